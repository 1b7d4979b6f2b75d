"""Frames from a video file or a MOTChallenge folder, one at a time, and video output."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.sequence import FRAME_RATES, SequenceFolder
from vb_tracker_ros.tracking.limits import MAX_IMAGE_SIDE

FALLBACK_FRAME_RATE = 30.0  # Hz, where a recording does not tell its own
# Encoders that every OpenCV build with FFmpeg has; H.264 is missing from the wheels.
_CODECS = {".mp4": "mp4v", ".m4v": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG"}
_IMAGE_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".ppm", ".pgm", ".tif", ".tiff", ".webp"}
_NOT_VIDEO_SUFFIXES = {".txt", ".csv", ".ini", ".json", ".yaml", ".md", ".srt", ".xml"}
_COMPLETE = 0.9  # of the stated number of frames, which some containers only estimate
_STDERR = 2
_log = logging.getLogger(__name__)


class VideoReader:
    """A video file whose frames are decoded as they are asked for, once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._capture = cv2.VideoCapture()
        if path.suffix.lower() not in _NOT_VIDEO_SUFFIXES:  # FFmpeg would draw text as a film
            with _ffmpeg_silenced(), name_for_opencv(path) as name:
                self._capture.open(name)
        found, self._first = self._capture.read()
        if not found:
            raise UserError(f"{path} is not a video that OpenCV can read")
        self.image_size = _checked_size(path, self._first)
        rate = self._capture.get(cv2.CAP_PROP_FPS)
        self.frame_rate = rate if FRAME_RATES[0] <= rate <= FRAME_RATES[1] else FALLBACK_FRAME_RATE
        self.length = max(int(self._capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)  # an estimate

    def __iter__(self) -> Iterator[np.ndarray]:
        found, image, count = True, self._first, 0
        while found:
            yield image
            count += 1
            found, image = self._capture.read()
        self._capture.release()
        if count < _COMPLETE * self.length:
            _log.warning("%s breaks off after %d of its %d frames", self.path, count, self.length)


class VideoWriter:
    """Writes frames to a video file. Frames of another size are scaled to the first one's."""

    def __init__(self, path: Path, frame_rate: float) -> None:
        check_video_name(path)
        self._path, self._frame_rate = path, frame_rate
        self._writer = cv2.VideoWriter()
        self._size = (0, 0)
        self._count = 0

    def write(self, image: np.ndarray) -> None:
        """Add a BGR frame."""
        if not self._count:
            height, width = image.shape[:2]
            self._size = (width + width % 2, height + height % 2)  # the codecs halve the colour
            codec = cv2.VideoWriter.fourcc(*_CODECS[self._path.suffix.lower()])
            rate = round(self._frame_rate, 2)  # MPEG-4 refuses a time base finer than 1/65535
            with name_for_opencv(self._path) as name:
                opened = self._writer.open(name, codec, rate, self._size)
            if not opened:
                raise UserError(f"this OpenCV cannot write {self._path.name}; try an .avi file")
        if image.shape[1::-1] != self._size:
            image = cv2.resize(image, self._size)
        self._writer.write(image)
        self._count += 1

    def __enter__(self) -> VideoWriter:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._writer.release()
        if error_type is None:
            # OpenCV does not report a failed write, so count what reached the file.
            with name_for_opencv(self._path) as name:
                written = cv2.VideoCapture(name).get(cv2.CAP_PROP_FRAME_COUNT)
            if written < max(self._count - 1, 1):  # Matroska's count is rounded from its duration
                raise UserError(f"could not write all of {self._path.name}; is the disk full?")


def check_video_name(path: Path) -> None:
    """Refuse a name that does not tell which format to write."""
    if path.suffix.lower() not in _CODECS:
        raise UserError(f"{path}: a video's name must end in one of {', '.join(_CODECS)}")


def sequence_images(sequence: SequenceFolder) -> Iterator[np.ndarray | None] | None:
    """The image of each frame, None where it is unreadable. None if the folder has no frames."""
    folder = sequence.path / sequence.image_folder
    if not folder.is_dir():
        folder = sequence.path / SequenceFolder.image_folder
    if files := _numbered_images(folder, sequence.length):
        images = (_read_image(files.get(frame)) for frame in range(1, sequence.length + 1))
        return _counting_gaps(folder, images, sequence.length)
    for path in sorted(sequence.path.glob("video.*")):
        if path.suffix.lower() not in _NOT_VIDEO_SUFFIXES:
            padded = itertools.chain(VideoReader(path), itertools.repeat(None))
            return _counting_gaps(path, padded, sequence.length)
    return None


@contextlib.contextmanager
def name_for_opencv(path: Path) -> Iterator[str]:
    """OpenCV crashes on a name that is not UTF-8, and takes a relative a:b.mp4 for a URL."""
    path = path.resolve()
    if str(path).encode(errors="replace") == os.fsencode(path):
        yield str(path)
        return
    with tempfile.TemporaryDirectory(prefix="vb-tracker-") as links:
        link = Path(links, "file" + (path.suffix if path.suffix.isascii() else ""))
        link.symlink_to(path)
        yield str(link)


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


def _numbered_images(folder: Path, length: int) -> dict[int, Path]:
    """Map frames to files by the numbers in each name; a complete set may start anywhere."""
    named = {}
    for path in sorted(folder.glob("[!.]*")):
        if path.suffix.lower() in _IMAGE_SUFFIXES and (digits := re.findall("[0-9]+", path.stem)):
            named[tuple(map(int, digits))] = path
    if len(named) == length:
        return {frame: named[numbers] for frame, numbers in enumerate(sorted(named), 1)}
    # Beside the frame, a name may hold a camera's number or a hash: the frame is the first to
    # tell all the files apart.
    columns = (each for each in zip(*named) if len(set(each)) == len(named) > 1)
    files = dict(zip(next(columns, [numbers[-1] for numbers in named]), named.values()))
    return {number + 1: path for number, path in files.items()} if 0 in files else files


def _read_image(path: Path | None) -> np.ndarray | None:
    if path is None:
        return None
    try:
        image = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)
    except (OSError, cv2.error):
        return None
    if image is not None:
        _checked_size(path, image)
    return image


def _checked_size(path: Path, image: np.ndarray) -> tuple[int, int]:
    height, width = image.shape[:2]
    if max(width, height) > MAX_IMAGE_SIDE:
        raise UserError(f"{path} is {width}x{height}, past the limit of {MAX_IMAGE_SIDE} a side")
    return width, height


def _counting_gaps(
    source: Path, images: Iterator[np.ndarray | None], length: int
) -> Iterator[np.ndarray | None]:
    missing, first = 0, 0
    for frame, image in enumerate(itertools.islice(images, length), 1):
        if image is None:
            missing, first = missing + 1, first or frame
        if missing and frame == length:  # before the last yield: nobody asks for one more
            _log.warning(
                "%s: %d of %d frames are missing or unreadable, from frame %d; "
                "those were tracked on boxes alone",
                *(source, missing, length, first),
            )
        yield image
