"""The flags for the terrain, each with a time that is worked out by hand."""

import math
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from quickpath_core.cli import main

X = 500_000
Y = 5_000_000
ACROSS = f"road.gpkg --trip walk --start {X + 500},{Y + 100} --end {X + 500},{Y + 600}"  # 6 minutes on the flat
NORTH = np.repeat(np.arange(975, -500, -50.0), 40).reshape(30, 40)  # of each cell's centre, in metres from the road


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    gpd.GeoDataFrame(geometry=[shapely.LineString([(X, Y), (X + 1000, Y)])], crs=32632).to_file("road.gpkg")
    wood = shapely.box(X - 900, Y + 350, X + 1900, Y + 900)
    gpd.GeoDataFrame({"code": [2]}, geometry=[wood], crs=32632).to_file("wood.gpkg")
    Path("speeds.csv").write_text("class,speed\n2,2.5\n")
    grid = {
        "width": 40,
        "height": 30,
        "crs": "EPSG:32632",
        "transform": rasterio.Affine(50, 0, X - 500, 0, -50, Y + 1000),
    }
    for name, values in {"hill.tif": 500 + 0.2 * NORTH, "two.tif": 2 + 0 * NORTH}.items():
        with rasterio.open(name, "w", count=1, dtype="float64", **grid) as file:
            file.write(values, 1)

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("flags", "minutes"),
    [
        ("", 6),
        ("--elevation hill.tif --max-slope-deg 20", 6 * math.exp(3.5 * 0.2)),
        ("--land-cover two.tif --cover-speeds kmh", 15),
        ("--land-cover two.tif --cover-speeds speeds.csv", 12),
        ("--land-cover wood.gpkg --cover-class code --cover-speeds speeds.csv", 3 + 6),
    ],
)
def test_a_path(run, flags, minutes):
    printed = run(f"path {ACROSS} --cell-size-m 25 {flags}")
    assert float(printed.out.split()[0]) == pytest.approx(minutes, rel=0.005)
    assert "For travel on foot, over terrain in cells of 25 m" in printed.err


def test_the_climb_and_the_profile(run):
    printed = run(f"path {ACROSS} --elevation hill.tif --cell-size-m 25 --profile p.csv --profile p.svg -o map.svg")
    assert "100 m up and 0 m down" in printed.out
    assert pd.read_csv("p.csv")["height_m"].iloc[[0, -1]].tolist() == pytest.approx([520, 620], rel=0.001)
    assert all("cells of 25 m" in Path(file).read_text(encoding="utf-8") for file in ("p.svg", "map.svg"))


def test_a_raster_has_two_cell_sizes(run):
    line = f"raster road.gpkg --elevation hill.tif --sources {X},{Y}"
    assert "cells of 25 m" in run(f"{line} --terrain-cell-size-m 25 --cell-size-m 100 -o t.tif").err
    with rasterio.open("t.tif") as file:
        assert file.res == (100, 100)
    assert "Use --terrain-cell-size-m" in run(f"{line} --terrain-cell-size-m 0.001 --cell-size-m 9 -o t.tif", 2).err
    assert "Use --cell-size-m" in run(f"{line} --terrain-cell-size-m 25 --cell-size-m 0.001 -o t.tif", 2).err
    assert "would overwrite an input" in run(f"{line} --cell-size-m 100 -o hill.tif", 2).err
