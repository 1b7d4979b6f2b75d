"""Re-identification and the gallery on the command line."""

import numpy as np
import pytest

from vb_tracker_ros.io.gallery_file import GalleryFile
from vb_tracker_ros.perception import reid


def test_without_the_network_one_line_says_how_to_get_it(succeeds):
    assert succeeds("track seq -o r.txt").count("vb-tracker models") == 1
    for quiet in ("--no-images", "--reid-model none", "--model paper"):
        assert "colour" not in succeeds(f"track seq -o r.txt {quiet}")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--gallery people", "needs a re-identification network"),
        ("--gallery people --reid-model none", "reid_model is none"),
        ("--gallery people --no-images", "needs images"),
        ("--reid-model nowhere.onnx", "nowhere.onnx"),
    ],
)
def test_what_cannot_work_is_refused(fails, options, cause):
    assert cause in fails(f"track seq -o r.txt {options}")


@pytest.mark.model
def test_a_bag_and_a_folder_share_a_gallery(succeeds, here):
    succeeds("track seq -o first.txt --gallery people")
    succeeds("track bag -o again.txt --gallery people")
    for name in ("first.txt", "again.txt"):
        assert set(np.loadtxt(name, delimiter=",")[:, 1]) == {1, 2}
    with np.load("people") as stored:
        assert sorted(stored["ids"]) == [1, 2] and stored["views"].shape[1] == 256


@pytest.mark.model
def test_a_gallery_that_is_damaged_or_in_use_stops_the_run(succeeds, fails, here):
    succeeds("track seq -o first.txt --gallery people")
    assert "part of the input" in fails("track seq -o people --gallery people")
    other = GalleryFile(here / "people", reid.load("", print).name, 256)
    assert "in use" in fails("track seq -o r.txt --gallery people")
    other.close()
    (here / "people").write_bytes((here / "people").read_bytes()[:-1000])
    assert "people is damaged" in fails("track seq -o r.txt --gallery people")
