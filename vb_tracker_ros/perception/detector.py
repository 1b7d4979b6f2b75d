"""From an image to the boxes of each part."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from vb_tracker_ros.declaration import Checked, setting
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception import opencv
from vb_tracker_ros.perception.boxes import turned_back
from vb_tracker_ros.perception.rate_limit import RateLimit
from vb_tracker_ros.tracking.person import PARTS

# A panorama is scaled by its width instead, or a thin image would be blown up without bound.
_MAX_ASPECT = 4
# On an image with a side of no more pixels than this, OpenCV fails or makes up faces.
_TOO_SMALL = 32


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
    rate: float = setting(
        8.0, "At most this many runs for each second of video; 0 is every frame.",
        unit="Hz", range=(0.0, 1000.0), live=False,
    )  # fmt: skip


class Detector:
    """Runs those of the wanted detectors that this OpenCV has, and warns about the others."""

    def __init__(self, settings: DetectionSettings, warn: Callable[[str], object]) -> None:
        makers: dict[str, Callable[[], opencv.Finder]] = {
            "face": opencv.haar_faces,
            "upper_body": opencv.haar_upper_bodies,
            "body": opencv.hog_bodies,
        }
        if settings.face_model:
            makers["face"] = partial(opencv.yunet_faces, Path(settings.face_model).expanduser())
        self._limit = RateLimit(settings.rate)
        self._height = settings.search_height
        self._finders: dict[str, opencv.Finder] = {}
        missing = {}
        for part in settings.parts:
            try:
                self._finders[part] = makers[part]()
            except opencv.Unavailable as error:
                missing[part] = str(error)
        causes = "; ".join(dict.fromkeys(missing.values()))
        if not self._finders:
            raise UserError(causes or "parts names no detector")
        if missing:
            warn(f"no {' or '.join(missing)} detector: {causes}")

    @property
    def parts(self) -> tuple[str, ...]:
        """The keys of what `detect` returns."""
        return tuple(self._finders)

    def is_due(self, stamp: int) -> bool:
        """Say whether to run on the image of this stamp. Ask once for each: a yes is counted."""
        return self._limit.allows(stamp)

    def detect(self, image: np.ndarray, quarter_turns: int = 0) -> dict[str, np.ndarray]:
        """Find K x 5 boxes of each part in an 8-bit BGR or grey image, in its own pixels.

        `quarter_turns` is the k with which `np.rot90` makes the image upright.
        """
        upright = np.ascontiguousarray(np.rot90(image, quarter_turns))
        found = self._find(upright)
        return {part: turned_back(found[part], upright.shape, quarter_turns) for part in found}

    def _find(self, image: np.ndarray) -> dict[str, np.ndarray]:
        height, width = image.shape[:2]
        scale = self._height / max(height, width / _MAX_ASPECT)
        size = (round(width * scale), round(height * scale))
        if min(width, height, *size) <= _TOO_SMALL:
            return {part: np.empty((0, 5)) for part in self._finders}
        image = cv2.resize(
            image, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
        )
        if image.ndim == 2:
            image = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
        back = (width / size[0], height / size[1]) * 2 + (1.0,)
        return {part: find(image) * back for part, find in self._finders.items()}
