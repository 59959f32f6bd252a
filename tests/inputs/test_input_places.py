import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from input_helpers import X, Y, layer, note, parallel_roads, quiet, read_scene
from shapely import Point, box

import quickpath_core as qp
from quickpath_core.errors import InputError
from quickpath_core.inputs.places import is_single, read_places

pytestmark = quiet
HERE = [-5000, 2000]  # (X, Y) in local metres


@pytest.fixture
def scene():
    return read_scene(parallel_roads(2))


@pytest.fixture
def degrees():
    return read_scene(parallel_roads(2).to_crs(4326))


@pytest.mark.parametrize("point", [(X, Y), [int(X), int(Y)], (X, Y, 9), np.array([X, Y]), Point(X, Y), Point(X, Y, 9)])
def test_one_point(scene, point):
    assert is_single(point)
    places = read_places(point, scene, name="start")
    assert (places.xy.tolist(), list(places.ids), list(places.status)) == ([HERE], [0], ["ok"])


@pytest.mark.parametrize(
    "points",
    [
        [(X, Y), (X, Y)],
        (Point(X, Y), (X, Y)),
        np.array([[X, Y, 1], [X, Y, 2]]),
        shapely.points([(X, Y), (X, Y)]),
        zip([X, X], [Y, Y], strict=True),
        pd.DataFrame({"x": [X, X], "y": [Y, Y]}),
        layer(Point(X, Y), shapely.MultiPoint([(X, Y)])).to_crs(3857),
        layer(Point(X, Y), Point(X, Y)).to_crs(4326).geometry,
    ],
)
def test_many_points(scene, points):
    assert not is_single(points)
    assert read_places(points, scene, name="origins").xy == pytest.approx(np.array([HERE, HERE]), abs=1e-6)
    assert not scene.report.warnings


def test_ids_and_attributes_come_along_and_no_row_is_lost(scene):
    points = layer(Point(X, Y), None, Point(), Point(X, Y), minutes=[1, 2, 3, 4], fid=[1, 1, 1, 1])
    points.index = pd.Index(["007", None, "7", "007"], dtype=object)
    places = read_places(points, scene, name="origins")
    assert places.ids.tolist() == ["007", None, "7", "007"]
    assert places.status.tolist() == ["ok", "no geometry", "no geometry", "ok"]
    assert places.usable.tolist() == [True, False, False, True]
    assert places.attributes.to_dict("list") == {"minutes": [1, 2, 3, 4], "fid": [1, 1, 1, 1]}
    assert note(scene.report, "without a position").count == 2
    assert note(scene.report, "more than once").count == 2
    read_places([(X, Y)], scene, name="origins")
    assert not scene.report.warnings


def test_facilities_of_any_shape_get_a_point_on_them(scene):
    court = box(X, Y, X + 90, Y + 90).difference(box(X + 10, Y + 10, X + 80, Y + 80))
    doors = shapely.MultiPoint([(X, Y), (X + 10, Y), (X + 90, Y)])
    bow_tie = shapely.Polygon([(X, Y), (X + 10, Y + 10), (X + 10, Y), (X, Y + 10)])
    shapes = layer(box(X - 5, Y - 9, X + 5, Y + 9), court, doors, bow_tie)
    xy = read_places(shapes, scene, name="sources").xy
    assert xy[0].tolist() == HERE
    assert shapely.intersects(shapes.make_valid().to_numpy(), shapely.points(scene.frame.to_user(xy))).all()
    assert note(scene.report, "replaced by one point").count == 4


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ((15.61, 48.41), "probably degrees"),
        ((48.41, 15.61), "probably latitude and longitude"),
        ((Y, X), "x and y are probably swapped"),
        ((0, 0), "Check the CRS"),
    ],
)
def test_one_misplaced_point_is_refused_with_the_likely_cause(scene, points, cause):
    with pytest.raises(InputError, match=f"not a place near the roads.*{cause}"):
        read_places(points, scene, name="start")


def test_a_mislabelled_layer_gets_no_times_and_the_likely_cause(scene):
    assert read_places(layer(Point(X, Y), crs=3857), scene, name="points").status.tolist() == ["far from the roads"]
    assert note(scene.report, "probably in WGS 84 / UTM zone 33N").warning
    assert read_places([(15.61, 48.41)], scene, name="points").status.tolist() == ["far from the roads"]
    assert note(scene.report, "probably degrees").warning


@pytest.mark.parametrize("crs", [4326, 3857, 32633])
def test_rows_at_zero_or_swapped_get_a_status_also_after_reprojecting(scene, crs):
    rows = {
        (15.61, 48.41): "ok",
        (15.61, 48.5): "ok",  # 10 km off
        (15.61, 49.5): "ok",  # 120 km off
        (0, 0): "far from the roads, at (0, 0)",
        (48.41, 15.61): "far from the roads, coordinates swapped",
        (15.61, -48.41): "far from the roads",
    }
    places = read_places(layer(*map(Point, rows), crs=4326).to_crs(crs), scene, name="points")
    assert places.status.tolist() == list(rows.values())
    assert places.usable.tolist() == [True] * 3 + [False] * 3
    assert [note(scene.report, words).count for words in ("at (0, 0)", "x and y swapped", "1,000 km")] == [1, 1, 1]


def test_a_swap_that_gives_an_impossible_latitude_is_named():
    tokyo = read_scene(layer([(139.7, 35.6), (139.71, 35.6)], crs=4326))
    statuses = read_places([(139.7, 35.6), (35.6, 139.7), (0, 0)], tokyo, name="points").status.tolist()
    assert statuses == ["ok", "far from the roads, coordinates swapped", "far from the roads, at (0, 0)"]


def test_zero_and_mirror_images_are_places_like_any_other_near_the_roads():
    drawing = read_scene(layer([(30_000, 0), (60_000, 0)], crs=3857))
    assert read_places([(0, 0), (0, 40_000)], drawing, name="points").usable.all()
    gaziantep = read_scene(layer([(37.3, 37.0), (37.4, 37.1)], crs=4326))
    assert read_places([(37.2, 37.3)], gaziantep, name="points").usable.all()  # its mirror image is 11 km off too


def test_misplaced_sources_change_no_map_and_misplaced_points_get_no_time():
    net = qp.Network(parallel_roads(2).to_crs(4326))
    clinics = [(15.612, 48.411), (0, 0), (48.411, 15.612)]
    field = net.field(clinics)
    clean = net.field(clinics[:1])
    assert field.catchments().geom_equals(clean.catchments()).tolist() == [True]
    assert field.raster(50).shape == clean.raster(50).shape
    assert field.at(clinics)["minutes"].isna().tolist() == [False, True, True]
    assert net.matrix(clinics[:1], clinics)["status"][1] == "destination: far from the roads, at (0, 0)"


def test_impossible_coordinates(degrees):
    with pytest.raises(InputError, match="probably in WGS 84 / UTM zone 33N"):
        read_places((X, Y), degrees, name="start")
    given = np.array([(15.61, 48.41), (15.61, 98), (np.inf, 0), (np.nan, 48)])
    places = read_places(given, degrees, name="origins")
    assert places.status.tolist() == ["ok", "invalid coordinates", "invalid coordinates", "no geometry"]
    assert np.isnan(places.xy[1:]).all()
    assert given[1].tolist() == [15.61, 98]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (None, "start must be"),
        (5, "start must be"),
        ((1, 2, 3, 4), "item 0"),
        ([(X, Y), "here"], "item 1 is 'here'"),
        ({"x": X, "y": Y}, "start must be"),
        ((np.nan, Y), "no coordinates"),
        (Point(), "no coordinates"),
        ([], "no points"),
        (layer(), "no points"),
        (gpd.GeoSeries([Point(X, Y)]), "has no CRS"),
        ("nowhere.csv", "does not exist"),
    ],
)
def test_unusable_points(scene, points, message):
    with pytest.raises(InputError, match=message):
        read_places(points, scene, name="start")
