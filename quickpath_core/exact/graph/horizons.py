"""Horizons: how far a walk in some direction can go before a detour along a road beats it.

A *chord* is a route from a waypoint A to a waypoint B that costs less than the straight line. Let a start reach B for
the cost K, by a walk to A and then the chord, and let B lie D away and p ahead in some direction. A walk of length r in
that direction is beaten if r > K + |B − its end|. For p > K that is every r > (D² − K²) / (2 (p − K)).
The detour's two walks are not tested against obstacles, so this holds only where there are none.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import cheapest, rows, run_starts, slices
from ...arrays.records import select
from ...arrays.types import Floats, Ints
from ...geometry.directions import cone_of
from ...geometry.layout import SEALED, Layout
from ...geometry.walking import walk_cost
from .upper_bounds import NEVER
from .waypoints import Waypoints

DIRECTIONS = 16
CHORD_EDGES = 3  # at most; a longer chord saves more, but beats only longer walks
DEAREST_EDGE = 1.2  # for each metre between its ends, if it is to be part of a chord
CELLS_PER_WAYPOINT = 8  # at most
LOOKS = (0.5, 1.5, 2.5, 3.5, 5, 7, 10, 14)  # how many cells ahead of a start chords are tried
PLACES = (0.5, 0.75, 0.25, 0.875, 0.625, 0.375, 0.125)  # the shares of a found walk at which chords are tried
SHORTEST_TESTED = 3  # cells; a chord seldom fits beside a shorter walk
LEAST_SAVING = 1e-3  # metres, which is far above rounding
VIEWS_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class Chords:
    """For each cell of a grid and each of the DIRECTIONS, the chord from that cell which saves most."""

    corner: Floats  # of the grid, in the south-west
    cell: float  # metres
    shape: tuple[int, int]  # the cells from west to east, and from south to north
    best: Ints  # (DIRECTIONS × cells,) a row of `routes`; the last row stands for no chord
    routes: Floats  # (N, 5) x and y of A, x and y of B, and the cost in the dearer direction

    def horizons(self, xy: Floats, first: Floats, width: Floats) -> Floats:
        """Return the length beyond which each walk from or to `xy` is beaten, in the directions of a narrow range."""
        parts = slices(len(xy), VIEWS_AT_ONCE)
        return np.concatenate([self._horizons(xy[some], first[some], width[some]) for some in parts])

    def unbeaten(self, start: Floats, end: Floats, length: Floats) -> Ints:
        """Return the positions of the walks that no chord beside them shortens.

        This drops more than the horizons do, which hold for a range of directions and look only a little way ahead.
        """
        long = np.flatnonzero(length > SHORTEST_TESTED * self.cell)
        x, y, end_x, end_y = np.array([*rows(start, long).T, *rows(end, long).T])
        step_x = end_x - x
        step_y = end_y - y
        table = self._table(step_x, step_y)
        least = np.full(len(long), np.inf)
        for share in PLACES:
            a_x, a_y, b_x, b_y, cost = self._chords_at(table, x + share * step_x, y + share * step_y)
            detour = cost + np.sqrt((a_x - x) ** 2 + (a_y - y) ** 2) + np.sqrt((b_x - end_x) ** 2 + (b_y - end_y) ** 2)
            np.minimum(least, detour, out=least)
        return np.delete(np.arange(len(length)), long[least < length[long] - LEAST_SAVING])

    def _table(self, east: Floats, north: Floats) -> Ints:
        """Return where the chords for each of some directions start in `best`."""
        return cone_of(east, north, DIRECTIONS) * (self.shape[0] * self.shape[1])

    def _chords_at(self, table: Ints, x: Floats, y: Floats) -> Floats:
        """Return the `routes` of the cells that hold some points, or that are nearest to them."""
        columns, lines = self.shape
        column = ((x - self.corner[0]) / self.cell).clip(0, columns - 1).astype(np.intp)
        line = ((y - self.corner[1]) / self.cell).clip(0, lines - 1).astype(np.intp)
        return rows(self.routes, self.best.take(table + column * lines + line)).T

    def _horizons(self, xy: Floats, first: Floats, width: Floats) -> Floats:
        last = first + width
        views = np.array([*xy.T, np.cos(first), np.sin(first), np.cos(last), np.sin(last)])
        table = self._table(views[2] + views[4], views[3] + views[5])
        horizon = np.full(len(xy), np.inf)
        for look in LOOKS:
            view = np.flatnonzero(horizon > (look + 1) * self.cell)
            x, y, first_x, first_y, last_x, last_y = views.take(view, axis=1)
            ahead = look * self.cell / 2
            looked_at = (x + (first_x + last_x) * ahead, y + (first_y + last_y) * ahead)
            a_x, a_y, b_x, b_y, cost = self._chords_at(table[view], *looked_at)
            cost += np.sqrt((a_x - x) ** 2 + (a_y - y) ** 2) + LEAST_SAVING
            b_x -= x
            b_y -= y
            # B lies least far ahead at one of the two sides of the range.
            saving = np.minimum(b_x * first_x + b_y * first_y, b_x * last_x + b_y * last_y) - cost
            pays = np.flatnonzero(saving > LEAST_SAVING)
            view = view[pays]
            horizon[view] = np.minimum(horizon[view], (b_x * b_x + b_y * b_y - cost * cost)[pays] / (2 * saving[pays]))
        return horizon


@dataclass(frozen=True)
class _Edges:
    """Edges between waypoints on open ground, in order of their tails."""

    tail: Ints
    head: Ints
    length: Floats  # of the straight line
    cost: Floats  # in the dearer direction


def build_chords(layout: Layout, waypoints: Waypoints) -> Chords | None:
    """Return the chords of a layer in which one may walk anywhere, or None if it has none."""
    xy = rows(layout.xy, waypoints.vertex)
    tail = np.arange(waypoints.size).repeat(np.diff(waypoints.indptr))
    head = waypoints.indices
    edges = _Edges(
        tail, head, walk_cost(rows(xy, tail), rows(xy, head)), np.maximum(waypoints.outward, waypoints.inward)
    )
    is_open = layout.piece[waypoints.vertex] != SEALED
    edges = select(edges, np.flatnonzero((edges.cost < DEAREST_EDGE * edges.length) & is_open[tail] & is_open[head]))
    quick = edges.length[edges.cost < edges.length]
    if not len(quick):
        return None

    corner = xy.min(axis=0)
    extent = xy.max(axis=0) - corner
    most_cells = CELLS_PER_WAYPOINT * waypoints.size
    cell = float(max(quick.mean(), np.sqrt(extent.prod() / most_cells), extent.max() / most_cells))
    columns, lines = (int(side / cell) + 1 for side in extent)
    column, line = ((xy - corner) / cell).astype(np.intp).T
    place = column * lines + line

    best = np.full((DIRECTIONS, columns * lines), -1, dtype=np.int32)
    routes = []
    count = 0
    for direction in range(DIRECTIONS):
        angle = (direction + 0.5) * 2 * np.pi / DIRECTIONS
        end, cost, saved = _best_routes(edges, xy[:, 0] * np.cos(angle) + xy[:, 1] * np.sin(angle))
        start = np.flatnonzero(saved)
        start = start[cheapest(place[start], -saved[start])]
        best[direction, place[start]] = count + np.arange(len(start))
        routes.append(np.column_stack([rows(xy, start), rows(xy, end[start]), cost[start]]))
        count += len(start)
    return Chords(corner, cell, (columns, lines), best.ravel(), np.vstack([*routes, np.full(5, NEVER)]))


def _best_routes(edges: _Edges, ahead: Floats) -> tuple[Ints, Floats, Floats]:
    """Find the route of a few edges from each waypoint that saves most, given how far `ahead` each waypoint lies.

    Returns each route's end, its cost, and what it saves, which is 0 where there is no such route.
    """
    saving = ahead[edges.head] - ahead[edges.tail] - edges.cost
    first = np.flatnonzero(run_starts(edges.tail))
    end = np.arange(len(ahead))
    cost, saved, most = np.zeros((3, len(ahead)))
    for _ in range(CHORD_EDGES):
        offer = saving + saved.take(edges.head)
        most[edges.tail[first]] = np.maximum.reduceat(offer, first)
        edge = np.flatnonzero((offer == most.take(edges.tail)) & (offer > 0))
        best = select(edges, edge[run_starts(edges.tail[edge])])
        end[best.tail] = end[best.head]
        cost[best.tail] = cost[best.head] + best.cost
        saved[best.tail] = most[best.tail]
    return end, cost, saved
