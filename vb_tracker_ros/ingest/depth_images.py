"""Depth messages as arrays: raw, or as compressed_depth_image_transport writes them."""

from __future__ import annotations

import struct
from typing import Any

import cv2
import numpy as np

from vb_tracker_ros.ingest.images import PNG_SIGNATURE, BadImage, check_size, claimed_size, pixels

_HEADER = struct.Struct("<4x2f")  # an enum that nothing reads, then A and B of A / (value - B)
_RVL_SIZE = struct.Struct("<2I")  # columns, rows
_RVL_DIGITS = 9  # of three bits: enough to count the pixels of the largest image
_CORRUPT = "corrupt depth"


def decode(message: Any) -> np.ndarray:
    """Turn an `Image` or a `CompressedImage` into uint16 millimetres or float32 metres."""
    if not hasattr(message, "format"):
        return pixels(message)
    # "16UC1; compressedDepth rvl". Before there was RVL, the codec went unnamed.
    encoding, _, codec = message.format.lower().partition(";")
    data = np.frombuffer(message.data, np.uint8).data
    is_inverse = encoding.startswith("32")
    if data[: len(PNG_SIGNATURE)] == PNG_SIGNATURE and not is_inverse:
        return _from_png(data)  # the plain compressed transport, set to PNG
    if codec.split() not in ([], ["compresseddepth"], *(["compresseddepth", c] for c in _CODECS)):
        raise BadImage("unknown encoding", f"{message.format!r:.60} is not compressedDepth")
    values = _CODECS["rvl" if "rvl" in codec else "png"](data[_HEADER.size :])
    if not is_inverse:
        return values
    scale, offset = _HEADER.unpack_from(data)
    if not (0 < scale < np.inf and np.isfinite(offset)):
        raise BadImage(_CORRUPT, "its header has no scale for the inverse depths")
    with np.errstate(divide="ignore", over="ignore"):
        metres = np.float32(scale) / (values.astype(np.float32) - np.float32(offset))
    metres[values == 0] = np.nan
    return metres


def _from_png(data: memoryview) -> np.ndarray:
    if data[: len(PNG_SIGNATURE)] != PNG_SIGNATURE:
        raise BadImage(_CORRUPT, "it holds no PNG")
    check_size(*claimed_size(data))
    values = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if values is None or values.dtype != np.uint16 or values.ndim != 2:
        raise BadImage(_CORRUPT, "it holds no whole PNG of one 16-bit channel")
    return values


def _from_rvl(data: memoryview) -> np.ndarray:
    """Wilson 2017: a count of zeros, a count of other pixels, their differences, and again."""
    if len(data) < _RVL_SIZE.size:
        raise BadImage(_CORRUPT, "its RVL has no size")
    width, height = _RVL_SIZE.unpack_from(data)
    check_size(width, height)
    numbers = _rvl_numbers(data[_RVL_SIZE.size :])
    listed, heads, at, left = numbers.data, [], 0, width * height
    while left > 0 and at + 1 < len(listed):
        heads.append(at)
        left -= listed[at] + listed[at + 1]
        at += 2 + listed[at + 1]
    if left or at > len(listed):
        raise BadImage(_CORRUPT, f"its RVL does not hold {width}x{height} pixels")
    counts = np.add.outer(heads, (0, 1)).ravel()
    zigzag = np.delete(numbers[:at], counts)
    is_known = np.repeat(np.tile((False, True), len(heads)), numbers[counts])
    values = np.zeros(width * height, np.uint16)
    values[is_known] = np.cumsum((zigzag >> 1) ^ -(zigzag & 1), dtype=np.uint16)
    return values.reshape(height, width)


def _rvl_numbers(data: memoryview) -> np.ndarray:
    """Each nibble has three bits of a number, lowest first, and a fourth if more follow.

    Nibbles fill little-endian 32-bit words from the top.
    """
    octets = np.frombuffer(data, "<u4", len(data) // 4).byteswap().view(np.uint8)
    nibbles = np.column_stack([octets >> 4, octets & 15]).ravel()
    ends = np.flatnonzero(nibbles < 8)
    numbers = nibbles[ends].astype(np.int32)
    longer = np.flatnonzero(np.diff(ends, prepend=-1) > 1)
    for back in range(1, _RVL_DIGITS):
        at = ends[longer] - back
        numbers[longer] = numbers[longer] << 3 | nibbles[at] & 7
        longer = longer[(at > 0) & (nibbles[at - 1] >= 8)]
    if len(longer):
        raise BadImage(_CORRUPT, "its RVL has a number that is too long")
    return numbers


_CODECS = {"png": _from_png, "rvl": _from_rvl}
