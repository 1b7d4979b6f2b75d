"""What a person's boxes say before any range is known: directions, angles and cuts.

Vectors are in level axes at the camera: x ahead, y left, z up. Sizes are metres for each metre of
range. It is all in plain floats, which are several times faster than arrays this small.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vb_tracker_ros.geometry.box_shape import (
    FACE_SLIMNESS,
    Rays,
    Vector,
    capsule,
    cut_sides,
    ray_at,
    unit,
    upwards,
)
from vb_tracker_ros.geometry.camera import Camera
from vb_tracker_ros.tracking.person import Person

_UPPER_BODY_WIDTH = 0.87  # of the body's
_SHOULDER_DROP = 0.6  # widths from the top of the head down to where a body is widest
_HAIR = 0.3  # face heights from a face's box to the top of the head
# A side within this share of the box's size from the image's edge may have been cut there. One
# that is farther out comes from a detector that guesses the whole body.
_EDGE, _NEAR_EDGE = 0.04, 0.14
# Someone whose box ends this share of a person's lower may hide them, and add this to the doubt.
_LOWER, _COVERED = 0.1, 0.1
# Seen from more steeply above than this cosine, 72 degrees, the body hides the feet.
_STEEP = 0.3
# From there, a body spans its thickness and this share of its foreshortened length, in statures.
_THICKNESS, _SHRUNK = 0.2, 0.55
# Added variances: of a width that is cut or seen from above, and of a face that is cut or carried.
_CUT_ASIDE, _FROM_ABOVE, _CUT_FACE, _STALE_FACE = 0.5, 0.04, 0.02, 0.05
# The least size: a tenth of a pixel through a long lens.
_TINY = 1e-5


class Shown(enum.IntEnum):
    """How much of a body its box can hold."""

    ALL = 0
    NO_FEET = 1
    NO_HEAD = 2
    NEITHER = 3
    NO_BODY = 4
    FROM_ABOVE = 5
    BEHIND = 6
    """It ends within the box of someone nearer, or near the image's edge, as the robot's own
    body may hide the feet."""


class Outline(NamedTuple):
    """One person. A size is 0 if it was not measured, or if the image's edge cuts it."""

    shown: Shown
    top: Vector
    centre: Vector
    bottom: Vector
    length: float
    """Of an upright line from the top down to the bottom ray."""
    span: float
    """From top to bottom, across the line of sight."""
    width: float
    width_doubt: float
    """Added relative variance, for a box that leans or is cut at a side."""
    face: float
    face_doubt: float
    face_centre: Vector | None
    pace: float
    """Widths a second at which they cross the image."""
    pixels: tuple[float, float, float, float, float]
    """The top's x and y, the way from there to the bottom, and the width."""

    @property
    def slopes(self) -> tuple[float, float]:
        """The bottom ray's; and the length that each metre of reach along the floor adds."""
        if self.shown in (Shown.NO_BODY, Shown.FROM_ABOVE):
            return 0.0, 0.0
        (x, y, z), (bx, by, bz) = self.top, self.bottom
        foot = bz / math.hypot(bx, by)
        return foot, abs(foot) + 0.6 * abs(z) / max(math.hypot(x, y), _STEEP)

    def is_behind(self, other: Outline) -> bool:
        """Whether the other's box ends clearly lower."""
        return other.bottom[2] < self.bottom[2] - _LOWER * self.span


def outlines(persons: Sequence[Person], camera: Camera, level: np.ndarray) -> list[Outline]:
    """`level` turns the camera's axes into level ones."""
    parts = [_largest(person) for person in persons]
    points: list[float] = []
    for person, part in zip(persons, parts):
        for x1, y1, x2, y2 in (getattr(person, part), person.face):
            x, y = (x1 + x2) / 2, (y1 + y2) / 2
            points += (x, y, x1, y, x2, y, x, y1, x, y2)
    rays = camera.rays(np.array(points).reshape(-1, 2)) @ level.T
    found = [
        _outline(person, part, each[0], each[1], camera.size)
        for person, part, each in zip(persons, parts, rays.reshape(-1, 2, 5, 3).tolist())
    ]
    bodies = [(*p.body, each) for p, each in zip(persons, found) if "body" in p.seen]
    for at, each in enumerate(found):
        x, y, down_x, down_y, _ = each.pixels
        x, y = x + down_x, y + down_y
        if each.shown in (Shown.ALL, Shown.NO_FEET, Shown.BEHIND) and any(
            x1 < x < x2 and y1 < y < y2 and each.is_behind(other)
            for x1, y1, x2, y2, other in bodies
        ):
            shown = each.shown or Shown.BEHIND
            found[at] = each._replace(shown=shown, width_doubt=each.width_doubt + _COVERED)
    return found


def _largest(person: Person) -> str:
    measured = person.measured
    if "body" in measured or not measured:
        return "body"
    return "upper_body" if "upper_body" in measured else "face"


def _outline(
    person: Person,
    part: str,
    rays: Rays,
    face_rays: Rays,
    size: tuple[int, int],
) -> Outline:
    x1, y1, x2, y2 = getattr(person, part)
    wide, high = max(x2 - x1, _TINY), max(y2 - y1, _TINY)
    ux, uy = upwards(rays, wide, high)
    if part == "face":
        tall, broad, width_doubt = (wide * ux * ux + high * uy * uy) * (1 + 2 * _HAIR), wide, 0.0
    else:
        tall, broad, width_doubt = capsule(wide, high, abs(ux), abs(uy))
    a, b = ux * tall / wide, uy * tall / high
    top, bottom, centre = ray_at(rays, a, b), ray_at(rays, -a, -b), unit(rays[0])
    # The width is read at the shoulders, and brought to the range of the head.
    across, down = -uy * broad / wide, ux * broad / high
    left, right = (ray_at(rays, 0.6 * a + s * across, 0.6 * b + s * down) for s in (-1, 1))
    width = max(math.dist(left, right), _TINY)
    width *= min(max(1 - _SHOULDER_DROP * top[2] * width, 0.7), 1.5)

    shown, is_cut_aside = _shown(person, part, (ux, uy), tall, size)
    width_doubt = _CUT_ASIDE if is_cut_aside else width_doubt
    out, foot = math.hypot(top[0], top[1]), math.hypot(bottom[0], bottom[1])
    span = length = 0.0
    if part == "body":
        span = max(math.dist(top, bottom), _TINY)
        if foot > _STEEP and top[0] * bottom[0] + top[1] * bottom[1] > 0:
            length = max(top[2] - bottom[2] * out / foot, _TINY)
        else:
            # The length that someone standing would have to span this, and their broader side.
            shown, length = Shown.FROM_ABOVE, span / (_THICKNESS + _SHRUNK * out)
            width_doubt += _FROM_ABOVE
            if math.hypot(centre[0], centre[1]) < _STEEP / 2:
                width = max(width, min(span, 1.5 * width))
    else:
        width = width / _UPPER_BODY_WIDTH if part == "upper_body" else 0.0
    face = _face(person, part, face_rays, (ux, uy), size)
    pace = abs(person.velocity[0] * uy - person.velocity[1] * ux) / broad
    pixels = ((x1 + x2 + ux * tall) / 2, (y1 + y2 + uy * tall) / 2, -ux * tall, -uy * tall, broad)
    return Outline(
        shown, top, centre, bottom, length, span, width, width_doubt, *face, pace, pixels
    )


def _shown(
    person: Person, part: str, up: tuple[float, float], tall: float, size: tuple[int, int]
) -> tuple[Shown, bool]:
    """What the image's edges leave of the person, and whether one cuts their side."""
    (x1, y1, x2, y2), (ux, uy) = getattr(person, part), up
    cuts = [x * ux + y * uy for x, y in cut_sides((x1, y1, x2, y2), size, _EDGE)]
    no_feet = no_head = is_aside = False
    if cuts:
        no_feet, no_head = min(cuts) < -0.45, max(cuts) > 0.45 and "face" not in person.seen
        is_aside = min(map(abs, cuts)) < 0.9
    if part != "body":
        return Shown.NO_BODY, is_aside
    if no_feet or no_head:
        return Shown(no_feet + 2 * no_head), is_aside
    beyond = (0.5 + _NEAR_EDGE) * tall
    x, y = (x1 + x2) / 2 - ux * beyond, (y1 + y2) / 2 - uy * beyond
    return Shown.ALL if 0 <= x <= size[0] and 0 <= y <= size[1] else Shown.BEHIND, is_aside


def _face(
    person: Person, part: str, rays: Rays, up: tuple[float, float], size: tuple[int, int]
) -> tuple[float, float, Vector | None]:
    """Its height, the doubt of that, and its direction."""
    if "face" not in person.measured:
        return 0.0, 0.0, None
    centre, *sides = map(unit, rays)
    wide, high = math.dist(*sides[:2]), math.dist(*sides[2:])
    if abs(up[0]) > abs(up[1]):
        wide, high = high, wide
    doubt = 0.0 if part == "face" or "face" in person.seen else _STALE_FACE
    if any(abs(x * up[0] + y * up[1]) > 0.7 for x, y in cut_sides(person.face, size, _NEAR_EDGE)):
        high, doubt = max(high, wide / FACE_SLIMNESS), doubt + _CUT_FACE
    return max(high, _TINY), doubt, centre
