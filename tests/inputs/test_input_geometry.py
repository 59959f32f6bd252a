import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from input_helpers import X, Y, layer, note, parallel_roads, polylines, quiet, read_scene
from shapely import box

from quickpath_core.errors import InputError, LimitError
from quickpath_core.inputs import limits
from quickpath_core.runtime.progress import Progress

pytestmark = quiet
ROAD = layer([(0, 0), (1000, 0)])


def obstacles_of(*geometries, **options):
    scene = read_scene(ROAD, obstacles=layer(*geometries), **options)
    assert shapely.is_valid(scene.obstacles).all()
    assert {polygon.geom_type for polygon in scene.obstacles} <= {"Polygon"}
    return scene.obstacles


@pytest.mark.filterwarnings("ignore:invalid value")
def test_messy_roads_become_plain_lines():
    roads = layer(
        None,
        "LINESTRING Z (0 0 5, 0 0 9, 500 0 9, 500 0 9)",
        "LINESTRING EMPTY",
        "GEOMETRYCOLLECTION (POINT (1 1), MULTILINESTRING ((0 100, 500 100), (0 200, 500 200)))",
        "LINESTRING (7 7, 7 7)",
        box(0, 0, 5, 5),
        [(0, 0), (np.nan, 5)],
        shapely.LinearRing([(0, 0), (500, 0), (0, 500)]),
    ).set_index(pd.Index(list("abcdefgh")))
    before = roads.to_wkb()
    scene = read_scene(roads)
    assert [line.tolist() for line in polylines(scene)] == [
        [[0, 0], [500, 0]],
        [[0, 100], [500, 100]],
        [[0, 200], [500, 200]],
        [[0, 0], [500, 0], [0, 500], [0, 0]],
    ]
    assert list(scene.road_ids[scene.roads.row]) == ["b", "d", "d", "h"]
    assert note(scene.report, "without a geometry").examples == ("a", "c")
    assert note(scene.report, "Points and polygons").examples == ("d", "f")
    assert note(scene.report, "no length").examples == ("e",)
    assert note(scene.report, "not numbers").examples == ("g",)
    assert roads.to_wkb().equals(before)


@pytest.mark.parametrize(
    ("roads", "message"),
    [
        (ROAD.iloc[:0], "is empty"),
        (layer("POINT (0 0)"), "must be lines.*Point"),
        (layer(box(0, 0, 900, 900)), "must be lines.*Polygon"),
        (layer(None), "must be lines.*empty"),
        (layer("LINESTRING (7 7, 7 7)"), "no line of any length"),
        (gpd.GeoDataFrame({"a": [1]}), "no geometry column"),
        (pd.DataFrame({"a": [1]}), "not a DataFrame"),
    ],
)
def test_unusable_roads(roads, message):
    with pytest.raises(InputError, match=message):
        read_scene(roads)


def test_road_ids_are_kept_as_they_are():
    roads = parallel_roads(fid=["007", None, "007"], osmid=[1, [2, 3], 4]).rename_geometry("shape")
    assert read_scene(roads, road_id="fid").road_ids.fillna("?").tolist() == ["007", "?", "007"]
    assert read_scene(roads, road_id="osmid").road_ids.tolist() == [1, "2;3", 4]
    roads.index = pd.MultiIndex.from_tuples([(1, 2, 0), (2, 1, 0), (2, 1, 1)])
    assert read_scene(roads).road_ids.tolist() == ["1-2-0", "2-1-0", "2-1-1"]


def test_clean_obstacles_are_not_touched():
    lake = shapely.Polygon([(0, 10), (50, 10), (100, 10), (100, 90.123)], [[(80, 20), (90, 20), (90, 30)]])
    found = obstacles_of(lake, box(200, 200, 300, 300))
    assert [polygon.wkb for polygon in found] == [lake.wkb, box(200, 200, 300, 300).wkb]


def test_overlapping_and_adjoining_obstacles_are_one_but_a_touch_at_a_point_stays():
    found = obstacles_of(box(0, 0, 10, 10), box(5, 0, 20, 10), box(20, 2, 30, 8), box(30, 8, 40, 18))
    assert sorted(shapely.area(found)) == [100, 260]


@pytest.mark.parametrize("seed", range(5))
def test_obstacles_cover_exactly_their_union(seed):
    corners = np.random.default_rng(seed).integers(0, 30, (120, 2))
    boxes = shapely.box(*corners.T, *(corners + 1 + corners[::-1] % 3).T)
    found = obstacles_of(*boxes)
    assert shapely.MultiPolygon(list(found)).is_valid
    assert shapely.MultiPolygon(list(found)).equals(shapely.union_all(boxes))


def test_projection_opens_no_sliver_between_layers_that_adjoin_in_degrees():
    north = box(15.5, 48.4, 15.7, 48.41)
    south = box(15.59, 48.39, 15.61, 48.4)
    scene = read_scene(parallel_roads(1), obstacles=[layer(north, crs=4326), layer(south, crs=4326)])
    assert len(scene.obstacles) == 1


def test_halves_meet_across_the_antimeridian():
    halves = layer(box(179.99, -16.9, 180, -16.8), box(-180, -16.87, -179.99, -16.83), crs=4326)
    assert len(read_scene(layer([(179.9, -16.8), (-179.9, -16.8)], crs=4326), obstacles=halves).obstacles) == 1


@pytest.mark.parametrize(("gap", "count"), [(1e-9, 1), (0.009, 1), (0.011, 2)])
def test_only_a_slit_under_a_centimetre_is_closed_and_adds_no_more_than_that(gap, count):
    given = [box(0, 0, 10, 10), box(10 + gap, 2, 20, 8)]
    found = obstacles_of(*given)
    assert len(found) == count
    assert shapely.union_all(given).buffer(0.0101, join_style="mitre").covers(shapely.union_all(found))


@pytest.mark.parametrize(
    ("wkt", "area"),
    [
        ("POLYGON ((0 0, 10 10, 10 0, 0 10, 0 0))", 50),
        ("MULTIPOLYGON (((0 0, 10 0, 10 10, 0 10, 0 0)), ((5 0, 15 0, 15 10, 5 10, 5 0)))", 150),
        ("POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0), (1 1, 5 1, 5 5, 1 5, 1 1), (3 1, 7 1, 7 5, 3 5, 3 1))", 76),
        ("POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0, 10 0, 10 10, 0 10, 0 0))", 100),
        ("POLYGON ((0 0, 10 0, 30 0, 10 0, 10 10, 0 10, 0 0))", 100),
        ("POLYGON Z ((0 0 1, 10 0 2, 10 10 3, 0 0 1))", 50),
        ("POLYGON ((0 0, 10 0, 5 0, 0 0))", 0),
    ],
)
def test_invalid_polygons_are_repaired(wkt, area):
    assert shapely.area(obstacles_of(wkt)).sum() == pytest.approx(area)


def test_a_line_is_a_barrier_with_few_corners():
    (barrier,) = obstacles_of("LINESTRING (0 50, 100 50)", barrier_width_m=4)
    assert barrier.equals(box(-2, 48, 102, 52))
    assert len(barrier.exterior.coords) == 5
    (fence,) = obstacles_of("LINESTRING (0 0, 100 0, 100 100, 0 100, 0 0)")
    assert len(fence.interiors) == 1


def test_obstacles_in_any_form_and_crs_agree():
    lake = box(X + 100, Y + 100, X + 200, Y + 200)
    for given in (lake, [lake], layer(lake).geometry, layer(lake).to_crs(3857), [layer(lake).to_crs(4326), None]):
        (found,) = read_scene(parallel_roads(1), obstacles=given).obstacles
        assert found.bounds == pytest.approx((-4900, 2100, -4800, 2200), abs=1e-6)


def test_obstacles_that_block_nothing_are_warned_of():
    def report(obstacles):
        return read_scene(parallel_roads(1), obstacles=obstacles).report

    assert note(report(layer()), "is empty").warning
    assert note(report(layer(box(48.4, 15.6, 48.41, 15.61), crs=4326)), "probably swapped").warning
    assert note(report(layer(box(15.6, 48.4, 15.61, 48.41))), "probably degrees").warning
    assert not report(layer(box(X - 9e4, Y - 9e4, X + 9e4, Y + 9e4))).warnings


@pytest.mark.parametrize(
    ("obstacles", "message"),
    [
        (layer(box(0, 0, 1, 1), crs=None), "obstacles layer has no CRS"),
        (layer("POINT (0 0)"), "polygons or lines"),
        (layer(box(-180, -80, 180, 80) - box(10, -1, 11, 1), crs=4326), "too far from the roads"),
        (layer(box(X, Y, X + 1, Y + 1), crs=4326), "probably metres"),
        (layer([(0, 0), (np.inf, 0)]), "not numbers"),
    ],
)
def test_unusable_obstacles(obstacles, message):
    with pytest.raises(InputError, match=message):
        read_scene(ROAD, obstacles=obstacles)


def test_the_size_limits_are_high_and_checked_before_any_copy():
    assert limits.MAX_SEGMENTS >= 5_000_000 and limits.MAX_OBSTACLE_CORNERS >= 1_000_000
    line = shapely.linestrings(np.arange(100_001), np.zeros(100_001))  # every row shares this one geometry
    with pytest.raises(LimitError, match="200,000,000 segments"):
        read_scene(layer(*[line] * 2000))
    with pytest.raises(LimitError, match="corners"):
        read_scene(ROAD, obstacles=layer(*[line] * 2000))


def test_barriers_that_all_cross_are_refused_but_a_heap_of_polygons_is_not():
    random = np.random.default_rng(2)
    ends = random.uniform(0, 1e5, (4000, 2))
    with pytest.raises(LimitError, match="cross each other"):
        obstacles_of(*([(0, left), (1e5, right)] for left, right in ends))
    heap = random.uniform(0, 10, (2500, 2))
    assert len(obstacles_of(*shapely.box(*heap.T, *(heap + 100).T))) == 1


def test_progress_only_rises_and_can_cancel():
    seen = []
    tiles = layer(*(box(x, y, x + 1, y + 1) for x in range(50) for y in range(50)))
    read_scene(ROAD, obstacles=tiles, progress=Progress(lambda fraction, _: seen.append(fraction)))
    assert seen == sorted(seen) and len(seen) > 8

    def cancel(fraction, message):
        if "Merging" in message:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        read_scene(ROAD, obstacles=tiles, progress=Progress(cancel))
