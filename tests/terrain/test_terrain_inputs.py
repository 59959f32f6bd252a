"""Rasters, polygons and tables as people have them."""

import importlib.util

import numpy as np
import pandas as pd
import pytest
import shapely
from grounds import grid_file, minutes, network, placed
from pyproj import Transformer
from raster_files import write_raster
from scenes import CORNER, CRS, at

import quickpath_core as qp
from quickpath_core.inputs.terrain import voids

ROAD = [[(-590, -590), (-580, -590)]]
WEST = at(-200, 5)
EAST = at(200, 5)
CLIMB = minutes(400, slope=0.1)


def ramp(x, y):
    return 500 + 0.1 * x


def stripe(x, y):
    return 1 + (abs(x) < 100)


def across(**options):
    return network(**{"cell_size_m": 20} | options).path(WEST, EAST)


@pytest.mark.parametrize(("crs", "cell"), [("EPSG:4326", 0.0003), ("EPSG:3857", 40), ("EPSG:32633", 25)])
def test_a_dem_in_another_crs(tmp_path, crs, cell):
    to_own = Transformer.from_crs(CRS, crs, always_xy=True)
    x, y = to_own.transform(*CORNER)
    steps = (np.arange(100) - 49.5) * cell
    east = to_own.transform(*np.meshgrid(x + steps, y - steps), direction="INVERSE")[0]
    dem = write_raster(tmp_path / "z.tif", ramp(east - CORNER[0], 0), x - 50 * cell, y + 50 * cell, cell, crs)
    assert across(elevation=dem).minutes == pytest.approx(CLIMB, rel=1e-4)


@pytest.mark.parametrize(
    ("stored", "options"),
    [
        (lambda z: (z - 300) * 10, {"dtype": "int16", "scale": 0.1, "offset": 300}),
        (lambda z: z / 0.3048, {"unit": "ft"}),
        (lambda z: z / 0.3048, {"crs": "EPSG:32632+8228"}),  # heights in feet, by the CRS alone
    ],
)
def test_scale_offset_and_feet(tmp_path, stored, options):
    path = across(elevation=grid_file(tmp_path / "z.tif", lambda x, y: stored(ramp(x, y)), **options))
    assert (path.minutes, path.ascent_m) == pytest.approx((CLIMB, 40), rel=1e-4)
    assert path.profile.height_m[0] == pytest.approx(480, abs=0.01)


@pytest.mark.parametrize(("value", "nodata"), [(-32768, -32768), (np.nan, None), (-9999, None)])
def test_voids_are_filled_from_their_edges_and_reported(tmp_path, value, nodata):
    dem = grid_file(
        tmp_path / "z.tif", lambda x, y: np.where(np.hypot(x - 150, y) < 120, value, ramp(x, y)), nodata=nodata
    )
    net = network(elevation=dem)
    assert net.path(WEST, EAST).minutes == pytest.approx(CLIMB, rel=1e-4)
    assert "About 3.0% of the open ground" in str(net.report)  # 108 of its 3,600 cells
    assert "1 of 2 points (50.0%) have no height" in str(net.report)
    assert ("taken as voids" in str(net.report)) == (value == -9999)


def test_a_very_large_void_meets_its_edges(monkeypatch):
    monkeypatch.setattr(voids, "MOST_SOLVED", 300)
    plane = np.add.outer(np.arange(101), np.arange(90)).astype(np.float32)
    heights = plane.copy()
    heights[20:80, 11:70] = np.nan
    voids.fill_voids(heights, lambda: None)
    assert abs(heights - plane).max() < 4
    assert abs(heights - plane)[20, 11:70].max() < 1


@pytest.mark.filterwarnings("ignore:.*from every road")
def test_a_vrt_of_tiles_far_larger_than_the_area_is_read_by_window(tmp_path):
    """The whole would take 4 TB."""
    grid_file(tmp_path / "z.tif", ramp)
    tiles = [
        f'<SimpleSource><SourceFilename relativeToVRT="1">z.tif</SourceFilename><SourceBand>1</SourceBand>'
        f'<SrcRect xOff="{left}" yOff="0" xSize="35" ySize="70"/>'
        f'<DstRect xOff="{20_000 + left}" yOff="20000" xSize="35" ySize="70"/></SimpleSource>'
        for left in (0, 35)
    ]
    (tmp_path / "all.vrt").write_text(
        f'<VRTDataset rasterXSize="1000000" rasterYSize="1000000"><SRS>{CRS}</SRS>'
        f"<GeoTransform>{CORNER[0] - 400_700}, 20, 0, {CORNER[1] + 400_700}, 0, -20</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1"><NoDataValue>-1</NoDataValue>{"".join(tiles)}</VRTRasterBand>'
        "</VRTDataset>"
    )
    net = network(ROAD, elevation=tmp_path / "all.vrt", within=None, cell_size_m=50)
    assert net.path(WEST, EAST).minutes == pytest.approx(CLIMB, rel=1e-4)
    assert net.scene.terrain.elevation.grid.values.size < 2_000_000
    with pytest.warns(qp.QuickPathWarning, match="terrain was not read"):
        net.field([WEST], max_minutes=5).at([at(15_000, 0)])


if importlib.util.find_spec("rasterio"):

    def test_an_open_dataset_is_read_and_left_open(tmp_path):
        import rasterio

        with rasterio.open(grid_file(tmp_path / "z.tif", ramp)) as dataset:
            assert across(elevation=dataset).minutes == pytest.approx(CLIMB, rel=1e-4)
            assert not dataset.closed
        with pytest.raises(qp.InputError, match="is closed"):
            across(elevation=dataset)


@pytest.mark.parametrize(
    "speeds",
    [
        {1: 4, "2": "2"},
        pd.Series({1.0: 4, 2.0: 2}),
        pd.DataFrame({"label": ["a", "b"], "Speed": [4, 2], "Class": [1, 2]}),
        "1,4\n2,2",
        "Cover speeds\nclass;label;speed\n1;grass;4,0\n2;forest;2",
        "code,speed (m/s)\n1,1.1111111\n2,0.5555556",
    ],
)
def test_tables_of_speeds(tmp_path, speeds):
    if isinstance(speeds, str):
        (tmp_path / "speeds.csv").write_text(speeds)
        speeds = tmp_path / "speeds.csv"
    path = across(land_cover=grid_file(tmp_path / "cover.tif", stripe, dtype="uint8"), cover_speeds=speeds)
    assert path.minutes == pytest.approx(3 + 6, rel=1e-5)
    assert path.legs.speed_kmh.tolist() == pytest.approx([0.4 / 9 * 60], rel=1e-5)
    assert "ascent_m" not in path.legs and path.ascent_m is None


@pytest.mark.parametrize(
    ("speeds", "values", "expected"),
    [("kmh", (4, 2), 9), ("minutes_per_m", (0.015, 0.03), 9), ("worldcover", (30, 10), 3 + 4.8)],
)
def test_friction_surfaces_and_worldcover(tmp_path, speeds, values, expected):
    cover = grid_file(tmp_path / "cover.tif", lambda x, y: np.array(values)[stripe(x, y) - 1])
    assert across(land_cover=cover, cover_speeds=speeds).minutes == pytest.approx(expected, rel=1e-5)


def test_a_missing_class_is_a_warning_and_has_the_offroad_speed(tmp_path):
    cover = grid_file(tmp_path / "cover.tif", stripe, dtype="uint8")
    with pytest.warns(qp.QuickPathWarning, match="no speed for the class '2'"):
        net = network(land_cover=cover, cover_speeds={1: 4}, offroad_speed=3, quiet=False)
    assert net.path(WEST, EAST).minutes == pytest.approx(3 + 4, rel=1e-5)


def test_of_overlapping_polygons_the_smallest_wins(tmp_path):
    shapes = [shapely.box(-20, -700, 20, 700), shapely.box(-100, -700, 100, 700), shapely.box(-150, -700, 150, 700)]
    placed(shapes, kind=["meadow", "forest", "scrub"]).to_crs(4326).to_file(tmp_path / "cover.gpkg")
    net = network(land_cover=tmp_path / "cover.gpkg", cover_class="kind", cover_speeds="osm")
    expected = minutes(40, 4) + minutes(160, 2.5) + minutes(100, 2) + minutes(100, 5)
    assert net.path(WEST, EAST).minutes == pytest.approx(expected, rel=1e-4)
    assert "2 of 2 points (100.0%) have no land cover" in str(net.report)


def test_a_smaller_polygon_is_a_way_through_water():
    cover = placed([shapely.box(-100, -700, 100, 700), shapely.box(-110, 4, 110, 6)], **{"class": ["water", "grass"]})
    expected = minutes(220, 4) + minutes(180, 5)
    assert across(land_cover=cover, cover_speeds="osm").minutes <= expected
    with pytest.raises(qp.NoPathError):
        across(land_cover=cover[:1], cover_speeds="osm")


def test_speed_0_blocks_even_from_corner_to_corner_and_roads_bridge_it(tmp_path):
    river = grid_file(tmp_path / "cover.tif", lambda x, y: 1 + (x == y), dtype="uint8")
    options = {"land_cover": river, "cover_speeds": {1: 5, 2: 0}}
    with pytest.raises(qp.NoPathError):
        across(**options)
    net = network([[(290, 310), (330, 310)]], speed=5, **options)
    assert net.path(WEST, EAST).legs["mode"].tolist() == ["offroad", "road", "offroad"]
    assert net.path(at(10, 12), WEST).status == "moved"


def test_steep_ground_blocks_but_not_the_roads_on_it(tmp_path):
    dem = grid_file(tmp_path / "z.tif", lambda x, y: 500 + np.clip(x, -50, 50))  # a bank of 45°
    assert across(elevation=dem, max_slope_deg=46).length_m == pytest.approx(400)
    with pytest.raises(qp.NoPathError):
        across(elevation=dem, max_slope_deg=44)
    net = network([[(-60, 5), (60, 5)]], elevation=dem, max_slope_deg=44, trip="walk")
    assert net.path(WEST, EAST).minutes == pytest.approx(minutes(300) + minutes(100, slope=1), rel=1e-4)


def test_the_cell_size_is_chosen_and_reported(tmp_path):
    net = network(elevation=grid_file(tmp_path / "z.tif", ramp, 30), cell_size_m=None)
    assert net.scene.terrain.cell_size_m == 10 and "cells of 10 m (chosen" in str(net.report)


def test_a_raster_or_polygons_alone_make_a_network(tmp_path):
    net = qp.Network(None, elevation=grid_file(tmp_path / "z.tif", ramp), cell_size_m=50)
    assert net.crs == CRS and net.path(WEST, EAST).minutes == pytest.approx(CLIMB, rel=1e-4)
    cover = placed([shapely.box(-300, -300, 300, 300)], **{"class": [1]})
    net = qp.Network(None, land_cover=cover, cover_speeds={1: 6}, cell_size_m=50)
    assert net.path(WEST, EAST).minutes == pytest.approx(4)


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_a_stray_point_is_refused_unless_the_time_is_limited():
    net = network(ROAD, within=None, cell_size_m=20)
    points = [EAST, at(150_000, 100_000)]
    with pytest.raises(qp.LimitError, match=r"lie 14\d km beyond the roads"):
        net.matrix([WEST], points)
    assert net.matrix([WEST], points, max_minutes=10).minutes.tolist() == pytest.approx([4.8], rel=0.01)


def colours(x, y):
    return np.stack([x, y, x]) % 200


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: write_raster(path, np.ones((5, 5)), 400_000, 5_000_000, 30), "misses the roads"),
        (lambda path: grid_file(path, lambda x, y: 0 * x, nodata=0), "misses the roads"),
        (lambda path: grid_file(path, lambda x, y: 180 + 60 * np.sin(x / 99), dtype="uint8"), "hillshade"),
        (lambda path: grid_file(path, lambda x, y: 90 + 0 * x, dtype="uint8", nodata=0), "hillshade"),
        (lambda path: grid_file(path, colours, dtype="uint8"), "colour image"),
    ],
)
def test_what_is_no_dem_of_the_area_is_refused(tmp_path, make, words):
    with pytest.raises(qp.InputError, match=words):
        network(ROAD, elevation=make(tmp_path / "z.tif"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cover_speeds": None}, "needs cover_speeds"),
        ({"cover_speeds": "globcover"}, "must be a table"),
        ({"cover_speeds": {1: "quick"}}, "class '1' has the speed 'quick'"),
        ({"cover_speeds": {1: -2}}, "has the speed '-2'"),
        ({"cover_speeds": pd.DataFrame({"class": [1, 1], "speed": [2, 3]})}, "two different speeds"),
        ({"cover_speeds": pd.DataFrame({"class": [1], "speed": [2], "mode": ["FLYING"]})}, "the mode 'flying'"),
        ({"land_cover": placed([shapely.box(0, 0, 9, 9)], use=[1])}, "need cover_class"),
        ({"land_cover": placed([shapely.Point(0, 0)], use=[1])}, "must hold polygons"),
        ({"land_cover": placed([shapely.box(9e4, 0, 1e5, 9)], use=[1])}, "misses the roads"),
        ({"land_cover": None}, "cover_speeds needs land_cover"),
        ({"max_slope_deg": 30}, "max_slope_deg needs elevation"),
        ({"cell_size_m": 0}, "above 0"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, words):
    given = {"land_cover": grid_file(tmp_path / "cover.tif", stripe, dtype="uint8"), "cover_speeds": {1: 4, 2: 2}}
    with pytest.raises(qp.InputError, match=words):
        network(ROAD, **given | options)


def test_a_cell_size_that_would_exhaust_the_machine_is_refused_at_once():
    with pytest.raises(qp.LimitError, match=r"too fine.*Use cell_size_m=0\.\d+ or more"):
        network(ROAD, cell_size_m=0.01)
