"""Puts every message on one time line, whatever its stamp says.

Zero and repeated stamps are replaced by arrival time. A stamp far from the others is held back
until the next messages show what it was: time jumping for everyone (a looping bag, a gap), one
stray message, or an input on a clock of its own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from vb_tracker_ros.ingest.source import Item, Source
from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.stamps import SECOND

_STEP_BACK = SECOND // 2  # on one topic; less is a message out of order, not a loop
_STEP_AHEAD = SECOND  # beyond what the time since the last message explains
_REPLAY_SPEED = 4  # up to which stamps may outrun arrivals without a second look
_OTHER_CLOCK = 10 * SECOND  # behind the other topics; no detector is this slow
_QUIET = 3 * SECOND // 10  # without a message on the old time, after which a jump is believed
_CONVINCING = 16  # or this many messages in a row on the new time
_STRAGGLING = SECOND  # how long the old time may go on after a true jump
_MAX_HELD = 64
_ECHO = SECOND // 200  # the same stamp again within this time is the same message again


@dataclass
class _History:
    sent: int | None = None  # the last stamp as it came
    arrival: int = 0
    newest: int | None = None  # the greatest stamp as it was placed
    offset: int | None = None  # stamp less arrival, once the stamps have been seen to advance
    own_clock: bool = False


class Timeline:
    """Passes messages to `emit` with usable stamps, and calls `restart` when time goes back."""

    def __init__(
        self, emit: Callable[[Item], None], restart: Callable[[], None], warnings: Warnings
    ) -> None:
        self._emit, self._restart, self._warnings = emit, restart, warnings
        self._histories: defaultdict[Source, _History] = defaultdict(_History)
        self._newest: Item | None = None  # only its stamp and arrival
        self._held: list[Item] = []
        self._held_in_a_row = 0
        self._last_placed = 0

    def add(self, item: Item) -> None:
        """Take a message with its own stamp."""
        if self._newest is None and not self._open(item):
            return
        history = self._histories[item.source]
        repeated = item.stamp == history.sent
        if repeated and history.offset is not None and item.arrival - history.arrival < _ECHO:
            item.source.drop("duplicate")
            return
        unset = item.stamp == 0 and history.sent is None and not self._is_near(item, _STEP_AHEAD)
        advancing = history.sent is not None and not repeated
        history.sent, history.arrival = item.stamp, item.arrival
        if repeated or unset:
            self._place_by_arrival(item, "its stamps are zero or repeat. Copy the image's header")
        elif self._fits(item, history):
            history.own_clock = False
            history.offset = item.stamp - item.arrival if advancing else None
            self._place(item)
        elif history.own_clock:
            self._place_by_arrival(item, "its clock is not the other inputs'. Synchronise them")
        else:
            self._hold(item)

    def deadline(self) -> int | None:
        """Say when `settle` is due, if any message is held."""
        return max(self._held[0].arrival, self._last_placed) + _QUIET if self._held else None

    def settle(self) -> None:
        """Believe the held messages: time has jumped to where the last of them is."""
        held, self._held, self._held_in_a_row = self._held, [], 0
        if not held:
            return
        before, after = (self._newest or held[-1]).stamp, held[-1].stamp
        if after < before:
            self._restart()
        self._histories.clear()
        self._newest = held[-1]._replace(content=None)
        for item in held:
            # In a fast replay, time may have jumped more than once.
            if before < item.stamp < after or self._is_near(item, _OTHER_CLOCK):
                self._histories[item.source].sent = item.stamp
                self._place(item)
            else:
                item.source.drop("stray stamp")

    def _open(self, item: Item) -> bool:
        """Hold zeros at the very start: they are unset stamps, or a simulation's first frame."""
        if item.stamp == 0 and all(item.source is not other.source for other in self._held):
            self._held.append(item)
            return False
        if 0 < item.stamp <= _STEP_AHEAD:
            self.settle()
        zeros, self._held = self._held, []
        if self._newest is None:
            self._newest = item._replace(stamp=item.stamp or item.arrival, content=None)
        for zero in zeros:
            self.add(zero)
        return True

    def _is_near(self, item: Item, distance: int) -> bool:
        return self._newest is not None and abs(item.stamp - self._newest.stamp) <= distance

    def _fits(self, item: Item, history: _History) -> bool:
        assert self._newest is not None
        explained = _REPLAY_SPEED * max(item.arrival - self._newest.arrival, 0)
        if not -_OTHER_CLOCK <= item.stamp - self._newest.stamp <= _STEP_AHEAD + explained:
            return False
        return history.newest is None or item.stamp >= history.newest - _STEP_BACK

    def _hold(self, item: Item) -> None:
        self._held.append(item)
        self._held_in_a_row += 1
        if self._held_in_a_row >= _CONVINCING:
            self.settle()
        elif len(self._held) > _MAX_HELD:
            self._held.pop(0).source.drop("stray stamp")

    def _place_by_arrival(self, item: Item, cause: str) -> None:
        assert self._newest is not None
        text = f"arrival time is used, as {cause}."
        self._warnings.warn(item.source, cause, text, shared=True)
        history = self._histories[item.source]
        offset = history.offset
        if offset is None or history.own_clock:
            offset = self._newest.stamp - self._newest.arrival
        stamp = item.arrival + offset
        if history.newest is not None:
            stamp = max(stamp, history.newest + 1)
        self._place(item._replace(stamp=stamp))

    def _place(self, item: Item) -> None:
        history = self._histories[item.source]
        if history.newest is None or item.stamp > history.newest:
            history.newest = item.stamp
        if self._newest is None or item.stamp > self._newest.stamp:
            self._newest = item._replace(content=None)
        self._last_placed, self._held_in_a_row = item.arrival, 0
        if self._held:
            self._refute(item)
        self._emit(item)

    def _refute(self, item: Item) -> None:
        """The old time goes on: drop the held messages that this shows to be strays."""
        if item.arrival - self._held[0].arrival > _STRAGGLING:
            strays, self._held = self._held, []
            for stray in strays:
                self._histories[stray.source].own_clock = True
        else:
            strays = [other for other in self._held if other.source is item.source]
            self._held = [other for other in self._held if other.source is not item.source]
        for stray in strays:
            stray.source.drop("stray stamp")
