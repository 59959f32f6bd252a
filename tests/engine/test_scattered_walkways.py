"""A few footbridges far apart in a large town: their walks to the ride are pruned as well as those of near ones."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scenes import CORNER, CRS, RandomScene, plain_minutes

from quickpath_core.exact.graph import links, ride
from quickpath_core.runtime.progress import SILENT

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
TRIPS = ["one_ride", "own_vehicle"]


def town(seed, side, bridges):
    """A bent grid of streets, with short bridges that are quick on foot, and points near those."""
    rng = np.random.default_rng(seed)
    corners = CORNER + 100 * np.indices((side, side)).T + rng.uniform(-30, 30, (side, side, 2))
    streets = [*corners, *corners.swapaxes(0, 1)]
    ends = CORNER + rng.uniform(0, 100 * side, (bridges, 1, 2)) + rng.uniform(-60, 60, (bridges, 2, 2))
    table = {
        "alpha": [*rng.choice([0.1, 0.2], len(streets)), *[0.9] * bridges],
        "oneway": [*rng.choice(["no", "no", "no", "yes"], len(streets)), *["no"] * bridges],
        "access": ["anywhere"] * len(streets) + ["ends"] * bridges,
        "walk": [5] * len(streets) + [20] * bridges,
    }
    roads = gpd.GeoDataFrame(table, geometry=[shapely.LineString(line) for line in (*streets, *ends)], crs=CRS)
    return RandomScene(roads, [], ends.reshape(-1, 2) + rng.uniform(-10, 10, (2 * bridges, 2)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("trip", TRIPS)
def test_times_agree_with_the_plain_solver(monkeypatch, trip, seed):
    monkeypatch.setattr(links, "MOST_AMONG_STARTS", 2)
    monkeypatch.setattr(ride, "LEAST_NETWORK", 6)
    scene = town(seed, side=5, bridges=4)
    net = scene.network(trip=trip, walk_speed="walk")
    points = scene.points
    plain = plain_minutes(net, points).ravel()
    np.testing.assert_allclose(net.matrix(points, points)["minutes"], plain, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("trip", TRIPS)
def test_few_walks_are_kept_and_no_time_changes(monkeypatch, trip):
    def stops_and_minutes():
        net = scene.network(trip=trip, walk_speed="walk")
        minutes = net.matrix(scene.points, scene.points)["minutes"]
        return len(net.session.solver.engine(SILENT).graph.stop_segment), minutes

    scene = town(0, side=60, bridges=10)
    stops, minutes = stops_and_minutes()
    monkeypatch.setattr(links, "MOST_AMONG_STARTS", np.inf)
    unpruned_stops, expected = stops_and_minutes()
    assert stops < unpruned_stops / 4
    np.testing.assert_allclose(minutes, expected, rtol=1e-9)
