"""The detector node as a process, alone and under `ros2 launch`."""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from ament_index_python import get_package_prefix, get_package_share_directory
from drawn_face import drawn_face
from sensor_msgs.msg import CompressedImage
from test_launch_files import launched

from scripts.live import PATIENCE, NodeProcess, Peer, unique_namespace
from vb_tracker_ros.declaration import declarations
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.io.video import sequence_images
from vb_tracker_ros.nodes.publishers import rclpy_builder
from vb_tracker_ros.perception.detector import DetectionSettings, Detector
from vb_tracker_ros.stamps import SECOND, stamp_of

PROGRAMS = Path(get_package_prefix("vb_tracker_ros"), "lib", "vb_tracker_ros")
LAUNCH = Path(get_package_share_directory("vb_tracker_ros"), "launch")
BUILDER = rclpy_builder()


def detector(namespace, **parameters):
    return NodeProcess(namespace, parameters, command=[PROGRAMS / "detector_node"])


def camera(peer, topic, make):
    """Publish `make(header)` ten times a second, while the peer waits."""
    peer.advertise(topic, f"sensor_msgs/msg/{type(make(BUILDER.header(0, ''))).__name__}")
    stamps = iter(range(SECOND, 1000 * SECOND, SECOND // 10))
    peer.node.create_timer(
        0.1, lambda: peer.publish(topic, make(BUILDER.header(next(stamps), "c")))
    )


def raw(header):
    return BUILDER.image(header, drawn_face(0.5))


def jpeg(header):
    data = cv2.imencode(".jpg", drawn_face(0.5))[1].tobytes()
    return CompressedImage(header=header, format="jpeg", data=data)


@pytest.mark.parametrize(("topic", "make"), [("image", raw), ("image/compressed", jpeg)])
def test_a_face_comes_out_with_the_images_header_after_a_bad_image(topic, make):
    namespace = unique_namespace()
    with detector(namespace, search_height=160) as node, Peer(namespace) as peer:
        faces, bodies = (
            peer.collect(f"detections/{part}", "vision_msgs/msg/Detection2DArray")
            for part in ("face", "body")
        )

        def broken_at_first(header):
            message = make(header)
            if "skipped" not in node.log:
                message.data = message.data[:10]
            return message

        camera(peer, topic, broken_at_first)
        peer.wait_for(lambda: faces and bodies)
        (face,) = faces[0].detections
        centre = face.bbox.center.position
        assert (centre.x, centre.y) == pytest.approx((200, 101), abs=8)
        assert faces[0].header.frame_id == "c"
        assert stamp_of(faces[0]) % (SECOND // 10) == 0 < stamp_of(faces[0])
        assert not bodies[0].detections
        assert node.log.count("skipped") == 1
        assert node.stop() == 0


def test_a_wrong_topic_is_explained():
    namespace = unique_namespace()
    with detector(namespace, parts=["face"]) as node, Peer(namespace) as peer:
        peer.advertise("camera/image_raw", "sensor_msgs/msg/Image")
        peer.wait_for(lambda: f"No image has arrived on {namespace}/image" in node.log)
        assert f"{namespace}/camera/image_raw" in node.log


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"face_model": "nowhere.onnx"}, "nowhere.onnx"), ({"search_height": 5}, "128 to 2160")],
)
def test_a_bad_setting_ends_it_with_one_line(parameters, cause):
    with detector(unique_namespace(), **parameters) as node:
        assert node.process.wait(PATIENCE) == 1
        (line,) = (each for each in node.log.splitlines() if "[rmw_" not in each)
    assert cause in line


def test_the_launch_file_names_what_exists():
    text = (LAUNCH / "camera.launch.xml").read_text()
    trees = ElementTree.fromstring(text), ElementTree.parse(LAUNCH / "tracker.launch.xml")
    arguments = {argument.get("name") for tree in trees for argument in tree.findall("arg")}
    assert set(re.findall(r"\$\(var (\w+)\)", text)) <= arguments
    node = trees[0].find("node")
    assert os.access(PROGRAMS / node.get("exec"), os.X_OK)
    settings = dict(declarations(DetectionSettings))
    assert {parameter.get("name") for parameter in node.findall("param")} <= settings.keys()


@pytest.mark.launch
def test_the_launch_file_takes_a_camera_to_tracked_people(tmp_path):
    with launched(tmp_path, "camera.launch.xml", image_topic="eye", search_height=160) as rig:
        camera(rig.peer, "eye", raw)
        (person,) = rig.peer.wait_for(lambda: rig.arrays and rig.arrays[-1].persons)
        assert person.face.center.position.x == pytest.approx(200, abs=8)


# Here, as this is the environment that has both the data and an OpenCV with HOG.
def test_hog_boxes_fit_real_people(data_dir):
    folder = data_dir / "TUD-Stadtmitte"
    truth = mot.read_rows(folder / "gt" / "gt.txt")
    bodies = mot.corners(truth[truth[:, mot.FRAME] == 1])[:, :4]
    found = Detector(DetectionSettings(), pytest.fail).detect(
        next(sequence_images(read_sequence(folder)))
    )
    fit = np.abs(found["body"][:, None, :4] - bodies).max(axis=2) / (bodies[:, 3] - bodies[:, 1])
    assert np.count_nonzero(fit.min(axis=0) < 0.15) >= 2
