"""Movements that a smooth walk does not cover: falls, rare reports and a panorama's seam."""

import numpy as np
import pytest
from walkers import centre, ids, parts, present

from vb_tracker_ros.tracking import Settings, Tracker
from vb_tracker_ros.tracking.arrays import iou


def leaning(angle, side):
    """The box of someone 260 pixels tall, who leans about their feet."""
    reach, half = 260 * np.sin(angle), 38 * np.cos(angle)
    top = 400 - 260 * np.cos(angle) - 70 * np.sin(angle)
    left, right = sorted((320 - side * half, 320 + side * (reach + half)))
    return np.array([left, top, right, 400])


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("seconds", [0.5, 0.7, 1.2])
@pytest.mark.parametrize("rate", [5, 10, 15, 30])
def test_someone_who_falls_and_gets_up_keeps_their_id(rate, seconds, side):
    tracker, random, seen, off = Tracker((640, 480)), np.random.default_rng(0), set(), []
    for time in np.arange(9 * rate) / rate:
        down = np.interp(time, [2, 2 + seconds], [0, 1]) ** 2 * np.interp(time, [6, 8], [1, 0])
        true = leaning(down * np.pi / 2, side)
        box = true + random.normal(0, 0.02, 4) * np.tile(true[2:] - true[:2], 2)
        persons = present(tracker.update(time, {"body": [[*box, 0.9]]}))
        seen.update(ids(persons))
        off.append(not any(iou(true, np.array(person.body)) > 0.5 for person in persons))
    assert seen == {1}
    assert sum(off) / rate < 0.9  # seconds


@pytest.mark.parametrize("rate", [1, 2])
@pytest.mark.parametrize("between", [1, 10], ids=["alone", "with frames between"])
def test_with_rare_reports_each_box_put_out_is_on_somebody(rate, between):
    tracker, random, misplaced = Tracker((1280, 480)), np.random.default_rng(1), []
    xs = np.array([300.0, 420, 540, 700, 820])
    for step in range(20 * rate):
        xs += random.normal(0, 45 / rate, len(xs))
        boxes = np.array([parts(x, height=150)["body"] for x in xs])
        persons = [p for p in tracker.update(step / rate, {"body": boxes}) if p.seen]
        misplaced += [iou(boxes[:, :4].T, np.array(p.body)[:, None]).max() < 0.5 for p in persons]
        for idle in range(1, between):
            tracker.update((step + idle / between) / rate, {})
    assert len(misplaced) > 70 * rate and np.mean(misplaced) < 0.1


@pytest.mark.parametrize("speed", [-8, 3, 8, 20])
@pytest.mark.parametrize("halves", ["the larger", "both", "whole"])
def test_an_id_is_kept_across_a_panoramas_seam(halves, speed):
    tracker, width = Tracker((1920, 960), settings=Settings(panoramic=True)), 1920
    for step in range(60):
        x = (speed * (step - 30) + 1) % width
        pieces = [[at - 32, 400, at + 32, 600, 0.9] for at in (x, x - width, x + width)]
        boxes = np.array(pieces[: 3 if halves == "both" else 1])
        if halves != "whole":
            boxes[:, :4:2] = boxes[:, :4:2].clip(0, width)
        (person,) = tracker.update(step / 15, {"body": boxes[boxes[:, 2] - boxes[:, 0] > 4]})
        assert person.id == 1 and person.seen
        assert abs((centre(person.body) - x + width / 2) % width - width / 2) < 20


def test_someone_hidden_while_crossing_the_seam_keeps_their_id():
    tracker = Tracker((1920, 960), settings=Settings(panoramic=True))
    for step in range(60):
        x = (1700 + 8 * step) % 1920
        boxes = [[x - 32, 400, x + 32, 600, 0.9]] * (60 < x < 1860)
        persons = tracker.update(step / 15, {"body": boxes})
    assert [person.id for person in persons] == [1]
