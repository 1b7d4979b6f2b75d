"""Runs contenders on clips in worker processes, and never does the same run twice."""

from __future__ import annotations

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import cv2
import numpy as np
import trackeval

from benchmarks.cache import Cache, digest, file_digest
from benchmarks.contenders import Contender
from benchmarks.sets import Clip
from vb_tracker_ros.evaluation.comparison import Comparison, Tally, scores
from vb_tracker_ros.evaluation.track_file import read_tracks
from vb_tracker_ros.io.sequence import INFO_FILE, read_sequence

T = TypeVar("T")


class Score:
    """The figures of some clips together. Reading one waits for the runs."""

    def __init__(self, tallies: Iterable[Future[Tally]]) -> None:
        self._tallies = list(tallies)

    def __getitem__(self, metric: str) -> float:
        return scores([tally.result() for tally in self._tallies])[metric]

    def each(self, metric: str) -> list[float]:
        """The figure of each clip alone."""
        return [scores([tally.result()])[metric] for tally in self._tallies]


class Bench:
    """Its methods return at once: ask for everything first, so that all the workers are busy."""

    def __init__(self, data: Path, jobs: int, cache: Cache) -> None:
        self.data, self.cache = data, cache
        self._workers = ProcessPoolExecutor(jobs, initializer=_prepare_worker)

    def close(self) -> None:
        """Drop the runs that have not begun, and wait for the others."""
        self._workers.shutdown(cancel_futures=True)

    def rows(self, contender: Contender, clip: Clip) -> Future[np.ndarray]:
        """The contender's result."""
        return self.start(_rows, self.cache, contender, clip)

    def score(self, contender: Contender, clips: Iterable[Clip]) -> Score:
        """The contender's figures."""
        return Score(self.start(_tally, self.cache, contender, clip) for clip in clips)

    def start(self, work: Callable[..., T], *arguments: Any) -> Future[T]:
        """Have a worker call `work`."""
        return self._workers.submit(work, *arguments)


def compare(clip: Clip, rows: np.ndarray) -> Comparison:
    """Set a result beside the clip's ground truth."""
    sequence = read_sequence(clip.folder)
    return Comparison(read_tracks(clip.truth, sequence), rows, sequence.length)


def _prepare_worker() -> None:
    cv2.setNumThreads(1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """A worker whose parent was killed would otherwise wait for work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _rows(cache: Cache, contender: Contender, clip: Clip) -> np.ndarray:
    files = [clip.folder / INFO_FILE, *clip.detections]
    files += clip.image_files if contender.images else []
    key = contender.identity(), clip.box, [(file.name, file_digest(file)) for file in files]
    return cache.value(key, lambda: contender.track(clip))


def _tally(cache: Cache, contender: Contender, clip: Clip) -> Tally:
    rows = _rows(cache, contender, clip)
    key = trackeval.__version__, digest(rows.tobytes()), file_digest(clip.truth)
    return cache.value(key, lambda: compare(clip, rows).tally())
