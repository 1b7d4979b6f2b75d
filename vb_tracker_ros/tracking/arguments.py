"""Checks on what a caller hands the tracker. Each raises ValueError with the cause."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from vb_tracker_ros.declaration import SettingError, declarations
from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.limits import MAX_DETECTORS, MAX_IMAGE_SIDE, MAX_VECTOR
from vb_tracker_ros.tracking.settings import DetectorSettings, Settings, with_part

_MAX_HOMOGRAPHY_ENTRY = 1e7  # once its determinant is 1; a camera's are within a few focal lengths


def image_size(size: Any) -> tuple[int, int]:
    """Return the width and height."""
    try:
        width, height = size
        if all(1 <= side <= MAX_IMAGE_SIDE and side == int(side) for side in (width, height)):
            return int(width), int(height)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"image_size must be (width, height), 1 to {MAX_IMAGE_SIDE}, not {size!r}")


def detectors(given: Any) -> dict[str, DetectorSettings]:
    """Return the detectors by name."""
    if (
        isinstance(given, Mapping)
        and 1 <= len(given) <= MAX_DETECTORS
        and all(isinstance(each, DetectorSettings) for each in given.values())
    ):
        return {name: with_part(name, each) for name, each in given.items()}
    raise ValueError(f"detectors must map 1 to {MAX_DETECTORS} names to DetectorSettings")


def settings(given: Any, otherwise: Settings) -> Settings:
    """Return the settings, or `otherwise` if none are given."""
    if given is None or isinstance(given, Settings):
        return given or otherwise
    raise ValueError(f"settings must be a Settings, not a {type(given).__name__}")


def same_fixed_settings(old: Any, new: Any, prefix: str = "") -> None:
    """Refuse a change to a setting that is not live."""
    for name, declared in declarations(old):
        before, after = old, new
        for key in name.split("."):
            before, after = getattr(before, key), getattr(after, key)
        if not declared.live and before != after:
            raise SettingError(f"{prefix}{name} cannot change while tracking")


def seconds(time: Any) -> float:
    """Return the time of an update."""
    with contextlib.suppress(TypeError, ValueError):
        if math.isfinite(time):
            return float(time)
    raise ValueError(f"time must be a finite number of seconds, not {time!r}")


def elapsed(time: float, previous: float) -> float:
    """Return the seconds since the `previous` update."""
    if time < previous:
        raise ValueError(f"time went back from {previous} to {time}; call reset() to start again")
    return time - previous


def image(given: Any) -> Array | None:
    """Return a BGR or grey image."""
    if given is None:
        return None
    pixels = np.asarray(given)
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[:, :, 0]
    if pixels.dtype != np.uint8 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)):
        raise ValueError(
            f"image must be uint8, H x W x 3 (BGR) or H x W, not {pixels.dtype} {pixels.shape}"
        )
    image_size(pixels.shape[1::-1])
    return pixels


def homography(given: Any) -> Array | None:
    """Return the camera's motion, scaled to a determinant of 1."""
    if given is None:
        return None
    matrix = np.asarray(given, dtype=float)
    if matrix.shape == (3, 3) and np.isfinite(matrix).all():
        scale = np.cbrt(np.linalg.det(matrix))
        if np.abs(matrix).max() < _MAX_HOMOGRAPHY_ENTRY * abs(scale) < math.inf:
            return np.asarray(matrix / scale)
    raise ValueError("camera_motion must be a finite, invertible 3 x 3 homography")


def vector_lengths(
    given: Any, boxes: Mapping[str, Array], before: dict[str, int]
) -> dict[str, int]:
    """Return the length of each detector's embeddings, which must stay as it was `before`."""
    if not isinstance(given, Mapping):
        raise ValueError(f"embeddings must map names to vectors, not be a {type(given).__name__}")
    lengths = dict(before)
    for name, vectors in given.items():
        if name not in boxes:
            raise ValueError(f"there are embeddings for {name!r}, but no detections")
        try:
            shape = np.asarray(vectors, dtype=float).shape
        except (TypeError, ValueError) as error:
            raise ValueError(f"the embeddings of {name!r} are not numbers: {error}") from None
        if shape[:1] == (0,) and not len(boxes[name]):
            continue
        if len(shape) != 2 or shape[0] != len(boxes[name]) or not 1 < shape[1] <= MAX_VECTOR:
            raise ValueError(
                f"the embeddings of {name!r} must be {len(boxes[name])} x D, one for each box, "
                f"with D from 2 to {MAX_VECTOR}, not {shape}"
            )
        if lengths.setdefault(name, shape[1]) != shape[1]:
            raise ValueError(
                f"the embeddings of {name!r} had {lengths[name]} numbers, not {shape[1]}; "
                "call reset() to change them"
            )
    return lengths
