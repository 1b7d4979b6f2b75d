"""What the detectors share: an image's way into a network, and the boxes' way out."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import cv2
import numpy as np

Finder = Callable[[np.ndarray], np.ndarray]
"""From a BGR image to K x 5 boxes in its pixels: x1, y1, x2, y2, and a score from 0 to 1."""

STRIDES = (8, 16, 32)
"""Of the three grids on which these networks answer. An input's sides are multiples of the last."""
MIN_SCORE = 0.3  # people in dim light score this low; the tracker weighs the scores
GREY = 114  # what YOLO networks were trained to see beside a picture
_MAX_CANDIDATES = 3000  # bounds the work of suppression
_MAX_ASPECT = 8  # a thinner image gets a smaller area, and not an ever longer input


def search_size(image: np.ndarray, height: float) -> tuple[int, int]:
    """An input size in the image's own proportions, with the area of a 4:3 one of this height."""
    aspect, area, step = image.shape[1] / image.shape[0], height**2 * 4 / 3, STRIDES[-1]
    sides = np.sqrt([area * aspect, area / aspect])
    sides *= min(1.0, math.sqrt(area * _MAX_ASPECT) / sides.max())
    columns, rows = np.maximum(np.round(sides / step), 1).astype(int).tolist()
    return columns * step, rows * step


def resized(image: np.ndarray, size: Sequence[int]) -> np.ndarray:
    """Scale to a width and height. OpenCV 4.5 takes a lone BGR pixel for something else."""
    return cv2.resize(image.repeat(2, axis=0) if len(image) == 1 else image, tuple(size))


def letterboxed(
    image: np.ndarray, size: tuple[int, int], fill: int, centred: bool = False
) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """Fit the image into `size` without stretching it. The function takes boxes back."""
    own = np.array(image.shape[1::-1])
    inner = np.maximum(np.round(own * min(size / own)), 1).astype(int)
    spare = size - inner
    start = spare // 2 * centred
    (left, top), (right, bottom) = start.tolist(), (spare - start).tolist()
    scaled = resized(image, inner.tolist())
    padded = cv2.copyMakeBorder(
        scaled, top, bottom, left, right, cv2.BORDER_CONSTANT, value=(fill,) * 3
    )

    def back(boxes: np.ndarray) -> np.ndarray:
        corners = (boxes[:, :4] - np.tile(start, 2)) * np.tile(own / inner, 2)
        return within(image, np.column_stack([corners, boxes[:, 4]]))

    return padded, back


def within(image: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """Cut boxes to the image, and drop those of which nothing is left."""
    boxes = np.column_stack([boxes[:, :4].clip(0, image.shape[1::-1] * 2), boxes[:, 4]])
    return boxes[(boxes[:, 2:4] > boxes[:, :2]).all(axis=1)]


def cell_count(size: Sequence[int]) -> int:
    """How many cells the three grids have on an input of this width and height."""
    return sum((size[0] // stride) * (size[1] // stride) for stride in STRIDES)


def from_grids(
    offsets: np.ndarray, scores: np.ndarray, size: tuple[int, int], min_score: float
) -> np.ndarray:
    """Decode dx, dy, log width and log height for each cell of the grids, row by row."""
    found, first = [], 0
    for stride in STRIDES:
        columns, rows = size[0] // stride, size[1] // stride
        cells = np.flatnonzero(scores[first : first + columns * rows] > min_score)
        chosen = offsets[first + cells]
        centres = np.column_stack([cells % columns, cells // columns]) + chosen[:, :2]
        boxes = np.column_stack([centres, np.exp(chosen[:, 2:4])]) * stride
        found.append(from_centres(boxes, scores[first + cells]))
        first += columns * rows
    return np.concatenate(found)


def from_centres(boxes: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """K x 5 boxes from centres and sizes."""
    centres, halves = boxes[:, :2], boxes[:, 2:4] / 2
    return np.column_stack([centres - halves, centres + halves, scores]).astype(float)


def suppressed(boxes: np.ndarray, max_overlap: float = 0.5) -> np.ndarray:
    """Keep the best of the boxes that overlap by more than this IoU."""
    boxes = boxes[np.isfinite(boxes).all(axis=1)]
    rectangles = np.column_stack([boxes[:, :2], boxes[:, 2:4] - boxes[:, :2]])
    kept = cv2.dnn.NMSBoxes(
        rectangles.tolist(), boxes[:, 4].tolist(), 0.0, max_overlap, top_k=_MAX_CANDIDATES
    )
    return boxes[np.ravel(kept).astype(int)]


def turned_back(boxes: np.ndarray, shape: tuple[int, ...], quarter_turns: int) -> np.ndarray:
    """Take boxes in `np.rot90(image, quarter_turns)`, which has `shape`, to the image itself."""
    height, width = shape[:2]
    for _ in range(quarter_turns % 4):
        left, top, right, bottom, score = boxes.T
        boxes = np.column_stack([height - bottom, left, height - top, right, score])
        height, width = width, height
    return boxes
