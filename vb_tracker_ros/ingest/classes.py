"""Which of a topic's classes are people, where the user has chosen none."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable


def _names(text: str) -> frozenset[str]:
    return frozenset(name.strip() for name in text.split(","))


_BODY = _names(
    """person, persons, people, human, pedestrian, body, full body, human body, person sitting,
    man, woman, boy, girl, child, adult, worker, rider, cyclist"""
)
_UPPER_BODY = _names("upper body, upperbody, torso")
_FACE, _HEAD = _names("face, human face"), _names("head, human head")
# What serves as each part, best first. A face detector may well call its boxes "person".
_PREFERENCES = {
    "body": (_BODY, _UPPER_BODY, _HEAD, _FACE),
    "upper_body": (_UPPER_BODY, _BODY, _HEAD, _FACE),
    "face": (_FACE, _HEAD, _UPPER_BODY, _BODY),
}
# The other classes of COCO, Pascal VOC and PeopleNet, and a few that indoor detectors add.
_THINGS = _names(
    """bicycle, car, motorcycle, airplane, bus, train, truck, boat, traffic light, fire hydrant,
    stop sign, parking meter, bench, bird, cat, dog, horse, sheep, cow, elephant, bear, zebra,
    giraffe, backpack, umbrella, handbag, tie, suitcase, frisbee, skis, snowboard, sports ball,
    kite, baseball bat, baseball glove, skateboard, surfboard, tennis racket, bottle, wine glass,
    cup, fork, knife, spoon, bowl, banana, apple, sandwich, orange, broccoli, carrot, hot dog,
    pizza, donut, cake, chair, couch, potted plant, bed, dining table, toilet, tv, laptop, mouse,
    remote, keyboard, cell phone, microwave, oven, toaster, sink, refrigerator, book, clock, vase,
    scissors, teddy bear, hair drier, toothbrush, aeroplane, motorbike, diningtable, pottedplant,
    sofa, tvmonitor, bag, table, desk, door, window, shelf, cabinet, lamp, plant, monitor, box,
    pallet, forklift, cart, robot, vehicle"""
)
_LONGEST = 40  # characters of a class id that are looked at


class PeopleFilter:
    """Learns from the class ids on a topic which of them are one detector's part.

    Numbers and unknown names say nothing, so all boxes count until a known name has come.
    """

    def __init__(self) -> None:
        self._known: set[str] = set()

    def choose(self, part: str, classes: Iterable[str]) -> list[str]:
        """Return those of a message's `classes` to keep, as `boxes.select` takes them."""
        plain = {name: _plain(name[:_LONGEST]) for name in classes}
        groups = _PREFERENCES[part]
        self._known.update(
            word for word in plain.values() if any(word in group for group in (*groups, _THINGS))
        )
        if not self._known:
            return []
        best = next((group for group in groups if group & self._known), groups[0])
        return ["", *(name for name, word in plain.items() if word in best)]


@functools.lru_cache(maxsize=256)
def _plain(name: str) -> str:
    """Without case, numbers and punctuation: Upper_Body and person-2 are known names."""
    return " ".join(re.findall(r"[^\W\d_]+", name.casefold()))
