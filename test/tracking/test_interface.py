"""The public interface, and what it does with bad input."""

import copy

import numpy as np
import pytest
from walkers import SIZE, bodies, ids, parts, picture

import vb_tracker_ros.tracking as public
from vb_tracker_ros.tracking import DetectorSettings, Settings, State, Tracker
from vb_tracker_ros.tracking.limits import MAX_BOXES, MAX_PEOPLE

NAN, INF = np.nan, np.inf


@pytest.fixture(params=["default", "paper"])
def tracker(request):
    """A tracker that follows one person, at time 1."""
    tracker = Tracker(image_size=SIZE, settings=Settings(model=request.param))
    for step in range(11):
        tracker.update(step / 10, bodies(320))
    return tracker


def test_the_supported_names():
    settings = {"Settings", "DetectorSettings", "FeatureSettings", "PaperSettings"}
    assert set(public.__all__) >= {"Tracker", "Person", "State"} | settings


def test_a_person(tracker):
    (person,) = tracker.update(1.1, bodies(320))
    assert (person.id, person.state, person.seen) == (1, State.VISIBLE, ("body",))
    assert 0.9 < person.visibility <= 1
    assert person.first_seen <= 0.2 < person.last_seen == 1.1
    for part, box in parts(320).items():
        assert getattr(person, part) == pytest.approx(box[:4], abs=10)
    assert {type(value) for value in (*person.body, *person.velocity, person.visibility)} == {float}


def test_velocity_is_in_pixels_a_second(tracker):
    for step in range(1, 40):
        (person,) = tracker.update(1 + step / 10, bodies(320 + 3 * step))
    assert person.velocity == pytest.approx((30, 0), abs=2)


@pytest.mark.parametrize(
    ("box", "reason"),
    [
        ([NAN, 0, 50, 50, 1], "not finite"),
        ([0, 0, INF, 50, 1], "not finite"),
        ([10, 10, 10, 80, 1], "under a pixel"),
        ([90, 90, 10, 10, 1], "under a pixel"),
        ([0.1, 0.1, 0.5, 0.9, 1], "under a pixel"),
        ([-1e300, 0, 1e300, 50, 1], "huge"),
        ([700, 0, 800, 200, 1], "outside the image"),
        ([0, -300, 100, -1, 1], "outside the image"),
    ],
)
def test_a_bad_box_is_counted_and_changes_nothing(tracker, box, reason):
    clean = copy.deepcopy(tracker)
    boxes = {"body": [box, parts(322)["body"]]}
    assert tracker.update(1.1, boxes) == clean.update(1.1, bodies(322))
    assert tracker.report()["body"][f"dropped: {reason}"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": 0.5}, "time went back"),
        ({"time": NAN}, "finite"),
        ({"time": None}, "finite"),
        ({"detections": None}, "must map names to boxes"),
        ({"detections": {"legs": []}}, "unknown detector 'legs'.*face, upper_body, body"),
        ({"detections": {"body": [[1, 2, 3, 4]]}}, "K x 5"),
        ({"detections": {"body": "boxes"}}, "not an array of numbers"),
        ({"image": np.zeros((480, 640, 3))}, "uint8"),
        ({"image": np.zeros((480, 640, 4), np.uint8)}, "BGR"),
        ({"image": np.zeros((0, 0, 3), np.uint8)}, "image_size"),
        ({"camera_motion": np.zeros((3, 3))}, "invertible"),
        ({"camera_motion": np.eye(2)}, "3 x 3"),
    ],
)
def test_a_bad_call_is_refused_and_changes_nothing(tracker, arguments, message):
    clean = copy.deepcopy(tracker)
    with pytest.raises(ValueError, match=message):
        tracker.update(**({"time": 5.0, "detections": bodies(100)} | arguments))
    assert tracker.update(1.1, bodies(322)) == clean.update(1.1, bodies(322))


@pytest.mark.parametrize("size", [(0, 480), (640,), (640.5, 480), (10**6, 480), None, "ab"])
def test_a_bad_image_size(size):
    with pytest.raises(ValueError, match="image_size"):
        Tracker(size)


def test_a_bad_setting_gives_its_name_and_range():
    with pytest.raises(ValueError, match=r"timeout must be a number from 0\.01 to 60 s, not -1"):
        Settings(timeout=-1)


def test_settings_of_the_wrong_type(tracker):
    with pytest.raises(ValueError, match="settings must be a Settings, not a dict"):
        Tracker(SIZE, settings={"timeout": 1})
    with pytest.raises(ValueError, match="settings must be a Settings"):
        tracker.configure(settings="paper")
    with pytest.raises(ValueError, match="features must be a FeatureSettings"):
        Settings(features={"scores": False})


@pytest.mark.parametrize(
    ("name", "given", "part"),
    [("face", {}, "face"), ("yolo", {}, "body"), ("body", {"part": "face"}, "face")],
)
def test_a_detector_sees_the_part_that_it_is_named_after_unless_told(name, given, part):
    tracker = Tracker(SIZE, detectors={name: DetectorSettings(**given)})
    tracker.configure(detectors={name: DetectorSettings(min_score=0.5, **given)})
    (person,) = tracker.update(0, {name: [parts(320)[part]]})
    assert person.seen == (part,)


def test_the_callers_arrays_are_left_alone():
    tracker = Tracker(SIZE, detectors={"body": DetectorSettings(box_scale=(0.8, 0.9))})
    boxes, image = bodies(400, 200), picture()[:, ::-1]
    boxes["body"].flags.writeable = image.flags.writeable = False
    for step in range(5):
        persons = tracker.update(step / 10, boxes, image)
    assert ids(persons) == [1, 2]


def test_past_the_limit_the_weakest_boxes_go():
    tracker, random = Tracker((16000, 16000)), np.random.default_rng(0)
    for step in range(4):
        corners = random.uniform(0, 15900, (MAX_BOXES + 500, 2))
        scores = np.where(np.arange(len(corners)) < 500, 0.01, 0.99)
        boxes = np.column_stack([corners, corners + np.array([10, 25]), scores])
        persons = tracker.update(step / 30, {"body": boxes})
        assert 0.9 * MAX_BOXES < len(persons) <= MAX_PEOPLE
    assert tracker.report()["body"][f"dropped: over the limit of {MAX_BOXES}"] == 2000


def test_reset_forgets_everyone_but_reuses_no_id(tracker):
    tracker.reset()
    assert tracker.update(0.0, {}) == []
    for step in range(5):
        persons = tracker.update(step / 10, bodies(320))
    assert [person.id for person in persons] == [2]


def test_a_new_resolution_keeps_the_people(tracker):
    tracker.configure(image_size=(1280, 960))
    (person,) = tracker.update(1.1, bodies(640, top=200, height=600))
    assert (person.id, person.seen) == (1, ("body",))


def test_tuning_can_change_but_the_model_and_detectors_cannot():
    tracker = Tracker(SIZE)
    tracker.update(0, bodies(320))
    tracker.configure(settings=Settings(timeout=0.05))
    with pytest.raises(ValueError, match="model cannot change"):
        tracker.configure(settings=Settings(model="paper"))
    with pytest.raises(ValueError, match="detectors cannot change"):
        tracker.configure(detectors={"body": DetectorSettings()})
    assert [person.state for person in tracker.update(0.1, {})] == [State.OCCLUDED]
