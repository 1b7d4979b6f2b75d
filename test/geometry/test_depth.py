"""Depth, registered or from another camera."""

import numpy as np
import pytest
from mounted import Mount, Robot, body
from spatial_messages import K, camera_info

from vb_tracker_ros.geometry.camera import CameraModel
from vb_tracker_ros.geometry.head import RangeSource

COLOUR = Mount(focal=615)
CHILD = body(2.5, 0.7, 1.3)
WIDER = Mount(focal=385, left=0.05, name="depth")


def is_measured(robot, person=CHILD):
    position = robot.outcome(person).position
    near = np.linalg.norm(position.point - person[0, :3]) < 0.17  # it sees the near side
    return near and position.source == RangeSource.DEPTH


def with_depth(other, links=None, info=None, colour=COLOUR, person=CHILD, scale=1):
    robot = Robot(colour, colour.links() + (other.links() if links is None else links))
    if info is not False:
        assert robot.space.add_depth_info(info or other.info()) is None
    depth = other.depth(person, wall=3.3) * scale
    return robot.watch(person, depth=depth, depth_frame=other.frame)


@pytest.mark.parametrize(
    "other",
    [
        WIDER,
        Mount(focal=425, left=-0.06, size=(848, 480), name="depth"),
        Mount(1.3, pitch=12, left=0.3, focal=385, name="depth"),
        Mount(roll=90, focal=300, size=(512, 512), name="depth"),
        Mount(focal=385),
    ],
    ids=["wider", "another shape", "far off", "rolled", "in the same frame"],
)
@pytest.mark.parametrize("roll", [0, 180])
def test_depth_from_another_camera_finds_the_person_and_not_the_wall(other, roll):
    colour = Mount(focal=615, roll=roll * (other.name == "depth"))
    robot = with_depth(other, colour=colour)
    assert is_measured(robot) and not robot.said


@pytest.mark.parametrize("mount", [Mount(roll=90), Mount(roll=40), Mount(2.4, 35), Mount(0.3)])
@pytest.mark.parametrize("person", [body(2.2, 0.2, 1.3), body(2.2, 0.2, pose="sits")])
def test_registered_depth_works_on_any_mounting(mount, person):
    robot = Robot(mount).watch(person, depth=mount.depth(person, wall=3.3))
    assert is_measured(robot, person) and not robot.said


@pytest.mark.parametrize(
    ("mount", "person"), [(Mount(0.3), body(1.2)), (Mount(), body(3, pose="lies"))]
)
def test_depth_measures_legs_and_someone_lying(mount, person):
    outcome = Robot(mount).watch(person, depth=mount.depth(person, wall=4)).outcome(person)
    assert outcome.position.source == RangeSource.DEPTH and outcome.sigmas < 2
    assert outcome.position.point[0] == pytest.approx(person[0, 0], abs=0.25)


def test_without_tf_a_small_child_is_told_from_a_wall_where_an_adult_would_be():
    child = body(2.8, 0.2, 1.1)
    robot = Robot(COLOUR, [], fixed_frame="").watch(child, depth=COLOUR.depth(child, wall=4.3))
    assert robot.outcome(child).error < 0.05


def test_registered_depth_ignores_the_camera_info_of_the_raw_one():
    robot = with_depth(COLOUR, WIDER.links(), WIDER.info())
    assert is_measured(robot) and not robot.said


@pytest.mark.parametrize(
    ("mistake", "is_used", "advice"),
    [
        ({"info": False}, False, "publish its camera_info"),
        ({"info": COLOUR.info()}, False, "publish its camera_info"),
        ({"info": WIDER.info(width=848, k=K.ravel())}, False, "its camera_info is for 848x480"),
        ({"links": []}, True, "publish that transform"),
        ({"scale": 1000}, True, "millimetres"),
        ({"scale": 10}, False, "unit"),
        ({"scale": 0.1}, False, "unit"),
    ],
)
def test_depth_that_cannot_be_right_is_mended_or_left_out_and_reported(mistake, is_used, advice):
    robot = with_depth(WIDER, **mistake)
    assert is_measured(robot) == is_used and advice in robot.said
    assert robot.outcome(CHILD).error < 0.1


@pytest.mark.parametrize("per_metre", [1, 100, 4000, 10000])
def test_whole_numbers_that_are_not_millimetres_are_reported(per_metre):
    depth = (COLOUR.depth(CHILD, wall=3.3) * per_metre).astype(np.uint16)
    robot = Robot(COLOUR).watch(CHILD, depth=depth)
    assert "unit" in robot.said and robot.outcome(CHILD).error < 0.1


@pytest.mark.parametrize(
    ("model", "d"), [("plumb_bob", [-0.3, 0.1, 0.001, 0, 0]), ("equidistant", [0.02, 0, 0, 0])]
)
def test_projection_undoes_rays_and_keeps_the_unseen_out_of_the_image(model, d):
    camera = CameraModel.from_info(camera_info(distortion_model=model, d=d), rectified=False)
    pixels = np.array([[5.0, 5], [320, 240], [600, 400]])
    np.testing.assert_allclose(camera.pixels(3 * camera.rays(pixels)), pixels, atol=0.1)
    assert (camera.pixels(np.array([[2.5, 0, 1], [0, 0, -1.0]])) < 0).all()
