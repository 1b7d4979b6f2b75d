"""The camera's calibration and movement, and through them everyone's position in metres."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from vb_tracker_ros.geometry.calibration import Calibration
from vb_tracker_ros.geometry.camera import Camera, Panorama
from vb_tracker_ros.geometry.depth_image import DepthCamera, depth_image
from vb_tracker_ros.geometry.locator import Locator, Sight, Unsmooth
from vb_tracker_ros.geometry.mounting import LINK_TIMEOUT, Mounting, mounting, smooth
from vb_tracker_ros.geometry.position import Position, positions
from vb_tracker_ros.geometry.settings import SpatialSettings
from vb_tracker_ros.geometry.transforms import (
    MAX_EXTRAPOLATION,
    TransformBuffer,
    frame_name,
    inverse,
)
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking.person import Person

# Below this rate in rad/s, 2 degrees, tf shows no turn. It may simply not know of one, as when
# the head's joints are not published, so the tracker is left to look at the image.
_MIN_TURN_RATE = 0.035


class View(NamedTuple):
    """The camera at one frame."""

    stamp: int
    frame: str
    camera: Camera | None
    mounting: Mounting
    poses: dict[str, np.ndarray]
    """That of its frame in each of its smoothly moving ancestors in tf, nearest first."""
    move: np.ndarray | None
    """Takes points from the camera's axes at the previous frame to these; None if it is still."""
    camera_motion: np.ndarray | None
    """That move's homography for the tracker, where tf shows a turn."""
    roll: float | None
    """Degrees by which to turn the image anticlockwise, if that is known."""
    problems: dict[str, str]


class Space:
    """Takes `camera_info` and tf. For each frame, call `view`, then the tracker, then `locate`."""

    def __init__(self, settings: SpatialSettings, panoramic: bool = False) -> None:
        self._settings, self._panoramic = settings, panoramic
        self._transforms = TransformBuffer()
        self._colour, self._depth = Calibration(), Calibration()
        self._static: tuple[str, tuple[Mounting, dict[str, np.ndarray]]] | None = None
        self._problems: dict[str, str] = {}
        self.camera_frame = ""
        self.reset()

    def reset(self) -> None:
        """Forget the people, and what they showed. The calibration and the transforms stay."""
        self._previous: View | None = None
        self._locator = Locator()

    @property
    def settings(self) -> SpatialSettings:
        """May be replaced between frames."""
        return self._settings

    @settings.setter
    def settings(self, settings: SpatialSettings) -> None:
        self._settings = settings
        self._colour.reread(settings.rectified)
        self._depth.reread(settings.rectified and self._depth.frame == self._colour.frame)

    @property
    def image_size(self) -> tuple[int, int] | None:
        """The size of the calibrated image."""
        if self._panoramic:
            return self._colour.stated_size
        return self._colour.model.size if self._colour.model else None

    def add_camera_info(self, message: Any) -> str | None:
        """Take a `CameraInfo`, or return why not. A bad one leaves the last good one in use."""
        reason = self._colour.add(message, self._settings.rectified)
        if reason and not self._panoramic:  # no matrix describes a panorama
            return reason
        self.camera_frame = message.header.frame_id
        return None

    def add_depth_info(self, message: Any) -> str | None:
        """Take the depth camera's `CameraInfo`, or return why not."""
        is_registered = frame_name(message.header.frame_id) == self._colour.frame
        reason = self._depth.add(message, self._settings.rectified and is_registered)
        return None if self._panoramic else reason

    def add_transforms(self, message: Any, static: bool) -> str | None:
        """Take a `TFMessage`. If any of its transforms is left out, return why."""
        self._static = None
        reasons = [self._transforms.add(transform, static) for transform in message.transforms]
        return next(filter(None, reasons), None)

    def awaits_transforms(self, stamp: int) -> bool:
        """Whether tf is following the camera, but has yet to reach `stamp`."""
        frame = frame_name(self.camera_frame) or (self._previous.frame if self._previous else "")
        newest = self._transforms.newest(frame)
        stamps = [newest[name] for name in smooth(list(newest))]
        return (self._panoramic or self._colour.model is not None) and any(
            last is not None and 0 < stamp - last < LINK_TIMEOUT for last in stamps
        )

    def quarter_turns(self, stamp: int, camera_frame: str) -> int:
        """The k of `np.rot90` that makes the image upright, by tf; 0 if that is not known."""
        frame = frame_name(self.camera_frame or camera_frame)
        return round((self._roll(mounting(self._transforms, frame, stamp)) or 0) / 90) % 4

    def view(
        self, stamp: int, camera_frame: str, image_size: tuple[int, int], is_guess: bool = False
    ) -> View:
        """Find how the camera is held, and has moved since the last frame that `locate` kept."""
        frame, named = frame_name(self.camera_frame or camera_frame), frame_name(camera_frame)
        held, poses = self._held(frame, stamp)
        camera: Camera | None
        if self._panoramic:
            camera, problem = None if is_guess else Panorama(image_size), ""
        else:
            camera, problem = self._colour.fitted(image_size)
        if camera is None:
            return View(stamp, frame, None, held, {}, None, None, self._roll(held), {})
        if named != frame and "optical" in named and "optical" in frame:
            problem = (
                f"camera_info is that of {frame!r:.80}, but the images or boxes are from "
                f"{named!r:.80}. If that is another camera, set topics.camera_info to its own."
            )
        move, motion, previous = None, None, self._previous
        has_moved = previous and poses is not previous.poses
        shared = (
            [name for name in poses if name in previous.poses] if previous and has_moved else []
        )
        if previous and shared and (poses[shared[-1]] != previous.poses[shared[-1]]).any():
            move = inverse(poses[shared[-1]] @ held.optical)
            move = move @ previous.poses[shared[-1]] @ held.optical
            turn = math.acos(min(max((np.trace(move[:3, :3]) - 1) / 2, -1.0), 1.0))
            if turn > _MIN_TURN_RATE * abs(stamp - previous.stamp) / SECOND:
                motion = camera.homography(move[:3, :3])
        problems = {"camera_info": problem, "optical frame": held.problem}
        return View(stamp, frame, camera, held, poses, move, motion, self._roll(held), problems)

    def locate(
        self,
        view: View,
        persons: list[Person],
        depth: np.ndarray | None = None,
        keep: bool = True,
        depth_frame: str = "",
        as_detected: Unsmooth = list,
    ) -> tuple[str, dict[int, Position]]:
        """Return the positions' frame, and the positions by id. Without `keep`, change nothing."""
        if view.camera is None:
            return view.frame, {}
        problems, image = dict(view.problems), None
        if depth is not None:
            source = self._depth_camera(frame_name(depth_frame), view)
            image, problems["depth"] = depth_image(depth, source, view.camera)
        frame, pose = view.frame, view.mounting.optical
        if fixed := frame_name(self._settings.fixed_frame):
            found = view.poses.get(fixed)
            if found is None:
                found = self._transforms.lookup(fixed, view.frame, view.stamp, LINK_TIMEOUT)
            if found is None:
                problems["fixed_frame"] = self._unreachable(fixed, view)
            else:
                frame, pose = fixed, found @ pose
        elapsed = max(view.stamp - self._previous.stamp, 0) / SECOND if self._previous else 0.0
        sight = Sight(view.camera, view.mounting, image, self._settings, elapsed, view.move)
        if keep:
            self._locator.update(persons, sight, as_detected)
            self._previous, self._problems = view, problems
        heads = self._locator.heads if keep else self._locator.carried(persons, sight)
        return frame, positions(heads, persons, pose, view.mounting.up, view.camera.focal_length)

    def problems(self) -> dict[str, str]:
        """What went wrong in the last frames, and what to change."""
        locator, floor = (
            self._locator,
            self._previous.mounting.floor_frame if self._previous else "",
        )
        found = self._problems | locator.contradictions.problems(locator.floor, floor)
        return {subject: text for subject, text in found.items() if text}

    def report(self) -> dict[str, str]:
        """Where positions and the camera's motion come from, for diagnostics."""
        if self._panoramic and self._previous is None:
            return {"positions": "none until an image, camera_info or image_size gives the size"}
        if self._colour.model is None and not self._panoramic:
            return {
                "positions": f"none, as {self._colour.absence}",
                "camera motion": "from the image or the boxes, as tf is no use without camera_info",
            }
        sources = {head.measurement.source.name.lower() for head in self._locator.heads.values()}
        placed = "from " + " and ".join(sorted(sources)) if sources else "nobody to place"
        motion = "from the image or the boxes, as tf does not have the camera's frame"
        if self._previous and len(self._previous.poses) > 1:
            motion = f"from tf against {[*self._previous.poses][-1]!r:.80} while it shows a turn"
        height = self._locator.floor.description()
        return {
            "positions": placed,
            "camera motion": motion,
            "camera height": height,
        } | self.problems()

    def _held(self, frame: str, stamp: int) -> tuple[Mounting, dict[str, np.ndarray]]:
        """The mounting and the poses. A static tree is read once."""
        if self._static and self._static[0] == frame:
            return self._static[1]
        poses = self._transforms.ancestry(frame, stamp, MAX_EXTRAPOLATION)
        found = mounting(self._transforms, frame, stamp), {n: poses[n] for n in smooth(list(poses))}
        if all(last is None for last in self._transforms.newest(frame).values()):
            self._static = frame, found
        return found

    def _roll(self, held: Mounting) -> float | None:
        """A panorama can only be upside down: any other turn would move its seam."""
        if self._panoramic:
            return 180.0 if held.up[1] > 0 else 0.0
        return held.roll

    def _depth_camera(self, frame: str, view: View) -> DepthCamera:
        """A `camera_info` of another frame than the depth image's is not the depth camera's."""
        frame = frame or self._depth.frame
        model = self._depth.model if self._depth.frame in (frame, "") else None
        if frame in (view.frame, ""):
            return DepthCamera(frame, True, model, None)
        pose = self._transforms.lookup(frame, view.frame, view.stamp, LINK_TIMEOUT)
        if pose is not None:
            pose = (
                inverse(mounting(self._transforms, frame, view.stamp).optical)
                @ pose
                @ view.mounting.optical
            )
        return DepthCamera(frame, not view.frame, model, pose)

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
