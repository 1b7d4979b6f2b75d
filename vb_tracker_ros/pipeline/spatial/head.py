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


class Source(enum.IntEnum):
    """Where a range came from. The values are those of the `TrackedPerson` message."""

    DEPTH = 1
    SIZE = 2
    PREDICTED = 3


class Range(NamedTuple):
    """A measured distance from the camera to the head."""

    metres: float
    source: Source
    noise: float
    """Standard deviation in metres of what changes from frame to frame."""
    bias: float
    """That of what does not, such as the person's height, and so never averages out."""


class Head(NamedTuple):
    """The filter's state."""

    point: np.ndarray
    velocity: np.ndarray
    covariance: np.ndarray
    """2x2, of the range and its rate."""
    measurement: Range
    """The last one."""
    unseen: float = 0.0
    """Seconds since then."""

    @classmethod
    def first(cls, direction: np.ndarray, measured: Range) -> Head:
        """Start at rest."""
        covariance = np.diag([measured.noise**2, _WALKING_SPEED**2])
        return cls(direction * measured.metres, np.zeros(3), covariance, measured)

    @property
    def range(self) -> float:
        """The distance from the camera."""
        return max(math.hypot(*self.point), _MIN_RANGE)

    def predicted(self, elapsed: float, camera_move: np.ndarray) -> Head:
        """Let time pass. `camera_move` takes points from the old camera axes to the new."""
        fade = math.exp(-elapsed / _SPEED_FADE) if self.unseen or elapsed > _SPEED_FADE else 1.0
        travel = elapsed if fade == 1.0 else _SPEED_FADE * (1 - fade)
        rotation = camera_move[:3, :3]
        step = np.array([[1.0, travel], [0.0, fade]])
        noise = _MANOEUVRE * np.array(
            [[elapsed * travel**2 / 3, travel**2 / 2], [travel**2 / 2, travel]]
        )
        return self._replace(
            point=rotation @ (self.point + travel * self.velocity) + camera_move[:3, 3],
            velocity=rotation @ self.velocity * fade,
            covariance=step @ self.covariance @ step.T + noise,
            unseen=self.unseen + elapsed,
        )

    def corrected(self, direction: np.ndarray, measured: Range | None, elapsed: float) -> Head:
        """Take the tracker's `direction`, and a range if one was measured."""
        point, velocity = direction * self.range, self.velocity
        if measured is None:
            return self._replace(point=point)
        if self.unseen > _SPEED_FADE:
            return Head.first(direction, measured)
        if elapsed > 0:
            share = 1 - math.exp(-elapsed / _SPEED_SMOOTHING)
            velocity = velocity + share * (point - self.point) / elapsed
        surprise = measured.metres - self.range
        variance = self.covariance[0, 0] + measured.noise**2
        better_source = measured.source < self.measurement.source
        if better_source or surprise**2 > _JUMP**2 * variance:
            covariance = np.diag([measured.noise**2, self.covariance[1, 1]])
            return Head(direction * measured.metres, velocity, covariance, measured)
        gain = self.covariance[0] / variance
        return Head(
            point + direction * gain[0] * surprise,
            velocity + direction * gain[1] * surprise,
            self.covariance - np.outer(gain, gain) * variance,
            measured,
        )

    def covariances(self, angular_spread: float) -> tuple[np.ndarray, np.ndarray]:
        """Those of the point and the velocity, given the direction's spread in radians."""
        along = np.outer(self.point, self.point) / self.range**2
        across = np.eye(3) - along
        sideways = (angular_spread * self.range) ** 2
        (of_range, _), (_, of_rate) = self.covariance
        of_speed = sideways / _SPEED_SMOOTHING**2 + _MANOEUVRE * (
            _SPEED_SMOOTHING / 2 + self.unseen
        )
        return (
            along * (of_range + self.measurement.bias**2)
            + across * (sideways + _MANOEUVRE * _SPEED_FADE * self.unseen**2 / (1 + self.unseen)),
            along * of_rate + across * min(of_speed, _WALKING_SPEED**2),
        )
