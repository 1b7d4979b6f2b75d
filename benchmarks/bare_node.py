"""The yardstick of benchmarks.node: takes the tracker's inputs, and publishes five fixed people."""

from __future__ import annotations

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image
from vb_tracker_ros.msg import TrackedPerson, TrackedPersonArray
from vision_msgs.msg import Detection2DArray

PEOPLE = 5


def main() -> None:
    """Answer each body message, the last of its frame."""
    rclpy.init()
    node = rclpy.create_node("bare")
    publisher = node.create_publisher(TrackedPersonArray, "tracked_persons", 10)

    def answer(message: Detection2DArray) -> None:
        persons = [TrackedPerson(id=number) for number in range(1, PEOPLE + 1)]
        publisher.publish(TrackedPersonArray(header=message.header, persons=persons))

    for message_type, topic in (
        (Image, "image"),
        (CameraInfo, "camera_info"),
        (Detection2DArray, "detections/face"),
        (Detection2DArray, "detections/upper_body"),
    ):
        node.create_subscription(message_type, topic, lambda message: None, qos_profile_sensor_data)
    node.create_subscription(Detection2DArray, "detections/body", answer, qos_profile_sensor_data)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
