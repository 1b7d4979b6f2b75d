"""Flat people for the tracker's tests, and a way to run it on a simulated scene."""

import numpy as np

from vb_tracker_ros.simulation.render import Renderer
from vb_tracker_ros.tracking import State, Tracker

SIZE = (640, 480)
NONE = np.empty((0, 5))


def parts(x, top=100.0, height=300.0, score=0.9):
    """The three boxes of someone in full view, centred on `x`."""
    shapes = {"face": (0.085, 0.04, 0.15), "upper_body": (0.28, 0.01, 0.5), "body": (0.36, 0, 1)}
    return {
        part: [x - w * height / 2, top + a * height, x + w * height / 2, top + b * height, score]
        for part, (w, a, b) in shapes.items()
    }


def bodies(*xs, **shape):
    return {"body": np.array([parts(x, **shape)["body"] for x in xs]).reshape(-1, 5)}


def picture(*dressed):
    """An image of people given as (x, top colour, trousers colour), with sensor noise."""
    image = np.full((SIZE[1], SIZE[0], 3), (150, 160, 165), np.uint8)
    for x, top, trousers in dressed:
        columns = slice(max(int(x) - 54, 0), max(int(x) + 54, 0))
        image[100:145, columns] = (130, 160, 210)
        image[145:250, columns], image[250:400, columns] = top, trousers
    return image + _NOISE


_NOISE = np.random.default_rng(0).integers(0, 6, (SIZE[1], SIZE[0], 3), dtype=np.uint8)


def present(persons):
    return [person for person in persons if person.state != State.SLEEPING]


def ids(persons):
    return [person.id for person in present(persons)]


def centre(box):
    return (box[0] + box[2]) / 2


def play(scene, detectors=("face", "upper_body", "body"), images=False, turns=False):
    """Yield each frame of the scene with the tracker's people.

    It gets one in so many `images`, and with `turns` the camera's rotation.
    """
    tracker, renderer = Tracker(scene.camera.image_size), Renderer(scene) if images else None
    matrix, before = scene.camera.matrix, scene.camera.rotation(0)
    for frame in scene.frames():
        now = scene.camera.rotation(frame.time)
        motion = matrix @ now.T @ before @ np.linalg.inv(matrix) if turns else None
        before = now
        boxes = {part: frame.detections[part] for part in detectors}
        image = renderer.image(frame.time) if images and frame.number % images == 0 else None
        yield frame, tracker.update(frame.time, boxes, image, camera_motion=motion)


def ids_by_actor(run):
    """The ids that each true person had while in full sight, and all the ids that were given."""
    had, given = {}, set()
    for frame, persons in run:
        given.update(person.id for person in persons)
        seen = [person for person in persons if person.seen]
        for truth in frame.people:
            box = np.array(truth.boxes["body"])
            errors = [np.abs(box[:3] - person.body[:3]).max() for person in seen]
            if truth.in_sight["body"] > 0.95 and errors and min(errors) < 0.3 * (box[2] - box[0]):
                had.setdefault(truth.id, set()).add(seen[np.argmin(errors)].id)
    return had, given
