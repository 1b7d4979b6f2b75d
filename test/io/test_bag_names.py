"""Our bags name their files as `ros2 bag reindex` and `ros2 bag info` expect."""

import contextlib
import re
import sqlite3

import numpy as np
import pytest
import yaml

from vb_tracker_ros.io.bag_writer import new_bag
from vb_tracker_ros.simulation import messages

REINDEXED = r".+_(\d+)\.([a-zA-Z0-9])+"  # what rosbag2_cpp's reindexer looks for


def write(path):
    with new_bag(path) as bag:
        bag.write("/boxes", 5, messages.detections(np.array([[10, 20, 30, 60, 0.5]]), 5))


def names_held(file):
    """`ros2 bag info FILE` prints these."""
    with contextlib.closing(sqlite3.connect(file)) as database:
        ((text,),) = database.execute("SELECT metadata FROM metadata")
    return yaml.safe_load(text)["relative_file_paths"]


@pytest.mark.parametrize("name", ["party", "run.2", "my run #2? é", ".hidden"])
def test_a_folders_file_is_numbered(tmp_path, name):
    write(tmp_path / name)
    (file,) = (tmp_path / name).glob("[!.]*.db3")
    assert re.fullmatch(REINDEXED, file.name)
    listed = yaml.safe_load((tmp_path / name / "metadata.yaml").read_text())
    assert listed["rosbag2_bagfile_information"]["relative_file_paths"] == [file.name]
    assert names_held(file) == [file.name]


@pytest.mark.parametrize("name", ["p.db3", "run.2.db3", "my run (é).db3"])
def test_a_bare_file_knows_its_name(tmp_path, name):
    write(tmp_path / name)
    assert names_held(tmp_path / name) == [name]
