"""The demo: a cocktail party whose guests cross, turn away, hide, leave and return."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.simulation.scene import Scene
from vb_tracker_ros.simulation.world import WARDROBE, Actor, Pillar

DURATION = 30.0  # seconds: long enough for everything in the script to happen
_PILLAR = Pillar(x=1.45, y=4.1, width=0.65)
# Each guest keeps to one distance from the camera, so they cross without colliding.
_LANES = (3.0, 3.55, 4.7, 5.2, 5.7, 6.2)
# What each guest does, over and over. Between them they do everything within `DURATION`.
_SCRIPTS = (
    ("chat", "turn", "chat", "chat"),
    ("chat", "leave", "chat", "turn", "chat"),
    ("chat", "hide", "chat", "turn"),
    ("turn", "chat", "chat", "leave", "chat"),
    ("chat", "chat", "turn", "hide"),
    ("arrive", "chat", "turn", "chat", "chat", "chat"),
)
# Places are bearings, x / y. The camera sees up to 0.64 on either side.
_IN_VIEW, _OUT_OF_VIEW = 0.52, 0.8
_HIDDEN = _PILLAR.x / _PILLAR.y
_ELBOW_ROOM = 0.17  # guests who stop nearer than this in bearing would hide each other
_SPEEDS = (0.7, 1.1)  # m/s
_HEIGHTS = (1.6, 1.9)
_PAUSES = {"chat": (2.5, 5), "turn": (2.5, 4), "hide": (2, 3), "leave": (3, 5), "arrive": (2, 4)}

_Stop = tuple[float, float, float]  # from, until, bearing


def cocktail_party(seed: int = 0, duration: float = DURATION) -> Scene:
    """Six guests in different clothes. The seed chooses clothes, paths and detector errors."""
    random = np.random.default_rng(seed)
    outfits = random.permutation(len(WARDROBE))
    stops: list[_Stop] = [(0.0, np.inf, _HIDDEN)]
    actors: list[Actor] = []
    for lane, script, outfit in zip(_LANES, _SCRIPTS, outfits, strict=False):
        height = random.uniform(*_HEIGHTS)
        guest = _Guest(lane, stops, np.random.default_rng((seed, len(actors))))
        while guest.time <= duration:
            for action in script:
                guest.act(action)
        actors.append(Actor(guest.path, WARDROBE[outfit], height, guest.turned, guest.absent))
    return Scene(actors, duration, pillars=(_PILLAR,), seed=seed)


class _Guest:
    """Builds one guest's path, stopping where the guests planned before leave room."""

    def __init__(self, lane: float, stops: list[_Stop], random: np.random.Generator) -> None:
        self._lane, self._stops, self._random = lane, stops, random
        self._speed = random.uniform(*_SPEEDS)
        self._bearing = 0.0
        self.time = 0.0
        self.path: list[tuple[float, float, float]] = []
        self.turned: list[tuple[float, float]] = []
        self.absent: list[tuple[float, float]] = []

    def act(self, action: str) -> None:
        pause = self._random.uniform(*_PAUSES[action])
        if action in ("leave", "arrive"):
            door = np.copysign(_OUT_OF_VIEW, self._bearing)
            self._walk(door)
            self.absent.append((self.time, self.time + pause))
            self._wait(pause, -door)  # and come back on the other side
            return
        self._walk(_HIDDEN if action == "hide" else self._free_bearing(pause))
        self._stops.append((self.time, self.time + pause, self._bearing))
        if action == "turn":
            self.turned.append((self.time, self.time + pause))
        self._wait(pause, self._bearing)

    def _walk(self, bearing: float) -> None:
        self._wait(self._walking_time(bearing), bearing)

    def _wait(self, seconds: float, bearing: float) -> None:
        self.time, self._bearing = self.time + seconds, bearing
        self.path.append((self.time, bearing * self._lane, self._lane))

    def _walking_time(self, bearing: float) -> float:
        return abs(bearing - self._bearing) * self._lane / self._speed if self.path else 0.0

    def _free_bearing(self, pause: float) -> float:
        """The first of a few random places that has elbow room, or else the roomiest."""
        stops = np.array(self._stops)

        def room(bearing: float) -> float:
            start = self.time + self._walking_time(bearing)
            taken = stops[(stops[:, 0] < start + pause) & (stops[:, 1] > start), 2]
            return float(min(np.abs(taken - bearing).min(), _ELBOW_ROOM))

        return float(max(self._random.uniform(-_IN_VIEW, _IN_VIEW, 12), key=room))
