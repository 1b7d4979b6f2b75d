"""Bags as input to `track`."""

from __future__ import annotations

import argparse
import contextlib
import logging
from collections.abc import Collection, Generator, Iterator, Mapping
from typing import Any

from vb_tracker_ros.cli import console
from vb_tracker_ros.cli.feed import Feed, Step, checked_config, chosen_parameters, new_pipeline
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.ingest.source import Kind
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.sequence import own_files
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.stamps import SECOND

_PICTURES = (Kind.IMAGE, Kind.COMPRESSED)
_PACKED = "/compressed"
_MAX_LISTED = 40  # topics in one message; a whole robot can have hundreds
_SAME_CLOCK = 10 * SECOND  # stamps this near to the time of recording follow the recorder's clock
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def open_bag(args: argparse.Namespace) -> Iterator[Feed]:
    """Open a bag, and find the topics that the node would have listened to."""
    if args.detections or args.detect or args.face_model or args.search_height is not None:
        raise UserError(
            "--detections and the built-in detectors are for folders and videos; "
            "for a bag, name the topics in --config, as detector.NAME.topic"
        )
    config = checked_config(chosen_parameters(args, args.namespace))
    with BagReader(args.input) as bag:
        namespace = _namespace(bag, config.inputs(), args.namespace)
        # As the node there would, take no other's settings. A pipe cannot be read again.
        if namespace and args.namespace is None and args.config and args.config.is_file():
            config = checked_config(chosen_parameters(args, namespace))
            _namespace(bag, config.inputs(), namespace)
        inputs = config.inputs()
        topics = _topics(bag, inputs, namespace)
        _warn_of_unused(bag, inputs, topics, namespace, config.pipeline.use_images or args.video)
        pipeline = new_pipeline(config)
        files = [args.input, *own_files(args.input)]
        yield Feed(args.input.name, pipeline, _steps(bag, topics, pipeline), files, namespace)


def _steps(
    bag: BagReader, topics: Mapping[str, str], pipeline: Pipeline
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
    if not frame:
        raise UserError(f"{bag.path} has no detections that could be read")


def _topics(bag: BagReader, inputs: Mapping[str, Kind], namespace: str) -> dict[str, str]:
    """Map the bag's topics that are inputs, and of the right type, to the pipeline's names."""
    wanted = {_resolved(name, namespace): name for name in inputs}
    # Robots that share a network usually remap /tf into their namespace.
    own_tf = {namespace + name: name for name in ("/tf", "/tf_static")}
    topics = {}
    for topic, (type_name, count) in bag.topics.items():
        name = (own_tf | wanted).get(_resolved(topic, ""))
        if name and type_name in Kind.COMPRESSED.types and f"{topic}{_PACKED}" not in bag.topics:
            # The node can be remapped to a compressed topic of any name; here the config does that.
            name = name + _PACKED if name + _PACKED in inputs else name
        if name and count and type_name in inputs[name].types:
            topics[topic] = name
    return topics


def _namespace(bag: BagReader, inputs: Mapping[str, Kind], given: str | None) -> str:
    """The namespace that has detections: the one given, else the root, else the only one."""
    expected = [name for name, kind in inputs.items() if kind is Kind.DETECTIONS]
    if given is None:
        full_names = [_resolved(topic, "") for topic in bag.topics]
        prefixes = {
            topic.removesuffix(f"/{name}")
            for topic in full_names
            for name in expected
            if topic.endswith(f"/{name}")
        }
        candidates = sorted({"", *prefixes})
    else:
        candidates = [given]
    found = [each for each in candidates if set(_topics(bag, inputs, each).values()) & {*expected}]
    if not found:
        names = ", ".join(_resolved(name, given or "") for name in expected)
        state = "is truncated or damaged, and " if bag.damaged else ""
        raise UserError(
            f"{bag.path} {state}has no Detection2DArray messages on {names} (set"
            f" detector.NAME.topic in --config to read others); it has {_listed(bag)}"
        )
    if len(found) > 1 and found[0]:
        raise UserError(f"{bag.path} has detections in {', '.join(found)}; choose with --namespace")
    return found[0]


def _warn_of_unused(
    bag: BagReader,
    inputs: Mapping[str, Kind],
    topics: Mapping[str, str],
    namespace: str,
    uses_images: bool,
) -> None:
    """Point out what the user probably meant to be read."""
    expected = {_resolved(name, namespace): kind for name, kind in inputs.items()}
    for topic, (type_name, _) in bag.topics.items():
        if topic in expected and topic not in topics and type_name not in expected[topic].types:
            wanted = expected[topic].types[0]
            _log.warning("%s is ignored: it is a %s, not a %s", topic, type_name, wanted)

    def unread(kinds: Collection[Kind]) -> str:
        types = [name for kind in kinds for name in kind.types]
        others = [t for t, held in bag.topics.items() if held.type in types and held.messages]
        return ", ".join([t for t in others if t not in topics and t not in expected][:_MAX_LISTED])

    usual = checked_config({}).inputs()  # any of these may be absent
    for name, kind in inputs.items():
        is_missing = name not in usual and name not in topics.values()
        if is_missing and kind in (Kind.DETECTIONS, Kind.DEPTH):
            others = f"; it has {names}" if (names := unread([kind])) else ""
            _log.warning("%s has no messages on %s%s", bag.path, _resolved(name, namespace), others)
    read = {inputs[name] for name in topics.values()}
    if uses_images and read.isdisjoint(_PICTURES) and (names := unread(_PICTURES)):
        _log.warning("tracking without images; to use %s, set topics.image in --config", names)
    if Kind.CAMERA_INFO not in read and (names := unread([Kind.CAMERA_INFO])):
        _log.warning(
            "tracking without metres; to use %s, set topics.camera_info in --config", names
        )


def _resolved(topic: str, namespace: str) -> str:
    return topic if topic.startswith("/") else f"{namespace}/{topic}"


def _listed(bag: BagReader) -> str:
    """The topics and their types, those that could be detections first."""
    topics = sorted(bag.topics.items(), key=lambda item: item[1].type not in Kind.DETECTIONS.types)
    names = [
        f"{name} ({type_name.rpartition('/')[2]}{'' if count else ', empty'})"
        for name, (type_name, count) in topics
    ]
    if len(names) > _MAX_LISTED:
        names[_MAX_LISTED:] = [f"and {len(names) - _MAX_LISTED} more"]
    return ", ".join(names) or "no topics"
