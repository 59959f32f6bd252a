"""The option `known_trips`: one factor from a few trips. docs/methods/calibration.md has the method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Floats
from ..errors import InputError
from ..inputs.columns import positive
from ..inputs.scene import read_scene
from ..model import OK, Scene
from ..model.frame import Frame, as_wkt, transform
from ..model.known_trips import KnownFit, KnownTrip
from ..model.scene import row_names
from ..options import OPTIONS, Options
from ..report import QuietReport
from ..results.columns import stamped
from ..runtime.progress import Progress
from ..sessions import open_session
from ..types import KnownTripsLike, RoadsLike
from ..words.messages import Rows, Text
from .groups import MODE, RIDING, WALKING, names_of_pieces, scaled_mode
from .one_factor import fit_one_factor
from .records import read_records
from .routed import TOO_QUICK, TOO_SLOW, Routed, located, route_journeys
from .time_columns import TimeOptions

# These options describe a change from the usual state of the roads, which the trips must not undo.
CHANGES = ("speed_factor", "closed_roads", "closures", "added_roads")
MOST_TIMES_OFF = 8.0  # a time that is further from the model's comes from a slip of the hand or a wrong unit


def with_known_trips(scene: Scene, roads: RoadsLike | None, options: Options, progress: Progress) -> Scene:
    """Return the scene with the factor of `options.known_trips`, which may also be a fit from another network."""
    given = options.known_trips
    report = scene.report
    if given is None or (isinstance(given, (list, tuple)) and not given):
        return scene
    if options.calibration is not None:
        report.note("known_trips", "`known_trips` has no effect beside `calibration`, which is used", warning=True)
        return scene
    fit = given if isinstance(given, KnownFit) else _fitted(given, _as_usual(scene, roads, options), scene, progress)
    if fit.mode == RIDING and fit.vehicle != _vehicle(scene):
        template = "`known_trips` has no effect, since those trips were made with `vehicle={vehicle!r}`"
        report.note("known_trips", template, warning=True, vehicle=fit.vehicle)
        return scene
    for cause in dict.fromkeys(trip.status for trip in fit.trips if trip.status != OK):
        rows = Rows.of([trip.name for trip in fit.trips if trip.status == cause])
        report.note("known_trips", "Some of `known_trips` are left out: {cause}", rows=rows, warning=True, cause=cause)
    if fit.count:
        template = "The times of {mode} were multiplied by {factor:.2f}, to suit {count:,} of `known_trips`"
        report.note("known_trips", template, mode=fit.mode, factor=fit.factor, count=fit.count)
    return replace(scaled_mode(scene, fit.mode, fit.factor), tuning=replace(scene.tuning, known_trips=fit))


def known_trips_table(scene: Scene) -> pd.DataFrame:
    """Return a row for each known trip. Without known trips the table is empty."""
    fit = scene.tuning.known_trips
    rows = [] if fit is None else [asdict(trip) for trip in fit.trips]
    table = pd.DataFrame(rows, columns=[each.name for each in fields(KnownTrip)])
    return stamped(table.astype(dict.fromkeys(["minutes", "modelled", "fitted"], float)), scene)


def _vehicle(scene: Scene) -> str:
    return scene.trip.vehicle or "car"


def _as_usual(scene: Scene, roads: RoadsLike | None, options: Options) -> Scene:
    """Return the scene without the CHANGES."""
    if scene.transit is not None:
        template = "`known_trips` cannot be fitted with `transit`, whose times are given. Leave out one of the two."
        raise InputError("not with transit", template)
    usual = {name: option.default for name, option in OPTIONS.items() if name in CHANGES}
    is_changed = any(getattr(options, name) is not None for name, default in usual.items() if default is None)
    if not is_changed and not scene.tuning.speed_factor:
        return scene
    template = "`known_trips` are fitted without `speed_factor`, closures and planned roads, which then act in full"
    scene.report.note("known_trips", template)
    return read_scene(roads, replace(options, **usual))


def _fitted(given: KnownTripsLike, usual: Scene, scene: Scene, progress: Progress) -> KnownFit:
    """Fit the trips on the `usual` scene. The notes on reading them go to the report of `scene`."""
    if isinstance(given, (list, tuple)) and all(isinstance(trip, Mapping) for trip in given):
        given = _as_lines(given, usual.frame)
    records = read_records(given, TimeOptions(None, None), usual.frame, scene.report)
    session = open_session(replace(usual, report=QuietReport()))
    routed = _screened(route_journeys(session, located(session, records), progress))
    mode, minutes = _main_mode(usual, routed)
    used = routed.used
    recorded = routed.journeys.recorded
    fixed = routed.modelled - minutes
    factor = round(fit_one_factor(recorded[used], minutes[used], fixed[used]), 4)
    fitted = np.where(used, fixed + factor * minutes, np.nan)

    ids = routed.journeys.ids
    names = ids + 1 if ids.equals(pd.RangeIndex(len(ids))) else ids
    trips = [
        KnownTrip(str(name), _or_none(recorded[row]), _or_none(routed.modelled[row]), _or_none(fitted[row]), status)
        for row, (name, status) in enumerate(zip(names, routed.journeys.status, strict=True))
    ]
    return KnownFit(mode, _vehicle(usual), factor, tuple(trips))


def _or_none(minutes: float) -> float | None:
    return float(minutes) if np.isfinite(minutes) else None


def _as_lines(trips: Sequence[Mapping[str, object]], frame: Frame) -> gpd.GeoDataFrame:
    """Return a straight line for each trip of a list, in the roads' CRS, with the trips' names as the index."""
    lines = []
    minutes = []
    for number, trip in enumerate(trips, 1):
        try:
            ends = np.array([trip["start"], trip["end"]], dtype=float).reshape(2, 2)
            given_minutes = trip["minutes"]
        except (KeyError, TypeError, ValueError):
            template = "Trip {number} of `known_trips` needs a start and an end, each as [x, y], and minutes."
            raise InputError("missing column", template, number=number) from None
        minutes.append(positive(given_minutes, Text("The time of trip {number} of `known_trips`", number=number)))
        lines.append(shapely.linestrings(transform(ends, as_wkt(trip.get("crs") or frame.crs), frame.crs)))
    given_names = row_names(pd.DataFrame({"name": [trip.get("name") for trip in trips]}))
    names = [name or str(number) for number, name in enumerate(given_names, 1)]
    return gpd.GeoDataFrame({"minutes": minutes}, index=names, geometry=lines, crs=frame.crs)


def _screened(routed: Routed) -> Routed:
    journeys = routed.journeys
    status = journeys.status.copy()
    status[routed.used & (journeys.recorded > MOST_TIMES_OFF * routed.modelled)] = TOO_SLOW
    status[routed.used & (journeys.recorded < routed.modelled / MOST_TIMES_OFF)] = TOO_QUICK
    return replace(routed, journeys=replace(journeys, status=status))


def _main_mode(scene: Scene, routed: Routed) -> tuple[str, Floats]:
    """Return the mode that takes most of the trips' time, and each trip's minutes in that mode."""
    count = len(routed.modelled)
    if not routed.used.any():
        return WALKING, np.zeros(count)
    trip, pieces = routed.pieces()
    modes = names_of_pieces(scene, pieces, scene.frame.metric_crs)[MODE]
    minutes = {mode: np.bincount(trip, pieces.minutes * (modes == mode), count) for mode in (RIDING, WALKING)}
    mode = max(minutes, key=lambda mode: minutes[mode].sum())
    return mode, minutes[mode].astype(float)
