"""The one person whom the robot follows or looks at."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from vb_tracker_ros.geometry.position import Position
from vb_tracker_ros.tracking.person import Person, State

NOBODY = NEAREST = 0


class Target:
    """An id, held until another is asked for. It never moves to someone else by itself."""

    def __init__(self) -> None:
        self.id = NOBODY

    def lock(
        self, wanted: int, persons: Sequence[Person], positions: Mapping[int, Position]
    ) -> tuple[bool, str]:
        """Lock on to an id or to `NEAREST`. Return whether it worked, and a line for the caller."""
        if wanted == NEAREST:
            present = [person for person in persons if person.state != State.SLEEPING]
            if not present:
                return False, "nobody is present"
            wanted = min(present, key=lambda person: _remoteness(person, positions)).id
        elif all(person.id != wanted for person in persons):
            ids = ", ".join(str(person.id) for person in persons) or "none"
            return False, f"nobody has id {wanted}; the ids now are: {ids}"
        self.id = wanted
        if wanted not in positions:
            return True, f"locked on to {wanted}, but target/pose and target/point need camera_info"
        return True, f"locked on to {wanted}, {positions[wanted].range:.1f} m away"

    def release(self) -> None:
        """Follow nobody."""
        self.id = NOBODY


def _remoteness(person: Person, positions: Mapping[int, Position]) -> tuple[State, float]:
    """The visible come first. Without metres, the largest face is the nearest."""
    position = positions.get(person.id)
    return person.state, position.range if position else person.face[1] - person.face[3]
