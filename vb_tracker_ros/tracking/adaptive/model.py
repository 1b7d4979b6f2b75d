"""The default model: the paper's steps, each with what a robot needs of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vb_tracker_ros.tracking import fitted
from vb_tracker_ros.tracking.adaptive import birth, clutter, colour, noise, presence, twins, waking
from vb_tracker_ros.tracking.adaptive.noise import NoiseModel
from vb_tracker_ros.tracking.adaptive.people import NEVER, AdaptivePeople
from vb_tracker_ros.tracking.adaptive.problem import AdaptiveProblem
from vb_tracker_ros.tracking.adaptive.scores import UNSCORED, ScoreModel
from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.flow import STILL
from vb_tracker_ros.tracking.limits import MAX_PEOPLE
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.motion import VALUE
from vb_tracker_ros.tracking.operators import BODY, TO_CORNERS
from vb_tracker_ros.tracking.people import newcomers
from vb_tracker_ros.tracking.person import PARTS
from vb_tracker_ros.tracking.settings import DetectorSettings, Settings

_FIRST_RECALL = (0.5, 0.9, 0.9)  # half of all faces are turned away
_RECALL_PRIOR = 5.0  # sightings that the detector's general recall counts for
_RECALL_MEMORY = 300.0  # sightings, for that general recall
_STEADY = 3  # boxes in a row that make a track steady
# What changes slowly is not worked out in every frame: who covers whom, and the settled noise.
_LEARN_EVERY = 7  # frames: a prime, so that detectors which take turns all get theirs
_SURVEY_AT = (0, 3)  # of those frames
# Indexed by the streak (the last is NEVER), if the detector did not run, missed, or found them.
_NEXT_STREAK = np.array([[0, 1, 2, 3, NEVER], [0, 0, 0, 0, NEVER], [1, 2, 3, 3, 1]])
_PAN = 0.2  # image widths a second at which it is the camera, not the person, that leaves


class AdaptiveModel:
    """See docs/reference/model.md."""

    log_sizes = True
    pools_sleepers = True
    steps_per_second = 1.0

    def __init__(self, settings: Settings, detectors: Sequence[DetectorSettings]) -> None:
        self._parts = np.array([PARTS.index(each.part) for each in detectors])
        self._noise = NoiseModel(self._parts)
        self._scores = [ScoreModel() for _ in detectors]
        self._duplicates = [clutter.Duplicates() for _ in detectors]
        self._furniture = clutter.Furniture()
        self._presence = presence.Presence()
        self._recall = np.take(_FIRST_RECALL, self._parts)
        self._stretch = 1.0
        self._frames = 0
        self._is_due = True
        self._twins_due = self._furniture_sought = -np.inf
        self.configure(settings, detectors)

    def configure(self, settings: Settings, detectors: Sequence[DetectorSettings]) -> None:
        self._settings, self._features = settings, settings.features
        self.moves_with_camera = settings.features.camera_motion
        self._biases = np.array([each.score_bias for each in detectors])
        self._noise.configure(settings, detectors)

    def nobody(self, count: int = 0) -> AdaptivePeople:
        none = np.ones((4, count))
        return self._candidates(np.zeros(count, np.intp), none, none, -np.inf, 0)

    def predict(self, people: AdaptivePeople, frame: Frame) -> None:
        elapsed = min(frame.elapsed, self._settings.search_time)
        self._noise.predict(people, elapsed)
        self._presence.predict(people, elapsed)

    def pose(
        self, people: AdaptivePeople, sleepers: AdaptivePeople, frame: Frame
    ) -> AdaptiveProblem:
        boxes, looks = frame.boxes, None
        if frame.image is not None:
            people.make_room_for_looks(colour.BINS)
            sleepers.make_room_for_looks(colour.BINS)
            looks = colour.describe(frame.image, frame) if len(boxes.part) else None
        self._frames += bool(boxes.spans)
        self._is_due = self._noise.is_new or self._frames % _LEARN_EVERY == 0
        log_odds, explained = self._weigh(frame)
        return AdaptiveProblem(
            people, frame, log_odds, explained, self._noise, self._features, looks
        )

    def absorb(self, people: AdaptivePeople, frame: Frame, problem: AdaptiveProblem) -> None:
        noise.measure(people)
        ran, hits = frame.boxes.ran, np.minimum(problem.evidence.hits, 1.0)
        hit, missed = hits > 0.5, np.multiply.reduce(1 - hits)
        # A detector that has never seen a person proves nothing by missing them.
        presence.observe(people, missed, problem.detection * (ran * (people.streak != NEVER)))
        if self._is_due and self._features.learning and problem.detectors:
            self._learn(people, frame, problem, hit)
        np.copyto(people.surprise, problem.surprise, where=hit[:, None])

        people.note_parts(hit, self._parts)
        sighted = people.seen > 0
        people.mark_sighting(sighted, frame.time)
        rate = min(fitted.RECALL_RATE * frame.interval, 0.5)
        gain = np.maximum(1 / people.sightings, rate) * (1 - missed)
        people.recall += gain * ran * (hits - people.recall)
        people.sightings += sighted
        people.streak = _NEXT_STREAK[ran.astype(int) + hit, people.streak]
        if len(problem.detectors) > 1 and frame.time >= self._twins_due:
            self._twins_due = frame.time + twins.CHECK_EVERY
            twins.check(people)
        if problem.looks is not None:
            self._stretch = problem.looks.stretch
            sure = (problem.share > 0.5).nonzero()[0]
            person, box, _, _ = problem.pairs
            colour.learn(people, person[sure], box[sure], problem.looks, frame)

    def give_birth(self, people: AdaptivePeople, frame: Frame, problem: AdaptiveProblem) -> Array:
        before = len(people.id)
        self._add_candidates(people, frame, problem)
        places = self._presence.measure_margins(people, frame.size, self._settings.panoramic)
        margin = np.inf if _is_panning(frame, problem) else people.margin
        np.copyto(people.last_margin, margin, where=people.seen > 0)
        if self._frames % _LEARN_EVERY == 0 and frame.boxes.spans and not people.moved.all():
            self._note_scores(people, frame, problem)
            self._find_furniture(people, frame.time)
        if np.count_nonzero(people.id) == len(people.id):
            if self._frames % _LEARN_EVERY in _SURVEY_AT or frame.image is not None:
                presence.survey(people, places, self._features.occlusion)
            return people.id[:0]

        overlap = presence.survey(people, places, self._features.occlusion)
        old, new = people.evidence[:before], people.evidence[before:]
        if np.count_nonzero(people.id) < before:
            gain = birth.gain(people, problem, frame.boxes.ran, overlap)
            old += birth.frame_weight(frame.interval) * gain
            self._note_scores(people, frame, problem)
        if len(new):
            new[:] = birth.discounted(new, overlap[before:])
        needed = self._settings.birth_evidence
        people.evidence = birth.bounded(people, overlap, needed)
        born = ((people.evidence >= needed) & (people.id == 0) & (people.seen > 0)).nonzero()[0]
        return born[self._are_lifelike(people, born)] if len(born) else born

    def wake_odds(
        self,
        people: AdaptivePeople,
        row: int,
        dormant: AdaptivePeople,
        frame: Frame,
        likeness: Array,
    ) -> Array:
        panoramic = self._settings.panoramic
        return waking.log_odds(people, row, dormant, frame, likeness, self._stretch, panoramic)

    def hesitates(self, people: AdaptivePeople, row: int, odds: float) -> bool:
        lacking = 1 - people.look_weight[:, row].max() / colour.ENOUGH_BOXES
        doubt = max(fitted.COLOUR_VIVID_ODDS * lacking, 1.0)  # a near tie gets twice the boxes
        return bool(-1 < lacking < 1 and -doubt < odds <= 0)

    def reunite(
        self, people: AdaptivePeople, row: int, dormant: AdaptivePeople, former: int
    ) -> None:
        people.moved[row] |= dormant.moved[former]
        colour.reunite(people, row, dormant, former)

    def present(self, people: AdaptivePeople, frame: Frame) -> Array:
        return presence.present(people, self._settings.min_presence)

    def failed(self, people: AdaptivePeople, frame: Frame) -> Array | None:
        failed = twins.proven(people) if self._twins_due > frame.time else None
        if np.count_nonzero(people.id) == len(people.id):
            return failed
        return birth.failed(people, frame.time) | (False if failed is None else failed)

    def places(self, people: AdaptivePeople, centre: Array) -> Array:
        return self._noise.places(people, centre)

    def learned(self, detector: int) -> dict[str, float]:
        learned = {
            "box error, in body widths": self._noise.box_error(detector),
            "share of duplicate boxes": float(self._duplicates[detector].share),
            "share of people found": float(self._recall[detector]),
        }
        even = self._scores[detector].even_score()
        return learned if even is None else learned | {"score at even odds": even}

    def _weigh(self, frame: Frame) -> tuple[Array, Array | None]:
        """Return each box's log-odds of being a person, and how far clutter explains it."""
        boxes, explained = frame.boxes, None
        log_odds = self._biases[boxes.detector]
        for index, span in boxes.spans.items():
            if span.stop == span.start:
                continue
            scores, scored = boxes.scores[span], self._features.scores
            log_odds[span] += self._scores[index].log_odds(scores) if scored else UNSCORED
            chance = self._duplicates[index].explain(boxes.corners[:, span], self._is_due)
            if self._furniture:
                weak = self._guess(index, scores) <= fitted.FURNITURE_SPOT_ODDS
                bodies = TO_CORNERS[BODY].dot(boxes.places[:, span])
                on_spot = weak & self._furniture.explain(bodies, frame.time)
                chance = on_spot if chance is None else np.maximum(chance, on_spot)
            if chance is not None:
                explained = np.zeros(len(log_odds)) if explained is None else explained
                explained[span] = chance
        if explained is not None:
            log_odds -= clutter.EXPLAINED * explained
        return log_odds, explained

    def _guess(self, detector: int, scores: Array) -> Array:
        """Learning would not do for furniture, which is as steady as can be."""
        odds = self._scores[detector].guess(scores) if self._features.scores else UNSCORED
        return np.asarray(odds + np.full(len(scores), self._biases[detector]))

    def _note_scores(self, people: AdaptivePeople, frame: Frame, problem: AdaptiveProblem) -> None:
        person, box, _, _ = problem.pairs
        sure = ((problem.share > 0.5) & ~people.moved[person]).nonzero()[0]
        slot, scores = (
            (frame.boxes.detector[box[sure]], person[sure]),
            frame.boxes.scores[box[sure]],
        )
        before = people.score[slot]
        mean = (np.where(before > -np.inf, before, scores) + scores) / 2
        # Whoever has an id is not taken for furniture because the light fails.
        people.score[slot] = np.where(people.id[slot[1]] > 0, np.fmax(before, mean), mean)

    def _are_lifelike(self, people: AdaptivePeople, rows: Array) -> Array:
        """Return who has moved, or scores too well for furniture."""
        strong = np.zeros(len(rows), bool)
        for index, scores in enumerate(people.score.take(rows, 1)):
            if np.count_nonzero(found := scores != -np.inf):
                odds = self._guess(index, np.append(scores, np.nan))[:-1]
                strong |= found & (odds > fitted.FURNITURE_ODDS)
        people.moved[rows] |= birth.have_moved(people, rows)
        return np.asarray(strong | people.moved[rows])

    def _find_furniture(self, people: AdaptivePeople, time: float) -> None:
        """Mark the spots of the lifeless. An id is taken back if the scores' scale was misread."""
        age = people.last_seen - people.first_seen
        stood = np.minimum(age, people.last_seen - self._furniture_sought)
        self._furniture_sought = time
        rows = (~people.moved & (stood > 0)).nonzero()[0]
        if len(rows) and len(rows := rows[~self._are_lifelike(people, rows)]):
            places = np.concatenate((people.mean[VALUE, :2], people.scales[:2]))
            is_proven = age[rows] > clutter.STOOD_STILL
            stood = np.where(is_proven, age[rows], stood[rows])
            self._furniture.add(TO_CORNERS[BODY].dot(places[:, rows]), stood, time)
            rows = rows[is_proven]
            people.id[rows], people.seen[rows], people.last_seen[rows] = 0, 0, -np.inf

    def _learn(
        self, people: AdaptivePeople, frame: Frame, problem: AdaptiveProblem, hit: Array
    ) -> None:
        """Take the M steps that span many frames."""
        _, box, slot, _ = problem.pairs
        if self._frames > _STEADY and self._features.scores:
            steady = problem.share * (people.streak.ravel()[slot] >= _STEADY)
            steady = np.bincount(box, steady, len(problem.log_odds))
            scores = frame.boxes.scores
            if problem.explained is not None:
                scores = np.where(problem.explained > 0.5, np.nan, scores)
            for index in problem.detectors:
                span = frame.boxes.spans[index]
                self._scores[index].learn(scores[span], steady[span])

        known = hit & (people.id > 0)
        self._noise.learn(people, problem.surprise, known & (people.streak > 0))
        sighted = np.count_nonzero(known.any(axis=0))
        change = (known.sum(axis=1) - sighted * self._recall) * frame.boxes.ran[:, 0]
        self._recall += change / (_RECALL_MEMORY + sighted)

    def _add_candidates(
        self, people: AdaptivePeople, frame: Frame, problem: AdaptiveProblem
    ) -> None:
        box = birth.unclaimed(problem)[: MAX_PEOPLE - len(people.id)]
        if not len(box):
            return
        box, log_odds = birth.founders(frame.boxes, problem, box)
        observed, variances = problem.observed[:, box], problem.variances[:, box]
        bins = people.looks.shape[2]
        new = self._candidates(frame.boxes.detector[box], observed, variances, frame.time, bins)
        new.score[frame.boxes.detector[box], range(len(box))] = frame.boxes.scores[box]
        new.first_box = box
        birth.allow_for_rising(new, frame.size[1])
        new.evidence = log_odds + birth.HEAD_START * (frame.elapsed == np.inf)
        if problem.looks is not None:
            new.first_look(frame.boxes.part[box], problem.looks.roots[box], colour.POOR_WEIGHT)
        people.extend(new)

    def _candidates(
        self, detector: Array, observed: Array, variances: Array, time: float, bins: int
    ) -> AdaptivePeople:
        belief, count = self._noise.first_belief(detector, observed, variances), len(detector)
        people = AdaptivePeople(
            **newcomers(belief, self._parts[detector], time, bins),
            evidence=np.zeros(count),
            sightings=np.full(count, 1 + _RECALL_PRIOR),
            recall=self._recall[:, None].repeat(count, axis=1),
            streak=np.where(np.arange(len(self._parts))[:, None] == detector, 1, NEVER),
            surprise=np.zeros((len(self._parts), 4, count)),
            cover=np.zeros(count),
            pinned=np.zeros(count),
            margin=np.zeros(count),
            scales=np.empty(0),
            twinned=np.zeros(count),
            score=np.full((len(self._parts), count), -np.inf),
            moved=np.zeros(count, bool),
        )
        noise.measure(people)
        return people


def _is_panning(frame: Frame, problem: AdaptiveProblem) -> bool:
    homography = problem.camera_shift if frame.camera is None else frame.camera
    if homography is None or homography is STILL:
        return False
    centre = np.array([frame.size[0] / 2, frame.size[1] / 2, 1.0])
    moved = homography @ centre
    return bool(np.abs(moved - centre * moved[2]).max() > _PAN * frame.size[0] * frame.elapsed)
