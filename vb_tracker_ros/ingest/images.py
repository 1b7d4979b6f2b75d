"""Image messages as arrays. It needs no cv_bridge, so a bag is decoded as the live topic is."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from vb_tracker_ros.tracking.limits import MAX_IMAGE_SIDE

MAX_PIXELS = 2**26
"""Twice an 8K frame. A few kilobytes of PNG can claim gigabytes of pixels."""


class BadImage(ValueError):
    """An image that cannot be read. `reason` is short and fixed, for counting."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(f"{reason}: {detail}")
        self.reason = reason


# ROS names a Bayer pattern by its first two rows, OpenCV by the second and third.
_BAYER = {
    "rggb": cv2.COLOR_BayerBG2BGR,
    "bggr": cv2.COLOR_BayerRG2BGR,
    "gbrg": cv2.COLOR_BayerGR2BGR,
    "grbg": cv2.COLOR_BayerGB2BGR,
}
_DEEP_OR_NOT = {
    "mono": (1, None),
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    **{f"bayer_{pattern}": (1, code) for pattern, code in _BAYER.items()},
}
# Encoding: item type, channels, and the conversion to BGR if it needs one.
_LAYOUTS: dict[str, tuple[str, int, int | None]] = {
    **{f"{name}8": ("u1", *layout) for name, layout in _DEEP_OR_NOT.items()},
    **{f"{name}16": ("u2", *layout) for name, layout in _DEEP_OR_NOT.items()},
    **dict.fromkeys(("yuv422", "uyvy"), ("u1", 2, cv2.COLOR_YUV2BGR_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), ("u1", 2, cv2.COLOR_YUV2BGR_YUY2)),
    "nv12": ("u1", 1, cv2.COLOR_YUV2BGR_NV12),
    "nv21": ("u1", 1, cv2.COLOR_YUV2BGR_NV21),
    "8uc1": ("u1", 1, None),
    "8uc3": ("u1", 3, None),
    "8uc4": ("u1", 4, cv2.COLOR_BGRA2BGR),
    "16uc1": ("u2", 1, None),
    "32fc1": ("f4", 1, None),
}
# These keep half as many rows again, of colour, below the image's own.
_SEMI_PLANAR = ("nv12", "nv21")

PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_JPEG_FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


def pixels(message: Any) -> np.ndarray:
    """View a `sensor_msgs/Image` as rows x columns (x channels) of its own item type."""
    encoding, width, height = message.encoding.lower(), int(message.width), int(message.height)
    if encoding not in _LAYOUTS:
        raise BadImage("unknown encoding", f"{message.encoding!r:.40}; publish bgr8 or rgb8")
    check_size(width, height)
    item, channels, _ = _LAYOUTS[encoding]
    dtype = np.dtype((">" if message.is_bigendian else "<") + item)
    rows = height * 3 // 2 if encoding in _SEMI_PLANAR else height
    step, row_bytes = int(message.step), width * channels * dtype.itemsize
    if step < row_bytes:
        raise BadImage("bad step", f"{step}, but a row of {width} {encoding} takes {row_bytes}")
    if len(message.data) < step * (rows - 1) + row_bytes:
        raise BadImage("short data", f"{len(message.data)} bytes for {rows} rows of {step}")
    strides = (step, channels * dtype.itemsize, dtype.itemsize)
    array = np.ndarray((rows, width, channels), dtype, message.data, strides=strides)
    array = array.astype(dtype.newbyteorder("="), copy=False)
    return array[:, :, 0] if channels == 1 else array


def decode(message: Any, view: Callable[[Any], np.ndarray] = pixels) -> np.ndarray:
    """Turn an `Image` or a `CompressedImage` into 8-bit BGR, or grey where it has no colour.

    The result may share the message's memory. `view` stands in for `pixels`.
    """
    try:
        if hasattr(message, "format"):
            return _decompressed(message)
        check_size(message.width, message.height)
        return _converted(view(message), message.encoding.lower())
    except cv2.error as error:
        raise BadImage("corrupt image", f"OpenCV says {str(error.err)!r:.80}") from error


def _converted(array: np.ndarray, encoding: str) -> np.ndarray:
    if array.dtype.kind == "f":
        raise BadImage("unknown encoding", "32FC1 is depth; remap it to depth instead")
    if array.dtype.itemsize == 2:
        # Cameras put 10, 12 or 16 bits in these, and do not say which.
        array = (array >> max(int(array.max()).bit_length() - 8, 0)).astype(np.uint8)
    code = _LAYOUTS[encoding][2]
    array = np.ascontiguousarray(array)
    return array if code is None else cv2.cvtColor(array, code)


def _decompressed(message: Any) -> np.ndarray:
    data = np.frombuffer(message.data, np.uint8)
    check_size(*claimed_size(data.data))
    image = cv2.imdecode(data, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    if image is None:
        raise BadImage("corrupt image", f"{len(data)} bytes of {message.format!r:.40}")
    # image_transport compresses a Bayer mosaic as grey, and names it first in the format.
    source = re.match(r"bayer_([a-z]{4})", message.format)
    if source and source[1] in _BAYER and image.ndim == 2:
        return cv2.cvtColor(image, _BAYER[source[1]])
    return image


def claimed_size(data: memoryview) -> tuple[int, int]:
    """Read width and height from the header of a PNG or JPEG, without decoding it."""
    try:
        if data[:8] == PNG_SIGNATURE:
            return struct.unpack_from(">II", data, 16)
        at = 2
        while data[:2] == b"\xff\xd8" and data[at] == 0xFF:
            if data[at + 1] in _JPEG_FRAME_MARKERS:
                height, width = struct.unpack_from(">HH", data, at + 5)
                return width, height
            is_padding = data[at + 1] == 0xFF
            at += 1 if is_padding else 2 + struct.unpack_from(">H", data, at + 2)[0]
    except (IndexError, struct.error):
        pass
    raise BadImage("corrupt image", f"its {len(data)} bytes do not begin as JPEG or PNG")


def check_size(width: int, height: int) -> None:
    if not width or not height:
        raise BadImage("empty image", f"{width}x{height}")
    if max(width, height) > MAX_IMAGE_SIDE or width * height > MAX_PIXELS:
        raise BadImage(
            "image too large",
            f"{width}x{height}; the limits are {MAX_IMAGE_SIDE} a side and {MAX_PIXELS} pixels",
        )
