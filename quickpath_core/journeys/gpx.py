"""GPX tracks as journeys. A track is cut wherever it rests, or its recording breaks off."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from ..arrays.types import Floats, Ints
from ..errors import InputError
from ..geometry.vectors import norm
from ..inputs.files.layers import reading
from ..inputs.files.sources import parse_source
from ..model.frame import around_longitude
from ..report import Report

STOP_MINUTES = 5.0
STOP_RADIUS_M = 50.0
WAIT_MINUTES = 1.0  # a longer stay at either end of a journey is no part of it
SHORTEST_JOURNEY_M = 200.0


def gpx_files(given: Any) -> list[Path]:
    """The GPX files that a path, a folder or a list stands for; empty for anything else."""
    if isinstance(given, (list, tuple)):
        found = [gpx_files(each) for each in given]
        if any(found) and not all(found):
            template = "A list of `journeys` must hold only GPX files, but has {other!r:.80}. Check that one apart."
            raise InputError("wrong type", template, other=given[found.index([])])
        return [file for files in found for file in files]
    if not isinstance(given, (str, os.PathLike)):
        return []
    path = Path(given).expanduser()
    return [file for file in (sorted(path.iterdir()) if path.is_dir() else [path]) if file.suffix.lower() == ".gpx"]


def read_tracks(files: Sequence[Path], report: Report) -> gpd.GeoDataFrame:
    """A line with `start_time` and `end_time` for each journey, by the file's name and a number."""
    journeys: dict[str, Any] = {}
    numbers = Counter[str]()  # files in two folders may have one name
    for file in files:
        found = [journey for track in _tracks(file, report) for journey in _journeys(*track)]
        journeys |= {f"{file.stem} {number}": journey for number, journey in enumerate(found, numbers[file.stem] + 1)}
        numbers[file.stem] += len(found)
        if not found:
            report.note("journeys", "{file} holds no track that leads anywhere", warning=True, file=file.name)
    template = "The tracks were cut into {count:,} journeys, at stops of {minutes:g} minutes or more"
    report.note("journeys", template, count=len(journeys), minutes=STOP_MINUTES)
    table = pd.DataFrame(list(journeys.values()), list(journeys), ["start_time", "end_time", "geometry"])
    return gpd.GeoDataFrame(table, geometry="geometry", crs="EPSG:4326")


def _tracks(file: Path, report: Report) -> Iterator[tuple[Floats, pd.Series]]:
    """The longitudes and latitudes of each track, and their times."""
    source = parse_source(file, "track_points")
    with reading(source.path, report):
        meta, _, points, columns = pyogrio.raw.read(
            source.for_gdal, layer=source.layer, columns=["track_fid", "time"], datetime_as_string=True
        )
    table = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)))
    xy = shapely.get_coordinates(shapely.from_wkb(points))
    for rows in table.groupby("track_fid").indices.values():
        yield xy[rows], pd.Series([pd.Timestamp(text) for text in table["time"].iloc[rows]], dtype=object)


def _journeys(lonlat: Floats, times: pd.Series) -> Iterator[tuple[Any, Any, shapely.LineString]]:
    """A track without times is one journey, which keeps its row."""
    is_timed = times.notna().to_numpy()
    if is_timed.sum() < 2:
        yield from [(None, None, shapely.LineString(lonlat))] if len(lonlat) > 1 else []
        return
    lonlat = lonlat[is_timed]
    stamps = times[is_timed].tolist()
    minutes = np.array([stamp.timestamp() for stamp in stamps]) / 60
    xy = np.radians(around_longitude(lonlat, lonlat[0, 0])) * 6_371_000 * (np.cos(np.radians(lonlat[0, 1])), 1)
    for run in np.split(np.arange(len(xy)), np.flatnonzero(np.diff(minutes) < 0) + 1):  # where the clock jumps back
        for first, last in _between_stops(xy[run], minutes[run]):
            points: Ints = run[first : last + 1]
            if norm(xy[points] - xy[points[0]]).max() >= SHORTEST_JOURNEY_M:
                points = _after_waiting(_after_waiting(points, xy, minutes)[::-1], xy, minutes)[::-1]
                yield stamps[points[0]], stamps[points[-1]], shapely.LineString(lonlat[points])


def _after_waiting(points: Ints, xy: Floats, minutes: Floats) -> Ints:
    """The points from the last one of any wait near the first."""
    last_near = max(int((norm(xy[points] - xy[points[0]]) > STOP_RADIUS_M).argmax()) - 1, 0)
    return points[last_near:] if abs(minutes[points[last_near]] - minutes[points[0]]) > WAIT_MINUTES else points


def _between_stops(xy: Floats, minutes: Floats) -> Iterator[tuple[int, int]]:
    """The first and the last point of each stretch. A stop is a long stay near one point, or a long gap after it."""
    first = here = 0
    points = xy.tolist()
    count = len(xy)
    while here < count - 1:
        leaves = here + 1
        while leaves < count and math.dist(points[leaves], points[here]) <= STOP_RADIUS_M:
            leaves += 1
        if minutes[min(leaves, count - 1)] - minutes[here] < STOP_MINUTES:
            here += 1
            continue
        yield first, here
        is_gap = leaves < count and minutes[leaves] - minutes[leaves - 1] >= STOP_MINUTES
        first = here = leaves if is_gap or leaves == here + 1 else leaves - 1
    yield first, count - 1
