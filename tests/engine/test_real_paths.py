"""Each path can be travelled as its legs say, judged against the user's own layers."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from scenes import KINDS, random_scene

import quickpath_core as qp
from benchmarks import scenario

NEAR = 1e-5  # metres


def check_path(path, roads, solid, start, end):
    """`roads` has alpha, oneway and access; `solid` is the obstacles, a little shrunk."""
    legs = path.legs
    lines = [shapely.get_coordinates(leg) for leg in path.legs.geometry]
    joints = [
        (start, lines[0][0]),
        (lines[-1][-1], end),
        *zip([a[-1] for a in lines], [b[0] for b in lines[1:]], strict=False),
    ]
    assert all(np.hypot(*(a - b)) < NEAR for a, b in joints)
    np.testing.assert_allclose(legs["length_m"], legs.length, atol=NEAR)
    np.testing.assert_allclose(legs["minutes"], legs["length_m"] / legs["speed_kmh"] * 0.06, rtol=1e-9)
    assert legs["minutes"].sum() == pytest.approx(path.minutes, rel=1e-12)
    assert path.geometry.length == pytest.approx(path.length_m, abs=NEAR)

    on_foot = [True, *(legs["mode"] == "offroad"), True]
    for number, (leg, xy) in enumerate(zip(legs.itertuples(), lines, strict=True)):
        if leg.mode == "offroad":
            assert not solid.intersects(leg.geometry)
            continue
        road = roads.loc[leg.road_id]
        assert leg.speed_kmh == pytest.approx(5 / road.alpha)
        for a, b in pairwise(xy):
            assert follows(road, a, b)
        for point, walks in ((xy[0], on_foot[number]), (xy[-1], on_foot[number + 2])):
            assert not walks or can_stand(roads, shapely.Point(point))
            assert (
                road.access == "anywhere"
                or shapely.MultiPoint(road.geometry.coords).distance(shapely.Point(point)) < NEAR
            )


def follows(road, a, b):
    """Whether a step lies on a segment of the road, in a direction that it allows."""
    xy = shapely.get_coordinates(road.geometry)
    segments = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    holds = np.maximum(*(shapely.distance(segments, shapely.Point(p)) for p in (a, b))) < NEAR
    ahead = (np.diff(xy, axis=0) @ (b - a))[holds]
    return {"yes": ahead > 0, "-1": ahead < 0, "no": ahead != 0}[road.oneway].any()


def can_stand(roads, point):
    """Whether a walker can get on or off the roads here."""
    here = roads.iloc[roads.sindex.query(point.buffer(NEAR), predicate="intersects")]
    ends = [shapely.get_point(line, [0, -1]) for line in here.geometry[here["access"] == "ends"]]
    return (here["access"] == "anywhere").any() or (shapely.distance(np.ravel(ends).tolist(), point) < NEAR).any()


def shrunk(shapes):
    solid = shapely.union_all(shapes).buffer(-NEAR)
    shapely.prepare(solid)
    return solid


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_paths_in_random_scenes(kind, seed):
    scene = random_scene(kind, seed)
    net = scene.network()
    solid = shrunk([s if s.area else s.buffer(0.49, cap_style="flat", join_style="bevel") for s in scene.obstacles])
    for start, end in zip(scene.points, np.roll(scene.points, 1, axis=0), strict=True):
        minutes = net.matrix(start, end)["minutes"][0]
        if np.isnan(minutes):
            with pytest.raises(qp.NoPathError):
                net.path(start, end)
        else:
            path = net.path(start, end)
            assert path.minutes == pytest.approx(minutes, rel=1e-9, abs=1e-11)
            check_path(path, scene.roads, solid, start, end)


@pytest.mark.parametrize(
    ("name", "part"), [("north_bayreuth", "water"), pytest.param("monaco", "buildings", marks=pytest.mark.slow)]
)
def test_paths_on_real_roads(data, name, part):
    epsg = scenario.EPSG[name]
    roads = scenario.roads(name).to_crs(epsg)
    obstacles = scenario.layer(name, part).to_crs(epsg)
    net = scenario.network(name, table=roads, obstacles=obstacles)
    solid = shrunk(obstacles.make_valid().to_numpy())
    roads = roads.assign(alpha=5 / roads["kmh"], access="anywhere")
    points = scenario.points_near_roads(roads, epsg, 24, seed=1)
    points = points[~points.intersects(solid)].get_coordinates().to_numpy()
    for start, end in pairwise(points):
        check_path(net.path(start, end), roads, solid, start, end)
