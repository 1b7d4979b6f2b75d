"""Detection messages as boxes in the camera's pixels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vb_tracker_ros.declaration import Checked, setting
from vb_tracker_ros.stamps import stamp_of
from vb_tracker_ros.tracking.limits import MAX_IMAGE_SIDE

MAX_MESSAGE_BOXES = 20_000
"""Of all classes together; a longer message is refused unread. YOLO has 8,400 before NMS."""

_NORMALIZED = 2.0  # no box in pixels is this small and this near the corner

OTHER_CLASS = "other class"

Hypothesis = tuple[str, float]


@dataclass(frozen=True, kw_only=True)
class InputSettings(Checked):
    """Where one detector's boxes come from, and how to read them."""

    topic: str = setting(
        "", "Its Detection2DArray topic; empty means detections/NAME. Detectors may share one.",
        live=False,
    )  # fmt: skip
    classes: tuple[str, ...] = setting(
        (),
        'The class ids to keep, such as ["person"] or ["0"]. With none, the people are kept where '
        "the classes have names, and else every box.",
    )
    coordinates: str = setting(
        "image",
        "What the boxes are measured in: the camera's pixels; 0 to 1; or a network's input, to "
        "which the image was stretched, letterboxed (centred), padded (right and below) or "
        "cropped (centred).",
        choices=("image", "normalized", "stretched", "letterboxed", "padded", "cropped"),
    )
    network_size: tuple[int, ...] = setting(
        (640, 640),
        "Width and height of that input; [1, 1] for boxes in 0 to 1 of a square one.",
        unit="px", range=(1, MAX_IMAGE_SIDE), length=2,
    )  # fmt: skip
    stamp_delay: float = setting(
        0.0, "Subtracted from its stamps: the latency of a detector that stamps at publication.",
        unit="s", range=(0.0, 1.0), live=False,
    )  # fmt: skip


class DetectionMessage(NamedTuple):
    """What the tracker needs of a detection message, whatever its type."""

    stamp: int
    frame_id: str
    geometry: list[tuple[float, float, float, float]]  # centre x, centre y, width, height
    hypotheses: list[list[Hypothesis]]  # class ids and scores, for each box


class TooManyBoxes(ValueError):
    """A message past `MAX_MESSAGE_BOXES`."""

    reason = "too many boxes"

    def __init__(self, count: int) -> None:
        limit = f"the limit is {MAX_MESSAGE_BOXES}. Raise the detector's threshold."
        super().__init__(f"a message of {count} boxes is refused, as {limit}")


def read(message: Any) -> DetectionMessage:
    """Read a `vision_msgs/Detection2DArray` of any release, or a `yolo_msgs/DetectionArray`."""
    if isinstance(message, DetectionMessage):
        return message
    if len(message.detections) > MAX_MESSAGE_BOXES:
        raise TooManyBoxes(len(message.detections))
    geometry, hypotheses = [], []
    for each in message.detections:
        box, centre = each.bbox, getattr(each.bbox.center, "position", each.bbox.center)
        if hasattr(each, "results"):
            geometry.append((centre.x, centre.y, box.size_x, box.size_y))
            hypotheses.append([_hypothesis(result) for result in each.results])
        else:
            geometry.append((centre.x, centre.y, box.size.x, box.size.y))
            hypotheses.append([(each.class_name, each.score), (str(each.class_id), each.score)])
    # Some detectors fill in the header of each box, and not that of the array.
    stamped = message
    if not stamp_of(message) and message.detections and hasattr(message.detections[0], "header"):
        stamped = message.detections[0]
    frame_id = message.header.frame_id or stamped.header.frame_id
    return DetectionMessage(stamp_of(stamped), frame_id, geometry, hypotheses)


def _hypothesis(result: Any) -> Hypothesis:
    """Until Foxy the class was the result's own `id`, and in ROS 1 a number."""
    inner = getattr(result, "hypothesis", result)
    return inner.class_id if hasattr(inner, "class_id") else str(inner.id), inner.score


def select(detections: DetectionMessage, classes: Sequence[str]) -> np.ndarray:
    """Return x1, y1, x2, y2 and score of the boxes of `classes`, or of all if there are none."""
    wanted = {name.strip().casefold() for name in classes}
    rows = []
    for (x, y, width, height), hypotheses in zip(detections.geometry, detections.hypotheses):
        scores = [s for name, s in hypotheses if not wanted or name.strip().casefold() in wanted]
        if scores or not wanted or (not hypotheses and "" in wanted):
            score = max(scores, default=math.nan)
            rows.append((x - width / 2, y - height / 2, x + width / 2, y + height / 2, score))
    return np.array(rows, dtype=float).reshape(-1, 5)


def look_normalized(boxes: np.ndarray) -> bool:
    """Tell whether boxes that should be in pixels seem to be in 0 to 1."""
    return len(boxes) > 0 and 0 < np.abs(boxes[:, :4]).max() < _NORMALIZED


def to_pixels(
    boxes: np.ndarray, settings: InputSettings, image_size: tuple[int, int]
) -> np.ndarray:
    """Undo what was done to the image before the detector saw it."""
    how = settings.coordinates
    if how == "image":
        return boxes
    image = np.array(image_size, dtype=float)
    network = np.array((1, 1) if how == "normalized" else settings.network_size, dtype=float)
    scale = image / network
    if how in ("letterboxed", "padded"):
        scale[:] = scale.max()
    elif how == "cropped":
        scale[:] = scale.min()
    margin = np.zeros(2) if how == "padded" else (image - network * scale) / 2
    mapped = np.array(boxes, dtype=float)
    with np.errstate(over="ignore"):  # the tracker drops and counts what is not finite
        mapped[:, :4] = mapped[:, :4] * np.tile(scale, 2) + np.tile(margin, 2)
    return mapped
