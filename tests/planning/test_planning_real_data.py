"""The Comoros, with WorldPop's raster, and PySAL beside us."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import rasterio.features
from planning_helpers import times

import quickpath_core as qp
from benchmarks import scenario

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning", "ignore::DeprecationWarning:pulp")

PEOPLE = 869_595
ANJOUAN = np.s_[44.1:44.6, -12.5:-12.0]


@pytest.fixture(scope="module")
def land(data):
    return scenario.layer("comoros", "land")


@pytest.fixture(scope="module")
def raster(data):
    return data / "terrain" / "comoros_population.tif"


def network(roads, **options):
    return qp.Network(roads, speed="kmh", oneway="oneway", **options)


@pytest.mark.parametrize("ground", ["open", "land", "terrain"])
def test_the_population_adds_up(ground, data, land, raster):
    terrain = {
        "elevation": data / "terrain" / "comoros_dem.tif",
        "land_cover": data / "terrain" / "comoros_landcover.tif",
        "cover_speeds": data / "terrain" / "cover_speeds.csv",
        "cell_size_m": 300,
    }
    coast = land.to_crs(32738).buffer(100, 1).simplify(100)
    options = {"open": {}, "land": {"within": coast}, "terrain": terrain}[ground]
    net = network(scenario.roads("comoros"), **options)
    assert net.is_exact == (ground != "terrain")
    metric = land.to_crs(32738)
    land = land[4 * metric.area > 200 * metric.length].reset_index(drop=True)  # narrower islets share cells by area
    result = qp.Coverage(net.field(scenario.layer("comoros", "health"), "to"), raster, [30, 60, 1e5], zones=land)
    totals = result.totals.set_index("minutes")
    by_zone = result.table()
    off_the_coast = re.findall(r"([\d,]+) who are outside the study area", result.summary)
    left_out = sum(int(count.replace(",", "")) for count in off_the_coast)
    assert (totals["population"] + left_out).round().tolist() == [PEOPLE] * 3 and (left_out > 0) == (ground == "land")
    assert totals["covered"][1e5] + totals["unreached"][1e5] == pytest.approx(totals["population"][1e5], rel=1e-12)
    assert 0 < totals["share"][30] < totals["share"][60] < 1
    for table in (by_zone, result.table(by_source=True)):
        sums = table.groupby("minutes")[["population", "covered", "unreached"]].sum()
        np.testing.assert_allclose(sums, totals[sums.columns], rtol=1e-12)

    with rasterio.open(raster) as file:
        cells = file.read(1, masked=True).filled(0).astype(float)
        zone = rasterio.features.rasterize(
            zip(land.geometry, land.index, strict=True), cells.shape, fill=len(land), transform=file.transform
        )
    people = by_zone.query("minutes == 30")["population"]
    np.testing.assert_allclose(people[:-1], np.bincount(zone.ravel(), cells.ravel())[:-1], rtol=1e-9)
    assert round(people.iloc[-1]) + left_out == round(cells[zone == len(land)].sum()) == 47_850


@pytest.mark.parametrize("objective", ["coverage", "median"])
def test_siting_is_as_good_as_spopt(objective, raster):
    import pulp
    from spopt.locate import MCLP, PMedian

    with rasterio.open(raster) as file:
        blocks = file.read(1, masked=True).filled(0)[:1260, :1560].reshape(63, 20, 78, 20).sum(axis=(1, 3), dtype=float)
        row, column = np.nonzero(blocks)
        centres = gpd.points_from_xy(*file.xy(row * 20 + 10, column * 20 + 10))
    demand = gpd.GeoDataFrame({"people": blocks[row, column]}, geometry=centres, crs=4326).cx[ANJOUAN]
    net = network(scenario.roads("comoros").cx[ANJOUAN])
    places, clinics = (scenario.layer("comoros", name).cx[ANJOUAN] for name in ("places", "health"))
    minutes = np.hstack([times(net, demand, clinics), times(net, demand, places)])
    people = demand["people"].to_numpy()
    is_built = np.arange(minutes.shape[1]) < len(clinics)
    shared = {"p_facilities": len(clinics) + 5, "predefined_facilities_arr": is_built.astype(int)}
    if objective == "coverage":
        model = MCLP.from_cost_matrix(minutes, people, 20, **shared)
        limit = 20
    else:
        model = PMedian.from_cost_matrix(minutes, people, **shared)
        limit = None
    theirs = model.solve(pulp.PULP_CBC_CMD(msg=False), results=False).problem.objective.value()
    ours = net.site(demand, places, 5, clinics, "people", objective, limit)
    assert ours.gap == 0 and ours.after == pytest.approx(theirs, rel=1e-7) and ours.after != ours.before


@pytest.mark.usefixtures("data")  # as PySAL is not among the oldest libraries either
def test_the_manual_runs_with_its_recipe_for_pysal(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "planning.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    assert names["table"].query("minutes == 5")["population"].sum() == names["homes"]["population"].sum()
    assert "Two new clinics" in (tmp_path / "sites.html").read_text(encoding="utf-8")
    assert names["change"].totals["lost"].sum() > 0 and len(names["chain"].links) == 3
    assert (
        0 < len(names["needed"]) < 3
        and names["net"].field(names["needed"], "to").at(names["homes"])["minutes"].max() <= 25
    )
