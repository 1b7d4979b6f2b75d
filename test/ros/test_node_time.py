"""Time over DDS: loops, speeds, pauses, useless stamps, slow and silent detectors."""

import time

import pytest
from rig import ids, running, tracks, visible
from streams import BODY, BUILDER, DETECTORS, FACE, START, Run, delayed, serialized, stream

from vb_tracker_ros.io.message_types import message_class
from vb_tracker_ros.output.topics import PERSONS, messages
from vb_tracker_ros.stamps import nanoseconds, stamp_of

PATIENT = {"max_delay": 2.0}  # so that a stalled test machine is not taken for a dead detector


def offline(sent, start=START):
    frames = Run(sent, start=start).frames
    return tracks(message for frame in frames for _, message in messages(BUILDER, frame, [PERSONS]))


@pytest.mark.parametrize("with_clock", [False, True])
def test_a_looping_bag_resets_once_per_loop(with_clock):
    once = stream(1.5, [BODY])
    messages = [(BODY, nanoseconds(each.stamp), serialized(each.message())) for each in once]
    with running({"use_sim_time": with_clock}, arguments=["-r", "/clock:=clock"]) as rig:
        if with_clock:
            rig.peer.advertise("clock", "rosgraph_msgs/msg/Clock")
            rig.peer.connect()
            tick = message_class("rosgraph_msgs/msg/Clock")
            ticks = [
                ("clock", t, serialized(tick(BUILDER.time(START + t)))) for _, t, _ in messages
            ]
            messages = sorted(ticks + messages, key=lambda message: message[1])
        for _ in range(3):
            rig.peer.play(messages)
        stamps = [START + nanoseconds(each.stamp) for each in once]
        rig.wait_for(lambda: [*map(stamp_of, rig.arrays)].count(stamps[-1]) == 3)
        arrays = [array for array in rig.arrays if stamp_of(array) in stamps]
        loops = [arrays[first : first + 45] for first in (0, 45, 90)]
        assert [*map(stamp_of, arrays)] == stamps * 3
        assert [len(ids(loop)) for loop in loops] == [2] * 3
        assert len(ids(rig.arrays)) == 6
        assert len(rig.logged("Time went back")) == 2


def test_speed_a_pause_and_stamps_off_the_clock_change_nothing():
    sent = stream(3)
    with running(PATIENT, DETECTORS) as rig:
        arrays = rig.track(sent[:60], speed=0.5) + rig.track(sent[60:150], speed=2)
        rig.wait_for(lambda: not visible(rig.arrays[-1]))  # a pause that outlasts the timeout
        arrays += rig.track(sent[150:])
    assert tracks(arrays) == offline(sent)


def test_a_fast_replay_of_brief_sightings_loses_no_frame():
    glimpses = [delayed(stream(0.2, [BODY]), k / 5, 30 * k) for k in range(6)]
    sent = [each for glimpse in glimpses for each in glimpse]
    with running() as rig:
        assert tracks(rig.track(sent, speed=4)) == offline(sent)


def test_a_message_100_ms_late_is_no_loop():
    sent = stream(1.5, [BODY])
    with running() as rig:
        arrays = rig.track([*sent[:20], *delayed(sent[20:21], 0.1), *sent[21:]])
        assert (len(arrays), len(ids(arrays))) == (44, 2)
        assert rig.status("tracker")[1]["resets"] == "0"


@pytest.mark.parametrize("start", [0, START], ids=["zero", "repeated"])
def test_useless_stamps_give_way_to_arrival_time(start):
    with running() as rig:
        before = time.time_ns()
        rig.send([each._replace(stamp=0) for each in stream(2, [BODY], 2)], start=start)
        rig.wait_for(lambda: len(rig.arrays) >= 30)
        stamps = [stamp_of(array) for array in rig.arrays[:30]]
        assert stamps == sorted(set(stamps))
        assert stamps[0] >= (start or before)
        assert len(ids(rig.arrays)) == 2
        assert len(rig.logged("arrival time")) == 1


@pytest.mark.parametrize("stamp", [0.0, 0.2], ids=["at capture", "at publication"])
def test_faces_200_ms_behind_bodies(stamp):
    with running(topics=[FACE, BODY]) as rig:
        arrays = rig.track(stream(2.5, [BODY]) + delayed(stream(2, [FACE]), 0.2, stamp))
    assert len(ids(arrays)) == 2
    assert {person.parts_measured for person in arrays[-1].persons} == {0b101}


def test_slow_dying_and_lossy_inputs_leave_the_rate_and_the_ids():
    sent = stream(2, [BODY]) + stream(2, [FACE], 10) + stream(0.7, [DETECTORS[1]])
    with running(topics=[*DETECTORS, "image"]) as rig:
        arrays = rig.track(stream(2, ["image"], 2) + sent)
    assert (len(arrays), len(ids(arrays))) == (60, 2)


@pytest.mark.parametrize("with_images", [False, True])
def test_people_stop_being_visible_when_the_detector_falls_silent(with_images):
    with running(topics=[BODY, "image"]) as rig:
        last = rig.track(stream(1, [BODY, "image"][: 1 + with_images], 3))[-1]
        if with_images:
            rig.send(stream(2, ["image"], 3)[10:])
        rig.wait_for(lambda: not visible(rig.arrays[-1]))
        assert len(visible(last)) == 2
        assert ids(rig.arrays[-1:]) == ids([last])
