"""Turns a detector's scores, whatever their scale, into log-odds of a person against clutter.

The first guess reads scores from 0 to 1, 100, 255 or 1000 as probabilities, and any others by their
place in the range seen.
It is then corrected from how often boxes of each score continue a steady track, which
follows a detector's true precision closely and needs no labels.
"""

from __future__ import annotations

from collections import deque
from math import isnan

import numpy as np

from vb_tracker_ros.tracking import fitted
from vb_tracker_ros.tracking.arrays import Array

UNSCORED = 2.0
"""Log-odds of a box without a score, which a detector has presumably kept for a reason."""

_KNOTS = np.arange(-4.0, 5.0)  # the first guess, at which the correction is learned
_PROBABILITIES = 1 / (1 + np.exp(-_KNOTS))
_FULL_SCALES = {100.0: 0.25, 255.0: 0.8, 1000.0: 0.8}  # and the share that the best must reach
_LIMIT = 4.4  # log-odds: no detector is right more often than 99 times in 100
_RANGE_TOP = 0.93  # the quantile taken for the top of the range, so that outliers do not count

_PRIOR_BOXES = 12.0  # a knot with this many boxes gets half of the weight of what is learned
_BEST_SHARE = 0.3  # the best-scoring boxes, taken to be people, say how steady people can be
_MEMORY = 5000.0  # boxes
_RECENT = 1000  # scores from which the scale is read
_REFIT = 0.25  # growth in the number of boxes between two fits


class ScoreModel:
    """One detector's mapping."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_RECENT)
        self._pending: list[tuple[Array, Array]] = []
        self._boxes, self._steady = np.zeros((2, len(_KNOTS)))
        self._guess = np.clip(fitted.SCORE_SLOPE * _KNOTS, -_LIMIT, _LIMIT)
        self._scores, self._log_odds = _PROBABILITIES, self._guess
        self._informative = True
        self._until_refit = 0.0

    def log_odds(self, scores: Array) -> Array:
        """Take in and map one update's scores, which are sorted with any NaN last."""
        self._recent.extend((scores[scores == scores] if isnan(scores[-1]) else scores).tolist())
        self._until_refit -= len(scores)
        if self._until_refit < 0:
            self._refit()
        return self._look_up(scores, self._log_odds)

    def guess(self, scores: Array) -> Array:
        """Map scores, with any NaN last, by the first guess alone."""
        return self._look_up(scores, self._guess)

    def learn(self, scores: Array, steady: Array) -> None:
        """Note, for each box, the probability that it continued a steady track."""
        self._pending.append((scores, steady))

    def even_score(self) -> float | None:
        """Return the lowest score at which a box is as likely a person as clutter."""
        if not self._informative or not self._recent:
            return None
        return float(np.interp(0.0, np.maximum.accumulate(self._log_odds), self._scores))

    def _look_up(self, scores: Array, table: Array) -> Array:
        if not self._informative:
            return np.full(len(scores), UNSCORED)
        log_odds = np.interp(scores, self._scores, table)
        return np.nan_to_num(log_odds, nan=UNSCORED) if isnan(scores[-1]) else log_odds

    def _refit(self) -> None:
        self._until_refit = _REFIT * len(self._recent)
        if self._recent:
            self._read_scale()
        if self._pending:
            scores, steady = np.concatenate(self._pending, axis=1)
            self._pending.clear()
            known = scores == scores
            knot = np.rint(np.interp(scores[known], self._scores, _KNOTS) - _KNOTS[0]).astype(int)
            kept = _MEMORY / max(self._boxes.sum(), _MEMORY)
            self._boxes = kept * self._boxes + np.bincount(knot, minlength=len(_KNOTS))
            self._steady = kept * self._steady + np.bincount(knot, steady[known], len(_KNOTS))

        better = self._boxes[::-1].cumsum()[::-1] - self._boxes
        best = better < _BEST_SHARE * self._boxes.sum()
        ceiling = max((self._steady[best].sum() + 2.7) / (self._boxes[best].sum() + 3), 0.3)
        precision = np.clip((self._steady + 0.5) / (self._boxes + 1) / ceiling, 0.03, 0.97)
        weight = fitted.SCORE_TRUST * self._boxes / (self._boxes + _PRIOR_BOXES)
        learned = np.log(precision / (1 - precision)) + fitted.STEADY_CLUTTER_ODDS
        self._log_odds = self._guess + weight * (learned - self._guess)

    def _read_scale(self) -> None:
        scores = np.sort(np.fromiter(self._recent, float))
        low, top, high = scores[(np.array([0.01, _RANGE_TOP, 0.99]) * len(scores)).astype(int)]
        floor = min(low, 0.0)
        self._informative = top > floor and not (low == high and high in (1, 100))  # fillers
        scales = (full for full, share in _FULL_SCALES.items() if share * full < high <= full)
        if low >= 0 and (full := 1.0 if high <= 1 else next(scales, 0.0)):
            self._scores = _PROBABILITIES * full
        elif self._informative:
            shares = fitted.RANGE_MIDDLE + _KNOTS / fitted.RANGE_SLOPE
            self._scores = floor + (top - floor) * shares
