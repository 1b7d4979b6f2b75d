"""One box as rays: which way is up in it, the leaning shape that fills it, and where it is cut."""

from __future__ import annotations

import math
from collections.abc import Sequence

from vb_tracker_ros.tracking.person import Box

Vector = tuple[float, float, float]
Rays = list[list[float]]
"""Through a box's centre and the middles of its left, right, top and bottom, in level axes."""

SLIMNESS = 0.31
"""A standing person's box is this share of their height wide, arms included."""

FACE_SLIMNESS = 0.8


def unit(vector: Sequence[float]) -> Vector:
    """Scale to length 1."""
    x, y, z = vector
    length = math.hypot(x, y, z) or 1.0
    return x / length, y / length, z / length


def upwards(rays: Rays, wide: float, high: float) -> tuple[float, float]:
    """The direction in the image in which an upright line through the box's centre rises."""
    (x, y, _), left, right, top, bottom = rays
    # Along that line the bearing does not change.
    ux = (x * (bottom[1] - top[1]) - y * (bottom[0] - top[0])) / high
    uy = (y * (right[0] - left[0]) - x * (right[1] - left[1])) / wide
    length = math.hypot(ux, uy)
    return (-ux / length, -uy / length) if length > 1e-12 else (0.0, -1.0)


def capsule(wide: float, high: float, ux: float, uy: float) -> tuple[float, float, float]:
    """The length and width of a leaning shape with round ends that fills the box, and the doubt.

    At 45 degrees every such shape has a square box, so the usual slimness takes over.
    """
    usual = SLIMNESS * (wide + high) / ((1 - SLIMNESS) * (ux + uy) + 2 * SLIMNESS)
    clarity, blur = uy - ux, 0.1 * ux * uy
    broad = (clarity * (wide * uy - high * ux) + blur * usual) / (clarity**2 + blur)
    broad = max(broad, 0.3 * min(usual, wide, high))
    tall = broad + ux * (wide - broad) + uy * (high - broad)
    return max(tall, 0.3 * min(wide, high)), broad, 0.3 * blur / (clarity**2 + blur)


def ray_at(rays: Rays, a: float, b: float) -> Vector:
    """Interpolate, with `a` and `b` from -1 to 1 across and down the box. Exact for a pinhole."""
    c, left, right, top, bottom = rays
    p, q, r, s = a * (a - 1) / 2, a * (a + 1) / 2, b * (b - 1) / 2, b * (b + 1) / 2
    k = 1 - a * a - b * b
    x = k * c[0] + p * left[0] + q * right[0] + r * top[0] + s * bottom[0]
    y = k * c[1] + p * left[1] + q * right[1] + r * top[1] + s * bottom[1]
    z = k * c[2] + p * left[2] + q * right[2] + r * top[2] + s * bottom[2]
    length = math.hypot(x, y, z) or 1.0
    return x / length, y / length, z / length


def cut_sides(box: Box, size: tuple[int, int], share: float) -> list[tuple[int, int]]:
    """The outward directions of the image's edges that are within a `share` of the box's size."""
    x1, y1, x2, y2 = box
    across, down = share * (x2 - x1) + 1, share * (y2 - y1) + 1
    cuts = []
    if abs(x1) < across:
        cuts.append((-1, 0))
    if abs(x2 - size[0]) < across:
        cuts.append((1, 0))
    if abs(y1) < down:
        cuts.append((0, -1))
    if abs(y2 - size[1]) < down:
        cuts.append((0, 1))
    return cuts
