"""The launch files, under the real `ros2 launch` and `ros2 bag` where they are installed."""

import contextlib
import functools
import importlib.util
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ament_index_python import get_package_prefix, get_package_share_directory
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from rig import Rig, ids, tracks
from streams import stream

from scripts.live import PATIENCE, Peer, unique_namespace
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.bag_writer import new_bag
from vb_tracker_ros.output.topics import MARKERS, OUTPUTS, PERSONS
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.simulation.party import cocktail_party
from vb_tracker_ros.simulation.recording import scene_messages

SHARE = Path(get_package_share_directory("vb_tracker_ros"))
FILES = {name: SHARE / "launch" / f"{name}.launch.xml" for name in ("tracker", "camera", "replay")}
ROBOT = """<launch>
  <arg name="namespace" default="{shared}"/>
  <group>
    <push-ros-namespace namespace="{pushed}"/>
    <include file="{file}"><arg name="bag" value="~/my robot"/></include>
  </group>
</launch>"""
needs_rosbag2 = pytest.mark.skipif(
    not importlib.util.find_spec("rosbag2_py"), reason="rosbag2 is not installed"
)


def arguments_of(name):
    return {arg.get("name") for arg in ElementTree.parse(FILES[name]).findall("arg")}


@pytest.mark.parametrize("name", FILES)
def test_what_they_name_exists_and_what_they_declare_is_used(name):
    text = FILES[name].read_text()
    files = re.findall(r"\$\(find-pkg-share vb_tracker_ros\)/([\w/.]+)", text)
    assert files and all((SHARE / file).is_file() for file in files)
    parts = "".join((SHARE / file).read_text() for file in files if file.endswith(".py"))
    used = set(re.findall(r"\$\(var (\w+)\)", text))
    worked_out = set(re.findall(r'values\["(_\w+)"\] =', parts))
    assert used <= arguments_of(name) | arguments_of("tracker") | worked_out
    assert arguments_of(name) <= used | set(re.findall(r'"(\w+)"', parts))
    programs = Path(get_package_prefix("vb_tracker_ros"), "lib", "vb_tracker_ros")
    for node in ElementTree.fromstring(text).findall("node[@pkg='vb_tracker_ros']"):
        assert os.access(programs / node.get("exec"), os.X_OK)


def test_every_input_can_be_remapped():
    node = ElementTree.parse(FILES["tracker"]).find("node")
    remapped = {remap.get("from") for remap in node.findall("remap")}
    assert remapped <= Config.from_parameters({}).inputs().keys()
    assert remapped >= {"image", "camera_info", "depth", "detections/body", "/tf", "/tf_static"}


def start(folder, file, **arguments):
    command = [shutil.which("ros2"), "launch", "--noninteractive", str(file)]
    command += [f"{key}:={value}" for key, value in arguments.items()]
    environment = os.environ | {"ROS_LOG_DIR": str(folder), "HOME": str(folder)}
    environment["PATH"] = f"{folder}:{environment['PATH']}"
    # A shell's background job ignores SIGINT, and ros2 launch would inherit that.
    listen = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with (folder / "log").open("w") as log:
        return subprocess.Popen(command, stdout=log, stderr=log, env=environment, preexec_fn=listen)


@contextlib.contextmanager
def stopped_after(process, folder):
    try:
        yield
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(PATIENCE)
        print((folder / "log").read_text())


@contextlib.contextmanager
def launched(folder, file, at, **arguments):
    process = start(folder, file, **arguments)
    with Peer(at) as peer, stopped_after(process, folder):
        yield Rig(None, peer)
    assert process.returncode == 0
    assert re.search(
        r"tracker_node-\d+\]: process has finished cleanly", (folder / "log").read_text()
    )


def replayed(folder, **arguments):
    """The status and the log of a replay that must end by itself."""
    process = start(folder, FILES["replay"], **arguments)
    with stopped_after(process, folder):
        status = process.wait(PATIENCE)
    return status, (folder / "log").read_text()


def robot(folder, name, pushed, shared=""):
    """A robot's own launch file, which includes ours."""
    file = folder / "robot.launch.xml"
    file.write_text(ROBOT.format(file=FILES[name], pushed=pushed, shared=shared))
    return file


def heard_by(rig, node):
    graph = rig.peer.node.get_subscriber_names_and_types_by_node
    return set(dict(graph(node, rig.peer.node.get_namespace())))


def detectors_parameters(rig, *names):
    client = rig.peer.node.create_client(GetParameters, "vb_detector/get_parameters")
    rig.wait_for(client.service_is_ready)
    asked = []

    def answer():  # Fast DDS drops its answers to a client that it has yet to find
        asked.append(client.call_async(GetParameters.Request(names=names)))
        return next((each.result() for each in asked if each.done()), None)

    return [parameter_value_to_python(value) for value in rig.wait_for(answer).values]


@pytest.mark.launch
def test_the_robots_file_takes_a_namespace_parameters_and_topics(tmp_path):
    (tmp_path / "my.yaml").write_text("/**: {ros__parameters: {timeout: 2.0}}")
    at = unique_namespace()
    arguments = {"params_file": "~/my.yaml", "body_topic": "yolo", "use_sim_time": "true"}
    with launched(tmp_path, FILES["tracker"], at, namespace=at, **arguments) as rig:
        rig.advertise("yolo")
        rig.peer.connect()
        sent = [each._replace(topic="yolo") for each in stream(1, ["detections/body"])]
        assert len(ids(rig.track(sent))) == 2
        assert (rig.get("timeout"), rig.get("use_sim_time")) == (2.0, True)
        assert {"/tf", "/tf_static"} <= heard_by(rig, "vb_tracker")


@pytest.mark.launch
@pytest.mark.parametrize(("given", "under"), [("", ""), ("front", "/front"), ("{}", "")])
def test_a_pushed_namespace_holds_the_node_and_its_tf(tmp_path, given, under):
    pushed = unique_namespace()
    file = robot(tmp_path, "tracker", pushed[1:], given.format(pushed[1:]))
    with launched(tmp_path, file, at := pushed + under, tf_topic="tf") as rig:
        rig.advertise("detections/body")
        rig.peer.connect()
        heard = heard_by(rig, "vb_tracker")
        assert {f"{at}/tf", f"{at}/tf_static"} <= heard and "/tf" not in heard


@pytest.mark.launch
def test_arguments_override_the_params_file_only_if_given(tmp_path, models_dir):
    (tmp_path / "my.yaml").write_text(
        "/**/vb_detector: {ros__parameters: {search_height: 200, rate: 1.0, face_model: none}}"
    )
    arguments = {"params_file": tmp_path / "my.yaml", "detect_rate": 3, "image_topic": "eye/raw"}
    at = unique_namespace()
    with launched(tmp_path, robot(tmp_path, "camera", at), at, **arguments) as rig:
        names = ("search_height", "rate", "face_model")
        assert detectors_parameters(rig, *names) == [200, 3, "none"]
        assert f"{at}/eye/raw" in heard_by(rig, "vb_detector")
        rig.advertise("detections/body")
        rig.peer.connect()
        assert f"{at}/eye/camera_info" in heard_by(rig, "vb_tracker")


@pytest.mark.launch
@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"bag": "~/nowhere"}, "nowhere does not exist"),
        ({"output": "~"}, "already exists"),
        ({"params_file": "~/bad.yaml"}, r"tracker_node-\d+ ended with status 1"),
        ({"rate": 2}, r"player-\d+ ended with status 3"),
        ({"rate": 3}, r"recorder-\d+ ended with status 0"),
        ({"rate": 4}, "the bag cannot be read"),
    ],
)
def test_a_fault_stops_the_replay_with_a_failure(tmp_path, arguments, says):
    """A script in the place of `ros2 bag` fails in the way that the rate chooses."""
    rate = arguments.get("rate")
    verbs = {2: "play) exit 3", 3: "record) exit 0", 4: "play) echo Failed to play >&2; exit 0"}
    script = f"case $2 in {verbs.get(rate, 'none) exit')};; esac; exec sleep 100"
    (tmp_path / "ros2").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "ros2").chmod(0o755)
    (tmp_path / "bad.yaml").write_text("/**: {ros__parameters: {timeout: -1.0}}")
    usual = {"bag": "~", "record": "true", "output": "~/new", "namespace": unique_namespace()}
    status, log = replayed(tmp_path, **usual | arguments)
    assert status == 1 and re.search(says, log)


def robots_bag(folder, at):
    """What `ros2 bag record -a` leaves on a robot that ran the tracker. Returns those results."""
    with new_bag(folder / "inputs") as bag:
        for topic, *rest in scene_messages(cocktail_party(1, 2), images=False, namespace=at):
            bag.write(f"{at}/tf" if topic == "/tf" else topic, *rest)
    track = ["vb-tracker", "track", "inputs", "--namespace", at, "-o", "results"]
    subprocess.run(track, cwd=folder, check=True)
    with new_bag(folder / "my robot") as bag:
        for name in ("inputs", "results"):
            with BagReader(folder / name) as part:
                for topic, time, message in part.messages():
                    bag.write(topic, time, message)
    return results_in(folder / "results", at)


def results_in(path, at):
    with BagReader(path) as bag:
        return [message for topic, _, message in bag.messages() if topic == f"{at}/{PERSONS}"]


@pytest.mark.launch
@needs_rosbag2
def test_a_regression_test_records_only_the_new_results_and_ends(tmp_path):
    old = robots_bag(tmp_path, at := unique_namespace())
    arguments = {"record": "true", "output": "~/new", "exit_at_end": "true"}
    process = start(tmp_path, robot(tmp_path, "replay", at), rate=0.5, **arguments)
    with stopped_after(process, tmp_path):
        assert process.wait(PATIENCE) == 0
    assert len(old) == 30 and tracks(results_in(tmp_path / "new", at)) == tracks(old)
    assert "No detections" not in (tmp_path / "log").read_text()


@pytest.mark.launch
@needs_rosbag2
def test_a_replay_that_records_nothing_fails(tmp_path):
    robots_bag(tmp_path, unique_namespace())
    arguments = {"bag": "~/my robot", "record": "true", "output": "~/new", "exit_at_end": "true"}
    status, log = replayed(tmp_path, namespace=unique_namespace(), **arguments)
    assert status == 1 and "nothing was recorded" in log


@pytest.mark.launch
@needs_rosbag2
def test_by_default_the_tracker_outlasts_the_bag_and_the_markers_do_not(tmp_path):
    robots_bag(tmp_path, at := unique_namespace())
    with launched(tmp_path, FILES["replay"], at, namespace=at, bag="~/inputs") as rig:
        drawn = rig.peer.collect(MARKERS, OUTPUTS[MARKERS])
        rig.wait_for(lambda: any(len(array.markers) > 1 for array in drawn))
        rig.wait_for(lambda: "The bag has ended" in (tmp_path / "log").read_text())
        rig.wait_for(lambda: len(drawn[-1].markers) == 1)
        assert (rig.state(), rig.get("use_sim_time")) == ("active", True)
