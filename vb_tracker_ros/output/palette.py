"""A steady colour for each id, the same in the overlay and in rviz."""

from __future__ import annotations

import colorsys

# Steps of the golden ratio round the hue circle keep any run of ids far apart.
_HUE_STEP = 0.6180339887


def colour_of(person_id: int) -> tuple[int, int, int]:
    """Return red, green and blue from 0 to 255, light enough to carry black text."""
    red, green, blue = colorsys.hsv_to_rgb(person_id * _HUE_STEP % 1.0, 0.62, 1.0)
    return round(255 * red), round(255 * green), round(255 * blue)
