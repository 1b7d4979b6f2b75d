"""seqinfo.ini, and the frames of a folder or a video."""

import os

import cv2
import numpy as np
import pytest

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io.sequence import SequenceFolder, read_sequence
from vb_tracker_ros.io.video import VideoReader, VideoWriter, sequence_images

INFO = "[Sequence]\nname=hall\nframeRate=12.5\nseqLength=3\nimWidth=64\nimHeight=48\n"


def folder_with(folder, info=INFO, encoding="utf-8"):
    (folder / "seqinfo.ini").write_bytes(info.encode(encoding))
    return read_sequence(folder)


def grey(level):
    return np.full((48, 64, 3), level, np.uint8)


def levels(images):
    return [None if image is None else round(image.mean(), -1) for image in images]


@pytest.mark.parametrize(
    ("info", "encoding"),
    [
        (INFO, "utf-8-sig"),
        (INFO.replace("\n", "\r\n"), "utf-16"),
        ("; Größe\n" + INFO, "cp1252"),
        (INFO.replace("12.5", "12,5"), "ascii"),
        (INFO.replace("=", " = ").lower(), "ascii"),
        (INFO.replace("=", ": "), "ascii"),
        (INFO.replace("=64", '="64" ; pixels'), "ascii"),
        (INFO.removeprefix("[Sequence]\n"), "ascii"),
        (INFO + "imWidth=64\n[Other]\nimWidth=1\n", "ascii"),
    ],
)
def test_every_form_of_seqinfo_gives_the_same(tmp_path, info, encoding):
    expected = SequenceFolder(tmp_path, "hall", 12.5, 3, (64, 48))
    assert folder_with(tmp_path, info, encoding) == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12.5", "0", "line 3: frameRate must be a number from"),
        ("12.5", "nan", "line 3: frameRate"),
        ("=3", "=999999999999", "line 4: seqLength .* limit of 10000000"),
        ("=3", "=1,050", "line 4: seqLength must be a whole number"),
        ("=3", "=1.000", "line 4: seqLength must be a whole number"),
        ("=64", "=1000000", "line 5: imWidth .* limit of 16384"),
        ("imWidth", "imWidht", "line 5: .*did you mean imWidth"),
        ("imHeight=48", "", "has no imHeight"),
        ("imHeight=48", "imHeight 48", "line 6: expected KEY=VALUE"),
        ("imHeight=48", "imHeight=48\nimWidth=32", "line 7: imWidth has another value on line 5"),
    ],
)
def test_a_bad_seqinfo_is_explained(tmp_path, old, new, message):
    with pytest.raises(UserError, match=rf"seqinfo\.ini.*{message}"):
        folder_with(tmp_path, INFO.replace(old, new))


def test_rows_after_the_last_frame_are_counted(tmp_path, caplog):
    (tmp_path / "d.txt").write_text("2,-1,1,1,9,9,1\n4,-1,1,1,9,9,1\n9,-1,1,1,9,9,1\n")
    frames = folder_with(tmp_path).read_detections(tmp_path / "d.txt")
    assert [len(boxes) for boxes in frames] == [0, 1, 0]
    assert "ignored 2 rows after frame 3" in caplog.text


@pytest.mark.parametrize(
    "names",
    [
        ["000001.jpg", "000002.jpg", "000003.jpg"],
        ["0.png", "1.png", "2.png"],
        ["cam2_9.PNG", "cam2_10.PNG", "cam2_11.PNG"],
        ["1_cam0.png", "2_cam0.png", "3_cam0.png"],
        ["1700000000.900.png", "1700000001.300.png", "1700000001.700.png"],
        ["0001_jpg.rf.c9.png", "0002_jpg.rf.a1.png", "0003_jpg.rf.f5.png"],
    ],
)
def test_images_come_in_the_order_of_their_numbers(tmp_path, names):
    (tmp_path / "img1").mkdir()
    (tmp_path / "img1" / "._000001.jpg").write_text("left by a Mac")
    for level, name in zip((50, 100, 150), names):
        cv2.imwrite(str(tmp_path / "img1" / name), grey(level))
    assert levels(sequence_images(folder_with(tmp_path))) == [50, 100, 150]


def test_missing_and_corrupt_images_leave_gaps_and_one_warning(tmp_path, caplog):
    (tmp_path / "img1").mkdir()
    (tmp_path / "img1" / "000001.jpg").write_bytes(b"")
    cv2.imwrite(str(tmp_path / "img1" / "000003.jpg"), grey(150))
    assert levels(sequence_images(folder_with(tmp_path))) == [None, None, 150]
    assert len(caplog.records) == 1 and "2 of 3 frames" in caplog.text


@pytest.mark.parametrize("name", ["{}_cam0.png", "cam0_{}.png"])
def test_the_frame_is_told_from_other_numbers_in_an_incomplete_set(tmp_path, name):
    (tmp_path / "img1").mkdir()
    for frame in (1, 3):
        cv2.imwrite(str(tmp_path / "img1" / name.format(frame)), grey(50 * frame))
    sequence = folder_with(tmp_path, INFO + "imDir=since_renamed\n")
    assert levels(sequence_images(sequence)) == [50, None, 150]


def test_a_folder_need_have_no_frames(tmp_path):
    assert sequence_images(folder_with(tmp_path)) is None


@pytest.mark.parametrize("name", ["video.mp4", "video.avi", "video.mkv"])
def test_a_short_video_is_read_back_and_padded(tmp_path, name, caplog):
    with VideoWriter(tmp_path / name, 12.5) as video:
        video.write(grey(52))
        video.write(cv2.resize(grey(152), (33, 21)))
    reader = VideoReader(tmp_path / name)
    assert (reader.image_size, reader.frame_rate) == ((64, 48), 12.5)
    assert levels(sequence_images(folder_with(tmp_path))) == [50, 150, None]
    assert "1 of 3 frames" in caplog.text


def test_a_truncated_video_says_so(tmp_path, caplog):
    with VideoWriter(path := tmp_path / "film.avi", 10.0) as video:
        for image in np.random.default_rng(0).integers(0, 255, (40, 48, 64, 3), np.uint8):
            video.write(image)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    count = len(list(VideoReader(path)))
    assert 10 < count < 30 and f"after {count} of its 40 frames" in caplog.text


def test_a_video_may_have_a_name_in_a_legacy_code_page(tmp_path):
    path = tmp_path / os.fsdecode("café.mp4".encode("latin-1"))
    with VideoWriter(path, 10.0) as video:
        video.write(grey(100))
    assert levels(VideoReader(path)) == [100] and list(tmp_path.iterdir()) == [path]


def test_a_broken_video_is_refused(tmp_path):
    (tmp_path / "video.mp4").write_text("not a film")
    with pytest.raises(UserError, match=r"video\.mp4 is not a video"):
        sequence_images(folder_with(tmp_path))


def test_an_image_past_the_limit_is_refused(tmp_path):
    (tmp_path / "img1").mkdir()
    cv2.imwrite(str(tmp_path / "img1" / "1.png"), np.zeros((2, 20_000), np.uint8))
    with pytest.raises(UserError, match="20000x2, past the limit"):
        next(sequence_images(folder_with(tmp_path)))
