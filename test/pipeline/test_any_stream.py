"""Whatever the stamps, the order of arrival and the boxes: and for as long as it goes on."""

import pickle

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from streams import BODY, BUILDER, DETECTORS, FACE, START, Run, Sent, boxes_at, serialized, stream

from vb_tracker_ros.output.topics import DETECTIONS, PERSONS, messages
from vb_tracker_ros.stamps import SECOND

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
PICTURE = np.zeros((48, 64, 3), np.uint8)

steps = st.one_of(
    st.sampled_from([0.0, 1 / 30, 1 / 30, 1 / 30]),
    st.floats(-0.7, 1.5),
    st.sampled_from([-1e7, -30.0, -3.0, 3.0, 3600.0, 1e7]),
)
odd_boxes = st.lists(st.tuples(*[st.one_of(st.floats(), st.floats(0, 700))] * 5), max_size=3)


@st.composite
def streams(draw):
    stamp = arrival = 0.0
    sent = []
    for frame in range(draw(st.integers(1, 25))):
        stamp += draw(steps)
        for topic in draw(st.permutations([*DETECTORS, "image"]))[: draw(st.integers(1, 4))]:
            arrival += draw(st.sampled_from([0.0, 0.001, 0.01, 0.4]))
            own = draw(st.sampled_from([stamp] * 6 + [stamp + 0.01, stamp - 50, -START / SECOND]))
            content = PICTURE
            if topic != "image":
                content = np.vstack([boxes_at(frame)[topic.split("/")[1]], *draw(odd_boxes)])
            sent.append(Sent(topic, own, arrival, content))
    return sent


@seeded
@given(streams(), st.sampled_from([{}, {"image_size": [640, 480]}, {"max_delay": 0}]))
def test_any_stream_gives_finite_people_with_unique_ids(sent, parameters):
    run = Run(sent, parameters)
    for result in run.results:
        assert len({person.id for person in result.persons}) == len(result.persons)
        for person in result.persons:
            assert np.isfinite([*person.face, *person.body, *person.velocity]).all()
            assert 0 <= person.visibility <= 1
        assert all(serialized(m) for _, m in messages(BUILDER, result, [PERSONS, DETECTIONS]))
    steps_back = sum(b.stamp <= a.stamp for a, b in zip(run.frames, run.frames[1:]))
    assert steps_back <= run.pipeline.counts["resets"]


@settings(seeded, max_examples=30)
@given(st.permutations(stream(0.4)), st.randoms())
def test_no_interleaving_of_topics_nor_order_of_boxes_changes_the_tracks(order, chance):
    sent = stream(0.4)
    queues = {topic: [each for each in sent if each.topic == topic][::-1] for topic in DETECTORS}
    interleaved = []
    for index, turn in enumerate(order):
        each = queues[turn.topic].pop()
        boxes = each.content[:: chance.choice([1, -1])]
        interleaved.append(each._replace(arrival=index * 0.005, content=boxes))
    assert Run(interleaved).tracks == Run(sent).tracks


def test_a_stamp_that_comes_twice_with_another_between_makes_one_frame():
    sent = [Sent(BODY, stamp, 0.0, boxes_at(0)["body"]) for stamp in (0.0, 0.1, 0.2, 0.1, 0.3)]
    run = Run(sent)
    assert run.seconds == [0.0, 0.1, 0.2, 0.3]
    assert run.summary["body"]["dropped: duplicate"] == 1


def test_memory_levels_off_however_odd_the_inputs():
    def size_after(frames):
        sent = []
        for frame in range(frames):
            time = frame / 30
            sent += [Sent("image", time, time, PICTURE), Sent(BODY, time, time, np.zeros((0, 5)))]
            sent.append(Sent(FACE, time + (-1) ** frame * 100, time, np.zeros((0, 5))))
        pipeline = Run(sent).pipeline
        parts = (pipeline._timeline._held, pipeline._synchronizer._released, pipeline._ready)
        return len(pickle.dumps((parts, pipeline.receiver.inputs, pipeline._synchronizer._images)))

    assert size_after(900) < 1.1 * size_after(300)
