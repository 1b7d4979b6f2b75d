"""The size of the image that the boxes refer to: given, seen, or guessed from the boxes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from vb_tracker_ros.ingest.boxes import to_pixels
from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.pipeline.box_repair import overlaps, present
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.tracking.limits import MAX_BOXES
from vb_tracker_ros.tracking.person import Person

Size = tuple[int, int]

# Common cameras. A box beyond the last is taken to be wrong, not to come from a larger one.
_GUESSES = ((640, 480), (800, 600), (1280, 720), (1920, 1080), (2560, 1440), (4096, 2304))
_OVERHANG = 0.25  # of a box may lie outside the image before the guess is too small
_PERSISTENT = 10
_TIE = 1e-6  # boxes that are mapped to the image fit both sizes equally


class ImageSize:
    """Follows the image size. A detector may change resolution later than its camera, or never."""

    def __init__(self, warnings: Warnings) -> None:
        self.size: Size = _GUESSES[0]
        self.is_guess = True
        self.calibrated: Size | None = None  # from camera_info
        self._seen: Size | None = None
        self._is_seen = False  # whether `size` is that of an image
        self._beyond = 0  # frames in a row with a box whose middle is outside the image
        self._warnings = warnings

    def update(
        self,
        config: Config,
        image: np.ndarray | None,
        boxes: Mapping[str, np.ndarray],
        persons: Sequence[Person],
    ) -> bool:
        """Take in a frame. If `size` changes, say whether the people must be scaled with it."""
        if image is not None:
            self._seen = (image.shape[1], image.shape[0])
        width, height = config.pipeline.image_size
        is_given = bool(width and height)
        offered = (width, height) if is_given else self._seen or self.calibrated
        size = offered or self._guess(boxes)
        if offered and not is_given and not self._seen:
            self._check_calibrated(offered, boxes)
        scaled = False
        if size != self.size:
            scaled = self._boxes_follow(size, config, boxes, present(persons))
            if self._is_seen and not is_given:
                text = (
                    f"The images went from {self.size[0]}x{self.size[1]} to {size[0]}x{size[1]}. "
                    "People are rescaled once the boxes follow; if those never do, set image_size."
                )
                self._warnings.warn(None, "resolution", text)
                if not scaled:
                    return False
        self.size, self.is_guess = size, offered is None
        self._is_seen = self._seen is not None and not is_given
        return scaled

    def _check_calibrated(self, size: Size, boxes: Mapping[str, np.ndarray]) -> None:
        """With no image, only the boxes can show that camera_info is of a smaller one."""
        found = (each for each in boxes.values() if len(each))
        rows = [row for each in found for row in each[:MAX_BOXES, :4].tolist()]
        if rows:
            width, height = size
            beyond = any(x1 + x2 > 2 * width or y1 + y2 > 2 * height for x1, y1, x2, y2 in rows)
            self._beyond = self._beyond + 1 if beyond else 0
        if self._beyond >= _PERSISTENT:
            text = (
                f"Boxes lie outside the {size[0]}x{size[1]} image of camera_info. If the detector "
                "works at another resolution, positions are wrong: set image_size to it."
            )
            self._warnings.warn(None, "beyond camera_info", text)

    def _guess(self, boxes: Mapping[str, np.ndarray]) -> Size:
        size = self.size
        for each in boxes.values():
            if len(each) and not (each[:, 2:4] <= size).all():
                each = each[((each[:, :4] > -_GUESSES[-1][0]) & (each[:, :4] < np.inf)).all(axis=1)]
                sides = each[:, 2:4] - each[:, :2]
                reach = each[:, 2:4] - _OVERHANG * sides
                reach = reach[((sides > 0) & (reach <= _GUESSES[-1])).all(axis=1)]
                needed = np.maximum(reach.max(axis=0, initial=0), size)
                size = next((guess for guess in _GUESSES if (needed <= guess).all()), size)
        return size

    def _boxes_follow(
        self, size: Size, config: Config, boxes: Mapping[str, np.ndarray], persons: Sequence[Person]
    ) -> bool:
        """Tell whether the boxes fit the people better when these are scaled to `size`."""
        if not persons:
            return self._is_seen
        scale = np.tile(np.divide(size, self.size), 2)
        as_before = if_scaled = 0.0
        for name, each in boxes.items():
            detector, each = config.detectors[name], each[:MAX_BOXES]
            known = np.array([getattr(person, detector.model.part) for person in persons])
            as_before += _fit(to_pixels(each, detector.input, self.size), known)
            if_scaled += _fit(to_pixels(each, detector.input, size), known * scale)
        return if_scaled > 0 and if_scaled > as_before - _TIE


def _fit(boxes: np.ndarray, known: np.ndarray) -> float:
    return float(overlaps(boxes, known).max(axis=1).sum())
