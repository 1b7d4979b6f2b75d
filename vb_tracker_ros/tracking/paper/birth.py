"""The birth test of section 5.1: do L + 1 boxes of clutter make a person's path?"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY, Belief, Evidence, diagonal, e_x, predict

ROW = np.array([[1.0, 0.0]])
"""A detector observes the value, not the velocity."""
TRAVEL = np.array([1.0, 1.0, 0.0, 0.0])[:, None]
"""Position moves by the velocity each frame; size does not."""
NO_DECAY = np.ones((2, 4, 1))
SPEED = 4.0
"""Standard deviation of a newcomer's velocity, in pixels per frame."""

_SAME_PERSON = 0.5  # of a body's width: newcomers whose heads are nearer are one person


class Clutter(NamedTuple):
    """The boxes of one frame that nobody claimed, as bodies: 4 x K each."""

    places: Array
    variances: Array


def log_uniform(size: tuple[int, int]) -> float:
    """Return the log density of a box anywhere in the image, of any size up to the image's."""
    return float(-2 * np.log(size[0] * size[1]))


def at_rest(places: Array, variances: Array) -> Belief:
    """Return the belief in people at `places`, whose velocity is unknown."""
    mean, covariance = np.zeros((2, *places.shape)), np.zeros((2, 2, *places.shape))
    mean[VALUE] = places
    diagonal(covariance)[VALUE], diagonal(covariance)[VELOCITY] = variances, SPEED**2
    return Belief(mean, covariance)


def flat_prior(size: tuple[int, int]) -> Belief:
    """Return p_b: a Gaussian over the image whose peak is the uniform density."""
    extent = np.array(size * 2, dtype=float)[:, None]
    return at_rest(extent / 2, extent**2 / (2 * np.pi))


def log_likelihoods(frames: Sequence[Clutter], prior: Belief, noise: Array) -> Array:
    """Return log tau_0 of the best path that ends in each box of the last frame.

    The joint Gaussian is a product of Kalman innovations. At each frame, every box keeps the path
    that explains it best, so the cost grows with L and not as its power.
    """
    belief, total = prior, np.zeros(1)
    for places, variances in frames:
        if not len(total) or not places.size:
            return np.full(frames[-1].places.shape[1], -np.inf)
        spread = belief.covariance[VALUE, VALUE][:, :, None] + variances[:, None]
        residual = places[:, None] - belief.mean[VALUE][:, :, None]
        step = -0.5 * (residual**2 / spread + np.log(2 * np.pi * spread)).sum(axis=0)
        extended = total[:, None] + step
        path, total = extended.argmax(axis=0), extended.max(axis=0)
        belief = Belief(belief.mean.take(path, axis=-1), belief.covariance.take(path, axis=-1))
        pull = (places - belief.mean[VALUE]) / variances
        evidence = Evidence(np.ones((1, len(path))), 1 / variances[None], pull[None])
        belief = predict(e_x(belief, ROW, evidence, [0]), TRAVEL, NO_DECAY, noise)
    return total


def distinct(places: Array, order: Array) -> Array:
    """Return those of the indices `order`, best first, that are not an earlier one's person."""
    kept: list[int] = []
    for index in order.tolist():
        apart = np.abs(places[:2, kept] - places[:2, index, None]) / places[2, kept]
        if not (apart < _SAME_PERSON).all(axis=0).any():
            kept.append(index)
    return np.array(kept, dtype=np.intp)
