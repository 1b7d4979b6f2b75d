"""ROS4HRI, as a listener that joins late sees it over DDS."""

import re

import numpy as np
import pytest
from rig import DETECTIONS_TYPE, running
from scenes import Player
from streams import BODY, stream

from scripts.live import PATIENCE, NodeProcess, Peer, unique_namespace
from vb_tracker_ros.nodes import qos
from vb_tracker_ros.nodes.subscriptions import message_class
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import Actor

IDS = "hri_msgs/msg/IdsList"


def latched(peer, topic, type_name):
    """The list that a transient-local subscription fills, once it has something."""
    messages = []
    peer.node.create_subscription(
        message_class(type_name),
        f"humans/{topic}",
        lambda message: messages.append(message),
        qos.profile(10, latched=True),
    )
    return peer.wait_for(lambda: messages, topic)


def per_id_topics(peer):
    namespace = peer.node.get_namespace()
    topics = peer.node.get_publisher_names_and_types_by_node("vb_tracker", namespace)
    return [name for name, _ in topics if re.search(r"/humans/\w+/\w+/", name)]


def test_a_late_listener_gets_everything_and_the_topics_are_retired():
    actor = Actor([(0, 0.3, 3.5), (4, 0.3, 3.5)])
    with running({"ros4hri": True, "fixed_frame": "world"}, topics=(), connect=False) as rig:
        player = Player(rig, Scene([actor], 4.0))
        player.play(until=1.5)
        with Peer(rig.peer.node.get_namespace()) as late:
            tracked = latched(late, "persons/tracked", IDS)
            known = latched(late, "persons/known", IDS)
            (person,) = known[-1].ids
            rig.wait_for(lambda: len(per_id_topics(rig.peer)) == 8)
            assert latched(late, f"persons/{person}/anonymous", "std_msgs/msg/Bool")[-1].data
            wanted = {f"persons/{person}/location_confidence": "std_msgs/msg/Float32"}
            links = {}
            for kind, folder in (("face", "faces"), ("body", "bodies")):
                link = latched(late, f"persons/{person}/{kind}_id", "std_msgs/msg/String")
                wanted[f"{folder}/tracked"] = IDS
                # The link is empty again if the person has aged while the scene stood still.
                (topic,) = (t for t in per_id_topics(rig.peer) if re.search(f"{folder}/.*/roi", t))
                name = topic.split("/")[-2]
                links[kind] = (name, link)
                wanted[f"{folder}/{name}/roi"] = "hri_msgs/msg/NormalizedRegionOfInterest2D"
                wanted[f"{folder}/{name}/cropped"] = "sensor_msgs/msg/Image"
            got = {topic: late.collect(f"humans/{topic}", wanted[topic]) for topic in wanted}
            transforms = late.collect("tf", "tf2_msgs/msg/TFMessage")
            late.connect()
            player.play(until=3)
            late.wait_for(lambda: all(got.values()))

            face, body = links["face"][0], links["body"][0]
            assert re.fullmatch("[a-z]{5} [a-z]{5}", f"{face} {body}") and face != body
            for name, link in links.values():
                late.wait_for(lambda name=name, link=link: name in [each.data for each in link])
            late.wait_for(lambda: [face] in [each.ids for each in got["faces/tracked"]])
            late.wait_for(lambda: [body] in [each.ids for each in got["bodies/tracked"]])
            confidence = got[f"persons/{person}/location_confidence"]
            late.wait_for(lambda: 1.0 in [each.data for each in confidence])
            roi = got[f"faces/{face}/roi"][-1]
            truth = Scene([actor], 1).frame(1).people[0].boxes["face"] / (640, 480, 640, 480)
            assert [roi.xmin, roi.ymin, roi.xmax, roi.ymax] == pytest.approx(truth, abs=0.02)
            crop = got[f"faces/{face}/cropped"][-1]
            pixels = np.reshape(crop.data, (128, 128, 3))
            assert np.median(pixels[50:90, 44:84], (0, 1)) == pytest.approx(
                actor.clothes.skin, abs=45
            )
            assert got[f"bodies/{body}/cropped"][-1].height > 200
            frames = late.wait_for(lambda: [m for m in transforms if len(m.transforms) == 3])[-1]
            heights = {t.child_frame_id: t.transform.translation.z for t in frames.transforms}
            assert heights == pytest.approx(
                {f"person_{person}": 1.6, f"face_{face}": 1.6, f"body_{body}": 0.9}, abs=0.12
            )

            late.wait_for(lambda: [person] in [each.ids for each in tracked])
            late.wait_for(lambda: not known[-1].ids and not per_id_topics(rig.peer))
            assert confidence[-1].data == 0.5
            late.wait_for(lambda: not tracked[-1].ids)


def frames_and_topics_of_a_new_node():
    with running({"ros4hri": True}, topics=(), connect=False) as rig:
        transforms = rig.peer.collect("tf", "tf2_msgs/msg/TFMessage")
        Player(rig, Scene([Actor([(0, 0, 3)])], 1.0), images=False).play(until=1)
        rig.wait_for(lambda: len(per_id_topics(rig.peer)) == 8)
        frames = {t.child_frame_id for message in transforms for t in message.transforms}
        names = frames - {"camera_optical_frame", "base_link"} | set(per_id_topics(rig.peer))
        assert rig.transition("deactivate")
        rig.wait_for(lambda: not per_id_topics(rig.peer))
    return names


def test_two_nodes_share_no_topic_or_frame_and_leave_nothing_when_deactivated():
    front, rear = frames_and_topics_of_a_new_node(), frames_and_topics_of_a_new_node()
    assert len(front) == len(rear) == 11
    assert not front & rear


def test_every_deactivation_tells_the_listeners_that_nobody_is_tracked():
    rounds, frames = 20, 15  # many, since a last message is lost only now and then
    sent = stream(rounds * frames / 30, [BODY])
    topics = ("bodies/tracked", "persons/tracked", "persons/known")
    with running({"ros4hri": True}, topics=(), connect=False) as rig:
        subscribers = rig.peer.advertise(BODY, DETECTIONS_TYPE).get_subscription_count
        publishers = rig.peer.node.count_publishers
        lists = [rig.peer.collect(f"humans/{topic}", IDS) for topic in topics]
        for first in range(0, len(sent), frames):
            rig.peer.connect()
            rig.track(sent[first : first + frames])
            rig.wait_for(lambda: any(message.ids for message in lists[0]))
            assert rig.transition("deactivate")
            rig.wait_for(lambda: all(each and not each[-1].ids for each in lists))
            # Every old endpoint must be gone, or the next round would take it for a new one.
            rig.wait_for(lambda: not subscribers())
            rig.wait_for(lambda: not any(publishers(f"humans/{topic}") for topic in topics))
            lists[0].clear()
            assert rig.transition("activate")


def test_hri_msgs_is_needed_only_when_asked_for(tmp_path, monkeypatch):
    (tmp_path / "hri_msgs.py").write_text("raise ImportError('not installed')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with running() as rig:
        assert rig.state() == "active"
    with NodeProcess(unique_namespace(), {"ros4hri": True}) as node:
        assert node.process.wait(PATIENCE) == 1
        assert "hri_msgs is not installed" in node.log and "Traceback" not in node.log
