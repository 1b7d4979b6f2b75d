"""The output topics, and a result as a message on each."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from vb_tracker_ros.output import markers, overlay
from vb_tracker_ros.output.builder import Builder
from vb_tracker_ros.pipeline.box_repair import present
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.tracking.person import PARTS, Person

PERSONS = "tracked_persons"
DETECTIONS = "tracked_persons/detections"
OVERLAY = "tracked_persons/image"
MARKERS = "tracked_persons/markers"
TARGET_POSE = "target/pose"
TARGET_POINT = "target/point"

OUTPUTS = {
    PERSONS: "vb_tracker_ros/msg/TrackedPersonArray",
    DETECTIONS: "vision_msgs/msg/Detection2DArray",
    TARGET_POSE: "geometry_msgs/msg/PoseStamped",
    TARGET_POINT: "geometry_msgs/msg/PointStamped",
    MARKERS: "visualization_msgs/msg/MarkerArray",
    OVERLAY: "sensor_msgs/msg/Image",
}
"""The type of each topic, the urgent ones first."""


def messages(builder: Builder, result: Result, topics: Iterable[str]) -> Iterator[tuple[str, Any]]:
    """Yield the topics, of those asked for, that have something to say, and their messages."""
    builders: dict[str, Callable[[Builder, Result], Any]] = {
        PERSONS: _persons,
        DETECTIONS: _detections,
        TARGET_POSE: markers.target_pose,
        TARGET_POINT: markers.target_point,
        MARKERS: markers.markers,
        OVERLAY: _overlay,
    }
    for topic in topics:
        is_picture = topic == MARKERS or (topic == OVERLAY and result.image is not None)
        if result.is_news or is_picture:
            message = builders[topic](builder, result)
            if message is not None:
                yield topic, message


def _overlay(builder: Builder, result: Result) -> Any:
    return builder.image(builder.header(result.stamp, result.camera_frame), overlay.draw(result))


def _persons(builder: Builder, result: Result) -> Any:
    width, height = (0, 0) if result.size_is_guess else result.image_size
    return builder.new(
        OUTPUTS[PERSONS],
        header=builder.header(result.stamp, result.frame_id),
        camera_frame_id=result.camera_frame,
        image_width=width,
        image_height=height,
        target_id=result.target_id,
        persons=[_person(builder, person, result) for person in result.persons],
    )


def _person(builder: Builder, person: Person, result: Result) -> Any:
    position = result.positions.get(person.id)
    point, velocity = (position.point, position.velocity) if position else np.zeros((2, 3))
    return builder.new(
        "vb_tracker_ros/msg/TrackedPerson",
        id=int(person.id),
        state=int(person.state),
        visibility=float(person.visibility),
        first_seen=builder.time(result.stamp_at(person.first_seen)),
        last_seen=builder.time(result.stamp_at(person.last_seen)),
        face=builder.box(person.face),
        upper_body=builder.box(person.upper_body),
        body=builder.box(person.body),
        parts_seen=_bits(person.seen),
        parts_measured=_bits(person.measured),
        image_velocity=builder.point_2d(*person.velocity),
        image_uncertainty=builder.point_2d(*person.uncertainty),
        has_position=position is not None,
        position_source=int(position.source) if position else 0,
        position=builder.xyz("geometry_msgs/msg/Point", point),
        velocity=builder.xyz("geometry_msgs/msg/Vector3", velocity),
        position_covariance=position.covariance.flatten() if position else np.zeros(9),
        velocity_covariance=position.velocity_covariance.flatten() if position else np.zeros(9),
    )


def _detections(builder: Builder, result: Result) -> Any:
    header = builder.header(result.stamp, result.frame_id)
    detections = []
    for person in present(result.persons):
        point, covariance = np.zeros(3), np.zeros((6, 6))
        if position := result.positions.get(person.id):
            point, covariance[:3, :3] = position.point, position.covariance
        facts = (person.body, "person", person.visibility, str(person.id))
        detections.append(builder.detection(header, *facts, point, covariance.ravel()))
    return builder.new(OUTPUTS[DETECTIONS], header=header, detections=detections)


@functools.cache
def _bits(parts: tuple[str, ...]) -> int:
    """The PART_ constants of `TrackedPerson`."""
    return sum(1 << PARTS.index(part) for part in set(parts))
