"""Reading a file of tracks, true or estimated, and refusing one that cannot be scored."""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.evaluation.classes import with_mot17_classes
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import INFO_FILE, SequenceFolder
from vb_tracker_ros.tracking.limits import MAX_PEOPLE

# trackeval holds every frame, and several dense matrices of ids by ids: a few GB at these limits.
MAX_FRAMES = 1_000_000
MAX_IDS = 5000
_MAX_COORDINATE = 1e9  # pixels; areas and powers of distances stay finite


def read_tracks(path: Path, sequence: SequenceFolder) -> np.ndarray:
    """Read the MOTChallenge rows in `path`, which are tracks in `sequence`."""
    if sequence.length > MAX_FRAMES:
        raise UserError(
            f"{sequence.path} has {sequence.length} frames; at most {MAX_FRAMES} can be scored"
        )
    rows = mot.read_rows(path)
    frames, ids = rows[:, mot.FRAME], rows[:, mot.ID]
    boxes = rows[:, mot.LEFT : mot.HEIGHT + 1]
    # The rows are sorted by frame, then id, so a repeat follows its twin.
    repeated = np.r_[False, (frames[1:] == frames[:-1]) & (ids[1:] == ids[:-1])][: len(rows)]
    crowded = np.arange(len(rows)) - np.searchsorted(frames, frames) >= MAX_PEOPLE
    info = sequence.path / INFO_FILE
    end = f"{sequence.length} frames of {sequence.path}"
    end = f"seqLength of {sequence.length} in {info}" if info.exists() else end
    faults = {
        f"is past the {end}": frames > sequence.length,
        "has an id that is not a whole number": ~np.isfinite(ids) | (ids != np.floor(ids)),
        "has a box that is missing a value, infinite or huge": (
            ~(np.abs(boxes) <= _MAX_COORDINATE).all(axis=1)
        ),
        "has several boxes with id -1: these are detections, not tracks": repeated & (ids == -1),
        "has the same id twice": repeated,
        f"has more than the limit of {MAX_PEOPLE} boxes": crowded,
    }
    for cause, bad in faults.items():
        if bad.any():
            row = bad.argmax()
            raise UserError(f"{path}: frame {frames[row]:.0f} {cause} (id {ids[row]:.12g})")
    if (count := len(np.unique(ids))) > MAX_IDS:
        raise UserError(f"{path} has {count} ids; at most {MAX_IDS} can be scored")
    return rows


def read_truth(path: Path, sequence: SequenceFolder) -> np.ndarray:
    """Read ground truth, with its classes as MOT17 numbers them."""
    if not path.exists():
        raise UserError(f"there is no ground truth to compare with: {path} does not exist")
    truth = read_tracks(path, sequence)
    if not truth[:, mot.CONFIDENCE].any():
        raise UserError(f"{path} has no boxes that count: a 0 in the seventh column ignores a row")
    return with_mot17_classes(truth, path, logging.getLogger(__name__).warning)
