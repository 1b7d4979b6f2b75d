"""Everyone's head in the camera's axes: one range from all the cues, from frame to frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry import depth, postures
from vb_tracker_ros.geometry.camera import Camera
from vb_tracker_ros.geometry.contradictions import Contradictions
from vb_tracker_ros.geometry.crowd import Crowd
from vb_tracker_ros.geometry.cues import Estimate, Hypotheses
from vb_tracker_ros.geometry.depth_image import DepthImage
from vb_tracker_ros.geometry.floor import Floor, Plane
from vb_tracker_ros.geometry.head import Head
from vb_tracker_ros.geometry.mounting import Mounting
from vb_tracker_ros.geometry.outline import Outline, Shown, outlines
from vb_tracker_ros.geometry.own_sizes import OwnSizes
from vb_tracker_ros.geometry.placing import DEPTH_BIAS, expected, fused, head_of, range_of
from vb_tracker_ros.geometry.position import Position as Position
from vb_tracker_ros.geometry.postures import TOE
from vb_tracker_ros.geometry.settings import SpatialSettings
from vb_tracker_ros.tracking.person import Person, State

# Depth is searched with this spread about the range by size, and wider towards the camera, as
# people are more often small than large. Within seconds of a find, it is searched where they were.
_ANY_SIZE, _SMALLER, _LATELY, _FOLLOWED = 0.35, 1.4, 1.5, 0.08
# Someone expected at less than this share of a person's range is in front of them.
_IN_FRONT = 0.9
_GIANT = 3.0  # metres: no box of a person is this long, however loose
_SURE = 0.8  # the probability of a posture from which sizes are learned
_MAX_REMEMBERED = 1000  # people whose sizes are kept


# Seconds between ranges from boxes, and from depth. Neighbouring frames err in the same way.
_EVERY, _DEPTH_EVERY = 0.09, 0.06

Unsmooth = Callable[[list[Person]], list[Person]]
"""Gives people the boxes that the detectors found for them."""


class Sight(NamedTuple):
    """One frame."""

    camera: Camera
    mounting: Mounting
    depth: DepthImage | None
    settings: SpatialSettings
    elapsed: float
    move: np.ndarray | None
    """Takes points from the camera's axes at the previous frame to these; None if it is still."""


class Locator:
    """Holds the heads, each person's sizes and the floor."""

    def __init__(self) -> None:
        self.heads: dict[int, Head] = {}
        self.floor = Floor()
        self.contradictions = Contradictions()
        self._sizes: dict[int, OwnSizes] = {}
        self._offsets: dict[int, np.ndarray] = {}
        self._depth_times: dict[int, float] = {}
        self._crowd = Crowd()
        self._time, self._measured, self._depth_read = 0.0, -math.inf, -math.inf

    def carried(self, persons: Sequence[Person], sight: Sight) -> dict[int, Head]:
        """The heads at this frame if no range is measured in it. This changes nothing."""
        return self._followed(self._predicted(persons, sight), persons, sight)

    def update(self, persons: Sequence[Person], sight: Sight, as_detected: Unsmooth) -> None:
        """Take in a frame."""
        self._time += sight.elapsed
        self.heads = heads = self._predicted(persons, sight)
        self._offsets = {id: self._offsets[id] for id in heads}
        self._depth_times = {id: time for id, time in self._depth_times.items() if id in heads}
        seen = [p for p in persons if p.state != State.SLEEPING and (p.seen or p.id not in heads)]
        is_due = self._time - self._measured >= _EVERY
        if sight.depth is not None and seen and self._time - self._depth_read >= _DEPTH_EVERY:
            is_due, self._depth_read = True, self._time
        if not is_due:
            seen = [p for p in seen if not _is_followed(heads.get(p.id))]
        if seen:
            self._measured = self._time if is_due else self._measured
            if not self.floor.suits(sight.mounting.height, sight.mounting.is_on_floor):
                self.floor = Floor(sight.mounting.height, sight.mounting.is_on_floor)
            was_wrong = self.floor.wrong > 0.5
            directions = self._measure(as_detected(seen), sight)
            if was_wrong != (self.floor.wrong > 0.5):
                self._sizes.clear()  # they were measured against another floor
            self._offsets.update(zip((p.id for p in seen), directions - _faces(seen, sight.camera)))
        done = {person.id for person in seen}
        self._followed(heads, [person for person in persons if person.id not in done], sight)

    def _predicted(self, persons: Sequence[Person], sight: Sight) -> dict[int, Head]:
        known = (person.id for person in persons if person.id in self.heads)
        return {id: self.heads[id].predicted(sight.elapsed, sight.move) for id in known}

    def _followed(
        self, heads: dict[int, Head], persons: Sequence[Person], sight: Sight
    ) -> dict[int, Head]:
        """Move the heads with the tracker's face boxes, from which they keep their offsets."""
        if present := [p for p in persons if p.id in heads and p.state != State.SLEEPING]:
            rays = _faces(present, sight.camera) + [self._offsets[p.id] for p in present]
            for person, direction in zip(present, _unit(rays)):
                head = heads[person.id]
                heads[person.id] = (
                    head.steered(direction, sight.elapsed)
                    if person.seen
                    else head.turned(direction)
                )
        return heads

    def _measure(self, persons: list[Person], sight: Sight) -> np.ndarray:
        """Correct these people's heads, learn from them, and return the directions to them."""
        level = sight.mounting.level(self.floor.belief.slope)
        shapes = outlines(persons, sight.camera, level)
        planes = [self.floor.plane(person.id, sight.mounting.height) for person in persons]
        own = [self._sizes.get(person.id) or OwnSizes() for person in persons]
        hypotheses = Hypotheses(
            postures.table(sight.settings), shapes, own, planes, self._crowd.looseness
        )
        predicted = [expected(self.heads.get(p.id), shape) for p, shape in zip(persons, shapes)]
        estimates = hypotheses.estimates(predicted, measured=False)
        depths: Sequence[float | None] = [None] * len(persons)
        if sight.depth is not None:
            depths = self._depths(persons, shapes, estimates, planes, sight, level)
            measured = [(math.log(d), DEPTH_BIAS**2) if d else (0.0, 1e4) for d in depths]
            estimates = [
                fused(after, before, metres) if metres else before
                for before, after, metres in zip(
                    estimates, hypotheses.estimates(measured, True), depths
                )
            ]
        placed = [head_of(*each) for each in zip(shapes, estimates, planes)]
        directions = _unit(np.array([point for point, _ in placed]) @ level)
        standing, elapsed = hypotheses.of_anyone_standing(), sight.elapsed
        for row, (person, outline, estimate) in enumerate(zip(persons, shapes, estimates)):
            (point, aside), by_depth, id = placed[row], depths[row], person.id
            found = range_of(
                math.hypot(*point), estimate, bool(by_depth), aside, self._crowd.jitter
            )
            if old := self.heads.get(id):
                self._crowd.note_range(id, found, old, self._time)
                self.heads[id] = old.corrected(directions[row], found, elapsed)
            else:
                self.heads[id] = Head.first(directions[row], found, self._crowd.passing)
            if person.seen:
                self._crowd.note_shape(id, outline, estimate)
                self._learn_sizes(id, outline, estimate, by_depth, standing[row])
                self.contradictions.note_posture(outline, estimate, planes[row], self.heads[id])
            if "body" in person.seen and (not by_depth or estimate.stands > 0.5):
                self.floor.learn(id, outline, self._time, sight.settings.body_height, by_depth)
        return directions

    def _depths(
        self,
        persons: list[Person],
        shapes: list[Outline],
        estimates: list[Estimate],
        planes: list[Plane],
        sight: Sight,
        level: np.ndarray,
    ) -> list[float | None]:
        """Each range along the outline's top ray, where the depth image shows the person."""
        assert sight.depth is not None
        ranges: list[float | None] = []
        for person, outline, estimate, plane in zip(persons, shapes, estimates, planes):
            in_front = [
                other.body
                for other, shape, theirs in zip(persons, shapes, estimates)
                if theirs.range < _IN_FRONT * estimate.range
                or (outline.is_behind(shape) and shape.span > outline.span)
            ]
            (x, y, z), _ = head_of(outline, estimate, plane)
            scale, spread, nearer = 1.0, max(estimate.spread, _ANY_SIZE), _SMALLER
            if self._time - self._depth_times.get(person.id, -math.inf) < _LATELY:
                known = self.heads[person.id]
                scale, nearer = known.range / math.hypot(x, y, z), 1.0
                spread = _FOLLOWED + math.sqrt(known.covariance[0]) / known.range
            head = (scale * x, scale * y, scale * z)
            sought = depth.Sought(person, outline, head, spread, nearer, estimate.lies > 0.5)
            reading = depth.read(sought, sight.depth, sight.camera, level, in_front)
            metres = (reading.person or 0.0) * scale * estimate.range
            if (
                outline.shown != Shown.FROM_ABOVE
                and not sought.lies
                and metres * outline.length > _GIANT
            ):
                metres, reading = 0.0, reading._replace(person=None)
            self.contradictions.note_depth(reading)
            ranges.append(metres or None)
            if metres:
                self._depth_times[person.id] = self._time
        return ranges

    def _learn_sizes(
        self,
        id: int,
        outline: Outline,
        estimate: Estimate,
        by_depth: float | None,
        anyone: tuple[float, float, float],
    ) -> None:
        """Learn from ranges that owe nothing to what was learned before."""
        stands = estimate.stands > 0.5 and outline.shown == Shown.ALL
        if by_depth:
            metres, variance = by_depth, DEPTH_BIAS**2
            of_stature = variance
        elif stands:
            # It rests on the floor and on the usual stature, which the next frame uses again.
            metres, variance = math.exp(anyone[0]), anyone[1] / estimate.stands**2
            of_stature = 3 * variance
        else:
            return
        stature = width = 0.0
        if stands and (by_depth or anyone[2] > _SURE):
            stature = metres * outline.length - TOE * outline.slopes[1]
        shows_trunk = outline.shown not in (Shown.NO_HEAD, Shown.NEITHER)
        if shows_trunk and estimate.lies < 1 - _SURE and outline.width_doubt < 0.1:
            width = metres * outline.width
        face = 0.0 if outline.face_doubt else metres * outline.face
        old = self._sizes.pop(id, None) or OwnSizes()
        self._sizes[id] = old.taught((stature, width, face), (of_stature, variance, variance))
        if len(self._sizes) > _MAX_REMEMBERED:
            del self._sizes[next(iter(self._sizes))]


def _is_followed(head: Head | None) -> bool:
    return head is not None and head.unseen < _EVERY


def _faces(persons: Sequence[Person], camera: Camera) -> np.ndarray:
    corners = np.array([person.face for person in persons])
    return _unit(camera.rays((corners[:, :2] + corners[:, 2:]) / 2))


def _unit(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows / np.sqrt((rows * rows).sum(axis=1, keepdims=True) + 1e-18))
