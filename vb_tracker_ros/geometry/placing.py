"""From an estimate to a head: where it is in the outline, and how sure its range is."""

from __future__ import annotations

import math

from vb_tracker_ros.geometry.box_shape import Vector
from vb_tracker_ros.geometry.cues import Estimate
from vb_tracker_ros.geometry.floor import Plane
from vb_tracker_ros.geometry.head import Head, Range, RangeSource
from vb_tracker_ros.geometry.outline import Outline, Shown
from vb_tracker_ros.geometry.postures import HEAD_RADIUS

# Noise and bias of a depth camera's range as shares of it, and the share for each metre by which
# a stereo camera's error grows.
_DEPTH_NOISE, DEPTH_BIAS, _DEPTH_GROWTH = 0.015, 0.02, 0.003
# In metres: which spot of the head is read changes; and the head's centre is behind that spot.
_HEAD_RELIEF, _SKIN = 0.02, 0.06
# Without depth: the least noise, the share of the spread that is noise, and the least bias.
_BOX_NOISE, _NOISY_SHARE, _BOX_BIAS = 0.04, 0.5, 0.04
# Standard deviations in metres of the head's place: in its box, above a box that does not show
# it, and along someone who lies, as either end may be the head.
_IN_BOX, _ABOVE_BOX, _EITHER_END = 0.05, 0.2, 0.6


def expected(head: Head | None, outline: Outline) -> tuple[float, float]:
    """The logarithm of the range and its variance, if the head is at the outline's top."""
    if head is None or outline.shown in (Shown.NO_HEAD, Shown.NEITHER):
        return 0.0, 1e4
    metres = head.range
    return math.log(metres), head.covariance[0] / metres**2 + _BOX_NOISE**2


def fused(posed: Estimate, without: Estimate, by_depth: float) -> Estimate:
    """Far away, where depth is poor, the other cues count too, as far as they agree with it."""
    gap, variance = math.log(without.range / by_depth), (_DEPTH_GROWTH * by_depth) ** 2
    share = variance / (variance + without.spread**2 + gap**2)
    spread = math.sqrt(DEPTH_BIAS**2 + variance * (1 - share))
    return posed._replace(range=by_depth * math.exp(share * gap), spread=spread)


def range_of(
    metres: float, estimate: Estimate, by_depth: bool, aside: float, jitter: float
) -> Range:
    """`jitter` is the share by which ranges from these boxes change from frame to frame."""
    either_end = math.sqrt(estimate.lies) * _EITHER_END
    bias, aside = math.hypot(estimate.spread * metres, either_end / 2), max(aside, either_end)
    if by_depth:
        noise = _HEAD_RELIEF + _DEPTH_NOISE * metres
        return Range(metres, RangeSource.DEPTH, noise, math.hypot(bias, _SKIN), aside)
    noise = max(_BOX_NOISE, jitter, _NOISY_SHARE * estimate.spread) * metres
    return Range(metres, RangeSource.SIZE, noise, math.hypot(bias, _BOX_BIAS * metres), aside)


def head_of(outline: Outline, estimate: Estimate, plane: Plane) -> tuple[Vector, float]:
    """The head's centre in level axes, and how unsure that is across the line of sight."""
    metres, (x, y, z) = estimate.range, outline.top
    if outline.face_centre or estimate.lies > 0.5:
        x, y, z = outline.face_centre or outline.centre
        return (metres * x, metres * y, metres * z), 0.0 if outline.face_centre else _EITHER_END
    if outline.shown in (Shown.NO_HEAD, Shown.NEITHER):
        feet = metres * (z - outline.length)
        if outline.shown == Shown.NEITHER:  # they are lower than that, on the floor if it is known
            is_known = plane.of_height < _ABOVE_BOX**2
            feet = min(feet, -plane.height if is_known else metres * z - 0.8 * estimate.stature)
        rise = max(feet + estimate.stature, metres * z) - HEAD_RADIUS
        return (metres * x, metres * y, rise), _IN_BOX + min(
            max(rise - metres * z, 0.0), _ABOVE_BOX
        )
    share = min(HEAD_RADIUS / max(metres * math.dist(outline.top, outline.centre), 1e-9), 1.0)
    cx, cy, cz = outline.centre
    x, y, z = x + share * (cx - x), y + share * (cy - y), z + share * (cz - z)
    metres /= math.hypot(x, y, z) or 1.0
    return (metres * x, metres * y, metres * z), _IN_BOX
