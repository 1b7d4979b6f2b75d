"""ROS parameter files, read without ROS."""

import math

import pytest

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.config_file import read_parameters

FILE = "/**:\n  ros__parameters:\n    timeout: 0.5\n    detector:\n      face:\n        topic: f\n"
VALUES = {"timeout": 0.5, "detector.face.topic": "f"}


@pytest.fixture
def read(tmp_path):
    def read(text, namespace=None, encoding="utf-8"):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return read_parameters(tmp_path / "c.yaml", namespace)

    return read


def section(node, setting):
    return f"{node}:\n  ros__parameters:\n    {setting}\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings_do_not_matter(read, encoding):
    assert read(("# Réglages\n" + FILE).replace("\n", "\r\n"), encoding=encoding) == VALUES


@pytest.mark.parametrize(
    "node",
    ["/**", "/*", "vb_tracker", "/vb_tracker", "/front/vb_tracker", "/**/vb_tracker", "/a/**"],
)
def test_the_tracker_is_found_under_any_of_its_names(read, node):
    assert read(FILE.replace("/**", node) + section("/planner", "timeout: 9")) == VALUES


def test_a_namespace_may_be_a_level_of_its_own(read):
    assert read("front:\n  vb_tracker:\n    ros__parameters: {timeout: 2}") == {"timeout": 2}


def test_two_trackers_need_a_namespace_and_share_the_wildcard(read):
    text = FILE + section("/front/vb_tracker", "timeout: 1") + section("/rear/*", "timeout: 2")
    assert read(text, "/rear") == VALUES | {"timeout": 2}
    assert read(text, "") == VALUES
    with pytest.raises(UserError, match="/front, /rear; choose one with --namespace"):
        read(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("-.5", -0.5),
        ("2.", 2.0),
        ("12", 12),
        ("0x10", 16),
        ("-.inf", -math.inf),
        ("off", False),
        ("True", True),
        ("'15'", "15"),
        ("1:30", "1:30"),
        ("2024-01-01", "2024-01-01"),
        ('[a, "0"]', ["a", "0"]),
    ],
)
def test_values_have_the_types_that_ros_gives_them(read, text, value):
    assert repr(read(section("/**", f"x: {text}"))["x"]) == repr(value)


@pytest.mark.parametrize("text", ["", "# nothing\n", "---\n", "/**:\n  ros__parameters:\n"])
def test_an_empty_file_sets_nothing(read, text):
    assert read(text) == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILE + "    timeout: 0.7\n", "line 7: timeout has another value on line 3"),
        (FILE + "    detector.face.topic: g\n", "line 7: .* another value on line 6"),
        (FILE.replace("    timeout", "\ttimeout"), "line 3: .*no tabs"),
        (FILE.replace("0.5", "[0.5"), "line 4: "),
        (FILE.replace(" 0.5", ""), "line 3: timeout has no value"),
        (FILE.replace("0.5", "[[1]]"), "line 3: .*only plain values"),
        (FILE.replace("0.5", "&a 1\n    other: *a"), "line 4: .*aliases"),
        (FILE.replace("0.5", "[" * 5000), "line 3: nested more than"),
        (FILE.replace("0.5", "\x07"), "line 3: .*control characters"),
        (FILE.replace("ros__", "ros_"), "line 2: .*did you mean ros__parameters"),
        (section("/**", "timeout:0.5"), "line 3: .*space after the colon"),
        ("timeout: 0.5\n", "line 1: not a ROS parameter file"),
        (FILE.replace("/**", "vb_traker"), "for /vb_traker but none for /vb_tracker"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_file_is_explained(read, text, message):
    with pytest.raises(UserError, match=rf"c\.yaml.*{message}"):
        read(text)


def test_text_in_a_code_page_is_not_guessed_at(read):
    with pytest.raises(UserError, match="line 3: overlay_label is not valid UTF-8"):
        read(section("/**", "overlay_label: café"), encoding="cp1252")
