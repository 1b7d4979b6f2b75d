"""Is a newcomer one of the sleepers? A wrong wake-up is worse than a new id."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking.adaptive import colour
from vb_tracker_ros.tracking.adaptive.noise import breadth_squared
from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, between
from vb_tracker_ros.tracking.motion import VALUE

# By place: someone who vanished in mid-image comes back near there, at the same size.
_ON_THE_SPOT = 6.8  # log-odds
_DRIFT = (0.55, 0.072, 0.44, 0.052)  # in a second: x and y in breadths, log width and log height
_LINGER = 14.0  # seconds
_CROWD = 0.98  # log-odds less for each factor of e in the people around, who bring more strangers

# By colour, wherever they come back.
_ANYWHERE = -7.9  # log-odds for someone who walked out...
_LIKELIER = 4.7  # ...and what it adds that they did not, or that few strangers share their colour
_EVEN_DISTANCE, _SLOPE = 0.2, 6.1
_VIVID = 0.8  # the share of the chest that makes a top coloured
_PART_WEIGHTS = np.array([0.3, 1.3, 2.3])[:, None]  # a larger part shows more clothes
_ENOUGH_BOXES = 3.0
_FEW_SLEEPERS = 20  # among more than these, somebody matches by chance

_DOUBTFUL = (-4.3, 0.5)  # log-odds between which better looks may settle it
_GOOD_LOOKS = 3.0  # clear boxes, after which more would not
_LONGEST_WAIT = 1.0  # seconds
_OLD_LOOK = 0.7  # the weight of the old reference after waking


def log_odds(
    people: AdaptivePeople, row: int, dormant: AdaptivePeople, time: float, stretch: float
) -> Array:
    """Return the log-odds that newcomer `row` is each of the `dormant`."""
    away = np.minimum(time - dormant.last_seen, 100 * _LINGER)
    step = ((people.mean[VALUE, :, row] - dormant.last_place().T) / _DRIFT).T ** 2
    step[:2] /= breadth_squared(dormant.last_size)
    around = np.count_nonzero((people.visible > 0.5) & (people.id > 0))
    stayed = between(dormant.last_margin, 0.0, 1.0)
    by_place = np.log((stayed + 0.01) / (1 + away) ** 2) - away / _LINGER
    by_place += _ON_THE_SPOT - _CROWD * np.log1p(around) - 0.5 * step.sum(axis=0) / (1 + away)
    if not people.look_weight[:, row].any():
        return by_place

    boxes = np.minimum(people.look_weight[:, row, None], _ENOUGH_BOXES)
    weight = np.minimum(dormant.look_weight, boxes) * _PART_WEIGHTS
    total = weight.sum(axis=0)
    cosines = np.einsum("npb,pb->pn", dormant.looks, people.looks[row])
    distance = colour.distance((weight * cosines).sum(axis=0) / (total + 1e-9), stretch)
    vivid = colour.vividness(people.looks[row]).dot(weight) / (total + 1e-9)
    anywhere = _ANYWHERE + _LIKELIER * np.maximum(stayed, np.minimum(vivid / _VIVID, 1.0))
    anywhere -= np.log(max(len(dormant) / _FEW_SLEEPERS, 1.0))
    by_colour = np.maximum(by_place, anywhere) + _SLOPE * np.log(_EVEN_DISTANCE / distance)
    return np.where(total > 0, by_colour, by_place)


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
