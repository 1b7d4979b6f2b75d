"""Measure HOTA on a few fixed clips, and rewrite the floors that the tests hold it to."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import yaml

from benchmarks import scenes
from benchmarks.bench import compare
from benchmarks.cache import Cache
from benchmarks.contenders import Ours
from benchmarks.sets import Clip
from vb_tracker_ros.evaluation.comparison import scores
from vb_tracker_ros.simulation.party import cocktail_party
from vb_tracker_ros.tracking.person import PARTS

FLOORS_FILE = Path(__file__).with_name("floors.yaml")
# Other versions of NumPy and OpenCV round and decode differently, which can flip a close match.
_MARGIN = 0.5

_PAPER = {"model": "paper"}
SIMULATED = {
    "party, boxes": Ours(),
    "party, images": Ours(images=True),
    "party, paper model": Ours(images=True, overrides=_PAPER),
}
REAL = {
    "TUD-Stadtmitte, three parts, images": ("TUD-Stadtmitte", PARTS, Ours(images=True)),
    "PETS09-S2L1, acf": ("PETS09-S2L1", ("acf",), Ours()),
    "ETH-Sunnyday, frcnn, images": ("ETH-Sunnyday", ("frcnn",), Ours(images=True)),
    "MOT17-09, fused": ("MOT17-09", ("dpm", "frcnn", "sdp"), Ours()),
    "MOT17-13-val, yolox": ("MOT17-13-val", ("yolox",), Ours()),
    "dancetrack0018, yolox": ("dancetrack0018", ("yolox",), Ours()),
}


def simulated_hota(case: str, cache: Cache) -> float:
    """HOTA in one of `SIMULATED`. The cache keeps the scene, not the result."""
    return _hota(SIMULATED[case], Clip.of(scenes.rendered(cache, cocktail_party()), *PARTS))


def real_hota(case: str, data: Path) -> float:
    """HOTA in one of `REAL`."""
    name, detectors, ours = REAL[case]
    return _hota(ours, Clip.of(data / name, *detectors))


def _hota(ours: Ours, clip: Clip) -> float:
    return scores([compare(clip, ours.track(clip)).tally()])["HOTA"]


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.floors", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of sequences")
    data = parser.parse_args().data
    found = {case: real_hota(case, data) for case in REAL}
    with tempfile.TemporaryDirectory() as scratch:
        found |= {case: simulated_hota(case, Cache(Path(scratch))) for case in SIMULATED}
    floors = {case: round(hota - _MARGIN, 1) for case, hota in found.items()}
    text = f"# HOTA less {_MARGIN}. Written by python -m benchmarks.floors\n"
    text += yaml.safe_dump(floors, sort_keys=False)
    FLOORS_FILE.write_text(text, encoding="utf-8")
    print(text, end="")


if __name__ == "__main__":
    main()
