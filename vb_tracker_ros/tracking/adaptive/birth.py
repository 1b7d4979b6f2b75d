"""The birth test of section 5.1, run as a sequential test.

An unclaimed box starts a candidate, which is tracked like a person and gathers log-odds from its
boxes and misses. Strong boxes pass in two frames, and weak ones only if they keep coming back.
"""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking.adaptive.people import NEVER, AdaptivePeople
from vb_tracker_ros.tracking.adaptive.problem import AdaptiveProblem
from vb_tracker_ros.tracking.arrays import Array, near_pairs
from vb_tracker_ros.tracking.detections import Detections
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY

_WEAKEST = -1.8  # log-odds under which a box may continue a track but not start one
_BEYOND_GUESS = 0.72  # the most that learning adds to a first box's log-odds
_ONE_BOX = 2.0  # the most for one box: by default it takes a second, from any detector
_STEADINESS = 0.7  # log-odds for being where the candidate was expected
_MISS = 1.8  # log-odds against, when a detector that saw the candidate misses it...
_SILENCE = 1.4  # ...and when one stays silent while another finds it
_MOST_SILENCE = 0.6  # of what the box gave, so that one part alone still starts a person
_DUPLICATE = 5.0  # log-odds against, for a box that is a known person's over again
_GIVE_UP = -0.12  # log-odds
_ALONE = 0.02  # the most overlap of a candidate that nobody else explains
_CEILING = 4.0  # above `birth_evidence`
_PATIENCE = 0.28  # seconds without a box, once missed
_SLOWEST_DETECTOR = 2.5  # seconds without a box, while its detector has not run
HEAD_START = 1.8
"""Log-odds added in the first update, when everybody is a newcomer."""

# Frames in quick succession repeat each other's errors, so each counts for less.
_USUAL_STEP, _STEP_POWER, _STEP_RANGE = 1 / 15, 0.31, (1 / 120, 0.5)

# Boxes from two detectors are one person within these, along x and y in body widths and in log
# width. Two boxes of one detector must be much closer.
_SAME_PERSON = np.array([0.4, 0.5, 0.7])[:, None]
_SAME_BOX = 0.2

_HEAD_AND_CHEST = 1.2  # body widths: who shows less may come up by the rest in about a second


def unclaimed(problem: AdaptiveProblem) -> Array:
    """Return the boxes that went to clutter, and are strong enough to start a candidate."""
    claimed = np.bincount(problem.pairs.box, problem.share, len(problem.log_odds))
    return ((claimed < 0.5) & (problem.log_odds > _WEAKEST)).nonzero()[0]


def founders(
    boxes: Detections, problem: AdaptiveProblem, free: Array, guess: Array
) -> tuple[Array, Array]:
    """Return one of the `free` boxes for each person, and its log-odds.

    Weak boxes that have been steady so far may have been people half hidden, so a first box counts
    for little more than the `guess` that its score gave before any learning.
    """
    log_odds = np.minimum(problem.log_odds[free], np.minimum(guess + _BEYOND_GUESS, _ONE_BOX))
    if len(free) < 2:
        return free, log_odds
    order = np.lexsort((-log_odds, -boxes.part[free]))  # the largest part gives the best body
    free, log_odds = free[order], log_odds[order]
    where, width = problem.observed[:3, free], boxes.places[2, free]
    first, second = near_pairs(where[:2], _SAME_PERSON[:2] * width, where[:2])
    later = first < second
    if not np.count_nonzero(later):
        return free, log_odds
    first, second = first[later], second[later]
    apart = np.abs(where[:, first] - where[:, second]) / _SAME_PERSON
    apart[:2] /= width[first]
    rivals = boxes.detector[free[first]] == boxes.detector[free[second]]
    same = apart.max(axis=0) < np.where(rivals, _SAME_BOX, 1.0)
    support = np.maximum(log_odds[second], 0.0) * (same & ~rivals)
    log_odds = log_odds + np.bincount(first, support, len(free))
    kept = np.bincount(second, same, len(free)) == 0
    return free[kept], log_odds[kept]


def allow_for_rising(new: AdaptivePeople, image_height: int) -> None:
    """Let those whose head has only just come in at the bottom edge move up, and grow, quickly."""
    width, height = np.exp(new.mean[VALUE, 2:])
    shown = np.maximum(image_height - new.mean[VALUE, 1], height)
    speed = np.maximum(_HEAD_AND_CHEST * width - shown, 0.0)
    new.covariance[VELOCITY, VELOCITY, 1] += speed**2
    new.covariance[VELOCITY, VELOCITY, 3] += (speed / height) ** 2


def gain(people: AdaptivePeople, problem: AdaptiveProblem, ran: Array, overlap: Array) -> Array:
    """Return the log-odds that this frame adds for those in the `problem`. `ran` is I x 1."""
    person, box, _, _ = problem.pairs
    count = problem.detection.shape[1]
    support = np.bincount(person, problem.share * (problem.log_odds[box] + _STEADINESS), count)
    found = np.minimum(np.add.reduce(problem.evidence.hits), 1.0)
    missed = problem.detection * np.maximum(ran - problem.evidence.hits, 0.0)
    misses = np.add.reduce(missed * (people.streak[:, :count] != NEVER)) * (1 - found)
    silence = np.minimum(_SILENCE * np.add.reduce(missed) * found, _MOST_SILENCE * np.abs(support))
    against = _MISS * misses + silence
    return discounted(support, overlap[:count] * found) - against


def frame_weight(elapsed: float) -> float:
    """Return how much a frame counts, `elapsed` seconds after the last."""
    return float((min(max(elapsed, _STEP_RANGE[0]), _STEP_RANGE[1]) / _USUAL_STEP) ** _STEP_POWER)


def discounted(support: Array, overlap: Array) -> Array:
    """Take from `support` what somebody else's being there already explains."""
    return support - overlap * (np.maximum(support, 0.0) + _DUPLICATE)


def bounded(people: AdaptivePeople, overlap: Array, needed: float) -> Array:
    """Return the evidence, neither too sure to give up nor too low to go on with.

    A weak box that keeps coming on its own stays a candidate, so that its score can be learned.
    """
    is_steady = (people.seen > 0) & (overlap < _ALONE)
    floor = np.where(is_steady, _GIVE_UP, -np.inf)
    return np.minimum(np.maximum(people.evidence, floor), needed + _CEILING)


def failed(people: AdaptivePeople, time: float) -> Array:
    """Return the candidates to give up."""
    if np.count_nonzero(people.id) == len(people):
        return np.zeros(len(people), bool)
    was_missed = np.maximum.reduce(people.streak) <= 0
    patience = np.where(was_missed, _PATIENCE, _SLOWEST_DETECTOR)
    hopeless = (people.evidence < _GIVE_UP) | (people.last_seen < time - patience)
    return hopeless & (people.id == 0)
