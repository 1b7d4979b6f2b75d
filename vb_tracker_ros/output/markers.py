"""The target and the markers as messages."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from vb_tracker_ros.geometry.locator import Position
from vb_tracker_ros.output.builder import UNTURNED, Builder
from vb_tracker_ros.output.palette import colour_of
from vb_tracker_ros.pipeline.result import Result
from vb_tracker_ros.tracking.person import Person, State

# The constants of visualization_msgs/Marker.
_ARROW, _SPHERE, _CYLINDER, _TEXT = 0, 2, 3, 9
_ADD, _DELETE_ALL = 0, 3
_MARKER_IDS = 2**31
_LIFETIME = 1  # seconds after which rviz drops the markers of a node that was killed
_HIDDEN_OPACITY = 0.2  # at a visibility of zero
_MIN_SPEED = 0.2  # m/s; below it an arrow would show only noise
# Sizes in metres. The trunk ends at the hips, as the person may be seated.
_HEAD = (0.22, 0.22, 0.22)
_TRUNK, _TRUNK_RISE = (0.3, 0.4, 0.65), -0.47
_LABEL, _LABEL_RISE = (0.0, 0.0, 0.2), 0.3
_ARROW_SIZE = (0.04, 0.1, 0.0)  # diameters of shaft and tip; rviz picks the tip's length
_NOTICE, _NOTICE_PLACE, _NOTICE_COLOUR = (0.0, 0.0, 0.25), (3.0, 0.0, 1.5), (1.0, 0.8, 0.2, 1.0)


def target_pose(builder: Builder, result: Result) -> Any:
    """The target's head, heading away from the camera. None while the target is lost."""
    if (position := _target(result)) is None:
        return None
    return builder.new(
        "geometry_msgs/msg/PoseStamped",
        header=builder.header(result.stamp, result.frame_id),
        pose=builder.pose(position.point, position.orientation()),
    )


def target_point(builder: Builder, result: Result) -> Any:
    """The target's head, to look at. None while the target is lost."""
    if (position := _target(result)) is None:
        return None
    return builder.new(
        "geometry_msgs/msg/PointStamped",
        header=builder.header(result.stamp, result.frame_id),
        point=builder.xyz("geometry_msgs/msg/Point", position.point),
    )


def markers(builder: Builder, result: Result) -> Any:
    """Everyone present. Each array first clears the last, so a lost one leaves nothing stale."""
    header = builder.header(result.stamp, result.frame_id)
    drawn = [_marker(builder, header, action=_DELETE_ALL)]
    for person, position in _placed(result):
        opacity = _HIDDEN_OPACITY + (1 - _HIDDEN_OPACITY) * float(person.visibility)
        colour = (*(channel / 255 for channel in colour_of(person.id)), opacity)
        drawn += [
            _marker(builder, header, id=person.id % _MARKER_IDS, colour=colour, **shape)
            for shape in _shapes(person, position, person.id == result.target_id)
        ]
    return builder.new("visualization_msgs/msg/MarkerArray", markers=drawn)


def notice(builder: Builder, frame_id: str, text: str) -> Any:
    """Text ahead of a frame on the floor, which stays until the next. Empty text only clears."""
    header = builder.header(0, frame_id)
    look: dict[str, Any] = {"place": _NOTICE_PLACE, "scale": _NOTICE, "colour": _NOTICE_COLOUR}
    drawn = [_marker(builder, header, action=_DELETE_ALL)]
    if text:
        drawn.append(
            _marker(builder, header, ns="notice", type=_TEXT, text=text, lifetime=0, **look)
        )
    return builder.new("visualization_msgs/msg/MarkerArray", markers=drawn)


def _placed(result: Result) -> Iterator[tuple[Person, Position]]:
    for person in result.persons:
        if person.state != State.SLEEPING and person.id in result.positions:
            yield person, result.positions[person.id]


def _target(result: Result) -> Position | None:
    return next((at for person, at in _placed(result) if person.id == result.target_id), None)


def _shapes(person: Person, position: Position, is_target: bool) -> Iterator[dict[str, Any]]:
    head, chest = position.point, position.point + _TRUNK_RISE * position.up
    yield {"ns": "head", "type": _SPHERE, "place": head, "scale": _HEAD}
    turn = position.orientation()
    yield {"ns": "trunk", "type": _CYLINDER, "place": chest, "turn": turn, "scale": _TRUNK}
    above = head + _LABEL_RISE * position.up
    text = f"[{person.id}]" if is_target else str(person.id)
    yield {"ns": "label", "type": _TEXT, "place": above, "scale": _LABEL, "text": text}
    if np.linalg.norm(position.velocity) > _MIN_SPEED:
        ends = (chest, chest + position.velocity)  # the way that they go in a second
        yield {"ns": "velocity", "type": _ARROW, "points": ends, "scale": _ARROW_SIZE}


def _marker(
    builder: Builder,
    header: Any,
    *,
    action: int = _ADD,
    ns: str = "",
    id: int = 0,
    type: int = _ARROW,
    place: Iterable[float] = (0.0, 0.0, 0.0),
    turn: Iterable[float] = UNTURNED,
    scale: Iterable[float] = (0.0, 0.0, 0.0),
    colour: Iterable[float] = (0.0, 0.0, 0.0, 0.0),
    points: Iterable[np.ndarray] = (),
    text: str = "",
    lifetime: int = _LIFETIME,
) -> Any:
    new, no_bytes = builder.new, builder.as_bytes(np.empty(0, np.uint8))
    return new(
        "visualization_msgs/msg/Marker",
        header=header,
        ns=ns,
        id=int(id),
        type=type,
        action=action,
        pose=builder.pose(place, turn),
        scale=builder.xyz("geometry_msgs/msg/Vector3", scale),
        color=new("std_msgs/msg/ColorRGBA", **dict(zip("rgba", colour))),
        lifetime=new("builtin_interfaces/msg/Duration", sec=lifetime, nanosec=0),
        frame_locked=False,
        points=[builder.xyz("geometry_msgs/msg/Point", point) for point in points],
        colors=[],
        texture_resource="",
        texture=new("sensor_msgs/msg/CompressedImage", header=header, format="", data=no_bytes),
        uv_coordinates=[],
        text=text,
        mesh_resource="",
        mesh_file=new("visualization_msgs/msg/MeshFile", filename="", data=no_bytes),
        mesh_use_embedded_materials=False,
    )
