"""The Gaussian over a person's state: its prediction, and the E-X step.

The four axes of a box (centre x, top, width, height) are independent. Each has D components: the
value, its velocity, and whatever a model adds. A detector observes one number per axis, so no
step needs to invert a matrix.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vb_tracker_ros.tracking.arrays import Array

VALUE, VELOCITY = 0, 1


class Belief(NamedTuple):
    """Mu (D x 4 x N) and Gamma (D x D x 4 x N) in the paper."""

    mean: Array
    covariance: Array

    def observed(self, rows: Array) -> tuple[Array, Array]:
        """Return the mean and variance, I x 4 x N, of what the detectors with `rows` would see."""
        size, _, people = self.mean.shape
        shape = (len(rows), 4, people)
        mean = rows.dot(self.mean.reshape(size, -1))
        variance = (rows[:, :, None] * rows[:, None]).reshape(len(rows), -1)
        variance = variance.dot(self.covariance.reshape(size * size, -1))
        return mean.reshape(shape), variance.reshape(shape)


class Evidence(NamedTuple):
    """The boxes of each detector, summed per person with the weights of the E-Z step."""

    hits: Array
    """I x N: the expected number of boxes."""
    precision: Array
    """I x 4 x N."""
    pull: Array
    """I x 4 x N: precision times the distance from the prediction."""


def diagonal(covariance: Array) -> Array:
    """Return the variances, D x 4 x N: a view, as the tables keep covariances contiguous."""
    size = len(covariance)
    return covariance.reshape(size * size, *covariance.shape[2:])[:: size + 1]


def predict(belief: Belief, travel: Array, decay: Array, noise: Array) -> Belief:
    """Apply the dynamics (section 3.2.3): D mu, and D Gamma D' + Lambda.

    On each axis the value gains `travel` (4 x 1) times the velocity, then every component is scaled
    by `decay` (D x 4 x 1). `noise` (D x 4 x N) is the diagonal of Lambda.
    """
    mean, covariance = belief.mean * decay, belief.covariance.copy()
    mean[VALUE] += travel * belief.mean[VELOCITY]
    covariance[VALUE] += travel * covariance[VELOCITY]
    covariance[:, VALUE] += travel * covariance[:, VELOCITY]
    covariance *= decay * decay[:, None]
    diagonal(covariance)[...] += noise
    return Belief(mean, covariance)


def e_x(prior: Belief, rows: Array, evidence: Evidence, detectors: list[int]) -> Belief:
    """Return the posterior of section 4.2, taking in the `detectors` one after the other."""
    mean, covariance = prior
    size = len(mean)
    for index in detectors:
        row, precision, pull = rows[index], evidence.precision[index], evidence.pull[index]
        cross = row.dot(covariance.reshape(size, -1))
        variance = row.dot(cross.reshape(size, -1)).reshape(pull.shape)
        if mean is not prior.mean:
            pull = pull - precision * row.dot((mean - prior.mean).reshape(size, -1)).reshape(4, -1)
        cross = cross.reshape(mean.shape)
        damping = 1 + precision * variance
        mean = mean + cross * (pull / damping)
        cross *= np.sqrt(precision / damping)  # as a square, the step stays exactly symmetric
        covariance = covariance - cross * cross[:, None]
    return Belief(mean, covariance)
