"""MOTChallenge rows as people save them: the same numbers, or file, line and cause."""

import codecs

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vb_tracker_ros.errors import UserError
from vb_tracker_ros.io import mot, table

CLEAN = (
    "1,-1,10.5,20,30.25,80,0.9,-1,-1,-1\n"
    "1,-1,200,21.5,31,82,0.75,-1,-1,-1\n"
    "3,-1,12,20,30,80.5,-0.5,-1,-1,-1\n"
)
EXPECTED = [
    [1, -1, 10.5, 20, 30.25, 80, 0.9],
    [1, -1, 200, 21.5, 31, 82, 0.75],
    [3, -1, 12, 20, 30, 80.5, -0.5],
]
HEADER = "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n"
LINES = CLEAN.splitlines()


def cells(separator, change=str):
    return "\n".join(separator.join(map(change, line.split(","))) for line in LINES)


def comma(cell):
    return cell.replace(".", ",")


SAVED = {
    "clean": CLEAN,
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page in the header": ("Bild,Nr,x,y,Breite,Höhe,Güte\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "header": HEADER + CLEAN,
    "title and header": "Detections of 3 May\n\n" + HEADER + CLEAN,
    "commented header": "# " + HEADER + CLEAN,
    "numbered columns": "0,1,2,3,4,5,6,7,8,9\n" + CLEAN,
    "two files joined": f"{HEADER}{LINES[0]}\n\ufeff{HEADER}{LINES[1]}\n{LINES[2]}",
    "blank rows": f"\n{LINES[0]}\n  \n,,,,,,,,,\n{LINES[1]}\n{LINES[2]}\n\n",
    "unsorted": "\n".join(reversed(LINES)),
    "comments": f"# made by hand\n{LINES[0]} # left\n# more\n{LINES[1]}\n{LINES[2]}",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "comma and space": cells(", "),
    "semicolons": cells(";"),
    "tabs": cells("\t"),
    "spaces": cells("   "),
    "bars": cells("|"),
    "excel's separator line": "sep=;\n" + cells(";"),
    "decimal commas, semicolons": cells(";", comma),
    "decimal commas, tabs": cells("\t", comma),
    "decimal commas, spaces": cells(" ", comma),
    "decimal commas, quoted": cells(",", lambda cell: f'"{comma(cell)}"'),
    "numpy.savetxt": cells(" ", lambda cell: f"{float(cell):.18e}"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "row index": "," + HEADER + "\n".join(f"{n},{line}" for n, line in enumerate(LINES)),
    "notes column": HEADER.strip() + ",note\n" + CLEAN.replace("\n", ",checked\n"),
    "appearance vector": CLEAN.replace("\n", ",0.25,0.5,0.125\n"),
    "corners, in another order": (
        "score,frame,x1,y1,x2,y2,id\n"
        ".9,1,10.5,20,40.75,100,-1\n.75,1,200,21.5,231,103.5,-1\n-.5,3,12,20,42,100.5,-1"
    ),
}


def read(folder, content):
    path = folder / "det.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return mot.read_rows(path)


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_rows(tmp_path, form):
    assert read(tmp_path, SAVED[form])[:, :7].tolist() == EXPECTED


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,-1,abc,20,30,80,0.9", "'abc' is not a number"),
        ("2,-1,10,20", "found 4 values"),
        ("2,-1,10,20,30,8", "found 6 values"),
        ("0,-1,10,20,30,80,0.9", "whole number from 1"),
        ("2.5,-1,10,20,30,80,0.9", "not 2.5"),
        ("nan,-1,10,20,30,80,0.9", "not nan"),
        ("1e12,-1,10,20,30,80,0.9", f"limit of {mot.MAX_FRAMES}"),
        ('2,-1,"1,500",20,30,80,0.9', "thousands separator"),
        ("2;-1;10;20;30;80;0.9", "is not a number"),
    ],
)
def test_a_bad_row_is_named_by_file_line_and_cause(tmp_path, row, cause):
    with pytest.raises(UserError, match=rf"det\.txt, line 6: .*{cause}"):
        read(tmp_path, f"{HEADER}\r\n{CLEAN}{row}\n")


@pytest.mark.parametrize(
    "header",
    ["frame,id,cx,cy,w,h,conf", "frame,id,x_center,y_center,w,h", "image,x1,y1,x2,y2,conf"],
)
def test_a_header_that_shows_another_layout_is_refused(tmp_path, header):
    with pytest.raises(UserError, match="line 2: the header above it names other columns"):
        read(tmp_path, f"{header}\n{CLEAN}")


def test_a_slip_in_the_first_row_is_not_taken_for_a_header(tmp_path):
    with pytest.raises(UserError, match="line 1: '1O' is not a number"):
        read(tmp_path, "1,-1,1O,20,30,80,0.9\n" + CLEAN)


def test_commas_for_both_columns_and_decimals_are_refused(tmp_path):
    with pytest.raises(UserError, match=r"line 1: .*both columns and decimals"):
        read(tmp_path, comma(CLEAN))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("<html>\n<body>Not found</body>\n</html>", "line 1: expected rows of numbers"),
        ("hello", "line 1: expected rows of numbers"),
        ("1," * 60_000, "line 1: longer than"),
    ],
    ids=["picture", "page", "word", "endless line"],
)
def test_other_kinds_of_file_are_refused(tmp_path, content, cause):
    with pytest.raises(UserError, match=cause):
        read(tmp_path, content)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    path = tmp_path / "det.txt"
    with path.open("wb") as file:
        file.truncate(table.MAX_TABLE_BYTES + 1)
    with pytest.raises(UserError, match="larger than the limit"):
        mot.read_rows(path)


@pytest.mark.parametrize("content", ["", "\n\n", HEADER])
def test_a_detector_may_have_seen_nobody(tmp_path, content):
    assert read(tmp_path, content).shape == (0, 9)


def test_ground_truth_keeps_class_and_visibility(tmp_path):
    header = "frame;id;left;top;width;height;considered;type;visible\n"
    rows = read(tmp_path, header + "2;7;1;2;3;4;0;8;0,25")
    assert rows.tolist() == [[2, 7, 1, 2, 3, 4, 0, 8, 0.25]]


def test_boxes_come_as_corners_frame_by_frame(tmp_path):
    frames = mot.boxes_by_frame(read(tmp_path, "3,-1,10,20,30,80"))
    first, second, third, fourth = (next(frames) for _ in range(4))
    assert first.shape == second.shape == fourth.shape == (0, 5)
    np.testing.assert_equal(third, [[10, 20, 40, 100, np.nan]])


def test_results_are_written_in_the_challenge_format(tmp_path):
    mot.write_rows(tmp_path / "r.txt", [mot.box_row(4, 2, (1, 2.5, 11.004, 30), 0.87654)])
    assert (tmp_path / "r.txt").read_bytes() == b"4,2,1.00,2.50,10.00,27.50,0.877,-1,-1,-1\n"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*'019,,,;.-e\t\n"# x', "inf", HEADER, LINES[0]]), max_size=40))
def test_any_text_gives_rows_or_one_line(tmp_path_factory, pieces):
    try:
        rows = read(tmp_path_factory.getbasetemp(), "".join(pieces))
    except UserError as error:
        assert "det.txt, line " in str(error) and "\n" not in str(error)
    else:
        assert (rows[:, mot.FRAME] >= 1).all()
