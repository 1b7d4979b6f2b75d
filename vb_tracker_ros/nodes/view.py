"""rviz's companion: gives it a frame to stand in, and says why it may see nobody."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from vb_tracker_ros.geometry.rotations import as_quaternion
from vb_tracker_ros.geometry.transforms import TransformBuffer
from vb_tracker_ros.msg import TrackedPersonArray
from vb_tracker_ros.nodes import qos
from vb_tracker_ros.nodes.launch_plan import NOTICE, view_frame
from vb_tracker_ros.nodes.publishers import rclpy_builder
from vb_tracker_ros.output import markers, view
from vb_tracker_ros.output.topics import PERSONS

_TF_QUEUE = 100
_REPEAT = 1.0  # seconds; rviz drops its markers when time jumps back, as at the start of a replay


class ViewNode(Node):
    """Publishes one static leaf in tf, which moves nothing else, and a line of text."""

    def __init__(self) -> None:
        super().__init__("vb_tracker_view")
        self._frame = view_frame(self.get_namespace())
        self._builder = rclpy_builder()
        self._transforms = TransformBuffer()
        self._parent = self._text = ""
        latched = qos.profile(1, latched=True)
        self._static = self.create_publisher(TFMessage, "/tf_static", latched)
        self._notices = self.create_publisher(MarkerArray, NOTICE, latched)
        for topic, static in (("/tf", False), ("/tf_static", True)):
            profile = qos.profile(_TF_QUEUE, reliable=static, latched=static)
            self.create_subscription(
                TFMessage, topic, functools.partial(self._on_tf, static), profile
            )
        self.create_subscription(TrackedPersonArray, PERSONS, self._on_persons, qos.profile(1))
        self.create_timer(
            _REPEAT, self._publish_text, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def start(self) -> bool:
        """Make the frame exist before the camera's is known: rviz shows errors without it."""
        self._attach(f"{self._frame}_origin", np.eye(4))
        self._say(view.notice(None))
        return True

    def stop(self) -> None:
        """Leave no text behind."""
        self._say("")

    def _on_tf(self, static: bool, message: TFMessage) -> None:
        for transform in message.transforms:
            self._transforms.add(transform, static)

    def _on_persons(self, array: Any) -> None:
        found = view.viewpoint_of(self._transforms, array)
        if found and found[0] != self._parent:
            self._attach(*found)
        self._say(view.notice(array))

    def _attach(self, parent: str, pose: np.ndarray) -> None:
        self._parent, builder = parent, self._builder
        transform = builder.new(
            "geometry_msgs/msg/Transform",
            translation=builder.xyz("geometry_msgs/msg/Vector3", pose[:3, 3]),
            rotation=builder.quaternion(as_quaternion(pose[:3, :3])),
        )
        link = builder.new(
            "geometry_msgs/msg/TransformStamped",
            header=builder.header(0, parent),
            child_frame_id=self._frame,
            transform=transform,
        )
        self._static.publish(TFMessage(transforms=[link]))

    def _say(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self._publish_text()

    def _publish_text(self) -> None:
        self._notices.publish(markers.notice(self._builder, self._frame, self._text))
