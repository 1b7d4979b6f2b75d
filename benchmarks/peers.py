"""Other trackers, run from their own packages, behind one interface."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np


class Camera(NamedTuple):
    """What a peer is told about a sequence."""

    size: tuple[int, int]
    rate: float


class Adapter(NamedTuple):
    """A running peer. Only `update` is the peer's own work, and only it is timed."""

    encode: Callable[[np.ndarray], Any]
    """From K×5 boxes (x1, y1, x2, y2, score) to the peer's input."""
    update: Callable[[Any, np.ndarray | None], Any]
    """From that and the image, if there is one, to the peer's output."""
    decode: Callable[[Any], Any]
    """From that to rows of x1, y1, x2, y2, id."""


def _roboflow(name: str, camera: Camera, **settings: Any) -> Adapter:
    import supervision
    import trackers

    tracker = getattr(trackers, name)(frame_rate=camera.rate, **settings)
    return Adapter(
        lambda boxes: supervision.Detections(boxes[:, :4], confidence=boxes[:, 4]),
        tracker.update,
        lambda out: np.column_stack([out.xyxy, out.tracker_id])[out.tracker_id >= 0],
    )


def _compiled(tracker: Any) -> Adapter:
    return Adapter(np.array, lambda boxes, _: tracker.update(boxes), np.asarray)


def _compiled_bytetrack(camera: Camera, **settings: Any) -> Adapter:
    from pyxtrackers import BYTETracker

    return _compiled(BYTETracker(frame_rate=round(camera.rate), **settings))


def _compiled_ocsort(camera: Camera, det_thresh: float = 0.3, **settings: Any) -> Adapter:
    """The threshold has no default; this one is from the package's own example."""
    from pyxtrackers import OCSort

    return _compiled(OCSort(det_thresh, **settings))


def _norfair(
    camera: Camera, distance_threshold: float = 0.7, live_only: bool = False, **settings: Any
) -> Adapter:
    """The distance has no default; this is 1 - IoU with the overlap that SORT asks for.

    `live_only` hides the tracks that norfair's own drawing hides: those not matched lately.
    """
    import norfair
    from norfair.camera_motion import MotionEstimator

    tracker = norfair.Tracker("iou", distance_threshold, **settings)
    motion = MotionEstimator()

    def update(detections: list[Any], image: np.ndarray | None) -> Any:
        moved = None if image is None else motion.update(image)
        return tracker.update(detections, coord_transformations=moved)

    return Adapter(
        lambda boxes: [norfair.Detection(b[:4].reshape(2, 2), b[[4, 4]]) for b in boxes],
        update,
        lambda tracks: [
            [*t.estimate.ravel(), t.id] for t in tracks if not live_only or t.live_points.any()
        ],
    )


def _motpy(camera: Camera) -> Adapter:
    import motpy

    tracker = motpy.MultiObjectTracker(dt=1 / camera.rate)
    ids: dict[str, int] = {}
    return Adapter(
        lambda boxes: [motpy.Detection(box[:4], box[4]) for box in boxes],
        lambda detections, _: tracker.step(detections),
        lambda tracks: [[*track.box, ids.setdefault(track.id, len(ids))] for track in tracks],
    )


def _gm_phd(camera: Camera) -> Adapter:
    from benchmarks.gm_phd import GmPhd

    return _compiled(GmPhd(camera.size, camera.rate))


class Peer(NamedTuple):
    """A tracker to compare with."""

    package: str
    start: Callable[..., Adapter]
    compensates: bool = False
    """Given images, it allows for the camera's motion."""


PEERS = {
    "SORT": Peer("trackers", partial(_roboflow, "SORTTracker")),
    "ByteTrack": Peer("trackers", partial(_roboflow, "ByteTrackTracker")),
    "OC-SORT": Peer("trackers", partial(_roboflow, "OCSORTTracker")),
    "BoT-SORT": Peer("trackers", partial(_roboflow, "BoTSORTTracker"), compensates=True),
    "ByteTrack (compiled)": Peer("pyxtrackers", _compiled_bytetrack),
    "OC-SORT (compiled)": Peer("pyxtrackers", _compiled_ocsort),
    "norfair": Peer("norfair", _norfair, compensates=True),
    "motpy": Peer("motpy", _motpy),
    "GM-PHD": Peer("stonesoup", _gm_phd),
}
