"""A scene written as a MOTChallenge folder or as a bag, with its ground truth."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from vb_tracker_ros.io import mot
from vb_tracker_ros.io.bag_writer import new_bag
from vb_tracker_ros.io.sequence import TRUTH_FILE, SequenceFolder
from vb_tracker_ros.simulation import messages
from vb_tracker_ros.simulation.render import Renderer, mark_simulated
from vb_tracker_ros.simulation.scene import Scene, SceneFrame

START = 1_700_000_000 * 10**9  # the first stamp, in nanoseconds: fixed, so that bags repeat
_TRUTH_FILES = {"body": TRUTH_FILE, "upper_body": "gt/upper_body.txt", "face": "gt/face.txt"}
_PEDESTRIAN = 1  # MOTChallenge's class
_JPEG_QUALITY = 88  # about 50 kB a frame, with no visible blocks


def write_sequence(
    scene: Scene, folder: Path, *, images: bool = True, frames: Iterable[SceneFrame] | None = None
) -> None:
    """Write `seqinfo.ini`, `det/PART.txt`, `gt/` and `img1/`. `frames` may wrap the scene's."""
    name = f"simulated-{scene.seed}"
    sequence = SequenceFolder(folder, name, scene.frame_rate, scene.length, scene.camera.image_size)
    sequence.write_info()
    if images:
        (folder / sequence.image_folder).mkdir(exist_ok=True)
    renderer = Renderer(scene) if images else None
    with contextlib.ExitStack() as stack:
        names = (*_TRUTH_FILES.values(), *(f"det/{part}.txt" for part in scene.detectors))
        files = {name: stack.enter_context(mot.new_file(folder / name)) for name in names}
        for frame in frames or scene.frames():
            for part, boxes in frame.detections.items():
                rows = (mot.box_row(frame.number, -1, box[:4], box[4]) for box in boxes)
                mot.print_rows(files[f"det/{part}.txt"], rows)
            for part, name in _TRUTH_FILES.items():
                mot.print_rows(files[name], _truth_rows(frame, part))
            if renderer:
                path = folder / sequence.image_folder / f"{frame.number:06}.jpg"
                _jpeg(renderer, frame).tofile(path)


def write_bag(scene: Scene, path: Path, **options: Any) -> None:
    """Write `scene_messages`, which takes the options."""
    with new_bag(path) as bag:
        for topic, stamp, message in scene_messages(scene, **options):
            bag.write(topic, stamp, message)


def scene_messages(
    scene: Scene,
    *,
    images: bool = True,
    depth: bool = False,
    namespace: str = "",
    frames: Iterable[SceneFrame] | None = None,
) -> Iterator[tuple[str, int, Any]]:
    """Yield topic, stamp and message, as a robot with this camera and these detectors would."""
    renderer = Renderer(scene)
    for frame in frames or scene.frames():
        stamp = START + round(frame.time * 1e9)
        yield "/tf", stamp, messages.camera_pose(scene.camera, frame.time, stamp)
        outputs = {"camera_info": messages.camera_info(scene.camera, stamp)}
        if images:
            outputs["image/compressed"] = messages.jpeg_image(_jpeg(renderer, frame), stamp)
        if depth:
            outputs["depth"] = messages.depth_image(renderer.depth(frame.time), stamp)
        for part, boxes in frame.detections.items():
            outputs[f"detections/{part}"] = messages.detections(boxes, stamp)
        bodies = [(*person.boxes["body"], person.in_sight["body"]) for person in frame.people]
        ids = [str(person.id) for person in frame.people]
        outputs["ground_truth"] = messages.detections(np.array(bodies), stamp, ids)
        for topic, message in outputs.items():
            yield f"{namespace}/{topic}", stamp, message


def _truth_rows(frame: SceneFrame, part: str) -> Iterator[tuple[float, ...]]:
    for person in frame.people:
        box = person.boxes[part]
        if (box[2:] - box[:2] >= 1).all():  # up close, a head can be above the image
            yield *mot.box_row(frame.number, person.id, box, 1), _PEDESTRIAN, person.in_sight[part]


def _jpeg(renderer: Renderer, frame: SceneFrame) -> np.ndarray:
    image = mark_simulated(renderer.image(frame.time))
    return cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY))[1].ravel()
