"""Made-up ground, drawn about (0, 0), and the model's formulas written out plainly."""

import math
import warnings

import geopandas as gpd
import numpy as np
import shapely
from raster_files import write_raster
from scenes import CORNER, CRS

import quickpath_core as qp

HALF = 600  # metres from the middle to each side


def grid_file(path, function, cell=20, dtype="float32", **options):
    """A raster of `function(x, y)` at its centres, which reaches 100 m beyond the ground."""
    centres = np.arange(-HALF - 100 + cell / 2, HALF + 100, cell)
    values = function(*np.meshgrid(centres, centres[::-1])).astype(dtype)
    return write_raster(path, values, CORNER[0] - HALF - 100, CORNER[1] + HALF + 100, cell, **options)


def placed(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.transform(s, lambda xy: xy + CORNER) for s in shapes], crs=CRS)


def network(lines=None, columns=None, quiet=True, **options):
    """Within the square, at 10 m. Each of the roads' `columns` is the option of its name."""
    roads = lines and placed([shapely.LineString(line) for line in lines], **(columns or {}))
    options = {"cell_size_m": 10, "within": placed([shapely.box(-HALF, -HALF, HALF, HALF)])} | options
    with warnings.catch_warnings():
        if quiet:
            warnings.simplefilter("ignore", qp.QuickPathWarning)
        return qp.Network(roads, **{name: name for name in columns or {}}, **options)


def tobler(slope):
    if abs(slope) > 1 / 3.5:
        return tobler(math.copysign(1 / 3.5, slope)) * 3.5 * abs(slope)
    return math.exp(3.5 * (abs(slope + 0.05) - 0.05))


def minutes(metres, kmh=5, slope=0):
    return metres / 1000 / kmh * 60 * tobler(slope)
