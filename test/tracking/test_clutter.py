"""Boxes that are nobody: furniture, and a detector's duplicates."""

import numpy as np
import pytest
from walkers import NONE, SIZE, bodies, ids, parts

from vb_tracker_ros.tracking import Tracker

RATE = 15
SCALES = {"0 to 1": lambda s: s, "percent": lambda s: 100 * s, "0 to 255": lambda s: 255 * s}


def jittered(box, random, share=0.02):
    box = np.array(box, float)
    box[:4] += random.normal(0, share, 4) * np.tile(box[2:4] - box[:2], 2)
    return box


def run(boxes_at, seconds, seed=0):
    random, tracker = np.random.default_rng(seed), Tracker(SIZE)
    for step in range(seconds * RATE):
        boxes = [jittered(box, random) for box in boxes_at(step / RATE, random)]
        yield tracker.update(step / RATE, {"body": boxes or NONE})


def chair(random, scale=SCALES["0 to 1"]):
    return [[500, 300, 570, 420, scale(random.uniform(0.3, 0.52))]] * (random.random() < 0.8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scale", ["0 to 1", "percent"])
def test_a_chair_in_an_empty_room_is_nobody(scale, seed):
    assert not any(run(lambda time, random: chair(random, SCALES[scale]), 20, seed))


@pytest.mark.parametrize("seed", range(3))
def test_a_chair_that_flickers_and_then_scores_a_little_better_is_nobody(seed):
    def boxes(time, random):
        score = 0.63 if time > 9 else random.uniform(0.3, 0.45)
        return [[500, 300, 570, 420, score]] * (time % 1.5 < 0.7)

    assert not any(run(boxes, 12, seed))


def test_walking_past_a_chair_does_not_bring_it_to_life():
    def boxes(time, random):
        return chair(random) + [parts(200 + 100 * (time - 3))["body"]] * (3 < time < 7.5)

    frames = list(run(boxes, 15))
    assert {person.id for persons in frames for person in persons} == {1}
    assert not any(ids(persons) for persons in frames[10 * RATE :])


def test_furniture_loses_its_id_once_people_show_the_scale_of_the_scores():
    def boxes(time, random):
        walker = [parts(80 + 15 * time, score=random.uniform(8, 10))["body"]] * (time > 2)
        return [[500, 300, 570, 420, random.uniform(1.2, 1.5)], *walker]

    frames = list(run(boxes, 12))
    assert ids(frames[RATE]) == [1]
    assert all(ids(persons) == [2] for persons in frames[5 * RATE :])


@pytest.mark.parametrize(
    ("moves", "first_score"), [(True, 0.4), (False, 0.8)], ids=["walks in dimly", "the light dims"]
)
def test_someone_who_sits_still_stays(moves, first_score):
    def boxes(time, random):
        x = 320 - 80 * max(2 - time, 0) * moves
        return [parts(x, score=first_score if time < 2 else 0.4)["body"]]

    assert all(ids(persons) == [1] for persons in list(run(boxes, 30))[2 * RATE :])


def test_someone_taken_for_furniture_is_tracked_on_getting_up():
    frames = list(run(lambda t, _: [parts(200 + 90 * max(t - 5, 0), score=0.42)["body"]], 8))
    assert (ids(frames[4 * RATE]), ids(frames[-1])) == ([], [1])


@pytest.mark.parametrize("scale", SCALES)
def test_scores_out_of_any_full_marks_give_the_same_people(scale):
    def boxes(rescale):
        return lambda time, random: [
            parts(x + 20 * time, score=rescale(random.uniform(low, 1)))["body"]
            for x, low in ((100, 0.9), (300, 0.3))
        ]

    plain, scaled = (list(run(boxes(SCALES[each]), 4)) for each in ("0 to 1", scale))
    assert [ids(each) for each in scaled] == [ids(each) for each in plain]
    assert scaled[-1][1].body == pytest.approx(plain[-1][1].body)


def with_duplicates(people, random, share):
    extra = [box for box in people for _ in range(random.integers(1, 4))]
    return people + [jittered(box, random, share) * (1, 1, 1, 1, 0.9) for box in extra]


@pytest.mark.parametrize("share", [0.01, 0.04, 0.07])
def test_duplicates_start_nobody_and_feed_nobody_else(share):
    def boxes(time, random):
        people = [parts(300, score=0.95)["body"]]
        people += [parts(120 + 50 * time, 120, 260)["body"]] * (time < 3.5)  # hides, and is gone
        return with_duplicates(people, random, share)

    frames = list(run(boxes, 10))
    assert len({person.id for persons in frames for person in persons}) == 2
    assert all(sum(bool(p.seen) for p in persons) == 1 for persons in frames[4 * RATE :])


@pytest.mark.parametrize("duplicates", [False, True])
def test_two_who_come_to_overlap_stay_two(duplicates):
    def boxes(time, random):
        people = [parts(320)["body"], parts(max(500 - 70 * time, 345), 105, score=0.8)["body"]]
        return with_duplicates(people, random, 0.02) if duplicates else people

    frames = list(run(boxes, 8))[RATE:]
    assert all(ids(persons) == [1, 2] for persons in frames)
    assert np.mean([all(person.seen for person in persons) for persons in frames]) > 0.9


def test_the_share_of_duplicates_is_reported():
    tracker = Tracker(SIZE)
    for step in range(20):
        tracker.update(step / RATE, bodies(320, 322))
    assert tracker.report()["body"]["share of duplicate boxes"] == pytest.approx(0.5)
