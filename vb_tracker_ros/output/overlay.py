"""Draws a result: each detector's boxes thinly, and each person with id and state."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from vb_tracker_ros.output.palette import colour_of
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.tracking.limits import MAX_BOXES
from vb_tracker_ros.tracking.person import Person, State

Colour = tuple[int, int, int]  # blue, green, red

_WHITE, _INK, _BLANK = (255, 255, 255), (24, 20, 18), (52, 46, 42)
_LABEL = (40, 200, 255)
_DETECTOR_COLOURS = ((0, 235, 255), (255, 220, 0), _WHITE, (255, 120, 255), (120, 255, 120))
_FONT, _FONT_SCALE = cv2.FONT_HERSHEY_SIMPLEX, 0.45
_DESIGN_HEIGHT = 480  # lengths below are in pixels of an image this tall
_BAR, _GAP, _DASH = 20, 5, 7
_MAX_BLANK_SIDE = 1920  # with no image there is nothing to gain from more pixels


def draw(result: Result) -> np.ndarray:
    """Return a new BGR image. Without a camera image the background is plain."""
    pen = _Pen(_background(result), result.image_size)
    for name, boxes in result.boxes.items():
        for box in boxes[np.isfinite(boxes[:, :4]).all(axis=1)][:MAX_BOXES]:
            pen.box(box[:4], _detector_colour(result, name), 1)
    present = [person for person in result.persons if person.state is not State.SLEEPING]
    present.sort(key=lambda person: person.body[3])  # the nearest are drawn last
    for person in present:
        outline = pen.box if person.state is State.VISIBLE else pen.dashed_box
        outline(_outline(person), _colour(person), 2)
    _draw_legend(pen, result)
    for person in reversed(present):
        left, top, _, _ = pen.corners(_outline(person))
        pen.tag(_caption(person, result), left - pen.length(1), top - pen.bar, _colour(person))
    if result.label:
        pen.tag(result.label, pen.width, 0, _LABEL)
    return pen.image


def _background(result: Result) -> np.ndarray:
    if result.image is None:
        shrink = max(max(result.image_size) / _MAX_BLANK_SIDE, 1)
        width, height = (max(round(side / shrink), 1) for side in result.image_size)
        return np.full((height, width, 3), _BLANK, np.uint8)
    if result.image.ndim == 2:
        return cv2.cvtColor(result.image, cv2.COLOR_GRAY2BGR)
    return result.image.copy()


def _colour(person: Person) -> Colour:
    return colour_of(person.id)[::-1]


def _detector_colour(result: Result, name: str) -> Colour:
    return _DETECTOR_COLOURS[result.detectors.index(name) % len(_DETECTOR_COLOURS)]


def _outline(person: Person) -> Sequence[float]:
    """The largest part that was measured: the others are guesses."""
    part = next(
        (part for part in ("body", "upper_body", "face") if part in person.measured), "body"
    )
    return getattr(person, part)


def _caption(person: Person, result: Result) -> str:
    target = " target" if person.id == result.target_id else ""
    return f"{person.id} {person.state.name.lower()}{target}"


def _draw_legend(pen: _Pen, result: Result) -> None:
    """Name the detectors at the bottom left, and those asleep at the bottom right."""
    top = pen.image.shape[0] - pen.bar
    pen.image[max(top, 0) :] //= 3
    left = 0
    for name in result.detectors:
        left = pen.text(name, left, top, _detector_colour(result, name))
    right = pen.width
    for person in result.persons:
        if person.state is State.SLEEPING:
            caption = _caption(person, result)
            right -= pen.text_width(caption)
            if right < left:
                break
            pen.text(caption, right, top, _colour(person))


class _Pen:
    """Draws with sizes that suit the image, from boxes in the pixels of `box_size`."""

    def __init__(self, image: np.ndarray, box_size: tuple[int, int]) -> None:
        self.image = image
        height, self.width = image.shape[:2]
        self._to_image = np.tile(np.divide((self.width, height), box_size), 2)
        self._scale = max(height / _DESIGN_HEIGHT, 0.75)
        self.bar = self.length(_BAR)
        self._tags: list[tuple[int, int, int]] = []  # left, right and top

    def length(self, design: float) -> int:
        return max(round(design * self._scale), 1)

    def corners(self, box: Sequence[float]) -> list[int]:
        reach = max(self.image.shape) + self.bar
        near = np.clip(box, -self.bar / self._to_image, reach / self._to_image)
        return np.rint(near * self._to_image).astype(int).tolist()

    def box(self, box: Sequence[float], colour: Colour, thickness: int) -> None:
        left, top, right, bottom = self.corners(box)
        cv2.rectangle(self.image, (left, top), (right, bottom), colour, self.length(thickness))

    def dashed_box(self, box: Sequence[float], colour: Colour, thickness: int) -> None:
        left, top, right, bottom = self.corners(box)
        dash = self.length(_DASH)
        across = [(x, min(x + dash, right)) for x in range(left, right, 2 * dash)]
        down = [(y, min(y + dash, bottom)) for y in range(top, bottom, 2 * dash)]
        dashes = [((a, y), (b, y)) for a, b in across for y in (top, bottom)]
        dashes += [((x, a), (x, b)) for a, b in down for x in (left, right)]
        for start, end in dashes:
            cv2.line(self.image, start, end, colour, self.length(thickness))

    def text_width(self, text: str) -> int:
        (width, _), _ = cv2.getTextSize(text, _FONT, _FONT_SCALE * self._scale, self.length(1))
        return width + 2 * self.length(_GAP)

    def text(self, text: str, left: int, top: int, colour: Colour) -> int:
        """Write in a line of the bar's height, and return where the text ends."""
        origin = (left + self.length(_GAP), top + self.bar - self.length(_GAP))
        size = _FONT_SCALE * self._scale
        cv2.putText(self.image, text, origin, _FONT, size, colour, self.length(1), cv2.LINE_AA)
        return left + self.text_width(text)

    def tag(self, text: str, left: int, top: int, colour: Colour) -> None:
        """Write on a patch of colour, moved if need be to lie within the image, above others."""
        width = self.text_width(text)
        left, top = max(min(left, self.width - width), 0), max(top, 0)
        beside = [at for start, end, at in self._tags if start < left + width and left < end]
        for at in sorted(beside, reverse=True):
            if abs(top - at) < self.bar <= at:
                top = at - self.bar
        self._tags.append((left, left + width, top))
        cv2.rectangle(self.image, (left, top), (left + width, top + self.bar), colour, cv2.FILLED)
        self.text(text, left, top, _INK)
