"""Domination, top down: which vertices can a block of starting points still usefully walk to, or from?

A walk p → q is useless if any route from p to q is strictly cheaper. The route by way of a hub costs
cost(p → hub) + cost(hub → q), and two searches from the hub give that for a whole block at once. Each block hands its
children only the vertices that it could not rule out, and the seed graph among them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import offsets_of, rows
from ..geometry.beams import Beams
from ..geometry.layout import SEALED, Layout
from ..geometry.walking import SLACK
from ..model import Bools, Floats, Ints
from .seed import NEVER, Seed

HALVINGS = 2


@dataclass(frozen=True)
class Starts:
    """N points whose walks are sought. Each is tied to the seed graph by a clear walk to a vertex, its foothold."""

    xy: Floats  # (N, 2)
    piece: Ints  # (N,)
    foothold: Ints  # (N,)
    offset: Floats  # (N,) the cost of that walk; NEVER where there is none


@dataclass(frozen=True)
class Block:
    """Some starts, the vertices that they may still need, and upper bounds on the costs by way of the block's hub."""

    starts: Ints
    start_to_hub: Floats
    hub_to_start: Floats
    vertices: Ints  # ascending
    hub_to_vertex: Floats
    vertex_to_hub: Floats


@dataclass(frozen=True)
class Pruner:
    """Splits blocks until `is_leaf` accepts them."""

    layout: Layout
    beams: Beams
    seed: Seed
    starts: Starts
    is_leaf: Callable[[Block], bool]

    def leaves(self) -> Iterator[Block]:
        """Blocks that hold every start once. Each piece of ground goes apart, since no walk leaves it."""
        piece = self.layout.piece
        by_piece, starts = piece.argsort(kind="stable"), self.starts.piece.argsort(kind="stable")
        labels, first = np.unique(self.starts.piece[starts], return_index=True)
        low, high = piece[by_piece].searchsorted([labels, labels + 1])
        for members, a, b in zip(np.split(starts, first[1:]), low, high, strict=False):
            block = _unbounded(members, by_piece[a:b])
            if a == b or self.is_leaf(block):
                yield block
                continue
            # Bridges and tunnels on the same ground are no targets, but they shorten the bounds.
            xy = rows(self.layout.xy, block.vertices)
            sealed = by_piece[: np.count_nonzero(piece == SEALED)]
            nearby = ((self.layout.xy[sealed] >= xy.min(axis=0)) & (self.layout.xy[sealed] <= xy.max(axis=0))).all(1)
            block = _unbounded(members, np.sort(np.concatenate([block.vertices, sealed[nearby]])))
            whole = len(block.vertices) == len(piece)
            yield from self._descend(block, self.seed if whole else self.seed.part(block.vertices))

    def _descend(self, block: Block, seed: Seed) -> Iterator[Block]:
        xy, offset = rows(self.starts.xy, block.starts), self.starts.offset[block.starts]
        foothold = block.vertices.searchsorted(self.starts.foothold[block.starts]).clip(0, len(block.vertices) - 1)
        part, central = _quarter(xy)
        hubs = foothold[central]
        from_hub, to_hub = seed.costs(hubs)
        # A route that the smaller graph has lost may still be known by way of the parent's hub.
        from_hub = np.minimum(from_hub, block.vertex_to_hub[hubs, None] + block.hub_to_vertex)
        to_hub = np.minimum(to_hub, block.hub_to_vertex[hubs, None] + block.vertex_to_hub)
        either_way = np.maximum(from_hub, to_hub)

        # A start goes to the hub that is nearest in cost, so that a river divides blocks instead of spoiling them.
        costs = either_way.take(foothold, axis=1) + offset
        hub = costs.argmin(axis=0)
        stray = costs.min(axis=0) >= NEVER
        child = np.where(stray, len(hubs) + part, hub)
        if np.bincount(child).max() > 0.9 * len(child):
            child, hub = part, part
        order = child.argsort(kind="stable")
        bounds = offsets_of(child, 0).tolist()

        vertex_x, vertex_y = rows(self.layout.xy, block.vertices).T.copy()
        pad = self.beams.pad[block.vertices] + SLACK
        for a, b in zip(bounds[:-1], bounds[1:], strict=True):
            if a == b:
                continue
            members = order[a:b]
            h, held, walk = hub[members[0]], foothold[members], offset[members]
            alive = _in_reach(rows(xy, members), costs[h][members], vertex_x, vertex_y, either_way[h] + pad)
            alive[held] = True
            kept = alive.nonzero()[0]
            start_to_hub, hub_to_start = to_hub[h][held] + walk, from_hub[h][held] + walk
            smaller = Block(
                block.starts[members],
                start_to_hub,
                hub_to_start,
                block.vertices[kept],
                from_hub[h][kept],
                to_hub[h][kept],
            )
            if b - a == 1 or self.is_leaf(smaller):
                yield smaller
            else:
                yield from self._descend(smaller, seed.part(kept))


def _unbounded(starts: Ints, vertices: Ints) -> Block:
    start_cost, vertex_cost = np.full(len(starts), NEVER), np.full(len(vertices), NEVER)
    return Block(starts, start_cost, start_cost, vertices, vertex_cost, vertex_cost)


def _quarter(xy: Floats) -> tuple[Ints, Ints]:
    """Halve the points across their longer side, and again: each point's part, and each part's most central point."""
    parts = [np.arange(len(xy))]
    for _ in range(HALVINGS):
        halves = []
        for part in parts:
            x, y = xy[part, 0], xy[part, 1]
            part = part[(x if x.max() - x.min() > y.max() - y.min() else y).argpartition(len(part) // 2)]
            halves += [part[: len(part) // 2], part[len(part) // 2 :]] if len(part) > 1 else [part]
        parts = halves
    label, central = np.empty(len(xy), dtype=np.intp), []
    for number, part in enumerate(parts):
        x, y = xy[part, 0], xy[part, 1]
        label[part] = number
        central.append(part[(abs(x - x.sum() / len(x)) + abs(y - y.sum() / len(y))).argmin()])
    return label, np.array(central)


def _in_reach(xy: Floats, start_cost: Floats, x: Floats, y: Floats, vertex_cost: Floats) -> Bools:
    """Which vertices may have a start with distance ≤ start_cost + vertex_cost.

    That is the distance to a disc of radius `start_cost` about the start; a box and a circle hold all those discs.
    """
    start_x, start_y = xy[:, 0], xy[:, 1]
    west, east = (start_x - start_cost).min(), (start_x + start_cost).max()
    south, north = (start_y - start_cost).min(), (start_y + start_cost).max()
    if east - west >= NEVER:
        return np.ones(len(x), dtype=bool)
    centre_x, centre_y = (west + east) / 2, (south + north) / 2
    radius = (np.hypot(start_x - centre_x, start_y - centre_y) + start_cost).max()
    dx, dy = abs(x - centre_x), abs(y - centre_y)
    in_circle = dx * dx + dy * dy <= np.square(vertex_cost + radius)
    dx, dy = np.maximum(dx - (east - west) / 2, 0), np.maximum(dy - (north - south) / 2, 0)
    return in_circle & (dx * dx + dy * dy <= vertex_cost * vertex_cost)
