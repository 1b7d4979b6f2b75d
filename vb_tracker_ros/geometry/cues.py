"""One range from a person's sizes and the floor, whatever their age and posture.

Each column of `postures.PostureTable` is a hypothesis. Under it, the sizes give a Gaussian over the
logarithm of the range, and the floor a Kalman update of its inverse. Each is also tried off the
floor, and both with the person's own sizes and with anyone's. The hypotheses are weighed by how
well their cues agree, and the spread between them is part of the uncertainty.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry.floor import Plane
from vb_tracker_ros.geometry.outline import Outline, Shown
from vb_tracker_ros.geometry.own_sizes import OwnSizes
from vb_tracker_ros.geometry.postures import BOTTOM, HEAD_RADIUS, NO_RAY, PostureTable

_UNMEASURED = 1e4  # the variance of a size that is missing
_LENGTH_DOUBTS = {Shown.NO_BODY: _UNMEASURED, Shown.FROM_ABOVE: 0.02}
_MISLEARNED = 0.01  # the chance that someone's own sizes are wrong, as after a swap of ids
_STILL = 0.05  # the share of its chance that a stride has for someone who does not cross the image
_FICKLE = 0.15  # the chance that a predicted range is no guide
_ON_A_BED = 0.2  # the chance that someone who lies is not on the floor
_EDGE_NOISE = 0.025  # of the top or the bottom of a box, in statures
_STRIDE = 0.7  # the spread of a posture's reach, as a share of it
_SLACK = 0.05  # by which a range may pass the one at which the whole person would fill the box


class Estimate(NamedTuple):
    """What the cues say of one person. The range is along the outline's top ray."""

    range: float
    spread: float
    """The relative standard deviation."""
    stature: float
    stands: float
    """The probability that the box holds all of someone standing, going by anyone's sizes."""
    lies: float


class Hypotheses:
    """A row for each person, with the table's columns four times, in the order of its `groups`."""

    def __init__(
        self,
        table: PostureTable,
        outlines: Sequence[Outline],
        own: Sequence[OwnSizes],
        planes: Sequence[Plane],
        looseness: float,
    ) -> None:
        self._table, count = table, len(outlines)
        nobody = OwnSizes()
        rows = [_numbers(outline, plane) for outline, plane in zip(outlines, planes)]
        numbers = np.array(rows * 2).T[:, :, None]
        known = np.array([(*each.means, *each.precisions) for each in [*own, *[nobody] * count]])
        learned, precision = known.T.reshape(2, 3, -1, 1)

        gap = learned - table.sizes
        gap[1] -= looseness
        shrink = 1 / (1 + precision * table.size_variances)
        sizes, variances = learned - gap * shrink, table.size_variances * shrink
        weight = table.chances[[outline.shown for outline in outlines] * 2]
        paces = [[min(_STILL + outline.pace**2, 1.0) - 1] for outline in outlines]
        weight *= 1 + table.strides * (paces * 2)
        weight *= np.sqrt(shrink[0]) * np.exp(-0.5 * (gap * gap * precision * shrink).sum(axis=0))
        weight /= weight.sum(axis=1, keepdims=True) + 1e-300
        weight[count:] *= _MISLEARNED
        stature = np.exp(sizes[0])
        mean, variance, fit, farthest = self._by_size(numbers[:9], sizes, variances, stature)
        means, variances, fits = self._by_floor(numbers[9:], mean, variance, stature, variances[0])
        excess = np.maximum(means - farthest, 0.0)
        fits *= np.exp(excess * excess * -0.5 / (variances + _SLACK**2))
        means, weights = means - excess, fits * (weight * fit) + 1e-100 * weight
        every = np.array((means, variances, weights, (stature, stature))).reshape(4, 4, count, -1)
        flat = every.swapaxes(1, 2).reshape(4, count, -1)
        self._means, self._variances, self._weights, self._statures = flat

    def estimates(self, ranges: Sequence[tuple[float, float]], measured: bool) -> list[Estimate]:
        """Sum up. `ranges`, as logarithm and variance, help to tell the posture.

        Ranges that are not `measured` but predicted come from these same cues, so they choose
        among the hypotheses without making any surer.
        """
        means, table = self._means, self._table
        known, variance = np.array(ranges).T[:, :, None]
        nearness = np.exp((known - means) ** 2 * -0.5 / (variance + self._variances))
        chosen = self._weights * (nearness + (1e-6 if measured else _FICKLE))
        weights = chosen if measured else self._weights
        # Squaring favours the likeliest hypotheses: the mean of two far apart would suit neither.
        sharp = (chosen / chosen.max(axis=1, keepdims=True)) ** 2
        mean = (sharp * means).sum(axis=1) / sharp.sum(axis=1)
        total = weights.sum(axis=1)
        variance = (weights * ((means - mean[:, None]) ** 2 + self._variances)).sum(axis=1) / total
        stature = (weights * self._statures).sum(axis=1) / total
        stands, anyone = (weights @ table.groups[:, :2]).T
        lies = chosen @ table.groups[:, 2] / chosen.sum(axis=1)
        columns = (np.exp(mean), np.sqrt(variance), stature, stands / (anyone + 1e-300), lies)
        return [Estimate(*row) for row in np.array(columns).T.tolist()]

    def of_anyone_standing(self) -> list[tuple[float, float, float]]:
        """For someone standing whose own sizes are not known: the logarithm of the range, its
        variance, and the probability that they are on the floor."""
        weights, means, groups = self._weights, self._means, self._table.groups
        moments = np.array((weights, weights * means, weights * (means * means + self._variances)))
        (total, mean, square), on_floor = moments @ groups[:, 0], weights @ groups[:, 3]
        total += 1e-300
        mean /= total
        variance = np.maximum(square / total - mean * mean, 1e-4)
        return list(zip(mean.tolist(), variance.tolist(), (on_floor / total).tolist()))

    def _by_size(
        self, numbers: np.ndarray, sizes: np.ndarray, variances: np.ndarray, stature: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The log range's mean and variance, how well the sizes agree, and its upper limit."""
        table, lies = self._table, self._table.lies > 0
        log_length, log_span, log_width, log_face, steepness, sine, *doubts = numbers
        extra = table.reach * np.where(lies, sine, steepness)
        length = table.length * stature + extra
        cues = np.array(
            (
                np.log(length) - np.where(lies, log_span, log_length),
                sizes[1] + (table.log_width - log_width),
                sizes[2] - log_face,
            )
        )
        noise = variances + table.noise + doubts
        noise[0] += (0.5 * extra / length) ** 2
        precisions = 1 / noise
        variance = 1 / precisions.sum(axis=0)
        mean = (cues * precisions).sum(axis=0) * variance
        misfit = ((cues - mean) ** 2 * precisions).sum(axis=0)
        fit = np.sqrt(precisions.prod(axis=0) * variance) * np.exp(-0.5 * misfit)
        # Whatever hides part of a body makes it look farther away, never nearer.
        farthest = np.log(stature + extra) + (_SLACK - log_length + 2 * np.sqrt(doubts[0]))
        return mean, variance, fit, farthest + _UNMEASURED * table.lies

    def _by_floor(
        self,
        numbers: np.ndarray,
        mean: np.ndarray,
        variance: np.ndarray,
        stature: np.ndarray,
        of_stature: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same on the floor and off it. A ray's climb is its `rise` times the inverse range."""
        table, is_foot = self._table, self._table.ray == BOTTOM
        climb = numbers[:4, :, 0].T[:, table.ray]
        rise = numbers[4:8, :, 0].T[:, table.ray]
        foot, of_height, shared, of_slope, doubt = numbers[8:]
        toe, top = table.reach * foot, table.rise * stature
        rise = rise + np.where(is_foot, toe, top)
        own = np.where(is_foot, (_STRIDE * toe) ** 2, top * top * of_stature + table.lies * 0.01)
        near = np.exp(-mean)
        noise = near * (near * (own + (_EDGE_NOISE * stature) ** 2 + of_height) + shared) + of_slope
        expected = rise * near
        total, surprise = expected * expected * variance + noise, climb - expected
        factor = np.clip(1 + expected * variance * surprise / total, 0.3, 3.0)
        off = doubt + _ON_A_BED * table.lies
        applies = table.ray != NO_RAY
        on_floor = (1 - off) * applies * np.exp(-0.5 * surprise * surprise / total) / np.sqrt(total)
        # Off the floor, the ray may end a metre or so higher or lower.
        off_floor = np.where(applies, off, 1.0) / np.sqrt(near * near + total)
        return (
            np.array((mean - np.log(factor), mean)),
            np.array((variance * noise / total, variance)),
            np.array((on_floor, off_floor)),
        )


def _numbers(outline: Outline, plane: Plane) -> tuple[float, ...]:
    """One person's numbers for `_by_size`, then those for `_by_floor`."""
    (x, y, z), (foot, steepness) = outline.top, outline.slopes
    out = math.hypot(x, y)
    height, slope = plane.height, plane.slope * x
    return (
        math.log(outline.length or 1.0),
        math.log(outline.span or 1.0),
        math.log(outline.width or 1.0),
        math.log(outline.face or 1.0),
        steepness,
        abs(outline.centre[2]),
        _LENGTH_DOUBTS.get(outline.shown, 0.0),
        outline.width_doubt if outline.width else _UNMEASURED,
        outline.face_doubt if outline.face else _UNMEASURED,
        *(z - slope, foot * out - slope, outline.centre[2] - slope, 0.0),
        *(-height - HEAD_RADIUS * (1 - out), -height - HEAD_RADIUS * z * foot, -height, 0.0),
        foot,
        plane.of_height,
        -2 * plane.shared * x,
        plane.of_slope * x * x + plane.of_side * y * y + plane.roughness,
        plane.doubt,
    )
