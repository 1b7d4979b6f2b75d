"""How far away a person is, from the size of their boxes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry.camera import CameraModel
from vb_tracker_ros.geometry.settings import SpatialSettings
from vb_tracker_ros.tracking.person import PARTS, Box, Person

# Widths of the boxes in body heights, arms included.
_WIDTHS = {"upper_body": 0.27, "body": 0.31}
# Relative spread of each cue among adults and detectors. Widths also change with the pose.
_BODY_SPREAD, _FACE_SPREAD, _WIDTH_SPREAD = 0.07, 0.13, 0.25
# That of a box cut by the image's edge, which counts only when there is nothing else.
_CUT_SPREAD = 1.0
# A box that ends within this share of its size from the image's edge may have been cut there:
# noise can only move such a side inwards.
_EDGE = 0.06
# A body is taken for seated or cut by a desk at the first value and for whole at the second: its
# height over its width, or over the height that its face leads one to expect.
_WHOLE_BY_SHAPE = (1.8, 2.4)
_WHOLE_BY_FACE = (0.68, 0.82)
# The least size of a box on the plane at depth 1: a tenth of a pixel through a long lens.
_MIN_EXTENT = 1e-5

# The order in which `outline` gives the points of a box.
CENTRE, LEFT, RIGHT, TOP, BOTTOM = range(5)


class Estimate(NamedTuple):
    """The head's depth along the optical axis, in metres."""

    depth: float
    spread: float
    """The relative standard deviation."""


def outline(persons: list[Person], camera: CameraModel) -> np.ndarray:
    """The rays through the centre and mid-sides of each box: people x parts x 5 x 3."""
    x1, y1, x2, y2 = np.array([[getattr(p, part) for part in PARTS] for p in persons], float).T
    x, y = (x1 + x2) / 2, (y1 + y2) / 2
    pixels = np.array([[x, x1, x2, x, x], [y, y, y, y1, y2]]).T
    return camera.rays(pixels.reshape(-1, 2)).reshape(len(persons), len(PARTS), 5, 3)


def depth_from_size(
    person: Person,
    rays: np.ndarray,
    up: np.ndarray,
    image_size: tuple[int, int],
    settings: SpatialSettings,
) -> Estimate:
    """Weigh up the measured parts. `rays` is this person's `outline`; `up` is in camera axes."""
    measured = person.measured or PARTS
    of = dict(zip(PARTS, rays.tolist()))  # plain floats are several times faster here
    cues = []  # depth, and weight as an inverse variance
    by_width = {
        part: width * settings.body_height / _extent(of[part], LEFT, RIGHT)
        for part, width in _WIDTHS.items()
    }
    for part, depth in by_width.items():
        if part in measured:
            cut = _is_cut(getattr(person, part), 0, image_size)
            cues.append((depth, (_CUT_SPREAD if cut else _WIDTH_SPREAD) ** -2))
    by_face = settings.face_height / _extent(of["face"], TOP, BOTTOM)
    face_is_whole = "face" in measured and not _is_cut(person.face, 1, image_size)
    if "face" in measured:
        cues.append((by_face, (_FACE_SPREAD if face_is_whole else _CUT_SPREAD) ** -2))
    farthest = math.inf
    if "body" in measured:
        by_body = _depth_of_upright(of["body"], up, settings.body_height)
        # Whatever hides part of a body makes it look farther away, never nearer.
        farthest = by_body * (1 + 2 * _BODY_SPREAD)
        if not _is_cut(person.body, 1, image_size):
            if face_is_whole:
                whole = _ramp(by_face / by_body, *_WHOLE_BY_FACE)
            else:
                whole = _ramp(by_width["body"] / by_body / _WIDTHS["body"], *_WHOLE_BY_SHAPE)
            cues.append((by_body, whole**2 * _BODY_SPREAD**-2))
    total = sum(weight for _, weight in cues)
    depth = math.exp(sum(math.log(depth) * weight for depth, weight in cues) / total)
    # The cues share the person's size, so together they are no surer than the best of them.
    return Estimate(min(depth, farthest), max(weight for _, weight in cues) ** -0.5)


def _extent(rays: list[list[float]], first: int, second: int) -> float:
    return max(math.dist(rays[first], rays[second]), _MIN_EXTENT)


def _depth_of_upright(rays: list[list[float]], up: np.ndarray, height: float) -> float:
    """The depth of the top of something upright, by the law of sines, for a camera at any tilt."""
    (_, top, _), (_, bottom, _) = rays[TOP], rays[BOTTOM]
    foreshortening = max(bottom * up[2] - up[1], _MIN_EXTENT)
    return float(height * foreshortening / max(bottom - top, _MIN_EXTENT))


def _is_cut(box: Box, axis: int, image_size: tuple[int, int]) -> bool:
    start, end = box[axis], box[axis + 2]
    return min(start, image_size[axis] - end) < _EDGE * (end - start)


def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)
