"""The default model: the paper's steps, each with what a robot needs of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vb_tracker_ros.tracking.adaptive import birth, colour, presence, twins, waking
from vb_tracker_ros.tracking.adaptive.noise import NoiseModel
from vb_tracker_ros.tracking.adaptive.people import NEVER, AdaptivePeople
from vb_tracker_ros.tracking.adaptive.problem import AdaptiveProblem
from vb_tracker_ros.tracking.adaptive.scores import UNSCORED, ScoreModel
from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.flow import STILL
from vb_tracker_ros.tracking.limits import MAX_PEOPLE
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.people import newcomers
from vb_tracker_ros.tracking.person import PARTS
from vb_tracker_ros.tracking.settings import DetectorSettings, Settings

_FIRST_RECALL = (0.5, 0.9, 0.9)  # half of all faces are turned away
_RECALL_RATE = 1.4  # per second, at which a person's recall follows what the detectors do
_RECALL_PRIOR = 5.2  # sightings that the detector's general recall counts for
_RECALL_MEMORY = 300.0  # sightings, for that general recall
_STEADY = 3  # boxes in a row that make a track steady
# What changes slowly is not worked out in every frame: who covers whom, and the settled noise.
_SURVEY_EVERY, _LEARN_EVERY = 2, 7  # a prime, so that detectors which take turns all get theirs
# Indexed by the streak (the last is NEVER), if the detector did not run, missed, or found them.
_NEXT_STREAK = np.array([[0, 1, 2, 3, NEVER], [0, 0, 0, 0, NEVER], [1, 2, 3, 3, 1]])
_PAN = 0.2  # image widths a second at which it is the camera, not the person, that leaves


class AdaptiveModel:
    """See docs/reference/model.md."""

    log_sizes = True
    steps_per_second = 1.0

    def __init__(self, settings: Settings, detectors: Sequence[DetectorSettings]) -> None:
        self._parts = np.array([PARTS.index(each.part) for each in detectors])
        self._noise = NoiseModel(self._parts)
        self._scores = [ScoreModel() for _ in detectors]
        self._recall = np.take(_FIRST_RECALL, self._parts)
        self._stretch = 1.0
        self._frames = 0
        self._twins_due = -np.inf
        self.configure(settings, detectors)

    def configure(self, settings: Settings, detectors: Sequence[DetectorSettings]) -> None:
        self._settings, self._features = settings, settings.features
        self.moves_with_camera = settings.features.camera_motion
        self._biases = np.array([each.score_bias for each in detectors])
        self._noise.configure(settings, detectors)

    def nobody(self) -> AdaptivePeople:
        none = np.empty((4, 0))
        return self._candidates(np.empty(0, np.intp), none, none, 0.0, 0)

    def predict(self, people: AdaptivePeople, frame: Frame) -> None:
        elapsed = min(frame.elapsed, self._settings.search_time)
        self._noise.predict(people, elapsed, frame.size[0])
        presence.predict(people, elapsed)

    def pose(
        self, people: AdaptivePeople, sleepers: AdaptivePeople, frame: Frame
    ) -> AdaptiveProblem:
        if frame.image is not None:
            people.make_room_for_looks(colour.BINS)
            sleepers.make_room_for_looks(colour.BINS)
        self._frames += 1
        log_odds = self._biases[frame.boxes.detector]
        for index, span in frame.boxes.spans.items():
            if span.stop > span.start:
                scores, scored = frame.boxes.scores[span], self._features.scores
                log_odds[span] += self._scores[index].log_odds(scores) if scored else UNSCORED
        return AdaptiveProblem(people, frame, log_odds, self._noise, self._features)

    def absorb(self, people: AdaptivePeople, frame: Frame, problem: AdaptiveProblem) -> None:
        ran, hits = frame.boxes.ran, np.minimum(problem.evidence.hits, 1.0)
        hit, missed = hits > 0.5, np.multiply.reduce(1 - hits)
        # A detector that has never seen a person proves nothing by missing them.
        presence.observe(people, missed, problem.detection * (ran * (people.streak != NEVER)))
        is_due = self._noise.is_new or self._frames % _LEARN_EVERY == 0
        if is_due and self._features.learning and problem.detectors:
            self._learn(people, frame, problem, hit)
        np.copyto(people.surprise, problem.surprise, where=hit[:, None])

        people.note_parts(hit, self._parts)
        sighted = people.seen > 0
        people.mark_sighting(sighted, frame.time)
        rate = min(_RECALL_RATE * frame.elapsed, 0.5)
        gain = np.maximum(1 / (people.sightings + _RECALL_PRIOR), rate) * (1 - missed)
        people.recall += gain * ran * (hits - people.recall)
        people.sightings += sighted
        people.streak = _NEXT_STREAK[ran.astype(int) + hit, people.streak]
        if frame.time >= self._twins_due:
            self._twins_due = frame.time + twins.CHECK_EVERY
            twins.check(people)
        if problem.looks is not None:
            self._stretch = problem.looks.stretch
            sure = (problem.share > 0.5).nonzero()[0]
            person, box, _, _ = problem.pairs
            colour.learn(people, person[sure], box[sure], problem.looks, frame)

    def give_birth(self, people: AdaptivePeople, frame: Frame, problem: AdaptiveProblem) -> Array:
        before = len(people)
        self._add_candidates(people, frame, problem)
        presence.measure_margins(people, frame.size)
        margin = np.inf if _is_panning(frame, problem) else people.margin
        np.copyto(people.last_margin, margin, where=people.seen > 0)
        if np.count_nonzero(people.id) == len(people):
            if self._frames % _SURVEY_EVERY == 0 or frame.image is not None:
                presence.survey(people, self._features.occlusion)
            return np.empty(0, np.intp)

        overlap = presence.survey(people, self._features.occlusion)
        old, new = people.evidence[:before], people.evidence[before:]
        if np.count_nonzero(people.id) < before:
            gain = birth.gain(people, problem, frame.boxes.ran, overlap)
            old += birth.frame_weight(frame.elapsed) * gain
        if len(new):
            new[:] = birth.discounted(new, overlap[before:])
        needed = self._settings.birth_evidence
        people.evidence = birth.bounded(people, overlap, needed)
        return ((people.evidence >= needed) & (people.id == 0) & (people.seen > 0)).nonzero()[0]

    def wake_odds(
        self, people: AdaptivePeople, row: int, dormant: AdaptivePeople, frame: Frame
    ) -> Array:
        return waking.log_odds(people, row, dormant, frame, self._stretch)

    def hesitates(self, people: AdaptivePeople, row: int, odds: float, frame: Frame) -> bool:
        return waking.hesitates(people, row, odds, frame.time)

    def reunite(
        self, people: AdaptivePeople, row: int, dormant: AdaptivePeople, former: int
    ) -> None:
        waking.reunite(people, row, dormant, former)

    def present(self, people: AdaptivePeople, frame: Frame) -> Array:
        return presence.present(people, self._settings.min_presence)

    def failed(self, people: AdaptivePeople, frame: Frame) -> Array:
        return birth.failed(people, frame.time) | twins.proven(people)

    def places(self, people: AdaptivePeople, centre: Array) -> Array:
        return self._noise.places(people, centre)

    def learned(self, detector: int) -> dict[str, float]:
        learned = {
            "box error, in body widths": self._noise.box_error(detector),
            "share of people found": float(self._recall[detector]),
        }
        even = self._scores[detector].even_score()
        return learned if even is None else learned | {"score at even odds": even}

    def _learn(
        self, people: AdaptivePeople, frame: Frame, problem: AdaptiveProblem, hit: Array
    ) -> None:
        """Take the M steps that span many frames."""
        _, box, slot, _ = problem.pairs
        if self._frames > _STEADY and self._features.scores:
            steady = problem.share * (people.streak.ravel()[slot] >= _STEADY)
            steady = np.bincount(box, steady, len(problem.log_odds))
            for index in problem.detectors:
                span = frame.boxes.spans[index]
                self._scores[index].learn(frame.boxes.scores[span], steady[span])

        known = hit & (people.id > 0)
        self._noise.learn(people, problem.surprise, known & (people.streak > 0))
        sighted = np.count_nonzero(known.any(axis=0))
        change = (known.sum(axis=1) - sighted * self._recall) * frame.boxes.ran[:, 0]
        self._recall += change / (_RECALL_MEMORY + sighted)

    def _add_candidates(
        self, people: AdaptivePeople, frame: Frame, problem: AdaptiveProblem
    ) -> None:
        box = birth.unclaimed(problem)[: MAX_PEOPLE - len(people)]
        if not len(box):
            return
        guess = self._biases[frame.boxes.detector[box]]
        for index in problem.detectors:
            own = frame.boxes.detector[box] == index
            scores = frame.boxes.scores[box[own]]
            guess[own] += self._scores[index].guess(scores) if self._features.scores else UNSCORED
        box, log_odds = birth.founders(frame.boxes, problem, box, guess)
        observed, variances = problem.observed[:, box], problem.variances[:, box]
        bins = people.looks.shape[2]
        new = self._candidates(frame.boxes.detector[box], observed, variances, frame.time, bins)
        birth.allow_for_rising(new, frame.size[1])
        new.evidence = log_odds + birth.HEAD_START * (frame.elapsed == np.inf)
        if problem.looks is not None:
            new.first_look(frame.boxes.part[box], problem.looks.roots[box], colour.POOR_WEIGHT)
        people.extend(new)

    def _candidates(
        self, detector: Array, observed: Array, variances: Array, time: float, bins: int
    ) -> AdaptivePeople:
        belief, count = self._noise.first_belief(detector, observed, variances), len(detector)
        return AdaptivePeople(
            **newcomers(belief, self._parts[detector], time, bins),
            evidence=np.zeros(count),
            sightings=np.ones(count),
            recall=self._recall[:, None].repeat(count, axis=1),
            streak=np.where(np.arange(len(self._parts))[:, None] == detector, 1, NEVER),
            surprise=np.zeros((len(self._parts), 4, count)),
            cover=np.zeros(count),
            pinned=np.zeros(count),
            margin=np.zeros(count),
            last_margin=np.zeros(count),
            twinned=np.zeros(count),
            doubted_since=np.full(count, np.inf),
        )


def _is_panning(frame: Frame, problem: AdaptiveProblem) -> bool:
    homography = problem.camera_shift if frame.camera is None else frame.camera
    if homography is None or homography is STILL:
        return False
    centre = np.array([frame.size[0] / 2, frame.size[1] / 2, 1.0])
    moved = homography @ centre
    return bool(np.abs(moved - centre * moved[2]).max() > _PAN * frame.size[0] * frame.elapsed)
