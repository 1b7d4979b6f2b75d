"""Messages in, results out. The node and the offline commands both run this."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from vb_tracker_ros.ingest import depth_images, images
from vb_tracker_ros.ingest.boxes import look_normalized
from vb_tracker_ros.ingest.idle_clock import IdleClock
from vb_tracker_ros.ingest.receiver import Boxes, Receiver
from vb_tracker_ros.ingest.source import PICTURES, Item, Kind, Source
from vb_tracker_ros.ingest.synchronizer import MAX_WAITING_FRAMES, SynchronizedFrame, Synchronizer
from vb_tracker_ros.ingest.timeline import Timeline
from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.perception.detector import Detector
from vb_tracker_ros.pipeline.advice import Advisor
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.frame_tracker import FrameTracker
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.stamps import SECOND, nanoseconds

MAX_BACKLOG = SECOND
"""How long complete frames may queue for the tracker. A burst is worked off; past this, only
the newest frame is tracked until the tracker keeps up again."""

_RECOVERY = 2 * SECOND  # without a drop, after which it is taken to keep up
_BRIEF = SECOND // 10  # so little work is no sign of overload: frames often come a few at a time


class Pipeline:
    """Synchronises, decodes and tracks. Times are nanoseconds, and arrival times are the caller's.

    Recorded messages go through `replay`, and frames that are already arrays through `process`.
    A live caller uses `receive`, and calls `step` whenever the `deadline` has come. It may give
    the `clock` that the stamps follow, and its own way to `decode` images. With a `detector`, each
    image makes a frame, and the boxes are found in it.
    """

    def __init__(
        self,
        config: Config,
        warn: Callable[[str], None] = lambda text: None,
        clock: Callable[[], int] = lambda: 0,
        decode: Callable[[Any], np.ndarray] = images.decode,
        detector: Detector | None = None,
    ) -> None:
        self.warnings = Warnings(warn)
        self.frames = FrameTracker(config, self.warnings)
        self.receiver = Receiver(
            config.all_inputs(), config.readers, self.frames.space, self.warnings
        )
        self.counts = {"frames": 0, "resets": 0, "dropped: overload": 0}
        self.shows_images = True
        """Whether anyone looks at the images of results made in silence."""
        self._clock, self._decode, self._detector = clock, decode, detector
        self._shutter = Source("images", "", Kind.DETECTIONS)  # opens the frames of `detector`
        self._synchronizer = Synchronizer(
            [self._shutter] if detector else self.receiver.detectors,
            self.warnings,
            self.frames.space.awaits_transforms,
        )
        self._timeline = Timeline(self._synchronize, self._restart, self.warnings)
        self._idle_clock = IdleClock(clock)
        self.advisor = Advisor(self.receiver.inputs, self.warnings)
        # With the time since when each has been ready. None stands for time going back.
        self._ready: deque[tuple[int, SynchronizedFrame | None]] = deque()
        self._overloaded_until = 0
        self._now = 0
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Apply the settings that may change while running."""
        self.config, self.receiver.settings = config, config.readers
        self.receiver.parts = {name: each.model.part for name, each in config.detectors.items()}
        self.frames.configure(config)
        self._synchronizer.max_delay = nanoseconds(config.pipeline.max_delay)
        self._synchronizer.tolerance = nanoseconds(config.pipeline.stamp_tolerance)
        self._idle_clock.timeout = nanoseconds(config.tracker.timeout)

    def process(
        self, stamp: int, boxes: Mapping[str, np.ndarray], image: np.ndarray | None = None
    ) -> Result:
        """Track one frame, given as K x 5 boxes by detector and a BGR image."""
        self._set_time(stamp)
        self.receiver.count(boxes, stamp)
        return self._track(stamp, boxes, image)

    def replay(self, messages: Iterable[tuple[str, Any, int]]) -> Iterator[Result]:
        """Track (topic, message, arrival) as the node would, if it were never short of time."""
        for topic, message, arrival in messages:
            while (due := self.deadline()) is not None and due <= max(arrival, self._now):
                if result := self.step(due):
                    yield result
            self.receive(topic, message, arrival)
        self._timeline.settle()
        self._release(None)
        while self._ready:
            if result := self.step(self._now):
                yield result

    def receive(self, topic: str, message: Any, arrival: int) -> None:
        """Queue a message of one of `Config.all_inputs`. This is quick: `step` does the work."""
        self._set_time(arrival)
        for item in self.receiver.receive(topic, message, self._now):
            self._timeline.add(item)

    def deadline(self) -> int | None:
        """Say when `step` next has work, unless a message comes first."""
        if self._ready:
            return self._now
        dues = self._timeline.deadline(), self._synchronizer.deadline()
        if waits := [due for due in dues if due is not None]:
            return min(waits)
        return self._idle_clock.deadline(bool(self.frames.last.persons), self._idle_image())

    def step(self, now: int, frame_time: int | None = None) -> Result | None:
        """Do the next piece of work that is due.

        Given the time that the last frame took, drop frames if falling behind.
        """
        self._set_time(now)
        if (due := self._timeline.deadline()) is not None and due <= self._now:
            self._timeline.settle()
        self._release(self._now)
        if frame_time is not None:
            self._shed(frame_time)
        if self._ready:
            _, frame = self._ready.popleft()
            if frame:
                return self._track_frame(frame)
            self.reset()
        elif (due := self.deadline()) is not None and due <= self._now:
            image = self._idle_image()
            shown = image if self.shows_images and self._idle_clock.is_new(image) else None
            if (stamp := self._idle_clock.tick(self._now, image)) is not None:
                return self.frames.age(stamp, self._read(shown, self._decode))
        return None

    def review(self, now: int) -> None:
        """Bring the warnings up to date. Tracking a frame also does."""
        self._set_time(now)
        self.advisor.review(self._now, self.config, self.frames)

    def reset(self) -> None:
        """Forget everyone."""
        self.counts["resets"] += 1
        self.frames.reset()

    def discard(self) -> None:
        """Drop the frames that are waiting, as no more input will come for a while."""
        self._timeline.settle()
        self._release(None)
        self._ready = deque(entry for entry in self._ready if entry[1] is None)

    def summary(self) -> dict[str, dict[str, Any]]:
        """For each input by name: its messages, rate, delay, drops and what was learned of it."""
        clock, learned = self._clock(), self.frames.tracker.report()
        offset = clock - self._now if clock else 0
        return {
            source.name: source.summary(self._now, offset) | learned.get(source.name, {})
            for source in self.receiver.shown()
        }

    def _set_time(self, now: int) -> None:
        self._now = self.warnings.now = max(now, self._now)

    def _synchronize(self, item: Item) -> None:
        self._synchronizer.add(item)
        if self._detector and item.source.kind in PICTURES:
            nothing = Boxes(np.empty((0, 5)), item.content.header.frame_id)
            self._synchronizer.add(item._replace(source=self._shutter, content=nothing))

    def _release(self, now: int | None) -> None:
        """Queue the frames that are due at `now`; with None, all of them."""
        while (due := self._synchronizer.deadline()) is not None and (now is None or due <= now):
            self._ready.append((self._now, self._synchronizer.pop()))

    def _restart(self) -> None:
        self._release(None)
        self._synchronizer.restart()
        self._ready.append((self._now, None))
        self.warnings.log("Time went back, as when a bag loops: the tracker is reset.")

    def _shed(self, frame_time: int) -> None:
        if len(self._ready) <= 1:
            return
        is_behind = self._now - self._ready[0][0] > MAX_BACKLOG
        stays_behind = self._now < self._overloaded_until and len(self._ready) * frame_time > _BRIEF
        if is_behind or stays_behind or len(self._ready) > MAX_WAITING_FRAMES:
            *older, newest = self._ready
            restarts = [entry for entry in older if entry[1] is None]
            self._ready = deque([*restarts[:1], newest])
            self._overloaded_until = self._now + _RECOVERY
            self.counts["dropped: overload"] += len(older) - len(restarts)
            advice = (
                "Lower the detectors' rate or the number of their boxes, or turn use_images off."
            )
            text = f"Frames come faster than they can be tracked; the older are dropped. {advice}"
            self.warnings.warn(None, "overload", text)

    def _idle_image(self) -> Item | None:
        matters = self.shows_images or self.frames.last.persons
        return self._synchronizer.newest_image() if matters else None

    def _read(self, item: Item | None, reader: Callable[[Any], np.ndarray]) -> np.ndarray | None:
        if item is None:
            return None
        try:
            return reader(item.content)
        except images.BadImage as error:
            item.source.drop(error.reason)
            self.warnings.warn(item.source, error.reason, f"{error}. Tracking goes on without it.")
            return None

    def _track_frame(self, frame: SynchronizedFrame) -> Result:
        self._idle_clock.end(frame.stamp, frame.arrival)
        names = [frame.image.content.header.frame_id] if frame.image else []
        names += [item.content.frame_id for item in frame.detections]
        camera_frame = next(filter(None, names), "")
        image = self._read(frame.image, self._decode)
        boxes = {}
        if self._detector is None:
            boxes = {item.source.name: item.content.rows for item in frame.detections}
        elif image is not None and self._detector.is_due(frame.stamp):
            turns = self.frames.space.quarter_turns(frame.stamp, camera_frame)
            boxes = self._detector.detect(image, turns)
            self.receiver.count(boxes, self._now)
        return self._track(
            frame.stamp,
            boxes,
            image,
            depth=self._read(frame.depth, depth_images.decode),
            depth_frame=frame.depth.content.header.frame_id if frame.depth else "",
            camera_frame=camera_frame,
            ages={item.source.name: frame.stamp - item.stamp for item in frame.detections},
        )

    def _track(
        self, stamp: int, boxes: Mapping[str, np.ndarray], image: np.ndarray | None, **more: Any
    ) -> Result:
        result = self.frames.track(stamp, boxes, image, **more)
        self.counts["frames"] += 1
        for source in self.receiver.detectors:
            if source.name in boxes and look_normalized(result.boxes[source.name]):
                advice = f"Set detector.{source.name}.coordinates to normalized."
                self.warnings.warn(
                    source, "normalized", f"its boxes look normalised, 0 to 1. {advice}"
                )
        self.review(self._now)
        return result
