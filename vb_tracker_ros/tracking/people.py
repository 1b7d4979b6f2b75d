"""People as columns of arrays. A field's last axis runs over people."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.motion import Belief

GRAZING = 0.02
"""The depth of a ray 89 degrees off the camera's axis."""

_AXES = {"looks": 0}  # of the columns whose people are not on the last


@dataclass
class People:
    """N people, with D state components on each of 4 axes, seen by I detectors."""

    mean: Array
    """D x 4 x N."""
    covariance: Array
    """D x D x 4 x N. The axes are independent."""
    id: Array
    """0 for a candidate that has not passed the birth test."""
    first_seen: Array
    last_seen: Array
    visible: Array
    """Probability of being there and detectable."""
    hidden: Array
    """Probability of being there but not detectable. The rest is that of being gone."""
    seen: Array
    """The parts detected in this update, a bit each."""
    measured: Array
    """The parts detected so far, a bit each."""
    last_ray: Array
    """3 x N: the top centre at the last sighting, homogeneous so that it survives any pan."""
    last_size: Array
    """2 x N: the other two axes then."""
    looks: Array
    """N x parts x bins, with people first so that each is contiguous: reference appearance."""
    look_weight: Array
    """Parts x N: how many boxes each reference stands on."""
    appearance: Array
    """Objects: what learned vectors say of each person, or None."""
    origin: Array
    """4 x N: the value at the first sighting, in today's view."""
    first_box: Array
    """That sighting's box, in its own frame."""
    last_margin: Array
    """How far inside the image the last sighting was: low for someone who walked out."""
    held_since: Array
    """When a newcomer's id was first held back."""

    def __len__(self) -> int:
        return len(self.id)

    @property
    def belief(self) -> Belief:
        """The Gaussian over everyone's state."""
        return Belief(self.mean, self.covariance)

    @belief.setter
    def belief(self, belief: Belief) -> None:
        self.mean, self.covariance = belief

    def keep(self, rows: Array) -> None:
        """Drop everyone but those at the indices `rows`."""
        columns = vars(self).items()
        vars(self).update({name: each.take(rows, _AXES.get(name, -1)) for name, each in columns})

    def taken(self, rows: Array) -> People:
        """Return a copy of those at the indices `rows`."""
        some = copy.copy(self)
        some.keep(rows)
        return some

    def make_room_for_looks(self, bins: int) -> None:
        """Add the reference histograms, which take no memory until there is an image."""
        if not self.looks.shape[2]:
            self.looks = np.zeros((len(self), 3, bins), np.float32)

    def extend(self, others: People) -> None:
        """Append `others`."""
        own = vars(self)
        for name, values in vars(others).items():
            own[name] = np.concatenate((own[name], values), _AXES.get(name, -1))

    def first_look(self, part: Array, looks: Array, weight: float) -> None:
        """Start everyone's reference for one `part` each."""
        rows = np.arange(len(self))
        self.looks[rows, part], self.look_weight[part, rows] = looks, weight

    def note_parts(self, found: Array, parts: Array) -> None:
        """Record which detectors, each of one of the `parts`, `found` (I x N) each person."""
        self.seen = np.bitwise_or.reduce(found << parts[:, None], axis=0)
        self.measured |= self.seen

    def mark_sighting(self, rows: Array, time: float) -> None:
        """Remember where those in the mask `rows` are now."""
        np.copyto(self.last_seen, time, where=rows)
        np.copyto(self.last_ray[:2], self.mean[0, :2], where=rows)
        np.copyto(self.last_ray[2], 1.0, where=rows)
        np.copyto(self.last_size, self.mean[0, 2:], where=rows)

    def last_place(self) -> Array:
        """Return 4 x N: each last sighting, in today's view. Behind the camera is far outside."""
        depth = np.maximum(self.last_ray[2], GRAZING)
        return np.concatenate((self.last_ray[:2] / depth, self.last_size))


def newcomers(belief: Belief, part: Array, time: float, bins: int) -> dict[str, Array]:
    """Return the fields of `People` for those first seen now, each through one `part`."""
    count = len(part)
    last_ray = np.ones((3, count))
    last_ray[:2] = belief.mean[0, :2]
    times = np.full((2, count), time, dtype=float)
    return {
        "mean": belief.mean,
        "covariance": belief.covariance,
        "id": np.zeros(count, np.int64),
        "first_seen": times[0],
        "last_seen": times[1],
        "visible": np.ones(count),
        "hidden": np.zeros(count),
        "seen": 1 << part,
        "measured": 1 << part,
        "last_ray": last_ray,
        "last_size": belief.mean[0, 2:].copy(),
        "looks": np.zeros((count, 3, bins), np.float32),
        "look_weight": np.zeros((3, count)),
        "appearance": np.empty(count, object),
        "origin": belief.mean[0].copy(),
        "first_box": np.zeros(count, np.intp),
        "last_margin": np.zeros(count),
        "held_since": np.full(count, np.inf),
    }
