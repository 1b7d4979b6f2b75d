"""The visibility process of section 5.2: a hidden Markov model, filtered forwards.

The paper has two states. Here the invisible one is split into hidden and gone, and the paper's
model is the case in which nobody goes.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.people import People

Chance: TypeAlias = "Array | float"


def transition(
    people: People, shown: Chance, hidden: Chance, visible_here: Chance, hidden_here: Chance
) -> None:
    """Take one step, given the chances that nothing changes.

    The visible stay `shown` and the invisible stay `hidden`, as far as they stay here at all.
    """
    visible, unseen = people.visible * visible_here, people.hidden * hidden_here
    people.visible = visible * shown + unseen - unseen * hidden
    people.hidden = visible + unseen - people.visible


def observe(people: People, if_visible: Chance, if_not: Chance) -> None:
    """Weigh in the likelihood of this frame's observation under each hypothesis."""
    visible = people.visible * if_visible
    total = visible + (1 - people.visible) * if_not
    people.visible, people.hidden = visible / total, people.hidden * if_not / total


def time_out(people: People, overdue: Array) -> None:
    """Take those in the mask `overdue` for not visible: some detectors say nothing of nobody."""
    if not np.count_nonzero(overdue):
        return
    lost = people.visible * overdue
    people.visible, people.hidden = people.visible - lost, people.hidden + lost
