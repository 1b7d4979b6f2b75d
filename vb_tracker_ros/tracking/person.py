"""What the tracker says about a person."""

from __future__ import annotations

import enum
from typing import NamedTuple

PARTS = ("face", "upper_body", "body")

Box = tuple[float, float, float, float]


class State(enum.IntEnum):
    """Whether a person is there. The values are those of the `TrackedPerson` message."""

    VISIBLE = 0
    """Detected just now."""
    OCCLUDED = 1
    """Not detected, but believed to be at the reported place."""
    SLEEPING = 2
    """Gone for now. The id is kept for their return."""


class Person(NamedTuple):
    """One person at one moment. Read the fields by name: later releases may add more.

    Boxes are (x1, y1, x2, y2) in pixels, and may reach outside the image. A part that no detector
    has seen is inferred from the others.
    """

    id: int
    state: State
    visibility: float
    """Probability, 0 to 1, that the detectors can see the person."""
    face: Box
    upper_body: Box
    body: Box
    velocity: tuple[float, float]
    """In pixels per second, without the camera's own motion."""
    uncertainty: tuple[float, float]
    """Standard deviation of the place along x and y, in pixels."""
    seen: tuple[str, ...]
    """The parts detected in this update."""
    measured: tuple[str, ...]
    """The parts detected since the person appeared or woke; the other boxes are inferred."""
    first_seen: float
    last_seen: float
