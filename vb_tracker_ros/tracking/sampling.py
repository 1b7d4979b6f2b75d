"""Pixels on a fixed grid inside each box, so that colour costs the same at any resolution."""

from __future__ import annotations

import cv2
import numpy as np

from vb_tracker_ros.tracking.arrays import Array


def sample(
    image: Array, size: tuple[int, int], regions: Array, across: Array, down: Array
) -> Array:
    """Return BGR pixels, regions x len(down) x len(across) x 3.

    `regions` is 4 x K: left, top, width and height in a frame of `size`. `across` and `down` are
    fractions of a region. Points outside the image take the colour of its edge.
    """
    scale = np.array([image.shape[1] / size[0], image.shape[0] / size[1]] * 2)[:, None]
    left, top, width, height = (regions * scale).astype(np.float32)[:, :, None, None]
    x, y = np.empty((2, regions.shape[1], len(down), len(across)), np.float32)
    x[:] = left + width * across
    y[:] = top + height * down[:, None]
    flat = (len(x), -1)
    pixels = cv2.remap(
        image, x.reshape(flat), y.reshape(flat), cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE
    )
    if image.ndim == 2:
        pixels = cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)
    return pixels.reshape(*x.shape, 3)


def midpoints(start: float, stop: float, count: int) -> Array:
    """The centres of `count` equal steps from `start` to `stop`."""
    return (start + (np.arange(count) + 0.5) * (stop - start) / count).astype(np.float32)


def count_bins(bins: Array, size: int) -> Array:
    """Histogram each row of `bins`, whose values are below `size`."""
    shifted = bins + np.arange(0, len(bins) * size, size)[:, None]
    return np.bincount(shifted.ravel(), minlength=len(bins) * size).reshape(-1, size)
