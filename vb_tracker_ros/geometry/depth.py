"""How far away a person is, from a depth image."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry.camera import Camera
from vb_tracker_ros.geometry.depth_image import DepthImage
from vb_tracker_ros.geometry.outline import Outline, Shown
from vb_tracker_ros.geometry.postures import HEAD_RADIUS
from vb_tracker_ros.tracking.person import Box, Person

# Each patch is read on a grid of this many points a side, whatever its size in pixels.
_GRID = 7
_STEPS = (np.arange(_GRID) + 0.5) / _GRID - 0.5
_ACROSS, _DOWN = (steps.ravel() for steps in np.meshgrid(_STEPS, _STEPS))
# The samples in metres from the head's centre: the middle of the face, then the chest, which
# stands in for a head that is too small, too dark or misplaced.
_OFFSETS = np.array([[*0.1 * _ACROSS, *0.24 * _ACROSS], [*0.12 * _DOWN, *0.35 + 0.24 * _DOWN]]).T
_FROM_TOP = np.add(_OFFSETS, (0, HEAD_RADIUS))
# Those in shares of the box from its top, for a box that does not show where the head is.
_ALL_OVER = np.array([[*0.4 * _ACROSS, *0.8 * _ACROSS], [*0.5 + 0.4 * _DOWN, *0.4 + 0.6 * _DOWN]]).T
_ON_FACE = np.arange(2 * _GRID**2) < _GRID**2
_WEIGHTS = np.where(_ON_FACE, 0.6, 0.4) / _GRID**2
# Depths this close belong to one surface: a body's relief in metres, and a share for the noise.
_RELIEF, _NOISE = 0.1, 0.03
_WORKING_RANGE = (0.1, 60.0)
# The least score of a surface. It passes two samples at the expected depth, or all of them two
# standard deviations from it.
_MIN_SCORE = 0.135
# With this many samples of the face on the surface, the chest is not needed.
_ENOUGH_ON_FACE = 8
# Above this sine of the line of sight, 60 degrees, the distance along the floor says too little.
_STEEP = 0.87


class Sought(NamedTuple):
    """Someone to look for."""

    person: Person
    outline: Outline
    head: tuple[float, float, float]
    """Where their head is expected, in level axes."""
    spread: float
    """The standard deviation of the logarithm of that range."""
    nearer: float
    """How many times as wide that is towards the camera."""
    lies: bool


class Reading(NamedTuple):
    """Ratios of measured ranges to the expected one."""

    person: float | None
    """That of the surface which is the person."""
    image: float | None
    """That of whatever the image holds there, if it holds enough."""


def read(
    sought: Sought, image: DepthImage, camera: Camera, level: np.ndarray, in_front: list[Box]
) -> Reading:
    """Find the surface that is this person. The boxes `in_front` are not read.

    A surface scores by how much of the head and chest it covers, and by how near it is to the
    expected range. That tells the person from the wall behind and from whatever is in front.
    """
    expected = math.hypot(*sought.head)
    pixels = _samples(sought, camera.focal_length / expected)
    x, y = pixels.T
    free = np.ones(len(x), bool)
    for left, top, right, bottom in in_front:
        free &= (x < left) | (x > right) | (y < top) | (y > bottom)
    if "face" in sought.person.seen:
        free |= _ON_FACE
    if not free.any():
        return Reading(None, None)
    rays = camera.rays(pixels[free])
    # Someone upright is one distance away along the floor, from head to foot.
    levelled = rays @ level.T
    if sought.lies or abs(sought.head[2]) > _STEEP * expected:
        to_range = np.linalg.norm(levelled, axis=1)
    else:
        to_range = np.hypot(*levelled.T[:2]) * (expected / math.hypot(*sought.head[:2]))
    found, held = image.read(pixels[free], rays, expected / max(to_range.mean(), 1e-3))
    held = (held * to_range)[held > 0]
    seen = _median(held) / expected if len(held) > _GRID**2 else None
    valid = (found > _WORKING_RANGE[0]) & (found < _WORKING_RANGE[1]) & (to_range > 0)
    if not valid.any():
        return Reading(None, seen)
    values, weights, on_face = (
        each[valid] for each in (found * to_range, _WEIGHTS[free], _ON_FACE[free])
    )
    together = np.abs(values[:, None] - values) < (_RELIEF + _NOISE * values)[:, None]
    gaps = np.log(values / expected) / sought.spread
    nearness = np.exp(-0.5 * np.where(gaps < 0, gaps / sought.nearer, gaps) ** 2)
    scores = np.sqrt(together @ weights) * nearness
    best = scores.argmax()
    if scores[best] < _MIN_SCORE:
        return Reading(None, seen)
    # The best sample leans towards the expected depth: centre the surface before reading it.
    middle = _median(values[together[best]])
    surface = np.abs(values - middle) < 2 * (_RELIEF + _NOISE * middle)
    if np.count_nonzero(surface & on_face) >= _ENOUGH_ON_FACE:
        surface &= on_face
    return Reading(_median(values[surface]) / expected, seen)


def _samples(sought: Sought, pixels_per_metre: float) -> np.ndarray:
    x, y, down_x, down_y, width = sought.outline.pixels
    length = math.hypot(down_x, down_y)
    axes = np.array([[down_y, -down_x], [down_x, down_y]]) / length
    if sought.outline.face_centre:
        x1, y1, x2, y2 = sought.person.face
        return np.asarray(_OFFSETS * pixels_per_metre @ axes + ((x1 + x2) / 2, (y1 + y2) / 2))
    if sought.lies or sought.outline.shown in (Shown.NO_HEAD, Shown.NEITHER):
        return np.asarray(_ALL_OVER * (width, length) @ axes + (x, y))
    return np.asarray(_FROM_TOP * pixels_per_metre @ axes + (x, y))


def _median(values: np.ndarray) -> float:
    """Ten times as fast as NumPy's, at this size."""
    return float(np.sort(values)[len(values) // 2])
