"""Reads and counts each message as it arrives, and hands it on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from vb_tracker_ros.geometry.space import Space
from vb_tracker_ros.ingest import boxes
from vb_tracker_ros.ingest.source import Item, Kind, Source
from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.stamps import SECOND, nanoseconds, stamp_of

RAW_IMAGES_GONE = 2 * SECOND
"""Without a raw image for this long, compressed ones are used."""


class Boxes(NamedTuple):
    """One detector's share of a message."""

    rows: np.ndarray
    frame_id: str


class Receiver:
    """Sends calibration and tf straight to `space`."""

    def __init__(
        self,
        detectors: Mapping[str, boxes.InputSettings],
        topics: Mapping[str, Kind],
        space: Space,
        warnings: Warnings,
    ) -> None:
        self.settings = detectors
        self.detectors = [
            Source(name, each.topic, Kind.DETECTIONS) for name, each in detectors.items()
        ]
        self.inputs = self.detectors + [
            Source(f"{kind.name.lower()} input", topic, kind)
            for topic, kind in topics.items()
            if kind is not Kind.DETECTIONS
        ]
        self._space, self._warnings = space, warnings
        self._by_topic: defaultdict[str, list[Source]] = defaultdict(list)
        for source in self.inputs:
            self._by_topic[source.topic].append(source)

    def receive(self, topic: str, message: Any, arrival: int) -> Iterator[Item]:
        """Take a message of one of the topics, and yield what belongs to a frame."""
        source = self._by_topic[topic][0]
        if source.kind is Kind.DETECTIONS:
            yield from self._receive_detections(topic, message, arrival)
        elif source.kind in (Kind.TF, Kind.TF_STATIC):
            source.note(arrival)
            self._check(source, self._space.add_transforms(message, source.kind is Kind.TF_STATIC))
        elif source.kind is Kind.CAMERA_INFO:
            source.note(arrival)
            self._check(source, self._space.add_camera_info(message))
        else:
            stamp = stamp_of(message)
            source.note(arrival, stamp)
            if source.kind is not Kind.COMPRESSED or not self.has_raw_images(arrival):
                yield Item(source, stamp, arrival, message)

    def refuse(self, topic: str, arrival: int, reason: str, text: str) -> None:
        """Count a message that could not be read. `reason` must come from a fixed set."""
        for source in self._by_topic[topic]:
            source.note(arrival)
            source.drop(reason)
            self._warnings.warn(source, reason, text)

    def has_raw_images(self, now: int) -> bool:
        """Tell whether they are coming in, which makes compressed ones needless."""
        raw = (source for source in self.inputs if source.kind is Kind.IMAGE)
        return any(source.heard_since(now - RAW_IMAGES_GONE) for source in raw)

    def _check(self, source: Source, reason: str | None) -> None:
        if reason:
            source.drop(reason)
            self._warnings.warn(source, reason, f"a message is not used: {reason}.")

    def _receive_detections(self, topic: str, message: Any, arrival: int) -> Iterator[Item]:
        try:
            content = boxes.read(message)
        except boxes.TooManyBoxes as error:
            self.refuse(topic, arrival, error.reason, str(error))
            return
        classes = {name for hypotheses in content.hypotheses for name, _ in hypotheses[:1]}
        for source in self._by_topic[topic]:
            settings = self.settings[source.name]
            rows = boxes.select(content, settings.classes)
            source.note(arrival, content.stamp)
            source.note_classes(classes)
            source.boxes += len(rows)
            source.drop(boxes.OTHER_CLASS, len(content.geometry) - len(rows))
            delay = nanoseconds(settings.stamp_delay) if content.stamp else 0
            yield Item(source, content.stamp - delay, arrival, Boxes(rows, content.frame_id))
