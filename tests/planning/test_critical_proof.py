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


STRETCH_CASES = [(1, "own_vehicle", None), (2, "one_ride", 50)]
STRETCH_CASES += [
    pytest.param(seed, trip, cell, marks=pytest.mark.slow)
    for seed in range(4, 9)
    for trip in TRIPS
    for cell in (None, 50)
]


def long_roads(seed, trip, cell):
    """Three long roads that three others cross, with a river, a town and a spur. Also the stretches, drawn apart."""
    rng = np.random.default_rng(seed)
    nodes = np.stack(np.meshgrid(*[np.arange(3) * 700] * 2), axis=-1) + rng.uniform(0, 200, (3, 3, 2))
    spur = np.array([nodes[1, 2], nodes[1, 2] + (400, 30)])
    crossing = nodes[0, :2].mean(axis=0) + np.array([(0, -300), (0, 300)])
    lines = [*nodes, *nodes.swapaxes(0, 1), spur, crossing]
    roads = layer(*map(shapely.LineString, lines), kmh=rng.choice([20, 40, 60], 8), oneway=np.arange(8) == 4)
    ground = {
        "obstacles": layer(shapely.box(-300, 1050, 2500, 1100)),
        "built_up": layer(shapely.box(500, 500, 1200, 1000)),
    }
    options = {"speed": "kmh", "oneway": "oneway", "offroad_speed": 3, "trip": trip, "cell_size_m": cell, **ground}
    homes = points(rng.uniform(0, 1800, (30, 2)), people=rng.integers(1, 99, 30))
    clinics = points([nodes[0, 0] + (150, 40), nodes[2, 2] - (60, 80)])
    stretches = shapely.get_parts(shapely.union_all(roads.geometry.to_numpy()))
    return lambda **more: qp.Network(roads, **options, **more), homes, clinics, stretches


@pytest.mark.parametrize(("seed", "trip", "cell"), STRETCH_CASES)
def test_the_worst_stretches_are_those_of_closing_each(seed, trip, cell):
    network, homes, clinics, stretches = long_roads(seed, trip, cell)
    people = homes["people"].to_numpy()
    whole = network()
    delays = [3, 1]
    without = [network(closed_roads=[line]) for line in stretches]
    for direction in ("to", "from"):
        fields = (net.field(clinics, direction, delays) for net in (whole, *without))
        old, *new = (field.at(homes)["minutes"].fillna(np.inf).to_numpy() for field in fields)
        limit = np.quantile(old[np.isfinite(old)], 0.75) + 0.2
        lost = np.array([people[(old <= limit) & (minutes > limit)].sum() for minutes in new])
        result = whole.critical_roads(
            homes, clinics, limit, count=4, direction=direction, by="stretch", delay_minutes=delays
        )
        found = result.roads
        assert result.is_proved and found["lost"].tolist() == sorted(lost[lost > 0], reverse=True)[:4] != []
        same = shapely.hausdorff_distance(found.geometry.to_numpy()[:, None], stretches) < 1e-3
        assert (same @ lost).tolist() == found["lost"].tolist()
        np.testing.assert_allclose(same @ shapely.length(stretches), found["length_m"])


@pytest.mark.parametrize("cell", [None, 50])
def test_a_stretch_is_named_by_its_road_and_the_nearest_place(cell):
    lines = [(0, 0), (2000, 0), (6000, 0)], [(2000, 0), (2000, 500)]
    roads = layer(*map(shapely.LineString, lines), name=["RN1", None])
    net = qp.Network(roads, speed=60, cell_size_m=cell)
    villages = points([(1000, 300), (4000, 400)], name=["Mbeni", "Hahaya"])
    homes = points([(6000, 0), (2000, 500)], people=[10, 3])
    result = net.critical_roads(homes, points([(0, 0)]), 7, by="stretch", places=villages)
    found = result.roads[["name", "place", "road_id", "lost", "users"]].to_numpy().tolist()
    assert found == [
        ["RN1 near Mbeni", "Mbeni", 0, 13, 13],
        ["RN1 near Hahaya", "Hahaya", 0, 10, 10],
        ["Road 1 near Mbeni", "Mbeni", 1, 3, 3],
    ]
    np.testing.assert_allclose(result.roads[["length_m", "place_m"]][:2], [[2000, 300], [4000, 400]])
    assert "would put 13 beyond that: RN1 near Mbeni." in result.summary
    with pytest.raises(qp.InputError, match="'feature' or 'stretch'"):
        net.critical_roads(homes, points([(0, 0)]), 7, by="bridge")
