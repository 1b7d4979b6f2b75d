"""Moves people through the image as the camera turns, or as its resolution changes."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking.arrays import Array, between
from vb_tracker_ros.tracking.motion import VALUE
from vb_tracker_ros.tracking.people import GRAZING, People

_MAX_STRETCH = 20.0  # in one step; only someone far outside the view is stretched this much
_PIXELS = np.array([1e-3, 1e-3, 1.0])  # brings a ray's pixels to the order of its depth


def move(people: People, homography: Array, log_sizes: bool) -> None:
    """Move the state, by the homography and its derivative at each person."""
    mean = people.mean
    ray = homography[:, :2] @ mean[VALUE, :2] + homography[:, 2:]
    depth = np.maximum(ray[2], GRAZING)
    before = mean[VALUE].copy()
    mean[VALUE, :2] = ray[:2] / depth
    stretch = (homography.diagonal()[:2, None] - mean[VALUE, :2] * homography[2, :2, None]) / depth
    stretch = between(stretch, 1 / _MAX_STRETCH, _MAX_STRETCH)
    mean[VALUE + 1 :, :2] *= stretch
    people.covariance[:, :, :2] *= stretch * stretch
    _stretch_sizes(mean[VALUE, 2:], stretch, log_sizes)
    people.origin += mean[VALUE] - before


def move_sightings(people: People, homography: Array) -> None:
    """Move the places where people were last seen, even to behind the camera and back."""
    ray = homography @ people.last_ray
    people.last_ray = ray / (_PIXELS @ np.abs(ray))


def rescale(people: People, factors: Array, log_sizes: bool) -> None:
    """Follow a change of resolution by `factors` along x and y."""
    homography = np.diag([*factors, 1.0])
    move(people, homography, log_sizes)
    move_sightings(people, homography)
    _stretch_sizes(people.last_size, factors[:, None], log_sizes)


def _stretch_sizes(sizes: Array, stretch: Array, log_sizes: bool) -> None:
    if log_sizes:
        sizes += np.log(stretch)
    else:
        sizes *= stretch
