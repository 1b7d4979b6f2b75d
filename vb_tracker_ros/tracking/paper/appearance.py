"""The appearance model of section 3.2.1: hue-saturation histograms, Bhattacharyya distribution."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.sampling import count_bins, midpoints, sample

_HUES, _SATURATIONS, _REGIONS = 8, 4, 3
BINS = _REGIONS * _HUES * _SATURATIONS

# Head, torso and legs of a body box. The same three bands describe the other parts.
_BANDS = ((0.0, 0.16), (0.16, 0.52), (0.52, 0.95))
_DOWN = np.concatenate([midpoints(start, stop, 12) for start, stop in _BANDS])
_ACROSS = midpoints(0.25, 0.75, 10)
_DRAWS = 512  # Monte Carlo draws; the normaliser's logarithm is then good to about 0.05


def describe(image: Array, size: tuple[int, int], corners: Array) -> Array:
    """Return K x BINS: the square roots of each box's concatenated histograms, which sum to 1."""
    regions = np.concatenate((corners[:2], corners[2:] - corners[:2]))
    pixels = sample(image, size, regions, _ACROSS, _DOWN)
    hsv = cv2.cvtColor(pixels.reshape(len(pixels) * _REGIONS, -1, 3), cv2.COLOR_BGR2HSV)
    hue = np.minimum(hsv[..., 0].astype(int) * _HUES // 180, _HUES - 1)
    bins = hue * _SATURATIONS + hsv[..., 1].astype(int) * _SATURATIONS // 256
    counts = count_bins(bins, _HUES * _SATURATIONS).reshape(-1, BINS)
    return np.sqrt(counts / (len(_DOWN) * len(_ACROSS))).astype(np.float32)


def distance(coefficient: Array) -> Array:
    """Return the Bhattacharyya distance, from the dot product of two histograms' roots."""
    return np.sqrt(np.maximum(1.0 - coefficient, 0.0))


def log_normaliser(references: Array, rate: float) -> Array:
    """Return log W_lambda for each reference, over the simplex taken to have volume 1."""
    exponent = -rate * distance(references @ _uniform_histograms(references.shape[-1]).T)
    top = exponent.max(axis=-1)
    return np.asarray(top + np.log(np.exp(exponent - top[..., None]).mean(axis=-1)))


def log_ratio(observed: Array, references: Array, rate: float) -> Array:
    """Return log b(h; h_n) - log u(h), row by row."""
    coefficient = np.einsum("pb,pb->p", observed, references)
    return -rate * distance(coefficient) - log_normaliser(references, rate)


@cache
def _uniform_histograms(bins: int) -> Array:
    draws = np.random.RandomState(0).dirichlet(np.ones(bins), _DRAWS)  # the same in every NumPy
    return np.sqrt(draws).astype(np.float32)
