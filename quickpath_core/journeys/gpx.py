"""GPX files, and folders of them, as journeys."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from ..arrays.types import Floats
from ..errors import InputError
from ..inputs.columns import listing
from ..inputs.files.archives import unpacked
from ..inputs.files.layers import reading
from ..inputs.files.sources import parse_source
from ..model.frame import around_longitude
from ..report import Report
from ..types import JourneysLike
from .moments import Moments, has_date, parse_moment
from .tracks import STOP_MINUTES, Fixes, cut_track

EARTH_RADIUS_M = 6_371_000
_OTHER_TRACKS = (".fit", ".tcx", ".kml", ".kmz", ".nmea", ".zip")


@dataclass(frozen=True)
class Tracked:
    """A journey of a track. One from a track without times has no moment of leaving, and NaN minutes."""

    left: datetime | None
    minutes: float
    line: shapely.LineString  # in longitude and latitude


def holds_tracks(given: object) -> bool:
    """Return whether `journeys` is a GPX file, a folder with some, or a list of those."""
    if isinstance(given, (list, tuple)):
        others = [each for each in given if not holds_tracks(each)]
        if 0 < len(others) < len(given):
            template = "A list of `journeys` must hold only GPX files, but has {other!r:.80}. Check that one apart."
            raise InputError("wrong type", template, other=others[0])
        return len(others) < len(given)
    return isinstance(given, (str, os.PathLike)) and any(_suffix(file) == ".gpx" for file in _files(given))


def read_tracks(given: JourneysLike, report: Report) -> dict[str, Tracked]:
    """Return the journeys in whatever `holds_tracks`, each under its file's name and a number."""
    paths = [given] if isinstance(given, (str, os.PathLike)) else given
    files = [file for path in paths for file in _files(path)]
    tracks = [file for file in files if _suffix(file) == ".gpx"]
    names: dict[Tracked, str] = {}
    numbers = Counter[str]()  # files in two folders may have one name
    failures = {}
    idle = []
    counts = Counter[str]()
    for file in tracks:
        try:
            found = [journey for track in _tracks(file, report) for journey in _journeys(*track, counts)]
        except InputError as error:
            failures[file.name] = error
            continue
        if not found:
            idle.append(file.name)
        stem = Path(file.stem).stem if file.suffix.lower() == ".gz" else file.stem
        for journey in found:
            if journey in names:
                counts["copies"] += 1
            else:
                numbers[stem] += 1
                names[journey] = f"{stem} {numbers[stem]}"
    if not names:
        template = (
            "No track in {files} leads anywhere. A journey needs track points that cover 200 m or more at a possible "
            "speed. Export the recorded tracks, and not waypoints or planned routes."
        )
        raise next(iter(failures.values()), InputError("empty layer", template, files=listing(idle, 3)))

    other_formats = [file.name for file in files if _suffix(file) in _OTHER_TRACKS]
    for template, concerned in (
        ("Files that cannot be read were left out: {files}. Export them again", list(failures)),
        ("Only GPX files were read, and not {files}. Export any tracks in those as GPX", other_formats),
    ):
        if concerned:
            report.note("journeys", template, warning=True, files=listing(concerned, 5))
    if idle:
        report.note("journeys", "No track leads anywhere in {files}", files=listing(idle, 5))
    if counts["jumps"]:
        report.note(
            "journeys", "The tracks make {count:,} impossible jumps, which were left out", count=counts["jumps"]
        )
    if counts["copies"]:
        report.note("journeys", "{count:,} copies of journeys were left out", count=counts["copies"])
    template = "The tracks were cut into {count:,} journeys, at stops of {minutes:g} minutes or more"
    report.note("journeys", template, count=len(names), minutes=STOP_MINUTES)
    return {name: journey for journey, name in names.items()}


def _files(given: str | os.PathLike[str]) -> list[Path]:
    """Return the file itself, or the files in a folder and its subfolders that are not hidden."""
    path = Path(given).expanduser()
    if not os.path.isdir(path):
        return [path]
    files = []
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = [name for name in subfolders if not name.startswith((".", "$"))]
        files += [Path(folder, name) for name in names if not name.startswith(".")]
    return sorted(files)


def _suffix(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def _tracks(file: Path, report: Report) -> Iterator[tuple[Floats, Moments]]:
    """Yield the longitudes and latitudes of each track, and their times."""
    with reading(str(file), report), unpacked(parse_source(file, "track_points")) as source:
        meta, _, points, columns = pyogrio.raw.read(
            source.for_gdal, layer=source.layer, columns=["track_fid", "time"], datetime_as_string=True
        )
    table = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)))
    lonlat = shapely.get_coordinates(shapely.from_wkb(points))
    is_placed = lonlat.any(axis=1)  # a receiver without a fix writes 0, 0
    for rows in table.groupby("track_fid").indices.values():
        placed = rows[is_placed[rows]]
        yield lonlat[placed], [_moment(text) for text in table["time"].iloc[placed]]


def _moment(text: object) -> datetime | None:
    """Return the time of a fix. The GPX standard has all times in UTC, also those that do not say so."""
    if not isinstance(text, str):
        return None
    moment: datetime | None
    try:
        moment = datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        moment = parse_moment(text)
    if moment is None or not has_date(moment):
        return None
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc)


def _journeys(lonlat: Floats, moments: Moments, counts: Counter[str]) -> Iterator[Tracked]:
    """Yield the journeys of a track, and count its jumps. A track without times is one journey, which keeps its row."""
    if len(lonlat) < 2:
        return
    seconds = np.array([moment.timestamp() if moment else np.nan for moment in moments])
    timed = np.flatnonzero(np.isfinite(seconds))
    if len(np.unique(seconds[timed])) < 2:
        yield Tracked(None, np.nan, shapely.LineString(lonlat))
        return
    middle = lonlat[np.argsort(lonlat[:, 1])[len(lonlat) // 2]]
    metres_per_degree = np.radians(EARTH_RADIUS_M) * np.array([np.cos(np.radians(middle[1])), 1])
    xy = around_longitude(lonlat, middle[0]) * metres_per_degree
    journeys, jumps = cut_track(Fixes(xy[timed], seconds[timed], timed))
    counts["jumps"] += jumps
    for fixes in journeys:
        line = shapely.LineString(around_longitude(fixes.xy / metres_per_degree, 0))
        yield Tracked(moments[fixes.rows[0]], np.ptp(fixes.seconds) / 60, line)
