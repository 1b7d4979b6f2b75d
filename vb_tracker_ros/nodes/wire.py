"""The heavy message types, straight from and to their serialised bytes (little-endian CDR).

Each takes, here and through rclpy (Jazzy, one EPYC core): reading 20 boxes, 0.15 and 1.1 ms;
writing 20 people, 0.5 and 1.8 ms; reading a 1080p image, 0.004 and 15 ms. Tracking takes 1 ms.
Any other serialisation is left to rclpy.
"""

from __future__ import annotations

import contextlib
import struct
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, NamedTuple

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Image
from vision_msgs.msg import Detection2DArray

from vb_tracker_ros.ingest import boxes
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking.person import PARTS

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_PREAMBLE = 4  # fields are aligned to their own size, counted from its end
_PADDING = 4  # messages are filled up to a multiple of this
_POSE, _COVARIANCE = 8 * 7, 8 * 36
_STAMP, _COUNT, _SIZE = struct.Struct("<iI"), struct.Struct("<I"), struct.Struct("<II")
_SCORE, _BOX = struct.Struct("<d"), struct.Struct("<2d8x2d")  # the box's angle is skipped
_BYTE, _CLASS = struct.Struct("<B"), struct.Struct("<q")
_TARGET_AND_COUNT = struct.Struct("<QI")
_PERSON = struct.Struct("<Q B7x d iI iI 15d BB6x 4d ?B6x 6d 9d 9d")  # TrackedPerson, padded
_PERSON_SCALARS = attrgetter(
    *("id", "state", "visibility"),
    *(f"{time}.{field}" for time in ("first_seen", "last_seen") for field in ("sec", "nanosec")),
    *(
        f"{part}.{field}"
        for part in PARTS
        for field in ("center.position.x", "center.position.y", "center.theta", "size_x", "size_y")
    ),
    *("parts_seen", "parts_measured"),
    *(f"{point}.{axis}" for point in ("image_velocity", "image_uncertainty") for axis in "xy"),
    *("has_position", "position_source"),
    *(f"{vector}.{axis}" for vector in ("position", "velocity") for axis in "xyz"),
)


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, _PREAMBLE

    def numbers(self, layout: struct.Struct, alignment: int = 4) -> tuple[Any, ...]:
        at = self.at + (_PREAMBLE - self.at) % alignment
        self.at = at + layout.size
        return layout.unpack_from(self.data, at)

    def text(self) -> str:
        (length,) = self.numbers(_COUNT)  # with the closing zero
        self.at += length
        return self.data[self.at - length : self.at - 1].decode(errors="replace")


class _Layout(NamedTuple):
    """What differs between releases of vision_msgs. A player sends a bag's bytes as they are."""

    has_class_numbers: bool = False
    pose: int = _POSE + _COVARIANCE
    has_source_image: bool = False
    has_tracking_flag: bool = False


_CURRENT = _Layout()  # since Galactic
_OLDER = (
    _Layout(has_source_image=True, has_tracking_flag=True),  # Foxy
    _Layout(has_class_numbers=True, has_source_image=True),  # ROS 1, converted
    _Layout(has_class_numbers=True, has_source_image=True, pose=_POSE),  # Dashing
)


def read_detections(data: bytes) -> boxes.DetectionMessage:
    """Give what `boxes.read` gives for a `vision_msgs/Detection2DArray` of any release."""
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        return boxes.read(deserialize_message(data, Detection2DArray))
    for layout in (_CURRENT, *_OLDER):
        with contextlib.suppress(struct.error):
            message = _detections(cursor := _Cursor(data), layout)
            if 0 <= len(data) - cursor.at < _PADDING:
                return message
    return _detections(_Cursor(data), _CURRENT)  # padded further, or it raises what is wrong


def _detections(cursor: _Cursor, layout: _Layout) -> boxes.DetectionMessage:
    numbers, text = cursor.numbers, cursor.text
    stamp, frame_id = numbers(_STAMP), text()
    (count,) = numbers(_COUNT)
    if count > boxes.MAX_MESSAGE_BOXES:
        raise boxes.TooManyBoxes(count)
    geometry, hypotheses = [], []
    for index in range(count):
        own_stamp, own_frame_id = numbers(_STAMP), text()
        if index == 0 and not any(stamp):
            stamp, frame_id = own_stamp, frame_id or own_frame_id
        results = []
        for _ in range(*numbers(_COUNT)):
            name = str(*numbers(_CLASS, 8)) if layout.has_class_numbers else text()
            results.append((name, numbers(_SCORE, 8)[0]))
            cursor.at += layout.pose
        hypotheses.append(results)
        geometry.append(numbers(_BOX, 8))
        if layout.has_source_image:
            _image(cursor)
        cursor.at += layout.has_tracking_flag
        if not layout.has_class_numbers:
            text()  # its id, which is ignored
    return boxes.DetectionMessage(stamp[0] * SECOND + stamp[1], frame_id, geometry, hypotheses)


def read_image(data: bytes) -> Any:
    """Give the fields of a `sensor_msgs/Image`, with its pixels left where they are."""
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        return deserialize_message(data, Image)
    return _image(_Cursor(data))


def _image(cursor: _Cursor) -> Any:
    image = SimpleNamespace()
    sec, nanosec = cursor.numbers(_STAMP)
    stamp = SimpleNamespace(sec=sec, nanosec=nanosec)
    image.header = SimpleNamespace(stamp=stamp, frame_id=cursor.text())
    image.height, image.width = cursor.numbers(_SIZE)
    image.encoding = cursor.text()
    (image.is_bigendian,) = cursor.numbers(_BYTE, 1)
    image.step, length = cursor.numbers(_SIZE)
    image.data = memoryview(cursor.data)[cursor.at : cursor.at + length]
    cursor.at += length
    return image


def write_persons(array: Any) -> bytes:
    """Serialise anything with the fields of a `TrackedPersonArray`."""
    data = bytearray(_LITTLE_ENDIAN_CDR.ljust(_PREAMBLE, b"\0"))

    def put(field: bytes, alignment: int = 4) -> None:
        data.extend(bytes((_PREAMBLE - len(data)) % alignment) + field)

    put(_STAMP.pack(array.header.stamp.sec, array.header.stamp.nanosec))
    for text in (array.header.frame_id, array.camera_frame_id):
        encoded = text.encode() + b"\0"
        put(_COUNT.pack(len(encoded)) + encoded)
    put(_SIZE.pack(array.image_width, array.image_height))
    put(_TARGET_AND_COUNT.pack(array.target_id, len(array.persons)), 8)
    for person in array.persons:
        put(_PERSON.pack(*_person_fields(person)), 8)
    return bytes(data)


def _person_fields(person: Any) -> tuple[Any, ...]:
    covariances = (*person.position_covariance.tolist(), *person.velocity_covariance.tolist())
    return *_PERSON_SCALARS(person), *covariances
