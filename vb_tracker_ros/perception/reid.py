"""Re-identification: from the picture of a person to a vector that tells people apart."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.perception import models
from vb_tracker_ros.perception.boxes import resized
from vb_tracker_ros.perception.network import Network, read_model

_USUAL_SIZE = (128, 256)
# ImageNet's, in RGB. The default network and torchreid's, such as OSNet, were trained with them.
_MEAN = np.array([123.675, 116.28, 103.53], np.float32)
_DEVIATION = np.array([58.395, 57.12, 57.375], np.float32)
_NORMALISED_CHANNELS = 16  # in each MeanVarianceNormalization of the default network


class Embedder:
    """A re-identification network, on one thread."""

    def __init__(self, path: Path) -> None:
        model, digest = read_model(path), models.checksum(path)
        if digest == models.DEFAULTS["reid"].sha256:
            _repair(model)
        self.name = f"{path.name} {digest}"
        """Identifies the weights: vectors from different ones cannot be compared."""
        self._network = Network(model, path, threads=1)
        self._size = self._network.size if all(self._network.size) else _USUAL_SIZE
        trial = self._run(np.random.default_rng(0).integers(0, 256, (32, 16, 3), np.uint8))
        if np.squeeze(trial).ndim != 1:
            raise UserError(
                f"{path} is not a re-identification network: it gives "
                f"{' x '.join(map(str, trial.shape))} numbers for a picture, and not one vector"
            )
        if not np.isfinite(trial).all() or not trial.any():
            raise UserError(f"{path} gives only zeros or NaN in ONNX Runtime")
        self.length = trial.size

    def __call__(self, image: np.ndarray, boxes: ArrayLike) -> np.ndarray:
        """K x D unit vectors for K boxes (x1, y1, x2, y2) in an 8-bit BGR or grey image.

        What lies outside the image is left out of a box, down to its nearest pixel.
        """
        size = np.array(image.shape[1::-1])
        corners = np.nan_to_num(np.asarray(boxes, float).reshape(-1, 4)).round()
        starts = corners[:, :2].clip(0, size - 1).astype(int)
        ends = corners[:, 2:].clip(starts + 1, size).astype(int)
        vectors = np.empty((len(corners), self.length), np.float32)
        for vector, (left, top), (right, bottom) in zip(vectors, starts, ends):
            vector[:] = self._run(image[top:bottom, left:right]).ravel()
        return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)

    def _run(self, crop: np.ndarray) -> np.ndarray:
        crop = resized(np.ascontiguousarray(crop), self._size)
        crop = cv2.cvtColor(crop, cv2.COLOR_GRAY2RGB if crop.ndim == 2 else cv2.COLOR_BGR2RGB)
        return self._network((crop - _MEAN) / _DEVIATION)[0]


def load(choice: str, warn: Callable[[str], object]) -> Embedder | None:
    """The user's ONNX file; None for "none"; for "", the default if it is on disk."""
    if choice == models.NONE:
        return None
    path = Path(os.path.expanduser(choice)) if choice else models.find(models.DEFAULTS["reid"])
    try:
        if path is None:
            raise models.Unavailable("run vb-tracker models to get the re-identification network")
        return Embedder(path)
    except models.Unavailable as error:
        if choice:
            raise UserError(str(error)) from error
        warn(f"people are recognised by colour alone, which often fails: {error}")
        return None


def _repair(model: Any) -> None:
    """As published, the default divides 0 by 0 on a flat channel. This form has an epsilon."""
    from onnx import helper, numpy_helper

    for name, value in (("unit_scale", 1), ("zero_bias", 0)):
        values = np.full(_NORMALISED_CHANNELS, value, np.float32)
        model.graph.initializer.append(numpy_helper.from_array(values, name))
    for node in model.graph.node:
        if node.op_type == "MeanVarianceNormalization":
            inputs = [node.input[0], "unit_scale", "zero_bias"]
            node.CopyFrom(helper.make_node("InstanceNormalization", inputs, node.output, node.name))
