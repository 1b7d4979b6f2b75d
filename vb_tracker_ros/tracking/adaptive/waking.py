"""Is a newcomer one of the sleepers? A wrong wake-up is worse than a new id."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking.adaptive import colour
from vb_tracker_ros.tracking.adaptive.noise import breadth_squared
from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, between
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY
from vb_tracker_ros.tracking.operators import BODY

# By place: someone who vanished in mid-image comes back near there, at the same size.
_ON_THE_SPOT = 6.7  # log-odds
_DRIFT = (0.57, 0.059, 0.39, 0.063)  # in a second: x and y in breadths, log width and log height
_POSTURE = 2.0  # log-odds against their having sat down or stood up, in which case...
_PART_SITS = (0.57, 0.8, 0.39, 0.12)  # ...a face or an upper body moves down or up...
_BODY_SITS = (0.57, 0.1, 0.39, 0.3)  # ...and a body changes its height: y is then that of the feet
_HEADING_OUT = 0.8  # margin lost for each body width a second towards the nearer side
_DOORWAY = 0.002  # the chance left for someone who vanishes or appears at the edge
_LINGER = 13.0  # seconds
_CROWD = 0.96  # log-odds less for each factor of e in the people around, who bring more strangers

# By colour, wherever they come back.
_ANYWHERE = -8.2  # log-odds for someone who walked out...
_LIKELIER = 4.6  # ...and what it adds that they did not, or that few strangers share their colour
_EVEN_DISTANCE, _SLOPE = 0.2, 5.6
# In a room with few people, one who appears in mid-image is likely one who vanished there.
_NEVER_LEFT, _NEVER_LEFT_CROWD = 4.4, 2.5
_VISIT = 60.0  # seconds for which that holds
_CLASH = 3.1  # log-odds for each bin by which the chests differ
_VIVID = 0.8  # the share of the chest that makes a top coloured
_RELIT = 1.0  # log-odds against a match that needs the light to have changed
_PART_WEIGHTS = np.array([0.3, 1.3, 2.3])[:, None]  # a larger part shows more clothes
_ENOUGH_BOXES = 3.0
_FEW_SLEEPERS = 20  # among more than these, somebody matches by chance

_DOUBTFUL = (-4.2, 0.2)  # log-odds between which better looks may settle it
_GOOD_LOOKS = 2.6  # clear boxes, after which more would not
_LONGEST_WAIT = 1.0  # seconds
_OLD_LOOK = 0.7  # the weight of the old reference after waking


def log_odds(
    people: AdaptivePeople, row: int, dormant: AdaptivePeople, frame: Frame, stretch: float
) -> Array:
    """Return the log-odds that newcomer `row` is each of the `dormant`."""
    away = np.minimum(frame.time - dormant.last_seen, 100 * _LINGER)
    place = dormant.last_place()
    crowd = np.log1p(np.count_nonzero((people.visible > 0.5) & (people.id > 0)))
    outwards = np.maximum(dormant.mean[VELOCITY, 0] * np.sign(place[0] - frame.size[0] / 2), 0.0)
    stayed = between(dormant.last_margin - _HEADING_OUT * outwards / np.exp(place[2]), 0.0, 1.0)
    lingers = np.minimum(stayed, max(people.last_margin[row], 0.0))  # who walks in had left
    by_place = np.log((lingers + _DOORWAY) / (1 + away) ** 2) - away / _LINGER
    by_place += _ON_THE_SPOT - _CROWD * crowd - _strayed(people, row, place, away)
    if not people.look_weight[:, row].any():
        return by_place

    likelier = max(_NEVER_LEFT - _NEVER_LEFT_CROWD * crowd, 0.0) * lingers * np.exp(-away / _VISIT)
    anywhere = _ANYWHERE + likelier - np.log(max(len(dormant) / _FEW_SLEEPERS, 1.0))
    weight, alike = _resemblance(people, row, dormant, stretch)
    vivid = np.minimum(colour.vividness(people.looks[row]).dot(weight) / _VIVID, 1.0)
    by_colour = np.maximum(by_place, anywhere + _LIKELIER * np.maximum(stayed, vivid)) + alike
    likely = (by_colour > _DOUBTFUL[0]).nonzero()[0]
    clash = colour.clash(dormant.looks[likely], people.looks[row], np.arange(len(weight)))
    by_colour[likely] -= _CLASH * (clash * weight.T[likely]).sum(axis=1)
    return np.where(weight.any(axis=0), by_colour, by_place)


def _strayed(people: AdaptivePeople, row: int, place: Array, away: Array) -> Array:
    """Return the log-odds against the newcomer's having been at each `place`, `away` s ago."""
    now = people.mean[VALUE, :, row, None]
    unit = np.ones(place.shape) * (2 + 2 * away)
    unit[:2] *= breadth_squared(place[2:])
    step = now - place
    upright = np.power(_DRIFT, -2).dot(step * step / unit)
    drift = _PART_SITS
    if people.measured[row] & 1 << BODY:
        step[1] += np.exp(now[3]) - np.exp(place[3])
        drift = _BODY_SITS
    return np.minimum(upright, _POSTURE + np.power(drift, -2).dot(step * step / unit))


def _resemblance(
    people: AdaptivePeople, row: int, dormant: AdaptivePeople, stretch: float
) -> tuple[Array, Array]:
    """Return the weights of the parts that can be compared (3 x N), and the log-odds they give."""
    boxes = np.minimum(people.look_weight[:, row, None], _ENOUGH_BOXES)
    weight = np.minimum(dormant.look_weight, boxes) * _PART_WEIGHTS
    weight /= weight.sum(axis=0) + 1e-9
    cosines = dormant.looks.swapaxes(0, 1) @ colour.relit(people.looks[row])
    distance = colour.distance((weight[:, :, None] * cosines).sum(axis=0), stretch)
    alike = _SLOPE * np.log(_EVEN_DISTANCE / distance) - _RELIT * (colour.GAINS != 1)
    return weight, alike.max(axis=1)


def hesitates(people: AdaptivePeople, row: int, odds: float, time: float) -> bool:
    """Hold back a doubtful newcomer's id for a moment, if colour may yet decide."""
    looks = people.look_weight[:, row].max()
    lowest = _DOUBTFUL[0] * (1 - looks / _GOOD_LOOKS)
    if not (lowest < odds < _DOUBTFUL[1] and 0 < looks < _GOOD_LOOKS):
        return False
    people.doubted_since[row] = min(people.doubted_since[row], time)
    return bool(time - people.doubted_since[row] < _LONGEST_WAIT)


def reunite(people: AdaptivePeople, row: int, dormant: AdaptivePeople, former: int) -> None:
    """Merge the sleeper's references into the newcomer's."""
    old, new = dormant.look_weight[:, former], people.look_weight[:, row]
    gain = np.where(new > 0, _OLD_LOOK, 1.0) * (old > 0)
    people.looks[row] = colour.blend(people.looks[row], dormant.looks[former], gain)
    people.look_weight[:, row] += old
