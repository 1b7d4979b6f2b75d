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

STOOD_STILL = 1.0
"""Seconds after which a weak box that has not moved is furniture."""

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
    """The spots on which something has stood still, and never scored like a person.

    A box near the detector's threshold comes and goes, so the time is added up over its visits.
    """

    def __init__(self) -> None:
        self._corners, self._seen, self._stood = np.empty((4, 0)), np.empty(0), np.empty(0)
        self._marked = np.empty(0, np.intp)

    def __len__(self) -> int:
        return len(self._marked)

    def add(self, corners: Array, stood: Array, time: float) -> None:
        """Note that 4 x M lifeless bodies have `stood` for so many more seconds."""
        same = iou(self._corners[:, :, None], corners[:, None]) > _SAME_SPOT
        new = ~same.any(axis=0)
        self._seen[same.any(axis=1)] = time
        self._corners = np.hstack((self._corners, corners[:, new]))
        self._seen = np.append(self._seen, np.full(np.count_nonzero(new), time))
        self._stood = np.append(self._stood + (same * stood).max(axis=1), stood[new])
        self._forget(time)

    def explain(self, corners: Array, time: float) -> Array:
        """Return which of 4 x K bodies lie on a marked spot."""
        on_spot = iou(self._corners[:, self._marked, None], corners[:, None]) > _SAME_SPOT
        self._seen[self._marked[on_spot.any(axis=1)]] = time
        if self._seen.min() <= time - _SPOT_LASTS:
            self._forget(time)
        return np.asarray(on_spot.any(axis=0))

    def _forget(self, time: float) -> None:
        """Drop the spots long empty; past the limit, those that have stood the least."""
        kept = (self._seen > time - _SPOT_LASTS).nonzero()[0]
        kept = kept[self._stood[kept].argsort(kind="stable")[-_MAX_SPOTS:]]
        self._corners, self._seen = self._corners[:, kept], self._seen[kept]
        self._stood = self._stood[kept]
        self._marked = (self._stood > STOOD_STILL).nonzero()[0]
