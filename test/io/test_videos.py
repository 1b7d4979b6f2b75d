"""Videos are read by their own times and rotation, with PyAV or without, and written as H.264."""

import struct
from fractions import Fraction

import av
import numpy as np
import pytest

from vb_tracker_ros.io import ffmpeg
from vb_tracker_ros.io.video import VideoReader, VideoWriter
from vb_tracker_ros.stamps import SECOND

CORNER = np.zeros((48, 64, 3), np.uint8)
CORNER[:16, :16] = 255
GAPPY = [0, 40, 80, 120, 2120, 2160, 2260, 2360, 2400]


@pytest.fixture(params=["PyAV", "OpenCV"])
def library(request, monkeypatch):
    monkeypatch.setattr(ffmpeg, "is_installed", lambda: request.param == "PyAV")
    return request.param


def film(path, times, codec="mpeg4", rate=1000, images=None):
    with av.open(str(path), "w") as file:
        stream = file.add_stream(codec, rate=rate, width=64, height=48)
        for index, time in enumerate(times):
            frame = av.VideoFrame.from_ndarray(CORNER if images is None else images[index], "bgr24")
            frame.pts, frame.time_base = time, Fraction(1, rate)
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path


def tagged(path, matrix):
    data, (a, b, c, d) = bytearray(path.read_bytes()), (each << 16 for each in matrix)
    struct.pack_into(">9i", data, data.rindex(b"tkhd") + 44, a, b, 0, c, d, 0, 0, 0, 1 << 30)
    path.write_bytes(data)
    return path


def milliseconds(path):
    stamps = np.array([stamp for stamp, _ in VideoReader(path).stamped()])
    assert stamps[0] > 0
    return ((stamps - stamps[0]) / 1e6).round().tolist()


@pytest.mark.parametrize(("name", "codec"), [("a.webm", "libvpx"), ("a.mp4", "mpeg4")])
def test_frames_have_their_own_times_gaps_included(tmp_path, library, name, codec, caplog):
    assert milliseconds(film(tmp_path / name, GAPPY, codec)) == GAPPY
    assert library == "OpenCV" or not caplog.text


@pytest.mark.parametrize("name", ["a.avi", "a.h264", "a.ts", "a.mkv"])
def test_reordered_frames_come_evenly_from_any_container(tmp_path, name, caplog):
    path = film(tmp_path / name, range(30), "libx264", 25)
    assert milliseconds(path) == list(range(0, 1200, 40)) and not caplog.text


def test_time_goes_on_where_two_recordings_were_joined(tmp_path):
    path = film(tmp_path / "a.ts", range(10), "libx264", 25)
    path.write_bytes(path.read_bytes() * 2)
    assert milliseconds(path) == list(range(0, 800, 40))


@pytest.mark.parametrize(
    ("matrix", "shown"),
    [
        ((0, 1, -1, 0), np.rot90(CORNER, -1)),
        ((0, -1, 1, 0), np.rot90(CORNER)),
        ((-1, 0, 0, -1), np.rot90(CORNER, 2)),
        ((-1, 0, 0, 1), CORNER[:, ::-1]),
        ((0, 1, 1, 0), CORNER.swapaxes(0, 1)),
    ],
)
def test_frames_are_turned_and_mirrored_as_a_player_would(tmp_path, matrix, shown):
    video = VideoReader(tagged(film(tmp_path / "a.mp4", range(3), rate=25), matrix))
    assert video.image_size == shown.shape[1::-1]
    assert [np.array_equal(image > 128, shown > 128) for image in video] == [True] * 3


def test_opencv_turns_frames_too(tmp_path, monkeypatch):
    monkeypatch.setattr(ffmpeg, "is_installed", lambda: False)
    video = VideoReader(tagged(film(tmp_path / "a.mp4", range(3), rate=25), (-1, 0, 0, -1)))
    assert np.array_equal(next(iter(video)) > 128, np.rot90(CORNER, 2) > 128)


def test_damage_in_the_middle_costs_only_those_frames(tmp_path, caplog):
    noise = np.random.default_rng(0).integers(0, 255, (40, 48, 64, 3), np.uint8)
    data = bytearray(
        (path := film(tmp_path / "a.mp4", range(40), "libx264", 25, noise)).read_bytes()
    )
    data[len(data) // 3 : len(data) // 3 + 4000] = bytes(4000)
    path.write_bytes(data)
    assert milliseconds(path)[-1] == 39 * 40 and "damaged frames" in caplog.text


def test_an_mp4_is_what_browsers_play_and_keeps_its_gaps(tmp_path):
    paths = tmp_path / "a.mp4", tmp_path / "b.mp4"
    for path in paths:
        with VideoWriter(path, 25.0) as video:
            for time in GAPPY:
                video.write(CORNER[:47, :63], 1_800_000_000 * SECOND + time * 1_000_000)
    with av.open(str(path)) as file:
        assert file.streams.video[0].codec_context.name == "h264"
        assert next(file.decode()).format.name == "yuv420p"
    data = path.read_bytes()
    assert data.index(b"moov") < data.index(b"mdat") and data == paths[0].read_bytes()
    assert milliseconds(path) == GAPPY


def test_without_pyav_an_mp4_is_still_written(tmp_path, library, caplog):
    with VideoWriter(tmp_path / "a.mp4", 25.0) as video:
        video.write(CORNER)
    assert len(list(VideoReader(tmp_path / "a.mp4"))) == 1
    assert ("pip install av" in caplog.text) == (library == "OpenCV")
