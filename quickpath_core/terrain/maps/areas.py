"""Isochrones and catchments: outlines between the cells' centres, by marching squares, with the obstacles cut out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays.records import stack
from ...arrays.types import Box, Floats, Geometries, Ints
from ...geometry.contours import contour_edges
from ...geometry.faces import faces
from ...geometry.polygons import LONGEST_EDGE, as_multipolygons, polygon_parts
from ...model.solver import NO_SOURCE
from ...runtime.progress import Heartbeat, Progress
from ..graph.links import LINK_CELLS
from ..grid.lattice import NONE, TILE, TILE_CELLS
from .cells import CellTimes

TILES_AT_ONCE = 64
SPOKES = 24
SHORE = 2  # cells: outlines run on so far into an obstacle, to be cut exactly at its edge
AROUND = np.array(list(np.ndindex(3, 3)))


@dataclass(frozen=True)
class _Tiles:
    """The centres of some tiles, and one more row and column."""

    row: Ints  # (tiles,) of the first centre
    column: Ints
    minutes: Floats  # (tiles, 33, 33)
    source: Ints


@dataclass(frozen=True)
class _Edges:
    start: Floats  # (N, 2)
    end: Floats
    label: Ints  # of the area on the left


def isochrones(cells: CellTimes, limits: Floats, box: Box, rings: bool, progress: Progress) -> Geometries:
    """Return the ground within each of the ascending times.

    With `rings`, the ground within the time before is left out.
    """
    beat = Heartbeat(progress, "Outlining the ground within reach")
    edges: list[list[_Edges]] = [[] for _ in limits]
    for tiles in _tiles(cells, limits[-1], box, Progress(beat, 0, 0.5)):
        for level, limit in enumerate(limits):
            beat.pulse()
            edges[level].append(_outline(cells, tiles, np.where(tiles.minutes <= limit, 0, NO_SOURCE), limit))
    areas = np.full(len(limits), shapely.MultiPolygon(), dtype=object)
    inner = shapely.MultiPolygon()
    for level, limit in enumerate(limits):
        beat(0.5 + 0.5 * level / len(limits), "Outlining the ground within reach")
        outline = stack(edges[level]) if edges[level] else None
        polygons = np.empty(0, dtype=object) if outline is None else faces(outline.start, outline.end, beat.pulse)[0]
        outer = _open_part(cells, np.append(polygons, _around_sources(cells, limit)), box, limit, beat.pulse)
        areas[level] = shapely.difference(outer, inner) if rings else outer
        inner = shapely.union(outer, inner) if rings else inner
    return shapely.segmentize(as_multipolygons(areas), LONGEST_EDGE)


def _around_sources(cells: CellTimes, limit: float) -> Geometries:
    """Return the ground within straight walks of those sources that may reach no centre in the time."""
    spread = cells.spread
    reach = LINK_CELLS * cells.lattice.cell_m
    sources = spread.doors.outside
    started = np.flatnonzero((spread.set_out < limit) & ~spread.engine.on_streets(sources))
    spokes = (reach * np.exp(2j * np.pi * np.arange(SPOKES) / SPOKES)).view(float).reshape(-1, 2)
    middle = sources[started].repeat(SPOKES, axis=0)
    along = np.tile(spokes, (len(started), 1))
    ends = (middle + along, middle) if spread.reverse else (middle, middle + along)
    share = (limit - spread.set_out[started, None]) / spread.engine.land.minutes(*ends).reshape(-1, SPOKES)
    stars = sources[started, None] + spokes * np.minimum(share, 1)[..., None]
    return shapely.polygons(stars[share.min(axis=1) < 1])


def catchments(cells: CellTimes, box: Box, progress: Progress) -> tuple[Ints, Geometries]:
    """Return the sources that are quickest anywhere in the box, and the ground on which each is."""
    beat = Heartbeat(progress, "Finding the boundaries")
    limit = cells.spread.limit
    edges = [
        _outline(cells, tiles, np.where(tiles.minutes <= limit, tiles.source, NO_SOURCE), limit)
        for tiles in _tiles(cells, limit, box, Progress(beat, 0, 0.5))
    ]
    if not edges:
        return np.empty(0, dtype=np.intp), np.empty(0, dtype=object)
    outline = stack(edges)
    polygons, edge = faces(outline.start, outline.end, beat.pulse)
    sources = np.unique(outline.label[edge])
    areas = np.empty(len(sources), dtype=object)
    for number, source in enumerate(sources):
        beat(0.5 + 0.5 * number / len(sources), "Finding the boundaries")
        areas[number] = _open_part(cells, polygons[outline.label[edge] == source], box, limit, beat.pulse)
    found = ~shapely.is_empty(areas)
    return sources[found], shapely.segmentize(areas[found], LONGEST_EDGE)


def _tiles(cells: CellTimes, limit: float, box: Box, progress: Progress) -> Iterator[_Tiles]:
    """Yield all tiles whose squares may hold an outline.

    Centres well outside the box have no time, so outlines close.
    """
    lattice = cells.lattice
    reached = cells.tiles_within(limit)
    (bottom, top), (left, right) = lattice.to_grid(np.reshape(box, (2, 2)))
    places = np.column_stack([lattice.tile_row[reached], lattice.tile_column[reached]])
    places = np.unique((places[:, None] + AROUND - 1).reshape(-1, 2), axis=0)
    low = np.array([top, left]) - 2
    high = np.array([bottom, right]) + 2
    places = places[(((places + 1) * TILE >= low) & (places * TILE <= high)).all(axis=1)]
    for first in range(0, len(places), TILES_AT_ONCE):
        progress(first / len(places), "Tracing the outlines")
        some = places[first : first + TILES_AT_ONCE]
        row, column = lattice.around_tiles(some[:, 0], some[:, 1], SHORE, SHORE + 1)
        minutes, source = _into_obstacles(cells, row, column)
        row = row[:, SHORE:-SHORE]
        column = column[:, :, SHORE:-SHORE]
        outside = (row < top - 1.5) | (row > bottom + 1.5) | (column < left - 1.5) | (column > right + 1.5)
        minutes[outside] = np.inf
        source[outside] = NO_SOURCE
        yield _Tiles(row[:, 0, 0], column[:, 0, 0], minutes, source)


def _into_obstacles(cells: CellTimes, row: Ints, column: Ints) -> tuple[Floats, Ints]:
    """Return the times and the sources, where a centre just inside an obstacle takes after its quickest neighbour.

    The outer SHORE rows and columns are used up.
    """
    lattice = cells.lattice
    numbers = lattice.cells(row, column)
    minutes, source = cells.of_cells(numbers)
    lacks = np.isinf(minutes) & ((numbers == NONE) | np.append(lattice.near_boundary, True)[numbers // TILE_CELLS])
    for _ in range(SHORE):
        padded_minutes = minutes
        padded_source = source
        inner = np.s_[:, 1:-1, 1:-1]
        minutes = minutes[inner].copy()
        source = source[inner].copy()
        lacks = lacks[inner]
        row = row[:, 1:-1]
        column = column[:, :, 1:-1]
        tile, down, across = np.nonzero(lacks & np.isinf(minutes))
        around = tile[:, None], down[:, None] + AROUND[:, 0], across[:, None] + AROUND[:, 1]
        times = padded_minutes[around]
        some = np.flatnonzero(np.isfinite(times.min(axis=1, initial=np.inf)))
        xy = lattice.to_local(row[tile[some], down[some], 0], column[tile[some], 0, across[some]])
        some = some[cells.spread.engine.ground.inside(xy)]
        place = (tile[some], down[some], across[some])
        best = AROUND[times[some].argmin(axis=1)]
        beside = place[0], place[1] + best[:, 0], place[2] + best[:, 1]
        minutes[place] = padded_minutes[beside]
        source[place] = padded_source[beside]
    return minutes, source


def _outline(cells: CellTimes, tiles: _Tiles, label: Ints, limit: float) -> _Edges:
    """Return the edges between centres of different labels.

    Those beside NO_SOURCE lie where the time passes `limit`.
    """
    start, end, left = contour_edges(label, tiles.minutes, tiles.row, tiles.column, limit)
    return _Edges(cells.lattice.to_local(*start.T), cells.lattice.to_local(*end.T), left)


def _open_part(
    cells: CellTimes, polygons: Geometries, box: Box, limit: float, pulse: Callable[[], None]
) -> shapely.Geometry:
    """Return what lies in the box and outside the obstacles, less the slivers on the far side of a barrier."""
    if not len(polygons):
        return shapely.MultiPolygon()
    area = shapely.multipolygons(polygons)
    ground = cells.spread.engine.ground
    if not shapely.is_valid(area):  # they overlap
        area = shapely.union_all(polygons)
    pulse()
    area = shapely.intersection(area, shapely.box(*box))
    parts = polygon_parts(area)
    if ground.is_open or not len(parts):
        return shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon()
    area = shapely.multipolygons(parts)
    shapely.prepare(area)
    pulse()
    parts = polygon_parts(
        shapely.difference(area, shapely.multipolygons(ground.polygons[shapely.intersects(area, ground.polygons)]))
    )
    pulse()
    thin = np.flatnonzero(shapely.area(parts) < 2 * cells.lattice.cell_m * shapely.length(parts))
    inside = shapely.get_coordinates(shapely.point_on_surface(parts[thin]))
    minutes = cells.at(inside)[0]
    parts = np.delete(parts, thin[np.isinf(minutes) | (minutes > limit)])
    return shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon()
