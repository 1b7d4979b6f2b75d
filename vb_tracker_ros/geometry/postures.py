"""The ways in which a person can fill a box, and the sizes that people have.

The shares are those of anthropometric tables: someone on a chair reaches 0.76 of their stature,
and someone on the floor 0.53. The chances are rough guesses for a robot indoors.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry.box_shape import SLIMNESS
from vb_tracker_ros.geometry.settings import SpatialSettings

HEAD_RADIUS = 0.12
"""Metres from the top of the head to its centre."""

TOE = 0.08
"""Metres by which the nearest foot of someone standing is nearer than their head."""

ADULT_SPREAD = 0.06
"""Of the logarithm of stature, men and women together."""

# The ray whose height above the floor a posture fixes.
TOP, BOTTOM, CENTRE, NO_RAY = range(4)


class Posture(NamedTuple):
    """Spreads are those of logarithms, and include the detector's noise."""

    ray: int
    rise: float
    """The top's height above the floor, in statures."""
    length: float
    """Of the box, in statures."""
    length_spread: float
    width: float
    """In widths of the same person standing."""
    width_spread: float
    reach: float
    """Metres along the floor that the box also covers, when seen from above."""
    chances: tuple[float, ...]
    """For each value of `Shown`."""


# fmt: off
POSTURES = {
    #                         ray    rise  length     width     reach  chances in 100
    "standing":       Posture(BOTTOM, 1.0, 1.0, 0.04, 1.0, 0.17, TOE, (46, 7, 7, 2, 0, 0, 32)),
    "striding":       Posture(BOTTOM, 1.0, 1.0, 0.06, 1.4, 0.22, TOE, (22, 3, 3, 0, 0, 0, 12)),
    "legs hidden":    Posture(TOP,    1.0, 0.6, 0.35, 1.0, 0.17, TOE, (13, 0, 0, 0, 0, 0, 40)),
    "feet not shown": Posture(TOP,    1.0, 0.6, 0.70, 1.0, 0.17, TOE, (0, 67, 0, 0, 75, 15, 0)),
    "head not shown": Posture(BOTTOM, 1.0, 0.8, 0.20, 1.0, 0.17, TOE, (0, 0, 43, 0, 0, 0, 0)),
    "only legs":      Posture(BOTTOM, 1.0, .45, 0.45, 0.7, 0.25, TOE, (0, 0, 43, 20, 0, 0, 0)),
    "only trunk":     Posture(NO_RAY, 1.0, 0.5, 0.80, .95, 0.25, TOE, (0, 0, 0, 78, 0, 0, 0)),
    "from above":     Posture(TOP,    1.0, 1.0, 0.15, 1.0, 0.17, TOE, (0, 0, 0, 0, 0, 65, 0)),
    "on a chair":     Posture(BOTTOM, .76, .76, 0.08, 1.1, 0.22, 0.3, (8, 2, 3, 0, 0, 0, 4)),
    "at a desk":      Posture(TOP,    .76, .42, 0.35, 1.0, 0.20, TOE, (5, 17, 0, 0, 25, 14, 11)),
    "on the floor":   Posture(BOTTOM, .53, .53, 0.15, 1.2, 0.25, 0.3, (2, 0, 0, 0, 0, 0, 1)),
    "lying across":   Posture(CENTRE, .08, .16, 0.30, 3.1, 0.12, 0.5, (2, 2, .5, 0, 0, 3, 0.5)),
    "lying along":    Posture(CENTRE, .08, .16, 0.25, 1.7, 0.35, 1.4, (2, 2, .5, 0, 0, 3, 0.5)),
}
# fmt: on

# Children of about 9 and about 4: their share of all people, their stature, and its spread.
_CHILDREN = ((0.11, 1.33, 0.10), (0.09, 1.06, 0.11))
_HEAD_GROWTH = 0.4  # a head grows with this power of stature
# Among people and detectors; and a face's from frame to frame.
_WIDTH_SPREAD, _FACE_SPREAD, _FACE_NOISE = 0.13, 0.11, 0.06


class PostureTable(NamedTuple):
    """A column for each posture at each age. Sizes are stature, width and face, as logarithms."""

    sizes: np.ndarray
    size_variances: np.ndarray
    noise: np.ndarray
    chances: np.ndarray
    ray: np.ndarray
    rise: np.ndarray
    length: np.ndarray
    log_width: np.ndarray
    reach: np.ndarray
    strides: np.ndarray
    lies: np.ndarray
    groups: np.ndarray
    """For the columns on the floor with own and with anyone's sizes, then the same off it: whether
    anyone stands whole; whether it is anyone; whether they lie; the first, on the floor."""


@functools.lru_cache(maxsize=4)
def table(settings: SpatialSettings) -> PostureTable:
    """Lay the postures out as arrays."""
    adult = settings.body_height
    ages = [(1 - sum(share for share, _, _ in _CHILDREN), adult, ADULT_SPREAD), *_CHILDREN]
    share, stature, spread = np.repeat(ages, len(POSTURES), axis=0).T
    postures = [*POSTURES.values()] * len(ages)
    ray, rise, length, of_length, width, of_width, reach = np.array([p[:-1] for p in postures]).T
    face = settings.face_height * (stature / adult) ** _HEAD_GROWTH
    same, lies, stands = np.ones_like(share), 1.0 * (ray == CENTRE), (ray == BOTTOM) & (length == 1)
    anyone, everyone, on_floor = (0, 1, 0, 1), (1, 1, 1, 1), (0, 1, 0, 0)
    groups = ((anyone, stands), (anyone, same), (everyone, lies), (on_floor, stands))
    return PostureTable(
        sizes=np.log([stature, SLIMNESS * stature, face])[:, None],
        size_variances=np.square([spread, _WIDTH_SPREAD * same, _FACE_SPREAD * same])[:, None],
        noise=np.square([of_length, of_width, _FACE_NOISE * same])[:, None],
        chances=np.array([posture.chances for posture in postures]).T * share,
        ray=ray.astype(int),
        rise=rise,
        length=length,
        log_width=np.log(width),
        reach=reach,
        strides=np.array([posture is POSTURES["striding"] for posture in postures], float),
        lies=lies,
        groups=np.array([np.outer(copies, columns).ravel() for copies, columns in groups]).T,
    )
