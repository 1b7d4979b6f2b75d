"""Ground truth whose classes are numbered by the lines of a `labels.txt`, as CVAT exports it."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.text import read_text
from vb_tracker_ros.perception import labels

LABELS_FILE = "labels.txt"
MOT17_CLASSES = {
    "pedestrian": 1,
    "person_on_vehicle": 2,
    "static_person": 7,
    "distractor": 8,
    "reflection": 12,
}
"""Under the names by which trackeval looks them up."""
_THING = 3  # MOT17's cars: a box on one is simply false


def with_mot17_classes(truth: np.ndarray, file: Path, warn: Callable[[str], object]) -> np.ndarray:
    """Renumber the classes of the rows of `file`, if a list of labels lies beside it."""
    listing, numbers = file.with_name(LABELS_FILE), truth[:, mot.CLASS]
    if not listing.is_file() or not (numbers >= 1).any():
        return truth
    names = dict(enumerate(filter(None, map(str.strip, read_text(listing).split("\n"))), 1))
    if not (known := np.isin(numbers, list(names))).all():
        raise UserError(f"{file} has class {numbers[~known][0]:g}, which is no line of {listing}")
    used = {number: name for number, name in names.items() if number in numbers}
    is_faces = all(labels.plain(name) in ("face", "head") for name in used.values())
    people = list(used) if is_faces else labels.classes_of("body", used, file, warn)
    renumbered = truth.copy()
    for number, name in used.items():
        other = MOT17_CLASSES.get(labels.plain(name).replace(" ", "_"), _THING)
        renumbered[numbers == number, mot.CLASS] = 1 if number in people else other
    return renumbered
