"""The memory of fetching a district of 50 km, from a mirror whose tile of land cover has the real size."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
import shapely
from scipy.ndimage import gaussian_filter

import quickpath_core as qp
from quickpath_core.outputs.geotiff import write_grid

from .measure import Row, apart, timed

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import made_up_sources as made_up

TILE_CELLS = 36_000
BLOCK = 1024
COUNTRY = shapely.box(33, -15, 36, -12)  # which is one tile of land cover
DISTRICT = shapely.box(34.27, -13.725, 34.73, -13.275)


def write_mirror(folder):
    mirror = made_up.Mirror(folder, write_grid)
    mirror.borders("MWI", 0, [("Malawi", COUNTRY)])
    mirror.borders("MWI", 1, [("Middle", DISTRICT), ("Around", COUNTRY - DISTRICT)])
    mirror.borders(
        "MWI", 2, [("West", DISTRICT & shapely.box(33, -15, 34.5, -12)), ("East", shapely.box(34.5, -15, 36, -12))]
    )
    nodes = np.stack(np.meshgrid(np.linspace(33, 36, 151), np.linspace(-15, -12, 151)), axis=-1)
    roads = [(shapely.LineString(line), {"highway": "tertiary"}) for line in (*nodes, *nodes.swapaxes(0, 1))]
    clinics = [(shapely.Point(xy), {"amenity": "clinic"}) for xy in nodes[::10, ::10].reshape(-1, 2)]
    features = [(number, *each) for number, each in enumerate(roads + clinics, 1)]
    mirror.extract("malawi", ["MW"], COUNTRY, made_up.pbf(features))
    for west, south in np.ndindex(3, 3):
        place = made_up.HEIGHTS.format(made_up.corner(33 + west, south - 15, "_00"))
        box = (33 + west, south - 15, 34 + west, south - 14)
        mirror.raster(place, box, made_up.CELL, lambda x, y: 900 + 200 * np.sin(40 * x) * np.cos(30 * y), None)
    place = made_up.PEOPLE.format("MWI", "mwi")
    mirror.raster(place, COUNTRY.bounds, made_up.CELL, lambda x, y: 9 * (np.sin(300 * x) * np.sin(300 * y) > 0.8), None)

    noise = gaussian_filter(np.random.default_rng(0).normal(size=(BLOCK, BLOCK)), 6, mode="wrap")
    patches = np.array([80, 40, 30, 20, 10], dtype=np.uint8)[np.digitize(noise / noise.std(), [-2.8, -0.5, 0.3, 1])]
    cell = 3 / TILE_CELLS
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(cell, 0, 33, 0, -cell, -12), "dtype": "uint8", "nodata": 0}
    layout = {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK, "compress": "deflate", "zlevel": 1}
    file = mirror.path(made_up.COVER.format("S15E033"))
    with (
        rasterio.Env(GDAL_CACHEMAX=64),
        rasterio.open(file, "w", "GTiff", TILE_CELLS, TILE_CELLS, 1, **grid, **layout) as tile,
    ):
        for _, block in tile.block_windows():
            tile.write(patches[: block.height, : block.width], 1, window=block)
    return file.stat().st_size / 1e6


def seconds_to_fetch(folder):
    return timed(lambda: qp.fetch_area("MW", "Middle", folder / "area", mirror=folder / "mirror"))[1]


def run():
    """The rows, and the tables by title."""
    with tempfile.TemporaryDirectory() as aside:
        megabytes = write_mirror(Path(aside, "mirror"))
        seconds, peak = apart(seconds_to_fetch, Path(aside))
    detail = f"{seconds:.0f} s, from a tile of {megabytes:.0f} MB"
    return [Row("Peak memory for a district of 50 km, with a margin of 20 km", peak, " GB", 1, 0.5, detail)], {}
