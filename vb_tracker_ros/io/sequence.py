"""MOTChallenge folders: `seqinfo.ini`, `det/`, `gt/`, and frames in `img1/` or `video.*`."""

from __future__ import annotations

import dataclasses
import difflib
import itertools
import logging
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.text import UNDECODED, line_error, read_text
from vb_tracker_ros.tracking.limits import MAX_IMAGE_SIDE
from vb_tracker_ros.tracking.person import PARTS

INFO_FILE = "seqinfo.ini"
TRUTH_FILE = "gt/gt.txt"
FRAME_RATES = (0.01, 10_000.0)  # from a time lapse to a high-speed camera, in Hz

_RANGES = {
    "frameRate": FRAME_RATES,
    "seqLength": (1, mot.MAX_FRAMES),
    "imWidth": (1, MAX_IMAGE_SIDE),
    "imHeight": (1, MAX_IMAGE_SIDE),
}
_log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class SequenceFolder:
    """A folder, as its `seqinfo.ini` describes it. Frames count from 1."""

    path: Path
    name: str
    frame_rate: float
    length: int
    image_size: tuple[int, int]
    image_folder: str = "img1"
    rate_is_guess: bool = False

    def default_detections(self) -> list[tuple[str, Path]]:
        """The part and file of `det/det.txt`, or else of each `det/PART.txt` that exists."""
        folder = self.path / "det"
        if (folder / "det.txt").exists():
            return [("body", folder / "det.txt")]
        files = [(part, folder / f"{part}.txt") for part in PARTS]
        if found := [(part, file) for part, file in files if file.exists()]:
            return found
        others = sorted(folder.glob("*.txt"))
        hint = (
            f"it has {', '.join(file.name for file in others)}: "
            f"choose with, say, --detections body={others[0]}"
            if others
            else "name a file with --detections PART=FILE, or use --detect on its frames"
        )
        raise UserError(f"{folder} has no det.txt, face.txt, upper_body.txt or body.txt; {hint}")

    def read_detections(self, file: Path) -> Iterator[np.ndarray]:
        """Read a detection file at once, and yield the K x 5 boxes of each frame."""
        rows = mot.read_rows(file)
        if not len(rows):
            _log.warning("%s has no boxes", file)
        if late := np.count_nonzero(rows[:, mot.FRAME] > self.length):
            _log.warning(
                "%s: ignored %d rows after frame %d, the last of %s",
                *(file, late, self.length, self.path),
            )
        return itertools.islice(mot.boxes_by_frame(rows), self.length)

    def write_info(self) -> None:
        """Write `seqinfo.ini`."""
        width, height = self.image_size
        self.path.mkdir(parents=True, exist_ok=True)
        (self.path / INFO_FILE).write_text(
            f"[Sequence]\nname={self.name}\nimDir={self.image_folder}\n"
            f"frameRate={self.frame_rate:g}\nseqLength={self.length}\n"
            f"imWidth={width}\nimHeight={height}\nimExt=.jpg\n",
            encoding="utf-8",
        )


def read_sequence(folder: Path, known: SequenceFolder | None = None) -> SequenceFolder:
    """Read a folder's `seqinfo.ini`. What it leaves out may be `known` from the frames."""
    path = folder / INFO_FILE
    if not folder.exists():
        raise UserError(f"{folder} does not exist")
    if not path.is_file():
        raise UserError(f"{folder} is not a MOTChallenge folder: it has no {INFO_FILE}")
    entries = _read_entries(path)
    if known:
        values = (known.length, *known.image_size, known.image_folder)
        for key, value in zip(("seqlength", "imwidth", "imheight", "imdir"), values):
            entries.setdefault(key, (0, str(value)))
    rate, length, width, height = (_number(path, entries, key) for key in _RANGES)
    _, name = entries.get("name", (0, ""))
    return SequenceFolder(
        path=folder,
        name=name if name and UNDECODED not in name else folder.resolve().name,
        frame_rate=rate,
        length=int(length),
        image_size=(int(width), int(height)),
        image_folder=entries.get("imdir", (0, ""))[1] or SequenceFolder.image_folder,
    )


def own_files(folder: Path) -> list[Path]:
    """The files that a sequence folder is made of, as against results that are kept in it."""
    patterns = (INFO_FILE, "gt/*", "det/*", "img1/*", "video.*")
    return [file for pattern in patterns for file in folder.glob(pattern)]


def _read_entries(path: Path) -> dict[str, tuple[int, str]]:
    """Map the lower-case keys of [Sequence] to line and value: configparser forgets the line."""
    entries: dict[str, tuple[int, str]] = {}
    section = "sequence"
    for number, raw in enumerate(read_text(path).split("\n"), 1):
        line = raw.replace("\t", " ").partition(" #")[0].partition(" ;")[0].strip()
        if line.startswith("["):
            section = line.strip("[] ").lower()
        elif line and line[0] not in "#;" and section == "sequence":
            key, found, value = line.partition("=" if "=" in line else ":")
            key, value = key.strip(), value.strip().strip("\"'")
            if not found:
                raise line_error(path, number, f"expected KEY=VALUE, found {line!r:.60}")
            earlier, known = entries.setdefault(key.lower(), (number, value))
            if known != value:
                raise line_error(path, number, f"{key} has another value on line {earlier}")
    return entries


def _number(path: Path, entries: dict[str, tuple[int, str]], key: str) -> float:
    if key.lower() not in entries:
        unknown = entries.keys() - {name.lower() for name in (*_RANGES, "name", "imDir", "imExt")}
        for near in difflib.get_close_matches(key.lower(), unknown, n=1):
            raise line_error(path, entries[near][0], f"unknown key {near}; did you mean {key}?")
        raise UserError(f"{path} has no {key} in its [Sequence] section")
    line, text = entries[key.lower()]
    low, high = _RANGES[key]
    whole = isinstance(low, int)
    try:
        # In a count, 1,050 and 1.050 group thousands: neither may pass for 1.
        value = int(text.removesuffix(".0")) if whole else float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        allowed = f"a {'whole ' if whole else ''}number from {low} to the limit of {high:.0f}"
        raise line_error(path, line, f"{key} must be {allowed}, not {text!r:.40}")
    return value
