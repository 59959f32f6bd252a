import json
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pyogrio
import pytest
from input_helpers import UTM, X, Y, directions, layer, lengths, note, parallel_roads, quiet, read_scene, speeds
from shapely import Point, box

from quickpath_core.errors import InputError
from quickpath_core.inputs.reading import read_layer, read_points

pytestmark = quiet
ROADS = parallel_roads(kmh=["30", None, "80; 50"], name=["Süd", "Straße", "Café"])


def check(path, **options):
    scene = read_scene(path, speed="KMH", road_id="name", default_speed=11, **options)
    found = dict(zip(scene.road_ids, speeds(scene), strict=True))
    assert found == pytest.approx({"Süd": 30, "Straße": 11, "Café": 50})
    assert lengths(scene) == pytest.approx([1000] * 3)
    assert not scene.report.warnings


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".fgb", ".gml", ".parquet"])
def test_formats_whole_and_cut_short(tmp_path, suffix):
    file = tmp_path / f"roads{suffix}"
    if suffix == ".parquet":
        pytest.importorskip("pyarrow")
        ROADS.to_parquet(file)
    else:
        ROADS.to_file(file)
    check(file)
    with pytest.raises(InputError, match=r"no column 'speed'.*'kmh', 'name'"):
        read_scene(file, speed="speed")
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * 0.85)])
    with pytest.raises(InputError, match=f"Cannot read .*roads{suffix}"):
        read_scene(file)


@pytest.mark.parametrize(
    "folder",
    [
        "Straßen und Wege",
        "a#b",
        "50%; (new)",
        "done!",
        pytest.param("a?b", marks=pytest.mark.unix("Windows allows no ? in a name")),
    ],
)
def test_odd_paths(tmp_path, folder):
    plain = tmp_path / "plain"
    plain.mkdir()
    ROADS.to_file(plain / "r.shp")
    ROADS.to_file(plain / "r.gpkg")
    (plain / "r.gpkg").rename(plain / f"{folder}.GPKG")
    odd = plain.rename(tmp_path / folder)
    check(odd / f"{folder}.GPKG")
    check(odd / "r.shp")


@pytest.mark.parametrize("inside", ["", "export/roads/"])
def test_a_zipped_shapefile(tmp_path, inside):
    ROADS.to_file(tmp_path / "r.shp")
    with zipfile.ZipFile(tmp_path / "Straßen neu.zip", "w") as archive:
        for part in tmp_path.glob("r.*"):
            archive.write(part, inside + part.name)
        archive.writestr("__MACOSX/._r.shp", "junk")
    check(tmp_path / "Straßen neu.zip")


@pytest.mark.parametrize(
    ("saved", "cpg", "given"),
    [("cp1252", True, None), ("cp1252", False, None), ("utf-8", False, None), ("cp850", False, "cp850")],
)
def test_shapefile_code_pages(tmp_path, saved, cpg, given):
    ROADS.to_file(tmp_path / "r.shp", encoding=saved)
    if not cpg:
        (tmp_path / "r.cpg").unlink(missing_ok=True)
    check(tmp_path / "r.shp", encoding=given)


def test_the_encoding_of_one_file_does_not_garble_the_others(tmp_path):
    ROADS.to_file(tmp_path / "r.gpkg")
    (tmp_path / "c.csv").write_text("Süd,1\nStraße,2\nCafé,3\n", encoding="utf-8")
    scene = read_scene(tmp_path / "r.gpkg", road_class="name", class_speeds=tmp_path / "c.csv", encoding="cp1250")
    assert (speeds(scene), scene.report.warnings) == (pytest.approx([1, 2, 3]), [])


def test_points_in_an_open_document_spreadsheet(tmp_path):
    pyogrio.write_dataframe(pd.DataFrame({"id": ["007"], "lon": [15.6034], "lat": [48.41]}), tmp_path / "p.ods")
    assert read_points(tmp_path / "p.ods").geometry.to_dict() == {"007": Point(15.6034, 48.41)}


def test_a_shapefile_without_its_other_files(tmp_path):
    ROADS.to_file(tmp_path / "r.shp")
    for suffix, message in [(".prj", "no CRS"), (".shx", r"r\.shx")]:
        (tmp_path / "r").with_suffix(suffix).unlink()
        with pytest.raises(InputError, match=message):
            read_scene(tmp_path / "r.shp")


def test_garbage_in_a_shapefile_is_told_from_a_null_shape(tmp_path):
    pd.concat([ROADS, layer(None)]).to_file(tmp_path / "r.shp")
    assert not read_scene(tmp_path / "r.shp").report.warnings
    content = bytearray((tmp_path / "r.shp").read_bytes())
    content[108:112] = b"junk"  # the first shape's type
    (tmp_path / "r.shp").write_bytes(content)
    assert note(read_scene(tmp_path / "r.shp").report, "r.shp is damaged").examples == ("0",)


@pytest.fixture
def town(tmp_path):
    file = tmp_path / "town.gpkg"
    layer([(X, Y + 50), (X + 900, Y + 50)]).to_file(file, layer="rivers")
    ROADS.to_file(file, layer="Roads")
    layer(box(X, Y, X + 9, Y + 9)).to_file(file, layer="water")
    long_ids = pd.array([2**62 + 1, None], dtype="Int64")
    layer(Point(X, Y), Point(X, Y), id=pd.array([7, None], dtype="Int64"), cell=long_ids).to_file(file, layer="clinics")
    return file


def test_the_evident_layer_is_taken_and_otherwise_the_layers_are_listed(town):
    check(town)
    assert note(read_scene(town).report, "Took the layer 'Roads'")
    assert lengths(read_scene(town, layer="rivers")) == lengths(read_scene(f"{town}|layername=rivers")) == [900]
    assert len(read_scene(town, obstacles=[f"{town}|layername=water", f"{town}|layername=rivers"]).obstacles) == 2
    assert read_layer(f"{town}|layername=roads|subset=kmh = '30'")["name"].tolist() == ["Süd"]
    for call in (lambda: read_layer(town), lambda: read_scene(town, obstacles=town)):
        with pytest.raises(InputError, match=r"several layers.*'rivers' \(LineString\).*'water' \(Polygon\)"):
            call()
    with pytest.raises(InputError, match=r"no layer 'lakes'.*'water'"):
        read_layer(town, layer="lakes")


def test_ids_in_files_are_not_retyped(town):
    assert list(map(str, read_points(town).index)) == ["7", "<NA>"]
    assert read_points(town, id_column="cell").index[0] == 2**62 + 1
    assert read_points(town, id_column="fid").index.tolist() == [1, 2]
    assert read_scene(town, road_id="fid").road_ids.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("kind", "coordinates", "length"),
    [
        (8, [X, Y, X + 500, Y + 500, X + 1000, Y], 500 * np.pi),  # CircularString
        (3002, [X, Y, 1, 2, X + 500, Y, 3, 4, X + 1000, Y, 5, 6], 1000),  # LineString ZM
        (2002, [X, Y, 1, X + 500, Y, 3, X + 1000, Y, 5], 1000),  # LineString M
    ],
)
def test_curves_and_measures(tmp_path, kind, coordinates, length):
    parallel_roads(1).to_file(tmp_path / "r.gpkg", SPATIAL_INDEX="NO")
    blob = b"GP\0\1" + struct.pack(f"<iBII{len(coordinates)}d", UTM, 1, kind, 3, *coordinates)
    with closing(sqlite3.connect(tmp_path / "r.gpkg")) as database, database:
        database.execute("UPDATE r SET geom = ?", [blob])
    assert lengths(read_scene(tmp_path / "r.gpkg")) == pytest.approx([length], rel=3e-4)


@pytest.mark.parametrize("values", [[30, "30 km/h", ["50", "30"], None], [["30"], ["50", "30"], ["30", "none"], []]])
def test_geojson_with_lists_and_mixed_types(tmp_path, values):
    line = {"type": "LineString", "coordinates": [[15.6, 48.4], [15.7, 48.4]]}
    features = [
        {"type": "Feature", "geometry": line, "properties": {"kmh": value, "oneway": flag, "day": "2024-01-02"}}
        for value, flag in zip(values, [True, False, None, True], strict=True)
    ]
    (tmp_path / "r.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    for roads in (tmp_path / "r.geojson", read_layer(tmp_path / "r.geojson")):
        scene = read_scene(roads, speed="kmh", oneway="oneway", default_speed=11)
        assert (speeds(scene), directions(scene)) == (pytest.approx([30, 30, 30, 11]), ">==>")


def test_a_line_of_one_point_spoils_only_its_row(tmp_path):
    lines = [[[15.6, 48.4]], [[15.6, 48.4], [15.7, 48.4]]]
    features = [{"type": "Feature", "geometry": {"type": "LineString", "coordinates": xy}} for xy in lines]
    (tmp_path / "r.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert read_scene(tmp_path / "r.geojson").roads.row.tolist() == [1]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("r.gpkg", "", "Cannot read .*r.gpkg"),
        ("r.zip", "<html>Not found</html>", "Cannot read .*r.zip"),
        ("r.osm.pbf", "junk", "Cannot read .*r.osm.pbf"),
        ("r.csv", "a,b\n1,2\n", "without geometries"),
        ("r.qpn", "", "saved network"),
    ],
)
def test_files_that_are_no_layer(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        read_scene(tmp_path / name)


NODES = {1: (15.60, 48.40), 2: (15.61, 48.40), 3: (15.62, 48.40), 4: (15.62, 48.41)}
WAYS = {
    1: ([1, 2], {"highway": "primary", "maxspeed": "70", "oneway": "-1"}),
    2: ([2, 3], {"highway": "residential", "bridge": "yes"}),
    3: ([3, 4], {"route": "ferry"}),
    4: ([1, 4], {"waterway": "river"}),
    5: ([2, 3, 4, 2], {"natural": "water"}),
}


def osm_xml():
    nodes = [f'<node id="{i}" lon="{lon}" lat="{lat}"/>' for i, (lon, lat) in NODES.items()]
    ways = [
        f'<way id="{i}">'
        + "".join(f'<nd ref="{node}"/>' for node in refs)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for i, (refs, tags) in WAYS.items()
    ]
    return f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(nodes + ways)}</osm>'.encode()


def osm_pbf():
    """The same in OpenStreetMap's protocol buffers, uncompressed."""

    def varint(n):
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + varint(n >> 7)

    def field(number, value):
        if isinstance(value, int):
            return varint(number << 3) + varint(value)
        return varint(number << 3 | 2) + varint(len(value)) + value

    def deltas(values):
        return b"".join(varint(2 * d if d >= 0 else -2 * d - 1) for d in np.diff(values, prepend=0).tolist())

    def block(kind, content):
        blob = field(1, content)
        header = field(1, kind) + field(3, len(blob))
        return struct.pack(">I", len(header)) + header + blob

    words = ["", *{word: 0 for _, tags in WAYS.values() for pair in tags.items() for word in pair}]
    lon, lat = np.round(np.array(list(NODES.values())) * 1e7).astype(int).T
    nodes = field(2, field(1, deltas(list(NODES))) + field(8, deltas(lat)) + field(9, deltas(lon)))
    ways = b"".join(
        field(
            3,
            field(1, i)
            + field(2, bytes(map(words.index, tags)))
            + field(3, bytes(map(words.index, tags.values())))
            + field(8, deltas(refs)),
        )
        for i, (refs, tags) in WAYS.items()
    )
    strings = field(1, b"".join(field(1, word.encode()) for word in words))
    header = block(b"OSMHeader", field(4, b"OsmSchema-V0.6") + field(4, b"DenseNodes"))
    return header + block(b"OSMData", strings + field(2, nodes)) + block(b"OSMData", strings + field(2, ways))


@pytest.mark.parametrize(("name", "content"), [("town.osm", osm_xml), ("town.osm.pbf", osm_pbf)])
def test_openstreetmap_files(tmp_path, name, content):
    file = tmp_path / name
    file.write_bytes(content())
    scene = read_scene(file, preset="osm", road_id="osm_id", obstacles=f"{file}|layername=water")
    assert scene.road_ids.tolist() == ["1", "2", "3"]
    assert (speeds(scene), directions(scene)) == (pytest.approx([70, 30, 20]), "<==")
    assert scene.roads.anywhere.tolist() == [True, False, False]
    assert len(scene.obstacles) == len(read_layer(file, layer="rivers")) == 1
    file.write_bytes(content()[:-30])
    with pytest.raises(InputError, match=f"Cannot read .*{name}"):
        read_scene(file, preset="osm")


def test_a_graph_made_by_osmnx(tmp_path):
    osmnx = pytest.importorskip("osmnx")
    (tmp_path / "town.osm").write_bytes(osm_xml())
    graph = osmnx.graph_from_xml(tmp_path / "town.osm", simplify=False)
    scene = read_scene(graph, preset="osm")
    kept = {scene.road_ids[row]: (round(speeds(scene)[row]), directions(scene)[row]) for row in scene.roads.row}
    assert kept == {"2-1-0": (70, ">"), "2-3-0": (30, "=")}
