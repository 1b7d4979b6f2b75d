"""Folders without `seqinfo.ini`, CVAT's exports among them, and the built-in detectors' options."""

import json
import shutil
from pathlib import Path

import cv2
import numpy as np
import onnx_files
import pytest
from cameras import RED

from vb_tracker_ros.cli.main import main
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.folder import open_folder
from vb_tracker_ros.io.video import sequence_images
from vb_tracker_ros.output import overlay
from vb_tracker_ros.perception.detector import Detector

OWN = "--body-model red.onnx --face-model none"


@pytest.fixture
def pictures(here):
    onnx_files.ultralytics("red.onnx", score=0.95)
    Path("pictures").mkdir()
    for number in range(60):
        cv2.imwrite(f"pictures/shot {number}.jpg", RED)


@pytest.mark.parametrize(
    ("options", "runs"), [("", 10), ("--detect-rate 8", 16), ("--detect-rate 0", 60)]
)
def test_rows_come_for_every_frame_at_any_rate(pictures, succeeds, monkeypatch, options, runs):
    calls, detect = [], Detector.detect
    monkeypatch.setattr(Detector, "detect", lambda *given: calls.append(1) or detect(*given))
    said = succeeds(f"track pictures -o r.txt {OWN} {options}")
    assert "1 person in 60 frames" in said and "taking 30 frames a second" in said
    frames = mot.read_rows(Path("r.txt"))[:, mot.FRAME].tolist()
    assert len(calls) == runs and frames == list(range(int(frames[0]), 61)) and frames[0] < 20


def test_the_detectors_boxes_do_not_flicker_in_the_video(pictures, succeeds, monkeypatch):
    counts, draw = [], overlay.draw
    monkeypatch.setattr(overlay, "draw", lambda each: counts.append(len(each.boxes)) or draw(each))
    succeeds(f"track pictures -o r.txt --video v.avi {OWN}")
    assert counts == [1] * 60


def test_a_line_gives_a_plain_folder_its_rate(pictures, succeeds):
    Path("pictures/seqinfo.ini").write_text("frameRate=5\n")
    assert "a second" not in succeeds(f"track pictures -o r.txt {OWN}")
    assert open_folder(Path("pictures")).frame_rate == 5


def test_a_picture_is_not_written_over(pictures, fails):
    cv2.imwrite("pictures/z.png", RED)
    assert "part of the input" in fails(f"track pictures -o r.txt {OWN} --timeline pictures/z.png")


@pytest.mark.parametrize(
    ("names", "levels"),
    [
        (["a.png", "b.png", "c.png"], [0, 1, 2]),
        (["a9.png", "a10.png", "b9.png"], [0, 1, 2]),
        (["img1/frame_000000.PNG", "img1/frame_000001.PNG"], [0, 1]),
        (["img1/000001.png", "img1/000003.png", "img1/000004.png"], [0, None, 1, 2]),
        (["1700000000123.png", "1700000000456.png"], [0, 1]),
    ],
)
def test_images_come_in_the_order_of_their_names(tmp_path, names, levels):
    (tmp_path / "img1").mkdir()
    for level, name in enumerate(names):
        cv2.imwrite(str(tmp_path / name), np.full((4, 6), level, np.uint8))
    images = sequence_images(open_folder(tmp_path))
    assert [None if image is None else image.max() for image in images] == levels


def test_a_sequence_is_tracked_without_its_seqinfo_and_then_its_images(succeeds):
    Path("seq/seqinfo.ini").unlink()
    assert "2 people in 30 frames" in succeeds("track seq -o r.txt")
    shutil.rmtree("seq/img1")
    assert "2 people in 30 frames" in succeeds("track seq -o r.txt")


def export(labels, has_images=False):
    """One object of each class for ten frames; the result has those named person."""
    Path("export/gt").mkdir(parents=True)
    Path("export/gt/labels.txt").write_text("\r\n".join(labels) + "\r\n", encoding="utf-8-sig")
    rows = {
        name: [f"{frame},{n},{90 * n},9,50,150,1,{n},1.0\n" for frame in range(1, 11)]
        for n, name in enumerate(labels, 1)
    }
    Path("export/gt/gt.txt").write_text("".join(row for each in rows.values() for row in each))
    people = [name for name in labels if "person" in name.lower() or name == "child"]
    Path("r.txt").write_text("".join(row for name in people for row in rows[name]))
    if has_images:
        shutil.copytree("seq/img1", "export/img1")


@pytest.mark.parametrize("has_images", [False, True])
@pytest.mark.parametrize(
    "labels",
    [["chair", "Person"], ["person", "dog", "child"], ["personne"], ["static person", "person"]],
)
def test_an_export_is_scored_on_its_people(here, capsys, labels, has_images):
    pytest.importorskip("trackeval")
    export(labels, has_images)
    assert main(["evaluate", "export", "r.txt", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["HOTA"] == pytest.approx(100)


def test_an_export_without_people_or_with_an_unlisted_class_is_refused(fails):
    pytest.importorskip("trackeval")
    export(["car", "bus"])
    assert "no class named person, only car, bus" in fails("evaluate export r.txt")
    Path("export/gt/labels.txt").write_text("person")
    assert "has class 2, which is no line of" in fails("evaluate export r.txt")


def test_a_ros_1_bag_is_read_as_one(fails):
    Path("old.bag").write_bytes(b"#ROSBAG V2.0\n")
    assert "video" not in fails("track old.bag -o r.txt")


@pytest.mark.parametrize(("name", "people"), [("classroom", 4), ("walk-up", 3)])
def test_a_real_video_gives_its_people_with_no_settings(
    succeeds, models_dir, data_dir, name, people
):
    (video,) = (data_dir / name).glob("video.*")
    shutil.copy(video, video.name)
    assert f"tracked {people} people" in succeeds(f"track {video.name} -o r.txt")
