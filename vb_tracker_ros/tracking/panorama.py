"""An image whose left and right edges meet. People are carried over the seam to their boxes."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.detections import Detections
from vb_tracker_ros.tracking.motion import VALUE
from vb_tracker_ros.tracking.operators import BODY_WIDTHS, TO_BODY
from vb_tracker_ros.tracking.people import People

_AT_SEAM = 0.02  # of a box's height: noise moves a side that was cut off by no more


def mended(boxes: Detections, people: People, widths: Array, image_width: int) -> Detections:
    """Make whole the boxes that the seam cuts, and bring each person to the side of their box.

    Two halves become one box. A half alone gets the width of the person whom it shows.
    """
    corners, kept = boxes.corners.copy(), np.ones(len(boxes.part), bool)
    left, top, right, bottom = corners
    slack = _AT_SEAM * (bottom - top)
    starts, ends = np.abs(left) < slack, np.abs(right - image_width) < slack
    for one in np.flatnonzero(starts & ~ends):
        level = np.minimum(bottom, bottom[one]) - np.maximum(top, top[one])
        level *= ends & ~starts & (boxes.detector == boxes.detector[one])
        if level[other := level.argmax()] > (bottom[one] - top[one]) / 2:
            span = min(top[one], top[other]), max(bottom[one], bottom[other])
            corners[:, other] = left[other], span[0], image_width + right[one], span[1]
            corners[::2, other] -= image_width * (left[other] + right[other] > 2 * image_width)
            kept[one] = starts[one] = ends[other] = False
    x = people.mean[VALUE, 0]
    turns = np.floor(x / image_width)
    if len(x) and kept.any():
        apart = x[:, None] - (left + right) / 2
        laps = np.round(apart / image_width)
        apart = np.where(kept, np.abs(apart - laps * image_width), np.inf)
        is_near = apart < widths[:, None]
        turns = np.where(is_near.any(axis=1), laps[range(len(x)), apart.argmin(axis=1)], turns)
        whole = widths[apart.argmin(axis=0)] / BODY_WIDTHS[boxes.part]
        lacking = np.maximum(whole - (right - left), 0.0) * is_near.any(axis=0)
        left -= lacking * starts
        right += lacking * ends
    for place in (x, people.origin[0]):
        place -= turns * image_width

    places = np.einsum("kab,bk->ak", TO_BODY[boxes.part], corners)
    before = np.r_[0, kept.cumsum()].tolist()
    spans = {i: slice(before[span.start], before[span.stop]) for i, span in boxes.spans.items()}
    columns = (corners, places, boxes.scores, boxes.detector, boxes.part, boxes.origin)
    corners, places, scores, detector, part, origin = (each[..., kept] for each in columns)
    return Detections(corners, places, scores, detector, part, origin, spans, boxes.ran)
