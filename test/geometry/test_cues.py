"""Ranges without depth: people of any size and posture, and cameras at any height."""

import numpy as np
import pytest
from mounted import Mount, Robot, body

from benchmarks.positions import kitti

MOUNTS = [Mount(1.0), Mount(1.6, pitch=10), Mount(2.5, pitch=30), Mount(1.3, 5, roll=90)]


@pytest.mark.parametrize("mount", MOUNTS)
@pytest.mark.parametrize(
    ("height", "pose"), [(1.7, "stands"), (1.95, "stands"), (1.1, "stands"), (1.7, "sits")]
)
def test_the_floor_places_adults_children_and_people_who_sit(mount, height, pose):
    person = body(3.2, 0.3, height, pose)
    robot = Robot(mount).watch(person)
    outcome = robot.outcome(person)
    assert outcome.error < 0.1 and outcome.sigmas < 2
    assert not robot.said


@pytest.mark.parametrize("mount", [Mount(0.4), *MOUNTS[:3]])
@pytest.mark.parametrize(("ahead", "heading"), [(3, 0), (3, 160), (5, 25)])
def test_someone_lying_is_on_the_floor_and_either_end_may_be_the_head(mount, ahead, heading):
    person = body(ahead, 0.2, pose="lies", heading=heading)
    robot = Robot(mount).watch(person)
    outcome = robot.outcome(person)
    assert outcome.position.point[0] == pytest.approx(ahead, rel=0.15)
    assert outcome.position.point[2] < 0.4 and outcome.sigmas < 2
    assert not robot.said


@pytest.mark.parametrize(("height", "ahead"), [(0.2, 1.0), (0.3, 1.5), (0.3, 2.5), (0.5, 1.5)])
def test_a_low_camera_places_the_head_above_the_legs_that_it_sees(height, ahead):
    person = body(ahead, 0.1)
    outcome = Robot(Mount(height)).watch(person).outcome(person)
    assert outcome.position.point[0] == pytest.approx(ahead, rel=0.15)
    assert outcome.position.point[2] == pytest.approx(1.6, abs=0.2)
    assert outcome.sigmas < 2


@pytest.mark.parametrize(("pitch", "ahead"), [(90, 0.0), (90, 0.6), (60, 1.0), (60, 1.8)])
def test_a_camera_on_the_ceiling(pitch, ahead):
    person = body(ahead, 0.2)
    outcome = Robot(Mount(3.0, pitch, focal=300)).watch(person).outcome(person)
    assert np.linalg.norm(outcome.position.point - person[0, :3]) < 0.4 and outcome.sigmas < 2


@pytest.mark.parametrize("height", [0.5, 1.2, 2.0])
def test_someone_behind_a_desk_is_not_put_where_their_box_meets_the_floor(height):
    person = body(4, 0.2)
    outcome = Robot(Mount(height, 5)).watch(person, hidden_below=0.8).outcome(person)
    assert outcome.error < 0.15 and outcome.sigmas < 2


def test_a_child_keeps_their_size_when_their_feet_leave_the_image():
    robot = Robot(Mount(1.2))
    for ahead in [4.0] * 10 + [*np.arange(4, 1.6, -0.08)] + [1.6] * 10:
        robot.watch(child := body(ahead, 0.1, 1.15), frames=1)
    assert robot.outcome(child).error < 0.12
    assert Robot(Mount(1.2)).watch(child).outcome(child).error > 0.2


def test_a_child_beside_adults_moves_neither_the_floor_nor_them():
    people = body(4, 0.1, 1.2), body(4.5, -1.4, 1.8), body(5, 1.8, 1.62)
    robot = Robot(Mount(1.2)).watch(*people, frames=30)
    assert max(robot.outcome(each).error for each in people) < 0.1
    assert not robot.said


@pytest.mark.parametrize("slope", [-2, 2])
def test_a_tf_that_is_two_degrees_off_is_no_harm(slope):
    people = body(9, 0.2), body(6, -1.5, 1.8), body(12, 4, 1.62)
    robot = Robot(Mount(pitch=slope), Mount().links()).watch(*people, frames=30)
    assert max(robot.outcome(each).error for each in people) < 0.1
    assert not robot.said


def test_without_tf_someone_who_walks_shows_the_cameras_height_and_tilt():
    robot = Robot(Mount(2.2, pitch=20), links=[], fixed_frame="")
    for ahead in np.arange(3.2, 9, 0.1):
        robot.watch(walker := body(ahead, 0.3), frames=1)
    assert robot.outcome(walker).error < 0.06
    height = float(robot.space.report()["camera height"].split("; ")[1].split()[0])
    assert height == pytest.approx(2.2, abs=0.3)


def test_the_speed_of_a_camera_that_tf_does_not_know_leaves_little_lag():
    robot = Robot(Mount(1.5))
    for ahead in np.arange(16, 6, -0.4):
        robot.watch(person := body(ahead, 0.5), frames=1)
    assert robot.outcome(person).error < 0.08


def test_kitti_ranges_are_near_the_lasers_and_their_covariance_is_honest(data_dir):
    errors = kitti(data_dir)
    assert errors.heads > 300
    assert errors.median <= 8 and errors.ninetieth <= 20 and errors.covered >= 85
