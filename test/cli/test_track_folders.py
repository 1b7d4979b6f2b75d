"""`vb-tracker track` on MOTChallenge folders and videos."""

import os
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest

from vb_tracker_ros.io import mot
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.io.video import VideoReader, VideoWriter, sequence_images


def rows(name):
    return mot.read_rows(Path(name))


def text(name):
    return Path(name).read_text()


def config(settings):
    Path("c.yaml").write_text(f"/**:\n  ros__parameters:\n    {settings}\n")


def film(name):
    with VideoWriter(Path(name), 10.0) as video:
        for image in sequence_images(read_sequence(Path("seq"))):
            video.write(image)


@pytest.mark.parametrize("model", ["default", "paper"])
def test_rows_are_the_people_present_in_the_folders_frames(succeeds, pair, model):
    assert "tracked 2 people in 30 frames" in succeeds(f"track seq -o r.txt --model {model}")
    result = rows("r.txt")
    both, last = (mot.corners(result[result[:, mot.FRAME] == frame]) for frame in (12, 30))
    truth = [person.boxes["body"] for person in pair.frame(12).people]
    np.testing.assert_allclose(both[both[:, 0].argsort(), :4], truth, atol=8)
    assert np.abs(last[:, :4] - truth[0]).max(axis=1).min() < 8
    assert (result[:, mot.CONFIDENCE] >= 0).all() and (both[:, 4] > 0.5).all()


def test_box_chooses_the_part(succeeds, pair):
    succeeds("track seq -o r.txt --box face")
    faces = mot.corners(rows("r.txt")[rows("r.txt")[:, mot.FRAME] == 12])[:, :4]
    truth = [person.boxes["face"] for person in pair.frame(12).people]
    np.testing.assert_allclose(faces[faces[:, 0].argsort()], truth, atol=3)


def test_the_same_input_gives_the_same_bytes_however_it_was_saved(succeeds, here):
    succeeds("track seq -o first.txt")
    for file in here.glob("seq/det/*.txt"):
        lines = file.read_text().replace(",", ";").replace(".", ",").splitlines()
        file.write_text("\r\n".join(["frame;id;x;y;w;h;score", *lines[::-1]]), encoding="utf-16")
    succeeds("track seq -o second.txt")
    assert text("first.txt") == text("second.txt") != ""


def test_no_images_is_as_if_there_were_none(succeeds):
    succeeds("track seq -o ignored.txt --no-images --video v.avi")
    shutil.rmtree("seq/img1")
    succeeds("track seq -o absent.txt")
    assert text("ignored.txt") == text("absent.txt") != ""


def test_det_txt_comes_before_the_parts(succeeds):
    Path("seq/det/det.txt").write_text("")
    assert "det.txt has no boxes" in succeeds("track seq -o r.txt")
    assert text("r.txt") == ""


def test_a_detector_takes_the_settings_of_its_files_stem(succeeds):
    shutil.copy("seq/det/body.txt", "yolo-v8.1.txt")
    config("detector: {yolo-v8.1: {min_score: 5.0}, unused: {part: face}}")
    succeeds("track seq -o r.txt --config c.yaml --detections body=yolo-v8.1.txt")
    assert text("r.txt") == ""
    line = "track seq -o r.txt --config c.yaml --detections body=yolo-v8.1.txt"
    assert "2 people" in succeeds(f"{line} --detections body=body.txt")


def test_files_may_share_a_stem(succeeds):
    for part in ("face", "body"):
        Path(part).mkdir()
        shutil.copy(f"seq/det/{part}.txt", f"{part}/det.txt")
    succeeds("track seq -o a.txt --detections face=face/det.txt --detections body=body/det.txt")
    succeeds("track seq -o b.txt --detections face=face.txt --detections body=body.txt")
    assert text("a.txt") == text("b.txt") != ""


def test_unusable_boxes_are_counted_and_change_nothing(succeeds):
    succeeds("track seq -o clean.txt")
    with open("seq/det/body.txt", "a") as file:
        file.write("30,-1,nan,1,9,9,1\n30,-1,5,5,0,0,1\n")
    assert "warning: body: dropped" in succeeds("track seq -o r.txt")
    assert text("r.txt") == text("clean.txt")


def test_a_bag_from_a_folder_has_a_message_for_each_frame(succeeds):
    succeeds("track seq -o out --namespace front")
    with BagReader(Path("out")) as bag:
        assert bag.topics["/front/tracked_persons"].messages == 30
        assert bag.topics["/front/tracked_persons/detections"].messages == 30


@pytest.mark.parametrize("source", ["seq", "bag"])
def test_the_video_has_every_frame_with_boxes_drawn(succeeds, source):
    succeeds(f"track {source} -o r.txt --video films/v.mp4")
    video = VideoReader(Path("films/v.mp4"))
    images = list(video)
    assert (len(images), video.frame_rate, video.image_size) == (30, 10.0, (320, 240))
    changed = cv2.absdiff(images[11], cv2.imread("seq/img1/000012.jpg")).max(axis=2) > 60
    assert 0.003 < changed.mean() < 0.3


def test_the_timeline_is_drawn(succeeds):
    pytest.importorskip("trackeval")
    succeeds("track seq -o r.txt --timeline t.png")
    assert cv2.imread("t.png").std() > 10


def test_a_plain_video_takes_detection_files(succeeds):
    film("film.avi")
    said = succeeds("track film.avi -o r.txt --detections body=seq/det/body.txt")
    assert "2 people in 30 frames" in said


@pytest.mark.skipif(not hasattr(cv2, "HOGDescriptor"), reason="OpenCV 5 has no HOG detector")
def test_built_in_detectors_treat_a_video_and_a_folder_alike(succeeds):
    film("film.avi")
    succeeds("track film.avi -o video.txt --search-height 128")
    shutil.rmtree("seq/img1")
    shutil.copy("film.avi", "seq/video.avi")
    assert "in 30 frames" in succeeds("track seq -o folder.txt --detect --search-height 128")
    assert text("video.txt") == text("folder.txt")


def test_a_folder_stays_a_sequence_whatever_else_is_kept_in_it(succeeds):
    succeeds("track seq -o seq/result.mcap")
    assert "2 people" in succeeds("track seq -o r.txt")
    Path("seq/result.mcap").rename("seq/metadata.yaml")
    assert "2 people" in succeeds("track seq -o r.txt")


def test_rows_past_the_end_of_a_video_are_counted(succeeds):
    film("film.avi")
    Path("d.txt").write_text("30,-1,9,9,50,90,1\n31,-1,9,9,50,90,1\n40,-1,9,9,50,90,1\n")
    said = succeeds("track film.avi -o r.txt --detections body=d.txt")
    assert "d.txt has 2 rows after the video's 30 frames" in said


def test_other_files_may_have_names_in_a_legacy_code_page(succeeds, fails):
    name = os.fsdecode("café".encode("latin-1"))
    shutil.copy("seq/det/body.txt", f"{name}.txt")
    assert "2 people" in succeeds(f"track seq -o r.txt --detections body={name}.txt --video v.avi")
    Path(f"{name}.onnx").write_text("no model")
    assert "not an ONNX file" in fails(f"track seq -o r.txt --face-model {name}.onnx")
