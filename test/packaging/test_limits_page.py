"""The page of limits gives the figures that the code has."""

from pathlib import Path

import pytest

from vb_tracker_ros.geometry import transforms
from vb_tracker_ros.ingest import boxes, images, synchronizer
from vb_tracker_ros.io import mot
from vb_tracker_ros.tracking import limits

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reference" / "limits.md"
ROWS = {
    "Detectors": limits.MAX_DETECTORS,
    "Boxes in a message": boxes.MAX_MESSAGE_BOXES,
    "Boxes per detector": limits.MAX_BOXES,
    "People at once": limits.MAX_PEOPLE,
    "Sleepers": limits.MAX_SLEEPERS,
    "Crops for re-identification": limits.MAX_CROPS,
    "Numbers in an embedding": limits.MAX_VECTOR,
    "Side of an image": limits.MAX_IMAGE_SIDE,
    "Pixels in an image": images.MAX_PIXELS,
    "tf frames": transforms.MAX_FRAMES,
    "Frames that wait": synchronizer.MAX_WAITING_FRAMES,
    "Images that wait": synchronizer.MAX_WAITING_IMAGES,
    "Frame number": mot.MAX_FRAMES,
}


@pytest.mark.parametrize("row", ROWS)
def test_the_limit_is_documented(row):
    (line,) = (line for line in PAGE.read_text("utf-8").splitlines() if line.startswith(f"| {row}"))
    assert f"{ROWS[row]:,}" in [word.rstrip(",") for word in line.split("|")[2].split()]
