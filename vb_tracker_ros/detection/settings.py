"""The settings of the built-in detectors."""

from __future__ import annotations

from dataclasses import dataclass

from vb_tracker_ros.declaration import Checked, setting
from vb_tracker_ros.tracking.person import PARTS


@dataclass(frozen=True, kw_only=True)
class DetectionSettings(Checked):
    """Which detectors run, and on how large an image."""

    parts: tuple[str, ...] = setting(PARTS, "The detectors to run.", choices=PARTS, live=False)
    face_model: str = setting(
        "", "A YuNet ONNX file, to find faces with in place of the Haar cascade.", live=False
    )
    search_height: int = setting(
        360,
        "Images are scaled to this height. Bodies are found from 100 pixels of it and faces from "
        "20; twice the height takes four times as long.",
        unit="px", range=(128, 2160), live=False,
    )  # fmt: skip
