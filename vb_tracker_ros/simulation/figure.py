"""The drawing of a person: coloured polygons in metres, right of and above their feet.

The numbers are the drawing itself: places on the body as shares of stature, and places on the
head in metres from the centre of an adult's.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from vb_tracker_ros.simulation.scene import FACE_ANGLE
from vb_tracker_ros.simulation.world import HEAD_DROP, Actor, Clothes, Colour

Shape = tuple[np.ndarray, Colour]

_STRIDES_PER_SECOND = 0.85
_DARK = (36, 32, 34)
_WHITE = (240, 242, 244)
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def figure(actor: Actor, time: float) -> Iterator[Shape]:
    """Yield the shapes of a person, from back to front."""
    speed, facing = actor.gait(time)
    phase = 2 * math.pi * _STRIDES_PER_SECOND * time + 100 * actor.height  # nobody is in step
    swing = min(speed, 1.0) * math.sin(phase)
    centre = (0, actor.height - HEAD_DROP * actor.head_scale)
    if actor.clothes.long_hair:
        hair = _limb((0, 0.01), (-0.02 * math.sin(facing), -0.14), 0.102, 0.105)
        yield hair * actor.head_scale + centre, shaded(actor.clothes.hair, 0.8)
    for points, colour in _body(actor.clothes, facing, swing):
        yield points * actor.height, colour
    for points, colour in _head(actor.clothes, facing):
        yield points * actor.head_scale + centre, colour


def ellipse(x: float, y: float, half_width: float, half_height: float) -> np.ndarray:
    """An upright ellipse as a polygon."""
    return np.asarray(_CIRCLE * (half_width, half_height) + (x, y))


def shaded(colour: Colour, light: float) -> Colour:
    """The colour under more or less light."""
    blue, green, red = (min(round(channel * light), 255) for channel in colour)
    return blue, green, red


def _body(clothes: Clothes, facing: float, swing: float) -> Iterator[Shape]:
    side = math.sin(facing)
    breadth = 1 - 0.3 * side**2  # narrower in profile
    for hand, light in ((1, 0.8), (-1, 1.0)):
        step = 0.1 * hand * swing * side
        lift = 0.02 * max(hand * swing, 0)
        apart = 0.05 * hand * (1 - 0.7 * side**2)
        hip, knee = (0.043 * hand * breadth, 0.49), (apart + 0.6 * step + 0.015 * side, 0.28)
        ankle = (apart + step, 0.05 + lift)
        yield ellipse(ankle[0] + 0.018 * side, 0.02 + lift, 0.034 + 0.018 * abs(side), 0.02), _DARK
        yield _limb(hip, knee, 0.052, 0.039), shaded(clothes.trousers, light)
        yield _limb(knee, ankle, 0.039, 0.027), shaded(clothes.trousers, light)
    yield _limb((0, 0.88), (0, 0.82), 0.026, 0.028), shaded(clothes.skin, 0.85)
    edge = np.array([(0.0, 0.822), (0.035, 0.84), (0.105, 0.815), (0.098, 0.62), (0.102, 0.49)])
    right = np.vstack([edge, (0, 0.48)]) * (breadth, 1)
    yield np.vstack([right, right[::-1] * (-1, 1)]), clothes.top
    yield np.vstack([right[2:5], right[4:1:-1] * (0.55, 1)]), shaded(clothes.top, 0.87)
    if clothes.stripes:
        for y in np.arange(0.53, 0.8, 0.06):
            yield _limb((-0.088 * breadth, y), (0.088 * breadth, y), 0.009, 0.009), clothes.stripes
    for hand, light in ((1, 0.76), (-1, 0.92)):
        reach = -0.06 * hand * swing * side
        shoulder = (0.102 * hand * breadth, 0.79)
        elbow = (0.128 * hand * breadth + reach / 2, 0.64)
        wrist = (0.126 * hand * breadth + reach, 0.51)
        if hand < 0 and abs(facing) < FACE_ANGLE:  # this hand holds a drink
            wrist = (-0.06 + 0.1 * side, 0.665)
            glass = np.array([(0, 0.02), (-0.027, 0.062), (0.027, 0.062)])
            yield _limb(wrist, (wrist[0], wrist[1] + 0.03), 0.003, 0.003), _WHITE
            yield glass + wrist, _WHITE
        yield _limb(shoulder, elbow, 0.031, 0.026), shaded(clothes.top, light)
        yield _limb(elbow, wrist, 0.026, 0.02), shaded(clothes.top, light)
        yield ellipse(wrist[0], wrist[1] - 0.008, 0.021, 0.025), clothes.skin


def _head(clothes: Clothes, facing: float) -> Iterator[Shape]:
    if abs(facing) > FACE_ANGLE:
        yield ellipse(0, -0.02, 0.088, 0.09), shaded(clothes.skin, 0.9)
        yield ellipse(0, 0.02, 0.091, 0.105), clothes.hair
        if clothes.long_hair:
            yield _limb((0, 0.01), (0, -0.15), 0.098, 0.1), clothes.hair
        return
    turn = 0.032 * math.sin(facing)
    yield ellipse(-0.2 * turn, 0.03, 0.093, 0.095), clothes.hair
    yield ellipse(0.45 * turn, -0.017, 0.076, 0.097), clothes.skin
    yield ellipse(-0.012, 0.077, 0.066, 0.032), clothes.hair
    for eye in (-0.03, 0.03):
        yield ellipse(eye * (1 - 9 * abs(turn)) + 1.3 * turn, 0.003, 0.007, 0.007), _DARK
    smile = ellipse(1.3 * turn, -0.052, 0.024, 0.013)[len(_CIRCLE) // 2 :]
    yield smile, shaded(clothes.skin, 0.55)


def _limb(
    start: tuple[float, float], end: tuple[float, float], start_radius: float, end_radius: float
) -> np.ndarray:
    """A tapered stroke with round ends."""
    ahead = (_CIRCLE @ np.subtract(end, start) > 0)[:, None]
    return np.where(ahead, _CIRCLE * end_radius + end, _CIRCLE * start_radius + start)
