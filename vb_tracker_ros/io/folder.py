"""Folders with no `seqinfo.ini`, or only a part of one: plain images, and CVAT's exports."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.image_files import image_files, read_image
from vb_tracker_ros.io.sequence import INFO_FILE, TRUTH_FILE, SequenceFolder, read_sequence
from vb_tracker_ros.io.video import FALLBACK_FRAME_RATE, VideoReader, sequence_video

_IMAGE_FOLDERS = ("img1", "images", ".")


def is_sequence(folder: Path) -> bool:
    """Whether a folder has frames or rows."""
    has_rows = (folder / TRUTH_FILE).exists() or any(folder.glob("det/*.txt"))
    return has_rows or bool(sequence_video(folder) or _images(folder)[1])


def open_folder(folder: Path, row_files: Iterable[Path] = ()) -> SequenceFolder:
    """Describe a folder by its `seqinfo.ini`, and by what it holds where that is silent.

    Without frames, it is as long as the longest of its own rows and `row_files`.
    """
    if (folder / INFO_FILE).exists():
        try:
            return read_sequence(folder)
        except UserError:
            if not (sequence_video(folder) or _images(folder)[1]):
                raise
            return read_sequence(folder, _inferred(folder, ()))
    if not folder.exists():
        raise UserError(f"{folder} does not exist")
    row_files = list(row_files)
    if not folder.is_dir() or not (is_sequence(folder) or row_files):
        cure = "; unpack it first" if folder.suffix.lower() == ".zip" else ""
        raise UserError(
            f"{folder} is not a MOTChallenge folder: it has no {INFO_FILE}, "
            f"{TRUTH_FILE} or images{cure}"
        )
    return _inferred(folder, row_files)


def _inferred(folder: Path, row_files: Iterable[Path]) -> SequenceFolder:
    bare = SequenceFolder(
        folder, folder.resolve().name, FALLBACK_FRAME_RATE, 1, (0, 0), rate_is_guess=True
    )
    place, files = _images(folder)
    if (path := sequence_video(folder)) and place != _IMAGE_FOLDERS[0]:
        video = VideoReader(path)
        length = video.length or sum(1 for _ in video)
        return SequenceFolder(folder, bare.name, video.frame_rate, length, video.image_size)
    if files:
        first = next((image for image in map(read_image, files) if image is not None), None)
        if first is None:
            raise UserError(f"none of the {len(files)} images in {folder / place} can be read")
        size = (first.shape[1], first.shape[0])
        return dataclasses.replace(bare, length=_length(files), image_size=size, image_folder=place)
    paths = [folder / TRUTH_FILE, *folder.glob("det/*.txt"), *row_files]
    ends = [mot.read_rows(path)[:, mot.FRAME].max(initial=1) for path in paths if path.is_file()]
    return dataclasses.replace(bare, length=int(max(ends, default=1)))


def _images(folder: Path) -> tuple[str, list[Path]]:
    found = ((place, image_files(folder / place)) for place in _IMAGE_FOLDERS)
    return next((each for each in found if each[1]), ("", []))


def _length(files: list[Path]) -> int:
    """Files that are named by their frames may have a few gaps."""
    if all(file.stem.isdecimal() for file in files):
        numbers = {int(file.stem) for file in files}
        if min(numbers) <= 1 and len(numbers) == len(files) > max(numbers) / 2:
            return max(numbers) + (0 in numbers)
    return len(files)
