"""Ultralytics' ONNX exports: YOLOv5 and later, with or without NMS built in."""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import Any

import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception import boxes, labels
from vb_tracker_ros.perception.network import Network

_TASKS = ("detect", "pose", "segment")  # the last two add columns after the boxes
_USUAL_SIDE = 640
_ANCHORS = 3  # in each cell of the first YOLOv5
_SUPPRESSED_COLUMNS = 6  # corners, score and class


def finder(network: Network, part: str, zoom: float, warn: Callable[[str], object]) -> boxes.Finder:
    """It takes RGB from 0 to 1, with the picture in the middle. `zoom` scales a free input size."""
    path, task = network.path, network.metadata.get("task", "detect")
    if task not in _TASKS:
        raise UserError(f"{path} was exported for the task {task:.40}, and not to detect")
    kind = network.metadata.get("head") or network.metadata.get("description", "")
    if "rtdetr" in kind.lower().replace("-", ""):
        raise UserError(f"{path} is an RT-DETR; of Ultralytics' exports only YOLO can be read")
    names = _literal(network, "names")
    names = dict(enumerate(names)) if isinstance(names, list) else names
    if isinstance(names, dict) and names and all(str(key).isdecimal() for key in names):
        names = {int(number): str(name) for number, name in names.items()}
        classes = labels.classes_of(part, names, path, warn)
    else:
        names, classes = {}, [0]
    sides = _literal(network, "imgsz")
    side = max(sides) if isinstance(sides, list) and sides else _USUAL_SIDE

    def run(image: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        fixed = all(network.size)
        size = network.size if fixed else boxes.search_size(image, side * zoom * 3 / 4)
        padded, back = boxes.letterboxed(image, size, boxes.GREY, centred=True)
        return network(padded[..., ::-1] / np.float32(255))[0], back

    blank = np.zeros((480, 640, 3), np.uint8)
    decode = _decoder(network, run(blank)[0].shape, len(names))

    def find(image: np.ndarray) -> np.ndarray:
        output, back = run(image)
        return back(decode(output, classes))

    return find


def _decoder(
    network: Network, shape: tuple[int, ...], count: int
) -> Callable[[np.ndarray, list[int]], np.ndarray]:
    """Tell the form of the output by its shape and what the file says of itself."""
    options = _literal(network, "args")
    says_nms = _literal(network, "end2end") or (isinstance(options, dict) and options.get("nms"))
    rows, columns = shape if len(shape) == 2 else (0, 0)
    has_anchors = rows == _ANCHORS * boxes.cell_count(network.size) > 0 or (
        count and columns == 5 + count != _SUPPRESSED_COLUMNS
    )
    if count and rows == 4 + count and not says_nms:
        return _plain
    if says_nms and columns >= _SUPPRESSED_COLUMNS and rows != 4 + count:
        return _suppressed
    if has_anchors and columns >= 5 + max(count, 1):
        return _anchored
    if columns == _SUPPRESSED_COLUMNS:
        return _suppressed
    if 4 + max(count, 1) <= rows and (count or rows < columns):
        return _plain
    found = " x ".join(map(str, shape))
    what = ", like a re-identification network or a classifier" if len(shape) == 1 else ""
    raise UserError(
        f"{network.path} is not YOLOX, YuNet or an Ultralytics detector: "
        f"it gives {found} numbers for a picture{what}"
    )


def _plain(output: np.ndarray, classes: list[int]) -> np.ndarray:
    """A column for each cell: centre, size, and a score for each class."""
    return _best(output.T, output[4:][classes].max(axis=0))


def _anchored(output: np.ndarray, classes: list[int]) -> np.ndarray:
    """A row for each anchor: centre, size, objectness, and a score for each class."""
    return _best(output, output[:, 4] * output[:, 5:][:, classes].max(axis=1))


def _suppressed(output: np.ndarray, classes: list[int]) -> np.ndarray:
    """A row for each object, and rows of zeros after them."""
    kept = (output[:, 4] > boxes.MIN_SCORE) & np.isin(output[:, 5], classes)
    found = output[kept, :5].astype(float)
    return boxes.suppressed(found, 0.5 if len(classes) > 1 else 1.0)


def _best(centres: np.ndarray, scores: np.ndarray) -> np.ndarray:
    kept = scores > boxes.MIN_SCORE
    return boxes.suppressed(boxes.from_centres(centres[kept], scores[kept]))


def _literal(network: Network, key: str) -> Any:
    """The exporter stores each entry as Python writes it."""
    try:
        return ast.literal_eval(network.metadata.get(key, "None"))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return None
