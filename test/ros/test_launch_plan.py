"""What the launch files work out, which needs no `launch`."""

import re

import pytest
import rclpy

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.bag_writer import new_bag
from vb_tracker_ros.nodes.launch_plan import Replay, full_namespace, parameter_file, rviz_frame
from vb_tracker_ros.output.topics import OUTPUTS


@pytest.mark.parametrize(
    ("pushed", "given", "full"),
    [
        ("", "", "/"),
        ("/", "/", "/"),
        ("", "front/", "/front"),
        ("/robot", "", "/robot"),
        ("/robot", "front", "/robot/front"),
        ("/robot", "/front", "/front"),
        ("/robot", "/", "/"),
        ("/fleet/robot", "robot", "/fleet/robot"),
        ("/big_robot", "robot", "/big_robot/robot"),
    ],
)
def test_namespaces(pushed, given, full):
    assert full_namespace(pushed, given) == full


def test_rviz_stands_in_the_given_frame_unless_that_is_optical():
    assert rviz_frame("map", "/robot") == "map"
    assert rviz_frame("", "/") == "vb_tracker_view"
    assert rviz_frame("camera_optical_frame", "/robot") == "robot/vb_tracker_view"


def test_only_given_arguments_override_the_params_file_and_text_stays_text(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", "/home/me")
    users, ours = tmp_path / "users.yaml", tmp_path / "ours.yaml"
    users.write_text(
        "/**: {ros__parameters: {kept: a, size: 1}}\n/robot/n: {ros__parameters: {file: b}}"
    )
    texts = {"kept": "", "file": '~/é "x": #1', "number": "1e3"}
    ours.write_text(parameter_file("/robot/n", texts, {"size": "", "rate": "2.5"}), "utf-8")
    context = rclpy.Context()
    context.init(args=["--ros-args", "--params-file", str(users), "--params-file", str(ours)])
    node = rclpy.create_node(
        "n",
        namespace="robot",
        context=context,
        automatically_declare_parameters_from_overrides=True,
    )
    values = [each.value for each in node.get_parameters([*texts, "size", "rate"])]
    node.destroy_node()
    context.shutdown()
    assert values == ["a", '/home/me/é "x": #1', "1e3", 1, 2.5]


def bag_of(path, *topics):
    with new_bag(path) as bag:
        for topic in topics:
            bag.write_raw(topic, "tf2_msgs/msg/TFMessage", 1, b"\0\1\0\0\0\0\0\0")
    return str(path)


@pytest.mark.parametrize("name", ["bag", "bag.db3"])
def test_old_results_are_played_where_the_recorder_does_not_listen(tmp_path, name):
    own = [f"/front/{topic}" for topic in OUTPUTS]
    bag = bag_of(tmp_path / name, *own, "/rear/tracked_persons", "/front/detections/body")
    replay = Replay(bag, "2", "new", "/front")
    play, regex = replay.play(), replay.record()[-1]
    assert play[:7] == ["ros2", "bag", "play", bag, "--clock", "--rate", "2"]
    moved = dict(rule.split(":=") for rule in play[play.index("--remap") + 1 :])
    assert moved.keys() >= set(own) and "/front/detections/body" not in moved
    assert ("/rear/tracked_persons" in moved) == (name == "bag")
    assert [topic for topic in (*own, *moved.values()) if re.search(regex, topic)] == own[:4]


@pytest.mark.parametrize(
    ("bag", "rate", "output", "params_file", "says"),
    [
        ("lost", "1", None, "", "the bag lost does not exist"),
        (".", "1", ".", "", "already exists"),
        (".", "1", "new", "lost.yaml", "lost.yaml does not exist"),
        *((".", rate, None, "", "above 0") for rate in ("0", "fast", "nan")),
    ],
)
def test_faults_are_found_before_the_start(
    tmp_path, monkeypatch, bag, rate, output, params_file, says
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UserError, match=says):
        Replay(bag, rate, output, "/").check(params_file)


def test_an_empty_recording_is_a_fault(tmp_path):
    Replay(".", "1", bag_of(tmp_path / "full", "/tracked_persons"), "/").check_recording()
    with pytest.raises(UserError, match="nothing was recorded"):
        Replay(".", "1", bag_of(tmp_path / "empty"), "/").check_recording()
