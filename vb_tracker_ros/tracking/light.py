"""Follows the camera's exposure and white balance, which the background shows."""

from __future__ import annotations

import cv2
import numpy as np

from vb_tracker_ros.tracking.arrays import Array

_GRID = (16, 12)
_FLAT = 4  # levels: less than the noise of a camera that sees anything
_PERIOD = 0.1  # seconds; an automatic exposure takes several times as long to settle
_EXPOSED = (12, 250)  # levels between which a pixel follows the light
_AGREE, _MOST = 0.08, 0.6  # the log ratio within which this share of the pixels must have changed
_NO_CHANGE = 0.03  # log gain that noise explains
_LIMIT = np.log(3.0)
_FORGET = 120.0  # seconds in which the present light becomes the usual one


class Light:
    """Compares each image with an earlier one of the same view, pixel by pixel."""

    def __init__(self) -> None:
        self.gains: Array | None = None
        """For blue, green and red: they bring an image to the usual light. None if it is in it."""
        self.is_blank = False
        """Whether the last image showed nothing at all, as with a covered lens."""
        self._reference = np.full((_GRID[0] * _GRID[1], 3), np.nan)  # log levels, in that light
        self._log_gains = np.zeros(3)
        self._time = -np.inf

    def see(self, time: float, image: Array) -> None:
        """Take in an image. While the view changes, the gains stay as they are."""
        levels = cv2.resize(image, _GRID).reshape(len(self._reference), -1)
        self.is_blank = bool(np.ptp(levels[:, 0]) < _FLAT)
        if self.is_blank or time < self._time + _PERIOD:
            return
        elapsed, self._time = min(time - self._time, 1.0), time
        exposed = ((levels > _EXPOSED[0]) & (levels < _EXPOSED[1])).all(axis=1, keepdims=True)
        now = np.where(exposed, np.log(np.maximum(levels, 1), dtype=float), np.nan)
        ratios = self._reference - now
        ratios = ratios[ratios[:, 0] == ratios[:, 0]]
        usual = np.sort(ratios, axis=0)[len(ratios) // 2] if len(ratios) else self._log_gains
        agree = np.count_nonzero(np.abs(ratios - usual).max(axis=1) < _AGREE)
        if agree > _MOST * max(len(ratios), len(now) / 4):
            self._log_gains = usual.clip(-_LIMIT, _LIMIT)
        else:
            self._reference = now + self._log_gains
        self._reference -= self._log_gains * elapsed / _FORGET
        self._log_gains = self._log_gains * (1 - elapsed / _FORGET)
        has_changed = np.abs(self._log_gains).max() > _NO_CHANGE
        self.gains = np.exp(self._log_gains) if has_changed else None
