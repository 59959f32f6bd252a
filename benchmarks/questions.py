"""The planner's further questions, with a new dialog's settings, against one field that times the same people."""

import geopandas as gpd
import numpy as np
import shapely

import quickpath_core as qp

from . import scenario
from .measure import RUNS, Row, apart, timed

DIALOG = {"preset": "osm", "trip": "one_ride", "traffic": "typical"}
TERRAIN = scenario.DATA / "terrain"
STATIONS = 10


def grande_comore():
    """The settings, the facilities, the people and the limit in minutes."""
    file = scenario.DATA / "comoros.gpkg"
    land = scenario.layer("comoros", "land").explode()
    island = land.iloc[[land.to_crs(32738).area.argmax()]]
    roads = gpd.read_file(file, layer="roads", mask=island)
    rasters = {"elevation": TERRAIN / "comoros_dem.tif", "land_cover": TERRAIN / "comoros_landcover.tif"}
    settings = {"roads": roads, "within": island, **rasters, "cover_speeds": TERRAIN / "cover_speeds.csv", **DIALOG}
    return settings, gpd.read_file(file, layer="health", mask=island), TERRAIN / "comoros_population.tif", 60


def liechtenstein():
    """The same. The facilities are the buildings nearest to the centres of ten equal bands from south to north."""
    file = scenario.DATA / "liechtenstein.gpkg"
    homes = scenario.layer("liechtenstein", "buildings")
    points = homes.geometry.representative_point()
    bands = np.array_split(points.y.sort_values().index, STATIONS)
    central = [shapely.distance(points[band].to_numpy(), points[band].union_all().centroid).argmin() for band in bands]
    facilities = points[[band[row] for band, row in zip(bands, central, strict=True)]]
    settings = {"roads": f"{file}|layername=roads", "obstacles": f"{file}|layername=water", **DIALOG}
    return settings, facilities, homes, 10


def seconds_of(case):
    """The median seconds of each job, which take turns on networks that are prepared, and the worst roads' result."""
    settings, facilities, people, limit = case()
    dry, wet = (qp.Network(**settings, **more).prepare() for more in ({}, {"speed_factor": {"track": 0.5}}))
    stations = facilities.iloc[np.linspace(0, len(facilities) - 1, STATIONS).astype(int)]
    jobs = {
        "the search alone": lambda: dry.field(facilities, "to").at(facilities[:1]),
        "one field": lambda: dry.field(facilities, "to").coverage(people, [limit]),
        "compare": lambda: qp.compare(dry.field(facilities, "to"), wet.field(facilities, "to"), people, [limit]),
        "referral": lambda: qp.Referral([(dry, facilities), (dry, stations[:2])], 30).coverage(people, [limit]),
        "backup": lambda: dry.backup(people, stations, limit, delay_minutes=1).facilities,
    }
    turns = [{name: timed(job)[1] for name, job in jobs.items()} for _ in range(RUNS)]
    seconds = {name: float(np.median([turn[name] for turn in turns])) for name in jobs}
    if case is liechtenstein:
        worst, seconds["critical roads"] = timed(lambda: dry.critical_roads(people, facilities, limit))
        if not (worst.is_proved and len(worst.roads) == 10):
            raise SystemExit(f"The ten worst roads were not proved: {worst.summary}")
    return seconds


def run():
    """The rows, and the tables by title."""
    targets = {
        "compare": ("Comparing two", 3, 2),
        "referral": ("A referral of two levels", 3, 2),
        "backup": (f"Backup with {STATIONS} facilities", 8, 3),
        "critical roads": ("The ten worst roads, proved", 150, 20),
    }
    rows = []
    table = []
    for place, case in {"Grande Comore": grande_comore, "liechtenstein": liechtenstein}.items():
        seconds, _ = apart(seconds_of, case)
        for job, (title, must, aim) in targets.items():
            if job in seconds:
                ratio = seconds[job] / seconds["one field"]
                detail = f"{seconds[job]:.1f} s"
                rows.append(Row(f"{title} / one field, on {place}", ratio, "×", must, aim, detail))
        table.append(
            {"place": place, **{f"{job}, s": f"{seconds[job]:.2f}" for job in ("one field", "the search alone")}}
        )
    return rows, {"One field": table}
