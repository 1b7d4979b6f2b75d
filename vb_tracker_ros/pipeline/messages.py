"""Results as messages. One set of builders serves rclpy's classes and those of rosbags."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from vb_tracker_ros.pipeline import overlay
from vb_tracker_ros.pipeline.matching import present
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.pipeline.spatial import messages as spatial
from vb_tracker_ros.pipeline.stamps import SECOND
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

    def outputs(self, result: Result, topics: Iterable[str]) -> Iterator[tuple[str, Any]]:
        """Yield the topics, of those asked for, that have something to say, and their messages."""
        builders: dict[str, Callable[[Builder, Result], Any]] = {
            PERSONS: Builder._persons,
            DETECTIONS: Builder._detections,
            TARGET_POSE: spatial.target_pose,
            TARGET_POINT: spatial.target_point,
            MARKERS: spatial.markers,
            OVERLAY: Builder._overlay,
        }
        for topic in topics:
            is_picture = topic == MARKERS or (topic == OVERLAY and result.image is not None)
            if result.is_news or is_picture:
                message = builders[topic](self, result)
                if message is not None:
                    yield topic, message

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

    def detection(
        self, header: Any, box: Sequence[float], class_id: str, score: float, id: str = ""
    ) -> Any:
        """Make a `vision_msgs/Detection2D` of x1, y1, x2, y2, with no pose."""
        return self._detection(header, box, class_id, score, id, (0.0, 0.0, 0.0), np.zeros(36))

    def _overlay(self, result: Result) -> Any:
        return self.image(self.header(result.stamp, result.camera_frame), overlay.draw(result))

    def _persons(self, result: Result) -> Any:
        width, height = (0, 0) if result.size_is_guess else result.image_size
        return self.new(
            OUTPUTS[PERSONS],
            header=self.header(result.stamp, result.frame_id),
            camera_frame_id=result.camera_frame,
            image_width=width,
            image_height=height,
            target_id=result.target_id,
            persons=[self._person(person, result) for person in result.persons],
        )

    def _person(self, person: Person, result: Result) -> Any:
        position = result.positions.get(person.id)
        point, velocity = (position.point, position.velocity) if position else np.zeros((2, 3))
        return self.new(
            "vb_tracker_ros/msg/TrackedPerson",
            id=int(person.id),
            state=int(person.state),
            visibility=float(person.visibility),
            first_seen=self.time(result.stamp_at(person.first_seen)),
            last_seen=self.time(result.stamp_at(person.last_seen)),
            face=self._box(person.face),
            upper_body=self._box(person.upper_body),
            body=self._box(person.body),
            parts_seen=_bits(person.seen),
            parts_measured=_bits(person.measured),
            image_velocity=self._point_2d(*person.velocity),
            image_uncertainty=self._point_2d(*person.uncertainty),
            has_position=position is not None,
            position_source=int(position.source) if position else 0,
            position=self.xyz("geometry_msgs/msg/Point", point),
            velocity=self.xyz("geometry_msgs/msg/Vector3", velocity),
            position_covariance=position.covariance.flatten() if position else np.zeros(9),
            velocity_covariance=position.velocity_covariance.flatten() if position else np.zeros(9),
        )

    def _detections(self, result: Result) -> Any:
        header = self.header(result.stamp, result.frame_id)
        detections = []
        for person in present(result.persons):
            point, covariance = np.zeros(3), np.zeros((6, 6))
            if position := result.positions.get(person.id):
                point, covariance[:3, :3] = position.point, position.covariance
            facts = (person.body, "person", person.visibility, str(person.id))
            detections.append(self._detection(header, *facts, point, covariance.ravel()))
        return self.new(OUTPUTS[DETECTIONS], header=header, detections=detections)

    def _detection(
        self,
        header: Any,
        box: Sequence[float],
        class_id: str,
        score: float,
        id: str,
        point: Iterable[float],
        covariance: np.ndarray,
    ) -> Any:
        pose = self.new(
            "geometry_msgs/msg/Pose",
            position=self.xyz("geometry_msgs/msg/Point", point),
            orientation=self.new("geometry_msgs/msg/Quaternion", x=0.0, y=0.0, z=0.0, w=1.0),
        )
        guess = self.new("vision_msgs/msg/ObjectHypothesis", class_id=class_id, score=float(score))
        result = self.new(
            "vision_msgs/msg/ObjectHypothesisWithPose",
            hypothesis=guess,
            pose=self.new("geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=covariance),
        )
        bbox = self._box(box)
        return self.new(
            "vision_msgs/msg/Detection2D", header=header, results=[result], bbox=bbox, id=id
        )

    def _box(self, box: Sequence[float]) -> Any:
        left, top, right, bottom = map(float, box)
        position = self._point_2d((left + right) / 2, (top + bottom) / 2)
        return self.new(
            "vision_msgs/msg/BoundingBox2D",
            center=self.new("vision_msgs/msg/Pose2D", position=position, theta=0.0),
            size_x=right - left,
            size_y=bottom - top,
        )

    def _point_2d(self, x: float, y: float) -> Any:
        return self.new("vision_msgs/msg/Point2D", x=float(x), y=float(y))


@functools.cache
def _bits(parts: tuple[str, ...]) -> int:
    """The PART_ constants of `TrackedPerson`."""
    return sum(1 << PARTS.index(part) for part in set(parts))
