"""What the plots show, read back from the figures."""

import numpy as np
import pytest

pytest.importorskip("matplotlib")

from vb_tracker_ros.evaluation import plots


@pytest.fixture
def drawn(monkeypatch):
    axes = []
    monkeypatch.setattr(plots, "_save", lambda figure, _: axes.append(figure.axes[0]))
    return axes


def test_the_histogram_has_the_share_of_frames_with_each_error(drawn):
    plots.draw_count_errors(None, np.array([0, 0, -1, 3]), "")
    bars = {round(bar.get_center()[0]): bar.get_height() for bar in drawn[0].patches}
    assert bars == {-1: 25, 0: 50, 3: 25}


def test_the_timeline_has_a_row_per_person_and_is_blank_without_them(drawn):
    rows = [[0.0, 7, 1.0], [0.1, 7, 0.5], [0.2, 7, 0.0], [0.1, 42, 0.9], [0.3, 42, 0.8]]
    plots.draw_visibility(None, np.array(rows), "")
    cells = drawn[0].images[0].get_array().filled(-1)
    assert cells.tolist() == [[1.0, 0.5, 0.0, -1], [-1, 0.9, -1, 0.8]]
    assert [label.get_text() for label in drawn[0].get_yticklabels()] == ["7", "42"]


def test_a_long_run_makes_a_timeline_of_bounded_size(drawn):
    frames = np.arange(100_000)
    plots.draw_visibility(None, np.c_[frames / 30, frames // 10, np.ones(len(frames))], "")
    assert drawn[0].images[0].get_array().size < 1e6


@pytest.mark.parametrize("suffix", [".png", ".svg", ".pdf"])
def test_the_same_run_gives_the_same_file_on_another_day(tmp_path, monkeypatch, suffix):
    files = [tmp_path / f"{day}{suffix}" for day in range(2)]
    for day, file in enumerate(files):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(day * 86400))
        plots.draw_visibility(file, np.array([[0.0, 1, 1.0], [0.1, 1, 0.5]]), "")
    assert files[0].read_bytes() == files[1].read_bytes()
