"""The tracker's settings, each declared once."""

from __future__ import annotations

from dataclasses import dataclass, replace

from vb_tracker_ros.declaration import Checked, setting
from vb_tracker_ros.tracking.limits import MAX_SLEEPERS
from vb_tracker_ros.tracking.person import PARTS

_BY_NAME = "auto"


@dataclass(frozen=True, kw_only=True)
class DetectorSettings(Checked):
    """What the tracker is told about one detector. The default model learns the rest."""

    part: str = setting(
        _BY_NAME,
        "What the detector's boxes enclose; auto is the part that it is named after, else body.",
        choices=(*PARTS, _BY_NAME),
        live=False,
    )
    min_score: float = setting(-1e9, "Boxes that score less are ignored.", range=(-1e9, 1e9))
    score_bias: float = setting(
        0.0,
        "Added to the log-odds that a box is a person. Lower it if the detector starts ghosts.",
        range=(-10.0, 10.0),
    )
    noise: float = setting(
        1.0, "Scales the error expected of a box before any is learned.", range=(0.1, 10.0)
    )
    box_scale: tuple[float, ...] = setting(
        (1.0, 1.0),
        "Scales each box's width and height about its centre, for a detector that pads them.",
        range=(0.1, 10.0),
        length=2,
    )
    paper_noise: tuple[float, ...] = setting(
        (4.0, 4.0, 4.0, 8.0),
        "Paper model: standard deviation of a box's x, y, width and height (Sigma).",
        unit="px",
        range=(0.01, 1000.0),
        length=4,
    )


def with_part(name: str, detector: DetectorSettings) -> DetectorSettings:
    """Return the settings of the detector `name`, with `part` one of the three."""
    if detector.part != _BY_NAME:
        return detector
    return replace(detector, part=name if name in PARTS else "body")


@dataclass(frozen=True, kw_only=True)
class FeatureSettings(Checked):
    """What the default model adds to the published one. Each can be switched off."""

    own_proportions: bool = setting(
        True, "Learn where each person's face and upper body lie in their body.", live=False
    )
    one_to_one: bool = setting(True, "A person takes at most one box from each detector.")
    scores: bool = setting(True, "Weigh each box by its score.")
    learning: bool = setting(
        True, "Learn each detector's noise and scores, and how briskly people move."
    )
    occlusion: bool = setting(True, "Explain a miss by the people in front.")
    camera_motion: bool = setting(True, "Move everyone along with the camera.")


@dataclass(frozen=True, kw_only=True)
class PaperSettings(Checked):
    """The published model's parameters. It counts in frames and pixels."""

    motion_noise: tuple[float, ...] = setting(
        (2.0, 2.0, 1.0, 1.0, 0.5, 0.5),
        "Standard deviation per frame of x, y, width, height and the velocity (Lambda).",
        unit="px",
        range=(0.01, 1000.0),
        length=6,
    )
    birth_frames: int = setting(2, "Earlier frames in the birth test (L).", range=(0, 100))
    stay_probability: float = setting(
        0.8, "Chance that visibility stays as it is (pi_v).", range=(0.5, 0.9999)
    )
    visibility_rate: float = setting(
        30.0, "How quickly a share of the boxes proves visibility (lambda).", range=(0.1, 1000.0)
    )
    appearance_rate: float = setting(
        10.0, "Skewness of the Bhattacharyya distribution (lambda).", range=(0.0, 1000.0)
    )


@dataclass(frozen=True, kw_only=True)
class Settings(Checked):
    """How the tracker behaves. The defaults are meant to need no tuning."""

    model: str = setting(
        "default",
        "The tracker for robots, or the published one.",
        choices=("default", "paper"),
        live=False,
    )
    timeout: float = setting(
        0.5,
        "A person whom no detector reports stops being visible within this time.",
        unit="s",
        range=(0.01, 60.0),
    )
    search_time: float = setting(
        5.0,
        "How long an unseen person's motion is followed. They can still wake after it.",
        unit="s",
        range=(0.1, 60.0),
    )
    sleeper_report_time: float = setting(
        15.0,
        "Sleepers are reported for this long after their last sighting.",
        unit="s",
        range=(0.0, 86400.0),
    )
    max_sleepers: int = setting(
        200,
        "People remembered after they left; the longest gone is forgotten first.",
        range=(0, MAX_SLEEPERS),
    )
    birth_evidence: float = setting(
        2.3,
        "Log-odds that a newcomer needs for an id. Higher is slower, with fewer ghosts.",
        range=(0.0, 50.0),
    )
    wake_evidence: float = setting(
        0.0,
        "Log-odds that a newcomer needs for a sleeper's id. Higher makes fewer mix-ups.",
        range=(-20.0, 1000.0),
    )
    min_presence: float = setting(
        0.53,
        "An unseen person is occluded while this likely to be at the reported place; then asleep.",
        range=(0.01, 1.0),
    )
    motion_noise: float = setting(
        1.0, "Scales how much people are expected to change pace.", range=(0.1, 10.0)
    )
    panoramic: bool = setting(
        False, "The image is a full 360° panorama, whose left and right edges meet.", live=False
    )
    features: FeatureSettings = FeatureSettings()
    paper: PaperSettings = PaperSettings()
