import pandas as pd
import pytest
from input_helpers import UTM, X, Y, note, parallel_roads, quiet, read_scene, scene_of, speeds

from quickpath_core.errors import InputError
from quickpath_core.inputs.places import read_places
from quickpath_core.inputs.reading import read_points
from quickpath_core.report import QuickPathWarning

pytestmark = quiet
POINTS = "id,name,lon,lat,people\n007,Süd,15.6034,48.41,1250\n12,Café,15.5871,48.403,80\n"
SEMICOLONS = POINTS.replace(",", ";").replace(".", ",")


@pytest.fixture
def save(tmp_path):
    def save(content, name="Orte für März.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def coordinates(points):
    return points.get_coordinates().to_numpy().tolist()


@pytest.mark.parametrize(
    "content",
    [
        POINTS,
        *(POINTS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        POINTS.replace("\n", "\r\n"),
        POINTS.replace("\n", "\r"),
        POINTS.replace(",", "\t").encode("utf-16"),
        POINTS.replace(",", " | "),
        POINTS.replace(",", " "),
        POINTS.replace("\n", ",,\n") + ",,,,\n\n",
        SEMICOLONS,
        SEMICOLONS.replace("1250", "1.250"),
        "sep=;\n" + SEMICOLONS,
        "Clinics, by latitude and longitude;;;;\n\n" + SEMICOLONS,
        "# exported\n" + POINTS + "# end\n",
        POINTS + "Total,,31.19,96.81,1330\n",
        POINTS.replace("15.6034", '"15,6034"').replace("1250", "1 250"),
        POINTS.replace("15.6034", "15.6034°E").replace("48.41,", "48°24'36\"N,"),
        POINTS.replace("15.6034", "１５．６０３４"),
        *(
            POINTS.replace("lon,lat", names)
            for names in ("LONGITUDE, Latitude ", "lng,lat", "Long (deg),Lat (deg)", "decimalLongitude,decimalLatitude")
        ),
    ],
)
def test_a_point_table_as_people_save_it(save, content):
    points = read_points(save(content), default_crs=UTM)
    assert points.crs.to_epsg() == 4326
    assert points.index.tolist() == ["007", "12"]
    assert points["name"].tolist() == ["Süd", "Café"]
    assert points["people"].tolist() == [1250, 80]
    assert coordinates(points) == [pytest.approx(xy, abs=1e-12) for xy in ([15.6034, 48.41], [15.5871, 48.403])]


@pytest.mark.parametrize(
    "content",
    [
        "X,Y\n545000.5,5362000\n",
        "Northing;Easting\n5.362.000;545.000,5\n",
        'POINT_X,POINT_Y\n"545,000.5","5,362,000"\n',
        "E\tN\n545 000,5\t5'362'000\n",
        "WKT\nPOINT (545000.5 5362000)\n",
        "lon,lat,x,y\n1,2,545000.5,5362000\n",
    ],
)
def test_projected_coordinates(save, content):
    assert coordinates(read_points(save(content), crs=UTM)) == [[X + 0.5, Y]]


def test_named_columns_and_the_types_of_the_rest(save):
    file = save("a,b,key,zip,tel,delay,x\n1,2,5,01067,+43,1.5,\n3,4,,1010,+44,NULL,\n")
    points = read_points(file, x="A", y="b", id_column="key", crs=UTM)
    assert coordinates(points) == [[1, 2], [3, 4]]
    assert str(points.index[0]) == "5" and points.index[1] is pd.NA
    assert points[["zip", "tel"]].to_numpy().tolist() == [["01067", "+43"], ["1010", "+44"]]
    assert points["delay"].fillna(-1).tolist() == [1.5, -1]
    assert read_points(save("id,x,y\nNA,1,2\n1.10,1,2\n"), crs=UTM).index.tolist() == ["NA", "1.10"]


def test_a_legacy_code_page_is_warned_of_unless_it_is_named(save):
    file = save("name,lon,lat\nŁódź,19,51\n".encode("cp1250"))
    with pytest.warns(QuickPathWarning, match="Windows-1252"):
        read_points(file)
    assert read_points(file, encoding="cp1250")["name"].tolist() == ["Łódź"]


def test_rows_without_coordinates_are_kept_and_the_notes_reach_the_report(save):
    scene = read_scene(parallel_roads(1))
    places = read_places(save(f"id,x,y\na,{X},{Y}\nb,,\nc,not found,5\n"), scene, name="origins")
    assert places.status.tolist() == ["ok", "no geometry", "no geometry"]
    assert note(scene.report, "'not found'").warning
    assert note(scene.report, "taken to be in WGS 84 / UTM zone 33N")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("lon,lat\n", "no rows"),
        ("15.6,48.4\n15.7,48.5\n", "no coordinate columns"),
        ("name;place\na;b\n", "columns are 'name', 'place'"),
        ("lon,lat\n15,6,48,4\n", "Line 2 .* has 4 values"),
        ('lon,lat,name\n15,48,"open\n16,49,b\n', "Line 2 .* never closed"),
        ("from_lon,from_lat,to_lon,to_lat\n1,2,3,4\n", "several coordinate columns"),
        ("lon,lat,lon\n1,2,3\n", "several columns named 'lon'"),
        ("lon,lat\neast,north\n", "'east', 'north' .* cannot be read"),
        ("x;y\n545,000;362,000\n", "decimal comma or a thousands"),
        (b"PK\x03\x04\x00\x00" + bytes(range(1, 200)), "not a text file"),
    ],
)
def test_unusable_point_tables(save, content, message):
    with pytest.raises(InputError, match=message):
        read_points(save(content), default_crs=UTM)


def test_x_and_y_need_a_crs(save):
    with pytest.raises(InputError, match="which CRS"):
        read_points(save("x,y\n1,2\n"))


def test_workbooks(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def workbook(name, *rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    points = read_points(workbook("p.xlsx", ["Clinics"], [], ["id", "lon", "lat"], ["007", 15.6034, 48.41]))
    assert (points.index.tolist(), coordinates(points)) == (["007"], [[15.6034, 48.41]])
    table = workbook("c.xlsx", ["class", "km/h"], ["a", 62.5])
    assert speeds(scene_of(["a"], "road_class", class_speeds=table)) == pytest.approx([62.5])


@pytest.mark.parametrize(
    "content",
    [
        "highway,kmh\nGüterweg,7.5\n1,80\n",
        "Güterweg,7.5\n1,80",
        "Klasse;Tempo\r\nGÜTERWEG;7,5\r\n1;80\r\n;\r\n".encode("cp1252"),
        "class\tspeed\nGüterweg\t7.5 km/h\n1.0\t80\n".encode("utf-16"),
        "\ufeffSpeeds, 2024\n\nclass,speed\nGüterweg,7.5\n1,80\nother,\n",
        "speed,class\n7.5,Güterweg\n80,1\n",
        ",class,speed\n0,Güterweg,7.5\n1,1,80\n",
        "class,lanes,speed,remark\nGüterweg,1,7.5,slow\n1,2,80,\n",
        f"class,speed (m/s)\nGüterweg,{7.5 / 3.6}\n1,80 km/h\n",
    ],
)
def test_a_class_table_as_people_save_it(save, content):
    assert speeds(scene_of(["Güterweg", 1], "road_class", class_speeds=save(content))) == pytest.approx([7.5, 80])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("class,speed\n", "holds no speeds"),
        ("class,speed\na,quick\nb,5\n", "'a' the speed 'quick'"),
        ("class,speed\na,7,5\n", "Line 2 .* more values"),
        ("a,7,5\nb,50\n", "Line 1 .* more values"),
        ("class,speed\na,5\nb;6\n", "Line 3"),
        ("class,dry,wet\na,50,30\n", "Cannot tell"),
        ("class,speed\na,5\na,6\n", "two different"),
    ],
)
def test_unusable_class_tables(save, content, message):
    with pytest.raises(InputError, match=message):
        scene_of(["a"], "road_class", class_speeds=save(content))
