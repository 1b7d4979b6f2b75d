"""Appearance that lasts: histograms of lightness and two colour axes, in six stripes of a box.

Hue means nothing for black, grey and white clothes, so the colour axes are CIELAB's a and b, with
bins that are finest around grey. A box is compared only with the reference of the same part.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from vb_tracker_ros.tracking import fitted
from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, between
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.sampling import count_bins, midpoints, sample

_STRIPES = (0.02, 0.15, 0.29, 0.44, 0.6, 0.77, 0.94)
_DOWN = np.concatenate([midpoints(start, stop, 4) for start, stop in pairwise(_STRIPES)])
_ACROSS = midpoints(0.25, 0.75, 6)  # the middle of a box, where there is little background
_CHANNEL_BINS = (16, 15, 15)
_CHANNEL = np.repeat([0, 1, 2], _CHANNEL_BINS)  # of each of a stripe's bins...
_BIN = np.concatenate([np.arange(count) for count in _CHANNEL_BINS])  # ...and its place in that
_TINT_BINS = 1.5  # for each factor of e in a or b
_BLUR = (0.5, 0.3, 0.3)  # in bins, so that a colour on the edge of two does not jump between them
BINS = (len(_STRIPES) - 1) * sum(_CHANNEL_BINS)

# From corners to the region described: a box itself, but for a face also the hair and the chest.
_REGIONS = np.array([[[1, 0, 0, 0], [0, 1, 0, 0], [-1, 0, 1, 0], [0, -1, 0, 1]]] * 3, dtype=float)
_REGIONS[0] = [[0.5, 1, 0.5, -1], [0, 1.3, 0, -0.3], [0, -2, 0, 2], [0, -4, 0, 4]]

_NOISE_FLOOR = 0.01  # the distance between two looks at the same thing
_GREY = 4.0  # without colour, two of the three channels always agree, and the third proves less

_MOST = 6.0  # log-odds: a person in sight is not lost to a change of light. Once unseen, twice that
_CLEAR_MARGIN = 0.1  # the least margin at which a box shows the whole person
_RATE = 0.05  # per second, at which a reference follows the person
ENOUGH_BOXES = 3.0
"""Clear ones, after which more would not change a decision."""
POOR_WEIGHT = 0.1
"""Of a box that is covered or at the edge. Such boxes count only until there are better ones."""

_VIVID = 3  # bins from grey along a or b
_CHESTS = ((3, 4, 5), (2, 3, 4), (1, 2))  # the stripes of each part that show it
_CHEST_TOLERANCE = np.array([3.9, 2.8, 2.8])  # bins of L, a and b that light and pose explain
_AWAY = 0.7  # seconds unseen, after which a box may as well be a stranger's
_PART_WEIGHTS = np.array([0.3, 1.3, 2.3])[:, None]  # a larger part shows more clothes


class Looks(NamedTuple):
    """The appearance of K boxes."""

    roots: Array
    """K x BINS: square roots of the histograms, of unit length."""
    stretch: float
    """The factor on distances that makes up for an image without colour."""


def _tables() -> tuple[Array, Array]:
    """Return the look-up from Lab to half-bins, and the matrix from their counts to bins."""
    level = np.arange(256)
    lightness, chroma = _CHANNEL_BINS[:2]
    tint = np.clip(_TINT_BINS * np.arcsinh((level - 128) / 2) + chroma / 2, 0, chroma - 1e-6)
    positions = [(level + 0.5) / 256 * lightness, lightness + tint, lightness + chroma + tint]
    look_up = (2 * np.stack(positions, axis=-1)).astype(np.uint8)[None]

    apart = (np.arange(2 * len(_BIN))[:, None] + 0.5) / 2 - (np.arange(len(_BIN)) + 0.5)
    blur = np.exp(-0.5 * (apart / np.take(_BLUR, _CHANNEL)) ** 2)
    blur *= (_CHANNEL.repeat(2)[:, None] == _CHANNEL) & (blur > 1e-4)
    blur /= blur.sum(axis=1, keepdims=True) * 3 * len(_ACROSS) * len(_DOWN)
    return look_up, blur.astype(np.float32)


def _chest_tables() -> tuple[Array, Array]:
    """Return, by part, the matrices from histograms to the chest's mean bins and vivid shares."""
    chest = np.array([np.isin(range(len(_STRIPES) - 1), each) / len(each) for each in _CHESTS])
    channels = (_CHANNEL[:, None] == np.arange(3)) * 3.0 * (len(_STRIPES) - 1)
    vivid = np.abs(_BIN - _CHANNEL_BINS[1] // 2) > _VIVID
    means, shares = channels * _BIN[:, None], channels[:, 1:] * vivid[:, None]
    return np.kron(chest[:, :, None], means), np.kron(chest[:, :, None], shares)


_LOOK_UP, _TO_BINS = _tables()
_CHEST_MEANS, _CHEST_VIVID = _chest_tables()


def describe(image: Array, frame: Frame) -> Looks:
    """Describe the frame's boxes."""
    boxes = frame.boxes
    regions = (_REGIONS[boxes.part] @ boxes.corners.T[:, :, None])[:, :, 0].T
    pixels = sample(image, frame.size, regions, _ACROSS, _DOWN).reshape(len(boxes.part), -1, 3)
    if frame.gains is not None:
        pixels = cv2.transform(pixels, np.diag(frame.gains))
    half_bins = cv2.LUT(cv2.cvtColor(pixels, cv2.COLOR_BGR2Lab), _LOOK_UP)
    stripes = half_bins.reshape(len(pixels) * (len(_STRIPES) - 1), -1)
    roots = np.sqrt(count_bins(stripes, len(_TO_BINS)).astype(np.float32) @ _TO_BINS)
    is_grey = not np.count_nonzero(pixels[:, ::8, 0] != pixels[:, ::8, 2])
    return Looks(roots.reshape(-1, BINS), _GREY if is_grey else 1.0)


def distance(similarity: Array, stretch: float) -> Array:
    """Return the squared Bhattacharyya distance, from the cosine of two looks."""
    return np.maximum(1.0 - similarity, 0.0) * stretch + _NOISE_FLOOR


def log_odds(
    people: AdaptivePeople, person: Array, box: Array, looks: Looks, frame: Frame
) -> Array:
    """Return the log-odds by colour that each `box` is each `person`'s. None is above 0.

    Colour says whose a box is, but not that it is a person's: a false box on the background looks
    just as it did before, and would keep its ghost alive. So a box's best match gains nothing.
    """
    part = frame.boxes.part[box]
    references, seen = people.looks[person, part], looks.roots[box]
    similarity = np.einsum("pb,pb->p", references, seen)
    odds = fitted.COLOUR_SLOPE * np.log(fitted.COLOUR_EVEN / distance(similarity, looks.stretch))
    odds = between(odds, -_MOST, _MOST)
    away, bare = (frame.time - people.last_seen)[person], (1 - people.cover)[person]
    odds += np.minimum(odds, 0.0) * np.minimum(away, 1.0) * bare
    lost = (away > _AWAY).nonzero()[0]
    if len(lost):
        apart = clash(references[lost], seen[lost], part[lost])
        odds[lost] -= fitted.COLOUR_CLASH / 2 * apart * bare[lost] ** 2
    trust = people.look_weight / (people.look_weight + 1)
    odds *= trust[part, person]
    best = np.zeros(len(looks.roots))
    np.maximum.at(best, box, odds)
    return odds - best[box]


def is_clear(people: AdaptivePeople) -> Array:
    """Return who is clear of the edge, and not mostly covered."""
    return (people.cover < 0.5) & (people.margin > _CLEAR_MARGIN)


def clash(one: Array, other: Array, part: Array) -> Array:
    """Return the bins by which two chests' mean colours differ, beyond what light explains.

    Histograms that do not overlap are all equally far apart, and the chest is a few of many. So
    the distance alone cannot tell a white top from a black one above the same jeans.
    """
    apart = np.einsum("...b,...bc->...c", one * one - other * other, _CHEST_MEANS[part])
    return np.asarray(np.maximum(np.abs(apart) - _CHEST_TOLERANCE, 0.0).sum(axis=-1))


def resemblance(
    people: AdaptivePeople, row: int, dormant: AdaptivePeople, stretch: float
) -> tuple[Array, Array]:
    """Return the log-odds that `row` is each of the `dormant`, and how vivid their top is.

    The odds are NaN where the two have not shown the same part.
    """
    looks, boxes = people.looks[row], np.minimum(people.look_weight[:, row, None], ENOUGH_BOXES)
    weight = np.minimum(dormant.look_weight, boxes) * _PART_WEIGHTS
    weight /= weight.sum(axis=0) + 1e-9
    cosine = (weight * (dormant.looks.swapaxes(0, 1) @ looks[:, :, None])[:, :, 0]).sum(axis=0)
    odds = fitted.COLOUR_WAKE_SLOPE * np.log(fitted.COLOUR_WAKE_EVEN / distance(cosine, stretch))
    likely = (odds > -2 * _MOST).nonzero()[0]
    apart = clash(dormant.looks[likely], looks, np.arange(len(weight)))
    odds[likely] -= fitted.COLOUR_CLASH * (apart * weight.T[likely]).sum(axis=1)
    vivid = np.einsum("pb,pbc->pc", looks * looks, _CHEST_VIVID).max(axis=1).dot(weight)
    return np.where(weight.any(axis=0), odds, np.nan), np.minimum(vivid / 0.8, 1.0)


def reunite(people: AdaptivePeople, row: int, dormant: AdaptivePeople, former: int) -> None:
    """Merge the sleeper's references into the newcomer's."""
    old, new = dormant.look_weight[:, former], people.look_weight[:, row]
    gain = np.where(new > 0, 0.7, 1.0) * (old > 0)
    people.looks[row] = blend(people.looks[row], dormant.looks[former], gain)
    people.look_weight[:, row] += old


def learn(people: AdaptivePeople, person: Array, box: Array, looks: Looks, frame: Frame) -> None:
    """Move each `person`'s reference towards their `box`, if the look at them is clear."""
    part = frame.boxes.part[box]
    before = people.look_weight[part, person]
    weight = np.where(is_clear(people)[person], 1.0, POOR_WEIGHT * (before < 1))
    people.look_weight[part, person] = after = before + weight
    gain = weight * np.maximum(1 / after, min(frame.elapsed * _RATE, 0.5))
    people.looks[person, part] = blend(people.looks[person, part], looks.roots[box], gain)


def blend(old: Array, new: Array, gain: Array) -> Array:
    """Return the rows of `old` moved towards `new`, at unit length."""
    mixed = old + gain.astype(np.float32)[:, None] * (new - old)
    mixed /= np.sqrt(np.einsum("pb,pb->p", mixed, mixed) + 1e-12)[:, None]
    return mixed
