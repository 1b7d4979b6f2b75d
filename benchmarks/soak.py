"""Send a long simulated stream of people through the pipeline, and see whether it levels off."""

from __future__ import annotations

import argparse
import resource
import time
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


def soak(frames: int) -> list[Reading]:
    """Run three detectors and colour for so many frames."""
    config = Config.from_parameters({"image_size": list(_CROWD.image_size)})
    pipeline = Pipeline(config, warn=tqdm.write)
    recent = np.zeros(max(1, round(_WINDOW * frames)))
    readings, highest_id = [], 0
    for frame, moment in enumerate(tqdm(_CROWD.moments(frames), total=frames, disable=None), 1):
        start = time.process_time()
        result = pipeline.process(round(moment.time * 1e9), moment.detections, moment.image)
        recent[frame % len(recent)] = time.process_time() - start
        highest_id = max([highest_id, *(person.id for person in result.persons)])
        if frame * _MARKS % frames < _MARKS:
            frame_time = 1000 * float(np.median(recent))
            readings.append(Reading(frame, moment.arrived, highest_id, _megabytes(), frame_time))
    return readings


def _megabytes() -> float:
    """The memory that this process has in RAM now."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def _table(readings: list[Reading]) -> str:
    first, last = readings[0], readings[-1]
    rows: list[Row] = [[*each[:-1], f"{each.milliseconds:.2f}"] for each in readings]
    ratios = last.megabytes / first.megabytes, last.milliseconds / first.milliseconds
    rows.append(["Last / first", "", "", *(f"{ratio:.3f}" for ratio in ratios)])
    return table(["Frame", "Passers-by", "Highest id", "Memory (MB)", "Frame time (ms)"], rows)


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
