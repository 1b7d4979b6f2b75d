"""Array helpers: neighbours and sums by group."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = "np.ndarray[Any, Any]"  # quoted: NumPy 1.21 cannot subscript it

_DENSE_PAIRS = 20_000  # up to here, comparing everything is quicker than sorting


def near_pairs(centres: Array, reach: Array, points: Array) -> tuple[Array, Array]:
    """Return the indices of each centre and point that lie within the centre's reach.

    All three are 2 x count: x and y. The cost follows the number of near pairs, not of all pairs.
    """
    if centres.shape[1] * points.shape[1] <= _DENSE_PAIRS:
        within = np.abs(centres[:, :, None] - points[:, None]) < reach[:, :, None]
        centre, point = (within[0] & within[1]).nonzero()
        return centre, point
    order = points[0].argsort(kind="stable")
    x, y = points.take(order, axis=1)
    first = x.searchsorted(centres[0] - reach[0], side="right")
    counts = np.maximum(x.searchsorted(centres[0] + reach[0]) - first, 0)
    point = (first - counts.cumsum() + counts).repeat(counts)
    point += np.arange(len(point))
    distance = y[point]
    distance -= centres[1].repeat(counts)
    kept = (np.abs(distance, out=distance) < reach[1].repeat(counts)).nonzero()[0]
    return counts.cumsum().searchsorted(kept, side="right"), order[point[kept]]


def sum_by_group(values: Array, group: Array, groups: int) -> Array:
    """Sum the columns of `values` that share a `group`, giving rows x `groups`."""
    size = len(values) * groups
    if not len(group):
        return np.zeros((len(values), groups))
    index = np.arange(0, size, groups)[:, None] + group
    return np.bincount(index.ravel(), values.ravel(), size).reshape(len(values), groups)


def between(values: Array, low: float, high: float) -> Array:
    """Do what `np.clip` does, at a third of its cost on small arrays."""
    return np.minimum(np.maximum(values, low), high)


def common_areas(one: Array, other: Array) -> tuple[Array, Array, Array]:
    """For boxes as 4 x ... corners, which broadcast: the area in common, and that of each."""
    sides = np.maximum(np.minimum(one[2:], other[2:]) - np.maximum(one[:2], other[:2]), 0.0)
    own, theirs = one[2:] - one[:2], other[2:] - other[:2]
    return sides[0] * sides[1], own[0] * own[1], theirs[0] * theirs[1]


def iou(one: Array, other: Array) -> Array:
    """Return the intersection over union of the same."""
    common, own, theirs = common_areas(one, other)
    return common / (own + theirs - common)
