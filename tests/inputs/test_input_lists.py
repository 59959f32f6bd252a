"""Lists of facilities as forms, ministries and portals export them."""

import bz2
import gzip
import io
import json
import tarfile
import zipfile

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
from input_helpers import X, Y, layer, note, parallel_roads, read_scene

import quickpath_core as qp
from quickpath_core.inputs.amounts import amounts
from quickpath_core.inputs.places import read_places

pytestmark = pytest.mark.filterwarnings("error::quickpath_core.report.QuickPathWarning")
HILL = (33.77, -13.96)
LIST = "name,status,beds,lon,lat\nHill,Open,30,33.77,-13.96\nLake,Closed,4,33.8,-13.9\nBay,Open,,33.9,-13.8\n"


@pytest.fixture
def save(tmp_path):
    def save(content, name="list.csv"):
        if name.endswith(".xlsx"):
            book = openpyxl.Workbook()
            book.active.append(["Read me first"])
            sheet = book.create_sheet("clinics")
            for line in content.splitlines():
                sheet.append(line.split(";" if ";" in line else ","))
            book.save(tmp_path / name)
        else:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name)

    return save


@pytest.fixture(scope="module")
def scene():
    return read_scene(layer([(33.7, -14), (33.9, -13.8)], crs=4326).to_crs(32736))


def degrees(points, scene):
    return scene.frame.to_degrees(read_places(points, scene, name="facilities").xy).round(7).tolist()


def kobo(label, group=""):
    parts = ";".join(f"{group}_{label}_{part}" for part in ("latitude", "longitude", "altitude", "precision"))
    return f"name;{group}{label};{parts};_id\nHill Clinic;-13.96 33.77 900 5;-13.96;33.77;900;5;7\n"


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
@pytest.mark.parametrize(
    "content",
    [
        kobo("Record your current location"),
        kobo("gps", "group_a/"),
        kobo("Enregistrez la position de l'établissement"),
        kobo("2.1 Take the latitude and longitude, outside"),
        kobo("سجل موقعك الحالي"),
        "_start-geopoint_latitude;_start-geopoint_longitude;_gps_latitude;_gps_longitude\n1;2;-13.96;33.77",
        "_old_latitude;_old_longitude;_new_latitude;_new_longitude\n;;-13.96;33.77",
        "KEY,part_a-site_visit-gps-Latitude,part_a-site_visit-gps-Longitude,how long\na,-13.96,33.77,5",
        "title,lat_3_Where_is_the_clinic,long_3_Where_is_the_clinic\na,-13.96,33.77",
        "name;The latitude of the site, in degrees;Longitude of this site as a number\nHill;-13.96;33.77",
        "name;Latitude (S);Longitude (E)\nHill;13.96;33.77",
        "name;lat;NS;lon;EW\nHill;13 57.6;S;33 46.2;E",
        "название;Широта;Долгота\na;-13,96;33,77",
        "name;lat;lon\nHill;S13°57.600;E033°46.200",
        "name;lat;lon\nHill;13 57 36 S;33 46 12 E",
        "name,lon,lat\n#loc+name,#geo+lon,#geo+lat\nHill,33.77,-13.96",
        "Jina,Kaskazini,Mashariki\n#loc +name,#geo +lat,#geo +lon\nHill,-13.96,33.77",
        "#loc+name,#geo+lon,#geo+lat\nHill,33.77,-13.96",
        "#loc+name,#geo+lon,#geo+lat\nname,lon,lat\nHill,33.77,-13.96",
        "name;place\n#loc+name;#geo+coord\nHill;-13.96, 33.77",
        "name;uid;coordinates\nHill;aB1;[33.77,-13.96]",
        "name;longitude;latitude;geometry\nHill;;;POINT (33.77 -13.96)",
        "name;Where is it?\nHill Clinic;-13.96 33.77 900 5",
        "name;gps;_geolocation\nHill;-13.96 33.77 900 5;[-13.96, 33.77]",
        "name;_geolocation\nHill;[-13.96, 33.77]",
        "name;site\nHill;[-13.96, 33.77]",
        "Clinics of 2024;\nname;Coordonnées\nHill;-13,96 33,77",
        ";name;GPS\n0;Hill;33.77, -13.96",
        "name;Map\nHill;https://maps.google.com/?q=-13.96,33.77",
        "name;Position\nHill;13°57'36S 33°46'12E",
    ],
)
def test_exports(save, scene, content, name):
    assert degrees(save(content, name), scene) == [list(HILL)]


@pytest.mark.parametrize(
    "content",
    [
        {"organisationUnits": [{"name": "Hill", "geometry": {"type": "Point", "coordinates": HILL}}]},
        {"organisationUnits": [{"name": "Hill", "coordinates": "[33.77,-13.96]"}]},
        {"count": 1, "results": [{"gps": "-13.96 33.77 900 5", "_geolocation": HILL[::-1]}]},
        {"value": [{"site": {"type": "Point", "coordinates": [*HILL, 900], "properties": {"accuracy": 5}}}]},
        [{"lat": -13.96, "lon": 33.77}],
    ],
)
def test_exports_in_json(save, scene, content):
    assert degrees(save(json.dumps(content), "units.json"), scene) == [list(HILL)]


def test_one_column_of_a_dataframe(scene):
    assert degrees(pd.DataFrame({"gps": ["-13.96, 33.77"]}), scene) == [list(HILL)]


def test_the_order_of_two_numbers_is_a_doubt_unless_something_shows_it(save):
    def point(header, text, **options):
        return qp.read_points(save(f"name;{header}\nHill;{text}"), **options).geometry[0].coords[0]

    assert point("Lat/Long", "-13.96, 33.77") == point("lon_lat", "33.77, -13.96") == HILL
    assert point("gps", "14.61, 121.03") == point("gps", "121.03, 14.61") == (121.03, 14.61)
    assert point("gps", "545000 5362000", crs=32633) == (X, Y)
    assert point("gps", "SRID=32633;POINT(1 2)".join('""')) == (1, 2)
    with pytest.warns(qp.QuickPathWarning, match="read as latitude, then longitude"):
        assert point("gps", "-13.96, 33.77") == HILL
    with pytest.warns(qp.QuickPathWarning, match="read as west"):
        assert point("gps", "14°30'N 17°15'O") == (-17.25, 14.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,gps\nHill,-13.96, 33.77", "Line 2 .* Put quotes"),
        ('name,WKT\nHill,"MULTICURVE ((0 0, 1 1))"', "cannot be read"),
        ("name,phone\nHill,0999 123", "no coordinate columns"),
    ],
)
def test_columns_that_give_no_positions(save, content, message):
    with pytest.raises(qp.InputError, match=message):
        qp.read_points(save(content))


def test_small_numbers_in_wkt_are_metres_on_a_drawing(save):
    scene = read_scene(layer([(0, 0), (100, 0)], crs=3857))
    places = read_places(save("WKT\nPOINT (0.1 0)\nPOINT (50 5)"), scene, name="origins")
    assert scene.frame.to_user(places.xy).round(6).tolist() == [[0.1, 0], [50, 5]]


def test_one_of_several_columns_of_positions_is_named(save):
    file = save("home;clinic\ngeo:1.25,2.25;geo:-13.96,33.77\n")
    with pytest.raises(qp.InputError, match=r"'home', 'clinic'\. Choose one with coordinates"):
        qp.read_points(file)
    for points in (
        qp.read_points(file, coordinates="Clinic"),
        qp.read_points(file, x="clinic", y="clinic"),
        qp.read_points(f"{file}|coordinates=clinic"),
    ):
        assert points.geometry[0].coords[0] == HILL


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
def test_hashtags_are_no_row(save, name):
    points = qp.read_points(save("name,lon,lat,beds\n#loc+name,#geo+lon,#geo+lat,\nHill,33.77,-13.96,30", name))
    assert points["beds"].tolist() == [30]


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("status = 'Open'", ["Hill", "Bay"]),
        ("beds > 5", ["Hill"]),
        ("\"Beds\" IS NULL OR name LIKE 'L%'", ["Lake", "Bay"]),
        ("status NOT IN ('Closed') AND lat < -13.85", ["Hill"]),
    ],
)
def test_a_filter_on_a_table(save, name, where, names):
    assert qp.read_points(f"{save(LIST, name)}|subset={where}")["name"].tolist() == names


def test_the_report_says_what_a_filter_left_out(save, scene):
    read_places(f"{save(LIST)}|subset=status = 'Open'", scene, name="sources")
    assert note(scene.report, "left out rows whose 'status' is 'Closed'").count == 1


@pytest.mark.parametrize(
    ("where", "message"),
    [("state = 'Open'", "columns are 'name', 'status'"), ("status = Open", "single quotes"), ("beds > 99", "No row")],
)
def test_a_filter_that_does_not_fit(save, where, message):
    with pytest.raises(qp.InputError, match=message):
        qp.read_points(f"{save(LIST)}|subset={where}")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "geojson", "fgb", "parquet", "shp"])
@pytest.mark.parametrize(("ending", "pack"), [("gz", gzip.compress), ("bz2", bz2.compress), ("GZ", bytes)])
def test_compressed_files(tmp_path, save, suffix, ending, pack):
    points = layer(shapely.Point(HILL), crs=4326, people=[700])
    if suffix in ("csv", "xlsx"):
        save("people,lon,lat\n700,33.77,-13.96", f"people.{suffix}")
    elif suffix == "parquet":
        points.to_parquet(tmp_path / "people.parquet")
    else:
        points.to_file(tmp_path / f"people.{suffix}")
    for file in list(tmp_path.iterdir()):
        save(pack(file.read_bytes()), f"{file.name}.{ending}")
        file.unlink()
    before = set(tmp_path.iterdir())
    found = qp.read_points(tmp_path / f"people.{suffix}.{ending}")
    assert (found.geometry.iloc[0].coords[0][:2], found.crs.to_epsg()) == (HILL, 4326)
    assert found["people"].tolist() == [700]
    assert set(tmp_path.iterdir()) == before


def test_a_table_in_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "list.zip", "w") as archive:
        archive.writestr("data/list.csv", LIST)
        archive.writestr("README.txt", "Clinics")
    with tarfile.open(tmp_path / "list.tar.gz", "w:gz") as archive:
        member = tarfile.TarInfo("list.csv")
        member.size = len(LIST)
        archive.addfile(member, io.BytesIO(LIST.encode()))
    for name in ("list.zip", "list.tar.gz"):
        assert qp.read_points(tmp_path / name)["name"].tolist() == ["Hill", "Lake", "Bay"]


def test_a_download_that_was_cut_short(save):
    with pytest.raises(qp.InputError, match=r"Cannot read .*list\.csv\.gz"):
        qp.read_points(save(gzip.compress(LIST.encode())[:-20], "list.csv.gz"))


def pin(name):
    return f"<Placemark><name>{name}</name><Point><coordinates>33.77,-13.96,0</coordinates></Point></Placemark>"


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


@pytest.mark.parametrize("name", ["clinics.kml", "clinics.kmz", "clinics.kml.gz"])
def test_the_folders_of_google_earth_are_read_together(tmp_path, save, name):
    line = "<Placemark><LineString><coordinates>33,-13 34,-14</coordinates></LineString></Placemark>"
    body = folder("North", folder("Clinics", pin("a"), pin("b"))) + folder("South", folder("Clinics", pin("c")))
    body += folder("East", pin("d"), line) + folder("Trips", line) + folder("Empty") + pin("e")
    text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    save(text, "clinics.kml")
    save(gzip.compress(text.encode()), "clinics.kml.gz")
    with zipfile.ZipFile(tmp_path / "clinics.kmz", "w") as archive:
        archive.writestr("doc.kml", text)
    assert sorted(qp.read_points(tmp_path / name)["Name"]) == list("abcde")


def test_the_waypoints_of_a_handheld(save):
    track = '<trk><trkseg><trkpt lat="1" lon="2"/><trkpt lat="1" lon="3"/></trkseg></trk>'
    text = f'<gpx version="1.1" creator="x"><wpt lat="-13.96" lon="33.77"><name>Hill</name></wpt>{track}</gpx>'
    points = qp.read_points(save(text, "waypoints.gpx"))
    assert (points["name"].tolist(), points.geometry[0].coords[0]) == (["Hill"], HILL)


def two_layers(folder, names, suffix):
    """A clinic as a point and a hospital as a polygon, in different CRSs."""
    layers = [layer(shapely.Point(X, Y), name=["Clinic"]), layer(shapely.box(X, Y, X + 50, Y + 50), name=["Hospital"])]
    file = folder / f"health.{suffix}"
    for name, table in zip(names, [layers[0], layers[1].to_crs(4326)], strict=True):
        table.to_file(file if suffix == "gpkg" else folder / f"{name}.shp", layer=name)
    if suffix == "zip":
        parts = list(folder.iterdir())
        with zipfile.ZipFile(file, "w") as archive:
            for part in parts:
                archive.write(part, part.name)
    return file


@pytest.mark.parametrize("suffix", ["zip", "gpkg"])
@pytest.mark.parametrize(
    "names", [("Malawi-node", "Malawi-way"), ("health_points", "health_polygons"), ("pois_free", "pois_a_free")]
)
def test_one_theme_in_two_layers_is_read_whole(tmp_path, names, suffix):
    points = qp.read_points(two_layers(tmp_path, names, suffix)).to_crs(32633).set_index("name")
    assert points["layer"].to_dict() == dict(zip(["Clinic", "Hospital"], names, strict=True))
    assert points.geometry["Hospital"].area == pytest.approx(2500)


def test_a_layer_that_may_hold_more_facilities_is_warned_of(tmp_path):
    file = two_layers(tmp_path, ("clinics", "hospitals"), "gpkg")
    with pytest.warns(qp.QuickPathWarning, match="not 'hospitals'"):
        assert len(qp.read_points(file)) == 1
    assert len(qp.read_points(file, layer="clinics")) == 1
    assert qp.read_points(f"{file}|layername=clinics|layername=hospitals")["name"].tolist() == ["Clinic", "Hospital"]
    with pytest.raises(qp.InputError, match="only as points"):
        qp.read_layer(f"{file}|layername=clinics|layername=hospitals")


def test_the_same_places_as_points_and_as_polygons_are_warned_of(tmp_path):
    villages = layer(shapely.box(X, Y, X + 50, Y + 50), shapely.box(X + 100, Y, X + 150, Y + 50))
    villages.to_file(tmp_path / "people.gpkg", layer="villages")
    villages.centroid.to_file(tmp_path / "people.gpkg", layer="villages_points")
    with pytest.warns(qp.QuickPathWarning, match="same places twice"):
        qp.read_points(tmp_path / "people.gpkg")


def test_a_layer_of_another_theme_is_no_doubt(tmp_path):
    assert qp.read_points(two_layers(tmp_path, ("clinics", "districts"), "gpkg"))["name"].tolist() == ["Clinic"]


def square(km):
    return shapely.box(X, Y, X + 1000 * km, Y + 1000 * km)


def test_regions_among_facilities_are_left_out():
    scene = read_scene(parallel_roads(1))
    units = layer(shapely.Point(X, Y), square(0.2), square(0.6), square(2), square(20), level=[4, 4, 3, 4, None])
    with pytest.warns(qp.QuickPathWarning):
        places = read_places(units.to_crs(4326), scene, name="facilities")
        bare = read_places(units.geometry, scene, name="sources")
    assert places.usable.tolist() == [True, True, False, True, False]
    assert note(scene.report, "facilities are regions rather than sites").examples == ("2", "4")
    assert note(scene.report, "facilities are polygons of over 1 km²").examples == ("3",)
    assert bare.usable.tolist() == [True, True, True, True, False]
    assert read_places(units, scene, name="population").usable.all()


def beds(values):
    scene = read_scene(parallel_roads(1))
    clinics = layer(*[shapely.Point(X, Y)] * len(values), beds=values)
    return amounts("beds", read_places(clinics, scene, name="facilities"), "capacity", "facilities").tolist()


@pytest.mark.parametrize(
    ("values", "numbers"),
    [
        (["1.200", "2.5"], [1.2, 2.5]),
        (["1.200", "2,5"], [1200, 2.5]),
        (["1.200", "1.300.000"], [1200, 1_300_000]),
        (["1,200", "2.5", " 1 200 "], [1200, 2.5, 1200]),
        (["#capacity+beds", "30"], [0, 30]),
    ],
)
def test_numbers_in_a_column_of_text(values, numbers):
    assert beds(values) == numbers


@pytest.mark.parametrize("text", ["1.200", "1,200"])
def test_text_that_may_be_a_decimal_or_thousands_is_refused(text):
    with pytest.raises(qp.InputError, match=r"may mean 1200 or 1\.2\."):
        beds([text, "850"])


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
def test_a_point_that_may_group_thousands_in_a_table_is_warned_of(save, name):
    with pytest.warns(qp.QuickPathWarning, match="'1.200' in the column 'people'"):
        qp.read_points(save("lon,lat,people\n33.77,-13.96,1.200\n33.8,-13.9,850", name))


def without_cpg(folder, name, encoding, place=HILL):
    layer(shapely.Point(place), crs=4326, name=[name]).to_file(folder / "places.shp", encoding=encoding)
    (folder / "places.cpg").unlink()
    with zipfile.ZipFile(folder / "places.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(folder / f"places.{suffix}", f"places.{suffix}")
    return [folder / "places.shp", folder / "places.zip"]


@pytest.mark.parametrize("name", ["Šumava", "Sacré-Cœur – l’hôpital", "Conceição"])
def test_a_shapefile_without_its_code_page_is_windows_1252(tmp_path, name):
    for file in without_cpg(tmp_path, name, "cp1252", (13.5, 49) if name == "Šumava" else HILL):
        assert qp.read_layer(file)["name"].tolist() == [name]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Plzeň", "cp1250"),
        ("Київ", "cp1251"),
        ("İzmir", "cp1254"),
        ("صنعاء", "cp1256"),
        ("Café", "cp850"),
        ("北京", "gbk"),
    ],
)
def test_another_code_page_is_warned_of(tmp_path, name, encoding):
    for file in without_cpg(tmp_path, name, encoding, (20, 45) if encoding in ("cp1250", "cp1254") else HILL):
        with pytest.warns(qp.QuickPathWarning, match="no .cpg file"):
            qp.read_layer(file)
        assert qp.read_layer(file, encoding=encoding)["name"].tolist() == [name]


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [(4269, -84.6, 39.1), (4258, 11.9, 48.1), (4326, 9.0, 9.2), (4326, 0.05, 5.6), (4283, 150, -33)],
)
def test_a_place_in_the_next_county_is_no_slip(crs, lon, lat):
    scene = read_scene(layer([(lon, lat), (lon + 0.2, lat + 0.1)], crs=crs))
    for their_crs in (4326, 3857, scene.frame.metric_crs):
        places = gpd.GeoSeries([shapely.Point(lon, lat), shapely.Point(lon, lat + 0.4)], crs=4326).to_crs(their_crs)
        assert read_places(places, scene, name="points").usable.all()
