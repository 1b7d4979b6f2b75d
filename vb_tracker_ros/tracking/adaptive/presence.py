"""Visibility that explains a miss: by the people in front, or by the edge of the image."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking import fitted, visibility
from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, near_pairs
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY
from vb_tracker_ros.tracking.operators import BODY, TO_CORNERS

_BEST_CHANCE = 0.9  # of a visible person being found by a detector that has never missed them
_LEAST_CHANCE = np.array(0.02)

# The margin is the least of these four, in the body's shorter side: twice the gap to the left and
# to the right, how much shows above the bottom beyond a head, and how much below the top.
_EDGES = np.array([[2.0, 0, -1, 0], [-2, 0, -1, 0], [0, -1, 0, 0], [0, 1, 0, 1]])
_HEAD = np.array([0, 0, 0.5, 0])[:, None]
_CORNERS_AND_CENTRE = np.vstack([TO_CORNERS[BODY], [1, 0, 0, 0], [0, 1, 0, 0.5]])
_MINUS_ONE, _ZERO, _HALF, _ONE = map(np.array, (-1.0, 0.0, 0.5, 1.0))  # spares NumPy a conversion


class Presence:
    """The rates of the hidden Markov model, and the image that people can leave."""

    def __init__(self) -> None:
        f = fitted
        # Of hiding, showing, leaving, fading and braking, as they follow from the `causes` below.
        self._rates = -np.array(
            [
                (f.HIDE, f.HIDE_COVERED, 0.0, 0.0),
                (f.SHOW, f.SHOW_COVERED - f.SHOW, 0.0, 0.0),
                (f.LEAVE / 2, 0.0, -f.LEAVE / 2, 0.0),
                (f.LEAVE / 2 + f.FADE, 0.0, -f.LEAVE / 2, 0.0),
                (0.0, 0.0, 0.0, 1.0),
            ]
        )
        self._image: object = None

    def predict(self, people: AdaptivePeople, elapsed: float) -> None:
        """Take the model's step, over `elapsed` seconds."""
        # From a margin of 1 a person is leaving, and at -1 they have left.
        inside = np.minimum(np.maximum(people.margin, _MINUS_ONE), _ONE)
        causes = np.array((people.scales[2], people.cover, inside, people.pinned))
        stays = np.exp(self._rates.dot(causes) * elapsed)
        people.mean[VELOCITY] *= stays[4]
        visibility.transition(people, stays[0], stays[1], stays[2], stays[3])

    def measure_margins(
        self, people: AdaptivePeople, size: tuple[int, int], panoramic: bool
    ) -> Array:
        """Work out how far inside the image everyone is, and return their places (4 x N)."""
        if self._image != (size, panoramic):
            self._image, beyond = (size, panoramic), 1e9 * panoramic
            self._far_edges = np.array([[beyond], [2.0 * size[0] + beyond], [size[1]], [0.0]])
        places = np.concatenate((people.mean[VALUE, :2], people.scales[:2]))
        edges = (_EDGES.dot(places) + self._far_edges) / np.minimum(places[2], places[3])
        people.margin = np.minimum.reduce(edges - _HEAD)
        return places


def detection_chance(people: AdaptivePeople) -> Array:
    """Return I x N: the chance that each detector finds each person, if visible."""
    unblocked = people.cover * (-_BEST_CHANCE * fitted.COVER_MISSES) + _BEST_CHANCE
    return np.maximum(people.recall * unblocked, _LEAST_CHANCE)


def observe(people: AdaptivePeople, missed: Array, chances: Array) -> None:
    """Weigh in that detectors with these `chances` all `missed` each with some probability."""
    visible = people.visible * np.multiply.reduce(_ONE - chances)
    unseen = _ONE - people.visible
    kept = missed / (visible + unseen)
    people.visible, people.hidden = _ONE - unseen * kept, people.hidden * kept


def survey(people: AdaptivePeople, places: Array, occlusion: bool) -> Array:
    """Work out who is covered. Return how surely each candidate is somebody else over again."""
    count, known = len(people.id), people.id > 0
    table = _CORNERS_AND_CENTRE.dot(places)
    front, back = near_pairs(table[4:], places[2:], table[4:])
    near, far = table.take(front, 1), table.take(back, 1)
    common = np.maximum(np.minimum(near[2:4], far[2:4]) - np.maximum(near[:2], far[:2]), _ZERO)
    inside = common[0] * common[1] / (places[2] * places[3])[back]
    visible = people.visible[front]
    # Whoever stands lower in the image is nearer.
    cover = np.bincount(back, visible * inside * (known[front] & (near[3] > far[3])), count)
    people.cover = np.minimum(cover, float(occlusion))
    # Someone slow who is unseen behind a person must still be there, which the Gaussian forgets.
    pace = people.mean[VELOCITY, 0] / (fitted.STROLL * places[2])
    people.pinned = people.cover * people.cover * (_ONE - people.visible) / (_ONE + pace * pace)

    overlap = np.zeros(count)
    if np.count_nonzero(known) < count:
        other = places.take(front, 1)
        apart = places[:2].take(back, 1) - other[:2]
        drop = np.square(apart[1] / (other[3] * fitted.SAME_HEAD_DROP))
        alike = inside * inside / (_ONE + drop * drop)
        apart = np.square(apart / (other[2] * fitted.SAME_HEAD_REACH))
        lacks = people.seen[front] & people.seen[back] == 0
        alike = np.maximum(alike, lacks / (_ONE + np.square(apart[0] + apart[1])))
        # A candidate counts as known to a weaker one once it has the odds of a strong box, and
        # sooner to one of another part, or both would be born at once.
        ahead = people.evidence[front] > np.maximum(people.evidence[back], 2.0 - lacks)
        np.maximum.at(overlap, back, visible * alike * (known[front] | ahead))
    return overlap


def present(people: AdaptivePeople, least: float) -> Array:
    """Return who is visible, or else likely enough to be where the state has them."""
    in_sight = people.visible > _HALF
    if np.count_nonzero(in_sight) == len(in_sight):
        return in_sight
    pinned = people.pinned
    doubt = people.covariance[VALUE, VALUE, 0] / people.scales[4] * fitted.LOST_AT**-2
    needed = (least - least * fitted.PINNED_PATIENCE * pinned) * (_ONE + doubt - doubt * pinned)
    likely = people.visible + people.hidden > needed
    return in_sight | (likely & (people.margin > fitted.LEAST_MARGIN))
