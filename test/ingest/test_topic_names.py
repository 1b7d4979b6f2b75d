"""Where camera_info, compressed images and tf are looked for, and which of two is believed."""

import dataclasses

import pytest
from streams import BODY, CAMERA, SCENE, START, Run, Sent, stream

from vb_tracker_ros.ingest.source import Kind
from vb_tracker_ros.ingest.topic_names import BESIDE, located
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.simulation.messages import camera_info, camera_pose

INFO = camera_info(SCENE.camera, 0)
UNCALIBRATED = dataclasses.replace(INFO, k=INFO.k * 0, p=INFO.p * 0)
CAM = {"topics.image": "/cam/image_raw"}
NEAR, ROOT = "/cam/image_raw" + BESIDE, "camera_info"


def subscriptions(parameters, remaps, *kinds):
    """Of a node in /ns."""

    def expand(name):
        return name if name.startswith("/") else f"/ns/{name}"

    rules = {expand(old): expand(new) for old, new in remaps.items()}
    receiver = Pipeline(Config.from_parameters(parameters)).receiver
    for each in receiver.inputs:
        each.resolved_topic = located(
            each.topic, each.kind, expand, lambda name: rules.get(expand(name), expand(name))
        )
    return [each.resolved_topic for each in receiver.listeners() if each.kind in kinds]


BOTH = ["/cam/camera_info", "/ns/camera_info"]


@pytest.mark.parametrize(
    ("parameters", "remaps", "topics"),
    [
        ({}, {}, ["/ns/camera_info"]),
        (CAM, {}, BOTH),
        (CAM | {"topics.camera_info": "camera_info"}, {}, BOTH),
        ({"topics.image": "/cam/image_raw/compressed"}, {}, BOTH),
        ({}, {"image": "/cam/image_raw", "camera_info": "camera_info"}, BOTH),
        ({}, {"image": "/cam/image_raw/compressed"}, BOTH),
        ({}, {"image/compressed": "/cam/image_raw/compressed"}, BOTH),
        (CAM, {"camera_info": "/lens"}, ["/lens"]),
        (
            CAM | {"topics.camera_info": "/lens", "topics.depth": "/d/raw"},
            {},
            ["/lens", "/d/camera_info"],
        ),
        (CAM, {"depth": "/cam/depth"}, BOTH),
        (CAM, {"depth": "/d/raw/compressedDepth"}, [*BOTH, "/d/camera_info"]),
    ],
)
def test_each_calibration_has_one_subscription(parameters, remaps, topics):
    assert subscriptions(parameters, remaps, Kind.CAMERA_INFO, Kind.DEPTH_INFO) == topics


def test_a_compressed_topic_that_is_named_is_the_only_one():
    kinds = (Kind.DEPTH, Kind.COMPRESSED_DEPTH)
    assert subscriptions({}, {"depth": "/d"}, *kinds) == ["/d", "/d/compressedDepth"]
    assert subscriptions({}, {"depth": "/d/compressedDepth"}, *kinds) == ["/d/compressedDepth"]


@pytest.mark.parametrize(
    ("remaps", "topics"),
    [({}, ["/tf", "/ns/tf"]), ({"/tf": "tf"}, ["/ns/tf"]), ({"/tf": "/robot/tf"}, ["/robot/tf"])],
)
def test_tf_is_also_in_the_namespace_unless_remapped(remaps, topics):
    assert subscriptions({}, remaps, Kind.TF) == topics


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("beside", "width"), [(INFO, 640), (UNCALIBRATED, 700)])
def test_a_usable_calibration_beside_the_image_goes_first(order, beside, width):
    infos = [Sent(NEAR, 0, 0, beside), Sent(ROOT, 0, 0, dataclasses.replace(INFO, width=700))]
    run = Run(infos[::order] * 2 + stream(0.3, [BODY]), CAM)
    assert run.frames[-1].image_size == (width, 480)
    topic = "/cam/camera_info" if width == 640 else ROOT
    assert run.summary["camera_info input"]["topic"] == topic


@pytest.mark.parametrize(("own", "height"), [(False, 5.0), (True, 1.0)])
def test_a_frame_of_the_namespaces_tf_is_not_taken_from_another_robot(own, height):
    def pose(height, stamp):
        return camera_pose(dataclasses.replace(SCENE.camera, height=height), 0, stamp)

    messages = [(ROOT, INFO, START)]
    for each in stream(0.5, [BODY]):
        stamp = START + round(each.stamp * 1e9)
        messages += [("tf", pose(1.0, stamp - 1000), stamp)] * own
        messages += [("/tf", pose(5.0, stamp), stamp), (BODY, each.message(), stamp)]
    *_, last = Pipeline(Config.from_parameters({"fixed_frame": "world"})).replay(messages)
    assert last.frame_id == "world" and last.camera_frame == CAMERA
    assert len(last.positions) == 2
    assert all(abs(each.point[2] - height) < 1.5 for each in last.positions.values())


def test_an_uncalibrated_camera_is_named_as_why_there_are_no_metres():
    (said,) = Run([Sent(NEAR, 0, 0, UNCALIBRATED), *stream(3, [BODY], 3)], CAM).warnings
    for words in ("/cam/camera_info", "not calibrated", "no metres and no markers", "camera_calib"):
        assert words in said


def test_a_missing_calibration_is_a_fault_only_where_metres_are_wanted():
    sent = stream(4, [BODY], 3)
    assert Run(sent, CAM).warnings == []
    (said,) = Run(sent, CAM | {"fixed_frame": "odom"}).warnings
    assert "no camera_info has arrived on /cam/camera_info or camera_info" in said
