"""Outputs appear whole or not at all."""

import os

import pytest

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.output import staged


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.txt").write_text("precious")
    return tmp_path / "old.txt"


def test_a_file_is_replaced_only_at_the_end_and_keeps_its_mode(old):
    old.chmod(0o640)
    with staged(old) as draft:
        draft.write_text("new")
        assert old.read_text() == "precious"
    assert old.read_text() == "new" and old.stat().st_mode & 0o777 == 0o640
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("name", ["old.txt", "new/folders/x.txt"])
def test_an_interrupted_run_leaves_nothing(old, name):
    with pytest.raises(KeyboardInterrupt), staged(old.parent / name) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert list(old.parent.iterdir()) == [old] and old.read_text() == "precious"


def test_a_link_is_written_through(old):
    (link := old.with_name("link.txt")).symlink_to(old)
    with staged(link) as draft:
        draft.write_text("new")
    assert link.is_symlink() and old.read_text() == "new"


def test_an_input_is_refused_under_any_name(old):
    os.link(old, other := old.with_name("other.txt"))
    with pytest.raises(UserError, match="part of the input"), staged(other, inputs=[old]):
        pass


def test_a_folder_takes_the_place_only_of_an_empty_one(old):
    (empty := old.with_name("empty")).mkdir()
    with staged(empty, replace=False) as draft:
        draft.mkdir()
        (draft / "a").touch()
    for taken in (empty, old):
        with pytest.raises(UserError, match="already exists"), staged(taken, replace=False):
            pass
    assert (empty / "a").exists() and old.read_text() == "precious"


def test_what_appears_during_the_run_is_kept(tmp_path):
    with pytest.raises(UserError, match="exists"), staged(tmp_path / "b", replace=False) as draft:
        draft.write_text("ours")
        (tmp_path / "b").write_text("theirs")
    assert (tmp_path / "b").read_text() == "theirs"


def test_an_impossible_place_is_refused_before_the_work(old):
    for path in (old / "x.txt", old.parent):
        with pytest.raises(UserError, match="cannot write"), staged(path):
            pytest.fail("the work was started")
