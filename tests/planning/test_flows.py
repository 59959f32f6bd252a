"""The people on each stretch of road, by hand and against routing each person."""

import numpy as np
import pytest
import shapely
from planning_helpers import along, highway, layer, points, random_study
from scenes import CORNER
from test_critical_proof import TRIPS, tangle

import quickpath_core as qp
from quickpath_core.planning import flows

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def table(roads):
    """The first x, the last x, the people and those on foot of each stretch, from west to east."""
    bounds = roads.bounds[["minx", "maxx"]].to_numpy() - CORNER[0]
    return sorted(np.column_stack([bounds, roads["people"], roads["on_foot"]]).round(3).tolist())


def assert_as_routed(net, clinics, homes, direction, **options):
    """Count the steps of everyone's own route that pass each of many places on the roads."""
    field = net.field(clinics, direction, **options)
    found = field.flows(homes, "people")
    scene = net.scene
    places = net.session.locate(homes, name="points")
    routes = field.surface.routes(places.xy, net.session.reporter())[2]
    steps = [
        (shapely.LineString(route.xy[step : step + 2]), route.road[step], people, route.riding[step])
        for route, people in zip(routes, homes["people"], strict=True)
        if route is not None
        for step in np.flatnonzero(route.road >= 0)
    ]
    lines, row, people, riding = map(np.array, zip(*steps, strict=True))
    stretches = shapely.transform(found.geometry.to_numpy(), lambda xy: scene.frame.to_local(xy, found.crs))
    probes = shapely.line_interpolate_point(np.append(lines, stretches), 0.37, normalized=True)
    road = np.append(scene.road_ids[row], found["road_id"])[:, None]
    on_step = shapely.dwithin(probes[:, None], lines, 1e-6) & (road == scene.road_ids[row].to_numpy())
    on_stretch = shapely.dwithin(probes[:, None], stretches, 1e-6) & (road == found["road_id"].to_numpy())
    is_long = shapely.length(np.append(lines, stretches)) > 0.01
    np.testing.assert_allclose((on_stretch @ found["people"].to_numpy())[is_long], (on_step @ people)[is_long])
    np.testing.assert_allclose(
        (on_stretch @ found["on_foot"].to_numpy())[is_long], (on_step @ (people * ~riding))[is_long]
    )
    np.testing.assert_allclose(found["length_m"], shapely.length(stretches))


CASES = [(0, trip, cell, town) for trip in TRIPS for cell, town in ((None, False), (None, True), (50, True))]
CASES += [
    pytest.param(seed, trip, cell, town, marks=pytest.mark.slow)
    for seed in range(1, 8)
    for trip in TRIPS
    for cell in (None, 50)
    for town in (False, True)
]


@pytest.mark.parametrize(("seed", "trip", "cell", "town"), CASES)
def test_flows_are_those_of_routing_each_person(seed, trip, cell, town):
    if town:
        built_up = layer(shapely.box(0, 0, 1100, 900))
        network, homes, clinics = random_study(seed, trip=trip, cell_size_m=cell, built_up=built_up)
    else:
        network, homes, clinics, _ = tangle(seed, trip, cell)
    net = network()
    assert_as_routed(net, clinics[:2], homes, "to")
    assert_as_routed(net, clinics[:2], homes, "from", delay_minutes=[0, 1], max_minutes=25)


@pytest.mark.parametrize("cell", [None, 100])
def test_people_join_and_leave_a_road_in_its_middle(cell, monkeypatch):
    monkeypatch.setattr(flows, "POINTS_AT_ONCE", 1)
    monkeypatch.setattr(qp.planning.population, "POINTS_AT_ONCE", 2)
    homes = along([430, 2_550, 5_010, 5_010, 7_020, 7_040], people=[1, 2, 4, 8, 16, 32])
    net = qp.Network(layer(shapely.LineString([(0, 0), (9_000, 0)])), speed=60, cell_size_m=cell)
    result = qp.Flows(net.field(along([1_050, 7_030]), "to"), homes)
    expected = [[430, 1050, 1], [1050, 2550, 2], [5010, 7020, 12], [7020, 7030, 28], [7030, 7040, 32]]
    assert table(result.roads) == [[*row, 0] for row in expected]
    assert result.roads["people"].is_monotonic_increasing
    assert result.person_km == pytest.approx(sum((last - first) * people for first, last, people in expected) / 1000)
    assert (result.population, result.reached) == (63, 63) and "used by 32 (50.8%): Road 0" in result.summary


def test_a_ferry_counts_its_passengers_and_a_path_its_walkers():
    lines = [(0, 0), (1000, 0)], [(1000, 0), (3000, 0)], [(3000, 0), (4000, 0)]
    roads = layer(*map(shapely.LineString, lines), highway=["path", None, "path"], route=[None, "ferry", None])
    net = qp.Network(
        roads, preset="osm", trip="walk", offroad_speed=2, obstacles=layer(shapely.box(1000, -9e3, 3000, 9e3))
    )
    with pytest.warns(qp.QuickPathWarning, match="wait"):
        found = net.field(along([4000]), "to").flows(along([0], people=[5]))
    assert np.round(table(found)).tolist() == [[0, 1000, 5, 5], [1000, 3000, 5, 0], [3000, 4000, 5, 5]]


def test_public_transport_leaves_only_the_legs_on_roads():
    bus = layer(
        shapely.LineString([(1000, 0), (9000, 0)]), name=["A"], headway_minutes=[2], speed_kmh=[60], stops=["ends"]
    )
    net = highway(trip="walk", offroad_speed=2, transit=bus)
    found = net.field(along([10_000]), "to").flows(along([0, 500], people=[3, 4]))
    assert table(found) == [[0, 500, 3, 3], [500, 1000, 7, 7], [9000, 10_000, 7, 7]]


def test_people_without_a_path_or_a_road(tmp_path):
    result = qp.Flows(highway().field(points([(0, 5000)]), max_minutes=5), points([(0, 5100), (9000, 0)]))
    assert result.roads.empty and (result.population, result.reached, result.person_km) == (2, 1, 0)
    result.write_report(tmp_path / "flows.html")
    assert "Of 2 places, 1 have a path" in (tmp_path / "flows.html").read_text(encoding="utf-8")


def test_the_report_names_the_busiest_roads(tmp_path):
    lines = [(0, 0), (1000, 0)], [(1000, 0), (2000, 0)]
    net = qp.Network(layer(*map(shapely.LineString, lines), name=["RN1", "RN2"]), speed=60)
    villages = points([(400, 50), (1900, 50)], name=["Mbeni", "Hahaya"])
    result = qp.Flows(net.field(along([0]), "to"), along([1000, 2000], people=[30, 10]), places=villages)
    rows = result.page(language="fr").tables[0].rows
    assert [(row[0], row[2]) for row in rows] == [("1. RN1 près de Mbeni", "40"), ("2. RN2 près de Hahaya", "10")]


@pytest.mark.parametrize("cell", [None, 50])
def test_progress_rises_and_cancels(cell):
    network, homes, clinics = random_study(0, trip="one_ride", cell_size_m=cell)
    seen = []
    most = [np.inf]

    def progress(fraction, message):
        seen.append(fraction)
        if len(seen) > most[0]:
            raise KeyboardInterrupt

    field = network().fork(progress).field(clinics)
    seen.clear()
    field.flows(homes)
    assert seen == sorted(seen) and seen[-1] == 1
    most[0] = len(seen) + 1
    with pytest.raises(KeyboardInterrupt):
        field.flows(homes)
