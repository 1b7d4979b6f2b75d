"""Reads ROS 2 bags without ROS, one message at a time."""

from __future__ import annotations

import collections
import contextlib
import logging
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.interfaces import MessageDefinition
from rosbags.typesys.store import Typestore

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.bag_files import BagFile, bag_files
from vb_tracker_ros.io.message_types import embedded_typestore, typestore
from vb_tracker_ros.io.salvage import unpack_message

_log = logging.getLogger(__name__)


class Topic(NamedTuple):
    """What a bag holds on one topic."""

    type: str
    messages: int


class BagReader:
    """A bag folder, or one .mcap or .db3 file. Use it in a `with` block."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.topics: dict[str, Topic] = {}
        self._definitions: dict[str, MessageDefinition] = {}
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
                known = self.topics.get(name, Topic(type_name, 0))
                self.topics[name] = known._replace(messages=known.messages + count)
                if definition.data:
                    self._definitions[type_name] = definition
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
        stores = {name: self._store(name) for name in (self.topics if topics is None else topics)}
        undecodable: collections.Counter[str] = collections.Counter()
        for topic, time, data in self.raw(topics):
            try:
                message = stores[topic].deserialize_cdr(data, self.topics[topic].type)
            except Exception:  # which error the generated decoder raises depends on the bytes
                undecodable[topic] += 1
            else:
                yield topic, time, message
        for topic, count in undecodable.items():
            type_name, total = self.topics[topic]
            _log.warning(
                "%s: %d of %d messages on %s are damaged, or not the %s of Humble and later",
                *(self.path, count, total, topic, type_name),
            )

    def _store(self, topic: str) -> Typestore:
        name = self.topics[topic].type
        if name in typestore().types:
            return typestore()
        try:
            return embedded_typestore(name, self._definitions[name])
        except Exception as error:  # absent, or refused by any stage of rosbags' parser
            raise UserError(
                f"{self.path} has no usable definition of {name}, the type of {topic}; "
                "record it as MCAP (ros2 bag record -s mcap), which embeds one"
            ) from error
