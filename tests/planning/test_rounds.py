"""Day rounds: against brute force, by hand, and as files."""

import json
import shlex
import sys
from functools import cache
from itertools import pairwise, permutations
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from rounds_scenes import CRS, ORIGIN, SOLVERS, at, network, random_roads

import quickpath_core as qp
from quickpath_core.cli import main
from quickpath_core.outputs.summary import Page
from quickpath_core.planning.rounds import schedule, with_pyvrp
from quickpath_core.planning.rounds.exact import best_rounds, least_rounds
from quickpath_core.planning.rounds.search import Clock, Problem, Search
from quickpath_core.runtime.progress import SILENT
from quickpath_core.tours.times import LegTimes

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
MAIN = [(0, 0), (6000, 0)]


@pytest.fixture
def without_pyvrp(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)


def brute_force(stops, minutes_of, limit):
    """The least of (stops left out, rounds, minutes), over every order of every way to split the stops."""

    @cache
    def best(left):
        if not left:
            return 0, 0, 0
        first, *others = left
        missed, count, total = best(tuple(others))
        plans = [(missed + 1, count, total)]
        for bits in range(1 << len(others)):
            chosen = (first, *(stop for bit, stop in enumerate(others) if bits >> bit & 1))
            if (minutes := quickest(chosen)) <= limit and minutes < np.inf:
                missed, count, total = best(tuple(stop for stop in left if stop not in chosen))
                plans.append((missed, count + 1, total + minutes))
        return min(plans)

    quickest = cache(lambda chosen: min(map(minutes_of, permutations(chosen))))
    return best(tuple(stops))


def by_table(legs, stays):
    legs = legs.tolist()
    return lambda order: sum(legs[start][end] + stays[end] for start, end in pairwise([0, *order, 0]))


def random_table(seed, count, gaps=0.0):
    """Times that differ by direction, break the triangle inequality, and are missing for some pairs."""
    random = np.random.default_rng(seed)
    xy = random.uniform(0, 60, (count + 1, 2))
    legs = np.hypot(*(xy[:, None] - xy).T) * random.uniform(0.7, 1.5, (count + 1, count + 1))
    legs[random.random(legs.shape) < gaps] = np.inf
    np.fill_diagonal(legs, 0)
    return legs, np.append(0, random.uniform(0, 40, count))


def exactly(legs, stays, limit):
    alone = legs[0] + stays + legs[:, 0]
    return best_rounds(LegTimes.without_vehicle(legs), stays, limit, alone, lambda: None)


@pytest.mark.parametrize("seed", range(24))
def test_a_few_stops_get_the_best_plan_and_the_bound_holds(seed):
    count = 1 + seed % 8
    limit = (110, 200, np.inf)[seed % 3]
    legs, stays = random_table(seed, count, gaps=0.25)
    minutes_of = by_table(legs, stays.tolist())
    orders = exactly(legs, stays, limit)
    visited = [0, *(stop for order in orders for stop in order)]
    assert len(set(visited)) == len(visited) and all(minutes_of(order) <= limit for order in orders)
    found = (count + 1 - len(visited), len(orders), sum(map(minutes_of, orders)))
    assert found == pytest.approx(brute_force(range(1, count + 1), minutes_of, limit))
    assert least_rounds(legs[np.ix_(visited, visited)], stays[visited], limit) <= len(orders)


def test_fewer_rounds_come_before_less_time():
    legs = np.array([[0, 1, 1], [1, 0, 50], [1, 50, 0]], dtype=float)
    assert sorted(exactly(legs, np.zeros(3), 52)[0]) == [1, 2] and len(exactly(legs, np.zeros(3), 51)) == 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("by", ["our own search", "PyVRP"])
def test_each_search_finds_the_best_plan_of_twelve_stops(by, seed):
    legs, stays = random_table(seed, 12)
    legs[1:, 1:][np.random.default_rng(seed).random((12, 12)) < 0.1] = np.inf
    np.fill_diagonal(legs, 0)
    limit = (250, 330, np.inf)[seed]
    problem = Problem.of(legs, stays, limit, 1)
    if by == "PyVRP":
        orders = with_pyvrp.rounds_by_pyvrp(pytest.importorskip("pyvrp"), problem, 12, 60, SILENT)[0]
    else:
        orders = Search(problem).run([], Clock(12, 600, SILENT))
    assert sorted(stop for order in orders for stop in order) == list(range(1, 13))
    assert problem.score(orders) == pytest.approx(problem.score(exactly(legs, stays, limit)), rel=1e-4)


@pytest.mark.parametrize("trip", ["mixed", "walk", "one_ride", "own_vehicle"])
def test_the_rounds_are_the_best_of_all_paths_by_way_of_the_stops(trip):
    random = np.random.default_rng(len(trip))
    net = qp.Network(random_roads(random), speed="kmh", oneway="oneway", offroad_speed=6, trip=trip).prepare()
    depot, *stops = random.uniform(0, 3000, (4, 2)) + ORIGIN

    def minutes_of(order):
        return net.path(depot, depot, via=[stops[stop] for stop in order]).minutes + 10 * len(order)

    limit = 0.9 * min(map(minutes_of, permutations(range(3))))
    result = net.rounds(stops, depot, 10, limit)
    found = (len(result.unvisited), len(result.routes), result.total_minutes)
    assert found == pytest.approx(brute_force(range(3), minutes_of, limit)) and result.is_proved
    assert [minutes_of(each["stop_id"]) for _, each in result.visits.groupby("round")] == pytest.approx(
        result.routes["minutes"].tolist()
    )


@pytest.fixture(scope="module")
def villages():
    points = [at(2000, 0), at(6000, 0), at(4000, 0), at(1000, 3000), at(3000, 1000), at(3300, 1000), None]
    columns = {"name": ["Near", "Far", "Middle", "Hill", "Island", "Lake", "Lost"], "stay": [20, 30, 10, 5, 5, 5, 5]}
    shapes = [point and shapely.Point(point) for point in points]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS, index=pd.Index(list("abcdefg"), name="code"))


def with_moat(solver="exact"):
    centre = shapely.Point(at(3000, 1000))
    return network([MAIN], solver, obstacles=gpd.GeoSeries([centre.buffer(500) - centre.buffer(100)], crs=CRS))


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_column_of_a_plan_worked_by_hand(villages, solver):
    result = with_moat(solver).rounds(villages, at(0, 0), "stay", 55, leave_at="7:30")
    visits = result.visits.set_index("stop_id")
    close = {"rel": SOLVERS[solver]}
    # Far and Middle take 12 + 40 minutes, and Near takes 4 + 20. Any other pair would drive further.
    routes = result.routes.sort_values("stops")
    expected = np.array([[1, 24, 4, 4000], [2, 52, 12, 12000]])
    assert routes[["stops", "minutes", "travel_minutes", "length_m"]].to_numpy() == pytest.approx(expected, **close)
    assert result.total_minutes == pytest.approx(76, **close) and routes.length.tolist() == pytest.approx([4000, 12000])
    assert visits["round"]["b"] == visits["round"]["c"] == routes["round"].iloc[1] != visits["round"]["a"]
    is_far_first = visits["order"]["b"] == 1
    far = [6, 6, 30, 36] if is_far_first else [2, 16, 30, 46]
    middle = [2, 38, 10, 48] if is_far_first else [4, 4, 10, 14]
    times = visits.loc[["a", "b", "c"], ["travel_minutes", "arrive_minutes", "stay_minutes", "leave_minutes"]]
    assert times.to_numpy() == pytest.approx(np.array([[2, 2, 20, 22], far, middle]), **close)
    assert visits.loc["a", ["name", "order", "arrive_time", "leave_time"]].tolist() == ["Near", 1, "07:32", "07:52"]
    assert visits.geometry["a"].equals_exact(villages.geometry["a"], 1e-6)

    unvisited = result.unvisited
    assert unvisited["stop_id"].tolist() == list("defg") and unvisited["name"][0] == "Hill"
    assert unvisited["cause"].tolist() == ["beyond max_minutes", "unreachable", "inside an obstacle", "no geometry"]
    assert unvisited["minutes"][0] == pytest.approx(5 + 2 * (1 + 30 * np.sqrt(0.99)), **close)
    assert unvisited["minutes"][1:].isna().all()
    assert (result.least_rounds, result.is_proved) == (2, solver == "exact")
    assert result.summary.startswith("2 rounds visit 3 of 7 stops. That takes 1 h 16 min in all, with 1 h at the stops")


def test_a_stop_beyond_a_one_way_ferry_has_no_way_back():
    ferry = gpd.GeoDataFrame({"access": ["ends"]}, geometry=[shapely.LineString([at(0, 0), at(1000, 0)])], crs=CRS)
    island = shapely.Point(at(1000, 0))
    sea = gpd.GeoSeries([island.buffer(500) - island.buffer(100)], crs=CRS)
    net = qp.Network(ferry, speed=60, access="access", oneway=True, obstacles=sea, walk_speed=0)
    result = net.rounds([at(1000, 50)], at(0, 0))
    assert result.unvisited["cause"].tolist() == ["no way back"] and result.total_minutes == 0
    assert result.visits.empty and result.routes.empty and "No round can visit any" in result.page().html()


@pytest.mark.parametrize(("solver", "trip"), [("exact", "own_vehicle"), ("exact", "mixed"), ("terrain", "own_vehicle")])
def test_many_stops_keep_the_limit_and_are_planned_alike_in_any_order(without_pyvrp, solver, trip):
    net = network([MAIN, [(3000, 0), (3000, 3000)]], solver, trip)
    stops = gpd.GeoSeries.from_xy(*(np.random.default_rng(1).uniform(0, (6000, 1500), (16, 2)) + ORIGIN).T, crs=CRS)
    result = net.rounds(stops, at(0, 0), 15, 120, time_limit_s=600)
    assert sorted(result.visits["stop_id"]) == list(range(16)) and result.routes["minutes"].max() <= 120
    assert result.least_rounds <= len(result.routes) and not result.is_proved
    first = result.visits[result.visits["round"] == 1]
    minutes = net.path(at(0, 0), at(0, 0), via=first).minutes + 15 * len(first)
    assert minutes == pytest.approx(result.routes["minutes"][0], rel=SOLVERS[solver])
    if solver == "exact":
        again = net.rounds(stops[::-1], at(0, 0), 15, 120, time_limit_s=600)
        pd.testing.assert_frame_equal(again.visits, result.visits)


@pytest.mark.parametrize("count", [4, 14])
def test_a_round_whose_route_is_slower_than_the_table_is_mended(without_pyvrp, monkeypatch, count):
    between = schedule.Legs.between

    def too_quick(*arguments):
        legs = between(*arguments)
        legs.times.direct[:] *= 0.5
        return legs

    monkeypatch.setattr(schedule.Legs, "between", too_quick)
    stops = [at(x, 0) for x in np.linspace(3000, 6000, count)]
    result = network([MAIN], trip="mixed").rounds(stops, at(0, 0), 5, 16.5, time_limit_s=0.2)
    assert result.routes["minutes"].max() <= 16.5 and len(result.visits) == count - result.unvisited.shape[0]
    assert (result.unvisited["minutes"] > 16.5).all() and count - 1 in result.unvisited["stop_id"].tolist()


@pytest.mark.parametrize("has_pyvrp", [False, True])
def test_progress_rises_and_the_search_can_be_cancelled(monkeypatch, has_pyvrp):
    if has_pyvrp:
        pytest.importorskip("pyvrp")
    else:
        monkeypatch.setitem(sys.modules, "pyvrp", None)
    monkeypatch.setattr("quickpath_core.runtime.progress.HEARTBEAT_S", 0)
    seen = []

    def cancel(fraction, message):
        seen.append(fraction)
        if message == "Planning the rounds" and fraction > 0.675:  # PyVRP's half starts there
            raise KeyboardInterrupt

    net = network([MAIN], trip="mixed")
    net.progress = cancel
    with pytest.raises(KeyboardInterrupt) as cancelled:
        net.rounds([at(400 * x, 0) for x in range(14)], at(0, 0), 10, 60, time_limit_s=600)
    assert seen == sorted(seen) and any("pyvrp" in str(each.path) for each in cancelled.traceback) == has_pyvrp


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"depot": [at(0, 0), at(1, 1)]}, "depot must be one point, not 2"),
        ({"depot": at(3300, 1000)}, r"depot cannot be used \(inside an obstacle\)"),
        ({"stay_minutes": -1}, "stay_minutes"),
        ({"stay_minutes": "time"}, "no column 'time'"),
        ({"max_minutes": 0}, "max_minutes"),
        ({"time_limit_s": -1}, "time_limit_s"),
        ({"leave_at": "25:00"}, "time of day"),
        ({"stops": []}, "no points in stops"),
        ({"stops": [at(0, 0)] * 501}, "at most 500"),
    ],
)
def test_bad_input_is_named(villages, given, message):
    with pytest.raises(qp.QuickPathError, match=message):
        with_moat().rounds(**{"stops": villages, "depot": at(0, 0)} | given)


def test_the_report_has_a_sheet_for_each_day(villages, tmp_path):
    result = with_moat().rounds(villages, at(0, 0), "stay", 55)
    page = result.page()
    near = next(sheet for sheet in page.sheets if len(sheet.table.rows) == 3)
    assert [sheet.title for sheet in page.sheets] == ["Day 1", "Day 2"] and "Near" in near.pictures[0].html
    assert near.table.rows == [
        ["Depot", "", "08:00", "", "", ""],
        ["1. Near", "08:02", "08:22", "2.0", "2", "0"],
        ["Depot", "08:24", "", "2.0", "2", "0"],
    ]
    assert page.tables[0].total == ["In all", "3", "16.0", "16 min", "1 h", "1 h 16 min"]
    assert page.tables[1].rows[0] == ["Hill", "A round to this stop alone would take 1 h 07 min"]
    assert Page.from_json(json.loads(json.dumps(page.to_json()))).html() == page.html()
    result.write_report(tmp_path / "days.html", language="fr")
    assert "Jour 2" in (tmp_path / "days.html").read_text(encoding="utf-8")


def test_the_commands_write_the_rounds_and_take_via(villages, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    villages[:4].reset_index().to_file("villages.gpkg")
    gpd.GeoSeries([shapely.LineString(np.array(MAIN) + ORIGIN)], crs=CRS).to_file("roads.gpkg")
    roads = "roads.gpkg --speed 60 --offroad-speed 6 --trip own_vehicle"
    plan = "--stops villages.gpkg --stop-id code --depot 500000,5000000 --stay-minutes stay --max-minutes 55"
    assert main(shlex.split(f"rounds {roads} {plan} -o visits.csv --unvisited out.csv --gpx days.gpx")) == 0
    assert sorted(pd.read_csv("visits.csv")["stop_id"]) == list("abc") and pd.read_csv("out.csv")["stop_id"][0] == "d"
    gpx = ElementTree.parse("days.gpx")
    assert [name.text for name in gpx.findall("{*}trk/{*}name")] == ["Day 1", "Day 2"]
    visits = pd.read_csv("visits.csv")
    names = [f"{visit.round}.{visit.order} {visit.name}" for visit in visits.itertuples()]
    assert [name.text for name in gpx.findall("{*}wpt/{*}name")] == ["Depot", *names]

    capsys.readouterr()
    ends = "--start 500000,5000000 --end 506000,5000000"
    assert main(shlex.split(f"path {roads} {ends} --via 503000,5001200 --via 503500,5001200")) == 0
    assert capsys.readouterr().out.startswith("36.000 minutes")
