"""Rooms and returns: ours beside two trackers that use the same appearance vectors."""

from __future__ import annotations

from concurrent.futures import Future

from benchmarks import identity, returns
from benchmarks.bench import Bench, compare
from benchmarks.boxmot_peers import Boxmot
from benchmarks.contenders import Contender, Ours
from benchmarks.markdown import Cell, Row, table
from benchmarks.sets import SETS, Clip
from vb_tracker_ros.io.sequence import read_sequence

_OURS = Ours(images=True, reid=True)
_MEMORIES = (0.0, 60.0)


def rooms(bench: Bench) -> str:
    """HOTA and MOTA from the default detector's boxes, and ours from pixels too."""
    clips = SETS["rooms"].clips(bench.data)
    found = {name: [bench.score(c, clips) for c in some] for name, some in _field(bench).items()}
    found["Ours, from pixels"] = [bench.score(_OURS, [Clip.of(clip.folder) for clip in clips])]
    best = {name: max(some, key=lambda score: score["HOTA"]) for name, some in found.items()}
    metrics = ("HOTA", "MOTA", "IDF1")
    return table(["Tracker", *metrics], [[n, *(s[m] for m in metrics)] for n, s in best.items()])


def returns_set(bench: Bench) -> str:
    """HOTA, and the returns that are kept and the visits that are stolen."""
    return _returns(bench, returns.clips(bench.data, bench.cache))


def unseen_returns(bench: Bench) -> str:
    """The same on sequences that recognition was only checked on."""
    return _returns(bench, returns.unseen_clips(bench.data, bench.cache))


def ids(bench: Bench) -> str:
    """The number of ids where the number of people is known."""
    clips = {
        ("WiseNET-2-3: leaves and returns three times", 1): Clip.of(
            bench.data / "WiseNET-2-3", "nano"
        ),
        ("WiseNET-5-1: strangers through one door", 14): Clip.of(
            bench.data / "WiseNET-5-1", "nano"
        ),
        ("one-by-one: five in black or grey", 6): identity.close_up(bench.data, "one-by-one"),
        ("OCL-room: two in black, one hidden twice", 2): Clip.of(bench.data / "OCL-room", "nano"),
    }
    runs = {
        label: [
            bench.rows(Ours(images=True), clip),
            *(bench.rows(_OURS, each) for each in (clip, Clip.of(clip.folder))),
        ]
        for label, clip in clips.items()
    }
    rows: list[Row] = [
        [*label, *(identity.count_ids(run.result()) for run in some)]
        for label, some in runs.items()
    ]
    return table(["Sequence", "People", "Ids: colour alone", "Ids", "Ids: from pixels"], rows)


def _field(bench: Bench) -> dict[str, list[Contender]]:
    """Each tracker's ways of running, of which the best is shown."""
    peers: dict[str, list[Contender]] = {
        name: [Boxmot(name, memory, bench.cache) for memory in _MEMORIES]
        for name in ("BoT-SORT", "StrongSORT")
    }
    return peers | {"Ours, colour alone": [Ours(images=True)], "Ours": [_OURS]}


def _returns(bench: Bench, clips: list[Clip]) -> str:
    found = {n: [(bench.score(c, clips), c) for c in some] for n, some in _field(bench).items()}
    rows: list[Row] = []
    for name, some in found.items():
        score, best = max(some, key=lambda each: each[0]["HOTA"])
        counts = [_visits(clip, bench.rows(best, clip)) for clip in clips]
        total = returns.Visits(*map(sum, zip(*counts)))
        shares = _share(total.kept, total.returns), _share(total.stolen, total.visits)
        rows.append([name, score["HOTA"], *shares])
    return table(["Tracker", "HOTA", "Returns kept", "Visits stolen"], rows)


def _visits(clip: Clip, run: Future) -> returns.Visits:
    return returns.visits(compare(clip, run.result()), read_sequence(clip.folder).frame_rate)


def _share(count: int, total: int) -> Cell:
    return f"{100 * count / total:.0f} % ({count} of {total})"
