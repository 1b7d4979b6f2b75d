"""The storage files of a bag: finding them, and reading each one, whole or damaged."""

from __future__ import annotations

import collections
import contextlib
import logging
import os
import re
import shutil
import sqlite3
from collections.abc import Collection, Generator
from pathlib import Path

import yaml
from rosbags import rosbag1
from rosbags.rosbag2 import Reader

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import salvage
from vb_tracker_ros.io.bag_layout import METADATA_FILE, storage_files
from vb_tracker_ros.io.salvage import Channel
from vb_tracker_ros.io.text import MEGABYTE, read_text

_MAX_METADATA_BYTES = 16 * MEGABYTE  # a few hundred bytes for each topic and each split
_ROS1_MAGIC = b"#ROSBAG"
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
        # A recorder that was killed while it compressed FILE leaves it beside half a FILE.zstd.
        found = [
            file for file in found if file.suffix != ".zstd" or file.with_suffix("") not in found
        ]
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
        self.damaged = self._indexed = False
        self.counts: collections.Counter[Channel] = collections.Counter()
        self.is_ros1 = self._path.suffix == ".bag"
        if self.is_ros1:
            self._count_ros1()
            return
        # Damage surfaces as any of the errors of rosbags, SQLite and struct. So does a sound file
        # with one topic that rosbags has no use for, such as one whose definition is "unknown".
        with contextlib.suppress(Exception), Reader(self._path) as reader:
            # rosbags skips MCAP's chunks that have no index of messages, and without an index of
            # chunks it stops at the first late message.
            chunks = getattr(reader.storage, "chunks", None)
            self._indexed = chunks is None or any(each.message_index_offsets for each in chunks)
            for each in reader.connections:
                self.counts[Channel(each.topic, each.msgtype, each.msgdef)] += each.msgcount
        if not self._indexed and not self.counts.total():
            counts, whole = salvage.survey(self._path)
            self.counts.update(counts)
            self.damaged = not whole

    def _count_ros1(self) -> None:
        try:
            with rosbag1.Reader(self._path) as reader:
                for each in reader.connections:
                    self.counts[Channel(each.topic, each.msgtype, each.msgdef)] += each.msgcount
        except Exception as error:
            cause = str(error).replace(str(self._path), str(self._name))
            raise UserError(
                f"{self._name} is a ROS 1 bag that cannot be read ({cause:.100}); "
                "if it was cut short, mend it with rosbag reindex"
            ) from error
        self._indexed = True

    def messages(
        self, topics: Collection[str], quiet: bool = False
    ) -> Generator[tuple[str, int, bytes], None, None]:
        """Yield topic, time and bytes, in the order of recording."""
        if self.damaged and not quiet:
            _log.warning(
                "%s is truncated or damaged; reading the %d messages before the damage",
                *(self._name, self.counts.total()),
            )
        if not self._indexed:
            for channel, time, data in salvage.salvage(self._path):
                if channel.topic in topics:
                    yield channel.topic, time, data
            return
        count = 0
        try:
            with (rosbag1.Reader if self.is_ros1 else Reader)(self._path) as reader:
                wanted = [each for each in reader.connections if each.topic in topics]
                # To rosbags, no connections means all of them.
                for connection, time, data in reader.messages(wanted) if wanted else ():
                    count += 1
                    yield connection.topic, time, data
        except Exception as error:
            if not quiet:
                _log.warning("%s is damaged after %d messages (%s)", self._name, count, error)


def _plain_file(path: Path, scratch: Path) -> Path:
    """The file uncompressed, under the suffix of its format and a name that is safe in a URI."""
    head = _head(path)
    if head.startswith(salvage.ZSTD_MAGIC):
        salvage.unpack_file(path, scratch / "unpacked")
        source = scratch / "unpacked"
        head = _head(source)
    else:
        source = path.resolve()
    if head.startswith(_ROS1_MAGIC):
        (scratch / "bag.bag").symlink_to(source)
        return scratch / "bag.bag"
    # Nothing or half a mark is what a recorder leaves that was killed as it opened the file.
    if salvage.MCAP_MAGIC.startswith(head[: len(salvage.MCAP_MAGIC)]):
        (scratch / "bag.mcap").symlink_to(source)
        return scratch / "bag.mcap"
    if salvage.SQLITE_MAGIC.startswith(head[: len(salvage.SQLITE_MAGIC)]):
        return _plain_database(source, head, scratch / "bag.db3")
    raise UserError(f"{path} is neither an MCAP nor an sqlite3 bag, nor one of ROS 1")


def _plain_database(source: Path, head: bytes, plain: Path) -> Path:
    """Link to the database, or mend a copy: the user's file is never written to."""
    page_size = salvage.page_size(head)
    size = source.stat().st_size
    journal = source.with_name(source.name + "-wal")
    has_journal = journal.is_file() and journal.stat().st_size
    if not size % page_size and not has_journal:
        plain.symlink_to(source)
        return plain
    shutil.copyfile(source, plain)
    os.truncate(plain, size - size % page_size)  # SQLite would fill half a page up with zeros
    if has_journal:  # it has a killed recorder's last messages
        shutil.copyfile(journal, plain.with_name(plain.name + "-wal"))
        with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(plain)) as copy:
            copy.execute("PRAGMA journal_mode=DELETE")
    return plain


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(salvage.SQLITE_HEAD_SIZE)
