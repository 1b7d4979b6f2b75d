"""Visibility that explains a miss: by the people in front, or by the edge of the image."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking import visibility
from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, between, near_pairs
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY

# Rates per second: in the open, and what full cover and being out of view add to that.
_HIDE = (0.11, 2.9, 0.0)
_SHOW = (4.9, -3.9, 0.0)
_LEAVE = (0.0, 0.0, 2.1)
_FADE = (0.48, -0.29, 2.1)
_RATES = np.array([_HIDE, _SHOW, _LEAVE, _FADE])

_BEST_CHANCE = 0.92  # of a visible person being found by a detector that has never missed them
_COVER_MISSES = 0.61  # the share of that chance which full cover takes away
_MARGIN = 0.24  # of a body's width at each side of the image, in which people are leaving

_INSIDE_WEIGHT = 1.6  # of lying inside another's box, against 1 for matching it
_SAME_HEAD = 0.27  # of the other's height: a box that starts lower may be a child in front

_LOST_AT = 0.3  # body widths of uncertainty at which the reported box is as likely wrong as right
_PINNED = 0.87  # someone unseen behind a person must still be there, which the Gaussian forgets...
_STROLL = 0.81  # ...unless they were passing at more than these body widths a second
_IN_VIEW = 0.56  # the least share in view at which an unseen person is present


def predict(people: AdaptivePeople, elapsed: float) -> None:
    """Take the hidden Markov model's step, over `elapsed` seconds."""
    rates = _RATES[:, :1] + _RATES[:, 1:] @ (people.cover, 1 - people.in_view)
    visibility.transition(people, *(1 - np.exp(rates * -elapsed)))


def detection_chance(people: AdaptivePeople) -> Array:
    """Return I x N: the chance that each detector finds each person, if visible."""
    unblocked = _BEST_CHANCE - _BEST_CHANCE * _COVER_MISSES * people.cover
    return np.maximum(people.recall * unblocked, 0.02)


def observe(people: AdaptivePeople, found: Array, chances: Array) -> None:
    """Weigh in that each was `found` with some probability, by detectors with these `chances`."""
    visibility.observe(people, (1 - chances).prod(axis=0), 1.0)
    missed = 1 - found
    people.visible = people.visible * missed + found
    people.hidden *= missed


def survey(people: AdaptivePeople, image_size: tuple[int, int], occlusion: bool) -> Array:
    """Work out who is covered and in view. Return how far each duplicates a known person."""
    x, top = people.mean[VALUE, :2]
    size = np.exp(people.mean[VALUE, 2:])
    width, height = size
    room = np.minimum(x, image_size[0] - x) / width
    rise = np.minimum(top + 0.5 * height, image_size[1] - top) / height
    people.in_view = between(room + (0.5 - _MARGIN), 0.0, 1.0) * between(2 * rise, 0.0, 1.0)
    stayed = np.minimum(2 * room - 1, (image_size[1] - top) / width - 0.5)
    np.copyto(people.stayed, between(stayed, 0.0, 1.0), where=people.seen > 0)

    half = 0.5 * width
    table = np.array((x - half, top, x + half, top + height, width * height, x, top + 0.5 * height))
    blocks = people.visible * (people.id > 0)
    front, back = near_pairs(table[5:], size * (blocks > 0.01), table[5:])
    near, far = table.take(front, axis=1), table.take(back, axis=1)
    common = np.maximum(np.minimum(near[2:4], far[2:4]) - np.maximum(near[:2], far[:2]), 0.0)
    area = common[0] * common[1]
    inside, sure = area / far[4], blocks[front]
    # Whoever stands lower in the image is nearer.
    cover = np.bincount(back, sure * inside * (near[3] > far[3]), len(people))
    people.cover = np.minimum(cover, 1.0) * occlusion

    overlap = np.zeros(len(people))
    if np.count_nonzero(people.id) < len(people):
        match = area / (near[4] + far[4] - area)
        drop = (far[1] - near[1]) / (height[front] * _SAME_HEAD)
        alike = match * match + _INSIDE_WEIGHT * inside * inside / (1 + drop * drop)
        np.maximum.at(overlap, back, sure * alike / (1 + _INSIDE_WEIGHT))
    return overlap


def present(people: AdaptivePeople, least: float) -> Array:
    """Return who is visible, or else likely enough to be where the state has them."""
    in_sight = people.visible > 0.5
    if np.count_nonzero(in_sight) == len(people):
        return in_sight
    width = np.exp(people.mean[VALUE, 2])
    variance = people.covariance[VALUE, VALUE]
    doubt = (variance[0] + 0.3 * variance[1]) / (_LOST_AT * width) ** 2
    passing = people.mean[VELOCITY, 0] / (_STROLL * width)
    doubt *= 1 - _PINNED * people.cover**2 / (1 + passing * passing)
    likely = people.visible + people.hidden > least * (1 + doubt)
    return in_sight | (likely & (people.in_view > _IN_VIEW))
