"""Turns columns of people into `Person`s."""

from __future__ import annotations

from itertools import repeat

import numpy as np

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY
from vb_tracker_ros.tracking.operators import (
    BODY,
    BODY_HEIGHTS,
    BODY_WIDTHS,
    FACE,
    TO_CORNERS,
    UPPER_BODY,
)
from vb_tracker_ros.tracking.people import People
from vb_tracker_ros.tracking.person import PARTS, Person, State

_STATES = (State.SLEEPING, State.OCCLUDED, State.VISIBLE)
_PART_SETS = [tuple(part for bit, part in enumerate(PARTS) if n >> bit & 1) for n in range(8)]
_UNSEEN = [np.array([part not in each for each in _PART_SETS]) for part in PARTS]

# A part that no detector has seen is sized from the whole person's height, which is at least
# this many body widths even if the box shows less.
_SLIMNESS = 2.6
_FACE_SHARES = np.array([BODY_WIDTHS[FACE] / 11.7, BODY_HEIGHTS[FACE] / 9.0])[:, None]
_UPPER_SHARE = 0.5


def corners(people: People, places: Array) -> Array:
    """Return 3 x 4 x N, the box of each part, from a model's `places`."""
    width, height = places[BODY, 2], places[BODY, 3]
    whole = np.maximum(height, _SLIMNESS * width)
    np.copyto(places[FACE, 2:], whole * _FACE_SHARES, where=_UNSEEN[FACE][people.measured])
    upper = np.minimum(height, whole * _UPPER_SHARE) * BODY_HEIGHTS[UPPER_BODY]
    np.copyto(places[UPPER_BODY, 3], upper, where=_UNSEEN[UPPER_BODY][people.measured])
    return TO_CORNERS @ places


def persons(
    people: People, boxes: Array, present: Array, rows: Array, steps_per_second: float = 1.0
) -> list[Person]:
    """Describe those at the indices `rows`, given everyone's `corners` and who is `present`."""
    numbers = np.concatenate(
        (
            boxes.reshape(12, -1),
            people.mean[VELOCITY, :2] * (present * steps_per_second),
            np.sqrt(people.covariance[VALUE, VALUE, :2]),
            (people.visible * present, people.first_seen, people.last_seen),
        )
    )
    level = present * (1 + (people.visible > 0.5))
    codes = np.array((people.id, level, people.seen, people.measured))
    column = numbers.take(rows, axis=1).tolist()
    ids, levels, seen, measured = codes.take(rows, axis=1).tolist()
    fields = zip(
        ids,
        map(_STATES.__getitem__, levels),
        column[16],
        zip(*column[0:4]),
        zip(*column[4:8]),
        zip(*column[8:12]),
        zip(*column[12:14]),
        zip(*column[14:16]),
        map(_PART_SETS.__getitem__, seen),
        map(_PART_SETS.__getitem__, measured),
        column[17],
        column[18],
    )
    return list(map(tuple.__new__, repeat(Person), fields))  # a third of the cost of Person(*...)
