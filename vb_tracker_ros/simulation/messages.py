"""The messages that a robot would publish about a scene."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vb_tracker_ros.io.message_types import message_class
from vb_tracker_ros.output.builder import Builder
from vb_tracker_ros.simulation.world import Camera

WORLD_FRAME = "world"
BASE_FRAME = "base_link"
CAMERA_FRAME = "camera_optical_frame"
_BUILDER = Builder(message_class)


def detections(boxes: np.ndarray, stamp: int, ids: Sequence[str] | None = None) -> Any:
    """A `Detection2DArray` of K x 5 corners and scores."""
    header = _header(stamp)
    items = [
        _BUILDER.detection(header, box[:4], "person", box[4], name)
        for box, name in zip(boxes, ids or [""] * len(boxes), strict=True)
    ]
    return _new("vision_msgs/Detection2DArray", header, items)


def jpeg_image(data: np.ndarray, stamp: int) -> Any:
    """A `CompressedImage`, labelled as image_transport labels it."""
    return _new("sensor_msgs/CompressedImage", _header(stamp), "bgr8; jpeg compressed bgr8", data)


def depth_image(metres: np.ndarray, stamp: int) -> Any:
    """An `Image` in millimetres."""
    height, width = metres.shape
    data = np.rint(metres * 1000).astype("<u2").view(np.uint8).ravel()
    return _new("sensor_msgs/Image", _header(stamp), height, width, "16UC1", 0, 2 * width, data)


def camera_info(camera: Camera, stamp: int) -> Any:
    """The `CameraInfo` of a lens without distortion."""
    return message_class("sensor_msgs/msg/CameraInfo")(
        header=_header(stamp),
        height=camera.image_size[1],
        width=camera.image_size[0],
        distortion_model="plumb_bob",
        d=np.zeros(5),
        k=camera.matrix.ravel(),
        r=np.eye(3).ravel(),
        p=(camera.matrix @ np.eye(3, 4)).ravel(),
        binning_x=0,
        binning_y=0,
        roi=_new("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False),
    )


def camera_pose(camera: Camera, time: float, stamp: int) -> Any:
    """A `TFMessage` with the places in the world of the optical frame and of the base under it."""
    # A quarter turn back about x makes z look ahead; then comes the pan about the world's z.
    half_pan = camera.pan_angle(time) / 2
    cos, sin = math.cos(half_pan) / math.sqrt(2), math.sin(half_pan) / math.sqrt(2)
    transform = _new(
        "geometry_msgs/Transform",
        _new("geometry_msgs/Vector3", 0.0, 0.0, camera.height),
        _new("geometry_msgs/Quaternion", -cos, -sin, sin, cos),
    )
    base = _new(  # its x points ahead, along the world's y
        "geometry_msgs/Transform",
        _new("geometry_msgs/Vector3", 0.0, 0.0, 0.0),
        _new("geometry_msgs/Quaternion", 0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5)),
    )
    header = _header(stamp, WORLD_FRAME)
    links = ((CAMERA_FRAME, transform), (BASE_FRAME, base))
    return _new(
        "tf2_msgs/TFMessage",
        [_new("geometry_msgs/TransformStamped", header, *link) for link in links],
    )


def _header(stamp: int, frame: str = CAMERA_FRAME) -> Any:
    return _BUILDER.header(stamp, frame)


def _new(name: str, *fields: Any) -> Any:
    """A message from its fields, in the order of its definition."""
    return message_class(name.replace("/", "/msg/"))(*fields)
