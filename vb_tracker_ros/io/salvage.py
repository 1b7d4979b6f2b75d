"""What can still be read of a bag file that was cut short, or that `rosbags` refuses.

`rosbags` reads none of a file that lacks its closing index, and the `mcap` package none of a
chunk that is cut short: all of a small bag. These readers stop only at the damage itself.
"""

from __future__ import annotations

import collections
import contextlib
import io
import sqlite3
import struct
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import lz4.frame
from rosbags.interfaces import MessageDefinition, MessageDefinitionFormat

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MCAP_MAGIC = b"\x89MCAP0\r\n"
SQLITE_MAGIC = b"SQLite format 3\0"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
SQLITE_HEAD_SIZE = 100

_PAGE_SIZE = slice(16, 18)  # in SQLite's header, where 1 stands for the largest
_PAGE_COUNT = slice(28, 32)
_LARGEST_PAGE = 2**16
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x03, 0x04, 0x05, 0x06, 0x0F  # MCAP's opcodes
_RECORD_HEAD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
_CHUNK_HEAD = struct.Struct("<QQQI")  # first and last time, size when unpacked, checksum
_MAX_UNPACKED = 2**30  # bytes in a chunk or a message; an 8K image has a tenth of that
_BLOCK = 2**17  # zstd's own block size
_FORMATS = {"ros2msg": MessageDefinitionFormat.MSG, "ros2idl": MessageDefinitionFormat.IDL}
_NO_DEFINITION = MessageDefinition(MessageDefinitionFormat.NONE, "")
_DAMAGE = (struct.error, ValueError, LookupError, RuntimeError, zstd.ZstdError, sqlite3.Error)


class Channel(NamedTuple):
    """A topic in one file, with the field names of `rosbags`' connections."""

    topic: str
    msgtype: str
    msgdef: MessageDefinition


Record = tuple[Channel, int, bytes]


def salvage(path: Path) -> Iterator[Record]:
    """Yield channel, time and bytes of each whole message in an .mcap or .db3 file."""
    with contextlib.suppress(*_DAMAGE):
        yield from _messages(path)


def survey(path: Path) -> tuple[collections.Counter[Channel], bool]:
    """Count what `salvage` yields, and tell whether the file is whole."""
    counts: collections.Counter[Channel] = collections.Counter()
    try:
        counts.update(channel for channel, _, _ in _messages(path))
    except _DAMAGE:
        return counts, False
    return counts, _has_its_end(path)


def page_size(head: bytes) -> int:
    """The size of a database's pages, from its first bytes."""
    size = int.from_bytes(head[_PAGE_SIZE], "big")
    return size if size > 1 else _LARGEST_PAGE


def unpack_file(source: Path, target: Path) -> None:
    """Undo zstd compression, as far as the file goes."""
    cut_short = contextlib.suppress(EOFError, zstd.ZstdError)
    with zstd.open(source) as packed, target.open("wb") as unpacked, cut_short:
        while block := packed.read1(_BLOCK):
            unpacked.write(block)


def unpack_message(data: bytes) -> bytes:
    """Undo zstd compression, if any. What cannot be unpacked is left for the decoder to refuse."""
    if data[: len(ZSTD_MAGIC)] == ZSTD_MAGIC:
        with contextlib.suppress(zstd.ZstdError):
            return zstd.ZstdDecompressor().decompress(data, _MAX_UNPACKED)
    return data


def _messages(path: Path) -> Iterator[Record]:
    return _from_mcap(path) if path.suffix == ".mcap" else _from_sqlite(path)


def _has_its_end(path: Path) -> bool:
    size = path.stat().st_size
    with path.open("rb") as file:
        if path.suffix == ".mcap":
            file.seek(max(size - len(MCAP_MAGIC), len(MCAP_MAGIC)))
            return file.read() == MCAP_MAGIC
        head = file.read(SQLITE_HEAD_SIZE)
    return size == page_size(head) * int.from_bytes(head[_PAGE_COUNT], "big")


def _from_mcap(path: Path) -> Iterator[Record]:
    schemas: dict[int, tuple[str, MessageDefinition]] = {0: ("", _NO_DEFINITION)}
    channels: dict[int, Channel] = {}
    with path.open("rb") as file:
        file.seek(len(MCAP_MAGIC))
        for opcode, record in _records(file):
            if opcode == _SCHEMA:
                key, name, encoding = _uint16(record), _string(record), _string(record)
                schemas[key] = name, _NO_DEFINITION
                if encoding in _FORMATS:  # another, such as Protobuf's, need not even be text
                    schemas[key] = name, MessageDefinition(_FORMATS[encoding], _string(record))
            elif opcode == _CHANNEL:
                key, schema = _uint16(record), _uint16(record)
                channels[key] = Channel(_string(record), *schemas[schema])
            elif opcode == _MESSAGE:
                key, _, time, _ = _MESSAGE_HEAD.unpack(record.read(_MESSAGE_HEAD.size))
                yield channels[key], time, record.read()


def _records(file: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[int, BinaryIO]]:
    """Whole records, those inside chunks too, even inside a chunk that is itself cut short."""
    while head := file.read(_RECORD_HEAD.size):
        opcode, length = _RECORD_HEAD.unpack(head)
        if opcode == _DATA_END:
            return
        if not opcode or length > _MAX_UNPACKED:
            raise ValueError("not a record")
        content = file.read(length)
        if opcode == _CHUNK and not in_chunk:
            yield from _records(_unpack_chunk(io.BytesIO(content)), in_chunk=True)
        elif len(content) == length:
            yield opcode, io.BytesIO(content)
        else:
            raise ValueError("half a record")


def _unpack_chunk(chunk: BinaryIO) -> BinaryIO:
    chunk.read(_CHUNK_HEAD.size)
    compression = _string(chunk)
    chunk.read(8)  # the length of the rest
    if not compression:
        return chunk
    unpacker = {"zstd": zstd.ZstdDecompressor, "lz4": lz4.frame.LZ4FrameDecompressor}[compression]
    return io.BytesIO(unpacker().decompress(chunk.read(), _MAX_UNPACKED))


def _uint16(record: BinaryIO) -> int:
    return int.from_bytes(record.read(2), "little")


def _string(record: BinaryIO) -> str:
    return record.read(int.from_bytes(record.read(4), "little")).decode()


def _from_sqlite(path: Path) -> Iterator[Record]:
    with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        database.execute("PRAGMA writable_schema=ON")  # or SQLite refuses a short file outright
        definitions = {}
        with contextlib.suppress(sqlite3.Error):  # Humble has no such table
            for name, encoding, text in database.execute(
                "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
            ):
                if encoding in _FORMATS:
                    definitions[name] = MessageDefinition(_FORMATS[encoding], text)
        channels = {
            key: Channel(topic, name, definitions.get(name, _NO_DEFINITION))
            for key, topic, name in database.execute("SELECT id, name, type FROM topics")
        }
        for key, time, data in database.execute(
            "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        ):
            if not isinstance(time, int) or not isinstance(data, bytes):
                raise ValueError("not a message")
            yield channels[key], time, data
