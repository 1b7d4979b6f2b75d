"""The room behind the people: its textures, and what a camera inside it sees."""

from __future__ import annotations

import functools

import cv2
import numpy as np

from vb_tracker_ros.simulation.world import Camera

CEILING = 3.4  # metres
_HALF_SIDE = 9.0  # the room is a square around the origin
_TEXELS = 56  # per metre: about one to a pixel on the far wall
_PLASTER = (196, 212, 222)
_FINITE = 1e-6  # keeps a ray that is parallel to a surface from dividing by zero


def view(camera: Camera, rotation: np.ndarray, blank: bool) -> tuple[np.ndarray, np.ndarray]:
    """The BGR image of the empty room, and its depth in metres."""
    width, height = camera.image_size
    across = (np.arange(width, dtype=np.float32) - width / 2) / camera.focal_length
    down = (np.arange(height, dtype=np.float32)[:, None] - height / 2) / camera.focal_length
    # The camera is level, so the rays of one column share a direction on the floor plan.
    dx, dy = (rotation[:2, :1] * across + rotation[:2, 2:]).astype(np.float32)
    to_wall = _HALF_SIDE / np.maximum(np.abs(dx), np.abs(dy))
    to_level = np.where(down > 0, camera.height, CEILING - camera.height) / (abs(down) + _FINITE)
    depth = np.minimum(to_wall, to_level).astype(np.float32)
    if blank:
        return np.full((height, width, 3), _PLASTER, np.uint8), depth

    ends = np.abs(dy) > np.abs(dx)  # the walls ahead and behind, rather than those at the sides
    along = np.where(ends, dx * np.sign(dy), -dy * np.sign(dx)) * to_wall + _HALF_SIDE
    along += 2 * _HALF_SIDE * np.where(ends, 2 * (dy < 0), 1 + 2 * (dx < 0))
    image = _sample(_walls(), np.tile(along, (height, 1)), CEILING - camera.height + down * depth)
    level = _sample(_floor(), dx * depth + _HALF_SIDE, dy * depth + _HALF_SIDE)
    glow = np.interp(to_level[: height // 2], (3.0, _HALF_SIDE), (1.12, 0.9))[..., None]
    level[: height // 2] = glow * _PLASTER
    cv2.copyTo(level, (to_level < to_wall).astype(np.uint8), image)
    return image, depth


def _sample(texture: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    columns, rows = ((metres * _TEXELS).astype(np.float32) for metres in (x, y))
    return cv2.remap(texture, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


@functools.cache
def _walls() -> np.ndarray:
    """All four walls in one strip: panelling, windows, paintings and bunting, never repeating."""
    random = np.random.default_rng(0)
    length = 8 * _HALF_SIDE
    strip = np.full((round(CEILING * _TEXELS), round(length * _TEXELS), 3), _PLASTER, np.uint8)
    _paint(strip, 0, 2.5, length, 0.9, (128, 124, 100))
    for x in np.arange(0, length, 0.75):
        _paint(strip, x + 0.08, 2.66, 0.59, 0.52, (116, 112, 88))
    _paint(strip, 0, 2.46, length, 0.06, (226, 232, 234))
    _paint(strip, 0, 3.29, length, 0.11, (214, 220, 224))
    for bay, x in enumerate(np.arange(0.5, length - 1, 2.0)):
        (_painting if bay % 2 else _window)(strip, x, random)
    for x in np.arange(0, length, 0.3):
        y = 0.12 + 0.3 * abs(np.sin(x * np.pi / 3))
        flag = np.array([(x, y), (x + 0.22, y), (x + 0.11, y + 0.24)]) * _TEXELS
        cv2.fillConvexPoly(strip, flag.astype(np.int32), _pastel(random), cv2.LINE_AA)
    return _weathered(strip, random)


def _window(strip: np.ndarray, x: float, random: np.random.Generator) -> None:
    _paint(strip, x - 0.06, 0.74, 1.32, 1.57, (238, 242, 244))
    for y in np.arange(0.8, 2.2, 0.05):  # dusk
        _paint(strip, x, y, 1.2, 0.05, (190 - 20 * y, 90 + 40 * y, 20 + 95 * y))
    for left in np.arange(x, x + 1.1, 0.2):
        tall = random.uniform(0.15, 0.7)
        _paint(strip, left, 2.25 - tall, 0.2, tall, (random.uniform(90, 125), 80, 76))
    _paint(strip, x + 0.58, 0.8, 0.04, 1.45, (238, 242, 244))
    _paint(strip, x, 1.25, 1.2, 0.04, (238, 242, 244))


def _painting(strip: np.ndarray, x: float, random: np.random.Generator) -> None:
    top, height = random.uniform(0.9, 1.1), random.uniform(0.7, 1.0)
    _paint(strip, x + 0.05, top, 1.1, height, (52, 72, 98))
    _paint(strip, x + 0.1, top + 0.05, 1.0, height - 0.1, (226, 236, 240))
    for _ in range(7):
        left, down, wide, tall = random.uniform((0.15, 0.1, 0.12, 0.1), (0.7, 0.6, 0.35, 0.3))
        _paint(strip, x + left, top + down * height, wide, tall * height, _pastel(random))


@functools.cache
def _floor() -> np.ndarray:
    """Planks of slightly different woods."""
    random = np.random.default_rng(1)
    side = 2 * _HALF_SIDE
    floor = np.zeros((round(side * _TEXELS),) * 2 + (3,), np.uint8)
    for x in np.arange(0, side, 0.25):
        for y in np.arange(-random.uniform(0, 1.5), side, 1.5):
            wood = np.multiply((112, 146, 180), random.uniform(0.88, 1.08))
            _paint(floor, x, y, 0.25, 1.5, tuple(wood))
    return _weathered(floor, random)


def _paint(
    texture: np.ndarray, x: float, y: float, width: float, height: float, colour: tuple[float, ...]
) -> None:
    left, top, right, bottom = (round(m * _TEXELS) for m in (x, y, x + width, y + height))
    cv2.rectangle(texture, (left, top), (right, bottom), [float(c) for c in colour], cv2.FILLED)


def _pastel(random: np.random.Generator) -> tuple[float, ...]:
    return tuple(random.permutation([215.0, 105.0, random.uniform(105, 215)]).tolist())


def _weathered(texture: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Uneven light and soft edges."""
    height, width = texture.shape[:2]
    patches = random.uniform(0.94, 1.04, (height // _TEXELS, width // _TEXELS)).astype(np.float32)
    light = cv2.resize(patches, (width, height), interpolation=cv2.INTER_CUBIC)
    return cv2.GaussianBlur(cv2.convertScaleAbs(texture * light[..., None]), (3, 3), 0.6)
