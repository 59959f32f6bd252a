"""Every map of seeded random networks, against `Network.paths`."""

import os

import numpy as np
import pytest
import shapely
from map_scenes import (
    BOUNDS,
    KINDS,
    check_isochrones,
    check_partition,
    minutes_by_source,
    open_points,
    quickest_source,
    random_field,
    same_time,
)

SEEDS = range(int(os.environ.get("QUICKPATH_MAP_SEEDS", "3")))
TRIPS = ("one_ride", "own_vehicle", "walk")
CASES = [(kind, seed, "mixed") for kind in KINDS for seed in SEEDS]
CASES += [(kind, seed, TRIPS[(seed // 3 + seed + number) % 3]) for number, kind in enumerate(KINDS) for seed in SEEDS]


@pytest.fixture(scope="module", params=CASES, ids=str)
def case(request):
    return random_field(*request.param)


def awkward_points(net, sources):
    """Sources, and points on the vertices and edges of roads and obstacles."""
    lines = np.concatenate([net.roads().geometry.to_numpy(), net.obstacles().boundary.to_numpy()])
    xy = shapely.get_coordinates(shapely.segmentize(lines, 100))
    return np.vstack([sources.get_coordinates(), np.random.default_rng(1).permutation(xy)[:60]])


def test_look_ups_equal_paths(case):
    field, sources = case
    xy = np.vstack([open_points(field.network, 60), awkward_points(field.network, sources)])
    expected = minutes_by_source(field, sources, xy)
    # Among many points the quadtree goes deep; among few it hardly prunes.
    for asked in (xy, np.vstack([xy, open_points(field.network, 5000, seed=1)])):
        found = field.at(asked)[: len(xy)]
        np.testing.assert_allclose(found["minutes"].fillna(np.inf), expected.min(axis=0), rtol=1e-9, atol=1e-10)
        reached = np.flatnonzero(found["minutes"].notna())
        named = expected[found["source_id"].iloc[reached].to_numpy(dtype=int), reached]
        np.testing.assert_allclose(named, found["minutes"].iloc[reached], rtol=1e-9, atol=1e-10)


def test_paths_join_the_source_to_the_point_around_obstacles(case):
    field, sources = case
    net = field.network
    xy = open_points(net, 40)
    paths = field.paths(xy)
    found = field.at(xy)
    np.testing.assert_array_equal(paths["minutes"], found["minutes"])
    source_end, point_end = ("origin_id", "destination_id")[:: 1 if field.direction == "from" else -1]
    assert paths[source_end].equals(found["source_id"])
    assert paths[point_end].tolist() == list(range(len(xy)))
    assert (paths.geometry.isna() == paths["minutes"].isna()).all()
    solid = shapely.union_all(net.obstacles().buffer(-1e-4)).difference(shapely.union_all(net.roads().buffer(1e-4)))
    for path in paths.dropna(subset="minutes").itertuples():
        corners = shapely.get_coordinates(path.geometry)[:: 1 if field.direction == "from" else -1]
        np.testing.assert_allclose(corners[-1], xy[path.Index], rtol=0, atol=1e-6)
        source = sources.geometry[getattr(path, source_end)]
        assert path.status == "moved" or source.distance(shapely.Point(corners[0])) < 1e-6
        assert not path.geometry.intersects(solid)


def test_raster_cells_equal_look_ups(case):
    field, sources = case
    raster = field.raster(4, BOUNDS)
    rows, columns = np.indices(raster.shape).reshape(2, -1)[:, ::7]
    xy = np.column_stack([raster.bounds[0] + (columns + 0.5) * 4, raster.bounds[3] - (rows + 0.5) * 4])
    found = field.at(xy)
    minutes = raster.minutes[rows, columns]
    expected = found["minutes"].where(found["status"] == "ok")
    np.testing.assert_allclose(minutes, expected, rtol=1e-9, atol=1e-10)
    assert ((raster.source < 0) == np.isnan(raster.minutes)).all()
    some = np.random.default_rng(0).permutation(np.flatnonzero(~np.isnan(minutes)))[:15]
    exact = minutes_by_source(field, sources, xy[some])
    np.testing.assert_allclose(minutes[some], exact.min(axis=0), rtol=1e-9)
    np.testing.assert_allclose(minutes[some], exact[raster.source[rows, columns][some], range(len(some))], rtol=1e-9)


def test_isochrones_hold_the_right_points(case):
    field, _ = case
    totals = check_isochrones(field, [1.5, 2.5, 4.0], open_points(field.network, 10_000), tolerance_m=2)
    assert totals.intersection(shapely.union_all(field.network.obstacles().geometry)).area.max() < 1e-3


def test_catchments_hold_the_right_points(case):
    field, sources = case
    catchments = field.catchments(BOUNDS, tolerance_m=2)
    check_partition(field, catchments, open_points(field.network, 10_000), quickest_source(field, sources))
    assert catchments["source_id"].is_unique
    assert catchments.area.sum() == pytest.approx(shapely.union_all(catchments.geometry).area, rel=1e-9)


def test_cells_give_the_exact_time(case):
    field, _ = case
    check_partition(field, field.path_map(BOUNDS, tolerance_m=2), open_points(field.network, 10_000), same_time)
