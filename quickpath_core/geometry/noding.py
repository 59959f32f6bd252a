"""Splitting segments wherever they cross or touch."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays.idioms import batches, expand, rows
from ..arrays.types import Floats, Ints
from ..errors import LimitError
from ..runtime.progress import Progress
from ..search.graphs import components
from .grid import BATCH, SegmentGrid
from .vectors import dot, norm
from .walking import TOUCH, road_frame

# Real layers stay far below these allowances, which are for each segment and on top of a fixed one.
FREE_PAIRS = 30_000_000
PAIRS_PER_SEGMENT = 100
FREE_SPLITS = 1_000_000
SPLITS_PER_SEGMENT = 4


@dataclass(frozen=True)
class Noded:
    """Segments that meet only at their ends."""

    xy: Floats  # the given vertices, then the crossings
    merged: Ints  # for each vertex, the one that stands for it: vertices that touch are one
    ends: Ints  # (N, 2)
    parent: Ints  # (N,) the given segment of which each is a piece


def node(xy: Floats, ends: Ints, progress: Progress) -> Noded:
    """Split the (S, 2) segments between the vertices `xy` at crossings, T-junctions and the ends of overlaps."""
    if not len(ends):
        return Noded(xy, np.arange(len(xy)), ends, np.empty(0, dtype=np.intp))
    start = rows(xy, ends[:, 0])
    step = rows(xy, ends[:, 1]) - start
    crossings, segment, vertex = _find_splits(xy, ends, progress)
    xy = np.concatenate([xy, crossings])
    order = np.lexsort((dot(rows(xy, vertex) - rows(start, segment), rows(step, segment)), segment))
    segment = segment[order]
    vertex = vertex[order]

    # A split ends one piece and starts the next; the ends of the given segments fill the places between.
    parent = np.arange(len(ends)).repeat(np.bincount(segment, minlength=len(ends)) + 1)
    pieces = rows(ends, parent)
    before = segment + np.arange(len(segment))
    pieces[before, 1] = pieces[before + 1, 0] = vertex

    tiny = norm(rows(xy, pieces[:, 1]) - rows(xy, pieces[:, 0])) <= 2 * TOUCH
    merged = _lowest_linked(pieces[tiny], len(xy))
    pieces = merged[pieces]
    kept = np.flatnonzero(pieces[:, 0] != pieces[:, 1])
    return Noded(xy, merged, rows(pieces, kept), parent[kept])


def _lowest_linked(links: Ints, size: int) -> Ints:
    """For each vertex, the lowest one that the (N, 2) links connect it to."""
    label = components(links[:, 0], links[:, 1], size)
    return np.unique(label, return_index=True)[1][label]


def _find_splits(xy: Floats, ends: Ints, progress: Progress) -> tuple[Floats, Ints, Ints]:
    """The new vertices, and the pairs (segment, vertex) to split at. New vertices are numbered after `xy`."""
    start = rows(xy, ends[:, 0])
    end = rows(xy, ends[:, 1])
    length = norm(end - start)
    direction = (end - start) / length[:, None]
    grid = SegmentGrid(start, end)
    later = grid.later_in_cell()
    if later.sum() > FREE_PAIRS + PAIRS_PER_SEGMENT * len(ends):
        raise _too_tangled(f"{len(ends):,} segments lie so thickly on each other that they cannot be sorted out")

    touches = [np.empty(0, dtype=np.int64)]
    crossed = [np.empty(0, dtype=np.int64)]
    found = 0
    for some in batches(later, BATCH):
        progress(some.start / len(later), "Finding crossings")
        entry, other = expand(np.arange(some.start, some.stop) + 1, later[some])
        a = grid.entries[some][entry]
        b = grid.entries[other]
        straddle = np.ones(len(a), dtype=bool)
        for segment, visitor in ((a, b), (b, a)):
            own = rows(ends, segment)
            origin = rows(start, segment)
            along = rows(direction, segment)
            sides = []
            for vertex in rows(ends, visitor).T:
                position, offset = road_frame(rows(xy, vertex), origin, along)
                on = np.flatnonzero((abs(offset) <= TOUCH) & (vertex != own[:, 0]) & (vertex != own[:, 1]))
                on = on[(position[on] >= -TOUCH) & (position[on] <= length[segment[on]] + TOUCH)]
                touches.append(segment[on].astype(np.int64) * len(xy) + vertex[on])
                found += len(on)
                sides.append(offset)
            straddle &= (np.minimum(*sides) < -TOUCH) & (np.maximum(*sides) > TOUCH)
        crossed.append(a[straddle].astype(np.int64) * len(ends) + b[straddle])
        found += 2 * len(crossed[-1])
        if found > FREE_SPLITS + SPLITS_PER_SEGMENT * len(ends):
            raise _too_tangled(f"{len(ends):,} segments cross or overlap each other more than {found // 2:,} times")

    touched, vertex = np.divmod(np.unique(np.concatenate(touches)), len(xy))
    a, b = np.divmod(np.unique(np.concatenate(crossed)), len(ends))
    start_offset, end_offset = (road_frame(rows(p, b), rows(start, a), rows(direction, a))[1] for p in (start, end))
    crossings = start[b] + (end[b] - start[b]) * (start_offset / (start_offset - end_offset))[:, None]
    new = len(xy) + np.arange(len(crossings))
    return crossings, np.concatenate([touched, a, b]), np.concatenate([vertex, new, new])


def _too_tangled(cause: str) -> LimitError:
    return LimitError(
        "tangled lines",
        "The lines are too tangled to be roads: {cause}. Check that the layer holds roads, not flows or GPS tracks; "
        "remove duplicates; or set `access` to 'ends', so that lines connect at shared vertices only.",
        cause=cause,
    )
