"""From the option `transit` and its companions to `Scene.transit`."""

from __future__ import annotations

import os
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ...arrays.types import Bools
from ...errors import InputError
from ...geometry.ground import Ground
from ...model import Places, Scene
from ...model.scene import CLOSED, IN_OBSTACLE, OK
from ...model.transit import Stops, Transit
from ...options import OPTIONS, Options
from ...report import Report
from ...runtime.progress import Progress
from ..columns import listing, positive
from ..locate import FAR_M, Locator
from ..reading import load_layer, notes_of
from .closures import after_closures
from .departure import choose_depart, local_time, parse_depart, runs_of_feeds
from .gtfs.feed import Feed
from .gtfs.files import is_feed
from .lines import LINE_COLUMNS, read_lines
from .parts import joined

MAX_WINDOW_MINUTES = 24 * 60
_FOR_TIMETABLES = ("window_minutes", "margin_minutes", "max_walk_minutes")


def with_transit(scene: Scene, options: Options, progress: Progress) -> Scene:
    """Add the public transport, if there is any. The scene must have its closures already."""
    report = scene.report
    window_minutes = _window_minutes(options.window_minutes)
    margin_minutes = positive(options.margin_minutes, "margin_minutes", or_zero=True)
    max_walk_minutes = positive(options.max_walk_minutes, "max_walk_minutes")
    parse_depart(options.depart)
    feeds, layers = _open_sources(options, report, progress)
    parts = [read_lines(layer, scene.frame) for layer in layers]
    start = ""
    if feeds:
        depart = choose_depart(options.depart, feeds, report)
        parts += runs_of_feeds(feeds, depart, 60 * window_minutes, scene.frame, report)
        start = local_time(depart)
    _warn_of_idle_options(options, bool(feeds), any(part.by_clock for part in parts), report)
    if not parts:
        return scene
    transit = replace(
        joined(parts),
        depart=start,
        window_minutes=window_minutes,
        margin_minutes=margin_minutes,
        max_walk_minutes=max_walk_minutes,
        percentile=positive(options.percentile, "percentile"),
    )
    _warn_of_rare_lines(transit, report)
    stops = _located(transit, scene)
    return replace(scene, transit=replace(after_closures(transit, scene), stops=stops))


def _window_minutes(given: float) -> int:
    minutes = positive(given, "window_minutes")
    if minutes > MAX_WINDOW_MINUTES or not minutes.is_integer():
        template = "`window_minutes` must be a whole number from 1 to {most}, not {given!r}."
        raise InputError("bad number", template, most=MAX_WINDOW_MINUTES, given=given)
    return int(minutes)


def _open_sources(options: Options, report: Report, progress: Progress) -> tuple[list[Feed], list[gpd.GeoDataFrame]]:
    """Sort what `transit` holds into feeds and layers of lines."""
    feeds = []
    layers = []
    for source in options.transit if isinstance(options.transit, (list, tuple)) else [options.transit]:
        if isinstance(source, (str, os.PathLike)):
            path = os.path.expanduser(source)
            if is_feed(path):
                feeds.append(Feed(path, options.encoding, report, progress))
                continue
            source = _load_lines(path, options.encoding)
        if isinstance(source, gpd.GeoDataFrame):
            report.extend(notes_of(source, "file"))
            layers.append(source)
        elif source is not None:
            template = "`transit` must be a GTFS zip or folder, a layer of lines, or a list of those, not a {given}."
            raise InputError("wrong type", template, given=type(source).__name__)
    return feeds, layers


def _load_lines(path: str, encoding: str | None) -> gpd.GeoDataFrame:
    try:
        return load_layer(path, encoding=encoding, columns=LINE_COLUMNS)
    except InputError as error:
        if not os.path.isdir(path) and not (os.path.isfile(path) and path.lower().endswith((".zip", ".txt"))):
            raise
        template = (
            "{path} is neither a GTFS feed nor a layer of lines. A feed is a zip or a folder that holds stops.txt, "
            "trips.txt and other files. As a layer: {reason}"
        )
        raise InputError("broken feed", template, path=path, reason=error.text) from error


def _warn_of_idle_options(options: Options, has_feed: bool, by_clock: bool, report: Report) -> None:
    if options.depart is not None and not has_feed:
        report.note("transit", "`depart` has no effect without a GTFS feed in `transit`", warning=True)
    for name in () if by_clock else _FOR_TIMETABLES:
        if getattr(options, name) != OPTIONS[name].default:
            report.note("transit", "`{option}` has no effect without a timetable", warning=True, option=name)


def _warn_of_rare_lines(transit: Transit, report: Report) -> None:
    """Warn where the answer hangs on the assumption that a line without a timetable sets out at `depart`."""
    rare = np.unique(transit.runs.line[transit.runs.headway_s > 60 * transit.window_minutes])
    if transit.by_clock and len(rare):
        template = (
            "The waits for {lines} are a guess, because such a line has no timetable and runs less than once in the "
            "window. It is taken to set out as the window starts. Raise `window_minutes` to its headway"
        )
        report.note("transit", template, warning=True, lines=listing([transit.line_names[line] for line in rare], 5))


def _located(transit: Transit, scene: Scene) -> Stops:
    """Set the stops on open ground, as any other points are. Note those that nobody can use."""
    given = transit.stops
    count = len(given.xy)
    locator = Locator(scene, Ground(scene.obstacles))
    on_map = np.where(given.usable[:, None], given.xy, np.nan)
    places = locator.move(Places(on_map, pd.RangeIndex(count), np.full(count, OK, dtype=object)))[0]
    stops = Stops(np.where(places.usable[:, None], places.xy, given.xy), places.usable, given.names)

    report = scene.report
    is_far = ~given.usable
    if len(scene.roads.alpha):
        is_far[stops.usable] = np.isinf(scene.before_closures().roads.metres_to(stops.xy[stops.usable], FAR_M))
    if is_far.any():
        template = (
            "{count:,} of the {total:,} stops lie over {km:g} km from every road, such as {names}. They are reached "
            "across open ground. Check that the roads cover the area that you study"
        )
        names = listing(dict.fromkeys(given.names[stop] for stop in np.flatnonzero(is_far)[:3]))
        report.note(
            "transit", template, warning=True, count=int(is_far.sum()), total=count, km=FAR_M / 1000, names=names
        )
    for status, where in ((CLOSED, "in a closed area"), (IN_OBSTACLE, "deep inside an obstacle, such as water")):
        if unusable := int((places.status == status).sum()):
            template = "Nobody gets on or off at the stops that lie {where} ({count:,} of {total:,})"
            report.note("transit", template, where=where, count=unusable, total=count)
    _warn_of_lines_without_stops(transit, given.usable & (places.status != IN_OBSTACLE), report)
    return stops


def _warn_of_lines_without_stops(transit: Transit, is_open: Bools, report: Report) -> None:
    """Warn of each line that has no run with two stops on open ground, such as a boat that ends far from the shore."""
    open_calls = np.add.reduceat(is_open[transit.calls.stop].astype(np.int32), transit.runs.offsets[:-1])
    useless = np.setdiff1d(transit.runs.line, transit.runs.line[open_calls > 1])
    if len(useless):
        template = (
            "Nobody can ride {lines}, because fewer than two stops lie on open ground. If a line should be used, "
            "draw it to the shore or raise `max_move_m`"
        )
        report.note("transit", template, warning=True, lines=listing([transit.line_names[line] for line in useless], 5))
