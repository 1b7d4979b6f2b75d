"""Rough comparisons of boxes with the people already tracked, to mend boxes before tracking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vb_tracker_ros.tracking.limits import MAX_BOXES
from vb_tracker_ros.tracking.person import PARTS, Person, State

_SAME_PERSON = 0.1  # overlap; the boxes of a part that was only inferred are this rough
_SAME_BOX = 0.4  # overlap of a detection with the tracker's box that took it in


def overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the intersection over union of each box with each other; 0 for unusable boxes."""
    a, b = boxes[:, None, :4], others[None, :, :4]
    with np.errstate(all="ignore"):
        sides = np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])
        shared = sides.clip(min=0).prod(axis=-1)
        areas = (a[..., 2:] - a[..., :2]).prod(axis=-1) + (b[..., 2:] - b[..., :2]).prod(axis=-1)
        ratios = shared / (areas - shared)
        return np.where(np.isfinite(ratios), ratios, 0.0)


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


def as_detected(
    persons: list[Person], boxes: Mapping[str, np.ndarray], parts: Mapping[str, str]
) -> list[Person]:
    """Put each detector's own box in place of the tracker's, for the parts seen in this frame.

    The tracker's sizes lag behind someone who approaches, and hide where the image's edge cuts.
    """
    found: list[dict[str, Any]] = [{} for _ in persons]
    for part in PARTS:
        rows = [row for row, person in enumerate(persons) if part in person.seen]
        given = [each[:MAX_BOXES] for name, each in boxes.items() if parts[name] == part]
        if rows and (given := [each for each in given if len(each)]):
            detected = np.concatenate(given)[:, :4]
            overlap = overlaps(np.array([getattr(persons[row], part) for row in rows]), detected)
            owners, best = overlap.argmax(axis=0).tolist(), overlap.argmax(axis=1).tolist()
            for at, (row, box) in enumerate(zip(rows, best)):
                if owners[box] == at and overlap[at, box] > _SAME_BOX:
                    found[row][part] = tuple(detected[box].tolist())
    return [person._replace(**own) if own else person for person, own in zip(persons, found)]
