"""Video through OpenCV: Motion JPEG, and whatever else there is no PyAV for."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from vb_tracker_ros.errors import UserError

_STDERR = 2


class OpenCVDecoder:
    """Stands in for `ffmpeg.Decoder` where there is no PyAV."""

    damaged, fault, duration = 0, "", 0.0

    def __init__(self, name: str) -> None:
        with _ffmpeg_silenced():
            self._capture = cv2.VideoCapture(name)
        self._capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)  # off by default in some releases
        self.frame_rate = self._capture.get(cv2.CAP_PROP_FPS)
        self.length = max(int(self._capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)

    def pictures(self) -> Iterator[tuple[float | None, np.ndarray]]:
        while (read := self._capture.read())[0]:
            yield self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, read[1]
        self._capture.release()


class OpenCVEncoder:
    """Writes at a constant rate."""

    def __init__(self, name: str, codec: str, size: tuple[int, int], frame_rate: float) -> None:
        rate = round(frame_rate, 2)  # MPEG-4 refuses a time base finer than 1/65535
        self._writer = cv2.VideoWriter(name, cv2.VideoWriter.fourcc(*codec), rate, size)
        self._name, self._count = name, 0
        if not self._writer.isOpened():
            raise UserError(f"this OpenCV cannot write {Path(name).name}; try an .avi file")

    def write(self, image: np.ndarray, time: int) -> None:
        self._writer.write(image)
        self._count += 1

    def close(self) -> None:
        self._writer.release()
        # OpenCV does not report a failed write, so count what reached the file.
        written = cv2.VideoCapture(self._name).get(cv2.CAP_PROP_FRAME_COUNT)
        if written < max(self._count - 1, 1):  # Matroska's count is rounded from its duration
            raise UserError(f"could not write all of {Path(self._name).name}; is the disk full?")


@contextlib.contextmanager
def _ffmpeg_silenced() -> Iterator[None]:
    """Keep FFmpeg's complaints off standard error: OpenCV 4.5 has no setting for that."""
    original = os.dup(_STDERR)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)
        yield
    finally:
        os.dup2(original, _STDERR)
        os.close(original)
