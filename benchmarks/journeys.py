"""Our times against recorded ones: Porto's taxis, and hikes for the slope curves.

The group `cities` has the other towns. Every third taxi trip is the judge, and no calibration sees those.
"""

import numpy as np
import pandas as pd

import quickpath_core as qp
from quickpath_core.model.terrain import SlopeCurve
from quickpath_core.terrain.grid.slope import Slopes

from . import scenario
from .measure import Row, timed

FEW = 30
DRAWS = 3
STRETCH_M = 100  # heights from a GPS device are too noisy for a slope over less


def run():
    """The rows, and the tables by title."""
    rows, taxis = _taxis()
    return rows, {"Porto's taxis": taxis, "Hikes": _hikes()}


def _taxis():
    roads = qp.read_layer(scenario.DATA / "porto.gpkg", layer="roads")
    trips = pd.read_csv(scenario.DATA / "journeys" / "porto_taxi.csv")
    judge = trips[::3]
    rest = trips.drop(trips.index[::3])

    def network(traffic="typical", **options):
        return qp.Network(roads, preset="osm", trip="own_vehicle", traffic=traffic, **options).prepare()

    def times(trips=judge, **options):
        return network(**options).validate(trips).table["modelled"]

    typical = network()
    fit, calibrating = timed(lambda: typical.calibrate(rest))
    ends = rest[["start_lon", "start_lat"]].to_numpy(), rest[["end_lon", "end_lat"]].to_numpy()
    routing = timed(lambda: typical.paths(*ends))[1]
    few = [times(calibration=typical.calibrate(rest.sample(FEW, random_state=seed))) for seed in range(DRAWS)]
    modelled = {
        "Empty roads": times(traffic="none"),
        "Typical traffic": typical.validate(judge).table["modelled"],
        "Typical traffic in Portugal": times(country="PT"),
        **{f"Calibrated on {FEW} trips, draw {number}": each for number, each in enumerate(few, 1)},
        f"Calibrated on {len(rest):,}": times(calibration=fit),
        "The same, by the hour": pd.concat(
            times(some, calibration=fit, hour=hour) for hour, some in judge.groupby("hour")
        ),
    }
    table = [{"speeds": name, **_score(judge["minutes"], minutes)} for name, minutes in modelled.items()]
    error = [record["median error %"] for record in table]
    ratio = table[1]["recorded / modelled"]

    # One third alone places a share of 90% only to a point or two, so here each third is the judge in turn.
    thirds = [trips[first::3] for first in range(3)]
    fits = [fit, *(typical.calibrate(trips.drop(third.index)) for third in thirds[1:])]
    kept = [
        100 * (times(third, calibration=its_fit, percentile=90) >= third["minutes"]).mean()
        for third, its_fit in zip(thirds, fits, strict=True)
    ]
    share = np.mean(kept)
    by_third = ", ".join(f"{each:.1f}" for each in kept)
    return [
        Row("Typical traffic: recorded / modelled is off 1 by", abs(ratio - 1), "", 0.15, 0.05),
        Row("Typical traffic: median error", error[1], "%", 27, 22),
        Row(
            f"Calibrated on {FEW} trips: median error", np.mean(error[3:-2]), "%", 28, 24, f"the mean of {DRAWS} draws"
        ),
        Row("Calibrated: median error", error[-2], "%", 22, 18),
        Row("Calibrated, by the hour: median error", error[-1], "%", 19.5, 15),
        Row(
            "Trips that keep to `percentile=90`: off 90% by",
            abs(share - 90),
            " points",
            3,
            1,
            f"{share:.1f}%; by third {by_third}",
        ),
        Row("Calibrating / `paths` for the same trips", calibrating / routing, "×", 5, 2, f"{calibrating:.0f} s"),
    ], table


def _score(recorded, modelled):
    return {
        "recorded / modelled": (recorded / modelled).median(),
        "median error %": 100 * (modelled / recorded - 1).abs().median(),
        "within 10 minutes, modelled %": 100 * (modelled <= 10).mean(),
        "recorded %": 100 * (recorded <= 10).mean(),
    }


def _hikes():
    """Whole hikes, without their stops. Each is judged at the level speed that suits the others."""
    fixes = pd.read_csv(scenario.DATA / "journeys" / "walks.csv")
    steps = fixes.groupby("track")[["moving_s", "metres", "height_m"]].diff()[fixes["jump"] == 0].dropna()
    stretches = steps.groupby([fixes["track"], fixes["metres"] // STRETCH_M]).sum().query(f"metres > {STRETCH_M / 2}")
    recorded = stretches["moving_s"].groupby("track").sum() / 60
    table = []
    for name in ("tobler", "campbell", "none"):
        slope = (stretches["height_m"] / stretches["metres"]).to_numpy()
        factor = 1 if name == "none" else Slopes.of(SlopeCurve(name)).walking(slope)
        at_5 = (0.012 * stretches["metres"] * factor).groupby("track").sum()
        ratio = recorded / at_5
        by_others = pd.Series({track: ratio.drop(track).median() for track in ratio.index})
        table.append(
            {
                "slope curve": name,
                "hikes": len(ratio),
                "recorded / modelled at 5 km/h": ratio.median(),
                "median error %": 100 * (1 / ratio - 1).abs().median(),
                "level km/h that fits": 5 / ratio.median(),
                "median error at the others' speed %": 100 * (by_others / ratio - 1).abs().median(),
            }
        )
    return table
