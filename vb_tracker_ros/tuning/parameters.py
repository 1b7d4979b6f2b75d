"""The parameters that `vb-tracker tune` may change, as the knobs of a search."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.tuning.examples import Example

# One step of the search. Log-odds take it as it is, and the others on their logarithm.
_STEPS = {"birth_evidence": 0.25, "wake_evidence": 0.8, "min_presence": 0.2, "motion_noise": 0.3}
_DETECTOR_STEPS = {"score_bias": 0.6, "noise": 0.3, "box_scale": 0.05}
_LOG_ODDS = ("wake_evidence", "score_bias")


class ParameterKnobs:
    """Starts from a `Config`, and stays within each parameter's range."""

    def __init__(self, config: Config) -> None:
        self._declared = config.parameters()
        self._steps = _STEPS | {
            f"detector.{detector}.{name}": step
            for detector in config.detectors
            for name, step in _DETECTOR_STEPS.items()
        }

    def __len__(self) -> int:
        return sum(np.size(self._declared[name][1]) for name in self._steps)

    def at(self, point: np.ndarray) -> dict[str, Any]:
        """Return the parameters, by their flat names."""
        distances, values = iter(point.tolist()), {}
        for name, step in self._steps.items():
            declaration, start = self._declared[name]
            low, high = declaration.range or (-math.inf, math.inf)
            items = []
            for item in np.atleast_1d(start).tolist():
                move = step * next(distances)
                moved = item + move if name.endswith(_LOG_ODDS) else item * math.exp(move)
                items.append(min(max(round(moved, 3), low), high))
            values[name] = items if isinstance(start, tuple) else items[0]
        return values

    def tally(self, point: np.ndarray, example: Example) -> np.ndarray:
        """Track with them."""
        start = {name: value for name, (_, value) in self._declared.items()}
        config = Config.from_parameters(start | self.at(point))
        detectors = {name: each.model for name, each in config.detectors.items()}
        return example.tally(detectors, config.tracker)
