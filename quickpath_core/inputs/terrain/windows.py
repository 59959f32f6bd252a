"""The part of a raster that a scene needs, and areas of its cells as obstacles."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from ...arrays.idioms import batches
from ...arrays.types import Bools, Box, Floats, Geometries
from ...errors import InputError, LimitError
from ...geometry.boxes import grown, longer_side
from ...geometry.faces import cell_edges, faces
from ...geometry.vectors import norm
from ...model.frame import Frame, box_around, describe, transform
from ...model.terrain import Georeference
from ...report import Report
from ...runtime.memory import require
from ...runtime.progress import Heartbeat, Progress
from ...words.messages import Text
from ..limits import MAX_OBSTACLE_CORNERS
from ..rasters import RasterSource, Window
from ..rasters.tiles import centred

OVERLAP_M = 0.01  # by which blocked cells grow, so that no path slips between two that meet at a corner
LONGEST_EDGE_CELLS = 8  # a longer edge would bend by more than OVERLAP_M from one CRS to another
POINTS_AT_ONCE = 30_000
FAR_ROUND_M = 5e6  # an area that is so much wider on a raster than on the ground lies at both its edges
_MESSAGE = "Outlining the blocked ground"


def around_area(raster: RasterSource, frame: Frame) -> RasterSource:
    """The raster with any seam of longitudes far from the scene."""
    middle = np.reshape(frame.extent, (2, 2)).mean(axis=0, keepdims=True) + frame.origin
    return centred(raster, transform(middle, frame.metric_crs, raster.crs)[0, 0])


def window_to_read(raster: RasterSource, option: str, area: Box, box: Box, frame: Frame, bytes_per_cell: int) -> Window:
    """The cells over `box`. Refuses a raster that misses `area`, or that would not fit in memory."""
    if not raster.window_over(grown(area, 1), frame, margin=0).cells:
        x, y = raster.to_crs(np.array(raster.shape[::-1]) / 2)
        raise InputError(
            "misplaced",
            "The {option} raster {file} misses the roads: it lies around ({x:.6g}, {y:.6g}) in {crs}. Choose a "
            "raster of this area, or assign this one its true CRS.",
            option=option,
            file=raster.name,
            x=x,
            y=y,
            crs=describe(raster.crs),
        )
    corners = raster.to_pixels(np.reshape(area, (2, 2)), frame)
    if abs(corners[1, 0] - corners[0, 0]) * pixel_size_m(raster, area[:2] * 2, frame) > longer_side(area) + FAR_ROUND_M:
        template = (
            "The {option} raster {file} is cut at 180°, which runs through the roads. Reproject it to longitude and "
            "latitude, or to a CRS of this area."
        )
        raise InputError("misplaced", template, option=option, file=raster.name)
    window = raster.window_over(box, frame, margin=2)
    remedy = Text("Give `within` for a smaller area, or resample the raster to larger cells.")
    require(window.cells * bytes_per_cell, f"Reading {window.cells:,} cells of {raster.name}", remedy)
    return window


def pixel_size_m(place: Georeference, area: Box, frame: Frame, choose: Callable[[Floats], Any] = np.min) -> float:
    """The shorter side of a cell, or the one chosen, in the middle of the area."""
    middle = place.to_pixels(np.reshape(area, (2, 2)).mean(axis=0, keepdims=True), frame)
    corners = place.to_local(middle + np.array([(0, 0), (1, 0), (0, 1)]), frame)
    return float(choose(norm(corners[1:] - corners[0])))


def box_of(place: Georeference, frame: Frame) -> Box:
    """The local box around a raster, which is infinite if the plane cannot hold it."""
    rows, columns = place.shape
    pixels = np.stack(np.meshgrid(np.linspace(0, columns, 9), np.linspace(0, rows, 9)), axis=-1)
    local = place.to_local(pixels.reshape(-1, 2), frame)
    return box_around(local) if np.isfinite(local).all() else (-np.inf, -np.inf, np.inf, np.inf)


def warn_of_bands(raster: RasterSource, option: str, report: Report) -> None:
    """Warn if the user has not said which of several bands is meant."""
    if raster.bands > 1 and raster.colours != "red":
        template = (
            "{file} has {bands} bands, and only the first is read as `{option}`. Name another as in '{file}|band=2', "
            "or in QGIS let the layer show that band alone"
        )
        report.note(
            option if option in ("population", "demand") else "file",
            template,
            warning=True,
            file=raster.name,
            bands=raster.bands,
            option=option,
        )


def footprint(place: Georeference, frame: Frame) -> shapely.Polygon:
    """The ground of a raster in local metres."""
    outline = shapely.segmentize(shapely.box(0, 0, *place.shape[::-1]), max(max(place.shape) / 200, LONGEST_EDGE_CELLS))
    return shapely.transform(outline, lambda pixels: place.to_local(pixels, frame))


def cell_polygons(mask: Bools, what: str, remedy: Text, pulse: Callable[[], None] = lambda: None) -> Geometries:
    """The true cells as polygons in pixel coordinates."""
    edges = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    if edges > MAX_OBSTACLE_CORNERS:
        template = "{what} has an outline of {edges:,} edges, and the limit is {most:,}. {remedy}"
        raise LimitError("too many corners", template, what=what, edges=edges, most=MAX_OBSTACLE_CORNERS, remedy=remedy)
    polygons = faces(*cell_edges(mask), pulse)[0]
    for some in batches(shapely.get_num_coordinates(polygons), POINTS_AT_ONCE):
        pulse()
        polygons[some] = shapely.segmentize(shapely.simplify(polygons[some], 0), LONGEST_EDGE_CELLS)
    return polygons


def blocked_cells(
    mask: Bools, place: Georeference, frame: Frame, what: str, remedy: Text, progress: Progress
) -> Geometries:
    """The true cells as polygons in local metres. They may overlap."""
    beat = Heartbeat(progress, _MESSAGE)
    polygons = cell_polygons(mask, what, remedy, beat.pulse)
    for some in batches(shapely.get_num_coordinates(polygons), POINTS_AT_ONCE):
        beat(some.start / len(polygons), _MESSAGE)
        local = shapely.transform(polygons[some], lambda pixels: place.to_local(pixels, frame))
        polygons[some] = shapely.buffer(local, OVERLAP_M, join_style="mitre")
    return polygons
