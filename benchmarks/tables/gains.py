"""What each source of evidence, and each departure from the paper, is worth."""

from __future__ import annotations

from pathlib import Path

import yaml

from benchmarks import identity
from benchmarks.bench import Bench
from benchmarks.contenders import Ours
from benchmarks.markdown import Row, signed, table
from benchmarks.sets import SETS, Clip

_ABLATION_FILE = Path(__file__).parents[1] / "ablation.yaml"


def fusion(bench: Bench) -> str:
    """Three parts against bodies alone, and images against none."""
    parts = SETS["three-parts"].clips(bench.data)
    bodies = [Clip.of(clip.folder, "body") for clip in parts]
    frcnn = SETS["filmed-frcnn"].clips(bench.data)
    boxes, images = Ours(), Ours(images=True)
    mixed = [*parts, frcnn[-1]]
    steps = {
        ("Faces and upper bodies", "body"): ((boxes, bodies), (boxes, parts)),
        ("Faces and upper bodies", "body, images"): ((images, bodies), (images, parts)),
        ("Images", "three parts; frcnn on ETH-Sunnyday"): ((boxes, mixed), (images, mixed)),
        ("Images", "frcnn on all four"): ((boxes, frcnn), (images, frcnn)),
    }
    found = {label: [bench.score(*run) for run in pair] for label, pair in steps.items()}
    rows: list[Row] = [
        [*label, before["HOTA"], after["HOTA"], signed(after["HOTA"] - before["HOTA"])]
        for label, (before, after) in found.items()
    ]
    return table(["Adding", "To", "HOTA before", "HOTA after", "Gain"], rows)


def ablation(bench: Bench) -> str:
    """The rows and columns of `ablation.yaml`."""
    plan = yaml.safe_load(_ABLATION_FILE.read_text(encoding="utf-8"))
    columns = [(each["set"], each["images"]) for each in plan["columns"]]
    close_ups = [identity.close_up(bench.data, name) for name in identity.PEOPLE]
    found = [
        (
            name,
            [
                bench.score(Ours(images, overrides=overrides), SETS[each].clips(bench.data))
                for each, images in columns
            ],
            [bench.rows(Ours(True, overrides=overrides), clip) for clip in close_ups],
        )
        for name, overrides in plan["rows"].items()
    ]
    rows: list[Row] = [
        [name, *(s["HOTA"] for s in scores), sum(identity.count_ids(r.result()) for r in results)]
        for name, scores, results in found
    ]
    header = [f"HOTA, {name}: {'images' if images else 'boxes'}" for name, images in columns]
    people = sum(identity.PEOPLE.values())
    return table(["Model", *header, f"Ids for {people} people at close range"], rows)
