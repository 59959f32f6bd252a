"""Finding towns and villages from their streets.

The ground within 150 m of a street is shrunk by 100 m. That leaves a strip along each street, and all the ground
between streets that lie close together. It is worked out on a grid, since to unite the buffers of a city takes minutes.
"""

from __future__ import annotations

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays.idioms import rows
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..geometry.faces import cell_edges, faces
from ..geometry.ground import Ground
from ..geometry.polygons import label_runs
from ..geometry.streets import segment_ends
from ..model import Roads, Scene
from ..model.built_up import cut_evenly
from ..runtime.progress import SILENT, Progress
from .obstacles.unions import polygons_of, repair, unite

STREET_CLASSES = ("residential", "residential_link", "living_street", "pedestrian", "service")
REACH_M = 150.0
SHRINK_M = 100.0
LEAST_HOLE_M2 = 100_000.0
CELL_M = 12.5
TOLERANCE_M = 15.0  # of the outlines, which must lose the steps of the cells
TILE = 512  # cells
SPACING_M = 25.0  # of the points along a road
CROWDED_M = 900.0  # of road within REACH_M. One straight road has 300 m, and a crossroads has 600 m
WAY_OUT_M = 10.0  # half the width of a way out of a village that no road leaves
OVERLAP_M = 0.01  # so that rounding leaves no slit between a pocket and the ground around it
COMPASS = np.array([[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]])
MESSAGE = "Finding the built-up ground"


def street_lines(roads: Roads, scene: Scene) -> Roads:
    """Return those of the scene's `roads` whose class marks them as the streets of a town."""
    if scene.road_facts is None:
        return Roads.none()
    is_street = np.isin(scene.road_facts.classes, STREET_CLASSES)[scene.road_facts.road_class]
    return roads.take(np.flatnonzero(is_street[roads.row] & roads.anywhere & np.isfinite(roads.walk_alpha)))


def points_along(roads: Roads) -> Floats:
    """Return (N, 2) points along the lines, at most SPACING_M apart."""
    return np.vstack([cut_evenly(segment_ends(roads), SPACING_M)[:, 0], roads.xy[roads.offsets[1:] - 1]])


def road_squares(roads: Roads) -> KDTree:
    """Return a k-d tree of the squares of side SPACING_M that the lines pass. Copies of a road count once."""
    square = np.rint(points_along(roads) / SPACING_M)
    square = square[np.unique(_keys(square.astype(np.int64)), return_index=True)[1]]
    return KDTree(square * SPACING_M, balanced_tree=False)


def has_road_within_reach(squares: KDTree, xy: Floats, metres: float) -> Bools:
    """Tell which points have about so many metres of road within REACH_M. `squares` come from `road_squares`."""
    return np.isfinite(squares.query(xy, [round(metres / SPACING_M)], distance_upper_bound=REACH_M)[0][:, 0])


def crowded_points(roads: Roads) -> Floats:
    """Return (N, 2) points along the roads where these lie as close together as the streets of a town."""
    squares = road_squares(roads.take(np.flatnonzero(roads.anywhere)))
    return squares.data[has_road_within_reach(squares, squares.data, CROWDED_M)]


def ground_around(xy: Floats, progress: Progress) -> Geometries:
    """Return the built-up ground around some (N, 2) points of streets, as united polygons."""
    if not len(xy):
        return np.empty(0, dtype=object)
    reach = round(REACH_M / CELL_M)
    shrink = round(SHRINK_M / CELL_M)
    margin = reach + shrink
    # A cell counts in its own tile, and in each tile whose margin it lies in.
    cell = np.floor(xy / CELL_M).astype(np.int64)
    (west, south), (east, north) = (((cell + shift) // TILE).T for shift in (-margin, margin))
    is_wide = west != east
    is_tall = south != north
    copies = [np.arange(len(cell)), *map(np.flatnonzero, (is_wide, is_tall, is_wide & is_tall))]
    sides = zip((west, east, west, east), (south, south, north, north), copies, strict=True)
    tile = np.concatenate([np.column_stack([x[some], y[some]]) for x, y, some in sides])
    cell = rows(cell, np.concatenate(copies))
    order, start, stop = label_runs(_keys(tile))
    edges = []
    for done, (first, last) in enumerate(zip(start, stop, strict=True)):
        progress(0.7 * done / len(start), MESSAGE)
        corner = tile[order[first]] * TILE
        column, row = (rows(cell, order[first:last]) - corner + margin).T
        has_street = np.zeros((TILE + 2 * margin,) * 2, dtype=bool)
        has_street[row, column] = True
        is_built_up = ~_dilated(~_dilated(has_street, reach), shrink)
        edges.append(np.stack(cell_edges(is_built_up), axis=1) + corner)
    progress(0.7, MESSAGE)
    areas = _without_small_holes(_outlines(np.concatenate(edges)))
    return unite(repair(shapely.simplify(areas, TOLERANCE_M, preserve_topology=False)), progress.part(0.9, 1))


def with_ways_out(areas: Geometries, roads: Roads, network: Ints) -> Geometries:
    """Open the ground from the outermost points of each network that no road leaves. Nobody could get out otherwise."""
    free = np.flatnonzero(roads.anywhere)
    roads = roads.take(free)
    order, start, stop = label_runs(network[free].repeat(np.diff(roads.offsets)))
    outermost = np.empty((len(start), len(COMPASS), 2))
    for number, (first, last) in enumerate(zip(start, stop, strict=True)):
        xy = rows(roads.xy, order[first:last])
        outermost[number] = xy[(COMPASS @ xy.T).argmax(axis=1)]
    # A `Ground` shrinks all its polygons, so it gets only those under a network that may be shut in.
    area, point = shapely.STRtree(shapely.points(outermost.reshape(-1, 2))).query(areas, predicate="intersects")
    is_covered = np.bincount(np.unique(point) // len(COMPASS)) == len(COMPASS)
    ground = Ground(areas[np.unique(area[is_covered[point // len(COMPASS)]])])
    is_shut_in = ground.inside(outermost.reshape(-1, 2)).reshape(-1, len(COMPASS)).all(axis=1)
    xy = outermost[is_shut_in].reshape(-1, 2)
    ways = shapely.linestrings(np.stack([xy, ground.nearest_open(xy)], axis=1))
    ways = shapely.buffer(ways[shapely.length(ways) <= REACH_M], WAY_OUT_M, cap_style="square")
    return polygons_of(shapely.difference(areas, shapely.union_all(ways))) if len(ways) else areas


def with_pockets(areas: Geometries, roads: Roads, obstacles: Geometries) -> Geometries:
    """Add the open ground that the areas and the obstacles shut in, and that no road enters, such as a town's beach."""
    if not len(areas):
        return areas
    rings, polygon = shapely.get_rings(unite(np.concatenate([obstacles, areas]), SILENT), return_index=True)
    holes = shapely.polygons(rings[np.diff(polygon, prepend=-1) == 0])
    holes = holes[np.unique(shapely.STRtree(holes).query(areas, predicate="dwithin", distance=OVERLAP_M)[1])]
    if not len(holes):
        return areas
    lines = roads.take(np.flatnonzero(roads.anywhere)).linestrings()
    pockets = np.delete(holes, shapely.STRtree(lines).query(holes, predicate="intersects")[0])
    return unite(np.concatenate([areas, shapely.buffer(pockets, OVERLAP_M, join_style="mitre")]), SILENT)


def _outlines(edges: Floats) -> Geometries:
    """Return the polygons that the (N, 2, 2) edges of cells enclose. Where two tiles meet, their edges cancel out."""
    middle = _keys((edges[:, 0] + edges[:, 1]).astype(np.int64))
    _, first, count = np.unique(middle, return_index=True, return_counts=True)
    start, end = rows(edges, first[count == 1]).swapaxes(0, 1) * CELL_M
    return faces(start, end)[0]


def _keys(cell: Ints) -> Ints:
    """Return one number for each of some (N, 2) cells."""
    return cell[:, 0] * (1 << 32) + cell[:, 1]


def _dilated(mask: Bools, radius: int) -> Bools:
    """Return the cells within `radius` of a true one. The result is smaller by that radius on each side.

    A disc is a stack of rows, so the mask is widened step by step. SciPy's dilation takes fifty times as long.
    """
    height = len(mask) - 2 * radius
    width = mask.shape[1] - 2 * radius
    widened = [mask[:, radius : radius + width]]
    for shift in range(1, radius + 1):
        left = mask[:, radius - shift : radius - shift + width]
        right = mask[:, radius + shift : radius + shift + width]
        widened.append(widened[-1] | left | right)
    dilated = np.zeros((height, width), dtype=bool)
    for row in range(2 * radius + 1):
        dilated |= widened[math.isqrt(radius**2 - (row - radius) ** 2)][row : row + height]
    return dilated


def _without_small_holes(polygons: Geometries) -> Geometries:
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    is_shell = np.diff(polygon, prepend=-1) != 0
    is_kept = is_shell | (shapely.area(shapely.polygons(rings)) >= LEAST_HOLE_M2)
    return polygons_of(shapely.polygons(rings[is_kept], indices=polygon[is_kept]))
