"""Results as messages and as a picture."""

import dataclasses

import numpy as np
import pytest
from streams import BODY, BUILDER, DETECTORS, FACE, SCENE, START, Run, Sent, serialized, stream

from vb_tracker_ros.io.message_types import typestore
from vb_tracker_ros.output import overlay
from vb_tracker_ros.output.palette import colour_of
from vb_tracker_ros.output.topics import DETECTIONS, MARKERS, OUTPUTS, OVERLAY, PERSONS, messages
from vb_tracker_ros.simulation.messages import camera_info
from vb_tracker_ros.stamps import stamp_of
from vb_tracker_ros.tracking import State


def published(result):
    """The messages, as they come back from their serialised form."""
    return {
        topic: typestore().deserialize_cdr(serialized(message), OUTPUTS[topic])
        for topic, message in messages(BUILDER, result, OUTPUTS)
    }


@pytest.fixture(scope="module")
def result():
    calibration = Sent("camera_info", 0, 0, camera_info(SCENE.camera, 0))
    return Run([calibration, *stream(1, ["image", FACE, BODY])]).frames[-1]


def test_a_tracked_person_has_all_that_the_tracker_knows(result):
    array = published(result)[PERSONS]
    assert (stamp_of(array), array.image_width, array.image_height) == (result.stamp, 640, 480)
    assert array.header.frame_id == array.camera_frame_id == "camera_optical_frame"
    assert len(array.persons) == 2
    for message, person in zip(array.persons, result.persons):
        assert (message.id, message.state) == (person.id, message.VISIBLE)
        assert message.parts_seen == message.PART_FACE | message.PART_BODY
        for part in ("face", "upper_body", "body"):
            box, (left, top, right, bottom) = getattr(message, part), getattr(person, part)
            assert (box.center.position.x, box.size_y) == ((left + right) / 2, bottom - top)
        assert (message.image_velocity.x, message.image_velocity.y) == person.velocity
        assert (message.last_seen, message.first_seen.sec) == (array.header.stamp, START // 10**9)
        assert (message.has_position, message.position_source) == (True, message.SOURCE_SIZE)
        assert message.position.z == pytest.approx(4, abs=1)
        assert np.linalg.eigvalsh(message.position_covariance.reshape(3, 3)).min() > 0


def test_the_states_are_the_messages_constants(result):
    person = published(result)[PERSONS].persons[0]
    assert {state.name: getattr(person, state.name) for state in State} == State.__members__


def test_without_a_camera_there_is_no_position_and_no_size():
    array = published(Run(stream(1)).frames[-1])[PERSONS]
    assert [person.has_position for person in array.persons] == [False, False]
    assert (array.image_width, array.image_height) == (0, 0)


def test_generic_detections_have_the_ids_of_those_present(result):
    asleep = result.persons[1]._replace(state=State.SLEEPING)
    messages = published(dataclasses.replace(result, persons=[result.persons[0], asleep]))
    (detection,) = messages[DETECTIONS].detections
    assert detection.id == str(result.persons[0].id)
    assert detection.bbox == messages[PERSONS].persons[0].body
    assert detection.results[0].pose.pose.position == messages[PERSONS].persons[0].position


def test_silence_without_news_only_keeps_the_pictures_moving(result):
    assert published(dataclasses.replace(result, is_news=False)).keys() == {OVERLAY, MARKERS}


def count(picture, bgr):
    return int((picture == bgr).all(axis=2).sum())


def test_the_overlay_shows_each_person_and_each_detector(result):
    before = result.image.copy()
    picture = overlay.draw(result)
    assert np.array_equal(result.image, before)
    assert all(count(picture, colour_of(person.id)[::-1]) > 500 for person in result.persons)
    for name, boxes in result.boxes.items():
        alone = overlay.draw(dataclasses.replace(result, persons=[], boxes={name: boxes}))
        left, top, _, bottom = np.rint(boxes[0, :4]).astype(int)
        assert (alone[top:bottom, left] != before[top:bottom, left]).any(axis=1).all()


def test_the_overlay_tells_the_states_apart_and_carries_its_label(result):
    variants = [
        dataclasses.replace(result, persons=[result.persons[0]._replace(state=state)], label=label)
        for state in State
        for label in ("", "SIMULATED")
    ]
    assert len({overlay.draw(variant).tobytes() for variant in variants}) == 6


@pytest.mark.parametrize("image", [None, np.zeros((1, 1), np.uint8), np.zeros((90, 4000, 3), "u1")])
def test_the_overlay_takes_any_image_and_any_box(image):
    result = Run(stream(1, DETECTORS)).frames[-1]
    wild = np.array([[np.nan, 0, 1, 1, 1], [-1e308, -1e308, 1e308, 1e308, 1]])
    far = result.persons[0]._replace(state=State.OCCLUDED, body=(-1e12, -1e12, 1e12, 1e12))
    odd = dataclasses.replace(result, image=image, boxes={"body": wild}, persons=[far], label="é%s")
    assert overlay.draw(odd).shape == (*((480, 640) if image is None else image.shape[:2]), 3)
