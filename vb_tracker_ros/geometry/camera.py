"""The camera's calibration: pixels to rays, and a rotation to a homography."""

from __future__ import annotations

from typing import Any, NamedTuple

import cv2
import numpy as np

# The numbers of coefficients that OpenCV takes, for each of sensor_msgs' distortion models.
_PINHOLE_MODELS = ("plumb_bob", "rational_polynomial", "")
_PINHOLE_COEFFICIENTS = 14
_FISHEYE_MODELS = ("equidistant", "fisheye")
_FISHEYE_COEFFICIENTS = 4
# OpenCV's default of five iterations leaves errors of pixels in the corners of a wide lens.
_UNDISTORT_UNTIL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 0.01)
# OpenCV 5 merged the function that takes such criteria into the plain one.
_undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
# A focal length outside this many image widths is no lens: the view would pass 170 or 0.5 degrees.
_FOCAL_LENGTHS = (0.04, 120.0)
# Rays are kept within 87 degrees of the axis, as depth along it means nothing at 90.
_MAX_SLOPE = 20.0


class BadCalibration(ValueError):
    """A `CameraInfo` that cannot be used. The message is short and fixed, for counting."""


class CameraModel(NamedTuple):
    """A calibrated camera. Its axes are optical: x right, y down, z forward."""

    size: tuple[int, int]
    matrix: np.ndarray
    distortion: np.ndarray | None = None
    fisheye: bool = False

    @classmethod
    def from_info(cls, info: Any, rectified: bool) -> CameraModel:
        """Read a `sensor_msgs/CameraInfo`, with its region of interest and binning."""
        matrix = np.reshape(info.p, (3, 4))[:, :3] if rectified else np.reshape(info.k, (3, 3))
        (fx, _, cx), (_, fy, cy) = matrix[:2].tolist()
        if not info.width or not info.height:
            raise BadCalibration("width or height is zero")
        low, high = (limit * info.width for limit in _FOCAL_LENGTHS)
        centred = abs(cx) < high and abs(cy) < high
        if not (low < fx < high and low < fy < high and centred):
            raise BadCalibration(f"not calibrated: no focal length in {'P' if rectified else 'K'}")
        roi = info.roi
        size = (int(roi.width or info.width), int(roi.height or info.height))
        matrix = np.array([[fx, 0, cx - roi.x_offset], [0, fy, cy - roi.y_offset], [0, 0, 1.0]])
        camera = cls(size, matrix) if rectified else cls(size, matrix, *_lens(info))
        binning = (int(info.binning_x) or 1, int(info.binning_y) or 1)
        return camera.resized((max(size[0] // binning[0], 1), max(size[1] // binning[1], 1)))

    def resized(self, size: tuple[int, int]) -> CameraModel:
        """The same view in an image scaled to `size`."""
        if size == self.size:
            return self
        scale = np.array([[size[0] / self.size[0]], [size[1] / self.size[1]], [1.0]])
        return self._replace(size=size, matrix=self.matrix * scale)

    def rays(self, pixels: np.ndarray) -> np.ndarray:
        """Turn N x 2 pixels into the N x 3 points that they show at a depth of 1."""
        focal, centre = self.matrix.diagonal()[:2], self.matrix[:2, 2]
        slopes = (pixels - centre) / focal
        if self.distortion is not None:
            # The lens model holds inside the image only. Beyond it, carry on as a pinhole.
            inside = np.clip(pixels, 0.0, self.size)
            arguments = (inside.reshape(-1, 1, 2), self.matrix, self.distortion)
            if self.fisheye:
                straight = cv2.fisheye.undistortPoints(*arguments)
            else:
                straight = _undistort(*arguments, R=None, P=None, criteria=_UNDISTORT_UNTIL)
            straight = straight.reshape(-1, 2) + (pixels - inside) / focal
            slopes = np.where(np.abs(straight) < _MAX_SLOPE, straight, slopes)
        return np.column_stack([np.clip(slopes, -_MAX_SLOPE, _MAX_SLOPE), np.ones(len(slopes))])

    def homography(self, rotation: np.ndarray) -> np.ndarray:
        """Where pixels go when directions in the camera's axes turn by `rotation`."""
        return self.matrix @ rotation @ np.linalg.inv(self.matrix)


def _lens(info: Any) -> tuple[np.ndarray | None, bool]:
    given = np.asarray(info.d, float)
    fisheye = info.distortion_model in _FISHEYE_MODELS
    if not fisheye and not given.any():
        return None, False
    if not fisheye and info.distortion_model not in _PINHOLE_MODELS:
        raise BadCalibration("unknown distortion model")
    count = _FISHEYE_COEFFICIENTS if fisheye else _PINHOLE_COEFFICIENTS
    if given[count:].any() or not np.isfinite(given).all():
        raise BadCalibration("bad distortion coefficients")
    return np.pad(given[:count], (0, max(count - len(given), 0))), fisheye
