"""The simulation against geometry worked out by hand, and the party against its script."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vb_tracker_ros.simulation import messages
from vb_tracker_ros.simulation.detectors import EXACT_DETECTORS, SimulatedDetector
from vb_tracker_ros.simulation.party import cocktail_party
from vb_tracker_ros.simulation.render import SURFACE, Renderer
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import Actor, Camera, Clothes, Pillar

CAMERA = Camera(field_of_view=90.0, height=1.0)  # a focal length of 320 pixels
RED = Clothes(top=(0, 0, 200), trousers=(200, 0, 0))


def scene_of(*actors, **options):
    return Scene(actors, 4.0, **{"camera": CAMERA, "detectors": EXACT_DETECTORS, **options})


def test_boxes_follow_the_pinhole_model():
    frame = scene_of(Actor([(0, 1.0, 4.0)], height=1.75)).frame(1)
    (person,) = frame.people
    assert person.head == pytest.approx([1.0, -0.625, 4.0])
    assert person.boxes["body"] == pytest.approx([400 - 22.4, 180, 400 + 22.4, 320])
    assert frame.detections["face"][0, :4] == pytest.approx([394, 183.6, 406, 198.8])


def test_panning_left_moves_people_right_and_tf_agrees():
    camera = Camera(field_of_view=90.0, pan=[(0, 0), (1, 30)])
    actor = Actor([(0, 0.0, 4.0)])
    (person,) = scene_of(actor, camera=camera).frame(16).people
    assert camera.pixel(person.head)[0] == pytest.approx(320 + 320 * math.tan(math.radians(30)))
    pose = messages.camera_pose(camera, 1.0, 1).transforms[0].transform
    turn = Rotation.from_quat([getattr(pose.rotation, axis) for axis in "xyzw"])
    in_world = turn.apply(person.head) + np.array([0, 0, pose.translation.z])
    assert in_world == pytest.approx(actor.head(1.0))


def test_picture_and_depth_show_the_person_where_the_truth_says():
    renderer = Renderer(scene_of(Actor([(0, 1.0, 4.0)], RED)))
    image, depth = renderer.image(0.0), renderer.depth(0.0)
    assert image[225, 402].argmax() == 2 and image[280, 407].argmax() == 0
    rows, columns = np.nonzero(np.isclose(depth, 4.0 - SURFACE))
    extent = [columns.min(), rows.min(), columns.max(), rows.max()]
    assert extent == pytest.approx([377.6, 180, 422.4, 320], abs=2.5)
    assert depth[400, 100] == pytest.approx(2.0, rel=1e-3)  # the floor


def test_the_background_turns_with_the_camera():
    camera = Camera(pan=[(0, 0), (1, 20)])
    renderer = Renderer(scene_of(camera=camera))
    before, after = (renderer.image(time).astype(int) for time in (0.0, 1.0))
    motion = (
        camera.matrix @ camera.rotation(1).T @ camera.rotation(0) @ np.linalg.inv(camera.matrix)
    )
    y, x = np.mgrid[120:360:5, 10:380:5].reshape(2, -1)
    moved = motion @ [x, y, np.ones_like(x)]
    u, v = np.rint(moved[:2] / moved[2]).astype(int)
    assert np.abs(after[v, u] - before[y, x]).mean() < np.abs(after[y, x] - before[y, x]).mean() / 4


def test_blank_walls_have_only_sensor_noise():
    assert Renderer(scene_of(blank_walls=True)).image(0.0).std(axis=(0, 1)).max() < 2


def test_what_is_hidden_turned_away_or_absent_is_not_detected():
    def found(*actors, **options):
        return [len(boxes) for boxes in scene_of(*actors, **options).frame(20).detections.values()]

    spot = [(0, 0.0, 5.0)]
    assert found(Actor(spot)) == [1, 1, 1]
    assert found(Actor(spot), pillars=[Pillar(0.0, 3.0)]) == [0, 0, 0]
    assert found(Actor(spot), Actor([(0, 0.0, 2.5)])) == [1, 1, 1]
    assert found(Actor(spot, turned_away=[(1, 2)])) == [0, 1, 1]
    assert found(Actor([(0, 0.0, 3.0), (4, 0.0, 6.0)])) == [0, 1, 1]  # walking away
    assert found(Actor(spot, absent=[(1, 2)])) == found(Actor([(0, 0.0, -5.0)])) == [0, 0, 0]


def test_a_detector_has_the_errors_that_it_states():
    random, box = np.random.default_rng(0), [100.0, 100.0, 200.0, 300.0]
    detector = SimulatedDetector(recall=0.8, noise=0.03, clutter=0.0)
    rows = detector.detect(np.tile(box, (5000, 1)), np.ones(5000), (640, 480), random)
    assert len(rows) / 5000 == pytest.approx(0.8, abs=0.02)
    assert rows[:, :4].std(axis=0) == pytest.approx([3, 6, 3, 6], rel=0.05)
    nobody = (np.zeros((0, 4)), np.zeros(0), (640, 480), random)
    clutter = [len(SimulatedDetector(clutter=2.0).detect(*nobody)) for _ in range(500)]
    assert np.mean(clutter) == pytest.approx(2.0, abs=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_the_guests_cross_turn_hide_leave_and_return(seed):
    party = cocktail_party(seed)
    frames = [party.frame(number) for number in range(1, party.length, 5)]
    seen = [{person.id: person for person in frame.people} for frame in frames]
    assert len({actor.clothes for actor in party.actors}) == len(set().union(*seen)) == 6

    def letter(person):
        if person is None:
            return "-"
        body, face = person.in_sight["body"], person.in_sight["face"]
        return "h" if body < 0.1 else "t" if body > 0.9 and face == 0 else "v"

    stories = ["".join(letter(people.get(guest)) for people in seen) for guest in range(1, 7)]
    assert any("ttttt" in each for each in stories)
    assert any("hhhhh" in each.strip("h") for each in stories)
    assert any("-----" in each.strip("-") for each in stories)
    bearings = [{guest: p.head[0] / p.head[2] for guest, p in people.items()} for people in seen]
    assert {each[1] < each[3] for each in bearings} == {True, False}


def test_the_seed_decides_everything():
    first, again, other = (cocktail_party(seed, 2.0) for seed in (1, 1, 2))
    np.testing.assert_equal(first.frame(9).detections, again.frame(9).detections)
    assert np.array_equal(Renderer(first).image(0.5), Renderer(again).image(0.5))
    assert first.actors != other.actors
