"""The published model, with the corrections that docs/reference/model.md lists."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vb_tracker_ros.tracking import motion, operators, visibility
from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.limits import MAX_PEOPLE, MIN_BOX_SIDE
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.paper import appearance, birth
from vb_tracker_ros.tracking.paper.problem import PaperProblem
from vb_tracker_ros.tracking.people import People, newcomers
from vb_tracker_ros.tracking.person import PARTS
from vb_tracker_ros.tracking.settings import DetectorSettings, Settings

_FLOOR = 0.05  # on the visibility likelihood, or one missed frame would force the probability to 0
_SHORTEST_FRAME = 1e-3  # seconds, for the velocity when a time is repeated
_WAKE_DISTANCE = 0.25  # Bhattacharyya distance within which a newcomer is a sleeper


class PaperModel:
    """Fixed operators and covariances, in pixels and frames, for a camera that stands still."""

    log_sizes = False
    moves_with_camera = False
    pools_sleepers = False

    def __init__(self, settings: Settings, detectors: Sequence[DetectorSettings]) -> None:
        self._clutter: list[birth.Clutter] = []
        self._last_frame = -np.inf
        self.steps_per_second = 0.0
        self.configure(settings, detectors)

    def configure(self, settings: Settings, detectors: Sequence[DetectorSettings]) -> None:
        self._settings = settings.paper
        self._parts = np.array([PARTS.index(each.part) for each in detectors])
        sigmas = [np.array(each.paper_noise) for each in detectors]
        self._variances = np.array(list(map(operators.body_variance, self._parts, sigmas))).T
        self._noise = np.square((*settings.paper.motion_noise, 0.0, 0.0)).reshape(2, 4, 1)

    def nobody(self, count: int = 0) -> People:
        none = np.ones((4, count))
        return People(**newcomers(birth.at_rest(none, none), np.zeros(count, np.intp), -np.inf, 0))

    def predict(self, people: People, frame: Frame) -> None:
        if not frame.boxes.spans:
            return  # no detector ran, so this is not a frame
        self.steps_per_second = 1 / max(frame.time - self._last_frame, _SHORTEST_FRAME)
        self._last_frame = frame.time
        people.belief = motion.predict(people.belief, birth.TRAVEL, birth.NO_DECAY, self._noise)
        stay = self._settings.stay_probability
        visibility.transition(people, stay, stay, 1.0, 1.0)

    def pose(self, people: People, sleepers: People, frame: Frame) -> PaperProblem:
        if frame.image is not None:
            people.make_room_for_looks(appearance.BINS)
            sleepers.make_room_for_looks(appearance.BINS)
        return PaperProblem(people, frame, self._variances, self._settings.appearance_rate)

    def absorb(self, people: People, frame: Frame, problem: PaperProblem) -> None:
        people.note_parts(problem.evidence.hits > 0.5, self._parts)
        people.mark_sighting(people.seen > 0, frame.time)
        if frame.boxes.spans:
            silence = np.exp(-self._settings.visibility_rate * problem.priors.sum(axis=0))
            visibility.observe(people, np.maximum(1 - silence, _FLOOR), np.maximum(silence, _FLOOR))
        if problem.looks is not None:
            # The first sight of a part is its reference for good.
            person, box, _, _ = problem.pairs
            part = frame.boxes.part[box]
            first = (problem.share > 0.5) & (people.look_weight[part, person] == 0)
            people.looks[person[first], part[first]] = problem.looks[box[first]]
            people.look_weight[part[first], person[first]] = 1

    def give_birth(self, people: People, frame: Frame, problem: PaperProblem) -> Array:
        boxes, earlier = frame.boxes, self._settings.birth_frames
        if not boxes.spans:
            return np.empty(0, np.intp)
        free = (np.bincount(problem.pairs.box, problem.share, len(boxes.part)) < 0.5).nonzero()[0]
        now = birth.Clutter(boxes.places[:, free], problem.variances[:, free])
        frames = [*self._clutter, now][-earlier - 1 :]
        ratio = np.full(len(free), -np.inf)
        if len(frames) > earlier:
            ratio = birth.log_likelihoods(frames, birth.flat_prior(frame.size), self._noise)
            ratio -= len(frames) * birth.log_uniform(frame.size)
        passed = ratio > 0
        self._clutter = [*frames[:-1], birth.Clutter(*(each[:, ~passed] for each in now))]

        # The largest part gives the best body, so it goes first.
        order = np.lexsort((-ratio, -boxes.part[free]))
        born = free[birth.distinct(now.places, order[passed[order]])][: MAX_PEOPLE - len(people)]
        if len(born):
            belief = birth.at_rest(boxes.places[:, born], problem.variances[:, born])
            new = People(**newcomers(belief, boxes.part[born], frame.time, people.looks.shape[2]))
            if problem.looks is not None:
                new.first_look(boxes.part[born], problem.looks[born], 1.0)
            people.extend(new)
        return np.arange(len(people) - len(born), len(people))

    def wake_odds(
        self, people: People, row: int, dormant: People, frame: Frame, likeness: Array
    ) -> Array:
        common = people.look_weight[:, row, None] * dormant.look_weight > 0
        distance = appearance.distance(np.einsum("npb,pb->pn", dormant.looks, people.looks[row]))
        odds = self._settings.appearance_rate * (_WAKE_DISTANCE - distance)
        return np.where(common & (dormant.visible < 0.5), odds, -np.inf).max(axis=0)

    def hesitates(self, people: People, row: int, odds: float) -> bool:
        return False

    def reunite(self, people: People, row: int, dormant: People, former: int) -> None:
        people.looks[row] = dormant.looks[former]
        people.look_weight[:, row] = dormant.look_weight[:, former]

    def present(self, people: People, frame: Frame) -> Array:
        return people.visible > 0.5

    def failed(self, people: People, frame: Frame) -> Array:
        return people.id == 0

    def places(self, people: People, centre: Array) -> Array:
        places = centre[None].repeat(len(PARTS), axis=0)
        places[:, 2:] = np.maximum(places[:, 2:], MIN_BOX_SIDE)
        return places

    def learned(self, detector: int) -> dict[str, float]:
        return {}
