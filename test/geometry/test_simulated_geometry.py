"""Simulated scenes of known geometry, as messages through the whole pipeline."""

import numpy as np
import pytest

from vb_tracker_ros.geometry.target import NEAREST
from vb_tracker_ros.io.message_types import message_class, typestore
from vb_tracker_ros.output.builder import Builder
from vb_tracker_ros.output.topics import MARKERS, TARGET_POINT, TARGET_POSE, messages
from vb_tracker_ros.pipeline.config import Config
from vb_tracker_ros.pipeline.pipeline import Pipeline
from vb_tracker_ros.simulation.recording import START, scene_messages
from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import WARDROBE, Actor, Camera, Pillar
from vb_tracker_ros.tracking import State

SKIN = 0.09  # metres by which the simulated face is nearer than the head's centre
BUILDER = Builder(message_class)


def track(scene, pipeline=None, without=(), **options):
    """Yield the scene's time and the result of each frame."""
    pipeline = pipeline or Pipeline(Config.from_parameters({}))
    names = {"/" + topic.lstrip("/"): topic for topic in pipeline.config.inputs()}
    messages = (
        (names[topic], message, stamp)
        for topic, stamp, message in scene_messages(scene, **options)
        if topic in names and topic not in without
    )
    for result in pipeline.replay(messages):
        yield (result.stamp - START) / 1e9, result


def position_errors(distance, height, depth, seed=0):
    """For each frame, the head's error as a share of its range. Depth shows its near side."""
    actor = Actor([(0, -0.1 * distance, distance), (2, 0.15 * distance, distance)], height=height)
    scene, errors = Scene([actor], 2.0, seed=seed), []
    for time, result in track(scene, images=False, depth=depth):
        truth = scene.camera.optical(actor.head(time), time)
        if depth:
            truth *= 1 - SKIN / truth[2]
        if time > 0.5:
            position = result.positions[min(result.positions)]
            errors.append(np.linalg.norm(position.point - truth) / np.linalg.norm(truth))
    return errors


@pytest.mark.parametrize(("depth", "bound"), [(True, 0.05), (False, 0.2)])
@pytest.mark.parametrize("distance", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("height", [1.6, 1.85])
def test_position_error(distance, height, depth, bound):
    # At 1 m the image holds little of a body, and a stature 10 cm off moves the head's ray a lot.
    assert max(position_errors(distance, height, depth)) < bound * (1.1 if distance == 1 else 1)


def ids_by_actor(scene, frames):
    """The ids under which each actor was seen, by the face nearest to theirs."""
    ids = {}
    for time, result in frames:
        people = scene.frame(round(time * scene.frame_rate) + 1).people
        for person in result.persons:
            if person.seen and people:
                left = [abs(truth.boxes["face"][0] - person.face[0]) for truth in people]
                ids.setdefault(people[np.argmin(left)].id, set()).add(person.id)
    return ids


def panning(blank_walls=False, seed=0):
    """The camera turns 60 degrees at 90 a second, loses two people from view, and turns back."""
    places = [(0.9, 3.0), (-0.3, 3.5), (-1.6, 2.9)]
    actors = [Actor([(0, *place)], clothes) for place, clothes in zip(places, WARDROBE)]
    pan = [(1.5, 0), (1.5 + 2 / 3, 60), (3.5, 60), (3.5 + 2 / 3, 0)]
    return Scene(actors, 5.5, camera=Camera(pan=pan), blank_walls=blank_walls, seed=seed)


@pytest.mark.parametrize(
    ("blank_walls", "options"),
    [
        (False, {}),
        (False, {"images": False}),
        (False, {"without": ["/tf"]}),
        (True, {}),
        (True, {"without": ["/tf"]}),
    ],
    ids=["tf", "tf and no images", "images", "tf at a blank wall", "images of a blank wall"],
)
def test_a_pan_and_back_changes_no_id(blank_walls, options):
    scene = panning(blank_walls)
    frames = list(track(scene, **options))
    ids = ids_by_actor(scene, frames)
    assert sorted(map(len, ids.values())) == [1, 1, 1]
    assert {p.id for p in frames[-1][1].persons if p.state != State.SLEEPING} == set.union(
        *ids.values()
    )
    assert len(set.union(*ids.values())) == 3


@pytest.mark.parametrize(
    ("blank_walls", "options", "warnings"),
    [
        (True, {}, 0),
        (False, {"without": ["/tf"]}, 0),
        (True, {"without": ["/tf"]}, 1),
        (False, {"without": ["/tf"], "images": False}, 1),
    ],
    ids=["tf", "images", "images of a blank wall", "neither"],
)
def test_a_pan_that_nothing_shows_gets_a_warning(blank_walls, options, warnings):
    said = []
    pipeline = Pipeline(Config.from_parameters({}), warn=said.append)
    for _, result in track(panning(blank_walls), pipeline, **options):
        assert np.isfinite([person.body for person in result.persons]).all()
    assert sum("neither tf nor the image" in line for line in said) == len(said) == warnings


def test_people_stay_put_in_the_fixed_frame_during_a_pan():
    scene = panning()
    pipeline = Pipeline(Config.from_parameters({"fixed_frame": "world"}))
    heads = np.array([actor.head(0) for actor in scene.actors])
    frames = list(track(scene, pipeline, images=False, depth=True))
    assert {result.frame_id for _, result in frames} == {"world"}
    points = np.array([at.point for _, result in frames for at in result.positions.values()])
    assert np.linalg.norm(points[:, None] - heads, axis=2).min(axis=1).max() < 0.3


def test_the_target_stops_while_lost_and_resumes_for_the_same_person():
    hider = Actor(
        [(0, -1.2, 4), (1.5, -1.2, 4), (2.5, 0, 4), (5.5, 0, 4), (7, 1.2, 4), (9, 1.2, 4)]
    )
    passer = Actor([(2, 1.6, 2), (6, -1.6, 2)], WARDROBE[1])
    scene = Scene([hider, passer], 8.0, pillars=[Pillar(0, 3, 0.8)])
    pipeline, depths = Pipeline(Config.from_parameters({})), {}
    for time, result in track(scene, pipeline):
        if time == 1:
            assert pipeline.frames.target.lock(NEAREST, result.persons, result.positions)[0]
        if outputs := dict(messages(BUILDER, result, [TARGET_POSE, TARGET_POINT])):
            assert outputs[TARGET_POSE].pose.position == outputs[TARGET_POINT].point
            depths[time] = outputs[TARGET_POINT].point.z
    assert min(depths.values()) > 3.2
    assert min(depths) < 1.2 and max(depths) > 7.8
    assert 5.4 not in depths


def test_markers_keep_their_colour_fade_and_leave_nothing_behind():
    scene = Scene([Actor([(0, -1, 4), (2, 1, 4)]), Actor([(0, -2, 5), (2, -2, 5)])], 8.0)
    shown, colours, opacities = {}, {}, []
    for time, result in track(scene, images=False):
        ((_, array),) = messages(BUILDER, result, [MARKERS])
        typestore().serialize_cdr(array, array.__msgtype__)
        for marker in array.markers:
            if marker.action == marker.DELETEALL:
                shown.clear()
                continue
            assert marker.lifetime.sec > 0
            shown[marker.ns, marker.id] = marker
            colours.setdefault(marker.id, set()).add(
                (marker.color.r, marker.color.g, marker.color.b)
            )
            opacities.append(marker.color.a)
        if time == 1.6:
            walker = max(result.persons, key=lambda person: person.face[0]).id
            start, end = shown["velocity", walker].points
            assert end.x - start.x == pytest.approx(1.0, abs=0.3)
            assert shown["label", walker].text == str(walker)
    assert [len(each) for each in colours.values()] == [1, 1]
    assert len(set.union(*colours.values())) == 2
    assert min(opacities) < 0.7 < 0.9 < max(opacities)
    assert not shown
