"""The gallery file: private, whole after any crash, and never written over in doubt."""

import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.gallery_file import GalleryFile, Stored

ROOT = Path(__file__).resolve().parents[2]
MODEL = "some network.onnx 0123"
PEOPLE = {7: np.eye(2, 4, dtype=np.float32), 3: np.ones((1, 4), np.float32)}


def read(path, model=MODEL, length=4):
    file = GalleryFile(path, model, length)
    try:
        return file.read()
    finally:
        file.close()


@pytest.fixture
def path(tmp_path):
    file = GalleryFile(tmp_path / "new" / "people.gallery", MODEL, 4)
    assert file.read() == Stored({})
    file.write(Stored(PEOPLE, 9))
    file.close()
    return file.path


@pytest.mark.parametrize("released", [False, True])
def test_people_come_back_in_their_order(path, tmp_path, released):
    if released:
        path.write_bytes((ROOT / "test/fixtures/people.gallery").read_bytes())
    stored = read(path, "renamed.onnx 0123")
    assert (list(stored.people), stored.last_id) == ([7, 3], 9)
    assert all(np.array_equal(stored.people[id], PEOPLE[id]) for id in PEOPLE)


def test_only_its_owner_can_read_anything(path):
    assert {file.stat().st_mode & 0o777 for file in path.parent.iterdir()} == {0o600}


def changed(path, **arrays):
    with np.load(path) as old:
        arrays = dict(old) | arrays
    with path.open("wb") as file:
        np.savez(file, **arrays)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file's code was run",)


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-40]),
    "a flipped bit": lambda p: p.write_bytes(p.read_bytes().replace(b"\x80\x3f", b"\x80\x3e", 1)),
    "a pickle": lambda path: path.write_bytes(pickle.dumps(Trap())),
    "a pickled array": lambda path: changed(path, views=np.array([Trap()])),
    "an id twice": lambda path: changed(path, ids=np.array([3, 3])),
    "a clash to come": lambda path: changed(path, last_id=5),
    "NaN": lambda path: changed(path, views=np.full((3, 4), np.nan, np.float32)),
    "version 2": lambda path: changed(path, version=2),
    "another model": lambda path: changed(path, model="osnet.onnx 4567"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_doubtful_file_is_named_and_left_alone(path, kind):
    DAMAGE[kind](path)
    before = path.read_bytes()
    cause = kind if kind in ("version 2", "another model") else "damaged"
    with pytest.raises(UserError, match=rf"people\.gallery .*{cause}"):
        read(path)
    assert path.read_bytes() == before


def test_a_second_user_is_refused_under_any_name(path, tmp_path):
    first = GalleryFile(path, MODEL, 4)
    (tmp_path / "link").symlink_to(path)
    with pytest.raises(UserError, match="in use"):
        read(tmp_path / "link")
    first.close()
    assert read(tmp_path / "link").last_id == 9


WRITER = f"""
import itertools, pathlib, sys, numpy as np
from vb_tracker_ros.io.gallery_file import GalleryFile, Stored
file = GalleryFile(pathlib.Path(sys.argv[1]), {MODEL!r}, 4)
print(flush=True)
for last in itertools.count(100):
    file.write(Stored({{last: np.full((50_000, 4), last, np.float32)}}, last))
"""


def test_a_kill_at_any_moment_leaves_a_whole_file(path):
    for delay in np.random.default_rng(0).uniform(0, 0.05, 8):
        command = [sys.executable, "-c", WRITER, path]
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as writer:
            writer.stdout.readline()
            time.sleep(delay)
            os.kill(writer.pid, signal.SIGKILL)
        people, last = read(path)
        assert writer.returncode == -signal.SIGKILL
        assert last == 9 or (people[last] == last).all()
