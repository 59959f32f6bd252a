"""Exact times from a separate implementation, on real networks."""

import numpy as np
import pytest

from benchmarks import scenario

SMALL = ["krems", "north_bayreuth", "north_bayreuth_water", "north_bayreuth_alpha06"]
LARGE = ["liechtenstein", "liechtenstein_water", "columbus", "porto"]


def test_every_reference_file_is_listed(data):
    names = [file.stem for file in (data / "reference").glob("*.csv")]
    on_terrain = ("moroni_", "anjouan_")  # tests/terrain has those
    assert sorted(name for name in names if not name.startswith(on_terrain)) == sorted(SMALL + LARGE)


@pytest.mark.parametrize("case", SMALL + [pytest.param(case, marks=pytest.mark.slow) for case in LARGE])
def test_reference_times(data, case):
    name = case.removesuffix("_water").removesuffix("_alpha06")
    net = scenario.network(
        name, obstacles="water" if "_water" in case else None, alpha=0.6 if "_alpha" in case else None
    )
    origins, destinations, minutes = scenario.reference(case)
    assert net.path(origins[:1], destinations[:1]).minutes == pytest.approx(minutes[0], rel=1e-6)
    np.testing.assert_allclose(net.paths(origins, destinations)["minutes"], minutes, rtol=1e-6)
    matrix = net.matrix(origins, destinations)["minutes"].to_numpy().reshape(len(origins), -1)
    np.testing.assert_allclose(matrix.diagonal(), minutes, rtol=1e-6)
