"""Rough comparisons of boxes with the people already tracked, to mend boxes before tracking."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vb_tracker_ros.tracking.limits import MAX_BOXES
from vb_tracker_ros.tracking.person import Person, State

_SAME_PERSON = 0.1  # overlap; the boxes of a part that was only inferred are this rough


def overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the intersection over union of each box with each other; 0 for unusable boxes."""
    a, b = boxes[:, None, :4], others[None, :, :4]
    with np.errstate(all="ignore"):
        sides = np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])
        shared = sides.clip(min=0).prod(axis=-1)
        areas = (a[..., 2:] - a[..., :2]).prod(axis=-1) + (b[..., 2:] - b[..., :2]).prod(axis=-1)
        return np.nan_to_num(shared / (areas - shared), nan=0.0, posinf=0.0, neginf=0.0)


def present(persons: Sequence[Person]) -> list[Person]:
    """Leave out those asleep."""
    return [person for person in persons if person.state is not State.SLEEPING]


def brought_forward(
    boxes: np.ndarray, part: str, persons: Sequence[Person], behind: float, age: float
) -> np.ndarray:
    """Move boxes that are `age` seconds old along with the people whom they show.

    `persons` are as they were `behind` seconds ago.
    """
    persons = present(persons)
    if not persons or not 0 < len(boxes) <= MAX_BOXES:
        return boxes
    velocities = np.tile([person.velocity for person in persons], 2)
    then = np.array([getattr(person, part) for person in persons]) - velocities * (age - behind)
    overlap = overlaps(boxes, then)
    known = overlap.max(axis=1) > _SAME_PERSON
    moved = boxes.copy()
    moved[known, :4] += velocities[overlap.argmax(axis=1)[known]] * age
    return moved
