"""A list of critical roads that is called proved is the list that closing each road in turn gives."""

import numpy as np
import pytest
import shapely
from planning_helpers import layer, points

import quickpath_core as qp

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
TRIPS = ["mixed", "one_ride", "own_vehicle", "walk"]


def tangle(seed, trip, cell):
    """A grid of tunnels, ferries, paths and one-way streets, with gaps, stubs, a doubled road and a river.

    Some homes and clinics stand exactly on junctions, and an obstacle has its corner on one.
    """
    rng = np.random.default_rng(seed)
    nodes = {place: np.multiply(place, 700) + rng.integers(0, 200, 2) for place in np.ndindex(3, 3)}
    pairs = [(a, b) for a in nodes for b in nodes if tuple(np.subtract(b, a)) in ((0, 1), (1, 0))]
    lines = []
    for a, b in pairs:
        short_m = rng.choice([0, 8], p=[0.8, 0.2])
        end = nodes[b] + short_m * (nodes[a] - nodes[b]) / np.linalg.norm(nodes[a] - nodes[b])
        if rng.random() < 0.85:
            lines.append([nodes[a], (nodes[a] + nodes[b]) / 2 + 20, end])
    access = rng.choice(["anywhere", "none", "ends"], len(lines), p=[0.45, 0.4, 0.15]).tolist()
    spots = rng.permutation(list(nodes.values()))
    lines += [[spot, spot + rng.uniform(-60, 60, 2)] for spot in spots[:3]]
    lines += [[spots[1] - (90, 0), spots[1] + (90, 0)], lines[0][::-1]]
    access += [*["anywhere"] * 4, access[0]]
    roads = layer(*map(shapely.LineString, lines), access=access)
    roads["kmh"] = rng.choice([4, 30, 60, 90], len(lines), p=[0.1, 0.3, 0.3, 0.3])
    roads["oneway"] = rng.random(len(lines)) < 0.2
    walls = layer(shapely.box(-300, 1050, 2000, 1100), shapely.box(*spots[3], *(spots[3] + 80)))
    around = spots[rng.integers(9, size=14)] + rng.uniform(-120, 120, (14, 2))
    homes = points([*around, *spots[2:6]], people=rng.integers(1, 99, 18))
    clinics = points([spots[0] + rng.choice([0, 30]), spots[8] + rng.choice([0, 30])])
    options = {"speed": "kmh", "access": "access", "oneway": "oneway", "obstacles": walls, "offroad_speed": 2}
    if trip in ("one_ride", "own_vehicle"):
        options |= {"max_gap_m": 10, "boarding_minutes": 0.5}
    return lambda **more: qp.Network(roads, trip=trip, cell_size_m=cell, **options, **more), homes, clinics, roads.index


CASES = [(seed, trip, None) for seed in range(2) for trip in TRIPS] + [(2, "mixed", 50), (3, "own_vehicle", 50)]
CASES += [pytest.param(seed, trip, None, marks=pytest.mark.slow) for seed in range(2, 20) for trip in TRIPS]


@pytest.mark.parametrize(("seed", "trip", "cell"), CASES)
def test_a_proved_list_is_that_of_brute_force(seed, trip, cell):
    network, homes, clinics, road_ids = tangle(seed, trip, cell)
    people = homes["people"].to_numpy()
    whole = network()
    without = {road: network(closed_roads=[road]) for road in road_ids}
    for direction in ("to", "from"):
        old, *new = (
            net.field(clinics, direction).at(homes)["minutes"].fillna(np.inf).to_numpy()
            for net in (whole, *without.values())
        )
        limit = np.quantile(old[np.isfinite(old)], 0.75) + 1e-3
        lost = [people[(old <= limit) & (minutes > limit)].sum() for minutes in new]
        result = whole.critical_roads(homes, clinics, limit, count=99, direction=direction)
        assert result.is_proved and (result.roads["users"] >= result.roads["lost"]).all()
        found = dict(zip(result.roads["road_id"], result.roads["lost"], strict=True))
        assert found == {road: count for road, count in zip(road_ids, lost, strict=True) if count}


@pytest.mark.parametrize("trip", TRIPS[:3])
def test_the_street_that_is_the_only_way_into_a_tunnel(trip):
    lines = [(-500, 0), (0, 0)], [(0, 0), (3000, 0)], [(3000, 0), (3100, 0)]
    roads = layer(*map(shapely.LineString, lines), access=["anywhere", "none", "anywhere"])
    net = qp.Network(roads, speed=60, access="access", trip=trip)
    listed = net.critical_roads(points([(10, 40)]), points([(3100, 0)]), 10).roads.sort_values("road_id")
    assert listed[["road_id", "lost", "users"]].to_numpy().tolist() == [[0, 1, 1], [1, 1, 1], [2, 1, 1]]
