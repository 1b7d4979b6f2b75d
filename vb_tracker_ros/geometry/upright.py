"""Turns a rolled camera's image and boxes upright for the tracker, and its people back."""

from __future__ import annotations

import math

import cv2
import numpy as np

from vb_tracker_ros.geometry.box_shape import FACE_SLIMNESS, SLIMNESS
from vb_tracker_ros.tracking.limits import MAX_IMAGE_SIDE
from vb_tracker_ros.tracking.person import PARTS, Person

# In degrees: so near a quarter turn, the image is not resampled; and so small a change is ignored.
_NEAR_QUARTER, _HYSTERESIS = 10.0, 5.0
# A change that leaves people turned by more than this cosine is no motion, but news from tf.
_MAX_NET_TURN = 0.85
_SLIMNESS = {"face": FACE_SLIMNESS, "upper_body": 0.55, "body": SLIMNESS}
_QUARTERS = {90: cv2.ROTATE_90_COUNTERCLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_CLOCKWISE}


class Upright:
    """An image of `size`, turned anticlockwise by `degrees` on to a canvas that holds all of it."""

    def __init__(self, size: tuple[int, int], degrees: int = 0) -> None:
        self.source, self.degrees = size, degrees % 360
        cos, sin = (round(f(math.radians(degrees)), 12) for f in (math.cos, math.sin))
        self._turn = np.array([[cos, sin], [-sin, cos]])
        width, height = (min(round(side), MAX_IMAGE_SIDE) for side in np.abs(self._turn) @ size)
        self.size = (width, height)
        self.matrix = np.eye(3)
        self.matrix[:2] = np.c_[self._turn, (self.size - self._turn @ size) / 2]
        # Between quarter turns, the box of a leaning person is not their own box turned. Each side
        # is scaled as that of a typical shape with round ends, which can be undone exactly.
        self._swaps = abs(sin) > abs(cos)
        lean = np.array(sorted((abs(sin), abs(cos))))
        self._factors = {
            part: (slim, 1) / ((1 - slim) * lean + slim) for part, slim in _SLIMNESS.items()
        }

    def following(self, roll: float | None) -> Upright:
        """The turn for the next frame: this one, unless the roll has changed."""
        degrees = self.degrees
        if roll is not None:
            quarter = 90 * round(roll / 90)
            wanted = quarter if abs(roll - quarter) <= _NEAR_QUARTER else round(roll)
            slack = _HYSTERESIS + (_NEAR_QUARTER if degrees % 90 == 0 else 0)
            if abs((roll - degrees + 180) % 360 - 180) > slack:
                degrees = wanted % 360
        return self if degrees == self.degrees else Upright(self.source, degrees)

    def image(self, image: np.ndarray | None) -> np.ndarray | None:
        """Turn an image of any resolution."""
        if image is None or not self.degrees:
            return image
        if self.degrees in _QUARTERS:
            return cv2.rotate(image, _QUARTERS[self.degrees])
        across, down = np.divide(self.source, image.shape[1::-1])
        matrix = self.matrix[:2] * (across, down, 1) / across
        width, height = (max(round(side / across), 1) for side in self.size)
        return cv2.warpAffine(image, matrix, (width, height), borderMode=cv2.BORDER_REPLICATE)

    def boxes(self, boxes: np.ndarray, part: str) -> np.ndarray:
        """Turn K x 5 boxes. Those that are unusable stay so."""
        if not self.degrees or not len(boxes):
            return boxes
        with np.errstate(all="ignore"):
            centres = (boxes[:, :2] + boxes[:, 2:4]) / 2 @ self._turn.T + self.matrix[:2, 2]
            halves = (boxes[:, 2:4] - boxes[:, :2]) / 2
            halves = (halves[:, ::-1] if self._swaps else halves) * self._factors[part]
            return np.column_stack([centres - halves, centres + halves, boxes[:, 4:]])

    def motion(self, homography: np.ndarray | None, before: Upright) -> np.ndarray | None:
        """The camera's motion between the canvases of the last frame and this one."""
        if self.degrees == before.degrees and (homography is None or not self.degrees):
            return homography
        moved = np.eye(3) if homography is None else homography
        turned = self.matrix @ moved @ np.linalg.inv(before.matrix)
        (a, b), (c, d) = turned[:2, :2]
        is_news = self.degrees != before.degrees and a + d < _MAX_NET_TURN * math.hypot(
            a + d, b - c
        )
        return None if is_news else np.asarray(turned)

    def back(self, persons: list[Person]) -> list[Person]:
        """Express the tracker's people in the camera's pixels."""
        if not self.degrees or not persons:
            return persons
        boxes = np.array([[getattr(person, part) for part in PARTS] for person in persons])
        centres = ((boxes[..., :2] + boxes[..., 2:]) / 2 - self.matrix[:2, 2]) @ self._turn
        halves = (boxes[..., 2:] - boxes[..., :2]) / 2 / [self._factors[part] for part in PARTS]
        halves = halves[..., ::-1] if self._swaps else halves
        corners = np.concatenate([centres - halves, centres + halves], axis=2).tolist()
        velocities = (np.array([person.velocity for person in persons]) @ self._turn).tolist()
        spreads = np.sqrt(np.square([person.uncertainty for person in persons]) @ self._turn**2)
        return [
            person._replace(
                face=tuple(face),
                upper_body=tuple(upper_body),
                body=tuple(body),
                velocity=tuple(velocity),
                uncertainty=tuple(spread),
            )
            for person, (face, upper_body, body), velocity, spread in zip(
                persons, corners, velocities, spreads.tolist()
            )
        ]
