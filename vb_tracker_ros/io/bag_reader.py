"""Reads bags without ROS, one message at a time."""

from __future__ import annotations

import collections
import contextlib
import itertools
import logging
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.interfaces import MessageDefinition
from rosbags.typesys.store import Typestore

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.bag_files import BagFile, bag_files
from vb_tracker_ros.io.message_types import embedded_typestore, other_typestores, typestore
from vb_tracker_ros.io.salvage import unpack_message

_RENAMED = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}  # the same fields, from before tf2
_log = logging.getLogger(__name__)


class Topic(NamedTuple):
    """What a bag holds on one topic."""

    type: str
    messages: int


class BagReader:
    """A bag folder, or one .mcap, .db3 or ROS 1 .bag file. Use it in a `with` block."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.topics: dict[str, Topic] = {}
        self.undecodable: collections.Counter[str] = collections.Counter()
        """By topic, the messages that `messages` has left out."""
        self._decoders: dict[str, _Decoder] = {}
        self._files: list[BagFile] = []
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> BagReader:
        with contextlib.ExitStack() as cleanup:
            scratch = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="vb-tracker-"))
            for path in bag_files(self.path):
                self._files.append(BagFile(path, Path(tempfile.mkdtemp(dir=scratch))))
            self._cleanup = cleanup.pop_all()
        for file in self._files:
            for (name, type_name, definition), count in file.counts.items():
                known = self.topics.get(name, Topic(_RENAMED.get(type_name, type_name), 0))
                self.topics[name] = known._replace(messages=known.messages + count)
                if name not in self._decoders:
                    self._decoders[name] = _Decoder(type_name, definition, file.is_ros1)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def damaged(self) -> bool:
        """Whether a file was cut short, so that the bag may once have had more."""
        return any(file.damaged for file in self._files)

    def raw(self, topics: Collection[str] | None = None) -> Iterator[tuple[str, int, bytes]]:
        """Yield topic, time of recording in nanoseconds, and serialised message."""
        for file in self._files:
            for topic, time, data in file.messages(self.topics if topics is None else topics):
                yield topic, time, unpack_message(data)

    def messages(self, topics: Collection[str] | None = None) -> Iterator[tuple[str, int, Any]]:
        """As `raw`, with decoded messages. Those that do not decode are counted and left out."""
        for topic in self.topics if topics is None else topics:
            if not self._decoders[topic].is_known():
                raise UserError(
                    f"{self.path} has no usable definition of {self.topics[topic].type}, the type "
                    f"of {topic}; record it as MCAP (ros2 bag record -s mcap), which embeds one"
                )
        self.undecodable.clear()
        for topic, time, data in self.raw(topics):
            if (message := self._decoders[topic].decode(data)) is None:
                self.undecodable[topic] += 1
            else:
                yield topic, time, message
        for topic, count in self.undecodable.items():
            type_name, total = self.topics[topic]
            _log.warning(
                "%s: %d of %d messages on %s are damaged, or in no known layout of %s",
                *(self.path, count, total, topic, type_name),
            )

    def first(self, topic: str) -> Any:
        """The first message of a topic, or None if that cannot be read."""
        for file in self._files:
            with contextlib.closing(file.messages([topic], quiet=True)) as messages:
                for _, _, data in messages:
                    return self._decoders[topic].decode(unpack_message(data))
        return None


class _Decoder:
    """Finds the layout of one topic's messages by trying: an empty array fits any."""

    def __init__(self, type_name: str, definition: MessageDefinition, is_ros1: bool) -> None:
        self._type, self._definition, self._is_ros1 = type_name, definition, is_ros1
        self._tried: list[Typestore] = []
        self._untried = self._layouts()

    def is_known(self) -> bool:
        self._tried = self._tried or list(itertools.islice(self._untried, 1))
        return bool(self._tried)

    def decode(self, data: bytes) -> Any:
        for store in itertools.chain(tuple(self._tried), self._untried):
            if store not in self._tried:
                self._tried.append(store)
            read = store.deserialize_ros1 if self._is_ros1 else store.deserialize_cdr
            with contextlib.suppress(Exception):  # which error is raised depends on the bytes
                message = read(data, self._type)
                self._tried.sort(key=lambda each: each is not store)
                return message
        return None

    def _layouts(self) -> Iterator[Typestore]:
        if self._type in typestore().types and not self._is_ros1:
            yield typestore()
        embedded = []
        with contextlib.suppress(Exception):  # refused by any stage of rosbags' parser
            if self._definition.data:
                embedded.append(embedded_typestore(self._type, self._definition))
        yield from embedded
        if not self._is_ros1:
            yield from other_typestores(self._type)
