"""Quaternions (x, y, z, w) and matrices, by OpenCV. Importing SciPy's adds 14 MB to the node."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np


def as_matrix(quaternion: Sequence[float]) -> np.ndarray:
    """Convert a quaternion of any length."""
    *axis, cosine = quaternion
    sine = math.hypot(*axis)
    return cv2.Rodrigues(np.multiply(axis, 2 * math.atan2(sine, cosine) / (sine or 1.0)))[0]


def as_quaternion(matrix: np.ndarray) -> np.ndarray:
    """Convert a 3x3 rotation."""
    vector = cv2.Rodrigues(matrix)[0].ravel()
    angle = math.hypot(*vector)
    return np.append(vector * math.sin(angle / 2) / (angle or 1.0), math.cos(angle / 2))
