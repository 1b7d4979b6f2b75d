"""Which boxes are taken for people when no class is chosen."""

import pytest
from streams import BODY, FACE, Run, Sent, detections


def taken(messages, topic=BODY, **parameters):
    """Send a box for each class id. Return those kept of the last message, and the warnings."""
    sent = [
        Sent(
            topic,
            n / 10,
            n / 10,
            detections([((50 * i, 0, 50 * i + 40, 99, 0.9), name) for i, name in enumerate(names)]),
        )
        for n, names in enumerate(messages)
    ]
    run = Run(sent, parameters)
    (boxes,) = run.frames[-1].boxes.values()
    return [messages[-1][round(box[0] / 50)] for box in boxes], run.warnings


@pytest.mark.parametrize(
    ("topic", "messages", "kept"),
    [
        (BODY, [["chair", "person", "tv"]], ["person"]),
        (BODY, [["chair", "chair"]], []),
        (BODY, [["Dining_Table"], ["gizmo"]], []),
        (BODY, [["Person"], ["gizmo"]], []),
        (BODY, [["Pedestrian", "Car", "Cyclist"]], ["Pedestrian", "Cyclist"]),
        (BODY, [["person", "bag", "face"]], ["person"]),
        (BODY, [["person"], ["face"]], []),
        (BODY, [["person", "", "cup"]], ["person", ""]),
        (FACE, [["person", "bag", "face"]], ["face"]),
        (FACE, [["head", "Human face"]], ["Human face"]),
    ],
)
def test_people_are_taken_and_that_is_said_once(topic, messages, kept):
    found, warnings = taken(messages * 30, topic)
    assert found == kept
    (said,) = [text for text in warnings if "class" in text.partition("): ")[2]]
    assert "only people are taken" in said and f"detector.{topic.split('/')[1]}.classes" in said


@pytest.mark.parametrize("topic", [BODY, FACE])
@pytest.mark.parametrize(
    "names",
    [
        ["person"],
        ["face"],
        ["0", "56"],
        ["alice", "bob"],
        ["target"],
        ["person_1", "person_2"],
        [""],
    ],
)
def test_nothing_is_left_out_without_a_name_that_says_so(topic, names):
    assert taken([names], topic) == (names, [])


def test_a_chosen_class_is_kept_whatever_it_is():
    assert taken([["dog", "person"]], **{"detector.body.classes": ["dog"]}) == (["dog"], [])
