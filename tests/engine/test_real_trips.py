"""On real towns, each trip can be made as its legs say, and more freedom is never slower."""

from itertools import pairwise

import numpy as np
import pytest
import shapely

import quickpath_core as qp
from benchmarks import scenario

NEAR = 1e-5  # metres
TRIPS = ("one_ride", "own_vehicle", "walk")
WAIT = 0.5


def lines_under(roads, leg, a, b):
    """The lines of the leg's road that allow the step at the leg's speed."""
    lines = roads.loc[[leg.road_id]]
    found = []
    for line in lines[np.isclose(lines["speed_kmh" if leg.riding else "walk_kmh"], leg.speed_kmh)].itertuples():
        xy = shapely.get_coordinates(line.geometry)
        segments = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
        holds = np.maximum(*(shapely.distance(segments, shapely.Point(point)) for point in (a, b))) < NEAR
        ahead = (np.diff(xy, axis=0) @ (b - a))[holds]
        allowed = {"forward": ahead > 0, "backward": ahead < 0, "both": ahead != 0}[
            line.oneway if leg.riding else "both"
        ]
        if allowed.any() and (line.ridden or not leg.riding):
            found.append(line)
    return found


def is_vertex(line, point):
    return np.hypot(*(shapely.get_coordinates(line.geometry) - point).T).min() < NEAR


def can_stand(roads, point):
    """Whether a walker gets between the ground and the roads here."""
    here = roads.iloc[roads.sindex.query(shapely.Point(point).buffer(NEAR), predicate="intersects")]
    ends = [shapely.get_coordinates(line)[[0, -1]] for line in here.geometry[here["access"] == "ends"]]
    return (here["access"] == "anywhere").any() or (np.hypot(*(np.reshape(ends, (-1, 2)) - point).T) < NEAR).any()


def check_trip(path, trip, roads, solid):
    legs = path.legs
    moves = legs[legs["mode"] != "boarding"]
    rides = np.flatnonzero(legs["riding"])
    np.testing.assert_allclose(moves["minutes"], moves.length / moves["speed_kmh"] * 0.06, rtol=1e-6, atol=1e-9)
    assert legs["minutes"].sum() == pytest.approx(path.minutes, rel=1e-12)
    assert (np.diff(rides) == 1).all()
    if len(rides):
        assert trip != "walk"
        assert legs.loc[rides[0] - 1, ["mode", "minutes", "length_m"]].tolist() == ["boarding", WAIT, 0]

    before = None
    end = None
    for leg in moves.itertuples():
        xy = shapely.get_coordinates(leg.geometry)
        assert end is None or np.hypot(*(xy[0] - end)) < NEAR
        if leg.mode == "offroad":
            assert not leg.riding
            assert not solid.intersects(leg.geometry)
            assert before is None or can_stand(roads, xy[0])
            before = None
        else:
            lines = [lines_under(roads, leg, a, b) for a, b in pairwise(xy)]
            assert all(lines)
            assert before is not None or can_stand(roads, xy[0])
            # A bridge, tunnel or motorway is joined and left only at its vertices.
            assert lines[0][0].access == "anywhere" or is_vertex(lines[0][0], xy[0])
            assert lines[-1][0].access == "anywhere" or is_vertex(lines[-1][0], xy[-1])
            before = leg
        end = xy[-1]


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("krems", ["water", "buildings"]),
        ("helsinki", ["water", "buildings"]),
        ("north_bayreuth", ["water"]),
        *(slow(name, ["water"]) for name in ("monaco", "liechtenstein", "columbus", "malta", "comoros")),
    ],
    ids=lambda value: value if isinstance(value, str) else "+".join(value),
)
@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_trips_on_real_roads(data, name, parts):
    layer = scenario.layer(name, "roads")
    layer = layer.to_crs(layer.estimate_utm_crs())
    obstacles = [scenario.layer(name, part) for part in parts]
    points = scenario.points_near_roads(layer, layer.crs, 16, seed=1)
    minutes = {}
    for trip in TRIPS:
        wait = 0 if trip == "walk" else WAIT
        net = qp.Network(layer, preset="osm", obstacles=obstacles, trip=trip, boarding_minutes=wait)
        roads = net.roads().set_index("road_id")
        solid = shapely.union_all(net.obstacles().geometry).buffer(-NEAR)
        shapely.prepare(solid)
        minutes[trip] = net.matrix(points, points)["minutes"].fillna(np.inf).to_numpy().reshape(len(points), -1)
        for start, end in pairwise(range(len(points))):
            if np.isfinite(minutes[trip][start, end]):
                path = net.path(points.geometry[start], points.geometry[end])
                assert path.minutes == pytest.approx(minutes[trip][start, end], rel=1e-9)
                check_trip(path, trip, roads, solid)
    for quicker, slower in pairwise(TRIPS):
        assert (minutes[quicker] <= minutes[slower] * (1 + 1e-9)).all()
        assert (minutes[quicker] < minutes[slower] * 0.99).any()


@pytest.mark.slow
@pytest.mark.parametrize("traffic", ["none", "typical"])
@pytest.mark.parametrize("vehicle", ["car", "emergency", "bicycle", "motorbike"])
@pytest.mark.parametrize("trip", ["mixed", *TRIPS])
@pytest.mark.parametrize(
    "name", ["monaco", "helsinki", "krems", "north_bayreuth", "columbus", "liechtenstein", "comoros", "malta", "porto"]
)
@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_every_network_prepares_for_every_trip(data, name, trip, vehicle, traffic):
    net = qp.Network(data / f"{name}.gpkg", layer="roads", preset="osm", trip=trip, vehicle=vehicle, traffic=traffic)
    ends = net.prepare().roads().geometry.iloc[[0, -1]].representative_point()
    assert 0 < net.path(*ends).minutes < np.inf
