"""The cost at the centres of a grid's cells, tile by tile."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays.records import select
from ...arrays.types import Bools, Box, Floats, Ints
from .blocks import Blocks, Lists, overlaps
from .evaluator import NO_WAVELET, Evaluator, Rule
from .painting import paint

TILE = 256  # cells a side
TILES_AT_ONCE = 8
WINDOW = 4 * TILE  # cells a side that are painted at once
CELLS_AT_ONCE = 1 << 16

# A block is evaluated cell by cell once it lists at most so many wavelets, by its side in cells. Splitting it would
# cost more than it saves.
_ENOUGH = {32: 1, 16: 3, 8: 24, 4: 200, 2: np.inf}


Tile = tuple[int, int, Floats, Ints]  # first row, first column, cost, wavelet


def tiles(evaluator: Evaluator, box: Box, cell: float, shape: tuple[int, int]) -> Iterator[Tile]:
    """Yield every tile of a raster once, in no set order. Rows run from north to south."""
    height, width = shape
    side = cell * TILE * (1 << ((max(shape) - 1) // TILE).bit_length())
    empty = np.ones((-(-height // TILE), -(-width // TILE)), dtype=bool)

    def wanted(blocks: Blocks) -> Bools:
        return overlaps(blocks.x, blocks.y, blocks.half - cell / 4, box)

    def corner(blocks: Blocks) -> tuple[Ints, Ints]:
        row = box[3] - blocks.y - blocks.half
        column = blocks.x - blocks.half - box[0]
        return np.rint(row / cell).astype(np.intp), np.rint(column / cell).astype(np.intp)

    def wider_than(cells: int) -> Rule:
        return lambda blocks: np.full(len(blocks), 2 * blocks.half > 1.5 * cells * cell)

    def crowded(blocks: Blocks) -> Bools:
        return blocks.wavelets.counts > _ENOUGH.get(round(2 * blocks.half / cell), 0)

    def painted(window: Blocks) -> list[Tile] | None:
        (top,), (left,) = corner(window)
        rows = min(WINDOW, height - top)
        columns = min(WINDOW, width - left)
        west = box[0] + left * cell
        north = box[3] - top * cell
        part = west, north - rows * cell, west + columns * cell, north
        if (found := paint(evaluator, window.wavelets.items, part, cell, (rows, columns))) is None:
            return None
        places = [np.s_[r : r + TILE, c : c + TILE] for r in range(0, rows, TILE) for c in range(0, columns, TILE)]
        return [(top + place[0].start, left + place[1].start, found[0][place], found[1][place]) for place in places]

    def by_blocks(group: Blocks) -> Iterator[Tile]:
        cost = np.full((len(group), TILE, TILE), np.inf)
        wavelet = np.full((len(group), TILE, TILE), NO_WAVELET, np.int32)
        for leaves in evaluator.descend([group], wanted, crowded):
            size = round(2 * leaves.half / cell)
            tile = (leaves.code[:, None] >> 2 * (leaves.level - group.level) == group.code).argmax(axis=1)
            row, column = (first % TILE // size for first in corner(leaves))
            by_block = (len(group), TILE // size, size, TILE // size, size)
            for some, *results in _evaluate(evaluator, leaves, size):
                for target, result in zip((cost, wavelet), results, strict=True):
                    target.reshape(by_block)[tile[some], row[some], :, column[some]] = result.transpose(2, 0, 1)
        for tile, (top, left) in enumerate(zip(*corner(group), strict=True)):
            inside = np.s_[tile, : height - top, : width - left]
            yield top, left, cost[inside], wavelet[inside]

    def within(windows: Blocks) -> Iterator[Tile]:
        """Yield the tiles within some windows.

        Painting is quickest for coarse cells, but it cannot tell what obstacles hide.
        """
        unpainted = []
        for number in range(len(windows)):
            found = painted(windows.take(np.array([number]))) if evaluator.boundary is None else None
            if found is None:
                unpainted.append(number)
            yield from found or ()
        for batch in evaluator.descend([windows.take(np.array(unpainted, dtype=np.intp))], wanted, wider_than(TILE)):
            for start in range(0, len(batch), TILES_AT_ONCE):
                yield from by_blocks(batch.take(np.arange(start, min(start + TILES_AT_ONCE, len(batch)))))

    root = evaluator.root((box[0], box[3] - side, box[0] + side, box[3]))
    for windows in evaluator.descend([root], wanted, wider_than(WINDOW)):
        for top, left, cost, wavelet in within(windows):
            empty[top // TILE, left // TILE] = False
            yield int(top), int(left), cost, wavelet

    for top, left in np.argwhere(empty) * TILE:
        part = min(TILE, height - top), min(TILE, width - left)
        yield int(top), int(left), np.full(part, np.inf), np.full(part, NO_WAVELET, np.int32)


def _evaluate(evaluator: Evaluator, leaves: Blocks, size: int) -> Iterator[tuple[Ints, Floats, Ints]]:
    """Yield batches of (leaf, cost, wavelet), the last two of shape (row, column, leaf)."""
    offset = (np.arange(size) + 0.5) * (2 * leaves.half / size) - leaves.half
    longest_first = np.argsort(-leaves.wavelets.counts)
    step = CELLS_AT_ONCE // size**2
    for start in range(0, len(leaves), step):
        leaf = longest_first[start : start + step]
        x = leaves.x[leaf] + offset[None, :, None]
        y = leaves.y[leaf] - offset[:, None, None]
        cost, winner = _cheapest(evaluator, leaves.wavelets.take(leaf), x, y)
        late = cost > evaluator.limit
        cost[late] = np.inf
        winner[late] = NO_WAVELET
        if evaluator.boundary is not None:
            _mind_obstacles(evaluator, leaves, leaf, x, y, cost, winner)
        yield leaf, cost, winner


def _cheapest(evaluator: Evaluator, lists: Lists, x: Floats, y: Floats) -> tuple[Floats, Ints]:
    """Return the least cost and its wavelet in each cell, as if there were no obstacles.

    The longest lists come first.
    """
    shape = np.broadcast_shapes(x.shape, y.shape)
    cost = np.full(shape, np.inf)
    winner = np.full(shape, NO_WAVELET, np.int32)
    rank = 0
    # Each round tries the next wavelet of all the leaves that have one left; once those are few, the next several
    # wavelets.
    while busy := np.count_nonzero(lists.counts > rank):
        evaluator.pulse()
        several = CELLS_AT_ONCE // (8 * cost[..., :busy].size)
        ranks = rank + np.arange(min(several if several > 4 else 1, lists.counts[0] - rank))
        entry = lists.offsets[:busy] + np.minimum(ranks[:, None], lists.counts[:busy] - 1)
        wavelet = lists.items[entry][:, None, None].astype(np.int32)
        wavelets = select(evaluator.wavelets, wavelet)
        dx = x[..., :busy] - wavelets.x
        dy = y[..., :busy] - wavelets.y
        value = wavelets.cost_at(dx, dy)
        covered = wavelets.covers(dx, dy)
        if len(ranks) > 1:
            value[~covered] = np.inf
            least = value.argmin(axis=0)[None]
            value = np.take_along_axis(value, least, axis=0)
            wavelet = np.take_along_axis(wavelet, least, axis=0)
            covered = np.isfinite(value)
        better = covered[0] & (value[0] < cost[..., :busy])
        np.copyto(cost[..., :busy], value[0], where=better)
        np.copyto(winner[..., :busy], wavelet[0], where=better)
        rank += len(ranks)
    return cost, winner


def _mind_obstacles(
    evaluator: Evaluator, leaves: Blocks, leaf: Ints, x: Floats, y: Floats, cost: Floats, winner: Ints
) -> None:
    """Correct, in place, the cells that lie in an obstacle or that their cheapest wavelet cannot see."""
    clearance = leaves.clearance[leaf] - leaves.radius
    # A walk is no longer than what it adds to the cost at its wavelet's origin.
    cell = np.flatnonzero((winner != NO_WAVELET) & (cost - evaluator.wavelets.cost[winner] > clearance))
    owner = cell % len(leaf)
    xy = np.column_stack([np.broadcast_to(along, cost.shape).ravel()[cell] for along in (x, y)])
    reached = leaves.boundary.counts[leaf][owner] == 0
    reached[~reached] = evaluator.reached(xy[~reached])
    cost.flat[cell[~reached]] = np.inf
    winner.flat[cell[~reached]] = NO_WAVELET
    cell = cell[reached]
    owner = owner[reached]
    xy = xy[reached]
    hidden = ~evaluator.sees(winner.flat[cell], xy[:, 0], xy[:, 1], clearance[owner])
    cell = cell[hidden]
    owner = owner[hidden]
    cost.flat[cell], winner.flat[cell] = evaluator.best(xy[hidden], leaves.wavelets, leaf[owner], clearance[owner])
