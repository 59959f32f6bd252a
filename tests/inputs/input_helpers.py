"""Small layers for the tests of the input stage."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import quickpath_core as qp

UTM = 32633
# This is about 15.61 E, 48.41 N.
X = 545_000.0
Y = 5_362_000.0
# The tests read the warnings in the report.
quiet = pytest.mark.filterwarnings("ignore::quickpath_core.report.QuickPathWarning")


def read_scene(roads, **options):
    return qp.Network(roads, **{"traffic": "none"} | options).scene


def layer(*geometries, crs=UTM, **columns):
    """A layer from geometries, WKT, or the points of lines."""
    shapes = [
        shapely.from_wkt(g) if isinstance(g, str) else shapely.LineString(g) if isinstance(g, list) else g
        for g in geometries
    ]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=crs)


def parallel_roads(count=None, **columns):
    """Separate roads of 1 km, one for each value of the columns."""
    count = count or len(next(iter(columns.values())))
    return layer(*([(X, Y + 100 * i), (X + 1000, Y + 100 * i)] for i in range(count)), **columns)


def scene_of(values, option, **options):
    """Parallel roads with one column, which `option` names."""
    return read_scene(parallel_roads(value=values), **{option: "value"}, **options)


def ways(*tags, chain=False, **options):
    """One of OpenStreetMap's ways for each dict of tags: 1 km long, or 100 m and end to end if `chain`."""
    keys = {key for way in tags for key in way}
    roads = parallel_roads(**{key: [way.get(key) for way in tags] for key in keys})
    if chain:
        roads.geometry = [shapely.LineString([(X + 100 * i, Y), (X + 100 * (i + 1), Y)]) for i in range(len(tags))]
    return read_scene(roads, preset="osm", **options)


def street(**tags):
    """A residential street. A double underscore in a key stands for a colon."""
    return {"highway": "residential", **{key.replace("__", ":"): value for key, value in tags.items()}}


def osm_text(*ways, nodes=(), ids=None, extra=""):
    """An .osm file of ways (points, tags) and tagged nodes (point, tags). Points are metres from (X, Y)."""
    points = list(dict.fromkeys(point for course, _ in ways for point in course))
    number = dict(zip(points, ids or range(1, len(points) + 1), strict=True))
    degrees = gpd.GeoSeries(shapely.points(np.add(points, (X, Y))), crs=UTM).to_crs(4326)

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    elements = [
        f'<node id="{number[point]}" lon="{at.x:.7f}" lat="{at.y:.7f}">{tagged(dict(nodes).get(point, {}))}</node>'
        for point, at in zip(points, degrees, strict=True)
    ]
    for way, (course, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{number[point]}"/>' for point in course)
        elements.append(f'<way id="{way}">{refs}{tagged(tags)}</way>')
    return "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *elements, extra, "</osm>"])


def minutes(net, start, end):
    """The time between two points that are given in metres from (X, Y)."""
    return net.path(*gpd.GeoSeries(shapely.points(np.add([start, end], (X, Y))), crs=UTM).to_crs(net.crs)).minutes


def speeds(scene):
    """km/h by row, 0 for a row that was left out."""
    kmh = np.zeros(len(scene.road_ids))
    kmh[scene.roads.row] = scene.offroad_speed / scene.roads.alpha
    return kmh.tolist()


def directions(scene):
    """One character per row: > forward, < backward, = both, x left out."""
    marks = np.full(len(scene.road_ids), "x")
    marks[scene.roads.row] = np.array(list("x><="))[scene.roads.forward + 2 * scene.roads.backward]
    return "".join(marks)


def polylines(scene):
    return np.split(scene.roads.xy, scene.roads.offsets[1:-1])


def lengths(scene):
    return [np.hypot(*np.diff(xy, axis=0).T).sum() for xy in polylines(scene)]


def note(report, text):
    """The one note that holds `text`."""
    found = [note for note in report if text in note.message]
    assert len(found) == 1, str(report)
    return found[0]


def walk_speeds(scene):
    """km/h on foot by row, 0 for a row that is not walked."""
    kmh = np.zeros(len(scene.road_ids))
    np.maximum.at(kmh, scene.roads.row, scene.offroad_speed / scene.roads.walk_alpha)
    return kmh.tolist()


def ride_speeds(scene, way="forward"):
    """km/h in the vehicle by row, in one direction, and 0 for a row that is not ridden that way."""
    roads = scene.roads
    kmh = np.zeros(len(scene.road_ids))
    ridden = roads.ridden & getattr(roads, way)
    kmh[roads.row[ridden]] = scene.offroad_speed / roads.alpha[ridden]
    return kmh.tolist()
