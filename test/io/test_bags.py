"""Bags as recorders leave them, and the bags that we write."""

import contextlib
import shutil
import sqlite3
import struct
import tracemalloc

import numpy as np
import pytest
import yaml
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.bag_writer import new_bag
from vb_tracker_ros.io.message_types import typestore
from vb_tracker_ros.simulation import messages

TYPE = "vision_msgs/msg/Detection2DArray"
TOPIC = "/detections/body"
COUNT = 600
ALL = list(range(COUNT))
MCAP, SQLITE = StoragePlugin.MCAP, StoragePlugin.SQLITE3
NONE, FILE, MESSAGE, STORAGE = CompressionMode
KINDS = [(each, mode) for each in (MCAP, SQLITE) for mode in (NONE, FILE, MESSAGE)]
KINDS.append((MCAP, STORAGE))


def numbered(number):
    boxes = np.random.default_rng(number).random((2, 5))
    return typestore().serialize_cdr(messages.detections(boxes, number), TYPE)


def record(path, storage=SQLITE, compression=NONE, numbers=ALL, payload=numbered):
    writer = Writer(path, version=9, storage_plugin=storage)
    writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection(TOPIC, TYPE, typestore=typestore())
        for number in numbers:
            writer.write(connection, number, payload(number))
    return next(path.glob(f"{path.name}.*"))


def numbers_in(path):
    with BagReader(path) as bag:
        return [message.header.stamp.nanosec for _, _, message in bag.messages()]


def cut(file, share):
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * share)])


@pytest.mark.parametrize(("storage", "compression"), KINDS)
def test_every_kind_is_read_as_a_folder_or_a_bare_file(tmp_path, storage, compression, caplog):
    file = record(tmp_path / "bag", storage, compression, range(20))
    assert numbers_in(tmp_path / "bag") == numbers_in(file) == ALL[:20]
    assert not caplog.records


@pytest.mark.parametrize(("storage", "compression"), KINDS)
def test_a_truncated_bag_gives_its_start_and_says_so(tmp_path, storage, compression, caplog):
    cut(record(tmp_path / "bag", storage, compression), 0.7)
    numbers = numbers_in(tmp_path / "bag")
    assert COUNT * 0.4 < len(numbers) < COUNT and numbers == ALL[: len(numbers)]
    assert f"truncated or damaged; reading the {len(numbers)} messages" in caplog.text


@pytest.mark.parametrize("storage", [MCAP, SQLITE])
def test_a_cut_anywhere_never_gives_a_wrong_message(tmp_path, storage):
    file = record(tmp_path / "bag", storage, numbers=range(30))
    whole, expected = file.read_bytes(), [bytes(numbered(number)) for number in range(30)]
    for size in (0, 3, 9, 40, *range(100, len(whole), 1499), len(whole) - 1):
        file.write_bytes(whole[:size])
        with BagReader(file) as bag:
            found = [data for _, _, data in bag.raw()]
            assert bag.damaged and found == expected[: len(found)], size


def entry(opcode, numbers, *texts):
    """An MCAP record."""
    content = numbers + b"".join(struct.pack("<I", len(text)) + text for text in texts)
    return struct.pack("<BQ", opcode, len(content)) + content


SCHEMA = entry(3, struct.pack("<H", 1), TYPE.encode(), b"ros2msg", b"")
CHANNEL = entry(4, struct.pack("<HH", 1, 1), TOPIC.encode(), b"cdr", b"")


def message_entries(numbers):
    return b"".join(entry(5, struct.pack("<HIQQ", 1, 0, n, n) + numbered(n)) for n in numbers)


def mcap_head(profile=b"ros2"):
    return b"\x89MCAP0\r\n" + entry(1, b"", profile, b"another writer")


def save_mcap(path, start, summary=b""):
    data = start + entry(15, bytes(4))
    footer = entry(2, struct.pack("<QQI", len(data) if summary else 0, 0, 0))
    path.write_bytes(data + summary + footer + start[:8])
    return path


def test_mcap_without_an_index_is_read_in_the_order_of_writing(tmp_path, caplog):
    order = [1, 3, 2, 4]
    file = save_mcap(tmp_path / "x.mcap", mcap_head() + SCHEMA + CHANNEL + message_entries(order))
    assert numbers_in(file) == order and not caplog.records


def test_mcap_with_an_index_of_chunks_but_not_of_messages(tmp_path, caplog):
    inner, head = SCHEMA + CHANNEL + message_entries([1, 2]), mcap_head()
    size = len(inner)
    chunk = entry(6, struct.pack("<QQQIIQ", 1, 2, size, 0, 0, size) + inner)
    index = entry(8, struct.pack("<QQQQIQIQQ", 1, 2, len(head), len(chunk), 0, 0, 0, size, size))
    file = save_mcap(tmp_path / "x.mcap", head + chunk, SCHEMA + CHANNEL + index)
    assert numbers_in(file) == [1, 2] and not caplog.records


@pytest.mark.parametrize(
    ("profile", "encoding"), [(b"ros2", b"unknown"), (b"ros2", b"protobuf"), (b"", b"ros2msg")]
)
def test_mcap_with_foreign_parts_is_not_damaged(tmp_path, profile, encoding, caplog):
    foreign = entry(3, struct.pack("<H", 2), b"Log", encoding, b"\xff" * (encoding == b"protobuf"))
    foreign += entry(4, struct.pack("<HH", 2, 2), b"/log", b"", b"")
    start = mcap_head(profile) + foreign + SCHEMA + CHANNEL + message_entries([1, 2])
    assert numbers_in(save_mcap(tmp_path / "x.mcap", start)) == [1, 2] and not caplog.records
    save_mcap(tmp_path / "x.mcap", start + bytes(40) + message_entries([3]))
    assert numbers_in(tmp_path / "x.mcap") == [1, 2] and "damaged" in caplog.text


def test_a_database_with_an_unknown_definition_is_not_damaged(tmp_path, caplog):
    file = record(tmp_path / "bag", numbers=[0, 1])
    with contextlib.closing(sqlite3.connect(file)) as database:
        database.executescript("UPDATE message_definitions SET encoding = 'unknown';")
    assert numbers_in(file) == [0, 1] and not caplog.records


def test_a_file_that_was_being_compressed_is_read_once(tmp_path):
    packed = record(tmp_path / "packed", compression=FILE, numbers=[0, 1])
    packed.rename(record(tmp_path / "bag", numbers=[0, 1]).with_suffix(".db3.zstd"))
    (tmp_path / "bag" / "metadata.yaml").unlink()
    assert numbers_in(tmp_path / "bag") == [0, 1]


@pytest.mark.parametrize("metadata", ["listed", "empty", "absent"])
def test_splits_are_read_in_order(tmp_path, metadata):
    (bag := tmp_path / "bag").mkdir()
    names = [f"bag_{part}.mcap" for part in range(12)]
    for part, name in enumerate(names):
        record(tmp_path / f"part{part}", MCAP, numbers=[2 * part, 2 * part + 1]).rename(bag / name)
    if metadata != "absent":
        listing = yaml.dump({"rosbag2_bagfile_information": {"relative_file_paths": names}})
        (bag / "metadata.yaml").write_text(listing if metadata == "listed" else "")
    assert numbers_in(bag) == ALL[:24]


def test_a_lost_split_is_named(tmp_path, caplog):
    record(tmp_path / "bag", numbers=[0, 1])
    listing = {"rosbag2_bagfile_information": {"relative_file_paths": ["bag.db3", "bag_1.db3"]}}
    (tmp_path / "bag" / "metadata.yaml").write_text(yaml.dump(listing))
    assert numbers_in(tmp_path / "bag") == [0, 1] and "lacks bag_1.db3" in caplog.text


def as_on_humble(file):
    with contextlib.closing(sqlite3.connect(file)) as database:
        database.executescript(
            "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;"
            "UPDATE topics SET type_description_hash = '';"
        )


def test_humble_needs_no_embedded_definitions(tmp_path):
    as_on_humble(record(tmp_path / "bag", numbers=range(5)))
    assert numbers_in(tmp_path / "bag") == ALL[:5]


def test_the_journal_of_a_killed_recorder_is_read_and_left_alone(tmp_path):
    file = record(tmp_path / "live", numbers=[0])
    with contextlib.closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("INSERT INTO messages VALUES (2, 1, 1, ?)", (numbered(1),))
        database.commit()
        killed = shutil.copytree(tmp_path / "live", tmp_path / "killed")
    before = {path: path.read_bytes() for path in killed.iterdir()}
    assert numbers_in(killed) == [0, 1]
    assert before == {path: path.read_bytes() for path in killed.iterdir()}


def test_another_type_is_read_by_its_embedded_definition(tmp_path):
    store, name = get_typestore(Stores.EMPTY), "some_msgs/msg/Count"
    store.register(get_types_from_msg("int32 people", name))
    with Writer(tmp_path / "bag", version=8) as writer:
        connection = writer.add_connection("/count", name, typestore=store)
        writer.write(connection, 1, store.serialize_cdr(store.types[name](7), name))
    with BagReader(tmp_path / "bag") as bag:
        assert [message.people for _, _, message in bag.messages()] == [7]
    as_on_humble(tmp_path / "bag" / "bag.db3")
    with (
        BagReader(tmp_path / "bag") as bag,
        pytest.raises(UserError, match=f"definition of {name}"),
    ):
        next(bag.messages())


def test_messages_that_do_not_decode_are_counted(tmp_path, caplog):
    record(
        tmp_path / "bag", numbers=range(6), payload=lambda n: numbered(n)[: 50 if n % 2 else None]
    )
    assert numbers_in(tmp_path / "bag") == [0, 2, 4]
    assert f"3 of 6 messages on {TOPIC}" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"), [(b"#ROSBAG V2.0\n", "ROS 1 bag"), (b"hello", "neither an MCAP nor")]
)
def test_other_files_are_refused(tmp_path, content, cause):
    (tmp_path / "x.mcap").write_bytes(content)
    with pytest.raises(UserError, match=cause):
        numbers_in(tmp_path / "x.mcap")


@pytest.mark.parametrize(("storage", "share"), [(MCAP, 1), (MCAP, 0.99), (SQLITE, 1)])
def test_bags_are_streamed(tmp_path, storage, share):
    file = record(tmp_path / "bag", storage, numbers=range(160), payload=lambda _: bytes(250_000))
    cut(file, share)
    tracemalloc.start()
    try:
        with BagReader(file) as bag:
            total = sum(len(data) for _, _, data in bag.raw())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert total > 39e6 and peak < total / 3


@pytest.mark.parametrize("name", ["bag", "bag.mcap", "bag.db3", "run #2?/50% é"])
def test_our_bags_open_in_another_reader_that_knows_no_types(tmp_path, name):
    with new_bag(tmp_path / name) as bag:
        bag.write(TOPIC, 5, messages.detections(np.array([[10, 20, 30, 60, 0.5]]), 5))
    assert len(list(tmp_path.iterdir())) == 1 and numbers_in(tmp_path / name) == [5]
    plain = (tmp_path / name).rename(tmp_path / f"moved{(tmp_path / name).suffix}")
    with AnyReader([plain]) as reader:
        ((connection, _, data),) = reader.messages()
        assert reader.deserialize(data, connection.msgtype).detections[0].bbox.size_y == 40


def test_our_bags_have_what_each_distribution_reads(tmp_path):
    with new_bag(tmp_path / "bag") as bag:
        bag.write_raw(TOPIC, TYPE, 1, numbered(1))
        bag.write_raw("/tf_static", "tf2_msgs/msg/TFMessage", 1, b"\0\1\0\0\0\0\0\0")
    metadata = yaml.safe_load((tmp_path / "bag" / "metadata.yaml").read_text())
    info = metadata["rosbag2_bagfile_information"]
    boxes, static = (each["topic_metadata"] for each in info["topics_with_message_count"])
    assert (info["version"], info["storage_identifier"]) == (8, "sqlite3")
    assert isinstance(info["custom_data"], dict) and boxes["offered_qos_profiles"] == ""
    assert yaml.safe_load(static["offered_qos_profiles"])[0]["durability"] == 1  # transient local
    assert boxes["type_description_hash"] == (
        "RIHS01_214274120007f4a683866481336b70310268cfa107aebe9d594a6acf75bda968"
    )
