"""The birth test of section 5.1, run as a sequential test.

An unclaimed box starts a candidate, which is tracked like a person and gathers log-odds from its
boxes and misses. Strong boxes pass in two frames, and weak ones only if they keep coming back.
"""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking import fitted
from vb_tracker_ros.tracking.adaptive.noise import STRONG_BOX
from vb_tracker_ros.tracking.adaptive.people import NEVER, AdaptivePeople
from vb_tracker_ros.tracking.adaptive.problem import AdaptiveProblem
from vb_tracker_ros.tracking.arrays import Array, near_pairs
from vb_tracker_ros.tracking.detections import Detections
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY

HEAD_START = 1.8
"""Log-odds added in the first update, when everybody is a newcomer."""

_GIVE_UP, _CEILING = -0.1, 4.0  # log-odds: just under even, and above `birth_evidence`
_SLOWEST_DETECTOR = 2.5  # seconds without a box, while its detector has not run
_USUAL_STEP = 1 / 15  # frames in quicker succession repeat each other's errors, so count for less
_HEAD_AND_CHEST = 1.2  # body widths: who shows less may come up by the rest in about a second
_MOVED = np.array([0.25, 0.12])[:, None]  # widths and heights: more than a box jitters
_GROWN = 0.2  # the same for its log size


def unclaimed(problem: AdaptiveProblem) -> Array:
    """Return the boxes that went to clutter, and are strong enough to start a candidate."""
    claimed = np.bincount(problem.pairs.box, problem.share, len(problem.log_odds))
    return ((claimed < 0.5) & (problem.log_odds > fitted.WEAKEST_ODDS)).nonzero()[0]


def founders(boxes: Detections, problem: AdaptiveProblem, free: Array) -> tuple[Array, Array]:
    """Return one of the `free` boxes for each person, and its log-odds with the others' support."""
    log_odds = np.minimum(problem.log_odds[free], STRONG_BOX)  # one box alone is not enough
    if len(free) < 2:
        return free, log_odds
    order = np.lexsort((-log_odds, -boxes.part[free]))  # the largest part gives the best body
    free, log_odds = free[order], log_odds[order]
    where, reach = problem.observed[:3, free], fitted.SAME_HEAD_REACH * boxes.places[2, free]
    first, second = near_pairs(where[:2], np.array((reach, reach)), where[:2])
    later = first < second
    if not np.count_nonzero(later):
        return free, log_odds
    first, second = first[later], second[later]
    same = np.abs(where[2, first] - where[2, second]) < np.log(2)
    same &= boxes.detector[free[first]] != boxes.detector[free[second]]
    log_odds = log_odds + np.bincount(first, np.maximum(log_odds[second], 0.0) * same, len(free))
    kept = np.bincount(second, same, len(free)) == 0
    return free[kept], log_odds[kept]


def allow_for_rising(new: AdaptivePeople, image_height: int) -> None:
    """Let those whose head has only just come in at the bottom edge move up, and grow, quickly."""
    width, height = new.scales[:2]
    shown = np.maximum(image_height - new.mean[VALUE, 1], height)
    speed = np.maximum(_HEAD_AND_CHEST * width - shown, 0.0)
    new.covariance[VELOCITY, VELOCITY, 1] += speed**2
    new.covariance[VELOCITY, VELOCITY, 3] += (speed / height) ** 2


def gain(people: AdaptivePeople, problem: AdaptiveProblem, ran: Array, overlap: Array) -> Array:
    """Return the log-odds that this frame adds for those in the `problem`. `ran` is I x 1."""
    person, box, _, _ = problem.pairs
    count = problem.detection.shape[1]
    odds = problem.share * (problem.log_odds[box] + fitted.STEADY_ODDS)
    support = np.bincount(person, odds, count)
    found = np.minimum(np.add.reduce(problem.evidence.hits), 1.0)
    missed = problem.detection * np.maximum(ran - problem.evidence.hits, 0.0)
    misses = np.add.reduce(missed * (people.streak[:, :count] != NEVER)) * (1 - found)
    # Silence takes at most half of what the box gave, so that one part alone starts a person.
    silence = np.maximum(fitted.SILENCE_ODDS * np.add.reduce(missed) * found, -0.5 * abs(support))
    return discounted(support, overlap[:count] * found) + fitted.MISS_ODDS * misses + silence


def frame_weight(elapsed: float) -> float:
    """Return how much a frame counts, `elapsed` seconds after the last."""
    return float(min(max(elapsed / _USUAL_STEP, 1 / 8), 8) ** (1 / 3))


def discounted(support: Array, overlap: Array) -> Array:
    """Take from `support` what somebody else's being there already explains."""
    return support - overlap * (np.maximum(support, 0.0) - fitted.KNOWN_ODDS)


def bounded(people: AdaptivePeople, overlap: Array, needed: float) -> Array:
    """Return the evidence, neither too sure to give up nor too low to go on with.

    A weak box that keeps coming on its own stays a candidate, so that its score can be learned.
    """
    is_steady = (people.seen > 0) & (overlap < 0.02)
    floor = np.where(is_steady, _GIVE_UP, -np.inf)
    return np.minimum(np.maximum(people.evidence, floor), needed + _CEILING)


def have_moved(people: AdaptivePeople, rows: Array) -> Array:
    """Return whether each has left the place of their first box, or come nearer or gone further.

    Opposite edges must move the same way: a box that merely takes in more of a chair has not moved.
    """
    now, then = people.mean[VALUE].take(rows, 1), people.origin.take(rows, 1)
    size = np.exp(then[2:])
    step, change = now - then, np.exp(now[2:]) - size
    step[1] += change[1] / 2
    shifted = np.abs(step[:2]) - np.abs(change) / 2 > _MOVED * size
    return (
        shifted[0] | shifted[1] | (np.abs(step[2] + step[3]) - abs(step[2] - step[3]) > 2 * _GROWN)
    )


def failed(people: AdaptivePeople, time: float) -> Array:
    """Return the candidates to give up."""
    was_missed = np.maximum.reduce(people.streak) <= 0
    patience = np.where(was_missed, fitted.CANDIDATE_PATIENCE, _SLOWEST_DETECTOR)
    hopeless = (people.evidence < _GIVE_UP) | (people.last_seen < time - patience)
    return hopeless & (people.id == 0)
