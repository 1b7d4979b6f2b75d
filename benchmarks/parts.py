"""Which parts the built-in networks should look for, and how often.

python -m benchmarks.parts DATA
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from benchmarks import markdown
from benchmarks.cache import Cache, file_digest
from benchmarks.sets import SETS
from vb_tracker_ros.cli.feed import checked_config, new_pipeline
from vb_tracker_ros.evaluation.comparison import Comparison, scores
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import TRUTH_FILE, SequenceFolder, read_sequence
from vb_tracker_ros.io.video import sequence_images, sequence_video
from vb_tracker_ros.perception import models
from vb_tracker_ros.perception.detector import DetectionSettings, Detector
from vb_tracker_ros.perception.rate_limit import RateLimit
from vb_tracker_ros.pipeline.recognition import Recognition
from vb_tracker_ros.stamps import SECOND
from vb_tracker_ros.tracking.person import PARTS, State

ROOMS = SETS["rooms"].sequences
COUNTED = ("living-room", "classroom", "walk-up")
_RATE = DetectionSettings.rate
USES = {
    "Body and face (default)": (("face", "body"), _RATE),
    "Body": (("body",), _RATE),
    "All three; the upper body cut from the body": (PARTS, _RATE),
    "Body and face, on every frame": (("face", "body"), 0.0),
    "Body and face, more often": (("face", "body"), _RATE * 2),
    "Body and face, less often": (("face", "body"), _RATE / 2),
}
Tracks = dict[str, np.ndarray]
"""MOTChallenge rows of the body and of the face."""


def boxes(sequence: SequenceFolder, part: str) -> list[np.ndarray]:
    """The default network's boxes in every frame. `det/nano.txt` holds just those of bodies."""
    if part == "body" and (stored := sequence.path / "det" / "nano.txt").exists():
        return list(sequence.read_detections(stored))

    def detect() -> list[np.ndarray]:
        detector = Detector(DetectionSettings(parts=(part,)), _refuse)
        images = sequence_images(sequence) or ()
        return [detector.detect(image)[part] for image in images if image is not None]

    video = file_digest(sequence_video(sequence.path) or sequence.path)
    return Cache().value((models.DEFAULTS[part], video, DetectionSettings.search_height), detect)


def track(sequence: SequenceFolder) -> dict[str, Tracks]:
    """Track in every way at once, so that the video is decoded once."""
    runs = {}
    for use, (parts, rate) in USES.items():
        config = checked_config({"detectors": parts, "image_size": sequence.image_size})
        runs[use] = (parts, RateLimit(rate), pipeline := new_pipeline(config))
        pipeline.frames.recognise_with(Recognition(config, _refuse, _refuse))
    rows: dict[str, dict[str, list]] = {use: {"face": [], "body": []} for use in USES}
    frames = zip(sequence_images(sequence) or (), boxes(sequence, "face"), boxes(sequence, "body"))
    for frame, (image, faces, bodies) in enumerate(frames, 1):
        stamp, upper = round(frame * SECOND / sequence.frame_rate), bodies.copy()
        upper[:, 3] = (bodies[:, 1] + bodies[:, 3]) / 2
        found = {"face": faces, "upper_body": upper, "body": bodies}
        for use, (parts, limit, pipeline) in runs.items():
            given = {part: found[part] for part in parts} if limit.allows(stamp) else {}
            for person in pipeline.process(stamp, given, image).persons:
                for part, kept in rows[use].items() if person.state != State.SLEEPING else ():
                    kept.append(mot.box_row(frame, person.id, getattr(person, part), 1.0))
    return {use: {part: np.array(each) for part, each in rows[use].items()} for use in USES}


def table(data: Path) -> str:
    """A row for each use."""
    sequences = {name: read_sequence(data / name) for name in (*ROOMS, *COUNTED)}
    tracks = {name: track(sequence) for name, sequence in sequences.items()}
    truths = {name: mot.read_rows(data / name / TRUTH_FILE) for name in ROOMS}
    faces = mot.read_rows(data / COUNTED[0] / "gt" / "face.txt")
    rows: list[markdown.Row] = []
    for use, (_, rate) in USES.items():
        tallies = [
            Comparison(truths[name], tracks[name][use]["body"], sequences[name].length).tally()
            for name in ROOMS
        ]
        figures = scores(tallies)
        ids = ", ".join(str(len({*tracks[name][use]["body"][:, mot.ID]})) for name in COUNTED)
        error = _centre_error(faces, tracks[COUNTED[0]][use]["face"])
        runs = f"{rate:g}" if rate else "all"
        rows.append([use, runs, figures["HOTA"], figures["MOTA"], ids, error])
    header = ["Parts", "Runs a second", "HOTA", "MOTA", "Ids", "Face error (px)"]
    return markdown.table(header, rows)


def _centre_error(truth: np.ndarray, tracked: np.ndarray) -> float:
    """The median distance to the nearest tracked centre. The labels' sizes are those of heads."""
    true, found = (
        rows[:, mot.LEFT : mot.LEFT + 2] + rows[:, mot.LEFT + 2 : mot.HEIGHT + 1] / 2
        for rows in (truth, tracked)
    )
    nearest = [
        np.linalg.norm(found[tracked[:, mot.FRAME] == frame] - centre, axis=1).min(initial=np.inf)
        for frame, centre in zip(truth[:, mot.FRAME], true)
    ]
    return float(np.median(nearest))


def _refuse(text: str) -> None:
    raise SystemExit(text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real sequences")
    markdown.publish("parts", text := table(parser.parse_args().data))
    print(text)
