"""Distances between two sets of points, blind to identity (section 6.1 of the paper).

Each function takes the matrix of distances between the true and the estimated points. Two empty
sets are 0 apart. One empty set is the cut-off away from any other: that is OSPA's own value, and a
convention for Hausdorff and OMAT, which are undefined there.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog
from scipy.spatial.distance import cdist

from vb_tracker_ros.declaration import Checked, setting

# Up to this many equal parcels of mass, an assignment is quicker than a linear program.
_MAX_PARCELS = 200


@dataclasses.dataclass(frozen=True)
class SetMetrics(Checked):
    """Hausdorff, OMAT and OSPA, with their settings."""

    # Above order 8, the powers of small and large distances no longer fit one solver's tolerance.
    order: float = setting(1.0, "Order of OMAT and OSPA.", range=(1.0, 8.0))
    cutoff: float = setting(
        100.0,
        "OSPA's cut-off, and the distance from an empty set.",
        unit="px",
        range=(0.001, 1e6),
    )

    def hausdorff(self, distances: np.ndarray) -> float:
        """The farthest that a point of either set is from the other set."""
        if not distances.size:
            return self._with_empty_set(distances)
        return float(max(distances.min(axis=0).max(), distances.min(axis=1).max()))

    def omat(self, distances: np.ndarray) -> float:
        """The Wasserstein distance between the sets, each with a unit of mass spread evenly."""
        if not distances.size:
            return self._with_empty_set(distances)
        return float(_transport_cost(distances**self.order) ** (1 / self.order))

    def ospa(self, distances: np.ndarray) -> float:
        """The mean distance of the best pairing, in which an unpaired point costs the cut-off."""
        if not distances.size:
            return self._with_empty_set(distances)
        costs = np.minimum(distances, self.cutoff) ** self.order
        larger, smaller = max(costs.shape), min(costs.shape)
        unpaired = (larger - smaller) * self.cutoff**self.order
        total = costs[linear_sum_assignment(costs)].sum() + unpaired
        return float((total / larger) ** (1 / self.order))

    def averaged(self, frames: Iterable[tuple[np.ndarray, np.ndarray]]) -> dict[str, float]:
        """The mean of each metric over `frames`, which are pairs of N×2 and M×2 points."""
        metrics = {"hausdorff": self.hausdorff, "omat": self.omat, "ospa": self.ospa}
        values = [
            [metric(distances) for metric in metrics.values()]
            for distances in (cdist(*points) for points in frames)
        ]
        return dict(zip(metrics, np.mean(values, axis=0).tolist(), strict=True))

    def _with_empty_set(self, distances: np.ndarray) -> float:
        return self.cutoff if any(distances.shape) else 0.0


def _transport_cost(costs: np.ndarray) -> float:
    """The least cost of moving a unit of mass, spread evenly, from the rows to the columns."""
    rows, columns = costs.shape
    parcels = math.lcm(rows, columns)
    if parcels <= max(_MAX_PARCELS, rows, columns):
        split = costs.repeat(parcels // rows, axis=0).repeat(parcels // columns, axis=1)
        return float(split[linear_sum_assignment(split)].mean())
    # The solver's tolerances are absolute, so the costs are scaled by a lower bound of the answer.
    scale = max(costs.min(axis=0).mean(), costs.min(axis=1).mean(), costs.max() * 1e-12) or 1.0
    leaving = sparse.kron(sparse.eye(rows), np.ones((1, columns)))
    arriving = sparse.kron(np.ones((1, rows)), sparse.eye(columns))
    plan = linprog(
        costs.ravel() / scale,
        A_eq=sparse.vstack([leaving, arriving]),
        b_eq=np.r_[np.full(rows, columns), np.full(columns, rows)],
        method="highs",
    )
    return max(0.0, float(plan.fun * scale / costs.size))
