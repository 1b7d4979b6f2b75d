"""Hausdorff, OMAT and OSPA on cases whose answers are known by construction."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import wasserstein_distance

from vb_tracker_ros.declaration import SettingError
from vb_tracker_ros.evaluation.set_metrics import SetMetrics

NOBODY = np.empty((0, 2))


def measure(true, tracked, **settings):
    frame = (np.reshape(true, (-1, 2)), np.reshape(tracked, (-1, 2)))
    return SetMetrics(**settings).averaged([frame])


def all_three(value):
    return pytest.approx({"hausdorff": value, "omat": value, "ospa": value}, abs=1e-9)


@pytest.mark.parametrize("order", [1, 2, 8])
def test_a_common_shift_is_measured_as_its_length(order):
    points = np.array([[0, 0], [300, 0], [0, 400]])
    assert measure(points, points[::-1], order=order) == all_three(0)
    assert measure(points, points[::-1] + np.array([3, 4]), order=order) == all_three(5)


def test_a_missed_person():
    true, tracked = [[0, 0], [60, 0]], [[0, 0]]
    assert measure(true, tracked) == pytest.approx({"hausdorff": 60, "omat": 30, "ospa": 50})
    assert measure(true, tracked, order=2, cutoff=10) == pytest.approx(
        {"hausdorff": 60, "omat": 60 / 2**0.5, "ospa": 10 / 2**0.5}
    )


def test_only_ospa_notices_a_doubled_track():
    assert measure([[5, 5]], [[5, 5], [5, 5]]) == {"hausdorff": 0, "omat": 0, "ospa": 50}


def test_only_ospa_is_cut_off():
    assert measure([[0, 0]], [[500, 0]]) == {"hausdorff": 500, "omat": 500, "ospa": 100}


def test_omat_splits_mass_between_sets_of_two_and_three():
    # Each end keeps a third in place and sends a sixth 30 px to the middle.
    assert measure([[0, 0], [60, 0]], [[0, 0], [30, 0], [60, 0]])["omat"] == pytest.approx(10)


def test_empty_sets():
    assert measure(NOBODY, NOBODY) == all_three(0)
    assert measure([[1, 2], [3, 4]], NOBODY, cutoff=40, order=2) == all_three(40)
    assert measure(NOBODY, [[1, 2]], cutoff=40) == all_three(40)


def test_every_frame_weighs_the_same():
    one = np.array([[0.0, 0.0]])
    frames = [(one, one + np.array([8, 0])), (NOBODY, NOBODY), (one, NOBODY)]
    assert SetMetrics().averaged(frames) == all_three((8 + 0 + 100) / 3)


@pytest.mark.parametrize("sizes", [(1, 7), (4, 6), (17, 19), (31, 12)])
@pytest.mark.parametrize("order", [1, 2, 8])
def test_omat_on_a_line_pairs_the_quantiles(sizes, order):
    rng = np.random.default_rng(sum(sizes))
    a, b = (np.sort(rng.uniform(0, 1900, size)) for size in sizes)
    expected = np.mean(np.abs(a.repeat(len(b)) - b.repeat(len(a))) ** order) ** (1 / order)
    found = measure(np.c_[a, 0 * a], np.c_[b, 0 * b], order=order)["omat"]
    assert found == pytest.approx(expected, rel=1e-5)
    if order == 1:
        assert found == pytest.approx(wasserstein_distance(a, b))


@pytest.mark.parametrize("seed", range(5))
def test_ospa_is_the_best_of_all_pairings(seed):
    rng = np.random.default_rng(seed)
    few, many = rng.uniform(0, 150, (3, 2)), rng.uniform(0, 150, (5, 2))
    costs = np.minimum(cdist(few, many), 60) ** 2
    best = min(costs[range(3), pick].sum() for pick in itertools.permutations(range(5), 3))
    found = measure(few, many, order=2, cutoff=60)
    assert found["ospa"] == pytest.approx(((best + 2 * 60**2) / 5) ** 0.5)
    assert found == pytest.approx(measure(many, few, order=2, cutoff=60))


@pytest.mark.parametrize("settings", [{"order": 0.5}, {"cutoff": 0}, {"cutoff": float("nan")}])
def test_settings_that_give_no_metric_are_refused(settings):
    with pytest.raises(SettingError):
        SetMetrics(**settings)
