"""Checks the boxes of one update, and stacks those of all detectors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.limits import MAX_BOX_IMAGES, MAX_BOXES, MIN_BOX_SIDE
from vb_tracker_ros.tracking.operators import TO_BODY
from vb_tracker_ros.tracking.person import PARTS
from vb_tracker_ros.tracking.settings import DetectorSettings

_HUGE = 1e9  # stands in for an infinite score
_NONE = np.empty((0, 5))

_SIZES = np.array([[-1.0, 0, 1, 0, 0], [0, -1, 0, 1, 0]])
_CHECKS = np.vstack([_SIZES, -_SIZES, np.eye(5)[2:4], -np.eye(5)[:2], np.eye(5)[4:]])
_REASONS = (*["under a pixel"] * 2, *["huge"] * 2, *["outside the image"] * 4, "below min_score")


class Detections(NamedTuple):
    """K usable boxes, sorted so that the order in which they came does not matter."""

    corners: Array
    """4 x K: x1, y1, x2, y2."""
    places: Array
    """4 x K: the body that each box implies."""
    scores: Array
    detector: Array
    part: Array
    spans: dict[int, slice]
    """Where the boxes of each detector that ran are."""
    ran: Array
    """I x 1: 1 for each detector that ran."""


class BoxFilter:
    """Admits boxes, and counts the others by detector and reason."""

    def __init__(self) -> None:
        self.dropped: dict[str, Counter[str]] = {}

    def configure(self, detectors: Mapping[str, DetectorSettings], size: tuple[int, int]) -> None:
        """Take new settings or a new image size."""
        self.detectors = dict(detectors)
        self.dropped = {name: self.dropped.get(name, Counter()) for name in detectors}
        self._indices = np.arange(len(detectors))
        self._parts = np.array([PARTS.index(each.part) for each in detectors.values()])
        self._scalings = [_scaling(*each.box_scale) for each in detectors.values()]
        # A box fails if a row of `_CHECKS @ box` is below its detector's bound.
        width, height = size
        largest, inside = (-MAX_BOX_IMAGES * width, -MAX_BOX_IMAGES * height), 1e-9
        bounds = (MIN_BOX_SIDE, MIN_BOX_SIDE, *largest, inside, inside, -width, -height)
        self._bounds = np.array([(*bounds, each.min_score) for each in detectors.values()]).T

    def admit(self, detections: Mapping[str, Any]) -> Detections:
        """Raise ValueError for an unknown detector or a wrong shape, before anything changes."""
        if not isinstance(detections, Mapping):
            raise ValueError(f"detections must map names to boxes, not be a {type(detections)}")
        if not detections.keys() <= self.detectors.keys():
            unknown = next(name for name in detections if name not in self.detectors)
            known = ", ".join(self.detectors)
            raise ValueError(f"unknown detector {unknown!r}; this tracker has {known}")
        given = [_as_boxes(n, detections[n]) if n in detections else _NONE for n in self.detectors]
        counts = list(map(len, given))
        boxes, detector = np.concatenate(given).T, self._indices.repeat(counts)
        boxes, detector = self._usable(boxes, detector)
        boxes = boxes.take(
            np.lexsort((boxes[0], boxes[1], boxes[2], boxes[3], boxes[4], detector)), 1
        )
        if len(detector) < sum(counts) or len(detector) > MAX_BOXES:
            boxes, detector = self._within_limit(boxes, detector)
            counts = np.bincount(detector, minlength=len(counts)).tolist()

        corners, places = boxes[:4], np.empty((4, len(detector)))
        spans, ran, start = {}, np.zeros((len(counts), 1)), 0
        for index, name in enumerate(self.detectors):
            if name in detections:
                spans[index] = span = slice(start, start + counts[index])
                ran[index], start = 1.0, span.stop
                if (scaling := self._scalings[index]) is not None:
                    corners[:, span] = scaling.dot(corners[:, span])
                places[:, span] = TO_BODY[self._parts[index]].dot(corners[:, span])
        return Detections(corners, places, boxes[4], detector, self._parts[detector], spans, ran)

    def _usable(self, boxes: Array, detector: Array) -> tuple[Array, Array]:
        checked = boxes
        if np.count_nonzero(np.abs(boxes) <= _HUGE) < boxes.size:
            finite = np.isfinite(boxes[:4]).all(axis=0)
            self._count(detector[~finite], "not finite")
            boxes, detector = boxes[:, finite].clip(-_HUGE, _HUGE), detector[finite]
            checked = np.nan_to_num(boxes, nan=_HUGE)  # no score is not a low score
        failed = _CHECKS.dot(checked) < self._bounds.take(detector, 1)
        if not np.count_nonzero(failed):
            return boxes, detector
        bad, first = failed.any(axis=0), failed.argmax(axis=0)
        for check in set(first[bad].tolist()):
            self._count(detector[bad & (first == check)], _REASONS[check])
        return boxes[:, ~bad], detector[~bad]

    def _within_limit(self, boxes: Array, detector: Array) -> tuple[Array, Array]:
        """Keep each detector's last boxes, which are its best."""
        kept = detector.searchsorted(detector, "right") - np.arange(len(detector)) <= MAX_BOXES
        self._count(detector[~kept], f"over the limit of {MAX_BOXES}")
        return boxes.compress(kept, 1), detector[kept]

    def _count(self, detector: Array, reason: str) -> None:
        for dropped, count in zip(self.dropped.values(), np.bincount(detector).tolist()):
            if count:
                dropped[reason] += count


def _scaling(width: float, height: float) -> Array | None:
    """Return the matrix that scales corners about their centre, or None if it changes nothing."""
    if width == height == 1:
        return None
    growth = (np.array([width, height]) - 1) / 2
    return np.eye(4) + np.kron([[1, -1], [-1, 1]], np.diag(growth))


def _as_boxes(name: str, given: Any) -> Array:
    try:
        boxes = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the boxes of {name!r} are not an array of numbers: {error}") from None
    if boxes.size == 0:
        return _NONE
    if boxes.ndim != 2 or boxes.shape[1] != 5:
        raise ValueError(
            f"the boxes of {name!r} must be K x 5 (x1, y1, x2, y2, score), not {boxes.shape}"
        )
    return boxes
