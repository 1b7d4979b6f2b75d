"""The camera's motion between two images, from the optical flow of the background."""

from __future__ import annotations

import cv2
import numpy as np

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.sampling import midpoints

THUMBNAIL = (160, 120)
"""Every image is reduced to this size, so the cost does not depend on the resolution."""

STILL = np.eye(3)
"""The motion of a camera that did not move. Callers spare themselves work by testing for it."""

_SHIFT_ONLY = np.outer([1, 1, 0], [0, 0, 1])
_GRID = np.stack(
    np.meshgrid(midpoints(0, THUMBNAIL[0], 8), midpoints(0, THUMBNAIL[1], 6)), axis=-1
).reshape(-1, 2)
_WINDOW = (9, 9)
_LEVELS = 2
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 0.03)
_MIN_TEXTURE = 3e-4  # smallest eigenvalue of a window's gradients; sensor noise stays below it
_MIN_POINTS = 8
_MOST_ZOOM = 0.2  # or roll, between two images; more is a false match
_BRIDGE = 0.15  # seconds for which the last motion is taken to go on without a usable image
_STALE = 1.0  # seconds after which an image is too old to compare with
_SHORTEST = 0.004  # seconds between two frames, for a rate to mean anything
_TOLERANCE = 0.5  # thumbnail pixels between a point's flow and the common motion...
_PERSPECTIVE = 0.2  # ...and this share of a large shift, which moves the edges more than the middle
_EDGE = 20  # grey levels between neighbouring pixels that make an edge
_CHANGE = 8  # grey levels that sensor noise does not reach
_MIN_EDGES = 50  # on every other row; a barer wall looks the same whether the camera turns or not
_STILL_SHARE = 0.7  # of the edges, unchanged when only people move


class BackgroundFlow:
    """Compares each image with the one before, and bridges one that is lost or too bare."""

    def __init__(self) -> None:
        self._previous: Array | None = None
        self._time = -np.inf
        self._rate: Array | None = None  # of the last shift, per second
        self._followed = STILL

    def motion(
        self, time: float, elapsed: float, image: Array | None, people: Array, size: tuple[int, int]
    ) -> Array | None:
        """Return the homography since the last update, or None if it is unknown.

        `people` is 4 x N: boxes to leave out, in an image of `size`.
        """
        age = time - self._time
        going_on = None if self._rate is None or age > _BRIDGE else STILL + self._rate * elapsed
        if image is None:
            return going_on
        before, followed, after = self._previous, self._followed, _thumbnail(image)
        self._previous, self._time, self._rate, self._followed = after, time, None, STILL
        if before is None or age > _STALE:
            return None
        motion = STILL if _is_still(before, after) else _flow(before, after, people, size)
        if motion is None:
            return going_on
        if motion is not STILL and age >= elapsed > _SHORTEST:
            self._rate = (motion - STILL) * _SHIFT_ONLY / age
        return motion if followed is STILL else motion @ np.linalg.inv(followed)

    def followed(self, homography: Array, time: float) -> None:
        """Note that people were moved, so that the next image does not move them by it again."""
        if 0 < time - self._time <= _STALE:
            self._followed = homography @ self._followed


def _flow(before: Array, after: Array, people: Array, size: tuple[int, int]) -> Array | None:
    scale = np.divide(THUMBNAIL, size)
    x1, y1, x2, y2 = people[:, :, None]
    x, y = (_GRID / scale).T
    points = _GRID[~((x > x1) & (x < x2) & (y > y1) & (y < y2)).any(axis=0)]
    if len(points) < _MIN_POINTS:
        return None
    motion = _fit(before, after, points, np.zeros(2), scale)
    if motion is None:  # too far for the pyramid, perhaps
        shift, _ = cv2.phaseCorrelate(before.astype(np.float32), after.astype(np.float32))
        motion = _fit(before, after, points, np.array(shift), scale)
    return motion


def _fit(before: Array, after: Array, points: Array, shift: Array, scale: Array) -> Array | None:
    """Follow the `points`, starting from `shift`, and return the motion that most agree on."""
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        before, after, points, points + shift.astype(np.float32),
        winSize=_WINDOW, maxLevel=_LEVELS, criteria=_STOP,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW, minEigThreshold=_MIN_TEXTURE,
    )  # fmt: skip
    found = found.ravel() > 0
    if found.sum() < _MIN_POINTS:
        return None
    similarity, agree = cv2.estimateAffinePartial2D(
        points[found] / scale,
        moved[found] / scale,
        ransacReprojThreshold=(_TOLERANCE + _PERSPECTIVE * np.hypot(*shift)) / scale[0],
        maxIters=50,
    )
    if similarity is None or agree.sum() < max(_MIN_POINTS, found.sum() / 3):
        return None
    is_sane = np.abs(similarity[:, :2] - np.eye(2)).max() < _MOST_ZOOM
    return np.vstack([similarity, STILL[2]]) if is_sane else None


def _thumbnail(image: Array) -> Array:
    small = cv2.resize(image, THUMBNAIL, interpolation=cv2.INTER_LINEAR)
    return small if small.ndim == 2 else cv2.cvtColor(small, cv2.COLOR_BGR2GRAY)


def _is_still(before: Array, after: Array) -> bool:
    """Whether most upright edges are where they were, which spares the flow on a fixed camera."""
    rows, now = before[::2], after[::2]
    edges = cv2.absdiff(rows[:, 1:], rows[:, :-1]) > _EDGE
    changed = cv2.absdiff(rows, now) > _CHANGE
    count = np.count_nonzero(edges)
    moved = np.count_nonzero(edges & (changed[:, 1:] | changed[:, :-1]))
    return bool(count >= _MIN_EDGES and moved < (1 - _STILL_SHARE) * count)
