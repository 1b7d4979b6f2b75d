"""Measure the tables of docs/position.md on real sequences, and rewrite them in place."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace as Fields
from typing import Any, NamedTuple

import cv2
import numpy as np
import yaml

from benchmarks.markdown import Row, publish, table
from vb_tracker_ros.geometry.camera import CameraModel
from vb_tracker_ros.geometry.head import RangeSource
from vb_tracker_ros.geometry.position import Position
from vb_tracker_ros.geometry.postures import HEAD_RADIUS
from vb_tracker_ros.geometry.rotations import as_quaternion
from vb_tracker_ros.ingest.warnings import Warnings
from vb_tracker_ros.perception.detector import DetectionSettings, Detector
from vb_tracker_ros.pipeline.box_repair import overlaps
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.frame_tracker import FrameTracker
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking import State

KITTI_POSE = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 1.65]])
HEADER = ("Scene", "Given", "Heads", "Median error, %", "90th percentile, %", "Within 2σ, %")
_MAX_MISS = 0.3  # metres by which two cameras' rays to one head may pass each other
_SKIN = 0.09  # metres from what depth sees of a head to its centre

Boxes = Mapping[str, np.ndarray]


class Errors(NamedTuple):
    """Of ranges, in per cent."""

    heads: int
    median: float
    ninetieth: float
    covered: float | None

    @classmethod
    def of(cls, pairs: Sequence[tuple[Position, float]]) -> Errors:
        """Compare positions with true ranges."""
        found, true = np.array([(at.range, metres) for at, metres in pairs]).T
        spreads = np.sqrt([at.direction @ at.covariance @ at.direction for at, _ in pairs])
        median, ninetieth = np.percentile(100 * np.abs(found / true - 1), [50, 90]).tolist()
        return cls(
            len(pairs), median, ninetieth, 100 * float(np.mean(abs(found - true) < 2 * spreads))
        )


def kitti(data: Path, pose: np.ndarray | None = KITTI_POSE) -> Errors:
    """Against the laser's labels."""
    folder = data / "KITTI-13"
    truth = _rows(folder / "gt/3d.txt")
    x, y, z, height = truth[:, -4:].T
    ranges = np.linalg.norm([x, y - height + HEAD_RADIUS, z], axis=0)
    results = _tracked(folder, 10, _detections(folder / "det/frcnn.txt"), pose)
    return Errors.of(_matched(results, truth, ranges))


def terrace(data: Path, with_tf: bool) -> Errors:
    """Each camera against heads triangulated from the labels of both."""
    folders = [data / f"EPFL-terrace-c{camera}" for camera in (0, 1)]
    poses = [np.loadtxt(folder / "camera_pose.txt") for folder in folders]
    truths = [_rows(folder / "gt/gt.txt") for folder in folders]
    rays = []
    for folder, pose, truth in zip(folders, poses, truths):
        tops = np.column_stack([truth[:, 2] + truth[:, 4] / 2, truth[:, 3] + 0.07 * truth[:, 5]])
        world = CameraModel.from_info(_info(folder), False).rays(tops) @ pose[:, :3].T
        world /= np.linalg.norm(world, axis=1, keepdims=True)
        rays.append(dict(zip(map(tuple, truth[:, :2]), world)))
    ranges, base = {}, poses[1][:, 3] - poses[0][:, 3]
    for key in rays[0].keys() & rays[1].keys():
        both = np.column_stack([rays[0][key], -rays[1][key]])
        lengths = np.linalg.lstsq(both, base, rcond=None)[0]
        if np.linalg.norm(both @ lengths - base) < _MAX_MISS:
            ranges[key] = lengths
    pairs = []
    for camera, (folder, pose, truth) in enumerate(zip(folders, poses, truths)):
        true = np.array([ranges.get(tuple(key), (0, 0))[camera] for key in truth[:, :2]])
        boxes = _detections(folder / "det/nano.txt")
        pairs += _matched(_tracked(folder, 25, boxes, pose if with_tf else None), truth, true)
    return Errors.of(pairs)


def classroom(data: Path, boxes: Sequence[Boxes], view: Path | None = None) -> list[Row]:
    """With depth withheld, against the same run with it."""
    folder = data / "IST-confusao"
    depths = [
        cv2.imread(str(path), cv2.IMREAD_UNCHANGED) for path in sorted(folder.glob("depth/*"))
    ]
    pose = _pose_over_floor(folder, np.median(depths[::10], axis=0) / 1000)
    measured = list(_tracked(folder, 5, boxes, pose, depths))
    rows: list[Row] = []
    for given, tf in ((f"tf: {pose[2, 3]:.1f} m up, tilted", pose), ("no tf", None)):
        withheld = list(_tracked(folder, 5, boxes, tf))
        pairs = [
            (without.positions[id], at.range + _SKIN)
            for by_depth, without in zip(measured, withheld)
            for id, at in by_depth.positions.items()
            if at.source == RangeSource.DEPTH
        ]
        rows.append(("IST-confusao", given, *Errors.of(pairs)))
        if view and tf is not None:
            _draw_from_above(measured, withheld, view)
    return rows


def detected(video: Path) -> Sequence[Boxes]:
    """The boxes of the built-in networks."""
    detector, capture, boxes = (
        Detector(DetectionSettings(), print),
        cv2.VideoCapture(str(video)),
        [],
    )
    while (image := capture.read()[1]) is not None:
        boxes.append(detector.detect(image))
    return boxes


def cost(data: Path) -> str:
    """The processor time of `Space.view` and `Space.locate` for five people."""
    folder = data / "EPFL-terrace-c0"
    pose = np.loadtxt(folder / "camera_pose.txt")
    results = _tracked(folder, 25, _detections(folder / "det/nano.txt"), pose)
    person = next(
        p for result in results for p in result.persons if result.stamp > 10 * SECOND and p.seen
    )
    persons = [person._replace(id=id) for id in range(1, 6)]
    rows: list[Row] = []
    for name, depth in (
        ("without depth", None),
        ("with depth", np.full((288, 360), 7000, np.uint16)),
    ):
        space, times = _started(folder, pose).space, []
        for frame in range(900):
            start = time.process_time()
            space.locate(space.view(frame * SECOND // 30, "", (360, 288)), persons, depth)
            times.append(time.process_time() - start)
        rows.append((name, f"{1000 * np.mean(times):.2f}"))
    return table(("Five people at 30 Hz", "Mean ms a frame"), rows)


def _rows(path: Path) -> np.ndarray:
    return np.loadtxt(path, delimiter=",")


def _corners(rows: np.ndarray) -> np.ndarray:
    return np.column_stack([rows[:, 2:4], rows[:, 2:4] + rows[:, 4:6], rows[:, 6]])


def _detections(path: Path) -> list[Boxes]:
    rows = _rows(path)
    return [{"body": _corners(rows[rows[:, 0] == n + 1])} for n in range(int(rows[:, 0].max()))]


def _header(frame: str) -> Any:
    return Fields(stamp=Fields(sec=0, nanosec=0), frame_id=frame)


def _info(folder: Path) -> Any:
    file = yaml.safe_load((folder / "camera_info.yaml").read_text())
    return Fields(
        header=_header("optical"),
        width=file["image_width"],
        height=file["image_height"],
        distortion_model=file["distortion_model"],
        d=file["distortion_coefficients"]["data"],
        k=file["camera_matrix"]["data"],
        binning_x=0,
        binning_y=0,
        roi=Fields(x_offset=0, y_offset=0, width=0, height=0),
    )


def _started(folder: Path, pose: np.ndarray | None) -> FrameTracker:
    frames = FrameTracker(Config.from_parameters({"fixed_frame": "floor"}), Warnings(print))
    frames.space.add_camera_info(_info(folder))
    if pose is not None:
        place, turn = dict(zip("xyz", pose[:, 3])), dict(zip("xyzw", as_quaternion(pose[:, :3])))
        transform = Fields(translation=Fields(**place), rotation=Fields(**turn))
        link = Fields(header=_header("floor"), child_frame_id="optical", transform=transform)
        frames.space.add_transforms(Fields(transforms=[link]), static=True)
    return frames


def _tracked(
    folder: Path,
    rate: int,
    boxes: Sequence[Boxes],
    pose: np.ndarray | None,
    depths: Sequence[Any] = (),
) -> Iterator[Result]:
    frames = _started(folder, pose)
    for frame, found in enumerate(boxes):
        yield frames.track(frame * SECOND // rate, found, depth=depths[frame] if depths else None)


def _matched(
    results: Iterator[Result], truth: np.ndarray, ranges: np.ndarray
) -> list[tuple[Position, float]]:
    """Each visible person whose box overlaps a true one by half, and that one's range, if any."""
    pairs = []
    for frame, result in enumerate(results, 1):
        now = truth[:, 0] == frame
        for person in result.persons:
            if person.state == State.VISIBLE and now.any():
                overlap = overlaps(np.array([person.body]), _corners(truth[now]))[0]
                if overlap.max() >= 0.5 and (metres := ranges[now][overlap.argmax()]) > 0:
                    pairs.append((result.positions[person.id], float(metres)))
    return pairs


def _pose_over_floor(folder: Path, depth: np.ndarray) -> np.ndarray:
    """Find the floor: of the planes that hold a tenth of the points, the one that faces up and is
    farthest below the camera."""
    rows, columns = np.nonzero(depth[::8, ::8])
    rays = CameraModel.from_info(_info(folder), False).rays(8.0 * np.column_stack([columns, rows]))
    points = rays * depth[8 * rows, 8 * columns, None]
    planes = np.linalg.pinv(points[np.random.default_rng(0).choice(len(points), (3000, 3))]).sum(2)
    heights = 1 / np.linalg.norm(planes, axis=1)
    near = np.abs(points @ planes.T - 1) * heights < 0.03
    is_level = (planes[:, 1] * heights > 0.7) & (near.mean(axis=0) > 0.1)
    is_low = is_level & (heights > heights[is_level].max() - 0.3)
    floor = points[near[:, np.argmax(near.sum(axis=0) * is_low)]]
    plane = np.linalg.lstsq(floor, np.ones(len(floor)), rcond=None)[0]
    up = -plane / np.linalg.norm(plane)
    left = np.cross(up, [0, 0, 1]) / np.hypot(up[0], up[1])
    return np.column_stack([[np.cross(left, up), left, up], [0, 0, 1 / np.linalg.norm(plane)]])


def _draw_from_above(measured: list[Result], withheld: list[Result], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, results, title in zip(panels, (measured, withheld), ("with depth", "without")):
        for id in sorted({id for result in results for id in result.positions}):
            seen = [
                r.positions[id] for r in results if any(p.id == id and p.seen for p in r.persons)
            ]
            axes.plot([-at.point[1] for at in seen], [at.point[0] for at in seen], ".-", lw=0.5)
        axes.set(title=title, xlabel="right, m", ylabel="ahead, m", aspect="equal")
    figure.savefig(path)


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.positions", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="the folder of sequences (docs/reference/data.md)")
    add("-n", "--dry-run", action="store_true", help="print the tables, and leave the docs alone")
    add("--view", type=Path, help="draw IST-confusao from above into this picture")
    args = parser.parse_args()
    if not args.data.is_dir():
        parser.error(f"{args.data} is not a folder")
    rows: list[Row] = [
        ("KITTI-13", "tf: 1.65 m up", *kitti(args.data)),
        ("KITTI-13", "no tf", *kitti(args.data, None)),
        ("EPFL-terrace", "tf: 2.1 m up, tilted", *terrace(args.data, True)),
        ("EPFL-terrace", "no tf", *terrace(args.data, False)),
        *classroom(args.data, detected(args.data / "IST-confusao/video.mp4"), args.view),
    ]
    for name, text in (("positions", table(HEADER, rows)), ("position-cost", cost(args.data))):
        print(f"{name}\n\n{text}\n")
        if not args.dry_run:
            publish(name, text)


if __name__ == "__main__":
    main()
