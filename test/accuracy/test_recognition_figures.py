"""Knowing real people again, with the default network, through `vb-tracker track`."""

import dataclasses
import itertools

import cv2
import numpy as np
import pytest

pytest.importorskip("trackeval")

from benchmarks import identity, returns
from benchmarks.bench import compare
from benchmarks.cache import Cache
from benchmarks.contenders import Ours
from benchmarks.sets import Clip
from vb_tracker_ros.cli.main import main
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.sequence import read_sequence
from vb_tracker_ros.io.video import sequence_images

pytestmark = pytest.mark.model
OURS = Ours(images=True, reid=True)


def test_one_person_who_keeps_leaving_has_one_id(data_dir):
    assert identity.count_ids(OURS.track(Clip.of(data_dir / "WiseNET-2-3", "nano"))) == 1


def test_fourteen_strangers_through_one_door_get_their_own_ids(data_dir):
    assert identity.count_ids(OURS.track(Clip.of(data_dir / "WiseNET-5-1", "nano"))) >= 13


def test_six_people_in_dark_clothes_get_six_ids(data_dir):
    rows = OURS.track(identity.close_up(data_dir, "one-by-one"))
    assert len(set(identity.turn_ids(rows))) == identity.count_ids(rows) == 6


def test_a_followed_person_keeps_their_id_through_two_occlusions(data_dir):
    clip = Clip.of(data_dir / "OCL-room", "nano")
    assert len(set(returns.target_ids(clip, OURS.track(clip)))) == 1


def test_by_colour_alone_a_near_tie_waits_so_that_most_returns_are_kept(data_dir, tmp_path):
    kept = 0
    for clip in returns.clips(data_dir, Cache(tmp_path)):
        comparison = compare(clip, Ours(images=True).track(clip))
        kept += returns.visits(comparison, read_sequence(clip.folder).frame_rate).kept
    assert kept >= 28  # of 53; deciding after three boxes keeps 26


def test_a_chair_and_a_table_are_nobody(data_dir):
    rows = Ours().track(Clip.of(data_dir / "EPFL-terrace-c1", "nano"))
    furniture = (rows[:, mot.LEFT] < 100) & (rows[:, mot.TOP] > 40) & (rows[:, mot.HEIGHT] < 40)
    assert furniture.sum() <= 12 and len(rows) > 2400


def excerpt(source, folder, frames, change):
    """Write a sequence of those frames, numbered from 1, with each image changed."""
    sequence = read_sequence(source)
    rate = sequence.frame_rate / frames.step
    dataclasses.replace(sequence, path=folder, length=len(frames), frame_rate=rate).write_info()
    (folder / "img1").mkdir()
    images = itertools.islice(sequence_images(sequence), frames.start - 1, None, frames.step)
    for number, image in zip(range(1, len(frames) + 1), images):
        cv2.imwrite(str(folder / f"img1/{number:06}.jpg"), change(image))
    for name in ("det/nano.txt", "gt/gt.txt"):
        rows = mot.read_rows(source / name)[:, : mot.CONFIDENCE + 1]
        rows = rows[np.isin(rows[:, mot.FRAME], frames)]
        rows[:, mot.FRAME] = (rows[:, mot.FRAME] - frames.start) // frames.step + 1
        mot.write_rows(folder / name, rows)
    return Clip.of(folder, "nano")


def as_it_is(image):
    return image


def grey(image):
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)


@pytest.mark.parametrize(
    "changes",
    [
        (as_it_is, as_it_is),
        (grey, grey),
        (as_it_is, lambda image: cv2.convertScaleAbs(image, alpha=0.55)),
        (as_it_is, lambda image: cv2.transform(image, np.diag([0.75, 1, 1.25]))),
    ],
    ids=["plain", "grey", "darker", "warmer"],
)
def test_a_gallery_gives_people_their_ids_back_in_another_run(data_dir, tmp_path, changes):
    given = []
    for half, change in zip((range(1, 601, 3), range(601, 1201, 3)), changes):
        clip = excerpt(data_dir / "EPFL-terrace-c0", tmp_path / str(half.start), half, change)
        line = f"track {clip.folder} --detections body=nano.txt -o {tmp_path}/r.txt"
        assert main([*line.split(), "--gallery", str(tmp_path / "people")]) == 0
        rows = mot.read_rows(tmp_path / "r.txt")
        ids = np.unique(rows[:, mot.ID]).astype(int)
        matches = [
            (person, ids[tracked[overlaps.argmax()]])
            for true, tracked, overlap in compare(clip, rows).matches()
            for person, overlaps in zip(true, overlap)
            if overlaps.max(initial=0) > 0.5
        ]
        people = sorted({person for person, _ in matches})
        given.append(
            [np.bincount([i for p, i in matches if p == each]).argmax() for each in people]
        )
    first, second = given
    assert len(first) == 2 and second[:2] == first
    assert min(second[2:]) > max(first)
