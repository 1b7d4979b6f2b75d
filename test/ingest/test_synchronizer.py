"""Inputs that are absent, slow, late, lossy or silent."""

import random

import numpy as np
import pytest
from streams import BODY, DETECTORS, FACE, START, UPPER_BODY, Run, Sent, delayed, stream

from vb_tracker_ros.ingest import synchronizer
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.stamps import SECOND, nanoseconds
from vb_tracker_ros.tracking import Settings, State

EVERY_FRAME = pytest.approx([frame / 30 for frame in range(60)])
MAX_DELAY = Config.from_parameters({}).pipeline.max_delay
SETTLED = slice(15, -10)  # after the first wait for absent inputs, and before the end


@pytest.mark.parametrize("topics", [[FACE], [UPPER_BODY], [BODY], [FACE, BODY], DETECTORS])
def test_any_detectors_will_do_and_absent_ones_cost_no_delay(topics):
    run = Run(stream(topics=topics))
    assert run.seconds == EVERY_FRAME
    assert run.follows_the_pair()
    assert max(run.delays) == pytest.approx(MAX_DELAY)
    assert max(run.delays[SETTLED]) == 0
    assert run.warnings == []


def test_the_order_of_arrival_does_not_change_the_tracks():
    sent = stream(topics=["image", *DETECTORS])
    random_lag = random.Random(1).uniform
    lags = dict.fromkeys(("image", *DETECTORS), 0.0)
    shuffled = []
    for each in sent:  # each topic stays in order, as DDS keeps it
        lags[each.topic] = max(lags[each.topic], each.arrival + random_lag(0, 0.2))
        shuffled.append(each._replace(arrival=lags[each.topic]))
    run = Run(shuffled)
    assert run.tracks == Run(sent).tracks
    assert all(len(result.boxes) == 3 and result.image is not None for result in run.frames)


def test_a_detector_that_dies_is_waited_for_once():
    run = Run(stream(topics=[BODY]) + stream(0.7, [FACE]))
    assert run.seconds == EVERY_FRAME
    assert run.follows_the_pair()
    assert max(run.delays) <= MAX_DELAY + 1e-6
    assert max(run.delays[32:]) < 0.02


def test_a_detector_that_starts_late_is_then_in_every_frame():
    run = Run(stream(topics=[BODY]) + delayed(stream(topics=[FACE])[30:], 0.01))
    assert run.seconds == EVERY_FRAME
    assert run.follows_the_pair()
    assert all("face" in result.boxes for result in run.frames[31:])


@pytest.mark.parametrize("latency", [0.0, 0.1, 0.33])
def test_a_detector_at_3_hz_beside_one_at_30(latency):
    run = Run(stream(topics=[BODY]) + delayed(stream(topics=[FACE], every=10), latency))
    assert run.seconds == EVERY_FRAME
    assert run.follows_the_pair()
    assert sum("face" in result.boxes for result in run.frames) >= 5
    assert max(run.delays[25:-10]) < (latency if latency < MAX_DELAY else 0) + 0.02


def test_lost_images_are_not_waited_for():
    keep = random.Random(2).random
    images = [each for each in stream(topics=["image"]) if keep() < 0.5]
    run = Run(images + delayed(stream(), 0.02))
    assert run.seconds == EVERY_FRAME
    assert run.follows_the_pair()
    assert sum(result.image is not None for result in run.frames) == len(images)
    assert np.percentile(run.delays[SETTLED], 90) < 0.02 + 0.02


def test_losing_many_images_is_explained():
    run = Run(stream(2, ["image"], every=2) + delayed(stream(2, ["image"], 2), 2, 2) + stream(5))
    assert [text for text in run.warnings if "docs/network.md" in text] == run.warnings != []


def test_images_that_come_after_their_boxes_are_used():
    run = Run(stream() + delayed(stream(topics=["image"]), 0.1))
    assert all(result.image is not None for result in run.frames)


def test_a_slow_detector_still_finds_its_images():
    run = Run(stream(topics=["image"]) + delayed(stream(topics=[BODY], every=10), 0.9))
    assert len(run.frames) == 6
    assert all(result.image is not None for result in run.frames)


def test_frames_of_a_fast_camera_stay_apart():
    fast = [each._replace(stamp=each.stamp / 4, arrival=each.stamp / 4) for each in stream()]
    run = Run([each for each in fast if each.topic == BODY or round(each.stamp * 120) % 2 == 0])
    assert [len(result.boxes) for result in run.frames] == [3, 1] * 30


@pytest.mark.parametrize("with_images", [False, True])
def test_people_stop_being_visible_when_the_detector_falls_silent(with_images):
    much_later = delayed(stream(1 / 30, [BODY]), 30, 30)
    run = Run(stream(1, [BODY]) + (stream(2, ["image"]) if with_images else []) + much_later)
    news = [result for result in run.results if result.is_news and not result.reported]
    assert len(news[0].persons) == 2
    assert State.VISIBLE not in [person.state for person in news[0].persons]
    assert news[0].stamp - run.frames[29].stamp <= nanoseconds(Settings().timeout + 0.05)
    assert news[-1].persons == []
    assert len(news) <= 6


def test_rare_false_alarms_do_not_put_off_the_timeout():
    alarms = [Sent(BODY, time, time, np.array([[0, 0, 40, 99, 0.1]])) for time in range(0, 80, 20)]
    glimpse, much_later = delayed(stream(0.1, [BODY]), 80, 80), delayed(alarms[:1], 200, 200)
    run = Run(alarms + glimpse + much_later)
    seen, after = run.frames[-2], next(r for r in run.results if r.stamp > run.frames[-2].stamp)
    assert [person.state for person in seen.persons] == [State.VISIBLE] * 2
    assert State.VISIBLE not in [person.state for person in after.persons]
    assert after.stamp - seen.stamp <= nanoseconds(Settings().timeout + 0.05)


def test_a_lone_detector_at_1_hz_is_not_taken_for_silent():
    run = Run(stream(8, [BODY], every=30))
    assert [r for r in run.results if not r.reported and r.stamp > START + 2 * SECOND] == []


def test_the_overlay_shows_the_camera_before_any_detector_speaks():
    run = Run(stream(1, ["image"]))
    assert len(run.results) >= 8
    assert all(result.image is not None and not result.is_news for result in run.results)


def test_waiting_images_are_bounded():
    run = Run(stream(topics=["image"]) + delayed(stream(topics=[BODY]), 5))
    with_image = sum(result.image is not None for result in run.frames)
    assert with_image == synchronizer.MAX_WAITING_IMAGES


@pytest.mark.parametrize("lag, clock", [(2, 0), (0.01, 2)], ids=["slow detector", "other clock"])
def test_images_that_are_gone_before_their_boxes_come_are_explained(lag, clock):
    run = Run(delayed(stream(4, ["image"]), 0, clock) + delayed(stream(2, [BODY]), lag))
    assert run.follows_the_pair()
    assert [text for text in run.warnings if "s ahead of the detectors" in text] == run.warnings
    assert len(run.warnings) == 1


def test_a_message_disproves_an_old_count_of_no_publishers():
    pipeline = Pipeline(Config.from_parameters({}))
    source = pipeline.receiver.detectors[-1]
    source.publishers = 0
    pipeline.receive(BODY, stream(1, [BODY])[0].message(), START)
    assert "publishers" not in str(source)


def live(pipeline, sent, cost):
    """Step as the node does, with each frame taking `cost` seconds. Yield stamp and delay."""
    sent, now = sent[::-1], START
    while sent or pipeline.deadline() == now:
        while sent and START + nanoseconds(sent[-1].arrival) <= now:
            each = sent.pop()
            pipeline.receive(each.topic, each.message(), now)
        result = pipeline.step(now, frame_time=nanoseconds(cost))
        if result:
            now += nanoseconds(cost)
            pipeline.review(now)
            yield result.stamp, (now - result.stamp) / SECOND
        elif sent:
            now = START + nanoseconds(sent[-1].arrival)


def test_under_overload_the_newest_frame_wins_and_drops_are_counted():
    warnings = []
    pipeline = Pipeline(Config.from_parameters({}), warnings.append)
    stamps, delays = zip(*live(pipeline, stream(6), cost=0.1))
    assert stamps[-1] == START + nanoseconds(179 / 30)
    assert max(delays) < 1.5
    assert max(delays[20:]) < 0.25
    assert pipeline.counts["dropped: overload"] == 180 - len(stamps) > 100
    assert len(warnings) == 1


def test_overload_ends_though_frames_keep_coming_in_pairs():
    pipeline = Pipeline(Config.from_parameters({}))
    sent = stream(12, [BODY])
    sent = [each._replace(arrival=max(sent[i | 1].arrival, 10)) for i, each in enumerate(sent)]
    stamps = [stamp for stamp, _ in live(pipeline, sent, cost=0.003)]
    assert pipeline.counts["dropped: overload"] > 250
    assert sum(stamp > START + 10 * SECOND for stamp in stamps) == 59


def test_a_burst_is_worked_off_whole():
    pipeline = Pipeline(Config.from_parameters({}))
    burst = [each._replace(arrival=1.0) if each.arrival > 1 else each for each in stream(4)]
    assert len(list(live(pipeline, burst, cost=0.003))) == 120
