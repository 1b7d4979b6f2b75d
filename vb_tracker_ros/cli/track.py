"""`vb-tracker track`: run the node's pipeline over a recording, a camera or a stream."""

from __future__ import annotations

import argparse
import contextlib
import os
import re
from pathlib import Path

from vb_tracker_ros.cli import console, detectors
from vb_tracker_ros.cli.feed import Feed
from vb_tracker_ros.cli.frame_feed import open_frames
from vb_tracker_ros.cli.live_feed import open_live
from vb_tracker_ros.cli.outputs import open_outputs
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import live
from vb_tracker_ros.io.bag_layout import METADATA_FILE, is_bag, storage_files
from vb_tracker_ros.io.folder import is_sequence
from vb_tracker_ros.io.sequence import INFO_FILE
from vb_tracker_ros.tracking.person import PARTS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "input", metavar="INPUT", type=lambda text: text if live.is_address(text) else Path(text),
        help="a video, a camera's number or device, a stream's address, a ROS bag, "
        "or a folder of images or in MOTChallenge layout",
    )  # fmt: skip
    add(
        "-o", "--output", type=Path,
        help="NAME.txt for MOTChallenge rows; any other name gives a bag with the node's topics",
    )  # fmt: skip
    add(
        "--detections", metavar="PART=FILE", type=part_and_file, action="append", default=[],
        help=f"MOTChallenge boxes of a part ({', '.join(PARTS)}); may repeat. The detector is "
        "named after the file. Default: det/det.txt, or det/PART.txt",
    )  # fmt: skip
    add("--config", metavar="FILE", type=Path, help="the node's YAML parameter file")
    add("--model", choices=("default", "paper"), help="overrides the parameter of that name")
    add("--no-images", action="store_true", help="track on boxes alone")
    add("--box", choices=PARTS, default="body", help="the box in a .txt output (default: body)")
    add("--show", action="store_true", help="watch in a window, until Q; -o is then optional")
    add("--video", metavar="FILE", type=Path, help="also write an annotated .mp4 or .avi")
    add("--timeline", metavar="FILE", type=Path, help="also plot each person's visibility")
    add(
        "--namespace", metavar="NAME", type=_namespace,
        help="the node's namespace, for a bag or a config that has several",
    )  # fmt: skip
    add(
        "--reid-model", metavar="FILE",
        help="an ONNX re-identification network, or none (default: retail-0267, if on disk)",
    )  # fmt: skip
    add("--gallery", metavar="FILE", help="remember people there, with their ids, from run to run")
    detectors.add_arguments(parser)
    parser.set_defaults(refuse=parser.error)


def run(args: argparse.Namespace) -> None:
    """Track the whole input, and write every output or none."""
    if not (args.output or args.show):
        args.refuse("the following arguments are required: -o/--output, or --show")
    frames = 0
    ids: set[int] = set()
    with contextlib.ExitStack() as stack:
        feed = _open_input(args, stack)
        stack.callback(feed.pipeline.frames.close)
        feed.recognise()
        outputs = stack.enter_context(open_outputs(args, feed))
        for step in stack.enter_context(contextlib.closing(feed.steps)):
            for write in outputs:
                write(step)
            frames = step.frame
            ids.update(person.id for person in step.result.persons)
            if feed.is_stopped:
                break
        if failure := feed.pipeline.frames.save():
            raise UserError(failure)
    feed.report_drops()
    people = "1 person" if len(ids) == 1 else f"{len(ids)} people"
    early = ", and stopped early" if feed.is_stopped and not feed.is_live else ""
    place = f": {args.output}" if args.output else ""
    console.say(f"tracked {people} in {frames} frames{early}{place}")


def _open_input(args: argparse.Namespace, stack: contextlib.ExitStack) -> Feed:
    is_address = isinstance(args.input, str)
    if is_address or live.is_camera(args.input):
        source = live.open_address(args.input) if is_address else live.open_camera(args.input)
        if not isinstance(source, live.LiveSource):
            return open_frames(args, source)
        stack.callback(source.close)
        if args.detections:
            raise UserError("--detections is for folders and videos, and not for a live source")
        return stack.enter_context(open_live(args, source))
    if not args.input.exists():
        raise UserError(f"{args.input} does not exist")
    if not _reads_bag(args):
        return open_frames(args)
    from vb_tracker_ros.cli.bag_feed import open_bag  # rosbags is slow to import

    return stack.enter_context(open_bag(args))


def _reads_bag(args: argparse.Namespace) -> bool:
    """A simulated bag is a MOTChallenge folder too: --detections chooses that side of it."""
    has_info = (args.input / INFO_FILE).exists()
    if args.input.is_dir() and not (has_info or is_bag(args.input) or is_sequence(args.input)):
        raise UserError(
            f"{args.input} is neither a bag nor a MOTChallenge folder: "
            "it has no metadata.yaml, .mcap, .db3, seqinfo.ini or images"
        )
    # A sequence may also hold a result in a bare bag file, or metadata of its own.
    if has_info or (args.input.is_dir() and is_sequence(args.input)):
        is_bag_too = storage_files(args.input) and not (has_info and args.detections)
        return bool(is_bag_too) and _is_recording(args.input)
    return is_bag(args.input) or args.input.name.endswith((".bag", ".bag.active"))


def _is_recording(folder: Path) -> bool:
    """Whether the bag files in a folder hold anything but earlier results."""
    if (folder / METADATA_FILE).exists():
        return True
    from vb_tracker_ros.io.bag_reader import BagReader

    with BagReader(folder) as bag:
        return bag.damaged or not all("/tracked_persons" in topic for topic in bag.topics)


def _namespace(text: str) -> str:
    """As a prefix: /front, or nothing for the root."""
    prefix = f"/{text.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[A-Za-z_]\w*)*", prefix, re.ASCII):
        raise argparse.ArgumentTypeError(f"expected a ROS name such as /robot/front, not {text!r}")
    return prefix


def part_and_file(text: str) -> tuple[str, Path]:
    """Read the value of --detections."""
    part, _, file = text.partition("=")
    if part not in PARTS or not file:
        raise argparse.ArgumentTypeError(
            f"expected PART=FILE, where PART is one of {', '.join(PARTS)}, not {text!r}"
        )
    return part, Path(os.path.expanduser(file))  # the shell leaves a ~ after the = alone
