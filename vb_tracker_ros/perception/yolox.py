"""YOLOX (Ge et al. 2021), as Megvii exports it: the default for bodies."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.perception import boxes
from vb_tracker_ros.perception.network import Network

_OBJECTNESS, _PERSON = 4, 5  # columns; people are COCO's first class


def finder(network: Network, search_height: int) -> boxes.Finder:
    """It takes BGR from 0 to 255, with the picture at the top left."""

    def find(image: np.ndarray) -> np.ndarray:
        size = network.size if all(network.size) else boxes.search_size(image, search_height)
        padded, back = boxes.letterboxed(image, size, boxes.GREY)
        cells = network(padded)[0]
        scores = cells[:, _OBJECTNESS] * cells[:, _PERSON]
        return back(boxes.suppressed(boxes.from_grids(cells, scores, size, boxes.MIN_SCORE)))

    return find
