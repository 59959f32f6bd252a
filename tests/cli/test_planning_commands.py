"""coverage, allocate and site give what the library gives."""

import io
import shlex

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import quickpath_core as qp
from quickpath_core.cli import main
from quickpath_core.sample import valley_town

TOWN = valley_town()
CLINICS = TOWN.clinics.set_index("name").assign(beds=[1500, 600, 300])
HOMES = "homes.gpkg --weight population"
ZONES = "--zones zones.gpkg --zone-id district"


@pytest.fixture(scope="module")
def network():
    return qp.Network(TOWN.roads, **TOWN.options)


@pytest.fixture
def run(network, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    network.save("town.qpn")
    TOWN.homes.to_file("homes.gpkg")
    CLINICS.to_file("clinics.gpkg")
    west = shapely.box(499_000, 5_199_000, 503_000, 5_205_000)
    gpd.GeoDataFrame({"district": ["West"]}, geometry=[west], crs=TOWN.homes.crs).to_file("zones.gpkg")
    grid = rasterio.Affine(500, 0, 500_000, 0, -500, 5_204_000)
    with rasterio.open("people.tif", "w", "GTiff", 12, 8, 1, TOWN.homes.crs, grid, "float32") as file:
        file.write(np.full((1, 8, 12), 2.5, dtype="float32"))

    def run(line, status=0):
        command, *words = shlex.split(line)
        found = main([command, "town.qpn", *words])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


def test_coverage(run, network, tmp_path):
    line = f"coverage --sources clinics.gpkg --source-id name --population people.tif --minutes 5,10 {ZONES}"
    printed = run(f"{line} --by-source --zone-layer z.gpkg --squares s.gpkg --report r.html --title 'A < B'")
    expected = network.fork().field(CLINICS).coverage("people.tif", [5, 10], None, "zones.gpkg", "district", True)
    table = pd.read_csv(io.StringIO(printed.out))
    assert table["source_id"].fillna("").tolist() == expected["source_id"].fillna("").tolist()
    np.testing.assert_allclose(table[["population", "covered"]], expected[["population", "covered"]])
    assert "Of 120 people" in printed.err and "A &lt; B" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (
        gpd.read_file("z.gpkg")["population"].tolist() == [120] and gpd.read_file("s.gpkg")["population"].sum() == 240
    )


def test_allocate(run, network, tmp_path):
    line = f"allocate --demand {HOMES} --facilities clinics.gpkg --facility-id name --capacity beds --max-minutes 6"
    printed = run(f"{line} -o loads.csv --flows flows.gpkg --unserved left.geojson --report r.html {ZONES}")
    expected = network.fork().allocate(TOWN.homes, CLINICS, "beds", "population", 6)
    assert printed.out == expected.summary.replace("3 facilities", "3 facilities (clinics)") + "\n"
    assert pd.read_csv("loads.csv", index_col="name")["load"].to_dict() == expected.facilities["load"].to_dict()
    assert gpd.read_file("flows.gpkg")["facility_id"].tolist() == expected.flows["facility_id"].tolist()
    assert gpd.read_file("left.geojson")["people"].sum() == expected.population - expected.served > 0
    assert "West clinic" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_site(run, network):
    run(f"site --demand {HOMES} --existing clinics.gpkg --count 2 --max-minutes 3 -o sites.gpkg --report r.html")
    expected = network.fork().site(TOWN.homes, None, 2, CLINICS, "population", max_minutes=3).sites
    assert gpd.read_file("sites.gpkg").set_index("id")["gain"].to_dict() == expected["gain"].to_dict()
    line = "site --demand people.tif --demand-cell-m 1000 --candidates clinics.gpkg --candidate-id name --count 1"
    table = pd.read_csv(io.StringIO(run(f"{line} --objective median --direction from").out))
    options = {"objective": "median", "direction": "from", "demand_cell_m": 1000}
    assert table["name"].tolist() == network.fork().site("people.tif", CLINICS, 1, **options).sites.index.tolist()
    assert table["gain"].isna().all()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"site --demand {HOMES} --count 2", "needs --max-minutes"),
        (f"site --demand {HOMES} --count 2 --max-minutes 5 --minutes 9", "Add --report"),
        (f"site --demand {HOMES} --count 2 --max-minutes 5 -o homes.gpkg", "would overwrite an input"),
        ("site --demand nobody.tif --count 2 --max-minutes 5", "does not exist"),
        (f"allocate --demand {HOMES} --facilities clinics.gpkg --capacity name", "Town clinic (0)"),
        (f"coverage --population {HOMES} --sources clinics.gpkg --minutes 5 --zone-layer z.gpkg", "Add --zones"),
        (f"coverage --population {HOMES} --sources clinics.gpkg --minutes 5 --report r.pdf", ".html"),
    ],
)
def test_bad_input(run, line, message):
    assert message in run(line, status=2).err
