"""`vb-tracker simulate`."""

from pathlib import Path

import cv2

from vb_tracker_ros.io import mot
from vb_tracker_ros.io.bag_reader import BagReader
from vb_tracker_ros.io.sequence import read_sequence


def files(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def test_the_default_is_a_bag_with_its_ground_truth(succeeds):
    assert "15 simulated frames" in succeeds("simulate -o party --duration 1")
    with BagReader(Path("party")) as bag:
        counts = {topic: held.messages for topic, held in bag.topics.items()}
        truth = [message for _, _, message in bag.messages(["/ground_truth"])]
    parts = [f"/detections/{part}" for part in ("face", "upper_body", "body")]
    others = ["/image/compressed", "/camera_info", "/tf", "/ground_truth"]
    assert counts == dict.fromkeys(parts + others, 15)
    ids = [[frame, int(box.id)] for frame, each in enumerate(truth, 1) for box in each.detections]
    assert ids == mot.read_rows(Path("party/gt/gt.txt"))[:, :2].tolist()
    assert "5 people in 15 frames" in succeeds("track party -o r.txt")
    succeeds("track party -o r.txt --detections body=body.txt")


def test_a_sequence_is_marked_as_simulated_and_repeats(succeeds):
    for name, seed in (("a", 3), ("b", 3), ("c", 4)):
        succeeds(f"simulate -o {name} --format sequence --duration 0.4 --seed {seed}")
    assert files("a") == files("b") != files("c")
    sequence = read_sequence(Path("a"))
    assert "simulated" in sequence.name and sequence.length == len(list(Path("a/img1").iterdir()))
    label = cv2.imread("a/img1/000001.jpg", cv2.IMREAD_GRAYSCALE)[:15, -70:]
    assert (label < 70).mean() > 0.4 and (label > 200).mean() > 0.03


def test_a_bare_file_of_boxes(succeeds):
    succeeds("simulate -o party.mcap --duration 0.2 --no-images")
    with BagReader(Path("party.mcap")) as bag:
        assert Path("party.mcap").is_file() and "/image/compressed" not in bag.topics
