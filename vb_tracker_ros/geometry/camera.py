"""The camera's calibration: pixels to rays, and a rotation to a homography."""

from __future__ import annotations

import math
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
# Images of one view differ in shape by rounding at most.
_SHAPE_TOLERANCE = 0.02
# No lens has its axis farther than this share of the image from the middle.
_MAX_OFF_CENTRE = 0.15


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

    def pixels(self, points: np.ndarray) -> np.ndarray:
        """Project N x 3 points. Those that the camera cannot see land outside its image."""
        slopes = points[:, :2] / np.maximum(points[:, 2:], 1e-6)
        pixels = slopes * self.matrix.diagonal()[:2] + self.matrix[:2, 2]
        if self.distortion is not None:
            # A lens model folds back beyond the corners of the view.
            corners = self.rays(np.array([[0.0, 0.0], self.size]))[:, :2]
            near = np.hypot(*slopes.T) < 1.1 * np.hypot(*corners.T).max()
            if near.any():
                project = cv2.fisheye.projectPoints if self.fisheye else cv2.projectPoints
                lens = (np.zeros(3), np.zeros(3), self.matrix, self.distortion)
                pixels[near] = project(points[near][None], *lens)[0].reshape(-1, 2)
            pixels[~near] = -1.0
        return np.where(points[:, 2:] > 0, pixels, -1.0)

    def homography(self, rotation: np.ndarray) -> np.ndarray:
        """Where pixels go when directions in the camera's axes turn by `rotation`."""
        return self.matrix @ rotation @ np.linalg.inv(self.matrix)

    @property
    def focal_length(self) -> float:
        """Pixels in a radian, at the image's middle."""
        return float(self.matrix[0, 0])


class Panorama(NamedTuple):
    """An equirectangular image, or a band of one about the horizon. Its middle is ahead."""

    size: tuple[int, int]

    @property
    def focal_length(self) -> float:
        """Pixels in a radian."""
        return self.size[0] / math.tau

    def rays(self, pixels: np.ndarray) -> np.ndarray:
        """Turn N x 2 pixels into the N x 3 points that they show at a range of 1."""
        width, height = self.size
        bearing = (pixels[:, 0] - width / 2) / self.focal_length
        dip = (pixels[:, 1] - height / 2) / max(self.focal_length, height / math.pi)
        dip = dip.clip(-1.57, 1.57)
        out = np.cos(dip)
        return np.column_stack([out * np.sin(bearing), np.sin(dip), out * np.cos(bearing)])

    def homography(self, rotation: np.ndarray) -> np.ndarray:
        """The shift by the part of `rotation` that is about the panorama's axis."""
        turn = math.atan2(rotation[0, 2] - rotation[2, 0], rotation[0, 0] + rotation[2, 2])
        return np.array([[1.0, 0, turn * self.focal_length], [0, 1, 0], [0, 0, 1]])


Camera = CameraModel | Panorama


def same_shape(size: tuple[int, int], other: tuple[int, int]) -> bool:
    """Whether one image can be the other at another resolution."""
    return abs(size[0] * other[1] / (size[1] * other[0]) - 1) <= _SHAPE_TOLERANCE


def calibration_problem(info: Any, camera: CameraModel, size: tuple[int, int]) -> str:
    """Say why a usable `CameraInfo` does not seem to be that of images of this size."""
    if not same_shape(camera.size, size):
        return (
            f"camera_info is for {camera.size[0]}x{camera.size[1]} images, but these are "
            f"{size[0]}x{size[1]}, another aspect ratio. They are taken to be stretched; if they "
            "are cropped or turned, positions are wrong. Calibrate at this resolution."
        )
    centre = camera.matrix[:2, 2]
    is_cropped = 0 < info.roi.width < info.width or 0 < info.roi.height < info.height
    if not is_cropped and np.abs(centre / camera.size - 0.5).max() > _MAX_OFF_CENTRE:
        return (
            f"camera_info puts the centre of a {camera.size[0]}x{camera.size[1]} image at "
            f"({centre[0]:.0f}, {centre[1]:.0f}). Unless the image is cropped, its matrix is for "
            "another resolution and positions are wrong. Calibrate at this resolution."
        )
    return ""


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
