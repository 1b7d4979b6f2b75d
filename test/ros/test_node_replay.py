"""Whole recordings through the installed node."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from rig import running, tracks
from streams import DETECTORS, START, Sent, serialized

from vb_tracker_ros.io import mot
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.io.video import VideoReader, sequence_images
from vb_tracker_ros.simulation.party import cocktail_party
from vb_tracker_ros.simulation.recording import write_bag
from vb_tracker_ros.stamps import SECOND, nanoseconds, stamp_of

ROOT = Path(__file__).resolve().parents[2]
# Nothing may be lost or given up on, however busy the machine is.
LOSSLESS = {"reliability.detections": "reliable", "reliability.images": "reliable", "max_delay": 2}


def replayed(rig, messages, last, speed):
    """Play, one frame at a time so that none is dropped, and return the arrays of the frames."""
    stamps = set()

    def ready(time):
        stamps.add(time)
        return len(stamps) - sum(stamp_of(array) in stamps for array in rig.arrays) <= 1

    rig.peer.connect()
    rig.peer.play(messages, speed, ready)
    rig.wait_for(lambda: last in map(stamp_of, rig.arrays))
    return [array for array in rig.arrays if stamp_of(array) in stamps]


@pytest.mark.parametrize("model", ["default", "paper"])
def test_a_replayed_bag_gives_the_ids_and_boxes_of_the_offline_run(tmp_path, model):
    bag, result = tmp_path / "party", tmp_path / "result"
    write_bag(cocktail_party(1, 8), bag, depth=True)
    subprocess.run(["vb-tracker", "track", bag, "-o", result, "--model", model], check=True)
    with BagReader(result) as reader:
        offline = [message for _, _, message in reader.messages(["/tracked_persons"])]

    with running(LOSSLESS | {"model": model}, topics=()) as rig, BagReader(bag) as reader:
        topics = reader.topics.keys() - {"/ground_truth"}
        for topic in topics:
            rig.peer.advertise(topic[1:], reader.topics[topic].type)
        messages = ((topic[1:], time, bytes(data)) for topic, time, data in reader.raw(topics))
        live = replayed(rig, messages, stamp_of(offline[-1]), speed=2)
    assert len(offline) == 120
    assert len(offline[-1].persons) >= 3
    assert tracks(live) == tracks(offline)
    ranges = [[p.position.z for array in run for p in array.persons] for run in (live, offline)]
    assert ranges[0] == pytest.approx(ranges[1])


def test_pets_with_three_detectors_and_its_video(data_dir, tmp_path):
    sequence = read_sequence(data_dir / "PETS09-S2L1")
    files = {topic: sequence.path / "det" / f"{topic.split('/')[1]}.txt" for topic in DETECTORS}
    boxes = [sequence.read_detections(file) for file in files.values()]
    times = np.arange(sequence.length) / sequence.frame_rate

    def messages():
        for time, *contents in zip(times, sequence_images(sequence), *boxes):
            for topic, content in zip(["image", *files], contents):
                message = Sent(topic, time, time, content).message()
                yield topic, START + nanoseconds(time), serialized(message)

    with running(LOSSLESS, ["image", *DETECTORS]) as rig:
        live = replayed(rig, messages(), START + nanoseconds(times[-1]), speed=10)
    assert len(live) == sequence.length

    parts = [f"--detections={file.stem}={file}" for file in files.values()]
    result = tmp_path / "result.txt"
    subprocess.run(["vb-tracker", "track", sequence.path, "-o", result, *parts], check=True)
    offline = mot.read_rows(result)
    present = [(n, p) for n, a in enumerate(live, 1) for p in a.persons if p.state != p.SLEEPING]
    rows = np.array(sorted((frame, p.id, p.body.size_y) for frame, p in present))
    assert len(rows) > 3000
    assert rows == pytest.approx(np.array(sorted(offline[:, [0, 1, 5]].tolist())), abs=0.02)


def test_the_demo_leaves_a_video_and_a_bag(tmp_path):
    said = subprocess.check_output([ROOT / "scripts" / "demo", tmp_path / "my demo"], text=True)
    assert "simulated" in said
    length = cocktail_party().length
    assert sum(1 for _ in VideoReader(tmp_path / "my demo" / "simulated.mp4")) >= length
    with BagReader(tmp_path / "my demo" / "simulated-tracks") as bag:
        arrays = [message for _, _, message in bag.messages(["/tracked_persons"])]
    assert len(arrays) >= length
    assert stamp_of(arrays[-1]) - stamp_of(arrays[0]) > 25 * SECOND
    assert max(len(array.persons) for array in arrays) >= 4
