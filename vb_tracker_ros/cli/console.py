"""What the commands tell the user, all on standard error."""

from __future__ import annotations

import contextlib
import importlib.util
import logging
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")
_CLEAR_LINE = "\r\x1b[K"  # takes a progress bar away; it redraws itself below
# An address in the wrong place on the command line comes back in a message.
_PASSWORD = re.compile(r"(?<=\w:)(?!//)\S+(?=@)|(?:(?<=password=)|(?<=pwd=)|(?<=token=))\S+", re.I)
_USUAL_COLUMNS, _USUAL_ROWS = 80, 24


def say(text: str) -> None:
    """Print one line. Names from files and bags cannot break it or steer the terminal."""
    text = _PASSWORD.sub("***", text)
    line = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
    print(f"{_CLEAR_LINE if sys.stderr.isatty() else ''}vb-tracker: {line}", file=sys.stderr)


@contextlib.contextmanager
def progress(items: Iterable[_Item], total: int, unit: str) -> Iterator[Iterable[_Item]]:
    """Pass the items on, with a progress bar if tqdm and a viewer are there. 0 is unknown."""
    if not sys.stderr.isatty() or not importlib.util.find_spec("tqdm"):
        yield items
        return
    from tqdm import tqdm

    # Left to itself, tqdm shows nothing on a terminal that reports no size, as a serial one does.
    columns, rows = shutil.get_terminal_size()
    size = {"ncols": columns or _USUAL_COLUMNS, "nrows": rows or _USUAL_ROWS}
    with tqdm(items, total=total or None, unit=f" {unit}", **size) as bar:
        yield bar


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"warning: {record.getMessage()}")


@contextlib.contextmanager
def showing_warnings() -> Iterator[None]:
    """Show what the package logs during the block."""
    logger, handler = logging.getLogger("vb_tracker_ros"), _Warnings(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
