"""The input stage and the engine together, on real files as they were saved."""

from collections import defaultdict
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely
from input_helpers import layer, note, quiet

import quickpath_core as qp

pytestmark = quiet
LARGE = ["monaco", "liechtenstein", "columbus", "malta", "porto"]


def far_apart(roads):
    """Two points near the roads, towards opposite corners of them."""
    xy = shapely.get_coordinates(roads.geometry.to_numpy())
    order = np.argsort(xy.sum(axis=1))
    return tuple(xy[order[len(xy) // 10]] + 1e-4), tuple(xy[order[-len(xy) // 10]] + 1e-4)


def beats_walking(net, roads):
    path = net.path(*far_apart(roads))
    return 0 < path.minutes < path.length_m / 5000 * 60 and "road" in set(path.legs["mode"])


def check_joins(path, roads, metric_crs):
    """Judged from the tags alone: a path gets on and off a motorway, tunnel or bridge only where the map lets it."""
    closed = roads.highway.isin(["motorway", "motorway_link"])
    closed |= roads.tunnel.isin(["yes"]) & roads["layer"].isin(["-2", "-3", "-4", "-5"])
    raised = closed | roads.tunnel.isin(["yes"]) | roads.bridge.isin(["yes", "viaduct"])
    legs = path.legs.to_crs(metric_crs)
    for before, after in pairwise(legs.itertuples()):
        rows = {int(leg.road_id) for leg in (before, after) if leg.mode == "road"}
        if not raised[list(rows)].any() or (before.mode == after.mode and len(rows) == 1):
            continue
        joint = shapely.get_point(after.geometry, 0)
        meeting = defaultdict(list)
        for row in roads.sindex.query(joint.buffer(1e-4)):
            points = shapely.get_coordinates(roads.geometry[row])
            for position in np.flatnonzero(np.hypot(*(points - joint.coords[0]).T) < 1e-4):
                meeting[row].append(position in (0, len(points) - 1))
        assert {row for row in rows if raised[row]} <= set(meeting), f"{rows} joined between vertices"
        on_the_ground = not raised[list(meeting)].all()
        lone_bridge_end = list(meeting.values()) == [[True]] and not closed[list(meeting)].any()
        assert on_the_ground or lone_bridge_end or (rows == rows & set(meeting) and len(rows) == 2), rows
    return int(raised[[int(row) for row in legs.road_id[legs["mode"] == "road"]]].any())


@pytest.mark.parametrize(
    "name", ["krems", "helsinki", "north_bayreuth", *(pytest.param(name, marks=pytest.mark.slow) for name in LARGE)]
)
def test_the_preset_alone_routes_and_keeps_walkers_off_motorways_and_bridges(data, name):
    net = qp.Network(data / f"{name}.gpkg", preset="osm")
    assert [note.kind for note in net.report.warnings] == ["traffic"]
    roads = qp.read_layer(data / f"{name}.gpkg", layer="roads")
    assert beats_walking(net, roads)

    # The trips that tempt most start and end right on these roads.
    metric = roads.to_crs(net.metric_crs)
    tempting = metric[roads.highway.eq("motorway") | roads.bridge.eq("yes") | roads.tunnel.eq("yes")]
    middles = tempting.interpolate(0.43, normalized=True).sample(16, random_state=1).to_crs(roads.crs).tolist()
    used = 0
    for start, end in pairwise(middles):
        path = net.path(start, end)
        used += check_joins(path, metric, net.metric_crs)
        for leg, point in ((path.legs.iloc[0], start), (path.legs.iloc[-1], end)):
            assert leg["mode"] == "offroad" or leg["road_id"] not in tempting.index, point
    assert used


def test_without_the_preset_a_path_does_drop_off_a_bridge():
    roads = layer(
        [(0, -500), (0, 500)], [(-500, 0), (500, 0)], highway="primary", bridge=["yes", None], tunnel=None
    ).assign(layer=None)
    trip = (0, -500), (500, 0)
    with pytest.raises(AssertionError, match="between vertices"):
        check_joins(qp.Network(roads).path(*trip), roads, roads.crs)
    path = qp.Network(roads, preset="osm").path(*trip)
    assert path.offroad_m > 499


@pytest.mark.slow
def test_a_ferry_carries_a_path_from_malta_to_gozo(data):
    roads = qp.read_layer(data / "malta.gpkg", layer="roads")
    legs = qp.Network(roads, preset="osm").path((14.5125, 35.8978), (14.2397, 36.0443)).legs
    on_roads = legs[legs["mode"] == "road"]
    ferry = roads.route[on_roads.road_id.astype(int)].eq("ferry").to_numpy(dtype=bool)
    assert on_roads.length_m[ferry].sum() > 4000
    assert legs.length_m[legs["mode"] == "offroad"].max() < 1000


def test_times_agree_whatever_the_crs_of_each_layer(data):
    roads, water, places = (qp.read_layer(data / "krems.gpkg", layer=name) for name in ("roads", "water", "places"))
    feet = "+proj=tmerc +lon_0=15 +datum=WGS84 +units=us-ft"
    times = []
    for one, two, three in [
        (4326, 4326, 4326),
        (3857, feet, 31256),
        (feet, 32629, 3857),
        (32629, 3857, "EPSG:25833+5783"),
    ]:
        net = qp.Network(roads.to_crs(one), preset="osm", obstacles=water.to_crs(two))
        points = places.to_crs(three)
        times.append(net.paths(points.iloc[:6], points.iloc[6:12]).minutes.to_numpy())
    assert (times[0] > 0).all()
    for other in times[1:]:
        assert other == pytest.approx(times[0], rel=0.005)


def test_swellendam_with_its_mixed_crss_and_polygons_for_schools(data):
    folder = data / "as_saved" / "swellendam"
    schools = qp.read_points(folder / "training_data.gpkg", layer="schools")
    shapefile = qp.Network(
        folder / "roads_33S.shp",
        road_class="TYPE",
        oneway="ONEWAY",
        obstacles=[folder / "water_33S.shp", folder / "rivers.shp"],
    )
    assert [warning.count for warning in shapefile.report.warnings if warning.kind != "traffic"] == [7, 7]
    assert note(shapefile.report, "rivers.shp is damaged")
    for net in (shapefile, qp.Network(folder / "training_data.gpkg", preset="osm")):
        trips = net.paths(schools, folder / "schools_33S.shp")
        assert trips.status.tolist() == ["ok"] * 4
        assert (trips.length_m / trips.minutes * 0.06).between(5, 120).all()
    assert (shapefile.paths(folder / "places_33S.shp", schools.to_crs(32733).centroid.iloc[0]).minutes > 0).all()
    with pytest.raises(qp.InputError, match=r"Cannot read .*water\.shp.*damaged"):
        qp.Network(folder / "roads_33S.shp", obstacles=folder / "water.shp")


def test_a_network_stored_in_a_distant_zone(data):
    file = data / "as_saved" / "qgis_training_network" / "network.gpkg"
    options = {"speed": "speed", "oneway": "direction", "oneway_values": {0: "backward", 1: "forward", 2: "both"}}
    net = qp.Network(file, **options)
    points = qp.read_points(file)
    true = qp.Network(qp.read_layer(file, kind="roads").to_crs(32632), **options)
    assert net.path(*points.geometry).minutes == pytest.approx(true.path(*points.to_crs(32632).geometry).minutes)
    assert note(net.report, "distorts lengths by 0.8%")


def test_facilities_inside_invalid_buildings_are_reached(data):
    file = data / "helsinki.gpkg"
    buildings = gpd.read_file(file, layer="buildings")
    net = qp.Network(file, preset="osm", obstacles=buildings)
    assert note(net.report, "repaired").count == (~buildings.is_valid).sum() == 18
    places = qp.read_points(file)
    trips = net.paths(places, places.geometry[~places.intersects(buildings.make_valid().union_all())].iloc[0])
    assert note(net.report, "moved out of obstacles").count == 6
    assert trips.minutes.between(0, 30).all()  # one lies nearest to a sealed light well


@pytest.mark.parametrize(
    "mess",
    [
        ["MULTILINESTRING ((0 0, 1000 0), (500 100, 500 1100))"],
        ["LINESTRING Z (0 0 0, 0 0 1, 1000 0 900)", None, "GEOMETRYCOLLECTION (LINESTRING (500 100, 500 1100))"],
        [[(0, 0), (1000, 0)], [(0, 0), (1000, 0)], [(1000, 0), (200, 0)], [(500, 100), (500, 1100), (500, 100)]],
    ],
)
def test_messy_geometry_gives_the_time_of_clean_geometry(mess):
    path = qp.Network(layer(*mess), alpha=0.1).path((0, 0), (500, 1100))
    assert path.minutes * 5000 / 60 == pytest.approx(150 + 100 * 0.99**0.5, rel=1e-12)
