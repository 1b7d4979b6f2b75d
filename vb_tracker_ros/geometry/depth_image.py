"""A depth image, read at the colour camera's pixels whether or not it is registered to them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry.camera import Camera, CameraModel, same_shape

# A ray is searched in steps of this ratio, from a third of the expected depth to over twice it.
_STEP = 1.2
_GUESSES = _STEP ** np.arange(-6.0, 6.0)[:, None]
_EXPECTED = 6
# No depth camera sees most of a scene this many metres away.
_MAX_METRES = 150.0
# Frames this near each other, in metres and in the entries of their rotation, are one camera's.
_COINCIDENT = 0.003


class DepthCamera(NamedTuple):
    """What is known of where a depth image comes from."""

    frame: str
    is_own: bool
    """Whether that is the colour camera's frame, or none."""
    model: CameraModel | None
    pose: np.ndarray | None
    """Takes points from the colour camera's axes to this one's, if tf knows how."""


class DepthImage(NamedTuple):
    """Without a `model`, the image is registered."""

    values: np.ndarray
    unit: float
    size: tuple[int, int]
    """Of the colour image."""
    model: CameraModel | None = None
    pose: np.ndarray = np.eye(4)

    def read(
        self, pixels: np.ndarray, rays: np.ndarray, expected: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each colour pixel, the multiple of its ray at which something is, or 0.

        The second array has what the image holds where the `expected` multiple would be.
        """
        if self.model is None:
            found = self._at(pixels / self.size)
            return found, found
        guesses = expected * _GUESSES
        points = (guesses[:, :, None] * rays).reshape(-1, 3) @ self.pose[:3, :3].T + self.pose[
            :3, 3
        ]
        found = self._at(self.model.pixels(points) / self.model.size).reshape(len(guesses), -1)
        ratios = found / np.maximum(points[:, 2].reshape(found.shape), 1e-6)
        # The ray meets a surface where the depth camera sees one at about the guessed distance.
        meets = (ratios > _STEP**-0.6) & (ratios < _STEP**0.6)
        slopes = np.maximum(rays @ self.pose[2, :3], 0.1)
        exact = (found - self.pose[2, 3]) / slopes
        first = exact[meets.argmax(axis=0), np.arange(len(rays))]
        return first * meets.any(axis=0), found[_EXPECTED]

    def _at(self, shares: np.ndarray) -> np.ndarray:
        inside = ((shares >= 0) & (shares < 1)).all(axis=1)
        columns, rows = (shares * inside[:, None] * self.values.shape[::-1]).astype(int).T
        values = self.values[rows, columns]
        # Sensors write "no return" as zero, NaN, infinity or their largest value.
        return np.where(inside & (values > 0) & (values < 65535), values, 0) * self.unit


def depth_image(
    values: np.ndarray, source: DepthCamera, camera: Camera
) -> tuple[DepthImage | None, str]:
    """Return the image if it can be used, and what is wrong with it."""
    if values.ndim != 2 or not values.size or values.dtype not in (np.uint16, np.float32):
        return None, "depth is ignored: it must be 16UC1 in millimetres or 32FC1 in metres"
    unit, problem = (1e-3 if values.dtype == np.uint16 else 1.0), ""
    if unit == 1.0 and _is_in_millimetres(values):
        unit = 1e-3
        problem = "depth is 32FC1 but seems to be in millimetres, and is read so; publish metres"
    size, model, name = (values.shape[1], values.shape[0]), source.model, f"{source.frame!r:.80}"
    is_apart = source.pose is not None and np.abs(source.pose - np.eye(4)).max() > _COINCIDENT
    advice = "publish its camera_info beside it, or use the driver's aligned or registered topic"
    if model is None or (source.is_own and _is_same_view(model, camera)):
        if is_apart:
            return None, f"depth is ignored: it is from another camera, {name}; {advice}"
        if not same_shape(size, camera.size):
            return None, (
                f"depth is ignored: at {size[0]}x{size[1]} it is not aligned with the "
                f"{camera.size[0]}x{camera.size[1]} image; {advice}"
            )
        if not source.is_own and source.pose is None:
            problem = f"depth has another frame, {name}, but is taken to be aligned; {advice}"
        return DepthImage(values, unit, camera.size), problem
    if not same_shape(size, model.size):
        return None, (
            f"depth is ignored: it is {size[0]}x{size[1]}, but its camera_info is for "
            f"{model.size[0]}x{model.size[1]}; publish the one that belongs to it"
        )
    if source.pose is None and not source.is_own:
        problem = (
            f"tf does not lead from the camera to depth's frame, {name}, so the two are taken to "
            "be in one place; publish that transform, or use the aligned or registered topic"
        )
    pose = np.eye(4) if source.pose is None else source.pose
    return DepthImage(values, unit, camera.size, model, pose), problem


def _is_in_millimetres(values: np.ndarray) -> bool:
    step = max(math.isqrt(values.size) // 24, 1)
    some = values[::step, ::step]
    some = some[(some > 0) & (some < 65535)]
    return bool(np.count_nonzero(some > _MAX_METRES) > 0.9 * len(some))


def _is_same_view(model: CameraModel, camera: Camera) -> bool:
    if not isinstance(camera, CameraModel):
        return True
    return bool(np.abs(model.resized(camera.size).matrix - camera.matrix).max() < 1.0)
