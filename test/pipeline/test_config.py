"""Settings from flat names, and the two files that are written from their declarations."""

from pathlib import Path

import pytest

from scripts import write_parameters
from vb_tracker_ros.declaration import SettingError
from vb_tracker_ros.ingest.source import Kind
from vb_tracker_ros.io.config_file import read_parameters
from vb_tracker_ros.pipeline.config import Config

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("path", write_parameters.GENERATED)
def test_generated_files_are_current(path):
    written = (ROOT / path).read_text(encoding="utf-8")
    assert written == write_parameters.GENERATED[path](), "run python -m scripts.write_parameters"


def test_the_shipped_file_has_every_setting_at_its_default():
    shipped, default = read_parameters(ROOT / "config/tracker.yaml"), Config.from_parameters({})
    assert shipped.keys() == default.parameters().keys()
    assert Config.from_parameters(shipped) == default


def test_the_default_topics():
    assert list(Config.from_parameters({}).inputs()) == [
        *("detections/face", "detections/upper_body", "detections/body"),
        *("image", "image/compressed", "camera_info", "depth", "/tf", "/tf_static"),
    ]


def test_detectors_have_any_name_and_unused_ones_do_no_harm():
    config = Config.from_parameters(
        {
            "detectors": ["face", "yolo.v8"],
            "detector.yolo.v8.min_score": 1,
            "detector.acf.min_score": 20.0,
            "use_sim_time": True,
            "qos_overrides./tf.subscription.depth": 5,
        }
    )
    assert [each.model.part for each in config.detectors.values()] == ["face", "body"]
    assert repr(config.detectors["yolo.v8"].model.min_score) == "1.0"
    assert config.inputs()["detections/yolo.v8"] is Kind.DETECTIONS


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("timout", "timeout"),
        ("fixedframe", "fixed_frame"),
        ("detector.acf.minscore", "detector.acf.min_score"),
        ("detectors.face.topic", "detector.face.topic"),
        ("face.classes", "detector.face.classes"),
        ("min_score", "detector.body.min_score"),
        ("topic.image", "topics.image"),
    ],
)
def test_a_misspelt_name_gets_a_suggestion(wrong, right):
    with pytest.raises(SettingError) as error:
        Config.from_parameters({wrong: 1})
    assert str(error.value) == f"{wrong} is not a setting; did you mean {right}?"


@pytest.mark.parametrize(
    ("name", "value", "says"),
    [
        ("max_delay", -1, "from 0 to 5 s"),
        ("max_delay", float("nan"), "from 0 to 5 s"),
        ("use_images", "no", "true or false"),
        ("detector.face.part", "hand", "one of face, upper_body, body"),
        ("detectors", [], "1 to 16 different"),
        ("detectors", ["a", "a"], "1 to 16 different"),
        ("detectors", list("abcdefghijklmnopq"), "1 to 16 different"),
        ("image_size", [640, 0], "both"),
        ("topics.depth", "image", "of its own"),
    ],
)
def test_a_bad_value_is_refused_with_its_name_and_range(name, value, says):
    with pytest.raises(SettingError, match=f"^{name} .*{says}"):
        Config.from_parameters({name: value})
