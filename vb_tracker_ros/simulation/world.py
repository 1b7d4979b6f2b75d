"""What a scene is made of. The world has x to the right, y ahead and z up, in metres."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Colour = tuple[int, int, int]  # blue, green, red
Intervals = Sequence[tuple[float, float]]  # (from, until) in seconds

ADULT_HEIGHT = 1.75
HEAD_DROP = 0.125  # from the crown to the centre of an adult's head
_HEAD_GROWTH = 0.4  # a head grows with this power of stature, so a child's is relatively large
_TURN_TIME = 0.5  # seconds over which a change of direction is spread
_WALKING_SPEED = 0.3  # m/s; anyone slower keeps facing the camera


@dataclass(frozen=True)
class Clothes:
    """How a person looks."""

    top: Colour
    trousers: Colour
    hair: Colour = (30, 42, 66)
    skin: Colour = (140, 172, 222)
    stripes: Colour | None = None
    long_hair: bool = False


WARDROBE = (
    Clothes((52, 48, 200), (96, 58, 36)),
    Clothes((190, 112, 36), (128, 168, 190), (24, 22, 24), (78, 106, 156), long_hair=True),
    Clothes((52, 196, 236), (56, 54, 58), (34, 64, 140), (164, 190, 236)),
    Clothes((84, 148, 52), (44, 66, 104), (24, 22, 24), (58, 78, 116), stripes=(214, 232, 220)),
    Clothes((150, 62, 126), (146, 140, 136), (104, 180, 216), (168, 194, 240), long_hair=True),
    Clothes((40, 126, 240), (140, 92, 48), (176, 176, 180), (120, 156, 206)),
    Clothes((176, 176, 44), (48, 36, 112), (24, 22, 24), (128, 170, 214), long_hair=True),
    Clothes((176, 132, 240), (52, 92, 68), (40, 60, 96), (100, 134, 186), stripes=(84, 40, 44)),
)


@dataclass(frozen=True)
class Actor:
    """A person who walks straight from each waypoint (time, x, y) to the next.

    They exist from the first waypoint to the last; with a single one, they stand there for ever.
    They face where they walk, or else the camera.
    """

    path: Sequence[tuple[float, float, float]]
    clothes: Clothes = WARDROBE[0]
    height: float = ADULT_HEIGHT
    turned_away: Intervals = ()
    absent: Intervals = ()

    @property
    def head_scale(self) -> float:
        """The size of the head, relative to an adult's."""
        return math.pow(self.height / ADULT_HEIGHT, _HEAD_GROWTH)

    def exists(self, time: float) -> bool:
        """Whether the person is in the world."""
        end = self.path[-1][0] if len(self.path) > 1 else math.inf
        return self.path[0][0] <= time <= end and not _within(time, self.absent)

    def head(self, time: float) -> np.ndarray:
        """The centre of the head in the world."""
        times, xs, ys = zip(*self.path, strict=True)
        z = self.height - HEAD_DROP * self.head_scale
        return np.array([np.interp(time, times, xs), np.interp(time, times, ys), z])

    def gait(self, time: float) -> tuple[float, float]:
        """The speed, and the angle from facing the camera, positive towards the image's right."""
        before, after = self.head(time - _TURN_TIME / 2), self.head(time + _TURN_TIME / 2)
        vx, vy, _ = (after - before) / _TURN_TIME
        speed = math.hypot(vx, vy)
        if _within(time, self.turned_away):
            return speed, math.pi
        x, y, _ = before
        heading = math.atan2(vx * y - vy * x, -vx * x - vy * y)
        return speed, heading * min(speed / _WALKING_SPEED, 1.0)


class Pillar(NamedTuple):
    """Something from floor to ceiling to hide behind."""

    x: float
    y: float
    width: float = 0.7


@dataclass(frozen=True)
class Camera:
    """A level pinhole camera above the origin, which looks along y until it pans."""

    image_size: tuple[int, int] = (640, 480)
    field_of_view: float = 65.0  # degrees, from side to side
    height: float = 1.3
    pan: Sequence[tuple[float, float]] = ((0.0, 0.0),)  # waypoints (time, degrees to the left)

    @property
    def focal_length(self) -> float:
        """In pixels."""
        return self.image_size[0] / 2 / math.tan(math.radians(self.field_of_view) / 2)

    @property
    def matrix(self) -> np.ndarray:
        """The 3 x 3 intrinsic matrix K."""
        focal, (width, height) = self.focal_length, self.image_size
        return np.array([[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]])

    def pan_angle(self, time: float) -> float:
        """In radians to the left."""
        times, angles = zip(*self.pan, strict=True)
        return math.radians(np.interp(time, times, angles))

    def rotation(self, time: float) -> np.ndarray:
        """From the optical frame (x right, y down, z ahead) to the world."""
        angle = self.pan_angle(time)
        cos, sin = math.cos(angle), math.sin(angle)
        return np.array([[cos, 0, -sin], [sin, 0, cos], [0, -1, 0]])

    def optical(self, point: np.ndarray, time: float) -> np.ndarray:
        """A point of the world in the optical frame."""
        return np.asarray((point - (0, 0, self.height)) @ self.rotation(time))

    def pixel(self, optical: np.ndarray) -> np.ndarray:
        """Where a point of the optical frame appears."""
        return np.asarray(self.matrix[:2] @ optical / optical[2])


def _within(time: float, intervals: Intervals) -> bool:
    return any(start <= time < end for start, end in intervals)
