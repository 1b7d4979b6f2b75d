"""Writes ROS 2 bags without ROS."""

from __future__ import annotations

import contextlib
import dataclasses
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.bag_layout import BARE_SUFFIXES, storage_files
from vb_tracker_ros.io.message_types import typestore

_UNLIMITED = interfaces.QosTime(0, 0)
_LATCHED = interfaces.Qos(
    history=interfaces.QosHistory.KEEP_LAST,
    depth=1,
    reliability=interfaces.QosReliability.RELIABLE,
    durability=interfaces.QosDurability.TRANSIENT_LOCAL,
    deadline=_UNLIMITED,
    lifespan=_UNLIMITED,
    liveliness=interfaces.QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_UNLIMITED,
    avoid_ros_namespace_conventions=False,
)


@dataclasses.dataclass
class BagWriter:
    """Adds messages to the bag of a `new_bag` block."""

    _writer: Writer
    _connections: dict[str, interfaces.Connection] = dataclasses.field(default_factory=dict)

    def write(self, topic: str, time: int, message: Any) -> None:
        """Add a message of one of `message_types`' classes, at a time in nanoseconds."""
        name = message.__msgtype__
        self.write_raw(topic, name, time, typestore().serialize_cdr(message, name))

    def write_raw(self, topic: str, type_name: str, time: int, data: bytes | memoryview) -> None:
        """Add a message that is serialised already."""
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic,
                type_name,
                typestore=typestore(),
                offered_qos_profiles=[_LATCHED] if topic.endswith("/tf_static") else [],
            )
        self._writer.write(self._connections[topic], time, data)


@contextlib.contextmanager
def new_bag(path: Path) -> Iterator[BagWriter]:
    """Write a bag folder, or a bare file if the name ends in .mcap or .db3.

    A folder has sqlite3 storage and version 8 of the metadata, which a stock Humble plays: it
    comes without MCAP, and cannot parse version 9.
    """
    if path.exists():
        raise UserError(f"{path} already exists; remove it or choose another name")
    path.parent.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix=".vb-tracker-", dir=path.parent) as scratch,
        tempfile.TemporaryDirectory(prefix="vb-tracker-") as links,
    ):
        # rosbags puts the path into a URI unescaped, so a # or ? in it would name another file.
        (link := Path(links, "link")).symlink_to(Path(scratch).resolve())
        # It names the file after the folder, also in the metadata that the file holds, and
        # `ros2 bag reindex` finds only files that are numbered as the recorder's are.
        is_bare = path.suffix in BARE_SUFFIXES
        name = re.sub(r"[^\w -~]|[#?%]|^\.", "_", path.stem if is_bare else f"{path.name}_0")
        storage = StoragePlugin.MCAP if path.suffix == ".mcap" else StoragePlugin.SQLITE3
        try:
            with Writer(link / name, version=8, storage_plugin=storage) as writer:
                writer.set_custom_data("written_by", "vb-tracker")  # Jazzy expects a mapping here
                yield BagWriter(writer)
        except sqlite3.Error as error:
            raise UserError(f"cannot write {path.name}: {error}") from error
        folder = Path(scratch, name)
        shutil.move(storage_files(folder)[0] if is_bare else folder, path)
