"""Decoding and encoding with PyAV, which a robot with only apt's packages lacks."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Generator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from vb_tracker_ros.stamps import SECOND

PATIENCE = 5.0  # seconds of silence from a server
_OLDEST = 14  # earlier releases, such as apt's, do not pass a video's rotation on
_CLOCK = Fraction(1, 90_000)  # MPEG's own
_STREAM_OPTIONS = {
    "rtsp_flags": "prefer_tcp",  # UDP loses parts of pictures, and does not cross a NAT
    "analyzeduration": "500000",  # microseconds; the default delays the start by five seconds
}
_SEGMENTED = ("hls", "dash")


class Unreadable(Exception):
    """A source gives no pictures. The message never holds its address."""


@functools.cache
def is_installed() -> bool:
    """Whether there is a PyAV that will do."""
    try:
        import av
    except ImportError:
        return False
    return int(av.__version__.partition(".")[0]) >= _OLDEST


class Decoder:
    """The pictures of an absolute path or an address, as a player would show them."""

    def __init__(self, source: str) -> None:
        import av

        is_file = source.startswith("/")
        more: dict[str, Any] = {} if is_file else {"options": _STREAM_OPTIONS, "timeout": PATIENCE}
        try:
            try:
                self._container = av.open(source, "r", **more)
            except UnicodeDecodeError:  # a title in a legacy code page, before PyAV 19
                more["metadata_errors"] = "replace"
                self._container = av.open(source, "r", **more)
        except (av.FFmpegError, OSError) as error:
            raise Unreadable(_cause(error)) from None
        container, is_cover = self._container, av.stream.Disposition.attached_pic
        films = [each for each in container.streams.video if not each.disposition & is_cover]
        if not films:
            container.close()
            raise Unreadable("it has no video")
        self._stream: Any = films[0]
        self.is_segmented = container.format.name in _SEGMENTED
        has_size = (container.size or 0) > 0 and not self.is_segmented
        self.is_live = not (is_file or has_size or container.duration)
        self.frame_rate = float(self._stream.average_rate or self._stream.guessed_rate or 0)
        self.length: int = self._stream.frames
        """As the file states it; 0 if it does not."""
        is_alone = len(container.streams) == 1  # or else the sound may be the longer
        self.duration = (container.duration or 0) / av.time_base * is_alone
        self.damaged = 0
        """Packets that could not be decoded."""
        self.fault = ""
        """Why reading stopped before the end."""

    def pictures(self) -> Generator[tuple[float | None, np.ndarray], None, None]:
        """Each BGR picture, with its time in seconds if it has one. Closes the source."""
        import av

        colours = av.video.reformatter.VideoReformatter()
        matrix = None
        # AVI stores only the order of decoding, from which FFmpeg guesses shuffled times.
        clock = "dts" if self._container.format.name == "avi" else "pts"
        try:
            for packet in self._container.demux(self._stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    self.damaged += 1
                    continue
                for frame in frames:
                    matrix = _display_matrix(frame) if matrix is None else matrix
                    image = colours.reformat(frame, format="bgr24").to_ndarray()
                    ticks = getattr(frame, clock)
                    time = None if ticks is None else float(ticks * self._stream.time_base)
                    yield time, _as_displayed(image, matrix)
        except (av.FFmpegError, OSError) as error:
            self.fault = _cause(error)
        finally:
            self._container.close()


class H264Encoder:
    """Writes what browsers play: H.264, 4:2:0, with the index first. Sides must be even."""

    def __init__(self, path: str, size: tuple[int, int], frame_rate: float) -> None:
        import av

        is_matroska = Path(path).suffix.lower() == ".mkv"
        options = {"fflags": "bitexact"} | ({} if is_matroska else {"movflags": "faststart"})
        self._container = av.open(path, "w", "matroska" if is_matroska else "mp4", options)
        quality = {"preset": "veryfast", "crf": "21", "bf": "0", "colorspace": "smpte170m"}
        self._stream: Any = self._container.add_stream(
            "libx264", Fraction(frame_rate).limit_denominator(1001), quality,
            width=size[0], height=size[1], pix_fmt="yuv420p", time_base=_CLOCK,
        )  # fmt: skip
        self._period = round(1 / _CLOCK / frame_rate)
        self._ticks = -1

    def write(self, image: np.ndarray, time: int) -> None:
        """Add a BGR picture, to be shown this many nanoseconds after the first."""
        import av

        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), "bgr24")
        self._ticks = max(round(time / _CLOCK / SECOND), self._ticks + 1)
        frame.pts, frame.time_base = self._ticks, _CLOCK
        self._store(frame)

    def close(self) -> None:
        """Finish the file."""
        try:
            self._store(None)
        finally:
            self._container.close()

    def _store(self, frame: Any) -> None:
        for packet in self._stream.encode(frame):
            packet.duration = self._period  # only the last one's counts
            self._container.mux(packet)


def writes_h264() -> bool:
    """Whether `H264Encoder` can work here."""
    if not is_installed():
        return False
    import av

    return "libx264" in av.codecs_available


def _display_matrix(frame: Any) -> np.ndarray:
    """The 2 x 2 part of FFmpeg's: a stored (x, y) is shown at (x, y) @ matrix."""
    if (data := frame.side_data.get("DISPLAYMATRIX")) is None:
        return np.eye(2)
    return np.frombuffer(bytes(data), np.int32).reshape(3, 3)[:2, :2].astype(float)


def _as_displayed(image: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    if abs(matrix[0, 1]) > abs(matrix[0, 0]):
        image, matrix = image.swapaxes(0, 1), matrix[::-1]
    mirrored = itertools.compress((1, 0), matrix.diagonal() < 0)
    return np.ascontiguousarray(np.flip(image, tuple(mirrored)))


def _cause(error: Any) -> str:
    """Not `str(error)`, which has the address."""
    timed_out = type(error).__name__ == "ExitError"
    return f"no answer for {PATIENCE:g} s" if timed_out else str(error.strerror)
