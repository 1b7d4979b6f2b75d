"""Our tracker beside the peers, on the same detections."""

from __future__ import annotations

from statistics import mean

from benchmarks.bench import Bench, Score
from benchmarks.contenders import Ours, Rival
from benchmarks.markdown import Cell, Row, signed, table
from benchmarks.peers import PEERS
from benchmarks.sets import CONFIGS, HELD_OUT, PEER_SETS
from benchmarks.tuning import tuned_peers

# It takes no scores, so it gets the boxes that the paper's model gets: ACF scores from 20.
GM_PHD = Rival("GM-PHD", settings={"min_score": 0.5})
_GM_PHD_SET = "paper-acf"  # its constants are in the pixels of these sequences
_AT_DEFAULTS = [Rival(name) for name in PEERS if name != GM_PHD.name]


def peer_defaults(bench: Bench) -> str:
    """HOTA of every peer on every set."""
    found = {name: _at_defaults(bench, name) for name in PEER_SETS}
    rows = [
        [peer.name, peer.version]
        + [each[peer.name]["HOTA"] if peer.name in each else None for each in found.values()]
        for peer in (*_AT_DEFAULTS, GM_PHD)
    ]
    return table(["HOTA", "Package", *found], rows)


def untuned(bench: Bench) -> str:
    """No config, against the best peer at its defaults."""
    ours = {name: bench.score(Ours(), each.clips(bench.data)) for name, each in PEER_SETS.items()}
    peers = {name: _at_defaults(bench, name) for name in PEER_SETS}
    return _duel({name: (ours[name], peers[name]) for name in PEER_SETS})


def held_out(bench: Bench) -> str:
    """No config, against the best peer, tuned or not, where the defaults were not fitted."""
    duels = {}
    for name, tuned_peer in tuned_peers().items():
        if clips := [c for c in PEER_SETS[name].clips(bench.data) if c.folder.name in HELD_OUT]:
            peers = {peer.name: bench.score(peer, clips) for peer in _AT_DEFAULTS}
            peers[f"{tuned_peer.name}, tuned"] = bench.score(tuned_peer, clips)
            duels[name] = bench.score(Ours(), clips), peers
    return _duel(duels)


def tuned(bench: Bench) -> str:
    """One config for each set, against the best peer, tuned or not."""
    duels = {}
    for name, peer in tuned_peers().items():
        clips = PEER_SETS[name].clips(bench.data)
        peers = {f"{peer.name}, tuned": bench.score(peer, clips), **_at_defaults(bench, name)}
        duels[name] = bench.score(Ours(config=CONFIGS / f"{name}.yaml"), clips), peers
    return _duel(duels)


def with_images(bench: Bench) -> str:
    """HOTA without and with images, on the sequences of each set that have frames."""
    peers = [name for name, peer in PEERS.items() if peer.compensates]
    found = []
    for name, each in PEER_SETS.items():
        if clips := [clip for clip in each.clips(bench.data) if clip.image_files]:
            config = CONFIGS / f"{name}.yaml"
            contenders: list[Ours | Rival] = [
                *(Rival(peer, images) for peer in peers for images in (False, True)),
                *(Ours(images) for images in (False, True)),
                *(Ours(images, config) for images in (False, True)),
            ]
            sequences = ", ".join(clip.folder.name for clip in clips)
            found.append((name, sequences, [bench.score(c, clips) for c in contenders]))
    trackers = [*peers, "Ours", "Ours with config"]
    return table(
        ["Set", "Sequences", *(f"{t}: {kind}" for t in trackers for kind in ("boxes", "images"))],
        [[name, used, *(s["HOTA"] for s in row)] for name, used, row in found],
    )


def _at_defaults(bench: Bench, set_name: str) -> dict[str, Score]:
    peers = [*_AT_DEFAULTS, GM_PHD] if set_name == _GM_PHD_SET else _AT_DEFAULTS
    return {peer.name: bench.score(peer, PEER_SETS[set_name].clips(bench.data)) for peer in peers}


def _duel(duels: dict[str, tuple[Score, dict[str, Score]]]) -> str:
    metrics = ("HOTA", "MOTA", "IDF1")
    rows: list[Row] = []
    hotas = []
    for name, (ours, peers) in duels.items():
        best, theirs = max(peers.items(), key=lambda item: item[1]["HOTA"])
        hotas.append((theirs["HOTA"], ours["HOTA"]))
        figures = [score[metric] for score in (theirs, ours) for metric in metrics]
        rows.append([name, best, *figures, signed(ours["HOTA"] - theirs["HOTA"])])
    their_mean, our_mean = map(mean, zip(*hotas))
    blanks: list[Cell] = [""] * (len(metrics) - 1)
    rows.append(["Mean", "", their_mean, *blanks, our_mean, *blanks, signed(our_mean - their_mean)])
    columns = [f"{whose} {metric}" for whose in ("Its", "Our") for metric in metrics]
    return table(["Set", "Best peer", *columns, "Our lead in HOTA"], rows)
