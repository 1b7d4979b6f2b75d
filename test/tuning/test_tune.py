"""`vb-tracker tune`, and the fit of the defaults."""

import re

import numpy as np
import pytest

pytest.importorskip("trackeval")
pytest.importorskip("cma")

from benchmarks import fit
from vb_tracker_ros.cli.main import main
from vb_tracker_ros.evaluation.comparison import Comparison, scores
from vb_tracker_ros.io import mot
from vb_tracker_ros.io.config_file import read_parameters
from vb_tracker_ros.io.sequence import SequenceFolder, read_sequence
from vb_tracker_ros.tracking import DetectorSettings, Settings, fitted
from vb_tracker_ros.tuning import hota
from vb_tracker_ros.tuning.examples import Example


def write(folder, widening=1.0, frames=30):
    """Two walkers, whose detector makes its boxes too wide."""
    SequenceFolder(folder, folder.name, 10, frames, (640, 480)).write_info()
    truth = [
        (f, who, 200 * who + 3 * f, 100, 80, 240, 1) for f in range(1, frames + 1) for who in (1, 2)
    ]
    pad = 40 * (widening - 1)
    mot.write_rows(folder / "gt/gt.txt", truth)
    boxes = [(f, -1, x - pad, y, w + 2 * pad, h, 0.9) for f, _, x, y, w, h, _ in truth]
    mot.write_rows(folder / "det/det.txt", boxes)
    return str(folder)


def test_it_finds_a_detectors_fault_and_writes_a_file_that_track_takes(tmp_path, capsys):
    folders = [write(tmp_path / name, widening=1.3) for name in "ab"]
    config, start = tmp_path / "tuned.yaml", tmp_path / "start.yaml"
    start.write_text('/**: {ros__parameters: {overlay_label: "on: 1.0", timeout: 2.0}}')
    assert (
        main(["tune", *folders, "-o", str(config), "--config", str(start), "--trials", "96"]) == 0
    )
    before, after = map(float, re.findall(r"\d+\.\d", capsys.readouterr().out))
    tuned = read_parameters(config)
    assert after > before + 3 and tuned["detector.det.box_scale"][0] < 0.96
    assert (tuned["overlay_label"], tuned["timeout"]) == ("on: 1.0", 2.0)
    assert main(["track", folders[0], "--config", str(config), "-o", str(tmp_path / "r.txt")]) == 0
    assert np.median(mot.read_rows(tmp_path / "r.txt")[:, mot.WIDTH]) < 100


def test_without_a_gain_it_says_so_and_keeps_the_defaults(tmp_path, capsys):
    config = tmp_path / "tuned.yaml"
    assert main(["tune", write(tmp_path / "a", frames=60), "-o", str(config), "--trials", "1"]) == 0
    assert "halves of the sequence" in (said := capsys.readouterr().out) and "no clear gain" in said
    assert read_parameters(config)["birth_evidence"] == Settings().birth_evidence


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a a -o t.yaml", "twice"),
        ("a -o t.txt", ".yaml"),
        ("a -o t.yaml --trials 0", "--trials"),
        ("nowhere -o t.yaml", "does not exist"),
        ("short -o t.yaml", "too few"),
        ("a bare -o t.yaml", "no ground truth"),
        ("a other -o t.yaml", "other detectors"),
    ],
)
def test_a_mistake_gets_one_line(line, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("a", "bare", "other", "short"):
        write(tmp_path / name, frames=5 if name == "short" else 30)
    (tmp_path / "bare/gt/gt.txt").unlink()
    (tmp_path / "other/det/det.txt").rename("other/det/face.txt")
    assert main(["tune", *line.split()]) == 1
    (said,) = capsys.readouterr().err.splitlines()
    assert cause in said and not list(tmp_path.glob("t.*"))


@pytest.mark.parametrize(("name", "detector"), [("MOT17-09", "dpm"), ("TUD-Stadtmitte", "acf")])
def test_the_quick_hota_is_trackevals(data_dir, name, detector):
    sequence = read_sequence(data_dir / name)
    example = Example.read(sequence, {"body": sequence.path / f"det/{detector}.txt"}).piece(0, 150)
    rows = example.track({"body": DetectorSettings()}, Settings())
    theirs = scores([Comparison(example.truth, rows, 150).tally()])["HOTA"]
    assert hota.hota([hota.tally(example.truth, rows)]) == pytest.approx(theirs, abs=1e-6)
    assert hota.hota([hota.tally(example.truth, rows[:0])]) == 0


def test_the_fit_changes_the_products_own_numbers(tmp_path, monkeypatch):
    example = Example.read(
        read_sequence(tmp_path / write(tmp_path)), {"body": tmp_path / "det/det.txt"}
    )
    monkeypatch.setattr(fitted, "WEAKEST_ODDS", fitted.WEAKEST_ODDS)
    knobs = fit.Constants({"WEAKEST_ODDS": fitted.WEAKEST_ODDS})
    usual, deaf = (hota.hota([knobs.tally(np.array([step]), example)]) for step in (0, 50))
    assert usual > 90 and deaf == 0


def test_every_fitted_number_has_a_meaning_and_a_use_and_can_be_rewritten():
    text = fit._FILE.read_text()
    source = "".join(file.read_text() for file in fit._FILE.parent.rglob("*.py"))
    names = [name for name in vars(fitted) if name.isupper()]
    assert re.findall(r"(?m)^(\w+) = \S+  # \w", text) == names
    assert [name for name in names if not re.search(rf"\b(f|fitted)\.{name}\b", source)] == []
    values = {}
    exec(fit.rewritten(text, dict.fromkeys(names, 1.2345)), values)
    assert {values[name] for name in names} == {1.23}
