"""`vb-tracker evaluate`: score a result against a sequence's ground truth."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np

from vb_tracker_ros.declaration import SettingError, declarations
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.evaluation.set_metrics import SetMetrics
from vb_tracker_ros.evaluation.track_file import read_tracks, read_truth
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.folder import open_folder
from vb_tracker_ros.io.output import staged
from vb_tracker_ros.io.sequence import TRUTH_FILE, SequenceFolder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("sequence", metavar="SEQUENCE", type=Path, help="a MOTChallenge folder with ground truth")
    add("result", metavar="RESULT", type=Path, help="MOTChallenge rows, as from `track -o X.txt`")
    add("--json", action="store_true", help="print one JSON object in place of the table")
    add("--plots", metavar="DIR", type=Path, help="draw count errors and visibility into DIR")
    add("--truth", metavar="FILE", type=Path, help=f"ground truth (default: SEQUENCE/{TRUTH_FILE})")
    for name, declared in declarations(SetMetrics):
        text = f"{declared.help} Default: {declared.default:g} {declared.unit}".rstrip()
        add(f"--{name}", type=float, default=declared.default, help=text)


def run(args: argparse.Namespace) -> None:
    """Print the figures, and draw the plots if asked."""
    from vb_tracker_ros.evaluation.comparison import Comparison, has_classes, scores

    try:
        set_metrics = SetMetrics(order=args.order, cutoff=args.cutoff)
    except SettingError as error:
        raise UserError(f"--{error}") from error
    if args.result.is_dir() or args.result.suffix in (".mcap", ".db3"):
        raise UserError(f"{args.result} is not a text file: track with -o NAME.txt to get one")
    given = args.truth or Path(TRUTH_FILE)
    path = given if args.truth and given.exists() else args.sequence / given
    sequence = open_folder(args.sequence, [path, args.result] if path.exists() else [])
    truth = read_truth(path if path.exists() else args.truth or path, sequence)
    result = read_tracks(args.result, sequence)

    comparison = Comparison(truth, result, sequence.length)
    if args.plots:
        _draw(args.plots, sequence, result, comparison.count_errors())
    figures = scores([comparison.tally()])
    distances = set_metrics.averaged(comparison.centres())
    if args.json:
        print(json.dumps(figures | distances))
        return
    for name, value in figures.items():
        print(f"{name:<10}{value:>8}" if isinstance(value, int) else f"{name:<10}{value:>8.1f} %")
    for name, value in distances.items():
        print(f"{name:<10}{value:>8.1f} px")
    print(f"Set metrics: order {set_metrics.order:g}, cut-off {set_metrics.cutoff:g} px.")
    if has_classes(truth):
        print("The ground truth has classes: boxes on MOT17's distractors do not count.")


def _draw(folder: Path, sequence: SequenceFolder, result: np.ndarray, errors: np.ndarray) -> None:
    from vb_tracker_ros.evaluation import plots

    if folder.exists() and not folder.is_dir():
        raise UserError(f"cannot draw into {folder}: it is not a folder")
    seconds = (result[:, mot.FRAME] - 1) / sequence.frame_rate
    # `track` writes visibility as the confidence; other trackers may write nothing, or -1.
    confidence = result[:, mot.CONFIDENCE]
    visibility = np.where((confidence >= 0) & (confidence <= 1), confidence, 1.0)
    timeline = np.column_stack([seconds, result[:, mot.ID], visibility])
    with (
        staged(folder / "count_errors.png") as histogram_file,
        staged(folder / "visibility.png") as timeline_file,
    ):
        plots.draw_count_errors(histogram_file, errors, sequence.name)
        plots.draw_visibility(timeline_file, timeline, sequence.name)
