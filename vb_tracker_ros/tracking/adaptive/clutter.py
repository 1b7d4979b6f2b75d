"""Clutter that is not spread evenly: a detector's duplicates, and furniture.

The paper's clutter class is uniform. Here its density is raised around every box of a detector
that is found to repeat itself, and on spots where a weak box has stood still. A box there starts
nobody, but a known person who is expected just there still outbids the clutter for it.
"""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking import fitted
from vb_tracker_ros.tracking.arrays import Array, iou, near_pairs

EXPLAINED = 8.0
"""Log-odds that a box loses when it surely is a duplicate or furniture."""

_NEAR_COPY = 0.75  # the IoU of two boxes that non-maximum suppression, at 0.7 or less, never leaves
_REPEATS = 0.05  # the share of such boxes from which a detector is taken to have no suppression
_SOFTNESS = 0.05  # of IoU, over which the doubt about a box sets in
_BOXES = 200.0  # over which that share is taken
_SAME_SPOT = 0.6  # IoU
_SPOT_LASTS = 30.0  # seconds without a box
_MAX_SPOTS = 50


class Duplicates:
    """One detector's habit of giving several boxes for one person."""

    def __init__(self) -> None:
        self.share = 0.0
        """Of its boxes, those that are near copies of a stronger one."""
        self._boxes = 0.0

    def explain(self, corners: Array, look: bool) -> Array | None:
        """Return the chance that each box (the best last) is a duplicate; None if none can be.

        The boxes of a detector that has no such habit are only compared when asked to `look`.
        """
        count = corners.shape[1]
        if count < 2 or not (look or self.share > _REPEATS):
            return None
        centres = corners[:2] + corners[2:]  # twice the centre, so the reach is half a box
        box, other = near_pairs(centres, corners[2:] - corners[:2], centres)
        stronger = (other > box).nonzero()[0]
        overlap = np.zeros(count)
        if len(stronger):
            box, other = box[stronger], other[stronger]
            np.maximum.at(overlap, box, iou(corners.take(box, 1), corners.take(other, 1)))
        self._boxes = min(self._boxes + count, max(_BOXES, count))
        self.share += (np.count_nonzero(overlap > _NEAR_COPY) - count * self.share) / self._boxes
        if self.share <= _REPEATS:
            return None
        return np.asarray(1 / (1 + np.exp((fitted.DUPLICATE_IOU - overlap) / _SOFTNESS)))


class Furniture:
    """The spots on which something has stood still, and never scored like a person."""

    def __init__(self) -> None:
        self._corners, self._seen = np.empty((4, 0)), np.empty(0)

    def __len__(self) -> int:
        return len(self._seen)

    def add(self, corners: Array, time: float) -> None:
        """Mark the spots of 4 x M bodies."""
        self._corners = np.hstack((self._corners, corners))[:, -_MAX_SPOTS:]
        self._seen = np.append(self._seen, [time] * corners.shape[1])[-_MAX_SPOTS:]

    def explain(self, corners: Array, time: float) -> Array:
        """Return which of 4 x K weak bodies lie on a spot, and forget the spots long empty."""
        on_spot = iou(self._corners[:, :, None], corners[:, None]) > _SAME_SPOT
        self._seen[on_spot.any(axis=1)] = time
        if not (kept := self._seen > time - _SPOT_LASTS).all():
            self._corners, self._seen = self._corners[:, kept], self._seen[kept]
        return np.asarray(on_spot.any(axis=0))
