"""How the camera is mounted, by tf: its optical axes, which way is up, and how high it is."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry.transforms import TransformBuffer
from vb_tracker_ros.stamps import SECOND

LINK_TIMEOUT = SECOND
"""A link this far behind has stopped. Until then a frame waits for it, and it is used."""

OPTICAL = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
"""REP 103: the pose of the optical axes in those of the housing (x ahead, y left, z up)."""

_SAME = np.eye(4)
_LEVEL_UP = np.array([0.0, -1.0, 0.0])
# REP 105: frames up to this one move smoothly, while map jumps as localisation corrects it.
_SMOOTH_FRAME = "odom"
# REP 120 puts the first on the floor. The second is at most a humanoid's hips above it.
_FOOTPRINT, _BASE, _MAX_BASE_HEIGHT = "base_footprint", "base_link", 1.2
# Outside these heights in metres, tf's root is not on the floor: it may be the camera itself.
_HEIGHTS = (0.12, 11.0)
# With less of up than this in the image's plane, the camera looks straight up or down.
_MIN_UPRIGHTNESS = 0.26


class Mounting(NamedTuple):
    """The camera at one moment."""

    optical: np.ndarray = _SAME
    """The pose of the optical axes in the frame that the headers name."""
    up: np.ndarray = _LEVEL_UP
    """In the optical axes."""
    height: float | None = None
    floor_frame: str = ""
    problem: str = ""

    @property
    def is_on_floor(self) -> bool:
        """Whether the height is above a frame that is on the floor by convention."""
        return self.floor_frame.endswith(_FOOTPRINT)

    @property
    def roll(self) -> float | None:
        """Degrees by which the image must turn anticlockwise to be upright, if any will do."""
        right, down, _ = self.up.tolist()
        if math.hypot(right, down) < _MIN_UPRIGHTNESS:
            return None
        return math.degrees(math.atan2(right, -down))

    def level(self, tilt: float = 0.0) -> np.ndarray:
        """From optical axes to x ahead, y left and z up, over a floor that rises by `tilt`."""
        x, y, z = self.up.tolist()
        ahead = (-x * z, -y * z, 1 - z * z) if abs(z) < 0.999 else (x * y, y * y - 1, z * y)
        a, b, c = (each / math.hypot(*ahead) for each in ahead)
        cos, sin = math.cos(tilt), math.sin(tilt)
        return np.array(
            [
                [cos * a + sin * x, cos * b + sin * y, cos * c + sin * z],
                [y * c - z * b, z * a - x * c, x * b - y * a],
                [cos * x - sin * a, cos * y - sin * b, cos * z - sin * c],
            ]
        )


def smooth(names: list[str]) -> list[str]:
    """Leave out the ancestors above the odometry frame."""
    last = next((at for at, name in enumerate(names) if _SMOOTH_FRAME in name), len(names))
    return names[: last + 1]


def mounting(transforms: TransformBuffer, frame: str, stamp: int) -> Mounting:
    """Read tf. What it does not say is taken to be level, at an unknown height."""
    poses = transforms.ancestry(frame, stamp, LINK_TIMEOUT)
    names = smooth(list(poses))
    root = names[-1]
    knows_up = root != frame and "optical" not in root
    optical, problem = _SAME, ""
    if _is_housing(transforms, frame, poses[root][2, :3] if knows_up else None):
        optical = OPTICAL
        problem = (
            f"The camera's headers name {frame!r:.80}, which by tf is not an optical frame (z "
            "ahead, y down), so it is taken for the housing (x ahead, z up). Name the optical "
            "frame in them, turned from the housing by roll -1.5708 and yaw -1.5708."
        )
    elif root == frame and frame.endswith("_link") and "optical" not in frame:
        problem = (
            f"The camera's headers name {frame!r:.80}, which sounds like its housing, but "
            "positions have optical axes (z ahead, y down). Name the optical frame in them."
        )
    if not knows_up:
        return Mounting(optical, problem=problem)
    floor, height = root, float(poses[root][2, 3])
    base = next((name for name in names if name.endswith(_BASE)), "")
    footprint = next((name for name in names if name.endswith(_FOOTPRINT)), "")
    footprint = footprint or base.removesuffix(_BASE) + _FOOTPRINT
    pose = poses.get(footprint)
    if pose is None and footprint in transforms:
        pose = transforms.lookup(footprint, frame, stamp, LINK_TIMEOUT)
    if pose is not None:
        floor, height = footprint, float(pose[2, 3])
    elif base and not -0.05 < height - poses[base][2, 3] < _MAX_BASE_HEIGHT:
        floor, height = base, float(poses[base][2, 3])  # odometry has drifted, or changed storey
    up = poses[root][2, :3] @ optical[:3, :3]
    if not _HEIGHTS[0] < height < _HEIGHTS[1]:
        return Mounting(optical, up, problem=problem)
    return Mounting(optical, up, height, floor, problem)


def _is_housing(transforms: TransformBuffer, frame: str, up: np.ndarray | None) -> bool:
    """Whether the frame has x ahead and z up. `up` is in its own axes."""
    if _is_optical_turn(transforms.mount(frame)):
        return False
    if "optical" in frame:  # only its name is, if it looks at the ceiling
        return up is not None and up[2] > 0.85 and abs(up[1]) < 0.1
    if any(_is_optical_turn(transforms.mount(child)) for child in transforms.children(frame)):
        return True
    if up is None:
        return False
    if frame.endswith("_link"):
        return bool(up[1] > -0.5 and up[2] > 0.3)
    return bool(up[2] > 0.7)


def _is_optical_turn(quaternion: tuple[float, ...] | None) -> bool:
    if quaternion is None:
        return False
    x, y, z, w = quaternion
    return abs(w - x + y - z) > 1.999
