"""People made of balls, seen by a camera on any mounting, through `FrameTracker`.

The world is `odom`: x ahead, y left, z up from the floor. Angles are in degrees.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from spatial_messages import OPTICAL, camera_info, header, stamp, tf, transform

from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.frame_tracker import FrameTracker

RATE = 10
_SURFACE = Rotation.random(60, random_state=0).apply([1, 0, 0])


def _limb(start, end, radius):
    return np.c_[np.linspace(start, end, 12), np.full(12, radius)]


def body(x, y=0.0, height=1.7, pose="stands", heading=0.0):
    """Rows of x, y, z and radius; the first is the head. At heading 0 they face the origin."""
    drop, knee = (0.42, -0.42) if pose == "sits" else (0.0, 0.0)
    balls = [[[0, 0, 1.59 - drop, 0.11]], _limb((0, 0, 1.35 - drop), (0, 0, 0.95 - drop), 0.13)]
    for side in (-1, 1):
        hip, bend = (0, 0.09 * side, 0.92 - drop), (knee, 0.1 * side, 0.5)
        balls += [_limb(hip, bend, 0.08), _limb(bend, (knee, 0.11 * side, 0.06), 0.06)]
        balls += [_limb((0, 0.18 * side, 1.38 - drop), (0, 0.22 * side, 0.85 - drop), 0.05)]
    balls = np.vstack(balls) * height / 1.7
    if pose == "lies":
        balls[:, :3] = balls[:, [1, 2, 3]] - (0, height / 2, 0)
    balls[:, :3] = Rotation.from_euler("z", heading, degrees=True).apply(balls[:, :3])
    balls[:, :2] += (x, y)
    return balls


@dataclass(frozen=True)
class Mount:
    height: float = 1.0
    pitch: float = 0.0  # down
    roll: float = 0.0
    left: float = 0.0
    focal: float = 500.0
    size: tuple = (640, 480)
    name: str = "colour"
    panoramic: bool = False

    @property
    def frame(self):
        return f"{self.name}_optical"

    @property
    def housing(self):
        return Rotation.from_euler("xy", [self.roll, self.pitch], degrees=True)

    @property
    def place(self):
        return np.array([0, self.left, self.height])

    def links(self, parent="odom"):
        link = f"{self.name}_link"
        return [
            transform(parent, link, place=self.place, turn=self.housing.as_quat()),
            transform(link, self.frame, turn=OPTICAL.as_quat()),
        ]

    def info(self, frame=None, **changes):
        (width, height), f = self.size, self.focal
        k = np.array([f, 0, width / 2, 0, f, height / 2, 0, 0, 1])
        fields = {"header": header(0, frame or self.frame), "width": width, "height": height}
        return camera_info(**fields | {"k": k} | changes)

    def optical(self, points):
        return (self.housing * OPTICAL).inv().apply(points - self.place)

    def box(self, balls, hidden_below=0.0):
        """Around what is in view; None if that is nothing."""
        points = (balls[:, None, :3] + balls[:, None, 3:] * _SURFACE).reshape(-1, 3)
        x, y, z = self.optical(points[points[:, 2] >= hidden_below]).T
        if self.panoramic:
            pixels = np.c_[np.arctan2(x, z), np.arctan2(y, np.hypot(x, z))]
            pixels *= self.size[0] / 2 / np.pi
        else:
            pixels = (np.c_[x, y] / z[:, None] * self.focal)[z > 0]
        pixels += np.divide(self.size, 2)
        pixels = pixels[((pixels >= 0) & (pixels <= self.size)).all(axis=1)]
        if self.panoramic and np.ptp(pixels[:, 0]) > self.size[0] / 2:  # the larger part
            is_left = pixels[:, 0] < self.size[0] / 2
            pixels = pixels[is_left == (is_left.mean() > 0.5)]
        return np.r_[pixels.min(axis=0), pixels.max(axis=0)] if len(pixels) > 20 else None

    def depth(self, balls, wall, shrink=4):
        """Metres along the axis, at a lower resolution."""
        u, v = np.meshgrid(*(np.arange(shrink / 2, side, shrink) - side / 2 for side in self.size))
        rays = np.c_[u.ravel() / self.focal, v.ravel() / self.focal, np.ones(u.size)]
        ahead, _, up = (self.housing * OPTICAL).apply(rays).T
        depth = np.minimum(wall / ahead.clip(1e-6), self.height / (-up).clip(1e-6))
        square = (rays * rays).sum(axis=1)
        for centre, radius in zip(self.optical(balls[:, :3]), balls[:, 3]):
            along = rays @ centre / square
            inside = along**2 - (centre @ centre - radius**2) / square
            hit = inside > 0
            depth[hit] = np.minimum(depth[hit], along[hit] - np.sqrt(inside[hit]))
        return depth.reshape(u.shape).astype(np.float32)


class Outcome(NamedTuple):
    """Of the last frame, for the person nearest to some true head."""

    error: float
    """As a share of the range."""
    sigmas: float
    """The largest error along an axis of the covariance, in its standard deviations."""
    position: object


class Robot:
    """`mount` is the truth, and `links` are what tf says, by default the same."""

    def __init__(self, mount, links=None, info=None, **parameters):
        parameters = {"fixed_frame": "odom", "panoramic": mount.panoramic} | parameters
        self.mount, self.count, self.random = mount, 0, np.random.default_rng(0)
        self.frames = FrameTracker(Config.from_parameters(parameters), Warnings(print))
        self.space = self.frames.space
        self.space.add_transforms(tf(*(mount.links() if links is None else links)), static=True)
        if info is not False:
            self.space.add_camera_info(info or mount.info())

    def watch(self, *bodies, frames=15, faces=False, hidden_below=0.0, **more):
        boxes = {"body": [self.mount.box(each, hidden_below) for each in bodies]}
        if faces:
            boxes["face"] = [self.mount.box(each[:1] * (1, 1, 1, 0.87)) for each in bodies]
        for _ in range(frames):
            self.count += 1
            noisy = {part: self._detected(found) for part, found in boxes.items()}
            self.result = self.frames.track(stamp(self.count / RATE), noisy, **more)
        return self

    def _detected(self, boxes):
        boxes = np.reshape([box for box in boxes if box is not None], (-1, 4))
        sides = np.tile(boxes[:, 2:] - boxes[:, :2], 2)
        return np.c_[boxes + self.random.normal(0, 0.01, boxes.shape) * sides, [0.9] * len(boxes)]

    def outcome(self, balls, head=None):
        head = balls[0, :3] if head is None else head
        metres = np.linalg.norm(head - self.mount.place)
        if self.result.frame_id == self.mount.frame:
            head = self.mount.optical(head)
        position = min(self.result.positions.values(), key=lambda p: np.linalg.norm(p.point - head))
        variances, axes = np.linalg.eigh(position.covariance)
        miss = position.point - head
        sigmas = np.abs(miss @ axes / np.sqrt(variances)).max()
        return Outcome(float(np.linalg.norm(miss) / metres), float(sigmas), position)

    @property
    def said(self):
        return " ".join(self.space.problems().values())
