"""How far away a person is, from an aligned depth image."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking.person import Box, Person

# Each patch is read on a grid of this many points a side, whatever its size in pixels.
_GRID = 7
_STEPS = (np.arange(_GRID) + 0.5) / _GRID - 0.5
_ACROSS, _DOWN = (steps.ravel() for steps in np.meshgrid(_STEPS, _STEPS))
# The samples in face heights from the face's centre: the middle of the face, then the chest, which
# stands in for a head that is too small, too dark or misplaced.
_OFFSETS = np.array([[*0.5 * _ACROSS, *1.2 * _ACROSS], [*0.6 * _DOWN, *1.8 + 1.2 * _DOWN]])
_ON_FACE = np.arange(2 * _GRID**2) < _GRID**2
_WEIGHTS = np.where(_ON_FACE, 0.6, 0.4) / _GRID**2
# Depths this close belong to one surface: a body's relief in metres, and a share for the noise.
_RELIEF, _NOISE = 0.1, 0.03
# Sensors write "no return" as zero, NaN, infinity or their largest value.
_WORKING_RANGE = (0.1, 60.0)
# The least score of a surface. It passes two samples at the expected depth, or all of them two
# standard deviations from it.
_MIN_SCORE = 0.135
# With this many samples of the face on the surface, the chest is not needed.
_ENOUGH_ON_FACE = 8
# Aligned images differ in shape by rounding at most.
_SHAPE_TOLERANCE = 0.02


def depth_problem(depth: np.ndarray, image_size: tuple[int, int]) -> str | None:
    """Say why this image cannot be the depth of the camera's."""
    if depth.ndim != 2 or depth.dtype not in (np.uint16, np.float32):
        return "depth is ignored: it must be 16UC1 in millimetres or 32FC1 in metres"
    (rows, columns), (width, height) = depth.shape, image_size
    if abs(columns * height / (rows * width) - 1) > _SHAPE_TOLERANCE:
        return (
            f"depth is ignored: at {columns}x{rows} it is not aligned with the {width}x{height} "
            "image; use the driver's aligned or registered depth topic"
        )
    return None


def depth_from_image(
    person: Person,
    depth: np.ndarray,
    image_size: tuple[int, int],
    expected: float,
    spread: float,
    in_front: list[Box],
) -> float | None:
    """Find the surface that is this person, in metres along the optical axis.

    A surface scores by how much of the head and chest it covers, and by how near it is to the
    `expected` depth, whose logarithm has the standard deviation `spread`. That tells the person
    from the wall behind and from whatever is in front. The boxes `in_front` are not read.
    """
    x1, y1, x2, y2 = person.face
    x, y = np.array([[(x1 + x2) / 2], [(y1 + y2) / 2]]) + _OFFSETS * (y2 - y1)
    width, height = image_size
    free = np.ones(len(x), bool)
    for left, top, right, bottom in in_front:
        free &= (x < left) | (x > right) | (y < top) | (y > bottom)
    if "face" in person.seen:
        free |= _ON_FACE
    free &= (x >= 0) & (x < width) & (y >= 0) & (y < height)
    rows = (y[free] / height * depth.shape[0]).astype(int)
    columns = (x[free] / width * depth.shape[1]).astype(int)
    values = depth[rows, columns] * (1e-3 if depth.dtype == np.uint16 else 1.0)
    valid = (values > _WORKING_RANGE[0]) & (values < _WORKING_RANGE[1])
    if not valid.any():
        return None
    values, weights, on_face = values[valid], _WEIGHTS[free][valid], _ON_FACE[free][valid]
    together = np.abs(values[:, None] - values) < (_RELIEF + _NOISE * values)[:, None]
    scores = np.sqrt(together @ weights) * np.exp(-0.5 * (np.log(values / expected) / spread) ** 2)
    best = scores.argmax()
    if scores[best] < _MIN_SCORE:
        return None
    # The best sample leans towards the expected depth: centre the surface before reading it.
    middle = np.median(values[together[best]])
    surface = np.abs(values - middle) < 2 * (_RELIEF + _NOISE * middle)
    if np.count_nonzero(surface & on_face) >= _ENOUGH_ON_FACE:
        surface &= on_face
    return float(np.median(values[surface]))
