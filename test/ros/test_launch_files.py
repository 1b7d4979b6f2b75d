"""The launch files, under the real `ros2 launch` where it is installed."""

import contextlib
import functools
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ament_index_python import get_package_prefix, get_package_share_directory
from rig import Rig, ids
from streams import stream

from scripts.live import PATIENCE, Peer, unique_namespace
from vb_tracker_ros.output.topics import OUTPUTS
from vb_tracker_ros.pipeline.config import Config, check_name

SHARE = Path(get_package_share_directory("vb_tracker_ros"))


@pytest.mark.parametrize("name", ["tracker", "replay"])
def test_files_and_arguments_that_they_name_exist(name):
    text = (SHARE / "launch" / f"{name}.launch.xml").read_text()
    files = re.findall(r"\$\(find-pkg-share vb_tracker_ros\)/([\w/.]+)", text)
    assert files and all((SHARE / file).is_file() for file in files)
    declared = {arg.get("name") for arg in ElementTree.fromstring(text).findall("arg")}
    assert set(re.findall(r"\$\(var (\w+)\)", text)) == declared


def test_the_node_its_parameters_and_its_topics_exist():
    node = ElementTree.parse(SHARE / "launch" / "tracker.launch.xml").find("node")
    prefix = Path(get_package_prefix(node.get("pkg")))
    assert os.access(prefix / "lib" / node.get("pkg") / node.get("exec"), os.X_OK)
    for parameter in node.findall("param[@name]"):
        check_name(parameter.get("name"))
    remapped = {remap.get("from") for remap in node.findall("remap")}
    assert Config.from_parameters({}).inputs().keys() - remapped == {
        "image/compressed",
        "/tf",
        "/tf_static",
    }


@contextlib.contextmanager
def launched(folder, name, path=None, **arguments):
    namespace, log = unique_namespace(), folder / "log"
    command = [shutil.which("ros2"), "launch", "--noninteractive", "vb_tracker_ros", name]
    command += [f"{key}:={value}" for key, value in {"namespace": namespace, **arguments}.items()]
    environment = os.environ | {"ROS_LOG_DIR": str(folder), "PATH": path or os.environ["PATH"]}
    with log.open("w") as output, Peer(namespace) as peer:
        # A shell's background job ignores SIGINT, and ros2 launch would inherit that.
        listen = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        process = subprocess.Popen(
            command, stdout=output, stderr=output, env=environment, preexec_fn=listen
        )
        try:
            yield Rig(None, peer)
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(PATIENCE)
            print(log.read_text())
    assert re.search(r"tracker_node-\d+\]: process has finished cleanly", log.read_text())


@pytest.mark.launch
def test_the_robots_file_takes_a_namespace_parameters_and_topics(tmp_path):
    (tmp_path / "my.yaml").write_text("/**: {ros__parameters: {timeout: 2.0}}")
    arguments = {"params_file": tmp_path / "my.yaml", "body_topic": "yolo", "use_sim_time": "true"}
    with launched(tmp_path, "tracker.launch.xml", **arguments) as rig:
        rig.advertise("yolo")
        rig.peer.connect()
        sent = [each._replace(topic="yolo") for each in stream(1, ["detections/body"])]
        assert len(ids(rig.track(sent))) == 2
        assert (rig.get("timeout"), rig.get("use_sim_time")) == (2.0, True)


@pytest.mark.launch
def test_the_replay_file_starts_the_player_the_recorder_and_the_tracker(tmp_path):
    """rosbag2 is not everywhere, so a script in its place notes what it is asked to do."""
    (tmp_path / "ros2").write_text(f'#!/bin/sh\nprintf "%s\\n" "$@" > "{tmp_path}/$2"\n')
    (tmp_path / "ros2").chmod(0o755)
    arguments = {"bag": "my bag", "rate": 2, "record": "true", "output": "my tracks"}
    path = f"{tmp_path}:{os.environ['PATH']}"
    with launched(tmp_path, "replay.launch.xml", path, **arguments) as rig:
        assert rig.get("use_sim_time") is True
        assert rig.state() == "active"
    play, record = ((tmp_path / verb).read_text().splitlines() for verb in ("play", "record"))
    assert play[:6] == ["bag", "play", "my bag", "--clock", "--rate", "2"]
    assert record[:4] == ["bag", "record", "--output", "my tracks"]
    recorded = [topic for topic in OUTPUTS if re.search(record[-1], f"/front/{topic}")]
    assert recorded == list(OUTPUTS)[:4]
