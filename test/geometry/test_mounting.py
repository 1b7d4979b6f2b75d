"""Rolled cameras, panoramas, and what tf does and does not say of the floor."""

import numpy as np
import pytest
from mounted import Mount, Robot, body
from spatial_messages import OPTICAL, header, stamp, tf, transform, yaw

from vb_tracker_ros.geometry.upright import Upright

PERSON = body(3.5, 0.4)
PANORAMA = Mount(size=(1920, 960), panoramic=True)


@pytest.mark.parametrize("roll", [8, 25, 45, 70, 90, 135, 180, 270, 300])
def test_a_rolled_camera_sees_one_person_in_its_own_pixels(roll):
    mount = Mount(roll=roll)
    robot = Robot(mount).watch(PERSON, faces=True)
    (person,) = robot.result.persons
    assert {"face", "body"} <= set(person.seen)
    np.testing.assert_allclose(person.body, mount.box(PERSON), atol=10)
    np.testing.assert_allclose(person.face, mount.box(PERSON[:1]), atol=8)
    assert robot.outcome(PERSON).error < 0.07 and not robot.said
    aged = robot.frames.age(robot.result.stamp + 10**8, None)
    np.testing.assert_allclose(aged.persons[0].body, person.body, atol=5)


@pytest.mark.parametrize("roll", [0, 30, 90, 180, 250, 270])
def test_the_tracker_and_the_detectors_get_the_head_above_the_feet(roll, monkeypatch):
    mount, image = Mount(roll=roll), np.zeros((240, 320), np.uint8)
    x1, y1, x2, y2 = (mount.box(PERSON[:1]) / 2).astype(int)
    image[y1:y2, x1:x2] = 255
    robot, given = Robot(mount, image_size=[640, 480]), []
    monkeypatch.setattr(robot.frames.tracker, "update", lambda *a, **k: given.extend(a) or [])
    assert robot.watch(PERSON, frames=1, image=image).result.image is image
    left, top, right, bottom, _ = given[1]["body"][0]
    y, x = 2 * np.mean(np.nonzero(given[2]), axis=1)
    assert x == pytest.approx((left + right) / 2, abs=10)
    assert top < y < top + 0.2 * (bottom - top)
    turned = np.rot90(image, robot.space.quarter_turns(stamp(0), ""))
    assert np.nonzero(turned)[0].mean() < len(turned) / 2 - 15


@pytest.mark.parametrize("roll", [90, 180, 40])
def test_a_rolled_camera_that_pans_or_rolls_on_keeps_its_person_still(roll):
    robot = Robot(Mount(roll=roll), links=[])
    for step in range(30):
        robot.mount, heading = Mount(roll=roll + 2 * step), 12 * np.sin(step / 2)
        links = [transform("odom", "base", turn=yaw(heading)), *robot.mount.links("base")]
        for link in links:
            link.header = header((step + 1) / 10, link.header.frame_id)
        robot.space.add_transforms(tf(*links), static=False)
        angle = np.radians(-heading)
        robot.watch(body(4 * np.cos(angle), 4 * np.sin(angle), heading=-heading), frames=1)
    (person,) = robot.result.persons
    assert person.id == 1 and np.hypot(*person.velocity) < 30
    assert robot.outcome(body(4)).error < 0.08


def test_turned_boxes_that_were_unusable_stay_so():
    boxes = np.array([[9, 9, 5, 20, 1], [np.nan, 0, 5, 5, 1], [0, 0, np.inf, 5, 1]])
    for degrees in (90, 33):
        turned = Upright((640, 480), degrees).boxes(boxes, "body")
        assert not (np.isfinite(turned).all(1) & (turned[:, 2:4] > turned[:, :2]).all(1)).any()


def at_bearing(degrees, metres=2.5, **more):
    angle = np.radians(degrees)
    return body(metres * np.cos(angle), metres * np.sin(angle), heading=degrees, **more)


@pytest.mark.parametrize("bearing", [0, 75, 174, -120])
@pytest.mark.parametrize("roll", [0, 180])
@pytest.mark.parametrize("k", [None, np.zeros(9)], ids=["a pinhole's matrix", "no matrix"])
def test_a_panorama_gives_the_true_bearing_and_range(bearing, roll, k):
    mount, person = Mount(roll=roll, size=(1920, 960), panoramic=True), at_bearing(bearing)
    robot = Robot(mount, info=mount.info() if k is None else mount.info(k=k)).watch(person)
    outcome = robot.outcome(person)
    x, y, _ = outcome.position.point
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(bearing, abs=1)
    assert outcome.error < 0.1 and not robot.said


def test_a_panorama_needs_no_camera_info_but_its_size():
    band, person = Mount(size=(2000, 600), panoramic=True), at_bearing(-140, 3)
    robot = Robot(band, [], False, fixed_frame="", image_size=[2000, 600])
    assert robot.watch(person, camera_frame=band.frame).outcome(person).error < 0.1
    unsized = Robot(band, [], False).watch(person)
    assert not unsized.result.positions and "image_size" in unsized.space.report()["positions"]


def test_a_turn_in_tf_shifts_a_panorama():
    space = Robot(PANORAMA, PANORAMA.links("base")).space
    for seconds in (0.0, 0.1):
        space.add_transforms(tf(transform("odom", "base", seconds, turn=yaw(90 * seconds))), False)
        view = space.view(stamp(seconds), "", PANORAMA.size)
        space.locate(view, [])
    np.testing.assert_allclose(view.camera_motion @ (100, 50, 1), (148, 50, 1))


@pytest.mark.parametrize(
    ("links", "root"),
    [
        ([("base_footprint", "base_link", 0.4)], "base_footprint"),
        ([("base_link", "base_footprint", -0.4)], "base_link"),
        ([("odom", "base_link", -0.6), ("base_link", "base_footprint", -0.4)], "odom"),
        ([("map", "odom", 7.0), ("odom", "base_link", 0.4)], "map"),
    ],
    ids=["above", "beside", "odometry from the camera's height", "a map of storeys"],
)
def test_the_floor_is_found_in_the_usual_trees(links, root):
    tree = [transform(parent, child, place=(0, 0, z)) for parent, child, z in links]
    child = body(3, 0.2, 1.15)
    robot = Robot(Mount(), tree + Mount(0.6).links("base_link"), fixed_frame=root).watch(child)
    assert robot.result.positions[1].point[0] == pytest.approx(3, rel=0.1)
    assert not robot.said


@pytest.mark.parametrize("height", [0.0, 0.05, -0.5, 300.0])
def test_a_root_that_is_not_on_the_floor_is_not_taken_for_it(height):
    robot = Robot(Mount(), Mount(height).links(), fixed_frame="").watch(PERSON)
    assert robot.outcome(PERSON).error < 0.06 and not robot.said


def test_a_base_link_at_the_axles_is_no_harm():
    robot = Robot(Mount(0.6), Mount(0.5).links("base_link"), fixed_frame="").watch(PERSON)
    assert robot.outcome(PERSON).error < 0.08 and not robot.said


@pytest.mark.parametrize("mount", [Mount(), Mount(2, pitch=25), Mount(roll=90), Mount(roll=-90)])
def test_headers_that_name_the_housing_are_mended_and_reported(mount):
    robot = Robot(mount, info=mount.info("colour_link")).watch(PERSON)
    assert robot.outcome(PERSON).error < 0.07 and "optical frame" in robot.said


@pytest.mark.parametrize("frame", ["camera", "cam_link", "camera_optical_frame"])
@pytest.mark.parametrize("pitch", [0, 20])
def test_so_is_a_frame_without_the_optical_turn_whatever_its_name(frame, pitch):
    mount = Mount(1.4, pitch)
    link = transform("odom", frame, place=mount.place, turn=mount.housing.as_quat())
    robot = Robot(mount, [link], mount.info(frame)).watch(PERSON)
    assert robot.outcome(PERSON).error < 0.07 and "optical frame" in robot.said


@pytest.mark.parametrize("frame", ["camera", "cam_link"])
@pytest.mark.parametrize("mount", [Mount(), Mount(0.3, -25), Mount(roll=90), Mount(roll=180)])
def test_an_optical_frame_is_one_whatever_its_name(frame, mount):
    link = transform("odom", frame, place=mount.place, turn=(mount.housing * OPTICAL).as_quat())
    robot = Robot(mount, [link], mount.info(frame)).watch(PERSON)
    assert robot.outcome(PERSON).error < 0.1 and not robot.said
