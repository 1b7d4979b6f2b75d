"""Bags as input to `track`."""

from __future__ import annotations

import argparse
import contextlib
import logging
from collections.abc import Generator, Iterator, Mapping
from typing import Any

from vb_tracker_ros.cli import console, detectors
from vb_tracker_ros.cli.bag_topics import BagTopics, full_name
from vb_tracker_ros.cli.feed import Feed, Step, checked_config, chosen_parameters, new_pipeline
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.ingest.source import Kind
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.sequence import own_files
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.stamps import SECOND

_SAME_CLOCK = 10 * SECOND  # stamps this near to the time of recording follow the recorder's clock
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def open_bag(args: argparse.Namespace) -> Iterator[Feed]:
    """Open a bag, and find its detections, or else the images to detect people in."""
    if args.detections:
        raise UserError(
            "--detections is for folders and videos; "
            "for a bag, name the topics in --config, as detector.NAME.topic"
        )
    parameters = chosen_parameters(args, args.namespace)
    with BagReader(args.input) as bag:
        held = BagTopics(bag)
        namespace, images = _find(bag, held, parameters, args, args.namespace)
        # As the node there would, take no other's settings. A pipe cannot be read again.
        if namespace and args.namespace is None and args.config and args.config.is_file():
            parameters = chosen_parameters(args, namespace)
            _, images = _find(bag, held, parameters, args, namespace)
        if images:
            pipeline = _detecting(args, parameters, images)
        else:
            pipeline = new_pipeline(checked_config(parameters))
        topics = held.connect(
            pipeline, namespace, set(Kind) - {Kind.DETECTIONS} if images else set(Kind)
        )
        held.warn_of_unused(pipeline, topics, pipeline.config.pipeline.use_images or args.video)
        # A bag is written for its markers and positions, too.
        is_bag = args.output is not None and args.output.suffix.lower() != ".txt"
        pipeline.advisor.wants_metres = is_bag and not held.of_kind(Kind.CAMERA_INFO)
        steps = _steps(bag, topics, pipeline, "images" if images else "detections")
        yield Feed(
            args.input.name, pipeline, steps, [args.input, *own_files(args.input)], namespace
        )


def _find(
    bag: BagReader,
    held: BagTopics,
    parameters: Mapping[str, Any],
    args: argparse.Namespace,
    given: str | None,
) -> tuple[str, str]:
    """Return the namespace, and the image topic if the built-in detectors are to run."""
    config, is_asked = checked_config(parameters), detectors.wanted(args)
    if not is_asked and (namespace := held.detections_namespace(config, given)) is not None:
        return namespace, ""
    # Detections under another name are more likely meant than the images.
    if (is_asked or not held.of_kind(Kind.DETECTIONS)) and (camera := held.camera(config, given)):
        return camera
    state = "is truncated or damaged, and " if bag.damaged else ""
    if is_asked:
        raise UserError(
            f"{bag.path} {state}has no images to detect people in; it has {held.listed()}"
        )
    names = ", ".join(
        dict.fromkeys(full_name(each.topic, given or "") for each in config.readers.values())
    )
    detect = ", or give --detect to find people in its images" if held.pictures() else ""
    raise UserError(
        f"{bag.path} {state}has no Detection2DArray messages on {names} (set"
        f" detector.NAME.topic in --config to read others{detect}); it has {held.listed()}"
    )


def _detecting(args: argparse.Namespace, parameters: Mapping[str, Any], images: str) -> Pipeline:
    """A pipeline with the built-in detectors. Where others' boxes are, and in what, is ignored."""
    if parameters.get("image_transport") == "none":
        raise UserError("image_transport is none, so there are no images to detect people in")
    detector = detectors.start(args)
    own: dict[str, Any] = {
        "detectors": list(detector.parts),
        "topics.image": images,
        "image_size": [0, 0],
    }
    for part in detector.parts:
        own |= {f"detector.{part}.topic": "", f"detector.{part}.coordinates": "image"}
    if not detectors.wanted(args):
        console.say(f"{args.input} has no detections; finding people in {images}")
    return Pipeline(checked_config({**parameters, **own}), _log.warning, detector=detector)


def _steps(
    bag: BagReader, topics: Mapping[str, str], pipeline: Pipeline, what: str
) -> Generator[Step, None, None]:
    frame = now = 0

    def arrivals() -> Iterator[tuple[str, Any, int]]:
        nonlocal now
        for topic, time, message in messages:
            now = max(now, time)
            yield topics[topic], message, time

    total = sum(bag.topics[topic].messages for topic in topics)
    with console.progress(bag.messages(topics), total, "messages") as messages:
        due = published = 0
        for result in pipeline.replay(arrivals()):
            frame += result.reported
            # Stamps may be zero, go back or follow another clock; a bag's own times may not.
            is_usable = abs(result.stamp - now) < _SAME_CLOCK and result.stamp >= due
            due = result.stamp if is_usable else now
            published = max(published + 1, due)
            yield Step(frame, published, result)
    sources = pipeline.receiver.detectors
    names = {source.topic for source in sources}
    lost = sum(count for topic, count in bag.undecodable.items() if topics[topic] in names)
    # An empty array is read in any layout, and shows nothing. One damaged message may be chance.
    is_unread = lost > 1 and not any(source.boxes or source.classes for source in sources)
    if not frame or is_unread or not any(source.messages for source in sources):
        raise UserError(f"{bag.path} has no {what} that could be read")
