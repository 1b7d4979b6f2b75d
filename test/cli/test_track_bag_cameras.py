"""`vb-tracker track` on bags with real camera drivers' topics, with and without detections."""

import dataclasses
from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from streams import BUILDER, CAMERA, START, compressed_depth

from vb_tracker_ros.cli.main import main
from vb_tracker_ros.ingest.images import pixels
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.bag_writer import new_bag
from vb_tracker_ros.simulation import messages
from vb_tracker_ros.simulation.recording import scene_messages
from vb_tracker_ros.simulation.world import Camera

COLOUR, DEPTH = "/camera/color/image_raw", "/camera/depth/image_rect_raw"


def configure(**topics):
    lines = "".join(f"    topics.{key}: {value}\n" for key, value in topics.items())
    Path("c.yaml").write_text(f"/**:\n  ros__parameters:\n    fixed_frame: world\n{lines}")


def arrays(name, namespace=""):
    with BagReader(Path(name)) as bag:
        return [message for _, _, message in bag.messages([f"{namespace}/tracked_persons"])]


def places(name, namespace=""):
    found = arrays(name, namespace)[11]
    assert found.header.frame_id == "world" and len(found.persons) == 2
    return [(person.position_source, person.position) for person in found.persons]


@pytest.fixture(scope="module")
def recorded(pair):
    return list(scene_messages(dataclasses.replace(pair, duration=1.3), depth=True))


def save(name, recorded, names, change=lambda topic, message: message):
    with new_bag(Path(name)) as bag:
        for topic, time, message in recorded:
            for each in names.get(topic, [topic]):
                bag.write(each, time, change(each, message))


@pytest.fixture
def expected(succeeds, recorded):
    save("plain", recorded, {})
    configure()
    succeeds("track plain -o expected --config c.yaml")
    found = places("expected")
    assert {source for source, _ in found} == {arrays("expected")[11].persons[0].SOURCE_DEPTH}
    return found


@pytest.mark.parametrize(
    ("stored", "named"),
    [
        ([f"{DEPTH}/compressedDepth"], DEPTH),
        ([f"{DEPTH}/compressedDepth"], f"{DEPTH}/compressedDepth"),
        ([f"{DEPTH}/compressedDepth", DEPTH], DEPTH),
        (["/camera/depth/packed"], "/camera/depth/packed"),
    ],
)
def test_a_drivers_names_need_only_image_and_depth(succeeds, recorded, expected, stored, named):
    def packed(topic, message):
        if topic not in stored or topic == DEPTH:
            return message
        return dataclasses.replace(compressed_depth(pixels(message)), header=message.header)

    infos = ["/camera/color/camera_info", "/camera/depth/camera_info"]
    names = {"/image/compressed": [f"{COLOUR}/compressed"], "/depth": stored, "/camera_info": infos}
    save("driver", recorded, names, packed)
    configure(image=COLOUR, depth=named)
    assert "warning" not in succeeds("track driver -o out --config c.yaml")
    assert places("out") == expected
    configure(image=COLOUR)
    assert "set topics.depth" in succeeds("track driver -o r.txt --config c.yaml")


def test_the_depth_cameras_own_calibration_is_read(succeeds, recorded):
    def spoilt(topic, message):
        is_its = topic == "/camera/depth/camera_info"
        return dataclasses.replace(message, width=0) if is_its else message

    infos = ["/camera_info", "/camera/depth/camera_info"]
    save("driver", recorded, {"/depth": [DEPTH], "/camera_info": infos}, spoilt)
    configure(depth=DEPTH)
    assert "on /camera/depth/camera_info" in succeeds("track driver -o out --config c.yaml")


@pytest.mark.parametrize("tf", ["/tf", "/robot/tf", "/robot/front/tf"])
def test_tf_may_be_in_a_namespace(succeeds, recorded, expected, tf):
    names = {topic: [f"/robot/front{topic}"] for topic, _, _ in recorded}
    save("robot", recorded, names | {"/tf": [tf]})
    succeeds("track robot -o out --config c.yaml")
    assert places("out", "/robot/front") == expected


def test_a_bag_without_camera_info_says_why_it_gives_no_markers(succeeds, pair):
    save("bare", scene_messages(pair, images=False), {"/camera_info": []})
    assert "no camera_info has arrived on /camera_info" in succeeds("track bare -o out")
    assert "warning" not in succeeds("track bare -o r.txt")


def test_images_that_are_missing_or_ambiguous_are_explained(fails, recorded):
    only = {topic: [] for topic, _, _ in recorded if topic != "/depth"}
    save("none", recorded, only)
    assert "no images to detect people in; it has /depth" in fails("track none -o r.txt --detect")
    save("two", recorded, only | {"/image/compressed": ["/a/raw/compressed", "/b/raw/compressed"]})
    assert "images on /a/raw, /b/raw; choose with topics.image" in fails("track two -o r.txt")
    configure(image="/c/raw")
    assert "no images on /c/raw" in fails("track two -o r.txt --config c.yaml")


@pytest.mark.model
def test_a_bag_with_no_readable_image_fails(here, capfd, recorded):
    images = [each for each in recorded if each[0] == "/image/compressed"]
    save("cut", images, {}, lambda _, message: dataclasses.replace(message, data=message.data[:9]))
    assert main(["track", "cut", "-o", "r.txt"]) == 1
    assert "no images that could be read" in capfd.readouterr().err


def film(name, data_dir, turns, extra=None):
    """A second of three people, from a camera that `turns` quarter turns make upright."""
    video = cv2.VideoCapture(str(next((data_dir / "walk-up").glob("video.*"))))
    with new_bag(Path(name)) as bag:
        for frame in range(24):
            stamp = START + frame * 10**9 // 24
            image = np.ascontiguousarray(np.rot90(cv2.resize(video.read()[1], (480, 270)), -turns))
            camera = Camera(image_size=image.shape[1::-1])
            pose = messages.camera_pose(camera, 0, stamp)
            turn = pose.transforms[0].transform.rotation
            rolled = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
            rolled *= Rotation.from_euler("z", -90 * turns, degrees=True)
            turn.x, turn.y, turn.z, turn.w = rolled.as_quat()
            bag.write("/tf", stamp, pose)
            bag.write("/camera/color/camera_info", stamp, messages.camera_info(camera, stamp))
            bag.write(COLOUR, stamp, BUILDER.image(BUILDER.header(stamp, CAMERA), image))
            bag.write(DEPTH, stamp, messages.depth_image(np.full(image.shape[:2], 1.3), stamp))
            if extra:
                bag.write(extra, stamp, messages.detections(np.empty((0, 5)), stamp))


@pytest.mark.model
@pytest.mark.parametrize("turns", [0, 1, 2])
def test_a_bag_of_images_is_tracked_upright_in_every_frame(succeeds, data_dir, turns):
    film("film", data_dir, turns)
    configure(depth=DEPTH)
    said = succeeds("track film -o out --config c.yaml")
    assert f"finding people in {COLOUR}" in said and "3 people in 24 frames" in said
    found = arrays("out")
    assert [len(each.persons) for each in found[12:]] == [3] * 12
    assert found[-1].header.frame_id == "world"
    assert [each.position.y for each in found[-1].persons] == pytest.approx([1.3] * 3, abs=0.15)
    assert any(p.position_source == p.SOURCE_DEPTH for each in found[12:] for p in each.persons)


@pytest.mark.model
def test_detect_goes_before_a_bags_own_detections(succeeds, data_dir):
    film("film", data_dir, 0, extra="/detections/body")
    assert "0 people" in succeeds("track film -o r.txt")
    assert "3 people" in succeeds("track film -o r.txt --detect")
    assert set(mot.read_rows(Path("r.txt"))[:, 0]) >= set(range(12, 25))
