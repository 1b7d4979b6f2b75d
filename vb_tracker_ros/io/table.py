"""Tables of numbers as scripts and spreadsheets write them, whatever their separator."""

from __future__ import annotations

import csv
import math
import re
from pathlib import Path
from typing import NamedTuple

from vb_tracker_ros.io.text import MEGABYTE, line_error, read_text

MAX_TABLE_BYTES = 256 * MEGABYTE  # five million rows; MOT20's longest file has 0.75 million
_MAX_TITLE_LINES = 10  # more lines of words than this above the numbers is some other kind of file
_MAX_LINE_LENGTH = 100_000  # leaves room for an appearance vector after the box
_SEPARATORS = (";", ",", "\t", "|", " ")
_NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none"}
_HAS_CONTENT = re.compile(r"[^\s,;|\"']")


class Table(NamedTuple):
    """Rows of numbers, with NaN for an empty cell."""

    header: list[str]
    """The cells of the last line of words above the numbers, if any."""
    rows: list[list[float]]
    lines: list[int]
    """The line of the file that each row came from."""
    words: dict[int, tuple[int, str]]
    """By column, the line and text of its first cell that is not a number. Those are NaN too."""


def read_table(path: Path) -> Table:
    """Read a table, skipping blank lines, `#` comments, a title and a (repeated) header."""
    lines = _lines_with_content(path)
    start, separator = _find_numbers(path, lines)
    heading = lines[start - 1][1] if start else ""
    body = [line for line in lines[start:] if line[1] != heading and line[1][0] != "#"]
    rows = []
    words: dict[int, tuple[int, str]] = {}
    decimal_comma = None
    for number, line in body:
        cells = _split(line, separator)
        try:
            rows.append(list(map(float, cells)))
        except ValueError:
            values = [_number(cell) for cell in cells]
            rows.append([math.nan if value is None else value for value in values])
            for column, (cell, value) in enumerate(zip(cells, values, strict=True)):
                if value is None:
                    words.setdefault(column, (number, cell.strip()))
                elif "," in cell:
                    decimal_comma = decimal_comma or number
    if decimal_comma is not None:
        _refuse_mixed_marks(path, body, decimal_comma)
    header = _split(heading.lstrip("# "), separator)
    return Table(header, rows, [number for number, _ in body], words)


def _lines_with_content(path: Path) -> list[tuple[int, str]]:
    lines = []
    for number, line in enumerate(read_text(path, MAX_TABLE_BYTES).split("\n"), 1):
        if len(line) > _MAX_LINE_LENGTH:
            raise line_error(path, number, f"longer than {_MAX_LINE_LENGTH} characters")
        if _HAS_CONTENT.search(line):
            lines.append((number, line.strip(" ")))
    return lines


def _find_numbers(path: Path, lines: list[tuple[int, str]]) -> tuple[int, str]:
    """Find the first row of numbers, and the separator that explains the most of it."""
    titles = 0
    for index, (_, line) in enumerate(lines):
        if line.startswith("#"):
            continue
        separator = max(_SEPARATORS, key=lambda each: _numeric_share(_split(line, each)))
        cells = _split(line, separator)
        numbered_columns = cells == [str(column) for column in range(len(cells))]
        if _numeric_share(cells) > 0.5 and not numbered_columns:
            return index, separator
        titles += 1
        if titles > _MAX_TITLE_LINES:
            break
    if titles > 1 or (titles and not re.search("frame", lines[-1][1], re.IGNORECASE)):
        number, line = lines[0]
        raise line_error(path, number, f"expected rows of numbers, found {line!r:.60}")
    return len(lines), ","


def _numeric_share(cells: list[str]) -> float:
    """The share of the filled cells that hold a number; 0 for a line that was not split."""
    filled = [cell for cell in cells if cell.strip()]
    numeric = sum(_number(cell) is not None for cell in filled)
    return numeric / len(filled) if len(filled) > 1 else 0.0


def _split(line: str, separator: str) -> list[str]:
    line = line.partition(" #")[0]
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split() if separator == " " else line.split(separator)


def _number(cell: str) -> float | None:
    cell = cell.strip().strip("'")
    if cell.lower() in _NO_VALUE:
        return math.nan
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _refuse_mixed_marks(path: Path, body: list[tuple[int, str]], comma_line: int) -> None:
    """Where both marks occur one of them groups thousands, and 1.234 could mean either."""
    for number, line in body:
        if "." in line.partition(" #")[0]:
            raise line_error(
                path,
                comma_line,
                f"a number has a comma, while one on line {number} has a point; "
                "save the file with one decimal mark and no thousands separator",
            )
