"""Text as people save it: the one place that decodes encodings and line endings."""

from __future__ import annotations

import codecs
from pathlib import Path

from vb_tracker_ros.errors import UserError

MEGABYTE = 2**20
MAX_SETTINGS_BYTES = MEGABYTE  # a parameter file for a whole robot has some tens of kilobytes
UNDECODED = "\N{REPLACEMENT CHARACTER}"

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors, web pages, DOS and joined files leave in text that was meant to be plain.
_LOOKALIKES = {
    "\r\r\n": "\n",
    "\r\n": "\n",
    "\r": "\n",
    "\x1a": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{MINUS SIGN}": "-",
}


def read_text(path: Path, max_bytes: int = MAX_SETTINGS_BYTES) -> str:
    """Read UTF-8, UTF-16 or UTF-32, with any line ending.

    A legacy code page cannot be told from another, so its letters become `UNDECODED`. That is
    harmless in a comment or a header; a caller that keeps text checks for it.
    """
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > max_bytes
            data = b"" if too_large else file.read(max_bytes + 1)  # a pipe has no size
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error
    if too_large or len(data) > max_bytes:
        raise UserError(f"{path} is larger than the limit of {max_bytes // MEGABYTE} MB")
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise UserError(f"{path} is not a text file")
    for old, new in _LOOKALIKES.items():
        text = text.replace(old, new)
    return text


def line_error(path: Path, line: int, cause: str) -> UserError:
    """The error for something wrong on one line of a file, counted from 1."""
    return UserError(f"{path}, line {line}: {cause}")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of its first character.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")
