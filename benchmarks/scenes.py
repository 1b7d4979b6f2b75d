"""Clips that the benchmarks make: simulated scenes, simulated detections and blackouts."""

from __future__ import annotations

import dataclasses
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.cache import Cache, file_digest, source_digest
from benchmarks.sets import Clip
from vb_tracker_ros.evaluation.comparison import by_frame
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import INFO_FILE, TRUTH_FILE, read_sequence
from vb_tracker_ros.simulation.detectors import SimulatedDetector, clipped
from vb_tracker_ros.simulation.recording import write_sequence
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import WARDROBE, Actor, Clothes

_SOURCE = source_digest("simulation"), file_digest(Path(__file__))

_VISITORS = 4
_VISIT = 4.0  # seconds: walk in, stand, walk out
_AWAY = (2.0, 6.0)  # seconds between one visit and the next
_DOOR = 0.75  # a bearing, x / y, just out of view
_VISIT_RATE = 10.0  # Hz
_DARK = (25, 60)  # grey levels of clothes that look alike

_TOWN_DETECTORS = {
    "body": (TRUTH_FILE, SimulatedDetector(0.85, 0.05, 1.0, usual_size=(0.07, 0.16))),
    "face": ("gt/head.txt", SimulatedDetector(0.7, 0.08, 1.0, usual_size=(0.02, 0.02))),
}


def rendered(cache: Cache, scene: Scene) -> Path:
    """The scene as a sequence folder, with its frames."""
    return cache.folder((_SOURCE, scene), lambda folder: write_sequence(scene, folder))


def visits(seed: int, alike: bool) -> Scene:
    """People come twice each, one at a time, entering where the one before left."""
    random = np.random.default_rng(seed)
    turns = random.permutation(np.repeat(np.arange(_VISITORS), 2))
    paths: list[list[tuple[float, float, float]]] = [[] for _ in range(_VISITORS)]
    time, door = 0.0, _DOOR
    for visitor in turns:
        distance, stop = random.uniform(3.0, 4.5), door * random.uniform(0.3, 0.5)
        for share, bearing in ((0.0, door), (0.35, stop), (0.65, stop), (1.0, door)):
            paths[visitor].append((time + share * _VISIT, bearing * distance, distance))
        time += _VISIT + random.uniform(*_AWAY)
        if random.random() < 0.3:  # or, now and then, on the other side
            door = -door
    outfits = [WARDROBE[index] for index in random.permutation(len(WARDROBE))]
    actors = [
        Actor(
            path,
            _darkened(clothes, random) if alike else clothes,
            height=random.uniform(1.6, 1.9),
            absent=[(path[3][0], path[4][0])],
        )
        for path, clothes in zip(paths, outfits)
    ]
    return Scene(actors, time - _AWAY[0], frame_rate=_VISIT_RATE, seed=seed)


def blacked_out(cache: Cache, clip: Clip, spans: Sequence[range]) -> Clip:
    """The clip without its detections in those frames. The images go on."""

    def fill(folder: Path) -> None:
        for file in clip.detections:
            mot.write_rows(folder / file.name, outside(mot.read_rows(file), spans)[:, :7].tolist())

    folder = cache.folder((spans, [(f.name, file_digest(f)) for f in clip.detections]), fill)
    return clip._replace(detections=tuple(folder / file.name for file in clip.detections))


def outside(rows: np.ndarray, spans: Sequence[range]) -> np.ndarray:
    """The rows whose frame is in none of the spans."""
    return rows[~np.isin(rows[:, mot.FRAME], [frame for span in spans for frame in span])]


def town_centre(cache: Cache, source: Path) -> Path:
    """TownCentre's true tracks, cut off at the image's edges, seen by simulated detectors."""
    sequence = read_sequence(source)

    def fill(folder: Path) -> None:
        random = np.random.default_rng(0)
        bodies = by_frame(mot.read_rows(source / TRUTH_FILE), sequence.length)
        for part, (file, detector) in _TOWN_DETECTORS.items():
            truth, detections = [], []
            frames = by_frame(mot.read_rows(source / file), sequence.length)
            for frame, (rows, people) in enumerate(zip(frames, bodies), 1):
                boxes = clipped(mot.corners(rows)[:, :4], sequence.image_size)
                sight = _in_sight(boxes, mot.corners(people)[:, :4])
                found = detector.detect(boxes, sight, sequence.image_size, random)
                detections += [mot.box_row(frame, -1, box[:4], box[4]) for box in found]
                truth += [mot.box_row(frame, i, box, 1) for i, box in zip(rows[:, mot.ID], boxes)]
            mot.write_rows(folder / "det" / f"{part}.txt", detections)
            mot.write_rows(folder / file, truth)
        shutil.copyfile(source / INFO_FILE, folder / INFO_FILE)

    truths = [file_digest(source / file) for file, _ in _TOWN_DETECTORS.values()]
    return cache.folder((_SOURCE, truths), fill)


def _in_sight(boxes: np.ndarray, bodies: np.ndarray) -> np.ndarray:
    """The share of each person's box left by the nearer body, lower in the image, that hides most.

    Both arrays have the same people in the same order.
    """
    low = np.maximum(boxes[:, None, :2], bodies[:, :2])
    high = np.minimum(boxes[:, None, 2:], bodies[:, 2:])
    hidden = (high - low).clip(0).prod(axis=2) * (bodies[:, 3] > bodies[:, 3, None])
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)
    return np.asarray(1 - hidden.max(axis=1, initial=0) / np.maximum(areas, 1))


def _darkened(clothes: Clothes, random: np.random.Generator) -> Clothes:
    top, trousers = ((level,) * 3 for level in random.integers(*_DARK, 2).tolist())
    return dataclasses.replace(clothes, top=top, trousers=trousers, stripes=None)
