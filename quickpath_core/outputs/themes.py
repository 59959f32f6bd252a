"""What the map of each kind of result shows."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from ..arrays.types import Floats
from ..errors import InputError
from ..inputs.crs.misplaced import FAR
from ..inputs.places import INVALID_COORDINATES
from ..model.frame import parse_crs
from ..runtime.progress import SILENT, Progress
from ..types import CrsLike
from .backdrop import SOURCE, on_backdrop, source_name, view_of, with_sources
from .colours import (
    CATEGORIES,
    CHANGE_CLASSES,
    CUT_OFF,
    FERRY_LEG,
    NEWLY_REACHED,
    OFFROAD_LEG,
    ROAD_LEG,
    TRANSIT_LEG,
    UNREACHED,
    WALKED_ROAD_LEG,
    change_classes,
    change_labels,
    time_labels,
)
from .columns import are_legs, is_layer
from .drawing import INK, Drawing, Image, Overlay, Style
from .phrases import climb, length
from .reprojection import box_in, image_in
from .time_classes import AUTOMATIC, TimeClasses

if TYPE_CHECKING:
    from .protocols import Backdrop, FoundPath, TimeGrid

MAX_PIXELS = 1600  # along a side of a raster's picture
MAX_LEVELS = 20  # of isochrones, each with its own colour
MAX_LINES = 3  # of public transport, that a legend names

# The titles of the maps that have classes of travel time.
_ISOCHRONES = "Isochrones"
_TIMES = "Travel time"
_PATHS = "Quickest paths"

_ON_ROAD = Style("line", ROAD_LEG, 4, edge="#ffffff")
_OFF_ROAD = Style("line", OFFROAD_LEG, 3.5, edge="#ffffff", dashed=True)
_WALKED_ROAD = replace(_OFF_ROAD, colour=WALKED_ROAD_LEG)
_ON_FERRY = replace(_ON_ROAD, colour=FERRY_LEG)
_IN_TRANSIT = replace(_ON_ROAD, colour=TRANSIT_LEG, size=5)
_STOP = Style("dot", TRANSIT_LEG, 9, edge="#ffffff")
_WAITING = Style("dot", "#ffffff", 9, edge=ROAD_LEG)
_CELLS = [
    ("source", "#fff0a8", "From the source"),
    ("vertex", "#f4b669", "From a vertex"),
    ("road", "#cfc3e6", "Off a road"),
    ("street", "#bfe3c6", "A step from a street"),
]


def draw_network(network: Backdrop, sources: gpd.GeoDataFrame | None = None) -> Drawing:
    """The roads and the obstacles alone, or with some sources marked."""
    crs = network.metric_crs
    frame = network.scene.frame
    extent = gpd.GeoSeries([shapely.box(*frame.extent)], crs=crs).translate(*frame.origin)
    framed = [extent] if sources is None else [extent, sources.to_crs(crs)]
    view = view_of([Overlay(layer, SOURCE) for layer in framed], crs, 0.03)
    return with_sources(on_backdrop(Drawing([], crs, view, "Roads and obstacles"), network), sources)


def draw_path(path: FoundPath, *, crs: CrsLike | None = None) -> Drawing:
    """The legs of one path, in `crs` or else the metric one."""
    crs = parse_crs(crs or path.network.metric_crs)
    legs = path.legs.to_crs(crs)
    layers = _legs(legs)
    line = gpd.GeoSeries([path.geometry], crs=path.network.crs).to_crs(crs)[0]
    for name, position, inwards, fill, edge in [("Start", 0, 0.03, "#ffffff", INK), ("End", 1, 0.97, INK, "#ffffff")]:
        end, near = shapely.line_interpolate_point(line, [position, inwards], normalized=True)
        mark = gpd.GeoDataFrame(geometry=[end], crs=crs)
        layers.append(Overlay(mark, Style("dot", fill, 11, edge), captions=[name], captions_below=near.y > end.y))
    subtitle = f"{path.minutes:.1f} min, {length(path.length_m)}"
    if path.ascent_m is not None and path.descent_m is not None:
        subtitle += f", {climb(path.ascent_m, path.descent_m)}"
    return on_backdrop(Drawing(layers, crs, view_of(layers, crs, 0.09), "Quickest path", subtitle), path.network)


def _legs(legs: gpd.GeoDataFrame) -> list[Overlay]:
    """Solid where one rides, dashed where one walks, and a dot where one waits or leaves public transport."""
    riding = legs["riding"].astype(bool)
    on_ferry = legs.reindex(columns=["ferry"], fill_value=False)["ferry"].astype(bool)
    on_road = (legs["mode"] == "road") & ~on_ferry
    in_transit = legs["mode"] == "transit"
    lines = legs["line"][in_transit].dropna().unique() if "line" in legs else []
    transit_name = f"Public transport ({', '.join(lines)})" if 0 < len(lines) <= MAX_LINES else "Public transport"
    kinds = [
        (riding & (on_road | (legs["mode"] == "offroad")), _ON_ROAD, "Riding"),
        (on_ferry, _ON_FERRY, "By ferry"),
        (in_transit, _IN_TRANSIT, transit_name),
        (~riding & on_road, _WALKED_ROAD, "On foot, on roads"),
        (~riding & (legs["mode"] == "offroad"), _OFF_ROAD, "Off-road"),
    ]
    layers = [
        Overlay(
            legs[rows], style, f"{name}: {length(legs['length_m'][rows].sum())}, {legs['minutes'][rows].sum():.1f} min"
        )
        for rows, style, name in kinds
    ]
    waits = _ends_of(legs[legs["mode"] == "boarding"])
    layers.append(Overlay(_ends_of(legs[in_transit]), _STOP))
    return [*layers, Overlay(waits, _WAITING, f"Waiting: {waits['minutes'].sum():.1f} min")]


def _ends_of(legs: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return legs.set_geometry(shapely.get_point(legs.geometry.to_numpy(), -1), crs=legs.crs)


def draw_raster(
    raster: TimeGrid,
    *,
    sources: gpd.GeoDataFrame | None = None,
    progress: Progress = SILENT,
    classes: TimeClasses = AUTOMATIC,
    crs: CrsLike | None = None,
) -> Drawing:
    """Travel time in classes, in `crs` or else the raster's own."""
    crs = parse_crs(crs or raster.crs)
    image = _raster_image(raster, classes, progress)
    bounds = raster.bounds
    if not crs.equals(raster.crs, ignore_axis_order=True):
        image = image_in(image, raster.network.scene.frame, crs)
        bounds = box_in(bounds, raster.network.scene.frame, crs)
    title = "Travel time" if raster.bands[0] == "minutes" else "Change in travel time"
    drawing = Drawing([], crs, bounds, title, f"Cells of {raster.cell_size_m:g} m", image)
    return with_sources(on_backdrop(drawing, raster.network), sources)


def _raster_image(raster: TimeGrid, time_classes: TimeClasses, progress: Progress) -> Image:
    """A large raster is thinned as it is computed, so that it never sits in memory."""
    stride = math.ceil(max(raster.shape) / MAX_PIXELS)
    minutes, source = np.full([2, *(math.ceil(size / stride) for size in raster.shape)], np.nan)
    for row, column, *tiles in raster.blocks(progress):
        top = math.ceil(row / stride)
        left = math.ceil(column / stride)
        for whole, tile in zip((minutes, source), tiles, strict=True):
            kept = tile[-row % stride :: stride, -column % stride :: stride]
            whole[top : top + kept.shape[0], left : left + kept.shape[1]] = kept
    if raster.bands[0] != "minutes":
        _refuse_classes(time_classes)
        colours = [*(colour for _, colour in CHANGE_CLASSES), CUT_OFF, NEWLY_REACHED]
        labels = [*map(str, change_labels()), *raster.source_ids[1:]]
        classes = np.where(
            source > 0, len(CHANGE_CLASSES) + source, np.where(source < 0, 0, change_classes(minutes) + 1)
        )
    else:
        breaks = time_classes.breaks_for(minutes)
        colours = time_classes.colours_for(len(breaks) + 1)
        labels = list(map(str, time_labels(breaks)))
        classes = np.where(np.isnan(minutes), 0, np.searchsorted(breaks, minutes) + 1)
    # Each pixel is centred on the cell that it was taken from.
    west, _, _, north = raster.bounds
    pixel = stride * raster.cell_size_m
    shift = (stride - 1) / 2 * raster.cell_size_m
    x = west - shift
    y = north + shift
    extent = (x, y - pixel * minutes.shape[0], x + pixel * minutes.shape[1], y)
    return Image(minutes, classes.astype(np.uint8), colours, labels, extent)


def _refuse_classes(classes: TimeClasses) -> None:
    if classes.is_chosen:
        template = "This map has no classes of travel time, so it takes no `breaks` or `colours`. Leave them out."
        raise InputError("conflicting options", template)


def draw_frame(
    frame: pd.DataFrame,
    network: Backdrop | None = None,
    *,
    sources: gpd.GeoDataFrame | None = None,
    paths: gpd.GeoDataFrame | None = None,
    classes: TimeClasses = AUTOMATIC,
) -> Drawing:
    """Any vector result, recognised by its shapes and columns. `sources` are marked, and `paths` drawn faintly."""
    if not isinstance(frame, pd.DataFrame) or not is_layer(frame):
        template = "A map needs a GeoDataFrame. Write a table without geometry as .csv, .parquet or .xlsx."
        raise InputError("wrong type", template)
    crs = _plane(frame, network)
    shown = frame[~(frame.geometry.isna() | frame.geometry.is_empty)]
    if "status" in shown:  # a misplaced row would stretch the map across a continent
        shown = shown[~shown["status"].astype(str).str.startswith((FAR, INVALID_COORDINATES))]
    shown = shown if crs is None else shown.to_crs(crs)
    title, layers = _theme(shown, classes)
    if title not in (_ISOCHRONES, _TIMES, _PATHS):
        _refuse_classes(classes)
    if paths is not None:
        layers.insert(0, Overlay(paths.to_crs(crs), Style("line", ROAD_LEG, 1.4), "Quickest path"))
    framed = list(layers)
    if sources is not None and not any(layer.style.shape == "area" for layer in layers):  # areas have their bounds
        framed.append(Overlay(sources.to_crs(crs), SOURCE))
    if shown.empty and network is not None:
        framed = [Overlay(network.roads().to_crs(crs), SOURCE)]
    hidden = len(frame) - len(shown)
    subtitle = f"{hidden:,} of {len(frame):,} rows have nothing to draw" if hidden else ""
    drawing = Drawing(layers, crs, view_of(framed, crs, 0.03), title, subtitle)
    return with_sources(on_backdrop(drawing, network), sources)


def _theme(frame: gpd.GeoDataFrame, classes: TimeClasses) -> tuple[str, list[Overlay]]:
    dimension = shapely.get_dimensions(frame.geometry.to_numpy()).max(initial=0)
    timed = "minutes" in frame and pd.api.types.is_numeric_dtype(frame["minutes"])
    if dimension == 2:
        if "kind" in frame and "anchor_minutes" in frame:
            return "Quickest-path map", [
                Overlay(frame[frame["kind"] == kind], Style("area", colour, 0.7, edge="#ffffff"), label)
                for kind, colour, label in _CELLS
            ]
        # The sources' own columns come after ours, and one of them may be named minutes.
        if "source_id" in frame.columns[:1] and "minutes" not in frame.columns[:2]:
            return "Catchments", _catchments(frame)
        if timed and frame["minutes"].nunique() <= MAX_LEVELS:
            return _ISOCHRONES, _last_beneath(_isochrones(frame, classes))  # so that totals look like rings
        if timed:
            return _TIMES, _by_time(frame, Style("area", "", 0), classes)
        return "", [Overlay(frame, Style("area", CATEGORIES[0], 1, edge="#ffffff"))]
    if dimension == 1 and timed and are_legs(frame):
        return "Quickest path", _legs(frame)
    if dimension == 1 and "mode" in frame:
        thin = min(1, max(0.15, (60 / len(frame)) ** 0.35))  # from the legs of one path to a whole graph
        styles = [_ON_ROAD, _OFF_ROAD]
        if thin < 0.5:
            styles = [replace(style, edge=None, dashed=False) for style in styles]
        on_road = frame["mode"] == "road"
        return "Roads and walks", [
            Overlay(frame[~on_road], replace(styles[1], size=3 * thin), "Off-road"),
            Overlay(frame[on_road], replace(styles[0], size=4 * thin + 0.4), "On roads"),
        ]
    dot = Style("dot", ROAD_LEG, 9 if len(frame) < 2000 else 4, edge=INK if len(frame) < 2000 else None)
    style = Style("line", ROAD_LEG, 2.5) if dimension == 1 else dot
    if not timed:
        return "", [Overlay(frame, style)]
    if dimension == 0:
        return _TIMES, _by_time(frame, style, classes)
    # Paths share roads. With the longest beneath, the others can still be seen.
    return _PATHS, _last_beneath(_by_time(frame, style, classes))


def _by_time(frame: gpd.GeoDataFrame, style: Style, time_classes: TimeClasses) -> list[Overlay]:
    minutes: Floats = frame["minutes"].to_numpy(dtype=float, na_value=np.nan)
    breaks = time_classes.breaks_for(minutes)
    classes = np.where(np.isnan(minutes), -1, np.searchsorted(breaks, minutes))
    colours = time_classes.colours_for(len(breaks) + 1, palest=0 if style.edge else 0.25)
    layers = [
        Overlay(frame[classes == number], replace(style, colour=colour), label)
        for number, (colour, label) in enumerate(zip(colours, map(str, time_labels(breaks)), strict=True))
    ]
    return [*layers, Overlay(frame[classes < 0], replace(style, colour=UNREACHED), "Not reached")]


def _isochrones(frame: gpd.GeoDataFrame, classes: TimeClasses) -> list[Overlay]:
    if classes.breaks is not None:
        return _by_time(frame, Style("area", "", 0), classes)
    limits = np.sort(frame["minutes"].dropna().unique())
    return [
        Overlay(frame[frame["minutes"] == limit], Style("area", colour, 0), f"within {limit:g} min")
        for limit, colour in zip(limits, classes.colours_for(len(limits), palest=0.08), strict=True)
    ]


def _last_beneath(layers: list[Overlay]) -> list[Overlay]:
    return [replace(layer, rank=number - len(layers)) for number, layer in enumerate(layers)][::-1]


def _catchments(frame: gpd.GeoDataFrame) -> list[Overlay]:
    style = Style("area", "", 1.2, edge="#ffffff")
    names = [source_name(each) for each in frame["source_id"]]
    nameless = iter(range(1, len(names) + 1))
    codes, values = pd.factorize(np.array([name or f"No name ({next(nameless)})" for name in names], dtype=object))
    if len(values) <= len(CATEGORIES):
        return [
            Overlay(frame[codes == code], replace(style, colour=CATEGORIES[code]), value)
            for code, value in enumerate(values)
        ]
    shades = _unlike_neighbours(frame.geometry.to_numpy())
    return [Overlay(frame[shades == shade], replace(style, colour=colour)) for shade, colour in enumerate(CATEGORIES)]


def _unlike_neighbours(shapes: np.ndarray) -> np.ndarray:
    """Give each shape the colour that is least used among the shapes whose boxes meet its own."""
    tree = shapely.STRtree(shapes)
    shades = np.full(len(shapes), -1)
    for number, shape in enumerate(shapes):
        taken = shades[tree.query(shape)]
        uses = np.bincount(taken[taken >= 0], minlength=len(CATEGORIES))
        shades[number] = (number + np.argmin(np.roll(uses, -number))) % len(CATEGORIES)
    return shades


def _plane(frame: gpd.GeoDataFrame, network: Backdrop | None) -> Any:
    if frame.crs is None:
        return None
    if network is not None:
        return pyproj.CRS(network.metric_crs)
    xy = shapely.get_coordinates(frame.geometry.to_numpy()) if frame.crs.is_geographic else np.empty((0, 2))
    if not len(xy):
        return frame.crs
    lon, lat = xy[len(xy) // 2]
    return pyproj.CRS(proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84")
