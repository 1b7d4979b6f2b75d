"""One head's place and velocity in the camera's axes, from frame to frame.

The range is far less sure than the direction, so it has the Kalman filter.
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
# Surprises that keep their sign mean a speed beyond a walker's, as of a camera on a vehicle whose
# odometry is not in tf. Their running mean has this gain, and this variance by chance.
_DRIFT_GAIN = 0.4
_DRIFT_VARIANCE = _DRIFT_GAIN / (2 - _DRIFT_GAIN)
# Seconds over which the jitter of the boxes is taken out of the direction.
_DIRECTION_SMOOTHING = 0.06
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
    aside: float = 0.0
    """That of the head's place across the line of sight, where the boxes do not show it."""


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
    drift: float = 0.0
    """The running mean of the surprises, in standard deviations."""

    @classmethod
    def first(cls, direction: np.ndarray, measured: Range, velocity: np.ndarray) -> Head:
        """Start with the `velocity` that everything has."""
        covariance = (measured.noise**2, 0.0, _WALKING_SPEED**2)
        return cls(direction * measured.metres, velocity, covariance, measured)

    @property
    def range(self) -> float:
        """The distance from the camera."""
        return max(math.hypot(*self.point.tolist()), _MIN_RANGE)

    def predicted(self, elapsed: float, camera_move: np.ndarray | None) -> Head:
        """Let time pass. `camera_move` takes points from the old camera axes to the new."""
        fade = math.exp(-elapsed / _SPEED_FADE) if self.unseen or elapsed > _SPEED_FADE else 1.0
        travel = elapsed if fade == 1.0 else _SPEED_FADE * (1 - fade)
        of_range, shared, of_rate = self.covariance
        covariance = (
            of_range + travel * (2 * shared + travel * (of_rate + _MANOEUVRE * elapsed / 3)),
            fade * (shared + travel * of_rate) + _MANOEUVRE * travel**2 / 2,
            fade**2 * of_rate + _MANOEUVRE * travel,
        )
        point = self.point + travel * self.velocity
        velocity = self.velocity if fade == 1.0 else self.velocity * fade
        if camera_move is not None:
            rotation = camera_move[:3, :3]
            point, velocity = rotation.dot(point) + camera_move[:3, 3], rotation.dot(velocity)
        unseen = self.unseen + elapsed
        return Head(point, velocity, covariance, self.measurement, unseen, self.drift)

    def turned(self, direction: np.ndarray) -> Head:
        """Take the tracker's `direction` to someone who is not seen."""
        return self._replace(point=direction * self.range)

    def steered(self, direction: np.ndarray, elapsed: float) -> Head:
        """Take the `direction` in which the head is seen."""
        point, velocity = direction * self.range, self.velocity
        if elapsed > 0:
            step = point - self.point
            velocity = velocity + step * ((1 - math.exp(-elapsed / _SPEED_SMOOTHING)) / elapsed)
            point -= step * math.exp(-elapsed / _DIRECTION_SMOOTHING)
        return Head(point, velocity, self.covariance, self.measurement, 0.0, self.drift)

    def corrected(self, direction: np.ndarray, measured: Range, elapsed: float) -> Head:
        """Take a direction and a range."""
        if self.unseen > _SPEED_FADE:
            return Head.first(direction, measured, self.velocity)
        predicted, steered = self.range, self.steered(direction, elapsed)
        direction, velocity = steered.point / steered.range, steered.velocity
        of_range, shared, of_rate = self.covariance
        surprise, variance = measured.metres - predicted, of_range + measured.noise**2
        jumps, source = surprise**2 > _JUMP**2 * variance, measured.source
        if source < self.measurement.source or (jumps and source == RangeSource.DEPTH):
            covariance = (measured.noise**2, 0.0, of_rate)
            return Head(direction * measured.metres, velocity, covariance, measured)
        if jumps:  # by one odd box, or for good: the next will tell
            covariance = (of_range + surprise**2 / 4, 0.0, of_rate)
            return Head(direction * (predicted + surprise / 2), velocity, covariance, measured)
        drift = self.drift + _DRIFT_GAIN * (surprise / math.sqrt(variance) - self.drift)
        if (lag := (drift**2 - 2 * _DRIFT_VARIANCE) * variance) > 0:
            of_range, variance = of_range + lag, variance + lag
            shared, of_rate = shared + lag / _SPEED_SMOOTHING, of_rate + lag / _SPEED_SMOOTHING**2
        range_gain, rate_gain = of_range / variance, shared / variance
        return Head(
            direction * (predicted + range_gain * surprise),
            velocity + direction * (rate_gain * surprise),
            (of_range * (1 - range_gain), shared * (1 - range_gain), of_rate - rate_gain * shared),
            measured,
            drift=drift,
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
            sideways + wandering + self.measurement.aside**2,
            of_rate,
            min(of_speed, _WALKING_SPEED**2),
        )
