"""How preparing grows with slow roads, obstacles and size. Each time runs from the roads to a prepared network."""

import os
from functools import partial

import geopandas as gpd

import quickpath_core as qp
from quickpath_core.runtime.progress import SILENT

from . import scenario
from .measure import Row, apart, median_seconds, timed

TILES = 10
DISTRICT_TILES = 18
WET = ("monaco", "columbus", "malta")
WET_POINTS = 200  # origins, and as many destinations


def run():
    """The rows, and the tables by title."""
    cases = {
        "liechtenstein": ("liechtenstein",),
        "liechtenstein, α = 0.6": ("liechtenstein", 1, None, 0.6),
        "columbus": ("columbus", 1),
        f"columbus × {TILES}": ("columbus", TILES),
        "porto": ("porto",),
        "monaco, buildings": ("monaco", 1, "buildings"),
    }
    table = []
    for case, arguments in cases.items():
        figures, peak = apart(_prepare, *arguments)
        table.append({"case": case, **figures, "peak GB": peak})
    scenario_speeds, trails, columbus, tiled, porto, monaco = table
    (segments, seconds), peak = apart(_district)
    growth = tiled["seconds"] / TILES / columbus["seconds"]
    rows = [
        Row("Preparing liechtenstein, α = 0.6 / scenario", trails["seconds"] / scenario_speeds["seconds"], "×", 3, 1.5),
        Row("Preparing monaco with buildings / porto", monaco["seconds"] / porto["seconds"], "×", 2, 0.5),
        Row("Time per segment at ten times the size", growth, "×", 1.5, 1, "columbus tiled"),
        Row("Peak memory, porto", porto["peak GB"], " GB", 2, 1),
        Row("Peak memory, monaco with buildings", monaco["peak GB"], " GB", 4),
        Row(
            "Peak memory, district with 80 sources and 100,000 look-ups",
            peak,
            " GB",
            3,
            2,
            f"{segments:,} segments, {seconds:.0f} s",
        ),
    ]
    wet = [
        apart(_wet_season, name, built_up, search)[0]
        for search in ("", "numpy")
        for built_up in ("auto", "none")
        for name in WET
    ]
    for record in wet:
        case = f"Preparing {record['roads']}, `offroad_speed=4` / 5: {record['search']}, {record['built_up']}"
        targets = (3, 1.5) if record["search"] == "numba" else (30, 3)
        rows.append(Row(case, record["4 km/h s"] / record["5 km/h s"], "×", *targets))
    return rows, {"Preparing": table, "Preparing when the roads are walked quicker than the ground": wet}


def _wet_season(name, built_up, search):
    os.environ["QUICKPATH_SEARCH"] = search
    file = scenario.DATA / f"{name}.gpkg"
    roads = gpd.read_file(file, layer="roads")
    points = scenario.points_near_roads(roads, roads.estimate_utm_crs().to_epsg(), 2 * WET_POINTS, seed=0)

    def prepared(kmh):
        return qp.Network(file, offroad_speed=kmh, preset="osm", trip="one_ride", built_up=built_up).prepare()

    record = {"roads": name, "built_up": f"`{built_up}`", "search": "NumPy alone" if search else "numba"}
    for kmh in (5, 4):
        record[f"{kmh} km/h s"] = median_seconds(partial(prepared, kmh))
    for kmh in (5, 4):
        net = prepared(kmh)
        record[f"edges at {kmh}"] = len(net.session.solver.engine(SILENT).graph.cost)
        record[f"matrix at {kmh}, s"] = timed(partial(net.matrix, points[:WET_POINTS], points[WET_POINTS:]))[1]
    return record


def _prepare(name, tiles=1, obstacles=None, alpha=None):
    roads = scenario.tiled(name, tiles) if name == "columbus" else scenario.roads(name)
    obstacles = obstacles and scenario.layer(name, obstacles)
    sizes = {}

    def prepare():
        net = scenario.network(name, table=roads, obstacles=obstacles, alpha=alpha).prepare()
        engine = net.session.solver.engine(SILENT)
        sizes.update(segments=_segments(net), corners=len(engine.layout.boundary), edges=len(engine.graph.cost))

    seconds = median_seconds(prepare)
    return {**sizes, "seconds": seconds}


def _district():
    roads = scenario.tiled("columbus", DISTRICT_TILES)
    points = scenario.points_near_roads(roads, scenario.EPSG["columbus"], 100_080, seed=0)
    net = scenario.network("columbus", table=roads)
    result, seconds = timed(lambda: net.field(points[:80]).at(points[80:]))
    assert result["minutes"].notna().all()
    return _segments(net), seconds


def _segments(net):
    return len(net.scene.roads.xy) - len(net.scene.roads.alpha)
