"""The tracker's settings, each declared once."""

from __future__ import annotations

from dataclasses import dataclass

from vb_tracker_ros.declaration import Checked, setting
from vb_tracker_ros.tracking.limits import MAX_SLEEPERS
from vb_tracker_ros.tracking.person import PARTS


@dataclass(frozen=True, kw_only=True)
class DetectorSettings(Checked):
    """What the tracker is told about one detector."""

    part: str = setting("body", "What the detector's boxes enclose.", choices=PARTS, live=False)
    min_score: float = setting(-1e9, "Boxes that score less are ignored.", range=(-1e9, 1e9))
    paper_noise: tuple[float, ...] = setting(
        (4.0, 4.0, 4.0, 8.0),
        "Paper model: standard deviation of a box's x, y, width and height.",
        unit="px", range=(0.01, 1000.0), length=4,
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class PaperSettings(Checked):
    """The published model's parameters. It counts in frames and pixels."""

    birth_frames: int = setting(2, "Earlier frames in the birth test (L).", range=(0, 50))


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    """How the tracker behaves. The defaults are meant to need no tuning."""

    model: str = setting(
        "default", "The tracker for robots, or the published one.",
        choices=("default", "paper"), live=False,
    )  # fmt: skip
    timeout: float = setting(
        0.5, "A person whom no detector reports stops being visible within this time.",
        unit="s", range=(0.01, 60.0),
    )  # fmt: skip
    max_sleepers: int = setting(
        200, "People remembered after they left; the longest gone is forgotten first.",
        range=(0, MAX_SLEEPERS),
    )  # fmt: skip
    paper: PaperSettings = PaperSettings()
