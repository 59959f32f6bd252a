"""Whatever goes wrong, the old file stays whole and nothing is left behind."""

import errno
import os
import sqlite3
import sys
from contextlib import closing, contextmanager

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from quickpath_core.errors import InputError
from quickpath_core.outputs import write, write_chunks
from quickpath_core.outputs.atomic import replacing
from quickpath_core.outputs.batch import Batch
from quickpath_core.outputs.formats import Target


def points(count):
    xy = np.random.default_rng(1).uniform(0, 1000, (count, 2))
    return gpd.GeoDataFrame({"minutes": xy[:, 0]}, geometry=shapely.points(xy), crs=32632)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@contextmanager
def disk_full_after(size):
    """The system refuses to let any file grow past `size`, as on a full disk."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".fgb", ".shp", ".parquet", ".csv", ".xlsx", ".html", ".png"])
@pytest.mark.unix("limits the size of files with the module resource")
def test_full_disk(tmp_path, suffix):
    if suffix in (".parquet", ".png"):
        pytest.importorskip({".parquet": "pyarrow", ".png": "matplotlib"}[suffix])
    (tmp_path / "whole").mkdir()
    write(points(2000), tmp_path / "whole" / f"out{suffix}")
    size = max(map(len, contents(tmp_path / "whole").values()))
    folder = tmp_path / "full"
    folder.mkdir()
    write(points(3), folder / f"out{suffix}")
    before = contents(folder)
    for room in (size // 2, size - 10):  # midway, and as the file is closed
        with pytest.raises(InputError, match=f"Cannot write .*full.out{suffix}"), disk_full_after(room):
            write(points(2000), folder / f"out{suffix}")
        assert contents(folder) == before


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".gpkg"])
@pytest.mark.parametrize("interruption", [KeyboardInterrupt, RuntimeError])
def test_interrupted_stream(tmp_path, suffix, interruption):
    if suffix == ".parquet":
        pytest.importorskip("pyarrow")

    def chunks():
        yield pd.DataFrame({"n": np.arange(100_000)})
        raise interruption

    write(pd.DataFrame({"n": [1]}), tmp_path / f"out{suffix}")
    before = contents(tmp_path)
    with pytest.raises(interruption):
        write_chunks(chunks(), tmp_path / f"out{suffix}")
    assert contents(tmp_path) == before


def test_no_output_of_a_batch_lands_unless_all_do(tmp_path):
    write(points(3), tmp_path / "out.gpkg")
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt), Batch() as batch:
        batch.frame(points(5), Target(tmp_path / "out.gpkg"))
        batch.frame(points(5), Target(tmp_path / "out.csv"))
        raise KeyboardInterrupt
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing_step", range(10))
def test_a_shapefile_is_never_half_old_and_half_new(tmp_path, monkeypatch, failing_step):
    write(points(3), tmp_path / "out.shp")
    before = contents(tmp_path)
    rename = os.replace
    steps = iter(range(100))

    def interrupted(source, destination):
        rename(source, destination)
        if next(steps) == failing_step:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(points(5).to_crs(4326), tmp_path / "out.shp")
    assert contents(tmp_path) == before


def test_old_parts_that_cannot_go_back_are_kept(tmp_path, monkeypatch):
    write(points(3), tmp_path / "out.shp")
    before = contents(tmp_path)
    rename = os.replace

    def only_outwards(source, destination):
        if destination.parent == tmp_path:
            raise PermissionError(errno.EACCES, "Access is denied")
        rename(source, destination)

    monkeypatch.setattr(os, "replace", only_outwards)
    with pytest.raises(InputError, match="parts of the old file are left in") as raised:
        write(points(5), tmp_path / "out.shp")
    (kept,) = tmp_path.iterdir()
    assert str(kept) in str(raised.value) and contents(kept) == before


def test_a_forbidden_folder_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def forbidden(path, **_):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(type(tmp_path), "mkdir", forbidden)
    with pytest.raises(InputError, match=r"Access is denied.*another folder"), replacing(tmp_path / "out.txt", ()):
        pass
    assert len(tries) == 1


@pytest.mark.parametrize(
    ("platform", "private"), [("win32", False), pytest.param("linux", True, marks=pytest.mark.unix("needs file modes"))]
)
def test_on_windows_an_output_is_not_made_in_a_private_folder(tmp_path, monkeypatch, platform, private):
    monkeypatch.setattr(sys, "platform", platform)
    (tmp_path / "ordinary").mkdir()
    with replacing(tmp_path / "out.txt", ()) as temporary:
        temporary.write_text("new")
        mode = temporary.parent.stat().st_mode & 0o777
    assert mode == (0o700 if private else (tmp_path / "ordinary").stat().st_mode & 0o777)


def test_an_old_spatial_index_goes_with_its_shapefile(tmp_path):
    write(points(3), tmp_path / "out.shp")
    (tmp_path / "out.qix").write_text("outdated")
    (tmp_path / "out.qml").write_text("the user's style")
    write(points(5), tmp_path / "out.shp")
    assert sorted(contents(tmp_path)) == [f"out.{part}" for part in ("cpg", "dbf", "prj", "qml", "shp", "shx")]


def test_a_geopackage_that_another_program_has_open(tmp_path):
    path = tmp_path / "study.gpkg"
    write(points(3), path, layer="homes")
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("PRAGMA journal_mode=WAL")  # as QGIS opens it
        other.execute("CREATE TABLE notes AS SELECT 'saved a moment ago'")
        write(points(5), path, layer="result")
        assert other.execute("SELECT count(*) FROM result").fetchone() == (5,)
        assert other.execute("SELECT * FROM notes").fetchone() == ("saved a moment ago",)
        assert other.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    assert pyogrio.read_info(path, layer="homes")["features"] == 3


@pytest.mark.unix("needs symbolic links and file modes")
def test_links_and_permissions_are_kept(tmp_path):
    (tmp_path / "real.txt").write_text("old")
    (tmp_path / "real.txt").chmod(0o640)
    (tmp_path / "link.txt").symlink_to("real.txt")
    with replacing(tmp_path / "link.txt", ()) as temporary:
        temporary.write_text("new")
    assert (tmp_path / "link.txt").is_symlink()
    assert (tmp_path / "real.txt").read_text() == "new"
    assert (tmp_path / "real.txt").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("output", "source", "allowed"),
    [
        ("roads.shp", "roads.shp", False),
        ("roads.shp", "roads.dbf", False),
        ("roads.shp", ".", False),
        ("roads.csv", "roads.shp", True),
        ("alias.shp", "roads.shp", False),
        ("town.gpkg", "town.gpkg|layername=roads", False),
        ("town.gpkg|layername=ROADS", "town.gpkg", False),
        ("town.gpkg|layername=roads", "town.gpkg|layername=Roads", False),
        ("town.gpkg|layername=result", "town.gpkg", True),
        ("town.gpkg|layername=roads", "town.gpkg|layername=water", True),
    ],
)
def test_inputs_are_protected(tmp_path, monkeypatch, output, source, allowed):
    monkeypatch.chdir(tmp_path)
    write(points(3), "roads.shp")
    write(points(3), "town.gpkg", layer="roads")
    os.link("roads.shp", "alias.shp")
    if allowed:
        assert Target.parse(output).protect([Target.parse(source)]) is None
    else:
        with pytest.raises(InputError, match="would overwrite an input"):
            Target.parse(output).protect([Target.parse(source)])
