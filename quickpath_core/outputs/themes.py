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

from ..arrays.types import Box, Floats
from ..errors import InputError
from ..geometry.boxes import grown
from ..inputs.crs.misplaced import FAR
from ..inputs.places import INVALID_COORDINATES
from ..runtime.progress import SILENT, Progress
from .colours import (
    CATEGORIES,
    CHANGE_CLASSES,
    CUT_OFF,
    NEWLY_REACHED,
    OBSTACLE,
    OFFROAD_LEG,
    ROAD_LEG,
    UNREACHED,
    WALKED_ROAD_LEG,
    change_classes,
    change_labels,
    ramp,
    time_breaks,
    time_labels,
)
from .columns import is_layer
from .drawing import INK, Drawing, Image, Overlay, Style, metres_per_unit
from .phrases import climb, conditions, length

if TYPE_CHECKING:
    from .protocols import Backdrop, FoundPath, TimeGrid

MAX_PIXELS = 1600  # along a side of a raster's picture
MAX_CAPTIONS = 25
MAX_LEVELS = 20  # of isochrones, each with its own colour

_ON_ROAD = Style("line", ROAD_LEG, 4, edge="#ffffff")
_OFF_ROAD = Style("line", OFFROAD_LEG, 3.5, edge="#ffffff", dashed=True)
_WALKED_ROAD = replace(_OFF_ROAD, colour=WALKED_ROAD_LEG)
_WAITING = Style("dot", "#ffffff", 9, edge=ROAD_LEG)
_SOURCE = Style("dot", INK, 9, edge="#ffffff")
_OBSTACLE = Style("area", OBSTACLE, 0.6, edge="#7fb0d3")
_CELLS = [
    ("source", "#fff0a8", "From the source"),
    ("vertex", "#f4b669", "From a vertex"),
    ("road", "#cfc3e6", "Off a road"),
]


def draw_path(path: FoundPath, *, crs: Any = None) -> Drawing:
    """The legs of one path, in `crs` or else the metric one."""
    crs = pyproj.CRS(crs or path.network.metric_crs)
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
    return _on_backdrop(Drawing(layers, crs, _view(layers, crs, 0.09), "Quickest path", subtitle), path.network)


def _legs(legs: gpd.GeoDataFrame) -> list[Overlay]:
    """Solid where one rides, dashed where one walks, and a dot where one waits."""
    waiting = legs["mode"] == "boarding"
    riding = legs["riding"].astype(bool)
    kinds = [
        (riding & ~waiting, _ON_ROAD, "Riding"),
        (~riding & (legs["mode"] == "road"), _WALKED_ROAD, "On foot, on roads"),
        (~riding & (legs["mode"] == "offroad"), _OFF_ROAD, "Off-road"),
    ]
    layers = [
        Overlay(
            legs[rows], style, f"{name}: {length(legs['length_m'][rows].sum())}, {legs['minutes'][rows].sum():.1f} min"
        )
        for rows, style, name in kinds
    ]
    stops = legs[waiting].set_geometry(shapely.get_point(legs.geometry[waiting].to_numpy(), 0), crs=legs.crs)
    return [*layers, Overlay(stops, _WAITING, f"Waiting: {stops['minutes'].sum():.1f} min")]


def draw_raster(raster: TimeGrid, *, sources: gpd.GeoDataFrame | None = None, progress: Progress = SILENT) -> Drawing:
    """Travel time in classes. A large raster is thinned as it is computed, so that it never sits in memory."""
    stride = math.ceil(max(raster.shape) / MAX_PIXELS)
    minutes, source = np.full([2, *(math.ceil(size / stride) for size in raster.shape)], np.nan)
    for row, column, *tiles in raster.blocks(progress):
        top = math.ceil(row / stride)
        left = math.ceil(column / stride)
        for whole, tile in zip((minutes, source), tiles, strict=True):
            kept = tile[-row % stride :: stride, -column % stride :: stride]
            whole[top : top + kept.shape[0], left : left + kept.shape[1]] = kept
    if is_change := raster.bands[0] != "minutes":
        colours = [*(colour for _, colour in CHANGE_CLASSES), CUT_OFF, NEWLY_REACHED]
        labels = [*map(str, change_labels()), *raster.source_ids[1:]]
        classes = np.where(
            source > 0, len(CHANGE_CLASSES) + source, np.where(source < 0, 0, change_classes(minutes) + 1)
        )
    else:
        breaks = time_breaks(minutes)
        colours = ramp(len(breaks) + 1)
        labels = list(map(str, time_labels(breaks)))
        classes = np.where(np.isnan(minutes), 0, np.searchsorted(breaks, minutes) + 1)
    # Each pixel is centred on the cell that it was taken from.
    west, south, east, north = raster.bounds
    pixel = stride * raster.cell_size_m
    shift = (stride - 1) / 2 * raster.cell_size_m
    x = west - shift
    y = north + shift
    extent = (x, y - pixel * minutes.shape[0], x + pixel * minutes.shape[1], y)
    image = Image(minutes, classes.astype(np.uint8), colours, labels, extent)
    crs = pyproj.CRS(raster.crs)
    title = "Change in travel time" if is_change else "Travel time"
    drawing = Drawing([], crs, (west, south, east, north), title, f"Cells of {raster.cell_size_m:g} m", image)
    return _with_sources(_on_backdrop(drawing, raster.network), sources)


def draw_frame(
    frame: pd.DataFrame,
    network: Backdrop | None = None,
    *,
    sources: gpd.GeoDataFrame | None = None,
    paths: gpd.GeoDataFrame | None = None,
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
    title, layers = _theme(shown)
    if paths is not None:
        layers.insert(0, Overlay(paths.to_crs(crs), Style("line", ROAD_LEG, 1.4), "Quickest path"))
    framed = list(layers)
    if sources is not None and not any(layer.style.shape == "area" for layer in layers):  # areas have their bounds
        framed.append(Overlay(sources.to_crs(crs), _SOURCE))
    if shown.empty and network is not None:
        framed = [Overlay(network.roads().to_crs(crs), _SOURCE)]
    hidden = len(frame) - len(shown)
    subtitle = f"{hidden:,} of {len(frame):,} rows have nothing to draw" if hidden else ""
    drawing = Drawing(layers, crs, _view(framed, crs, 0.03), title, subtitle)
    return _with_sources(_on_backdrop(drawing, network), sources)


def _theme(frame: gpd.GeoDataFrame) -> tuple[str, list[Overlay]]:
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
            return "Isochrones", _last_beneath(_isochrones(frame))  # so that totals look like rings
        if timed:
            return "Travel time", _by_time(frame, Style("area", "", 0))
        return "", [Overlay(frame, Style("area", CATEGORIES[0], 1, edge="#ffffff"))]
    if dimension == 1 and timed and {"mode", "riding", "length_m"} <= set(frame.columns):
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
        return "Travel time", _by_time(frame, style)
    # Paths share roads. With the longest beneath, the others can still be seen.
    return "Quickest paths", _last_beneath(_by_time(frame, style))


def _by_time(frame: gpd.GeoDataFrame, style: Style) -> list[Overlay]:
    minutes: Floats = frame["minutes"].to_numpy(dtype=float, na_value=np.nan)
    breaks = time_breaks(minutes)
    classes = np.where(np.isnan(minutes), -1, np.searchsorted(breaks, minutes))
    colours = ramp(len(breaks) + 1, palest=0 if style.edge else 0.25)
    layers = [
        Overlay(frame[classes == number], replace(style, colour=colour), label)
        for number, (colour, label) in enumerate(zip(colours, map(str, time_labels(breaks)), strict=True))
    ]
    return [*layers, Overlay(frame[classes < 0], replace(style, colour=UNREACHED), "Not reached")]


def _isochrones(frame: gpd.GeoDataFrame) -> list[Overlay]:
    limits = np.sort(frame["minutes"].dropna().unique())
    return [
        Overlay(frame[frame["minutes"] == limit], Style("area", colour, 0), f"within {limit:g} min")
        for limit, colour in zip(limits, ramp(len(limits), palest=0.08), strict=True)
    ]


def _last_beneath(layers: list[Overlay]) -> list[Overlay]:
    return [replace(layer, rank=number - len(layers)) for number, layer in enumerate(layers)][::-1]


def _catchments(frame: gpd.GeoDataFrame) -> list[Overlay]:
    style = Style("area", "", 1.2, edge="#ffffff")
    names = [_source_name(each) for each in frame["source_id"]]
    nameless = iter(range(1, len(names) + 1))
    codes, values = pd.factorize(np.array([name or f"No name ({next(nameless)})" for name in names], dtype=object))
    if len(values) <= len(CATEGORIES):
        return [
            Overlay(frame[codes == code], replace(style, colour=CATEGORIES[code]), value)
            for code, value in enumerate(values)
        ]
    shades = _unlike_neighbours(frame.geometry.to_numpy())
    return [Overlay(frame[shades == shade], replace(style, colour=colour)) for shade, colour in enumerate(CATEGORIES)]


def _source_name(source_id: object) -> str:
    if isinstance(source_id, str):
        return source_id
    return "" if pd.isna(source_id) is True else f"Source {source_id}"


def _unlike_neighbours(shapes: np.ndarray) -> np.ndarray:
    """For each shape the least used colour among those whose boxes meet its own."""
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


def _view(layers: list[Overlay], crs: Any, margin: float) -> Box:
    """The layers with a margin, widened so that the map is never a sliver."""
    boxes = np.concatenate([shapely.bounds(layer.frame.geometry.to_numpy()) for layer in layers]).reshape(-1, 4)
    boxes = boxes[np.isfinite(boxes).all(axis=1)]
    if not len(boxes):
        template = "There is nothing to draw: no row has a geometry. Write a table instead, to see why."
        raise InputError("empty layer", template)
    low = boxes[:, :2].min(axis=0)
    high = boxes[:, 2:].max(axis=0)
    metres = np.array(metres_per_unit(crs, (*low, *high)) or (1, 1))
    size = (high - low) * metres
    size = np.maximum(size, np.array([0.7, 0.5]) * size.max()) + 2 * margin * (size.max() or 500)
    (west, south), (east, north) = (low + high + np.array([[-1], [1]]) * size / metres) / 2
    return west, south, east, north


def _on_backdrop(drawing: Drawing, network: Backdrop | None) -> Drawing:
    """Obstacles and roads lie over areas and beneath lines and dots. They reach past the view, for panning."""
    if network is None or drawing.crs is None:
        return drawing
    drawing = replace(drawing, conditions=f"For travel {conditions(network)}")
    west, south, east, north = drawing.bounds
    reach = max(east - west, north - south)
    near = np.s_[west - reach : east + reach, south - reach : north + reach]
    obstacles = network.obstacles().to_crs(drawing.crs).cx[near]
    if network.scene.within is not None:
        obstacles = _with_all_outside(
            obstacles, shapely.box(west - reach, south - reach, east + reach, north + reach), network
        )
    roads = network.roads().to_crs(drawing.crs).cx[near]
    areas = [layer for layer in drawing.layers if layer.style.shape == "area"]
    colour = "#30343a66" if areas or drawing.image else "#b4b0a6"
    thin = min(1, max(0.45, (1500 / max(len(roads.cx[west:east, south:north]), 1)) ** 0.35))
    speed = roads["speed_kmh"]
    backdrop = [
        Overlay(obstacles[[obstacles.geometry.name]], _OBSTACLE, "Obstacle"),
        Overlay(roads[speed < 25], Style("line", colour, 0.7 * thin)),
        Overlay(roads[(speed >= 25) & (speed < 55)], Style("line", colour, 1.2 * thin)),
        Overlay(roads[speed >= 55], Style("line", colour, 2.1 * thin)),
    ]
    busiest = 1 + int(np.argmax([len(layer.frame) for layer in backdrop[1:]]))
    backdrop[busiest] = replace(backdrop[busiest], label="Road")
    others = [layer for layer in drawing.layers if layer.style.shape != "area"]
    return replace(drawing, layers=areas + [replace(layer, backdrop=True) for layer in backdrop] + others)


def _with_all_outside(obstacles: gpd.GeoDataFrame, view: shapely.Polygon, network: Backdrop) -> gpd.GeoDataFrame:
    """The obstacle around the ground that `within` allows ends a little beyond it. Carry it on to the frame."""
    box = shapely.segmentize(shapely.box(*grown(network.scene.within, 50)), 1000)
    inner = gpd.GeoSeries([box], crs=network.metric_crs).translate(*network.scene.frame.origin).to_crs(obstacles.crs)[0]
    beyond = shapely.difference(view, inner)
    meets = obstacles.intersects(beyond).to_numpy()
    joined = shapely.union_all([beyond, *obstacles.geometry[meets].make_valid()])
    return gpd.GeoDataFrame(geometry=[*obstacles.geometry[~meets], joined], crs=obstacles.crs)


def _with_sources(drawing: Drawing, sources: gpd.GeoDataFrame | None) -> Drawing:
    if sources is None:
        return drawing
    marks = sources.to_crs(drawing.crs)
    marks = marks.set_geometry(marks.representative_point())
    named = marks.index.name is not None and len(marks) <= MAX_CAPTIONS
    style = _SOURCE if len(marks) <= MAX_CAPTIONS else replace(_SOURCE, size=6)
    layer = Overlay(marks, style, "Source", [_source_name(name) for name in marks.index] if named else None)
    return replace(drawing, layers=[*drawing.layers, layer])
