"""`vb-tracker evaluate`, against trackeval's own evaluator and against cases made by hand."""

import json

import cv2
import numpy as np
import pytest

from vb_tracker_ros.cli.main import main
from vb_tracker_ros.io.sequence import SequenceFolder, read_sequence

trackeval = pytest.importorskip("trackeval")

FRAMES = 40


def save(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, rows, fmt="%.12g", delimiter=",")
    return path


def make_sequence(folder, truth, name="walk"):
    SequenceFolder(folder, name, 10.0, FRAMES, (640, 480)).write_info()
    save(folder / "gt" / "gt.txt", truth)
    return folder


def standing(identity, left, frames=range(1, FRAMES + 1), rest=(1, -1, -1, -1)):
    return [[frame, identity, left, 100, 40, 100, *rest] for frame in frames]


def spoiled(truth, seed):
    """A result with noise, misses, switches and false boxes."""
    rng = np.random.default_rng(seed)
    rows = truth[rng.random(len(truth)) > 0.15, :7].copy()
    rows[:, 2:6] += rng.normal(0, 0.07, (len(rows), 4)) * rows[:, [4, 5, 4, 5]]
    rows[:, 1] += 1000 * ((rows[:, 0] + 7 * rows[:, 1]) // (truth[:, 0].max() / 2))
    rows[:, 6] = 1
    false = rows[::9].copy()
    false[:, 1] += 500
    false[:, 2] += 2 * false[:, 4]
    return np.vstack([rows, false])


@pytest.fixture
def evaluate(capsys):
    def run(*arguments):
        assert main(["evaluate", *map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def refusal(capsys):
    def run(*arguments):
        assert main(["evaluate", *map(str, arguments)]) != 0
        printed = capsys.readouterr()
        assert not printed.out
        assert len(printed.err.splitlines()) == 1
        return printed.err

    return run


def official(folders, results, benchmark):
    """The figures of trackeval's evaluator, reading the files itself, for all `folders`."""
    dataset = trackeval.datasets.MotChallenge2DBox(
        {
            "GT_FOLDER": str(folders[0].parent),
            "TRACKERS_FOLDER": str(results.parent),
            "TRACKERS_TO_EVAL": [results.name],
            "TRACKER_SUB_FOLDER": "",
            "SKIP_SPLIT_FOL": True,
            "BENCHMARK": benchmark,
            "SEQ_INFO": {folder.name: None for folder in folders},
        }
    )
    outputs = ("PRINT_RESULTS", "TIME_PROGRESS", "OUTPUT_SUMMARY", "OUTPUT_DETAILED", "PLOT_CURVES")
    evaluator = trackeval.Evaluator(dict.fromkeys(outputs, False) | {"LOG_ON_ERROR": None})
    metrics = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(), trackeval.metrics.Identity()]
    found = evaluator.evaluate([dataset], metrics)[0]["MotChallenge2DBox"][results.name]
    total = found["COMBINED_SEQ"]["pedestrian"]
    hota, clear = total["HOTA"], total["CLEAR"]
    return {
        **{name: 100 * hota[name].mean() for name in ("HOTA", "DetA", "AssA")},
        **{name: 100 * clear[name] for name in ("MOTA", "MOTP")},
        "IDF1": 100 * total["Identity"]["IDF1"],
        "recall": 100 * clear["CLR_Re"],
        "precision": 100 * clear["CLR_Pr"],
        "IDSW": clear["IDSW"],
        "FP": clear["CLR_FP"],
        "FN": clear["CLR_FN"],
    }


def crowd(benchmark, seed):
    """Crossing people, some flagged to be ignored: with classes, or with world coordinates."""
    rng = np.random.default_rng(seed)
    rows = []
    for identity, kind in enumerate([1, 1, 1, 1, 1, 2, 3, 7, 8, 12]):
        left, speed = rng.uniform(100, 400), rng.uniform(-4, 4)
        flag = int(kind == 1 and identity != 4)
        rest = (flag, kind, 1) if benchmark == "MOT17" else (flag, kind + 0.25, 3.5, 0)
        for frame in range(3 + identity, FRAMES - 2):
            rows.append([frame, identity, left + speed * frame, 100 + identity, 40, 100, *rest])
    return np.array(rows)


@pytest.mark.parametrize("benchmark", ["MOT15", "MOT17"])
def test_figures_equal_trackevals(tmp_path, evaluate, benchmark):
    truth = crowd(benchmark, seed=1)
    # The name says the opposite of the content, which alone must decide.
    name = {"MOT15": "MOT17-02", "MOT17": "TUD-Campus"}[benchmark]
    folder = make_sequence(tmp_path / name, truth, name)
    result = save(tmp_path / "results" / f"{name}.txt", spoiled(truth, seed=2))
    found = evaluate(folder, result)
    expected = official([folder], result.parent, benchmark)
    assert expected["IDSW"] > 0
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-9)


def test_sequences_combine_as_in_trackeval(tmp_path):
    from vb_tracker_ros.evaluation.comparison import Comparison, scores
    from vb_tracker_ros.evaluation.track_file import read_tracks

    folders, tallies = [], []
    for seed in (1, 2):
        truth = crowd("MOT17", seed)[::seed]
        folders.append(make_sequence(tmp_path / f"s{seed}", truth))
        result = save(tmp_path / "results" / f"s{seed}.txt", spoiled(truth, seed))
        rows = read_tracks(result, read_sequence(folders[-1]))
        tallies.append(Comparison(truth, rows, FRAMES).tally())
    assert scores(tallies) == pytest.approx(official(folders, tmp_path / "results", "MOT17"))


@pytest.mark.parametrize(("name", "benchmark"), [("PETS09-S2L1", "MOT15"), ("MOT17-09", "MOT17")])
def test_figures_equal_trackevals_on_real_truth(tmp_path, data_dir, evaluate, name, benchmark):
    truth = np.loadtxt(data_dir / name / "gt" / "gt.txt", delimiter=",")
    result = save(tmp_path / "results" / f"{name}.txt", spoiled(truth, seed=3))
    found = evaluate(data_dir / name, result)
    expected = official([data_dir / name], result.parent, benchmark)
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-9)


def test_a_case_worked_by_hand(tmp_path, evaluate):
    """One person changes id halfway; the other, 300 px away, is missed in the last quarter."""
    folder = make_sequence(tmp_path, standing(1, 100) + standing(2, 400))
    rows = standing(-7, 100, range(1, 21)) + standing(10**11, 100, range(21, 41))
    result = save(tmp_path / "result.txt", rows + standing(3, 400, range(1, 31)))
    found = evaluate(folder, result, "--cutoff", 80)
    expected = {
        "recall": 87.5,
        "precision": 100,
        "IDSW": 1,
        "MOTA": 100 * (1 - 11 / 80),
        "MOTP": 100,
        "IDF1": 100 * 2 * 50 / 150,
        "HOTA": 100 * (70 / 80 * (40 * 0.5 + 30 * 0.75) / 70) ** 0.5,
        "hausdorff": 300 / 4,
        "omat": 150 / 4,
        "ospa": 40 / 4,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert evaluate(folder, result, "--order", 2)["ospa"] == pytest.approx(100 / 2**0.5 / 4)


def test_distractors_count_in_no_metric(tmp_path, evaluate):
    truth = standing(1, 100, rest=(1, 1, 1)) + standing(2, 400, rest=(0, 7, 1))
    result = save(tmp_path / "result.txt", standing(1, 100) + standing(2, 400))
    found = evaluate(make_sequence(tmp_path, truth), result)
    assert (found["HOTA"], found["FP"], found["ospa"]) == (100, 0, 0)


def test_truth_from_another_file_with_six_columns(tmp_path, evaluate):
    heads = save(tmp_path / "heads.txt", standing(1, 300, rest=()))
    folder = make_sequence(tmp_path, standing(1, 100))
    assert evaluate(folder, heads, "--truth", heads)["HOTA"] == 100
    save(folder / "gt" / "head.txt", standing(1, 300, rest=()))
    assert evaluate(folder, heads, "--truth", "gt/head.txt")["HOTA"] == 100


def test_an_empty_result_scores_nothing(tmp_path, evaluate):
    folder = make_sequence(tmp_path, standing(1, 100))
    found = evaluate(folder, save(tmp_path / "result.txt", []), "--plots", tmp_path / "plots")
    assert (found["HOTA"], found["MOTA"], found["FN"], found["omat"]) == (0, 0, FRAMES, 100)


def test_the_table_and_the_plots(tmp_path, capsys):
    folder = make_sequence(tmp_path, standing(1, 100), name=r"$\oops{$ 50% 東京")
    result = save(tmp_path / "result.txt", standing(1, 100, range(1, 31)))
    assert main(["evaluate", str(folder), str(result), "--plots", str(tmp_path / "a" / "b")]) == 0
    assert ["recall", "75.0", "%"] in map(str.split, capsys.readouterr().out.splitlines())
    for name in ("count_errors.png", "visibility.png"):
        assert cv2.imread(str(tmp_path / "a" / "b" / name)).std() > 10


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (standing(1, 100, [FRAMES + 1]), "frame 41 is past the seqLength of 40"),
        (standing(4, 100, [3, 3]), "frame 3 has the same id twice (id 4)"),
        (standing(-1, 100, [3, 3]), "detections, not tracks"),
        (standing(1.5, 100, [2]), "not a whole number"),
        (standing(1, np.nan, [2]), "frame 2 has a box"),
        (standing(1, 1e200, [2]), "frame 2 has a box"),
        ([[1, i, 0, 0, 9, 9] for i in range(2001)], "limit of 2000 boxes"),
        ([[1 + i % FRAMES, i, 0, 0, 9, 9] for i in range(5001)], "5001 ids"),
    ],
)
def test_a_result_that_cannot_be_scored_is_refused(tmp_path, refusal, rows, cause):
    folder = make_sequence(tmp_path, standing(1, 100))
    message = refusal(folder, save(tmp_path / "result.txt", rows), "--plots", tmp_path / "plots")
    assert "result.txt" in message
    assert cause in message
    assert not (tmp_path / "plots").exists()


def test_other_mistakes_get_one_line(tmp_path, refusal):
    folder = make_sequence(tmp_path, standing(1, 100))
    result = save(tmp_path / "result.txt", standing(1, 100))
    ignored = save(tmp_path / "ignored.txt", standing(1, 100, rest=(0,)))
    assert "missing.txt" in refusal(folder, tmp_path / "missing.txt")
    assert "-o NAME.txt" in refusal(folder, folder)
    assert "no ground truth" in refusal(folder, result, "--truth", tmp_path / "missing.txt")
    assert "no boxes that count" in refusal(folder, result, "--truth", ignored)
    assert "--order must be a number from 1" in refusal(folder, result, "--order", 0)
    assert "not a folder" in refusal(folder, result, "--plots", result)
