"""The detector node as a process, alone and under `ros2 launch`."""

import os
from pathlib import Path

import cv2
import numpy as np
import pytest
from ament_index_python import get_package_prefix, get_package_share_directory
from drawn_face import drawn_face
from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import CompressedImage
from tf2_msgs.msg import TFMessage

from scripts.live import PATIENCE, NodeProcess, Peer, unique_namespace
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.io.video import sequence_images
from vb_tracker_ros.nodes import qos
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
@pytest.mark.parametrize("finder", ["Haar", pytest.param("yunet", marks=pytest.mark.model)])
def test_a_face_comes_out_with_the_images_header_after_a_bad_image(topic, make, finder):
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
        assert node.log.count("skipped") == 1 and finder in node.log
        assert node.stop() == 0


def test_it_starts_with_only_apts_packages(tmp_path, monkeypatch):
    for name in ("onnx", "onnxruntime", "pooch", "av", "tqdm", "rosbags"):
        (tmp_path / f"{name}.py").write_text(f"raise ImportError('No module named {name}')")
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}:{os.environ['PYTHONPATH']}")
    namespace = unique_namespace()
    with detector(namespace) as node, Peer(namespace) as peer:
        peer.wait_for(lambda: "upper_body (OpenCV's Haar)" in node.log)
        assert "the networks need onnxruntime" in node.log


@pytest.mark.model
def test_a_camera_on_its_side_is_searched_upright_and_at_the_rate():
    namespace = unique_namespace()
    with detector(namespace, body_model="none", rate=2.5) as node, Peer(namespace) as peer:
        faces = peer.collect("detections/face", "vision_msgs/msg/Detection2DArray")
        mount = TransformStamped(header=BUILDER.header(0, "base_link"), child_frame_id="c")
        turn = mount.transform.rotation  # the image's left is up
        turn.y = turn.w = 0.5**0.5
        peer.advertise("tf_static", "tf2_msgs/msg/TFMessage", qos.profile(1, latched=True))
        peer.publish("tf_static", TFMessage(transforms=[mount]))
        rolled = np.ascontiguousarray(np.rot90(drawn_face(0.5)))
        camera(peer, "image", lambda header: BUILDER.image(header, rolled))
        upright = Detector(DetectionSettings(parts=["face"]), pytest.fail).detect(rolled, 3)["face"]

        def scores():
            return [each.results[0].hypothesis.score for each in faces[-1].detections]

        peer.wait_for(lambda: len(faces) > 4 and scores() == pytest.approx(upright[:, 4], abs=1e-4))
        centre = faces[-1].detections[0].bbox.center.position
        assert (centre.x, centre.y) == pytest.approx((101, 120), abs=8)
        assert stamp_of(faces[-1]) - stamp_of(faces[0]) >= (len(faces) - 1.1) * SECOND / 2.5
        assert "body" not in node.log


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


# Here, as this is the environment that has both the data and an OpenCV with HOG.
def test_hog_boxes_fit_real_people(data_dir):
    folder = data_dir / "TUD-Stadtmitte"
    truth = mot.read_rows(folder / "gt" / "gt.txt")
    bodies = mot.corners(truth[truth[:, mot.FRAME] == 1])[:, :4]
    found = Detector(DetectionSettings(), print).detect(
        next(sequence_images(read_sequence(folder)))
    )
    fit = np.abs(found["body"][:, None, :4] - bodies).max(axis=2) / (bodies[:, 3] - bodies[:, 1])
    assert np.count_nonzero(fit.min(axis=0) < 0.15) >= 2
