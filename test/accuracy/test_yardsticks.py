"""The benchmarks' own measures, on results whose outcome is known by construction."""

from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("trackeval")

from benchmarks import identity, markdown, scenes
from benchmarks.__main__ import TABLES
from benchmarks.cache import Cache, file_digest
from benchmarks.contenders import Ours
from benchmarks.crowd import Crowd
from benchmarks.sets import Clip
from benchmarks.soak import soak
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.evaluation.comparison import Comparison
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import SequenceFolder


def rows(*stays):
    """From (id, first frame, last frame, left edge)."""
    return np.array(
        [
            [frame, who, left, 50, 40, 100, 1, -1, -1]
            for who, first, last, left in stays
            for frame in range(first, last + 1)
        ],
        float,
    )


@pytest.fixture
def room(tmp_path):
    SequenceFolder(tmp_path, "room", 25.0, 1000, (640, 480)).write_info()
    mot.write_rows(tmp_path / "det" / "body.txt", rows((-1, 1, 1000, 100))[:, :7])
    return Clip.of(tmp_path, "body")


@pytest.mark.parametrize(
    ("ids", "missed", "wrong"),
    [((7, 8, 7), 0, 0), ((7, 8, 9), 1, 0), ((7, 8, 8), 1, 1), ((7, 7, 9), 1, 1)],
)
def test_wake_ups(ids, missed, wrong):
    visits = [(1, 20, 100), (51, 70, 100), (101, 120, 100)]
    truth = rows(*((who, *visit) for who, visit in zip((1, 2, 1), visits)))
    result = rows(*((who, *visit) for who, visit in zip(ids, visits)))
    found = identity.wake_ups(Comparison(truth, result, 120), rate=10)
    assert found == identity.WakeUps(returns=1, missed=missed, arrivals=3, wrong=wrong)


@pytest.mark.parametrize(("left", "right", "kept"), [(2, 1, 2), (1, 2, 0), (3, 1, 1), (3, 4, 0)])
def test_ids_must_follow_the_people_to_the_other_side(room, left, right, kept):
    span = identity.change_of_sides(room, 8)
    assert span == range(288, 488)
    before = [(1, 1, 287, 100), (2, 1, 287, 400)]
    after = [(left, 490, 1000, 100), (right, 490, 1000, 400)]
    assert identity.ids_kept(room, rows(*before, *after), span) == kept


def test_counts(room):
    result = rows((1, 1, 1000, 100), (2, 101, 1000, 400), (3, 951, 1000, 200))
    assert identity.count_ids(result) == 3
    assert identity.right_count(room, result, 2) == pytest.approx(85)
    assert identity.turn_ids(rows((5, 60, 240, 0), (6, 241, 450, 0))) == [5, 6, *[None] * 4]


def test_a_blackout_removes_only_its_frames(room, tmp_path):
    clip = scenes.blacked_out(Cache(tmp_path / "cache"), room, [range(3, 1000)])
    assert mot.read_rows(clip.detections[0])[:, mot.FRAME].tolist() == [1, 2, 1000]


def test_visitors_come_twice_and_alone():
    scene = scenes.visits(seed=3, alike=True)
    present = [[person.id for person in frame.people] for frame in scene.frames()]
    assert max(map(len, present)) == 1
    arrivals = [now[0] for before, now in zip([[], *present], present) if now and not before]
    assert sorted(arrivals) == [1, 1, 2, 2, 3, 3, 4, 4]


def test_a_crowd_has_its_size_and_its_turnover():
    crowd = Crowd(10, images=True, stay=80, vacancy=20)
    *_, last = crowd.moments(200)
    assert last.image.shape == (480, 640, 3)
    assert last.arrived == 8 + 19
    assert crowd._replace(scale=2.25, wide=True).image_size == (1920, 1080)


def test_the_soak_reads_at_each_fifth():
    readings = soak(50)
    assert [reading.frame for reading in readings] == [10, 20, 30, 40, 50]
    assert readings[-1].highest_id >= 8


def test_the_cache_follows_settings_and_input(room, tmp_path):
    cache, file = Cache(tmp_path / "cache"), room.detections[0]

    def key(ours):
        return ours.identity(), file_digest(file)

    assert cache.value(key(Ours()), lambda: 1) == 1
    assert cache.value(key(Ours()), lambda: 2) == 1
    assert cache.value(key(Ours(overrides={"model": "paper"})), lambda: 3) == 3
    file.write_text("1,-1,0,0,9,9,1\n")
    assert cache.value(key(Ours()), lambda: 4) == 4


def test_a_table_replaces_only_its_own_place(tmp_path):
    page = tmp_path / "page.md"
    start, end = "<!-- table: {} -->\n", "<!-- end of table -->\n"
    other = f"{start.format('b')}kept\n{end}"
    page.write_text(f"Before\n{start.format('a')}old\n{end}Between\n{other}")
    text = markdown.table(["Name", "HOTA"], [["x|<b>", 1.25001], ["upper_body", None]])
    for _ in range(2):
        markdown.publish("a", text, tmp_path)
    new = "| Name | HOTA |\n| --- | --: |\n| x\\|\\<b> | 1.3 |\n| upper_body | – |"
    assert page.read_text() == f"Before\n{start.format('a')}\n{new}\n\n{end}Between\n{other}"
    with pytest.raises(UserError, match="table: c"):
        markdown.publish("c", text, tmp_path)


@pytest.mark.parametrize("name", [*TABLES, "speed-peers", "speed-costs", "soak"])
def test_every_table_has_one_place_in_the_docs(name):
    docs = "".join(map(Path.read_text, markdown.DOCS.rglob("*.md")))
    assert docs.count(f"<!-- table: {name} -->") == 1
