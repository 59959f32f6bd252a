"""A path by way of some points, worked by hand on both solvers. Walking is 100 m a minute, and driving 1,000."""

import math
from functools import cache
from itertools import pairwise, product

import geopandas as gpd
import numpy as np
import pytest
import shapely
from rounds_scenes import CRS, ORIGIN, SOLVERS, at, network, random_roads

import quickpath_core as qp
from quickpath_core.exact.plain import PlainSolver

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
MAIN = [(0, 0), (6000, 0)]
SLANT = math.sqrt(1 - 0.1**2)  # a walk that ends a ride leaves the road at the best angle


def rides(path):
    """The first and the last point of each ride."""
    legs = path.legs[path.legs["mode"] != "boarding"]
    runs = legs[legs["riding"]].groupby((~legs["riding"]).cumsum())
    return [shapely.get_coordinates(run.geometry.to_numpy())[[0, -1]] - ORIGIN for _, run in runs]


def is_parked_between_rides(path):
    return all(np.allclose(one[1], other[0], atol=1e-3) for one, other in pairwise(rides(path)))


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_team_walks_back_to_the_vehicle_and_boards_again(solver):
    path = network([MAIN], solver, boarding_minutes=2).path(at(0, 0), at(6000, 0), via=at(3000, 1000))
    assert path.minutes == pytest.approx(2 + 3 + 10 + 10 + 2 + 3, rel=SOLVERS[solver])
    assert path.legs["mode"].tolist() == ["boarding", "road", "offroad", "boarding", "road"]
    assert path.legs["minutes"].sum() == pytest.approx(path.minutes) == path.profile["minutes"].iloc[-1]
    assert np.allclose(rides(path), [[(0, 0), (3000, 0)], [(3000, 0), (6000, 0)]])


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_vehicle_appears_on_a_nearer_road(solver):
    other = [(3000, 1100), (6000, 1100), (6000, 100)]
    net = network([MAIN, other], solver)
    path = net.path(at(0, 0), at(6000, 0), via=[at(3000, 1000)])
    assert path.minutes == pytest.approx(3 + 20 + 3, rel=SOLVERS[solver]) and is_parked_between_rides(path)
    assert net.path(at(3000, 1000), at(6000, 0)).minutes < 7  # as it would be with a second vehicle


@pytest.mark.parametrize("solver", SOLVERS)
def test_one_walks_from_stop_to_stop_where_that_is_quicker(solver):
    path = network([MAIN], solver).path(at(0, 0), at(6000, 0), via=[at(3000, 1200), at(3500, 1200)])
    assert path.minutes == pytest.approx(3 + 12 + 5 + 13 + 3, rel=SOLVERS[solver]) and len(rides(path)) == 2


def test_a_trip_back_to_its_start_brings_the_vehicle_home():
    detour = [(0, 0), (6000, 0), (6000, 300), (0, 300)]
    net = network([detour])
    path = net.path(at(0, 0), at(0, 0), via=[at(6000, 150), at(0, 300)])
    assert path.minutes == pytest.approx(6.15 + 6.15 + 3 + 3)  # it drives home, and then walks there and back
    there = 3 + 10 * SLANT
    assert network([MAIN]).path(at(0, 0), at(0, 0), via=at(3000, 1000)).minutes == pytest.approx(2 * there)


def test_the_last_leg_may_leave_the_vehicle():
    path = network([MAIN]).path(at(0, 0), at(3000, 1500), via=[at(3000, 1000)])
    assert path.minutes == pytest.approx(3 + 10 * SLANT + 5) and len(rides(path)) == 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_vehicle_obeys_one_way_roads(solver):
    ring = [(0, 0), (6000, 0), (6000, 3000), (0, 3000), (0, 0)]
    path = network([ring], solver, oneway=True).path(at(0, 0), at(0, 0), via=[at(6000, 0), at(3000, 0)])
    assert path.minutes == pytest.approx(2 * 18, rel=SOLVERS[solver])


def test_the_vehicle_is_left_on_the_bank_from_which_the_stop_can_be_reached():
    bend = [(0, 0), (6000, 0), (6000, 900), (3000, 900)]
    river = shapely.box(*at(-9000, 100), *at(9000, 150))
    net = network([bend], obstacles=gpd.GeoSeries([river], crs=CRS))
    path = net.path(at(0, 0), at(0, 0), via=at(3000, 200))
    assert path.minutes == pytest.approx(2 * net.path(at(0, 0), at(3000, 200)).minutes)
    assert is_parked_between_rides(path)


def test_without_an_open_road_at_the_start_one_walks():
    net = network([MAIN, [(0, 1000), (6000, 1000)]], closed_roads=[0])
    assert net.path(at(0, 0), at(3000, 1000), via=at(0, 1000)).minutes == pytest.approx(10 + 30)
    land = gpd.GeoSeries([shapely.box(*at(-900, -900), *at(900, 900))], crs=CRS)
    no_roads = qp.Network(None, within=land, trip="own_vehicle", offroad_speed=6)
    assert no_roads.path(at(0, 0), at(400, 300), via=at(400, 0)).minutes == pytest.approx(7)


@pytest.mark.parametrize("seed", range(4))
def test_the_time_is_the_least_over_every_choice_of_parking_place(seed):
    """The plain solver times the walks, and the drives in a scene in which walking takes for ever."""
    random = np.random.default_rng(seed)
    roads = random_roads(random)
    net = qp.Network(roads, speed="kmh", oneway="oneway", offroad_speed=6, trip="own_vehicle", boarding_minutes=1)
    points = random.uniform(0, 3000, (3, 2)) + ORIGIN
    path = net.path(points[0], points[0], via=points[1:])
    lines = shapely.union_all(roads.geometry.to_numpy())
    nearest = [shapely.shortest_line(lines, shapely.Point(point)).coords[0] for point in points]
    trips = [rides(net.path(points[0], point)) for point in points[1:]]
    left = [tuple(trip[-1][1] + ORIGIN) if trip else nearest[0] for trip in trips]
    slow = qp.Network(roads, speed="kmh", oneway="oneway", offroad_speed=1e-3)

    @cache
    def drive(start, end):
        local = slow.scene.frame.to_local(np.array([start, end]), slow.scene.frame.crs)
        return PlainSolver(slow.scene, local).minutes_from(0)[1]

    def leg(start, fetched, parked, end):
        if math.dist(fetched, parked) < 1e-3:
            return math.dist(start, end) / 100
        return (math.dist(start, fetched) + math.dist(parked, end)) / 100 + 1 + drive(fetched, parked)

    home = nearest[0]
    choices = [(home, nearest[1], left[0]), (home, nearest[2], left[1])]
    plans = [*product(*choices), *((place, place) for place in choices[0])]
    least = min(
        leg(points[0], home, one, points[1])
        + leg(points[1], one, two, points[2])
        + leg(points[2], two, home, points[0])
        for one, two in plans
    )
    assert path.minutes == pytest.approx(least, rel=1e-5) and is_parked_between_rides(path)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("trip", ["mixed", "walk", "one_ride"])
def test_the_legs_of_any_other_trip_are_paths_of_their_own(trip, solver):
    net = network([MAIN], solver, trip=trip)
    points = [at(0, 200), at(3000, 1000), at(3000, 1000), at(1000, -300), at(6000, 0)]
    path = net.path(points[0], points[-1], via=points[1:-1])
    assert path.minutes == pytest.approx(sum(net.path(*pair).minutes for pair in pairwise(points)), rel=1e-3)
    assert shapely.distance(path.geometry, shapely.points(points)).max() < 1e-6
    assert net.path(points[0], points[-1], via=[]).minutes == net.path(points[0], points[-1]).minutes


@pytest.mark.parametrize("trip", ["mixed", "own_vehicle"])
def test_an_error_names_the_point_that_cannot_be_visited(trip):
    centre = shapely.Point(at(3000, 1000))
    moat = centre.buffer(500).difference(centre.buffer(100))
    net = network([MAIN], trip=trip, obstacles=gpd.GeoSeries([moat], crs=CRS))
    with pytest.raises(qp.NoPathError, match="no way from via point 1 to via point 2"):
        net.path(at(0, 0), at(6000, 0), via=[at(100, 0), at(3000, 1000)])
    with pytest.raises(qp.NoPathError, match=r"cannot be visited \(inside an obstacle\)"):
        net.path(at(0, 0), at(6000, 0), via=[at(100, 0), at(3300, 1000)])


def test_a_bicycle_is_slower_uphill_than_downhill(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    corner = rasterio.Affine(100, 0, ORIGIN[0] - 500, 0, -100, ORIGIN[1] + 1500)
    grid = {"width": 70, "height": 30, "count": 1, "dtype": "float32", "crs": f"EPSG:{CRS}", "transform": corner}
    with rasterio.open(tmp_path / "slope.tif", "w", driver="GTiff", **grid) as file:
        file.write(np.tile(100 + 5 * np.arange(70, dtype="float32"), (1, 30, 1)))
    net = network([MAIN], elevation=tmp_path / "slope.tif", vehicle="bicycle", cell_size_m=100)
    up, down = (net.path(*ends).minutes for ends in [(at(0, 0), at(4000, 0)), (at(4000, 0), at(0, 0))])
    path = net.path(at(0, 0), at(0, 0), via=at(4000, 0))
    assert path.minutes == pytest.approx(up + down) and up > 1.2 * down
    assert (path.ascent_m, path.descent_m) == pytest.approx((200, 200))
    visit = net.rounds([at(4000, 0)], at(0, 0))
    assert (visit.visits["arrive_minutes"][0], visit.total_minutes) == pytest.approx((up, up + down))


def test_the_team_leaves_its_vehicle_for_a_boat():
    ends = [at(3000, 0), at(3000, 3000)]
    columns = {"name": ["Boat"], "headway_minutes": [4], "minutes": [5], "stops": ["ends"]}
    boat = gpd.GeoDataFrame(columns, geometry=[shapely.LineString(ends)], crs=CRS)
    path = network([MAIN], transit=boat).path(at(0, 0), at(6000, 0), via=ends[1])
    assert path.minutes == pytest.approx(3 + 2 * (2 + 5) + 3) == path.legs["minutes"].sum()
    assert path.legs["mode"].tolist() == ["road", "boarding", "transit", "boarding", "transit", "road"]
    assert path.legs["line"][[2, 4]].tolist() == ["Boat", "Boat"]
