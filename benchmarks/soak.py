"""Send a long simulated stream of people through the pipeline, and see whether it levels off."""

from __future__ import annotations

import argparse
import gc
import resource
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from tqdm import tqdm

from benchmarks import machine
from benchmarks.crowd import Crowd
from benchmarks.markdown import Row, publish, table
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.tracking.person import PARTS

# Ten places that each get someone new every 100 frames: a passer-by for every ten frames.
_CROWD = Crowd(10, PARTS, images=True, stay=80, vacancy=20)
_FRAMES = 100_000
_MARKS = 5  # readings, evenly spread
_WINDOW = 0.05  # the share of the run, up to a reading, over which frame time is taken


class Reading(NamedTuple):
    """The state of a run at one frame."""

    frame: int
    arrived: int
    highest_id: int
    megabytes: float
    milliseconds: float
    young_milliseconds: float
    """The frame time, at the same moment, of a run that has only come as far as one reading."""


def soak(frames: int) -> list[Reading]:
    """Run three detectors and colour for so many frames.

    A machine's speed drifts by more than the change looked for. So a new run is started for each
    reading, and takes turns with the long one.
    """
    stage, window = frames // _MARKS, max(1, round(_WINDOW * frames))
    recent = np.zeros((window, 2))
    old = iter(tqdm(_run(frames), total=frames, disable=None))
    readings, highest_id = [], 0
    for mark in range(1, _MARKS + 1):
        for frame, (young_seconds, *_) in enumerate(_run(stage)):
            seconds, arrived, ids = next(old)
            recent[frame % window] = seconds, young_seconds
            highest_id = max([highest_id, *ids])
        gc.collect()  # the young run is no part of the reading
        times = (1000 * np.median(recent, axis=0)).tolist()
        readings.append(Reading(mark * stage, arrived, highest_id, _megabytes(), *times))
    return readings


def _run(frames: int) -> Iterator[tuple[float, int, list[int]]]:
    """Yield each frame's CPU time, the number of people so far, and the ids reported."""
    config = Config.from_parameters({"image_size": list(_CROWD.image_size)})
    pipeline = Pipeline(config, warn=tqdm.write)
    for moment in _CROWD.moments(frames):
        start = time.process_time()
        result = pipeline.process(round(moment.time * 1e9), moment.detections, moment.image)
        yield time.process_time() - start, moment.arrived, [each.id for each in result.persons]


def _megabytes() -> float:
    """The memory that this process has in RAM now."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def _table(readings: list[Reading]) -> str:
    rows: list[Row] = []
    for each in readings:
        old, young = each.milliseconds, each.young_milliseconds
        growth = f"{each.megabytes / readings[0].megabytes:.3f}"
        rows.append([*each[:4], growth, f"{old:.2f}", f"{young:.2f}", f"{old / young:.3f}"])
    memory = ["Memory (MB)", "Ratio to the first"]
    times = ["Frame time (ms)", "Of a young run (ms)", "Ratio"]
    return table(["Frame", "Passers-by", "Highest id", *memory, *times], rows)


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    add = parser.add_argument
    add("--frames", type=int, default=_FRAMES, help="the length of the run")
    add("-n", "--dry-run", action="store_true", help="print the table, and leave the docs alone")
    args = parser.parse_args()
    if args.frames < _MARKS:
        parser.error(f"--frames must be at least {_MARKS}")
    cv2.setNumThreads(1)
    text = _table(soak(args.frames))
    print(text)
    if not args.dry_run:
        publish("soak", f"{text}\n\n{machine.describe()}")


if __name__ == "__main__":
    main()
