"""Lets time pass while no detector says anything, as some do when they see nobody."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from vb_tracker_ros.ingest.source import Item
from vb_tracker_ros.stamps import SECOND

_TICK = SECOND // 10
_MISSED = 2.5  # of a slow detector's usual intervals make a silence, even past the timeout
_ROUNDING = 1000  # ns; the tracker counts in floating-point seconds
_RECENT = 5  # frames over which that interval is taken
_SLOWEST = 2 * SECOND  # a longer interval was a silence, and says nothing of the detector's pace


class IdleClock:
    """Says when to age the people, and to which stamp.

    `clock` reads the stamps' own clock, or 0. While it stands still, so does the silence.
    """

    def __init__(self, clock: Callable[[], int]) -> None:
        self.timeout = 0
        self._clock = clock
        self._intervals: deque[int] = deque(maxlen=_RECENT)
        self._arrival: int | None = None
        self._stamp = self._clock_then = self._next_tick = 0
        self._shown: int | None = None  # arrival of the last image taken

    def end(self, stamp: int, arrival: int) -> None:
        """Note a frame that a detector reported on."""
        if self._arrival is not None and arrival - self._arrival <= _SLOWEST:
            self._intervals.append(arrival - self._arrival)
        self._arrival, self._stamp, self._clock_then = arrival, stamp, self._clock()

    def deadline(self, has_people: bool, image: Item | None) -> int | None:
        """Say when to `tick`: for each new image, and while there are people, now and then."""
        start = 0 if self._arrival is None else self._arrival + self._patience()
        if self.is_new(image):
            return start
        return max(start, self._next_tick) if has_people else None

    def is_new(self, image: Item | None) -> bool:
        """Tell whether `tick` has yet to take this image."""
        return image is not None and image.arrival != self._shown

    def tick(self, now: int, image: Item | None) -> int | None:
        """Return the present stamp: a new image's if there is one. None if time stands still."""
        self._next_tick = now + _TICK
        is_live = image is not None and self.is_new(image) and now - image.arrival < 2 * _TICK
        if image:
            self._shown = image.arrival
        if self._arrival is None:
            return image.stamp if image else None
        elapsed = now - self._arrival
        if self._clock_then:
            elapsed = min(elapsed, abs(self._clock() - self._clock_then) + _TICK)
        if elapsed < self._patience():
            return None
        return image.stamp if image and is_live else self._stamp + elapsed

    def _patience(self) -> int:
        usual = sorted(self._intervals)[(len(self._intervals) - 1) // 2] if self._intervals else 0
        return max(self.timeout + _ROUNDING, round(_MISSED * usual))
