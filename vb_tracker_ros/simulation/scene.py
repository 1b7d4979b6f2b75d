"""A scripted scene, and what is true and what is detected in each of its frames."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.simulation.detectors import NOISY_DETECTORS, SimulatedDetector, clipped
from vb_tracker_ros.simulation.world import HEAD_DROP, Actor, Camera, Pillar
from vb_tracker_ros.tracking.person import PARTS

NEAREST = 0.3  # metres; whatever is nearer to the camera's plane is out of view
FACE_ANGLE = math.radians(115)  # turned further from the camera than this, no face shows
# Proportions of real detectors' boxes. An adult's face, in metres from under the crown:
_FACE = (-0.075, 0.045, 0.075, 0.235)
# The others, and the solid parts of a person that hide what is behind, as shares of stature:
_UPPER_BODY = (-0.13, 0.0, 0.13, 0.48)
_BODY = (-0.16, 0.0, 0.16, 1.0)
_SOLID = ((-0.05, 0.0, 0.05, 0.17), (-0.14, 0.17, 0.14, 0.55), (-0.1, 0.55, 0.1, 1.0))
_SAMPLES = (np.mgrid[:7, :7].reshape(2, -1).T + 0.5) / 7  # where in a box sight is tested


class Truth(NamedTuple):
    """One person in one frame."""

    id: int
    """The actor's place in the scene's list, from 1."""
    head: np.ndarray
    """The centre of the head in the camera's optical frame."""
    boxes: dict[str, np.ndarray]
    """Corners by part, cut off at the image's edges as a detector's are."""
    in_sight: dict[str, float]
    """The share of each of those boxes that nothing hides; 0 for a face turned away."""


class SceneFrame(NamedTuple):
    """One moment of a scene."""

    number: int
    """From 1."""
    time: float
    people: list[Truth]
    """Those whose middle is between the image's sides, hidden or not."""
    detections: dict[str, np.ndarray]
    """K x 5 by part, as `Tracker.update` takes them."""


@dataclass(frozen=True)
class Scene:
    """People in a room, a camera and its detectors. Equal scenes give equal frames."""

    actors: Sequence[Actor]
    duration: float
    frame_rate: float = 15.0
    camera: Camera = field(default_factory=Camera)
    pillars: Sequence[Pillar] = ()
    detectors: Mapping[str, SimulatedDetector] = field(default_factory=NOISY_DETECTORS.copy)
    blank_walls: bool = False
    seed: int = 0

    @property
    def length(self) -> int:
        """The number of frames."""
        return max(round(self.duration * self.frame_rate), 1)

    def frames(self) -> Iterator[SceneFrame]:
        """Yield every frame. Nothing is drawn: `render` does that."""
        return map(self.frame, range(1, self.length + 1))

    def frame(self, number: int) -> SceneFrame:
        """Any one frame, counted from 1."""
        time = (number - 1) / self.frame_rate
        people = self._people(time)
        detections = {}
        for part, detector in self.detectors.items():
            # A stream of its own, so that leaving out one detector does not change the others.
            random = np.random.default_rng((self.seed, number, PARTS.index(part)))
            boxes = np.array([person.boxes[part] for person in people]).reshape(-1, 4)
            in_sight = np.array([person.in_sight[part] for person in people])
            detections[part] = detector.detect(boxes, in_sight, self.camera.image_size, random)
        return SceneFrame(number, time, people, detections)

    def heads(self, time: float) -> Iterator[tuple[int, Actor, np.ndarray]]:
        """The id, actor and head in the optical frame of everyone in front of the camera."""
        for identity, actor in enumerate(self.actors, 1):
            if actor.exists(time):
                head = self.camera.optical(actor.head(time), time)
                if head[2] > NEAREST:
                    yield identity, actor, head

    def pillar_feet(self, time: float) -> Iterator[tuple[Pillar, np.ndarray]]:
        """Each pillar in front of the camera, with the middle of its foot in the optical frame."""
        for pillar in self.pillars:
            foot = self.camera.optical(np.array([pillar.x, pillar.y, 0.0]), time)
            if foot[2] > NEAREST:
                yield pillar, foot

    def _people(self, time: float) -> list[Truth]:
        heads = list(self.heads(time))
        solids = self._solids(heads, time)
        people = []
        for identity, actor, head in heads:
            if not 0 <= self.camera.pixel(head)[0] <= self.camera.image_size[0]:
                continue
            shapes = np.array([_FACE, _UPPER_BODY, _BODY])
            shapes *= [[actor.head_scale], [actor.height], [actor.height]]
            boxes = clipped(self._project(actor, head, shapes), self.camera.image_size)
            shares = _in_sight(boxes, solids[solids[:, 4] < head[2]])
            in_sight = dict(zip(PARTS, shares.tolist(), strict=True))
            if abs(actor.gait(time)[1]) > FACE_ANGLE:
                in_sight["face"] = 0.0
            people.append(Truth(identity, head, dict(zip(PARTS, boxes, strict=True)), in_sight))
        return people

    def _solids(self, heads: list[tuple[int, Actor, np.ndarray]], time: float) -> np.ndarray:
        """The corners and depth of everything that can hide a person."""
        solids = [
            (*box, head[2])
            for _, actor, head in heads
            for box in self._project(actor, head, np.multiply(_SOLID, actor.height))
        ]
        for pillar, foot in self.pillar_feet(time):
            x, bottom = self.camera.pixel(foot)
            half = pillar.width / 2 * self.camera.focal_length / foot[2]
            solids.append((x - half, -math.inf, x + half, bottom, foot[2]))
        return np.array(solids).reshape(-1, 5)

    def _project(self, actor: Actor, head: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        """From corners in metres under the crown to pixels: a person is flat, facing the image."""
        crown = self.camera.pixel(head - (0, HEAD_DROP * actor.head_scale, 0))
        return np.asarray(np.tile(crown, 2) + shapes * self.camera.focal_length / head[2])


def _in_sight(boxes: np.ndarray, solids: np.ndarray) -> np.ndarray:
    sizes = boxes[:, 2:] - boxes[:, :2]
    points = (boxes[:, None, :2] + _SAMPLES * sizes[:, None])[:, :, None]
    hidden = ((points >= solids[:, :2]) & (points <= solids[:, 2:4])).all(axis=3).any(axis=2)
    return np.asarray((1 - hidden.mean(axis=1)) * (sizes > 0).all(axis=1))
