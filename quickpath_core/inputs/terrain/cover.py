"""Land cover from a raster or from polygons, and the ground that it blocks."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import minimum_filter

from ...arrays.types import Box, Floats, Geometries
from ...errors import InputError
from ...geometry.boxes import grown
from ...geometry.polygons import label_runs
from ...model import Scene
from ...model.frame import Frame
from ...model.terrain import NO_COVER, WALKING, Cover, Grid
from ...model.trip import FASTEST_WALK_KMH, MIXED
from ...options import Options
from ...report import Report
from ...runtime.progress import Progress
from ...words.messages import Text
from ..columns import Column, RowNotes, code, column_names, flat_ids, listing, match_name, require_column
from ..crs.choice import require_crs
from ..obstacles.unions import polygons_of
from ..places import active_geometry
from ..rasters import RasterSource
from ..reading import load_layer, notes_of
from ..shapes import POLYGON, mask_of, single_parts, type_names
from .speeds import CoverSpeeds
from .windows import blocked_cells, window_to_read

# These are the values of `missing_cover`.
OPEN = "open"
BLOCKED = "blocked"
MOST_CLASSES = 5000
# The quickest cover lies between these speeds, if its unit is right.
SLOWEST_GROUND_KMH = 0.3
FASTEST_GROUND_KMH = 200.0
_NO_DATA = "No data"  # no class is called so, since their codes are in lower case
_MESSAGE = "Reading the land cover"
_OSM_COLUMNS = ("landuse", "natural", "waterway")
_USUAL_COLUMNS = ("class", "fclass", *_OSM_COLUMNS)


def read_cover_raster(
    raster: RasterSource,
    speeds: CoverSpeeds,
    missing: str | None,
    scene: Scene,
    area: Box,
    box: Box,
    progress: Progress,
) -> tuple[Cover, Geometries]:
    """The cover over `box`, and its blocked cells as polygons. `missing` is the option `missing_cover`."""
    frame = scene.frame
    report = scene.report
    offroad_kmh = scene.offroad_speed
    if raster.is_picture:
        template = "The land cover raster {file} is a colour image. Give the raster of classes that it was drawn from."
        raise InputError("picture as raster", template, file=raster.name)
    nodata = speeds.class_of_nodata(raster.nodata)
    if nodata and speeds.by_class[nodata][0] > 0:
        template = (
            "`cover_speeds` gives the class {name!r} a speed, but that is the nodata value of {file}, so its cells "
            "have no cover. If it is a class, unset the raster's nodata value"
        )
        report.note("terrain", template, warning=True, name=nodata, file=raster.name)
    is_meant_blocked = bool(speeds.unit) or speeds.has_modes or speeds.by_class.get(nodata, (1,))[0] == 0
    blocks_nodata = missing == BLOCKED or (missing is None and is_meant_blocked)
    speeds = replace(speeds, by_class=speeds.by_class | {_NO_DATA: (0, WALKING)})
    kind_of, kmh, mode = speeds.kinds(offroad_kmh)
    unlisted, empty = (kind_of[_NO_DATA] if blocks else NO_COVER for blocks in (missing == BLOCKED, blocks_nodata))
    dtype = np.dtype(np.float32 if speeds.unit else np.min_scalar_type(len(kmh)))
    window = window_to_read(raster, "land_cover", area, box, frame, 3 * dtype.itemsize + 3)
    values = np.empty((window.height, window.width), dtype)
    cells = Counter[str]()
    for strip in window.strips():
        top = strip.row - window.row
        progress(0.6 * top / window.height, _MESSAGE)
        read = raster.read(strip)
        if speeds.unit:
            values[top : top + strip.height] = speeds.to_kmh(read, raster.name)
            continue
        which, distinct = pd.factorize(read.ravel())
        if len(distinct) > MOST_CLASSES:
            raise InputError(
                "not classes",
                "The land cover raster {file} holds over {most_classes:,} different values, so they are not classes. "
                "For a friction surface, set `cover_speeds` to 'kmh' or 'minutes_per_m'.",
                file=raster.name,
                most_classes=MOST_CLASSES,
            )
        names = [_class_of(value) for value in distinct]
        cells.update(dict(zip(names, np.bincount(which + 1)[1:].tolist(), strict=True)))
        kinds = np.array([*(kind_of.get(name, unlisted) for name in names), empty], dtype)
        values[top : top + strip.height] = kinds[which].reshape(read.shape)
    if np.isnan(values).all() if speeds.unit else not cells:
        raise InputError(
            "misplaced",
            "The land cover raster {file} misses the roads: all its cells around them are empty. Choose a raster of "
            "this area.",
            file=raster.name,
        )
    _report_classes(cells, speeds, "cells", missing, scene)
    if speeds.unit:
        _doubt_speeds(values, speeds.unit, scene)
    if blocks_nodata and (without := values.size - cells.total() if cells else int(np.isnan(values).sum())):
        template = "The {cells:,} cells of {file} without data are blocked. `missing_cover='open'` opens them"
        report.note("terrain", template, cells=without, file=raster.name)
        values = np.nan_to_num(values, copy=False)

    progress(0.6, "Outlining the ground of speed 0")
    place = raster.part(window)
    is_blocked = values == 0 if speeds.unit else (kmh == 0)[values]
    blocked = np.empty(0, dtype=object)
    if is_blocked.any():
        remedy = Text("Give its classes a low speed in place of 0, or give `within` for a smaller area.")
        blocked = blocked_cells(is_blocked, place, frame, "The blocked land cover", remedy, progress.part(0.6, 1))
        # A solver's cell may reach over the shore, so blocked cells take after the slowest cover beside them.
        none = np.inf if speeds.unit else len(kmh)
        beside = minimum_filter(np.where(is_blocked | ~(values > 0), dtype.type(none), values), 3)[is_blocked]
        values[is_blocked] = np.where(beside == none, np.nan if speeds.unit else NO_COVER, beside)
    return Cover(np.where(kmh > 0, kmh, offroad_kmh), mode, Grid(place, values), classes=("", *kind_of)), blocked


def _class_of(value: float) -> str:
    return code(f"{value:.7g}") if value % 1 else code(int(value))


def _doubt_speeds(kmh: Floats, unit: str | None, scene: Scene) -> None:
    """Warn of speeds that the traveller cannot make. `unit` is that of the values which they come from, if any."""
    fastest = float(kmh.max(initial=0, where=kmh > 0))
    if unit and (fastest > FASTEST_GROUND_KMH or 0 < fastest < SLOWEST_GROUND_KMH):
        template = (
            "With `cover_speeds={unit!r}`, the quickest land cover has {kmh:.3g} km/h. Check the unit and the nodata "
            "value"
        )
        scene.report.note("terrain", template, warning=True, unit=unit, kmh=fastest)
    elif scene.trip.kind != MIXED and fastest > 1.001 * max(FASTEST_WALK_KMH, scene.offroad_speed):
        template = (
            "This trip walks the ground, but the land cover has speeds of up to {kmh:.3g} km/h, which were used. Give "
            "a walker's speeds, or use `trip='mixed'` if they are meant for a vehicle"
        )
        scene.report.note("terrain", template, warning=True, kmh=fastest)


def _report_classes(found: Counter[str], speeds: CoverSpeeds, unit: str, missing: str | None, scene: Scene) -> None:
    if walked := sorted(speeds.walked & found.keys()):
        template = (
            "The land cover's classes {classes} are meant for a vehicle, but this trip walks the ground, so they have "
            "a walker's speed. Use `trip='mixed'` to ride them, or give them as roads"
        )
        scene.report.note("terrain", template, warning=True, classes=listing(walked, 10))
    _doubt_speeds(np.array([speeds.by_class[name][0] for name in found if name in speeds.by_class]), None, scene)
    if unlisted := [name for name, _ in found.most_common() if name not in speeds.by_class]:
        outcome = "is blocked" if missing == BLOCKED else "has the off-road speed, {kmh:g} km/h"
        scene.report.note(
            "terrain",
            "`cover_speeds` has no speed for the {classes} ({count:,} of {total:,} {unit}). Ground without other "
            "cover {outcome}",
            warning=True,
            classes=Text("classes {names}" if len(unlisted) > 1 else "class {names}", names=listing(unlisted, 10)),
            count=sum(found[name] for name in unlisted),
            total=found.total(),
            unit=unit,
            outcome=Text(outcome, kmh=scene.offroad_speed),
        )


def read_cover_polygons(
    options: Options, speeds: CoverSpeeds, missing: str | None, scene: Scene, area: Box, box: Box, progress: Progress
) -> tuple[Cover, Geometries]:
    """The polygons that reach into `box`, and the ground on which one of speed 0 is the smallest.

    A polygon without a speed, such as a nature reserve, says nothing of the ground, so what lies beneath it counts.
    """
    frame = scene.frame
    report = scene.report
    offroad_kmh = scene.offroad_speed
    progress(0, _MESSAGE)
    layer = cover_layer(options, report)
    polygons, row = _local_polygons(layer, area, box, frame, report)
    classes = Column.of(cover_classes(layer, options.cover_class, speeds, report).iloc[row])
    if speeds.unit:
        numbers = pd.to_numeric(pd.Series(classes.codes).str.replace(",", "."), errors="coerce").to_numpy(float)
        kmh = speeds.to_kmh(numbers, "The land cover layer")
        speeds = CoverSpeeds({name: (speed, 0) for name, speed in zip(classes.codes, kmh, strict=True) if speed >= 0})
    kind_of, kmh, mode = speeds.kinds(offroad_kmh)
    kind = classes.map(lambda name: kind_of.get(name, NO_COVER), np.int32)
    _report_classes(Counter(classes.map(str, object)), speeds, "polygons", missing, scene)

    progress(0.6, "Outlining the ground of speed 0")
    is_blocked = kmh[kind] == 0
    closed = np.flatnonzero(is_blocked)
    passable = np.flatnonzero(~is_blocked & (kind != NO_COVER))
    blocked = polygons[closed]
    which, other = shapely.STRtree(polygons[passable]).query(blocked, predicate="intersects")
    smaller = passable[other] < closed[which]
    which = which[smaller]
    other = passable[other[smaller]]
    order, starts, stops = label_runs(which)
    for start, stop in zip(starts, stops, strict=True):
        progress(0.6 + 0.4 * start / len(order), "Outlining the ground of speed 0")
        one = which[order[start]]
        blocked[one] = shapely.difference(blocked[one], shapely.union_all(polygons[other[order[start:stop]]]))
    cover = Cover(np.where(kmh > 0, kmh, offroad_kmh), mode, None, polygons[passable], kind[passable], ("", *kind_of))
    return cover, polygons_of(blocked)


def cover_layer(options: Options, report: Report) -> gpd.GeoDataFrame:
    """The polygons of `land_cover`."""
    layer: Any = options.land_cover
    if isinstance(layer, (str, os.PathLike)):
        wanted = [options.cover_class, *_USUAL_COLUMNS]
        layer = load_layer(layer, kind="obstacles", encoding=options.encoding, columns=wanted)
    if not isinstance(layer, gpd.GeoDataFrame):
        raise InputError(
            "wrong type",
            "`land_cover` must be the path of a raster or of polygons, an open rasterio dataset or a GeoDataFrame, "
            "not a {given}.",
            given=type(layer).__name__,
        )
    report.extend(notes_of(layer, "file"))
    return layer


def cover_classes(layer: gpd.GeoDataFrame, wanted: Any, speeds: CoverSpeeds, report: Report) -> pd.Series:
    """The class of each polygon, from the column `wanted` or the usual ones."""
    names = column_names(layer)
    if wanted is not None:
        return layer[require_column(wanted, names, "cover_class", "The land cover layer")]
    found = [name for usual in _USUAL_COLUMNS if (name := match_name(usual, layer.columns)) is not None]
    if not found:
        template = "Polygons as `land_cover` need `cover_class`, the column of their classes. Theirs: {names}."
        raise InputError("missing option", template, names=listing(names) or "none")
    found = found if code(found[0]) in _OSM_COLUMNS else found[:1]

    def rank(name: str) -> int:
        """Of a polygon's tags, one that blocks says the most: a lake in a park is a lake."""
        return 3 if not name else 2 if name not in speeds.by_class else int(speeds.by_class[name][0] > 0)

    telling = np.argmin([Column.of(layer[name]).map(rank) for name in found], axis=0)
    report.note(
        "terrain",
        "The classes of the land cover are from its column {columns}",
        columns=" or else ".join(map(repr, found)),
    )
    return pd.Series(layer[found].to_numpy(dtype=object)[np.arange(len(layer)), telling])


def _local_polygons(
    layer: gpd.GeoDataFrame, area: Box, box: Box, frame: Frame, report: Report
) -> tuple[Geometries, np.ndarray]:
    """Valid single polygons, those of the smallest feature first, and the row of each."""
    geometry = active_geometry(layer, "land_cover")
    notes = RowNotes(report, flat_ids(layer.index))
    parts, row = single_parts(geometry.to_numpy())
    is_polygon = shapely.get_dimensions(parts) == POLYGON
    if not is_polygon.any():
        template = "The land cover layer must hold polygons, but its geometries are {found}. Choose another."
        raise InputError("wrong geometry", template, found=type_names(parts))
    parts = parts[is_polygon]
    row = row[is_polygon]
    crs = require_crs(geometry.crs, "land_cover").to_wkt()
    template = "Rows of the land cover layer without a polygon were skipped"
    notes.note("terrain", ~mask_of(row, len(layer)), template, warning=True)
    parts = shapely.transform(parts, lambda xy: np.nan_to_num(frame.to_local(xy, crs), nan=1e9, posinf=1e9, neginf=1e9))
    bounds = shapely.bounds(parts)
    is_mapped = bounds[:, 2] < 1e9

    def reaching(box: Box) -> np.ndarray:
        return is_mapped & (bounds[:, :2] <= box[2:]).all(axis=1) & (bounds[:, 2:] >= box[:2]).all(axis=1)

    if not reaching(box).any():
        template = "The land cover layer misses the roads. Check its CRS, or choose a layer of this area."
        raise InputError("misplaced", template)
    if not reaching(grown(area, 1000)).any():
        report.note("terrain", "No polygon of the land cover lies within 1 km of the roads' extent", warning=True)
    parts = parts[reaching(box)]
    row = row[reaching(box)]
    invalid = ~shapely.is_valid(parts)
    notes.note("terrain", mask_of(row[invalid], len(layer)), "Invalid polygons of the land cover were repaired")
    parts[invalid] = shapely.make_valid(parts[invalid])
    parts, owner = single_parts(parts)
    is_polygon = shapely.get_dimensions(parts) == POLYGON
    parts = parts[is_polygon]
    row = row[owner[is_polygon]]
    order = np.bincount(row, shapely.area(parts))[row].argsort(kind="stable")
    return parts[order], row[order]
