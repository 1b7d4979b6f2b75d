"""Which boxes of a frame are worth a look by the network, and what E-Z learns from them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from vb_tracker_ros.tracking.arrays import Array, between, common_areas
from vb_tracker_ros.tracking.assignment import Pairs
from vb_tracker_ros.tracking.detections import Detections
from vb_tracker_ros.tracking.limits import MAX_CROPS
from vb_tracker_ros.tracking.motion import VALUE
from vb_tracker_ros.tracking.operators import BODY, TO_CORNERS
from vb_tracker_ros.tracking.people import People
from vb_tracker_ros.tracking.recognition.views import Crop, Likeness, Views

Network = Callable[[Array, Array], Array]
"""From an image and K x 4 corners in its pixels to K vectors."""

NETWORK = ""
"""The space of a network's vectors. A detector's own have its name."""

CLEAR = 0.5
"""The quality from which a crop may be learned."""

CROPS_A_SECOND = 12.0
"""The most, on average. As many again can be saved up, for people who arrive together."""

MAX_RECENT = 3
"""Crops that are pooled for a decision."""

_USABLE = 0.15  # quality
_SMALL, _LARGE = 16.0, 64.0  # heights in pixels at which a crop shows nothing, and enough
_LEVEL = 0.05  # of a box's height: by this much, its edges may be off
_SLIM = 2.5  # height over width of a whole body
_CLOSE = 0.4  # of the smaller body: with more in common, two people may change boxes
_LOST = 0.4  # seconds unseen, after which a box may be somebody else's
_SOON, _REFRESH = 0.25, 2.0  # seconds between looks at someone doubtful or new, and at the others
_AT_ONCE = 0.09  # seconds between urgent looks: the frames between show the same
_ENOUGH_LOOKS = 3


@dataclass
class Appearance:
    """What the vectors say of one person."""

    views: Views = field(default_factory=Views)
    recent: list[Crop] = field(default_factory=list)
    """Crops that are not learned yet, as they may be somebody else's."""
    doubted: bool = False
    """Whether the track may have passed to somebody else since the id was last confirmed."""
    trusted: float = 0.0
    """When that was."""
    looked: float = -np.inf
    looks: int = 0
    """Crops learned since the person appeared or woke."""
    is_new: bool = True
    """Whether the id has never been woken, and so may yet turn out to be a sleeper's."""


def appearance(people: People, row: int) -> Appearance:
    """Return a person's, which takes no memory until it is first asked for."""
    if (found := people.appearance[row]) is None:
        found = people.appearance[row] = Appearance()
    return found


class Crops:
    """One frame's vectors: the caller's for every box, or a network's for at most `allowed`."""

    def __init__(
        self,
        source: Mapping[int, tuple[str, Array]] | tuple[Network, Array],
        boxes: Detections,
        time: float,
        size: tuple[int, int],
        calibration: Likeness,
        allowed: float,
    ) -> None:
        """`source` is the space and vectors of each detector's index, or a network and an image."""
        self.used = 0
        self.found: dict[int, Crop] = {}
        """By box."""
        self._source, self._boxes, self._time, self._size = source, boxes, time, size
        self._calibration, self._allowed = calibration, allowed
        whole = TO_CORNERS[BODY].dot(boxes.places)
        self._regions = whole.clip(0.0, np.array(size * 2)[:, None])
        self._quality = _wholeness(self._regions, size)

    def log_odds(self, people: People, pairs: Pairs, share: Array) -> Array | None:
        """Look at the boxes that need it, given a first E-Z step, and weigh the pairs by them.

        As with colour, a box's best match gains nothing: that is no evidence against clutter.
        """
        bodies = _bodies(people)
        self._doubt(people, bodies)
        wanted = []
        for row, box in self._best_boxes(people, pairs, share, 0.1).items():
            if people.id[row]:
                wanted.append((self._urgency(people, row, box, pairs, share), row, box))
        for urgency, row, box in sorted(wanted, reverse=True):
            if urgency > 0 and box not in self.found:
                self._look(people, row, box, bodies, routine=urgency < 1)

        odds = np.zeros(len(share))
        for box, crop in self.found.items():
            own = (pairs.box == box).nonzero()[0]
            views = [appearance(people, row).views for row in pairs.person[own]]
            each = np.nan_to_num(self._calibration.log_odds(Views.of([crop]), views))
            odds[own] = each - each.max(initial=0.0)
        return odds if self.found else None

    def collect(self, people: People, pairs: Pairs, share: Array, born: Array) -> list[int]:
        """Look at the newcomers, and give every crop to its person. Return those who got one."""
        boxes, bodies = self._best_boxes(people, pairs, share, 0.5), _bodies(people)
        for row in born.tolist():
            box = boxes.setdefault(row, int(people.first_box[row]))
            if box not in self.found and self._time >= appearance(people, row).looked + _AT_ONCE:
                self._look(people, row, box, bodies, routine=False)
        rows = [row for row, box in boxes.items() if box in self.found]
        for row in rows:
            known = appearance(people, row)
            known.recent = [*known.recent, self.found[boxes[row]]][-MAX_RECENT:]
        return rows

    def _best_boxes(
        self, people: People, pairs: Pairs, share: Array, least: float
    ) -> dict[int, int]:
        """Return, by person, the likeliest box of the largest part that can have a vector."""
        part = self._boxes.part[pairs.box]
        if isinstance(self._source, tuple):  # a smaller part only of those who show no more
            usable = people.measured[pairs.person] >> part <= 1
        else:
            usable = np.isin(self._boxes.detector[pairs.box], list(self._source))
        order = np.lexsort((share, part))
        order = order[(usable & (share > least))[order]]
        return dict(zip(pairs.person[order].tolist(), pairs.box[order].tolist()))

    def _doubt(self, people: People, bodies: Array) -> None:
        """Doubt the ids of those who have been unseen, or are close to somebody else."""
        common, own, theirs = common_areas(bodies[:, :, None], bodies[:, None])
        here = (people.id > 0) & (people.visible + people.hidden > 0.5)
        close = ((common > _CLOSE * np.minimum(own, theirs)) & here).sum(axis=1) > here
        for row in ((people.id > 0) & (close | self._are_lost(people))).nonzero()[0].tolist():
            appearance(people, row).doubted = True

    def _are_lost(self, people: People) -> Array:
        return np.asarray((self._time - people.last_seen > _LOST) & (people.visible < 0.8))

    def _urgency(self, people: People, row: int, box: int, pairs: Pairs, share: Array) -> float:
        """From 1 a look cannot wait; below that it is routine; at 0 there is no need."""
        known = appearance(people, row)
        since = self._time - known.looked
        if known.views and since >= _AT_ONCE:
            if self._are_lost(people)[row]:
                return 2.0
            if share[(pairs.box == box) & (pairs.person != row)].sum() > 0.1:
                return 1.0
        wait = _SOON if known.recent or known.looks < _ENOUGH_LOOKS else _REFRESH
        wait = min(wait, 2 * _SOON) if known.doubted else wait
        return max(1 - wait / max(since, wait), 0.0) * 0.99

    def _look(self, people: People, row: int, box: int, bodies: Array, routine: bool) -> None:
        region = self._regions[:, box]
        common, area, _ = common_areas(region[:, None], bodies)
        # Whoever stands lower in the image is nearer, and hides more than someone behind shows.
        in_front = bodies[3] > region[3] - _LEVEL * (region[3] - region[1])
        shown = common / (area + 1e-9) * np.where(in_front, 1.5, 0.5)
        shown *= (people.id > 0) * people.visible
        shown[row] = 0.0
        quality = float(self._quality[box] * (1 - shown.max()))
        if quality < (CLEAR if routine else _USABLE):
            return
        if isinstance(self._source, tuple):
            if self.used + 1 > min(self._allowed - routine * CROPS_A_SECOND / 2, MAX_CROPS):
                return
            network, image = self._source
            scale = np.divide(image.shape[1::-1] * 2, self._size * 2)
            space, vector = NETWORK, network(image, (region * scale)[None])[0]
            self.used += 1
        elif (detector := int(self._boxes.detector[box])) in self._source:
            space, vectors = self._source[detector]
            vector = vectors[self._boxes.origin[box]]
        else:
            return
        appearance(people, row).looked = self._time
        if 0 < (length := np.linalg.norm(vector.astype(float))) < np.inf:
            self.found[box] = Crop(space, (vector / length).astype(np.float32), quality)


def _bodies(people: People) -> Array:
    """Return everyone's body as 4 x N corners."""
    centre = people.mean[VALUE]
    return np.asarray(TO_CORNERS[BODY].dot(np.concatenate((centre[:2], np.exp(centre[2:])))))


def _wholeness(regions: Array, size: tuple[int, int]) -> Array:
    """Return the quality of each crop, as far as its size and the image's edges decide."""
    left, top, right, bottom = regions
    width, height = np.maximum(right - left, 1e-9), np.maximum(bottom - top, 1e-9)
    at_side = np.minimum(left, size[0] - right) < _LEVEL * height
    # The share of a whole body's width that shows; and of its height, down to the hips.
    across = np.where(at_side, np.minimum(_SLIM * width / height, 1.0) ** 2 * 0.7, 1.0)
    down = np.minimum(2 * height / (_SLIM * width), 1.0) ** 2
    # A small, squat box at a side is a head and a shoulder in a corner.
    in_corner = at_side & (height < size[1] / 2) & (height < _SLIM * width)
    down *= np.where(in_corner, 0.4, 1.0)
    return np.asarray(between((height - _SMALL) / (_LARGE - _SMALL), 0.0, 1.0) * across * down)
