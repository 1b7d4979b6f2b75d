"""Pictures and depth images of a scene."""

from __future__ import annotations

import math
from collections.abc import Iterator

import cv2
import numpy as np

from vb_tracker_ros.simulation import room
from vb_tracker_ros.simulation.figure import Shape, ellipse, figure, shaded
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import Pillar

SURFACE = 0.09  # metres from the centre of a head to the skin that a depth camera sees
_SUBPIXEL_BITS = 4
_SENSOR_NOISE = 1.5  # grey levels
_NOISE_ROWS = 61  # each frame takes the one noise pattern from another of this many rows
_LIGHT_CHANGE = 0.08  # people are this much brighter or darker from place to place
_SHADOW = 0.72  # of the floor's light
_SHADOW_RADIUS = 0.33  # metres
_MARK = "SIMULATED"
_STONE = (206, 216, 222)


class Renderer:
    """Draws the frames of one scene, in any order."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._rotation = scene.camera.rotation(0.0)
        self._room = room.view(scene.camera, self._rotation, scene.blank_walls)
        width, height = scene.camera.image_size
        random = np.random.default_rng(scene.seed)
        noise = random.standard_normal((height + _NOISE_ROWS, width, 3), np.float32)
        self._noise = np.rint(noise * _SENSOR_NOISE).astype(np.int8)

    def image(self, time: float) -> np.ndarray:
        """The BGR image."""
        image = self._empty_room(time)[0].copy()
        layers = self._layers(time)
        self._cast_shadows(image, [foot for foot, _ in layers])
        for foot, shapes in layers:
            light = 1 + _LIGHT_CHANGE * math.sin(foot[0] + foot[2])
            for polygon, colour in self._in_pixels(foot, shapes):
                cv2.fillPoly(image, [polygon], shaded(colour, light), cv2.LINE_AA, _SUBPIXEL_BITS)
        row = round(time * self._scene.frame_rate) * 7 % _NOISE_ROWS
        return cv2.add(image, self._noise[row : row + len(image)], dtype=cv2.CV_8U)

    def depth(self, time: float) -> np.ndarray:
        """The distance along the optical axis, in metres, as float32 aligned with the image."""
        depth = self._empty_room(time)[1].copy()
        for foot, shapes in self._layers(time):
            for polygon, _ in self._in_pixels(foot, shapes):
                cv2.fillPoly(depth, [polygon], (foot[2] - SURFACE,), cv2.LINE_8, _SUBPIXEL_BITS)
        return depth

    def _empty_room(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        rotation = self._scene.camera.rotation(time)
        if not np.array_equal(rotation, self._rotation):
            self._rotation = rotation
            self._room = room.view(self._scene.camera, rotation, self._scene.blank_walls)
        return self._room

    def _layers(self, time: float) -> list[tuple[np.ndarray, Iterator[Shape]]]:
        """Where each person and pillar stands in the optical frame, and its shapes; far first."""
        layers = [(foot, _column(pillar)) for pillar, foot in self._scene.pillar_feet(time)]
        for _, actor, (x, _, z) in self._scene.heads(time):
            layers.append((np.array([x, self._scene.camera.height, z]), figure(actor, time)))
        return sorted(layers, key=lambda layer: -layer[0][2])

    def _in_pixels(self, foot: np.ndarray, shapes: Iterator[Shape]) -> Iterator[Shape]:
        camera = self._scene.camera
        origin = camera.pixel(foot) * 2**_SUBPIXEL_BITS
        scale = np.array([1, -1]) * camera.focal_length / foot[2] * 2**_SUBPIXEL_BITS
        for points, colour in shapes:
            yield (points * scale + origin).astype(np.int32), colour

    def _cast_shadows(self, image: np.ndarray, feet: list[np.ndarray]) -> None:
        mask = np.zeros(image.shape[:2], np.uint8)
        for foot in feet:
            flattened = _SHADOW_RADIUS * foot[1] / foot[2]
            patch = ellipse(0.06, 0.0, _SHADOW_RADIUS, flattened * 0.7)
            for polygon, _ in self._in_pixels(foot, iter([(patch, _STONE)])):
                cv2.fillPoly(mask, [polygon], (255,), cv2.LINE_8, _SUBPIXEL_BITS)
        cv2.copyTo(cv2.convertScaleAbs(image, alpha=_SHADOW), mask, image)


def mark_simulated(image: np.ndarray) -> np.ndarray:
    """Write SIMULATED in the top right corner, in place, where the overlay leaves it in view."""
    font, scale, right = cv2.FONT_HERSHEY_SIMPLEX, len(image) / 1000, image.shape[1]
    (width, height), _ = cv2.getTextSize(_MARK, font, scale, 1)
    pad = height // 2
    cv2.rectangle(image, (right - width - 2 * pad, 0), (right, height + 2 * pad), (40,) * 3, -1)
    corner = (right - width - pad, height + pad)
    cv2.putText(image, _MARK, corner, font, scale, (255,) * 3, 1, cv2.LINE_AA)
    return image


def _column(pillar: Pillar) -> Iterator[Shape]:
    """A round, fluted column with a plinth."""
    half = pillar.width / 2
    edges = -half * np.cos(np.linspace(0, np.pi, 15))
    for flute, left in enumerate(edges[:-1]):
        light = 0.72 + 0.33 * math.cos(1.3 * (left / half + 0.35)) - 0.04 * (flute % 2)
        yield _rectangle(left, half, room.CEILING), shaded(_STONE, light)
    yield _rectangle(-half, half, 0.2), shaded(_STONE, 0.72)
    yield _rectangle(-half, half, 0.17), shaded(_STONE, 0.86)


def _rectangle(left: float, right: float, top: float) -> np.ndarray:
    return np.array([(left, 0), (left, top), (right, top), (right, 0)])
