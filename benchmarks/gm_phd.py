"""The paper's baseline: a Gaussian-mixture PHD filter, assembled from Stone Soup's parts.

Stone Soup has no default model of a box, so this one is the paper's: a centre that moves at
constant velocity, and a size that drifts. A component's tag serves as its id. The constants are
the best of a few tried on the paper's two sequences.
"""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.gaussianmixture import GaussianMixtureHypothesiser
from stonesoup.measures import Mahalanobis
from stonesoup.mixturereducer.gaussianmixture import GaussianMixtureReducer
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
    RandomWalk,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.state import TaggedWeightedGaussianState
from stonesoup.updater.kalman import KalmanUpdater
from stonesoup.updater.pointprocess import PHDUpdater

# The state is x, its velocity, y, its velocity, width and height, in pixels and seconds.
_OBSERVED = (0, 2, 4, 5)
_BOX_NOISE = (4.0, 4.0, 4.0, 8.0)  # standard deviations, as in the paper's model
_ACCELERATION = 100.0  # px²/s³
_SIZE_DRIFT = 25.0  # px²/s
_BIRTH_SPEED = 60.0  # px/s: a walk, as these cameras see it
_BIRTHS = 0.1  # expected in a frame
_CLUTTER = 1.0  # false boxes expected in a frame
_DETECTED, _SURVIVES = 0.7, 0.99
_GATE = 5.0  # standard deviations
_PRUNED, _REPORTED = 1e-4, 0.25  # weights


class GmPhd:
    """One sequence's filter."""

    def __init__(self, size: tuple[int, int], rate: float) -> None:
        width, height = size
        moves, drifts = ConstantVelocity(_ACCELERATION), RandomWalk(_SIZE_DRIFT)
        motion = CombinedLinearGaussianTransitionModel([moves, moves, drifts, drifts])
        self._sensor = LinearGaussian(6, _OBSERVED, np.diag(np.square(_BOX_NOISE)))
        kalman = KalmanUpdater(self._sensor)
        gate = DistanceHypothesiser(KalmanPredictor(motion), kalman, Mahalanobis(), _GATE)
        self._hypothesiser = GaussianMixtureHypothesiser(gate, order_by_detection=True)
        # A newcomer or a false box may be anywhere, and up to half the image's height tall.
        extent = np.array([width, 0, height, 0, height / 4, height / 2])
        self._birth_mean = extent / 2
        self._birth_covariance = np.diag(np.where(extent, extent / 2, _BIRTH_SPEED) ** 2)
        self._updater = PHDUpdater(
            kalman,
            clutter_spatial_density=_CLUTTER / extent[list(_OBSERVED)].prod(),
            prob_detection=_DETECTED,
            prob_survival=_SURVIVES,
        )
        self._reducer = GaussianMixtureReducer(prune_threshold=_PRUNED)
        self._period = datetime.timedelta(seconds=1 / rate)
        self._time = datetime.datetime.min
        self._components: list[Any] = []
        self._ids: dict[str, int] = {}

    def update(self, boxes: np.ndarray) -> list[list[float]]:
        """Take one frame's K×5 boxes, and return rows of x1, y1, x2, y2, id."""
        self._time += self._period
        measured = np.hstack([(boxes[:, :2] + boxes[:, 2:4]) / 2, boxes[:, 2:4] - boxes[:, :2]])
        detections = [
            Detection(box, timestamp=self._time, measurement_model=self._sensor) for box in measured
        ]
        birth = TaggedWeightedGaussianState(
            self._birth_mean,
            self._birth_covariance,
            timestamp=self._time,
            weight=_BIRTHS,
            tag=TaggedWeightedGaussianState.BIRTH,
        )
        hypotheses = self._hypothesiser.hypothesise(
            [*self._components, birth], detections, self._time
        )
        self._components = list(self._reducer.reduce(self._updater.update(hypotheses)))
        rows = []
        for component in self._components:
            if component.weight > _REPORTED:
                x, y, width, height = np.ravel(component.state_vector)[list(_OBSERVED)]
                number = self._ids.setdefault(component.tag, len(self._ids))
                rows.append([x - width / 2, y - height / 2, x + width / 2, y + height / 2, number])
        return rows
