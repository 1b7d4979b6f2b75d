"""Everyone's position: ranges from depth or size, followed from frame to frame."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry import size
from vb_tracker_ros.geometry.camera import CameraModel
from vb_tracker_ros.geometry.depth import depth_from_image
from vb_tracker_ros.geometry.head import Head, Range, RangeSource
from vb_tracker_ros.geometry.rotations import as_quaternion
from vb_tracker_ros.geometry.settings import SpatialSettings
from vb_tracker_ros.tracking.person import Box, Person, State

# Noise and bias of a depth camera's range, and noise of a range from size, as shares of it.
_DEPTH_NOISE, _DEPTH_BIAS, _SIZE_NOISE = 0.015, 0.02, 0.06
# In metres, added to the noise of depth: which spot of the head is read changes.
_HEAD_RELIEF = 0.02
# Spread of the logarithm of true depth over depth from size: for anyone, children included, and
# for a person whose size the depth image has shown.
_ANY_SIZE, _KNOWN_SIZE = 0.35, 0.12
# Seconds over which a person's size is learned, and for which depth must then agree with it.
_SIZE_MEMORY = 1.5
# Someone expected at less than this share of a person's depth is in front of them.
_IN_FRONT = 0.9
# In pixels: no head is placed better than this.
_MIN_PIXEL_SPREAD = 1.0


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


class Track(NamedTuple):
    """What is remembered about one person."""

    head: Head
    scale: float = 1.0
    """Their depth in the depth image over their depth from size."""
    since_depth: float = math.inf
    """Seconds since the depth image last showed them."""


class Locator(NamedTuple):
    """The measurements of one camera frame."""

    camera: CameraModel
    up: np.ndarray
    """In the camera's axes."""
    depth: np.ndarray | None
    settings: SpatialSettings

    def followed(
        self, tracks: dict[int, Track], persons: list[Person], elapsed: float, move: np.ndarray
    ) -> dict[int, Track]:
        """Bring `tracks` to this frame, `elapsed` seconds and a camera `move` later."""
        known = {
            p.id: Track(old.head.predicted(elapsed, move), old.scale, old.since_depth + elapsed)
            for p in persons
            if (old := tracks.get(p.id))
        }
        present = [p for p in persons if p.state != State.SLEEPING]
        if not present:
            return known
        outlines = size.outline(present, self.camera)
        estimates = [
            size.depth_from_size(person, rays, self.up, self.camera.size, self.settings)
            for person, rays in zip(present, outlines)
        ]
        expected = [
            estimate.depth * (known[person.id].scale if person.id in known else 1.0)
            for person, estimate in zip(present, estimates)
        ]
        for person, rays, estimate, own in zip(present, outlines, estimates, expected):
            in_front = [
                other.body
                for other, depth in zip(present if self.depth is not None else (), expected)
                if depth < _IN_FRONT * own and other.state == State.VISIBLE
            ]
            ray, track = rays[0, size.CENTRE], known.get(person.id)
            known[person.id] = self._updated(track, person, ray, estimate, in_front, elapsed)
        return known

    def _updated(
        self,
        track: Track | None,
        person: Person,
        ray: np.ndarray,
        estimate: size.Estimate,
        in_front: list[Box],
        elapsed: float,
    ) -> Track:
        length = math.hypot(*ray.tolist())
        direction = ray / length
        if track and not (person.seen or person.state == State.VISIBLE):
            return track._replace(head=track.head.corrected(direction, None, elapsed))
        scale, since_depth = (track.scale, track.since_depth) if track else (1.0, math.inf)
        depth, size_is_known = None, since_depth < _SIZE_MEMORY
        if self.depth is not None:
            prior = (estimate.depth, _ANY_SIZE)
            if size_is_known:
                prior = (estimate.depth * scale, max(_KNOWN_SIZE, estimate.spread))
            depth = depth_from_image(person, self.depth, self.camera.size, *prior, in_front)
        if depth is None:
            metres = estimate.depth * scale * length
            measured = Range(
                metres, RangeSource.SIZE, _SIZE_NOISE * metres, estimate.spread * metres
            )
        else:
            metres = depth * length
            noise = _HEAD_RELIEF + _DEPTH_NOISE * metres
            measured = Range(metres, RangeSource.DEPTH, noise, _DEPTH_BIAS * metres)
            share = 1 - math.exp(-elapsed / _SIZE_MEMORY) if size_is_known else 1.0
            scale, since_depth = scale + share * (depth / estimate.depth - scale), 0.0
        if track is None:
            return Track(Head.first(direction, measured), scale, since_depth)
        return Track(track.head.corrected(direction, measured, elapsed), scale, since_depth)

    def positions(
        self, tracks: dict[int, Track], persons: list[Person], pose: np.ndarray
    ) -> dict[int, Position]:
        """Express the heads in the frame in which the camera has the 4x4 `pose`."""
        placed = [(person, tracks[person.id].head) for person in persons if person.id in tracks]
        if not placed:
            return {}
        rotation, focal_length = pose[:3, :3], float(self.camera.matrix[0, 0])
        ranges = np.array([head.range for _, head in placed])
        offsets = np.array([head.point for _, head in placed]) @ rotation.T
        velocities = np.array([head.velocity for _, head in placed]) @ rotation.T
        directions, points, up = (
            offsets / ranges[:, None],
            offsets + pose[:3, 3],
            rotation @ self.up,
        )
        variances = [
            head.variances(min(max(*person.uncertainty, _MIN_PIXEL_SPREAD) / focal_length, 1.0))
            for person, head in placed
        ]
        of_range, of_side, of_rate, of_speed = np.array(variances).T[:, :, None, None]
        along = directions[:, :, None] * directions[:, None, :]
        across = np.eye(3) - along
        of_points = along * of_range + across * of_side
        of_velocities = along * of_rate + across * of_speed
        return {
            person.id: Position(
                point=points[row],
                velocity=velocities[row],
                covariance=of_points[row],
                velocity_covariance=of_velocities[row],
                source=RangeSource.PREDICTED if head.unseen else head.measurement.source,
                range=head.range,
                direction=directions[row],
                up=up,
            )
            for row, (person, head) in enumerate(placed)
        }
