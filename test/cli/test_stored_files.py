"""Files written by the first release, which every later one must open whole."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from vb_tracker_ros.io import mot
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.config_file import read_parameters
from vb_tracker_ros.io.message_types import embedded_typestore, typestore
from vb_tracker_ros.pipeline.config import Config

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"


def test_the_stored_bag_has_the_types_of_today():
    with AnyReader([FIXTURES / "tracked.mcap"]) as reader:
        stored = {each.msgtype: each.msgdef for each in reader.connections}
    name = "vb_tracker_ros/msg/TrackedPersonArray"
    then = embedded_typestore(name, stored[name])
    assert then.hash_rihs01(name) == typestore().hash_rihs01(name)
    person = "vb_tracker_ros/msg/TrackedPerson"
    constants_then, constants_now = (store.fielddefs[person][0] for store in (then, typestore()))
    assert set(constants_then) <= set(constants_now) and len(constants_then) == 10


def test_the_stored_bag_and_result_open_whole_and_agree(caplog):
    with BagReader(FIXTURES / "tracked.mcap") as bag:
        messages = list(bag.messages())
    arrays = [message for topic, _, message in messages if topic == "/tracked_persons"]
    assert (len(messages), len(arrays), caplog.text) == (27, 9, "")
    rows = mot.read_rows(FIXTURES / "result.txt")
    people = [
        (frame, each.id, each.body.size_x, each.body.size_y, each.visibility)
        for frame, array in enumerate(arrays, 1)
        for each in array.persons
    ]
    assert len(rows) == 43
    columns = [mot.FRAME, mot.ID, mot.WIDTH, mot.HEIGHT, mot.CONFIDENCE]
    np.testing.assert_allclose(rows[:, columns], sorted(people), atol=0.006)
    last = arrays[-1]
    assert last.header.frame_id == "world"
    assert last.persons[0].position.y == pytest.approx(5.474, abs=0.001)


def test_every_setting_of_the_stored_config_still_takes_effect():
    stored = read_parameters(FIXTURES / "config.yaml")
    del stored["use_sim_time"]
    today = Config.from_parameters(stored).parameters()
    assert len(stored) == 15
    for name, value in stored.items():
        assert today[name][1] == (tuple(value) if isinstance(value, list) else value)


def test_the_stored_input_is_tracked_with_the_stored_config(succeeds, here):
    shutil.copytree(FIXTURES, here / "old")
    said = succeeds("track old/input.mcap --config old/config.yaml -o r.txt")
    assert "5 people in 9 frames" in said and "warning" not in said
