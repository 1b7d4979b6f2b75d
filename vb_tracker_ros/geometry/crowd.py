"""What the people before have shown about the next one."""

from __future__ import annotations

import math

import numpy as np

from vb_tracker_ros.geometry.box_shape import SLIMNESS
from vb_tracker_ros.geometry.cues import Estimate
from vb_tracker_ros.geometry.head import Head, Range, RangeSource
from vb_tracker_ros.geometry.outline import Outline, Shown
from vb_tracker_ros.tracking.limits import MAX_PEOPLE

_MAX_WIDTHS = 20
_PRIOR_PEOPLE = 3  # of the usual width, so that one broad person does not set the norm
_GAIN = 0.2  # of one sighting
_STRIDES = 0.05  # what these add to the logarithm of the width, on average
_FASTER_THAN_WALKING = 2.0  # m/s
_SPEED_MEMORY = 2.0  # seconds of someone in view
_FIRST_JITTER, _JITTER_GAIN = 0.06, 0.03
_AT_REST = np.zeros(3)


class Crowd:
    """How loose and noisy the boxes are, and how fast the camera goes if tf does not say."""

    def __init__(self) -> None:
        self.looseness = 0.0
        """The logarithm of the width of people's boxes over the usual one."""
        self.jitter = _FIRST_JITTER
        """The share by which ranges from boxes change from frame to frame."""
        self._surprises: dict[int, tuple[float, float]] = {}
        self._widths: dict[int, float] = {}
        self._velocity = _AT_REST

    @property
    def passing(self) -> np.ndarray:
        """The velocity that everyone shares, if it cannot be their own."""
        return self._velocity if math.hypot(*self._velocity) > _FASTER_THAN_WALKING else _AT_REST

    def note_range(self, id: int, found: Range, predicted: Head, time: float) -> None:
        """Take in a range, and what was expected of it."""
        surprise = found.metres / predicted.range - 1
        then, before = self._surprises.pop(id, (-math.inf, 0.0))
        self._surprises[id] = (time, surprise)
        if len(self._surprises) > MAX_PEOPLE:
            del self._surprises[next(iter(self._surprises))]
        if time - then < _SPEED_MEMORY / 4:
            share = (time - then) / _SPEED_MEMORY
            self._velocity = self._velocity + share * (predicted.velocity - self._velocity)
            if found.source == RangeSource.SIZE:
                # The change of the surprise leaves out any lag of the filter.
                square = min((surprise - before) ** 2 / 2, (3 * self.jitter + 0.01) ** 2)
                self.jitter = math.sqrt(self.jitter**2 + _JITTER_GAIN * (square - self.jitter**2))

    def note_shape(self, id: int, outline: Outline, estimate: Estimate) -> None:
        """Take in a sighting."""
        if outline.shown == Shown.ALL and estimate.stands > 0.5 and outline.width_doubt < 0.1:
            new = math.log(outline.width / outline.length / SLIMNESS) - _STRIDES
            old = self._widths.pop(id, new)
            self._widths[id] = old + _GAIN * (new - old)
            if len(self._widths) > _MAX_WIDTHS:
                del self._widths[next(iter(self._widths))]
            self.looseness = sum(self._widths.values()) / (len(self._widths) + _PRIOR_PEOPLE)
