"""One id for each person: at close range, and on coming back."""

from __future__ import annotations

from collections.abc import Sequence

from benchmarks import identity, scenes
from benchmarks.bench import Bench
from benchmarks.contenders import Ours
from benchmarks.markdown import Cell, Row, table
from benchmarks.sets import SETS, Clip
from vb_tracker_ros.evaluation.comparison import Comparison
from vb_tracker_ros.evaluation.track_file import read_tracks
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.tracking.person import PARTS

_KINDS = {"boxes": Ours(), "images": Ours(images=True)}
_SEEDS = range(8)
_BLACKOUTS = ((2, 6), (5, 12))  # on real sequences: seconds without detections, in every so many


def close_range(bench: Bench) -> str:
    """Ids and counts of people, with all three detectors and with each alone."""
    runs = []
    for name, people in identity.PEOPLE.items():
        for detectors in (PARTS, *((part,) for part in PARTS)):
            clip = Clip.of(bench.data / name, *detectors)
            label = [name, people, "all three" if detectors == PARTS else detectors[0]]
            runs.append((label, clip, people, [bench.rows(ours, clip) for ours in _KINDS.values()]))
    rows: list[Row] = []
    for label, clip, people, results in runs:
        ids = [identity.count_ids(each.result()) for each in results]
        shares = [identity.right_count(clip, each.result(), people) for each in results]
        rows.append([*map(str, label), *ids, *shares])
    return table(["Sequence", "People", "Detectors", *_columns("Ids", "Right count (%)")], rows)


def coming_back(bench: Bench) -> str:
    """living-room with blackouts across the change of sides, and one-by-one."""
    room = identity.close_up(bench.data, "living-room")
    turns = [bench.rows(k, identity.close_up(bench.data, "one-by-one")) for k in _KINDS.values()]
    runs = []
    for seconds in identity.BLACKOUTS:
        span = identity.change_of_sides(room, seconds)
        clip = scenes.blacked_out(bench.cache, room, [span])
        runs.append((seconds, span, [bench.rows(ours, clip) for ours in _KINDS.values()]))
    rows: list[Row] = [
        [
            f"living-room, {seconds} s without detections",
            identity.PEOPLE[room.folder.name],
            *(identity.count_ids(each.result()) for each in results),
            *(identity.ids_kept(room, each.result(), span) for each in results),
        ]
        for seconds, span, results in runs
    ]
    own = [len(set(identity.turn_ids(each.result())) - {None}) for each in turns]
    ids = [identity.count_ids(each.result()) for each in turns]
    rows.append(["one-by-one", len(identity.TURNS), *ids, *own])
    return table(["Case", "People", *_columns("Ids", "People with the right id")], rows)


def wake_ups(bench: Bench) -> str:
    """Rates of missed and wrong wake-ups."""
    cases: dict[str, list[tuple[Clip, list[range]]]] = {}
    for alike, clothes in ((False, "distinct"), (True, "all dark")):
        made = [bench.start(scenes.rendered, bench.cache, scenes.visits(s, alike)) for s in _SEEDS]
        clips = [Clip.of(folder.result(), *PARTS) for folder in made]
        cases[f"Simulated visitors, {clothes} clothes"] = [(clip, []) for clip in clips]
    for seconds, period in _BLACKOUTS:
        case = cases[f"Real streets, no detections for {seconds} s in every {period}"] = []
        for clip in SETS["three-parts"].clips(bench.data):
            if spans := _spans(clip, seconds, period):
                case.append((scenes.blacked_out(bench.cache, clip, spans), spans))
    runs = {
        name: [[(bench.rows(ours, c), c, spans) for c, spans in case] for ours in _KINDS.values()]
        for name, case in cases.items()
    }
    rows: list[Row] = []
    for name, kinds in runs.items():
        totals = []
        for kind in kinds:
            counts = []
            for result, clip, spans in kind:
                sequence = read_sequence(clip.folder)
                truth = scenes.outside(read_tracks(clip.truth, sequence), spans)
                comparison = Comparison(truth, result.result(), sequence.length)
                counts.append(identity.wake_ups(comparison, sequence.frame_rate))
            totals.append(identity.WakeUps(*map(sum, zip(*counts))))
        missed = [_rate(total.missed, total.returns) for total in totals]
        rows.append([name, *missed, *(_rate(total.wrong, total.arrivals) for total in totals)])
    return table(["Case", *_columns("Missed", "Wrong")], rows)


def _spans(clip: Clip, seconds: float, period: float) -> list[range]:
    """Blackouts at the end of each period, as long as a second is left to come back in."""
    sequence = read_sequence(clip.folder)
    length, step = (round(time * sequence.frame_rate) for time in (seconds, period))
    ends = range(step, sequence.length - round(sequence.frame_rate), step)
    return [range(end - length, end) for end in ends]


def _rate(count: int, total: int) -> Cell:
    return f"{100 * count / total:.0f} % ({count} of {total})" if total else None


def _columns(*names: str) -> Sequence[str]:
    return [f"{name}: {kind}" for name in names for kind in _KINDS]
