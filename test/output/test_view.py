"""rviz's first look is upright and towards the people, whatever tf there is."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from streams import BUILDER, CAMERA

from vb_tracker_ros.geometry.transforms import TransformBuffer
from vb_tracker_ros.output import view
from vb_tracker_ros.simulation.messages import camera_pose
from vb_tracker_ros.simulation.world import Camera
from vb_tracker_ros.tracking import State

OPTICAL = Rotation.from_euler("ZYX", (-90, 0, -90), degrees=True)
AHEAD, LEFT = (0, 0, 3), (-1, 0, 3)  # of a level camera


def link(parent, child, place=(0, 0, 0), turn=OPTICAL):
    transform = SimpleNamespace(
        translation=BUILDER.xyz("geometry_msgs/msg/Vector3", place),
        rotation=BUILDER.quaternion(turn.as_quat()),
    )
    return SimpleNamespace(
        header=BUILDER.header(0, parent), child_frame_id=child, transform=transform
    )


def seen(links, points, camera=CAMERA):
    """The view's parent, and where points of the camera's frame lie in the view."""
    transforms = TransformBuffer()
    for each in links:
        assert transforms.add(each, static=False) is None
    parent, pose = view.viewpoint(transforms, camera, 10**12)
    assert np.linalg.det(pose) == pytest.approx(1)
    move = np.linalg.inv(pose) @ transforms.lookup(parent, camera, 0, 0)
    return parent, np.array(points) @ move[:3, :3].T + move[:3, 3]


def turned(*yaw_pitch_roll):
    return Rotation.from_euler("ZYX", yaw_pitch_roll, degrees=True) * OPTICAL


SIMULATED = camera_pose(Camera(height=1.4), 0.0, 0).transforms


@pytest.mark.parametrize(
    ("links", "parent", "height"),
    [
        ([], CAMERA, 1.2),
        (SIMULATED, "base_link", 1.4),
        (SIMULATED[:1], "world", 1.4),
        ([link("map", CAMERA, (40, -7, 0.6), turned(135, 0, 0))], "map", 0.6),
        ([link("camera_link", CAMERA)], "camera_link", 1.2),
        ([link("left_optical", CAMERA, turn=Rotation.identity())], CAMERA, 1.2),
        ([link("odom", "base_link"), link("camera_link", CAMERA)], "camera_link", 1.2),
    ],
)
def test_people_before_the_camera_are_ahead_and_above_the_floor(links, parent, height):
    found, places = seen(links, [AHEAD, LEFT])
    assert found == parent
    np.testing.assert_allclose(places, [(3, 0, height), (3, 1, height)], atol=1e-6)


@pytest.mark.parametrize(("pitch", "roll"), [(30, 0), (0, 90), (90, 0)])
def test_the_floor_stays_level_under_a_tilted_camera(pitch, roll):
    _, (place,) = seen([link("room", CAMERA, (1, 2, 3), turned(70, pitch, roll))], [AHEAD])
    angle = np.radians(pitch)
    np.testing.assert_allclose(place, (3 * np.cos(angle), 0, 3 - 3 * np.sin(angle)), atol=1e-6)


def test_a_frame_whose_x_is_ahead_looks_along_it():
    body = link("odom", "camera_link", (0, 0, 1), Rotation.from_euler("z", 2))
    np.testing.assert_allclose(seen([body], [(3, 0, 0)], "camera_link")[1], [(3, 0, 1)], atol=1e-6)


@pytest.mark.parametrize(
    ("people", "frame", "text"),
    [
        ([], CAMERA, ""),
        ([(State.SLEEPING, False)], CAMERA, ""),
        ([(State.VISIBLE, True), (State.OCCLUDED, False)], CAMERA, ""),
        ([(State.VISIBLE, False)], CAMERA, view.UNCALIBRATED),
        ([(State.VISIBLE, True)], "", view.UNNAMED),
    ],
)
def test_the_notice_says_why_tracked_people_are_not_drawn(people, frame, text):
    persons = [SimpleNamespace(state=int(state), has_position=has) for state, has in people]
    assert view.notice(SimpleNamespace(header=BUILDER.header(0, frame), persons=persons)) == text
