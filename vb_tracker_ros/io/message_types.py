"""The message types that bags are read and written with, where there is no ROS."""

from __future__ import annotations

import functools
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


@functools.cache
def typestore() -> Typestore:
    """The standard types, `vision_msgs` and this package's."""
    store = get_typestore(Stores.ROS2_JAZZY)
    texts = {f"vision_msgs/msg/{name}": t.replace(", ", "\n") for name, t in _VISION_MSGS.items()}
    for path in _OUR_MESSAGES.glob("*.msg"):
        texts[f"vb_tracker_ros/msg/{path.stem}"] = path.read_text(encoding="utf-8")
    types = {}
    for name, text in texts.items():
        types.update(get_types_from_msg(text, name))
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
    store.register(types)
    return store
