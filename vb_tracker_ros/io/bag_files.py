"""The storage files of a bag: finding them, and reading each one, whole or damaged."""

from __future__ import annotations

import collections
import contextlib
import logging
import re
import shutil
import sqlite3
from collections.abc import Collection, Iterator
from pathlib import Path

import yaml
from rosbags.rosbag2 import Reader

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import salvage
from vb_tracker_ros.io.bag_layout import METADATA_FILE, storage_files
from vb_tracker_ros.io.salvage import Channel
from vb_tracker_ros.io.text import MEGABYTE, read_text

_MAX_METADATA_BYTES = 16 * MEGABYTE  # a few hundred bytes for each topic and each split
_log = logging.getLogger(__name__)


def bag_files(path: Path) -> list[Path]:
    """The files of a bag in the order of recording, with or without its metadata."""
    if not path.exists():
        raise UserError(f"{path} does not exist")
    if path.name == METADATA_FILE:
        path = path.parent
    if not path.is_dir():
        return [path]
    listed = _listed_files(path)
    if present := [file for file in listed if file.is_file()]:
        if missing := [file.name for file in listed if file not in present]:
            _log.warning("%s lacks %s; reading the rest", path, ", ".join(missing))
        return present
    if found := storage_files(path):
        return sorted(found, key=lambda file: [int(n) for n in re.findall("[0-9]+", file.name)])
    raise UserError(f"{path} has no .mcap or .db3 file")


def _listed_files(folder: Path) -> list[Path]:
    """What the metadata lists. A recorder that was killed leaves none, or an empty one."""
    try:
        metadata = yaml.safe_load(read_text(folder / METADATA_FILE, _MAX_METADATA_BYTES))
        names = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
        return [folder / Path(name).name for name in names]
    except (UserError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        return []


class BagFile:
    """One storage file. `scratch` is an empty folder that it may use for as long as it is read."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self._name = path
        self._path = _plain_file(path, scratch)
        self.damaged = False
        self.counts: collections.Counter[Channel] = collections.Counter()
        try:
            with Reader(self._path) as reader:
                for each in reader.connections:
                    self.counts[Channel(each.topic, each.msgtype, each.msgdef)] += each.msgcount
        except Exception:  # damage surfaces as any of the errors of rosbags, SQLite and struct
            self.damaged = True
            self.counts.update(channel for channel, _, _ in salvage.salvage(self._path))

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """Yield topic, time and bytes, in the order of recording."""
        if self.damaged:
            _log.warning(
                "%s is truncated or damaged; reading the %d messages before the damage",
                *(self._name, self.counts.total()),
            )
            for channel, time, data in salvage.salvage(self._path):
                if channel.topic in topics:
                    yield channel.topic, time, data
            return
        count = 0
        try:
            with Reader(self._path) as reader:
                wanted = [each for each in reader.connections if each.topic in topics]
                # To rosbags, no connections means all of them.
                for connection, time, data in reader.messages(wanted) if wanted else ():
                    count += 1
                    yield connection.topic, time, data
        except Exception as error:
            _log.warning("%s is damaged after %d messages (%s)", self._name, count, error)


def _plain_file(path: Path, scratch: Path) -> Path:
    """The file uncompressed, under the suffix of its format and a name that is safe in a URI."""
    magic = _magic(path)
    if magic.startswith(salvage.ZSTD_MAGIC):
        salvage.unpack_file(path, scratch / "unpacked")
        source = scratch / "unpacked"
        magic = _magic(source)
    else:
        source = path.resolve()
    if magic.startswith(b"#ROSBAG"):
        raise UserError(f"{path} is a ROS 1 bag; convert it with rosbags-convert")
    is_mcap = magic.startswith(salvage.MCAP_MAGIC)
    # An empty file is one that the recorder opened last, and never wrote to.
    if not is_mcap and not salvage.SQLITE_MAGIC.startswith(magic):
        raise UserError(f"{path} is neither an MCAP nor an sqlite3 bag")
    plain = scratch / ("bag.mcap" if is_mcap else "bag.db3")
    journal = source.with_name(source.name + "-wal")
    if journal.is_file() and journal.stat().st_size:
        # A killed recorder's last messages are in this journal. Merging writes, so do it on a copy.
        shutil.copyfile(source, plain)
        shutil.copyfile(journal, scratch / "bag.db3-wal")
        with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(plain)) as copy:
            copy.execute("PRAGMA journal_mode=DELETE")
    else:
        plain.symlink_to(source)
    return plain


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(len(salvage.SQLITE_MAGIC))
