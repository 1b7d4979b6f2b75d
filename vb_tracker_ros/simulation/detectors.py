"""Simulated detectors: true boxes in, and noisy boxes with misses and clutter out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# A part is never found below the first share in sight, and as often as ever above the second.
_SIGHT_NEEDED = (0.3, 0.7)
# Scores overlap, as real ones do, so that no threshold removes the clutter and keeps the people.
_TRUE_SCORE = (0.5, 0.85)  # the mean for a part just in sight, and for one in full sight
_SCORE_SPREAD = 0.08
_CLUTTER_SCORES = (0.3, 0.7)
_CLUTTER_SIZES = (0.6, 1.5)  # relative to the detector's usual box


@dataclass(frozen=True)
class SimulatedDetector:
    """A detector whose errors are independent from frame to frame."""

    recall: float = 0.9
    """The chance of finding a part that is in full sight."""
    noise: float = 0.03
    """Standard deviation of each edge, as a share of the box's size."""
    clutter: float = 0.15
    """False boxes per frame, on average."""
    usual_size: tuple[float, float] = (0.13, 0.4)
    """Width and height of a false box, as shares of the image's height."""

    def detect(
        self,
        boxes: np.ndarray,
        in_sight: np.ndarray,
        image_size: tuple[int, int],
        random: np.random.Generator,
    ) -> np.ndarray:
        """Turn K x 4 true corners, and the share of each in sight, into rows with a score."""
        chance = np.interp(in_sight, _SIGHT_NEEDED, (0.0, self.recall))
        found = random.random(len(boxes)) < chance
        boxes = boxes[found]
        sizes = np.tile(boxes[:, 2:] - boxes[:, :2], 2)
        boxes = boxes + self.noise * sizes * random.standard_normal(boxes.shape)
        mean_scores = np.interp(in_sight[found], (_SIGHT_NEEDED[0], 1.0), _TRUE_SCORE)
        scores = random.normal(mean_scores, _SCORE_SPREAD).clip(_CLUTTER_SCORES[0], 0.99)

        count = random.poisson(self.clutter)
        centres = random.random((count, 2)) * image_size
        halves = random.uniform(*_CLUTTER_SIZES, (count, 1)) * self.usual_size * image_size[1] / 2
        boxes = np.vstack([boxes, np.hstack([centres - halves, centres + halves])])
        scores = np.concatenate([scores, random.uniform(*_CLUTTER_SCORES, count)])

        rows = np.column_stack([clipped(boxes, image_size), scores])
        rows = rows[(rows[:, 2:4] > rows[:, :2] + 1).all(axis=1)]
        return rows[np.argsort(-rows[:, 4])]  # by score, so that the order tells nothing


NOISY_DETECTORS = {
    "face": SimulatedDetector(recall=0.85, noise=0.05, clutter=0.1, usual_size=(0.035, 0.045)),
    "upper_body": SimulatedDetector(recall=0.8, noise=0.04, usual_size=(0.11, 0.2)),
    "body": SimulatedDetector(recall=0.85),
}
EXACT_DETECTORS = dict.fromkeys(NOISY_DETECTORS, SimulatedDetector(1.0, 0.0, 0.0))


def clipped(boxes: np.ndarray, image_size: tuple[int, int]) -> np.ndarray:
    """Cut corners off at the image's edges."""
    return np.asarray(np.clip(boxes, 0, image_size * 2))
