"""Stamps that loop, pause, repeat, stray or belong to another clock."""

import random

import pytest
from streams import BODY, DETECTORS, FACE, START, Run, delayed, stream

from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking import Settings, State


def shapes(frames):
    return [sorted(person.body for person in result.persons) for result in frames]


@pytest.mark.parametrize("start", [START, 0])
@pytest.mark.parametrize("face_lag", [0.0, 0.2])
def test_a_looping_bag_resets_once_per_loop(face_lag, start):
    once = stream(topics=[BODY]) + delayed(stream(topics=[FACE]), face_lag)
    run = Run([each for loop in range(3) for each in delayed(once, 2 * loop)], start=start)
    assert run.pipeline.counts["resets"] == len(run.warnings) == 2
    assert [result.stamp for result in run.frames] == [r.stamp for r in run.frames[:60]] * 3
    assert len(run.ids) == 6
    assert all(len(result.persons) == 2 for result in run.frames[59::60])


@pytest.mark.parametrize("topics", [[BODY], DETECTORS])
def test_a_message_100_ms_late_is_no_loop(topics):
    sent = stream(topics=topics)
    sent[-30] = sent[-30]._replace(arrival=sent[-30].arrival + 0.1)
    run = Run(sent)
    assert run.follows_the_pair()
    assert run.seconds == sorted(set(run.seconds))
    assert run.warnings == []
    assert sum(values.get("dropped: too late", 0) for values in run.summary.values()) == 1


@pytest.mark.parametrize("speed", [0.5, 2.0, 50.0])
def test_the_speed_of_a_replay_changes_nothing(speed):
    sent = stream(topics=["image", *DETECTORS])
    replayed = [each._replace(arrival=each.arrival / speed) for each in sent]
    assert Run(replayed).tracks == Run(sent).tracks


def test_a_pause_of_30_s_changes_nothing():
    sent = stream()
    assert Run(sent[:90] + delayed(sent[90:], 30)).tracks == Run(sent).tracks


def test_nobody_ages_while_the_simulated_clock_is_paused():
    sent = stream()
    run = Run(sent[:90] + delayed(sent[90:], 30), clock=lambda: START)
    assert run.results == run.frames


@pytest.mark.parametrize("start", [0, 5 * SECOND, START - 600 * SECOND, START + 600 * SECOND])
def test_stamps_far_from_the_clock_change_nothing(start):
    run = Run(stream(), start=start)
    assert run.tracks == Run(stream()).tracks
    assert (run.frames[0].stamp, run.warnings) == (start, [])


@pytest.mark.parametrize("start", [0, START - 600 * SECOND], ids=["zero", "repeated"])
def test_useless_stamps_give_way_to_arrival_time(start):
    lags = {"image": 0.0, FACE: 0.002, BODY: 0.004}
    sent = [s._replace(stamp=0, arrival=s.arrival + lags[s.topic]) for s in stream(topics=lags)]
    run = Run(sent, start=start)
    assert run.follows_the_pair()
    elapsed = [(result.stamp - (start or START)) / SECOND for result in run.frames]
    assert elapsed == pytest.approx([frame / 30 for frame in range(60)], abs=0.005)
    assert len(run.warnings) == 1
    assert "arrival time" in run.warnings[0]


@pytest.mark.parametrize("stamp", [lambda t: -START / SECOND, lambda t: t + 300, lambda t: t - 300])
def test_one_detector_with_no_stamps_or_its_own_clock_joins_the_others(stamp):
    faces = [each._replace(stamp=stamp(each.stamp)) for each in stream(3, [FACE])]
    run = Run(stream(3, [BODY]) + delayed(faces, 0.003))
    assert run.seconds == pytest.approx([frame / 30 for frame in range(90)])
    assert run.follows_the_pair()
    assert all("face" in result.boxes for result in run.frames[40:])
    assert len(run.warnings) == 1


@pytest.mark.parametrize("jump", [3.0, 1e8, -3.0, -1e8])
def test_one_stray_stamp_is_dropped(jump):
    sent = stream(topics=[BODY])
    run = Run([*sent, sent[30]._replace(stamp=sent[30].stamp + jump)])
    assert run.tracks == Run(sent).tracks
    assert run.summary["body"]["dropped: stray stamp"] == 1


def test_a_message_sent_twice_counts_once():
    sent = stream(topics=[BODY])
    run = Run([*sent, sent[30]])
    assert run.tracks == Run(sent).tracks
    assert run.summary["body"]["dropped: duplicate"] == 1


@pytest.mark.parametrize("waited", [0, 3600])
def test_a_gap_of_an_hour_is_no_reset(waited):
    sent = stream()
    run = Run(sent[:90] + delayed(sent[90:], waited, 3600))
    assert len(run.frames) == 60
    assert run.pipeline.counts["resets"] == 0
    assert [person.state for person in run.frames[-1].persons].count(State.VISIBLE) == 2


@pytest.mark.parametrize("gap", [2, 30, 3600])
def test_a_fast_replay_of_brief_sightings_loses_no_frame(gap):
    glimpses = [delayed(stream(0.2, [BODY]), 0, gap * k) for k in range(12)]
    sent = [each for glimpse in glimpses for each in glimpse]
    run = Run([each._replace(arrival=i / 100) for i, each in enumerate(sent)])
    assert run.seconds == pytest.approx([each.stamp for each in sent])
    assert run.tracks == Run([each._replace(arrival=each.stamp) for each in sent]).tracks


@pytest.mark.parametrize("face_lag", [0.2, 0.4])
def test_faces_that_arrive_long_after_their_bodies(face_lag):
    run = Run(stream(4, [BODY]) + delayed(stream(4, [FACE]), face_lag))
    assert len(run.frames) == 120
    assert run.follows_the_pair()
    assert max(run.delays) <= 0.25 + 1e-6
    assert sum("face" in person.seen for r in run.frames for person in r.persons) > 180


@pytest.mark.parametrize("face_lag", [0.012, 0.045, 0.2])
def test_detections_stamped_at_publication(face_lag):
    bodies = delayed(stream(4, [BODY]), 0.02, 0.02)
    run = Run(stream(2, ["image"]) + bodies + delayed(stream(4, [FACE]), face_lag, face_lag))
    assert run.follows_the_pair()
    assert max(run.delays) <= 0.25 + 1e-6
    assert sum(result.image is not None for result in run.frames) >= 59


def test_stamp_delay_takes_a_known_latency_away():
    late = stream(topics=[BODY]) + delayed(stream(topics=[FACE]), 0.2, 0.2)
    run = Run(late, {"detector.face.stamp_delay": 0.2})
    assert all(len(result.boxes) == 2 for result in run.frames)
    assert len(run.frames) == 60


@pytest.mark.parametrize("rate", [5, 15, 30])
def test_rate_jitter_and_drops_change_neither_ids_nor_timeouts(rate):
    chance, sent = random.Random(rate), []
    for each in stream(6, [BODY], every=30 // rate):
        boxes = each.content if each.stamp < 4 else each.content[:0]
        stamp = each.stamp + chance.uniform(0, 0.01)
        if chance.random() > 0.1 or each.stamp > 3.5:
            sent.append(each._replace(stamp=stamp, arrival=stamp + 0.02, content=boxes))
    run = Run(sent)
    visible = [
        time
        for time, result in zip(run.seconds, run.frames)
        if any(person.state is State.VISIBLE for person in result.persons)
    ]
    assert len(run.ids) == 2
    assert 4 - 1 / rate <= visible[-1] <= 4 + Settings().timeout
