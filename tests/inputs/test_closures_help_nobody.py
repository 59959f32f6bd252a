"""A closure never makes a trip quicker: it moves no vehicle, and nobody is moved out of it or through it."""

from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pytest
import shapely
from input_helpers import UTM, X, Y, layer, quiet
from scenes import CORNER, CRS, KINDS, plain_minutes, trip_scene

import quickpath_core as qp

pytestmark = quiet
TRIPS = ["mixed", "walk", "one_ride", "own_vehicle"]
SOLVERS = pytest.mark.parametrize("solver", [{}, {"cell_size_m": 50}], ids=["exact", "terrain"])


def line(*points):
    return shapely.LineString(np.add(points, (X, Y)))


def box(west, south, east, north):
    return shapely.box(X + west, Y + south, X + east, Y + north)


def at(*points):
    return np.add(points, (X, Y))


def table(net, points):
    return net.matrix(points, points)["minutes"].fillna(np.inf).to_numpy().reshape(len(points), -1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", TRIPS)
def test_random_closures_make_no_trip_quicker(trip, kind, seed):
    scene, options = trip_scene(kind, seed, lines=7, points=6)
    rng = np.random.default_rng([seed, KINDS.index(kind), 5])
    options |= {"trip": trip, "max_move_m": 300, "max_gap_m": rng.choice([0, 80])}
    low = CORNER + rng.integers(0, 7, (2, 2)) * 100
    flood = gpd.GeoSeries(shapely.box(*low.T, *(low + rng.integers(1, 4, (2, 2)) * 100).T), crs=CRS)
    points = np.concatenate([scene.points, CORNER + rng.uniform(0, 1000, (20, 2))])  # also inside the obstacles
    closing = {"closed_roads": rng.choice(7, 2, replace=False).tolist(), "closures": flood}

    before = table(scene.network(**options), points)
    for name in closing:
        between = table(scene.network(**options, **{name: closing[name]}), points)
        assert (between >= before - 1e-9).all()
    net = scene.network(**options, **closing)
    after = table(net, points)
    assert (after >= between - 1e-9).all()

    is_open = net.field(points).at(scene.points)["status"].to_numpy() == "ok"
    plain = np.nan_to_num(plain_minutes(net, scene.points[is_open]), nan=np.inf)
    np.testing.assert_allclose(after[:6, :6][is_open][:, is_open], plain, rtol=1e-6, atol=1e-9)


LANE = line((6000, 0), (6000, 300), (1000, 300))
HOME = (3000, 300)


def winding_lane(**options):
    roads = layer(line((0, 0), (6000, 0)), LANE, speed=[60, 20])
    return qp.Network(roads, speed="speed", trip="own_vehicle", **options)


@SOLVERS
@pytest.mark.parametrize(
    ("closing", "metres"),
    [
        ({"closed_roads": [1]}, np.hypot(3000, 310)),
        ({"closed_roads": [line((3100, 300), (2900, 300))]}, np.hypot(3000, 310)),
        ({"closures": layer(box(1000, 290, 5500, 305))}, np.hypot(2000, 5) + np.hypot(1000, 305)),
    ],
    ids=["id", "line", "area"],
)
def test_a_vehicle_on_a_closed_road_does_not_leave(closing, metres, solver, tmp_path):
    home = at((3000, 310))
    walked = metres * 60 / 5000
    net = winding_lane(**closing, **solver)
    net.save(tmp_path / "closed.qpn")
    for each in (net, qp.load(tmp_path / "closed.qpn")):
        field = each.field(at((0, 0)), direction="to")
        with ThreadPoolExecutor(1) as executor:
            shared_out = each.matrix(home, at((0, 0)), executor=executor).minutes[0]
        found = [each.path(home[0], at((0, 0))[0]).minutes, shared_out, field.at(home).minutes[0]]
        assert found == pytest.approx([walked] * 3, rel=0.01)
        assert "an own vehicle cannot leave" in str(each.report)
        assert "scrap" not in str(each.report)
    raster = field.raster(cell_size_m=20, bounds=box(2960, 320, 3040, 400).bounds)
    assert np.nanmin(raster.minutes) > 0.97 * walked


@SOLVERS
def test_a_vehicle_on_the_open_part_of_a_cut_road_leaves(solver):
    net = winding_lane(closures=layer(box(1000, 200, 2000, 400)), **solver)
    assert net.path(*at(HOME, (0, 0))).minutes == pytest.approx(3.3 * 3 + 6, rel=1e-3)


def test_a_closed_bridge_holds_no_vehicle():
    roads = layer(line((0, 0), (6000, 0)), line((3000, 200), (3000, 400)))
    lake = layer(box(2990, 100, 3100, 500))
    net = qp.Network(roads, speed=60, trip="own_vehicle", obstacles=lake, closures=lake)
    assert net.path(*at((2980, 300), (0, 0))).minutes == pytest.approx(3.6 + 2.98)


SEA = box(-500, 1000, 6500, 3000)
MOVES = {
    "in a flood": ((4500, 450), box(4000, 100, 5000, 900), "in a closed area"),
    "just in a flood": ((4001, 450), box(4000, 100, 5000, 900), "in a closed area"),
    "in a flooded sea": ((4010, 1050), box(4000, 800, 5000, 1100), "in a closed area"),
    "off a flooded coast": ((4010, 1050), box(4000, 800, 5000, 1000), "in a closed area"),
    "behind a closed strip of sea": ((4010, 1100), box(4000, 1020, 5000, 1040), "in a closed area"),
    "off a dry coast": ((3900, 1300), box(4000, 800, 5000, 1100), "moved"),
    "on the edge of a flood": ((4000, 450), box(4000, 100, 5000, 900), "ok"),
}


@SOLVERS
@pytest.mark.parametrize("coast", [{"obstacles": layer(SEA)}, {"within": layer(box(-500, -500, 6500, 1000))}])
@pytest.mark.parametrize(("home", "flood", "status"), MOVES.values(), ids=MOVES)
def test_nobody_is_moved_out_of_a_closed_area_or_across_it(home, flood, status, coast, solver, tmp_path):
    net = qp.Network(layer(line((0, 0), (6000, 0))), speed=60, closures=layer(flood), max_move_m=500, **coast, **solver)
    net.save(tmp_path / "flood.qpn")
    for each in (net, qp.load(tmp_path / "flood.qpn")):
        field = each.field(at((0, 0)))
        assert field.at(at(home)).status.tolist() == [status]
        assert each.matrix(at(home), at((0, 0))).minutes.isna().tolist() == [status == "in a closed area"]
        people = layer(*shapely.points(at(home, (1000, 0))), people=[900, 100])
        assert field.coverage(people, [600], weight="people").unreached[0] == 900 * (status == "in a closed area")


def test_nobody_is_moved_out_of_a_flooded_cell(tmp_path):
    import rasterio

    place = rasterio.Affine(100, 0, X + 4000, 0, -100, Y + 400)
    with rasterio.open(tmp_path / "depth.tif", "w", "GTiff", 3, 1, 1, f"EPSG:{UTM}", place, "float32") as file:
        file.write(np.array([[[0, 0.5, 0]]], dtype="float32"))
    net = qp.Network(layer(line((0, 0), (6000, 0))), speed=60, closures=tmp_path / "depth.tif")
    assert net.field(at((0, 0))).at(at((4090, 350), (4110, 350))).status.tolist() == ["ok", "in a closed area"]


def test_closing_the_road_of_an_island_moves_nobody_to_the_mainland():
    roads = layer(line((0, 0), (6000, 0)), line((1000, 300), (1100, 300)))
    lake = layer(box(500, 150, 1500, 600) - box(900, 250, 1200, 400))
    net = qp.Network(roads, speed=60, obstacles=lake, closed_roads=[1])
    assert net.matrix(at((1000, 240)), at((0, 0))).minutes.isna().all()


@pytest.mark.parametrize(
    ("closing", "status"),
    [
        ({"closures": layer(box(100, -50, 200, 50))}, "moved"),
        ({"closures": layer(box(5200, -50, 5300, 50))}, "in a closed area"),
        ({"closed_roads": [line((5200, 0), (5300, 0))]}, "in a closed area"),
    ],
)
def test_a_facility_outside_the_area_does_not_come_in_through_a_closure(closing, status):
    land = layer(box(0, -500, 5000, 500))
    net = qp.Network(layer(line((0, 0), (6000, 0))), speed=60, within=land, max_move_m=400, **closing)
    assert net.session.locate(at((5500, 10)), name="facilities").status.tolist() == [status]


@pytest.mark.parametrize("how", ["speed", "area"])
def test_no_gap_leads_past_a_road_that_is_closed_in_another_way(how):
    roads = layer(line((0, 0), (1490, 0)), line((1490, 0), (1497, 12), (1505, 0)), line((1505, 0), (3000, 0)))
    roads["kmh"] = [60, 0 if how == "speed" else 60, 60]
    flood = layer(box(1480, 5, 1520, 20)) if how == "area" else None
    net = qp.Network(roads, speed="kmh", trip="own_vehicle", max_gap_m=20, closures=flood)
    assert net.path(*at((0, 0), (3000, 0))).minutes > 19.4
