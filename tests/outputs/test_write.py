"""What is written reads back the same: every row, id and piece of text."""

import csv
import json
import sqlite3
import sys
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import quickpath_core as qp
from quickpath_core.errors import InputError, LimitError
from quickpath_core.outputs import formats, layers, write, write_chunks

FORMATS = [".gpkg", ".geojson", ".fgb", ".shp", ".parquet"]
HOSTILE = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=1", " =1", 'a,"b"\nc', "007", "-5", "Zürich"]


def read(path):
    return gpd.read_parquet(path) if path.suffix == ".parquet" else gpd.read_file(path)


def skip_without_library(suffix):
    if suffix in (".parquet", ".xlsx"):
        pytest.importorskip({".parquet": "pyarrow", ".xlsx": "openpyxl"}[suffix])


@pytest.fixture
def routes():
    lines = [shapely.LineString([(500_900, 5.2e6), (500_000, 5.201e6)]), None, shapely.LineString([(5e5, 5e6)] * 2)]
    columns = {"origin_id": ["007", None, "Zürich"], "fid": [3, 3, 1], "minutes": [1.5, np.nan, 1 / 3]}
    return gpd.GeoDataFrame(columns, geometry=lines, crs=32632)


@pytest.mark.parametrize("suffix", FORMATS)
def test_rows_ids_and_crs_survive(tmp_path, routes, suffix):
    skip_without_library(suffix)
    path = tmp_path / f"mes routes é{suffix}"
    write(routes, path)
    back = read(path)
    assert back["origin_id"].fillna("none").tolist() == ["007", "none", "Zürich"]
    assert back["fid"].tolist() == [3, 3, 1]
    np.testing.assert_allclose(back["minutes"], routes["minutes"], rtol=1e-14)
    assert back.geometry.isna().tolist() == [False, True, False]
    assert back.geometry[0].equals(routes.geometry[0])
    assert back.crs.to_epsg() == 32632
    assert {file.stem for file in tmp_path.iterdir()} == {"mes routes é"}


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_path_that_looks_like_a_url(tmp_path, routes, suffix):
    folder = tmp_path / "final! #2"
    folder.mkdir()
    write(routes, folder / f"a;b{suffix}")
    assert {file.stem for file in folder.iterdir()} == {"a;b"}
    for file in folder.iterdir():
        file.rename(tmp_path / f"plain{file.suffix}")
    assert len(read(tmp_path / f"plain{suffix}")) == 3


@pytest.mark.parametrize("suffix", [*FORMATS, ".csv", ".xlsx"])
def test_no_rows(tmp_path, routes, suffix):
    skip_without_library(suffix)
    write(routes[:0], tmp_path / f"none{suffix}")
    reader = {".csv": pd.read_csv, ".xlsx": pd.read_excel}.get(suffix, read)
    back = reader(tmp_path / f"none{suffix}")
    assert len(back) == 0
    assert suffix == ".geojson" or "minutes" in back


def test_geopackage_keeps_its_other_layers(tmp_path, routes):
    path = tmp_path / "study.gpkg"
    write(routes, path, layer="first")
    write(pd.DataFrame({"minutes": [1.0]}), f"{path}|layername=table")
    write(routes[:1], path, layer="first")
    write(routes, path)
    counts = {name: pyogrio.read_info(path, layer=name)["features"] for name, _ in pyogrio.list_layers(path)}
    assert counts == {"first": 1, "table": 1, "study": 3}


def test_a_layer_is_replaced_whatever_its_letter_case(tmp_path, routes):
    write(routes, tmp_path / "study.gpkg", layer="Result")
    write(routes[:1], tmp_path / "study.gpkg", layer="result")
    assert len(pyogrio.list_layers(tmp_path / "study.gpkg")) == len(read(tmp_path / "study.gpkg")) == 1


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".fgb", ".shp"])
@pytest.mark.filterwarnings("ignore:Several features with id")
def test_repeated_and_long_ids(tmp_path, routes, suffix):
    ids = [2**53 + 1, 2**53 + 1, 4]
    write(routes.set_axis(ids), tmp_path / f"out{suffix}")
    assert read(tmp_path / f"out{suffix}")["id"].tolist() == ids


def test_a_geopackage_keeps_its_raster(tmp_path, routes):
    rasterio = pytest.importorskip("rasterio")
    grid = {"crs": "EPSG:32632", "transform": rasterio.Affine(10, 0, 5e5, 0, -10, 5e6), "dtype": "float32"}
    with rasterio.open(tmp_path / "height.gpkg", "w", "GPKG", 4, 4, 1, **grid) as file:
        file.write(np.full((1, 4, 4), 7, np.float32))
    with pytest.raises(InputError, match="that layer is a raster"):
        write(routes, tmp_path / "height.gpkg")
    write(routes, tmp_path / "height.gpkg", layer="routes")
    with rasterio.open(tmp_path / "height.gpkg") as file:
        assert (file.read() == 7).all()


def test_a_geopackage_that_gdal_rejects_is_left_alone(tmp_path, routes):
    path = tmp_path / "study.gpkg"
    write(routes, path, layer="precious")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("DROP TABLE gpkg_spatial_ref_sys")
    before = path.read_bytes()
    with pytest.raises(InputError, match="Cannot write"):
        write(routes, path, layer="result")
    assert path.read_bytes() == before


def test_a_foreign_file_is_not_taken_for_a_geopackage(tmp_path, routes):
    path = tmp_path / "notes.gpkg"
    path.write_text("my notes, under the wrong name")
    with pytest.raises(InputError, match="does not open as a GeoPackage"):
        write(routes, path)
    assert path.read_text() == "my notes, under the wrong name"


def test_names_that_differ_only_in_case_or_are_reserved(tmp_path, routes):
    routes["Minutes"] = ["a", "b", "c"]
    routes["geom"] = [7, 8, 9]
    with pytest.warns(UserWarning, match="'Minutes' is written as 'Minutes_2'"):
        write(routes, tmp_path / "out.gpkg")
    back = read(tmp_path / "out.gpkg")
    assert back["Minutes_2"].tolist() == ["a", "b", "c"]
    assert back["geom"].tolist() == [7, 8, 9]


@pytest.mark.parametrize(
    ("ids", "lines"),
    [
        (pd.Index(["01", "01"], name="code"), ["code,n", '"01",1', '"01",2']),
        (pd.Index([10, 20]), ["id,n", "10,1", "20,2"]),
        (pd.Index([2**60 + 1, None], dtype=object), ["id,n", "1152921504606846977,1", ",2"]),
        (pd.Index([1, "1a"]), ["id,n", '"1",1', '"1a",2']),
        (pd.Index([(1, 2), (3, 4)], tupleize_cols=False), ["id,n", '"(1, 2)",1', '"(3, 4)",2']),
        (pd.CategoricalIndex([5, 6], name="n"), ["n_2,n", "5,1", "6,2"]),
        (pd.RangeIndex(2), ["n", "1", "2"]),
    ],
)
def test_the_index_becomes_a_column(tmp_path, ids, lines):
    write(pd.DataFrame({"n": [1, 2]}, index=ids), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines() == lines


def test_csv_runs_no_formula(tmp_path):
    write(pd.DataFrame({"=name": HOSTILE, "number": -1.5}), tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "number"]
    assert [row[0] for row in rows] == ["'" + text for text in HOSTILE[:6]] + HOSTILE[6:]
    assert {row[1] for row in rows} == {"-1.5"}
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_csv_holds_geometry_and_every_digit(tmp_path, routes):
    write(routes, tmp_path / "lines.csv")
    back = pd.read_csv(tmp_path / "lines.csv", dtype=str)
    assert float(back["minutes"][2]) == 1 / 3
    assert shapely.from_wkt(back["WKT"][0]) == routes.geometry[0]
    write(gpd.GeoDataFrame(geometry=[shapely.Point(-9.5, 47.25), None], crs=4326), tmp_path / "points.csv")
    assert (tmp_path / "points.csv").read_text() == "longitude,latitude\n-9.5,47.25\n,\n"


def test_spreadsheet_keeps_text_as_text(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    from openpyxl.utils.escape import unescape

    texts = [*HOSTILE, "<b>&amp;", "bell\x07"]
    write(pd.DataFrame({"name": texts, "long_id": 2**60 + 1, "minutes": 1.5}), tmp_path / "a[1].xlsx")
    _, *rows = openpyxl.load_workbook(tmp_path / "a[1].xlsx").active.rows
    assert [unescape(row[0].value) for row in rows] == texts
    assert {row[0].data_type for row in rows} == {"s"}
    assert (rows[0][1].value, rows[0][2].value) == (str(2**60 + 1), 1.5)


def test_spreadsheet_says_what_it_cannot_hold(tmp_path, routes, monkeypatch):
    with pytest.warns(UserWarning, match="no lines or polygons"):
        write(routes, tmp_path / "out.xlsx")
    monkeypatch.setattr(layers, "SHEET_ROWS", 2)
    with pytest.raises(LimitError, match=r"Use \.csv"):
        write(routes, tmp_path / "out.xlsx")


def test_geojson_falls_back_on_degrees_for_a_crs_it_cannot_name(tmp_path):
    point = gpd.GeoDataFrame(geometry=[shapely.Point(0, 0)], crs="+proj=aeqd +lon_0=9.5 +lat_0=47 +datum=WGS84")
    write(point, tmp_path / "out.json")
    feature = json.loads((tmp_path / "out.json").read_text())["features"][0]
    assert feature["geometry"]["coordinates"] == pytest.approx([9.5, 47])


def test_polygons_and_multipolygons_make_one_kind_of_layer(tmp_path):
    square = shapely.box(0, 0, 1, 1)
    write(gpd.GeoDataFrame(geometry=[square, square | shapely.box(2, 2, 3, 3)], crs=32632), tmp_path / "out.gpkg")
    assert pyogrio.list_layers(tmp_path / "out.gpkg")[0, 1] == "MultiPolygon"


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_chunks_reach_the_disk_as_they_come(tmp_path, suffix):
    skip_without_library(suffix)
    sizes = []

    def chunks():
        for origin in [None, "02", "03"]:
            sizes.append(sum(file.stat().st_size for file in tmp_path.rglob(f"*{suffix}")))
            yield pd.DataFrame({"origin_id": origin, "destination_id": np.arange(100_000), "minutes": 0.5})

    write_chunks(chunks(), tmp_path / f"matrix{suffix}")
    path = tmp_path / f"matrix{suffix}"
    back = pd.read_csv(path, dtype={"origin_id": str}) if suffix == ".csv" else pd.read_parquet(path)
    assert sizes[0] < sizes[1] < sizes[2]
    assert list(back.columns) == ["origin_id", "destination_id", "minutes"]
    assert back["origin_id"].fillna("none").tolist() == ["none"] * 100_000 + ["02"] * 100_000 + ["03"] * 100_000


@pytest.mark.parametrize(
    ("name", "message"),
    [("out.txt", "End the name in one of"), ("absent/out.csv", "does not exist"), ("out.shp", "without geometry")],
)
def test_bad_names(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write(pd.DataFrame({"n": [1]}), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_missing_library_is_named(tmp_path, routes, monkeypatch):
    monkeypatch.setitem(formats._NEEDS, ".parquet", ["absent_library"])
    with pytest.raises(InputError, match="pip install absent_library"):
        write(routes, tmp_path / "out.parquet")


def test_a_pyarrow_that_does_not_load(tmp_path, monkeypatch):
    (tmp_path / "pyarrow.py").write_text("raise ImportError('pyarrow requires NumPy 2.0 or newer')")
    (tmp_path / "roads.parquet").write_bytes(b"PAR1")
    table = pd.DataFrame({"a": [1]})
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pyarrow", raising=False)
    for use in (lambda: qp.write(table, tmp_path / "out.parquet"), lambda: qp.Network(tmp_path / "roads.parquet")):
        with pytest.raises(qp.InputError, match=r"does not load: pyarrow requires NumPy 2\.0"):
            use()
