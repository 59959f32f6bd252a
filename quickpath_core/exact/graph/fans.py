"""Fans: the directions in which a quickest path can leave or reach a vertex on foot.

A walk leaves a road vertex in direction d only if some arriving road has u·d ≥ α and every departing road has
u·d ≤ α: otherwise it is quicker to leave a little earlier or later. Joining is the mirror image. At an obstacle's
corner a walk is tangent, or it could be pulled straighter. Neither rule holds where the traveller cannot shift, so
every direction stays open where a road meets a boundary, a bridge or a restricted road, and where boundaries touch.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays.idioms import expand, rows, run_starts
from ...arrays.types import Bools, Floats, Ints
from ...geometry.directions import Sectors, sectors
from ...geometry.layout import Layout
from ...geometry.vectors import heading
from ...geometry.walking import SLACK

# These are the bits of a wedge's `use`.
LEAVE = 1
JOIN = 2
TURN = 1 << 32  # angles are counted in ticks, this many to the full turn, so that they sort as integers
TICK = 2 * np.pi / TURN
WIDEST = TURN // 2 - TURN // 64  # a wedge stays convex, so that two half-planes describe it
VERTICES_AT_ONCE = 1 << 13

# An arc either offers its directions or vetoes them, for leaving, joining or both. Its kind is the sum of those flags.
VETO = 4
KINDS = 8


@dataclass(frozen=True)
class Fans:
    """W disjoint wedges, by vertex and angle. Directions point away from the vertex, also for a walk that joins."""

    key: Ints  # (W,) vertex × TURN + the first tick
    ticks: Ints  # (W,) width
    use: Ints  # (W,) LEAVE, JOIN or both

    @cached_property
    def vertex(self) -> Ints:
        """The (W,) vertex of each wedge."""
        return (self.key // TURN).astype(np.int32)

    @property
    def start(self) -> Floats:
        """The (W,) first direction of each wedge, in radians anticlockwise from east."""
        return (self.key % TURN).astype(float) * TICK

    @property
    def width(self) -> Floats:
        """The (W,) width of each wedge in radians, which is under π."""
        return self.ticks.astype(float) * TICK

    def sectors(self, size: int) -> Sectors:
        """Return the sectors that the fan of each of `size` vertices touches."""
        first = np.flatnonzero(run_starts(self.vertex))
        fans = np.zeros(size, dtype=np.uint64)
        if len(first):
            fans[self.vertex[first]] = np.bitwise_or.reduceat(sectors(self.start, self.width), first)
        return fans

    def use_towards(self, vertex: Ints, direction: Floats) -> Ints:
        """Return the bits LEAVE and JOIN for walks between each vertex and somewhere in the (N, 2) direction."""
        key = vertex.astype(np.int64) * TURN + _ticks(heading(direction)) % TURN
        wedge = self.key.searchsorted(key, side="right") - 1
        return np.where((wedge >= 0) & (key - self.key[wedge] < self.ticks[wedge]), self.use[wedge], 0)


@dataclass(frozen=True)
class _Arcs:
    vertex: Ints
    middle: Floats
    half_width: Floats
    kind: Ints  # LEAVE and JOIN, with VETO or without


def build_fans(layout: Layout) -> Fans:
    """Return the wedges of every vertex."""
    size = len(layout.xy)
    pinned = np.flatnonzero(layout.pinned)
    half_turn = np.full(len(pinned), np.pi)
    all_round = _Arcs(pinned, half_turn, half_turn, np.full(len(pinned), LEAVE | JOIN))
    families = [all_round, *_road_arcs(layout), *_tangent_arcs(layout)]

    parts = []
    for first in range(0, size or 1, VERTICES_AT_ONCE):
        spans = [slice(*arcs.vertex.searchsorted([first, first + VERTICES_AT_ONCE])) for arcs in families]
        parts.append(_sweep(np.concatenate([_events(arcs, span) for arcs, span in zip(families, spans, strict=True)])))
    key, ticks, use = (np.concatenate(column) for column in zip(*parts, strict=True))
    wedge, part = expand(np.zeros(len(key), dtype=np.int64), -(-ticks // WIDEST))
    return Fans(key[wedge] + part * WIDEST, np.minimum(ticks[wedge] - part * WIDEST, WIDEST), use[wedge])


def whole_fans(vertices: Ints) -> Fans:
    """Return fans that hold every direction, for leaving and for joining, at some ascending vertices."""
    key = (vertices.astype(np.int64)[:, None] * TURN + np.arange(4, dtype=np.int64) * (TURN // 4)).ravel()
    return Fans(key, np.full(len(key), TURN // 4, dtype=np.int64), np.full(len(key), LEAVE | JOIN, dtype=np.uint8))


def _road_arcs(layout: Layout) -> tuple[_Arcs, _Arcs]:
    """Return the roads' arcs.

    Each road offers the directions that carry on from it, and vetoes those that run along it.
    """
    segment = np.flatnonzero(layout.worth_joining)
    vertex = rows(layout.ends, segment).T.ravel()
    ray = np.flatnonzero(~layout.pinned[vertex])
    ray = ray[vertex[ray].argsort(kind="stable")]
    is_second_end = ray >= len(segment)
    vertex = vertex[ray]
    segment = np.tile(segment, 2)[ray]
    away = heading(layout.direction)[segment] + np.pi * is_second_end
    critical = np.arccos(layout.alpha[segment])
    arrives = is_second_end | layout.two_way[segment]
    departs = ~is_second_end | layout.two_way[segment]
    offers = _Arcs(vertex, away + np.pi, critical + SLACK, LEAVE * arrives + JOIN * departs)
    return offers, _Arcs(vertex, away, np.maximum(critical - SLACK, 0), VETO + LEAVE * departs + JOIN * arrives)


def _tangent_arcs(layout: Layout) -> tuple[_Arcs, _Arcs]:
    """Return the arcs of the tangents at convex corners, which lie between the directions of a corner's two edges."""
    corner = np.flatnonzero(~layout.pinned & (layout.boundary_degree == 2))
    into, turn = layout.turn_at(corner)
    convex = turn > -SLACK
    corner = corner[convex]
    middle = (into + turn / 2)[convex]
    half_width = abs(turn[convex]) / 2 + SLACK
    both = np.full(len(corner), LEAVE | JOIN)
    return _Arcs(corner, middle, half_width, both), _Arcs(corner, middle + np.pi, half_width, both)


def _ticks(angle: Floats) -> Ints:
    return np.rint(angle / TICK).astype(np.int64)


def _events(arcs: _Arcs, span: slice) -> Ints:
    """Encode where arcs open and close, as integers that sort by place: (2 × key + 1 if it closes) × KINDS + kind."""
    base = arcs.vertex[span].astype(np.int64) * TURN
    kind = arcs.kind[span]
    first = _ticks(arcs.middle[span] - arcs.half_width[span]) % TURN
    stop = first + _ticks(2 * arcs.half_width[span])
    wraps = np.flatnonzero(stop > TURN)
    opens = np.concatenate([base + first, base[wraps]])
    closes = np.concatenate([base + np.minimum(stop, TURN), base[wraps] + stop[wraps] - TURN])
    kind = np.concatenate([kind, kind[wraps]])
    return np.concatenate([opens * 2 * KINDS + kind, (closes * 2 + 1) * KINDS + kind])


def _sweep(events: Ints) -> tuple[Ints, Ints, Ints]:
    """Turn once around each vertex, and keep the stretches with an offer and no veto, as (key, ticks, use)."""
    events.sort()
    key = events // (2 * KINDS)
    kind = (events % KINDS).astype(np.uint8)
    step = np.where(events & KINDS, -1, 1)
    settled = np.flatnonzero(np.diff(key, append=-1))  # the last event at each key
    key = key[settled]

    def is_covered(use: int, veto: int) -> Bools:
        return (step * (kind & (use | VETO) == use | veto)).cumsum()[settled] > 0

    leave, join = (is_covered(use, 0) & ~is_covered(use, VETO) for use in (LEAVE, JOIN))
    use = (LEAVE * leave + JOIN * join).astype(np.uint8)
    changes = run_starts(use) | run_starts(key // TURN)
    key = key[changes]
    use = use[changes]
    wedge = np.flatnonzero(use)
    return key[wedge], key[wedge + 1] - key[wedge], use[wedge]
