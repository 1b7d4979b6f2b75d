"""The fixed operators (P in the paper) between a part's box and the whole body's.

A *place* is a box as centre x, top, width and height. The top is what the parts share, and what
stays put when a desk or the frame hides the legs.
"""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking.arrays import Array

FACE, UPPER_BODY, BODY = range(3)

# Face, upper body, body. Midway between people in full view and people cut at the waist.
BODY_WIDTHS = np.array([4.3, 1.3, 1.0])
BODY_HEIGHTS = np.array([7.0, 1.8, 1.0])
HEADROOM = np.array([0.45, 0.05, 0.0])  # from the body's top to the part's, in the part's heights

PART_SPREADS = np.array([[0.13, 0.023, 0.2, 0.37], [0.23, 0.061, 0.3, 1.0]])
"""How people and views differ from that, for a face and an upper body: standard deviations of the
implied body's place, in its own width and height."""

_OPERATORS = np.zeros((3, 4, 4))
_OPERATORS[:, 0, 0] = _OPERATORS[:, 1, 1] = 1
_OPERATORS[:, 1, 3] = HEADROOM / BODY_HEIGHTS
_OPERATORS[:, 2, 2] = 1 / BODY_WIDTHS
_OPERATORS[:, 3, 3] = 1 / BODY_HEIGHTS
_CORNERS = np.array([[1, 0, -0.5, 0], [0, 1, 0, 0], [1, 0, 0.5, 0], [0, 1, 0, 1]])

TO_CORNERS = _CORNERS @ _OPERATORS
"""For each part, the matrix from the body's place to the part's x1, y1, x2, y2."""

TO_BODY = np.linalg.inv(TO_CORNERS)
"""For each part, the matrix from its x1, y1, x2, y2 to the body's place."""


def body_variance(part: int, deviation: Array) -> Array:
    """Turn the standard deviations of a part's place into variances of the body's."""
    return np.linalg.inv(_OPERATORS[part]) ** 2 @ deviation**2
