"""Lines as a plane graph: on a fine grid, and split wherever they cross or touch."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays.idioms import batches, expand, rows, run_starts
from ...arrays.types import Bools, Floats, Ints
from ...geometry.grid import BATCH, SegmentGrid
from ...geometry.polygons import LONGEST_EDGE
from ...geometry.vectors import norm
from ...geometry.walking import GRAZE
from ...runtime.progress import Progress
from ...search.graphs import components

GRID = 2.0**-16  # metres; corners are rounded to this
NEAR = 4 * GRID  # rounding a crossing moves a segment by less than half of this
SEGMENTS_AT_ONCE = 1000
JOINING = "Joining the boundaries"


def plane_graph(start: Floats, end: Floats, progress: Progress) -> tuple[Floats, Ints]:
    """Return the (V, 2) vertices, from west to east, and the (E, 2) edges of some segments.

    Edges meet only at their ends.

    GEOS splits segments reliably, but slowly. So it gets only those that cross or nearly touch another, which are few.
    """
    xy, edges = _joined(*_shortened(start, end))
    knot = components(*_tangled_pairs(xy, edges, progress.part(0.1, 0.5)), len(edges))
    size = np.bincount(knot)
    clean = np.flatnonzero(size[knot] == 1)
    tangled = np.flatnonzero(size[knot] > 1)
    tangled = tangled[knot[tangled].argsort()]
    size = size[size > 1]
    segments = [xy[edges[clean]]]
    stop = size.cumsum()
    for knots in batches(size, SEGMENTS_AT_ONCE):
        some = slice(stop[knots.start] - size[knots.start], stop[knots.stop - 1])
        progress(0.5 + 0.4 * some.start / len(tangled), JOINING)
        split = shapely.union_all(shapely.multilinestrings(xy[edges[tangled[some]]]), grid_size=GRID)
        points, line = shapely.get_coordinates(shapely.get_parts(split), return_index=True)
        segments.append(np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]])
    progress(0.9, JOINING)
    return _joined(*np.concatenate(segments).transpose(1, 0, 2))


def on_grid(xy: Floats) -> Floats:
    """Return the nearest points of the grid."""
    return np.rint(xy / GRID) * GRID


def _shortened(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Cut the segments into equal pieces of at most LONGEST_EDGE."""
    count = np.ceil(norm(end - start) / LONGEST_EDGE).astype(np.intp)
    segment, piece = expand(np.zeros_like(count), count)
    start = rows(start, segment)
    end = rows(end, segment)
    count = count[segment]
    first = (piece / count)[:, None]
    last = ((piece + 1) / count)[:, None]
    return start * (1 - first) + end * first, start * (1 - last) + end * last


def _joined(start: Floats, end: Floats) -> tuple[Floats, Ints]:
    """Return the distinct vertices on the grid, and the distinct edges."""
    xy = on_grid(np.concatenate([start, end]))
    order = np.lexsort((xy[:, 1], xy[:, 0]))
    xy = rows(xy, order)
    vertex = np.empty(len(order), dtype=np.int64)
    is_new = run_starts(xy[:, 0]) | run_starts(xy[:, 1])
    vertex[order] = is_new.cumsum() - 1
    tail, head = vertex.reshape(2, -1)
    keys = np.sort((np.minimum(tail, head) * len(xy) + np.maximum(tail, head))[tail != head])
    return xy[is_new], np.column_stack(np.divmod(keys[run_starts(keys)], len(xy)))


def _tangled_pairs(xy: Floats, edges: Ints, progress: Progress) -> tuple[Ints, Ints]:
    """Return the pairs of edges that cross, or of which one ends NEAR the other but not at its end."""
    start = rows(xy, edges[:, 0])
    end = rows(xy, edges[:, 1])
    length = norm(end - start)
    (x, y) = xy.T.copy()
    (tail, head) = edges.T.copy()
    east, north = (end - start).T / length

    def compare(own: Ints, other: Ints) -> tuple[Bools, Bools]:
        """Tell whether `other` has an end on each side of the line of `own`, and whether it has an end near `own`."""
        first = tail[own]
        last = head[own]
        along_x = east[own]
        along_y = north[own]
        from_x = x[first]
        from_y = y[first]
        sides = []
        touches = np.zeros(len(own), dtype=bool)
        for vertex in (tail[other], head[other]):
            dx = x[vertex] - from_x
            dy = y[vertex] - from_y
            is_apart = (vertex != first) & (vertex != last)
            offset = along_x * dy - along_y * dx
            close = np.flatnonzero((abs(offset) <= NEAR) & is_apart)
            position = (along_x[close] * dx[close] + along_y[close] * dy[close]) - length[own[close]] / 2
            touches[close[abs(position) <= length[own[close]] / 2 + NEAR]] = True
            sides.append(offset * is_apart)
        return sides[0] * sides[1] < 0, touches

    # The grid pairs segments that come within GRAZE of one cell, so on this scale it pairs all that are NEAR.
    grid = SegmentGrid(start * (GRAZE / NEAR), end * (GRAZE / NEAR))
    later = grid.later_in_cell()
    found = []
    for some in batches(later, BATCH):
        progress(some.start / len(later), JOINING)
        entry, other = expand(np.arange(some.start, some.stop) + 1, later[some])
        a = grid.entries[some][entry]
        b = grid.entries[other]
        (b_straddles, b_touches) = compare(a, b)
        (a_straddles, a_touches) = compare(b, a)
        is_tangled = a_straddles & b_straddles | a_touches | b_touches
        found.append(np.stack([a[is_tangled], b[is_tangled]]))
    first, second = np.hstack(found)
    return first, second
