"""Typical traffic against every set of recorded journeys, with the options that a new dialog has.

Every third journey is the judge. The known trips are drawn from the others.
"""

import numpy as np
import pandas as pd

import quickpath_core as qp
from quickpath_core.journeys.one_factor import fit_one_factor
from quickpath_core.journeys.routed import compare_journeys
from quickpath_core.journeys.time_columns import TimeOptions
from quickpath_core.runtime.progress import SILENT

from . import scenario
from .measure import Row

MANHATTAN = "Manhattan's taxis"
# Each set has its roads, its journeys and its options.
SETS = {
    "Porto's taxis": ("porto", "porto_taxi", {}),
    MANHATTAN: ("manhattan", "nyc_taxi", {"country": "US"}),
    "San Francisco's fire engines": ("san_francisco", "sf_fire", {"vehicle": "emergency"}),
    "London's fire engines": ("london", "london_fire", {"vehicle": "emergency"}),
}
DIALOG = {"preset": "osm", "trip": "own_vehicle", "traffic": "typical", "built_up": "auto"}
KNOWN = 5
POOL = 200  # the journeys from which the known trips are drawn
DRAWS = 201


def run():
    """The rows, and the tables by title."""
    rows = []
    table = []
    for name, (roads, journeys, options) in SETS.items():
        found = _measured(roads, journeys, options)
        table.append({"journeys": name, **found})
        must, aim = (32, 25) if name == MANHATTAN else (26, 20)
        rows.append(Row(f"{name}: median error", found["median error %"], "%", must, aim))
        rows.append(Row(f"{name}: after {KNOWN} known trips", found["error after five trips %"], "%", 29, 24))
        if name != MANHATTAN:
            kept = found["keep to percentile=90 %"]
            rows.append(Row(f"{name}: `percentile=90` is off 90% by", abs(kept - 90), " points", 6, 2, f"{kept:.1f}%"))
    return rows, {"Four sets of journeys": table}


def _measured(roads_name, journeys_name, options):
    roads = qp.read_layer(scenario.DATA / f"{roads_name}.gpkg", layer="roads")
    trips = pd.read_csv(scenario.DATA / "journeys" / f"{journeys_name}.csv")
    judge = trips[::3]
    pool = trips.drop(judge.index).sample(POOL, random_state=0)

    def network(**more):
        return qp.Network(roads, **DIALOG | options | more)

    typical = network()
    recorded, riding, fixed = _split_times(typical, judge)[1:]
    draws, errors = _draws(_split_times(typical, pool), recorded, riding, fixed)
    adjusted = network(known_trips=pool.loc[draws[np.argsort(errors)[DRAWS // 2]]]).validate(judge)
    cautious = network(percentile=90).validate(judge).table.query("status == 'ok'")
    return {
        "judged": len(recorded),
        "recorded / modelled": np.median(recorded / (riding + fixed)),
        "median error %": _error(recorded, riding + fixed),
        "error after five trips %": 100 * adjusted.error,
        "in the worst draw of ten %": np.percentile(errors, 90),
        "keep to percentile=90 %": 100 * (cautious["recorded"] <= cautious["modelled"]).mean(),
    }


def _split_times(network, trips):
    """The ids of the usable trips, their recorded minutes, and their modelled minutes of riding and of the rest."""
    routed = compare_journeys(network.session, network.session, trips, TimeOptions(), SILENT)[0]
    routed = routed.take(np.flatnonzero(routed.used))
    trip, pieces = routed.pieces()
    riding = np.bincount(trip, pieces.minutes * pieces.riding, len(routed.modelled))
    return routed.journeys.ids, routed.journeys.recorded, riding, routed.modelled - riding


def _draws(pool, recorded, riding, fixed):
    """The ids of each draw of known trips, and its error on the judge. To save time, the routes stay the same."""
    ids, *times = pool
    rng = np.random.default_rng(0)
    draws = [rng.choice(len(ids), KNOWN, replace=False) for _ in range(DRAWS)]
    factors = [fit_one_factor(*(minutes[draw] for minutes in times)) for draw in draws]
    return [ids[draw] for draw in draws], [_error(recorded, factor * riding + fixed) for factor in factors]


def _error(recorded, modelled):
    return 100 * np.median(np.abs(modelled / recorded - 1))
