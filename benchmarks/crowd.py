"""An endless simulated crowd of any size, cheap enough to draw for every frame of a benchmark.

Each person walks across a cell of their own, and a new one then takes the cell. The number of
people and their density therefore never change.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from vb_tracker_ros.simulation.detectors import SimulatedDetector

RATE = 30.0  # Hz

_CELL = np.array([160.0, 160.0])  # pixels; 12 cells make a 640×480 image
_HEIGHT = 120.0  # pixels
_STRIDE = 100.0  # pixels walked during a stay
# Corners from the crown, as shares of stature.
_PARTS = {
    "face": (-0.045, 0.025, 0.045, 0.135),
    "upper_body": (-0.13, 0.0, 0.13, 0.48),
    "body": (-0.16, 0.0, 0.16, 1.0),
}
_DRAWN = ((-0.05, 0.0, 0.05, 0.15), (-0.14, 0.15, 0.14, 0.55), (-0.11, 0.55, 0.11, 1.0))
_FALSE_BOXES = 0.02  # per person, frame and detector
_WALL_PATCH = 16  # pixels; a mottled wall gives the camera's motion something to hold on to


class Moment(NamedTuple):
    """One frame of a crowd."""

    time: float
    detections: dict[str, np.ndarray]
    image: np.ndarray | None
    arrived: int
    """The number of people so far."""


class Crowd(NamedTuple):
    """`people` at a time, each of whom stays for `stay` frames."""

    people: int
    parts: Sequence[str] = ("body",)
    images: bool = False
    stay: int = 150
    vacancy: int = 0
    """Frames for which a cell is empty between two people."""
    scale: float = 1.0
    """Of the whole picture."""
    wide: bool = False
    """Add wall on the right, up to 16 by 9."""
    seed: int = 0

    @property
    def image_size(self) -> tuple[int, int]:
        """The smallest grid of cells, about 4 by 3, that has room for everyone."""
        columns = self._columns
        width, height = _CELL * (columns, math.ceil(self.people / columns)) * self.scale
        return round(height * 16 / 9 if self.wide else width), round(height)

    @property
    def _columns(self) -> int:
        return math.ceil(math.sqrt(self.people * 4 / 3))

    def moments(self, frames: int) -> Iterator[Moment]:
        """Yield the first so many frames."""
        random = np.random.default_rng(self.seed)
        cells = np.arange(self.people)
        corners = np.column_stack([cells % self._columns, cells // self._columns]) * _CELL
        period = self.stay + self.vacancy
        head_starts = cells * period // self.people
        colours = np.zeros((self.people, len(_DRAWN), 3), int)
        detectors = {part: self._detector(part) for part in self.parts}
        wall = self._wall() if self.images else None
        arrived = 0
        for frame in range(frames):
            ages = (frame + head_starts) % period
            present = ages < self.stay
            new = present & ((ages == 0) | (frame == 0))
            colours[new] = random.integers(0, 256, colours[new].shape)
            arrived += int(new.sum())
            crowns = corners + (_CELL - (_STRIDE, _HEIGHT)) / 2
            crowns[:, 0] += _STRIDE * ages / self.stay
            crowns = np.tile(crowns[present], 2)
            detections = {
                part: detector.detect(
                    self._boxes(crowns, _PARTS[part]), np.ones(len(crowns)), self.image_size, random
                )
                for part, detector in detectors.items()
            }
            image = None if wall is None else self._drawn(wall, crowns, colours[present])
            yield Moment(frame / RATE, detections, image, arrived)

    def _boxes(self, crowns: np.ndarray, shape: Sequence[float]) -> np.ndarray:
        return np.asarray((crowns + np.multiply(shape, _HEIGHT)) * self.scale)

    def _detector(self, part: str) -> SimulatedDetector:
        left, top, right, bottom = np.multiply(_PARTS[part], _HEIGHT * self.scale)
        height = self.image_size[1]
        usual = (right - left) / height, (bottom - top) / height
        return SimulatedDetector(clutter=_FALSE_BOXES * self.people, usual_size=usual)

    def _wall(self) -> np.ndarray:
        width, height = (round(side / self.scale / _WALL_PATCH) for side in self.image_size)
        patches = np.random.default_rng(self.seed).integers(90, 170, (height, width, 3), np.uint8)
        return np.asarray(cv2.resize(patches, self.image_size, interpolation=cv2.INTER_NEAREST))

    def _drawn(self, wall: np.ndarray, crowns: np.ndarray, colours: np.ndarray) -> np.ndarray:
        image = wall.copy()
        for shape, each in zip(_DRAWN, colours.swapaxes(0, 1).tolist()):
            for box, colour in zip(self._boxes(crowns, shape).astype(int).tolist(), each):
                cv2.rectangle(image, box[:2], box[2:], colour, cv2.FILLED)
        return image
