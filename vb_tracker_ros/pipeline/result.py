"""What the pipeline says about one frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from vb_tracker_ros.geometry.position import Position
from vb_tracker_ros.stamps import nanoseconds
from vb_tracker_ros.tracking.person import Person


@dataclass(frozen=True, kw_only=True)
class Result:
    """The people at one stamp, with what is needed to publish and to draw them."""

    stamp: int
    persons: list[Person] = field(default_factory=list)
    positions: Mapping[int, Position] = field(default_factory=dict)
    frame_id: str = ""
    """Of the positions."""
    camera_frame: str = ""
    image_size: tuple[int, int] = (640, 480)
    """That the boxes refer to. `image` may have another."""
    size_is_guess: bool = True
    image: np.ndarray | None = None
    boxes: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Of each detector that reported, in pixels."""
    detectors: tuple[str, ...] = ()
    """All that have reported so far."""
    target_id: int = 0
    label: str = ""
    reported: bool = True
    """False for a result made while every detector was silent."""
    is_news: bool = True
    """False for such a result in which nobody's state changed: it only keeps pictures moving."""
    origin: int = 0
    """The stamp from which the tracker counts its seconds."""

    def stamp_at(self, time: float) -> int:
        """Convert a time of the tracker's, such as `Person.last_seen`."""
        return self.origin + nanoseconds(time)
