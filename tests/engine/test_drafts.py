"""A first trip prepares only a part of the network, and is exact all the same."""

import numpy as np
import pytest
from scenes import KINDS, random_scene

import quickpath_core as qp
from benchmarks import scenario
from quickpath_core.exact.routing import drafts
from quickpath_core.sessions import open_session


@pytest.fixture(autouse=True)
def parts_of_small_networks(monkeypatch):
    monkeypatch.setattr(drafts, "SMALL_NETWORK", 0)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_parts_agree_with_the_plain_solver(kind, seed, monkeypatch):
    monkeypatch.setattr(drafts, "MOST_SHARE", 100)
    scene = random_scene(kind, seed)
    distance = np.hypot(*(scene.points[:, None] - scene.points).T)
    for start in range(6):
        net = scene.network()
        for end in distance[start].argsort()[:4]:
            if np.isnan(scene.plain_minutes[start, end]):
                with pytest.raises(qp.NoPathError):
                    net.path(scene.points[start], scene.points[end])
            else:
                minutes = net.path(scene.points[start], scene.points[end]).minutes
                assert minutes == pytest.approx(scene.plain_minutes[start, end], rel=1e-9, abs=1e-11)


def test_short_trips_on_real_roads_need_only_a_part(data):
    roads = scenario.roads("north_bayreuth").to_crs(32632)
    whole = scenario.network("north_bayreuth", table=roads, obstacles="water").prepare()
    starts = scenario.points_near_roads(roads, 32632, 6, seed=3, spread_m=20).get_coordinates().to_numpy()
    unprepared = 0
    for start in starts:
        net = qp.Network.on(open_session(whole.scene))
        end = start + np.array([150, 100])
        path = net.path(start, end)
        expected = whole.path(start, end)
        assert path.minutes == pytest.approx(expected.minutes, rel=1e-9)
        assert path.legs["road_id"].equals(expected.legs["road_id"])
        unprepared += not net.session.solver.is_prepared
    assert unprepared >= 4
