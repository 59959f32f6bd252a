"""From a name or polygons to a folder, on a made-up coast whose every figure can be counted by hand."""

import hashlib
import io
import json
import runpy
from pathlib import Path

import geopandas as gpd
import made_up_sources as made_up
import numpy as np
import pytest
import rasterio
import shapely

import quickpath_core as qp
from quickpath_core.cli import main
from quickpath_core.fetching import extracts
from quickpath_core.fetching.borders import Borders
from quickpath_core.fetching.names import find_country
from quickpath_core.fetching.plan import make_plan
from quickpath_core.fetching.store import Store
from quickpath_core.outputs.geotiff import write_grid
from quickpath_core.runtime.progress import SILENT

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
ZOMBA = {"Boma": 48 * 49 * 2, "Thyolo É": 48 * 47 * 2}  # cells across and down, with two people in each


def plan_of(mirror, area="Zomba", margin_km=5):
    return make_plan(Borders(Store(mirror, None), find_country("MW"), SILENT), area, margin_km, SILENT)


def extracts_of(plan):
    return [each.remote.address.split("/")[-1].split("-")[0] for each in plan.files if each.remote.format == "pbf"]


def remove(mirror, pattern):
    files = list(mirror.rglob(pattern))
    assert files
    for file in files:
        file.unlink()


def content(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def people_by_zone(coverage):
    table = coverage.table().dropna(subset="zone_id")
    return dict(zip(table["zone_id"], table["population"], strict=True))


@pytest.fixture(scope="module")
def zomba(coast, tmp_path_factory):
    return qp.fetch_area("MW", "Zomba", tmp_path_factory.mktemp("zomba"), 5, coast.folder)


def test_the_layers(zomba, coast):
    roads = gpd.read_file(zomba.roads)
    assert sorted(roads["osm_id"].astype(int)) == [1, 2, 3, 4, 5, 14, 21]
    assert roads.set_index("osm_id")["other_tags"]["2"] == '"maxspeed"=>"60"'
    facilities = gpd.read_file(zomba.facilities).set_index("name")
    assert dict(facilities["kind"]) == {
        "Central": "hospital",
        "Posto": "clinic",
        "Unnamed health centre": "health centre",
    }
    assert set(facilities["source"]) == {"OpenStreetMap"}
    assert facilities.geometry["Central"].distance(coast.point(-1.8, 1.2)) < 1e-6
    assert gpd.read_file(zomba.places).drop(columns="geometry").to_numpy().tolist() == [["Zomba", "town", 900]]
    assert [gpd.read_file(each)["name"].tolist() for each in zomba.obstacles] == [["Chilwa"], ["Shire"]]
    assert gpd.read_file(zomba.zones).union_all().symmetric_difference(coast.box(-2, -4, 2, 4)).area < 1e-12
    assert qp.Scenario.load(zomba.file).settings == zomba.settings


def test_the_rasters_join_four_tiles(zomba, coast):
    for file, truth in ((zomba.elevation, coast.height), (zomba.land_cover, coast.cover)):
        with rasterio.open(file) as raster:
            values = raster.read(1)
            rows, columns = np.indices(values.shape) + 0.5
            x = raster.bounds.left + columns * raster.res[0]
            y = raster.bounds.top - rows * raster.res[1]
        is_clear = shapely.contains_xy(coast.land.buffer(-0.0005), x, y) & (abs(x - 36) > 3e-4) & (abs(y + 15) > 3e-4)
        assert is_clear.mean() > 0.3 and values[is_clear] == pytest.approx(truth(x, y)[is_clear], rel=1e-6)
    assert set(np.unique(values)) == {0, 10, 20, 30, 40}


def test_the_sea_is_a_barrier_and_the_border_is_not(zomba, coast):
    network = zomba.network(trip="walk", cell_size_m=200)
    across = network.path(coast.point(1.5, -2), coast.point(2.5, -2))
    assert across.length_m == pytest.approx(1075, rel=0.02)
    assert network.path(coast.point(-4, -3), coast.point(-4, -6.2)).legs["ferry"].any()
    assert gpd.read_file(zomba.within).contains(coast.point(-0.5, -5.5)).any()
    with pytest.raises(qp.NoPathError):
        network.path(coast.point(-0.5, -3.5), coast.point(-0.5, -5.5))


def test_the_people_and_the_credits(zomba, coast, tmp_path):
    coverage = zomba.changed("Quick", cell_size_m=200).coverage([60])
    assert people_by_zone(coverage) == ZOMBA
    with rasterio.open(zomba.population) as raster:
        assert next(raster.sample([coast.point(4.01, 0.01).coords[0]])) == [3]
    assert (
        main(["coverage", str(zomba.file), "--terrain-cell-size-m", "200", "--report", str(tmp_path / "r.html")]) == 0
    )
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    record = json.loads((zomba.file.parent / "sources.json").read_bytes())
    assert len({each["credit"] for each in record["sources"]}) == 5 and "official list" in record["notes"][0]
    for each in record["sources"]:
        place = each["address"].removeprefix("https://") + "index.html" * each["address"].endswith("/")
        assert each["sha256"] == hashlib.sha256((coast.folder / place).read_bytes()).hexdigest()
        assert each["credit"] in report and np.datetime64(each["date"]) > np.datetime64("2020")


def test_an_area_across_180_degrees(tmp_path):
    fiji = made_up.Coast(tmp_path / "m", write_grid, west=180)
    scenario = qp.fetch_area("MWI", "Zomba", tmp_path / "a", 5, fiji.folder)
    assert len(gpd.read_file(scenario.roads)) == 7
    assert people_by_zone(scenario.changed("Quick", cell_size_m=200).coverage([60])) == ZOMBA


@pytest.mark.parametrize(("area", "metres"), [("Likoma", 500), ("Zomba", 0)])
def test_people_just_off_the_coast_count_unless_a_neighbours_would_too(coast, mirror, tmp_path, area, metres):
    def people(x, y):
        return shapely.contains_xy(coast.malawi.buffer(0.002), x, y)

    place = made_up.PEOPLE.format("MWI", "mwi")
    made_up.Mirror(mirror, write_grid).raster(place, coast.box(-7, -9, 3, 5).bounds, made_up.CELL, people, None)
    scenario = qp.fetch_area("MW", area, tmp_path / "a", 1, mirror)
    assert scenario.nearest_zone_m == metres
    assert ("just off the coast" in (tmp_path / "a/sources.json").read_text(encoding="utf-8")) == (not metres)


@pytest.mark.parametrize("given", ["mw", "MWI", " malawi"])
def test_a_country_is_a_code_or_a_name(given):
    assert find_country(given).long_code == "MWI"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("Malwi", None), r"'Malawi \(MW\)'"),
        (("MW", "Zumba"), "Did you mean 'Zomba'"),
        (("MW", "boma"), "'Boma, West', 'Boma, Zomba'"),
        (("MW", "Xyz"), "Choose among 'Boma, West'"),
        (("KE", None), "no borders of Kenya"),
        (("MW", 5), "name of a district"),
        (("MW", shapely.Point(36, -15)), "no polygons"),
        (("MW", shapely.box(10, 10, 11, 11)), "outside Malawi"),
        (("MW", shapely.box(5e5, 5e6, 6e5, 6e6)), "not longitudes"),
        (("MW", "nowhere.gpkg"), "does not exist"),
    ],
)
def test_a_wrong_place_gets_the_candidates(coast, tmp_path, arguments, message):
    with pytest.raises(qp.InputError, match=message):
        qp.fetch_area(*arguments, tmp_path / "a", mirror=coast.folder)
    assert not (tmp_path / "a").exists()


def test_the_zones_of_each_kind_of_area(coast, mirror, tmp_path):
    assert list(plan_of(mirror, None).area.zones) == ["West", "Zomba"]
    assert list(plan_of(mirror, "thyolo e").area.zones) == ["Thyolo É"]
    assert plan_of(mirror, "Boma, West").area.shape.equals(coast.box(-6, -4, -2.05, 4))
    assert list(plan_of(mirror, coast.box(-1, -1, 1, 1)).area.zones) == ["Boma", "Thyolo É"]
    wards = gpd.GeoDataFrame({"Name": ["A", "A"]}, geometry=[coast.box(0, 0, 1, 1), coast.box(1, 0, 2, 1)], crs=4326)
    wards.to_crs(32736).to_file(tmp_path / "wards.gpkg")
    assert list(plan_of(mirror, str(tmp_path / "wards.gpkg")).area.zones) == ["A (1)", "A (2)"]
    remove(mirror, "MWI/ADM1/index.html")
    remove(mirror, "MWI/ADM0/index.html")
    assert list(plan_of(mirror, None).area.zones) == ["Likoma", "Boma (1)", "Boma (2)", "Thyolo É"]


def test_only_what_the_margin_reaches_is_needed(mirror):
    assert extracts_of(plan_of(mirror)) == ["malawi", "mozambique"]
    for pattern in ("moz*.*", "*MOZ*.geojson", "*E036*.tif"):
        remove(mirror, pattern)
    plan = plan_of(mirror, "West", 1)
    assert extracts_of(plan) == ["malawi"] and len(plan.files) == 6 and not plan.report.warnings


def test_a_neighbours_missing_files_are_warnings_if_only_the_margin_needs_them(mirror):
    remove(mirror, "moz*.*")
    with pytest.warns(qp.QuickPathWarning):
        plan = plan_of(mirror)
    assert [each.kind for each in plan.report.warnings] == ["people", "extracts"]
    with pytest.raises(qp.InputError, match="moz_pop"):
        plan_of(mirror, shapely.box(36.01, -15.01, 36.03, -15))


def test_the_land_of_a_neighbour_that_no_source_names_is_open_and_gets_a_warning(coast, mirror, tmp_path):
    index = mirror / made_up.INDEX
    index.write_text(index.read_text().replace('"MZ"', "").replace("Mozambique", "East"))
    with pytest.warns(qp.QuickPathWarning, match="no country"):
        scenario = qp.fetch_area("MW", "Thyolo É", tmp_path / "a", 2, mirror)
    assert gpd.read_file(scenario.within).contains(coast.line((1, 2), (3, 2))).any()


def test_a_continent_is_taken_for_the_margin_only_if_it_is_small(mirror, monkeypatch):
    (mirror / made_up.EXTRACT.format("mozambique")).unlink()
    (mirror / made_up.EXTRACT.format("africa")).write_bytes(bytes(9000))
    assert extracts_of(plan_of(mirror)) == ["africa"]
    monkeypatch.setattr(extracts, "LARGE_BYTES", 5000)
    assert extracts_of(plan_of(mirror)) == ["malawi"]


@pytest.mark.parametrize(
    "pattern", ["*S15_00_E035*.tif", "*S18E036*", "mwi_pop*", "malawi-*", "index-v1*", "*ADM2.geo*"]
)
def test_a_file_that_the_area_needs_is_named(mirror, tmp_path, pattern):
    name = next(mirror.rglob(pattern)).name
    remove(mirror, pattern)
    with pytest.raises(qp.InputError, match=f"{name}.*by hand"):
        qp.fetch_area("MW", "Zomba", tmp_path / "new/a", 1, mirror)
    assert not (tmp_path / "new").exists()


def test_a_tile_at_sea_may_be_missing(mirror):
    remove(mirror, "*S16_00_E036*.tif")
    remove(mirror, "*S18E036*")
    island = shapely.box(35.95, -15.08, 35.97, -15.07)
    sea = made_up.Mirror(mirror, write_grid)
    sea.borders("MWI", 0, [("Malawi", island)])
    (mirror / made_up.BORDERS.format("MOZ", 0)).unlink()
    plan = plan_of(mirror, island, 4)
    assert plan.reach.bounds[2] > 36 and not plan.lacking_heights


def test_open_sea_within_an_outline_is_a_barrier_and_needs_no_heights(coast, mirror, tmp_path):
    edited = made_up.Mirror(mirror, write_grid)
    edited.borders("MWI", 0, [("Malawi", coast.box(-6, -9, 2, 4))])
    place = made_up.COVER.format("S18E036")
    edited.raster(place, coast.box(0, -10, 10, 0).bounds, made_up.CELL, lambda x, _: 0 * x, 0)
    remove(mirror, "*S16_00_E036*.tif")
    land = gpd.read_file(qp.fetch_area("MW", coast.box(-5, -8, 1, -5), tmp_path / "a", 0, mirror).within).union_all()
    assert [land.contains(coast.point(x, -7)) for x in (-4, -2, 0.5)] == [True, False, False]


def test_a_folder_that_exists_loses_nothing(mirror, tmp_path):
    folder = tmp_path / "a"
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")

    def cancel(_, message):
        if message == "Writing the layers":
            raise KeyboardInterrupt

    qp.fetch_area("MW", "Likoma", folder, 0, mirror)
    qp.fetch_area("MW", "Likoma", folder, 1, mirror)
    before = content(folder)
    assert before["notes.txt"] == b"mine" and json.loads(before["sources.json"])["margin_km"] == 1
    with pytest.raises(KeyboardInterrupt):
        qp.fetch_area("MW", "Likoma", folder, 0, mirror, progress=cancel)
    with pytest.raises(qp.InputError, match="another area, Likoma"):
        qp.fetch_area("MW", "Zomba", folder, 0, mirror)
    assert content(folder) == before
    (folder / "scenario.json").write_text("edited")
    with pytest.raises(qp.InputError, match=r"scenario\.json exists"):
        qp.fetch_area("MW", "Likoma", folder, 0, mirror)


def test_an_area_with_nothing_on_it_is_walked(coast, tmp_path):
    scenario = qp.fetch_area("MW", coast.box(-5.5, 2.5, -5, 3), tmp_path, 0, coast.folder)
    assert (scenario.roads, scenario.facilities, scenario.obstacles) == (None, None, None)
    walk = scenario.network(cell_size_m=100).path((35.946, -14.974), (35.949, -14.974))
    assert walk.minutes == pytest.approx(60 * 0.3227 / 2.5, rel=0.02)


def test_the_command_shows_the_sizes_and_asks(server, tmp_path, capsys, monkeypatch):
    words = ["fetch", "Malawi", "Likoma", "--mirror", server.url, "--margin-km", "1", "-o", str(tmp_path / "a")]
    for answer in ("n\n", ""):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        assert main(words) == 2
    assert main([*words, "--dry-run"]) == 0
    shown = capsys.readouterr()
    assert "WorldPop 2025, 0.1 MB. Licence: CC BY 4.0" in shown.out and "--yes" in shown.err
    assert not server.gets(".tif") and not server.gets(".pbf")
    assert main([*words, "--list"]) == 0 and capsys.readouterr().out.startswith("Boma, West\nBoma, Zomba\n")
    assert main([*words, "--yes"]) == 0 and qp.Scenario.load(tmp_path / "a/scenario.json").name == "Likoma"


def test_the_maintainers_check(server, capsys):
    check = runpy.run_path(str(Path(__file__).parents[2] / "tools/check_addresses.py"))["main"]
    words = ["--mirror", server.url, "--margin-km", "1", "MW", "Likoma"]
    assert check(words) == 0 and "mwi_pop_2025" in capsys.readouterr().out
    remove(server.folder, "mwi_pop*")
    assert check(words) == 1 and "WorldPop" in capsys.readouterr().out


def test_a_real_extract(data, tmp_path):
    source = data / "as_saved/andorra.osm.pbf"
    box = shapely.box(1.45, 42.48, 1.6, 42.56)
    andorra = made_up.Mirror(tmp_path / "m", write_grid)
    andorra.borders("AND", 0, [("Andorra", box)])
    andorra.extract("andorra", ["AD"], box.buffer(0.5), source.read_bytes())
    andorra.path(made_up.HEIGHTS.format("N42_00_E001_00")).write_bytes((data / "terrain/andorra_dem.tif").read_bytes())
    for place, value in ((made_up.COVER.format("N42E000"), 30), (made_up.PEOPLE.format("AND", "and"), 1)):
        andorra.raster(place, box.bounds, made_up.CELL, lambda x, _, value=value: np.full(x.shape, value), 0)
    scenario = qp.fetch_area("Andorra", None, tmp_path / "a", 0, andorra.folder)
    roads = gpd.read_file(scenario.roads)
    direct = qp.read_layer(source, kind="roads")
    assert set(direct["osm_id"][direct.intersects(box)]) <= set(roads["osm_id"]) < set(direct["osm_id"])
    assert "Andorra la Vella" in set(gpd.read_file(scenario.places)["name"])
    assert "hospital" in set(gpd.read_file(scenario.facilities)["kind"])
