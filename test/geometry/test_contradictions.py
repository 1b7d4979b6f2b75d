"""What the user is told when the calibration, tf and the people disagree."""

import numpy as np
import pytest
from mounted import Mount, Robot, body

ONE = [body(4, 0.2)]
THREE = [*ONE, body(5, -1.5, 1.8), body(6, 2, 1.62)]


@pytest.mark.parametrize(
    ("stated", "people"),
    [(0.4, ONE), (1.6, ONE), (3.0, ONE), (0.6, THREE), (1.5, THREE), (3.0, THREE)],
)
def test_a_wrong_height_is_reported(stated, people):
    robot = Robot(Mount(), Mount(stated).links(), fixed_frame="").watch(*people, frames=20)
    assert f"{stated:.2f} m above 'odom'" in robot.said and "height" in robot.said
    assert stated < 1 or robot.outcome(people[0]).error < 0.15  # else they may be children


@pytest.mark.parametrize("stated", [0.6, 1.4])
def test_depth_shows_a_wrong_height_from_one_person(stated):
    robot = Robot(Mount(), Mount(stated).links()).watch(*ONE, depth=Mount().depth(ONE[0], 8))
    assert "height" in robot.said


@pytest.mark.parametrize("pitch", [-10, 10])
def test_a_wrong_pitch_is_reported_and_does_not_spoil_the_ranges(pitch):
    people = body(5, 0.2), body(7, -1.5, 1.8), body(9, 3, 1.62)
    robot = Robot(Mount(pitch=pitch), Mount().links(), fixed_frame="").watch(*people, frames=20)
    assert "pitch" in robot.said
    assert max(robot.outcome(each).error for each in people) < 0.1


def test_one_walker_shows_that_the_pitch_is_wrong():
    robot = Robot(Mount(pitch=-6), Mount().links(), fixed_frame="")
    for ahead in np.arange(3.5, 9, 0.1):
        robot.watch(body(ahead, 0.3), frames=1)
    assert "pitch" in robot.said


@pytest.mark.parametrize(("true", "stated"), [(90, 0), (-90, 0), (0, 90)])
def test_a_wrong_roll_is_reported(true, stated):
    assert "roll" in Robot(Mount(roll=true), Mount(roll=stated).links()).watch(body(4)).said


@pytest.mark.parametrize(
    ("info", "advice"),
    [
        (Mount(size=(1280, 720), focal=1000).info(), "aspect ratio"),
        (Mount(size=(480, 640)).info(), "aspect ratio"),
        (Mount(size=(1280, 960), focal=1000).info(width=640, height=480), "another resolution"),
        (Mount(name="depth").info(), "another camera"),
    ],
)
def test_a_camera_info_of_other_images_is_reported(info, advice):
    robot = Robot(Mount(), info=info, image_size=[640, 480])
    assert advice in robot.watch(*ONE, camera_frame="colour_optical").said


def test_a_camera_info_of_the_same_view_at_another_size_is_scaled():
    robot = Robot(Mount(), info=Mount(size=(1280, 960), focal=1000).info(), image_size=[640, 480])
    assert robot.watch(*ONE).outcome(ONE[0]).error < 0.06 and not robot.said


def test_boxes_beyond_the_calibrated_image_are_reported(capsys):
    Robot(Mount(size=(1280, 960), focal=1000), info=Mount().info()).watch(*ONE)
    assert "image_size" in capsys.readouterr().out
