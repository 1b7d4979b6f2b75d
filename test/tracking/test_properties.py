"""Whatever comes in, what comes out is sound."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from walkers import SIZE, bodies, parts, picture

from vb_tracker_ros.simulation.world import Camera
from vb_tracker_ros.tracking import FeatureSettings, Settings, Tracker
from vb_tracker_ros.tracking.person import PARTS

pytestmark = pytest.mark.filterwarnings("error")

IMAGES = [None, picture((200, (0, 0, 200), (90, 60, 40))), np.zeros((3, 2), np.uint8)]
wild = st.floats() | st.floats(-3000, 3000) | st.sampled_from([0.0, 1.0, 100.0, 640.0])
likely = st.builds(
    parts, st.sampled_from([100, 104, 130, 320, 630]), st.just(100), st.sampled_from([12, 290, 300])
)


def boxes_of(part):
    scored = st.builds(lambda each, score: [*each[part][:4], score], likely, st.just(0.95) | wild)
    return st.lists(scored | st.lists(wild, min_size=5, max_size=5), max_size=5)


updates = st.tuples(
    st.sampled_from([0, 1e-9, 1 / 30, 1 / 30, 0.2, 3, 3600]),
    st.fixed_dictionaries({}, optional={part: boxes_of(part) for part in PARTS}),
    st.sampled_from(range(len(IMAGES))),
    st.sampled_from([None, None, None, 0, 3, -50, 170]),
    st.integers(1, 4),
)
all_settings = st.builds(
    Settings,
    model=st.sampled_from(["default", "default", "paper"]),
    max_sleepers=st.sampled_from([0, 2, 200]),
    features=st.just(FeatureSettings())
    | st.builds(FeatureSettings, **dict.fromkeys(vars(FeatureSettings()), st.booleans())),
)


def turn(degrees):
    camera = Camera(pan=[(0, degrees)])
    rotation = camera.rotation(0).T @ Camera().rotation(0)
    return camera.matrix @ rotation @ np.linalg.inv(camera.matrix)


def assert_sound(tracker, persons):
    assert [p.id for p in persons] == sorted({p.id for p in persons})
    for p in persons:
        assert p.id > 0
        assert 0 <= p.visibility <= 1
        assert np.isfinite([*p.face, *p.upper_body, *p.body, *p.velocity, *p.uncertainty]).all()
        assert all(x1 < x2 and y1 < y2 for x1, y1, x2, y2 in (p.face, p.upper_body, p.body))
    np.linalg.cholesky(tracker._people.covariance.transpose(2, 3, 0, 1))  # raises unless definite


@settings(
    max_examples=120, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(all_settings, st.lists(updates, max_size=12), st.sampled_from([0, -5, 1.8e9]))
def test_any_input_gives_sound_output_whatever_the_order(chosen, stream, time):
    one, other = Tracker(SIZE, settings=chosen), Tracker(SIZE, settings=chosen)
    for step, detections, image, degrees, repeats in stream:
        motion = None if degrees is None else turn(degrees)
        reordered = {part: detections[part][::-1] for part in reversed(detections)}
        for _ in range(repeats):
            time += step
            persons = one.update(time, detections, IMAGES[image], camera_motion=motion)
            assert_sound(one, persons)
            assert persons == other.update(time, reordered, IMAGES[image], camera_motion=motion)


@pytest.mark.parametrize("model", ["default", "paper"])
def test_perfect_boxes_for_long_and_then_a_gap_of_an_hour(model):
    tracker = Tracker(SIZE, settings=Settings(model=model))
    for time in [*np.arange(2000) / 30, *3700 + np.arange(10) / 30]:
        persons = tracker.update(time, bodies(320))
    assert len(persons) == 1
    assert_sound(tracker, persons)
