"""The solver for public transport against a plain search, on seeded random scenes."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from plain_transit import Service, plain_minutes, random_service
from scenes import random_scene

import quickpath_core as qp
from quickpath_core.runtime.progress import SILENT

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
TRIPS = ["walk", "walk", "mixed", "walk", "one_ride", "own_vehicle"]
CASES = [(seed, by_clock, False) for seed in range(12) for by_clock in (True, False)]
CASES += [(seed, by_clock, True) for seed in (2, 4) for by_clock in (True, False)]
cases = pytest.mark.parametrize(("seed", "by_clock", "on_terrain"), CASES)
POINTS = 8
TENTH_OF_A_CELL_MINUTES = 0.15


class Case(NamedTuple):
    network: qp.Network
    points: np.ndarray
    expected: np.ndarray  # (points, points) minutes
    service: Service
    without_transit: qp.Network
    by_line: np.ndarray  # the same, of the journeys with at least one ride


@cache
def case(seed, by_clock, on_terrain):
    scene = random_scene(["open", "obstacles", "restricted"][seed % 3], seed, lines=4, points=POINTS + 12)
    trip = TRIPS[seed % len(TRIPS)]
    options = {"offroad_speed": 1, "walk_speed": 1} | ({"cell_size_m": 25} if on_terrain else {})
    network = scene.network(trip=trip, boarding_minutes=3 * (trip in ("one_ride", "own_vehicle")), **options)
    points = scene.points[:POINTS]
    service = random_service(scene.points[POINTS - 1 :], seed, by_clock)  # one point lies at a stop
    by_line = plain_minutes(service, network, scene.network(trip="walk", **options), points)
    expected = np.minimum(by_line, times(network.matrix(points, points)).reshape(by_line.shape))
    return Case(service.added_to(network), points, expected, service, network, by_line)


def times(table):
    return table["minutes"].fillna(np.inf).to_numpy()


def tolerance(on_terrain):
    return {"rtol": 1e-5, "atol": 1e-4} if on_terrain else {"rtol": 1e-9, "atol": 1e-7}


@pytest.mark.parametrize("by_clock", [True, False])
def test_the_cases_ride_and_change(by_clock):
    rides = []
    for seed in range(12):
        network, points, *_ = case(seed, by_clock, False)
        local = network.scene.frame.to_local(points)
        routes = network.session.solver.routes(local.repeat(POINTS, axis=0), np.tile(local, (POINTS, 1)), SILENT)[1]
        rides += [len(route.line_rides) for route in routes if route]
    assert np.bincount(rides)[:3].min() > 25


@cases
def test_matrices_in_both_directions(seed, by_clock, on_terrain):
    network, points, expected, *_ = case(seed, by_clock, on_terrain)
    assert_allclose(times(network.matrix(points, points)), expected.ravel(), **tolerance(on_terrain))
    assert_allclose(times(network.matrix(points, points[:3])), expected[:, :3].ravel(), **tolerance(on_terrain))


@cases
def test_nearest_and_max_minutes(seed, by_clock, on_terrain):
    network, points, expected, *_ = case(seed, by_clock, on_terrain)
    limit = np.median(expected[np.isfinite(expected)]) + 0.01
    for count in (POINTS, 4):
        found = network.matrix(points, points[:count], nearest=3, max_minutes=limit)["minutes"].dropna()
        nearest = np.sort(expected[:, :count])[:, :3]
        assert_allclose(found, nearest[nearest <= limit], **tolerance(on_terrain))


@cases
@pytest.mark.parametrize("direction", ["from", "to"])
def test_fields_have_the_times_of_a_matrix(seed, by_clock, on_terrain, direction):
    network, points, expected, _, without_transit, by_line = case(seed, by_clock, on_terrain)
    delays = np.array([0, 2.5])
    total, by_line = ((each if direction == "from" else each.T)[:2] + delays[:, None] for each in (expected, by_line))
    field = network.field(points[:2], direction, delay_minutes=delays)
    found = field.at(points)
    direct = times(without_transit.field(points[:2], direction, delay_minutes=delays).at(points))
    # The terrain's field walks straight only from a point's nearest sources, and by headway the stops are among them.
    allowed = {"atol": TENTH_OF_A_CELL_MINUTES} if on_terrain and not by_clock else tolerance(on_terrain)
    assert_allclose(times(found), np.minimum(by_line.min(axis=0), direct), **allowed)
    reached = np.flatnonzero(np.isfinite(times(found)))
    source = found["source_id"].iloc[reached].to_numpy(dtype=int)
    assert_allclose(total[source, reached], total.min(axis=0)[reached], **tolerance(on_terrain))

    paths = field.paths(points).iloc[reached]
    ends = [points[source], points[reached]][:: 1 if direction == "from" else -1]
    for position, end in zip((0, -1), ends, strict=True):
        assert_allclose(shapely.get_coordinates(shapely.get_point(paths.geometry.values, position)), end, 0, 1e-5)
    if not on_terrain:
        assert_allclose(times(paths), times(found)[reached], **tolerance(on_terrain))


@pytest.mark.parametrize(("seed", "by_clock"), [each[:2] for each in CASES if not each[2]])
def test_paths_take_the_time_and_have_the_length_of_a_matrix(seed, by_clock):
    network, points, expected, *_ = case(seed, by_clock, False)
    for origins, destinations, minutes in [(points[:1], points, expected[0]), (points, points[:1], expected[:, 0])]:
        paths = network.paths(origins, destinations)
        assert_allclose(times(paths), minutes, **tolerance(False))
        assert_allclose(network.matrix(origins, destinations, lengths=True)["length_m"], paths["length_m"], atol=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_a_path_by_the_clock_is_a_journey_of_the_timetable(seed):
    network, points, expected, service, *_ = case(seed, True, False)
    for end in np.flatnonzero(np.isfinite(expected[1])):
        legs = network.path(points[1], points[end]).legs
        assert legs["minutes"].sum() == pytest.approx(expected[1, end])
        legs["end_s"] = 60 * legs["minutes"].cumsum()
        rides = legs[legs["mode"] == "transit"]
        assert any(
            all(is_in_timetable(service, ride, 60 * minute) for ride in rides.itertuples())
            for minute in range(service.settings["window_minutes"])
        )
        waits = legs.loc[rides.index - 1][lambda before: before["mode"] == "boarding"] if margin(service) else rides[:0]
        assert len(waits) == len(rides) * bool(margin(service))
        assert (waits["minutes"] >= margin(service) - 1e-7).all()


def margin(service):
    return service.settings["margin_minutes"]


def is_in_timetable(service, ride, set_out_s):
    for run in service.runs:
        for position, on in enumerate(run.calls):
            for off in run.calls[position + 1 :]:
                late = set_out_s + ride.end_s - off.arrive
                if run.headway:
                    late -= round(late / run.headway) * run.headway
                if (
                    (run.line, str(on.stop), str(off.stop)) == (ride.line, ride.from_stop, ride.to_stop)
                    and on.pickup
                    and off.drop_off
                    and abs(late) < 1e-4
                    and abs(off.arrive - on.depart - 60 * ride.minutes) < 1e-4
                ):
                    return True
    return False


@pytest.mark.parametrize("by_clock", [True, False])
@pytest.mark.parametrize("seed", [0, 3])
def test_critical_roads_against_closing_each_road(seed, by_clock):
    scene = random_scene("open", seed, lines=4, points=40)
    service = random_service(scene.points[:12], seed, by_clock)
    clinic = scene.points[12:13]
    homes = scene.points[13:]

    def network(closed=None):
        return service.added_to(scene.network(trip="walk", offroad_speed=0.5, walk_speed=5, closed_roads=closed))

    before = times(network().field(clinic, "to").at(homes))
    limit = np.percentile(before, 80) + 0.01
    lost = [
        np.sum((before <= limit) & (times(network([road]).field(clinic, "to").at(homes)) > limit)) for road in range(4)
    ]
    result = network().critical_roads(homes, clinic, limit, count=4, direction="to")
    found = dict(zip(result.roads["road_id"], result.roads["lost"], strict=True))
    assert found
    for road, people in enumerate(lost):
        assert found[road] == people if road in found else people <= result.bound
    assert by_clock or result.is_proved


@pytest.mark.parametrize("seed", range(4))
def test_tables_of_neighbours_miss_no_walk(seed, monkeypatch):
    monkeypatch.setattr("quickpath_core.transit.streets.NEIGHBOURS", 1)
    scene = random_scene("restricted", seed, lines=6, points=POINTS + 12)
    walker = scene.network(trip="walk", offroad_speed=1, walk_speed=2)
    points = scene.points[:POINTS]
    service = random_service(scene.points[POINTS:], seed, True)
    expected = np.minimum(plain_minutes(service, walker, walker, points).ravel(), times(walker.matrix(points, points)))
    assert_allclose(times(service.added_to(walker).matrix(points, points)), expected, **tolerance(False))


@pytest.mark.parametrize("by_clock", [True, False])
def test_on_built_up_ground(by_clock):
    scene = random_scene("open", 3, lines=6, points=POINTS)
    streets = scene.network(trip="walk", offroad_speed=2, walk_speed=2, built_up="everywhere")
    points = scene.points
    rng = np.random.default_rng(0)
    stops = rng.choice(shapely.get_coordinates(scene.roads.geometry.values), 12) + rng.normal(0, 10, (12, 2))
    service = random_service(stops, 1, by_clock)
    by_line = plain_minutes(service, streets, streets, points)
    direct = times(streets.matrix(points, points)).reshape(by_line.shape)
    assert (by_line < direct).any()
    expected = np.minimum(by_line, direct)
    network = service.added_to(streets)
    assert_allclose(times(network.matrix(points, points)), expected.ravel(), **tolerance(False))
    for direction, minutes in [("from", expected[0]), ("to", expected[:, 0])]:
        assert_allclose(times(network.field(points[:1], direction).paths(points)), minutes, **tolerance(False))
