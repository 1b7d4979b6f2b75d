"""What the detectors share: an image's way into a network, and the boxes' way out."""

from __future__ import annotations

import numpy as np


def turned_back(boxes: np.ndarray, shape: tuple[int, ...], quarter_turns: int) -> np.ndarray:
    """Take boxes in `np.rot90(image, quarter_turns)`, which has `shape`, to the image itself."""
    height, width = shape[:2]
    for _ in range(quarter_turns % 4):
        left, top, right, bottom, score = boxes.T
        boxes = np.column_stack([height - bottom, left, height - top, right, score])
        height, width = width, height
    return boxes
