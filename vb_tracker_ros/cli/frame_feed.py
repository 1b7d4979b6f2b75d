"""MOTChallenge folders and videos as input to `track`."""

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
from vb_tracker_ros.io.sequence import INFO_FILE, SequenceFolder, own_files, read_sequence
from vb_tracker_ros.io.video import VideoReader, sequence_images
from vb_tracker_ros.stamps import SECOND

_Detect = Callable[[np.ndarray | None], dict[str, np.ndarray]]
"""Gives the next frame's boxes by detector."""

_log = logging.getLogger(__name__)


class _DetectionFile(NamedTuple):
    part: str
    path: Path


def open_frames(args: argparse.Namespace) -> Feed:
    """Check a folder or a video, and read its detection files."""
    parameters = chosen_parameters(args, args.namespace)
    path = args.input.parent if args.input.name == INFO_FILE else args.input
    footage = read_sequence(path) if path.is_dir() else _open_video(path)
    tuned = args.face_model or args.search_height is not None
    built_in = args.detect or tuned or (isinstance(footage, VideoReader) and not args.detections)
    if built_in and args.detections:
        raise UserError("choose between --detections and the built-in detectors")

    files = {} if built_in else _detection_files(args.detections, footage, parameters)
    detect = _built_in_detectors(args, parameters) if built_in else _from_files(files, footage)
    parameters["image_size"] = list(footage.image_size)
    config = checked_config(parameters)
    needs_images = built_in or args.video or config.pipeline.use_images
    images = _images(footage, wanted=needs_images, required=built_in)
    pipeline = new_pipeline(config)

    def steps() -> Generator[Step, None, None]:
        with console.progress(images, footage.length, "frames") as shown:
            for frame, image in enumerate(shown, 1):
                stamp = round(frame * SECOND / footage.frame_rate)  # not 0, which means unstamped
                yield Step(frame, stamp, pipeline.process(stamp, detect(image), image))

    inputs = [path, *own_files(path), *(file.path for file in files.values())]
    name = footage.name if isinstance(footage, SequenceFolder) else path.name
    return Feed(name, pipeline, steps(), inputs, args.namespace or "")


def _open_video(path: Path) -> VideoReader:
    if path.suffix.lower() in (".txt", ".csv"):
        raise UserError(
            f"{path} is not a bag, a folder or a video; "
            f"give the sequence's folder as INPUT, and --detections body={path}"
        )
    return VideoReader(path)


def _images(
    footage: SequenceFolder | VideoReader, *, wanted: bool, required: bool
) -> Iterable[np.ndarray | None]:
    if isinstance(footage, VideoReader):
        return footage
    images = sequence_images(footage) if wanted else None
    if images is None and required:
        raise UserError(f"{footage.path} has no frames to detect people in: no img1/ or video.*")
    return images or itertools.repeat(None, footage.length)


def _detection_files(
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
    return lambda _: {name: next(frames) for name, frames in boxes.items()}


def _built_in_detectors(args: argparse.Namespace, parameters: dict[str, Any]) -> _Detect:
    """Start the detectors, and enter them in `parameters`."""
    detector = detectors.start(args)
    parameters["detectors"] = list(detector.parts)
    return lambda image: {} if image is None else detector.detect(image)
