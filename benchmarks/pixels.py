"""What a whole run from pixels costs, beside running every network on everything.

python -m benchmarks.pixels DATA
"""

from __future__ import annotations

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import machine, markdown
from vb_tracker_ros.cli import track
from vb_tracker_ros.cli.frame_feed import open_frames
from vb_tracker_ros.io.video import VideoReader, sequence_video
from vb_tracker_ros.perception import reid
from vb_tracker_ros.perception.detector import DetectionSettings, Detector

VIDEOS = ("WiseNET-5-1", "EPFL-terrace-c0")
MAX_RATIO = 0.4


class Cost(NamedTuple):
    """Of one video. Times are seconds of CPU, on all threads together."""

    frames: int
    whole: float
    plain: float
    delays: list[float]
    megabytes: float


def whole_run(video: Path) -> tuple[float, float]:
    """The CPU time and the peak memory of the command, from its start to its end."""
    with tempfile.TemporaryDirectory() as folder:
        line = ["-m", "vb_tracker_ros.cli", "track", str(video), "-o", f"{folder}/rows.txt"]
        with subprocess.Popen([sys.executable, *line]) as process:
            _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"could not track {video}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def plain_run(video: Path) -> float:
    """The CPU time of decoding, the body network on every frame, and embedding every box."""
    detector = Detector(DetectionSettings(parts=("body",)), _refuse)
    embed, start = reid.load("", _refuse), time.process_time()
    assert embed
    for image in VideoReader(video):
        embed(image, detector.detect(image)["body"][:, :4])
    return time.process_time() - start


def delays(video: Path) -> list[float]:
    """The CPU time from asking for each frame to having its people."""
    track.add_arguments(parser := argparse.ArgumentParser())
    steps = open_frames(parser.parse_args([str(video)])).steps
    times = [time.process_time(), *(time.process_time() for _ in steps)]
    return np.diff(times).tolist()


def measure(data: Path) -> dict[str, Cost]:
    """The cost of each video, and of both."""
    videos = {name: sequence_video(data / name) or data / name for name in VIDEOS}
    # First, as a child's peak memory starts from that of its parent.
    wholes = {name: whole_run(video) for name, video in videos.items()}
    costs = {}
    for name, video in videos.items():
        each = delays(video)
        costs[name] = Cost(len(each), wholes[name][0], plain_run(video), each, wholes[name][1])
    frames, whole, plain, waits, megabytes = zip(*costs.values())
    both = Cost(sum(frames), sum(whole), sum(plain), [*itertools.chain(*waits)], max(megabytes))
    return costs | {"Both": both}


def table(costs: dict[str, Cost]) -> str:
    """A row for each."""
    header = ["Video", "Whole run (s)", "Every frame and box (s)", "Ratio", "Frames a second"]
    header += ["Delay, median (ms)", "Delay, 99 % (ms)", "Memory (MB)"]
    rows: list[markdown.Row] = [
        [
            *(name, cost.whole, cost.plain, f"{cost.whole / cost.plain:.2f}"),
            round(cost.frames / cost.whole),
            *np.percentile(1000 * np.array(cost.delays), [50, 99]).tolist(),
            round(cost.megabytes),
        ]
        for name, cost in costs.items()
    ]
    return f"{markdown.table(header, rows)}\n\n{machine.describe()}"


def _refuse(text: str) -> None:
    raise SystemExit(text)


def main() -> None:
    """Publish the table, and fail if the run costs too much."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real sequences")
    costs = measure(parser.parse_args().data)
    print(text := table(costs))
    markdown.publish("pixels", text)
    if costs["Both"].whole > MAX_RATIO * costs["Both"].plain:
        raise SystemExit(f"the ratio is over {MAX_RATIO}")


if __name__ == "__main__":
    main()
