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
_CHECKS = np.vstack([_SIZES, -_SIZES, np.eye(5)[2:4], -np.eye(5)[:2], np.eye(5)[4:]]).T
_REASONS = (*["under a pixel"] * 2, *["huge"] * 2, *["outside the image"] * 4, "below min_score")


class Detections(NamedTuple):
    """K usable boxes, sorted by detector and score: the order in which they came is no matter."""

    corners: Array
    """4 x K: x1, y1, x2, y2."""
    places: Array
    """4 x K: the body that each box implies."""
    scores: Array
    detector: Array
    part: Array
    origin: Array
    """The row of each in what its detector gave."""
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
        self._operators = [_operator(each) for each in detectors.values()]
        # A box fails if a column of `box @ _CHECKS` is below its detector's bound.
        width, height = size
        largest, inside = (-MAX_BOX_IMAGES * width, -MAX_BOX_IMAGES * height), 1e-9
        bounds = (MIN_BOX_SIDE, MIN_BOX_SIDE, *largest, inside, inside, -width, -height)
        self._bounds = [np.array((*bounds, each.min_score)) for each in detectors.values()]

    def read(self, detections: Mapping[str, Any]) -> dict[str, Array]:
        """Return K x 5 arrays, or raise ValueError for an unknown detector or a wrong shape."""
        if not isinstance(detections, Mapping):
            raise ValueError(f"detections must map names to boxes, not be a {type(detections)}")
        if not detections.keys() <= self.detectors.keys():
            unknown = next(name for name in detections if name not in self.detectors)
            known = ", ".join(self.detectors)
            raise ValueError(f"unknown detector {unknown!r}; this tracker has {known}")
        return {name: _as_boxes(name, boxes) for name, boxes in detections.items()}

    def admit(self, given: Mapping[str, Array]) -> Detections:
        """Take what `read` returned."""
        counts, ran = [0] * len(self._parts), np.zeros((len(self._parts), 1))
        spans, start, pieces = {}, 0, []
        for index, name in enumerate(self.detectors):
            if name in given:
                boxes, origin = self._usable(given[name], self._bounds[index], self.dropped[name])
                pieces.append((self._operators[index].dot(boxes[:4]), boxes[4], origin))
                counts[index], ran[index] = len(origin), 1.0
                spans[index] = slice(start, start := start + len(origin))
        pieces = pieces or [(np.empty((8, 0)), _NONE[:, 4], self._indices[:0])]
        table, scores, origin = pieces[0] if len(pieces) == 1 else map(np.hstack, zip(*pieces))
        detector = self._indices.repeat(counts)
        part = self._parts[detector]
        return Detections(table[:4], table[4:], scores, detector, part, origin, spans, ran)

    def _usable(self, boxes: Array, bounds: Array, dropped: Counter[str]) -> tuple[Array, Array]:
        """Return the good boxes as 5 x K, the best last, and their rows."""
        order = np.lexsort(boxes.T)
        boxes = checked = boxes.take(order, 0)
        if np.count_nonzero(np.abs(boxes) <= _HUGE) < boxes.size:
            finite = np.isfinite(boxes[:, :4]).all(axis=1)
            dropped.update(["not finite"] * int(np.count_nonzero(~finite)))
            boxes, order = boxes[finite].clip(-_HUGE, _HUGE), order[finite]
            checked = np.nan_to_num(boxes, nan=_HUGE)  # no score is not a low score
        failed = checked.dot(_CHECKS) < bounds
        if np.count_nonzero(failed):
            bad = failed.any(axis=1)
            dropped.update(map(_REASONS.__getitem__, failed[bad].argmax(axis=1).tolist()))
            boxes, order = boxes[~bad], order[~bad]
        if len(order) > MAX_BOXES:
            dropped[f"over the limit of {MAX_BOXES}"] += len(order) - MAX_BOXES
            boxes, order = boxes[-MAX_BOXES:], order[-MAX_BOXES:]
        return boxes.T, order


def _operator(detector: DetectorSettings) -> Array:
    """Return the matrix from corners to the same with `box_scale` applied, then to the body."""
    growth = (np.array(detector.box_scale) - 1) / 2
    scaling = np.eye(4) + np.kron([[1, -1], [-1, 1]], np.diag(growth))
    return np.vstack([scaling, TO_BODY[PARTS.index(detector.part)] @ scaling])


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
