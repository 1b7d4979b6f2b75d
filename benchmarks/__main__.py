"""Measure the tables of the docs, and rewrite them in place."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from benchmarks.bench import Bench
from benchmarks.cache import Cache
from benchmarks.markdown import publish
from benchmarks.tables import comparison, gains, paper, people, recognition
from vb_tracker_ros.errors import UserError

TABLES = {
    "untuned": comparison.untuned,
    "held-out": comparison.held_out,
    "tuned": comparison.tuned,
    "peer-defaults": comparison.peer_defaults,
    "with-images": comparison.with_images,
    "rooms": recognition.rooms,
    "returns": recognition.returns_set,
    "unseen-returns": recognition.unseen_returns,
    "ids": recognition.ids,
    "close-range": people.close_range,
    "coming-back": people.coming_back,
    "wake-ups": people.wake_ups,
    "fusion": gains.fusion,
    "ablation": gains.ablation,
    "paper-clear": paper.clear,
    "paper-sets": paper.set_distances,
    "party-detectors": paper.party_detectors,
    "real-detectors": paper.real_detectors,
    "town-centre": paper.town_centre,
}


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="the folder of sequences (docs/reference/data.md)")
    add("--only", nargs="+", choices=TABLES, default=list(TABLES), metavar="TABLE",
        help=f"some of: {', '.join(TABLES)}")  # fmt: skip
    add("-j", "--jobs", type=int, default=1, help="processes to use")
    add("-n", "--dry-run", action="store_true", help="print the tables, and leave the docs alone")
    add("--cache", type=Path, default=Cache().path, help="where finished runs are kept")
    args = parser.parse_args()
    if not args.data.is_dir():
        parser.error(f"{args.data} is not a folder")
    if args.jobs < 1:
        parser.error("--jobs must be at least 1")
    bench = Bench(args.data.resolve(), args.jobs, Cache(args.cache.resolve()))
    try:
        for name in args.only:
            text = TABLES[name](bench)
            print(f"{name}\n\n{text}\n", flush=True)
            if not args.dry_run:
                publish(name, text)
    except UserError as error:
        sys.exit(f"benchmarks: {error}")
    finally:
        bench.close()


if __name__ == "__main__":
    main()
