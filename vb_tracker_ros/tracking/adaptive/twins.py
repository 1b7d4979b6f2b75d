"""Two ids on one person: each takes other detectors' boxes, so neither would ever starve."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, near_pairs
from vb_tracker_ros.tracking.motion import VALUE

CHECK_EVERY = 0.15
"""Seconds."""

_SAME_HEAD = np.array([0.25, 0.3])[:, None]  # body widths: so near, one head would hide the other
_SAME_SIZE = 0.7  # in log width
_CHECKS = 4  # that make a twin, beyond those that showed a head of their own


def check(people: AdaptivePeople) -> None:
    """Count against whoever has an elder's head, while no detector finds them both."""
    found = people.streak > 0
    if np.count_nonzero(found.any(axis=1)) < 2:
        return
    rows = (found.any(axis=0) & (people.visible > 0.5) & (people.id > 0)).nonzero()[0]
    centre = people.mean[VALUE].take(rows, axis=1)
    one, other = near_pairs(centre[:2], _SAME_HEAD * np.exp(centre[2]), centre[:2])
    elder, younger = rows[one], rows[other]
    same = (people.id[elder] < people.id[younger]) & ~(found[:, elder] & found[:, younger]).any(0)
    same &= np.abs(centre[2, one] - centre[2, other]) < _SAME_SIZE
    elder, younger = elder[same], younger[same]

    counts = people.twinned[younger] + 1
    people.twinned[rows] = np.maximum(people.twinned[rows] - 1, 0)
    people.twinned[younger] = counts
    # The elder has learned not to expect the twin's boxes, and would leave them to clutter.
    recall, over = people.recall.T, counts >= _CHECKS
    np.maximum.at(recall, elder[over], recall[younger[over]])


def proven(people: AdaptivePeople) -> Array:
    """Return those who have been somebody else over again for long enough."""
    return people.twinned >= _CHECKS
