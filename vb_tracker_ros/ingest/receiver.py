"""Reads and counts each message as it arrives, and hands it on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from vb_tracker_ros.geometry.space import Space
from vb_tracker_ros.geometry.transforms import frame_name
from vb_tracker_ros.ingest import boxes
from vb_tracker_ros.ingest.classes import PeopleFilter
from vb_tracker_ros.ingest.source import CALIBRATIONS, TRANSFORMS, Item, Kind, Source
from vb_tracker_ros.ingest.topic_names import BESIDE, located
from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.stamps import SECOND, nanoseconds, stamp_of

RAW_IMAGES_GONE = 2 * SECOND
"""Without a raw image for this long, compressed ones are used."""

CALIBRATE = "Calibrate it with camera_calibration, and give its driver the file as camera_info_url."

_RAW_KINDS = {Kind.COMPRESSED: Kind.IMAGE, Kind.COMPRESSED_DEPTH: Kind.DEPTH}
_MAX_OWN_FRAMES = 1000  # of the namespace's tf, that are remembered


class Boxes(NamedTuple):
    """One detector's share of a message."""

    rows: np.ndarray
    frame_id: str


class Receiver:
    """Sends calibration and tf straight to `space`.

    Both may come on two topics. The camera_info beside the image goes before the namespace's,
    and a frame that is in the namespace's tf is not taken from /tf.
    """

    def __init__(
        self,
        topics: Mapping[str, Kind],
        detectors: Mapping[str, boxes.InputSettings],
        space: Space,
        warnings: Warnings,
    ) -> None:
        self.settings = detectors
        self.parts: Mapping[str, str] = dict.fromkeys(detectors, "body")
        self.detectors = [
            Source(name, each.topic, Kind.DETECTIONS) for name, each in detectors.items()
        ]
        self.inputs = self.detectors + [
            Source(f"{kind.name.lower()} input", topic, kind)
            for topic, kind in topics.items()
            if kind is not Kind.DETECTIONS
        ]
        self._space, self._warnings = space, warnings
        self._filters = {source: PeopleFilter() for source in self.detectors}
        self._calibration: Source | None = None  # that is in use
        self._own_frames: set[str] = set()
        self._said: set[Source] = set()
        self._by_topic: defaultdict[str, list[Source]] = defaultdict(list)
        for source in self.inputs:
            source.resolved_topic = located(source.topic, source.kind)
            self._by_topic[source.topic].append(source)

    def listeners(self) -> list[Source]:
        """The inputs to subscribe to. Each gets the messages of the others on its topic."""
        packed = {
            (s.resolved_topic, _RAW_KINDS[s.kind]) for s in self.inputs if s.kind in _RAW_KINDS
        }
        return [
            source
            for source in self.inputs
            if self.sharing(source)[0] is source
            and (source.resolved_topic, source.kind) not in packed
        ]

    def sharing(self, source: Source) -> list[Source]:
        """The inputs that one subscription serves, `source` among them."""
        if source.kind not in (*CALIBRATIONS, *TRANSFORMS):
            return self._by_topic[source.topic]
        kinds = CALIBRATIONS if source.kind in CALIBRATIONS else (source.kind,)
        return [
            s for s in self.inputs if s.kind in kinds and s.resolved_topic == source.resolved_topic
        ]

    def shown(self) -> list[Source]:
        """The inputs to report on: of two with one name, that which is in use."""
        named = defaultdict(list)
        for source in self.inputs:
            named[source.name].append(source)
        return [
            max(twins, key=lambda each: (each is self._calibration, each.messages))
            for twins in named.values()
        ]

    def receive(self, topic: str, message: Any, arrival: int) -> Iterator[Item]:
        """Take a message of one of the topics, and yield what belongs to a frame."""
        source = self._by_topic[topic][0]
        if source.kind is Kind.DETECTIONS:
            yield from self._receive_detections(topic, message, arrival)
        elif source.kind in TRANSFORMS:
            source.note(arrival)
            self._receive_transforms(source, message)
        elif source.kind in CALIBRATIONS:
            self._receive_calibration(self.sharing(source), message, arrival)
        else:
            stamp = stamp_of(message)
            source.note(arrival, stamp)
            if not self.is_needless(source, arrival):
                yield Item(source, stamp, arrival, message)

    def count(self, found: Mapping[str, np.ndarray], now: int) -> None:
        """Count boxes that came by no topic."""
        for source in self.detectors:
            if source.name in found:
                source.resolved_topic = ""
                source.note(now)
                source.boxes += len(found[source.name])

    def refuse(self, topic: str, arrival: int, reason: str, text: str) -> None:
        """Count a message that could not be read. `reason` must come from a fixed set."""
        for source in self._by_topic[topic]:
            source.note(arrival)
            source.drop(reason)
            self._warnings.warn(source, reason, text)

    def is_needless(self, source: Source, now: int) -> bool:
        """Tell whether this input is compressed, and its raw images are coming in."""
        raw = (each for each in self.inputs if each.kind is _RAW_KINDS.get(source.kind))
        return any(each.heard_since(now - RAW_IMAGES_GONE) for each in raw)

    def _check(self, source: Source, reason: str | None, more: str = "") -> None:
        if reason:
            source.drop(reason)
            self._warnings.warn(source, reason, f"a message is not used: {reason}.{more}")

    def _say_once(self, source: Source, text: str) -> None:
        if source not in self._said:
            self._said.add(source)
            self._warnings.log(f"{source}: {text}")

    def _receive_transforms(self, source: Source, message: Any) -> None:
        if not source.topic.startswith("/") and len(self._own_frames) < _MAX_OWN_FRAMES:
            self._own_frames.update(frame_name(each.child_frame_id) for each in message.transforms)
        elif source.topic.startswith("/") and self._own_frames:
            own = self._own_frames
            others = [t for t in message.transforms if frame_name(t.child_frame_id) not in own]
            message = SimpleNamespace(transforms=others)
        self._check(source, self._space.add_transforms(message, source.kind is Kind.TF_STATIC))

    def _receive_calibration(self, sources: list[Source], message: Any, arrival: int) -> None:
        for source in sources:
            source.note(arrival)
        first, last = sources[0], sources[-1]
        if first.kind is Kind.CAMERA_INFO:
            self._receive_camera_info(first, message)
        if last.kind is Kind.DEPTH_INFO:
            reason = self._space.add_depth_info(message)
            self._check(last, reason if last is first else None)  # or it has been said

    def _receive_camera_info(self, source: Source, message: Any) -> None:
        used = self._calibration
        if used and used is not source and used.topic.endswith(BESIDE):
            advice = "To use this one, set topics.camera_info to its full name."
            self._say_once(source, f"{used.resolved_topic}, beside the image, is used. {advice}")
        elif reason := self._space.add_camera_info(message):
            cost = " Until there is a calibration, there are no metres and no markers."
            advice = f" {CALIBRATE}" * reason.startswith(("not calibrated", "width"))
            self._check(source, reason, "" if used else cost + advice)
        else:
            self._calibration = source

    def _receive_detections(self, topic: str, message: Any, arrival: int) -> Iterator[Item]:
        try:
            content = boxes.read(message)
        except boxes.TooManyBoxes as error:
            self.refuse(topic, arrival, error.reason, str(error))
            return
        classes = {name for hypotheses in content.hypotheses for name, _ in hypotheses[:1]}
        for source in self._by_topic[topic]:
            settings = self.settings[source.name]
            rows = boxes.select(content, settings.classes or self._people(source, content))
            source.note(arrival, content.stamp)
            source.note_classes(classes)
            source.boxes += len(rows)
            source.drop(boxes.OTHER_CLASS, len(content.geometry) - len(rows))
            if not settings.classes and len(rows) < len(content.geometry):
                advice = f"To choose, set detector.{source.name}.classes."
                self._say_once(source, f"no class is chosen, so only people are taken. {advice}")
            delay = nanoseconds(settings.stamp_delay) if content.stamp else 0
            yield Item(source, content.stamp - delay, arrival, Boxes(rows, content.frame_id))

    def _people(self, source: Source, content: boxes.DetectionMessage) -> list[str]:
        names = {name for hypotheses in content.hypotheses for name, _ in hypotheses}
        return self._filters[source].choose(self.parts[source.name], names)
