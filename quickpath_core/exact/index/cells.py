"""A quadtree whose leaves list the first walks that can be best from somewhere in them.

Top down, each square drops the targets that another route reaches strictly sooner from all of it, and hands the rest
to its quarters. That loses nothing. A leaf with no obstacle among its walks then has its list thinned.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...arrays.idioms import batches, cheapest, expand, offsets_of
from ...arrays.types import Bools, Floats, Ints
from ...geometry.directions import cone_of
from ...geometry.walking import SLACK
from ...runtime.progress import Progress
from .obstacles import Obstacles
from .thinning import CORNERS, Thinner
from .ways import Ways

# What a leaf lists: its candidates; the targets from which each point must still pick its own; nothing.
READY = 0
TARGETS = 1
UNLISTED = 2

SHORT_LIST = 16  # targets; a square with no more is not split
LONGEST_LIST = 600  # targets; past this, searching a point's cones is quicker than reading the list
MOST_READY = 64  # ways; past this, it is quicker to thin the targets for each point
# A leaf's half side is at most the share FINENESS of the distance to so many NEIGHBOURS among the sites.
NEIGHBOURS = 8
FINENESS = 0.35
# These bound what one level hands down, so that the work stays linear.
LISTED_PER_TARGET = 64
LISTED_ANYWAY = 200_000
DEEPEST = 24
ROWS_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Cells:
    """The C squares of a quadtree, numbered level by level."""

    root: Floats  # x and y of its centre, and half its side
    first_child: Ints  # (C,) the four quarters follow each other in the order of CORNERS; -1 for a leaf
    kind: Ints  # (C,)
    first: Ints  # (C + 1,) where each list starts in `way`
    way: Ints

    def locate(self, xy: Floats) -> tuple[Ints, Ints]:
        """Return each point's leaf, and what it lists. A point outside the root is UNLISTED."""
        half = self.root[2]
        dx = xy[:, 0] - self.root[0]
        dy = xy[:, 1] - self.root[1]
        outside = np.maximum(np.abs(dx), np.abs(dy)) > half
        cell = np.zeros(len(xy), dtype=np.intp)
        child = self.first_child[cell]
        while (child >= 0).any():
            half /= 2
            east = dx > 0
            north = dy > 0
            cell = np.where(child >= 0, child + 2 * east + north, cell)
            dx = dx - np.where(east, half, -half)
            dy = dy - np.where(north, half, -half)
            child = self.first_child[cell]
        return cell, np.where(outside, UNLISTED, self.kind[cell])

    def lists(self, cell: Ints) -> tuple[Ints, Ints]:
        """Return the cells' lists end to end, as (position in `cell`, way)."""
        owner, row = expand(self.first[cell], self.first[cell + 1] - self.first[cell])
        return owner, self.way[row].astype(np.intp)


@dataclass(frozen=True)
class _Squares:
    """The squares of one level, each with its list of targets."""

    x: Floats
    y: Floats
    half: float
    first: Ints
    target: Ints

    @property
    def count(self) -> Ints:
        return np.diff(self.first)

    def lists(self, square: Ints) -> tuple[Ints, Ints]:
        owner, row = expand(self.first[square], self.first[square + 1] - self.first[square])
        return owner, self.target[row]

    def bounds(self, square: Ints) -> Floats:
        x = self.x[square]
        y = self.y[square]
        half = self.half + SLACK
        return np.column_stack([x - half, y - half, x + half, y + half])


def build_cells(thinner: Thinner, obstacles: Obstacles, progress: Progress) -> Cells:
    """Return the quadtree for one end of a trip, over the sites and a wide margin."""
    ways = thinner.ways
    xy = np.column_stack([ways.x[: ways.sites], ways.y[: ways.sites]])
    low, high = (xy.min(axis=0), xy.max(axis=0)) if len(xy) else np.zeros((2, 2))
    root = np.array([*(low + high) / 2, 2 * (high - low).max() + 1000])
    tree = KDTree(xy)
    targets = ways.targets
    squares = _Squares(root[:1], root[1:2], float(root[2]), np.array([0, len(targets)]), targets)
    first_child = []
    kinds = []
    owners = []
    listed = []
    numbered = 0
    for depth in range(DEEPEST + 1):
        part = progress.part(1 - 0.85**depth, 1 - 0.85 ** (depth + 1))
        every = np.arange(len(squares.x))
        in_obstacle = obstacles.contain_boxes(squares.bounds(every))
        split = ~in_obstacle & (depth < DEEPEST) & _worth_splitting(squares, tree, len(targets))
        kind = np.full(len(every), UNLISTED, dtype=np.int8)
        leaves = np.flatnonzero(~split & ~in_obstacle & (squares.count <= LONGEST_LIST))
        for some in batches(4 * squares.count[leaves] + 1, 4 * ROWS_AT_ONCE):
            part(0.5 * some.start / len(leaves), "Choosing each cell's candidates")
            kind[leaves[some]], owner, way = _leaf_lists(thinner, obstacles, squares, leaves[some])
            owners.append(numbered + leaves[some][owner])
            listed.append(way.astype(np.int32))
        numbered += len(every)
        first_child.append(np.where(split, numbered + 4 * (split.cumsum() - 1), -1).astype(np.int32))
        kinds.append(kind)
        if not split.any():
            break
        squares = _quarters(thinner, obstacles, squares, np.flatnonzero(split), part.part(0.5, 1))
    nothing = np.zeros(0, dtype=np.int32)
    first = offsets_of(np.concatenate([nothing, *owners]), numbered)
    return Cells(
        root=root,
        first_child=np.concatenate(first_child),
        kind=np.concatenate(kinds),
        first=first,
        way=np.concatenate([nothing, *listed]),
    )


def _worth_splitting(squares: _Squares, sites: KDTree, targets: int) -> Bools:
    """Choose the squares that are coarse and have long lists, as far as the level's budget goes.

    Short lists go first.
    """
    split = squares.count > SHORT_LIST
    if split.any():
        spacing = sites.query(np.column_stack([squares.x, squares.y]), k=[min(NEIGHBOURS, sites.n)])[0][:, 0]
        split &= squares.half > FINENESS * spacing / np.where(squares.count > LONGEST_LIST, 4, 1)
    wanted = np.flatnonzero(split)
    wanted = wanted[squares.count[wanted].argsort(kind="stable")]
    split[wanted[squares.count[wanted].cumsum() > LISTED_ANYWAY + LISTED_PER_TARGET * targets]] = False
    return split


def _quarters(thinner: Thinner, obstacles: Obstacles, squares: _Squares, split: Ints, progress: Progress) -> _Squares:
    """Return the next level, in which each quarter keeps what it needs of its parent's list."""
    half = squares.half / 2
    (east, north) = np.array(CORNERS).T
    x = (squares.x[split, None] + half * east).ravel()
    y = (squares.y[split, None] + half * north).ravel()
    parent = split.repeat(4)
    owners = []
    kept = []
    for some in batches(squares.count[parent], ROWS_AT_ONCE):
        progress(some.start / len(parent), "Ruling out walks that cannot pay")
        owner, target = _needed(thinner, obstacles, *squares.lists(parent[some]), x[some], y[some], half)
        owners.append(owner + some.start)
        kept.append(target)
    return _Squares(x, y, half, offsets_of(np.concatenate(owners), len(x)), np.concatenate(kept))


def _needed(
    thinner: Thinner, obstacles: Obstacles, owner: Ints, target: Ints, x: Floats, y: Floats, half: float
) -> tuple[Ints, Ints]:
    """Drop the targets that a rival beats from all of the square.

    The rivals are the cheapest target, and then the cheapest of each sixth.
    """
    ways = thinner.ways
    possible = ways.can_start(target, x[owner], y[owner], half)
    if not thinner.open_ground:
        centre = np.column_stack([x, y])
        on_boundary = obstacles.touch_boxes(np.hstack([centre - half - SLACK, centre + half + SLACK]))
        possible &= on_boundary[owner] | (obstacles.ground.piece(centre)[owner] == ways.piece[target])
    owner = owner[possible]
    target = target[possible]
    priced = ways.price(target, x[owner], y[owner])
    through = ways.through(target)
    through_cost = priced.cost - ways.rest[target] + ways.rest[through]
    alive = np.arange(len(target))
    for sectors in (1, 6):
        slope = (priced.slope[0][alive], priced.slope[1][alive])
        group = owner[alive] if sectors == 1 else owner[alive] * sectors + cone_of(*slope, sectors)
        best = cheapest(group, through_cost[alive])
        rival_of = group[best].searchsorted(group)
        rival = through[alive[best]]
        square = owner[alive[best]]
        bound = thinner.excess(rival, x[square], y[square], half, rival_of, slope, 1.0)
        if not thinner.open_ground:
            bound += obstacles.detour(_hull_of_walks(ways, rival, x[square], y[square], half))[rival_of]
        # The table is read only where the rest of the bound leaves room.
        room = priced.cost[alive] - SLACK - bound
        asked = np.flatnonzero(room > 0)
        alive = np.delete(alive, asked[thinner.between(rival[rival_of[asked]], target[alive[asked]]) < room[asked]])
    return owner[alive], target[alive]


def _hull_of_walks(ways: Ways, way: Ints, x: Floats, y: Floats, half: float) -> Floats:
    """Return the (N, 6, 2) points whose hull holds every first walk of the way from the square."""
    entries = [ways.point(way, end.clip(0, ways.span[way])) for end in ways.entry_range(way, x, y, half)]
    corners = [np.column_stack([x + east * half, y + north * half]) for east, north in CORNERS]
    return np.stack(corners + entries, axis=1)


def _leaf_lists(thinner: Thinner, obstacles: Obstacles, squares: _Squares, leaves: Ints) -> tuple[Ints, Ints, Ints]:
    """Return each leaf's kind, and the lists as (position in `leaves`, way)."""
    ways = thinner.ways
    x = squares.x[leaves]
    y = squares.y[leaves]
    owner, target = squares.lists(leaves)
    ready = np.ones(len(leaves), dtype=bool)
    if not thinner.open_ground:
        box = squares.bounds(leaves)
        around = ways.bounds(target)
        np.minimum.at(box[:, :2], owner, around[:, :2])
        np.maximum.at(box[:, 2:], owner, around[:, 2:])
        ready = ~obstacles.touch_boxes(box)
    holder, way = ways.with_exits(owner[ready[owner]], target[ready[owner]], x, y, squares.half)
    kept = thinner.thin(holder, way, x, y, squares.half)
    ready &= np.bincount(holder[kept], minlength=len(leaves)) <= MOST_READY
    kept &= ready[holder]
    way = np.concatenate([way[kept], target[~ready[owner]]])
    owner = np.concatenate([holder[kept], owner[~ready[owner]]])
    order = owner.argsort(kind="stable")
    return np.where(ready, READY, TARGETS), owner[order], way[order]
