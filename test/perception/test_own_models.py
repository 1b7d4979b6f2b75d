"""Users' own models, and files that are not what they were taken for."""

import sys

import cv2
import numpy as np
import onnx_files
import onnxruntime
import pytest

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.io.video import sequence_images
from vb_tracker_ros.perception import models, reid
from vb_tracker_ros.perception.detector import DetectionSettings, Detector

RED, BLUE = (np.full((480, 640, 3), colour, np.uint8) for colour in ((0, 0, 255), (255, 0, 0)))


def bodies(model, warn=pytest.fail):
    return Detector(DetectionSettings(body_model=str(model), face_model="none"), warn, False)


@pytest.mark.parametrize(
    "export",
    [
        {},
        {"form": "nms", "args": {"nms": True}},
        {"form": "nms", "end2end": True},
        {"form": "nms"},
        {"form": "anchored", "names": ["cat", "Person", "chair"]},
        {"batch": 4},
        {"batch": "batch", "half": True},
        {"task": "pose"},
    ],
    ids=str,
)
def test_an_export_gives_its_people_in_the_images_pixels(tmp_path, export):
    detector = bodies(onnx_files.ultralytics(tmp_path / "best.onnx", **export))
    expected = [*(onnx_files.BOX - [0, 40, 0, 40]) * 2, 0.6]
    np.testing.assert_allclose(detector.detect(RED)["body"], [expected], atol=0.01)
    assert detector.detect(BLUE)["body"].shape == (0, 5)


def test_an_export_of_free_size_gets_the_images_proportions(tmp_path):
    detector = bodies(onnx_files.ultralytics(tmp_path / "best.onnx", side="side"))
    np.testing.assert_allclose(
        detector.detect(RED[:320, :400])["body"][0, :4] / 1.25, onnx_files.BOX
    )


@pytest.mark.parametrize(
    ("metadata", "cause"),
    [
        ({"task": "classify"}, "task classify"),
        ({"task": "obb"}, "task obb"),
        ({"names": {0: "car", 1: "bus", 2: "van"}}, "no class named person, only car, bus, van"),
        ({"names": {0: "face"}}, "no class named person, only face"),
        ({"names": dict(enumerate(["person"] * 3000))}, "not YOLOX, YuNet or an Ultralytics"),
    ],
)
def test_an_export_for_another_job_is_refused(tmp_path, metadata, cause):
    with pytest.raises(UserError, match=cause):
        bodies(onnx_files.ultralytics(tmp_path / "best.onnx", **metadata))


def test_a_lone_class_of_any_name_is_taken_with_a_warning(tmp_path):
    bodies(onnx_files.ultralytics(tmp_path / "a.onnx", names={0: "persona"}), (said := []).append)
    assert "persona, is taken to mean person" in said[0]


@pytest.mark.parametrize("job", ["body_model", "face_model", "reid"])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "is missing"),
        (b"", "is empty"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\n", "Git LFS pointer"),
        (b"\n\n<!DOCTYPE html><html>", "web page"),
        (b"PK\x03\x04archive/data.pkl", "PyTorch checkpoint"),
        (b"no model", "not an ONNX file"),
        (slice(5000), "cut short"),
    ],
)
def test_a_wrong_file_is_named_for_what_it_is(tmp_path, job, content, cause):
    path = tmp_path / "model.onnx"
    if isinstance(content, slice):
        onnx_files.ultralytics(path)
        content = path.read_bytes()[content]
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(UserError, match=rf"model\.onnx .*{cause}"):
        if job == "reid":
            reid.load(str(path), pytest.fail)
        Detector(DetectionSettings(**{job: str(path)}), pytest.fail)


@pytest.mark.parametrize(
    ("setting", "job", "cause"),
    [
        ("body_model", "face", "is YuNet"),
        ("face_model", "body", "is YOLOX"),
        ("body_model", "reid", "is the re-identification network"),
    ],
)
def test_a_default_given_for_another_job_is_named(models_dir, setting, job, cause):
    path = models_dir / models.DEFAULTS[job].file
    with pytest.raises(UserError, match=cause):
        Detector(DetectionSettings(**{setting: str(path)}), pytest.fail)


def test_a_detector_and_an_embedder_are_not_taken_for_each_other(tmp_path):
    with pytest.raises(UserError, match="not a re-identification network"):
        reid.load(onnx_files.ultralytics(tmp_path / "a.onnx"), pytest.fail)
    with pytest.raises(UserError, match="like a re-identification network"):
        bodies(onnx_files.mean_colour(tmp_path / "b.onnx"))


@pytest.mark.parametrize("batch", [1, 16, "batch"])
def test_an_embedder_gets_normalised_rgb_of_what_is_inside_the_image(tmp_path, batch):
    embed = reid.load(onnx_files.mean_colour(tmp_path / "osnet.onnx", batch), pytest.fail)
    image = np.hstack([RED, BLUE])
    vectors = embed(image, [[-50, -50, 100, 200], [1200, 0, 1500, 9], [5000, 5000, 5001, 5001]])
    colours = (np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]]) - [0.485, 0.456, 0.406]) / [
        229,
        224,
        225,
    ]
    unit = colours / np.linalg.norm(colours, axis=1, keepdims=True)
    np.testing.assert_allclose(vectors, unit, atol=1e-3)
    assert embed(image[..., 0], np.empty((0, 4))).shape == (0, 3)
    assert embed.name == f"osnet.onnx {models.checksum(tmp_path / 'osnet.onnx')}"


def test_without_the_default_embedder_one_line_says_how_to_get_it():
    assert reid.load("", (said := []).append) is None is reid.load("none", pytest.fail)
    assert len(said) == 1 and "vb-tracker models" in said[0]


def test_the_default_embedder_tells_real_people_apart(models_dir, data_dir):
    images = sequence_images(read_sequence(data_dir / "TUD-Stadtmitte"))
    embed, people = reid.load("", pytest.fail), [[88, 99, 149, 317], [181, 95, 256, 322]]
    similarity = embed(next(images), people) @ embed(next(images), people).T
    assert similarity.diagonal().min() > 0.7 > 0.4 > similarity[::-1].diagonal().max()


def test_a_gpu_is_preferred_and_threads_do_not_spin(tmp_path, monkeypatch):
    asked, real = [], onnxruntime.InferenceSession

    def session(model, options, providers):
        asked.append(
            (providers, options.get_session_config_entry("session.intra_op.allow_spinning"))
        )
        return real(model, options, providers=providers[-1:])

    installed = [f"{name}ExecutionProvider" for name in ("Tensorrt", "CUDA", "Azure", "CPU")]
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: installed)
    monkeypatch.setattr(onnxruntime, "InferenceSession", session)
    bodies(onnx_files.ultralytics(tmp_path / "a.onnx"))
    assert asked == [(installed[1::2], "0")]


def test_a_hub_name_without_the_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.setenv("OMP_WAIT_POLICY", "PASSIVE")
    with pytest.raises(UserError, match=r'pip install "\.\[hub\]"'):
        bodies("facebook/detr-resnet-50")
    with pytest.raises(UserError, match=r"models/best\.onnx is missing"):
        bodies("models/best.onnx")


@pytest.mark.hub
def test_detr_from_the_hub_finds_real_people(data_dir):
    image = next(sequence_images(read_sequence(data_dir / "TUD-Stadtmitte")))
    found = bodies("facebook/detr-resnet-50").detect(cv2.resize(image, None, fx=0.5, fy=0.5))[
        "body"
    ]
    assert 5 <= len(found) <= 12
    for person in ([88, 99, 149, 317], [181, 95, 256, 322]):
        assert np.abs(2 * found[:, :4] - person).max(axis=1).min() < 20
