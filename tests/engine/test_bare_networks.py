"""Every call on networks that leave the engine's arrays empty or nearly so."""

import numpy as np
import pytest
import shapely
from scenes import at, by_hand

import quickpath_core as qp

ROAD = [(0, 0), (1000, 0)]
NETWORKS = {
    "slower than walking": lambda: by_hand([ROAD], alpha=2),
    "never joined": lambda: by_hand([ROAD], access="none"),
    "inside a lake": lambda: by_hand([ROAD], obstacles=[shapely.box(-50, -50, 1050, 50)]),
    "a millimetre long": lambda: by_hand([[(0, 0), (0.001, 0)]]),
    "a loop": lambda: by_hand([[(0, 0), (9, 0), (9, 9), (0, 0)]], oneway="yes"),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_the_answer_is_the_straight_walk(name, tmp_path):
    NETWORKS[name]().save(tmp_path / "bare.qpn")
    net = qp.load(tmp_path / "bare.qpn")
    start = at(0, 400)
    end = at(300, 800)
    field = net.field(start)
    answers = [
        net.path(start, end).minutes,
        *net.paths([start] * 3, end)["minutes"],
        *net.matrix([start] * 50, [end] * 50)["minutes"],
        *net.matrix(start, [end, at(0, 1900)], nearest=1)["minutes"],
        *field.at([end])["minutes"],
        *net.index(0.1).minutes(start, end),
        *net.index(0.1, destination=end).minutes([start]),
    ]
    np.testing.assert_allclose(answers, 500, rtol=1e-9)
    assert field.isochrones([100]).area[0] == pytest.approx(np.pi * 100**2, rel=1e-3)
    assert len(field.catchments()) == 1
    assert net.to_networkx().number_of_edges() == len(net.to_geodataframe()) > 0
