"""The node among the tools around it: a replay's clock, rviz's companion, Nav2's manager."""

import itertools
import re
from pathlib import Path

import yaml
from builtin_interfaces.msg import Time
from rig import ids, running
from rosgraph_msgs.msg import Clock
from streams import BODY, CAMERA, SCENE, Sent, stream
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from scripts.live import NodeProcess
from vb_tracker_ros.nodes import qos
from vb_tracker_ros.nodes.launch_plan import NOTICE
from vb_tracker_ros.output import view
from vb_tracker_ros.output.topics import MARKERS, OUTPUTS
from vb_tracker_ros.simulation.messages import camera_info

GUIDE = Path(__file__).resolve().parents[2] / "docs" / "replay.md"
SENT = stream(2, [BODY])
CALIBRATION = Sent("camera_info", 0, 0, camera_info(SCENE.camera, 0))


def test_markers_stay_while_a_replay_is_paused_and_go_when_it_ends():
    with running({"use_sim_time": True}, arguments=["-r", "/clock:=clock"], connect=False) as rig:
        drawn = rig.peer.collect(MARKERS, OUTPUTS[MARKERS])
        rig.peer.advertise("camera_info", "sensor_msgs/msg/CameraInfo")
        clock = rig.peer.node.create_publisher(Clock, "clock", 1)
        rig.peer.connect()
        clock.publish(Clock(clock=Time(sec=1)))
        rig.track([CALIBRATION, *SENT[:20]])
        rig.status("tracker")  # two reviews later
        assert len(drawn[-1].markers) > 1
        rig.peer.node.destroy_publisher(clock)
        rig.wait_for(lambda: [each.action for each in drawn[-1].markers] == [3])


def test_rviz_gets_a_frame_and_is_told_why_it_sees_nobody():
    with running(connect=False) as rig:
        node, texts, links = rig.peer.node, [], []
        latched = qos.profile(10, latched=True)
        node.create_subscription(
            MarkerArray, NOTICE, lambda array: texts.append(array.markers[-1].text), latched
        )
        node.create_subscription(
            TFMessage, "tf_static", lambda m: links.extend(m.transforms), latched
        )
        rig.peer.advertise("camera_info", "sensor_msgs/msg/CameraInfo")
        with NodeProcess(node.get_namespace(), command=["view_node"]) as companion:
            rig.wait_for(lambda: links and texts[-2:] == [view.WAITING] * 2)
            rig.peer.connect()
            frames = iter(stream(60, [BODY]))  # until the tracker has found its companion too
            while texts[-1] != view.UNCALIBRATED:
                rig.track(itertools.islice(frames, 15))
            rig.wait_for(lambda: links[-1].header.frame_id == CAMERA)
            assert links[-1].child_frame_id == f"{node.get_namespace()[1:]}/vb_tracker_view"
            rest = list(itertools.islice(frames, 30))
            rig.track([CALIBRATION._replace(stamp=rest[0].stamp, arrival=rest[0].arrival), *rest])
            rig.wait_for(lambda: texts[-1] == "")
            assert companion.stop() == 0


def test_the_guides_settings_let_nav2s_manager_run_the_node():
    """These are the manager's calls for startup, pause, resume and shutdown."""
    settings = yaml.safe_load(re.search(r"(?s)```yaml\n(.*?)```", GUIDE.read_text())[1])
    tracker, manager = (each["ros__parameters"] for each in settings.values())
    assert (manager["node_names"], manager["bond_timeout"]) == (["vb_tracker"], 0)
    with running(tracker, connect=False) as rig:
        for step, state in [("configure", "inactive"), ("activate", "active")]:
            assert rig.transition(step) and rig.state() == state
        rig.peer.connect()
        assert len(ids(rig.track(SENT[:20]))) == 2
        for step in ("deactivate", "activate", "deactivate", "cleanup", "unconfigured_shutdown"):
            assert rig.transition(step)
        assert rig.state() == "finalized"
