import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from planning_helpers import along, networkx_flow, plain, points, times
from scenes import CORNER, CRS, KINDS, by_hand, random_scene

import quickpath_core as qp
from quickpath_core.runtime import memory

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def rows(frame, *columns):
    return [tuple(row) for row in frame[list(columns)].round(6).to_numpy().tolist()]


def test_people_give_way_so_that_others_can_be_served():
    """Filling the west clinic with its nearest people would leave out those who can reach no other."""
    demand = along([-8, 1, 500], index=["far west", "middle", "remote"], pop=[10, 11, 2])
    clinics = along([0, 10], index=["west", "east"], beds=[12, 20], load=["a", "b"])
    result = plain().allocate(demand, clinics, "beds", weight="pop", max_minutes=9)
    assert rows(result.flows, "demand_id", "facility_id", "people", "minutes") == [
        ("far west", "west", 10, 8),
        ("middle", "west", 2, 1),
        ("middle", "east", 9, 9),
    ]
    assert (result.served, result.population) == (21, 23) and result.mean_minutes == pytest.approx(163 / 21)
    assert rows(result.facilities, "input_load", "capacity", "load", "used") == [("a", 12, 12, 1), ("b", 20, 9, 0.45)]
    assert result.facilities.index.tolist() == ["west", "east"] and result.facilities.geometry.equals(clinics.geometry)
    assert rows(result.unserved, "demand_id", "people", "status") == [("remote", 2, "beyond max_minutes")]
    assert result.flows.length.tolist() == pytest.approx([8, 1, 9])


@pytest.mark.parametrize("direction", ["to", "from"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_allocation_equals_networkx_in_any_order(kind, seed, direction):
    scene = random_scene(kind, seed, points=40)
    rng = np.random.default_rng(seed)
    net = scene.network()
    demand = points(scene.points - CORNER, pop=rng.integers(0, 30, 40))
    clinics = points(scene.points[[0, 1, 2, 3, 4, 4]] - CORNER, capacity=[*rng.integers(0, 200, 4), 60, 60])
    minutes = times(net, demand, clinics, direction)
    limit = np.median(minutes[np.isfinite(minutes)]) + 1e-6 if seed else np.inf
    options = {"weight": "pop", "max_minutes": limit, "direction": direction}
    result = net.allocate(demand, clinics, "capacity", **options)
    most, least = networkx_flow(np.where(minutes <= limit, minutes, np.inf), demand["pop"], clinics["capacity"])
    flows = result.flows
    assert flows["people"].sum() == most == demand["pop"].sum() - result.unserved["people"].sum()
    assert flows["people"] @ flows["minutes"] == pytest.approx(least, rel=1e-8)
    np.testing.assert_allclose(flows["minutes"], minutes[flows["demand_id"], flows["facility_id"]], atol=1e-9)
    assert (result.facilities["load"] <= clinics["capacity"]).all() and "input_capacity" not in result.facilities
    shuffled = net.allocate(demand, clinics[::-1], "capacity", **options)
    pd.testing.assert_frame_equal(shuffled.flows, flows)


def test_everyone_who_is_left_has_a_reason():
    walled = shapely.box(400, -50, 500, 50) - shapely.box(420, -20, 480, 20)
    net = plain(obstacles=[shapely.box(100, -50, 200, 50), walled], max_move_m=5)
    demand = along([1, 2, 150, 450, 0], pop=[3, 4, 5, 6, 7])
    demand.loc[4, "geometry"] = None
    result = net.allocate(demand, along([0, 150]), 5, weight="pop")
    assert rows(result.unserved, "demand_id", "people", "status") == [
        (1, 2, "no capacity"),
        (2, 5, "inside an obstacle"),
        (3, 6, "unreachable"),
        (4, 7, "no geometry"),
    ]
    assert rows(result.facilities, "load", "status") == [(5, "ok"), (0, "inside an obstacle")]


@pytest.mark.parametrize(("capacity", "limit"), [(0, None), (5, 0.5)])
def test_nobody_served(capacity, limit, tmp_path):
    result = plain().allocate(along([1, 2]), along([0]), capacity, max_minutes=limit)
    assert result.flows.empty and result.served == 0 and result.unserved["people"].tolist() == [1, 1]
    result.write_report(tmp_path / "report.html")
    assert "0 (0.0%) are served" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_travel_is_to_the_facility_unless_told_otherwise():
    net = by_hand([[(0, 0), (100, 0)]], oneway="yes")
    found = [net.allocate(along([0]), along([100]), 1, direction=way).mean_minutes for way in ("to", "from")]
    assert found == pytest.approx([10, 100])


def test_bad_numbers_name_their_rows():
    demand = along([1, 2, 3], index=["a", "b", "c"], pop=[1, None, -2], fine=["1", "2.5", "0"])
    clinics = along([0, 5], index=["x", "y"], beds=["many", "3"])
    with pytest.raises(qp.InputError, match=r"'pop' of the demand.* missing or -2.0 in 2 rows: b, c"):
        plain().allocate(demand, clinics, 5, weight="pop")
    with pytest.raises(qp.InputError, match=r"'beds' of the facilities.* 'many' in 1 row: x"):
        plain().allocate(demand, clinics, "beds")
    with pytest.raises(qp.InputError, match="Did you mean 'beds'"):
        plain().allocate(demand, clinics, "bed")
    with pytest.raises(qp.InputError, match="capacity must be a number of 0 or more"):
        plain().allocate(demand, clinics, -1)
    by_id = pd.Series({"y": 9, "x": 0})
    assert plain().allocate(demand, clinics, by_id, weight="fine").facilities["load"].tolist() == [0, 3.5]


@pytest.mark.parametrize("limit", [None, 5000])
@pytest.mark.parametrize("call", ["allocate", "site"])
def test_too_large_is_refused_with_a_coarser_demand_that_does(call, limit, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 3e6)
    monkeypatch.setattr(memory, "UNCHECKED_BYTES", 0)
    rng = np.random.default_rng(0)
    net = plain()
    demand, sites = (gpd.GeoSeries.from_xy(*(rng.uniform(0, 900, (n, 2)) + CORNER).T, crs=CRS) for n in (9000, 30))

    def run(**options):
        more = {"objective": "median"} if call == "site" else {}
        return getattr(net, call)(demand, sites, 2, max_minutes=limit, **more, **options)

    with pytest.raises(qp.LimitError, match=r"9,000 demand points and 30 .* demand_cell_m=50,"):
        run()
    assert limit or not net.session.solver.is_prepared
    with pytest.raises(qp.LimitError, match="demand_cell_m=50,"):
        run(demand_cell_m=5)
    assert run(demand_cell_m=50).population == 9000


def test_a_short_limit_makes_room_for_more_points(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 3e6)
    monkeypatch.setattr(memory, "UNCHECKED_BYTES", 0)
    demand, sites = (points(np.random.default_rng(n).uniform(0, 900, (n, 2))) for n in (2000, 30))
    assert plain().allocate(demand, sites, 1, max_minutes=100).served == 30
