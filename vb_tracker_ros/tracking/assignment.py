"""The E-Z step: which box came from whom, given a weight for each pair against clutter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vb_tracker_ros.tracking.arrays import Array, sum_by_group
from vb_tracker_ros.tracking.motion import Evidence

_MAX_LOG_WEIGHT = 25.0  # certainty enough, and sums of weights keep five digits of a unit
_SETTLED = 0.02  # summed variance of the shares, under which another round changes nothing
_ONE = np.array(1.0)  # NumPy converts a Python float anew on each use


class Pairs(NamedTuple):
    """The P pairs of a person and a box that are worth a thought."""

    person: Array
    box: Array
    slot: Array
    """detector * N + person: indexes a flat I x N array."""
    residual: Array
    """4 x P: the box less the person's prediction."""


def independent(box: Array, log_weight: Array, log_clutter: Array) -> Array:
    """Return alpha of section 4.1: each box chooses among the people and clutter on its own."""
    top = log_clutter.copy()
    np.maximum.at(top, box, log_weight)
    weight = np.exp(log_weight - top[box])
    total = np.bincount(box, weight, len(top)) + np.exp(log_clutter - top)
    return weight / total[box]


def one_to_one(slot: Array, box: Array, log_weight: Array, rounds: int) -> Array:
    """Return the marginals when a slot takes at most one box, and a box at most one slot.

    This is loopy belief propagation (Williams and Lau, 2014), which minimises the Bethe free
    energy. A weight is relative to the box being clutter and the slot staying empty.
    """
    offer = weight = np.exp(np.minimum(log_weight, _MAX_LOG_WEIGHT))
    for done in range(rounds):
        claim = weight / (np.bincount(slot, offer)[slot] - offer + _ONE)
        rivals = np.bincount(box, claim)[box] - claim + _ONE
        share = claim / (claim + rivals)
        if not done and share.dot(_ONE - share) < _SETTLED:
            break
        offer = weight / rivals
    return share


def committed(slot: Array, box: Array, share: Array) -> Array:
    """Give the likeliest pairs all of their box, where both sides are probably taken at all.

    One Gaussian cannot hold two places far apart: between them, it would be on nobody.
    """
    mass = np.minimum(np.bincount(slot, share)[slot], np.bincount(box, share)[box])
    order = (-share).argsort(kind="stable")
    order = order[((mass > 0.5) & (share > _SETTLED))[order]]
    slots, boxes, whole = set(), set(), np.zeros(len(share))
    for pair, one, other in zip(order.tolist(), slot[order].tolist(), box[order].tolist()):
        if one not in slots and other not in boxes:
            slots.add(one)
            boxes.add(other)
            whole[pair] = 1.0
    return whole


def summed(pairs: Pairs, share: Array, precision: Array, shape: tuple[int, int]) -> Evidence:
    """Add up the pairs' `share` (P) and `precision` (4 x P) for I detectors and N people."""
    values = np.concatenate((share[None], precision, precision * pairs.residual))
    sums = sum_by_group(values, pairs.slot, shape[0] * shape[1]).reshape(9, *shape)
    return Evidence(sums[0], sums[1:5].swapaxes(0, 1), sums[5:].swapaxes(0, 1))
