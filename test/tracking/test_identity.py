"""One id per person, in the situations that a robot meets."""

import cv2
import numpy as np
import pytest
from walkers import NONE, SIZE, bodies, centre, ids, ids_by_actor, parts, picture, play, present

from vb_tracker_ros.simulation.party import cocktail_party
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import WARDROBE, Actor, Camera, Pillar
from vb_tracker_ros.tracking import Settings, State, Tracker
from vb_tracker_ros.tracking.person import PARTS

RED, BLUE = ((40, 40, 200), (90, 60, 40)), ((200, 110, 40), (120, 160, 190))
BLACK, WHITE = ((25, 25, 25), (30, 30, 30)), ((230, 230, 230), (110, 110, 110))
RATE = 15


def assert_one_id_each(scene, **options):
    had, given = ids_by_actor(play(scene, **options))
    assert [len(each) for each in had.values()] == [1] * len(scene.actors), had
    assert len(given) == len(set.union(*had.values())) == len(scene.actors), given


def walk(tracker, start, xs, clothes=None, grey=False, gain=1.0):
    """Walk through `xs`, a frame each; return the ids seen and the time after."""
    seen = set()
    for step, x in enumerate(xs):
        boxes = bodies(x)["body"].clip(0, SIZE[0])
        image = cv2.convertScaleAbs(picture((x, *clothes)), alpha=gain) if clothes else None
        image = image.mean(axis=2).astype(np.uint8) if grey else image
        persons = tracker.update(start + step / RATE, {"body": boxes}, image)
        seen.update(person.id for person in persons if person.seen)
    return seen, start + len(xs) / RATE


def wait(tracker, start, seconds):
    for time in np.arange(start, start + min(seconds, 6), 1 / RATE):
        tracker.update(time, {"body": NONE})
    return start + seconds


OUT_LEFT, IN_LEFT, IN_RIGHT = range(330, -30, -12), range(-18, 330, 12), range(658, 330, -12)


@pytest.mark.parametrize("model", ["default", "paper"])
@pytest.mark.parametrize("away", [2, 30, 300])
def test_leaving_left_and_returning_right(model, away):
    tracker = Tracker(SIZE, settings=Settings(model=model))
    slow = 1 if model == "default" else 3  # the paper's fixed noise is for small steps
    first, time = walk(tracker, 0, range(330, 50, -12 // slow), RED)
    _, time = walk(tracker, time, range(50, -30, -12 // slow), RED)
    again, _ = walk(tracker, wait(tracker, time, away), range(658, 330, -12 // slow), RED)
    assert first == again == {1}


@pytest.mark.parametrize(("margin", "is_woken"), [(-0.1, True), (0.1, False)])
def test_in_the_papers_model_near_misses_do_not_add_up_to_a_return(margin, is_woken):
    exact_match = 0.25 * Settings().paper.appearance_rate
    tracker = Tracker(SIZE, settings=Settings(model="paper", wake_evidence=exact_match + margin))
    image = picture(*((x, *RED) for x in (100, 320, 540)))
    for step in range(10):
        tracker.update(step / RATE, bodies(100, 320, 540), image)
    again, _ = walk(tracker, wait(tracker, 1, 30), [320] * 10, RED)
    assert len(again) == 1
    assert (again < {1, 2, 3}) == is_woken


@pytest.mark.parametrize("away", [0.5, 2, 30])
@pytest.mark.parametrize(("first", "second"), [(RED, BLUE), (BLACK, WHITE)])
def test_a_stranger_entering_where_someone_left(away, first, second):
    tracker = Tracker(SIZE)
    _, time = walk(tracker, 0, OUT_LEFT, first)
    assert walk(tracker, wait(tracker, time, away), IN_LEFT, second)[0] == {2}


@pytest.mark.parametrize("away", [1.5, 5])
def test_a_white_top_is_not_a_black_one_above_the_same_jeans(away):
    tracker, jeans = Tracker(SIZE), RED[1]
    _, time = walk(tracker, 0, [320] * 30, (BLACK[0], jeans))
    assert walk(tracker, wait(tracker, time, away), [320] * 30, (WHITE[0], jeans))[0] == {2}


@pytest.mark.parametrize("gain", [0.8, 0.9, 1.1, 1.2])
def test_returning_in_dimmer_or_brighter_light(gain):
    tracker = Tracker(SIZE)
    _, time = walk(tracker, 0, OUT_LEFT, RED)
    assert walk(tracker, wait(tracker, time, 8), IN_RIGHT, RED, gain=gain)[0] == {1}


def test_without_images_whoever_walks_in_is_new():
    tracker = Tracker(SIZE)
    _, time = walk(tracker, 0, OUT_LEFT)
    assert walk(tracker, wait(tracker, time, 2), IN_LEFT)[0] == {2}


@pytest.mark.parametrize("away", [1, 3, 20])
def test_a_stranger_on_the_very_spot(away):
    tracker = Tracker(SIZE)
    _, time = walk(tracker, 0, [320] * 30, RED)
    assert walk(tracker, wait(tracker, time, away), [320] * 30, BLUE)[0] == {2}


@pytest.mark.parametrize(("second", "expected"), [(BLACK, 1), (WHITE, 2)])
def test_grey_images_still_tell_dark_from_light(second, expected):
    tracker = Tracker(SIZE)
    _, time = walk(tracker, 0, OUT_LEFT, BLACK, grey=True)
    assert walk(tracker, wait(tracker, time, 8), IN_RIGHT, second, grey=True)[0] == {expected}


def test_a_change_of_light_or_of_side_keeps_the_id():
    tracker = Tracker(SIZE)
    front, time = walk(tracker, 0, [320] * 30, RED)
    assert front == walk(tracker, time, [320] * 60, WHITE)[0] == {1}


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("others", [{}, dict.fromkeys(PARTS, NONE)], ids=["absent", "silent"])
def test_one_part_alone_starts_a_person_and_keeps_the_id(part, others):
    tracker = Tracker(SIZE)
    for step in range(90):
        boxes = {name: [box] for name, box in parts(150 + 3 * step, score=0.8).items()}
        persons = tracker.update(
            step / RATE, boxes if 30 <= step < 60 else others | {part: boxes[part]}
        )
        if step >= 5:
            assert [(person.id, person.state) for person in persons] == [(1, State.VISIBLE)]
            assert getattr(persons[0], part) == pytest.approx(boxes[part][0][:4], abs=8)


@pytest.mark.parametrize("others", [{}, {"body": NONE}], ids=["absent", "silent"])
def test_a_slow_detector_starts_a_person_between_fast_updates(others):
    tracker, face = Tracker(SIZE), {"face": [parts(320, score=0.75)["face"]]}
    frames = [tracker.update(n / 30, others | (face if n % 10 == 5 else {})) for n in range(90)]
    assert all(ids(persons) == [1] for persons in frames[45:])


@pytest.mark.parametrize("tops", [(60, 200), (200, 60)], ids=["sitting down", "standing up"])
@pytest.mark.parametrize("part", PARTS)
def test_a_change_of_posture_while_unseen_keeps_the_id(part, tops):
    tracker = Tracker(SIZE)
    for step, top in enumerate([tops[0]] * 30 + [0] * 8 + [tops[1]] * 15):
        boxes = parts(320, top) | {"body": [266, top, 374, 420, 0.9]}
        persons = tracker.update(step / RATE, {part: [boxes[part]] if top else NONE})
    assert [(person.id, person.state) for person in persons] == [(1, State.VISIBLE)]


def test_a_face_and_a_body_that_were_born_apart_become_one_person():
    tracker = Tracker(SIZE)
    for step in range(5 * RATE):
        face = parts(max(420 - 4 * step, 320))["face"]
        persons = tracker.update(step / RATE, bodies(320) | {"face": [face]})
        if step == 5:
            assert ids(persons) == [1, 2]
    assert [(person.id, person.seen) for person in present(persons)] == [(1, ("face", "body"))]


def test_a_face_over_the_shoulder_of_someone_turned_away_stays_its_own_person():
    tracker = Tracker(SIZE)
    for step in range(5 * RATE):
        face = parts(max(460 - 4 * step, 365))["face"]
        persons = tracker.update(step / RATE, bodies(320) | {"face": [face]})
    assert [person.seen for person in present(persons)] == [("body",), ("face",)]


def test_walking_in_under_the_camera():
    tracker = Tracker(SIZE)
    for step in range(15):
        box = [210, max(380 - 45 * step, 60), 430, SIZE[1], 0.8]
        persons = tracker.update(1 + step / 10, {"body": [box] if step else NONE})
    assert [person.id for person in persons] == [1]


def test_an_unchanging_background_does_not_keep_a_ghost_alive():
    tracker = Tracker(SIZE)
    for step in range(3 * RATE):
        boxes = bodies(320) if step < 8 else bodies(*[320] * (step % 2), score=0.1)
        persons = tracker.update(step / RATE, boxes, picture())
    assert [person.state for person in persons] == [State.SLEEPING]


def test_one_strong_false_box_gets_no_id():
    tracker = Tracker(SIZE)
    for step in range(30):
        persons = tracker.update(step / RATE, bodies(*[150, 450][: 1 + (step == 15)], score=0.98))
    assert [person.id for person in persons] == [1]


@pytest.mark.parametrize("face_heights", [3, 5, 10])
def test_any_proportions_make_one_person(face_heights):
    tracker, face = Tracker(SIZE), 40
    boxes = {
        "face": [[304, 60, 336, 60 + face, 0.9]],
        "upper_body": [[272, 45, 368, 45 + min(face_heights, 5) * face, 0.7]],
        "body": [[260, 45, 380, 45 + face_heights * face, 0.8]],
    }
    for step in range(30):
        persons = tracker.update(step / RATE, boxes)
    (person,) = persons
    assert person.seen == person.measured == PARTS
    for part in PARTS:
        assert getattr(person, part) == pytest.approx(boxes[part][0][:4], abs=4)


SCENES = {
    "turning one's back": [Actor([(0, 0, 2.5)], turned_away=[(1.5, 4.5)])],
    "a child in front of an adult": [
        Actor([(0, 0, 3.6)], WARDROBE[0], height=1.85),
        Actor([(0, -2, 3.1), (2, 0, 3.1), (4, 0, 3.1), (6, 1.4, 3.1)], WARDROBE[1], height=1.15),
    ],
    "crossing": [
        Actor([(0, -1.5, 3), (3, 1.5, 3), (6, -1.5, 3)], WARDROBE[0]),
        Actor([(0, 1.5, 3.5), (3, -1.5, 3.5), (6, 1.5, 3.5)], WARDROBE[1]),
    ],
    "starting, stopping and coming close": [
        Actor([(0, 0, 3), (1, 0, 3), (1.6, 1, 3), (2.8, -1, 3), (3.4, 0, 3), (5, 0, 1), (6, 0, 1)])
    ],
}


@pytest.mark.parametrize("rate", [5, 15, 30])
@pytest.mark.parametrize("name", SCENES)
def test_scenes_on_boxes_alone(name, rate):
    assert_one_id_each(Scene(SCENES[name], 6, frame_rate=rate))


@pytest.mark.parametrize("appears", [0, RATE])
def test_a_child_who_is_only_ever_in_front(appears):
    tracker = Tracker(SIZE)
    boxes = [parts(320)["body"], parts(325, top=210, height=195)["body"]]
    for step in range(2 * RATE):
        persons = tracker.update(step / RATE, {"body": boxes[: 1 + (step >= appears)]})
    assert ids(persons) == [1, 2]


def test_stopping_behind_a_pillar():
    actor = Actor([(0, -1.5, 4), (1.5, 0, 4), (4.5, 0, 4), (6, 1.5, 4)])
    assert_one_id_each(Scene([actor], 6, pillars=[Pillar(0, 3, 0.7)]))


@pytest.mark.parametrize("seed", range(3))
def test_someone_hidden_by_a_nearer_person_is_occluded_and_keeps_the_id(seed):
    nearer = Actor([(0, -1.2, 2), (2, 0.15, 2), (5, 0.15, 2), (7, 1.1, 2)], WARDROBE[1])
    scene = Scene([Actor([(0, 0.3, 4)]), nearer], 7, seed=seed)
    run = list(play(scene))
    had, given = ids_by_actor(run)
    assert len(given) == 2
    (hidden,) = had[1]
    states = {p.state for frame, ps in run for p in ps if p.id == hidden and 2.5 < frame.time < 4.9}
    assert states == {State.OCCLUDED}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("source", ["rotation", "images"])
def test_a_pan_that_takes_people_out_of_view_and_back(source, seed):
    actors = [Actor([(0, x, 4)], clothes) for x, clothes in zip((-1.7, -0.2, 1.3), WARDROBE)]
    camera = Camera(pan=[(1.5, 0), (1.5 + 2 / 3, 60), (3.5, 60), (3.5 + 2 / 3, 0)])
    scene = Scene(actors, 5.5, camera=camera, seed=seed)
    assert_one_id_each(scene, turns=source == "rotation", images=source == "images")


def test_a_sleeper_follows_a_full_turn_of_the_camera():
    camera = Camera(pan=[(1, 0), (9, 360)])
    run = play(Scene([Actor([(0, 0, 4)])], 10, camera=camera), turns=True)
    assert ids_by_actor(run) == ({1: {1}}, {1})


def test_a_jolt_of_the_camera_is_read_from_the_boxes():
    tracker, xs = Tracker(SIZE), np.array([120, 220, 330, 450])
    for step in range(40):
        shift = 30 * np.clip(step - 20, 0, 4)
        persons = tracker.update(step / 30, bodies(*xs + shift, height=150))
    assert ids(persons) == [1, 2, 3, 4]
    assert sorted(centre(person.body) for person in persons) == pytest.approx(xs + 120, abs=3)
    assert max(abs(person.velocity[0]) for person in persons) < 20


def test_people_who_set_off_together_are_not_a_turning_camera():
    tracker = Tracker(SIZE)
    for step in range(90):
        moved = 5 * max(step - 30, 0)
        persons = tracker.update(step / 30, bodies(80 + moved, 220 + moved))
    assert [person.velocity[0] for person in persons] == pytest.approx([150, 150], abs=15)


def test_a_pan_with_every_other_image_lost():
    actors = [Actor([(0, x, 4)], clothes) for x, clothes in zip((-0.8, 1), WARDROBE)]
    camera = Camera(pan=[(1, 0), (1 + 2 / 3, 60), (2.5, 60), (2.5 + 2 / 3, 0)])
    assert_one_id_each(Scene(actors, 4, frame_rate=30, camera=camera), images=2)


def test_the_demo_has_six_ids_for_six_guests():
    _, given = ids_by_actor(play(cocktail_party(), images=True))
    assert len(given) == 6


@pytest.mark.parametrize("rate", [5, 15, 30])
@pytest.mark.parametrize("silence", [{}, {"body": NONE}], ids=["says nothing", "sees nobody"])
def test_someone_who_vanishes_falls_asleep_in_the_same_time_at_any_rate(rate, silence):
    tracker, states = Tracker(SIZE), {}
    for step in range(20 * rate):
        persons = tracker.update(step / rate, bodies(320) if step <= 2 * rate else silence)
        states[step / rate - 2] = [person.state for person in persons]
    assert states[0] == [State.VISIBLE]
    assert all(State.VISIBLE not in each for time, each in states.items() if time > 0.5)
    assert all(each == [State.SLEEPING] for time, each in states.items() if 2 <= time <= 14)
    assert all(each == [] for time, each in states.items() if time > 15.1)


def test_a_sleeper_is_reported_where_last_seen():
    tracker = Tracker(SIZE)
    _, time = walk(tracker, 0, range(100, 401, 10))
    for later in (3, 8):
        (person,) = tracker.update(time + later, {"body": NONE})
        assert not present([person])
        assert centre(person.body) == pytest.approx(400, abs=5)
        assert (person.visibility, person.velocity, person.seen) == (0, (0, 0), ())


def test_the_gallery_forgets_the_longest_gone():
    tracker = Tracker(SIZE, settings=Settings(max_sleepers=1, sleeper_report_time=1000))
    _, time = walk(tracker, 0, OUT_LEFT, RED)
    _, time = walk(tracker, wait(tracker, time, 6), OUT_LEFT, BLUE)
    time = wait(tracker, time, 6)
    assert [person.id for person in tracker.update(time, {})] == [2]
    assert walk(tracker, time, IN_RIGHT, RED)[0] == {3}
