"""What the tracker promises on real sequences, through `vb-tracker track`."""

import pytest

pytest.importorskip("trackeval")

from benchmarks import identity, scenes
from benchmarks.bench import compare
from benchmarks.cache import Cache
from benchmarks.contenders import Ours
from benchmarks.sets import Clip
from benchmarks.tables.paper import paper_model
from vb_tracker_ros.evaluation.comparison import scores

PRINTED_MOTA = [
    ("TUD-Stadtmitte", False, 54.8),
    ("TUD-Stadtmitte", True, 53.5),
    ("PETS09-S2L1", False, 74.9),
    ("PETS09-S2L1", True, 76.7),
]
DEFAULT = Ours(images=True)


def mota(ours, folder):
    clip = Clip.of(folder, "acf")
    return scores([compare(clip, ours.track(clip)).tally()])["MOTA"]


@pytest.mark.parametrize(("name", "colour", "printed"), PRINTED_MOTA)
def test_the_paper_model_is_within_three_points_of_the_paper(data_dir, name, colour, printed):
    assert mota(paper_model(colour), data_dir / name) >= printed - 3


@pytest.mark.parametrize(("name", "colour", "printed"), PRINTED_MOTA)
def test_the_default_model_beats_the_paper(data_dir, name, colour, printed):
    assert mota(Ours(colour), data_dir / name) > printed


@pytest.mark.parametrize(
    ("name", "people", "share"), [("living-room", 2, 92), ("classroom", 4, 85), ("walk-up", 3, 85)]
)
def test_one_id_per_person_at_close_range(data_dir, name, people, share):
    clip = identity.close_up(data_dir, name)
    rows = DEFAULT.track(clip)
    assert identity.count_ids(rows) == people
    assert identity.right_count(clip, rows, people) >= share


@pytest.mark.parametrize("seconds", identity.BLACKOUTS)
def test_both_keep_their_ids_across_a_blackout(data_dir, tmp_path, seconds):
    room = identity.close_up(data_dir, "living-room")
    span = identity.change_of_sides(room, seconds)
    rows = DEFAULT.track(scenes.blacked_out(Cache(tmp_path), room, [span]))
    assert identity.ids_kept(room, rows, span) == 2
    assert identity.count_ids(rows) == 2


def test_six_people_in_turn_get_six_ids(data_dir):
    rows = DEFAULT.track(identity.close_up(data_dir, "one-by-one"))
    assert len(set(identity.turn_ids(rows)) - {None}) == 6
    assert identity.count_ids(rows) == 6


def test_a_seated_pupil_who_scores_like_a_chair_is_found(data_dir):
    assert identity.count_ids(Ours().track(Clip.of(data_dir / "classroom", "body"))) == 4
