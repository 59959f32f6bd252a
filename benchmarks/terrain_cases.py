"""The terrain scenario on the Comoros, and separate code that times a line on its files.

Roads are the highways, two-way and open everywhere, at the scenario's speeds and walked at 5 km/h. Cover is by
cover_speeds.csv, and 3 km/h without.
"""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from pyproj import Transformer
from scipy.ndimage import map_coordinates

import quickpath_core as qp

from .scenario import DATA

EPSG = 32738
OFFROAD_KMH = 3
WALK_KMH = 5
WINDOWS = {"moroni": (309000, 8702000, 315000, 8708000), "anjouan": (436000, 8648000, 442000, 8654000)}
FILES = {
    "land_cover": DATA / "terrain" / "comoros_landcover.tif",
    "cover_speeds": DATA / "terrain" / "cover_speeds.csv",
    "elevation": DATA / "terrain" / "comoros_dem.tif",
}


@cache
def layer(name):
    """A layer of the Comoros in metres. The roads have `kmh`."""
    table = gpd.read_file(DATA / "comoros.gpkg", layer=name).to_crs(EPSG)
    if name != "roads":
        return table
    table = table[table["highway"].notna()]
    kmh = table["highway"].map(pd.read_csv(DATA / "speeds.csv", index_col="highway")["kmh"]).fillna(10)
    return gpd.GeoDataFrame({"kmh": kmh}, geometry=table.geometry)


def roads_in(box):
    """Cut to the box."""
    return layer("roads").clip(shapely.box(*box), keep_geom_type=True)


def network(roads, within, trip, cell_size_m):
    """Not yet prepared."""
    speeds = {"speed": "kmh", "walk_speed": WALK_KMH, "offroad_speed": OFFROAD_KMH}
    return qp.Network(roads, within=within, trip=trip, cell_size_m=cell_size_m, **speeds, **FILES)


def window(name, trip, cell_size_m=10):
    """The network of a reference file."""
    return network(roads_in(WINDOWS[name]), shapely.box(*WINDOWS[name]), trip, cell_size_m)


def reference(name, trip):
    """The origins, the destinations, and the (origins, destinations) minutes."""
    table = pd.read_csv(DATA / "reference" / f"{name}_{trip}.csv")
    origins, destinations = (table[[f"x{end}", f"y{end}"]].drop_duplicates().to_numpy() for end in "01")
    return origins, destinations, table["minutes"].to_numpy().reshape(len(origins), len(destinations))


def tobler(slope):
    """The model's slope factor, written out plainly."""
    gentle = np.clip(slope, -1 / 3.5, 1 / 3.5)
    return np.exp(3.5 * (abs(gentle + 0.05) - 0.05)) * np.maximum(3.5 * abs(slope), 1)


@cache
def _band(option):
    with rasterio.open(FILES[option]) as file:
        return file.read(1), file.transform


def _pixels(option, xy):
    values, grid = _band(option)
    longitude, latitude = Transformer.from_crs(EPSG, 4326, always_xy=True).transform(*xy.T)
    return values, (longitude - grid.c) / grid.a, (latitude - grid.f) / grid.e


def heights(xy):
    """Bilinear in the DEM, where the sea's voids count as 0."""
    values, column, row = _pixels("elevation", xy)
    top = int(row.min()) - 2
    left = int(column.min()) - 2
    part = values[top : int(row.max()) + 3, left : int(column.max()) + 3].clip(-100).astype(float)
    return map_coordinates(np.where(part == -100, 0, part), [row - top - 0.5, column - left - 0.5], order=1)


def cover_kmh(xy):
    """By the cell that holds each point."""
    values, column, row = _pixels("land_cover", xy)
    speeds = pd.read_csv(FILES["cover_speeds"], index_col="class")["speed"]
    return speeds.reindex(values[row.astype(int), column.astype(int)]).fillna(OFFROAD_KMH).to_numpy()


def timed_again(leg, roads):
    """The minutes of a row of `Path.legs`, in steps of 20 cm."""
    xy = shapely.get_coordinates(shapely.segmentize(leg.geometry, 0.2))
    metres = np.hypot(*np.diff(xy, axis=0).T)
    if leg.riding:
        return 0.06 * metres.sum() / roads["kmh"][leg.road_id]
    kmh = cover_kmh((xy[1:] + xy[:-1]) / 2) if leg.mode == "offroad" else WALK_KMH
    return float(np.sum(0.06 * metres / kmh * tobler(np.diff(heights(xy)) / metres)))


def worst_leg_error(net, name, origin, destinations):
    """The largest relative error of the time of a leg of 10 m or more, on the paths from one origin in a window."""
    roads = roads_in(WINDOWS[name])
    legs = pd.concat([net.path(origin, destination).legs for destination in destinations])
    return max(abs(leg.minutes / timed_again(leg, roads) - 1) for leg in legs[legs.length_m >= 10].itertuples())
