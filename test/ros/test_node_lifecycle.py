"""Starting, stopping, parameters and services."""

import signal
import sys
from pathlib import Path

import pytest
from rig import ids, running, visible
from streams import BODY, FACE, SCENE, Sent, stream

from scripts.live import PATIENCE, NodeProcess, unique_namespace
from vb_tracker_ros.output.topics import MARKERS, OUTPUTS
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.simulation.messages import camera_info

SHIPPED = Path(__file__).resolve().parents[2] / "config" / "tracker.yaml"
SENT = stream(3, [BODY])


def test_every_transition_works_and_can_be_repeated():
    with running({"autostart": False}, connect=False) as rig:
        subscribers = rig.peer.advertise(
            BODY, "vision_msgs/msg/Detection2DArray"
        ).get_subscription_count
        assert rig.state() == "unconfigured"
        assert not rig.transition("activate")
        assert not rig.peer.call("reset", "std_srvs/srv/Trigger").success
        assert rig.transition("configure") and rig.transition("activate")
        rig.peer.connect()
        before = ids(rig.track(SENT[:20]))

        assert rig.transition("deactivate")
        rig.wait_for(lambda: not subscribers())
        assert rig.transition("activate")
        rig.peer.connect()
        assert ids(rig.track(SENT[20:40])) == before != set()

        assert not rig.set("detectors", ["mine"]).successful
        assert rig.transition("deactivate") and rig.transition("cleanup")
        rig.wait_for(lambda: not subscribers())
        assert rig.set("detectors", ["mine"]).successful
        assert rig.set("detector.mine.topic", BODY).successful
        assert rig.set("model", "paper").successful
        assert rig.transition("configure") and rig.transition("activate")
        rig.peer.connect()
        assert len(visible(rig.track(SENT[:20])[-1])) == 2

        assert rig.transition("active_shutdown")
        assert rig.state() == "finalized"


def test_parameters_are_described_checked_and_live():
    with running({"max_delay": 1, "timout": 3.0}) as rig:
        assert rig.logged("timout is not a setting; did you mean timeout?")
        declared = Config.from_parameters({}).parameters()
        service = ("describe_parameters", "rcl_interfaces/srv/DescribeParameters")
        described = dict(zip(declared, rig.peer.call(*service, names=[*declared]).descriptors))
        assert all(described[name].description == each.help for name, (each, _) in declared.items())
        assert described["max_delay"].floating_point_range[0].to_value == 5.0

        for value in (-1.0, 99, "soon", float("nan"), None):
            refusal = rig.set("max_delay", value)
            assert not refusal.successful
            assert "max_delay" in refusal.reason and "5" in refusal.reason
        assert rig.get("max_delay") == 1
        assert rig.set("max_delay", 0).successful

        before = ids(rig.track(SENT[:20]))
        assert rig.set("timeout", 1).successful
        assert ids(rig.track(SENT[20:30])) == before != set()
        assert rig.set("detector.body.classes", [7]).successful
        assert visible(rig.track(SENT[30:])[-1]) == []


@pytest.mark.parametrize(
    ("parameters", "says"),
    [({"timeout": -1.0}, "timeout must be a number from"), ({"topics.image": "a b"}, "a b")],
)
def test_a_bad_parameter_at_start_gets_one_line_and_a_failure(parameters, says):
    with NodeProcess(unique_namespace(), parameters) as node:
        assert node.process.wait(PATIENCE) == 1
        (line,) = (each for each in node.log.splitlines() if "[rmw_" not in each)
    assert says in line


def test_reset_forgets_everyone():
    with running() as rig:
        before = ids(rig.track(SENT[:20]))
        assert rig.peer.call("reset", "std_srvs/srv/Trigger").success
        assert not rig.peer.call("lock_target", "vb_tracker_ros/srv/LockTarget").success
        after = ids(rig.track(SENT[20:40]))
        assert len(before) == len(after) == 2
        assert not before & after
        values = rig.status("tracker")[1]
        assert values["frames"] == "40"
        assert float(values["frame time, median (ms)"]) > 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_stopping_takes_the_markers_away_and_exits_0(number):
    with running(connect=False) as rig:
        markers = rig.peer.collect(MARKERS, OUTPUTS[MARKERS])
        rig.peer.advertise("camera_info", "sensor_msgs/msg/CameraInfo")
        rig.peer.connect()
        rig.track([Sent("camera_info", 0, 0, camera_info(SCENE.camera, 0)), *SENT[:20]])
        rig.wait_for(lambda: markers and len(markers[-1].markers) > 1)
        rig.node.process.send_signal(number)  # twice, as from a terminal and from ros2 launch
        assert rig.node.stop(number) == 0
        rig.wait_for(lambda: [each.action for each in markers[-1].markers] == [3])


def test_two_nodes_share_the_shipped_file_and_no_topic():
    arguments = ["--params-file", str(SHIPPED)]
    with running(arguments=arguments) as front, running(None, [FACE], arguments) as rear:
        assert len(ids(front.track(SENT[:20]))) == 2
        assert rear.status("tracker")[1]["frames"] == "0"
        assert len(ids(rear.track(stream(1, [FACE])))) == 2
        graph = front.peer.node.get_publisher_names_and_types_by_node
        topics = [dict(graph("vb_tracker", rig.peer.node.get_namespace())) for rig in (front, rear)]
        assert topics[0].keys() & topics[1].keys() == {
            "/diagnostics",
            "/parameter_events",
            "/rosout",
        }
        assert "ignored" not in front.node.log


WITHOUT_PRIVATE_RCLPY = """
import sys, types, rclpy.executors, rclpy.lifecycle
from vb_tracker_ros.nodes import executable, lifecycle
from rclpy.impl import implementation_singleton as private
others = {k: v for k, v in vars(private.rclpy_implementation).items() if k != "WaitSet"}
private.rclpy_implementation = types.SimpleNamespace(**others)
lifecycle.TrackerNode._parameter_overrides = property(
    lambda node: node.kept if "rclpy" in sys._getframe(1).f_globals["__name__"] else None,
    lambda node, value: setattr(node, "kept", value),
)
sys.exit(executable.tracker_node())
"""


def test_the_node_does_without_rclpys_private_parts():
    with running({"timeout": 2.0}, command=[sys.executable, "-c", WITHOUT_PRIVATE_RCLPY]) as rig:
        assert len(visible(rig.track(SENT[:20])[-1])) == 2
        assert rig.get("timeout") == 2.0
        assert rig.transition("deactivate")
