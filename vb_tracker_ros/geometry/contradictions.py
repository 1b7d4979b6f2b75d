"""Cues that keep contradicting each other, and what to tell the user about it."""

from __future__ import annotations

import math
import statistics
from collections import deque

from vb_tracker_ros.geometry.cues import Estimate
from vb_tracker_ros.geometry.depth import Reading
from vb_tracker_ros.geometry.floor import Floor, Plane
from vb_tracker_ros.geometry.head import Head
from vb_tracker_ros.geometry.outline import Outline, Shown

_WINDOW, _ENOUGH, _MOST = 60, 6, 0.8  # sightings kept, those needed, and the share that must agree
_WALKING = 0.6  # m/s
_LYING_HEIGHTS = (-0.3, 0.75)  # metres above the floor, up to someone in bed


class Contradictions:
    """The last few sightings of anyone."""

    def __init__(self) -> None:
        self._depths: deque[Reading] = deque(maxlen=_WINDOW)
        self._sideways: deque[bool] = deque(maxlen=_WINDOW)

    def note_depth(self, reading: Reading) -> None:
        """Count a look at the depth image, unless it had nothing there."""
        if reading.image:
            self._depths.append(reading)

    def note_posture(self, outline: Outline, estimate: Estimate, plane: Plane, head: Head) -> None:
        """Count whether someone who seems to lie does so where, or as fast as, nobody can."""
        is_odd = False
        if estimate.lies > 0.5 and outline.shown == Shown.ALL:
            height = plane.height + estimate.range * outline.centre[2]
            floats = plane.of_height < 0.04 and not _LYING_HEIGHTS[0] < height < _LYING_HEIGHTS[1]
            is_odd = floats or (plane.of_height >= 0.04 and math.hypot(*head.velocity) > _WALKING)
        self._sideways.append(is_odd)

    def problems(self, floor: Floor, floor_frame: str) -> dict[str, str]:
        """By subject."""
        problems = {}
        missed = [each.image for each in self._depths if each.image and not each.person]
        if len(missed) >= max(_ENOUGH, _MOST * len(self._depths)):
            problems["depth and size"] = (
                f"depth is not used: it puts people {statistics.median(missed):.3g} times as far "
                "away as their size does. Check its unit (16UC1 is millimetres, 32FC1 metres), "
                "that it is aligned or has its own camera_info, and the focal length."
            )
        if sum(self._sideways) >= max(_ENOUGH, _MOST * len(self._sideways)):
            problems["roll"] = (
                "People lie across the image, but not on the floor. If the camera is on its side, "
                "give its roll in tf; if tf does so and the image is already turned, take it out."
            )
        if (drop := floor.objection()) is not None:
            problems["floor"] = (
                f"People do not stand on tf's floor: it has the camera {floor.stated:.2f} m above "
                f"{floor_frame!r:.80}, but their feet seem {drop:.2f} m below the camera. Unless "
                "they are children or on a stage, correct the camera's height and pitch in tf, or "
                "publish base_footprint on the floor. Else check the focal length and depth's unit."
            )
        return problems
