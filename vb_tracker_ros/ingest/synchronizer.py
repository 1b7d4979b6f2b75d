"""Groups messages into frames by stamp, without ever needing all of the topics.

Frames leave in the order of their stamps, as soon as every input has reached that stamp. What a
frame holds thus depends on stamps, not on the order of arrival, unless a wait runs out. An input
that was in each of the last frames is given `max_delay`. One that skips frames (a slow detector,
lost images) is given its usual lag and no more, and one never heard is waited for only once.
"""

from __future__ import annotations

import bisect
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from vb_tracker_ros.ingest.source import DEPTHS, Item, Kind, Source
from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.stamps import SECOND

MAX_WAITING_FRAMES = 256
"""Per detector. With more, the oldest frame stops waiting."""

MAX_WAITING_IMAGES = 40
"""A second and a third at 30 Hz, for slow detectors to catch up. Depth has as many."""

MAX_WAITING_BYTES = 128 * 2**20
"""Of images, and again of depth: twenty frames of 1080p."""

MAX_LATENESS = SECOND
"""Boxes older than this say too little about where people are now."""

_STEADY = 5  # frames in a row that earn an input the full wait; its lag is taken over as many
_JITTER = 15 * SECOND // 1000  # allowed on top of an input's usual lag
_GONE = 2 * SECOND  # of silence, after which an input's lag no longer holds frames up
_STALE_IMAGE = SECOND // 10  # with none of its own, a frame takes an earlier image up to this old


@dataclass
class SynchronizedFrame:
    """What the inputs said about one stamp."""

    stamp: int
    arrival: int  # of its first boxes
    detections: list[Item]  # at most one per detector; late ones keep their earlier stamp
    image: Item | None
    depth: Item | None


@dataclass
class _Stream:
    queue: list[Item] = field(default_factory=list)  # by stamp
    late: Item | None = None
    used: int | None = None  # stamp of the last frame that it was in
    heard: int | None = None
    streak: int = _STEADY
    evicted: int | None = None  # stamp of the newest picture that there was no room for
    outrun: int = 0  # frames in a row that came after their picture was evicted
    lags: deque[int] = field(default_factory=lambda: deque(maxlen=_STEADY))


class Synchronizer:
    """Takes messages with usable stamps, and gives frames.

    `expects_more(stamp)` lets something other than the inputs, such as tf, hold a frame back.
    """

    def __init__(
        self, inputs: Iterable[Source], warnings: Warnings, expects_more: Callable[[int], bool]
    ) -> None:
        self.max_delay = 0
        self.tolerance = 0
        self._warnings, self._expects_more = warnings, expects_more
        self._detectors = {each: _Stream() for each in inputs if each.kind is Kind.DETECTIONS}
        self._images, self._depths = _Stream(), _Stream()
        self._released: deque[tuple[int, int]] = deque(maxlen=MAX_WAITING_FRAMES)

    def add(self, item: Item) -> None:
        """Queue a message."""
        stream = self._detectors.get(item.source)
        if stream is None:
            stream = self._depths if item.source.kind in DEPTHS else self._images
        stream.heard = item.arrival
        if self._is_late(item, stream):
            self._add_late(item, stream)
            return
        bisect.insort(stream.queue, item, key=lambda queued: queued.stamp)
        if item.source not in self._detectors:
            room = min(MAX_WAITING_IMAGES, MAX_WAITING_BYTES // max(len(item.content.data), 1))
            while len(stream.queue) > max(room, 2):
                stream.evicted = stream.queue.pop(0).stamp

    def deadline(self) -> int | None:
        """Say when the next frame may leave; None if no boxes are waiting."""
        queues = [stream.queue for stream in self._detectors.values() if stream.queue]
        if not queues:
            return None
        stamp, arrival, tolerance = self._head()
        if max(map(len, queues)) > MAX_WAITING_FRAMES:
            return arrival
        if self._expects_more(stamp):
            return arrival + self.max_delay
        # In a fast replay, stamps show sooner than the clock that an input is not coming at all.
        is_overtaken = max(queue[-1].stamp for queue in queues) - stamp > self.max_delay
        waits = [
            self._patience(stream, arrival)
            for stream in (*self._detectors.values(), self._images, self._depths)
            if not (stream.queue and stream.queue[-1].stamp >= stamp - tolerance)
            and not (is_overtaken and stream.heard is None)
        ]
        return arrival + max(waits, default=0)

    def pop(self) -> SynchronizedFrame:
        """Take the next frame, complete or not. There must be a `deadline`."""
        stamp, arrival, tolerance = self._head()
        detections = []
        for stream in self._detectors.values():
            on_time = bool(stream.queue) and stream.queue[0].stamp <= stamp + tolerance
            item = stream.queue.pop(0) if on_time else None
            while stream.queue and stream.queue[0].stamp <= stamp:  # or two frames would have it
                stream.queue.pop(0).source.drop("duplicate")
            self._record(stream, item, stamp, arrival)
            late, stream.late = stream.late, None
            if item:
                detections.append(item._replace(stamp=stamp))
            if late and (item or stamp - late.stamp > MAX_LATENESS):
                late.source.drop("too late")
            elif late:
                late.source.counts["joined a later frame"] += 1
                detections.append(late)
        image, depth = (
            self._pick(stream, stamp, arrival, tolerance) for stream in (self._images, self._depths)
        )
        # Depth may serve twice. An image may not: the camera would seem to stand still.
        if image:
            del self._images.queue[0]
        self._released.append((stamp, arrival))
        return SynchronizedFrame(stamp, arrival, detections, image, depth)

    def newest_image(self) -> Item | None:
        """Return the newest image that no frame has taken."""
        return self._images.queue[-1] if self._images.queue else None

    def restart(self) -> None:
        """Forget all stamps, since time went back. What is known of the lags stays."""
        self._released.clear()
        for stream in (*self._detectors.values(), self._images, self._depths):
            stream.queue.clear()
            stream.late = stream.used = stream.evicted = None

    def _head(self) -> tuple[int, int, int]:
        """Return the next frame's stamp, since when it has waited, and its tolerance."""
        streams = [stream for stream in self._detectors.values() if stream.queue]
        first = min(streams, key=lambda stream: stream.queue[0].stamp)
        stamp, tolerance = first.queue[0].stamp, self.tolerance
        if first.used is not None:  # the frames of a fast camera are closer than the tolerance
            tolerance = min(tolerance, (stamp - first.used) // 2)
        return stamp, min(stream.queue[0].arrival for stream in streams), tolerance

    def _patience(self, stream: _Stream, since: int) -> int:
        if stream.streak >= _STEADY:
            return self.max_delay
        if stream.heard is None:
            return 0
        lags = stream.lags if since - stream.heard < _GONE else ()
        usual = max((lag for lag in lags if lag <= self.max_delay), default=0)
        return min(max(usual, 0) + _JITTER, self.max_delay)

    def _record(self, stream: _Stream, item: Item | None, stamp: int, arrival: int) -> None:
        stream.streak = stream.streak + 1 if item else 0
        if item:
            stream.used = stamp
            stream.lags.append(item.arrival - arrival)

    def _pick(self, stream: _Stream, stamp: int, arrival: int, tolerance: int) -> Item | None:
        """Choose the picture for a frame, and drop those before it."""
        stream.queue[:] = [item for item in stream.queue if item.stamp >= stamp - _STALE_IMAGE]
        usable = [item for item in stream.queue if item.stamp <= stamp + tolerance]
        # Of two with one stamp the later wins: it is the raw twin of a compressed image.
        best = min(
            reversed(range(len(usable))), key=lambda i: abs(usable[i].stamp - stamp), default=0
        )
        del stream.queue[:best]
        item = usable[best] if usable else None
        is_own = item is not None and item.stamp >= stamp - tolerance
        self._record(stream, item if is_own else None, stamp, arrival)
        was_evicted = item is None and stream.evicted is not None and stream.evicted >= stamp
        stream.outrun = stream.outrun + 1 if was_evicted else 0
        if stream.outrun >= _STEADY:
            newest = stream.queue[-1]
            lead = f"it runs {(newest.stamp - stamp) / SECOND:.2f} s ahead of the detectors"
            advice = "Speed them up, send fewer or smaller images, or check that the clocks agree."
            self._warnings.warn(newest.source, "early", f"{lead}, and is not used. {advice}")
        return item

    def _is_late(self, item: Item, stream: _Stream) -> bool:
        if not self._released:
            return False
        last = self._released[-1][0]
        missed_last = stream.used != last and item.source in self._detectors
        return item.stamp <= last + (self.tolerance if missed_last else 0)

    def _add_late(self, item: Item, stream: _Stream) -> None:
        at = bisect.bisect_left(self._released, (item.stamp - self.tolerance, 0))
        lag = item.arrival - self._released[at][1]
        stream.lags.append(lag)
        lateness = self._released[-1][0] - item.stamp
        superseded = stream.used is not None and stream.used >= item.stamp
        if item.source in self._detectors and lateness < MAX_LATENESS and not superseded:
            if stream.late:
                item.source.drop("too late")
            stream.late = item
            return
        item.source.drop("too late")
        if not superseded and min(stream.lags) > self.max_delay:
            advice = "Speed it up, raise max_delay, or check that the clocks agree."
            text = f"it runs {lag / SECOND:.2f} s behind the detectors, and is not used. {advice}"
            self._warnings.warn(item.source, "late", text)
