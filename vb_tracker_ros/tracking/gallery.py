"""The sleepers whose motion is no longer followed, kept for their return."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.tracking import camera, report
from vb_tracker_ros.tracking.arrays import Array
from vb_tracker_ros.tracking.model import Model
from vb_tracker_ros.tracking.people import People
from vb_tracker_ros.tracking.person import Person


class Gallery:
    """A bounded table of sleepers. It costs nothing in an update that does not change it."""

    def __init__(self, model: Model) -> None:
        self.people: People = model.nobody()
        self._model = model
        self._described: list[Person] | None = None  # the latest sighting first

    def add(self, sleepers: People) -> None:
        """Take in `sleepers`."""
        sleepers.seen[:] = 0
        self.people.extend(sleepers)
        self._described = None

    def trim(self, most: int) -> None:
        """Forget those longest gone, down to `most`."""
        excess = len(self.people) - most
        if excess > 0:
            self.people.keep(self.people.last_seen.argsort(kind="stable")[excess:])
            self._described = None

    def remove(self, row: int) -> None:
        """Let go of someone who woke."""
        self.people.keep(np.delete(np.arange(len(self.people)), row))
        self._described = None

    def move(self, homography: Array) -> None:
        """Follow the camera."""
        camera.move_sightings(self.people, homography)
        self._described = None

    def rescale(self, factors: Array) -> None:
        """Follow a change of resolution."""
        camera.rescale(self.people, factors, self._model.log_sizes)
        self._described = None

    def forget_description(self) -> None:
        """Make `seen_since` look again, as it must when asked for an earlier time than before."""
        self._described = None

    def seen_since(self, time: float) -> list[Person]:
        """Describe those last seen at `time` or later, where they were then."""
        if self._described is None:
            self._described = self._describe(time)
        while self._described and self._described[-1].last_seen < time:
            self._described.pop()
        return self._described

    def _describe(self, time: float) -> list[Person]:
        rows = (self.people.last_seen >= time).nonzero()[0]
        if not len(rows):
            return []
        recent = self.people.taken(rows)
        boxes = report.corners(recent, self._model.places(recent, recent.last_place()))
        order = (-recent.last_seen).argsort(kind="stable")
        return report.persons(recent, boxes, np.zeros(len(recent), bool), order)
