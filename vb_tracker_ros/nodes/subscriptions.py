"""The node's inputs: takes messages off the middleware, and watches who publishes what."""

from __future__ import annotations

import contextlib
import functools
import importlib
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy
from rclpy.subscription import Subscription

from vb_tracker_ros.declaration import SettingError
from vb_tracker_ros.ingest.boxes import TooManyBoxes
from vb_tracker_ros.ingest.source import CALIBRATIONS, DEPTHS, PICTURES, Kind, Source
from vb_tracker_ros.ingest.topic_names import BESIDE, located
from vb_tracker_ros.nodes import qos, wire
from vb_tracker_ros.nodes.absences import Absences
from vb_tracker_ros.pipeline.pipeline import Pipeline

SMALL_QUEUE = 200
"""Messages that the middleware keeps while a frame is tracked; it overwrites the oldest."""

IMAGE_QUEUE = 15

_READERS: dict[str, Callable[[bytes], Any]] = {
    Kind.DETECTIONS.types[0]: wire.read_detections,
    Kind.IMAGE.types[0]: wire.read_image,
}


def message_class(name: str) -> Any:
    """Import a class by a name such as std_msgs/msg/Header."""
    module, _, class_name = name.replace("/", ".").rpartition(".")
    return getattr(importlib.import_module(module), class_name)


def resolve(node: Node, source: Source) -> str:
    """Give the topic's full name."""
    expand = functools.partial(node.resolve_topic_name, only_expand=True)
    try:
        return located(source.topic, source.kind, expand, node.resolve_topic_name)
    except RuntimeError as error:
        name = source.topic.removesuffix(BESIDE)
        raise SettingError(f"{name!r}, of {source.name}, is no valid topic name") from error


class Subscriptions:
    """Hands each message to the pipeline. `now` gives its arrival time."""

    def __init__(self, node: Node, pipeline: Pipeline, now: Callable[[], int]) -> None:
        self._node, self._pipeline, self._now = node, pipeline, now
        self._sources = {source.topic: source for source in pipeline.receiver.listeners()}
        self._open: dict[str, tuple[Subscription, str, bool]] = {}  # with its type, and if latched
        self._mismatches: dict[str, str] = {}
        self._absences = Absences(node, pipeline, now())
        for source in self._sources.values():
            self._subscribe(source, source.kind.types[0], source.kind is Kind.TF_STATIC)
        # `wait` and `drain` use rclpy's private module, which saves a fifth of the node's CPU.
        self.is_direct = False  # the executor then delivers the messages
        with contextlib.suppress(Exception):  # whichever way that module differs
            private = importlib.import_module("rclpy.impl.implementation_singleton")
            sizes = (len(self._sources), 0, 0, 0, 0, 0)
            self._wait_set: Any = private.rclpy_implementation.WaitSet(*sizes, node.context.handle)
            self.wait(0)
            self.drain()
            self.is_direct = True

    def close(self) -> None:
        """Unsubscribe from everything."""
        for topic in list(self._open):
            self._unsubscribe(topic)
        if self.is_direct:
            self._wait_set.destroy_when_not_in_use()

    def wait(self, timeout: int) -> None:
        """Wait up to `timeout` nanoseconds for messages, and take one of each ready topic."""
        self._wait_set.clear_entities()
        for subscription, _, _ in self._open.values():
            self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(timeout)
        for index, (topic, (subscription, type_name, _)) in enumerate(self._open.items()):
            if self._wait_set.is_ready("subscription", index):
                self._take(topic, subscription, type_name)

    def drain(self) -> None:
        """Take all that has arrived, so that no frame gives up on a message that is here."""
        waiting = list(self._open.items())
        for _ in range(SMALL_QUEUE):
            waiting = [entry for entry in waiting if self._take(entry[0], *entry[1][:2])]
            if not waiting:
                return

    def watch(self) -> None:
        """Follow the publishers' types and durability, and explain inputs that stay empty."""
        receiver = self._pipeline.receiver
        for topic, source in self._sources.items():
            publishers = self._node.get_publishers_info_by_topic(source.resolved_topic)
            for each in receiver.sharing(source):
                each.publishers = len(publishers)
            if receiver.is_needless(source, self._now()):
                self._unsubscribe(topic)  # a camera compresses only while someone listens
            else:
                self._match(source, publishers)
        self._absences.explain(self._now())

    def _subscribe(self, source: Source, type_name: str, latched: bool) -> None:
        topic, kind = source.topic, source.kind
        reliability = self._pipeline.config.pipeline.reliability
        if kind in (*PICTURES, *DEPTHS):
            profile = qos.profile(IMAGE_QUEUE, reliability.images == "reliable")
        else:
            reliable = kind is Kind.DETECTIONS and reliability.detections == "reliable"
            profile = qos.profile(SMALL_QUEUE, reliable or latched, latched)
        message_type = message_class(type_name)
        self._unsubscribe(topic)
        subscription = self._node.create_subscription(
            message_type,
            topic if self._is_named(source) else source.resolved_topic,
            lambda message: self._receive(topic, type_name, message),
            profile,
            raw=type_name in _READERS,
            event_callbacks=qos.subscription_events(
                profile, functools.partial(self._on_mismatch, source)
            ),
        )
        self._open[topic] = (subscription, type_name, latched)

    def _is_named(self, source: Source) -> bool:
        """Whether its own name leads to its topic. A resolved one would be remapped again."""
        name = source.topic
        return (
            not name.endswith(BESIDE)
            and self._node.resolve_topic_name(name) == source.resolved_topic
        )

    def _unsubscribe(self, topic: str) -> None:
        if topic in self._open:
            self._node.destroy_subscription(self._open.pop(topic)[0])

    def _take(self, topic: str, subscription: Subscription, type_name: str) -> bool:
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is not None:
            self._receive(topic, type_name, taken[0])
        return taken is not None

    def _receive(self, topic: str, type_name: str, message: Any) -> None:
        now, reader = self._now(), _READERS.get(type_name)
        try:
            self._pipeline.receive(topic, reader(message) if reader else message, now)
        except TooManyBoxes as error:
            self._pipeline.receiver.refuse(topic, now, error.reason, str(error))
        except Exception as error:  # whatever is in a message, the next one must be heard
            text = f"a message cannot be read: {error!r:.200}"
            self._pipeline.receiver.refuse(topic, now, "unreadable", text)

    def _on_mismatch(self, source: Source, policy: str) -> None:
        advice = {
            Kind.DETECTIONS: "Set reliability.detections to best_effort",
            Kind.TF_STATIC: "Publish it reliable and transient local",
        }.get(source.kind, "Set reliability.images to best_effort")
        text = f"a publisher offers incompatible QoS, policy {policy}, and is not heard. {advice}."
        self._mismatches[source.topic] = text
        self._pipeline.warnings.warn(source, "qos", text)

    def _match(self, source: Source, publishers: list[Any]) -> None:
        """Subscribe as the publishers require."""
        warnings, kind = self._pipeline.warnings, source.kind
        if not source.messages and publishers and source.topic in self._mismatches:
            warnings.warn(source, "qos", self._mismatches[source.topic])
        offered = {publisher.topic_type for publisher in publishers}
        _, current, was_latched = self._open.get(source.topic, (None, kind.types[0], False))
        type_name = next((name for name in (current, *kind.types) if name in offered), current)
        if offered and type_name not in offered:
            text = f"it carries {', '.join(sorted(offered))}, not {' or '.join(kind.types)}."
            warnings.warn(source, "type", f"{text} Remap it to a topic of that type.")
        latched = was_latched
        if kind in CALIBRATIONS and publishers:  # some drivers send it only once
            durabilities = {publisher.qos_profile.durability for publisher in publishers}
            only_latched = durabilities == {DurabilityPolicy.TRANSIENT_LOCAL}
            latched = only_latched and (was_latched or not source.messages)
        if source.topic not in self._open or (type_name, latched) != (current, was_latched):
            try:
                self._subscribe(source, type_name, latched)
            except ImportError:
                package = type_name.partition("/")[0]
                advice = f"Install {package} and source it before starting this node."
                warnings.warn(source, "type", f"it carries {type_name}. {advice}")
