"""Each command gives what the library gives, from roads and from a saved network."""

import re
import shlex
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import quickpath_core as qp
from quickpath_core.cli import main, parser
from quickpath_core.options import OPTIONS
from quickpath_core.sample import valley_town

TOWN = valley_town()
ROADS = "demo.gpkg --speed speed_kmh --oneway oneway --access access --obstacles demo.gpkg|layername=water"
HOMES = "demo.gpkg|layername=homes"
CLINICS = "demo.gpkg|layername=clinics"
TRIP = "--start {},{} --end {},{}".format(*TOWN.start, *TOWN.end)
MANUAL = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def network():
    return qp.Network(TOWN.roads, **TOWN.options)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main(["demo", "."]) == 0
        assert main(f"prepare {ROADS} -o saved.qpn".split()) == 0
    return folder


@pytest.fixture
def run(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def run(line):
        capsys.readouterr()
        status = main(shlex.split(line))
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return printed

    return run


def test_demo(folder, network):
    legs = gpd.read_file(folder / "demo.gpkg", layer="legs")
    assert legs["minutes"].sum() == pytest.approx(network.path(TOWN.start, TOWN.end).minutes, rel=1e-12)
    assert set(legs["mode"]) == {"road", "offroad"}
    assert "Motorway east" in set(TOWN.roads["name"][legs["road_id"].dropna().astype(int)])
    assert (folder / "demo.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "demo.html").read_text(encoding="utf-8").startswith("<!DOCTYPE html>")


def test_the_demo_shows_what_the_terrain_changes(run, folder):
    printed = run("demo again").out
    (flat, hilly), (wide, narrow) = (map(float, re.findall(each, printed)) for each in (r": (\d+) min", r"(\S+) km²"))
    assert hilly > 1.2 * flat and narrow < wide
    assert "over terrain in cells of 20 m" in (folder / "again/terrain.html").read_text(encoding="utf-8")


def test_every_example_in_the_manual_runs(run):
    lines = "".join(re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL)).replace("\\\n", " ").splitlines()
    for line in lines:
        assert "Wrote" in run(line.removeprefix("quickpath ")).err
    assert {line.split()[1] for line in lines} == set(parser.build()[1]) - {"demo", "fetch"}  # it needs a server


def test_the_script_on_the_page_of_scenarios_runs(folder, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    monkeypatch.chdir(folder)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "lose it" in capsys.readouterr().out


def test_the_manual_names_every_option():
    pages = MANUAL + (Path(__file__).parents[2] / "docs" / "questions.md").read_text(encoding="utf-8")
    for command in parser.build()[1].values():
        for action in command._actions:
            assert action.dest in OPTIONS or any(flag in pages for flag in action.option_strings or [""]), (
                action.option_strings
            )


@pytest.mark.parametrize("roads", [ROADS, "saved.qpn"])
def test_path(run, network, roads):
    expected = network.path(TOWN.start, TOWN.end)
    printed = run(f"path {roads} {TRIP} -o trip.gpkg --line trip.gpkg|layername=whole")
    assert printed.out.startswith(f"{expected.minutes:.3f} minutes, {expected.length_m:.0f} m")
    assert gpd.read_file("trip.gpkg", layer="trip")["mode"].tolist() == expected.legs["mode"].tolist()
    assert gpd.read_file("trip.gpkg", layer="whole")["minutes"].tolist() == pytest.approx([expected.minutes])


@pytest.mark.parametrize(
    "points",
    [
        "--start -8.61,-41.15 --end -8.6,-41.15",
        "--from -8.61 -41.15 --to=-8.6,-41.15",
        "--start '(-8.61, -41.15)' --end -8.6, -4.115e1",
    ],
)
def test_negative_coordinates(run, points):
    road = gpd.GeoDataFrame(geometry=[shapely.LineString([(-8.61, -41.15), (-8.6, -41.15)])], crs=4326)
    road.to_file("west.geojson")
    printed = run(f"path {points} west.geojson --default_speed 60")
    assert float(printed.out.split()[0]) == pytest.approx(0.8395, rel=1e-3)  # 0.01 degrees there is 839.5 m
    assert "Computing in" in printed.err
    assert run(f"path {points} west.geojson --speed 60 -q").err == ""


def test_points_in_another_crs_or_in_a_file(run):
    start, end = gpd.GeoSeries(shapely.points([TOWN.start, TOWN.end]), crs=32632).to_crs(4326)
    Path("end.csv").write_text(f"lat,lon\n{end.y},{end.x}\n")
    in_degrees = run(f"path saved.qpn --start {start.x},{start.y} --end end.csv --points-crs EPSG:4326")
    assert in_degrees.out == run(f"path saved.qpn {TRIP}").out


def test_paths_keep_ids_and_rows_without_an_answer(run, network):
    Path("farms.csv").write_text("code;east;north\n007;500380,0;5200150\n=x;504800;5202200\n")
    printed = run("paths saved.qpn --origins farms.csv --origin-id code --destinations 504900,5203780")
    header, first, second = printed.out.splitlines()
    assert header == "origin_id,destination_id,minutes,length_m,offroad_m,status"
    assert first.startswith('"007",0,')
    assert float(first.split(",")[2]) == pytest.approx(network.path(TOWN.start, TOWN.end).minutes, rel=1e-9)
    assert second.startswith('"\'=x",0,,')
    assert "1 of 2 rows have no time" in printed.err


@pytest.mark.parametrize(
    ("options", "settings"),
    [("", {}), ("--nearest 1", {"nearest": 1}), ("--max-minutes 4", {"max_minutes": 4}), ("--workers 2", {})],
)
def test_matrix(run, network, options, settings):
    pytest.importorskip("pyarrow")
    expected = network.matrix(TOWN.homes, TOWN.clinics.set_index("name"), **settings)
    points = f"--origins {HOMES} --destinations {CLINICS} --destination-id name"
    run(f"matrix saved.qpn {points} {options} -o m.csv -o m.parquet -o m.gpkg")
    for table in (pd.read_csv("m.csv"), pd.read_parquet("m.parquet"), pyogrio.read_dataframe("m.gpkg")):
        assert table["origin_id"].tolist() == expected["origin_id"].tolist()
        assert table["destination_id"].fillna("").tolist() == expected["destination_id"].fillna("").tolist()
        np.testing.assert_allclose(table["minutes"], expected["minutes"], rtol=1e-9)


@pytest.mark.unix("the clock that Dask uses on Windows never settles under Wine")
def test_matrix_on_a_dask_cluster(run):
    distributed = pytest.importorskip("distributed")
    line = f"matrix saved.qpn --origins {HOMES} --destinations {HOMES}"
    settings = {"n_workers": 1, "processes": False, "protocol": "tcp://", "host": "127.0.0.1"}
    with distributed.LocalCluster(dashboard_address="127.0.0.1:0", **settings) as cluster:
        on_cluster = run(f"{line} --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks > 0
    assert on_cluster.out == run(line).out


def test_nearest(run, network):
    homes = TOWN.homes.assign(status="lived in", fid=1)
    qp.write(homes.to_crs(4326), "people.csv")
    printed = run(
        f"nearest saved.qpn --points people.csv --sources {CLINICS} --source-id name --direction to "
        "--delay-minutes delay_minutes --population population --minutes 5 10 --shares shares.csv "
        "-o near.gpkg --paths near.gpkg|layername=paths"
    )
    field = network.field(TOWN.clinics.set_index("name"), direction="to", delay_minutes="delay_minutes")
    expected = field.at(homes)
    written = gpd.read_file("near.gpkg", layer="near")
    np.testing.assert_allclose(written["minutes"], expected["minutes"], rtol=1e-7)
    assert written["source_id"].tolist() == expected["source_id"].tolist()
    assert set(written["input_status"]) == {"lived in"}
    assert written.crs == TOWN.roads.crs
    assert len(gpd.read_file("near.gpkg", layer="paths")) == len(homes)
    within = [homes["population"][expected["minutes"] <= limit].sum() for limit in (5, 10)]
    assert pd.read_csv("shares.csv")["population"].tolist()[:2] == within
    assert f"Within 5 minutes: {within[0]:,} ({within[0] / homes['population'].sum():.1%})" in printed.out


def test_raster(run, network):
    rasterio = pytest.importorskip("rasterio")
    run(f"raster saved.qpn --sources {CLINICS} --cell-size 50 --bounds 501000 5201000 503000 5202500 -o t.tif")
    expected = network.field(TOWN.clinics).raster(50, bounds=(501000, 5201000, 503000, 5202500))
    with rasterio.open("t.tif") as file:
        np.testing.assert_allclose(file.read(1), expected.minutes, rtol=1e-6)


@pytest.mark.parametrize(
    ("command", "call"),
    [
        (
            "isochrones --minutes 2,4 --rings --by-source",
            lambda field: field.isochrones([2, 4], tolerance_m=20, rings=True, by_source=True),
        ),
        ("catchments", lambda field: field.catchments(tolerance_m=20)),
        ("pathmap", lambda field: field.path_map(tolerance_m=20)),
    ],
)
def test_polygons(run, network, command, call):
    printed = run(f"{command} --sources {CLINICS} --max-minutes 6 --tolerance-m 20 -o p.fgb saved.qpn -o p.png")
    expected = call(network.field(TOWN.clinics, max_minutes=6))
    np.testing.assert_allclose(gpd.read_file("p.fgb").area, expected.area, rtol=1e-6)
    assert "true to 20 m" in printed.err


def test_graph(run, network):
    run(f"graph {ROADS} -o graph.shp")
    assert gpd.read_file("graph.shp")["minutes"].sum() == pytest.approx(network.to_geodataframe()["minutes"].sum())


@pytest.mark.parametrize(
    ("build", "query"), [("", "--destinations 502320,5202710"), ("--destination 502320,5202710", "")]
)
def test_index(run, network, build, query):
    run(f"index saved.qpn --epsilon 0.5 {build} --origins {HOMES} {query} -o i.qpi -o built.csv")
    run(f"index i.qpi --origins {HOMES} {query} -o loaded.csv")
    assert Path("built.csv").read_text() == Path("loaded.csv").read_text()
    ratio = pd.read_csv("loaded.csv")["minutes"] / network.paths(TOWN.homes, (502320, 5202710))["minutes"]
    assert ratio.between(1 - 1e-9, 1.5).all()
    assert run(f"path i.qpi {TRIP}").out == run(f"path saved.qpn {TRIP}").out
