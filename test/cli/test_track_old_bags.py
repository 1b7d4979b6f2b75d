"""`vb-tracker track` on bags from ROS 1 and from ROS 2 before Humble, and on unreadable ones."""

import contextlib
import sqlite3
from pathlib import Path

import pytest
from old_layouts import recast, store_of
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores
from streams import BUILDER, CAMERA, START, detections, serialized

from vb_tracker_ros.cli.main import main
from vb_tracker_ros.io.bag_reader import BagReader

TOPICS = ["/detections/body", "/camera_info", "/tf"]


def rewrite(writer, store, serialize, types=None):
    with BagReader(Path("bag")) as bag, writer:
        names = {topic: bag.topics[topic].type for topic in TOPICS} | (types or {})
        links = {t: writer.add_connection(t, name, typestore=store) for t, name in names.items()}
        for topic, time, message in bag.messages(TOPICS):
            old = recast(store, names[topic], message)
            writer.write(links[topic], time, serialize(old, names[topic]))


def ros2_bag(layout, embedded):
    store = store_of(layout)
    rewrite(rosbag2.Writer(Path("old"), version=8), store, store.serialize_cdr)
    if not embedded:
        with contextlib.closing(sqlite3.connect("old/old.db3")) as database:
            database.executescript(  # as Foxy leaves it
                "DROP TABLE message_definitions; DROP TABLE schema; DROP TABLE metadata;"
                "ALTER TABLE topics DROP COLUMN type_description_hash;"
            )


def people(name):
    with BagReader(Path(name)) as bag:
        arrays = [message for _, _, message in bag.messages(["/tracked_persons"])]
    return [(a.header.frame_id, p.id, p.body, p.position) for a in arrays for p in a.persons]


@pytest.fixture
def expected(succeeds):
    settings = "detectors: [body], fixed_frame: world, image_transport: none"
    Path("c.yaml").write_text(f"/**: {{ros__parameters: {{{settings}}}}}")
    succeeds("track bag -o new --config c.yaml")
    found = people("new")
    assert len(found) > 30 and found[-1][0] == "world"
    return found


@pytest.mark.parametrize("embedded", [True, False])
@pytest.mark.parametrize("layout", ["noetic", "dashing", "foxy", "galactic"])
def test_every_released_layout_gives_the_same_people(succeeds, expected, layout, embedded):
    ros2_bag(layout, embedded)
    assert "warning" not in succeeds("track old -o out --config c.yaml")
    assert people("out") == expected


@pytest.mark.parametrize("tf", ["tf2_msgs/msg/TFMessage", "tf/msg/tfMessage"])
def test_a_ros_1_bag_gives_the_same_people_in_metres(succeeds, fails, expected, tf):
    store, writer = store_of("noetic", Stores.ROS1_NOETIC), rosbag1.Writer(bag := Path("old.bag"))
    writer.set_compression(writer.CompressionFormat.LZ4)
    rewrite(writer, store, store.serialize_ros1, {"/tf": tf})
    assert "warning" not in succeeds("track old.bag -o out --config c.yaml")
    assert people("out") == expected
    bag.write_bytes(bag.read_bytes()[:5000])
    assert "rosbag reindex" in fails("track old.bag -o r.txt")


def test_a_layout_of_ones_own_is_read_by_its_definition(succeeds):
    ros2_bag("unheard of", embedded=True)
    assert "2 people" in succeeds("track old -o r.txt")


def test_a_run_that_could_read_only_empty_arrays_fails(here, capfd):
    ros2_bag("unheard of", embedded=False)
    empty = serialized(detections([], BUILDER.header(START, CAMERA)))
    with contextlib.closing(sqlite3.connect("old/old.db3")) as database, database:
        database.execute("UPDATE messages SET data = ? WHERE id = 3", (empty,))
    assert main(["track", "old", "-o", "r.txt"]) == 1 and not Path("r.txt").exists()
    said = capfd.readouterr().err
    assert "29 of 30 messages on /detections/body" in said and "no detections that could be" in said
