"""Warnings, said once and not again for as long as their cause lasts."""

from __future__ import annotations

from collections.abc import Callable

from vb_tracker_ros.ingest.source import Source
from vb_tracker_ros.stamps import SECOND

_CURRENT = 5 * SECOND  # a warning stays in the diagnostics this long after its cause was seen
_FORGOTTEN = 60 * SECOND  # a cause that returns after this long is news again


class Warnings:
    """Throttles warnings by input and subject. `now` is kept up by the pipeline."""

    def __init__(self, log: Callable[[str], None]) -> None:
        self.now = 0
        self.log = log
        self._latest: dict[tuple[Source | None, str], tuple[int, str]] = {}

    def warn(self, source: Source | None, subject: str, text: str, shared: bool = False) -> None:
        """Report a problem. A `shared` one is logged once, however many inputs have it.

        `subject` must come from a fixed set, as every subject is remembered.
        """
        keys = [key for key in self._latest if key[1] == subject] if shared else [(source, subject)]
        said = (self._latest[key][0] for key in keys if key in self._latest)
        if all(self.now - time > _FORGOTTEN for time in said):
            self.log(f"{source}: {text}" if source else text)
        self._latest[source, subject] = (self.now, text)

    def withdraw(self, source: Source | None, subject: str) -> None:
        """Note that a problem is over for good."""
        self._latest.pop((source, subject), None)

    def current(self, source: Source | None) -> list[str]:
        """List the problems that an input, or with None the whole, has had lately."""
        return [
            text
            for (owner, _), (time, text) in self._latest.items()
            if owner is source and self.now - time < _CURRENT
        ]
