"""The node's outputs. A message is built only while someone subscribes to it."""

from __future__ import annotations

import array
import functools
from types import SimpleNamespace

from rclpy.node import Node

from vb_tracker_ros.nodes import qos, wire
from vb_tracker_ros.nodes.subscriptions import message_class
from vb_tracker_ros.output.builder import Builder
from vb_tracker_ros.output.topics import MARKERS, OUTPUTS, OVERLAY, PERSONS, messages
from vb_tracker_ros.pipeline.result import Result

_QUEUE = 100  # frames that waited for a late input leave together
_OVERLAY_QUEUE = 10


def rclpy_builder() -> Builder:
    """Make a builder of rclpy's messages. rclpy checks any other bytes than these one by one."""
    return Builder(message_class, lambda pixels: array.array("B", pixels.tobytes()))


class Publishers:
    """Publishes results on every topic of `OUTPUTS`, reliably."""

    def __init__(self, node: Node) -> None:
        self.builder = rclpy_builder()
        self._plain_builder = Builder(lambda name: SimpleNamespace)
        self._node = node
        self._publishers = {
            topic: node.create_publisher(
                message_class(type_name),
                topic,
                qos.profile(_OVERLAY_QUEUE if topic == OVERLAY else _QUEUE),
                event_callbacks=qos.publisher_events(functools.partial(self._on_mismatch, topic)),
            )
            for topic, type_name in OUTPUTS.items()
        }

    def is_wanted(self, topic: str) -> bool:
        """Tell whether a topic has subscribers."""
        return self._publishers[topic].get_subscription_count() > 0

    def publish(self, result: Result) -> None:
        """Publish what is wanted of a result."""
        for _, persons in messages(self._plain_builder, result, filter(self.is_wanted, [PERSONS])):
            self._publishers[PERSONS].publish(wire.write_persons(persons))
        others = [topic for topic in OUTPUTS if topic != PERSONS and self.is_wanted(topic)]
        for topic, message in messages(self.builder, result, others):
            self._publishers[topic].publish(message)

    def clear_markers(self, last: Result) -> None:
        """Take everyone off the screen."""
        nobody = Result(stamp=last.stamp, frame_id=last.frame_id)
        for topic, message in messages(self.builder, nobody, [MARKERS]):
            self._publishers[topic].publish(message)

    def close(self) -> None:
        """Withdraw the topics, once the markers have had time to go."""
        qos.linger([self._publishers[MARKERS]])
        for publisher in self._publishers.values():
            self._node.destroy_publisher(publisher)

    def _on_mismatch(self, topic: str, policy: str) -> None:
        self._node.get_logger().warning(
            f"A subscriber to {self._node.resolve_topic_name(topic)} asks for incompatible QoS, "
            f"policy {policy}, and gets nothing. The topic is reliable and volatile."
        )
