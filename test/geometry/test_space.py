"""Positions and camera motion, from people and depth images of known geometry."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from spatial_messages import (
    OPTICAL,
    SIZE,
    camera_info,
    project,
    stamp,
    standing,
    tf,
    transform,
    yaw,
)

from vb_tracker_ros.geometry.head import RangeSource
from vb_tracker_ros.geometry.settings import SpatialSettings
from vb_tracker_ros.geometry.space import Space
from vb_tracker_ros.geometry.target import NEAREST, Target
from vb_tracker_ros.tracking.person import State

HEAD = np.array([0.4, -0.5, 4.0])


def calibrated(**settings):
    space = Space(SpatialSettings(**settings))
    space.add_camera_info(camera_info())
    return space


def on_a_robot(**settings):
    space = calibrated(**settings)
    mount = transform("head", "optical", place=(0, 0, 1.05), turn=OPTICAL.as_quat())
    space.add_transforms(tf(mount), static=True)
    return space


def view(space, seconds):
    return space.view(stamp(seconds), "", SIZE)


def place(space, person, depth=None, seconds=0.0, others=()):
    return space.locate(view(space, seconds), [person, *others], depth)[1][person.id]


def error(position, head=HEAD):
    return np.linalg.norm(position.point - head) / np.linalg.norm(head)


def painted(*boxes_and_depths):
    depth = np.full(SIZE[::-1], 7.0, np.float32)
    for box, metres in boxes_and_depths:
        x1, y1, x2, y2 = np.clip(box, 0, None).astype(int)
        depth[y1 : y2 + 1, x1 : x2 + 1] = metres
    return depth


@pytest.mark.parametrize("part", ["face", "upper_body", "body"])
def test_only_measured_parts_give_the_range(part):
    true, farther = standing(HEAD, measured=(part,)), standing(2 * HEAD)
    wrong = {name: getattr(farther, name) for name in farther.measured if name != part}
    assert error(place(calibrated(), true._replace(**wrong))) < 0.06


@pytest.mark.parametrize(
    ("measured", "shown"),
    [(("body",), 0.35), (("body",), 0.55), (("face", "body"), 0.35), (("face", "body"), 0.65)],
)
def test_a_body_cut_by_a_desk_does_not_look_far_away(measured, shown):
    person = standing(HEAD, measured=measured)
    x1, y1, x2, y2 = person.body
    cut = person._replace(body=(x1, y1, x2, y1 + shown * (y2 - y1)))
    assert error(place(calibrated(), cut)) < 0.15


def test_a_body_cut_by_the_frame_does_not_look_far_away():
    head = np.array([0.0, -0.3, 2.0])
    person = standing(head, measured=("body",))
    assert error(place(calibrated(), person._replace(body=(*person.body[:3], 480.0))), head) < 0.06


def test_a_tilted_camera_is_allowed_for():
    tilt = Rotation.from_euler("y", 20, degrees=True) * OPTICAL
    space = calibrated()
    space.add_transforms(tf(transform("base", "optical", turn=tilt.as_quat())), static=True)
    top, head, feet = tilt.inv().apply([[2.5, 0, z] for z in (0.1, -0.05, -1.6)])
    person = standing(head, measured=("body",))
    body = (person.body[0] + 5, project(top)[1], person.body[2] - 5, project(feet)[1])
    assert error(place(space, person._replace(body=body)), head) < 0.04


@pytest.mark.parametrize("hole", [0.0, np.nan, np.inf, -1.0])
@pytest.mark.parametrize("height", [1.1, 1.95])
def test_depth_with_holes_and_noise_places_a_child_or_a_giant(hole, height):
    random, person = np.random.default_rng(0), standing(HEAD, height=height)
    depth = painted((person.body, 4.0))
    depth += random.normal(0, 0.05, depth.shape)
    depth[random.random(depth.shape) < 0.7] = hole
    position = place(calibrated(), person, depth)
    assert position.source == RangeSource.DEPTH
    assert error(position) < 0.015


def test_depth_may_be_in_millimetres_and_smaller():
    person = standing(HEAD, height=1.4)
    depth = (painted((person.body, 4.0))[::2, ::2] * 1000).astype(np.uint16)
    assert error(place(calibrated(), person, depth)) < 0.001


def test_neither_the_wall_nor_something_in_front_is_taken_for_the_person():
    person = standing(HEAD)
    x, _ = project(HEAD)
    depth = painted(((x - 2, 0, x + 30, 480), 4.0), ((x + 3, 0, 640, 480), 2.5))
    assert error(place(calibrated(), person, depth)) < 0.001


def test_a_tracked_person_just_in_front_is_left_out():
    behind, front = standing(HEAD, measured=("body",)), standing([0.57, -0.45, 3.4], id=2)
    depth = painted((behind.body, 4.0), (front.body, 3.4))
    assert error(place(calibrated(), behind, depth, others=[front])) < 0.01


def test_when_depth_is_blocked_the_size_that_it_taught_is_used():
    space, child = calibrated(), standing(HEAD, height=1.2)
    place(space, child, painted((child.body, 4.0)))
    position = place(space, child, painted((child.body, 2.8)), 0.1)
    assert position.source == RangeSource.SIZE
    assert error(position) < 0.02


@pytest.mark.parametrize(
    ("depth", "cause"),
    [(np.ones((360, 640), np.float32), "not aligned"), (np.ones((480, 640), np.uint8), "16UC1")],
)
def test_unusable_depth_is_explained(depth, cause):
    space = calibrated()
    assert place(space, standing(HEAD), depth).source == RangeSource.SIZE
    assert cause in space.problems()["depth"]


def test_without_a_calibration_there_are_no_positions_and_the_report_says_why():
    space = Space(SpatialSettings())
    assert space.locate(view(space, 0), [standing(HEAD)])[1] == {}
    assert "no camera_info" in space.report()["positions"]
    assert space.add_camera_info(camera_info(k=np.zeros(9)))
    assert "not calibrated" in space.report()["positions"]


def test_velocity_is_found_and_the_unseen_coast_with_growing_doubt():
    space, velocity = calibrated(), np.array([-0.6, 0.0, -0.5])
    for step in range(31):
        head = HEAD + velocity * step / 15
        seen = place(space, standing(head), seconds=step / 15)
    np.testing.assert_allclose(seen.velocity, velocity, atol=0.08)
    head += 0.3 * velocity
    hidden = place(space, standing(head, state=State.OCCLUDED), seconds=2.3)
    assert hidden.source == RangeSource.PREDICTED
    assert error(hidden, head) < 0.03
    assert np.trace(hidden.covariance) > np.trace(seen.covariance)


def test_someone_standing_still_does_so_in_the_fixed_frame_while_the_robot_drives_and_turns():
    space, truth = on_a_robot(fixed_frame="odom"), np.array([6.0, 0.5, 1.55])
    for step in range(30):
        seconds = step / 15
        base, turn = np.array([0.8 * seconds, 0, 0]), yaw(10 * seconds)
        space.add_transforms(tf(transform("odom", "head", seconds, base, turn)), static=False)
        head = (Rotation.from_quat(turn) * OPTICAL).inv().apply(truth - base - (0, 0, 1.05))
        state = State.VISIBLE if step < 20 else State.SLEEPING
        frame, positions = space.locate(view(space, seconds), [standing(head, state=state)])
        assert frame == "odom"
        np.testing.assert_allclose(positions[1].point, truth, atol=0.08)
        np.testing.assert_allclose(positions[1].velocity, 0, atol=0.03)
    heading = Rotation.from_quat(positions[1].orientation()).apply(np.eye(3))
    np.testing.assert_allclose(heading[[0, 2]], [[0.99, 0.11, 0], [0, 0, 1]], atol=0.01)


def test_an_unreachable_fixed_frame_leaves_positions_in_the_cameras_and_says_so():
    space = on_a_robot(fixed_frame="map")
    frame, positions = space.locate(view(space, 0), [standing(HEAD)])
    assert frame == "optical"
    assert error(positions[1]) < 0.02
    assert "'map'" in space.problems()["fixed_frame"]
    space.settings = dataclasses.replace(space.settings, fixed_frame="head")
    assert space.locate(view(space, 0), [])[0] == "head"
    assert not space.problems()


def motions(space, links):
    for seconds in (0.0, 0.1):
        space.add_transforms(tf(*links(seconds)), static=False)
        now = view(space, seconds)
        space.locate(now, [])
    return now.camera_motion


def test_a_turn_in_tf_moves_pixels_with_no_fixed_frame_and_a_jump_of_the_map_does_not():
    motion = motions(
        on_a_robot(),
        lambda t: [
            transform("map", "odom", t, turn=yaw(300 * t)),
            transform("odom", "base", t, turn=yaw(30 * t)),
            transform("base", "head", t, turn=yaw(60 * t)),
        ],
    )
    x, y, w = motion @ (320, 240, 1)
    assert (x / w, y / w) == pytest.approx((320 + 500 * np.tan(np.radians(9)), 240))


@pytest.mark.parametrize(
    "links",
    [
        lambda t: [],
        lambda t: [transform("odom", "head", t, turn=yaw(0.5 * t))],
        lambda t: [transform("odom", "wheel", t, turn=yaw(90 * t))],
        lambda t: [transform("odom", "head", t - 60, turn=yaw(90 * t))],
    ],
    ids=["static only", "drift", "another branch", "another clock"],
)
def test_a_tree_that_shows_no_turn_leaves_the_motion_to_the_image(links):
    assert motions(on_a_robot(), links) is None


def test_a_frame_waits_for_tf_only_while_tf_is_live():
    space = on_a_robot()
    assert not space.awaits_transforms(stamp(0))
    space.add_transforms(tf(transform("base", "head", 1.0)), static=False)
    assert [space.awaits_transforms(stamp(t)) for t in (1.0, 1.05, 5.0)] == [False, True, False]


def test_a_look_that_is_not_kept_changes_nothing():
    spaces = calibrated(), calibrated()
    for space in spaces:
        place(space, standing(HEAD))
    spaces[0].locate(view(spaces[0], 9), [], keep=False)
    after = [place(space, standing(HEAD * 1.01), seconds=0.1).point for space in spaces]
    np.testing.assert_array_equal(*after)


def test_the_target_is_the_nearest_in_metres_and_a_refusal_keeps_it():
    space, target = calibrated(), Target()
    persons = [
        standing(HEAD),
        standing([-1, 0, 3], id=2),
        standing([0, 0, 1], id=3, state=State.SLEEPING),
    ]
    for positions in (space.locate(view(space, 0), persons)[1], {}):
        target.release()
        assert target.lock(NEAREST, persons, positions)[0]
        assert target.id == 2
    assert target.lock(9, persons, {}) == (False, "nobody has id 9; the ids now are: 1, 2, 3")
    assert target.lock(NEAREST, persons[2:], {}) == (False, "nobody is present")
    assert target.id == 2


corner, side = st.floats(-3000, 3000), st.floats(0, 5000)
boxes = st.builds(lambda x, y, w, h: (x, y, x + w, y + h), corner, corner, side, side)
people = st.builds(
    standing,
    st.just(HEAD),
    state=st.sampled_from(State),
    measured=st.sampled_from([(), ("face",), ("upper_body",), ("body",), ("face", "body")]),
    face=boxes,
    upper_body=boxes,
    body=boxes,
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from([0, 1e-9, 0.03, 0.9, 3600]), people), max_size=6))
def test_any_boxes_at_any_times_give_finite_positions(frames):
    space, seconds = Space(SpatialSettings()), 0.0
    space.add_camera_info(camera_info(d=[-0.4, 0.1, 0, 0, 0]))
    for elapsed, person in frames:
        seconds += elapsed
        for position in space.locate(view(space, seconds), [person], painted())[1].values():
            assert np.isfinite([*position.point, *position.velocity, *position.orientation()]).all()
            assert np.linalg.eigvalsh(position.covariance).min() > 0
            assert np.linalg.eigvalsh(position.velocity_covariance).min() > 0
