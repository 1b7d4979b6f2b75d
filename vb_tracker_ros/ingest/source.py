"""One input of the pipeline, and the count of what came in on it."""

from __future__ import annotations

import enum
from collections import Counter, deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from vb_tracker_ros.stamps import SECOND

MAX_CLASSES = 20
"""Class ids remembered per input: enough to show what a detector calls a person."""

_CLASS_LENGTH = 40  # characters of a class id worth showing
_RECENT = 30  # messages over which rate and delay are taken


class Kind(enum.Enum):
    """What a topic carries."""

    DETECTIONS = enum.auto()
    IMAGE = enum.auto()
    COMPRESSED = enum.auto()
    CAMERA_INFO = enum.auto()
    DEPTH = enum.auto()
    COMPRESSED_DEPTH = enum.auto()
    DEPTH_INFO = enum.auto()
    TF = enum.auto()
    TF_STATIC = enum.auto()

    @property
    def types(self) -> tuple[str, ...]:
        """The message types that are accepted, the usual one first."""
        return {
            Kind.DETECTIONS: ("vision_msgs/msg/Detection2DArray", "yolo_msgs/msg/DetectionArray"),
            Kind.IMAGE: ("sensor_msgs/msg/Image",),
            Kind.COMPRESSED: ("sensor_msgs/msg/CompressedImage",),
            Kind.CAMERA_INFO: ("sensor_msgs/msg/CameraInfo",),
            Kind.DEPTH: ("sensor_msgs/msg/Image",),
            Kind.COMPRESSED_DEPTH: ("sensor_msgs/msg/CompressedImage",),
            Kind.DEPTH_INFO: ("sensor_msgs/msg/CameraInfo",),
            Kind.TF: ("tf2_msgs/msg/TFMessage",),
            Kind.TF_STATIC: ("tf2_msgs/msg/TFMessage",),
        }[self]


PICTURES = (Kind.IMAGE, Kind.COMPRESSED)
DEPTHS = (Kind.DEPTH, Kind.COMPRESSED_DEPTH)
CALIBRATIONS = (Kind.CAMERA_INFO, Kind.DEPTH_INFO)
TRANSFORMS = (Kind.TF, Kind.TF_STATIC)


class Source:
    """A detector, or one of the camera's topics. Detectors that share a topic have one each."""

    def __init__(self, name: str, topic: str, kind: Kind) -> None:
        self.name = name
        self.topic = topic
        self.kind = kind
        self.resolved_topic = topic  # the node knows better, as it does the publishers
        self.publishers: int | None = None
        self.messages = 0
        self.boxes = 0  # that passed the class filter
        self.classes: set[str] = set()
        self.counts: Counter[str] = Counter()
        self.tracker_drops: dict[str, int] = {}
        self._arrivals: deque[int] = deque(maxlen=_RECENT)
        self._delays: deque[int] = deque(maxlen=_RECENT)

    def note(self, arrival: int, stamp: int = 0) -> None:
        """Count a message."""
        self.messages += 1
        self.publishers = self.publishers or None  # a count of none is out of date
        self._arrivals.append(arrival)
        if stamp:
            self._delays.append(arrival - stamp)

    def note_classes(self, classes: Iterable[str]) -> None:
        """Remember the first few class ids."""
        for name in classes:
            if len(self.classes) < MAX_CLASSES:
                self.classes.add(name[:_CLASS_LENGTH])

    def drop(self, reason: str, count: int = 1) -> None:
        """Count messages or boxes that were not used."""
        if count:
            self.counts[f"dropped: {reason}"] += count

    def heard_since(self, time: int) -> bool:
        """Tell whether a message arrived at `time` or later."""
        return bool(self._arrivals) and self._arrivals[-1] >= time

    def summary(self, now: int, clock_offset: int = 0) -> dict[str, Any]:
        """List what is known. `clock_offset` is the stamps' clock less that of the arrivals."""
        values: dict[str, Any] = {"topic": self.resolved_topic}
        if self.publishers is not None:
            values["publishers"] = self.publishers
        values["messages"] = self.messages
        if self._arrivals and now > self._arrivals[0]:
            values["rate (Hz)"] = (len(self._arrivals) - 1) * SECOND / (now - self._arrivals[0])
        if self._delays:
            median = sorted(self._delays)[len(self._delays) // 2]
            values["delay (s)"] = (median + clock_offset) / SECOND
        if self.kind is Kind.DETECTIONS:
            values["boxes"] = self.boxes
            values["class ids seen"] = str(sorted(self.classes))
        return values | self.counts | self.tracker_drops

    def __str__(self) -> str:
        facts = [f"{self.messages} messages"]
        if self.publishers is not None:
            facts.insert(0, f"{self.publishers} publishers")
        if self.classes:
            facts.append(f"class ids seen {sorted(self.classes)}")
        counts = {**self.counts, **self.tracker_drops}
        facts += [f"{count} {what}" for what, count in counts.items()] or ["0 dropped"]
        where = f" on {self.resolved_topic}" if self.resolved_topic else ""
        return f"{self.name}{where} ({', '.join(facts)})"


class Item(NamedTuple):
    """A message on its way to a frame."""

    source: Source
    stamp: int
    arrival: int
    content: Any
