"""Which images the detectors run on. It goes by stamps, so a bag gives what the live run did."""

from __future__ import annotations

from vb_tracker_ros.stamps import SECOND

_JITTER = 0.1  # of the period: a stamp this much too early still counts


class RateLimit:
    """Lets `rate` images a second through, on average and as evenly as their stamps allow."""

    def __init__(self, rate: float) -> None:
        self._period = SECOND / rate if rate else 0.0
        self._last: int | None = None
        self._credit = 0.0  # nanoseconds by which the last run came late

    def allows(self, stamp: int) -> bool:
        """Say whether the image of this stamp is let through. If time has not moved on, it is."""
        if self._last is not None and stamp > self._last:
            late = stamp - self._last + self._credit - self._period
            if late < -_JITTER * self._period:
                return False
            self._credit = late if late < self._period else 0.0
        self._last = stamp
        return True
