"""HOTA as trackeval gives it, in a tenth of the time: a fit scores thousands of runs.

Rows are those of `io.mot.read_rows`, sorted by frame. A test holds the two to the same figure.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.optimize import linear_sum_assignment

from vb_tracker_ros.io.mot import CLASS, CONFIDENCE, FRAME, ID, corners

_THRESHOLDS = np.arange(0.05, 0.99, 0.05) - np.finfo(float).eps
_PEDESTRIAN, _DISTRACTORS, _CLASSES = 1, (2, 7, 8, 12), range(1, 14)  # MOT17's
_SAME_BOX = 0.5


class _Overlaps:
    """The IoU of every true row with every tracked row of its frame, one matrix after another."""

    def __init__(self, truth: np.ndarray, result: np.ndarray) -> None:
        first = result[:, FRAME].searchsorted(truth[:, FRAME])
        counts = result[:, FRAME].searchsorted(truth[:, FRAME], "right") - first
        starts = counts.cumsum() - counts
        self.true = np.arange(len(truth)).repeat(counts)
        self.tracked = np.arange(len(self.true)) + (first - starts).repeat(counts)
        one, other = corners(truth).T, corners(result).T
        sides = [
            np.minimum(one[axis + 2][self.true], other[axis + 2][self.tracked])
            - np.maximum(one[axis][self.true], other[axis][self.tracked])
            for axis in (0, 1)
        ]
        common = np.maximum(sides[0], 0) * np.maximum(sides[1], 0)
        areas = [(each[2] - each[0]) * (each[3] - each[1]) for each in (one, other)]
        self.iou = common / (areas[0][self.true] + areas[1][self.tracked] - common + 1e-12)
        _, row, rows = np.unique(truth[:, FRAME], return_index=True, return_counts=True)
        self._matrices = np.array([starts[row], rows, counts[row]]).T[counts[row] > 0].tolist()

    def matched(self, gain: np.ndarray) -> np.ndarray:
        """The pairs of the best assignment in each frame."""
        chosen = [np.empty(0, np.intp)]
        for start, rows, columns in self._matrices:
            matrix = gain[start : start + rows * columns].reshape(rows, columns)
            row, column = linear_sum_assignment(matrix, maximize=True)
            chosen.append(start + row * columns + column)
        pairs = np.concatenate(chosen)
        return pairs[gain[pairs] > 0]


def tally(truth: np.ndarray, result: np.ndarray) -> np.ndarray:
    """Return, for each threshold: the matches, their summed association, and all the rows."""
    if np.isin(truth[:, CLASS], _CLASSES).all() and _PEDESTRIAN in truth[:, CLASS]:
        pairs = _Overlaps(truth, result)
        found = pairs.matched(pairs.iou * (pairs.iou >= _SAME_BOX))
        distracted = found[np.isin(truth[pairs.true[found], CLASS], _DISTRACTORS)]
        result = np.delete(result, pairs.tracked[distracted], axis=0)
        truth = truth[truth[:, CLASS] == _PEDESTRIAN]
    truth = truth[truth[:, CONFIDENCE] != 0]
    pairs = _Overlaps(truth, result)
    (_, person, lives), (_, track, lengths) = (
        np.unique(rows[:, ID], return_inverse=True, return_counts=True) for rows in (truth, result)
    )
    couple = person[pairs.true] * len(lengths) + track[pairs.tracked]
    together = (lives[:, None] + lengths).ravel()
    rivals = np.bincount(pairs.true, pairs.iou)[pairs.true] - pairs.iou
    rivals += np.bincount(pairs.tracked, pairs.iou)[pairs.tracked]
    likely = np.bincount(couple, pairs.iou / (rivals + 1e-12), len(together))
    found = pairs.matched((likely / (together - likely))[couple] * pairs.iou)
    counts = np.empty((3, len(_THRESHOLDS)))
    for index, threshold in enumerate(_THRESHOLDS):
        hits = np.bincount(couple[found[pairs.iou[found] >= threshold]], minlength=len(together))
        counts[:, index] = hits.sum(), hits @ (hits / (together - hits)), len(truth) + len(result)
    return counts


def hota(tallies: Iterable[np.ndarray]) -> float:
    """Return the HOTA of some sequences together, in per cent."""
    matches, association, rows = np.sum(list(tallies), axis=0)
    return 100 * float(np.sqrt(association / np.maximum(rows - matches, 1)).mean())
