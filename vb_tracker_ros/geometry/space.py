"""The camera's calibration and movement, and through them everyone's position in metres."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from vb_tracker_ros.geometry.camera import BadCalibration, CameraModel
from vb_tracker_ros.geometry.depth import depth_problem
from vb_tracker_ros.geometry.locator import Locator, Position, Track
from vb_tracker_ros.geometry.settings import SpatialSettings
from vb_tracker_ros.geometry.transforms import (
    MAX_EXTRAPOLATION,
    TransformBuffer,
    frame_name,
    inverse,
)
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking.person import Person

# A link this far behind has stopped. Until then a frame waits for it, and the fixed frame uses it.
_LINK_TIMEOUT = SECOND
# Below this rate in rad/s, 2 degrees, tf shows no turn. It may simply not know of one, as when
# the head's joints are not published, so the tracker is left to look at the image.
_MIN_TURN_RATE = 0.035
# REP 105: frames up to this one move smoothly, while map jumps as localisation corrects it.
_SMOOTH_FRAME = "odom"
_LEVEL_UP = np.array([0.0, -1.0, 0.0])
# tf's z axis is taken for up unless that tilts the camera by more than 75 degrees.
_MIN_UPRIGHTNESS = 0.26


class View(NamedTuple):
    """The camera at one frame."""

    stamp: int
    frame: str
    camera: CameraModel | None
    poses: dict[str, np.ndarray]
    """Its pose in each of its smoothly moving ancestors in tf, nearest first."""
    move: np.ndarray
    """Takes points from the camera's axes at the previous frame to those at this one."""
    camera_motion: np.ndarray | None
    """That move's homography for the tracker, where tf shows a turn."""


class Space:
    """Takes `camera_info` and tf. For each frame, call `view`, then the tracker, then `locate`."""

    def __init__(self, settings: SpatialSettings) -> None:
        self._settings = settings
        self._transforms = TransformBuffer()
        self._info: Any = None
        self._camera: CameraModel | None = None
        self._no_camera = "no camera_info has arrived"
        self._depth_camera: CameraModel | None = None
        self._problems: dict[str, str] = {}
        self.camera_frame = ""
        self.reset()

    def reset(self) -> None:
        """Forget the people. The calibration and the transforms stay."""
        self._previous: View | None = None
        self._tracks: dict[int, Track] = {}

    @property
    def settings(self) -> SpatialSettings:
        """May be replaced between frames."""
        return self._settings

    @settings.setter
    def settings(self, settings: SpatialSettings) -> None:
        self._settings = settings
        if self._info is not None:
            self.add_camera_info(self._info)

    @property
    def image_size(self) -> tuple[int, int] | None:
        """The size of the calibrated image."""
        return self._camera.size if self._camera else None

    def add_camera_info(self, message: Any) -> str | None:
        """Take a `CameraInfo`, or return why not. A bad one leaves the last good one in use."""
        self._info = message
        try:
            self._camera = CameraModel.from_info(message, self._settings.rectified)
        except BadCalibration as error:
            self._no_camera = f"camera_info is unusable ({error})"
            return str(error)
        self.camera_frame = message.header.frame_id
        return None

    def add_depth_info(self, message: Any) -> str | None:
        """Take the depth camera's `CameraInfo`, or return why not."""
        try:
            self._depth_camera = CameraModel.from_info(message, rectified=False)
        except BadCalibration as error:
            return str(error)
        return None

    def quarter_turns(self, stamp: int, camera_frame: str) -> int:
        """The k of `np.rot90` that makes the image upright, by tf; 0 if that is not known."""
        frame = frame_name(self.camera_frame or camera_frame)
        poses = _smooth(self._transforms.ancestry(frame, stamp, _LINK_TIMEOUT))
        right, down, _ = [*poses.values()][-1][2, :3]
        if math.hypot(right, down) < _MIN_UPRIGHTNESS:
            return 0
        return round(math.atan2(right, -down) / (math.pi / 2)) % 4

    def add_transforms(self, message: Any, static: bool) -> str | None:
        """Take a `TFMessage`. If any of its transforms is left out, return why."""
        reasons = [self._transforms.add(transform, static) for transform in message.transforms]
        return next(filter(None, reasons), None)

    def awaits_transforms(self, stamp: int) -> bool:
        """Whether tf is following the camera, but has yet to reach `stamp`."""
        frame = frame_name(self.camera_frame) or (self._previous.frame if self._previous else "")
        newest = _smooth(self._transforms.newest(frame)).values()
        return self._camera is not None and any(
            last is not None and 0 < stamp - last < _LINK_TIMEOUT for last in newest
        )

    def view(self, stamp: int, camera_frame: str, image_size: tuple[int, int]) -> View:
        """Find how the camera has moved since the last frame that `locate` kept."""
        frame = frame_name(self.camera_frame or camera_frame)
        if self._camera is None:
            return View(stamp, frame, None, {}, np.eye(4), None)
        camera = self._camera.resized(image_size)
        poses = _smooth(self._transforms.ancestry(frame, stamp, MAX_EXTRAPOLATION))
        move, motion, previous = np.eye(4), None, self._previous
        if previous and (shared := [name for name in poses if name in previous.poses]):
            move = inverse(poses[shared[-1]]) @ previous.poses[shared[-1]]
            turn = math.acos(min(max((np.trace(move[:3, :3]) - 1) / 2, -1.0), 1.0))
            if turn > _MIN_TURN_RATE * abs(stamp - previous.stamp) / SECOND:
                motion = camera.homography(move[:3, :3])
        return View(stamp, frame, camera, poses, move, motion)

    def locate(
        self, view: View, persons: list[Person], depth: np.ndarray | None = None, keep: bool = True
    ) -> tuple[str, dict[int, Position]]:
        """Return the positions' frame, and the positions by id. Without `keep`, change nothing."""
        if view.camera is None:
            return view.frame, {}
        problems = {}
        if depth is not None and (problem := depth_problem(depth, view.camera.size)):
            problems["depth"], depth = problem, None
        frame, pose = view.frame, np.eye(4)
        if fixed := frame_name(self._settings.fixed_frame):
            found = self._transforms.lookup(fixed, view.frame, view.stamp, _LINK_TIMEOUT)
            if found is None:
                problems["fixed_frame"] = self._unreachable(fixed, view)
            else:
                frame, pose = fixed, found
        locator = Locator(view.camera, _up(view), depth, self._settings)
        elapsed = max(view.stamp - self._previous.stamp, 0) / SECOND if self._previous else 0.0
        tracks = locator.followed(self._tracks, persons, elapsed, view.move)
        if keep:
            self._previous, self._tracks, self._problems = view, tracks, problems
        return frame, locator.positions(tracks, persons, pose)

    def problems(self) -> dict[str, str]:
        """What went wrong in the last frame, and what to change."""
        return dict(self._problems)

    def report(self) -> dict[str, str]:
        """Where positions and the camera's motion come from, for diagnostics."""
        if self._camera is None:
            return {
                "positions": f"none, as {self._no_camera}",
                "camera motion": "from the image or the boxes, as tf is no use without camera_info",
            }
        sources = {track.head.measurement.source.name.lower() for track in self._tracks.values()}
        positions = "from " + " and ".join(sorted(sources)) if sources else "nobody to place"
        motion = "from the image or the boxes, as tf does not have the camera's frame"
        if self._previous and len(self._previous.poses) > 1:
            motion = f"from tf against {[*self._previous.poses][-1]!r:.80} while it shows a turn"
        return {"positions": positions, "camera motion": motion, **self._problems}

    def _unreachable(self, fixed: str, view: View) -> str:
        newest = self._transforms.newest(view.frame)
        stamps = [last for last in newest.values() if last is not None]
        if fixed in newest and stamps:
            offset = max((last - view.stamp for last in stamps), key=abs) / SECOND
            cause = f"its stamps are {offset:+.1f} s from the camera's; check the clocks"
        else:
            cause = f"the camera's ancestors are {list(newest)!r:.200}; check fixed_frame"
        return (
            f"tf does not lead from {view.frame!r:.80} to {fixed!r:.80}, so positions stay in the "
            f"camera's frame: {cause}"
        )


def _smooth(by_ancestor: dict[str, Any]) -> dict[str, Any]:
    """Leave out the ancestors above the odometry frame."""
    kept = {}
    for name, value in by_ancestor.items():
        kept[name] = value
        if _SMOOTH_FRAME in name:
            break
    return kept


def _up(view: View) -> np.ndarray:
    """Up in the camera's axes: the z axis of its farthest ancestor, else that of a level camera."""
    up = [*view.poses.values()][-1][2, :3]
    return up if up @ _LEVEL_UP > _MIN_UPRIGHTNESS else _LEVEL_UP
