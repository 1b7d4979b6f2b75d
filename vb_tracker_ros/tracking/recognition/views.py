"""What someone looks like, as a few vectors, and the odds that two such sets show one person.

Vectors come from a network of ours, or with each detector's boxes. Each source is a *space*, and
only vectors of one space are compared.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.tracking import fitted
from vb_tracker_ros.tracking.arrays import Array

MAX_VIEWS = 8
"""Per person and space: front, back and sides, near and far."""

# The cosine distance between strangers, until some have been seen together. Vectors without a
# negative number, such as OSNet's, share a direction and so lie closer.
_STRANGERS, _STRANGERS_IF_POSITIVE = 0.8, 0.3
_PRIOR_PAIRS, _MEMORY = 5, 100
_COHORT = 2  # strangers compared with one view, after which more add no weight


class Crop(NamedTuple):
    """The unit vector of one box."""

    space: str
    vector: Array
    quality: float
    """From 0 to 1: less for a box that is small, cut off or shared with someone else."""


@dataclass
class Views:
    """The views of one person. Each is the sum of some crops' vectors, weighted by quality."""

    sums: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, crops: Sequence[Crop]) -> Views:
        """Pool crops taken within moments: one view in each space, as good as the best crop."""
        sums: dict[str, Array] = {}
        for space, vector, quality in crops:
            sums[space] = sums.get(space, 0) + quality * vector[None]
        best = {space: quality for space, _, quality in sorted(crops, key=lambda c: c.quality)}
        return cls({space: _unit(each) * best[space] for space, each in sums.items()})

    def __bool__(self) -> bool:
        return bool(self.sums)

    def add(self, other: Views) -> None:
        """Take in more views. Past the limit, the two most alike become one."""
        for space, new in other.sums.items():
            sums = np.concatenate((self.sums.get(space, new[:0]), new))
            while len(sums) > MAX_VIEWS:
                units = _unit(sums)
                alike = units @ units.T - 2 * np.eye(len(sums))
                one, two = divmod(int(alike.argmax()), len(sums))
                sums[one] += sums[two]
                sums = np.delete(sums, two, axis=0)
            self.sums[space] = sums


class Likeness:
    """Turns distances into log-odds, in units of the distance between strangers in this scene."""

    def __init__(self) -> None:
        self._strangers: dict[str, tuple[float, int]] = {}

    def log_odds(self, one: Views, others: Sequence[Views], among_all: bool = False) -> Array:
        """Return log p(distance | same person) - log p(distance | strangers), for each other.

        Two Gaussians of equal spread make that linear in the distance. It is NaN without a space
        in common. `among_all` who are known, all but the nearest are strangers, and show how near
        strangers come to this very view: a dark coat from behind is near to many.
        """
        odds = np.full(len(others), np.nan)
        for space, own in one.sums.items():
            rows = [row for row, other in enumerate(others) if space in other.sums]
            if rows:
                distance = _distances(own, [others[row].sums[space] for row in rows])
                unit = self._unit(space, own)[0]
                if among_all and len(rows) > 1:
                    # The far side of them, as the near may be one person under several ids.
                    share = min(len(rows) - 1, _COHORT) / (_COHORT + 1)
                    unit += share * (float(np.sort(distance)[1:][2 * (len(rows) - 1) // 3]) - unit)
                distance /= unit
                trust = min(float(np.linalg.norm(own, axis=1).sum()), 1.0)
                gain = trust * fitted.VECTOR_SLOPE * (fitted.VECTOR_EVEN - distance)
                odds[rows] = np.nan_to_num(odds[rows]) + gain
        return odds

    def learn(self, one: Views, strangers: Sequence[Views]) -> None:
        """Take in people who were seen at the same time, and so are not the same."""
        for space, own in one.sums.items():
            if others := [each.sums[space] for each in strangers if space in each.sums]:
                usual, pairs = self._unit(space, own)
                usual += (float(_distances(own, others).mean()) - usual) / (pairs + 1)
                self._strangers[space] = max(usual, 0.01), min(pairs + 1, _MEMORY)

    def _unit(self, space: str, sample: Array) -> tuple[float, int]:
        first = _STRANGERS if sample.min() < 0 else _STRANGERS_IF_POSITIVE
        return self._strangers.setdefault(space, (first, _PRIOR_PAIRS))


def _distances(own: Array, others: Sequence[Array]) -> Array:
    """Return the cosine distance to each of the `others`, between the nearest views and overall."""
    starts = np.cumsum([0, *map(len, others[:-1])])
    theirs = np.concatenate(others)
    nearest = np.maximum.reduceat((_unit(theirs) @ _unit(own).T).max(axis=1), starts)
    overall = _unit(np.add.reduceat(theirs, starts)) @ _unit(own.sum(axis=0))
    return np.asarray(1.0 - (nearest + overall) / 2, float)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12))
