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

_HUGE_SCORE = 1e9  # stands in for an infinite one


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


class Intake:
    """Admits boxes, and counts the others by detector and reason."""

    def __init__(self) -> None:
        self.dropped: dict[str, Counter[str]] = {}

    def configure(self, detectors: Mapping[str, DetectorSettings], size: tuple[int, int]) -> None:
        """Take new settings or a new image size."""
        self.detectors = dict(detectors)
        self._parts = np.array([PARTS.index(each.part) for each in detectors.values()])
        self.dropped = {name: self.dropped.get(name, Counter()) for name in detectors}
        width, height = size
        # A box passes if `_CHECKS @ corners` exceeds these, row by row.
        most = (-MAX_BOX_IMAGES * width, -MAX_BOX_IMAGES * height)
        least = np.nextafter(MIN_BOX_SIDE, 0)
        self._bounds = np.array([least, least, *most, 0, 0, -width, -height])[:, None]

    def admit(self, detections: Mapping[str, Any]) -> Detections:
        """Raise ValueError for an unknown detector or a wrong shape, before anything changes."""
        if not detections.keys() <= self.detectors.keys():
            unknown = next(name for name in detections if name not in self.detectors)
            known = ", ".join(self.detectors)
            raise ValueError(f"unknown detector {unknown!r}; this tracker has {known}")
        given = {name: _as_boxes(name, boxes) for name, boxes in detections.items()}
        blocks, spans, count = [np.empty((9, 0))], {}, 0
        for index, name in enumerate(self.detectors):
            if name in given:
                boxes = self._usable(name, given[name])
                blocks.append(np.concatenate([TO_BODY[self._parts[index]] @ boxes[:4], boxes]))
                spans[index] = slice(count, count + boxes.shape[1])
                count += boxes.shape[1]
        stacked = np.concatenate(blocks, axis=1)
        detector = np.empty(count, np.intp)
        for index, span in spans.items():
            detector[span] = index
        part = self._parts[detector]
        return Detections(stacked[4:8], stacked[:4], stacked[8], detector, part, spans)

    def _usable(self, name: str, boxes: Array) -> Array:
        settings, dropped = self.detectors[name], self.dropped[name]

        def without(bad: Array, reason: str) -> Array:
            count = np.count_nonzero(bad)
            if not count:
                return boxes
            dropped[reason] += int(count)
            return boxes.compress(~bad, axis=1)

        if not np.abs(boxes).max(initial=0.0) <= _HUGE_SCORE:
            boxes = without(~np.isfinite(boxes[:4]).all(axis=0), "not finite")
            boxes = boxes.clip(-_HUGE_SCORE, _HUGE_SCORE)
        failed = _CHECKS @ boxes[:4] <= self._bounds
        if np.count_nonzero(failed):
            first = np.where(failed.any(axis=0), failed.argmax(axis=0), -1)
            dropped.update(_REASONS[row] for row in first[first >= 0])
            boxes = boxes.compress(first < 0, axis=1)
        boxes = without(boxes[4] < settings.min_score, "below min_score")
        boxes = boxes.take(np.lexsort(boxes), axis=1)  # by score last, so the best are at the end
        if boxes.shape[1] > MAX_BOXES:
            dropped[f"over the limit of {MAX_BOXES}"] += boxes.shape[1] - MAX_BOXES
            boxes = boxes[:, -MAX_BOXES:]
        if settings.box_scale != (1.0, 1.0):
            growth = (boxes[2:4] - boxes[:2]) * (np.array(settings.box_scale)[:, None] - 1) / 2
            boxes[:2] -= growth
            boxes[2:4] += growth
        return boxes


_SIZES = np.array([[-1.0, 0, 1, 0], [0, -1, 0, 1]])
_CHECKS = np.vstack([_SIZES, -_SIZES, np.eye(4)[2:], -np.eye(4)[:2]])
_REASONS = ("under a pixel",) * 2 + ("huge",) * 2 + ("outside the image",) * 4


def _as_boxes(name: str, given: Any) -> Array:
    """Return 5 x K."""
    try:
        boxes = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the boxes of {name!r} are not an array of numbers: {error}") from None
    if boxes.size == 0:
        return np.empty((5, 0))
    if boxes.ndim != 2 or boxes.shape[1] != 5:
        raise ValueError(
            f"the boxes of {name!r} must be K x 5 (x1, y1, x2, y2, score), not {boxes.shape}"
        )
    return boxes.T
