"""Boxes in other coordinates, of other classes, or of no use at all."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest
from streams import BODY, BUILDER, CAMERA, FACE, Run, boxes_at, delayed, detections, stream

from vb_tracker_ros.ingest import boxes as reading

SIZE = {"image_size": [640, 480]}


def changed(sent, change):
    return [each._replace(content=change(each.content)) for each in sent]


def bodies(run):
    return np.array([person.body for result in run.frames for person in result.persons])


@pytest.mark.parametrize(
    ("coordinates", "network", "scale", "shift"),
    [
        ("normalized", [640, 640], (1 / 640, 1 / 480), (0, 0)),
        ("stretched", [300, 300], (300 / 640, 300 / 480), (0, 0)),
        ("letterboxed", [320, 320], (0.5, 0.5), (0, 40)),
        ("letterboxed", [1, 1], (1 / 640, 1 / 640), (0, 0.125)),
        ("padded", [320, 320], (0.5, 0.5), (0, 0)),
        ("cropped", [240, 240], (0.5, 0.5), (-40, 0)),
    ],
)
def test_boxes_in_the_networks_frame_are_mapped_back(coordinates, network, scale, shift):
    sent = stream(1, [BODY])
    seen = changed(sent, lambda boxes: boxes * (*scale, *scale, 1) + (*shift, *shift, 0))
    settings = {"detector.body.coordinates": coordinates, "detector.body.network_size": network}
    run = Run(seen, SIZE | settings)
    assert bodies(run) == pytest.approx(bodies(Run(sent, SIZE)))
    assert run.warnings == []


def test_boxes_that_look_normalised_raise_a_hint():
    run = Run(changed(stream(1, [BODY]), lambda boxes: boxes / (640, 480, 640, 480, 1)))
    assert "detector.body.coordinates to normalized" in run.warnings[0]


def mixed(person, face, seconds=1):
    """Faces, people and a bag on one topic."""
    bag = (280, 300, 340, 400, 0.9)
    for frame, each in enumerate(stream(seconds, [BODY])):
        labelled = [(box, person) for box in each.content] + [(bag, "24")]
        labelled += [(box, face) for box in boxes_at(frame)["face"]]
        message = detections(labelled)
        for detection, (_, name) in zip(message.detections, labelled):
            detection.id = name
        yield each._replace(topic="all", content=message)


@pytest.mark.parametrize(
    ("sent_as", "set_as"), [("person", ["person"]), ("Person", "person"), ("0", [0]), ("15", 15)]
)
def test_detectors_share_a_topic_by_class(sent_as, set_as):
    settings = {"detector.body.classes": set_as, "detector.face.classes": ["face"]}
    settings |= {"detector.body.topic": "all", "detector.face.topic": "all"}
    run = Run(mixed(sent_as, "face"), settings)
    assert run.tracks == Run(stream(1, [FACE, BODY])).tracks
    assert run.summary["body"]["dropped: other class"] == 90


def test_a_class_filter_that_matches_nothing_is_explained_within_5_s():
    run = Run(mixed("0", "1", 4), {"detector.body.topic": "all", "detector.body.classes": ["man"]})
    (warning,) = run.warnings
    for fact in ("on all", "messages", "['0', '1', '24']", "other class", "detector.body.classes"):
        assert fact in warning


def test_several_numbered_classes_with_no_filter_raise_a_hint():
    run = Run(mixed("0", "1", 4), {"detector.body.topic": "all"})
    assert any("Set detector.body.classes" in text for text in run.warnings)


@pytest.mark.parametrize("size", [SIZE, {}], ids=["known size", "guessed size"])
@pytest.mark.parametrize(
    "box",
    [
        (300, 200, 300, 200),
        (340, 300, 300, 200),
        (np.nan, 200, 340, 300),
        (300, 200, np.inf, 300),
        (-1e300, -1e300, 1e300, 1e300),
        (-1e6, -1e6, 1e6, 1e6),
        (9000, 200, 9050, 300),
        (-500, -500, -450, -400),
    ],
)
def test_a_useless_box_is_dropped_and_counted(box, size):
    sent = stream(1, [BODY])
    run = Run(changed(sent, lambda boxes: np.vstack([(*box, 0.9), boxes])), size)
    assert run.tracks == Run(sent, size).tracks
    assert sum(n for key, n in run.summary["body"].items() if key.startswith("dropped")) == 30


@pytest.mark.parametrize("score", [-3.0, 0.0, 87.0, np.nan, None])
def test_any_scale_of_scores_is_tracked(score):
    def rescored(boxes):
        message = detections([((*box[:4], score or 0.0), "person") for box in boxes])
        if score is None:
            message.detections = [dataclasses.replace(d, results=[]) for d in message.detections]
        return message

    assert Run(changed(stream(3, [BODY]), rescored)).follows_the_pair()


def test_a_threshold_above_every_score_is_explained():
    run = Run(stream(4, [BODY]), {"detector.body.min_score": 50})
    assert run.ids == set()
    assert "detector.body.min_score" in run.warnings[0]


def test_boxes_that_never_become_people_are_explained():
    def scattered(boxes):
        corner = next(places)
        return np.array([[*corner, *np.add(corner, (12, 30)), 0.05]])

    places = iter(np.random.default_rng(0).uniform(0, 440, (40, 2)))
    run = Run(changed(stream(4, [BODY], 3), scattered))
    assert run.ids == set()
    assert "nobody is tracked" in run.warnings[0]


def test_a_message_past_the_limit_is_refused_unread():
    flood = detections([])
    flood.detections = [None] * (reading.MAX_MESSAGE_BOXES + 1)
    sent = stream(1, [BODY])
    run = Run([*sent, sent[10]._replace(content=flood)])
    assert run.tracks == Run(sent).tracks
    assert str(reading.MAX_MESSAGE_BOXES) in run.warnings[0]


def test_the_stamp_may_be_on_the_boxes_only():
    message = detections([((0, 0, 5, 5, 1), "person")], BUILDER.header(7, CAMERA))
    message.header = BUILDER.header(0, "")
    assert reading.read(message)[:2] == (7, CAMERA)


@pytest.mark.parametrize("classes", [[], ["person"], ["0"]])
def test_yolo_ros_detections_match_by_name_or_number(classes):
    centre = SimpleNamespace(position=SimpleNamespace(x=50.0, y=100.0), theta=0.0)
    box = SimpleNamespace(center=centre, size=SimpleNamespace(x=20.0, y=60.0))
    person = SimpleNamespace(class_id=0, class_name="person", score=0.8, id="", bbox=box)
    message = SimpleNamespace(header=BUILDER.header(7, CAMERA), detections=[person])
    assert reading.select(reading.read(message), classes).tolist() == [[40, 70, 60, 130, 0.8]]


def test_the_image_size_is_guessed_from_the_boxes_and_grows_without_moving_anyone():
    newcomer = (1700, 500, 1820, 900, 0.9)
    sent = stream(2, [BODY])
    run = Run(sent[:30] + changed(sent[30:], lambda boxes: np.vstack([boxes, newcomer])))
    assert (run.frames[0].image_size, run.frames[-1].image_size) == ((640, 480), (1920, 1080))
    assert run.frames[-1].size_is_guess
    assert len(run.ids) == len(run.frames[-1].persons) == 3


def test_a_camera_that_starts_late_corrects_the_guess_without_moving_anyone():
    picture = stream(1 / 30, ["image"])[0]._replace(content=np.zeros((720, 1280, 3), np.uint8))
    run = Run(delayed([picture], 1, 1) + stream(2, [BODY]))
    assert run.follows_the_pair()
    assert (run.frames[-1].image_size, run.frames[-1].size_is_guess) == ((1280, 720), False)
