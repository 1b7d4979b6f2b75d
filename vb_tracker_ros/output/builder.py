"""Makes ROS messages. One builder serves rclpy's classes and those of rosbags."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from vb_tracker_ros.stamps import SECOND

UNTURNED = (0.0, 0.0, 0.0, 1.0)
_STAMPS = (-(2**31) * SECOND, 2**31 * SECOND - 1)  # what builtin_interfaces/Time can hold


class Builder:
    """Makes messages of the classes that `types` finds by name.

    `as_bytes` turns a flat array of uint8 into what those classes want in such a field. Every
    number is made a `float` or an `int` here: rclpy sends any other type as garbage.
    """

    def __init__(
        self, types: Callable[[str], type], as_bytes: Callable[[np.ndarray], Any] = np.asarray
    ) -> None:
        self._types, self.as_bytes = functools.cache(types), as_bytes

    def new(self, type_name: str, /, **fields: Any) -> Any:
        """Make a message. rosbags needs every field to be given."""
        return self._types(type_name)(**fields)

    def time(self, stamp: int) -> Any:
        """Make a `builtin_interfaces/Time`."""
        sec, nanosec = divmod(min(max(stamp, _STAMPS[0]), _STAMPS[1]), SECOND)
        return self.new("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)

    def header(self, stamp: int, frame_id: str) -> Any:
        """Make a `std_msgs/Header`."""
        return self.new("std_msgs/msg/Header", stamp=self.time(stamp), frame_id=frame_id)

    def xyz(self, type_name: str, values: Iterable[float]) -> Any:
        """Make a `Point` or a `Vector3`."""
        x, y, z = map(float, values)
        return self.new(type_name, x=x, y=y, z=z)

    def image(self, header: Any, bgr: np.ndarray) -> Any:
        """Make a `sensor_msgs/Image`."""
        height, width = bgr.shape[:2]
        return self.new(
            "sensor_msgs/msg/Image",
            header=header,
            height=height,
            width=width,
            encoding="bgr8",
            is_bigendian=0,
            step=3 * width,
            data=self.as_bytes(bgr.reshape(-1)),
        )

    def quaternion(self, values: Iterable[float]) -> Any:
        """Make a `geometry_msgs/Quaternion`."""
        x, y, z, w = map(float, values)
        return self.new("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)

    def pose(self, place: Iterable[float], turn: Iterable[float] = UNTURNED) -> Any:
        return self.new(
            "geometry_msgs/msg/Pose",
            position=self.xyz("geometry_msgs/msg/Point", place),
            orientation=self.quaternion(turn),
        )

    def detection(
        self,
        header: Any,
        box: Sequence[float],
        class_id: str,
        score: float,
        id: str = "",
        point: Iterable[float] = (0.0, 0.0, 0.0),
        covariance: np.ndarray | None = None,
    ) -> Any:
        """Make a `vision_msgs/Detection2D` of x1, y1, x2, y2."""
        pose, covariance = self.pose(point), np.zeros(36) if covariance is None else covariance
        guess = self.new("vision_msgs/msg/ObjectHypothesis", class_id=class_id, score=float(score))
        result = self.new(
            "vision_msgs/msg/ObjectHypothesisWithPose",
            hypothesis=guess,
            pose=self.new("geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=covariance),
        )
        bbox = self.box(box)
        return self.new(
            "vision_msgs/msg/Detection2D", header=header, results=[result], bbox=bbox, id=id
        )

    def box(self, box: Sequence[float]) -> Any:
        left, top, right, bottom = map(float, box)
        position = self.point_2d((left + right) / 2, (top + bottom) / 2)
        return self.new(
            "vision_msgs/msg/BoundingBox2D",
            center=self.new("vision_msgs/msg/Pose2D", position=position, theta=0.0),
            size_x=right - left,
            size_y=bottom - top,
        )

    def point_2d(self, x: float, y: float) -> Any:
        return self.new("vision_msgs/msg/Point2D", x=float(x), y=float(y))
