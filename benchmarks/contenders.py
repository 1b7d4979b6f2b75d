"""Our tracker and the peers, as things that turn a clip into MOTChallenge rows."""

from __future__ import annotations

import contextlib
import functools
import importlib.metadata
import io
import itertools
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import cv2
import numpy as np
import scipy
import yaml
from scipy.special import expit

from benchmarks.cache import source_digest
from benchmarks.peers import PEERS, Camera
from benchmarks.sets import Clip
from vb_tracker_ros.cli.main import main as vb_tracker
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.config_file import read_parameters
from vb_tracker_ros.io.sequence import SequenceFolder, read_sequence
from vb_tracker_ros.io.video import sequence_images
from vb_tracker_ros.perception import models
from vb_tracker_ros.tracking.person import PARTS

# Peers expect scores from 0 to 1. These detectors' go through a logistic: its middle and scale.
_SQUASHED = {"acf": (20.0, 10.0), "dpm": (0.0, 0.5)}
_SAME_PERSON = 0.5  # the IoU from which two detectors' boxes are merged for a peer
# SDP's scores are mostly exactly 1. Scaled down, they let Faster R-CNN's tighter boxes win a merge.
_MERGE_WEIGHTS = {"sdp": 0.95}
_OUR_SOURCE = source_digest(".")


class Ours(NamedTuple):
    """`vb-tracker track`, run in this process."""

    images: bool = False
    config: Path | None = None
    overrides: dict[str, Any] = {}  # noqa: RUF012 (never changed)
    """Parameters on top of the file's."""
    reid: bool = False
    """With the default re-identification network; else by colour, wherever the models are."""

    def identity(self) -> object:
        """All that the result depends on, other than the clip."""
        versions = np.__version__, scipy.__version__, cv2.__version__
        return _OUR_SOURCE, versions, self.images, self.reid, sorted(self._parameters().items())

    def track(self, clip: Clip) -> np.ndarray:
        """Run it."""
        with tempfile.TemporaryDirectory() as scratch:
            output, config = Path(scratch, "result.txt"), Path(scratch, "config.yaml")
            arguments = ["track", str(clip.folder), "-o", str(output), "--box", clip.box]
            for file in clip.detections:
                part = file.stem if file.stem in PARTS else "body"
                arguments += ["--detections", f"{part}={file}"]
            arguments += ["--detect"] * (not clip.detections)
            if parameters := self._parameters():
                config.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
                arguments += ["--config", str(config)]
            if not self.images:
                arguments.append("--no-images")
            arguments += ["--reid-model", str(reid_model()) if self.reid else models.NONE]
            said = io.StringIO()
            with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
                status = vb_tracker(arguments)
            if status:
                raise UserError(f"{clip.folder.name} with {self}: {said.getvalue().strip()}")
            return mot.read_rows(output)

    def _parameters(self) -> dict[str, Any]:
        return {**(read_parameters(self.config) if self.config else {}), **self.overrides}


def reid_model() -> Path:
    """The default re-identification network, which must be on disk."""
    if path := models.find(models.DEFAULTS["reid"]):
        return path
    raise UserError("the re-identification network is missing: run vb-tracker models")


class Rival(NamedTuple):
    """One of `PEERS`."""

    name: str
    images: bool = False
    settings: dict[str, Any] = {}  # noqa: RUF012 (never changed)
    """The peer's own keyword arguments, and `min_score`, below which it is not given a box."""

    def identity(self) -> object:
        """All that the result depends on, other than the clip and the code that adapts the peer."""
        boxes = _SQUASHED, _SAME_PERSON, _MERGE_WEIGHTS
        return self.name, self.version, self.images, sorted(self.settings.items()), boxes

    @property
    def version(self) -> str:
        """The package and its installed version."""
        return _installed(PEERS[self.name].package)

    def track(self, clip: Clip) -> np.ndarray:
        """Run it."""
        sequence = read_sequence(clip.folder)
        settings = dict(self.settings)
        min_score = settings.pop("min_score", 0.0)
        peer = PEERS[self.name].start(Camera(sequence.image_size, sequence.frame_rate), **settings)
        images = (self.images and sequence_images(sequence)) or itertools.repeat(None)
        rows = []
        for frame, boxes, image in zip(itertools.count(1), peer_boxes(sequence, clip), images):
            tracks = peer.update(peer.encode(boxes[boxes[:, 4] >= min_score]), image)
            rows += [mot.box_row(frame, row[4], row[:4], 1.0) for row in peer.decode(tracks)]
        return np.array(rows).reshape(-1, mot.CONFIDENCE + 1)


class Contender(Protocol):
    """Any of them."""

    @property
    def images(self) -> bool:
        """Whether its result depends on the clip's images."""

    def identity(self) -> object:
        """All that the result depends on, other than the clip."""

    def track(self, clip: Clip) -> np.ndarray:
        """Run it."""


def peer_boxes(sequence: SequenceFolder, clip: Clip) -> list[np.ndarray]:
    """Each frame's boxes as a peer needs them: from one detector, with scores from 0 to 1."""
    detectors = [list(sequence.read_detections(file)) for file in clip.detections]
    for file, frames in zip(clip.detections, detectors):
        if file.stem in _SQUASHED:
            middle, scale = _SQUASHED[file.stem]
            for boxes in frames:
                boxes[:, 4] = expit((boxes[:, 4] - middle) / scale)
    if len(detectors) == 1:
        return detectors[0]
    weights = np.array([(1, 1, 1, 1, _MERGE_WEIGHTS.get(f.stem, 1)) for f in clip.detections])
    return [_merged(np.vstack(list(map(np.multiply, each, weights)))) for each in zip(*detectors)]


def _merged(boxes: np.ndarray) -> np.ndarray:
    from supervision import Detections

    kept = Detections(boxes[:, :4], confidence=boxes[:, 4]).with_nms(
        _SAME_PERSON, class_agnostic=True
    )
    return np.column_stack([kept.xyxy, np.asarray(kept.confidence)])


@functools.cache
def _installed(package: str) -> str:
    try:
        return f"{package} {importlib.metadata.version(package)}"
    except importlib.metadata.PackageNotFoundError:
        raise UserError(f"{package} is not installed: see benchmarks/requirements.txt") from None
