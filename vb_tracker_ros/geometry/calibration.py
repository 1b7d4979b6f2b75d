"""One camera's `camera_info`, as it arrives."""

from __future__ import annotations

from typing import Any

from vb_tracker_ros.geometry.camera import BadCalibration, CameraModel, calibration_problem
from vb_tracker_ros.geometry.transforms import frame_name


class Calibration:
    """The last usable `CameraInfo` of one camera."""

    def __init__(self) -> None:
        self.model: CameraModel | None = None
        self.frame = ""
        self.absence = "no camera_info has arrived"
        self._info: Any = None
        self._newest: Any = None
        self._fitted: tuple[CameraModel, str] | None = None

    def add(self, message: Any, rectified: bool) -> str | None:
        """Take a message, or return why not. A bad one leaves the last good one in use."""
        self._newest = message
        try:
            self.model = CameraModel.from_info(message, rectified)
        except BadCalibration as error:
            self.absence = f"camera_info is unusable ({error})"
            return str(error)
        self._info, self.frame, self._fitted = message, frame_name(message.header.frame_id), None
        return None

    @property
    def stated_size(self) -> tuple[int, int] | None:
        """The image's size by the newest message, usable or not."""
        info = self._newest
        return (int(info.width), int(info.height)) if info and info.width and info.height else None

    def reread(self, rectified: bool) -> None:
        """Follow a change of that setting."""
        if self._newest is not None:
            self.add(self._newest, rectified)

    def fitted(self, size: tuple[int, int]) -> tuple[CameraModel | None, str]:
        """The model for images of this size, and why it may not be theirs."""
        if self.model is None:
            return None, ""
        if self._fitted is None or self._fitted[0].size != size:
            problem = calibration_problem(self._info, self.model, size)
            self._fitted = self.model.resized(size), problem
        return self._fitted
