"""Files are whole or untouched, and other layers survive."""

import errno
import os
import resource
import signal

import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from support import TRIP, add, at, beside_the_road, column, memory, minutes, one_road, run, save


def layer_names(path):
    dataset = ogr.Open(str(path))
    return sorted(layer.GetName() for layer in dataset)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".csv", ".fgb", ".sqlite"])
def test_a_file_is_written_and_written_over(tmp_path, suffix):
    target = tmp_path / "mes résultats" / f"le chemin{suffix}"
    for kmh in (50, 20):
        result = run("path", INPUT=one_road(), DEFAULT_SPEED=kmh, OUTPUT=str(target), **TRIP)
        assert result["OUTPUT"] == str(target)
        assert [float(value) for value in column(result["OUTPUT"], "minutes")] == pytest.approx([beside_the_road(kmh)])
    assert not list(target.parent.glob(".*"))


def test_text_in_a_csv_is_never_a_formula(tmp_path):
    homes = memory("Point", [("Point(0 0)", "=1+1"), ("Point(5 5)", "-7")], "name:string")
    ends = {"START_POINTS": homes, "START_ID_FIELD": "name", "END_POINT": TRIP["END_POINT"]}
    result = run("paths", INPUT=one_road(), OUTPUT=str(tmp_path / "paths.csv"), **ends)
    assert column(result["OUTPUT"], "origin_id") == ["'=1+1", "-7"]


def test_a_geopackage_keeps_its_other_layers_also_while_open(tmp_path):
    file = tmp_path / "project.gpkg"
    roads = add(save(one_road(), file, "roads"))
    for _ in range(2):
        legs = f"ogr:dbname='{file}' table=\"my legs\" (geom)"
        result = run("path", INPUT=roads, OUTPUT=str(file), OUTPUT_LEGS=legs, **TRIP)
    assert layer_names(file) == ["my legs", "project", "roads"]
    assert column(result["OUTPUT"], "minutes") == pytest.approx([beside_the_road()])
    assert column(result["OUTPUT_LEGS"], "mode") == ["offroad", "road", "offroad"]
    assert QgsVectorLayer(result["OUTPUT"]).crs().authid() == "EPSG:32632"
    assert column(roads, "kmh") == [50]


def test_two_layers_in_a_new_geopackage(tmp_path):
    file = tmp_path / "new.gpkg"
    run("path", INPUT=one_road(), OUTPUT=f"{file}|layername=a", OUTPUT_LEGS=f"{file}|layername=b", **TRIP)
    assert layer_names(file) == ["a", "b"]
    with pytest.raises(QgsProcessingException, match="Two outputs"):
        run("path", INPUT=one_road(), OUTPUT=str(file), OUTPUT_LEGS=str(file), **TRIP)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_no_input_is_overwritten(tmp_path, suffix):
    roads = save(one_road(), tmp_path / f"roads{suffix}")
    with pytest.raises(QgsProcessingException, match="would overwrite an input"):
        minutes(roads, OUTPUT=roads)
    assert column(roads, "kmh") == [50]
    assert not list(tmp_path.glob(".*"))


def test_a_shapefile_whose_table_is_locked_stays_whole(tmp_path, monkeypatch):
    old = tmp_path / "path.shp"
    run("path", INPUT=one_road(), OUTPUT=str(old), **TRIP)
    before = {part: part.read_bytes() for part in tmp_path.iterdir()}
    replace = os.replace

    def as_on_windows(source, destination):
        """A file that a spreadsheet has open can be neither moved nor replaced."""
        if str(old.with_suffix(".dbf")) in (str(source), str(destination)):
            raise PermissionError(errno.EACCES, "It is being used by another process")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(QgsProcessingException, match=r"Cannot write .*path.shp.*Close any program"):
        run("path", INPUT=one_road(), OUTPUT=str(old), START_POINT=at(0, 50), END_POINT=at(500, 0))
    assert {part: part.read_bytes() for part in tmp_path.iterdir()} == before


def test_a_failed_run_leaves_the_old_file(tmp_path):
    old = tmp_path / "path.geojson"
    old.write_text("yesterday's work")
    with pytest.raises(QgsProcessingException, match="has no features"):
        run("path", INPUT=memory("LineString", []), OUTPUT=str(old), **TRIP)
    assert old.read_text() == "yesterday's work"
    assert list(tmp_path.iterdir()) == [old]


@pytest.mark.parametrize("suffix", [".geojson", ".csv", ".gpkg"])
def test_a_full_disk_leaves_the_old_file(tmp_path, town, suffix):
    old = tmp_path / f"graph{suffix}"
    save(one_road(), old)
    before = old.read_bytes()
    run("graph", **town.options)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (150_000 if suffix == ".gpkg" else 20_000, limits[1]))
    try:
        with pytest.raises(QgsProcessingException, match=r"Could not write|rows reached"):
            run("graph", OUTPUT=str(old), **town.options)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert old.read_bytes() == before
