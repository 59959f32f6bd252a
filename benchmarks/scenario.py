"""The scenario of the benchmarks and the reference answers.

Speed follows `highway` by the data's speeds.csv, and is 10 km/h for anything else; off-road it is 5 km/h. A road is
one-way only where `oneway` is exactly `yes`. Access is anywhere. Everything is computed in the local UTM zone.
"""

import os
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import quickpath_core as qp

DATA = Path(os.environ.get("QUICKPATH_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
OFFROAD_KMH = 5
EPSG = {
    "columbus": 32617,
    "krems": 32633,
    "liechtenstein": 32632,
    "monaco": 32632,
    "north_bayreuth": 32632,
    "porto": 32629,
}


def layer(name, part):
    """One layer of a data set."""
    return gpd.read_file(DATA / f"{name}.gpkg", layer=part, columns=["highway", "oneway"] if part == "roads" else [])


def roads(name):
    """The roads, in degrees, with the columns `kmh` and `oneway`."""
    table = layer(name, "roads")
    speeds = pd.read_csv(DATA / "speeds.csv", index_col="highway")["kmh"]
    columns = {
        "kmh": table["highway"].map(speeds).fillna(10),
        "oneway": np.where(table["oneway"] == "yes", "yes", "no"),
    }
    return gpd.GeoDataFrame(columns, geometry=table.geometry)


def own_roads(file):
    """The same columns for any file of OpenStreetMap's roads, in metres. Speeds and one-way rules are the preset's."""
    net = qp.Network(file, preset="osm")
    table = net.roads().to_crs(net.metric_crs)
    lines = table.geometry.where(table["oneway"] != "backward", table.reverse())
    columns = {"kmh": table["speed_kmh"], "oneway": np.where(table["oneway"] == "both", "no", "yes")}
    return gpd.GeoDataFrame(columns, geometry=lines)


def generated_roads(side=60, seed=0):
    """The same columns for a made-up countryside: a bent grid of 250 m, with gaps, and every tenth road a main one."""
    rng = np.random.default_rng(seed)
    column, row = np.meshgrid(np.arange(side), np.arange(side))
    junctions = np.stack([column, row], axis=-1) * 250 + rng.uniform(-70, 70, (side, side, 2)) + (490_000, 5_000_000)
    start = np.concatenate([junctions[:, :-1].reshape(-1, 2), junctions[:-1].reshape(-1, 2)])
    end = np.concatenate([junctions[:, 1:].reshape(-1, 2), junctions[1:].reshape(-1, 2)])
    is_main = np.concatenate([row[:, :-1].ravel(), column[:-1].ravel()]) % 10 == 0
    vertices = np.linspace(start, end, 6, axis=1)
    vertices[:, 1:-1] += rng.normal(0, 6, (len(start), 4, 2))
    columns = {
        "kmh": np.where(is_main, 80, rng.choice([10, 30, 50], len(start))),
        "oneway": np.where(~is_main & (rng.random(len(start)) < 0.05), "yes", "no"),
    }
    table = gpd.GeoDataFrame(columns, geometry=shapely.linestrings(vertices), crs=32632)
    return table[is_main | (rng.random(len(table)) < 0.7)].reset_index(drop=True)


def network(name, *, table=None, obstacles=None, alpha=None, trip="mixed"):
    """The scenario's network, not yet prepared. With `alpha`, every road has that weight and is two-way."""
    speeds = {"alpha": alpha} if alpha else {"speed": "kmh", "oneway": "oneway"}
    return qp.Network(
        roads(name) if table is None else table,
        obstacles=layer(name, obstacles) if isinstance(obstacles, str) else obstacles,
        offroad_speed=OFFROAD_KMH,
        crs=EPSG[name],
        trip=trip,
        **speeds,
    )


def reference(case):
    """The origins, destinations and exact minutes of a reference file."""
    table = pd.read_csv(DATA / "reference" / f"{case}.csv")
    origins, destinations = (
        gpd.GeoSeries.from_xy(table[f"x{end}"], table[f"y{end}"], crs=int(table["epsg"][0])) for end in "01"
    )
    return origins, destinations, table["minutes"].to_numpy()


def points_near_roads(table, epsg, count, seed, spread_m=150):
    """Seeded points where people are: scattered about the roads' vertices."""
    rng = np.random.default_rng(seed)
    xy = shapely.get_coordinates(table.geometry.to_numpy())
    centres = gpd.GeoSeries.from_xy(*xy[rng.integers(len(xy), size=count)].T, crs=table.crs).to_crs(epsg)
    return gpd.GeoSeries.from_xy(
        *(centres.get_coordinates().to_numpy() + rng.normal(0, spread_m, (count, 2))).T, crs=epsg
    )


def tiled(name, copies):
    """Copies of the roads side by side, in the UTM zone, four to a row."""
    table = roads(name).to_crs(EPSG[name])
    west, south, east, north = table.total_bounds
    shifts = [(copy % 4 * (east - west), copy // 4 * (north - south)) for copy in range(copies)]
    return pd.concat([table.set_geometry(table.translate(*shift)) for shift in shifts], ignore_index=True)
