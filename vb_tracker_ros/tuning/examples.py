"""Labelled sequences in memory, and the tracker's score on them."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.evaluation.track_file import read_truth
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import TRUTH_FILE, SequenceFolder
from vb_tracker_ros.tracking import DetectorSettings, Settings, State, Tracker
from vb_tracker_ros.tuning import hota


class Example(NamedTuple):
    """The boxes and the truth of a sequence, or of a piece of one. Frames count from 1."""

    name: str
    size: tuple[int, int]
    rate: float
    frames: Sequence[Mapping[str, np.ndarray]]
    """The boxes of the detectors that ran on each."""
    truth: np.ndarray
    images: Sequence[np.ndarray | None] = ()
    embeddings: Sequence[Mapping[str, np.ndarray]] = ()

    @classmethod
    def read(cls, sequence: SequenceFolder, files: Mapping[str, Path]) -> Example:
        """Read the truth, and a file of boxes for each detector's name."""
        boxes = zip(*map(sequence.read_detections, files.values()))
        frames = [dict(zip(files, each)) for each in boxes]
        truth = read_truth(sequence.path / TRUTH_FILE, sequence)
        return cls(sequence.name, sequence.image_size, sequence.frame_rate, frames, truth)

    @property
    def scene(self) -> str:
        """The name of the video: MOT17's second halves are not other sequences."""
        return self.name.removesuffix("-val")

    def piece(self, start: int = 0, stop: int | None = None, step: int = 1) -> Example:
        """Some of the frames, chosen as by a slice."""
        numbers = range(1, len(self.frames) + 1)[start:stop:step]
        truth = self.truth[np.isin(self.truth[:, mot.FRAME], numbers)]
        truth[:, mot.FRAME] = (truth[:, mot.FRAME] - numbers.start) // step + 1
        part = slice(start, stop, step)
        frames, images, vectors = self.frames[part], self.images[part], self.embeddings[part]
        return Example(self.name, self.size, self.rate / step, frames, truth, images, vectors)

    def half(self, which: int) -> Example:
        """The first or the second, each with about half of the truth."""
        middle = int(np.median(self.truth[:, mot.FRAME]))
        return self.piece(middle) if which else self.piece(0, middle)

    def track(self, detectors: Mapping[str, DetectorSettings], settings: Settings) -> np.ndarray:
        """Return frame, id, box and a 1 for everyone present in each frame."""
        tracker = Tracker(self.size, detectors=detectors, settings=settings)
        inputs = itertools.zip_longest(self.frames, self.images, self.embeddings)
        found = [
            (frame, person.id, *person.body, 1.0)
            for frame, (boxes, image, vectors) in enumerate(inputs, 1)
            for person in tracker.update(frame / self.rate, boxes, image, embeddings=vectors)
            if person.state is not State.SLEEPING
        ]
        rows = np.array(found).reshape(-1, mot.CONFIDENCE + 1)
        rows[:, mot.WIDTH : mot.HEIGHT + 1] -= rows[:, mot.LEFT : mot.TOP + 1]
        return rows

    def tally(self, detectors: Mapping[str, DetectorSettings], settings: Settings) -> np.ndarray:
        """Track, and count what `hota.hota` needs."""
        return hota.tally(self.truth, self.track(detectors, settings))
