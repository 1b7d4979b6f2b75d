"""The floor: what tf says of it, checked against the people who stand on it.

The belief is a grid over the camera's height and the floor's slope ahead. Everyone gives one
likelihood, however long they stay, as their stature is one unknown. So a child does not move the
floor, but several people who agree do, and so does one who walks to and fro, or depth.
"""

from __future__ import annotations

import math
import statistics
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry.floor_grid import (
    HEIGHTS,
    LEVEL,
    ROUGHNESS,
    SHARED,
    TF_TILT,
    implied,
    likelihoods,
    moments,
)
from vb_tracker_ros.geometry.outline import Outline, Shown

_CHILDREN_ONLY = 0.2  # the chance of a place where most people are children
_OFF_FLOOR = 0.02  # the chance that someone is on a step, or a picture on the wall
# The same for a floor known only from people, and how far its camera may have tilted since.
_OFF_LEARNED, _UNSEEN_TILT = 0.15, math.radians(1.5)
_SAME_MOUNT = 0.1  # the share by which tf's height may change before all is learned anew

# Feet may miss tf's floor by some metres, a share of the height and one of the range. Beyond that
# it is in doubt if depth says so, or a crowd, or if someone would be outside these shares of an
# adult.
_LEEWAY, _CROWD, _SIZES = (0.04, 0.1, 0.03), 3, (0.56, 1.22)

_MAX_PEOPLE, _MAX_PLACES = 12, 8
_PLACE = 0.12  # the step of the logarithm of the range at which someone stands somewhere else
_MEMORY = 120.0  # seconds
# Seconds between looks at anyone, at one who has moved or has new company, and at one who has not.
_EVERY, _ELSEWHERE, _AGAIN = 0.09, 0.45, 3.0
_SLIM = 2.2  # a box with fewer widths to its length may not be of someone standing


class Plane(NamedTuple):
    """The floor in level axes, z = slope * x - height, with its variances."""

    height: float
    slope: float
    of_height: float
    shared: float
    of_slope: float
    of_side: float
    roughness: float
    doubt: float
    """The chance that a person is not on it."""


class _Witness(NamedTuple):
    time: float
    places: dict[int, np.ndarray]
    """For each tilt, the camera's height that they imply there; and its variance."""
    by_depth: bool
    of_level: np.ndarray
    """The likelihood of the grid's cells given where their feet are, among adults and children."""
    of_tilt: np.ndarray
    """That of the tilts, given how this changes as they walk."""
    drop: float
    """How far their feet were last below the camera, by tf's tilt; without depth, if adult."""
    distance: float


class Floor:
    """Times are in seconds. A positive tilt is a floor that rises ahead of the camera."""

    def __init__(self, height: float | None = None, is_sure: bool = False) -> None:
        """`height` is the camera's by tf, which `is_sure` if it is above a frame on the floor."""
        self.stated, self._is_sure = height, is_sure
        exact = moments(height, is_sure)
        self._moments = [each.reshape(len(exact), -1) for each in (SHARED @ exact, exact)]
        self._witnesses: dict[int, _Witness] = {}
        self._without: dict[int, Plane] = {}
        self._looked = self._joined = -math.inf
        self.belief, self.wrong = self._summary(np.ones(exact[0].shape))
        """The plane, whose slope is the tilt; and the probability that tf is far off."""

    def suits(self, height: float | None, is_sure: bool) -> bool:
        """Whether this is still the mounting that the floor was learned for."""
        if height is None or self.stated is None:
            return height == self.stated
        return is_sure == self._is_sure and abs(height / self.stated - 1) < _SAME_MOUNT

    def plane(self, id: int, height: float | None) -> Plane:
        """The floor for one person, who does not vouch for themselves, in axes tilted as believed.

        `height` is what tf says now.
        """
        plane = self._without.get(id, self.belief)
        lift = height - self.stated if height and self.stated else 0.0
        return Plane(plane.height + lift, plane.slope - self.belief.slope, *plane[2:])

    def description(self) -> str:
        """For diagnostics."""
        stated = "not in tf" if self.stated is None else f"{self.stated:.2f} m by tf"
        if not self._witnesses:
            return stated
        spread = math.sqrt(self.belief.of_height)
        return f"{stated}; {self.belief.height:.2f} +- {spread:.2f} m with the people seen"

    def objection(self) -> float | None:
        """How far below the camera the people's feet are, if that cannot be tf's floor."""
        stated, witnesses = self.stated, self._witnesses.values()
        if stated is None or not witnesses:
            return None
        drops = [each.drop for each in witnesses]
        drop, leeway = statistics.median(drops), _LEEWAY[0] + _LEEWAY[1] * stated
        side = math.copysign(1.0, drop - stated)
        off = [w for w in witnesses if (w.drop - stated) * side > leeway + _LEEWAY[2] * w.distance]
        if self.wrong > 0.5:
            return drop
        if len(off) < 0.75 * len(drops):
            return None
        is_odd = any(
            w.by_depth or not _SIZES[0] * w.drop < stated < _SIZES[1] * w.drop for w in off
        )
        return drop if is_odd or len(off) >= _CROWD else None

    def learn(
        self, id: int, outline: Outline, time: float, adult: float, metres: float | None
    ) -> None:
        """Take in someone if they stand, at `metres` by depth or else perhaps `adult` tall."""
        if time - self._looked < _EVERY or not _stands(outline, adult, metres):
            return
        place, old = round(math.log(outline.length) / _PLACE), self._witnesses.get(id)
        if old is None:
            self._joined = time
        elif time - old.time < (
            _AGAIN if place in old.places and old.time >= self._joined else _ELSEWHERE
        ):
            return
        self._looked, by_depth = time, metres is not None
        old = self._witnesses.pop(id, None)
        if old and old.by_depth and not by_depth:
            self._witnesses[id] = old._replace(time=time)
            return
        places = old.places if old and old.by_depth == by_depth else {}
        places.pop(place, None)
        places[place] = implied(outline, self.belief.slope, adult, metres)
        if len(places) > _MAX_PLACES:
            del places[next(iter(places))]
        drop, distance = float(places[place][0, LEVEL]), metres or adult / outline.length
        new = _Witness(
            time, places, by_depth, *likelihoods(places, adult, by_depth), drop, distance
        )
        recent = [each for each in self._witnesses.items() if time - each[1].time < _MEMORY]
        self._witnesses = dict(recent[1 - _MAX_PEOPLE :])
        of_tilt = math.prod((each.of_tilt for each in self._witnesses.values()), start=new.of_tilt)
        others = np.tile(
            np.outer((1 - _CHILDREN_ONLY, _CHILDREN_ONLY), of_tilt)[:, None], (len(HEIGHTS), 1)
        )
        for each in self._witnesses.values():
            others *= each.of_level
        self._witnesses[id] = new
        self.belief, self.wrong = self._summary((others * new.of_level).sum(axis=0))
        self._without = {id: plane for id, plane in self._without.items() if id in self._witnesses}
        self._without[id] = self.belief if by_depth else self._summary(others.sum(axis=0))[0]

    def _summary(self, likelihood: np.ndarray) -> tuple[Plane, float]:
        terms = self._moments[any(each.by_depth for each in self._witnesses.values())]
        sums = (terms @ (likelihood.ravel() + 1e-200)).reshape(2, -1)
        wrong = float(sums[1, 0] / (sums[0, 0] + sums[1, 0]))
        chosen = sums[int(wrong > 0.5)]
        _, height, tilt, square, product, tilt_square = (chosen / chosen[0]).tolist()
        learned = self.stated is None
        return Plane(
            height,
            tilt,
            max(square - height**2, 0.0) + 1e-4,
            product - height * tilt,
            max(tilt_square - tilt**2, 0.0) + learned * _UNSEEN_TILT**2,
            (TF_TILT * (2 if learned or wrong > 0.5 else 1)) ** 2,
            ROUGHNESS**2,
            _OFF_LEARNED if learned else _OFF_FLOOR + min(wrong, 1 - wrong),
        ), wrong


def _stands(outline: Outline, adult: float, metres: float | None) -> bool:
    is_whole = outline.shown == Shown.ALL and outline.width_doubt < 0.4
    # By depth, someone short may also be someone whose legs are hidden.
    is_tall = not metres or metres * outline.length > 0.9 * adult
    return is_whole and is_tall and outline.length > _SLIM * outline.width
