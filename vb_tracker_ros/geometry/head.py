"""One head's place and velocity in the camera's axes, from frame to frame.

The tracker has already smoothed the direction to the head, so only the range is filtered here.
"""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

import numpy as np

# A walker's speed: its standard deviation in m/s, and how fast its variance grows in m^2/s^3.
_WALKING_SPEED = 1.0
_MANOEUVRE = 0.5
# Seconds over which sideways speed is averaged, and in which an unseen person's speed fades.
_SPEED_SMOOTHING = 0.3
_SPEED_FADE = 1.0
# A range this many standard deviations from the predicted one is a new start, not a movement.
_JUMP = 4.0
# In metres. It keeps a prediction from passing through the camera.
_MIN_RANGE = 0.05


class RangeSource(enum.IntEnum):
    """Where a range came from. The values are those of the `TrackedPerson` message."""

    DEPTH = 1
    SIZE = 2
    PREDICTED = 3


class Range(NamedTuple):
    """A measured distance from the camera to the head."""

    metres: float
    source: RangeSource
    noise: float
    """Standard deviation in metres of what changes from frame to frame."""
    bias: float
    """That of what does not, such as the person's height, and so never averages out."""


class Head(NamedTuple):
    """The filter's state."""

    point: np.ndarray
    velocity: np.ndarray
    covariance: tuple[float, float, float]
    """The range's variance, its covariance with its rate, and the rate's variance."""
    measurement: Range
    """The last one."""
    unseen: float = 0.0
    """Seconds since then."""

    @classmethod
    def first(cls, direction: np.ndarray, measured: Range) -> Head:
        """Start at rest."""
        covariance = (measured.noise**2, 0.0, _WALKING_SPEED**2)
        return cls(direction * measured.metres, np.zeros(3), covariance, measured)

    @property
    def range(self) -> float:
        """The distance from the camera."""
        return max(math.hypot(*self.point.tolist()), _MIN_RANGE)

    def predicted(self, elapsed: float, camera_move: np.ndarray) -> Head:
        """Let time pass. `camera_move` takes points from the old camera axes to the new."""
        fade = math.exp(-elapsed / _SPEED_FADE) if self.unseen or elapsed > _SPEED_FADE else 1.0
        travel = elapsed if fade == 1.0 else _SPEED_FADE * (1 - fade)
        of_range, shared, of_rate = self.covariance
        covariance = (
            of_range + travel * (2 * shared + travel * (of_rate + _MANOEUVRE * elapsed / 3)),
            fade * (shared + travel * of_rate) + _MANOEUVRE * travel**2 / 2,
            fade**2 * of_rate + _MANOEUVRE * travel,
        )
        rotation = camera_move[:3, :3]
        point = rotation.dot(self.point + travel * self.velocity) + camera_move[:3, 3]
        velocity = rotation.dot(self.velocity) * fade
        return Head(point, velocity, covariance, self.measurement, self.unseen + elapsed)

    def corrected(self, direction: np.ndarray, measured: Range | None, elapsed: float) -> Head:
        """Take the tracker's `direction`, and a range if one was measured."""
        predicted, velocity = self.range, self.velocity
        point = direction * predicted
        if measured is None:
            return self._replace(point=point)
        if self.unseen > _SPEED_FADE:
            return Head.first(direction, measured)
        if elapsed > 0:
            share = 1 - math.exp(-elapsed / _SPEED_SMOOTHING)
            velocity = velocity + (point - self.point) * (share / elapsed)
        of_range, shared, of_rate = self.covariance
        surprise, variance = measured.metres - predicted, of_range + measured.noise**2
        better_source = measured.source < self.measurement.source
        if better_source or surprise**2 > _JUMP**2 * variance:
            covariance = (measured.noise**2, 0.0, of_rate)
            return Head(direction * measured.metres, velocity, covariance, measured)
        range_gain, rate_gain = of_range / variance, shared / variance
        return Head(
            direction * (predicted + range_gain * surprise),
            velocity + direction * (rate_gain * surprise),
            (of_range * (1 - range_gain), shared * (1 - range_gain), of_rate - rate_gain * shared),
            measured,
        )

    def variances(self, angular_spread: float) -> tuple[float, float, float, float]:
        """Of the point along and across the line of sight, then the same of the velocity."""
        of_range, _, of_rate = self.covariance
        sideways = (angular_spread * self.range) ** 2
        wandering = _MANOEUVRE * _SPEED_FADE * self.unseen**2 / (1 + self.unseen)
        of_speed = sideways / _SPEED_SMOOTHING**2
        of_speed += _MANOEUVRE * (_SPEED_SMOOTHING / 2 + self.unseen)
        return (
            of_range + self.measurement.bias**2,
            sideways + wandering,
            of_rate,
            min(of_speed, _WALKING_SPEED**2),
        )
