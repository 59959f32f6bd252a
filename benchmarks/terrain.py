"""The terrain solver: its errors against closed forms, the exact solver and references; its speed against r.walk."""

import os
import tempfile
import time
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import quickpath_core as qp
from quickpath_core.model.frame import as_wkt
from quickpath_core.outputs.geotiff import write_grid
from quickpath_core.sample import valley_town

from . import terrain_cases as cases
from . import terrain_peers as peers
from .measure import RUNS, Row, apart, errors, timed
from .questions import grande_comore

LARGE = (309000, 8692000, 329000, 8712000)  # 4 million cells of 10 m around Moroni
SMALL = (309000, 8702000, 315320, 8708320)  # a tenth as many
LIMITS = {"moroni": ((1, 0.2), (2, 0.5)), "anjouan": ((2, 1), (6, 2))}  # median and 95th percentile: must, aim


def run():
    """The rows, and the tables by title."""
    rows, table = accuracy()
    return [*rows, *speed(), own_vehicle()], {"Errors on terrain": table}


def accuracy():
    """These rows do not depend on the machine."""
    rows = [
        Row("Terrain paths against closed forms, worst error", _closed_forms(), "%", 0.5, 0.01),
        *_uniform_ground(),
    ]
    table = []
    worst_leg = 0
    for name, limits in LIMITS.items():
        found = []
        for trip in ("walk", "mixed"):
            origins, destinations, reference = cases.reference(name, trip)
            net = cases.window(name, trip)
            times = {"QuickPath matrix, 10 m": net.matrix(origins, destinations).minutes}
            times["QuickPath paths, 10 m"] = np.concatenate([net.paths(one, destinations).minutes for one in origins])
            times["QuickPath matrix, 30 m"] = cases.window(name, trip, 30).matrix(origins, destinations).minutes
            for neighbours in (16, 8):
                minutes = peers.plain_search(cases.WINDOWS[name], 10, trip, neighbours, origins, destinations)
                times[f"{neighbours} neighbours, roads burnt in, 10 m"] = minutes.ravel()
            table += [
                {"window": name, "trip": trip, "method": method, **errors(minutes, reference.ravel())}
                for method, minutes in times.items()
            ]
            found.append(list(errors(times["QuickPath matrix, 10 m"], reference.ravel()).values()))
            worst_leg = max(worst_leg, cases.worst_leg_error(net, name, origins[1], destinations[:5]))
        for which, error, (must, aim) in zip(("median", "95th percentile"), np.max(found, 0), limits, strict=True):
            rows.append(Row(f"Matrix on {name}, {which} error", error, "%", must, aim, "the worse of two trips"))
    return [*rows, Row("A path's legs timed again on the files, worst error", 100 * worst_leg, "%", 1, 0.1)], table


def speed():
    """From the files to the finished raster. The seconds are the medians of several turns."""

    def turn():
        ours = [apart(_raster_seconds, *case)[0] for case in ([LARGE, "numpy"], [LARGE], [SMALL])]
        return *ours, peers.r_walk_seconds(LARGE, 10, _clinics(LARGE).get_coordinates())

    plain, large, small, theirs = np.median([turn() for _ in range(RUNS)], axis=0)
    (cells, seconds, longest_wait), peak = apart(_whole_country)
    detail = f"{cells / 1e6:.0f} million cells in {seconds:.0f} s, progress at least every {longest_wait:.1f} s"
    return [
        Row(
            "4 million cells / r.walk -k, with numba", large / theirs, "×", 0.7, 0.3, f"{large:.1f} s / {theirs:.1f} s"
        ),
        Row("The same, with NumPy alone", plain / theirs, "×", 2, 1, f"{plain:.1f} s"),
        Row("Peak memory, all the Comoros at 10 m", peak, " GB", 4, 2, detail),
        Row("Time per cell of terrain at ten times the cells", large / small / 10, "×", 1.5, 1),
    ]


def own_vehicle():
    """Coverage towards the facilities on Grande Comore, on a prepared network with a new dialog's other settings."""
    own, one_ride = (apart(_coverage_seconds, trip)[0] for trip in ("own_vehicle", "one_ride"))
    detail = f"{own:.0f} s / {one_ride:.0f} s"
    return Row("Coverage of Grande Comore on terrain, own_vehicle / one_ride", own / one_ride, "×", 3, 1.5, detail)


def _coverage_seconds(trip):
    settings, facilities, people, limit = grande_comore()
    net = qp.Network(**settings | {"trip": trip, "built_up": "auto"}).prepare()
    field = partial(net.field, facilities, "to")
    field().at(settings["within"].sample_points(1000, rng=0).explode(ignore_index=True))  # compiles the loops
    return timed(lambda: field().coverage(people, [limit]))[1]


def _closed_forms():
    """Planes of 20% and 50% in 48 headings, and refraction from 5 to 2 km/h towards 24 of those ends."""
    middle = np.array([500_000, 9_000_000])
    x = np.tile(np.arange(-690, 700, 20), (70, 1))
    area = gpd.GeoSeries([shapely.box(*middle - 600, *middle + 600)], crs=cases.EPSG)
    angle = np.radians(np.arange(48) * 7.5 - 86)
    ends = 500 * np.column_stack([np.cos(angle), np.sin(angle)])
    ratios = []

    def minutes(option, values, start, ends, **options):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "ground.tif")
            write_grid(file, values.astype(np.float32), middle[0] - 700, middle[1] + 700, 20, as_wkt(cases.EPSG))
            net = qp.Network(None, within=area, cell_size_m=10, **{option: file}, **options)
        return net.paths(middle + start, middle + ends).minutes

    for grade in (0.2, 0.5):
        ratios += list(minutes("elevation", 500 + grade * x, (0, 0), ends) / (6 * cases.tobler(grade * np.cos(angle))))
    crossing = np.linspace(-600, 600, 120_001)[:, None]
    best = (0.012 * np.hypot(300, crossing + 200) + 0.03 * np.hypot(ends[:24, 0], ends[:24, 1] - crossing)).min(axis=0)
    ratios += list(minutes("land_cover", np.where(x < 0, 5, 2), (-300, -200), ends[:24], cover_speeds="kmh") / best)
    return 100 * max(abs(np.array(ratios) - 1))


def _uniform_ground():
    """On the sample town. tests/terrain/test_against_exact.py holds the same bounds on random scenes."""
    town = valley_town()
    exact, net = (qp.Network(town.roads, **town.options, cell_size_m=cell) for cell in (None, 10))
    best = exact.matrix([town.start], town.homes).minutes
    found = {"matrix": net.matrix([town.start], town.homes), "paths": net.paths(town.start, town.homes)}
    rows = []
    for name, table in found.items():
        if (table.minutes < best - 1e-9).any():
            raise SystemExit(f"The terrain solver's {name} are quicker than the exact ones.")
        excess = 100 * (table.minutes / best - 1).max()
        rows.append(Row(f"Uniform ground at 10 m, {name}: slower than exact by at most", excess, "%", 1.5, 0.3))
    return rows


def _clinics(box):
    clinics = cases.layer("health").centroid
    return clinics[clinics.intersects(shapely.box(*box))]


def _raster_seconds(box, search=""):
    os.environ["QUICKPATH_SEARCH"] = search
    roads = cases.roads_in(box)
    clinics = _clinics(box)
    network = cases.network
    network(roads[:9], roads[:9].union_all().envelope, "mixed", 100).field(roads[:1].centroid)  # imports the code
    start = time.perf_counter()
    minutes = network(roads, shapely.box(*box), "mixed", 10).field(clinics).raster(10, bounds=box).minutes
    if not np.isfinite(minutes).all():
        raise SystemExit("The raster has cells without a time.")
    return time.perf_counter() - start


def _whole_country():
    """The cells on land, the seconds, and the longest time between two reports of progress."""
    net = cases.network(cases.layer("roads"), cases.layer("land"), "mixed", 10)
    reports = [time.perf_counter()]
    net.progress = lambda fraction, message: reports.append(time.perf_counter())
    for _ in net.field(cases.layer("health"), "to").raster(10).blocks(net.session.reporter()):
        pass
    return cases.layer("land").area.sum() / 100, reports[-1] - reports[0], np.diff(reports).max()
