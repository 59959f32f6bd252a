"""The flags for the trip and the ground, each with a time that is worked out by hand."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from quickpath_core.cli import main

X = 500_000
Y = 5_000_000
ALONG = f"--start {X},{Y} --end {X + 1000},{Y}"  # 1.2 minutes at 50 km/h, and 12 on foot


def save(name, *shapes, **columns):
    moved = shapely.transform(list(shapes), lambda xy: xy + [X, Y])  # noqa: RUF005
    gpd.GeoDataFrame(columns, geometry=moved, crs=32632).to_file(name)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save("gapped.gpkg", shapely.LineString([(0, 0), (600, 0)]), shapely.LineString([(610, 0), (1000, 0)]))
    save("tagged.gpkg", shapely.LineString([(0, 0), (1000, 0)]), highway=["residential"], maxspeed=["10"])
    save("block.gpkg", shapely.box(400, -300, 600, 300))
    save("sea.gpkg", shapely.box(-100, -100, 1100, 400))

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("flags", "minutes", "words"),
    [
        ("gapped.gpkg", 0.99 * 1.2 + 0.12, "changing freely"),
        ("gapped.gpkg --trip one_ride", 0.6 * 1.2 + 0.4 * 12, "one ride"),
        ("gapped.gpkg --trip one_ride --max-gap-m 15", 0.99 * 1.2 + 0.12, "one ride"),
        ("gapped.gpkg --trip own_vehicle --boarding-minutes 2", 2 + 0.6 * 1.2 + 0.4 * 12, "2 min to board"),
        ("gapped.gpkg --trip walk --walk-speed 6", 0.99 * 10 + 0.12, "For travel on foot\n"),
        ("gapped.gpkg --trip walk --closures block.gpkg", 1200 * 0.012, "on foot"),
        ("tagged.gpkg --preset osm --trip one_ride --vehicle bicycle", 6, "bicycle"),
        ("tagged.gpkg", 1.2, "--preset osm"),
        ("--within sea.gpkg --obstacles block.gpkg", 1200 * 0.012, "all travel is off-road"),
    ],
)
def test_a_path(run, flags, minutes, words):
    printed = run(f"path {flags} {ALONG}")
    assert float(printed.out.split()[0]) == pytest.approx(minutes, abs=0.001)
    assert words in printed.err


def test_a_picture_names_the_trip_and_what_is_ridden(run, tmp_path):
    run(f"path gapped.gpkg --trip one_ride --boarding-minutes 2 --walk-speed 6 {ALONG} -o p.html -o p.svg")
    for file in ("p.html", "p.svg"):
        text = (tmp_path / file).read_text(encoding="utf-8")
        for words in (
            "one ride",
            "Riding: 600 m, 0.7 min",
            "On foot, on roads: 390 m",
            "Off-road: 10 m",
            "Waiting: 2.0",
        ):
            assert words in text


def test_a_matrix_with_lengths(run):
    run(f"matrix gapped.gpkg --origins {X},{Y} --destinations {X + 1000},{Y} --lengths -o m.csv")
    assert pd.read_csv("m.csv")["length_m"].tolist() == pytest.approx([1000])


def test_refusals(run):
    assert "Give ROADS" in run(f"path {ALONG}", status=2).err
    assert "would overwrite an input" in run(f"path gapped.gpkg --within sea.gpkg {ALONG} -o sea.gpkg", status=2).err
    run("prepare gapped.gpkg --trip walk -o walk.qpn")
    assert "For travel on foot\n" in run(f"path walk.qpn {ALONG}").err
    assert "--trip cannot change it" in run(f"path walk.qpn --trip mixed {ALONG}", status=2).err


def test_a_misplaced_point_does_not_stretch_the_picture(run, tmp_path):
    (tmp_path / "homes.csv").write_text(f"x,y\n{X},{Y + 50}\n{X + 900},{Y}\n0,0\n")
    run(f"nearest gapped.gpkg --sources {X},{Y} --points homes.csv -o n.svg")
    text = (tmp_path / "n.svg").read_text(encoding="utf-8")
    assert "1 of 3 rows have nothing to draw" in text and " km " not in text
