"""HOTA must not drop. After a gain, raise the floors with `python -m benchmarks.floors DATA`."""

import pytest
import yaml

pytest.importorskip("trackeval")

from benchmarks import floors
from benchmarks.cache import Cache

FLOORS = yaml.safe_load(floors.FLOORS_FILE.read_text())


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    return Cache(tmp_path_factory.mktemp("scenes"))


@pytest.mark.parametrize("case", floors.SIMULATED)
def test_simulated(case, scenes):
    assert floors.simulated_hota(case, scenes) >= FLOORS[case]


@pytest.mark.parametrize("case", floors.REAL)
def test_real(case, data_dir):
    assert floors.real_hota(case, data_dir) >= FLOORS[case]
