"""`vb-tracker tune`: fit the parameters to labelled sequences, and write a parameter file."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

import numpy as np
import yaml

from vb_tracker_ros.cli import console
from vb_tracker_ros.cli.feed import checked_config, file_parameters
from vb_tracker_ros.cli.frame_feed import detection_files
from vb_tracker_ros.cli.track import part_and_file
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.folder import open_folder
from vb_tracker_ros.io.output import staged
from vb_tracker_ros.io.sequence import own_files
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.tuning.examples import Example
from vb_tracker_ros.tuning.parameters import ParameterKnobs

_MAX_TRIALS, _MIN_FRAMES = 100_000, 20
_WORTH_IT = 0.3  # HOTA: a smaller gain is within what one crossing changes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "sequences", metavar="SEQUENCE", type=Path, nargs="+",
        help="MOTChallenge folders with detections and ground truth",
    )  # fmt: skip
    add("-o", "--output", required=True, type=Path, help="the YAML parameter file to write")
    add(
        "--detections", metavar="PART=FILE", type=part_and_file, action="append", default=[],
        help="as for track; FILE is looked for in each sequence's det/",
    )  # fmt: skip
    add("--config", metavar="FILE", type=Path, help="parameters to start from, and to keep")
    add("--trials", type=int, default=240, help="more take longer and may do better (default: 240)")


def run(args: argparse.Namespace) -> None:
    """Search, say what it gains on data that it has not seen, and write the file."""
    from vb_tracker_ros.tuning import search

    if not 1 <= args.trials <= _MAX_TRIALS:
        raise UserError(f"--trials must be from 1 to {_MAX_TRIALS}")
    if args.output.suffix.lower() not in (".yaml", ".yml"):
        raise UserError(f"{args.output}: a parameter file's name must end in .yaml")
    if len({path.resolve() for path in args.sequences}) < len(args.sequences):
        raise UserError("a sequence is named twice, so it would be checked against itself")
    start = file_parameters(args.config, None)
    examples, configs = zip(*(_read(path, args.detections, start) for path in args.sequences))
    for path, config in zip(args.sequences, configs):
        if config.detectors != configs[0].detectors:
            names = " and ".join(map(str, (list(config.detectors), list(configs[0].detectors))))
            raise UserError(f"{path} has other detectors than {args.sequences[0]}: {names}")
    if configs[0].tracker.model == "paper":
        raise UserError("only the default model can be tuned")

    knobs = ParameterKnobs(configs[0])
    inputs = [file for path in args.sequences for file in own_files(path)]
    with staged(args.output, inputs=inputs) as draft:
        total = search.trials_in(args.trials)
        with console.progress(range(total), total, "trials") as trials:
            tick, jobs = iter(trials).__next__, len(os.sched_getaffinity(0))
            outcome = search.cross_validate(knobs, {"": examples}, args.trials, jobs, tick)
        before, after = outcome.before[""], outcome.after[""]
        pays = after > before + _WORTH_IT
        unseen = "sequences" if len(examples) > 1 else "halves of the sequence"
        verdict = (
            f"HOTA {before:.1f} before and {after:.1f} after, on {unseen} left out of the fit."
        )
        if not pays:
            verdict += " That is no clear gain, so the starting values are kept."
        values = knobs.at(outcome.point * pays)
        parameters = {**start, **values}
        text = yaml.safe_dump({"/**": {"ros__parameters": parameters}}, default_flow_style=None)
        draft.write_text(f"# From vb-tracker tune. {verdict}\n{text}", encoding="utf-8")
    print(verdict)
    console.say(f"wrote {args.output}")


def _read(
    path: Path, given: list[tuple[str, Path]], start: dict[str, object]
) -> tuple[Example, Config]:
    parameters = dict(start)
    sequence = open_folder(path, [path / file for _, file in given])
    if not all(sequence.image_size):
        raise UserError(f"{path} has no frames, and no seqinfo.ini that gives their size")
    files = detection_files(given, sequence, parameters)
    example = Example.read(sequence, {name: file.path for name, file in files.items()})
    if len(np.unique(example.truth[:, mot.FRAME])) < _MIN_FRAMES:
        raise UserError(
            f"{path} has ground truth in under {_MIN_FRAMES} frames: too few to tune on"
        )
    return example._replace(name=str(path)), checked_config(parameters)
