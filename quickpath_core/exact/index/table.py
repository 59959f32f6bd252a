"""Costs between any two sites, within 1+ε: a well-separated pair decomposition by travel time.

Each level holds one row per cluster, with a word for every cluster that its parent was not yet separated from.
A word that is not negative is the cost between the two centres, as the bits of a float32. A negative word is
-1 - c, where c is the column at which the second cluster's children start in the next level's rows. So a look-up is
a few array reads per level, and no search. The full table is the case of one level, of singletons.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...arrays.idioms import cheapest, offsets_of, ranges
from ...arrays.types import Floats, Ints
from ...errors import LimitError
from ...runtime import memory
from ...runtime.progress import Progress
from ...search.trees import costs_from_each
from ...words.messages import Text
from .clusters import Clusters, nested_clusters, singletons

MAX_ENTRIES = 500_000_000  # of 4 bytes each
SEARCH_CELLS = 1_000_000  # costs that one call of Dijkstra returns
ROUNDING = 1e-6  # of ε is set aside for storing costs as float32, rounded up


@dataclass(frozen=True)
class Level:
    """One level of the table. All but `words` have one item per site."""

    words: NDArray[np.int32]
    row: Ints  # where the row of the site's cluster starts in `words`
    rank: Ints  # of the site's cluster among its parent's children
    to_centre: Floats
    from_centre: Floats


@dataclass(frozen=True)
class PairTable:
    """Upper bounds, at most 1+ε times too high, on the cost from any site to any other."""

    levels: tuple[Level, ...]

    @property
    def entries(self) -> int:
        return sum(len(level.words) for level in self.levels)

    def costs(self, start: Ints, end: Ints) -> Floats:
        """Return the cost of a real route for each pair of sites, or infinite where there is none."""
        result = np.empty(len(start))
        todo: Ints = np.arange(len(start))
        column: Ints | int = 0
        for level in self.levels:
            word = level.words[level.row[start] + level.rank[end] + column]
            done = np.flatnonzero(word >= 0)
            more = np.flatnonzero(word < 0)
            between = word[done].view(np.float32)
            result[todo[done]] = level.to_centre[start[done]] + between + level.from_centre[end[done]]
            if not len(more):
                break
            todo = todo[more]
            start = start[more]
            end = end[more]
            column = -1 - word[more]
        return result


@dataclass(frozen=True)
class _Unsettled:
    """The clusters that each cluster of a level is not yet well separated from."""

    label: Ints  # (n,) each site's cluster
    partners: list[Ints]
    reach: Floats  # (n,) bounds the cost from the site to any member of its cluster's partners


def check_full_table(sites: int) -> None:
    """Refuse a full table that would be too large, before any work goes into it."""
    work = f"The full table for {sites:,} vertices"
    remedy = Text("Use `table='wspd'`, a fixed destination, or a smaller network.")
    if sites**2 > MAX_ENTRIES:
        size = 4 * sites**2 / 1e9
        limit = 4 * MAX_ENTRIES / 1e9
        template = "{work} would take {size:,.1f} GB, and the limit is {limit:g} GB. {remedy}"
        raise LimitError("index too large", template, work=work, size=size, limit=limit, remedy=remedy)
    memory.require(4 * sites**2, work, remedy)


def full_table(graph: csr_array, sites: Ints, progress: Progress) -> PairTable:
    """Return the cost between every two sites, which are vertices of `graph`."""
    check_full_table(len(sites))
    return _fill(graph, sites, [singletons(np.zeros(len(sites), dtype=np.intp))], ROUNDING, progress)


def separated_table(graph: csr_array, sites: Ints, epsilon: float, progress: Progress) -> PairTable:
    """Build the table of well-separated pairs.

    It has one cost for each pair of clusters that are small compared with the time between them.
    """
    if not len(sites):
        return PairTable(())
    tree = nested_clusters(graph, sites, progress.part(0, 0.1))
    return _fill(graph, sites, tree, epsilon - ROUNDING * (1 + epsilon), progress.part(0.1, 1))


def _fill(graph: csr_array, sites: Ints, tree: list[Clusters], slack: float, progress: Progress) -> PairTable:
    root = np.zeros(len(sites), dtype=np.intp)
    unsettled = _Unsettled(root, [np.zeros(1, dtype=np.intp)], np.full(len(sites), np.inf))
    levels: list[Level] = []
    for depth, clusters in enumerate(tree):
        part = progress.part(depth / len(tree), (depth + 1) / len(tree))
        next_children = np.bincount(clusters.label[tree[min(depth + 1, len(tree) - 1)].centre])
        room = MAX_ENTRIES - PairTable(tuple(levels)).entries
        level, unsettled = _fill_level(graph, sites, clusters, next_children, unsettled, slack, room, part)
        levels.append(level)
    return PairTable(tuple(levels))


def _fill_level(
    graph: csr_array,
    sites: Ints,
    clusters: Clusters,
    next_children: Ints,
    above: _Unsettled,
    slack: float,
    room: int,
    progress: Progress,
) -> tuple[Level, _Unsettled]:
    label = clusters.label
    count = len(clusters.centre)
    parent = above.label[clusters.centre]
    first_child = offsets_of(parent, len(above.partners))
    children = np.diff(first_child)
    width = np.array([children[partners].sum() for partners in above.partners], dtype=np.int64)[parent]
    row = np.concatenate([[0], np.cumsum(width)])
    work = f"The index for {len(sites):,} vertices"
    remedy = Text("Use a larger `epsilon`, a fixed destination, or a smaller network.")
    if row[-1] > room:
        template = "{work} would take over {limit:g} GB. {remedy}"
        raise LimitError("index too large", template, work=work, limit=4 * MAX_ENTRIES / 1e9, remedy=remedy)
    # A word for each pair and, unless this level is the last, perhaps a note of it for the next.
    memory.require((4 if count == len(sites) else 8) * row[-1], work, remedy)

    to_centre = _member_costs(graph.T.tocsr(), sites, clusters, progress.part(0, 0.1))
    from_centre = _member_costs(graph, sites, clusters, progress.part(0.1, 0.2))

    def largest(value: Floats) -> Floats:
        return value[cheapest(label, -value)]

    # For members p, q of clusters with centres a, b, the answer is pa + ab + bq and the truth at least
    # ab - ap - qb. So the answer is within the slack when these two spreads add up to at most slack * ab.
    start_spread = largest(to_centre + (1 + slack) * from_centre)
    end_spread = largest(from_centre + (1 + slack) * to_centre)
    radius_out = largest(from_centre)

    words = np.empty(row[-1], dtype=np.int32)
    partners: list[Ints] = [np.zeros(0, dtype=np.int32)] * count
    reach = np.zeros(count)
    centre_vertex = sites[clusters.centre]
    active = np.flatnonzero(width)
    limit = above.reach[clusters.centre[active]]
    for position, costs in _searches(graph, centre_vertex[active], limit, progress.part(0.2, 1)):
        cluster = active[position]
        parents_partners = above.partners[parent[cluster]]
        others = ranges(first_child[parents_partners], children[parents_partners])
        between = costs[centre_vertex[others]]
        near = np.flatnonzero(start_spread[cluster] + end_spread[others] > slack * between)
        word = _rounded_up(between).view(np.int32)
        if len(near):
            partners[cluster] = others[near].astype(np.int32)
            columns = next_children[others[near]]
            word[near] = -1 - (np.cumsum(columns) - columns)
            reach[cluster] = (between[near] + radius_out[others[near]]).max()
        words[row[cluster] : row[cluster + 1]] = word
    rank = np.arange(count) - first_child[parent]
    level = Level(words, row=row[label], rank=rank[label], to_centre=to_centre, from_centre=from_centre)
    return level, _Unsettled(label, partners, to_centre + reach[label])


def _member_costs(graph: csr_array, sites: Ints, clusters: Clusters, progress: Progress) -> Floats:
    """Return the cost in `graph` from each site's centre to the site."""
    members = np.argsort(clusters.label, kind="stable")
    first = offsets_of(clusters.label, len(clusters.centre))
    result = np.zeros(len(sites))
    todo = np.flatnonzero(np.diff(first) > 1)
    limit = clusters.radius
    while len(todo):
        for position, costs in _searches(graph, sites[clusters.centre[todo]], limit[todo], progress):
            own = members[first[todo[position]] : first[todo[position] + 1]]
            result[own] = costs[sites[own]]
        # The radius was a guess; where it fell short, search further.
        todo = np.unique(clusters.label[np.isinf(result)])
        limit = 8 * limit
        progress = progress.part(1, 1)
    return result


def _searches(graph: csr_array, sources: Ints, limit: Floats, progress: Progress) -> Iterator[tuple[int, Floats]]:
    """Yield each source's position and its costs to all vertices, right at least up to its limit."""
    order = np.argsort(limit, kind="stable")
    step = max(SEARCH_CELLS // max(graph.shape[0], 1), 1)
    for start in range(0, len(order), step):
        progress(start / len(order), "Measuring the times between clusters")
        batch = order[start : start + step]
        rows = costs_from_each(graph, sources[batch], limit[batch[-1]] * (1 + 1e-9))
        yield from zip(batch, rows, strict=True)


def _rounded_up(costs: Floats) -> NDArray[np.float32]:
    single = costs.astype(np.float32)
    return np.nextafter(single, np.float32(np.inf), out=single, where=single < costs)
