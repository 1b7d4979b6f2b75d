"""`vb-tracker simulate`: write the simulated cocktail party as a bag or a sequence folder."""

from __future__ import annotations

import argparse
from pathlib import Path

from vb_tracker_ros.cli import console
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.bag_layout import BARE_SUFFIXES
from vb_tracker_ros.io.output import staged
from vb_tracker_ros.simulation import recording
from vb_tracker_ros.simulation.party import DURATION, cocktail_party

_MAX_DURATION = 3600.0  # seconds; an hour already fills two gigabytes
_MAX_SEED = 2**32 - 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "-o", "--output", required=True, type=Path,
        help="a new folder; a name ending in .mcap or .db3 gives a bag in one file",
    )  # fmt: skip
    add(
        "--format", choices=("bag", "sequence"), default="bag",
        help="a ROS 2 bag (default) or a MOTChallenge folder; both come with ground truth",
    )  # fmt: skip
    add("--seed", type=int, default=0, help="chooses clothes, paths and errors (default: 0)")
    add(
        "--duration", type=float, default=DURATION, metavar="SECONDS",
        help=f"the length of the party (default: {DURATION:g})",
    )  # fmt: skip
    add("--no-images", action="store_true", help="write boxes only")


def run(args: argparse.Namespace) -> None:
    """Simulate, and write the output whole or not at all."""
    if not 0 < args.duration <= _MAX_DURATION:
        raise UserError(f"--duration must be above 0 and at most {_MAX_DURATION:g} seconds")
    if not 0 <= args.seed <= _MAX_SEED:
        raise UserError(f"--seed must be from 0 to {_MAX_SEED}")
    bare = args.output.suffix in BARE_SUFFIXES
    if args.output.suffix == ".txt" or (bare and args.format == "sequence"):
        raise UserError(f"{args.output} is the name of a file, but the output is a folder")

    scene = cocktail_party(args.seed, args.duration)
    images = not args.no_images
    with (
        staged(args.output, replace=False) as draft,
        console.progress(scene.frames(), scene.length, "frames") as frames,
    ):
        if args.format == "sequence":
            recording.write_sequence(scene, draft, images=images, frames=frames)
        else:
            recording.write_bag(scene, draft, images=images, frames=frames)
            if not bare:  # so that `evaluate` can score what `track` makes of the bag
                recording.write_sequence(scene, draft, images=False)
    console.say(f"wrote {scene.length} simulated frames: {args.output}")
