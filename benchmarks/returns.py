"""Whether people are known again: the rooms and returns sets, and the count of visits."""

from __future__ import annotations

import dataclasses
import functools
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.cache import Cache, file_digest
from benchmarks.contenders import reid_model
from benchmarks.sets import Clip
from vb_tracker_ros.evaluation.comparison import Comparison
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import TRUTH_FILE, read_sequence
from vb_tracker_ros.io.video import sequence_images
from vb_tracker_ros.perception import reid
from vb_tracker_ros.tracking.arrays import iou

BLACKOUTS = (
    ("EPFL-terrace-c0",),
    ("MOT17-09",),
    ("ETH-Sunnyday",),
    ("EPFL-terrace-c1", "EPFL-terrace-c0"),
)
"""Each shows its videos in turn, with as long a stretch of flat grey after each showing."""

_UNSEEN = {
    **dict.fromkeys(("PETS09-S2L1", "TUD-Stadtmitte"), "frcnn"),
    **dict.fromkeys(("WiseNET-6-1", "WiseNET-6-2", "WiseNET-7-1", "WiseNET-7-3"), "yolov3"),
}
# PETS09-S2L1's truth gives a new id at each return. These are the same people (model-labelled).
_SAME_IN_PETS = {19: 1, 13: 2, 11: 3, 12: 4, 9: 5, 10: 6, 15: 8, 14: 8, 18: 8}
_TARGET_IN_SIGHT = ((0, 248), (380, 582), (689, 805))  # between these frames of OCL-room
_SHOWING = 3.0  # seconds
_ABSENCE = 2.0  # seconds that end a visit
_MATCHED = 0.3  # the least IoU, and the least share of a visit that is matched


class Visits(NamedTuple):
    """What became of the ids. A visit is a stretch of one person's truth."""

    returns: int = 0
    kept: int = 0
    """Returns under an id that this person had before."""
    visits: int = 0
    stolen: int = 0
    """Visits under an id that only others had before."""


def clips(data: Path, cache: Cache) -> list[Clip]:
    """The returns set."""
    made = [_blackout([Clip.of(data / name, "nano") for name in each], cache) for each in BLACKOUTS]
    return [Clip.of(data / "WiseNET-2-3", "nano"), *made]


def unseen_clips(data: Path, cache: Cache) -> list[Clip]:
    """Blackouts of other people, places and detectors, which recognition was only checked on."""
    return [
        _blackout([Clip.of(data / name, detector)], cache) for name, detector in _UNSEEN.items()
    ]


def _blackout(sources: list[Clip], cache: Cache) -> Clip:
    key = "blackout", [file_digest(each.detections[0]) for each in sources]
    folder = cache.folder(key, functools.partial(_black_out, sources))
    return Clip.of(folder, sources[0].detections[0].stem)


def visits(comparison: Comparison, rate: float) -> Visits:
    """Give each visit the id that is matched to most of it, and compare with earlier ones."""
    rows = []
    for frame, (true, tracked, overlap) in enumerate(comparison.matches()):
        given = np.full(len(true), -1)
        row, column = linear_sum_assignment(-overlap * (overlap >= _MATCHED))
        good = overlap[row, column] >= _MATCHED
        given[row[good]] = tracked[column[good]]
        rows += [(frame, *pair) for pair in zip(true, given)]
    table, found = np.array(rows), []
    for person in np.unique(table[:, 1]):
        own = table[table[:, 1] == person]
        for visit in np.split(own, np.flatnonzero(np.diff(own[:, 0]) > _ABSENCE * rate) + 1):
            ids = visit[visit[:, 2] >= 0, 2]
            if len(ids) >= _MATCHED * len(visit):
                found.append((visit[0, 0], person, np.bincount(ids).argmax()))
    counts: Counter[str] = Counter()
    for start, person, its_id in found:
        earlier = [(who == person, had == its_id) for then, who, had in found if then < start]
        kept = (True, True) in earlier
        counts.update(visits=1, kept=kept, returns=any(same for same, _ in earlier))
        counts.update(stolen=not kept and (False, True) in earlier)
    return Visits(**counts)


def target_ids(clip: Clip, rows: np.ndarray) -> list[int]:
    """The commonest id on OCL-room's labelled person before, between and after the occlusions."""
    found = []
    for true in mot.read_rows(clip.folder / "gt" / "target.txt"):
        present = rows[rows[:, mot.FRAME] == true[mot.FRAME]]
        overlap = iou(mot.corners(present)[:, :4].T, mot.corners(true[None])[:, :4].T)
        if overlap.max(initial=0) > _MATCHED:
            found.append((true[mot.FRAME], present[overlap.argmax(), mot.ID]))
    frames, ids = np.array(found, int).T
    spans = ((frames > after) & (frames < before) for after, before in _TARGET_IN_SIGHT)
    return [int(np.bincount(ids[span]).argmax()) for span in spans]


def embeddings(cache: Cache, clip: Clip) -> list[np.ndarray]:
    """The default network's vector for every box of the clip's first detector, frame by frame."""

    def compute() -> list[np.ndarray]:
        sequence = read_sequence(clip.folder)
        frames = zip(sequence_images(sequence) or (), sequence.read_detections(clip.detections[0]))
        none = np.empty((0, embedder.length), np.float32)
        return [none if image is None else embedder(image, boxes[:, :4]) for image, boxes in frames]

    embedder = reid.Embedder(reid_model())
    return cache.value(("embeddings", embedder.name, file_digest(clip.detections[0])), compute)


def _black_out(sources: list[Clip], folder: Path) -> None:
    sequences = [read_sequence(each.folder) for each in sources]
    name = "+".join(each.name for each in sequences)
    made = dataclasses.replace(sequences[0], path=folder, name=name, image_folder="img1")
    made.write_info()
    turn = np.arange(made.length) // round(_SHOWING * made.frame_rate)
    shown = np.where(turn % 2, -1, turn // 2 % len(sources))
    boxes = f"det/{sources[0].detections[0].name}"
    for file, width in ((TRUTH_FILE, mot.VISIBILITY + 1), (boxes, mot.CONFIDENCE + 1)):
        tables = [mot.read_rows(each.folder / file)[:, :width] for each in sources]
        if name == "PETS09-S2L1":
            tables[0][:, mot.ID] = [_SAME_IN_PETS.get(each, each) for each in tables[0][:, mot.ID]]
        kept = [t[shown[t[:, mot.FRAME].astype(int) - 1] == i] for i, t in enumerate(tables)]
        mot.write_rows(folder / file, np.nan_to_num(np.concatenate(kept), nan=-1))
    (folder / "img1").mkdir()
    grey = np.full((*made.image_size[::-1], 3), 128, np.uint8)
    for frame, images in enumerate(zip(*(sequence_images(each) or () for each in sequences))):
        image = grey if shown[frame] < 0 else images[shown[frame]]
        cv2.imwrite(str(folder / f"img1/{frame + 1:06}.jpg"), image)
