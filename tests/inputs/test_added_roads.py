"""The option `added_roads`, on a river with a road on each bank and a bridge far to the north."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import quickpath_core as qp

CRS = 32632
ORIGIN = np.array([500_000, 5_000_000])
WEST = (500_000, 5_000_100)
EAST = (500_200, 5_000_100)
AROUND_M = 2 * 2900 + 200
ACROSS = [(0, 100), (200, 100)]
SOLVERS = [{}, {"cell_size_m": 100}]
TAGS = {"preset": "osm", "traffic": "none", "speed": None}


def lines(*ways, **columns):
    return gpd.GeoDataFrame(geometry=[shapely.LineString(ORIGIN + way) for way in ways], crs=CRS).assign(**columns)


def area(*box):
    return gpd.GeoSeries([shapely.box(*(np.tile(ORIGIN, 2) + box))], crs=CRS)


ROADS = lines([(0, 0), (0, 3000)], [(200, 0), (200, 3000)], [(0, 3000), (200, 3000)], kmh=60, highway="primary")


def network(added, roads=ROADS, **options):
    usual = {"speed": "kmh", "trip": "one_ride", "built_up": "none", "obstacles": area(20, -9000, 180, 9000)}
    return qp.Network(roads, added_roads=added, **usual | options)


def minutes(added, **options):
    return network(added, **options).path(WEST, EAST).minutes


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("trip", ["mixed", "one_ride", "own_vehicle", "walk"])
@pytest.mark.parametrize("built_up", ["none", "everywhere"])
def test_a_bridge_that_was_drawn_short_joins_the_middle_of_both_roads(solver, trip, built_up):
    bridge = lines([(22, 100), (190, 100)], kmh=[30]).to_crs(4326)  # it starts in the water
    found = minutes(bridge, trip=trip, built_up=built_up, **solver)
    assert found == pytest.approx(2.4 if trip == "walk" else 0.4, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "columns", "expected"),
    [
        ({}, {"speed_kmh": 12}, 1),
        ({}, {"speed": "12"}, 1),
        ({}, {"kmh": 60, "speed_kmh": 12}, 1),
        ({}, {"highway": "footway"}, 2.4),
        ({"speed": 40}, {}, 0.3),
        ({"speed": 40}, {"speed_kmh": 12}, 1),
        ({"speed": None, "alpha": 0.5}, {}, 1.2),
        ({"speed_unit": "m/s"}, {"kmh": 10}, 1 / 3),
        ({"speed_unit": "m/s"}, {"speed_kmh": 12}, 1),
        ({"speed_factor": 0.5}, {"kmh": 12}, 2),
        ({"speed": None, "road_class": "highway", "class_speeds": {"primary": 24}}, {"highway": "primary"}, 0.5),
        ({}, {"kmh": 60, "oneway": "-1", "level": 0}, 2.4),
        ({"access": "ends"}, {"kmh": 12}, 1),
        (TAGS, {"speed_kmh": 5}, 2.4),
        (TAGS, {"speed_kmh": 40}, 0.3),
        (TAGS, {"highway": "footway", "bridge": "yes"}, 2.4),
        (TAGS, {"highway": "primary", "bridge": "yes", "layer": 1}, 0.2),
        (TAGS, {"highway": "proposed", "proposed": "secondary"}, 0.24),
        (TAGS | {"vehicle": "bicycle"}, {"speed_kmh": 60}, 0.8),
        (TAGS | {"speed_factor": {"primary": 0.5}}, {"highway": "primary"}, 0.4),
    ],
)
def test_a_planned_road_has_the_roads_columns_or_a_speed_of_its_own(options, columns, expected):
    roads = ROADS if "access" not in options else lines([(0, 100), (0, 0)], [(200, 100), (200, 0)], kmh=60)
    bridge = lines(ACROSS, **{name: [value] for name, value in columns.items()})
    assert minutes(bridge, roads=roads, **options) == pytest.approx(expected)


def test_a_tagged_bridge_is_ridden_from_the_middle_of_a_segment():
    bridge = lines([(3, 100), (200, 100)], highway=["primary"], bridge="yes")
    assert network(bridge, **TAGS).path(ORIGIN, (500_200, 5_000_000)).minutes == pytest.approx(0.4)


def test_an_end_joins_the_road_behind_a_pavement():
    roads = pd.concat([ROADS, lines([(8, 0), (8, 300)], highway=["footway"])], ignore_index=True)
    assert minutes(lines([(10, 100), (200, 100)], speed_kmh=[60]), roads=roads, **TAGS) == pytest.approx(0.2)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("in_one_layer", [True, False])
def test_planned_roads_join_each_other(order, in_one_layer):
    halves = [lines([(0, 100), (95, 100)], kmh=[60]), lines([(105, 100), (200, 100)], kmh=[60])][::order]
    net = network(pd.concat(halves) if in_one_layer else halves)
    assert net.path(WEST, EAST).minutes == pytest.approx(0.2)
    assert net.roads()["road_id"].unique().tolist() == [0, 1, 2, -1, -2]


def test_typical_traffic_slows_a_planned_road_as_it_slows_the_others():
    options = TAGS | {"traffic": "typical"}
    bridge = lines(ACROSS, highway=["primary"])
    roads = network(bridge, **options).roads()
    assert roads["speed_kmh"].nunique() == 1
    assert roads["speed_kmh"].iloc[-1] < 60


@pytest.mark.parametrize(("options", "expected"), [({}, 0.24), (TAGS, 0.4)])
def test_a_line_without_tags_or_a_speed_is_used_with_a_warning(options, expected):
    with pytest.warns(qp.QuickPathWarning, match="neither a speed nor a class.*speed_kmh"):
        assert minutes(lines(ACROSS), **options) == pytest.approx(expected)


def test_a_line_without_tags_among_the_roads_points_to_the_option():
    roads = pd.concat([ROADS, lines(ACROSS)], ignore_index=True)
    with pytest.warns(qp.QuickPathWarning, match=r"added_roads.*\[1 row: 3\]"):
        assert minutes(None, roads=roads, **TAGS) == pytest.approx(AROUND_M / 1000)
    assert not network(None, roads.assign(waterway=[None, None, None, "stream"]), **TAGS).report.warnings


def test_a_loose_end_gets_a_warning_only_where_it_matters():
    spur = lines([(0, 100), (-500, 100)], kmh=[60], name="Spur")
    assert not network(spur, trip="mixed").report.warnings
    for added, trip in ((spur, "one_ride"), (lines([(0, 100), (100, 100)], kmh=[5], name="Spur"), "walk")):
        with pytest.warns(qp.QuickPathWarning, match="no road within 25 m.*Spur"):
            network(added, trip=trip)


def test_an_end_on_land_does_not_reach_across_an_obstacle():
    wall = area(-11, -9000, -10, 9000)
    with pytest.warns(qp.QuickPathWarning, match="no road within"):
        net = network(lines([(-500, 100), (-15, 100)], kmh=[60]), obstacles=wall)
    assert net.roads().length.iloc[3:].tolist() == pytest.approx([485])


def test_a_closed_area_cuts_a_planned_road_but_a_closed_road_may_be_replaced():
    with pytest.warns(qp.QuickPathWarning, match="pass through a closed area"):
        assert minutes(lines(ACROSS, kmh=[60]), closures=[area(90, 50, 110, 150), area(-5, 0, 5, 9)]) == pytest.approx(
            AROUND_M / 1000
        )
    again = lines([(0, 3000), (200, 3000)], kmh=[12])
    assert minutes(again, closed_roads=[2]) == pytest.approx(5.8 + 1)


def test_known_trips_are_fitted_without_the_planned_roads():
    known = [{"start": WEST, "end": EAST, "minutes": 9}]
    before, after = (network(added, known_trips=known) for added in (None, lines(ACROSS, kmh=[60])))
    assert after.known_trips().equals(before.known_trips())
    assert after.path(WEST, EAST).minutes == pytest.approx(before.path(WEST, EAST).minutes * 200 / AROUND_M)


def test_planned_roads_keep_their_ids_and_survive_saving(tmp_path):
    lines(ACROSS, [(0, 900), (200, 900)], kmh=60, key=["new", None]).to_file(tmp_path / "plan.gpkg")
    net = network(tmp_path / "plan.gpkg", ROADS.assign(key=["a", "b", "c"]), road_id="key")
    net.save(tmp_path / "net.qpn")
    loaded = qp.load(tmp_path / "net.qpn")
    assert loaded.path(WEST, EAST).legs["road_id"].tolist() == ["new"]
    assert loaded.scene.road_ids[loaded.scene.planned_rows].tolist() == ["new", "added 2"]
    with pytest.raises(qp.InputError):
        net.save(tmp_path / "plan.gpkg")


def test_a_network_without_roads_takes_planned_ones():
    assert minutes(lines(ACROSS, speed_kmh=[12]), roads=None, speed=None, trip="mixed") == pytest.approx(1)


@pytest.mark.parametrize(
    ("added", "message"),
    [
        (7, "GeoDataFrame of lines"),
        (area(0, 0, 10, 10), "are not lines"),
        (lines(ACROSS, kmh=[0]), "not a number above 0"),
        (lines(ACROSS, speed_kmh=["quick"]), "not a number above 0"),
        (lines(ACROSS, highway=["ferry"]), "transit"),
        (lines(ACROSS, kmh=[5]).set_crs(32633, allow_override=True), "Check the layer's CRS"),
        (lines(ACROSS, kmh=[5]).set_crs(None, allow_override=True), "CRS"),
    ],
)
def test_bad_planned_roads_are_refused(added, message):
    with pytest.raises(qp.InputError, match=message):
        network(added)
