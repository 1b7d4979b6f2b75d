"""The settings of positions in metres."""

from __future__ import annotations

from dataclasses import dataclass

from vb_tracker_ros.declaration import Checked, setting


@dataclass(frozen=True, kw_only=True)
class SpatialSettings(Checked):
    """How people are placed in metres."""

    fixed_frame: str = setting(
        "", "The tf frame of the positions, such as odom or map; empty means the camera's."
    )
    rectified: bool = setting(
        False, "The boxes come from rectified images: use camera_info's P, and no distortion."
    )
    body_height: float = setting(
        1.7, "Height of a standing person's box, for the range where there is no depth.",
        unit="m", range=(0.5, 2.5),
    )  # fmt: skip
    face_height: float = setting(
        0.19, "Height of the face detector's box, for the range where there is no depth.",
        unit="m", range=(0.05, 0.5),
    )  # fmt: skip
