"""Tune one peer for each set, and store its settings in `tuned-peers.yaml`.

From a sensible start, each setting in turn takes the best of a few values, by HOTA on that set.
"""

from __future__ import annotations

import argparse
from contextlib import closing
from pathlib import Path
from typing import Any

import yaml

from benchmarks.bench import Bench
from benchmarks.cache import Cache
from benchmarks.contenders import Rival
from benchmarks.sets import PEER_SETS

TUNED_FILE = Path(__file__).with_name("tuned-peers.yaml")

# The values to try. The search starts from the first of each.
_NORFAIR = {
    "live_only": (True,),
    "min_score": (0.5, 0.7),
    "hit_counter_max": (30, 15),
    "pointwise_hit_counter_max": (4, 10, 30),
    "initialization_delay": (3, 1, 6),
}
_BYTETRACK = {
    "track_thresh": (0.5, 0.3, 0.6, 0.7),
    "match_thresh": (0.8, 0.7, 0.9),
    "track_buffer": (30, 15, 60),
}
_OCSORT = {
    "det_thresh": (0.6, 0.4, 0.5, 0.7),
    "max_age": (30, 15, 60),
    "min_hits": (3, 1),
    "iou_threshold": (0.3, 0.2, 0.1),
}
_SEARCHES: dict[str, tuple[str, dict[str, tuple[Any, ...]]]] = {
    "paper-acf": ("norfair", _NORFAIR),
    "mot15-frcnn": ("norfair", _NORFAIR | {"min_score": (0.85, 0.95)}),
    "mot17-dpm": ("ByteTrack (compiled)", _BYTETRACK),
    "mot17-frcnn": ("ByteTrack (compiled)", _BYTETRACK),
    "mot17-sdp": ("norfair", _NORFAIR | {"min_score": (0.7, 0.5)}),
    "mot17-fused": ("norfair", _NORFAIR | {"min_score": (0.9, 0.8)}),
    "mot17-yolox": ("ByteTrack (compiled)", _BYTETRACK),
    "dance-yolox": ("OC-SORT (compiled)", _OCSORT),
}


def tuned_peers() -> dict[str, Rival]:
    """The stored outcome of the search, by set."""
    stored = yaml.safe_load(TUNED_FILE.read_text(encoding="utf-8"))
    return {name: Rival(each["peer"], settings=each["settings"]) for name, each in stored.items()}


def _search(bench: Bench, set_name: str) -> dict[str, Any]:
    peer, choices = _SEARCHES[set_name]
    clips = PEER_SETS[set_name].clips(bench.data)
    best = {name: values[0] for name, values in choices.items()}
    for name, values in choices.items():
        trials = [best | {name: value} for value in values]
        found = [bench.score(Rival(peer, settings=trial), clips) for trial in trials]
        best, score = max(zip(trials, found), key=lambda pair: pair[1]["HOTA"])
    print(f"{set_name}: {peer} {best}: HOTA {score['HOTA']:.1f}", flush=True)
    return {"peer": peer, "settings": best}


def main() -> None:
    """Search on every set."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuning", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of sequences")
    parser.add_argument("-j", "--jobs", type=int, default=1, help="processes to use")
    args = parser.parse_args()
    with closing(Bench(args.data, args.jobs, Cache())) as bench:
        found = {name: _search(bench, name) for name in _SEARCHES}
    text = yaml.safe_dump(found, sort_keys=False, default_flow_style=None, width=100)
    TUNED_FILE.write_text(f"# Written by python -m benchmarks.tuning\n{text}", encoding="utf-8")


if __name__ == "__main__":
    main()
