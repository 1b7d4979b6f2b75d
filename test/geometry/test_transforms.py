"""The tf buffer."""

import math
import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp
from spatial_messages import stamp, transform, yaw

from vb_tracker_ros.geometry.rotations import as_matrix, as_quaternion
from vb_tracker_ros.geometry.transforms import MAX_FRAMES, TransformBuffer
from vb_tracker_ros.stamps import SECOND


def buffer_of(*moving, static=()):
    buffer = TransformBuffer()
    assert not any(buffer.add(each, static=False) for each in moving)
    assert not any(buffer.add(each, static=True) for each in static)
    return buffer


def heading(buffer, seconds, patience=SECOND // 10):
    pose = buffer.lookup("base", "head", stamp(seconds), patience)
    return None if pose is None else math.degrees(math.atan2(pose[1, 0], pose[0, 0]))


@pytest.mark.parametrize("sign", [1, -1])
def test_interpolation_equals_scipys_whatever_the_order_and_sign(sign):
    ends = Rotation.from_rotvec([[0.3, -1.0, 0.5], [1.2, 0.4, -0.2]])
    buffer = buffer_of(
        transform("a", "b", 0.8, (4, 0, 8), sign * ends[1].as_quat()),
        transform("/a", "/b", 0.0, (0, 0, 0), ends[0].as_quat()),
    )
    pose = buffer.lookup("a", "b", stamp(0.2), 0)
    np.testing.assert_allclose(pose[:3, :3], Slerp([0, 1], ends)(0.25).as_matrix(), atol=1e-9)
    np.testing.assert_allclose(pose[:3, 3], [1, 0, 2])


def test_a_lookup_crosses_branches_and_not_trees():
    links = [
        transform("base", "arm", place=(1, 0, 0), turn=yaw(90)),
        transform("base", "head", place=(1, 2, 3)),
        transform("moon", "rock"),
    ]
    buffer = buffer_of(static=links)
    np.testing.assert_allclose(buffer.lookup("arm", "head", 5, 0)[:3, 3], [2, 0, 3], atol=1e-9)
    assert buffer.lookup("rock", "head", 5, 0) is None


def test_motion_is_carried_on_briefly_then_held_then_unknown():
    buffer = buffer_of(*(transform("base", "head", t, turn=yaw(90 * t)) for t in (0, 0.1, 0.2)))
    assert heading(buffer, 0.25) == pytest.approx(22.5)
    assert heading(buffer, 0.7, SECOND) == pytest.approx(18)
    assert heading(buffer, 0.7) is None


def test_a_loop_replaces_the_history():
    buffer = buffer_of(transform("base", "head", 50), transform("base", "head", 0, turn=yaw(30)))
    assert heading(buffer, 0) == pytest.approx(30)
    assert heading(buffer, 50) is None


def test_a_cycle_ends():
    buffer = buffer_of(static=[transform("a", "b"), transform("b", "a")])
    assert list(buffer.ancestry("a", 0, 0)) == ["a", "b"]


@pytest.mark.parametrize(
    "bad",
    [
        transform("base", "head", turn=(0, 0, 0, 0)),
        transform("base", "head", turn=(math.nan, 0, 0, 1)),
        transform("base", "head", place=(math.inf, 0, 0)),
        transform("head", "head"),
        transform("", "head"),
    ],
)
def test_a_bad_transform_is_refused_and_harms_nothing(bad):
    buffer = buffer_of(transform("base", "head", turn=yaw(10)))
    assert buffer.add(bad, static=False)
    assert heading(buffer, 0) == pytest.approx(10)


def test_size_levels_off_with_fast_links_and_passing_frames():
    buffer, sizes = buffer_of(static=[transform("head", "optical")]), []
    for step in range(16 * MAX_FRAMES):
        buffer.add(transform("base", "head", step / 1000, turn=yaw(step / 100)), static=False)
        buffer.add(transform("base", f"person_{step:05}", step / 1000), static=False)
        if step % 8000 == 7999:
            sizes.append(len(pickle.dumps(buffer)))
    assert sizes[1] < 1.02 * sizes[0]
    assert heading(buffer, 15.5055) == pytest.approx(155.055)
    assert "base" in buffer.ancestry("optical", stamp(15.9), 0)


@pytest.mark.parametrize(
    "quaternion", [(0, 0, 0, 1), (0, 0, 0, -1), (0, 0, 1, 0), (1, -1, 0, 0), (0.1, -0.7, 0.3, -0.4)]
)
def test_quaternions_convert_as_scipys_do(quaternion):
    expected = Rotation.from_quat(quaternion)
    np.testing.assert_allclose(as_matrix(quaternion), expected.as_matrix(), atol=1e-9)
    assert abs(as_quaternion(expected.as_matrix()) @ expected.as_quat()) == pytest.approx(1)
