"""The state of the default model, and what it keeps about each person beyond the paper's.

The axes are centre x, top, log width and log height of the body. On each, the components are the
value, its velocity, and one *offset* per detector: how that detector's box, taken through its fixed
operator, differs from the body just now. For a face or an upper body the offset holds the person's
own proportions; for a body it holds the error that a detector repeats from frame to frame.
"""

from __future__ import annotations

from dataclasses import dataclass

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.people import People

OFFSETS = slice(2, None)

NEVER = -1
"""The streak of a detector that has not yet seen the person."""


@dataclass
class AdaptivePeople(People):
    """Adds these columns."""

    evidence: Array
    """Log-odds of a candidate being a person and not clutter."""
    sightings: Array
    recall: Array
    """I x N: how often each detector finds the person when any does."""
    streak: Array
    """I x N: each detector's finds in a row, up to 3."""
    surprise: Array
    """I x 4 x N: the last innovation, in standard deviations."""
    cover: Array
    """Share of the body behind other people."""
    pinned: Array
    """From 0 to 1: how far the person is unseen, covered and slow."""
    margin: Array
    """How far inside the image the body is: 0 at its edge, 1 when well clear of it."""
    scales: Array
    """6 x N: the body's width w and height h, then 1, wh, w^2 and h^2."""
    twinned: Array
    """Checks that found the person on another's head, less those that did not."""
    score: Array
    """I x N: the usual score of a candidate's boxes; minus infinity without any."""
    moved: Array
    """Whether they have been seen to move, which furniture does not."""
