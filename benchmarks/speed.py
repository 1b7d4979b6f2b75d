"""Time `Tracker.update` with default settings, and rewrite the tables of docs/speed.md."""

from __future__ import annotations

import argparse
import itertools
import sys
import time
import tracemalloc
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

import cv2
import numpy as np

from benchmarks import machine
from benchmarks.contenders import peer_boxes
from benchmarks.crowd import RATE, Crowd, Moment
from benchmarks.markdown import Row, publish, table
from benchmarks.peers import PEERS, Camera
from benchmarks.sets import Clip
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.tracking import Settings, Tracker
from vb_tracker_ros.tracking.person import PARTS

_CLIPS = {"PETS09-S2L1": "frcnn", "MOT17-04": "frcnn", "MOT20-01": "yolox"}
_YARDSTICK = "ByteTrack"
_PEERS = (_YARDSTICK, "BoT-SORT", "norfair", "ByteTrack (compiled)")
_TURN = 20  # frames that one run gets before the next: short beside any change in the load
_WARM_UP = 60  # frames of a crowd that are not timed, in which everyone is born
_CROWD_SIZES = (50, 500)
_MEMORY_FRAMES = 2 * _WARM_UP  # tracing is slow, and the peak comes early

Run = Iterator[float]
"""The seconds of CPU time that each update takes, measured as it is asked for."""


def beside_peers(data: Path, frames: int | None) -> str:
    """Median update on real detections."""
    rows: list[Row] = []
    for name, detector in _CLIPS.items():
        sequence = read_sequence(data / name)
        boxes = peer_boxes(sequence, Clip.of(sequence.path, detector))[:frames]
        camera = Camera(sequence.image_size, sequence.frame_rate)
        moments = (Moment(i / camera.rate, {"body": each}, None, 0) for i, each in enumerate(boxes))
        runs = [_peer_run(peer, camera, boxes) for peer in _PEERS]
        ours, *peers = _medians([_our_run(Tracker(camera.size), moments), *runs])
        ratio = f"{ours / peers[_PEERS.index(_YARDSTICK)]:.2f}"
        count = round(float(np.mean([len(each) for each in boxes])))
        rows.append([f"{name}, {detector}", count, *map(_milliseconds, (ours, *peers)), ratio])
    times = [f"{name} (ms)" for name in ("Ours", *_PEERS)]
    return table(["Detections", "Boxes", *times, f"Ours / {_YARDSTICK}"], rows)


def costs(frames: int) -> str:
    """What more input, more people and more sleepers cost, on a simulated crowd."""
    plain, rich = Crowd(10), Crowd(10, PARTS, images=True)
    few, many = map(Crowd, _CROWD_SIZES)
    pairs = {
        "10 people: one detector → three detectors and colour": (plain, rich),
        "The same with colour: 480p → 1080p": (rich, rich._replace(scale=2.25, wide=True)),
        f"{few.people} → {many.people} people, boxes only": (few, many),
    }
    runs = {name: [_crowd_run(crowd, frames) for crowd in pair] for name, pair in pairs.items()}
    runs[f"10 people with colour: a new tracker → {Settings().max_sleepers} sleepers"] = [
        _crowd_run(rich, frames),
        _crowd_run(rich, frames, _with_full_gallery(rich)),
    ]
    rows: list[Row] = []
    for name, pair in runs.items():
        before, after = _medians(pair)
        rows.append(
            [name, *(f"{_milliseconds(t)} ms" for t in (before, after)), _ratio(before, after)]
        )
    before, after = _peak_megabytes(few), _peak_megabytes(many)
    label = f"{few.people} → {many.people} people, peak memory"
    rows.append([label, f"{before:.2f} MB", f"{after:.2f} MB", _ratio(before, after)])
    return table(["Change", "Before", "After", "Ratio"], rows)


def _our_run(tracker: Tracker, moments: Iterator[Moment], since: float = 0.0) -> Run:
    for moment in moments:
        start = time.process_time()
        tracker.update(since + moment.time, moment.detections, moment.image)
        yield time.process_time() - start


def _peer_run(name: str, camera: Camera, frames: Sequence[np.ndarray]) -> Run:
    peer = PEERS[name].start(camera)
    for detections in map(peer.encode, frames):
        start = time.process_time()
        peer.update(detections, None)
        yield time.process_time() - start


def _crowd_run(crowd: Crowd, frames: int, used: tuple[Tracker, float] | None = None) -> Run:
    tracker, since = used or (Tracker(crowd.image_size), 0.0)
    run = _our_run(tracker, crowd.moments(_WARM_UP + frames), since)
    return itertools.islice(run, _WARM_UP, None)


def _with_full_gallery(crowd: Crowd) -> tuple[Tracker, float]:
    """A tracker that has seen more people leave than it can remember, and its time."""
    tracker, capacity = Tracker(crowd.image_size), Settings().max_sleepers
    hurried = crowd._replace(stay=int(RATE), vacancy=int(RATE), seed=crowd.seed + 1)
    ids: set[int] = set()
    for moment in hurried.moments(sys.maxsize):
        ids.update(p.id for p in tracker.update(moment.time, moment.detections, moment.image))
        if len(ids) > capacity + crowd.people:
            break
        if moment.arrived > 20 * capacity:
            raise UserError(f"{moment.arrived} people got {len(ids)} ids: the gallery is not full")
    now = moment.time
    while tracker.update(now, {part: np.empty((0, 5)) for part in crowd.parts}):
        now += 1 / RATE  # until those who left last are no longer listed
    return tracker, now + 1 / RATE


def _medians(runs: Sequence[Run]) -> list[float]:
    """Let runs of equal length take turns, so that other load on the machine hits them alike."""
    times: list[list[float]] = [[] for _ in runs]
    while any(turns := [list(itertools.islice(run, _TURN)) for run in runs]):
        for kept, turn in zip(times, turns):
            kept += turn
    return [median(each) for each in times]


def _peak_megabytes(crowd: Crowd) -> float:
    """The most that the tracker and its temporary arrays hold at once."""
    moments = list(crowd.moments(_MEMORY_FRAMES))
    tracemalloc.start()
    tracker = Tracker(crowd.image_size)
    for moment in moments:
        tracker.update(moment.time, moment.detections)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:#.3g}".rstrip(".")


def _ratio(before: float, after: float) -> str:
    return f"{after / before:.2f}"


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, nargs="?", help="the folder of sequences; without it, no peers are run")
    add("--frames", type=int, help="time only so many frames of each run")
    add("-n", "--dry-run", action="store_true", help="print the tables, and leave the docs alone")
    args = parser.parse_args()
    if args.frames is not None and args.frames < 1:
        parser.error("--frames must be at least 1")
    cv2.setNumThreads(1)
    try:
        tables = {"speed-peers": beside_peers(args.data, args.frames)} if args.data else {}
        tables["speed-costs"] = costs(args.frames or 600)
        for name, text in tables.items():
            print(f"{text}\n")
            if not args.dry_run:
                publish(name, f"{text}\n\n{machine.describe()}")
    except UserError as error:
        sys.exit(f"benchmarks: {error}")


if __name__ == "__main__":
    main()
