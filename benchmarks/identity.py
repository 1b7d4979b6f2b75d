"""Whether people get one id each, and get it back. The labels here are model-labelled."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from statistics import mode
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.sets import Clip
from vb_tracker_ros.evaluation.comparison import Comparison, by_frame
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.tracking.person import PARTS

PEOPLE = {"living-room": 2, "classroom": 4, "walk-up": 3}
"""Sequences in which the same people count as present throughout, and how many they are."""
TURNS = ((63, 195), (230, 444), (505, 696), (748, 864), (926, 1194), (1238, 1358))
"""The first and last frame of each of one-by-one's six people."""
BLACKOUTS = (5, 10, 15, 20)  # seconds

_CHANGE_OF_SIDES = 388  # in living-room: the frame at which one passes in front of the other
_AWAY = 1.0  # seconds unmatched that end a visit; also the time over which its id is read
_SETTLING = 3.0  # seconds after a blackout by which both people must have their ids back
_MATCHED = 0.5  # IoU, as in CLEAR


class WakeUps(NamedTuple):
    """What became of ids as people arrived."""

    returns: int = 0
    missed: int = 0
    """Returns under another id than the person last had."""
    arrivals: int = 0
    """Returns and first visits."""
    wrong: int = 0
    """Arrivals under an id that was out of use and had last been someone else's."""


def close_up(data: Path, name: str) -> Clip:
    """A close-range sequence with its three detectors."""
    return Clip.of(data / name, *PARTS)


def count_ids(rows: np.ndarray) -> int:
    """The number of ids ever present."""
    return len(np.unique(rows[:, mot.ID]))


def right_count(clip: Clip, rows: np.ndarray, people: int) -> float:
    """The percentage of frames in which `people` are present."""
    frames = by_frame(rows, read_sequence(clip.folder).length)
    return 100 * float(np.mean([len(frame) == people for frame in frames]))


def turn_ids(rows: np.ndarray) -> list[int | None]:
    """The commonest id during each of `TURNS`."""
    return [
        Counter(rows[_between(rows, *turn), mot.ID].astype(int).tolist()).most_common(1)[0][0]
        if _between(rows, *turn).any()
        else None
        for turn in TURNS
    ]


def change_of_sides(clip: Clip, seconds: float) -> range:
    """So many seconds of living-room's frames, centred on the change of sides."""
    frames = round(seconds * read_sequence(clip.folder).frame_rate)
    return range(_CHANGE_OF_SIDES - frames // 2, _CHANGE_OF_SIDES - frames // 2 + frames)


def ids_kept(clip: Clip, rows: np.ndarray, blackout: range) -> int:
    """How many of living-room's two people have their id, on the other side, after the blackout."""
    rate = read_sequence(clip.folder).frame_rate
    settled = blackout.stop + _SETTLING * rate
    before = _left_and_right(rows[_between(rows, blackout.start - _AWAY * rate, blackout.start)])
    after = _left_and_right(rows[_between(rows, settled, settled + _AWAY * rate)])
    return sum(old == new for old, new in zip(before, reversed(after)))


def wake_ups(comparison: Comparison, rate: float) -> WakeUps:
    """Count the outcome of every arrival of a true person whom the tracker finds."""
    found = []
    for frame, (true, tracked, overlap) in enumerate(comparison.matches()):
        for row, column in zip(*linear_sum_assignment(-overlap * (overlap >= _MATCHED))):
            if overlap[row, column] >= _MATCHED:
                found.append((frame / rate, true[row], tracked[column]))
    times, people, ids = np.array(found).reshape(-1, 3).T

    def lately(values: np.ndarray, among: np.ndarray) -> float:
        return float(mode(values[among & (times > times[among].max() - _AWAY)]))

    counts: Counter[str] = Counter()
    for person in np.unique(people):
        own = people == person
        for start in times[own][np.diff(times[own], prepend=-np.inf) > _AWAY]:
            given = mode(ids[own & (times >= start) & (times < start + _AWAY)])
            counts["arrivals"] += 1
            if (earlier := own & (times < start)).any():
                counts["returns"] += 1
                counts["missed"] += bool(lately(ids, earlier) != given)
            used = (ids == given) & (times < start)
            if used.any() and start - times[used].max() > _AWAY:
                counts["wrong"] += bool(lately(people, used) != person)
    return WakeUps(**counts)


def _between(rows: np.ndarray, first: float, last: float) -> np.ndarray:
    return (rows[:, mot.FRAME] >= first) & (rows[:, mot.FRAME] <= last)


def _left_and_right(rows: np.ndarray) -> list[int]:
    """The two commonest ids from left to right; nothing if there are fewer."""
    ids = rows[:, mot.ID].astype(int)
    pair = [each for each, _ in Counter(ids.tolist()).most_common(2)]
    centres = rows[:, mot.LEFT] + rows[:, mot.WIDTH] / 2
    return sorted(pair, key=lambda each: centres[ids == each].mean()) if len(pair) == 2 else []
