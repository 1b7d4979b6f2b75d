"""Webcams and network streams: always the newest picture, and a new connection after a break."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import ffmpeg
from vb_tracker_ros.io.image_files import checked_size
from vb_tracker_ros.io.video import VideoReader

SCHEMES = ("rtsp", "rtsps", "http", "https", "rtmp", "rtmps", "srt", "tcp", "udp")
_RETRY = 0.5  # seconds between attempts to connect again
_MAX_PAUSE = 1.0  # seconds; a longer step in a stream's own times is a break in them
_Pictures = Generator[np.ndarray, None, None]
_log = logging.getLogger(__name__)


class Shot(NamedTuple):
    """A picture of a live source."""

    frame: int
    """From 1, counting those that were dropped."""
    stamp: int
    """When it arrived, in nanoseconds of the calendar, but never going back."""
    image: np.ndarray


class LiveSource:
    """Reads on a thread of its own, so that pictures cannot queue up behind a slow reader."""

    def __init__(self, name: str, first: _Pictures, connect: Callable[[], _Pictures]) -> None:
        self.name, self.dropped = name, 0
        try:
            image = next(first)
        except ffmpeg.Unreadable as error:
            raise UserError(f"cannot read {name}: {error}") from None
        self.image_size = checked_size(name, image)
        self._epoch = time.time_ns() - time.monotonic_ns()
        self._change, self._closed = threading.Condition(), threading.Event()
        self._newest: Shot | None = None
        self._count = 0
        self._thread = threading.Thread(
            target=self._read, args=(image, first, connect), daemon=True
        )
        self._thread.start()

    def now(self) -> int:
        """The stamp of a picture that would arrive now."""
        return self._epoch + time.monotonic_ns()

    def take(self, patience: float) -> Shot | None:
        """The newest picture that was not taken yet, or None if none comes for so many seconds."""
        with self._change:
            self._change.wait_for(lambda: self._newest, patience)
            shot, self._newest = self._newest, None
            if shot:
                self._count = shot.frame
            return shot

    def close(self) -> None:
        """Let go of the source."""
        self._closed.set()
        self._thread.join(_RETRY)

    def _read(
        self, first: np.ndarray, pictures: _Pictures, connect: Callable[[], _Pictures]
    ) -> None:
        self._offer(first)
        is_lost = False
        while not self._closed.is_set():
            try:
                with contextlib.closing(pictures):
                    for image in itertools.takewhile(lambda _: not self._closed.is_set(), pictures):
                        if is_lost:
                            _log.warning("%s is back", self.name)
                        is_lost = False
                        self._offer(image)
            except Exception as error:  # whatever it was, a new connection may cure it
                if not is_lost and not self._closed.is_set():
                    cause = error if isinstance(error, ffmpeg.Unreadable) else type(error).__name__
                    _log.warning("lost %s (%s); trying again until Ctrl-C", self.name, cause)
                is_lost = True
            self._closed.wait(_RETRY)
            pictures = connect()

    def _offer(self, image: np.ndarray) -> None:
        with self._change:
            if self._count:  # what comes before the first is taken does not count
                self.dropped += self._newest is not None
            frame = (self._newest.frame if self._newest and self._count else self._count) + 1
            self._newest = Shot(frame, self.now(), image)
            self._change.notify()


def is_address(text: str) -> bool:
    """Whether this is SCHEME://SOMETHING."""
    return bool(re.match(r"[A-Za-z][\w+.-]*://", text))


def shown(address: str) -> str:
    """An address without its user and password, or any setting that could be a secret."""
    scheme, _, rest = address.partition("://")
    before, _, place = rest.rpartition("@")
    if "=" in before and re.search("[/?]", before):  # the @ may be in a setting's value
        return f"{scheme}://..."
    return f"{scheme}://" + re.sub(r"(?s)[?#].*|[^/]*=.*", "...", place, count=1)


def open_address(address: str) -> LiveSource | VideoReader:
    """A stream, or a video if what is there has an end."""
    name, (scheme, _, rest) = shown(address), address.partition("://")
    if scheme.lower() not in SCHEMES:
        raise UserError(f"cannot read {name}: an address starts with one of {', '.join(SCHEMES)}")
    if not ffmpeg.is_installed():
        raise ImportError("streams need PyAV 14 or later", name="av")
    address = f"{scheme.lower()}://{rest}"
    try:
        decoder = ffmpeg.Decoder(address)
    except ffmpeg.Unreadable as error:
        raise UserError(f"cannot read {name}: {error}") from None
    if not decoder.is_live:
        return VideoReader(name, decoder)
    return LiveSource(
        name, _stream(lambda: decoder), lambda: _stream(lambda: ffmpeg.Decoder(address))
    )


def is_camera(path: Path) -> bool:
    """Whether this is a video device, or a number that no file is named after."""
    if str(path).isdecimal():
        return not path.exists()
    return bool(re.fullmatch(r"/dev/(video\d+|v4l/.+)", os.path.realpath(path)))


def open_camera(path: Path) -> LiveSource:
    """A webcam. PyAV's wheels cannot read one, and OpenCV's can."""
    is_number = str(path).isdecimal()
    name = f"camera {path}" if is_number else str(path)
    if is_number and sys.platform != "linux":
        return LiveSource(name, _camera(int(str(path))), lambda: _camera(int(str(path))))
    device = f"/dev/video{path}" if is_number else str(path.absolute())
    return LiveSource(name, _camera(device), lambda: _camera(device))


def _camera(device: int | str) -> _Pictures:
    if isinstance(device, str):
        _check_device(device)
    capture = cv2.VideoCapture(device, cv2.CAP_ANY if isinstance(device, int) else cv2.CAP_V4L2)
    try:
        while (read := capture.read())[0]:
            yield read[1]
    finally:
        capture.release()
    raise ffmpeg.Unreadable("it gives no pictures; another program may be using it")


def _check_device(device: str) -> None:
    if not os.path.exists(device):
        others = ", ".join(sorted(map(str, Path("/dev").glob("video*")))) or "none"
        raise ffmpeg.Unreadable(f"there is no {device}; video devices: {others}")
    if not os.access(device, os.R_OK | os.W_OK):
        raise ffmpeg.Unreadable("no permission: run sudo usermod -aG video $USER, and log in again")


def _stream(connect: Callable[[], ffmpeg.Decoder]) -> _Pictures:
    decoder = connect()
    due, before = time.monotonic(), None
    with contextlib.closing(decoder.pictures()) as pictures:
        for seconds, image in pictures:
            if decoder.is_segmented and seconds is not None:  # it comes seconds at a time
                step = min(max(seconds - (seconds if before is None else before), 0), _MAX_PAUSE)
                due, before = max(due + step, time.monotonic() - _MAX_PAUSE), seconds
                time.sleep(max(due - time.monotonic(), 0))
            yield image
    raise ffmpeg.Unreadable(decoder.fault or "the stream ended")
