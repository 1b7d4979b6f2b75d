"""Where rviz should look from, and why it may see nobody."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vb_tracker_ros.geometry.transforms import TransformBuffer, frame_name
from vb_tracker_ros.stamps import SECOND, stamp_of
from vb_tracker_ros.tracking.person import State

# rviz draws spaces very wide, so the lines are short.
WAITING = "Waiting for detections"
UNCALIBRATED = "Cannot place people:\ncamera not calibrated\n(needs camera_info)"
UNNAMED = "Cannot place people:\ncamera without frame_id"

_BASE = "base_link"
_ANY_AGE = 10**9 * SECOND
_USUAL_HEIGHT = 1.2  # metres, of a camera whose height tf does not give
_LOWEST = 0.1  # metres; below it, the root is the camera's own body rather than the floor
_STEEP = 0.95  # the sine of 72 degrees
# The floor under a level camera, in its optical frame.
_UNDER_LEVEL = np.array([[0, -1, 0, 0], [0, 0, -1, _USUAL_HEIGHT], [1, 0, 0, 0], [0, 0, 0, 1.0]])


def viewpoint(transforms: TransformBuffer, camera: str, stamp: int) -> tuple[str, np.ndarray]:
    """A parent in tf, and in it the pose of a frame on the floor with x ahead and z up."""
    if transforms.lookup(_BASE, camera, stamp, _ANY_AGE) is not None:
        return _BASE, np.eye(4)
    root, pose = [*transforms.ancestry(camera, stamp, _ANY_AGE).items()][-1]
    right, _, ahead, (x, y, height) = pose[:3].T
    if root == camera or (ahead[2] > _STEEP and "optical" in root):
        return camera, _UNDER_LEVEL
    if ahead[2] > _STEEP:  # no optical frame, but one such as camera_link, whose x is ahead
        ahead = right
    elif ahead[2] < -_STEEP:  # it looks down
        ahead = np.cross((0, 0, 1), right)
    yaw = math.atan2(ahead[1], ahead[0])
    floor = np.eye(4)
    floor[:2, :2] = (math.cos(yaw), -math.sin(yaw)), (math.sin(yaw), math.cos(yaw))
    floor[:3, 3] = x, y, 0.0 if height > _LOWEST else height - _USUAL_HEIGHT
    return root, floor


def viewpoint_of(transforms: TransformBuffer, array: Any) -> tuple[str, np.ndarray] | None:
    """The same for the camera of a `TrackedPersonArray`, if that has a name."""
    camera = frame_name(array.camera_frame_id or array.header.frame_id)
    return viewpoint(transforms, camera, stamp_of(array)) if camera else None


def notice(array: Any) -> str:
    """Why the people of the last `TrackedPersonArray` are not drawn; empty if they are."""
    if array is None:
        return WAITING
    present = [person for person in array.persons if person.state != State.SLEEPING]
    if present and not any(person.has_position for person in present):
        return UNCALIBRATED
    return UNNAMED if present and not array.header.frame_id else ""
