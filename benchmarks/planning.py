"""Five new clinics for all the people of the Comoros, against the matrix that the choice rests on, and greedy."""

import geopandas as gpd
import numpy as np
import rasterio

import quickpath_core as qp

from . import scenario
from .measure import Row, apart, timed

NAME = "comoros"
EPSG = 32738
MINUTES = 60
COUNT = 5
POPULATION = scenario.DATA / "terrain" / "comoros_population.tif"


def network():
    """The scenario's network, prepared."""
    options = {"speed": "kmh", "oneway": "oneway", "offroad_speed": scenario.OFFROAD_KMH, "crs": EPSG}
    return qp.Network(scenario.roads(NAME), **options).prepare()


def siting():
    """Its seconds, its gap, and the people within the time: before, with greedy's sites and with the best."""
    net = network()
    places = scenario.layer(NAME, "places")
    clinics = scenario.layer(NAME, "health")
    result, seconds = timed(lambda: net.site(POPULATION, places, COUNT, existing=clinics, max_minutes=MINUTES))
    return seconds, result.gap, (result.before, result.greedy, result.after)


def matrix():
    """The seconds for the times within the limit from every populated cell to every clinic and place, and the sizes."""
    with rasterio.open(POPULATION) as raster:
        row, column = np.nonzero(raster.read(1, masked=True).filled(0) > 0)
        cells = gpd.GeoSeries.from_xy(*(raster.transform * (column + 0.5, row + 0.5)), crs=raster.crs)
    net = network()
    sites = [*scenario.layer(NAME, "health").geometry, *scenario.layer(NAME, "places").geometry]
    seconds = timed(lambda: sum(map(len, net.matrix_chunks(cells, sites, max_minutes=MINUTES))))[1]
    return seconds, len(cells), len(sites)


def run():
    """The rows, and the tables by title."""
    (seconds, gap, (before, greedy, best)), peak = apart(siting)
    (floor, cells, sites), _ = apart(matrix)
    detail = f"{seconds:.0f} s; the matrix of {cells:,} × {sites}: {floor:.0f} s"
    rows = [
        Row("Siting five clinics on the Comoros / its matrix", seconds / floor, "×", 3, 1, detail),
        Row("Its gap", 100 * gap, "%", 1, 0),
        Row("Its peak memory", peak, " GB", 4),
    ]
    choices = {"none": before, "greedy, one after another": greedy, "QuickPath's": best}
    table = [
        {"new sites": name, f"people within {MINUTES} minutes": f"{people:,.0f}", "gain": f"{people - before:,.0f}"}
        for name, people in choices.items()
    ]
    return rows, {"Five new clinics on the Comoros": table}
