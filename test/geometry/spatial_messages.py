"""Messages and people for the tests of positions."""

from types import SimpleNamespace as Fields

import numpy as np
from scipy.spatial.transform import Rotation

from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking.person import PARTS, Person, State

SIZE = (640, 480)
K = np.array([[500.0, 0, 320], [0, 500, 240], [0, 0, 1]])
OPTICAL = Rotation.from_matrix([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])


def stamp(seconds):
    return 1000 * SECOND + round(seconds * SECOND)


def header(seconds, frame):
    sec, nanosec = divmod(stamp(seconds), SECOND)
    return Fields(stamp=Fields(sec=sec, nanosec=nanosec), frame_id=frame)


def camera_info(**changes):
    fields = {
        "header": header(0, "optical"),
        "width": SIZE[0],
        "height": SIZE[1],
        "distortion_model": "plumb_bob",
        "d": [],
        "k": K.ravel(),
        "p": (K @ np.eye(3, 4)).ravel(),
        "binning_x": 0,
        "binning_y": 0,
        "roi": Fields(x_offset=0, y_offset=0, width=0, height=0),
    }
    return Fields(**fields | changes)


def transform(parent, child, seconds=0.0, place=(0, 0, 0), turn=(0, 0, 0, 1)):
    translation, rotation = Fields(**dict(zip("xyz", place))), Fields(**dict(zip("xyzw", turn)))
    return Fields(
        header=header(seconds, parent),
        child_frame_id=child,
        transform=Fields(translation=translation, rotation=rotation),
    )


def tf(*transforms):
    return Fields(transforms=transforms)


def yaw(degrees):
    return Rotation.from_euler("z", degrees, degrees=True).as_quat()


def project(point):
    return (K @ point)[:2] / point[2]


def standing(head, id=1, height=1.7, measured=PARTS, state=State.VISIBLE, **boxes):
    """Someone whose face is centred on `head`, as a level camera's tracker would report them."""

    def box(width, top, bottom):
        corners = [np.add(head, (-width / 2, top, 0)), np.add(head, (width / 2, bottom, 0))]
        return tuple(np.concatenate([project(corner) for corner in corners]).tolist())

    scale = height / 1.7
    whole = {
        "face": box(0.15, -0.095 * scale**0.4, 0.095 * scale**0.4),
        "upper_body": box(0.44 * scale, -0.15, 0.8 * scale - 0.15),
        "body": box(0.54 * scale, -0.15, height - 0.15),
    }
    return Person(
        id=id,
        state=state,
        visibility=1.0 if state == State.VISIBLE else 0.1,
        **whole | boxes,
        velocity=(0.0, 0.0),
        uncertainty=(2.0, 2.0),
        seen=measured if state == State.VISIBLE else (),
        measured=measured,
        first_seen=0.0,
        last_seen=0.0,
    )
