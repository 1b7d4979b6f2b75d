"""YuNet (Wu, Peng and Yu 2023), from the OpenCV Zoo: the default for faces."""

from __future__ import annotations

import numpy as np

from vb_tracker_ros.perception import boxes
from vb_tracker_ros.perception.network import Network

OUTPUTS = {f"{kind}_{stride}" for kind in ("cls", "obj", "bbox") for stride in boxes.STRIDES}
_MIN_SCORE = 0.6
_MAX_OVERLAP = 0.3


def finder(network: Network, search_height: int) -> boxes.Finder:
    """It takes BGR from 0 to 255, padded with black."""

    def find(image: np.ndarray) -> np.ndarray:
        size = boxes.search_size(image, search_height)
        padded, back = boxes.letterboxed(image, size, 0)
        outputs = dict(zip(network.outputs, network(padded)))
        is_face, is_object, offsets = (
            np.concatenate([outputs[f"{kind}_{stride}"] for stride in boxes.STRIDES])
            for kind in ("cls", "obj", "bbox")
        )
        scores = np.sqrt((is_face * is_object).clip(0, 1)).ravel()
        found = boxes.from_grids(offsets, scores, size, _MIN_SCORE)
        return back(boxes.suppressed(found, _MAX_OVERLAP))

    return find
