"""What the default model finds out about a detector, whatever its scores and noise."""

import numpy as np
import pytest
from walkers import SIZE, bodies, ids, parts

from vb_tracker_ros.tracking import DetectorSettings, FeatureSettings, Settings, Tracker

SCALES = {
    "0 to 1": lambda score: score,
    "percent": lambda score: 100 * score,
    "margins": lambda score: 5 * score - 1,
    "negative": lambda score: 4 * score - 6,
    "all 0": lambda score: 0.0,
    "all -1": lambda score: -1.0,
    "all 1": lambda score: 1.0,
    "missing": lambda score: np.nan,
}


def cluttered(tracker, rescale=SCALES["0 to 1"], noise=2.0, frames=200):
    """Two people with high scores among fleeting boxes with low ones; yields the people."""
    random = np.random.default_rng(0)
    for step in range(frames):
        boxes = [parts(x + step / 2, score=random.uniform(0.7, 0.95))["body"] for x in (130, 400)]
        if step > 20 and step % 3 == 0:
            place = random.uniform((40, 0, 50, 0.1), (600, 300, 150, 0.4))
            boxes.append(parts(*place)["body"])
        boxes = np.array(boxes)
        boxes[:, :4] += random.normal(0, noise, (len(boxes), 4))
        boxes[:, 4] = [rescale(score) for score in boxes[:, 4]]
        yield tracker.update(step / 15, {"body": boxes})


@pytest.mark.parametrize("scale", SCALES)
def test_any_scale_of_scores_is_tracked(scale):
    frames = list(cluttered(Tracker(SIZE), SCALES[scale]))
    assert all(ids(persons) == [1, 2] for persons in frames[10:])


@pytest.mark.parametrize("scale", ["0 to 1", "percent", "margins", "negative"])
def test_even_odds_are_found_between_clutter_and_people(scale):
    tracker = Tracker(SIZE)
    list(cluttered(tracker, SCALES[scale]))
    assert SCALES[scale](0.3) < tracker.report()["body"]["score at even odds"] < SCALES[scale](0.75)


def test_a_modest_detector_starts_people_all_the_same():
    tracker = Tracker(SIZE)
    frames = [tracker.update(step / 15, bodies(200 + 5 * step, score=0.35)) for step in range(30)]
    assert ids(frames[0]) == []
    assert ids(frames[-1]) == [1]


def test_weak_boxes_continue_a_person_but_start_nobody():
    tracker = Tracker(SIZE)
    for step in range(25):
        first = bodies(150, score=0.9 if step < 15 else 0.08)["body"]
        persons = tracker.update(step / 15, {"body": [*first, *bodies(450, score=0.08)["body"]]})
    assert [(person.id, person.seen) for person in persons] == [(1, ("body",))]


def test_a_noisier_detector_is_learned_to_be_so():
    def error(noise, **features):
        tracker = Tracker(SIZE, settings=Settings(features=FeatureSettings(**features)))
        list(cluttered(tracker, noise=noise))
        return tracker.report()["body"]["box error, in body widths"]

    assert error(12.0) > 1.5 * error(1.0)
    assert error(12.0, learning=False) == error(1.0, learning=False)


def test_two_detectors_of_one_part_make_one_person():
    tracker = Tracker(SIZE, detectors={"near": DetectorSettings(), "far": DetectorSettings()})
    for step in range(40):
        boxes = {"near": bodies(200 + 4 * step)["body"], "far": bodies(208 + 4 * step)["body"]}
        assert [person.id for person in tracker.update(step / 15, boxes)] == [1]


def test_a_box_given_twice_is_one_person():
    tracker = Tracker(SIZE)
    for step in range(40):
        persons = tracker.update(step / 15, bodies(320, 321))
    assert [person.id for person in persons] == [1]


def test_box_scale_and_score_bias():
    narrow = Tracker(SIZE, detectors={"body": DetectorSettings(box_scale=(0.5, 1.0))})
    doubted = Tracker(SIZE, detectors={"body": DetectorSettings(score_bias=-8)})
    for step in range(10):
        (person,) = narrow.update(step / 15, bodies(320))
        assert doubted.update(step / 15, bodies(320)) == []
    assert person.body == pytest.approx((293, 100, 347, 400))
