"""The paper's two figures: errors in the number of people, and visibility over time."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

_WIDTH = 8.0  # inches
_DPI = 120
# A timeline has no more cells than its picture has pixels, however long the run.
_MAX_COLUMNS = 800
_MAX_ROWS = 1000
_MAX_LABELS = 40


def draw_count_errors(path: Path, errors: np.ndarray, title: str) -> None:
    """Save the histogram of `errors`: people tracked minus people there, one for each frame."""
    figure, axes = _figure(title, height=4.0)
    values, frames = np.unique(errors, return_counts=True)
    colours = np.where(values == 0, "tab:green", "tab:blue").tolist()
    bars = axes.bar(values, 100 * frames / len(errors), color=colours)
    if np.ptp(values) < _MAX_LABELS / 2:
        axes.bar_label(bars, fmt="%.1f")
    axes.set_xlim(min(values[0], -2) - 0.6, max(values[-1], 2) + 0.6)
    axes.margins(y=0.1)
    axes.xaxis.set_major_locator(MaxNLocator(_MAX_LABELS // 2, integer=True))
    axes.set(xlabel="People tracked minus people there", ylabel="Frames (%)")
    _save(figure, path)


def draw_visibility(path: Path, rows: np.ndarray, title: str) -> None:
    """Save a timeline with a row per person. `rows` is N×3: seconds, id, visibility."""
    ids, person = np.unique(rows[:, 1], return_inverse=True)
    figure, axes = _figure(title, height=2.0 + 0.2 * min(len(ids), _MAX_LABELS))
    axes.set(xlabel="Time (s)", ylabel="Person id")
    if not len(rows):
        axes.text(0.5, 0.5, "Nobody was tracked", ha="center", va="center")
        axes.set(xticks=[], yticks=[])
        _save(figure, path)
        return
    times = np.unique(rows[:, 0])
    # Cells are as wide as the usual frame at least, or an even run would be drawn with holes.
    period = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    step = max(period, float(np.ptp(times)) / _MAX_COLUMNS)
    column = np.rint((rows[:, 0] - times[0]) / step).astype(int)
    height = min(len(ids), _MAX_ROWS)
    cells = np.full((height, column.max() + 1), np.nan)
    np.fmax.at(cells, (person * height // len(ids), column), rows[:, 2])
    start = times[0] - step / 2
    picture = axes.imshow(
        cells,
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
        extent=(start, start + step * cells.shape[1], len(ids) - 0.5, -0.5),
    )
    if len(ids) <= _MAX_LABELS:
        axes.hlines(np.arange(len(ids) - 1) + 0.5, *axes.get_xlim(), color="white")
    axes.set_yticks(np.arange(0, len(ids), -(-len(ids) // _MAX_LABELS)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda row, _: f"{ids[int(row)]:.0f}"))
    figure.colorbar(picture, label="Visibility")
    _save(figure, path)


def _figure(title: str, height: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(_WIDTH, height), dpi=_DPI, layout="constrained")
    axes = figure.subplots()
    # Titles hold file names, in which a dollar sign is not the start of a formula.
    axes.set_title("".join(c if c.isprintable() else "?" for c in title), parse_math=False)
    return figure, axes


def _save(figure: Figure, path: Path) -> None:
    # Without a date and random ids, the same run gives the same file.
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(path.suffix.lower())
    with warnings.catch_warnings(), rc_context({"svg.hashsalt": "vb-tracker"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a title in another script
        figure.savefig(path, metadata=undated)
