"""The real sequences, and the sets of them that are scored together."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from vb_tracker_ros.io.sequence import TRUTH_FILE
from vb_tracker_ros.tracking.person import PARTS

CONFIGS = Path(__file__).parent / "configs"


class Clip(NamedTuple):
    """A sequence with chosen detections: one input of a tracker."""

    folder: Path
    detections: tuple[Path, ...]
    """A file named after a part holds that part; any other holds bodies. None: from pixels."""
    box: str = "body"
    """The part that is written out and scored."""

    @classmethod
    def of(cls, folder: Path, *detectors: str, box: str = "body") -> Clip:
        """The clip of `folder` with the named files of its `det/`."""
        return cls(folder, tuple(folder / "det" / f"{name}.txt" for name in detectors), box)

    @property
    def truth(self) -> Path:
        """The ground truth of `box`."""
        return self.folder / (TRUTH_FILE if self.box == "body" else f"gt/{self.box}.txt")

    @property
    def image_files(self) -> list[Path]:
        """The video or the frames, if there are any."""
        return sorted([*self.folder.glob("video.*"), *self.folder.glob("img1/*")])


class SequenceSet(NamedTuple):
    """Sequences by folder name, and the detectors to use on them."""

    sequences: tuple[str, ...]
    detectors: tuple[str, ...]

    def clips(self, data: Path) -> list[Clip]:
        """The set's clips in the data folder."""
        return [Clip.of(data / name, *self.detectors) for name in self.sequences]


_PAPER = ("TUD-Stadtmitte", "PETS09-S2L1")
_MOT17 = ("MOT17-02", "MOT17-04", "MOT17-09", "MOT17-13")
_ROOMS = tuple(f"WiseNET-{name}" for name in ("2-3", "5-1", "7-2", "10-2"))
_MORE_ROOMS = tuple(f"WiseNET-{name}" for name in ("6-1", "6-2", "7-1", "7-3"))
_DANCES = tuple(f"dancetrack{number:04}" for number in (4, 18, 34, 58, 79))

PEER_SETS = {
    "paper-acf": SequenceSet(_PAPER, ("acf",)),
    "mot15-frcnn": SequenceSet((*_PAPER, "ETH-Sunnyday", "ETH-Bahnhof", "KITTI-13"), ("frcnn",)),
    "mot17-dpm": SequenceSet(_MOT17, ("dpm",)),
    "mot17-frcnn": SequenceSet(_MOT17, ("frcnn",)),
    "mot17-sdp": SequenceSet(_MOT17, ("sdp",)),
    "mot17-fused": SequenceSet(_MOT17, ("dpm", "frcnn", "sdp")),
    "mot17-yolox": SequenceSet(tuple(f"{name}-val" for name in _MOT17), ("yolox",)),
    "dance-yolox": SequenceSet(_DANCES, ("yolox",)),
}
HELD_OUT = (
    *("MOT17-02", "MOT17-02-val", "ETH-Sunnyday", "dancetrack0018", "dancetrack0058"),
    *("WiseNET-7-2", "WiseNET-10-2"),
)
"""Left out of every fit of the default model."""

SETS = PEER_SETS | {
    "three-parts": SequenceSet((*_PAPER, "MOT17-09"), PARTS),
    "rooms": SequenceSet((*_ROOMS, "EPFL-terrace-c0", "EPFL-terrace-c1"), ("nano",)),
    "rooms-yolov3": SequenceSet(_ROOMS + _MORE_ROOMS, ("yolov3",)),
    "paper-parts": SequenceSet(_PAPER, PARTS),
    "filmed-frcnn": SequenceSet((*_PAPER, "MOT17-09", "ETH-Sunnyday"), ("frcnn",)),
}
