"""A scenario's layers read only local files, unless the user allows more."""

import gzip
import json
import os
import shutil
import sqlite3
import uuid
import zipfile
from contextlib import closing, suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from counting_server import serving

import quickpath_core as qp
from quickpath_core.inputs.references.addresses import host_of
from quickpath_core.scenarios.collection import Scenarios
from quickpath_core.scenarios.permission import Permission
from quickpath_core.scenarios.recognition import Offered, going_with, recognised
from quickpath_core.scenarios.speed_rows import cover_rows, road_rows
from quickpath_core.scenarios.survey import RoadSurvey, cover_areas

pytestmark = pytest.mark.filterwarnings("ignore")
X = 500_000
Y = 5_200_000
ROAD = shapely.LineString([(X, Y), (X + 600, Y)])
LAKE = gpd.GeoSeries([shapely.box(X + 100, Y + 50, X + 200, Y + 150)], crs=32632)
REFUSAL = "may read only local files"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    LAKE.to_file(folder / "lakes.geojson")
    with serving(folder) as running:
        yield running


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")
    gpd.GeoSeries([ROAD], crs=32632).to_file("roads.gpkg")
    gpd.GeoSeries([shapely.Point(X, Y)], crs=32632).to_file("points.gpkg")


def written(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def zipped(name, member, content):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, content)
    return name


def vector_vrt(source, more=""):
    layer = f'<OGRVRTLayer name="lakes"><SrcDataSource relativeToVRT="0">{source}</SrcDataSource>{more}</OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


def raster_vrt(source, more=""):
    return (
        f'<VRTDataset rasterXSize="20" rasterYSize="20"><SRS>EPSG:32632</SRS>{more}'
        f"<GeoTransform>{X - 700},100,0,{Y + 1000},0,-100</GeoTransform>"
        f'<VRTRasterBand dataType="Int16" band="1"><SimpleSource><SourceFilename relativeToVRT="1">{source}'
        "</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )


def heights(name="heights.tif", beside=None, overviews=None, **options):
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(100, 0, X - 700, 0, -100, Y + 1000)}
    with rasterio.open(name, "w", "GTiff", 20, 20, 1, dtype="int16", **place, **options) as raster:
        raster.write(np.full((20, 20), 300, dtype="int16"), 1)
        if overviews:
            raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=overviews)
    if beside:
        written(name + beside[0], beside[1])
    return name


def wms(url):
    window = f"<UpperLeftX>{X - 700}</UpperLeftX><UpperLeftY>{Y + 1000}</UpperLeftY><LowerRightX>{X + 1300}"
    window += f"</LowerRightX><LowerRightY>{Y - 1000}</LowerRightY><SizeX>20</SizeX><SizeY>20</SizeY>"
    service = f'<Service name="WMS"><ServerUrl>{url}?</ServerUrl><Layers>a</Layers></Service>'
    rest = "<Projection>EPSG:32632</Projection><BandsCount>1</BandsCount>"
    return f"<GDAL_WMS>{service}<DataWindow>{window}</DataWindow>{rest}</GDAL_WMS>"


def gml(location="lakes.xsd"):
    return (
        '<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:gml="http://www.opengis.net/gml" '
        f'xmlns:a="urn:a" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="urn:a {location}">'
        "<gml:featureMember><a:lakes><a:n>1</a:n></a:lakes></gml:featureMember></wfs:FeatureCollection>"
    )


def gml_whose_schema_includes(url):
    include = f'<xs:include schemaLocation="{url}"/>'
    written("lakes.xsd", f'<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{include}</xs:schema>')
    return written("lakes.gml", gml())


def geojson_with_link(url, key="crs"):
    features = json.dumps(json.loads(LAKE.to_json())["features"] * 400)
    link = json.dumps({"type": "link", "properties": {"href": url}})
    return written("lakes.geojson", f'{{"type": "FeatureCollection", "features": {features}, "{key}": {link}}}')


def virtual_table(url):
    with closing(sqlite3.connect("lakes.sqlite")) as database:
        database.execute("CREATE TABLE other (a)")
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE lakes USING VirtualOGR('{url}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'lakes', 'lakes', 0, ?)", [sql])
        database.commit()
    return "lakes.sqlite|layername=lakes"


def in_folder(name, content):
    return os.path.dirname(written(name, content))


def overview_metadata(url):
    return f'<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}</MDI></Metadata></PAMDataset>'


WFS_SCHEMA = "?SERVICE=WFS&amp;VERSION=1.0.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a:lakes"
VECTORS = {
    "a URL": lambda url: url,
    "a virtual path": lambda url: f"/vsicurl/{url}",
    "a connection": lambda url: f"WFS:{url}",
    "a VRT in place of a path": vector_vrt,
    "a VRT named as a shapefile": lambda url: written("lakes.shp", vector_vrt(f"/vsicurl/{url}")),
    "a VRT in a VRT": lambda url: written("lakes.vrt", vector_vrt(written("more/inner.gpkg", vector_vrt(url)))),
    "a VRT with entities": lambda url: written("lakes.vrt", vector_vrt(url.replace("http:", "&#104;ttp&#58;"))),
    "a VRT with CDATA": lambda url: written("lakes.vrt", vector_vrt(f"<![CDATA[{url}]]>")),
    "a VRT with an attribute": lambda url: written(
        "lakes.vrt", f'<OGRVRTDataSource><OGRVRTLayer name="a" srcdatasource="{url}"/></OGRVRTDataSource>'
    ),
    "a VRT that joins": lambda url: written(
        "lakes.vrt", vector_vrt("roads.gpkg", f"<SrcSQL dialect='OGRSQL'>SELECT * FROM '{url}'.a</SrcSQL>")
    ),
    "a VRT in a zip": lambda url: zipped("lakes.zip", "data/lakes.shp", vector_vrt(url)),
    "a VRT of a gzipped VRT": lambda url: written(
        "lakes.vrt", vector_vrt("/vsigzip/" + written("inner.gz", gzip.compress(vector_vrt(url).encode())))
    ),
    "a WFS": lambda url: written("lakes.shp", f"<OGRWFSDataSource><URL>{url}</URL></OGRWFSDataSource>"),
    "a GML of a WFS": lambda url: written("lakes.gml", gml(url + WFS_SCHEMA)),
    "a gzipped GML": lambda url: written("lakes.gml.gz", gzip.compress(gml(url + WFS_SCHEMA).encode())),
    "a GML's schema": gml_whose_schema_includes,
    "a linked CRS": geojson_with_link,
    "a linked CRS with escapes": lambda url: geojson_with_link(url, r"\u0063rs"),
    "a virtual table": virtual_table,
    "a folder named as a URL": lambda url: written("lakes.shp", vector_vrt(url)) and in_folder("lakes.shp#2/a", ""),
}
RASTERS = {
    "a VRT named as a TIFF": lambda url: written("heights.tif", raster_vrt(f"/vsicurl/{url}")),
    "a VRT in a VRT": lambda url: written("heights.vrt", raster_vrt(written("more/tile.tif", raster_vrt(url)))),
    "a VRT of a WMS": lambda url: written("heights.vrt", raster_vrt(written("tile.tif", wms(url)))),
    "a WMS": lambda url: written("heights.tif", wms(url)),
    "a WMS in a zip": lambda url: zipped("heights.zip", "tile.tif", wms(url)),
    "a gzipped VRT": lambda url: written("heights.tif.gz", gzip.compress(raster_vrt(url).encode())),
    "a WMS in a tar": lambda url: shutil.make_archive("heights", "gztar", in_folder("tiles/tile.tif", wms(url))),
    "a tile in a folder": lambda url: in_folder("tiles/tile.tif", wms(url)),
    "overviews beside": lambda url: heights(
        beside=(".OVR", f"<WCS_GDAL><ServiceURL>{url}?</ServiceURL><CoverageName>a</CoverageName></WCS_GDAL>")
    ),
    "overviews in side metadata": lambda url: heights(beside=(".aux.xml", overview_metadata(url))),
    "overviews in a TIFF": lambda url: heights(overviews=url),
    "overviews in a BigTIFF": lambda url: heights(overviews=url, BIGTIFF="YES", ENDIANNESS="BIG"),
}
# With permission, these are fetched by some builds of GDAL or by none.
NOT_ALWAYS_FETCHED = {"a virtual table", "a folder named as a URL", "a VRT in place of a path"}
CASES = [("obstacles", kind, make) for kind, make in VECTORS.items()]
CASES += [("elevation", kind, make) for kind, make in RASTERS.items()]


def colleagues_file(**settings):
    study = {"roads": "roads.gpkg", "facilities": "points.gpkg", "population": "points.gpkg"}
    data = {"quickpath": "scenario", "format": 1, "name": "Sent", "settings": study | settings}
    return written("sent.json", json.dumps(data))


@pytest.mark.parametrize(("option", "kind", "make"), CASES, ids=[f"{option}: {kind}" for option, kind, _ in CASES])
def test_only_the_users_permission_lets_a_layer_fetch(server, option, kind, make):
    file = colleagues_file(**{option: make(f"{server.url}/{uuid.uuid4().hex}")})  # GDAL remembers what it fetched
    before = server.requests
    with pytest.raises(qp.InputError, match=f"{REFUSAL}, but for {option}, .*allow_remote=True"):
        qp.Scenario.load(file).network()
    assert server.requests == before
    with suppress(qp.InputError):  # the server has no such file
        qp.Scenario.load(file, allow_remote=True).network()
    assert server.requests > before or kind in NOT_ALWAYS_FETCHED


@pytest.mark.parametrize("setting", ["roads", "facilities", "population", "zones", "land_cover", "class_speeds"])
def test_every_use_of_a_scenario_refuses(server, setting):
    layer = written("layer.xlsx" if setting == "class_speeds" else "layer.vrt", vector_vrt(f"{server.url}/{setting}"))
    scenario = qp.Scenario.load(colleagues_file(**{setting: layer}))
    uses = [scenario.network, scenario.field, scenario.check, scenario.files, scenario.changed("Child").network]
    uses += [lambda: scenario.coverage(5), lambda: scenario.required(setting), lambda: scenario.save("copy.json")]
    uses += [lambda: scenario.require_files([setting]), qp.Scenario("Own", **scenario.settings).network]
    before = server.requests
    for use in uses:
        with pytest.raises(qp.InputError, match=REFUSAL):
            use()
    assert server.requests == before


def test_the_editor_refuses(server):
    layer = os.path.abspath(written("roads.xlsx", vector_vrt(f"{server.url}/editor")))
    before = server.requests
    for use in (
        lambda: RoadSurvey.of({"roads": layer}),
        lambda: cover_areas(layer, None),
        lambda: going_with("roads", layer, []),
        lambda: road_rows({"class_speeds": layer}, {"track": (1, 1)}),
        lambda: cover_rows({"cover_speeds": layer}, {"10": 1}),
        lambda: Scenarios().with_new("Sent", {"class_speeds": layer}).to_text(""),
    ):
        with pytest.raises(qp.InputError, match=REFUSAL):
            use()
    assert "roads" not in recognised([Offered("roads", layer, "lines")])
    assert server.requests == before


def test_the_permission_is_handed_on_but_never_saved(server):
    url = f"{server.url}/lakes.geojson"
    allowed = qp.Scenario.load(colleagues_file(obstacles=url), allow_remote=True).changed("Child", speed=30)
    assert shapely.area(allowed.network().scene.obstacles).sum() == pytest.approx(100**2)
    allowed.save("child.json")
    assert qp.Scenario.load("child.json").obstacles == url
    project = Scenarios.from_text("", ".", allow_remote=True).with_new("A", allowed.settings)
    project = project.with_new("B", allowed.settings, "A").with_edited("A", "C", allowed.settings).without("C")
    assert len(project.get("B").network().scene.obstacles) == 1
    for reopened in (qp.Scenario.load("child.json"), Scenarios.from_text(project.to_text("."), ".").get("B")):
        with pytest.raises(qp.InputError, match=REFUSAL):
            reopened.network()
    with pytest.raises(qp.InputError, match="allow_remote is not a known key"):
        qp.Scenario.load(colleagues_file(allow_remote=True))


def test_a_database_and_a_filter_that_reads(server):
    before = server.requests
    database = f"PG:host=127.0.0.1 port={server.port} dbname=gis"
    geocoding = f"roads.gpkg|subset=ogr_geocode('a', 'geometry', 'QUERY_TEMPLATE={server.url}/%s') IS NULL"
    for layer in (database, written("lakes.shp", vector_vrt(database)), geocoding):
        with pytest.raises(qp.InputError, match=REFUSAL):
            qp.Scenario.load(colleagues_file(obstacles=layer)).network()
    assert server.requests == before


@pytest.mark.parametrize("share", ["//127.0.0.1/maps/a", r"\\127.0.0.1\maps\a", r"\\?\UNC\127.0.0.1\maps\a"])
def test_another_computer_is_not_even_looked_at(share, monkeypatch):
    looked_at = []
    stat = os.stat
    monkeypatch.setattr(os, "stat", lambda path, **more: looked_at.append(str(path)) or stat(path, **more))
    for layer in (f"{share}|layername=b", written("lakes.shp", vector_vrt(share))):
        with pytest.raises(qp.InputError, match=REFUSAL):
            qp.Scenario.load(colleagues_file(obstacles=layer)).network()
    child = {"quickpath": "scenario", "format": 1, "name": "Child", "based_on": share, "settings": {}}
    with pytest.raises(qp.InputError, match=r"child\.json is based on .* not a file on this computer"):
        qp.Scenario.load(written("child.json", json.dumps(child)))
    assert looked_at and not any("127.0.0.1" in path for path in looked_at)


@pytest.mark.unix(reason="on Windows this would look for a shared folder")
def test_the_shared_folder_that_the_user_opened_counts_as_local():
    file = "/" + os.path.abspath(colleagues_file())  # //tmp/..., as if tmp were a computer
    assert host_of(file) and not Permission().allows(file) and host_of(r"\\?\C:\maps") == ""
    assert qp.Scenario.load(file).required("roads") == "/" + os.path.abspath("roads.gpkg")


def test_local_files_of_the_same_kinds_are_read():
    LAKE.to_file("lakes.geojson")
    LAKE.to_file("lakes.gml", driver="GML")
    Path("shapes").mkdir()
    LAKE.to_file("shapes/lakes.shp")
    written("shapes/lakes.shp.xml", '<!DOCTYPE metadata SYSTEM "http://127.0.0.1:9/esri.dtd"><metadata/>')
    shutil.make_archive("lakes", "zip", "shapes")
    by_vrt = [
        written("one.vrt", vector_vrt("lakes.geojson", "<SrcSQL>SELECT * FROM lakes</SrcSQL>")),
        written("two.vrt", vector_vrt(f"/vsizip/{Path('lakes.zip').absolute().as_posix()}/lakes.shp")),
    ]
    for layer in ("lakes.geojson", "lakes.gml", "shapes", "lakes.zip", *by_vrt):
        assert len(qp.Scenario.load(colleagues_file(obstacles=layer)).network().scene.obstacles) == 1
    credit = '<Metadata><MDI key="source_dataset">http://127.0.0.1:9/about</MDI></Metadata>'
    nested = written("outer.vrt", raster_vrt(written("inner.vrt", raster_vrt(heights())), credit))
    assert qp.Scenario.load(colleagues_file(elevation=nested)).network().scene.terrain.elevation is not None
    assert Permission().allows(written("circle.vrt", vector_vrt("circle.vrt")))


def test_a_file_that_cannot_be_looked_into_is_refused():
    with pytest.raises(qp.InputError, match=r"lakes\.zip cannot be read .* damaged"):
        qp.Scenario.load(colleagues_file(obstacles=written("lakes.zip", b"PK\3\4 and no more"))).network()
    with pytest.raises(qp.InputError, match="VRT whose sources cannot be told"):
        qp.Scenario.load(colleagues_file(obstacles=written("lakes.vrt", "<OGRVRTDataSource><a b=c>"))).network()


def test_a_report_takes_no_towns_from_a_neighbouring_file_that_points_to_a_server(server):
    written("places.geojson", vector_vrt(f"{server.url}/lakes.geojson"))
    before = server.requests
    qp.Scenario("Dry", "roads.gpkg", facilities="points.gpkg", population="points.gpkg").coverage([5]).page()
    assert server.requests == before
