"""Travel time to every place: QuickPath's raster against GRASS r.cost, and look-ups against a raster."""

import numpy as np

from . import peers, scenario
from .measure import Row, apart, errors, timed

CELLS_M = (20, 10, 5)
MARGIN_M = 110  # which makes the finest grid 4.8 million cells
LOOK_UPS = 1_000_000


def run():
    """The rows, and the tables by title."""
    roads = scenario.roads("north_bayreuth").to_crs(scenario.EPSG["north_bayreuth"])
    source = scenario.reference("north_bayreuth")[0].iloc[0].coords[0]
    table = []
    for cell in CELLS_M:
        (exact, bounds, seconds), peak = apart(_raster, roads, source, cell)
        grid = {"cell m": cell, "cells": exact.size}
        table.append({"tool": "QuickPath", **grid, "seconds": seconds, **errors(exact, exact)})
        for neighbours, (minutes, seconds) in peers.r_cost(roads, source, bounds, exact.shape).items():
            table.append(
                {"tool": f"r.cost, {neighbours} neighbours", **grid, "seconds": seconds, **errors(minutes, exact)}
            )
    ours = table[-3]["seconds"]
    theirs = table[-2]["seconds"]
    (points, cells), look_up_peak = apart(_look_ups)
    rows = [
        Row(
            "20 m raster of north_bayreuth / r.cost",
            table[0]["seconds"] / table[1]["seconds"],
            "×",
            1,
            0.5,
            "8 neighbours",
        ),
        Row("5 m raster of north_bayreuth / r.cost", ours / theirs, "×", 1, None, "8 neighbours"),
        Row("Peak memory, that raster", peak, " GB", 2),
        Row(
            "A million look-ups on liechtenstein / as many cells",
            points / cells,
            "×",
            5,
            None,
            f"{points:.2f} s / {cells:.2f} s",
        ),
        Row("Peak memory, those look-ups", look_up_peak, " GB", 2),
    ]
    return rows, {"A raster of north_bayreuth": table}


def _raster(roads, source, cell):
    net = scenario.network("north_bayreuth", table=roads).prepare()

    def compute():
        raster = net.field([source]).raster(cell, bounds=roads.total_bounds + np.array([-1, -1, 1, 1]) * MARGIN_M)
        return raster.minutes, raster.bounds

    runs = [timed(compute) for _ in range(3)]
    return *runs[0][0], float(np.median([seconds for _, seconds in runs]))


def _look_ups():
    """Seconds for random points and for a raster, over the same box, each with its search."""
    epsg = scenario.EPSG["liechtenstein"]
    roads = scenario.roads("liechtenstein").to_crs(epsg)
    sources = scenario.layer("liechtenstein", "places")
    net = scenario.network("liechtenstein", table=roads).prepare()
    bounds = roads.total_bounds
    points = np.random.default_rng(0).uniform(bounds[:2], bounds[2:], (LOOK_UPS, 2))
    cell = np.sqrt((bounds[2:] - bounds[:2]).prod() / LOOK_UPS)
    net.field(sources).at(points[:10])
    return timed(lambda: net.field(sources).at(points))[1], timed(
        lambda: net.field(sources).raster(cell, bounds).minutes
    )[1]
