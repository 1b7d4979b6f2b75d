"""`vb-tracker track` on streams and webcams, and its window."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import cv2
import numpy as np
import onnx_files
import pytest
from cameras import RED, camera
from test_mistakes import COMMAND, ENVIRONMENT

from vb_tracker_ros.io import live, mot
from vb_tracker_ros.io.video import VideoReader, VideoWriter

OWN = "--body-model red.onnx --face-model none"


@pytest.fixture(autouse=True)
def model(here):
    onnx_files.ultralytics("red.onnx", score=0.95)


def wait_for(condition):
    end = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return value


@contextlib.contextmanager
def tracking(line, **variables):
    environment = os.environ | {"PYTHONPATH": ENVIRONMENT["PYTHONPATH"], **variables}
    with (
        open("log", "w") as log,
        subprocess.Popen([*COMMAND, *line.split()], env=environment, stderr=log) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def said():
    return Path("log").read_text()


@pytest.mark.parametrize(("scheme", "number"), [("rtsp", signal.SIGINT), ("http", signal.SIGTERM)])
def test_a_stream_is_tracked_through_a_break_and_kept_when_it_is_ended(here, scheme, number):
    with (
        camera(scheme) as server,
        tracking(f"track {server.address} -o r.txt --video v.mp4 {OWN}") as process,
    ):
        wait_for(lambda: list(here.glob(".*/v.mp4")) or process.poll())
        server.cuts += 1
        wait_for(lambda: "is back" in said() or process.poll())
        process.send_signal(number)
        assert process.wait(60) == 0, said()
    rows = mot.read_rows(Path("r.txt"))
    np.testing.assert_allclose(mot.corners(rows)[-1, :4], onnx_files.BOX - [0, 40, 0, 40], atol=3)
    assert "lost " in said() and "tracked " in said() and "s3cret" not in said()
    assert len(list(VideoReader(Path("v.mp4")))) >= len(set(rows[:, mot.FRAME]))


def test_a_slow_reader_gets_the_newest_picture():
    with camera("http") as server, contextlib.closing(live.open_address(server.address)) as source:
        first = source.take(60)
        wait_for(lambda: source.dropped >= 5)
        assert source.take(60).frame > first.frame + 5


def test_a_film_on_a_server_is_read_whole_and_ends(succeeds):
    with VideoWriter(Path("film.mp4"), 30.0) as video:
        for _ in range(45):
            video.write(RED)
    with camera("http", Path("film.mp4").read_bytes()) as server:
        assert "1 person in 45 frames" in succeeds(f"track {server.address} -o r.txt {OWN}")
    succeeds(f"track film.mp4 -o local.txt {OWN}")
    assert Path("r.txt").read_text() == Path("local.txt").read_text()


@pytest.mark.parametrize("scheme", ["rtsp", "http"])
def test_no_mistake_shows_the_password(fails, scheme):
    with camera(scheme) as server:
        right = server.address
        lines = [fails(f"track {right.replace('s3cret', '2s3cret')} -o r.txt")]
        assert "401" in lines[0]
        lines += [fails(f"track {right} -o r.txt --detections body=seq/det/body.txt")]
    lines += [fails(f"track {right} -o r.txt"), fails(f"track x{right} -o r.txt"), fails(right)]
    lines += [fails(f"track seq {right} -o r.txt"), fails(f"track {right[7:]} -o r.txt")]
    assert "Connection refused" in lines[2] and not any("s3cret" in line for line in lines)


@pytest.mark.parametrize(
    "rest",
    [
        "me:s3cret@cam/live",
        "me:s3@cret/#?@cam/live",
        "s3cret@cam",
        "cam/video.cgi?user=me&pwd=s3cret",
        "cam/video.cgi?user=me&pwd=a@s3cret",
        "cam/user=me_password=s3cret_channel=1.sdp",
    ],
)
def test_an_address_is_shown_without_its_secrets(rest):
    assert "cret" not in live.shown(f"rtsp://{rest}")
    assert live.shown("rtsp://me:x@cam:554/live") == "rtsp://cam:554/live"


class Webcam:
    """Stands for OpenCV's capture, as no test machine has a camera. It keeps being unplugged."""

    opened = ()

    def __init__(self, device, backend):
        Webcam.opened += (device,)
        self.left = 20

    def read(self):
        time.sleep(0.03)
        self.left -= 1
        return self.left >= 0, RED

    def release(self):
        pass


@pytest.mark.parametrize("name", ["73", "/dev/video73"])
def test_a_webcam_is_opened_again_after_it_was_unplugged(succeeds, monkeypatch, name):
    monkeypatch.setattr(cv2, "VideoCapture", Webcam)
    monkeypatch.setattr(Webcam, "opened", ())
    monkeypatch.setattr(live, "_check_device", lambda device: None)
    take, shots = live.LiveSource.take, []

    def take_until_enough(source, patience):
        shots.append(take(source, patience))
        if sum(map(bool, shots)) > 25:
            signal.raise_signal(signal.SIGINT)
        return shots[-1]

    monkeypatch.setattr(live.LiveSource, "take", take_until_enough)
    assert "is back" in succeeds(f"track {name} -o r.txt {OWN}")
    assert set(Webcam.opened) == {"/dev/video73"} and len(mot.read_rows(Path("r.txt")))


def test_a_missing_camera_is_named(fails):
    assert "cannot read camera 73: there is no /dev/video73" in fails("track 73 -o r.txt")


def test_without_a_screen_show_says_why(fails, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "--show " in fails("track seq -o r.txt --show")


@pytest.mark.window
def test_the_window_shows_the_camera_until_q(here):
    line = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "640x480x24",
        "-nolisten",
        "tcp",
        "-fbdir",
        ".",
    ]
    with (
        subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as screen,
        camera("http") as server,
    ):
        try:
            display = {"DISPLAY": f":{screen.stdout.readline().strip()}"}
            with tracking(f"track {server.address} --show {OWN}", **display) as process:

                def red_with_a_box():
                    pixels = np.fromfile("Xvfb_screen0", np.uint8)[-640 * 480 * 4 :]
                    is_red = pixels.reshape(480, 640, 4)[:240, :320, 2::-1] // 128 == (1, 0, 0)
                    assert process.poll() is None, said()
                    return (
                        is_red.all(axis=2).mean() > 0.7 > is_red.all(axis=2)[60:180, 98:102].mean()
                    )

                wait_for(red_with_a_box)
                keys = ["xdotool", "mousemove", "50", "50", "key", "q"]
                subprocess.run(keys, env=os.environ | display, check=True)
                assert process.wait(60) == 0
        finally:
            screen.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                screen.wait(10)
            screen.kill()
    assert "tracked " in said()
