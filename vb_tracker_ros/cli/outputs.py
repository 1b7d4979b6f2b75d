"""What `track` writes: rows, a bag, a video and a timeline; and the window."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import itertools
import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from vb_tracker_ros.cli.feed import Feed, Step
from vb_tracker_ros.cli.window import showing
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.output import staged
from vb_tracker_ros.io.sequence import FRAME_RATES, INFO_FILE
from vb_tracker_ros.io.video import FALLBACK_FRAME_RATE, VideoWriter, check_video_name
from vb_tracker_ros.output import overlay
from vb_tracker_ros.output.builder import Builder
from vb_tracker_ros.output.topics import OUTPUTS, OVERLAY, messages
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking.person import State

Write = Callable[[Step], None]

_RATE_FRAMES = 12  # the video's frame rate is that of its first frames
_BOXES_STAY = SECOND // 4
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
# Raw overlay images would add a megabyte a frame; --video keeps them compactly.
_BAG_TOPICS = [topic for topic in OUTPUTS if topic != OVERLAY]


@contextlib.contextmanager
def open_outputs(args: argparse.Namespace, feed: Feed) -> Iterator[list[Write]]:
    """Yield a function for each output. All are finished before any is moved into place."""
    _check_names(args)
    models = (Path(name) for name in (args.face_model, args.body_model, args.reid_model) if name)
    gallery = feed.pipeline.config.pipeline.gallery_file
    inputs = [*feed.files, *map(Path, filter(None, [args.config, gallery])), *models]
    with contextlib.ExitStack() as drafts, contextlib.ExitStack() as writers:
        chosen = []
        if args.show:
            chosen.append(_without_flicker(showing(feed)))
        if args.output:
            as_rows = args.output.suffix.lower() == ".txt"
            draft = drafts.enter_context(staged(args.output, replace=as_rows, inputs=inputs))
            chosen.append(_rows(draft, args.box) if as_rows else _bag(draft, feed.namespace))
        if args.video:
            draft = drafts.enter_context(staged(args.video, inputs=inputs))
            chosen.append(_without_flicker(_video(draft)))
        if args.timeline:
            draft = drafts.enter_context(staged(args.timeline, inputs=inputs))
            chosen.append(_timeline(draft, feed.name))
        yield [writers.enter_context(writer) for writer in chosen]


def _check_names(args: argparse.Namespace) -> None:
    if args.video:
        check_video_name(args.video)
        if args.video.stem == "video" and (args.video.parent / INFO_FILE).exists():
            raise UserError(f"{args.video} would be read as the sequence's frames; rename it")
    if args.timeline and args.timeline.suffix.lower() not in _PLOT_SUFFIXES:
        raise UserError(f"{args.timeline}: a plot's name must end in {', '.join(_PLOT_SUFFIXES)}")
    mistaken = (".csv", ".json", ".mp4", ".avi")
    if args.output and (args.output.suffix.lower() in mistaken or str(args.output) == "-"):
        raise UserError(
            f"{args.output} would be a bag: end the name in .txt for rows, or use --video"
        )
    names = [Path(os.path.realpath(p)) for p in (args.output, args.video, args.timeline) if p]
    for inner, outer in itertools.permutations(names, 2):
        if inner.is_relative_to(outer):
            raise UserError(f"{inner} is in the way of another output, {outer}")


@contextlib.contextmanager
def _rows(path: Path, part: str) -> Iterator[Write]:
    def write(step: Step) -> None:
        if step.result.reported:
            present = (each for each in step.result.persons if each.state != State.SLEEPING)
            rows = (mot.box_row(step.frame, p.id, getattr(p, part), p.visibility) for p in present)
            mot.print_rows(file, sorted(rows))

    with mot.new_file(path) as file:
        yield write


@contextlib.contextmanager
def _bag(path: Path, namespace: str) -> Iterator[Write]:
    # rosbags takes a while to import, and a run that writes rows from a folder can do without.
    from vb_tracker_ros.io.bag_writer import new_bag
    from vb_tracker_ros.io.message_types import message_class

    def write(step: Step) -> None:
        for topic, message in messages(builder, step.result, _BAG_TOPICS):
            bag.write(f"{namespace}/{topic}", step.time, message)

    builder = Builder(message_class)
    with new_bag(path) as bag:
        yield write


@contextlib.contextmanager
def _without_flicker(picture: contextlib.AbstractContextManager[Write]) -> Iterator[Write]:
    """Keep the detectors' thin boxes in the picture from one of their runs to the next."""
    last: Step | None = None

    def write(step: Step) -> None:
        nonlocal last
        if step.result.boxes:
            last = step
        elif last and step.result.reported and step.time - last.time < _BOXES_STAY:
            step = step._replace(result=dataclasses.replace(step.result, boxes=last.result.boxes))
        draw(step)

    with picture as draw:
        yield write


@contextlib.contextmanager
def _video(path: Path) -> Iterator[Write]:
    waiting: list[Result] = []
    video: VideoWriter | None = None

    def write(step: Step) -> None:
        result = step.result
        if not result.reported and result.image is None:
            return
        if waiting and not waiting[-1].reported and waiting[-1].stamp == result.stamp:
            waiting.pop()  # the same image, shown before its boxes came
        elif video or len(waiting) == _RATE_FRAMES:
            flush()
        waiting.append(result)

    def flush() -> None:
        nonlocal video
        video = video or stack.enter_context(VideoWriter(path, _frame_rate(waiting)))
        for result in waiting:
            video.write(overlay.draw(result), result.stamp)
        waiting.clear()

    with contextlib.ExitStack() as stack:
        yield write
        flush()


def _frame_rate(results: list[Result]) -> float:
    gaps = np.diff([result.stamp for result in results])
    gaps = gaps[gaps > 0]
    return float(np.clip(1e9 / np.median(gaps), *FRAME_RATES)) if len(gaps) else FALLBACK_FRAME_RATE


@contextlib.contextmanager
def _timeline(path: Path, title: str) -> Iterator[Write]:
    from vb_tracker_ros.evaluation.plots import draw_visibility

    rows: list[tuple[float, int, float]] = []
    start: int | None = None
    label = ""

    def write(step: Step) -> None:
        nonlocal start, label
        start, label = step.time if start is None else start, step.result.label
        seconds = (step.time - start) / 1e9
        rows.extend((seconds, person.id, person.visibility) for person in step.result.persons)

    yield write
    draw_visibility(path, np.array(rows).reshape(-1, 3), f"{title} ({label})" if label else title)
