"""The node among other packages: camera drivers, yolo_ros, a robot's tf and a bag player."""

import time

import numpy as np
import pytest
from old_layouts import recast, store_of
from rclpy.serialization import serialize_message
from rig import DETECTIONS_TYPE, Rig, ids, running, visible
from rosgraph_msgs.msg import Clock
from streams import BODY, SCENE, START, compressed_depth, serialized, stream
from yolo_msgs.msg import Detection, DetectionArray

from scripts.live import NodeProcess, Peer, unique_namespace
from vb_tracker_ros.ingest import boxes
from vb_tracker_ros.io.message_types import other_typestores
from vb_tracker_ros.nodes import qos, wire
from vb_tracker_ros.output.topics import MARKERS, OUTPUTS
from vb_tracker_ros.simulation.messages import camera_info, camera_pose
from vb_tracker_ros.stamps import nanoseconds, stamp_of

INFO, COMPRESSED = "sensor_msgs/msg/CameraInfo", "sensor_msgs/msg/CompressedImage"
YOLO = "yolo_msgs/msg/DetectionArray"


def remaps(**names):
    return [word for old, new in names.items() for word in ("-r", f"{old}:={new}")]


def heard(rig, name):
    """Wait for a message on an input, and return its diagnostics."""
    return rig.wait_for(lambda: (values := rig.status(name)[1])["messages"] != "0" and values)


@pytest.mark.parametrize(
    ("parameters", "arguments", "info"),
    [
        (
            {},
            remaps(image="cam/rgb/raw", depth="cam/depth/raw", camera_info="camera_info"),
            "cam/rgb/",
        ),
        (
            {
                "topics.image": "cam/rgb/raw/compressed",
                "topics.depth": "cam/depth/raw/compressedDepth",
            },
            [],
            "",
        ),
    ],
    ids=["remapped, beside the image", "compressed by parameter, at the root"],
)
def test_a_drivers_calibrations_and_compressed_depth(parameters, arguments, info):
    depth = compressed_depth(np.full((480, 640), 4000, np.uint16))
    with running(parameters, arguments=arguments, connect=False) as rig:
        rig.peer.advertise("cam/depth/raw/compressedDepth", COMPRESSED)
        rig.peer.advertise("cam/rgb/raw/compressed", COMPRESSED)
        for topic in (f"{info}camera_info", "cam/depth/camera_info"):
            rig.peer.advertise(topic, INFO, qos.profile(1, latched=True))
            rig.peer.publish(topic, serialized(camera_info(SCENE.camera, 0)))
        rig.peer.connect()
        namespace = rig.peer.node.get_namespace()
        assert heard(rig, "camera_info input")["topic"] == f"{namespace}/{info}camera_info"
        assert heard(rig, "depth_info input")["topic"] == f"{namespace}/cam/depth/camera_info"
        bodies = stream(1, [BODY], 3)
        depths = [
            each._replace(topic="cam/depth/raw/compressedDepth", content=depth) for each in bodies
        ]
        persons = rig.track(depths + bodies)[-1].persons
        assert [each.position_source for each in persons] == [persons[0].SOURCE_DEPTH] * 2


def test_tf_in_the_namespace_is_heard_with_no_remapping():
    namespace = unique_namespace()
    # The first rule for a name wins, so this undoes the rig's own.
    command = ["tracker_node", "--ros-args", "-r", "/tf:=/tf", "--"]
    with (
        NodeProcess(namespace, {"fixed_frame": "world"}, command=command) as node,
        Peer(namespace) as peer,
    ):
        rig = Rig(node, peer)
        rig.advertise(BODY)
        peer.advertise("tf", "tf2_msgs/msg/TFMessage")
        peer.advertise("camera_info", INFO)
        peer.connect()
        assert (
            peer.node.count_subscribers("/tf")
            and peer.node.count_subscribers(f"{namespace}/camera_info") == 1
        )
        peer.publish("camera_info", serialized(camera_info(SCENE.camera, 0)))
        for stamp in (START, START + 10**9):
            peer.publish("tf", serialized(camera_pose(SCENE.camera, 0, stamp)))
        assert heard(rig, "tf input")["topic"] == f"{namespace}/tf"
        assert rig.track(stream(0.5, [BODY], 3))[-1].header.frame_id == "world"


def yolo(sent):
    message = DetectionArray()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(
        START + nanoseconds(sent.stamp), 10**9
    )
    labelled = [(0, "person", box) for box in sent.content] + [(56, "chair", (280, 300, 340, 400))]
    for number, name, box in labelled:
        each, (x1, y1, x2, y2) = (
            Detection(class_id=number, class_name=name, score=0.9),
            map(float, box[:4]),
        )
        each.bbox.center.position.x, each.bbox.center.position.y = (x1 + x2) / 2, (y1 + y2) / 2
        each.bbox.size.x, each.bbox.size.y = x2 - x1, y2 - y1
        message.detections.append(each)
    return message


def test_yolo_ros_gives_people_and_no_furniture_and_missing_metres_are_explained():
    with running(topics=(), arguments=["-r", f"{BODY}:=yolo/detections"], connect=False) as rig:
        rig.peer.advertise("yolo/detections", YOLO)
        rig.peer.collect(MARKERS, OUTPUTS[MARKERS])
        rig.peer.connect()
        sent = [yolo(each) for each in stream(20, [BODY], 3)]
        for count, message in enumerate(sent):
            rig.peer.publish("yolo/detections", message)
            rig.wait_for(lambda last=message: stamp_of(last) in map(stamp_of, rig.arrays))
            rig.peer.spin_until(time.monotonic() + 0.1)
            if count > 10 and "no positions in metres" in rig.node.log:
                break
        assert len(ids(rig.arrays)) == len(visible(rig.arrays[-1])) == 2
        assert len(rig.logged("only people are taken", "detector.body.classes")) == 1
        assert rig.logged("WARN", "markers", "no camera_info has arrived")


def test_bags_without_definitions_are_read_with_the_layout_of_yolo_msgs():
    (store,) = other_typestores(YOLO)
    read = store.deserialize_cdr(serialize_message(yolo(stream(0.1, [BODY])[0])), YOLO)
    assert [each.class_name for each in read.detections] == ["person", "person", "chair"]


def test_a_player_may_send_the_detections_of_any_release():
    stores = [store_of(name) for name in ("noetic", "dashing", "foxy", "galactic")]
    with running() as rig:
        for index, each in enumerate(stream(1, [BODY], 3)):
            store, message = stores[index % 4], each.message()
            data = bytes(
                store.serialize_cdr(recast(store, DETECTIONS_TYPE, message), DETECTIONS_TYPE)
            )
            assert wire.read_detections(data).geometry == boxes.read(message).geometry
            rig.peer.publish(BODY, data)
        rig.wait_for(lambda: len(rig.arrays) >= 10)
        assert len(ids(rig.arrays)) == len(visible(rig.arrays[9])) == 2


def test_a_replay_that_has_yet_to_start_is_no_fault_but_a_wrong_topic_is():
    with running({"use_sim_time": True}, arguments=remaps(**{"/clock": "clock"})) as rig:
        clock = rig.peer.advertise("clock", "rosgraph_msgs/msg/Clock")
        paused = Clock()
        paused.clock.sec = START // 10**9
        rig.wait_for(lambda: clock.publish(paused) or len(rig.diagnostics) > 5)
        assert "No detections" not in rig.node.log
        rig.peer.node.destroy_publisher(
            next(p for p in rig.peer.node.publishers if BODY in p.topic_name)
        )
        rig.advertise("yolo/boxes")
        assert rig.logged("No detections", "yolo/boxes")
