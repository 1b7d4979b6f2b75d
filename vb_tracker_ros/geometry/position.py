"""A head's place as it is published."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry.head import Head, RangeSource
from vb_tracker_ros.geometry.rotations import as_quaternion
from vb_tracker_ros.tracking.person import Person

# In pixels: no head is placed better than this.
_MIN_PIXEL_SPREAD = 1.0
_EYE = np.eye(3)


class Position(NamedTuple):
    """Where a head is, in metres. Vectors are in the frame that comes with it."""

    point: np.ndarray
    velocity: np.ndarray
    covariance: np.ndarray
    velocity_covariance: np.ndarray
    source: RangeSource
    range: float
    """From the camera."""
    direction: np.ndarray
    """The unit vector from the camera towards the head."""
    up: np.ndarray

    def orientation(self, towards_camera: bool = False) -> np.ndarray:
        """The quaternion of level axes with z up and x along the line of sight, or against it."""
        left = np.cross(self.up, -self.direction if towards_camera else self.direction)
        if not left.any():  # straight above or below the camera, where any heading will do
            left = np.cross(self.up, np.roll(self.up, 1))
        left /= np.linalg.norm(left)
        axes = np.column_stack([np.cross(left, self.up), left, self.up])
        return as_quaternion(axes)


def positions(
    heads: Mapping[int, Head],
    persons: Sequence[Person],
    pose: np.ndarray,
    up: np.ndarray,
    focal_length: float,
) -> dict[int, Position]:
    """Express the heads in the frame in which the camera has the 4x4 `pose`."""
    placed = [(person, heads[person.id]) for person in persons if person.id in heads]
    if not placed:
        return {}
    rotation, ranges = pose[:3, :3], [head.range for _, head in placed]
    offsets = np.array([head.point for _, head in placed]) @ rotation.T
    velocities = np.array([head.velocity for _, head in placed]) @ rotation.T
    directions, points, up = (
        offsets / np.array(ranges)[:, None],
        offsets + pose[:3, 3],
        rotation @ up,
    )
    variances = [
        head.variances(min(max(*person.uncertainty, _MIN_PIXEL_SPREAD) / focal_length, 1.0))
        for person, head in placed
    ]
    of_range, of_side, of_rate, of_speed = np.array(variances).T[:, :, None, None]
    along = directions[:, :, None] * directions[:, None, :]
    across = _EYE - along
    of_points = along * of_range + across * of_side
    of_velocities = along * of_rate + across * of_speed
    return {
        person.id: Position(
            point=points[row],
            velocity=velocities[row],
            covariance=of_points[row],
            velocity_covariance=of_velocities[row],
            source=RangeSource.PREDICTED if head.unseen else head.measurement.source,
            range=ranges[row],
            direction=directions[row],
            up=up,
        )
        for row, (person, head) in enumerate(placed)
    }
