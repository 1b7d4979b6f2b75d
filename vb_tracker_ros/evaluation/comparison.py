"""A result beside its ground truth: trackeval's preprocessing and metrics, fed from arrays.

Rows are those of `io.mot.read_rows`. Only ground truth needs the columns after the box.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from trackeval.datasets import MotChallenge2DBox
from trackeval.metrics import CLEAR, HOTA, Identity

from vb_tracker_ros.evaluation.classes import MOT17_CLASSES
from vb_tracker_ros.io.mot import CLASS, CONFIDENCE, FRAME, HEIGHT, ID, LEFT

BOX = slice(LEFT, HEIGHT + 1)

_VALID_CLASSES = list(range(1, 14))

_QUIET = {"PRINT_CONFIG": False}
_METRICS = {"hota": HOTA(), "clear": CLEAR(dict(_QUIET)), "identity": Identity(dict(_QUIET))}

# Our name for each figure: trackeval's metric and field.
_PERCENTAGES = {
    "HOTA": ("hota", "HOTA"),
    "DetA": ("hota", "DetA"),
    "AssA": ("hota", "AssA"),
    "MOTA": ("clear", "MOTA"),
    "MOTP": ("clear", "MOTP"),
    "IDF1": ("identity", "IDF1"),
    "recall": ("clear", "CLR_Re"),
    "precision": ("clear", "CLR_Pr"),
}
_COUNTS = {"IDSW": "IDSW", "FP": "CLR_FP", "FN": "CLR_FN"}

Tally = dict[str, dict[str, Any]]
"""What trackeval counted on one sequence, by metric. `scores` adds tallies up."""


class Comparison:
    """The true and the tracked boxes of frames 1 to `length` that count towards the metrics.

    An id may occur once in a frame, and every frame number must be in range.
    """

    def __init__(self, truth: np.ndarray, result: np.ndarray, length: int) -> None:
        dataset = _Arrays(truth, result, length)
        raw = dataset.get_raw_seq_data(tracker="", seq="")
        self._data = dataset.get_preprocessed_seq_data(raw, "pedestrian")

    def tally(self) -> Tally:
        """Count what HOTA, CLEAR and the identity metrics are made of."""
        return {name: metric.eval_sequence(self._data) for name, metric in _METRICS.items()}

    def centres(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the centres of the true and of the tracked boxes of each frame."""
        for true, tracked in zip(self._data["gt_dets"], self._data["tracker_dets"], strict=True):
            yield true[:, :2] + true[:, 2:] / 2, tracked[:, :2] + tracked[:, 2:] / 2

    def count_errors(self) -> np.ndarray:
        """The number of people tracked minus the true number, in each frame."""
        return np.array([len(tracked) - len(true) for true, tracked in self.centres()])

    def matches(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield each frame's true ids, tracked ids (both renumbered) and the IoU of each pair."""
        data = self._data
        return zip(data["gt_ids"], data["tracker_ids"], data["similarity_scores"], strict=True)


def scores(tallies: Sequence[Tally]) -> dict[str, float]:
    """The figures of one sequence, or of several together: percentages, then counts."""
    total = tallies[0]
    if len(tallies) > 1:
        total = {
            name: metric.combine_sequences({i: tally[name] for i, tally in enumerate(tallies)})
            for name, metric in _METRICS.items()
        }
    percentages = {
        name: 100 * float(np.mean(total[metric][field]))
        for name, (metric, field) in _PERCENTAGES.items()
    }
    return percentages | {name: int(total["clear"][field]) for name, field in _COUNTS.items()}


def has_classes(truth: np.ndarray) -> bool:
    """Whether the ground truth has classes, as from MOT16 on. MOT15 has -1 or metres there."""
    classes = truth[:, CLASS]
    return bool(np.isin(classes, _VALID_CLASSES).all() and MOT17_CLASSES["pedestrian"] in classes)


def by_frame(rows: np.ndarray, length: int) -> list[np.ndarray]:
    """Split `rows` into those of frames 1 to `length`, keeping their order."""
    rows = rows[np.argsort(rows[:, FRAME], kind="stable")]
    return np.split(rows, np.searchsorted(rows[:, FRAME], np.arange(1, length + 2)))[1:-1]


class _Arrays(MotChallenge2DBox):
    """trackeval's MOTChallenge data set, for one sequence that is already in memory."""

    def __init__(self, truth: np.ndarray, result: np.ndarray, length: int) -> None:
        # The base class's constructor only finds files, and sets the next four attributes.
        self.benchmark = "MOT17"
        self.do_preproc = has_classes(truth)
        self.class_name_to_class_id = MOT17_CLASSES
        self.valid_class_numbers = _VALID_CLASSES
        self._truth, self._result, self._length = truth, result, length

    def _load_raw_file(self, tracker: str, seq: str, is_gt: bool) -> dict[str, Any]:
        rows = self._truth if is_gt else self._result
        ones = np.ones(len(rows))
        table = np.column_stack(
            [
                rows[:, FRAME],
                # trackeval indexes an array by id, so ids must be small and not negative.
                np.unique(rows[:, ID], return_inverse=True)[1],
                rows[:, BOX],
                rows[:, CONFIDENCE] != 0 if is_gt else ones,  # in ground truth, 0 means ignore
                rows[:, CLASS] if is_gt and self.do_preproc else ones,
            ]
        )
        frames = by_frame(table, self._length)
        flags = [frame[:, CONFIDENCE] for frame in frames]
        side = "gt" if is_gt else "tracker"
        extra = {"gt_extras": [{"zero_marked": flag} for flag in flags]}
        return {
            "seq": seq,
            "num_timesteps": self._length,
            f"{side}_ids": [frame[:, ID].astype(int) for frame in frames],
            f"{side}_dets": [frame[:, BOX] for frame in frames],
            f"{side}_classes": [frame[:, CLASS].astype(int) for frame in frames],
            **(extra if is_gt else {"tracker_confidences": flags}),
        }
