"""Rasters and AccessMod's tables mean what their makers mean. The ground is 4 by 2 km, in cells of 100 m."""

import gzip
import math
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from grounds import placed, tobler
from raster_files import write_raster
from scenes import CORNER, at

import quickpath_core as qp
from quickpath_core.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
AREA = placed([shapely.box(0, 0, 4000, 2000)])
ROAD = shapely.LineString([(1000, 1000), (3000, 1000)])
EAST = 100 * (np.arange(40) + 0.5)  # of the cells' centres


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cells(value, dtype="float32"):
    return np.broadcast_to(value, (20, 40)).astype(dtype)


def tif(values, name="grid.tif", cell=100, west=0, **options):
    return write_raster(name, values, CORNER[0] + west, CORNER[1] + np.shape(values)[-2] * cell, cell, **options)


def minutes(net, start=(1000, 1000), end=(3000, 1000)):
    return net.paths([at(*start)], [at(*end)])["minutes"].fillna(np.inf).iloc[0]


def warned(net, words):
    return any(words in note.message for note in net.report.warnings)


def near(value):
    return pytest.approx(value, rel=0.03)


def with_a_band(value, rest, dtype="float32"):
    """A band of 400 m that crosses the ground."""
    return cells(np.where(abs(EAST - 2000) < 200, value, rest), dtype)


def accessmod(*rows):
    return pd.DataFrame(rows, columns=["class", "speed", "mode"])


@pytest.mark.parametrize(
    ("gap", "rest", "speeds"),
    [
        (-9999, 0.012, "minutes_per_m"),
        (np.inf, 0.012, "minutes_per_m"),
        (3e38, 0.012, "minutes_per_m"),
        (-3e38, 5, "kmh"),
        (-9999, 0.72, "seconds_per_m"),
        (-9999, 5, "kmh"),
    ],
)
def test_no_data_among_speeds_is_a_barrier(gap, rest, speeds):
    options = {"land_cover": tif(with_a_band(gap, rest), nodata=-9999), "cover_speeds": speeds}
    assert minutes(qp.Network(None, **options)) == np.inf
    assert minutes(qp.Network(None, **options), end=(1500, 1000)) == near(6)


@pytest.mark.parametrize(
    ("speeds", "missing", "expected"),
    [
        (accessmod((1, 2.5, "WALKING")), None, np.inf),
        ({1: 2.5, 255: 0}, None, np.inf),
        ({1: 2.5}, "blocked", np.inf),
        ({1: 2.5}, None, 43.2),
        (accessmod((1, 2.5, "WALKING")), "open", 43.2),
    ],
)
def test_no_data_among_classes(speeds, missing, expected):
    cover = tif(with_a_band(255, 1, "uint8"), nodata=255)
    net = qp.Network(None, land_cover=cover, cover_speeds=speeds, missing_cover=missing)
    assert minutes(net) == near(expected)
    assert warned(net, "has no land cover") == (missing is None and expected < np.inf)


def test_the_nodata_value_in_the_table():
    lowest = float(np.finfo("float32").min)
    cover = tif(with_a_band(lowest, 1), nodata=lowest)
    assert minutes(qp.Network(None, land_cover=cover, cover_speeds={1: 5, -3.402823e38: 0})) == np.inf
    cover = tif(with_a_band(0, 1, "uint8"), nodata=0)
    assert warned(qp.Network(None, land_cover=cover, cover_speeds={1: 5, 0: 1}), "that is the nodata value")


@pytest.mark.parametrize(
    ("value", "speeds", "trip", "words"),
    [
        (0.72, "minutes_per_m", "mixed", "Check the unit"),
        (0.012, "seconds_per_m", "mixed", "Check the unit"),
        (0.001, "minutes_per_m", "walk", "up to 60 km/h"),
        (1, {1: 60}, "one_ride", "up to 60 km/h"),
        (0.001, "minutes_per_m", "mixed", None),
        (1, {1: 5, 2: 60}, "walk", None),
    ],
)
def test_speeds_that_the_traveller_cannot_make_are_doubted(value, speeds, trip, words):
    net = qp.Network(None, land_cover=tif(cells(value)), cover_speeds=speeds, trip=trip)
    assert warned(net, words) if words else not net.report.warnings


def test_a_road_crosses_ground_without_data():
    friction = tif(with_a_band(-9999, 0.012), nodata=-9999)
    assert minutes(qp.Network(placed([ROAD]), speed=60, land_cover=friction, cover_speeds="minutes_per_m")) == near(2)


def test_no_path_leaves_the_only_raster():
    slow = qp.Network(None, land_cover=tif(cells(1, "uint8")), cover_speeds={1: 1})
    assert minutes(slow, (500, 100), (3500, 100)) == near(180)
    river = qp.Network(None, land_cover=tif(with_a_band(2, 1, "uint8")), cover_speeds={1: 5, 2: 0})
    cliff = qp.Network(None, elevation=tif(cells(500 + 400 * (EAST > 2000)), "dem.tif"), max_slope_deg=30)
    assert minutes(river) == minutes(cliff) == np.inf


def test_a_missing_tile_of_heights_is_a_warning():
    heights = tif(cells(np.where(EAST < 2400, 500 + EAST / 50, -9999)), nodata=-9999)
    net = qp.Network(None, elevation=heights, within=AREA)
    minutes(net, end=(2000, 1000))
    assert not warned(net, "missing tile")
    minutes(net, end=(3500, 1000))
    assert warned(net, "missing tile")


@pytest.mark.parametrize(("speeds", "along", "expected"), [({1: 2, 2: 60}, True, 3), ({1: 5, 2: 0.01}, False, 216)])
def test_cover_narrower_than_a_cell_survives_or_is_warned_of(speeds, along, expected):
    cover = np.ones((2400, 2400), "uint8")
    cover[1201] = 2
    y = (2400 - 1201.5) * 30
    options = {"land_cover": tif(cover, cell=30), "cover_speeds": speeds}
    start, end = (at(30_000, y), at(33_000, y)) if along else (at(30_000, y - 1500), at(30_000, y + 1500))
    field = qp.Network(None, **options).field(start, max_minutes=1.1 * expected)
    assert field.at([end])["minutes"].iloc[0] == near(expected)
    assert warned(qp.Network(None, **options, cell_size_m=100), "narrow strips")


def test_the_estimate_claims_no_maximum_and_a_large_one_is_a_warning():
    rough = 500 + 25 * np.random.default_rng(0).standard_normal((100, 200))
    net = qp.Network(None, elevation=tif(rough.astype("float32"), cell=20), within=AREA, cell_size_m=200)
    net.field(at(2000, 1000))
    assert warned(net, "Estimated error") and "at most" not in str(net.report)


@pytest.mark.parametrize(("mode", "factor"), [("WALKING", tobler(0.2)), ("MOTORIZED", 1)])
@pytest.mark.parametrize("as_class_speeds", [True, False])
def test_accessmods_mode_and_speed_hold_for_roads(mode, factor, as_class_speeds):
    table = accessmod((1, 1, "WALKING"), (1002, 6, mode))
    rasters = {"land_cover": tif(cells(1, "uint8")), "elevation": tif(cells(500 + 0.2 * EAST), "dem.tif")}
    speeds = {"cover_speeds": table, "class_speeds": table if as_class_speeds else None}
    net = qp.Network(placed([ROAD], kind=[1002]), road_class="kind", **speeds, **rasters)
    assert minutes(net) == near(20 * factor)


def test_a_slow_motorized_road_is_ridden():
    rasters = {"land_cover": tif(cells(1, "uint8")), "elevation": tif(cells(500 + 0.2 * EAST), "dem.tif")}
    table = accessmod((1, 1, "WALKING"), (1002, 5, "MOTORIZED"))
    net = qp.Network(placed([ROAD], kind=[1002]), road_class="kind", cover_speeds=table, **rasters)
    assert minutes(net) == near(24)


def test_nobody_walks_at_the_speed_of_a_motor():
    net = qp.Network(None, land_cover=tif(cells(1, "uint8")), cover_speeds=accessmod((1, 60, "MOTORIZED")), trip="walk")
    assert minutes(net) == near(24)


def count(population, **options):
    net = qp.Network(None, within=AREA)
    return net, net.field(at(2000, 1000)).coverage(population, options.pop("limit", 60), **options).iloc[0]


@pytest.mark.parametrize(
    ("fill", "dtype"),
    [(65535, "uint16"), (65534, "uint16"), (2**31 - 1, "int32"), (999_999_999, "int32"), (3e38, "float32")],
)
def test_a_fill_among_people_counts_as_nobody(fill, dtype):
    net, row = count(tif(with_a_band(fill, 2, dtype)))
    assert row["population"] == 1440 and warned(net, "stands for no data")


def test_a_density_is_read_as_one_or_doubted():
    assert count(tif(cells(500), unit="people per km2"))[1]["population"] == near(4000)
    assert warned(count(tif(cells(500), "population_density.tif"))[0], "per km²")
    assert warned(count(tif(cells(9000)))[0], "per km²")


@pytest.mark.parametrize(
    ("unit", "people"),
    [
        ("Einwohner je km²", 4000),
        ("people/ha", 400_000),
        ("persons per sq mi", 1544),
        ("people per 1 km cell", 400_000),
    ],
)
def test_the_unit_of_a_density(unit, people):
    assert count(tif(cells(500), unit=unit))[1]["population"] == near(people)


def test_a_density_is_doubted_by_its_description_or_its_crowds():
    assert not count(tif(cells(50)))[0].report.warnings
    with rasterio.open("grid.tif", "r+") as file:
        file.set_band_description(1, "Population density")
    assert warned(count("grid.tif")[0], "per km²")
    assert warned(count(tif(cells(300)))[0], "per km²")


@pytest.mark.parametrize(("highest", "rest", "is_doubted"), [(255, 2, True), (9999, 40, True), (255, 200, False)])
def test_a_small_fill_among_people_is_doubted(highest, rest, is_doubted):
    assert warned(count(tif(with_a_band(highest, rest, "int16")))[0], "far more than any other") == is_doubted


def test_a_colour_image_is_neither_people_nor_a_flood():
    picture = tif([cells(200, "uint8")] * 3)
    with pytest.raises(qp.InputError, match="colour image"):
        count(picture)
    with pytest.raises(qp.InputError, match="colour image"):
        qp.Network(placed([ROAD]), closures=picture)


@pytest.mark.parametrize(("stored", "scale"), [(0, 1), (-999, 1), (-9999, 0.1)])
def test_a_fill_among_heights_is_no_gorge(stored, scale):
    heights = cells(np.where(abs(EAST - 2000) < 100, stored, 1500 / scale), "int16")
    assert minutes(qp.Network(None, elevation=tif(heights, scale=scale), within=AREA)) == near(24)


def test_whole_metres_on_fine_cells_are_no_stairs():
    heights = np.tile((500 - 0.04 * 2 * np.arange(500)).round(), (100, 1)).astype("int16")
    net = qp.Network(None, elevation=tif(heights, cell=2))
    assert minutes(net, (100, 100), (900, 100)) == near(9.6 * tobler(-0.04))


def test_a_point_for_thousands_in_a_file_with_semicolons():
    rows = [
        f"{n};{at(500, n * 500)[0]:.0f};{at(500, n * 500)[1]:.0f};{beds}" for n, beds in ((1, "1.200"), (2, "2.500"))
    ]
    with open("clinics.csv", "w") as file:
        file.write("\n".join(["id;x;y;capacity", *rows]))
    net = qp.Network(placed([ROAD]))
    with pytest.warns(qp.QuickPathWarning, match="1.200"):
        net.allocate(placed([shapely.Point(700, 700)], people=[5000]), "clinics.csv", "capacity", weight="people")


def test_a_point_in_a_file_with_tabs_is_doubted(tmp_path):
    (tmp_path / "clinics.csv").write_text("id\tx\ty\tcapacity\n1\t500000\t5000000\t1.200\n")
    with pytest.warns(qp.QuickPathWarning, match="read as a decimal"):
        assert qp.read_points("clinics.csv", crs=AREA.crs)["capacity"].tolist() == [1.2]


def test_coarse_cells_give_a_small_zone_and_a_short_walk_their_share():
    coarse = tif(np.full((2, 4), 1000, "float32"), cell=1000)
    assert count(coarse, zones=placed([shapely.box(1000, 1000, 1400, 1400)]))[1]["population"] == near(160)
    assert count(coarse, limit=6)[1]["covered"] == near(1000 * math.pi * 0.25)
    served = qp.Network(None, within=AREA).allocate(coarse, [at(2000, 1000)], 9000, max_minutes=6).served
    assert served == near(1000 * math.pi * 0.25)


def test_the_people_of_a_polygon_can_be_spread_over_it():
    district = AREA.assign(people=8000)
    share = math.pi * 0.25 / 8
    assert count(district, limit=6, weight="people")[1]["covered"] == 8000
    assert count(district, limit=6, weight="people", spread=True)[1]["covered"] == near(8000 * share)
    net = qp.Network(None, within=AREA)
    options = {"weight": "people", "max_minutes": 6, "spread": True}
    district.to_file("district.gpkg")
    assert net.allocate("district.gpkg", [at(2000, 1000)], 9000, **options).served == near(8000 * share)
    assert net.site(district, [at(2000, 1000)], 1, **options).after == near(8000 * share)


def test_people_are_spread_along_a_thin_polygon_and_over_far_islands():
    ribbon = placed([shapely.LineString([(0, 0), (4000, 2000)]).buffer(5, cap_style="flat")], people=[1000])
    assert count(ribbon, limit=18, weight="people", spread=True)[1]["covered"] == near(3e6 / math.hypot(4000, 2000))
    islands = shapely.MultiPolygon([shapely.box(0, 0, 4000, 2000), shapely.box(2e6, 2e6, 2e6 + 4000, 2e6 + 2000)])
    assert count(placed([islands], people=[1000]), weight="people", spread=True)[1]["covered"] == near(500)


def test_slope_does_not_slow_a_ferry():
    ferry = placed([shapely.LineString([(1900, 1000), (2100, 1000)])], highway=[None], route="ferry", duration="00:10")
    ground = {
        "elevation": tif(cells(500 + 40 * (EAST > 2000))),
        "obstacles": placed([shapely.box(1901, -9e3, 2099, 9e3)]),
    }
    net = qp.Network(ferry, preset="osm", trip="walk", cell_size_m=25, **ground)
    assert minutes(net, (1900, 1000), (2100, 1000)) == near(10)


def test_a_dead_end_does_not_lift_a_tunnel():
    lines = [[(1000, 1000), (2000, 1000)], [(2000, 1000), (3000, 1000)], [(2000, 1000), (2000, 1100)]]
    tunnels = placed(map(shapely.LineString, lines), highway=["footway"] * 3, tunnel="yes")
    hill = tif(cells(500 + np.maximum(0, 300 - 0.4 * abs(EAST - 2000))))
    assert minutes(qp.Network(tunnels, preset="osm", trip="walk", elevation=hill, within=AREA)) == near(24)


def test_the_date_line_is_no_mountain():
    world = np.full((20, 36_000), 300, "int16")
    world[:, 3000:-3000] = 5000
    whole = write_raster("world.tif", world, -180, -16.7, 0.01, "EPSG:4326")
    tiles = [write_raster(f"{west}.tif", world[:, :50], west, -16.7, 0.01, "EPSG:4326") for west in (179.5, -180)]
    road = gpd.GeoDataFrame(geometry=[shapely.LineString([(179.98, -16.8), (-179.98, -16.8)])], crs=4326)
    flat = qp.Network(road, trip="walk").path((179.98, -16.8), (-179.98, -16.8)).minutes
    for heights in (whole, tiles):
        net = qp.Network(road, trip="walk", elevation=heights)
        assert net.path((179.98, -16.8), (-179.98, -16.8)).minutes == near(flat)


def test_a_geopackage_with_a_raster_and_points_must_be_told_apart():
    with (
        rasterio.open(tif(cells(1))) as source,
        rasterio.open("both.gpkg", "w", **source.meta | {"driver": "GPKG"}) as out,
    ):
        out.write(source.read())
    placed([shapely.Point(500, 500)]).to_file("both.gpkg", layer="homes")
    with pytest.raises(qp.InputError, match="layername="):
        count("both.gpkg")
    assert [count(f"both.gpkg|layername={name}")[1]["population"] for name in ("homes", "both")] == [1, 800]


@pytest.mark.parametrize("water", ["water", "river", "riverbank", "dock"])
def test_a_polygon_without_a_class_cuts_no_hole_in_water(water):
    cover = placed([shapely.box(1800, -100, 2200, 2100), shapely.box(1700, 900, 2300, 1100)], fclass=[water, None])
    assert minutes(qp.Network(None, land_cover=cover, cover_class="fclass", cover_speeds="osm", within=AREA)) == np.inf


@pytest.mark.parametrize(
    "tags",
    [
        {"landuse": ["recreation_ground"], "natural": ["water"]},
        {"landuse": ["military"], "natural": ["water"]},
        {"landuse": [None], "natural": [None], "waterway": ["riverbank"]},
    ],
)
def test_water_is_water_whatever_other_tags_it_has(tags):
    cover = placed([shapely.box(1800, -100, 2200, 2100)], **tags)
    assert minutes(qp.Network(None, land_cover=cover, cover_speeds="osm", within=AREA)) == np.inf


def test_heights_with_a_colour_table_are_heights():
    with rasterio.open(tif(cells(1200, "uint16"), nodata=65535), "r+") as file:
        file.write_colormap(1, {height: (height % 256, 128, 0, 255) for height in range(2000)})
    assert minutes(qp.Network(None, elevation="grid.tif")) == near(24)


def halves(folder):
    folder.mkdir()
    heights = cells(500 + 0.1 * EAST)
    return [tif(heights[:, first : first + 20], folder / f"{first}.tif", west=100 * first) for first in (0, 20)]


def test_tiles_as_a_list_a_folder_or_a_zip_and_a_choice_of_band(tmp_path):
    tiles = halves(tmp_path / "tiles")
    with zipfile.ZipFile("tiles.zip", "w") as archive:
        for tile in tiles:
            archive.write(tile, tile[-6:].strip("/\\"))
    banded = tif([cells(500), cells(500 + 0.1 * EAST)])
    for heights in (tiles, "tiles", "tiles.zip", f"{banded}|band=2"):
        assert minutes(qp.Network(None, elevation=heights)) == near(24 * tobler(0.1))
    assert warned(qp.Network(None, elevation=banded), "2 bands")
    assert count(tiles)[1]["population"] == near(800 * 700)


def zipped(name, *files):
    with zipfile.ZipFile(name, "w") as archive:
        for file in files:
            archive.write(file)
    return name


def test_tiles_in_subfolders_and_packed_one_by_one(tmp_path):
    (tmp_path / "tiles" / "east").mkdir(parents=True)
    zipped("tiles/west.zip", tif(cells(1)[:, :20], "west.tif"))
    east = tmp_path / tif(cells(2)[:, :20], "east.tif", west=2000)
    (tmp_path / "tiles" / "east" / "east.tif.gz").write_bytes(gzip.compress(east.read_bytes()))
    assert count("tiles")[1]["population"] == 1200
    assert count("tiles/east/east.tif.gz")[1]["population"] == 800


def test_the_zeros_that_pad_a_tile_hide_nothing():
    west = tif(cells(EAST < 2000), "west.tif")
    assert count([west, tif(cells(2)[:, :20], "east.tif", west=2000)])[1]["population"] == 1200


def test_rasters_of_the_same_ground_are_not_tiles():
    years = [tif(cells(1), "2015.tif"), tif(cells(2), "2020.tif")]
    for both in (years, zipped("people.zip", *years)):
        with pytest.raises(qp.InputError, match="different values for the same ground"):
            count(both)
    assert count("people.zip|layername=2020.tif")[1]["population"] == 1600


def test_a_zip_with_a_raster_and_points_must_be_told_apart():
    placed([shapely.Point(500, 500)]).to_file("homes.gpkg")
    zipped("both.zip", "homes.gpkg", tif(cells(1)))
    with pytest.raises(qp.InputError, match="layername="):
        count("both.zip")
    assert [count(f"both.zip|layername={name}")[1]["population"] for name in ("homes", "grid.tif")] == [1, 800]


def test_no_output_replaces_a_tile(tmp_path, capsys):
    tile = halves(tmp_path / "tiles")[0]
    source = f"<SimpleSource><SourceFilename>{tile}</SourceFilename></SimpleSource>"
    place = f"<SRS>EPSG:32632</SRS><GeoTransform>{CORNER[0]},100,0,{CORNER[1] + 2000},0,-100</GeoTransform>"
    band = f'<VRTRasterBand dataType="Float32" band="1">{source}</VRTRasterBand>'
    (tmp_path / "dem.vrt").write_text(f'<VRTDataset rasterXSize="20" rasterYSize="20">{place}{band}</VRTDataset>')
    before = (tmp_path / tile).read_bytes()
    (x, y) = at(500, 500)
    (tmp_path / "dem.xml").write_text((tmp_path / "dem.vrt").read_text())
    (tmp_path / "outer.vrt").write_text((tmp_path / "dem.vrt").read_text().replace(tile, "dem.xml"))
    for heights in ("dem.vrt", "dem.vrt|band=1", "outer.vrt", "tiles"):
        assert main(["raster", "--elevation", heights, "--sources", f"{x},{y}", "--cell-size", "100", "-o", tile]) == 2
        assert "overwrite an input" in capsys.readouterr().err
        with pytest.raises(qp.InputError, match="overwrite an input"):
            qp.Network(None, elevation=heights).field((x, y)).raster(100).to_file(tile)
    assert (tmp_path / tile).read_bytes() == before


def test_a_raster_as_closures_or_as_the_area():
    assert minutes(qp.Network(placed([ROAD]), closures=tif(with_a_band(0.3, 0)), within=AREA)) == np.inf
    island = tif(with_a_band(0, 1, "uint8"))
    assert minutes(qp.Network(None, within=island)) == np.inf
    assert minutes(qp.Network(placed([ROAD]), speed=60, within=island)) == pytest.approx(2)


def test_rasters_on_two_grids_both_close_the_ground():
    south = tif(with_a_band(0.3, 0)[:11], "south.tif")
    north = tif(
        np.tile(abs(EAST - 2000) < 200, (50, 1)).repeat(2, axis=1)[:, :70].astype("uint8"), "north.tif", cell=50
    )
    assert minutes(qp.Network(None, closures=south, within=AREA)) < np.inf
    assert minutes(qp.Network(None, closures=[south, north], within=AREA)) == np.inf


def test_fills_in_a_flood_map():
    net = qp.Network(placed([ROAD]), speed=60, closures=tif(with_a_band(3e38, 0)))
    assert minutes(net) == pytest.approx(2) and warned(net, "stands for no data")
    assert warned(qp.Network(placed([ROAD]), closures=tif(with_a_band(255, EAST < 500, "uint8"))), "hold 255")
    assert not warned(qp.Network(placed([ROAD]), closures=tif(with_a_band(255, 0, "uint8"))), "hold 255")
    with pytest.raises(qp.InputError, match="leaves no ground"):
        qp.Network(placed([ROAD]), within=tif(cells(0)))


@pytest.mark.parametrize(
    ("table", "grass", "water"), [("copernicus", 30, 80), ("corine", 231, 512), ("corine", 18, 41)]
)
def test_the_classes_of_copernicus_and_corine(table, grass, water):
    net = qp.Network(None, land_cover=tif(with_a_band(water, grass, "uint16")), cover_speeds=table)
    assert minutes(net) == np.inf and 6 <= minutes(net, end=(1500, 1000)) <= 10


def test_a_population_of_too_many_cells_is_refused_at_once(tmp_path):
    place = f"<SRS>EPSG:32632</SRS><GeoTransform>{CORNER[0]},1,0,{CORNER[1] + 2000},0,-1</GeoTransform>"
    band = '<VRTRasterBand dataType="Float32" band="1"/>'
    (tmp_path / "vast.vrt").write_text(
        f'<VRTDataset rasterXSize="200000" rasterYSize="200000">{place}{band}</VRTDataset>'
    )
    with pytest.raises(qp.LimitError, match="the limit is"):
        count("vast.vrt")


def campbell(slope):
    def speed(degrees):
        return 76.3271 / (math.pi * 22.0787 * (1 + ((degrees + 1.4579) / 22.0787) ** 2)) + 0.0525 - 0.00032002 * degrees

    return speed(0) / speed(math.degrees(math.atan(slope)))


OWN_CURVE = pd.DataFrame({"slope_percent": [-50, 0, 50], "kmh": [3, 4, 2]})


@pytest.mark.parametrize("slope", [-0.25, -0.1, -0.03, 0.05, 0.15, 0.27])
@pytest.mark.parametrize(
    ("curve", "factor"),
    [
        ("tobler", tobler),
        ("campbell", campbell),
        (OWN_CURVE, lambda slope: 4 / np.interp(slope, [-0.5, 0, 0.5], [3, 4, 2])),
    ],
)
def test_each_slope_curve_against_its_closed_form(slope, curve, factor):
    net = qp.Network(None, elevation=tif(cells(2000 + slope * EAST)), slope_curve=curve, cell_size_m=100)
    net.save("net.qpn")
    for each in (net, qp.load("net.qpn")):
        assert minutes(each, (1050, 1050), (3050, 1050)) == pytest.approx(24 * factor(slope), rel=1e-4)


def test_every_curve_takes_switchbacks_where_they_are_quicker():
    """At 20% this walker gains the most height in a minute, so a slope of 40% is climbed at that grade."""
    curve = {-0.5: 4, 0: 4, 0.2: 3, 0.21: 1, 0.5: 0.5}
    net = qp.Network(None, elevation=tif(cells(0.4 * EAST)), slope_curve=curve, cell_size_m=100)
    assert minutes(net, (1050, 1050), (3050, 1050)) == pytest.approx(24 * 4 / 3 * 2, rel=1e-3)


@pytest.mark.parametrize("curve", ["naismith", {0.1: 3}, {0.1: 3, 0.2: 2}, {-0.1: 3, 0.2: 0}])
def test_a_bad_slope_curve_is_refused(curve):
    with pytest.raises(qp.InputError, match="slope_curve"):
        qp.Network(None, elevation=tif(cells(500)), slope_curve=curve)
