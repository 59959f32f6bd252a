"""The option `built_up`: the ground that is found, the steps to the streets, and what the user is told."""

import warnings

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scenes import CORNER, CRS, at, by_hand

import quickpath_core as qp
from quickpath_core.inputs.built_up import _meet
from quickpath_core.inputs.obstacles.unions import unite
from quickpath_core.runtime.progress import SILENT

pytestmark = pytest.mark.filterwarnings("error::quickpath_core.QuickPathWarning")
BLOCK = [[(0, 0), (1000, 0), (1000, 200), (0, 200)]]  # two streets that meet only at their eastern end


def layer(lines, **columns):
    return gpd.GeoDataFrame(geometry=[shapely.LineString(line + CORNER) for line in lines], crs=CRS).assign(**columns)


def grid_town(*country_roads):
    """Streets every 100 m in a square of 1 km, and any primary roads."""
    places = np.arange(0, 1001, 100)
    streets = [[(x, y) for y in places] for x in places] + [[(x, y) for x in places] for y in places]
    return layer([*streets, *country_roads], highway=["residential"] * len(streets) + ["primary"] * len(country_roads))


def walker(roads, **options):
    return qp.Network(roads, **{"road_class": "highway", "trip": "walk", "traffic": "none"} | options)


def metres(net, start, end):
    return net.paths([at(*start)], [at(*end)])["length_m"].item()


def test_a_walk_steps_to_the_nearest_street_and_keeps_to_the_streets():
    path = by_hand(BLOCK, trip="walk", walk_speed=0.06, built_up="everywhere").path(at(100, 30), at(100, 160))
    assert path.legs["mode"].tolist() == ["offroad", "road", "offroad"]
    assert path.legs["minutes"].tolist() == pytest.approx([30, 2000, 40])


def test_open_ground_stays_open():
    town = shapely.box(*at(-50, -50), *at(500, 250))
    net = by_hand(BLOCK, trip="walk", walk_speed=0.06, built_up=town)
    assert metres(net, (100, 30), (100, 160)) == pytest.approx(30 + 400 + 200 + 400 + 40)
    assert metres(net, (600, 30), (600, 160)) == pytest.approx(130)
    assert net.built_up().area.tolist() == pytest.approx([town.area])


def test_a_step_crosses_no_obstacle_and_passes_over_scraps_and_motorways():
    wall = shapely.box(-100, 10, 400, 20)
    lines = [*BLOCK, [(50, 40), (150, 40)], [(0, 50), (1000, 50), (1000, 0)]]
    access = ["anywhere", "anywhere", "none"]
    net = by_hand(lines, access=access, obstacles=[wall], trip="walk", walk_speed=0.06, built_up="everywhere")
    assert metres(net, (100, 30), (100, 200)) == pytest.approx(170)


def test_a_large_scrap_amid_the_streets_is_passed_over():
    park = [(x + 510, 510 + 80 * (x % 2)) for x in range(27)]  # 2,080 m of path in one block
    roads = grid_town()
    roads = layer([*(np.array(line.coords) - CORNER for line in roads.geometry), park], highway="residential")
    assert metres(walker(roads, built_up="everywhere"), (520, 550), (500, 0)) == pytest.approx(20 + 550)


def test_a_walled_in_point_gets_a_warning_and_no_answer():
    house = shapely.box(50, 50, 150, 150) - shapely.box(80, 80, 120, 120)
    net = by_hand(BLOCK, obstacles=[house], built_up="everywhere")
    with pytest.warns(qp.QuickPathWarning, match="keeps them from every near street"):
        assert np.isnan(metres(net, (100, 100), (500, 0)))


def test_a_point_in_a_house_does_not_leave_it_into_a_backyard():
    house = shapely.box(50, 20, 150, 150) - shapely.box(80, 80, 120, 120) - shapely.box(110, 95, 140, 100)
    house -= shapely.box(135, 95, 140, 150) | shapely.box(135, 145, 150, 150)
    roof = shapely.box(0, 160, 300, 170) | shapely.box(160, 20, 170, 170)
    net = by_hand(BLOCK, obstacles=[house, roof], built_up="everywhere")
    assert metres(net, (90, 70), (500, 0)) == pytest.approx(410)


def test_a_closed_street_cuts_off_its_houses():
    lines = [[(0, 0), (1000, 0)], [(1000, 0), (1000, 200), (0, 200)]]
    net = by_hand(lines, built_up="everywhere", closed_roads=[0])
    with pytest.warns(qp.QuickPathWarning, match="keeps them from every near street"):
        assert np.isnan(metres(net, (100, 90), (100, 200)))


def test_an_own_vehicle_stands_on_the_street_nearest_to_the_end_of_the_step():
    lines = [[(0, 0), (3000, 0)], [(0, 0), (0, 300)]]
    options = {"alpha": [0.1, 1.0], "walk_speed": 0.06, "boarding_minutes": 7}
    net = by_hand(lines, trip="own_vehicle", built_up="everywhere", **options)
    assert net.path(at(20, 200), at(2000, 10)).minutes == pytest.approx(20 + 200 + 7 + 200 + 10)


@pytest.mark.parametrize("road_class", ["highway", None])
def test_auto_finds_the_town_and_leaves_the_country_road(road_class):
    roads = grid_town([(1000, 500), (4000, 500)])
    net = walker(roads if road_class else roads[["geometry"]], road_class=road_class, built_up="auto")
    (town,) = net.built_up().geometry
    assert town.contains(shapely.box(*at(100, 100), *at(900, 900)))
    assert town.within(shapely.box(*at(-80, -80), *at(1150, 1080)))
    assert metres(net, (200, 200), (800, 800)) == pytest.approx(1200)
    assert metres(net, (2000, 0), (2000, 1000)) == pytest.approx(1000)


def test_auto_finds_nothing_along_a_lone_road_or_without_roads():
    assert walker(layer([[(0, 0), (5000, 0)]]), road_class=None, built_up="auto").built_up().empty
    assert (
        qp.Network(None, within=gpd.GeoSeries([shapely.box(*at(0, 0), *at(9, 9))], crs=CRS), built_up="auto")
        .built_up()
        .empty
    )


def test_the_ground_has_no_seams_between_its_tiles():
    street = layer([[(-9000, -9000), (9000, 9000)], [(9000, 9000), (9000, -9000)]], highway="residential")
    (strip,) = walker(street, built_up="auto").built_up().geometry
    assert strip.area / street.length.sum() == pytest.approx(100, rel=0.15)


def test_a_beach_that_the_town_shuts_in_can_be_reached():
    roads = grid_town([(1000, 500), (4000, 500)])
    land = shapely.box(*at(-20, -200), *at(1020, 1000)) | shapely.box(*at(0, 400), *at(4000, 600))
    net = walker(roads, within=gpd.GeoSeries([land], crs=CRS), built_up="auto")
    assert metres(net, (300, -150), (300, 300)) == pytest.approx(450)


def test_a_town_that_no_road_leaves_can_be_left():
    assert metres(walker(grid_town(), built_up="auto"), (1000, 500), (2000, 1500)) < 1.4 * np.hypot(1000, 1000)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ("towns", {}, "must be one of 'auto', 'everywhere', 'none', or polygons"),
        (True, {}, "must be one of"),
        (shapely.LineString([at(0, 0), at(9, 9)]), {}, "must hold the polygons of towns"),
        ("everywhere", {"access": "none"}, "no road can be walked and joined"),
    ],
)
def test_bad_values_are_refused(given, options, message):
    with pytest.raises(qp.InputError, match=message):
        walker(grid_town(), built_up=given, **options)


def test_roads_that_do_not_meet_get_a_warning():
    lines = [[(0, 0), (3000, 0)], *([(x, 1), (x, 400)] for x in range(0, 3000, 500))]
    with pytest.warns(qp.QuickPathWarning, match="do not meet the others"):
        walker(layer(lines, highway="residential"), built_up="everywhere")
    lines = [[(0, 0), (3000, 0)], [(500, 5), (500, 300)]]
    with pytest.warns(qp.QuickPathWarning, match="without sharing a vertex with a street"):
        walker(layer(lines, highway="residential", way=["anywhere", "ends"]), access="way", built_up="everywhere")


def test_an_index_is_refused():
    with pytest.raises(qp.InputError, match="cannot keep its bound on built-up ground"):
        walker(grid_town(), built_up="auto").index()


@pytest.mark.parametrize("options", [{}, {"cell_size_m": 50}])
@pytest.mark.parametrize("call", ["path", "matrix", "field"])
def test_walks_through_a_town_warn_once_and_keep_their_times(call, options):
    net = walker(grid_town(), **options)
    ends = [at(-500, 450)], [at(1500, 550)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        getattr(net, call)(*ends[: 1 if call == "field" else 2])
        assert len(caught) == 1
        minutes = net.path(*ends).minutes
    (warning,) = caught
    assert "straight through a town" in str(warning.message)
    assert minutes == walker(grid_town(), built_up="none", **options).path(*ends).minutes


def test_short_steps_and_walks_in_the_country_do_not_warn():
    roads = grid_town([(1000, 500), (4000, 500)])
    homes = [at(50, 40), at(950, 930), at(3000, 1500)]
    by_car = walker(roads, trip="one_ride")
    by_car.paths(homes, homes[::-1])
    by_car.matrix(homes, homes)
    by_car.field(homes)
    on_foot = walker(roads)
    on_foot.path(at(50, 40), at(150, 90))
    on_foot.matrix([at(2000, 0)], [at(3000, 1500)])
    assert not [*by_car.report.warnings, *on_foot.report.warnings]


@pytest.mark.parametrize(
    "trip", ["walk", *(pytest.param(trip, marks=pytest.mark.slow) for trip in ("one_ride", "own_vehicle"))]
)
def test_critical_roads_are_those_that_closing_each_road_finds(trip):
    rng = np.random.default_rng(1)
    corners = [(x, y) for x in range(0, 1200, 400) for y in range(0, 1200, 400)]
    lines = [[(x, y), (x + east, y + 400 - east)] for x, y in corners for east in (0, 400)]
    roads = layer(lines, highway="residential")
    homes = gpd.GeoDataFrame(
        {"people": rng.integers(1, 99, 30)}, geometry=shapely.points(CORNER + rng.uniform(0, 1200, (30, 2))), crs=CRS
    )
    clinic = [at(420, 500)]
    options = {"trip": trip, "built_up": shapely.box(*at(-50, -50), *at(1000, 1300))}
    limit = 12 if trip == "walk" else 3

    def reached(**closed):
        minutes = walker(roads, **options, **closed).matrix(homes, clinic)["minutes"]
        return homes["people"][(minutes <= limit).to_numpy()].sum()

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qp.QuickPathWarning)
        lost = sorted((reached() - reached(closed_roads=[road]) for road in roads.index), reverse=True)
        found = walker(roads, **options).critical_roads(homes, clinic, limit, weight="people", count=6)
    assert lost[5] > 0
    assert found.roads["lost"].tolist() == pytest.approx(lost[:6])


def test_most_buildings_of_a_real_town_are_built_up(data):
    net = qp.Network(data / "krems.gpkg", preset="osm", trip="walk", built_up="auto")
    buildings = gpd.read_file(data / "krems.gpkg", layer="buildings")
    assert buildings.intersects(shapely.union_all(net.built_up().geometry)).mean() > 0.95
    assert 4e6 < net.built_up().to_crs(net.metric_crs).area.sum() < 7e6


@pytest.mark.parametrize("seed", range(3))
def test_the_lines_in_town_are_those_that_meet_it(seed):
    rng = np.random.default_rng(seed)
    starts = rng.uniform(0, 2000, (500, 1, 2))
    roads = by_hand(list(starts + rng.uniform(-30, 30, (500, 3, 2)))).scene.roads
    areas = shapely.get_parts(shapely.union_all(shapely.buffer(shapely.points(roads.xy[:60:6]), 300)))
    expected = shapely.intersects(roads.linestrings(), shapely.multipolygons(areas))
    np.testing.assert_array_equal(_meet(roads, areas), expected)


def test_a_large_polygon_is_united_with_its_small_neighbours():
    town = shapely.Point(0, 0).buffer(1000, quad_segs=2000)
    rim = shapely.get_coordinates(town)[np.random.default_rng(0).integers(8000, size=40)]
    polygons = np.append(shapely.buffer(shapely.points(rim), 30), town)
    (united,) = unite(polygons, SILENT)
    assert united.symmetric_difference(shapely.union_all(polygons)).area < 1e-6
