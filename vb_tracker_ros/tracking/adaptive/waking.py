"""Is a newcomer one of the sleepers? A wrong wake-up is worse than a new id.

    odds = (chance of coming back on the spot + chance of coming back anywhere) x likeness

The likeness is that of the learned vectors where both have some, with their colours as a second
opinion; else that of their colours alone.
"""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking import fitted
from vb_tracker_ros.tracking.adaptive import colour
from vb_tracker_ros.tracking.adaptive.noise import SQUARE
from vb_tracker_ros.tracking.adaptive.people import AdaptivePeople
from vb_tracker_ros.tracking.arrays import Array, between
from vb_tracker_ros.tracking.model import Frame
from vb_tracker_ros.tracking.motion import VALUE, VELOCITY
from vb_tracker_ros.tracking.operators import BODY
from vb_tracker_ros.tracking.recognition.crops import CLEAR

_DOORWAY = 0.002  # the chance left for someone who vanishes or appears at the edge
_LINGER = 13.0  # seconds
_POSTURE = (0.22, 0.06, 0.25)  # of a body's length: the change of its centre, its feet and itself
_HEAD_SINKS = 0.8  # breadths, on sitting down
_OPINION = (-4.0, 1.1)  # log-odds by colour that count beside vectors: many dress alike
_FEW_SLEEPERS = 20  # among more than these, somebody has the same colours by chance


def log_odds(
    people: AdaptivePeople,
    row: int,
    dormant: AdaptivePeople,
    frame: Frame,
    likeness: Array,
    stretch: float,
    panoramic: bool,
) -> Array:
    """Return the log-odds that newcomer `row` is each of the `dormant`.

    `likeness` has the log-odds by learned vectors, the prior of a return included; NaN is unknown.
    """
    away = np.minimum(frame.time - dormant.last_seen, 100 * _LINGER)
    place = dormant.last_place()
    step = people.mean[VALUE, :, row, None] - place
    if panoramic:
        step[0] = (step[0] + frame.size[0] / 2) % frame.size[0] - frame.size[0] / 2
    # Whoever was at the edge, or has had the time to walk up to a second's way to it, has left.
    outwards = np.maximum(dormant.mean[VELOCITY, 0] * np.sign(place[0] - frame.size[0] / 2), 0.0)
    outwards *= np.minimum(away / 2, 1.0)
    stayed = between(dormant.last_margin - outwards / np.exp(place[2]), 0.0, 1.0)
    lingers = np.minimum(stayed, max(people.last_margin[row], 0.0))  # who walks in had left
    crowd = np.log1p(np.count_nonzero((people.visible > 0.5) & (people.id > 0)))
    odds = -2 * np.log1p(away) - away / _LINGER
    odds += (
        fitted.ON_THE_SPOT_ODDS - fitted.CROWD * crowd - _strayed(people, row, place, step, away)
    )
    # A clear crop says more than the place, as strangers use the same doors. Without one, whoever
    # comes in where someone has just left is probably that someone.
    known = people.appearance[row]
    is_clear = known and (known.views or any(crop.quality >= CLEAR for crop in known.recent))
    anyhow, odds = odds, odds + np.log(lingers + _DOORWAY)
    by_place = odds + fitted.SPOT_WITH_VECTORS_ODDS if is_clear else anyhow
    # Whoever left by an edge needs time to go round to a door in the midst of the view.
    detour = fitted.DETOUR_TIME * (1 - stayed) * min(max(people.last_margin[row], 0.0), 1.0)
    elsewhere = np.log(-np.expm1(-np.square((away + 1e-6) / (detour + 1e-6))))
    by_vectors = np.logaddexp(by_place, elsewhere) + likeness

    if people.look_weight[:, row].any():
        alike, vivid = colour.resemblance(people, row, dormant, stretch)
        if is_clear:
            by_vectors += fitted.COLOUR_WITH_VECTORS * between(np.nan_to_num(alike), *_OPINION)
        anywhere = fitted.COLOUR_RETURN_ODDS - np.log(max(len(dormant) / _FEW_SLEEPERS, 1.0))
        anywhere += fitted.COLOUR_VIVID_ODDS * np.maximum(stayed, vivid)
        odds = np.where(np.isnan(alike), odds, np.maximum(odds, anywhere) + alike)
    return np.where(np.isnan(likeness), odds, by_vectors)


def _strayed(people: AdaptivePeople, row: int, place: Array, step: Array, away: Array) -> Array:
    """Return the log-odds against the newcomer's having taken each `step` in `away` seconds."""
    unit = np.ones(place.shape) * (2 + 2 * away)
    unit[:2] *= np.exp(place[2] + place[3]) * SQUARE
    drift = np.array([fitted.DRIFT_X, fitted.DRIFT_Y, fitted.DRIFT_WIDTH, fitted.DRIFT_Y])
    upright = (drift**-2).dot(step * step / unit)
    if people.measured[row] & 1 << BODY:
        # Whoever sits, falls or gets up keeps their feet, and much of their length.
        now, then = people.scales[:2, row], np.exp(place[2:])
        length = np.hypot(*then)
        feet = step[1] + now[1] - then[1]
        errors = step[0] / length, feet / length, np.log(np.hypot(*now) / length)
        changed = np.power(_POSTURE, -2).dot(np.square(errors)) / (2 + 2 * away)
    else:
        drift[1], drift[3] = _HEAD_SINKS, 2 * drift[3]
        changed = (drift**-2).dot(step * step / unit)
    return np.minimum(upright, changed - fitted.POSTURE_ODDS)
