"""The paper's own tables, measured again, beside the figures that it prints."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from statistics import stdev

from benchmarks import scenes
from benchmarks.bench import Bench, Score, compare
from benchmarks.contenders import Contender, Ours, Rival
from benchmarks.markdown import Cell, Row, table
from benchmarks.sets import CONFIGS, SETS, Clip
from benchmarks.tables.comparison import GM_PHD
from vb_tracker_ros.evaluation.set_metrics import SetMetrics
from vb_tracker_ros.simulation.party import cocktail_party
from vb_tracker_ros.tracking.person import PARTS

PAPER_CONFIG = CONFIGS / "paper-model.yaml"

# As printed: each metric without colour, then with.
_CLEAR = ("recall", "precision", "MOTA", "MOTP")
_PRINTED_CLEAR = {
    "TUD-Stadtmitte": (72.2, 70.9, 81.7, 82.5, 54.8, 53.5, 65.4, 65.1),
    "PETS09-S2L1": (90.1, 90.2, 86.2, 87.6, 74.9, 76.7, 71.8, 71.8),
}
_DISTANCES = ("Hausdorff", "OMAT", "OSPA")
_PRINTED_DISTANCES: dict[str, dict[str, Row]] = {
    "TUD-Stadtmitte": {
        "Paper": (150.4, 125.9, 197.5, 184.9, 483.2, 482.4),
        "GM-PHD": (184.7, None, 119.0, None, 676.0, None),
    },
    "PETS09-S2L1": {
        "Paper": (52.1, 50.9, 72.6, 40.8, 117.0, 110.1),
        "GM-PHD": (70.0, None, 44.0, None, 163.0, None),
    },
}
_DETECTORS = {
    "upper body": ("upper_body",),
    "face": ("face",),
    "both": ("face", "upper_body"),
    "all three": PARTS,
}
_MODELS = ("paper", "default")
_PARTY_SEEDS = range(3)
_TOWN_PEERS = ("ByteTrack", "BoT-SORT", "norfair")


def paper_model(images: bool) -> Ours:
    """The published model, with the settings fitted to its two public sequences."""
    return Ours(images, PAPER_CONFIG if PAPER_CONFIG.exists() else None, {"model": "paper"})


def clear(bench: Bench) -> str:
    """The paper's CLEAR table, with HOTA."""
    metrics = (*_CLEAR, "HOTA")
    found = {
        clip.folder.name: {
            name: [bench.score(each, [clip]) for each in pair] for name, pair in _trackers().items()
        }
        for clip in SETS["paper-acf"].clips(bench.data)
    }
    rows: list[Row] = []
    for sequence, trackers in found.items():
        rows.append([sequence, "Paper, as printed", *_PRINTED_CLEAR[sequence], None, None])
        rows += [["", name, *_paired(pair, metrics)] for name, pair in trackers.items()]
    return table(["Sequence", "Tracker", *_columns(metrics)], rows)


def set_distances(bench: Bench) -> str:
    """The paper's table of set metrics."""
    found = {
        clip: {name: [bench.rows(c, clip) for c in pair] for name, pair in _trackers().items()}
        for clip in SETS["paper-acf"].clips(bench.data)
    }
    rows: list[Row] = []
    for clip, trackers in found.items():
        printed = _PRINTED_DISTANCES[clip.folder.name]
        block: list[Row] = [[f"{name}, as printed", *row] for name, row in printed.items()]
        for name, pair in trackers.items():
            means = [SetMetrics().averaged(compare(clip, p.result()).centres()) for p in pair]
            block.append([name, *_paired(means, [metric.lower() for metric in _DISTANCES])])
        rows += [["" if index else clip.folder.name, *row] for index, row in enumerate(block)]
    return table(["Sequence", "Tracker", *_columns(_DISTANCES)], rows)


def party_detectors(bench: Bench) -> str:
    """The detector ablation on the simulated party, scored on upper bodies as in the paper."""
    folders = [
        bench.start(scenes.rendered, bench.cache, cocktail_party(seed)) for seed in _PARTY_SEEDS
    ]
    return _detector_ablation(
        bench,
        lambda detectors: [Clip.of(f.result(), *detectors, box="upper_body") for f in folders],
        lambda score: f"{score['HOTA']:.1f} ± {stdev(score.each('HOTA')):.1f}",
    )


def real_detectors(bench: Bench) -> str:
    """The detector ablation on real detections, scored on bodies."""
    return _detector_ablation(
        bench,
        lambda detectors: SETS["paper-parts"]._replace(detectors=detectors).clips(bench.data),
        lambda score: score["HOTA"],
    )


def town_centre(bench: Bench) -> str:
    """Real tracks of heads and bodies, with simulated detections."""
    folder = scenes.town_centre(bench.cache, bench.data / "TownCentre")
    inputs = {"body": Clip.of(folder, "body"), "head and body": Clip.of(folder, "face", "body")}
    found = [
        (f"{model.capitalize()} model", name, bench.score(_model(model), [clip]))
        for model in _MODELS
        for name, clip in inputs.items()
    ]
    found += [(p, "body", bench.score(Rival(p), [inputs["body"]])) for p in _TOWN_PEERS]
    metrics = (*_CLEAR, "IDF1", "HOTA")
    rows: list[Row] = [[name, given, *(score[m] for m in metrics)] for name, given, score in found]
    return table(["Tracker", "Simulated detections", *metrics], rows)


def _model(name: str, images: bool = False) -> Ours:
    return Ours(images, overrides={"model": name})


def _trackers() -> dict[str, list[Contender]]:
    """Each tracker without colour and, if it can use it, with."""
    return {
        "Paper model": [paper_model(False), paper_model(True)],
        "Default model, no config": [Ours(False), Ours(True)],
        "GM-PHD (Stone Soup)": [GM_PHD],
    }


def _detector_ablation(
    bench: Bench, clips: Callable[[tuple[str, ...]], list[Clip]], hota: Callable[[Score], Cell]
) -> str:
    found = {
        (model, name): [
            bench.score(_model(model, images), clips(detectors)) for images in (False, True)
        ]
        for model in _MODELS
        for name, detectors in _DETECTORS.items()
    }
    rows = [[*label, *_paired(pair, _CLEAR), *map(hota, pair)] for label, pair in found.items()]
    return table(["Model", "Detectors", *_columns((*_CLEAR, "HOTA"))], rows)


def _paired(pair: Sequence[Score | dict[str, float]], metrics: Sequence[str]) -> list[Cell]:
    return [each[metric] if each else None for metric in metrics for each in (*pair, None)[:2]]


def _columns(metrics: Sequence[str]) -> list[str]:
    return [f"{metric}: {kind}" for metric in metrics for kind in ("boxes", "colour")]
