"""From an image to the boxes of each part: networks where they are to be had, else OpenCV's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from vb_tracker_ros.declaration import Checked, setting
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception import download, opencv
from vb_tracker_ros.perception.boxes import Finder, turned_back
from vb_tracker_ros.perception.loading import USUAL_HEIGHT, load_finder
from vb_tracker_ros.perception.models import NONE, Unavailable
from vb_tracker_ros.perception.network import require_runtime
from vb_tracker_ros.perception.rate_limit import RateLimit
from vb_tracker_ros.tracking.person import PARTS

_AUTO = "auto"
_CLASSICAL = {
    "face": ("Haar", opencv.haar_faces),
    "upper_body": ("Haar", opencv.haar_upper_bodies),
    "body": ("HOG", opencv.hog_bodies),
}
_MODEL = "an ONNX file, a Hugging Face name, or none. Empty is {}."


@dataclass(frozen=True, kw_only=True)
class DetectionSettings(Checked):
    """Which detectors run, how often, and on how large an image."""

    parts: tuple[str, ...] = setting(
        (_AUTO,),
        "The detectors to run; auto is face and body, and upper_body where bodies are HOG's.",
        choices=(*PARTS, _AUTO), live=False,
    )  # fmt: skip
    body_model: str = setting("", "For bodies: " + _MODEL.format("YOLOX-Nano"), live=False)
    face_model: str = setting("", "For faces: " + _MODEL.format("YuNet"), live=False)
    search_height: int = setting(
        USUAL_HEIGHT,
        "Images are scaled to about this height. More finds smaller people; twice the height "
        "takes four times as long.",
        unit="px", range=(128, 2160), live=False,
    )  # fmt: skip
    rate: float = setting(
        5.0, "At most this many runs for each second of video; 0 is every frame.",
        unit="Hz", range=(0.0, 1000.0), live=False,
    )  # fmt: skip


class Detector:
    """Runs those of the wanted detectors that are to be had, and warns about the others.

    Default models that are not on disk are downloaded. With `fetch_reid`, so is the tracker's.
    """

    def __init__(
        self, settings: DetectionSettings, warn: Callable[[str], object], fetch_reid: bool = True
    ) -> None:
        self._height, self._warn = settings.search_height, warn
        self._limit = RateLimit(settings.rate)
        self._finders: dict[str, Finder] = {}
        self.names: dict[str, str] = {}
        """What finds each part, for people to read."""
        choices = {"face": settings.face_model, "body": settings.body_model}
        asked = {*settings.parts, *(choices if _AUTO in settings.parts else ())}
        wanted = [part for part in PARTS if part in asked and choices.get(part) != NONE]
        if not wanted:
            raise UserError("no detector is left to run: parts names none, or each model is none")
        for part in filter(choices.get, wanted):
            try:
                self._load(part, choices[part])
            except Unavailable as error:
                raise UserError(f"cannot run {choices[part]}: {error}") from error
        defaults = [part for part in wanted if choices.get(part) == ""]
        causes = self._load_defaults(defaults, fetch_reid)
        if _AUTO in asked and "body" in wanted and "body" not in self._finders:
            wanted.append("upper_body")
        self._fall_back([part for part in PARTS if part in wanted], causes)

    @property
    def parts(self) -> tuple[str, ...]:
        """The keys of what `detect` returns."""
        return tuple(part for part in PARTS if part in self._finders)

    def is_due(self, stamp: int) -> bool:
        """Say whether to run on the image of this stamp. Ask once for each: a yes is counted."""
        return self._limit.allows(stamp)

    def detect(self, image: np.ndarray, quarter_turns: int = 0) -> dict[str, np.ndarray]:
        """Find K x 5 boxes of each part in an 8-bit BGR or grey image, in its own pixels.

        `quarter_turns` is the k with which `np.rot90` makes the image upright.
        """
        upright = np.ascontiguousarray(np.rot90(image, quarter_turns))
        if upright.ndim == 2:
            upright = cv2.cvtColor(upright, cv2.COLOR_GRAY2BGR)
        return {
            part: turned_back(self._finders[part](upright), upright.shape, quarter_turns)
            for part in self.parts
        }

    def _load(self, part: str, choice: str) -> None:
        self._finders[part], device = load_finder(choice, part, self._height, self._warn)
        self.names[part] = f"{Path(choice).name} on {device}"

    def _load_defaults(self, parts: list[str], fetch_reid: bool) -> list[str]:
        """Start the default networks of these parts. Return why some could not be."""
        try:
            require_runtime()
        except Unavailable as error:
            return [str(error)] if parts else []
        paths, failed = download.fetch([*parts, "reid"] if fetch_reid else parts)
        for part in parts:
            if part in paths:
                self._load(part, str(paths[part]))
        # The tracker says by itself when its network is the only one missing.
        return [download.advice(failed)] if failed.keys() & parts else []

    def _fall_back(self, wanted: list[str], causes: list[str]) -> None:
        """Fill the gaps with OpenCV's detectors, and say in one line how things stand."""
        weak, missing = [], []
        for part in (part for part in wanted if part not in self._finders):
            name, make = _CLASSICAL[part]
            try:
                self._finders[part] = opencv.at_height(make(), self._height)
            except Unavailable as error:
                missing.append(part)
                causes.append(str(error))
            else:
                self.names[part] = f"OpenCV's {name}"
                weak += [part] * (part != "upper_body")
        reasons = "; ".join(dict.fromkeys(causes))
        if not self._finders:
            raise UserError(f"no detector can run: {reasons}")
        effects = [f"no {' or '.join(missing)} detector"] if missing else []
        effects += [f"OpenCV's weak, slow detectors for {' and '.join(weak)}"] if weak else []
        if effects:
            self._warn(f"{', and '.join(effects)}: {reasons}")
