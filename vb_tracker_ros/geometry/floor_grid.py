"""Priors and likelihoods on a grid of the camera's heights (rows) and the floor's tilts."""

from __future__ import annotations

import math

import numpy as np

from vb_tracker_ros.geometry.outline import Outline
from vb_tracker_ros.geometry.postures import ADULT_SPREAD, HEAD_RADIUS, TOE

HEIGHTS = np.geomspace(0.1, 12.0, 120)[:, None]
_TILTS = np.radians(4.5) * np.sinh(np.linspace(-3, 3, 61))
_TILT_STEPS = np.gradient(_TILTS)
LEVEL = len(_TILTS) // 2
_COS, _SIN = np.cos(_TILTS), np.sin(_TILTS)

# Everyone may seem 4 % taller or shorter together, by the detector's habits or by who they are.
SHARED = np.exp(-0.5 * (np.log(HEIGHTS / HEIGHTS.T) / 0.04) ** 2)

TF_TILT = math.radians(1.25)  # the standard deviation of tf's angles and the floor's slope together
_TF_WRONG = 0.01  # the chance that tf is far off
_RAISED, _AXLE = (
    0.06,
    0.12,
)  # the chance that tf's origin is above the floor, and by how many metres
ROUGHNESS = math.radians(0.5)  # by which a floor is no plane, seen from the camera


def _bell(values: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
    return np.asarray(np.exp(values * values * (-0.5 / variance)) / np.sqrt(2 * np.pi * variance))


def _prior(heights: np.ndarray, tilt_spread: float) -> np.ndarray:
    cells = heights * (_bell(_TILTS, tilt_spread**2) * _TILT_STEPS)
    return np.asarray(cells / (cells.sum() + 1e-300))


def moments(height: float | None, is_sure: bool) -> np.ndarray:
    """What sums the posterior's mass, means and second moments: if tf is right, and if not."""
    anywhere = _bell(np.log(HEIGHTS / 1.3), 0.7**2)
    unknown = 0.5 * _prior(anywhere, TF_TILT) + 0.5 * _prior(anywhere, math.radians(15))
    priors = [0 * unknown, unknown]
    if height is not None:
        measured = _bell(np.log(HEIGHTS / height), 0.025**2 + (0.01 / height) ** 2)
        raised = _bell(HEIGHTS - height, _AXLE**2) * (height * 0.96 < HEIGHTS) * HEIGHTS
        share = 0.0 if is_sure else _RAISED
        right = (1 - share) * _prior(measured, TF_TILT) + share * _prior(raised, TF_TILT)
        askew = _prior(measured, math.radians(12))
        priors = [right, _TF_WRONG * (0.7 * unknown + 0.3 * askew)]
    terms = (1, HEIGHTS, _TILTS, HEIGHTS**2, HEIGHTS * _TILTS, _TILTS**2 + _TILT_STEPS**2 / 12)
    return np.array([prior * term for prior in priors for term in terms])


def implied(outline: Outline, tilt: float, adult: float, metres: float | None) -> np.ndarray:
    """For each tilt, how far the feet are below the camera, and the variance of that."""
    cos, sin = math.cos(tilt), math.sin(tilt)
    x, y, z = np.array((outline.top, outline.bottom)).T[:, :, None]
    x, z = x * cos - z * sin, z * cos + x * sin  # back to tf's axes
    x, z = x * _COS + z * _SIN, z * _COS - x * _SIN
    out = np.maximum(np.hypot(x, y), 0.1)
    top, foot = z / out
    if metres is None:
        length = adult + TOE * (np.abs(foot) + 0.6 * np.abs(top))
        distance = length / np.maximum(top - foot, 1e-3)
    else:
        distance = metres * out[0]
    drop = -foot * (distance + HEAD_RADIUS * z[0] - TOE)
    angles = ROUGHNESS**2 + (TF_TILT * y[1]) ** 2 + _TILT_STEPS**2 / 12
    return np.array((drop, 0.04**2 + (0.07 * foot) ** 2 + distance**2 * angles))


def likelihoods(
    places: dict[int, np.ndarray], adult: float, by_depth: bool
) -> tuple[np.ndarray, np.ndarray]:
    drops, variances = np.array([*places.values()]).swapaxes(0, 1)
    weights = 1 / variances
    drop = (drops * weights).sum(axis=0) / weights.sum(axis=0)
    typical = variances.mean(axis=0)
    strays = ((drops - drop) ** 2 * weights / 4).clip(max=1e3)
    of_tilt = np.exp(-2.5 * np.log1p(strays).sum(axis=0))
    of_tilt = of_tilt / of_tilt.max() + 1e-5
    gap = drop - HEIGHTS
    if by_depth:
        return _bell(gap, typical + (0.02 * HEIGHTS) ** 2) + 1e-3, of_tilt
    grown = _bell(gap, typical + (ADULT_SPREAD * HEIGHTS) ** 2)
    # A child seems to stand 1.4 times as far below the camera; hidden shins move the feet too.
    child = _bell(gap - 0.4 * HEIGHTS, (0.27 * HEIGHTS) ** 2)
    hidden = _bell(gap - 0.2 * (HEIGHTS - adult), 0.01 + (0.1 * (HEIGHTS - adult)) ** 2)
    other = 0.05 * hidden + 1e-3
    return np.array((0.83 * grown + 0.12 * child, 0.25 * grown + 0.7 * child)) + other, of_tilt
