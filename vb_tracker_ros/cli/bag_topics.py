"""Which of a bag's topics the node would have listened to, and which the user may have meant."""

from __future__ import annotations

import functools
import logging
from collections.abc import Collection

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.ingest.source import DEPTHS, PICTURES, TRANSFORMS, Kind, Source
from vb_tracker_ros.ingest.topic_names import SUFFIXES, base_of, located
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.output.topics import DETECTIONS, OVERLAY
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.pipeline import Pipeline

_MAX_LISTED = 40  # topics in one message; a whole robot can have hundreds
_DEPTH_ENCODINGS = ("16uc1", "32fc1")
_log = logging.getLogger(__name__)


class BagTopics:
    """The topics of a bag that have messages, by their full names."""

    def __init__(self, bag: BagReader) -> None:
        self._bag = bag
        self._is_depth = functools.cache(self._holds_depth)
        self._stored = {full_name(t, ""): t for t, held in bag.topics.items() if held.messages}
        self._types = {name: bag.topics[topic].type for name, topic in self._stored.items()}

    def of_kind(self, *kinds: Kind) -> list[str]:
        """Those of the kinds' types, without the tracker's own outputs."""
        types = {name for kind in kinds for name in kind.types}
        own = (f"/{DETECTIONS}", f"/{OVERLAY}")
        return [
            t for t, held in self._types.items() if held in types and not base_of(t).endswith(own)
        ]

    def pictures(self) -> list[str]:
        """Those with a camera's images."""
        return [topic for topic in self.of_kind(*PICTURES) if not self._is_depth(topic)]

    def detections_namespace(self, config: Config, given: str | None) -> str | None:
        """The namespace that has detections: the one given, else the root, else the only one."""
        names = [each.topic for each in config.readers.values()]
        held = [topic for topic, name in self._types.items() if name in Kind.DETECTIONS.types]
        return self._namespace(held, names, given, "detections")

    def camera(self, config: Config, given: str | None) -> tuple[str, str] | None:
        """The namespace and the images to detect in: those configured, else the only ones."""
        name, held = config.pipeline.topics.image, self.of_kind(*PICTURES)
        if name == _USUAL.pipeline.topics.image:  # /camera/depth/image is no camera's namespace
            held = [topic for topic in held if topic == f"/{name}" or not self._is_depth(topic)]
        held += [base_of(topic) for topic in held]
        if (namespace := self._namespace(held, [name], given, "images")) is not None:
            return namespace, name
        if name != _USUAL.pipeline.topics.image:
            raise UserError(
                f"{self._bag.path} has no images on {full_name(name, given or '')}, which "
                f"topics.image names; it has {self.listed()}"
            )
        bases = sorted({base_of(topic) for topic in self.pictures()})
        bases = [topic for topic in bases if topic.startswith(f"{given or ''}/")] or bases
        if len(bases) > 1:
            raise UserError(
                f"{self._bag.path} has images on {', '.join(bases[:_MAX_LISTED])}; "
                "choose with topics.image in --config"
            )
        return (given or "", bases[0]) if bases else None

    def connect(
        self, pipeline: Pipeline, namespace: str, kinds: Collection[Kind]
    ) -> dict[str, str]:
        """Place the pipeline's inputs of `kinds`, and map the bag's topics to their names."""
        inputs = pipeline.receiver.inputs
        for source in inputs:
            source.resolved_topic = located(
                source.topic, source.kind, lambda n: full_name(n, namespace)
            )
        for source in inputs:
            if source.resolved_topic not in self._types:
                source.resolved_topic = self._instead(source, inputs) or source.resolved_topic
        return {
            self._stored[source.resolved_topic]: source.topic
            for source in pipeline.receiver.listeners()
            if source.kind in kinds and self._types.get(source.resolved_topic) in source.kind.types
        }

    def warn_of_unused(self, pipeline: Pipeline, read: Collection[str], uses_images: bool) -> None:
        """Point out what the user probably meant to be read."""
        read = {full_name(topic, "") for topic in read}
        sources = pipeline.receiver.listeners()
        kinds = {
            source.kind for source in pipeline.receiver.inputs if source.resolved_topic in read
        }
        usual = _USUAL.inputs()  # any of these may be absent
        for source in sources:
            topic, kind = source.resolved_topic, source.kind
            if topic in self._types and self._types[topic] not in kind.types:
                _log.warning(
                    "%s is ignored: it is a %s, not a %s", topic, self._types[topic], kind.types[0]
                )
            elif kind is Kind.DETECTIONS and topic not in self._types and source.topic not in usual:
                self._warn_of_missing(topic, [t for t in self.of_kind(kind) if t not in read])
        if kinds.isdisjoint(DEPTHS):
            depths = [topic for topic in self.of_kind(*DEPTHS) if self._is_depth(topic)]
            if (name := pipeline.config.pipeline.topics.depth) not in usual:
                self._warn_of_missing(name, depths)
            elif Kind.CAMERA_INFO in kinds:
                _suggest("depth", depths, "depth")
        if uses_images and kinds.isdisjoint(PICTURES):
            expected = {source.resolved_topic for source in sources}
            _suggest("images", [t for t in self.pictures() if t not in expected], "image")
        if Kind.CAMERA_INFO not in kinds:
            _suggest("metres", self.of_kind(Kind.CAMERA_INFO), "camera_info")

    def listed(self) -> str:
        """All topics and their types, those that could be detections first."""
        held = self._bag.topics.items()
        topics = sorted(held, key=lambda item: item[1].type not in Kind.DETECTIONS.types)
        names = [
            f"{name} ({type_name.rpartition('/')[2]}{'' if count else ', empty'})"
            for name, (type_name, count) in topics
        ]
        if len(names) > _MAX_LISTED:
            names[_MAX_LISTED:] = [f"and {len(names) - _MAX_LISTED} more"]
        return ", ".join(names) or "no topics"

    def _namespace(
        self, held: list[str], names: list[str], given: str | None, what: str
    ) -> str | None:
        ends = {
            t.removesuffix(f"/{name}") for t in held for name in names if t.endswith(f"/{name}")
        }
        candidates = sorted({"", *ends}) if given is None else [given]
        found = [each for each in candidates if any(full_name(n, each) in held for n in names)]
        if len(found) > 1 and found[0]:
            raise UserError(
                f"{self._bag.path} has {what} in {', '.join(found)}; choose with --namespace"
            )
        return found[0] if found else None

    def _instead(self, source: Source, inputs: list[Source]) -> str | None:
        """Where the node would have been remapped to, for an input that the bag lacks."""
        if source.kind in SUFFIXES:  # a compressed topic of any name
            raw = base_of(source.resolved_topic)
            is_packed = self._types.get(raw) in source.kind.types
            return raw if is_packed and (source.kind in PICTURES or self._is_depth(raw)) else None
        if source.kind in TRANSFORMS and not source.topic.startswith(
            "/"
        ):  # the robot's, further up
            used = [s.resolved_topic for s in inputs if s.kind in (Kind.DETECTIONS, *PICTURES)]
            above = [
                topic
                for topic in self.of_kind(source.kind)
                if topic.endswith(f"/{source.topic}")
                and any(
                    t in self._types and t.startswith(topic.removesuffix(source.topic))
                    for t in used
                )
            ]
            return max(above, key=len, default=None)
        return None

    def _holds_depth(self, topic: str) -> bool:
        message = self._bag.first(self._stored[topic])
        label = (getattr(message, "format", "") or getattr(message, "encoding", "")).lower()
        is_named = "depth" in topic.lower() and label.startswith("mono16")
        return is_named or label.startswith(_DEPTH_ENCODINGS) or "compresseddepth" in label

    def _warn_of_missing(self, topic: str, others: list[str]) -> None:
        hint = f"; it has {', '.join(others[:_MAX_LISTED])}" if others else ""
        _log.warning("%s has no messages on %s%s", self._bag.path, topic, hint)


_USUAL = Config.from_parameters({})


def full_name(topic: str, namespace: str) -> str:
    """A topic's name as a node in `namespace` means it."""
    return topic if topic.startswith("/") else f"{namespace}/{topic}"


def _suggest(what: str, topics: list[str], setting: str) -> None:
    if topics:
        names = ", ".join(topics[:_MAX_LISTED])
        _log.warning(
            "tracking without %s; to use %s, set topics.%s in --config", what, names, setting
        )
