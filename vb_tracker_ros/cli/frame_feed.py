"""Folders and videos as input to `track`."""

from __future__ import annotations

import argparse
import itertools
import logging
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vb_tracker_ros.cli import console, detectors
from vb_tracker_ros.cli.feed import Feed, Step, checked_config, chosen_parameters, new_pipeline
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.folder import open_folder
from vb_tracker_ros.io.image_files import image_files
from vb_tracker_ros.io.sequence import INFO_FILE, SequenceFolder, own_files
from vb_tracker_ros.io.video import VideoReader, sequence_images
from vb_tracker_ros.perception.detector import Detector
from vb_tracker_ros.stamps import SECOND

_Detect = Callable[[int, np.ndarray | None], dict[str, np.ndarray]]
"""Gives the next frame's boxes by detector, from its stamp and image."""

_log = logging.getLogger(__name__)


class _DetectionFile(NamedTuple):
    part: str
    path: Path


def open_frames(args: argparse.Namespace, video: VideoReader | None = None) -> Feed:
    """Check a folder or a video, unless that is open already, and read its detection files."""
    parameters = chosen_parameters(args, args.namespace)
    footage = video or _open_footage(args)
    is_folder = isinstance(footage, SequenceFolder)
    has_boxes = args.detections or (is_folder and any(footage.path.glob("det/*.txt")))
    built_in = detectors.wanted(args) or not has_boxes
    if built_in and args.detections:
        raise UserError("choose between --detections and the built-in detectors")

    files = {} if built_in else detection_files(args.detections, footage, parameters)
    needs_images = built_in or args.video or args.show or parameters.get("use_images", True)
    frames = _frames(footage, wanted=needs_images, required=built_in)
    if built_in:
        detector = detectors.start(args)
        parameters["detectors"] = list(detector.parts)
    detect = detecting(detector, footage.image_size) if built_in else _from_files(files, footage)
    if all(footage.image_size):
        parameters["image_size"] = list(footage.image_size)
    pipeline = new_pipeline(checked_config(parameters))

    def steps() -> Generator[Step, None, None]:
        if isinstance(footage, SequenceFolder) and footage.rate_is_guess:
            _log.warning(
                "taking %g frames a second; for another rate, write frameRate=10 or so in %s",
                *(footage.frame_rate, footage.path / INFO_FILE),
            )
        with console.progress(frames, footage.length, "frames") as shown:
            for frame, (stamp, image) in enumerate(shown, 1):
                yield Step(frame, stamp, pipeline.process(stamp, detect(stamp, image), image))

    inputs = [footage.path, *own_files(footage.path), *(file.path for file in files.values())]
    if isinstance(footage, SequenceFolder):
        inputs += image_files(footage.path / footage.image_folder)
    name = footage.name if is_folder or video else footage.path.name
    return Feed(name, pipeline, steps(), inputs, args.namespace or "")


def detecting(detector: Detector, size: tuple[int, int]) -> _Detect:
    """Run the detectors when they are due. Boxes refer to `size`, whatever an image's own."""

    def detect(stamp: int, image: np.ndarray | None) -> dict[str, np.ndarray]:
        if image is None or not detector.is_due(stamp):
            return {}
        scale = (size[0] / image.shape[1], size[1] / image.shape[0]) * 2 + (1.0,)
        return {part: boxes * scale for part, boxes in detector.detect(image).items()}

    return detect


def _open_footage(args: argparse.Namespace) -> SequenceFolder | VideoReader:
    path = args.input.parent if args.input.name == INFO_FILE else args.input
    if not path.is_dir():
        return _open_video(path)
    return open_folder(path, [each for _, file in args.detections for each in (file, path / file)])


def _open_video(path: Path) -> VideoReader:
    if path.suffix.lower() == ".zip":
        raise UserError(f"{path} is an archive: unpack it, and give the folder")
    if path.suffix.lower() in (".txt", ".csv"):
        raise UserError(
            f"{path} is not a bag, a folder or a video; "
            f"give the sequence's folder as INPUT, and --detections body={path}"
        )
    return VideoReader(path)


def _frames(
    footage: SequenceFolder | VideoReader, *, wanted: bool, required: bool
) -> Iterable[tuple[int, np.ndarray | None]]:
    """Each frame's stamp and image. No stamp is 0, which means unstamped."""
    if isinstance(footage, VideoReader):
        return footage.stamped()
    images = sequence_images(footage) if wanted else None
    if images is None and required:
        raise UserError(
            f"{footage.path} has no frames to detect people in: no img1/ or video.*; "
            "name a file of boxes with --detections PART=FILE"
        )
    stamps = (round(n * SECOND / footage.frame_rate) for n in range(1, footage.length + 1))
    return zip(stamps, images or itertools.repeat(None))


def detection_files(
    given: list[tuple[str, Path]], footage: SequenceFolder | VideoReader, parameters: dict[str, Any]
) -> dict[str, _DetectionFile]:
    """Name a detector after each file, and enter the detectors in `parameters`."""
    if not given and isinstance(footage, SequenceFolder):
        found = footage.default_detections()
        given = [(parameters.get(f"detector.{path.stem}.part", part), path) for part, path in found]
    files: dict[str, _DetectionFile] = {}
    for part, path in given:
        places = (path, footage.path / path, footage.path / "det" / path)
        file = _DetectionFile(part, next((place for place in places if place.exists()), path))
        if any(other.path.resolve() == file.path.resolve() for other in files.values()):
            raise UserError(f"--detections names {path} twice")
        stem = os.fsencode(path.stem).decode(errors="replace")  # OpenCV draws only UTF-8
        numbered = (f"{stem}_{number}" for number in itertools.count(2))
        name = next(each for each in itertools.chain([stem], numbered) if each not in files)
        for key, value in list(parameters.items()):  # files with one stem share its settings
            if key.startswith(prefix := f"detector.{stem}."):
                parameters.setdefault(f"detector.{name}.{key.removeprefix(prefix)}", value)
        parameters[f"detector.{name}.part"] = part
        files[name] = file
    parameters["detectors"] = list(files)
    return files


def _from_files(files: dict[str, _DetectionFile], footage: SequenceFolder | VideoReader) -> _Detect:
    boxes: dict[str, Iterator[np.ndarray]] = {}
    for name, (_, path) in files.items():
        if isinstance(footage, SequenceFolder):
            boxes[name] = footage.read_detections(path)
        else:
            rows = mot.read_rows(path)
            if footage.length and (late := np.count_nonzero(rows[:, mot.FRAME] > footage.length)):
                _log.warning(
                    "%s has %d rows after the video's %d frames", path, late, footage.length
                )
            boxes[name] = mot.boxes_by_frame(rows)
    return lambda stamp, image: {name: next(frames) for name, frames in boxes.items()}
