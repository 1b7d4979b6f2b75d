"""Looks at the counts now and then, and says what to change when boxes come to nothing."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from vb_tracker_ros.ingest.boxes import OTHER_CLASS
from vb_tracker_ros.ingest.receiver import CALIBRATE
from vb_tracker_ros.ingest.source import PICTURES, Kind, Source
from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.pipeline.box_repair import present
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.frame_tracker import FrameTracker
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.stamps import SECOND

_PERIOD = SECOND
_PATIENCE = 2  # reviews in a row that must find the same thing
_PERSISTENT = 5  # boxes in one period: fewer are false alarms that should come to nothing
_LOSS_REVIEWS = 3  # over which images are counted against detections
_ENOUGH_IMAGES = 0.7  # of the frames that the fastest detector reported on
_SWEEP = (0.5, 5.0)  # image widths and body widths a second: a run, unless the camera turns
_SETTLED = 0.5  # seconds for which someone must have been tracked, for their speed to count


@dataclass
class _Seen:
    boxes: int = 0
    filtered: int = 0
    refused: float = 0
    fruitless: int = 0  # reviews in a row


class Advisor:
    """Warns of class filters that match nothing, boxes that never become people, and the like."""

    def __init__(self, inputs: Sequence[Source], warnings: Warnings) -> None:
        self.wants_metres = False
        """Whether anyone listens to the markers or the target."""
        self._seen = {source: _Seen() for source in inputs if source.kind is Kind.DETECTIONS}
        self._cameras = [each for each in inputs if each.kind in PICTURES]
        self._inputs = inputs
        self._unplaced = 0  # reviews in a row
        self._tally: deque[tuple[int, int]] = deque(maxlen=_LOSS_REVIEWS + 1)  # frames, images
        self._warnings = warnings
        self._due = 0
        self._ever_tracked = False
        self._has_frames = False

    def review(self, now: int, config: Config, frames: FrameTracker) -> None:
        """Look, if it is time to."""
        self._ever_tracked = self._ever_tracked or bool(present(frames.last.persons))
        self._has_frames = self._has_frames or bool(frames.last.boxes)
        if _is_swept(frames.last):
            self._warnings.warn(
                None,
                "turn",
                "People cross the image faster than they walk. If the camera is turning, neither "
                "tf nor the image shows it, and ids may change. Publish camera_info, and the "
                "camera's frame in tf.",
            )
        if now < self._due:
            return
        self._due = now + _PERIOD
        for subject, text in frames.space.problems().items():
            self._warnings.warn(None, subject, text)
        self._count_images()
        self._check_calibration(config, frames)
        report = frames.tracker.report()
        for source, before in self._seen.items():
            drops = {
                k: n for k, n in report.get(source.name, {}).items() if k.startswith("dropped")
            }
            source.tracker_drops = {reason: int(count) for reason, count in drops.items() if count}
            filtered = source.counts[f"dropped: {OTHER_CLASS}"]
            after = _Seen(source.boxes, filtered, sum(drops.values()), before.fruitless + 1)
            problem = self._problem(source, before, after, config)
            if problem is None:
                after.fruitless = 0
            elif after.fruitless >= _PATIENCE:
                self._warnings.warn(source, *problem)
            self._seen[source] = after

    def _check_calibration(self, config: Config, frames: FrameTracker) -> None:
        """Many track in pixels alone: no camera_info is a fault only if metres are wanted."""
        self._unplaced = self._unplaced + 1 if lacks_metres(frames) else 0
        is_wanted = self.wants_metres or config.spatial.fixed_frame
        if self._unplaced >= _PATIENCE and is_wanted:
            self._warnings.warn(None, "no metres", why_no_metres(self._inputs))

    def _count_images(self) -> None:
        camera = max(self._cameras, key=lambda source: source.messages, default=None)
        if camera is None or not camera.messages:
            return
        frames = max(source.messages for source in self._seen)
        self._tally.append((frames, sum(source.messages for source in self._cameras)))
        frames, images = (new - old for old, new in zip(self._tally[0], self._tally[-1]))
        if len(self._tally) > _LOSS_REVIEWS and 0 < images < _ENOUGH_IMAGES * frames:
            advice = "Large images need larger DDS buffers: see docs/network.md."
            self._warnings.warn(camera, "lost", f"only {images} came for {frames} frames. {advice}")

    def _problem(
        self, source: Source, before: _Seen, after: _Seen, config: Config
    ) -> tuple[str, str] | None:
        name, new = f"detector.{source.name}", after.boxes - before.boxes
        classes = list(config.detectors[source.name].input.classes)
        if classes and not after.boxes and after.filtered > before.filtered:
            return "filter", f"no box is of {classes}. Set {name}.classes to a class id seen."
        if new and after.refused - before.refused >= new:
            advice = f"Check {name}.min_score, {name}.coordinates and image_size."
            return "refused", f"every box is dropped. {advice}"
        if new >= _PERSISTENT and self._has_frames and not self._ever_tracked:
            advice = (
                "They may be scattered, score too low, stand still with low scores as furniture "
                f"does, or not be what {name}.part says."
            )
            return "fruitless", f"boxes arrive, but nobody is tracked. {advice}"
        if new and not classes and not after.filtered and len(source.classes) > 1:
            return "mixed", f"boxes of every class are taken for people. Set {name}.classes."
        return None


def lacks_metres(frames: FrameTracker) -> bool:
    """Whether people are tracked, with no calibration to place them by."""
    last = frames.last
    return frames.space.image_size is None and bool(present(last.persons)) and not last.positions


def why_no_metres(inputs: Sequence[Source]) -> str:
    """Explain the lack of a calibration."""
    infos = [each for each in inputs if each.kind is Kind.CAMERA_INFO]
    if heard := [each.resolved_topic for each in infos if each.messages]:
        cause = f"the camera on {heard[0]} is not calibrated. {CALIBRATE}"
    else:
        topics = " or ".join(dict.fromkeys(each.resolved_topic for each in infos))
        cause = f"no camera_info has arrived on {topics}. Publish it, or set topics.camera_info."
    return f"There are no positions in metres, markers or target pose, as {cause}"


def _is_swept(result: Result) -> bool:
    """Whether all who are seen move fast one way, beyond what is known of the camera's motion."""
    directions = set()
    for person in result.persons:
        if person.seen and person.last_seen - person.first_seen > _SETTLED:
            width, speed = person.body[2] - person.body[0], person.velocity[0]
            if abs(speed) < max(_SWEEP[0] * result.image_size[0], _SWEEP[1] * width):
                return False
            directions.add(speed > 0)
    return len(directions) == 1
