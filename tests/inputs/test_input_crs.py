from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from input_helpers import UTM, X, Y, layer, lengths, note, parallel_roads, polylines, quiet, read_scene
from pyproj import CRS, Geod

from quickpath_core.errors import InputError

pytestmark = quiet
GEOD = Geod(ellps="WGS84")


def star(lon, lat, metres):
    """Roads in eight directions from a point, in degrees."""
    return layer(*([(lon, lat), GEOD.fwd(lon, lat, a, metres)[:2]] for a in range(10, 360, 45)), crs=4326)


@pytest.mark.parametrize(
    ("lon", "lat", "crs"),
    [
        (15.6, 48.4, 4326),
        (15.6, 48.4, 4258),
        (15.6, 48.4, 3857),
        (36.8, -1.3, 3857),  # 0.7% off from north to south, even at the equator
        (15.6, 48.4, 32629),
        (15.6, 48.4, 31256),  # northing first
        (15.6, 48.4, 4979),
        (15.6, 48.4, "EPSG:25833+5783"),
        (15.6, 48.4, "EPSG:4326+5773"),
        (15.6, 48.4, "+proj=laea +lat_0=10 +lon_0=0 +ellps=GRS80 +towgs84=1,2,3 +units=m"),
        (15.6, 48.4, "+proj=tmerc +lon_0=15 +datum=WGS84 +units=km"),
        (15.6, 48.4, "ESRI:54009"),
        (-83.0, 40.0, 3735),  # US feet
        (-83.0, 40.0, "EPSG:3735+6360"),
        (2.3, 48.8, 4807),  # grads from Paris
        (2.3, 48.8, 27572),
        (20.4, -34.0, 2049),  # westing and southing
        (179.999, -16.8, 4326),
        (179.999, -16.8, 3832),
        (30.0, 89.999, 4326),
        (166.7, -85.0, 4326),
        (0.0, -89.99, 3031),
    ],
)
def test_lengths_are_true_in_any_crs(lon, lat, crs):
    roads = star(lon, lat, 3000).to_crs(crs)
    scene = read_scene(roads)
    assert lengths(scene) == pytest.approx([3000] * 8, rel=0.005)
    assert not scene.report.warnings
    back = scene.frame.to_local(scene.frame.to_user(scene.roads.xy))
    assert back == pytest.approx(scene.roads.xy, abs=2e-3)
    assert len({line[0].tobytes() for line in polylines(scene)}) == 1


@pytest.mark.parametrize("crs", [32632, 3857, 'LOCAL_CS["site",UNIT["metre",1]]'])
def test_a_drawing_in_metres_is_used_as_it_is(crs):
    scene = read_scene(layer([(0, 0), (1000, 0)], [(500, 100), (500, 1100)], crs=crs))
    assert scene.roads.xy.tolist() == [[0, 0], [1000, 0], [500, 100], [500, 1100]]
    assert scene.frame.metric_crs == scene.frame.crs
    assert not scene.report.warnings


def test_degrees_get_their_utm_zone():
    scene = read_scene(star(15.6, 48.4, 3000))
    assert CRS(scene.frame.metric_crs).to_epsg() == UTM
    assert "EPSG:32633" in note(scene.report, "Computing in").message


def test_a_requested_crs_is_honoured_with_a_warning_if_it_distorts():
    scene = read_scene(star(15.6, 60, 1000), crs=3857)
    assert lengths(scene) == pytest.approx([2000] * 8, rel=0.01)
    assert note(scene.report, "distorts").warning
    assert not read_scene(star(15.6, 60, 1000), crs=25833).report.warnings


@pytest.mark.parametrize(("crs", "message"), [(4326, "not a projected"), (3735, "in metres"), ("x", "not a known")])
def test_a_requested_crs_must_be_a_plane_in_metres(crs, message):
    with pytest.raises(InputError, match=message):
        read_scene(parallel_roads(1), crs=crs)


@pytest.mark.parametrize("seed", range(6))
def test_the_scale_error_is_within_half_a_percent_or_within_the_one_stated(seed):
    random = np.random.default_rng(seed)
    lon = random.uniform(-180, 180)
    lat = random.uniform(-80, 80)
    reach = [3e5, 1e6, 2.5e6][seed % 3]
    starts = [GEOD.fwd(lon, lat, random.uniform(0, 360), reach * random.random() ** 0.5)[:2] for _ in range(300)]
    scene = read_scene(layer(*([p, GEOD.fwd(*p, random.uniform(0, 360), 100)[:2]] for p in starts), crs=4326))
    bound = 0.005
    if reach > 2e6:
        bound = float(note(scene.report, "too large for one plane").message.split("up to ")[1].split("%")[0]) / 100
    assert bool(scene.report.warnings) == (reach > 2e6)
    assert lengths(scene) == pytest.approx([100] * 300, rel=bound)


def test_the_whole_globe_is_refused():
    with pytest.raises(InputError, match="too much of the globe"):
        read_scene(layer(*([(x, y), (x + 1, y)] for x in (-120, 0, 120) for y in (-50, 0, 50)), crs=4326))


def test_roads_split_at_the_antimeridian_meet_and_come_back_unbroken():
    scene = read_scene(layer([(179.99, -16.8), (180, -16.8)], [(-180, -16.8), (-179.99, -16.8)], crs=4326))
    assert scene.roads.xy[1].tobytes() == scene.roads.xy[2].tobytes()
    line = shapely.LineString(scene.roads.xy)
    assert scene.frame.geometries_to_user(line).bounds == pytest.approx((179.99, -16.8, 180.01, -16.8))
    assert scene.frame.geometries_to_user(np.array([line, None]))[0].length == pytest.approx(0.02)
    xmin, _, xmax, _ = scene.frame.bounds_to_local((179.99, -16.81, -179.99, -16.79))
    assert xmax - xmin == pytest.approx(2130, rel=0.03)


def test_longitudes_past_180_come_back_so():
    scene = read_scene(layer([(200, -20), (200.01, -20)], crs=4326))
    assert scene.frame.to_user(scene.roads.xy)[:, 0] == pytest.approx([200, 200.01])


@pytest.mark.parametrize(
    ("roads", "message"),
    [
        (layer([(0, 0), (1000, 0)], crs=None), "has no CRS"),
        (layer([(0, 0), (1000, 0)], crs='LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'), "has no CRS"),
        (layer([(15.6, 48.4), (15.61, 48.41)]), "probably degrees"),
        (layer([(15.6, 48.4), (15.601, 48.4), (15.602, 48.4), (18, 49)], crs=3857), "probably degrees"),
        (layer([(X, Y), (X + 100, Y)], crs=4326), "probably metres"),
        (layer([(35.6, 139.7), (35.7, 139.8)], crs=4326), "probably swapped"),
        (layer([(1e9, 1e9), (1e9, 2e9)]), "lies outside"),
    ],
)
def test_a_missing_or_wrong_crs_is_named(roads, message):
    with pytest.raises(InputError, match=message):
        read_scene(roads)


def test_a_frame_works_on_any_thread():
    frame = read_scene(star(15.6, 48.4, 3000)).frame
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(frame.to_local, (15.6, 48.4)).result().tolist() == frame.to_local((15.6, 48.4)).tolist()
    assert np.isnan(frame.to_user([[np.nan, np.nan]])).all()


@pytest.mark.parametrize("bounds", [(1, 2, 3), (16, 48, 15, 49), (X, Y, X + 1, Y + 1), "all", (0, 0, np.inf, 1)])
def test_bad_bounds(bounds):
    with pytest.raises(InputError, match="bounds"):
        read_scene(star(15.6, 48.4, 3000)).frame.bounds_to_local(bounds)
