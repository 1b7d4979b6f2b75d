"""Pixels to rays, against OpenCV's projection the other way."""

from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from spatial_messages import K, camera_info

from vb_tracker_ros.geometry.camera import BadCalibration, CameraModel

RAYS = np.array([[0.0, 0.0, 1.0], [0.55, -0.4, 1.0], [-0.5, 0.38, 1.0]])
BARREL = [-0.3, 0.1, 0.001, -0.002, -0.01]


@pytest.mark.parametrize(
    ("model", "d"),
    [
        ("plumb_bob", BARREL),
        ("plumb_bob", BARREL[:4]),
        ("rational_polynomial", [0.5, -2.6, 0.001, 0.0, 1.5, 0.4, -2.4, 1.4]),
        ("equidistant", [-0.01, 0.04, -0.03, 0.005]),
        ("equidistant", [0.0] * 5),
    ],
)
def test_distortion_is_undone(model, d):
    if model == "equidistant":
        pixels = cv2.fisheye.distortPoints(RAYS[None, :, :2].copy(), K, np.array(d[:4]))
    else:
        pixels = cv2.projectPoints(RAYS, np.zeros(3), np.zeros(3), K, np.array(d))[0]
    camera = CameraModel.from_info(camera_info(distortion_model=model, d=d), rectified=False)
    np.testing.assert_allclose(camera.rays(pixels.reshape(-1, 2)), RAYS, atol=2e-4)


def test_points_far_outside_a_distorted_image_keep_their_side():
    camera = CameraModel.from_info(camera_info(d=BARREL), rectified=False)
    rays = camera.rays(np.array([[320.0, 480], [320, 900], [320, 3000]]))
    assert (np.diff(rays[:, 1]) > 0).all()


def test_rectified_images_use_the_projection_and_no_distortion():
    info = camera_info(d=BARREL, p=[400, 0, 300, 0, 0, 400, 200, 0, 0, 0, 1, 0])
    assert CameraModel.from_info(info, True).rays(np.array([[500.0, 100]])).tolist() == [
        [0.5, -0.25, 1]
    ]


def test_region_binning_and_resizing_show_the_same_ray():
    roi = SimpleNamespace(x_offset=120, y_offset=40, width=400, height=400)
    camera = CameraModel.from_info(camera_info(roi=roi, binning_x=2, binning_y=2), rectified=False)
    assert camera.size == (200, 200)
    np.testing.assert_allclose(camera.rays(np.array([[150.0, 100]])), [[0.2, 0, 1]])
    np.testing.assert_allclose(
        camera.resized((100, 50)).rays(np.array([[75.0, 25]])), [[0.2, 0, 1]]
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"k": np.zeros(9)}, "not calibrated"),
        ({"k": np.eye(3).ravel()}, "not calibrated"),
        ({"k": np.full(9, np.nan)}, "not calibrated"),
        ({"width": 0}, "zero"),
        ({"d": [np.inf]}, "coefficients"),
        ({"d": [0.1], "distortion_model": "ftheta"}, "unknown distortion model"),
    ],
)
def test_an_unusable_calibration_is_named(changes, cause):
    with pytest.raises(BadCalibration, match=cause):
        CameraModel.from_info(camera_info(**changes), rectified=False)
