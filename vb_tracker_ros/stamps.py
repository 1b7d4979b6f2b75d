"""Stamps are whole nanoseconds throughout the pipeline, so that they come out as they went in."""

from __future__ import annotations

from typing import Any

SECOND = 1_000_000_000


def nanoseconds(seconds: float) -> int:
    """Convert a duration."""
    return round(seconds * SECOND)


def stamp_of(message: Any) -> int:
    """Read the stamp of a message with a header."""
    stamp = message.header.stamp
    return int(stamp.sec) * SECOND + int(stamp.nanosec)
