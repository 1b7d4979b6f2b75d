"""The built-in detectors: the networks, and OpenCV's own where a release has them."""

import sys

import cv2
import numpy as np
import pytest
from drawn_face import drawn_face

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.io.video import sequence_images
from vb_tracker_ros.perception import models
from vb_tracker_ros.perception.detector import DetectionSettings, Detector
from vb_tracker_ros.perception.rate_limit import RateLimit
from vb_tracker_ros.stamps import SECOND

classic = pytest.mark.skipif(
    not hasattr(cv2, "HOGDescriptor"), reason="OpenCV 5 has no Haar or HOG"
)


def check_finds_the_face(detector, scale):
    ((x1, y1, x2, y2, score),) = detector.detect(drawn_face(scale))["face"]
    assert np.divide([x1 + x2, y1 + y2], 2 * scale) == pytest.approx([400, 203], abs=12)
    assert 100 < (y2 - y1) / scale < 180
    assert 0 < score <= 1


@classic
@pytest.mark.parametrize("scale", [0.5, 2])
def test_haar_finds_a_face_in_the_images_own_pixels(scale):
    check_finds_the_face(Detector(DetectionSettings(parts=["face"]), print), scale)


@pytest.fixture
def no_classics(monkeypatch):
    for name in ("HOGDescriptor", "CascadeClassifier"):
        monkeypatch.delattr(cv2, name, raising=False)


@pytest.mark.model
@pytest.mark.parametrize("scale", [0.5, 2])
def test_the_networks_are_the_default(scale):
    detector = Detector(DetectionSettings(), pytest.fail)
    assert detector.parts == ("face", "body")
    check_finds_the_face(detector, scale)


def test_yolox_fits_real_people_and_finds_smaller_ones_at_a_greater_height(models_dir, data_dir):
    def found(name, **settings):
        truth = mot.read_rows(data_dir / name / "gt" / "gt.txt")
        people = mot.corners(truth[truth[:, mot.FRAME] == 1])[:, :4]
        image = next(sequence_images(read_sequence(data_dir / name)))
        boxes = Detector(DetectionSettings(**settings), pytest.fail).detect(image)["body"]
        fit = np.abs(boxes[:, None, :4] - people).max(axis=2) / (people[:, 3] - people[:, 1])
        return np.count_nonzero(fit.min(axis=0, initial=1) < 0.15)

    assert found("TUD-Stadtmitte") >= 5
    assert found("MOT17-09", search_height=128) < found("MOT17-09", search_height=720)


@pytest.mark.model
@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_rolled_image_is_searched_upright_and_answered_in_its_own_pixels(turns):
    detector = Detector(DetectionSettings(parts=["face"]), pytest.fail)
    masks = np.zeros((480, 640), bool), np.rot90(np.zeros((480, 640), bool), -turns)
    for mask, k in zip(masks, (0, turns)):
        (box,) = detector.detect(np.rot90(drawn_face(), -k), k)["face"].round().astype(int)
        mask[box[1] : box[3], box[0] : box[2]] = True
    assert masks[0].any() and np.array_equal(masks[0], np.rot90(masks[1], turns))


def test_a_face_model_alone_runs_and_what_is_missing_is_named(models_dir, no_classics, monkeypatch):
    monkeypatch.delenv("VB_TRACKER_MODELS")
    settings = DetectionSettings(face_model=str(models_dir / models.DEFAULTS["face"].file))
    detector = Detector(settings, (warnings := []).append)
    assert detector.parts == ("face",)
    assert [text.partition(":")[0] for text in warnings] == ["no upper_body or body detector"]
    check_finds_the_face(detector, 1)


def test_a_face_model_runs_on_opencv_where_there_is_no_runtime(models_dir, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    path = models_dir / models.DEFAULTS["face"].file
    settings = DetectionSettings(face_model=str(path), parts=["face"])
    if tuple(map(int, cv2.__version__.split(".")[:2])) >= (4, 8):
        check_finds_the_face(Detector(settings, pytest.fail), 1)
    else:
        with pytest.raises(UserError, match="need onnxruntime"):
            Detector(settings, pytest.fail)


@pytest.mark.model
def test_an_upper_body_that_is_asked_for_is_found_beside_the_networks_or_said_to_be_missing():
    parts, warnings = ("face", "upper_body", "body"), []
    found = Detector(DetectionSettings(parts=parts), warnings.append).parts
    if hasattr(cv2, "HOGDescriptor"):
        assert (found, warnings) == (parts, [])
    else:
        assert found == ("face", "body")
        assert "no upper_body detector" in warnings[0]


@pytest.mark.parametrize("shape", [(1, 1, 3), (2, 9000), (900, 100, 3), (120, 160)])
@pytest.mark.parametrize(
    "count", [pytest.param(3, marks=classic), pytest.param(2, marks=pytest.mark.model)]
)
def test_blank_images_of_any_shape_have_nobody(shape, count):
    found = Detector(DetectionSettings(), print).detect(np.zeros(shape, np.uint8))
    assert [boxes.shape for boxes in found.values()] == [(0, 5)] * count


@classic
@pytest.mark.parametrize("missing", ["network", "onnxruntime", "pooch"])
def test_opencvs_detectors_stand_in_with_one_line(missing, monkeypatch):
    monkeypatch.setitem(sys.modules, missing, None)
    assert len(Detector(DetectionSettings(), (said := []).append).parts) == 3
    assert len(said) == 1 and "weak" in said[0] and missing in said[0]


def test_with_nothing_to_run_it_gives_the_address_and_the_folder(no_classics):
    with pytest.raises(UserError, match=r"no Haar or HOG.*pip install") as error:
        Detector(DetectionSettings(), pytest.fail)
    assert models.DEFAULTS["body"].address in str(error.value)
    assert str(models.cache_folder()) in str(error.value)


@pytest.mark.parametrize("frame_rate", [5, 8, 10, 12.5, 25, 30, 240])
def test_the_rate_is_met_and_not_passed_whatever_the_cameras(frame_rate):
    stamps = np.arange(0, 20, 1 / frame_rate) + 1.8e9
    stamps += np.random.default_rng(0).uniform(0, 0.002, len(stamps))
    limit, unlimited = RateLimit(8), RateLimit(0)
    runs = [stamp for stamp in stamps if limit.allows(round(stamp * SECOND))]
    assert len(runs) == pytest.approx(20 * min(frame_rate, 8), abs=1)
    assert np.diff(runs).max() < 1 / 8 + 1 / frame_rate + 0.01
    assert all(unlimited.allows(round(stamp * SECOND)) for stamp in stamps)


def test_a_gap_or_a_jump_back_neither_stalls_the_detectors_nor_makes_a_burst():
    limit, times = RateLimit(8), [100, 100.03, 200, 200.03, 5, 5.03]
    assert [limit.allows(round(time * SECOND)) for time in times] == [True, False] * 3
