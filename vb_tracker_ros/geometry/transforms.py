"""A bounded buffer of tf's transforms, free of ROS so that a bag gives what the live topic does."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vb_tracker_ros.geometry.rotations import as_matrix
from vb_tracker_ros.stamps import SECOND, stamp_of

MAX_FRAMES = 1000
"""A humanoid has about 200. Past it, the moving frame that has been silent longest is dropped."""

# Longer than any frame waits for its detectors.
_HISTORY = 6 * SECOND
# Samples closer than this are thinned out, which bounds the history at any rate of publishing.
_MIN_SPACING = SECOND // 100
# A sample this much older than the newest is not late: the bag has looped.
_LOOP = SECOND
# Motion is carried this far past the newest sample: three periods of a 30 Hz publisher.
MAX_EXTRAPOLATION = SECOND // 10
# No place on Earth is farther from an origin, in metres.
_MAX_TRANSLATION = 1e8

Sample = tuple[float, ...]  # x, y, z, then the quaternion's x, y, z, w


def frame_name(name: str) -> str:
    """tf2 ignores a leading slash."""
    return name.lstrip("/")


def inverse(pose: np.ndarray) -> np.ndarray:
    """Invert a rigid 4x4 transform."""
    result = np.eye(4)
    result[:3, :3] = pose[:3, :3].T
    result[:3, 3] = -result[:3, :3] @ pose[:3, 3]
    return result


@dataclass
class _Link:
    """The poses of one frame in its parent."""

    parent: str
    static: bool
    stamps: list[int] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    _last: tuple[int | None, np.ndarray] | None = None  # a frame asks several times

    def add(self, stamp: int, sample: Sample) -> None:
        stamps, self._last = self.stamps, None
        if self.static or (stamps and stamp < stamps[-1] - _LOOP):
            self._drop(slice(None))
        elif len(stamps) > 1 and stamp > stamps[-1] and stamps[-1] - stamps[-2] < _MIN_SPACING:
            self._drop(slice(-1, None))
        at = bisect.bisect_left(stamps, stamp)
        if at < len(stamps) and stamps[at] - stamp < _MIN_SPACING:
            return
        stamps.insert(at, stamp)
        self.samples.insert(at, sample)
        self._drop(slice(bisect.bisect_left(stamps, stamps[-1] - _HISTORY)))

    def _drop(self, which: slice) -> None:
        del self.stamps[which], self.samples[which]

    def pose(self, stamp: int, patience: int) -> np.ndarray | None:
        """Interpolate, or reach up to `patience` beyond the samples."""
        if not (self.static or self.stamps[0] - patience <= stamp <= self.stamps[-1] + patience):
            return None
        key = None if self.static else stamp
        if self._last is None or self._last[0] != key:
            self._last = key, _matrix(self.samples[0]) if self.static else self._at(stamp)
        return self._last[1]

    def _at(self, stamp: int) -> np.ndarray:
        stamps = self.stamps
        after = bisect.bisect_left(stamps, stamp)
        before = after - 1
        if after == len(stamps):
            # Take the speed over at least as long as it is carried on, so that noise cannot grow.
            ahead, after = stamp - stamps[-1], after - 1
            before = bisect.bisect_right(stamps, stamps[-1] - ahead) - 1
            if ahead > MAX_EXTRAPOLATION:
                before = -1
        if before < 0:
            return _matrix(self.samples[after])
        share = (stamp - stamps[before]) / (stamps[after] - stamps[before])
        return _matrix(_between(self.samples[before], self.samples[after], share))


def _between(first: Sample, second: Sample, share: float) -> Sample:
    """Move and turn at a steady rate, the short way round."""
    cosine = sum(a * b for a, b in zip(first[3:], second[3:]))
    angle = math.acos(min(abs(cosine), 1.0))
    early, late = 1.0 - share, share
    if angle > 0.0:
        early, late = math.sin(early * angle), math.sin(late * angle)
    late *= math.copysign(1.0, cosine)
    place = (a + share * (b - a) for a, b in zip(first[:3], second[:3]))
    return (*place, *(early * a + late * b for a, b in zip(first[3:], second[3:])))


def _matrix(sample: Sample) -> np.ndarray:
    pose = np.eye(4)
    pose[:3, :3] = as_matrix(sample[3:])
    pose[:3, 3] = sample[:3]
    return pose


class TransformBuffer:
    """The last few seconds of the tf tree. Stamps are in nanoseconds."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}  # by child, the one heard from longest ago first

    def add(self, message: Any, static: bool) -> str | None:
        """Keep a `TransformStamped`, or return why not."""
        child, parent = frame_name(message.child_frame_id), frame_name(message.header.frame_id)
        if not child or not parent or child == parent:
            return "bad frame names"
        shift, turn = message.transform.translation, message.transform.rotation
        place, quaternion = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
        norm = math.hypot(*quaternion)
        if not (0.5 < norm < 2.0 and math.hypot(*place) < _MAX_TRANSLATION):
            return "not a rigid transform"
        link = self._links.pop(child, None)
        if len(self._links) >= MAX_FRAMES:
            idle = next((name for name, other in self._links.items() if not other.static), None)
            if idle is None:
                return "too many frames"
            del self._links[idle]
        if link is None or (link.parent, link.static) != (parent, static):
            link = _Link(parent, static)
        link.add(stamp_of(message), (*place, *(value / norm for value in quaternion)))
        self._links[child] = link
        return None

    def ancestry(self, frame: str, stamp: int, patience: int) -> dict[str, np.ndarray]:
        """The pose of `frame` in itself and each ancestor, nearest first, as far as tf knows."""
        pose = np.eye(4)
        poses = {frame: pose}
        for link in self._links_above(frame):
            step = link.pose(stamp, patience)
            if step is None:
                break
            pose = poses[link.parent] = step @ pose
        return poses

    def lookup(self, target: str, source: str, stamp: int, patience: int) -> np.ndarray | None:
        """The 4x4 transform that takes points from `source` to `target`, if tf knows it."""
        of_target = self.ancestry(target, stamp, patience)
        for ancestor, pose in self.ancestry(source, stamp, patience).items():
            if ancestor in of_target:
                return inverse(of_target[ancestor]) @ pose
        return None

    def newest(self, frame: str) -> dict[str, int | None]:
        """For each ancestor of `frame`, the last stamp of the link to it; None if it is static."""
        return {
            link.parent: None if link.static else link.stamps[-1]
            for link in self._links_above(frame)
        }

    def __contains__(self, frame: str) -> bool:
        return frame in self._links

    def children(self, frame: str) -> list[str]:
        """The frames whose parent this is."""
        return [child for child, link in self._links.items() if link.parent == frame]

    def mount(self, frame: str) -> Sample | None:
        """The newest quaternion of `frame` in its parent."""
        link = self._links.get(frame)
        return link.samples[-1][3:] if link else None

    def _links_above(self, frame: str) -> Iterator[_Link]:
        visited = {frame}  # two publishers that disagree can make a cycle
        while (link := self._links.get(frame)) and link.parent not in visited:
            yield link
            frame = link.parent
            visited.add(frame)
