"""Visibility that explains a miss: by the people in front, or by the edge of the image."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking import visibility
from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, between, near_pairs
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY
from vb_tracker_ros.tracking.operators import BODY, TO_CORNERS

# Rates per second: in the open, and what full cover and being out of view add to that.
_HIDE = (0.16, 5.5, 0.0)
_SHOW = (3.6, -2.9, 0.0)
_LEAVE = (0.0, 0.0, 1.5)
_FADE = (0.18, -0.077, 1.5)
_RATES = np.array([_HIDE, _SHOW, _LEAVE, _FADE])

_BEST_CHANCE = 0.91  # of a visible person being found by a detector that has never missed them
_COVER_MISSES = 0.34  # the share of that chance which full cover takes away

# The margin is the least of these four, with x, y and the height in body widths: twice the gap to
# the left and to the right, and how much shows above the bottom and below the top.
_EDGES = np.array([[2.0, 0, 0], [-2, 0, 0], [0, -1, 0], [0, 1, 1]])
_EDGE_SHIFTS = np.array([-1.0, -1, -0.5, 0])[:, None]
_LEAVING = 1.2  # below this margin a person is leaving, and 2 further out they have left

_CORNERS_AND_CENTRE = np.vstack([TO_CORNERS[BODY], [1, 0, 0, 0], [0, 1, 0, 0.5]])
_INSIDE_WEIGHT = 3.2  # of lying inside another's box, against 1 for matching it
_SAME_HEAD = 0.26  # of the other's height: a box that starts lower may be a child in front
_STEEP = 4  # the power by which that doubt sets in
_RIVAL = 2.0  # log-odds from which a candidate counts as known to a weaker one...
_OTHER_PART = 1.0  # ...and this much sooner to one of another part, or both would be born at once
_HEAD_REACH = np.array([0.45, 0.58])[:, None]  # widths: a part there that one lacks is theirs

_LOST_AT = 0.28  # body widths of uncertainty at which the reported box is as likely wrong as right

# Someone slow who is unseen behind a person must still be there, which the Gaussian forgets.
_STROLL = 0.41  # body widths a second, up to which they count as slow
_PINNED = 0.97  # the share of the doubt about their place that this removes...
_PATIENCE = 0.7  # ...and of the presence asked of them
_BRAKE = 1.0  # per second, on their velocity

_LEAST_MARGIN = 0.22  # at which an unseen person is still present


def predict(people: AdaptivePeople, elapsed: float) -> None:
    """Take the hidden Markov model's step, over `elapsed` seconds."""
    causes = np.empty((3, len(people)))
    causes[0], causes[1] = 1.0, people.cover
    causes[2] = between(0.5 * (_LEAVING - people.margin), 0.0, 1.0)
    stays = np.exp((_RATES * -elapsed).dot(causes))
    people.mean[VELOCITY] *= np.exp(-_BRAKE * elapsed * people.pinned)
    visibility.transition(people, stays[0], stays[1], stays[2], stays[3])


def detection_chance(people: AdaptivePeople) -> Array:
    """Return I x N: the chance that each detector finds each person, if visible."""
    unblocked = _BEST_CHANCE - _BEST_CHANCE * _COVER_MISSES * people.cover
    return np.maximum(people.recall * unblocked, 0.02)


def observe(people: AdaptivePeople, missed: Array, chances: Array) -> None:
    """Weigh in that detectors with these `chances` all `missed` each with some probability."""
    visibility.observe(people, np.multiply.reduce(1 - chances), 1.0)
    people.visible = 1 - (1 - people.visible) * missed
    people.hidden *= missed


def measure_margins(people: AdaptivePeople, image_size: tuple[int, int]) -> None:
    """Work out how far inside the image everyone is."""
    centre = people.mean[VALUE]
    size = np.exp(centre[2:])
    edges = _EDGES.dot((centre[0], centre[1], size[1]))
    edges[1] += 2 * image_size[0]
    edges[2] += image_size[1]
    people.margin = np.minimum.reduce(edges / size[0] + _EDGE_SHIFTS)


def survey(people: AdaptivePeople, occlusion: bool) -> Array:
    """Work out who is covered. Return how surely each candidate is somebody else over again."""
    centre = people.mean[VALUE]
    size = np.exp(centre[2:])
    table = np.empty((7, len(people)))  # corners, centre, area
    table[:6] = _CORNERS_AND_CENTRE.dot(np.concatenate((centre[:2], size)))
    table[6] = size[0] * size[1]
    front, back = near_pairs(table[4:6], size * (people.visible > 0.01), table[4:6])
    near, far = table.take(front, 1), table.take(back, 1)
    common = np.maximum(np.minimum(near[2:4], far[2:4]) - np.maximum(near[:2], far[:2]), 0.0)
    area = common[0] * common[1]
    inside, visible, known = area / far[6], people.visible[front], people.id[front] > 0
    # Whoever stands lower in the image is nearer.
    cover = np.bincount(back, visible * inside * (known & (near[3] > far[3])), len(people))
    people.cover = np.minimum(cover, float(occlusion))
    passing = people.mean[VELOCITY, 0] / (_STROLL * size[0])
    people.pinned = people.cover**2 * (1 - people.visible) / (1 + passing * passing)

    overlap = np.zeros(len(people))
    if np.count_nonzero(people.id) < len(people):
        width, height = size.take(front, 1)
        match = area / (near[6] + far[6] - area)
        apart = centre[:2].take(back, 1) - centre[:2].take(front, 1)
        drop = apart[1] / (height * _SAME_HEAD)
        alike = (match**2 + _INSIDE_WEIGHT * inside**2 / (1 + drop**_STEEP)) / (1 + _INSIDE_WEIGHT)
        apart = (apart / (width * _HEAD_REACH)) ** 2
        lacks = people.seen[front] & people.seen[back] == 0
        alike = np.maximum(alike, lacks / (1 + (apart[0] + apart[1]) ** 2))
        needed = np.maximum(people.evidence[back], _RIVAL - _OTHER_PART * lacks)
        ahead = people.evidence[front] > needed
        np.maximum.at(overlap, back, visible * alike * (known | ahead))
    return overlap


def present(people: AdaptivePeople, least: float) -> Array:
    """Return who is visible, or else likely enough to be where the state has them."""
    in_sight = people.visible > 0.5
    if np.count_nonzero(in_sight) == len(people):
        return in_sight
    width = np.exp(people.mean[VALUE, 2])
    variance = people.covariance[VALUE, VALUE]
    doubt = (variance[0] + 0.3 * variance[1]) / (_LOST_AT * width) ** 2
    needed = least * (1 - _PATIENCE * people.pinned) * (1 + doubt * (1 - _PINNED * people.pinned))
    likely = people.visible + people.hidden > needed
    return in_sight | (likely & (people.margin > _LEAST_MARGIN))
