"""The detector node: camera images in, the tracker's default detection topics out."""

from __future__ import annotations

import functools
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection2DArray

from vb_tracker_ros.declaration import declarations
from vb_tracker_ros.geometry.settings import SpatialSettings
from vb_tracker_ros.geometry.space import Space
from vb_tracker_ros.ingest.images import BadImage
from vb_tracker_ros.nodes import bridge, qos, wire
from vb_tracker_ros.nodes.parameters import descriptor, overrides
from vb_tracker_ros.nodes.publishers import rclpy_builder
from vb_tracker_ros.perception.detector import DetectionSettings, Detector
from vb_tracker_ros.stamps import stamp_of

_QUEUE = 10
_TF_QUEUE = 100
_PATIENCE = 4.0  # seconds without a first image before the log says so


class DetectorNode(Node):
    """Detects in the newest image when its rate allows, and skips the others undecoded."""

    def __init__(self) -> None:
        super().__init__("vb_detector")
        self._detector = Detector(self._declare(), lambda text: self.get_logger().warning(text))
        self._builder = rclpy_builder()
        self._outputs = {
            part: self.create_publisher(Detection2DArray, f"detections/{part}", qos.profile(_QUEUE))
            for part in self._detector.parts
        }
        self._topic = self.resolve_topic_name("image")
        newest = qos.profile(1, reliable=False)
        self.create_subscription(Image, "image", self._on_raw, newest, raw=True)
        self._compressed: Any = self.create_subscription(
            CompressedImage, f"{self._topic}/compressed", self._detect, newest
        )
        self._space = Space(SpatialSettings())  # says which way is up
        for topic, static in (("/tf", False), ("/tf_static", True)):
            listen = functools.partial(self._on_transforms, static)
            self.create_subscription(
                TFMessage, topic, listen, qos.profile(_TF_QUEUE, static, static)
            )
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._watch = self.create_timer(_PATIENCE, self._on_no_image, clock=steady)
        self._reported: set[str] = set()

    def start(self) -> bool:
        """Say what runs."""
        parts = ", ".join(f"{part} ({self._detector.names[part]})" for part in self._outputs)
        self.get_logger().info(f"Detecting {parts} in {self._topic}")
        return True

    def stop(self) -> None:
        """Stop waiting for images."""
        self._watch.cancel()

    def _declare(self) -> DetectionSettings:
        values, chosen = {}, overrides(self)
        for name, declaration in declarations(DetectionSettings):
            described, default = descriptor(declaration), declaration.default
            described.read_only = True
            given = chosen.get(name)
            value = declaration.checked(name, given.value) if given else default
            values[name] = value
            value = list(value) if isinstance(value, tuple) else value
            self.declare_parameter(name, value, described, ignore_override=True)
        return DetectionSettings(**values)

    def _on_no_image(self) -> None:
        self._watch.cancel()
        images = {"sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"}
        others = [
            name
            for name, types in self.get_topic_names_and_types()
            if images.intersection(types) and self.count_publishers(name)
        ]
        self.get_logger().warning(
            f"No image has arrived on {self._topic} or {self._topic}/compressed. Start the camera, "
            f"or remap image. Topics with images: {', '.join(others) or 'none':.300}."
        )

    def _on_transforms(self, static: bool, message: TFMessage) -> None:
        self._space.add_transforms(message, static)

    def _on_raw(self, data: bytes) -> None:
        if self._compressed:  # a camera compresses only while someone listens
            self.destroy_subscription(self._compressed)
            self._compressed = None
        try:
            message = wire.read_image(data)
        except Exception as error:  # whatever is in a message, the next one must be heard
            self._skip("unreadable", f"{error!r:.200}")
        else:
            self._detect(message)

    def _skip(self, reason: str, text: str) -> None:
        if reason not in self._reported:
            self._reported.add(reason)
            self.get_logger().warning(f"Images on {self._topic} are skipped: {text}")

    def _detect(self, message: Any) -> None:
        self._watch.cancel()
        if not any(output.get_subscription_count() for output in self._outputs.values()):
            return
        stamp = stamp_of(message)
        if not self._detector.is_due(stamp or self.get_clock().now().nanoseconds):
            return
        try:
            image = bridge.decode(message)
        except BadImage as error:
            self._skip(error.reason, str(error))
            return
        header = self._builder.header(stamp, message.header.frame_id)
        turns = self._space.quarter_turns(stamp, header.frame_id)
        for part, boxes in self._detector.detect(image, turns).items():
            found = [self._builder.detection(header, box[:4], part, box[4]) for box in boxes]
            self._outputs[part].publish(Detection2DArray(header=header, detections=found))
