"""People as ROS4HRI (REP-155) describes them: faces, bodies and persons under `humans/`."""

from __future__ import annotations

import hashlib
import string
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from geometry_msgs.msg import Transform, TransformStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import Image
from std_msgs.msg import Bool, Float32, String
from tf2_msgs.msg import TFMessage

from vb_tracker_ros.geometry.locator import Position
from vb_tracker_ros.nodes.qos import linger, profile
from vb_tracker_ros.output.builder import Builder
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking.person import Box, Person, State

MAX_PERSONS = 50
"""Each costs eight topics. Past this, sleepers are left out first, then the newest."""

_RELIABLE = profile(10)
_LATCHED = profile(1, latched=True)
_TF = profile(100)
# The detections that show each kind of part.
_SHOWN_BY = {"face": {"face"}, "body": {"upper_body", "body"}}
_FOLDERS = {"face": "faces", "body": "bodies"}
# A part stays listed this long after its last detection, so that a miss does not drop it.
_PART_TIMEOUT = SECOND // 2
_FACE_SIDE = 128
_HEAD_TO_HIPS = 0.7  # metres, in an adult
_UNSEEN_CONFIDENCE = 0.5  # REP-155's value for a last known place
# hri_rviz wants ids of five characters, and a topic's name may not start with a digit.
_ID_LETTERS = 5


class _Part:
    """The topics of one face or body."""

    def __init__(self, name: str, roi: Any, cropped: Any) -> None:
        self.name, self.roi, self.cropped = name, roi, cropped
        self.last_seen = 0


class _Human:
    """The topics of one person. They last for as long as the person is known."""

    def __init__(self, node: Node, name: str) -> None:
        self.name = name
        self.parts: dict[str, _Part] = {}
        self._node = node
        self._publishers: list[Any] = []
        folder = f"persons/{name}"
        self.advertise(Bool, f"{folder}/anonymous", _LATCHED).publish(Bool(data=True))
        self.confidence = self.advertise(Float32, f"{folder}/location_confidence", _RELIABLE)
        self._links = {k: self.advertise(String, f"{folder}/{k}_id", _LATCHED) for k in _SHOWN_BY}
        self._linked: dict[str, str] = {}

    def advertise(self, message_type: type, topic: str, qos: QoSProfile) -> Any:
        """Make a publisher that is retired with this person."""
        self._publishers.append(self._node.create_publisher(message_type, f"humans/{topic}", qos))
        return self._publishers[-1]

    def link(self, kind: str, name: str) -> None:
        """Say which face or body is theirs, if that has changed; "" for none."""
        if self._linked.get(kind) != name:
            self._linked[kind] = name
            self._links[kind].publish(String(data=name))

    def retire(self) -> None:
        """Take every topic away."""
        for publisher in self._publishers:
            self._node.destroy_publisher(publisher)


class HriPublisher:
    """Give it every result, and `close` it when the node stops publishing."""

    def __init__(self, node: Node, builder: Builder) -> None:
        try:
            from hri_msgs.msg import IdsList, NormalizedRegionOfInterest2D
        except ImportError as error:
            raise ImportError(
                "ros4hri is true, but hri_msgs is not installed: apt install "
                "ros-$ROS_DISTRO-hri-msgs (on Kilted, build ros4hri/hri_msgs in your workspace)"
            ) from error
        self._ids_type, self._roi_type = IdsList, NormalizedRegionOfInterest2D
        self._node, self._builder = node, builder
        # Ids name tf frames, which have no namespace. Each node's differ, by its name.
        name = f"{node.get_namespace()}/{node.get_name()}"
        self._seed = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "big")
        self._humans: dict[int, _Human] = {}
        lists = {
            "faces/tracked": _RELIABLE,
            "bodies/tracked": _RELIABLE,
            "persons/tracked": _LATCHED,
            "persons/known": _LATCHED,
        }
        self._lists = {t: node.create_publisher(IdsList, f"humans/{t}", lists[t]) for t in lists}
        self._tf = node.create_publisher(TFMessage, "/tf", _TF)
        self._stamp = 0
        self.publish(Result(stamp=0))

    def publish(self, result: Result) -> None:
        """Bring every topic and frame up to date."""
        persons = sorted(result.persons, key=lambda p: (p.state == State.SLEEPING, p.id))
        persons = persons[:MAX_PERSONS]
        for gone in self._humans.keys() - {person.id for person in persons}:
            self._humans.pop(gone).retire()
        header = self._builder.header(result.stamp, result.camera_frame)
        ids: dict[str, list[str]] = {topic: [] for topic in self._lists}
        frames: list[TransformStamped] = []
        for person in persons:
            if person.id not in self._humans:
                self._humans[person.id] = _Human(self._node, f"{_letters(self._seed)}{person.id}")
            human, position = self._humans[person.id], result.positions.get(person.id)
            parts = dict(self._tracked_parts(human, person, result.stamp))
            for kind in _SHOWN_BY:
                human.link(kind, parts[kind].name if kind in parts else "")
            for kind, part in parts.items():
                ids[f"{_FOLDERS[kind]}/tracked"].append(part.name)
                self._publish_part(kind, part, person, result, header)
            ids["persons/known"].append(human.name)
            if person.state != State.SLEEPING:
                ids["persons/tracked"].append(human.name)
            unseen = _UNSEEN_CONFIDENCE if position else 0.0
            human.confidence.publish(Float32(data=1.0 if person.state == State.VISIBLE else unseen))
            if position and result.frame_id:
                names = {"person": human.name} | {kind: part.name for kind, part in parts.items()}
                frames += self._frames(names, position, result)
        for topic, publisher in self._lists.items():
            publisher.publish(self._ids_type(header=header, ids=ids[topic]))
        if frames and result.stamp != self._stamp:  # tf2 complains of a repeated stamp
            self._tf.publish(TFMessage(transforms=frames))
        self._stamp = result.stamp

    def close(self) -> None:
        """Tell the listeners that nobody is tracked, and take every topic away."""
        self.publish(Result(stamp=self._stamp))
        linger(self._lists.values())
        for publisher in (*self._lists.values(), self._tf):
            self._node.destroy_publisher(publisher)

    def _tracked_parts(
        self, human: _Human, person: Person, stamp: int
    ) -> Iterator[tuple[str, _Part]]:
        for kind, detections in _SHOWN_BY.items():
            part = human.parts.get(kind)
            if detections.intersection(person.seen):
                if part is None:
                    name = _letters(self._seed + len(_SHOWN_BY) * person.id + (kind == "body"))
                    folder = f"{_FOLDERS[kind]}/{name}"
                    roi = human.advertise(self._roi_type, f"{folder}/roi", _RELIABLE)
                    cropped = human.advertise(Image, f"{folder}/cropped", _RELIABLE)
                    part = human.parts[kind] = _Part(name, roi, cropped)
                part.last_seen = stamp
            if part and person.state == State.VISIBLE and stamp - part.last_seen <= _PART_TIMEOUT:
                yield kind, part

    def _publish_part(
        self, kind: str, part: _Part, person: Person, result: Result, header: Any
    ) -> None:
        box = getattr(person, kind)
        region = np.clip(np.divide(box, result.image_size * 2), 0.0, 1.0).tolist()
        edges = dict(zip(("xmin", "ymin", "xmax", "ymax"), region))
        part.roi.publish(self._roi_type(header=header, c=float(person.visibility), **edges))
        if result.image is not None and part.cropped.get_subscription_count():
            crop = _crop(result.image, region, _FACE_SIDE if kind == "face" else None)
            part.cropped.publish(self._builder.image(header, crop))

    def _frames(
        self, names: dict[str, str], position: Position, result: Result
    ) -> Iterator[TransformStamped]:
        """No head pose is estimated, so each frame is upright and faces the camera."""
        header = self._builder.header(result.stamp, result.frame_id)
        rotation = self._builder.quaternion(position.orientation(towards_camera=True))
        for kind, name in names.items():
            place = position.point - position.up * (_HEAD_TO_HIPS if kind == "body" else 0.0)
            translation = self._builder.xyz("geometry_msgs/msg/Vector3", place)
            yield TransformStamped(
                header=header,
                child_frame_id=f"{kind}_{name}",
                transform=Transform(translation=translation, rotation=rotation),
            )


def _letters(number: int) -> str:
    alphabet = string.ascii_lowercase
    return "".join(
        alphabet[number // len(alphabet) ** k % len(alphabet)] for k in range(_ID_LETTERS)
    )


def _crop(image: np.ndarray, region: Box, side: int | None) -> np.ndarray:
    """Cut out a region given from 0 to 1. With `side`, scale, centre and pad it to that square."""
    height, width = image.shape[:2]
    left, top, right, bottom = np.round(np.multiply(region, (width, height) * 2)).astype(int)
    left, top = min(left, width - 1), min(top, height - 1)
    crop = image[top : max(bottom, top + 1), left : max(right, left + 1)]
    if crop.ndim == 2:
        crop = cv2.cvtColor(crop, cv2.COLOR_GRAY2BGR)
    if side is None:
        return crop
    rows, columns = (max(round(n * side / max(crop.shape[:2])), 1) for n in crop.shape[:2])
    square = np.zeros((side, side, 3), np.uint8)
    top, left = (side - rows) // 2, (side - columns) // 2
    square[top : top + rows, left : left + columns] = cv2.resize(crop, (columns, rows))
    return square
