"""The bulk geometry against GEOS."""

import sys
from importlib.metadata import version

import numpy as np
import pytest
import shapely
from packaging.version import Version
from scenes import at, by_hand, plain_minutes, random_scene

from quickpath_core.geometry.boxes import BoxIndex
from quickpath_core.geometry.grid import _sorted_pairs
from quickpath_core.geometry.ground import Ground, boundary_edges
from quickpath_core.geometry.solid import SolidPixels
from quickpath_core.geometry.vectors import distinct


@pytest.fixture(params=["rtree", "no rtree"])
def with_rtree(request, monkeypatch):
    if request.param == "no rtree":
        monkeypatch.setitem(sys.modules, "rtree", None)
    return request.param == "rtree"


def test_both_box_indexes_find_what_overlaps(with_rtree):
    low = np.random.default_rng(0).integers(0, 50, (400, 2)).astype(float)
    boxes = np.hstack([low, low + np.random.default_rng(1).integers(0, 9, (400, 2))])
    index = BoxIndex(boxes[:300])
    has_bulk_queries = Version(version("rtree")) >= Version("1.4.1") and Version(np.__version__).major >= 2
    assert (index._strtree is None) == (with_rtree and has_bulk_queries)
    overlap = ((boxes[300:, None, :2] <= boxes[:300, 2:]) & (boxes[300:, None, 2:] >= boxes[:300, :2])).all(axis=2)
    assert sorted(zip(*index.query(boxes[300:]), strict=True)) == sorted(zip(*overlap.nonzero(), strict=True))


@pytest.mark.parametrize("trip", ["mixed", "walk"])
def test_routing_among_obstacles_with_either_index(with_rtree, trip):
    scene = random_scene("obstacles", 5)
    net = scene.network(trip=trip)
    minutes = net.matrix(scene.points, scene.points)["minutes"]
    np.testing.assert_allclose(minutes, plain_minutes(net, scene.points).ravel(), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", ["obstacles", "blocks"])
def test_clear_walks_are_those_that_miss_the_interior(kind, seed):
    polygons = random_scene(kind, seed).network().scene.obstacles
    rng = np.random.default_rng(seed)
    solid = shapely.union_all(polygons)
    points = np.vstack([shapely.get_coordinates(polygons), rng.uniform(solid.bounds[:2], solid.bounds[2:], (100, 2))])
    points = points[~shapely.contains_xy(solid, *points.T)]
    start, end = points[rng.integers(len(points), size=(2, 1500))]
    blocked = shapely.intersects(
        solid.buffer(-1e-9, join_style="mitre"), shapely.linestrings(np.stack([start, end], 1))
    )
    np.testing.assert_array_equal(Ground(polygons).clear(start, end), ~blocked)
    convicted = SolidPixels(*boundary_edges(polygons)).surely_blocked(start, end)
    assert convicted.any()
    assert not (convicted & ~blocked).any()


@pytest.mark.parametrize("seed", range(5))
def test_many_points_at_once_are_inside_where_few_are(seed):
    random = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(random.uniform(0, 300, (40, 2))), random.uniform(2, 40, 40))
    ground = Ground(shapely.get_parts(shapely.union_all(discs)))
    xy = np.concatenate([random.uniform(-50, 350, (5000, 2)), shapely.get_coordinates(ground.polygons)])
    for points in (xy, xy + 1000):
        few = np.concatenate([ground.inside(some) for some in np.array_split(points, 10)])
        assert (ground.inside(points) == few).all()
    assert (ground.inside(xy[:5000]) == shapely.contains_xy(shapely.union_all(discs), *xy[:5000].T)).all()


def test_a_moved_point_passes_over_a_yard_that_leads_nowhere():
    block = shapely.box(0, 100, 100, 200) - shapely.box(40, 140, 60, 160)
    path = by_hand([[(0, 0), (100, 0)]], obstacles=[block]).path(at(50, 130), at(50, 50))
    assert (path.status, path.minutes) == ("moved", pytest.approx(50))
    drive = by_hand([[(50, 150), (50, 50)]], obstacles=[block]).path(at(50, 130), at(50, 50))
    assert drive.geometry.coords[0] == at(50, 140)


def test_holes_that_touch_each_other_are_one_piece_and_one_that_touches_the_shell_is_none():
    yards = [shapely.box(10, 10, 20, 20), shapely.box(20, 20, 30, 30), shapely.box(40, 10, 50, 20)]
    porch = shapely.Polygon([(70, 0), (80, 10), (60, 10)])
    ground = Ground(np.array([shapely.box(0, 0, 100, 40) - shapely.union_all([*yards, porch])]))
    first, second, third, porch, outside = ground.piece(np.array([(15, 15), (25, 25), (45, 15), (70, 5), (-5.0, 0)]))
    assert porch == outside == 0
    assert 0 != first == second != third != 0


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["obstacles", "blocks"])
def test_the_picture_of_the_obstacles_changes_no_point(kind, seed):
    polygons = random_scene(kind, seed).network().scene.obstacles
    rng = np.random.default_rng(seed)
    low, high = shapely.total_bounds(polygons).reshape(2, 2)
    on_edges = shapely.get_coordinates(shapely.segmentize(polygons, 5))
    xy = np.vstack([rng.uniform(low - 200, high + 200, (20_000, 2)), on_edges, [[np.nan, np.nan]]])
    ground = Ground(polygons)
    few = np.concatenate([ground.inside(some) for some in np.array_split(xy, 30)])
    assert "_solid" not in vars(ground)
    np.testing.assert_array_equal(ground.inside(xy), few)
    assert vars(ground)["_solid"].surely_inside(xy).any()


@pytest.mark.parametrize("values", [3, 40, 10**6])
def test_distinct_points_are_numbered_by_x_and_then_by_y(values):
    xy = np.random.default_rng(values).integers(values, size=(2000, 2)) / 7
    expected, number = np.unique(xy, axis=0, return_inverse=True)
    np.testing.assert_array_equal(distinct(xy)[0], expected)
    np.testing.assert_array_equal(distinct(xy)[1], number.ravel())


@pytest.mark.parametrize("step", [1, 2**47, 2**56])
def test_a_grids_entries_keep_their_order_however_large_the_keys(step):
    key = np.random.default_rng(0).integers(60, size=1000) * step
    order = key.argsort(kind="stable")
    np.testing.assert_array_equal(_sorted_pairs(key, np.arange(1000)), [key[order], order])
