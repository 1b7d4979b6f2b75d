"""Refit the default model on a folder of sequences, and rewrite `tracking/fitted.py`."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import cv2
import numpy as np
from tqdm import tqdm

from benchmarks import returns
from benchmarks.cache import Cache
from benchmarks.markdown import Row, publish, signed, table
from benchmarks.sets import HELD_OUT, SETS, Clip
from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.io.video import sequence_images
from vb_tracker_ros.tracking import DetectorSettings, Settings, fitted
from vb_tracker_ros.tuning import search
from vb_tracker_ros.tuning.examples import Example

_FILE = Path(fitted.__file__)
_OF_APPEARANCE = re.compile("COLOUR|VECTOR|RETURN|SAME_TRACK|DETOUR|MIX_UP")
# No sequence has the situations that these are for; the tests of their kinds set them.
_BY_TESTS = ("DUPLICATE_IOU", "FURNITURE_ODDS", "FURNITURE_SPOT_ODDS", "POSTURE_ODDS")
_AT_MOST_ONE = ("SCORE_TRUST", "PINNED_PATIENCE", "COVER_MISSES")
_STEP, _ODDS_STEP = 0.22, 0.4  # of a number's logarithm, and of log-odds
_NOISE = 0.3  # HOTA: by this much the mean moves when one crossing goes the other way
_DETECTOR_RATE = 10.0  # Hz, as the built-in detectors run
_IMAGE_WIDTH = 400  # enough for colour and the camera's motion


@dataclass
class Constants:
    """Some of the numbers in `fitted`, as the knobs of a search."""

    start: dict[str, float]

    def __len__(self) -> int:
        return len(self.start)

    def at(self, point: np.ndarray) -> dict[str, float]:
        """Return their values."""
        values = {
            name: value + _ODDS_STEP * step if "_ODDS" in name else value * np.exp(_STEP * step)
            for (name, value), step in zip(self.start.items(), point)
        }
        return {k: float(min(v, 1.0) if k in _AT_MOST_ONE else v) for k, v in values.items()}

    def tally(self, point: np.ndarray, example: Example) -> np.ndarray:
        """Run the product's own code with them."""
        vars(fitted).update(self.at(point))
        return example.tally(dict.fromkeys(example.frames[0], DetectorSettings()), Settings())


def box_sets(data: Path) -> dict[str, list[Example]]:
    """Every detector and scale of scores that there is, and a detector that reports seldom."""
    names = [name for name in SETS if name not in ("paper-parts", "filmed-frcnn")]
    sets = {name: _examples(SETS[name].clips(data)) for name in names}
    sets["mot15-frcnn, 2 Hz"] = [e.piece(step=round(e.rate / 2)) for e in sets["mot15-frcnn"]]
    return sets


def appearance_sets(data: Path) -> dict[str, list[Example]]:
    """Sequences with images: with the default network's vectors, and with colour alone."""
    cache = Cache()
    rooms, again = SETS["rooms"].clips(data), returns.clips(data, cache)
    return {
        "rooms": _examples(rooms, True, cache),
        "returns": _examples(again, True, cache),
        "returns, colour": _examples(again, True),
        "filmed-frcnn, colour": _examples(SETS["filmed-frcnn"].clips(data), True),
    }


def _examples(
    clips: Sequence[Clip], images: bool = False, cache: Cache | None = None
) -> list[Example]:
    examples = []
    for clip in clips:
        sequence = read_sequence(clip.folder)
        if sequence.name in HELD_OUT or clip.folder.name in HELD_OUT:
            continue
        example = Example.read(sequence, {file.stem: file for file in clip.detections})
        if images:
            size = _IMAGE_WIDTH, _IMAGE_WIDTH * example.size[1] // example.size[0]
            frames = sequence_images(sequence) or ()
            example = example._replace(images=[cv2.resize(each, size) for each in frames])
        if cache:
            vectors = returns.embeddings(cache, clip)
            example = example._replace(embeddings=[{"nano": each} for each in vectors])
        if images or clip.detections[0].stem in ("nano", "yolov3"):
            example = example.piece(step=max(round(example.rate / _DETECTOR_RATE), 1))
        examples.append(example)
    return examples


def rewritten(text: str, values: dict[str, float]) -> str:
    """Return the file of fitted numbers with new values, of three digits each."""
    for name, value in values.items():
        text = re.sub(rf"(?m)^{name} = \S+", f"{name} = {float(f'{value:.3g}')}", text)
    return text


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fit", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="the folder of sequences")
    add("--appearance", action="store_true", help="fit the numbers for images, and no others")
    add("--trials", type=int, default=576, help="runs on pieces of every set (default: 576)")
    add("-j", "--jobs", type=int, default=1, help="processes to use")
    add("-n", "--dry-run", action="store_true", help="print the values, and write nothing")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    numbers = {k: v for k, v in vars(fitted).items() if k.isupper() and k not in _BY_TESTS}
    knobs = Constants(
        {k: v for k, v in numbers.items() if bool(_OF_APPEARANCE.search(k)) == args.appearance}
    )
    try:
        sets = (appearance_sets if args.appearance else box_sets)(args.data)
    except UserError as error:
        sys.exit(f"benchmarks: {error}")
    with tqdm(total=search.trials_in(args.trials), unit=" trials", mininterval=5) as bar:
        point, before, after = search.cross_validate(
            knobs, sets, args.trials, args.jobs, bar.update
        )
    before["Mean"], after["Mean"] = mean(before.values()), mean(after.values())
    rows: list[Row] = [
        [name, old, after[name], signed(after[name] - old)] for name, old in before.items()
    ]
    report = table(["Set", "HOTA at the start", "Fitted on the other fold", "Gain"], rows)
    print(report, knobs.at(point), sep="\n")
    if after["Mean"] < before["Mean"] + _NOISE:
        print("The fit does not pay on sequences that it has not seen: the values stay.")
    elif not args.dry_run:
        _FILE.write_text(rewritten(_FILE.read_text("utf-8"), knobs.at(point)), "utf-8")
    if not (args.dry_run or args.appearance):
        publish("fit", report)


if __name__ == "__main__":
    main()
