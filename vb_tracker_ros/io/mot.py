"""MOTChallenge text files: detections, ground truth and results."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from vb_tracker_ros.io.table import Table, read_table
from vb_tracker_ros.io.text import line_error

MAX_FRAMES = 10_000_000  # 92 hours at 30 Hz
FRAME, ID, LEFT, TOP, WIDTH, HEIGHT, CONFIDENCE, CLASS, VISIBILITY = range(9)

Row = tuple[int, int, float, float, float, float, float]
"""Frame, id, left, top, width, height and confidence."""

_FORMAT_COLUMNS = 10  # the widest of the MOTChallenge layouts
_LAYOUT = "frame, id, left, top, width, height, score"
# What headers call each column, best name first: beside `bb_left`, `x` is a world coordinate.
_NAMES = (
    ("frame", "frameid", "framenumber", "frameno", "frameidx", "frameindex"),
    ("id", "trackid", "objectid", "personid", "identity", "track"),
    ("bbleft", "bboxleft", "left", "xmin", "x1", "x"),
    ("bbtop", "bboxtop", "top", "ymin", "y1", "y"),
    ("bbwidth", "bboxwidth", "width", "w", "right", "xmax", "x2"),
    ("bbheight", "bboxheight", "height", "h", "bottom", "ymax", "y2"),
    ("conf", "confidence", "score"),
    ("class", "classid"),
    ("visibility", "vis"),
)
_BY_PLACE = {column: column for column in range(len(_NAMES))}
_FAR_EDGES = {"right", "xmax", "x2", "bottom", "ymax", "y2"}
_CENTRE = re.compile("c[xy]|[xy]c|.*cent(er|re).*")


def read_rows(path: Path) -> np.ndarray:
    """Read N x 9 numbers, `FRAME` to `VISIBILITY`, with NaN for what the file leaves out.

    The rows are sorted by every column in turn, so their order in the file never matters.
    """
    table = read_table(path)
    rows = np.full((len(table.rows), len(_NAMES)), np.nan)
    if not table.rows:
        return rows
    names = [re.sub(r"[^a-z0-9]", "", cell.lower()) for cell in table.header]
    columns = _named_columns(names) or _BY_PLACE
    if columns is _BY_PLACE and _denies_layout(names):
        cause = f"the header above it names other columns than {_LAYOUT}"
        raise line_error(path, table.lines[0], cause)
    if words := [table.words[column] for column in columns.values() if column in table.words]:
        line, text = min(words)
        raise line_error(path, line, f"{text!r:.40} is not a number")
    if ID in columns and columns.items() <= _BY_PLACE.items():
        columns = _BY_PLACE  # the usual layout, whatever the header calls its last columns
    cells = _rectangle(path, table, columns)
    for column, source in columns.items():
        if source < cells.shape[1]:
            rows[:, column] = cells[:, source]
    for size, edge in ((WIDTH, LEFT), (HEIGHT, TOP)):
        if columns[size] < len(names) and names[columns[size]] in _FAR_EDGES:
            rows[:, size] -= rows[:, edge]
    _check_frames(path, rows[:, FRAME], table.lines)
    return rows[np.lexsort(rows.T[::-1])]


def corners(rows: np.ndarray) -> np.ndarray:
    """Turn rows into the tracker's K x 5 boxes: x1, y1, x2, y2, score."""
    boxes = rows[:, LEFT : CONFIDENCE + 1].copy()
    with np.errstate(invalid="ignore", over="ignore"):  # the tracker drops and counts such boxes
        boxes[:, 2:4] += boxes[:, :2]
    return boxes


def boxes_by_frame(rows: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the `corners` in frames 1, 2, ... of sorted rows, and empty ones for ever after."""
    frames, boxes = rows[:, FRAME].copy(), corners(rows)
    start = 0
    for frame in itertools.count(1):
        end = int(frames.searchsorted(frame + 0.5))
        yield boxes[start:end]
        start = end


def box_row(frame: int, identity: int, box: Iterable[float], confidence: float) -> Row:
    """The row for a box given by its corners."""
    x1, y1, x2, y2 = box
    return frame, identity, x1, y1, x2 - x1, y2 - y1, confidence


def print_rows(file: TextIO, rows: Iterable[Sequence[float]]) -> None:
    """Write rows of 7 numbers as results or detections, and rows of 9 as ground truth."""
    for frame, identity, left, top, width, height, confidence, *truth in rows:
        rest = f"{truth[0]:.0f},{truth[1]:.3f}" if truth else "-1,-1,-1"
        box = f"{left:.2f},{top:.2f},{width:.2f},{height:.2f}"
        file.write(f"{frame:.0f},{identity:.0f},{box},{round(confidence, 3):g},{rest}\n")


def new_file(path: Path) -> TextIO:
    """Open a file for `print_rows`, making its folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.open("w", encoding="ascii", newline="\n")


def write_rows(path: Path, rows: Iterable[Sequence[float]]) -> None:
    """Write a whole file."""
    with new_file(path) as file:
        print_rows(file, rows)


def _named_columns(names: list[str]) -> dict[int, int]:
    """Where a header puts each column, if it names at least the frame and the box."""
    named = {}
    for column, choices in enumerate(_NAMES):
        if found := [names.index(name) for name in choices if name in names]:
            named[column] = found[0]
    return named if named.keys() >= {FRAME, LEFT, TOP, WIDTH, HEIGHT} else {}


def _denies_layout(names: list[str]) -> bool:
    """Whether a header that is only partly understood shows that the box is not the usual one."""
    start = names[: HEIGHT + 1]
    box_names = {name: column for column in range(LEFT, HEIGHT + 1) for name in _NAMES[column]}
    misplaced = sum(box_names.get(name, place) != place for place, name in enumerate(start))
    centres = sum(bool(_CENTRE.fullmatch(name)) for name in start)
    return max(misplaced, centres) > 1  # one such word could be part of a title


def _rectangle(path: Path, table: Table, columns: dict[int, int]) -> np.ndarray:
    """Pad the rows to one length, refusing those that were cut short or split in wrong places."""
    lengths = np.array([len(row) for row in table.rows])
    box_end = max(columns[column] for column in (FRAME, LEFT, TOP, WIDTH, HEIGHT)) + 1
    needed = max(box_end, min(lengths.max(), columns.get(CONFIDENCE, 0) + 1))
    if lengths.min() < needed:
        short = int(np.argmax(lengths < needed))
        cause = f"found {lengths[short]} values, expected at least {needed} ({_LAYOUT})"
        raise line_error(path, table.lines[short], cause)
    width = min(lengths.max(), max(_FORMAT_COLUMNS, *columns.values()) + 1)
    padding = [np.nan] * width
    cells = np.array([row if len(row) == width else (row + padding)[:width] for row in table.rows])
    overlong = np.isfinite(cells[:, max(_FORMAT_COLUMNS, len(table.header)) :]).any(axis=1)
    if overlong.any() and all(v.is_integer() for row in table.rows for v in row):
        raise line_error(
            path,
            table.lines[int(np.argmax(overlong))],
            "too many values, as if commas marked both columns and decimals; "
            "save the file with decimal points, or with semicolons between columns",
        )
    return cells


def _check_frames(path: Path, frames: np.ndarray, lines: list[int]) -> None:
    good = (frames >= 1) & (frames <= MAX_FRAMES) & (frames == np.floor(frames))
    if not good.all():
        bad = int(np.argmin(good))
        allowed = f"a whole number from 1 to the limit of {MAX_FRAMES}"
        raise line_error(path, lines[bad], f"the frame must be {allowed}, not {frames[bad]:.12g}")
