"""What every map has around its result: the view, the roads and obstacles, and the sources."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Box
from ..errors import InputError
from ..geometry.boxes import grown
from .colours import (
    OBSTACLE,
)
from .drawing import INK, Drawing, Overlay, Style, metres_per_unit
from .phrases import conditions

if TYPE_CHECKING:
    from .protocols import Backdrop

MAX_CAPTIONS = 25

SOURCE = Style("dot", INK, 9, edge="#ffffff")
_OBSTACLE = Style("area", OBSTACLE, 0.6, edge="#7fb0d3")


def view_of(layers: list[Overlay], crs: Any, margin: float) -> Box:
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


def on_backdrop(drawing: Drawing, network: Backdrop | None) -> Drawing:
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


def with_sources(drawing: Drawing, sources: gpd.GeoDataFrame | None) -> Drawing:
    """Mark the sources, with their names if they are few and their index is named."""
    if sources is None:
        return drawing
    marks = sources.to_crs(drawing.crs)
    marks = marks.set_geometry(marks.representative_point())
    named = marks.index.name is not None and len(marks) <= MAX_CAPTIONS
    style = SOURCE if len(marks) <= MAX_CAPTIONS else replace(SOURCE, size=6)
    layer = Overlay(marks, style, "Source", [source_name(name) for name in marks.index] if named else None)
    return replace(drawing, layers=[*drawing.layers, layer])


def source_name(source_id: object) -> str:
    """Give the words for a source on a map. A missing id gives an empty text."""
    if isinstance(source_id, str):
        return source_id
    return "" if pd.isna(source_id) is True else f"Source {source_id}"
