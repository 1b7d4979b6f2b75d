"""Frames from a video file or a MOTChallenge folder, one at a time, and video output."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import ffmpeg
from vb_tracker_ros.io.image_files import checked_size, numbered_images, read_image
from vb_tracker_ros.io.opencv_video import OpenCVDecoder, OpenCVEncoder
from vb_tracker_ros.io.sequence import FRAME_RATES, SequenceFolder
from vb_tracker_ros.stamps import SECOND, nanoseconds

FALLBACK_FRAME_RATE = 30.0  # Hz, where a recording does not tell its own
# Encoders that every OpenCV build with FFmpeg has. PyAV's H.264 takes the place of mp4v.
_CODECS = {".mp4": "mp4v", ".m4v": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG"}
_NOT_VIDEO_SUFFIXES = {".txt", ".csv", ".ini", ".json", ".yaml", ".md", ".srt", ".xml"}
_COMPLETE = 0.9  # of the stated number of frames, which some containers only estimate
_MAX_GAP = 3600 * SECOND  # a longer step between two frames is a break in the clock
_log = logging.getLogger(__name__)


class VideoReader:
    """A video whose frames are decoded as they are asked for, once, and turned as it says."""

    def __init__(self, source: Path | str, decoder: ffmpeg.Decoder | None = None) -> None:
        """Open a file, or take a decoder that is open and a name for it."""
        self.name, self.path = str(source), Path(source)
        self._decoder = decoder or _open(self.path)
        self._pictures = self._decoder.pictures()
        if (first := next(self._pictures, None)) is None:
            raise UserError(f"{source} is not a video that can be read")
        self._first = first
        self.image_size = checked_size(source, first[1])
        rate = self._decoder.frame_rate
        self.frame_rate = rate if FRAME_RATES[0] <= rate <= FRAME_RATES[1] else FALLBACK_FRAME_RATE
        self.length = self._decoder.length  # an estimate, or 0

    def __iter__(self) -> Iterator[np.ndarray]:
        return (image for _, image in self.stamped())

    def stamped(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each frame with its own time in nanoseconds. The first is one period after 0."""
        clock, count = _Clock(self.frame_rate), 0
        for seconds, image in itertools.chain([self._first], self._pictures):
            count += 1
            yield clock.next(None if seconds is None else nanoseconds(seconds)), image
        decoder, played = self._decoder, clock.time / SECOND
        if decoder.damaged:
            _log.warning("%s: skipped %d damaged frames", self.name, decoder.damaged)
        if max(count, played * self.frame_rate) < _COMPLETE * self.length:
            _log.warning("%s breaks off after %d of its %d frames", self.name, count, self.length)
        elif decoder.fault or (not self.length and played + 1 < _COMPLETE * decoder.duration):
            _log.warning("%s breaks off after %.1f s", self.name, played)


class VideoWriter:
    """Writes frames to a video file. Frames of another size are scaled to the first one's."""

    def __init__(self, path: Path, frame_rate: float) -> None:
        check_video_name(path)
        self._path, self._frame_rate = path, frame_rate
        self._encoder: ffmpeg.H264Encoder | OpenCVEncoder | None = None
        self._clock = _Clock(frame_rate)
        self._size, self._start = (0, 0), 0
        self._names = contextlib.ExitStack()

    def write(self, image: np.ndarray, stamp: int | None = None) -> None:
        """Add a BGR frame. H.264 keeps the gaps between stamps."""
        time = self._clock.next(stamp)
        if not self._encoder:
            height, width = image.shape[:2]
            self._size = (width + width % 2, height + height % 2)  # the codecs halve the colour
            self._encoder, self._start = self._open(), time
        if image.shape[1::-1] != self._size:
            image = cv2.resize(image, self._size)
        self._encoder.write(image, time - self._start)

    def __enter__(self) -> VideoWriter:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        with self._names, contextlib.suppress(*(Exception,) if error_type else ()):
            if not self._encoder:
                raise UserError(f"there were no frames to write to {self._path.name}")
            self._encoder.close()

    def _open(self) -> ffmpeg.H264Encoder | OpenCVEncoder:
        name = self._names.enter_context(name_for_opencv(self._path))
        codec = _CODECS[self._path.suffix.lower()]
        if codec == "mp4v":
            if ffmpeg.writes_h264():
                return ffmpeg.H264Encoder(name, self._size, self._frame_rate)
            _log.warning("browsers will not play %s: for H.264, pip install av", self._path.name)
        return OpenCVEncoder(name, codec, self._size, self._frame_rate)


class _Clock:
    """Turns frames' own times, which may be missing, repeat or jump, into times that rise."""

    def __init__(self, frame_rate: float) -> None:
        self.time = 0
        self._period = round(SECOND / frame_rate)
        self._own: int | None = None

    def next(self, own: int | None) -> int:
        step = 0 if own is None or self._own is None else own - self._own
        step = step if 0 < step <= _MAX_GAP else self._period
        self._own = self._own + step if own is None and self._own is not None else own
        self.time += step
        return self.time


def _open(path: Path) -> ffmpeg.Decoder | OpenCVDecoder:
    if path.suffix.lower() not in _NOT_VIDEO_SUFFIXES:  # FFmpeg would draw text as a film
        with name_for_opencv(path) as name, contextlib.suppress(ffmpeg.Unreadable):
            return ffmpeg.Decoder(name) if ffmpeg.is_installed() else OpenCVDecoder(name)
    raise UserError(f"{path} is not a video that can be read")


def check_video_name(path: Path) -> None:
    """Refuse a name that does not tell which format to write."""
    if path.suffix.lower() not in _CODECS:
        raise UserError(f"{path}: a video's name must end in one of {', '.join(_CODECS)}")


def sequence_images(sequence: SequenceFolder) -> Iterator[np.ndarray | None] | None:
    """The image of each frame, None where it is unreadable. None if the folder has no frames."""
    folder = sequence.path / sequence.image_folder
    if not folder.is_dir():
        folder = sequence.path / SequenceFolder.image_folder
    if files := numbered_images(folder, sequence.length):
        images = (read_image(files.get(frame)) for frame in range(1, sequence.length + 1))
        return _counting_gaps(folder, images, sequence.length)
    if path := sequence_video(sequence.path):
        padded = itertools.chain(VideoReader(path), itertools.repeat(None))
        return _counting_gaps(path, padded, sequence.length)
    return None


def sequence_video(folder: Path) -> Path | None:
    """The folder's `video.*`."""
    paths = sorted(folder.glob("video.*"))
    return next((path for path in paths if path.suffix.lower() not in _NOT_VIDEO_SUFFIXES), None)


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
