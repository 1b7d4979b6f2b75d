"""Markdown tables, and their places in the docs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.output import staged

DOCS = Path(__file__).parents[1] / "docs"
_END = "<!-- end of table -->"

Cell = str | float | None
Row = Sequence[Cell]


def table(header: Sequence[str], rows: Iterable[Row]) -> str:
    """Floats get one decimal, None is a dash, and text stays text. Numbers align right."""
    body = [[_text(cell) for cell in row] for row in rows]
    numeric = [all(re.match(r"[-+−–\d]|$", cell) for cell in column) for column in zip(*body)]
    rule = ["--:" if right else "---" for right in numeric]
    return "\n".join(f"| {' | '.join(row)} |" for row in ([*map(_text, header)], rule, *body))


def signed(difference: float) -> str:
    """A gain or a loss."""
    return f"{difference:+.1f}"


def publish(name: str, text: str, docs: Path = DOCS) -> None:
    """Put `text` between the markers of table `name`, on whichever page has them."""
    start = f"<!-- table: {name} -->"
    for page in sorted(docs.rglob("*.md")):
        before, found, rest = page.read_text(encoding="utf-8").partition(start)
        old, ended, after = rest.partition(_END)
        if found and ended and "<!-- table:" not in old:
            with staged(page) as draft:
                draft.write_text(f"{before}{start}\n\n{text}\n\n{_END}{after}", encoding="utf-8")
            return
    raise UserError(f"no page in {docs} has {start} followed by {_END}")


def _text(cell: Cell) -> str:
    if cell is None:
        return "–"
    if isinstance(cell, float):
        return f"{cell:.1f}"
    return re.sub(r"[\\|*`<\[]|(?<!\w)_", r"\\\g<0>", " ".join(str(cell).split()))
