"""The frames of a sequence that are kept as one image file each."""

from __future__ import annotations

import re
from pathlib import Path

import cv2
import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.tracking.limits import MAX_IMAGE_SIDE

_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".ppm", ".pgm", ".tif", ".tiff", ".webp"}


def image_files(folder: Path) -> list[Path]:
    """In the order of their names, with 9 before 10."""

    def order(path: Path) -> list[str | int]:
        pieces = re.split("([0-9]+)", path.name)
        return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]

    return sorted(
        (p for p in sorted(folder.glob("[!.]*")) if p.suffix.lower() in _SUFFIXES), key=order
    )


def numbered_images(folder: Path, length: int) -> dict[int, Path]:
    """Map frames to files by the numbers in each name; a complete set may start anywhere."""
    named, paths = {}, image_files(folder)
    for path in paths:
        if digits := re.findall("[0-9]+", path.stem):
            named[tuple(map(int, digits))] = path
    if len(named) == length:
        return {frame: named[numbers] for frame, numbers in enumerate(sorted(named), 1)}
    if len(paths) == length:
        return dict(enumerate(paths, 1))
    # Beside the frame, a name may hold a camera's number or a hash: the frame is the first to
    # tell all the files apart.
    columns = (each for each in zip(*named) if len(set(each)) == len(named) > 1)
    files = dict(zip(next(columns, [numbers[-1] for numbers in named]), named.values()))
    return {number + 1: path for number, path in files.items()} if 0 in files else files


def read_image(path: Path | None) -> np.ndarray | None:
    """BGR, or None if it is missing or damaged."""
    if path is None:
        return None
    try:
        image = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)
    except (OSError, cv2.error):
        return None
    if image is not None:
        checked_size(path, image)
    return image


def checked_size(source: object, image: np.ndarray) -> tuple[int, int]:
    """The width and height, unless they are past the limit."""
    height, width = image.shape[:2]
    if max(width, height) > MAX_IMAGE_SIDE:
        raise UserError(f"{source} is {width}x{height}, past the limit of {MAX_IMAGE_SIDE} a side")
    return width, height
