"""Getting data over DDS: QoS, wrong names, other types, bad messages, overload."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from rig import DETECTIONS_TYPE, Rig, ids, running, visible
from sensor_msgs.msg import Image
from streams import (
    BODY,
    BUILDER,
    CAMERA,
    FACE,
    SCENE,
    START,
    Run,
    Sent,
    delayed,
    detections,
    image_at,
    serialized,
    stream,
)
from vision_msgs.msg import Detection2DArray

from scripts.live import NodeProcess, Peer, unique_namespace
from vb_tracker_ros.ingest import boxes as reading
from vb_tracker_ros.ingest import images
from vb_tracker_ros.nodes import bridge, qos, wire
from vb_tracker_ros.nodes.publishers import rclpy_builder
from vb_tracker_ros.nodes.subscriptions import message_class
from vb_tracker_ros.output.topics import OUTPUTS, OVERLAY, PERSONS, messages
from vb_tracker_ros.simulation.messages import camera_info
from vb_tracker_ros.stamps import stamp_of


@pytest.mark.parametrize("reliable_first", [True, False])
def test_publishers_of_either_reliability_before_or_after_the_node(reliable_first):
    namespace = unique_namespace()
    with Peer(namespace) as peer:
        peer.advertise(BODY, DETECTIONS_TYPE, qos.profile(50, reliable_first))
        with NodeProcess(namespace) as node:
            rig = Rig(node, peer)
            peer.connect()
            rig.advertise(FACE, profile=qos.profile(50, not reliable_first))
            peer.connect()
            arrays = rig.track(stream(1, [FACE, BODY]))
    assert len(arrays) == 30
    assert len(ids(arrays)) == 2
    assert {person.parts_measured for person in arrays[-1].persons} == {0b101}


def test_a_qos_mismatch_is_logged_with_topic_and_policy():
    with running({"reliability.detections": "reliable"}) as rig:
        namespace = rig.peer.node.get_namespace()
        rig.advertise(FACE, profile=qos.profile(5, reliable=False))
        latched = qos.profile(1, latched=True)
        rig.peer.node.create_subscription(message_class(OUTPUTS[PERSONS]), PERSONS, print, latched)
        assert rig.logged(f"{namespace}/{FACE}", "RELIABILITY", "reliability.detections")
        assert rig.logged(f"{namespace}/{PERSONS}", "DURABILITY")
        assert "RELIABILITY" in rig.status("face")[0].message
        assert len(rig.logged("RELIABILITY")) == 1


def test_a_wrong_topic_and_then_a_wrong_class_are_explained():
    with running({"detector.body.classes": ["0"]}, topics=()) as rig:
        namespace = rig.peer.node.get_namespace()
        rig.advertise("yolo/boxes")
        assert rig.logged(f"{namespace}/{BODY} (0 publishers, 0 messages", "No detections")
        rig.wait_for(lambda: f"{namespace}/yolo/boxes" in rig.status("tracker")[0].message)
        assert rig.status("body")[0].level == b"\x01"

        rig.advertise(BODY)
        rig.wait_for(lambda: rig.status("body")[1]["publishers"] == "1")
        rig.track(stream(4, [BODY]))
        assert rig.logged(f"{namespace}/{BODY} (1 publishers", "['person']", "other class")
        status, values = rig.status("body")
        assert "detector.body.classes" in status.message
        assert (values["topic"], values["messages"]) == (f"{namespace}/{BODY}", "120")
        assert (values["class ids seen"], values["dropped: other class"]) == ("['person']", "240")
        assert {"rate (Hz)", "delay (s)"} <= values.keys()


def test_a_topic_of_another_type_is_explained():
    with running() as rig:
        rig.peer.advertise("image", "sensor_msgs/msg/CompressedImage")
        assert rig.logged("/image ", "carries sensor_msgs/msg/CompressedImage")


def test_remapped_compressed_images_a_latched_calibration_and_the_overlay():
    with running(arguments=["-r", "image:=camera/rgb"], connect=False) as rig:
        overlays = rig.peer.collect(OVERLAY, OUTPUTS[OVERLAY])
        compressed = rig.peer.advertise("camera/rgb/compressed", "sensor_msgs/msg/CompressedImage")
        rig.peer.advertise(
            "camera_info", "sensor_msgs/msg/CameraInfo", qos.profile(1, latched=True)
        )
        rig.peer.publish("camera_info", serialized(camera_info(SCENE.camera, 0)))
        rig.peer.connect()
        rig.wait_for(lambda: rig.status("camera_info input")[1]["messages"] != "0")
        arrays = rig.track(stream(1, [BODY], 3))
        assert [person.has_position for person in arrays[-1].persons] == [True, True]
        rig.wait_for(lambda: stamp_of(arrays[-1]) in map(stamp_of, overlays))
        assert images.decode(overlays[-1]).shape == (480, 640, 3)

        # Once raw images come, the camera is spared the compression.
        rig.peer.advertise("camera/rgb", "sensor_msgs/msg/Image")
        picture = serialized(Sent("image", 1, 1, image_at(0)).message())
        rig.wait_for(
            lambda: (
                rig.peer.publish("camera/rgb", picture) or not compressed.get_subscription_count()
            )
        )


def test_bad_messages_stop_nothing():
    short = BUILDER.image(BUILDER.header(0, CAMERA), image_at(0))
    short.data = short.data[:100]
    flood = detections([((0, 0, 9, 9, 1), "person")])
    flood.detections *= reading.MAX_MESSAGE_BOXES + 1
    with running(topics=[BODY, FACE, "image"]) as rig:
        rig.peer.publish(FACE, serialized(detections([((0, 0, 9, 9, 1), "person")]))[:60])
        rig.peer.publish(FACE, serialized(flood))
        sent = stream(1, [BODY])
        arrays = rig.track([each._replace(topic="image", content=short) for each in sent] + sent)
        assert len(visible(arrays[-1])) == len(ids(arrays)) == 2
        assert len(rig.logged("short data")) == 1
        values = rig.status("face")[1]
        assert (values["dropped: unreadable"], values["dropped: too many boxes"]) == ("1", "1")


def test_under_overload_the_newest_frame_wins_and_drops_are_counted():
    corners = np.mgrid[0:3800:40, 0:2100:100].reshape(2, -1).T[:300]
    crowd = np.hstack([corners, corners + np.array([30, 80]), np.ones((300, 1))])
    message = bytearray(serialized(Sent(BODY, 0, 0, crowd).message()))
    with running({"image_size": [3840, 2160]}) as rig:

        def flood():
            for frame in range(4000):
                message[4:12] = np.array(divmod(START + frame * 10**7, 10**9), "<u4").tobytes()
                yield BODY, frame * 10**7, bytes(message)
                if frame % 20 == 0 and "faster than they can be tracked" in rig.node.log:
                    return

        rig.peer.node.destroy_subscription(next(rig.peer.node.subscriptions))  # too slow to read
        rig.peer.play(flood(), speed=5)
        assert int(rig.status("tracker")[1]["dropped: overload"]) > 0
        rig.arrays = rig.peer.collect(PERSONS, OUTPUTS[PERSONS])
        rig.peer.connect()
        assert rig.track(delayed(stream(0.1, [BODY]), stamp=41))


@pytest.mark.parametrize("frame", ["", "a", "ab", "abc", "caméra"])
def test_bytes_read_directly_give_what_rclpy_gives(frame):
    header = BUILDER.header(START + 5, frame)
    message = detections([((1, 2, 30, 40, 0.5), frame), ((5, 6, 7, 9, np.inf), "15")] * 2, header)
    message.detections[0].results *= 3
    message.detections[1].results, message.detections[2].id = [], "seven"
    for message.header in (header, BUILDER.header(0, "")):
        data = serialized(message)
        assert wire.read_detections(data) == reading.read(
            deserialize_message(data, Detection2DArray)
        )

    data = serialized(BUILDER.image(header, image_at(0)))
    direct, usual = wire.read_image(data), deserialize_message(data, Image)
    assert (stamp_of(direct), direct.header.frame_id) == (stamp_of(usual), frame)
    assert np.array_equal(bridge.decode(direct), images.decode(usual))


@pytest.mark.parametrize("frame", ["", "a", "abcd", "abcdefg", "caméra"])
def test_people_written_directly_are_what_rclpy_would_send(frame):
    calibration = Sent("camera_info", 0, 0, camera_info(SCENE.camera, 0))
    result = Run([calibration, *stream(0.5, [FACE, BODY])], {"image_size": [640, 480]}).frames[-1]
    for persons in ([], result.persons):
        named = dataclasses.replace(result, persons=persons, frame_id=frame, target_id=2)
        ((_, usual),) = messages(rclpy_builder(), named, [PERSONS])
        assert deserialize_message(wire.write_persons(usual), type(usual)) == usual
    assert len(usual.persons) == 2


def test_images_are_read_where_cv_bridge_is_broken(tmp_path):
    (tmp_path / "cv_bridge.py").write_text("raise AttributeError('_ARRAY_API not found')")
    code = (
        "from sensor_msgs.msg import Image; from vb_tracker_ros.nodes.bridge import decode;"
        "print(decode(Image(height=1, width=1, encoding='rgb8', step=3, data=b'abc')).tobytes())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path) == b"b'cba'\n"
