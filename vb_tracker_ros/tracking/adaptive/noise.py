"""Sigma and Lambda, in body sizes and seconds, and the M steps that learn them online.

The paper finds its one-frame estimates unstable. Here each is a small step on a logarithm, pulled
towards a prior, with a gain that falls as boxes are seen and then levels off so as to forget.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vb_tracker_ros.tracking import motion
from vb_tracker_ros.tracking.adaptive.people import OFFSETS, AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, between
from vb_tracker_ros.tracking.limits import MAX_BOX_IMAGES, MAX_IMAGE_SIDE
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY, Belief, diagonal
from vb_tracker_ros.tracking.operators import BODY, BODY_HEIGHTS
from vb_tracker_ros.tracking.settings import DetectorSettings, Settings

# Standard deviations on the four axes. A box's are in its own width and height; a person's motion
# is in their breadth (see `breadth_squared`), and grows with the root of the time in seconds.
_BOX_ERROR = (0.04, 0.035, 0.11, 0.08)
_PART_ERROR = (0.54, 1.4, 1.0)  # face, upper body and body, relative to that
_WANDER = (0.037, 0.06, 0.065, 0.032)
_ACCELERATION = (0.37, 0.051, 0.029, 0.047)
_FIRST_SPEED = (2.2, 0.21, 0.075, 0.075)
_SPEED_TIME = (16.0, 4.8, 2.2, 2.2)  # seconds in which a velocity dies away
# A step towards the camera changes the size and the top much more at close range. This much
# acceleration is added, times the square of the share of the image's width that a person fills.
_LOOMING, _MOST_FILLED = 9.0, 0.5

_FACE_OFFSET = (0.13, 0.023, 0.2, 0.37)
_UPPER_OFFSET = (0.23, 0.061, 0.3, 1.0)
_BODY_OFFSET = 0.37  # relative to a box's error
_PROPORTION_TIME = (11.0, 11.0, 11.0, 9.5)  # seconds in which an unseen offset returns to the usual
_ERROR_TIME = 0.71  # the same for a body detector
_FIXED_OFFSET = 1e-3  # scales the offsets when proportions are switched off
_SHOWN_OFFSET = 0.84  # of a body's offset goes into the reported box: most of it is real motion

_WEAK_BOX = 0.5  # a box's log variance rises by this for each unit of log-odds below...
_STRONG_BOX = 2.0  # ...these

# Learning. Innovations that are too large call for more noise of either kind. Innovations that
# repeat their sign show a filter that lags, so more motion noise and less box noise.
_USUAL_SURPRISE = 0.33  # mean square, clipped; under 1 because the rare large errors do the harm
_OUTLIER = 3.0  # standard deviations, at which an innovation is clipped
_BOX_STEP, _BOX_LAG, _BOX_PULL = 4.3, 1.0, 0.14
_OFFSET_STEP, _OFFSET_PULL = 2.3, 0.021
_MOTION_SURPRISE, _MOTION_LAG, _MOTION_PULL = 0.52, 3.2, 0.023
_SPEED_FOLLOWS = 0.37  # the power of the learned wander by which speed and acceleration grow
_PRIOR_BOXES, _MEMORY = 53.0, 7000.0
_SETTLED = 250  # boxes after which the estimates move slowly
_PROPORTION_MEMORY = 200.0  # boxes
_LOG_RANGE = (-4.0, 5.0)

_MAX_LOG_SIZE = np.log(MAX_BOX_IMAGES * MAX_IMAGE_SIDE * BODY_HEIGHTS.max())
_SQUARE = 1 / np.e  # a body is about e times as tall as it is wide


def breadth_squared(log_sizes: Array) -> Array:
    """Return the square of a width that depends little on the stride, from 2 x N log sizes."""
    return np.exp(log_sizes[0] + log_sizes[1]) * _SQUARE


class NoiseModel:
    """The noise of I detectors and of the scene's motion."""

    def __init__(self, parts: Array) -> None:
        self._parts = parts
        self._is_body = parts == BODY
        self._is_largest = (parts == parts.max()).astype(float)
        self._log_box, self._log_offset, self._usual_offset = np.zeros((3, len(parts), 4))
        self._log_motion = np.zeros(4)
        self._boxes, self._proportions = np.zeros((2, len(parts), 1))
        times = np.where(self._is_body[:, None], _ERROR_TIME, _PROPORTION_TIME)
        self._rates = 1 / np.vstack([np.full(4, np.inf), _SPEED_TIME, times])[:, :, None]
        self._speed_time = np.array(_SPEED_TIME)[:, None]
        self._elapsed = -1.0
        self.rows = np.hstack([np.eye(1, 2).repeat(len(parts), axis=0), np.eye(len(parts))])
        """I x D: each detector observes the value plus its own offset."""

    def configure(self, settings: Settings, detectors: Sequence[DetectorSettings]) -> None:
        """Take new priors."""
        scale = np.array([[each.noise] for each in detectors])
        self._prior_box = (scale * np.outer(np.take(_PART_ERROR, self._parts), _BOX_ERROR)) ** 2
        own = 1.0 if settings.features.own_proportions else _FIXED_OFFSET
        face = own * np.array(_FACE_OFFSET)
        offsets = np.array(
            [face, own * np.array(_UPPER_OFFSET), _BODY_OFFSET * np.array(_BOX_ERROR)]
        )
        self._prior_offset = offsets[self._parts] ** 2
        self._prior_motion = np.square([_WANDER, _ACCELERATION, _FIRST_SPEED]) * _SQUARE**_IN_PIXELS
        self._prior_motion[:2] *= settings.motion_noise**2
        self._derive()

    def predict(self, people: AdaptivePeople, elapsed: float, image_width: int) -> None:
        """Apply the dynamics for `elapsed` seconds."""
        size = np.exp(people.mean[VALUE, 2:])
        decay, travel, renewed = self._dynamics(round(elapsed, 5))
        step = self._offset * renewed + self._diffusion * elapsed
        noise = step.repeat(len(people), axis=2)
        filled = np.minimum(size[0] * size[1] * (_SQUARE / image_width**2), _MOST_FILLED**2)
        noise[VELOCITY, 1:] += _LOOMS * (filled * filled * elapsed)
        people.belief = motion.predict(people.belief, travel, decay, _in_pixels(noise, size))
        people.mean[VALUE, 2:] = between(people.mean[VALUE, 2:], -1.0, _MAX_LOG_SIZE)
        if self._has_usual_offsets:
            pull = self._usual_offset[:, :, None] * (1 - decay[OFFSETS])
            people.mean[OFFSETS, 1] += pull[:, 1] * size[1]
            people.mean[OFFSETS, 2:] += pull[:, 2:]

    def box_variances(self, detector: Array, size: Array, log_odds: Array) -> Array:
        """Return 4 x K for boxes that imply bodies of `size` (2 x K)."""
        variances = self._box.take(detector, axis=1) * np.exp(_WEAK_BOX * (_STRONG_BOX - log_odds))
        variances[:2] *= size * size
        return variances

    def first_belief(self, detector: Array, boxes: Array, variances: Array) -> Belief:
        """Invert the operator: return the belief in people known from one box (4 x M) each."""
        column, own = np.arange(len(detector)), detector + OFFSETS.start
        mean = np.zeros((self.rows.shape[1], *boxes.shape))
        mean[OFFSETS] = self._usual_offset[:, :, None]
        mean[VALUE] = boxes - self._usual_offset[detector].T * _IS_SIZE
        size = np.exp(mean[VALUE, 2:])
        mean[OFFSETS, 1] *= size[1]
        mean[VALUE, 1] -= mean[own, 1, column]

        covariance = np.zeros((len(mean), *mean.shape))
        spread = _in_pixels(self._first.repeat(len(detector), axis=2), size)
        offset = spread[own, :, column]
        spread[VALUE] = variances + offset.T
        diagonal(covariance)[...] = spread
        covariance[VALUE, own, :, column] = covariance[own, VALUE, :, column] = -offset
        return Belief(mean, covariance)

    def places(self, people: AdaptivePeople, centre: Array) -> Array:
        """Return 3 x 4 x N: the body as each part has it."""
        places = self._shown.dot(people.mean[OFFSETS].reshape(self._shown.shape[1], -1))
        places = places.reshape(3, 4, len(people)) + centre
        places[:, 2:] = np.exp(between(places[:, 2:], 0.0, _MAX_LOG_SIZE))
        return places

    def learn(self, people: AdaptivePeople, surprise: Array, usable: Array) -> None:
        """Take the M steps, from the `usable` (I x N) of the innovations `surprise` (I x 4 x N)."""
        weight = usable.astype(float)
        count = weight.sum(axis=1, keepdims=True)
        unit = np.ones((4, len(people)))
        unit[:2] = np.exp(people.mean[VALUE, 2:])
        offset = people.mean[OFFSETS] / unit - self._usual_offset[:, :, None]
        spread = offset * offset + diagonal(people.covariance)[OFFSETS] / (unit * unit)
        surprise, before = between(np.array((surprise, people.surprise)), -_OUTLIER, _OUTLIER)
        terms = (
            surprise * surprise - _USUAL_SURPRISE,
            surprise * before,
            np.minimum(spread / self._offset[OFFSETS], 5.0) - 1,
        )
        excess, lag, wide = np.einsum("tian,in->tia", terms, weight)

        self._boxes = np.minimum(self._boxes + count, _MEMORY)
        gain = 1 / (self._boxes + _PRIOR_BOXES)
        step = excess - _BOX_LAG * lag - _BOX_PULL * count * self._log_box
        self._log_box = between(self._log_box + _BOX_STEP * gain * step, *_LOG_RANGE)
        step = wide - _OFFSET_PULL * count * self._log_offset
        self._log_offset = between(self._log_offset + _OFFSET_STEP * gain * step, *_LOG_RANGE)
        step = _MOTION_SURPRISE * excess + _MOTION_LAG * lag
        step = self._is_largest @ (step - _MOTION_PULL * count * self._log_motion)
        seen = min(float(self._is_largest @ self._boxes[:, 0]), _MEMORY)
        self._log_motion = between(self._log_motion + step / (seen + _PRIOR_BOXES), *_LOG_RANGE)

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

    def _dynamics(self, elapsed: float) -> tuple[Array, Array, Array]:
        """Return the decay, the travel and the share of each offset's variance that is new."""
        if elapsed != self._elapsed:  # most cameras keep a steady rate
            decay = np.exp(self._rates * -elapsed)
            self._step = decay, self._speed_time * (1 - decay[VELOCITY]), 1 - decay * decay
            self._elapsed = elapsed
        return self._step

    def _derive(self) -> None:
        self._box = (self._prior_box * np.exp(self._log_box)).T
        offset = self._prior_offset * np.exp(self._log_offset)
        self._offset, self._diffusion, self._first = np.zeros((3, *self._rates.shape))
        self._offset[OFFSETS, :, 0] = self._first[OFFSETS, :, 0] = offset
        moving = self._prior_motion * np.exp(_MOTION_POWERS * self._log_motion)
        self._diffusion[:2, :, 0], self._first[VELOCITY, :, 0] = moving[:2], moving[2]
        self.is_new = bool(self._boxes.sum() < _SETTLED)
        self._has_usual_offsets = bool(np.count_nonzero(self._usual_offset))
        # A part is shown where its detectors have it, each by its precision.
        shown = (self._parts == _EACH_PART)[:, :, None] / offset
        shown *= _SHOWN / (shown.sum(axis=1, keepdims=True) + 1e-9)
        self._shown = (shown[:, None] * _SAME_AXIS).reshape(12, -1)  # on flattened axes


_IN_PIXELS = np.array([1, 1, 0, 0])
_LOOMS = _LOOMING**2 * _SQUARE ** _IN_PIXELS[1:, None]
_IS_SIZE = 1.0 - _IN_PIXELS[:, None]
_MOTION_POWERS = np.array([[1.0], [_SPEED_FOLLOWS], [_SPEED_FOLLOWS]])
_SAME_AXIS = np.eye(4)[:, None]
_EACH_PART = np.arange(3)[:, None]
_SHOWN = np.array([1.0, 1.0, _SHOWN_OFFSET])[:, None, None]


def _in_pixels(variances: Array, size: Array) -> Array:
    """Scale D x 4 x N relative variances, in place, to people of `size` (2 x N)."""
    variances[: OFFSETS.start, :2] *= size[0] * size[1]
    variances[OFFSETS, :2] *= size * size
    return variances
