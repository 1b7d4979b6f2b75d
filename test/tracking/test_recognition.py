"""Knowing people again by vectors: the caller's own, or a network's."""

import copy

import numpy as np
import pytest
from walkers import NONE, SIZE, bodies, centre, ids, picture

from vb_tracker_ros.tracking import Settings, Tracker
from vb_tracker_ros.tracking.limits import MAX_CROPS
from vb_tracker_ros.tracking.recognition.crops import CROPS_A_SECOND
from vb_tracker_ros.tracking.recognition.views import MAX_VIEWS

RATE = 15
LOOKS = np.random.default_rng(0).normal(size=(40, 64))
ANN, BOB, CAT = LOOKS[:3]
OUT_LEFT, IN_LEFT, IN_RIGHT = range(330, -30, -12), range(-18, 330, 12), range(658, 330, -12)


class Room:
    """Shows a tracker people, given as (x, look), a frame at a time."""

    def __init__(self, transform=lambda vectors: vectors, **settings):
        self.tracker, self.time = Tracker(SIZE, settings=Settings(**settings)), 0.0
        self._random, self._transform = np.random.default_rng(1), transform

    def show(self, *people):
        self.time += 1 / RATE
        boxes = bodies(*(x for x, _ in people))["body"].clip(0, SIZE[0])
        looks = np.reshape([look for _, look in people], (-1, 64))
        vectors = self._transform(looks + self._random.normal(0, 0.4, looks.shape))
        persons = self.tracker.update(self.time, {"body": boxes}, embeddings={"body": vectors})
        return sorted((p for p in persons if p.seen), key=lambda p: centre(p.body))

    def walk(self, xs, look):
        return [person.id for x in xs for person in self.show((x, look))]

    def wait(self, seconds):
        for _ in range(min(seconds, 6) * RATE):
            self.show()
        self.time += max(seconds - 6, 0)


def positive(vectors):
    """As from OSNet: nothing negative, so that strangers have a cosine of about 0.7."""
    return np.maximum(vectors + 0.7, 0)


@pytest.mark.parametrize("kind", [lambda v: v, positive, lambda v: 1e6 * v[:, :32]])
@pytest.mark.parametrize("away", [1, 30, 3600])
def test_a_stranger_gets_a_new_id_and_a_return_the_old_one(kind, away):
    room = Room(kind)
    visits = []
    for look in (ANN, BOB, ANN, CAT, BOB):
        # Just after someone has left, half a body in the same door passes for theirs.
        visits.append(set(room.walk([*IN_LEFT, *OUT_LEFT], look)[10 * (away == 1) :]))
        room.wait(away)
    assert visits == [{1}, {2}, {1}, {3}, {2}]


@pytest.mark.parametrize(("look", "expected"), [(ANN, 1), (BOB, 2)])
def test_the_targets_id_waits_for_a_clear_view(look, expected):
    room = Room()
    room.walk([*IN_LEFT, *OUT_LEFT], ANN)
    room.tracker.identities.lock(1)
    room.wait(1)
    assert set(room.walk(IN_LEFT, look)) == {expected}


@pytest.mark.parametrize(("away", "expected"), [(0.4, 2), (6, 1)])
def test_a_look_alike_at_a_door_in_view_is_the_leaver_only_if_there_was_time(away, expected):
    room = Room()
    room.walk([*IN_LEFT, *OUT_LEFT], ANN)
    for _ in range(round(away * RATE)):
        room.show()
    assert room.walk([450] * 15, 0.75 * ANN + BOB)[-1] == expected


def test_two_who_meet_and_turn_back_do_not_swap():
    room = Room()
    for gap in [*range(200, 0, -10), *range(0, 201, 10)]:
        persons = room.show((320 - gap, ANN), (321 + gap, BOB))
    assert ids(persons) == [1, 2]


@pytest.mark.parametrize(("seconds", "expected"), [(0.5, 1), (8, 3)])
def test_a_track_vouches_for_a_faint_likeness_after_a_short_encounter_only(seconds, expected):
    room = Room()
    for x in [*[150] * 30, *range(150, 411, 13)]:
        room.show((x, ANN), (450, CAT))
    for _ in range(round(seconds * RATE)):
        room.show((410, CAT), (450, CAT))
    for x in [*range(410, 150, -13), *[150] * 30]:
        persons = room.show((x, 0.4 * ANN + BOB), (450, CAT))
    assert ids(persons) == [expected, 2]


def test_two_who_change_places_unseen_keep_their_ids():
    room = Room()
    for _ in range(20):
        room.show((200, ANN), (440, BOB))
    room.wait(1)
    for _ in range(20):
        persons = room.show((200, BOB), (440, ANN))
    assert ids(persons) == [2, 1]


def test_turning_round_keeps_the_id_and_both_sides_are_remembered():
    room, back = Room(), LOOKS[10]
    assert set(room.walk([320] * 30, ANN) + room.walk([320] * 120, back)) == {1}
    room.walk(OUT_LEFT, back)
    for side in (ANN, back):
        room.wait(8)
        assert set(room.walk([*IN_LEFT, *OUT_LEFT], side)) == {1}


def mistaken_return(lock):
    """Ann comes back looking like nobody, and only then like herself."""
    room = Room()
    room.walk(OUT_LEFT, ANN)
    room.wait(8)
    assert set(room.walk([320] * 8, LOOKS[10])) == {2}
    room.tracker.identities.lock(2 * lock)
    return room.walk([320] * 120, ANN)[-1]


def test_a_new_id_is_given_up_for_the_old_one_unless_it_is_locked():
    assert (mistaken_return(lock=False), mistaken_return(lock=True)) == (1, 2)


@pytest.mark.parametrize("lock", [False, True])
def test_a_wrong_wake_up_is_put_right_unless_it_is_locked(lock):
    room = Room()
    for look in (ANN, BOB):
        room.walk(OUT_LEFT, look)
        room.wait(8)
    assert set(room.walk([320] * 3, ANN)) == {1}
    room.tracker.identities.lock(1 * lock)
    assert room.walk([320] * 90, BOB)[-1] == (1 if lock else 2)


def test_a_box_shared_with_someone_in_front_teaches_nothing():
    room = Room()
    for gap in [*range(250, 40, -10), *[40] * 90]:
        room.show((300, ANN if gap > 90 else BOB), (300 + gap, BOB))
    views = room.tracker.identities._people.appearance[0].views.sums["body"]
    assert (views @ ANN > 2 * abs(views @ BOB)).all() and len(views) <= MAX_VIEWS


def test_a_network_looks_at_a_bounded_number_of_crops():
    tracker, looked = Tracker((4000, 480)), []

    def network(image, boxes):
        looked[-1] += len(boxes)
        return LOOKS[(boxes[:, 0] * 4000 / 640 // 130).astype(int)]

    for step in range(8 * RATE):
        looked.append(0)
        crowd = bodies(*range(70, 3900, 130))
        persons = tracker.update(step / RATE, crowd, picture(), embeddings=network)
    assert len(ids(persons)) == 30
    assert max(looked) == MAX_CROPS and 30 < sum(looked) <= (8 + 2) * CROPS_A_SECOND


def test_someone_alone_is_looked_at_only_now_and_then():
    tracker, looked = Tracker(SIZE), []
    for step in range(20 * RATE):
        network = lambda image, boxes: looked.append(1) or ANN[None]  # noqa: E731
        tracker.update(step / RATE, bodies(320), picture(), embeddings=network)
    assert 3 < len(looked) < 15


def test_a_face_detectors_vectors_serve_beside_a_body_without():
    tracker, time, seen = Tracker(SIZE), 0.0, []
    for look in (ANN, BOB, ANN):
        for _ in range(20):
            time += 1 / RATE
            boxes = bodies(320) | {"face": [[295, 110, 345, 175, 0.9]]}
            persons = tracker.update(time, boxes, embeddings={"face": [look]})
        seen.append(ids(persons))
        time += 30
    assert seen == [[1], [2], [1]]


def test_vectors_follow_their_boxes_past_dropped_ones_and_may_be_missing():
    room = Room()
    room.walk(OUT_LEFT, ANN)
    room.wait(8)
    boxes = {"body": [[np.nan] * 5, *bodies(450, score=0.95)["body"], *bodies(150)["body"]]}
    for step in range(30):
        vectors = {"body": [BOB, ANN, np.full(64, np.nan)]}
        persons = room.tracker.update(room.time + step / RATE, boxes, embeddings=vectors)
    assert {person.id: round(centre(person.body)) for person in persons} == {1: 450, 2: 150}


@pytest.mark.parametrize(
    ("embeddings", "message"),
    [
        ([ANN], "must map names"),
        ({"face": [ANN]}, "no detections"),
        ({"body": [ANN, BOB]}, "1 x D"),
        ({"body": ANN}, "1 x D"),
        ({"body": [["a", "b"]]}, "not numbers"),
        ({"body": [ANN[:8]]}, "had 64 numbers"),
        ({"body": np.ones((1, 5000))}, "4096"),
    ],
)
def test_bad_embeddings_are_refused_and_change_nothing(embeddings, message):
    room = Room()
    room.walk([320] * 5, ANN)
    clean = copy.deepcopy(room.tracker)
    with pytest.raises(ValueError, match=message):
        room.tracker.update(9.0, bodies(100), embeddings=embeddings)
    assert room.tracker.update(1.0, bodies(322)) == clean.update(1.0, bodies(322))


def test_the_papers_model_ignores_them():
    with_them, without = Room(model="paper"), Tracker(SIZE, settings=Settings(model="paper"))
    for step in range(1, 20):
        persons = with_them.show((320, LOOKS[step]))
        assert persons == without.update(with_them.time, bodies(320))


@pytest.mark.parametrize("gains", [(0.55,) * 3, (1.3,) * 3, (0.75, 1, 1.25), (1.2, 1, 0.7)])
def test_colours_are_known_again_after_the_exposure_or_white_balance_changes(gains):
    tracker, clothes = Tracker(SIZE), ((70, 90, 60), (90, 60, 40))
    path = [*OUT_LEFT, *[None] * 8 * RATE, *IN_RIGHT]
    for step, x in enumerate(path):
        light = np.power(gains, np.interp(step, [60, 75], [0, 1]))
        image = (picture(*[(x, *clothes)] * (x is not None)) * light).clip(0, 255)
        boxes = NONE if x is None else bodies(x)["body"].clip(0, SIZE[0])
        persons = tracker.update(step / RATE, {"body": boxes}, image.astype(np.uint8))
    assert [person.id for person in persons] == [1] == ids(persons)


def test_nobody_is_placed_in_a_blank_image_and_they_keep_their_id():
    tracker, clothes, blank = Tracker(SIZE), ((40, 40, 200), (90, 60, 40)), picture() * 0
    frames = [
        ids(tracker.update(step / RATE, {"body": NONE}, blank))
        if 20 <= step < 30
        else ids(tracker.update(step / RATE, bodies(320), picture((320, *clothes))))
        for step in range(40)
    ]
    assert (frames[19], frames[20], frames[-1]) == ([1], [], [1])
