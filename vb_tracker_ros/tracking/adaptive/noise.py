"""Sigma and Lambda, in body sizes and seconds, and the M steps that learn them online.

The paper finds its one-frame estimates unstable. Here each is a small step on a logarithm, pulled
towards a prior, with a gain that falls as boxes are seen and then levels off so as to forget.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vb_tracker_ros.tracking import fitted, motion
from vb_tracker_ros.tracking.adaptive.people import OFFSETS, AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, between
from vb_tracker_ros.tracking.limits import MAX_BOX_IMAGES, MAX_IMAGE_SIDE
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY, Belief, diagonal
from vb_tracker_ros.tracking.operators import BODY, BODY_HEIGHTS, PART_SPREADS
from vb_tracker_ros.tracking.settings import DetectorSettings, Settings

STRONG_BOX = 2.0
"""The log-odds of a box whose errors are those of `fitted`."""

SQUARE = 1 / np.e
"""Width times height times this is the square of a width that depends little on the stride."""

_PROPORTION_TIME = 10.0  # seconds in which someone sits down or walks out of full view
_TUMBLING = 0.5  # log height a second: more is no walk towards the camera, but a fall or a rise
_FIXED_OFFSET = 1e-3  # scales the offsets when proportions are switched off
_OUTLIER = 3.0  # standard deviations, at which an innovation is clipped
_PULL = 0.02  # of the priors on motion and offsets: just enough to stop a drift
_MEMORY, _PROPORTION_MEMORY = 7000.0, 200.0  # boxes
_SETTLED = 250  # boxes after which the estimates move slowly
_LOG_RANGE = (-4.0, 5.0)
_LOG_SIZES = (np.array(-1.0), np.log([MAX_BOX_IMAGES * MAX_IMAGE_SIDE * BODY_HEIGHTS.max()]))

# From log width and log height to the rows of `AdaptivePeople.scales`.
_SCALES = np.array([[1.0, 0], [0, 1], [0, 0], [1, 1], [2, 0], [0, 2]])
_ONE, _AREA, _SQUARES = 2, 3, (4, 5)
_IS_SIZE = np.array([0.0, 0, 1, 1])[:, None]


def measure(people: AdaptivePeople) -> None:
    """Bound everyone's size, and work out its powers."""
    log_sizes = people.mean[VALUE, 2:]
    np.minimum(np.maximum(log_sizes, _LOG_SIZES[0]), _LOG_SIZES[1], out=log_sizes)
    people.scales = np.exp(_SCALES.dot(log_sizes))


class NoiseModel:
    """The noise of I detectors and of the scene's motion."""

    def __init__(self, parts: Array) -> None:
        self._parts = parts
        self._elapsed, self._has_usual_offsets = -1.0, False
        self._is_body = parts == BODY
        self._is_largest = (parts == parts.max()).astype(float)
        self._log_box, self._log_offset, self._usual_offset = np.zeros((3, len(parts), 4))
        self._log_motion = np.zeros(4)
        self._boxes, self._proportions = np.zeros((2, len(parts), 1))
        times = np.where(self._is_body, fitted.REPEATED_TIME, _PROPORTION_TIME)[:, None].repeat(
            4, 1
        )
        self._speed_time = np.array([fitted.SPEED_TIME_X, *[fitted.SPEED_TIME] * 3])[:, None]
        self._rates = 1 / np.vstack([np.full(4, np.inf), self._speed_time.T, times])[:, :, None]
        self.rows = np.hstack([np.eye(1, 2).repeat(len(parts), axis=0), np.eye(len(parts))])
        """I x D: each detector observes the value plus its own offset."""
        # Which of a person's scales turns each relative variance into the state's units.
        self._units = np.zeros((len(self._rates), 4, len(_SCALES)))
        self._units[:, 2:, _ONE], self._units[: OFFSETS.start, :2, _AREA] = 1.0, SQUARE
        self._units[OFFSETS, (0, 1), _SQUARES] = 1.0

    def configure(self, settings: Settings, detectors: Sequence[DetectorSettings]) -> None:
        """Take new priors."""
        f = fitted
        error = np.array([f.BOX_ERROR_PLACE] * 2 + [f.BOX_ERROR_WIDTH, f.BOX_ERROR_HEIGHT])
        scale = np.take((f.FACE_ERROR, f.UPPER_BODY_ERROR, 1.0), self._parts)
        self._prior_box = np.outer(scale * [each.noise for each in detectors], error) ** 2
        own = 1.0 if settings.features.own_proportions else _FIXED_OFFSET
        offsets = np.vstack([own * PART_SPREADS, f.REPEATED_ERROR * error])
        self._prior_offset = offsets[self._parts] ** 2
        wander = (f.WANDER_X, f.WANDER_Y, f.WANDER_WIDTH, f.WANDER_HEIGHT)
        acceleration = (f.ACCELERATION_X, *[f.ACCELERATION] * 3)
        first_speed = (f.FIRST_SPEED_X, f.FIRST_SPEED_Y, *[f.FIRST_SPEED_SIZE] * 2)
        self._prior_motion = np.square([wander, acceleration, first_speed])
        self._prior_motion[:2] *= settings.motion_noise**2
        self._motion_powers = np.array([[1.0], [f.SPEED_FOLLOWS], [f.SPEED_FOLLOWS]])
        self._derive()

    def predict(self, people: AdaptivePeople, elapsed: float) -> None:
        """Apply the dynamics for `elapsed` seconds."""
        if (elapsed := round(elapsed, 5)) != self._elapsed:  # most cameras keep a steady rate
            self._elapsed, self._decay = elapsed, np.exp(self._rates * -elapsed)
            self._travel = self._speed_time * (1 - self._decay[VELOCITY])
            step = self._offset * (1 - self._decay**2) + self._diffusion * elapsed
            self._step = step * self._units
        noise = self._step.dot(people.scales)
        tumbling = np.abs(people.mean[VELOCITY, 3]) - _TUMBLING
        if np.count_nonzero(tumbling > 0):  # they may stop as suddenly, anywhere on the way
            spread = self._units[VALUE].dot(people.scales) * np.maximum(tumbling, 0.0) ** 2
            noise[VALUE] += spread * min(elapsed, 0.2) ** 2
            noise[VELOCITY] += spread
        people.belief = motion.predict(people.belief, self._travel, self._decay, noise)
        if self._has_usual_offsets:
            pull = self._usual_offset[:, :, None] * (1 - self._decay[OFFSETS])
            people.mean[OFFSETS, 1] += pull[:, 1] * people.scales[1]
            people.mean[OFFSETS, 2:] += pull[:, 2:]

    def box_variances(self, detector: Array, size: Array, log_odds: Array, out: Array) -> None:
        """Fill in 4 x K for boxes that imply bodies of `size` (2 x K)."""
        weakness = np.exp(log_odds * -fitted.WEAK_BOX)
        np.multiply(self._even_box.take(detector, axis=1), weakness, out=out)
        out[:2] *= size * size

    def first_belief(self, detector: Array, boxes: Array, variances: Array) -> Belief:
        """Invert the operator: return the belief in people known from one box (4 x M) each."""
        column, own = np.arange(len(detector)), detector + OFFSETS.start
        mean = np.zeros((self.rows.shape[1], *boxes.shape))
        mean[VALUE] = boxes
        if self._has_usual_offsets:
            mean[OFFSETS] = self._usual_offset[:, :, None]
            mean[VALUE] -= self._usual_offset[detector].T * _IS_SIZE
            mean[OFFSETS, 1] *= np.exp(mean[VALUE, 3])
            mean[VALUE, 1] -= mean[own, 1, column]
        covariance = np.zeros((len(mean), *mean.shape))
        spread = self._first.dot(np.exp(_SCALES.dot(mean[VALUE, 2:])))
        offset = spread[own, :, column]
        spread[VALUE] = variances + offset.T
        diagonal(covariance)[...] = spread
        covariance[VALUE, own, :, column] = covariance[own, VALUE, :, column] = -offset
        return Belief(mean, covariance)

    def places(self, people: AdaptivePeople, centre: Array) -> Array:
        """Return 3 x 4 x N: the body as each part has it."""
        places = self._shown.dot(people.mean[OFFSETS].reshape(self._shown.shape[1], -1))
        places = places.reshape(3, 4, -1) + centre
        log_sizes = places[:, 2:]
        np.exp(np.minimum(np.maximum(log_sizes, _LOG_SIZES[0]), _LOG_SIZES[1]), out=log_sizes)
        return places

    def learn(self, people: AdaptivePeople, surprise: Array, usable: Array) -> None:
        """Take the M steps, from the `usable` (I x N) of the innovations `surprise` (I x 4 x N).

        Innovations that are too large call for more noise in the boxes. Those that repeat their
        sign show a filter that lags, so more motion noise and less box noise.
        """
        weight = usable.astype(float)
        count = weight.sum(axis=1, keepdims=True)
        unit = people.scales.take((0, 1, _ONE, _ONE), axis=0)
        offset = people.mean[OFFSETS] / unit - self._usual_offset[:, :, None]
        spread = offset * offset + diagonal(people.covariance)[OFFSETS] / (unit * unit)
        surprise, before = between(np.array((surprise, people.surprise)), -_OUTLIER, _OUTLIER)
        terms = (
            surprise * surprise - fitted.USUAL_SURPRISE,
            surprise * before,
            np.minimum(spread / self._offset[OFFSETS], 5.0) - 1,
        )
        excess, lag, wide = np.einsum("tian,in->tia", terms, weight)

        self._boxes = np.minimum(self._boxes + count, _MEMORY)
        gain = 1 / (self._boxes + fitted.PRIOR_BOXES)
        step = excess - lag - fitted.BOX_PULL * count * self._log_box
        self._log_box = between(self._log_box + fitted.BOX_STEP * gain * step, *_LOG_RANGE)
        step = fitted.OFFSET_STEP * (wide - _PULL * count * self._log_offset)
        self._log_offset = between(self._log_offset + gain * step, *_LOG_RANGE)
        step = self._is_largest @ (fitted.MOTION_STEP * lag - _PULL * count * self._log_motion)
        seen = min(float(self._is_largest @ self._boxes[:, 0]), _MEMORY) + fitted.PRIOR_BOXES
        self._log_motion = between(self._log_motion + step / seen, *_LOG_RANGE)

        if np.count_nonzero(count[~self._is_body]):
            # The scene's usual proportions, from those who are seen in part and as a whole.
            weight *= usable[self._is_body].any(axis=0) & ~self._is_body[:, None]
            seen_now = weight.sum(axis=1, keepdims=True)
            self._proportions = np.minimum(self._proportions + seen_now, _PROPORTION_MEMORY)
            shift = np.einsum("ian,in->ia", between(offset[:, 1:], -1.0, 1.0), weight)
            self._usual_offset[:, 1:] += shift / (np.maximum(self._proportions, seen_now) + 2)
        self._derive()

    def box_error(self, detector: int) -> float:
        """Return the standard deviation of a strong box's x, as a share of the body's width."""
        return float(np.sqrt(self._box[0, detector] + self._offset[OFFSETS][detector, 0, 0]))

    def _derive(self) -> None:
        self._box = (self._prior_box * np.exp(self._log_box)).T
        self._even_box = self._box * np.exp(fitted.WEAK_BOX * STRONG_BOX)
        offset = self._prior_offset * np.exp(self._log_offset)
        self._offset, self._diffusion, first = np.zeros((3, *self._rates.shape))
        self._offset[OFFSETS, :, 0] = first[OFFSETS, :, 0] = offset
        moving = self._prior_motion * np.exp(self._motion_powers * self._log_motion)
        self._diffusion[:2, :, 0], first[VELOCITY, :, 0] = moving[:2], moving[2]
        self._first, self._elapsed = first * self._units, -1.0
        self.is_new = bool(self._boxes.sum() < _SETTLED)
        self._has_usual_offsets = bool(np.count_nonzero(self._usual_offset))
        # A part is shown where its detectors have it, each by its precision.
        shown = (self._parts == _EACH_PART)[:, :, None] / offset
        shown /= shown.sum(axis=1, keepdims=True) + 1e-9
        self._shown = (shown[:, None] * _SAME_AXIS).reshape(12, -1)  # on flattened axes


_SAME_AXIS = np.eye(4)[:, None]
_EACH_PART = np.arange(3)[:, None]
