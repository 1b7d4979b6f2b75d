"""From the name of a model to a finder. A file is recognised by what is in it."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception import boxes, hub, models, opencv, ultralytics, yolox, yunet
from vb_tracker_ros.perception.network import Network, free_size, read_model

USUAL_HEIGHT = 360
"""The search height at which each network sees about the area that it was trained on."""
_OLD_YUNET_OUTPUTS = {"loc", "conf", "iou"}


def load_finder(
    choice: str, part: str, search_height: int, warn: Callable[[str], object]
) -> tuple[boxes.Finder, str]:
    """The finder of bodies or faces, and what it runs on. May raise `models.Unavailable`."""
    if hub.names_a_model(choice):
        return hub.finder(choice, part, warn)
    path = Path(os.path.expanduser(choice))
    try:
        model = read_model(path)
    except models.Unavailable as no_runtime:
        if part != "face":
            raise
        try:
            return opencv.at_height(opencv.yunet_faces(path), search_height), "OpenCV"
        except models.Unavailable as error:
            raise models.Unavailable(f"{no_runtime}; {error}") from error
    outputs, digest = {each.name for each in model.graph.output}, models.checksum(path)
    if outputs >= yunet.OUTPUTS or outputs == _OLD_YUNET_OUTPUTS:
        _require(path, "YuNet", "face", part)
        if outputs == _OLD_YUNET_OUTPUTS:
            return opencv.at_height(opencv.yunet_faces(path), search_height), "OpenCV"
        free_size(model)
        network = Network(model, path)
        return yunet.finder(network, search_height), network.device
    if digest == models.DEFAULTS["reid"].sha256:
        raise UserError(f"{path} is the re-identification network, and detects nothing")
    if digest == models.DEFAULTS["body"].sha256:
        free_size(model)
    network = Network(model, path)
    if "names" not in network.metadata and (classes := _yolox_classes(network)):
        if classes > 1:
            _require(path, "YOLOX", "body", part)
        return yolox.finder(network, search_height), network.device
    return ultralytics.finder(network, part, search_height / USUAL_HEIGHT, warn), network.device


def _yolox_classes(network: Network) -> int:
    """YOLOX alone has a row for each cell of its grids. 0 for any other network."""
    width, height = network.size if all(network.size) else (96, 64)
    try:
        shape = network(np.zeros((height, width, 3), np.uint8))[0].shape
    except UserError:
        return 0  # an export that wants a larger image; a real fault shows at its next run
    fits = len(shape) == 2 and shape[0] == boxes.cell_count((width, height))
    return max(shape[1] - 5, 0) if fits else 0


def _require(path: Path, kind: str, finds: str, part: str) -> None:
    if finds != part:
        raise UserError(f"{path} is {kind}, a {finds} model, but was given as the {part} model")
