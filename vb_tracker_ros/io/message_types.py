"""The message types that bags are read and written with, where there is no ROS."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rosbags.interfaces import MessageDefinition, MessageDefinitionFormat
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

_OUR_MESSAGES = Path(__file__).parent / "definitions"  # a link to msg/, and a copy once installed
_IDL_RULE = "=" * 80 + "\nIDL: "  # stands before each type in an embedded IDL definition
# Bags from Humble do not embed definitions. These are the same on Humble, Jazzy and Kilted.
_VISION_MSGS = {
    "Point2D": "float64 x, float64 y",
    "Pose2D": "Point2D position, float64 theta",
    "BoundingBox2D": "Pose2D center, float64 size_x, float64 size_y",
    "ObjectHypothesis": "string class_id, float64 score",
    "ObjectHypothesisWithPose": (
        "ObjectHypothesis hypothesis, geometry_msgs/PoseWithCovariance pose"
    ),
    "Detection2D": (
        "std_msgs/Header header, ObjectHypothesisWithPose[] results, BoundingBox2D bbox, string id"
    ),
    "Detection2DArray": "std_msgs/Header header, Detection2D[] detections",
}
# Earlier releases of vision_msgs. Galactic's bytes are Humble's.
_FOXY = {
    "BoundingBox2D": "geometry_msgs/Pose2D center, float64 size_x, float64 size_y",
    "ObjectHypothesisWithPose": "string id, float64 score, geometry_msgs/PoseWithCovariance pose",
    "Detection2D": (
        "std_msgs/Header header, ObjectHypothesisWithPose[] results, BoundingBox2D bbox, "
        "sensor_msgs/Image source_img, bool is_tracking, string tracking_id"
    ),
    "Detection2DArray": _VISION_MSGS["Detection2DArray"],
}
_ROS1 = _FOXY | {
    "ObjectHypothesisWithPose": "int64 id, float64 score, geometry_msgs/PoseWithCovariance pose",
    "Detection2D": _FOXY["Detection2D"].partition(", bool")[0],
}
_DASHING = _ROS1 | {"ObjectHypothesisWithPose": "int64 id, float64 score, geometry_msgs/Pose pose"}
_YOLO_MSGS = {
    "Point2D": "float64 x, float64 y",
    "Vector2": "float64 x, float64 y",
    "Pose2D": "Point2D position, float64 theta",
    "BoundingBox2D": "Pose2D center, Vector2 size",
    "BoundingBox3D": "geometry_msgs/Pose center, geometry_msgs/Vector3 size, string frame_id",
    "Mask": "int32 height, int32 width, Point2D[] data",
    "KeyPoint2D": "int32 id, Point2D point, float64 score",
    "KeyPoint2DArray": "KeyPoint2D[] data",
    "KeyPoint3D": "int32 id, geometry_msgs/Point point, float64 score",
    "KeyPoint3DArray": "KeyPoint3D[] data, string frame_id",
    "Detection": (
        "int32 class_id, string class_name, float64 score, string id, BoundingBox2D bbox, "
        "BoundingBox3D bbox3d, Mask mask, KeyPoint2DArray keypoints, KeyPoint3DArray keypoints3d"
    ),
    "DetectionArray": "std_msgs/Header header, Detection[] detections",
}
_OTHER_LAYOUTS = {
    "vision_msgs/msg/Detection2DArray": (_FOXY, _ROS1, _DASHING),
    "yolo_msgs/msg/DetectionArray": (_YOLO_MSGS,),
}


@functools.cache
def typestore() -> Typestore:
    """The standard types, `vision_msgs` and this package's."""
    store = _standard_with("vision_msgs", _VISION_MSGS)
    types = {}
    for path in _OUR_MESSAGES.glob("*.msg"):
        text = path.read_text(encoding="utf-8")
        types.update(get_types_from_msg(text, f"vb_tracker_ros/msg/{path.stem}"))
    store.register(types)
    return store


def other_typestores(name: str) -> Iterator[Typestore]:
    """The other layouts that a type may have, in a bag that does not say which."""
    for layout in _OTHER_LAYOUTS.get(name, ()):
        yield _standard_with(name.partition("/")[0], layout)


def _standard_with(package: str, layout: Mapping[str, str]) -> Typestore:
    store, types = get_typestore(Stores.ROS2_JAZZY), {}
    for name, fields in layout.items():
        types.update(get_types_from_msg(fields.replace(", ", "\n"), f"{package}/msg/{name}"))
    store.register(types)
    return store


def message_class(name: str) -> Any:
    """The class of a type such as `std_msgs/msg/Header`. It wants every field."""
    return typestore().types[name]


def embedded_typestore(name: str, definition: MessageDefinition) -> Typestore:
    """A store of one type, from the definition that a bag carries for it."""
    store = get_typestore(Stores.EMPTY)
    if definition.format == MessageDefinitionFormat.MSG:
        types = get_types_from_msg(definition.data, name)
    else:
        types = {}
        for section in definition.data.split(_IDL_RULE)[1:]:
            types.update(get_types_from_idl(section.partition("\n")[2]))
    if (info := "sensor_msgs/msg/CameraInfo") in types:  # ROS 1 has D, K, R and P
        constants, fields = types[info]
        types[info] = constants, [(field.lower(), kind) for field, kind in fields]
    store.register(types)
    return store
