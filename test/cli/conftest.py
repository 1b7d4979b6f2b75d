"""A small scene in both formats, and the command as a function."""

import shutil

import pytest

from vb_tracker_ros.cli.main import main
from vb_tracker_ros.simulation.detectors import EXACT_DETECTORS
from vb_tracker_ros.simulation.recording import write_bag, write_sequence
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import WARDROBE, Actor, Camera


@pytest.fixture(scope="session")
def pair():
    """One person stands for three seconds; the other walks, and is gone after half of them."""
    actors = [Actor([(0, -1.0, 4.0)]), Actor([(0, 0.5, 4.0), (1.5, 1.2, 4.0)], WARDROBE[1])]
    return Scene(actors, 3.0, 10.0, Camera(image_size=(320, 240)), detectors=EXACT_DETECTORS)


@pytest.fixture(scope="session")
def recordings(pair, tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    write_sequence(pair, folder / "seq")
    write_bag(pair, folder / "bag")
    return folder


@pytest.fixture
def here(recordings, tmp_path, monkeypatch):
    """The current folder, with fresh copies of `seq` and `bag`."""
    shutil.copytree(recordings, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def succeeds(here, capfd):
    """Run a command line that must work, and return what it said."""

    def run(line):
        status, said = main(line.split()), capfd.readouterr().err
        assert status == 0, said
        return said

    return run


@pytest.fixture
def fails(here, capfd):
    """Run a command line that must fail in one line and change nothing, and return that line."""

    def contents():
        return {path: path.is_file() and path.read_bytes() for path in here.rglob("*")}

    def run(line):
        before = contents()
        status, said = main(line.split()), capfd.readouterr().err
        assert status != 0 and said.count("\n") == 1, said
        assert contents() == before
        return said

    return run
