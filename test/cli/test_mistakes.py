"""Every mistake gets one line and a failing status, and leaves the disk as it was."""

import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from vb_tracker_ros.cli.main import main

COMMAND = [sys.executable, "-m", "vb_tracker_ros.cli"]
ROOT = Path(__file__).resolve().parents[2]
ENVIRONMENT = os.environ | {
    "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "choose a command"),
        ("trak seq", "invalid choice"),
        ("track seq", "-o/--output"),
        ("track seq -o old.txt --no-image", "did you mean --no-images?"),
        ("track seq -o old.txt --box head", "upper_body"),
        ("track nowhere -o old.txt", "nowhere does not exist"),
        ("track seq/det -o old.txt", "neither a bag nor a MOTChallenge folder"),
        ("track seq/det/body.txt -o old.txt", "give the sequence's folder"),
        ("track seq -o old.txt --detections head=x.txt", "one of face, upper_body, body"),
        ("track seq -o old.txt --detections body=x.txt", "x.txt: No such file"),
        ("track seq -o old.txt --detections body=seq", "Is a directory"),
        ("track seq -o old.txt --detections body=seq/seqinfo.ini", "seqinfo.ini, line 1"),
        ("track seq -o old.txt --detections body=body.txt --detections face=body.txt", "twice"),
        ("track seq -o old.txt --detections body=body.txt --detect", "choose between"),
        ("track seq -o old.txt --search-height 5", "--search-height must be"),
        ("track seq -o old.txt --face-model x.onnx", "x.onnx"),
        ("track bag -o old.txt --detections body=x.txt", "for folders and videos"),
        ("track bag -o old.txt --namespace rear", "/rear/detections/body"),
        ("track seq -o old.txt --config x.yaml", "x.yaml: No such file"),
        ("track seq -o old.txt --video v.gif", "must end in"),
        ("track seq -o old.txt --video seq/video.mp4", "would be read as the sequence's frames"),
        ("track seq -o old.txt --timeline t.doc", "must end in"),
        ("track seq -o out --video out/v.mp4", "another output"),
        ("track seq -o old.txt --detections body=~nobody-here/x.txt", "No such file"),
        ("track seq -o out --namespace front-camera", "expected a ROS name"),
        ("--vers", "did you mean --version?"),
        ("track seq -o -", "end the name in .txt"),
        ("track seq -o out.csv", "end the name in .txt"),
        ("track seq -o old.txt/r.txt", "cannot write"),
        ("track seq -o seq/det/body.txt", "part of the input"),
        ("track seq -o seq/gt/gt.txt", "part of the input"),
        ("track bag -o bag", "part of the input"),
        ("track seq -o bag", "already exists"),
        ("simulate -o seq", "already exists"),
        ("simulate -o x.txt", "the output is a folder"),
        ("simulate -o x --duration 1e9", "at most 3600"),
        ("simulate -o x --duration nan", "--duration"),
        ("simulate -o x --seed -1", "--seed"),
    ],
)
def test_a_mistake_is_named(fails, line, cause):
    Path("old.txt").write_text("precious")
    assert cause in fails(line)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("timeuot: 1.0", "did you mean timeout?"),
        ("timeout: -1", "timeout must be a number from"),
        ("timeout: 0,5", "not '0,5'"),
        ("detector: {body: {min_scor: 1}}", "did you mean detector.body.min_score?"),
        ('"a\\nb\\e[2J": 1', "a\\nb\\x1b[2J is not a setting"),
    ],
)
def test_a_bad_setting_is_named_with_file_and_line(fails, setting, cause):
    Path("c.yaml").write_text(f"/**:\n  ros__parameters:\n    use_sim_time: true\n    {setting}\n")
    said = fails("track seq -o r.txt --config c.yaml")
    assert "c.yaml, line 4: " in said and cause in said


def test_an_empty_argument_is_a_mistake_like_any_other(here, capfd):
    assert main(["track", "seq", "-o", "r.txt", ""]) == 2  # as from an unset shell variable
    assert capfd.readouterr().err.count("\n") == 1


def test_a_folder_without_the_usual_files_lists_those_that_it_has(fails):
    for part in ("face", "upper_body", "body"):
        Path(f"seq/det/{part}.txt").rename(f"seq/det/my_{part}.txt")
    assert "--detections body=seq/det/my_body.txt" in fails("track seq -o r.txt")


def test_a_broken_video_gets_no_chatter_from_ffmpeg(here):
    Path("x.mp4").write_bytes(b"\0\0\0\x18ftypmp42" + bytes(500))
    line = [*COMMAND, "track", "x.mp4", "-o", "r.txt"]
    done = subprocess.run(line, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr == "vb-tracker: error: x.mp4 is not a video that can be read\n"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_nothing(here, number):
    info = Path("seq/seqinfo.ini")
    info.write_text(info.read_text().replace("seqLength=30", "seqLength=9000000"))
    Path("old.txt").write_text("precious")
    before = set(here.iterdir())
    line = [*COMMAND, "track", "seq", "-o", "old.txt", "--video", "v.avi"]
    with subprocess.Popen(
        line,
        env=ENVIRONMENT,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # CI may ignore it
    ) as process:
        while not list(here.glob(".*/v.avi")):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(number)
        said = process.communicate()[1]
    assert process.returncode == 128 + number and "Traceback" not in said
    assert set(here.iterdir()) == before and Path("old.txt").read_text() == "precious"


def test_a_terminal_gets_a_progress_bar(here):
    ours, theirs = pty.openpty()
    line = [*COMMAND, "track", "seq", "-o", "r.txt"]
    shown = b""
    with subprocess.Popen(line, env=ENVIRONMENT, stderr=theirs):
        os.close(theirs)
        while b"vb-tracker: tracked" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert b"30/30" in shown
