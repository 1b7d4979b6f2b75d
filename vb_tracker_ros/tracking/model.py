"""What the tracker asks of a model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.detections import Detections
from vb_tracker_ros.tracking.recognition.crops import Crops
from vb_tracker_ros.tracking.settings import DetectorSettings, Settings


class Frame(NamedTuple):
    """The input of one update, checked."""

    time: float
    elapsed: float
    """Seconds since the last update; infinite for the first."""
    size: tuple[int, int]
    boxes: Detections
    image: Array | None
    camera: Array | None
    """The homography since the last update, if tf or the image gave one."""
    interval: float = 0.0
    """Seconds since the last update in which a detector ran; infinite for the first."""
    gains: Array | None = None
    """For each channel, to bring the image to the usual light, if it is not in it."""
    crops: Crops | None = None


class Model(Protocol):
    """A model has its own kinds of `People` and `Problem`, which the tracker hands back to it."""

    log_sizes: bool
    """Whether the state holds the logarithms of width and height."""
    moves_with_camera: bool
    pools_sleepers: bool
    """Whether all sleepers' odds add up to those of a return. If not, the nearest decides alone."""
    steps_per_second: float
    """Of the state's velocity."""

    def configure(self, settings: Settings, detectors: Sequence[DetectorSettings]) -> None:
        """Take new settings, and keep what was learned."""

    def nobody(self, count: int = 0) -> Any:
        """Return a table of so many people, of whom nothing is known."""

    def predict(self, people: Any, frame: Frame) -> None:
        """Carry the state and the visibility forward to the frame."""

    def pose(self, people: Any, sleepers: Any, frame: Frame) -> Any:
        """Return the frame's `Problem`."""

    def absorb(self, people: Any, frame: Frame, problem: Any) -> None:
        """Take in the solved problem: visibility, appearance and whatever is learned."""

    def give_birth(self, people: Any, frame: Frame, problem: Any) -> Array:
        """Add newcomers, and return the rows that have now passed the birth test."""

    def wake_odds(
        self, people: Any, row: int, dormant: Any, frame: Frame, likeness: Array
    ) -> Array:
        """Return the log-odds that newcomer `row` is each of the `dormant`, given the vectors'."""

    def hesitates(self, people: Any, row: int, odds: float) -> bool:
        """Say whether a better look at the newcomer's colours may change these odds."""

    def reunite(self, people: Any, row: int, dormant: Any, former: int) -> None:
        """Give newcomer `row` what was known of them as `former`."""

    def present(self, people: Any, frame: Frame) -> Array:
        """Return a mask of those who are visible or occluded."""

    def failed(self, people: Any, frame: Frame) -> Array | None:
        """Return a mask of those to follow no longer, such as hopeless candidates, if any."""

    def places(self, people: Any, centre: Array) -> Array:
        """Return 3 x 4 x N: the body as each part has it, around `centre` (4 x N, as the state)."""

    def learned(self, detector: int) -> dict[str, float]:
        """Say what has been learned about a detector."""
