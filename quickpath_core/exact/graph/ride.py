"""The layer that is ridden. A walk into it is useless only if a walk and one ride beat it, so its bounds never alight.

A point is tied to the nearest waypoint of each large road network by a walk, which comes before the ride or after it.
The roads outside those networks are *scraps*: no ride leads to them and back. `_tie_scraps` bounds what they can save.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...arrays.idioms import distinct_pairs, members_of, rows, run_starts
from ...arrays.records import select, stack
from ...arrays.sparse import only_edges
from ...arrays.types import Bools, Floats, Ints
from ...geometry.ground import Ground
from ...geometry.layers import Layouts
from ...geometry.layout import SEALED, Layout
from ...geometry.vectors import norm, z_order
from ...runtime.progress import Progress
from ...search.graphs import components, strong_components
from ...search.trees import costs_from_each, tree_from
from .fans import build_fans, whole_fans
from .layer import Entrances, Layer
from .upper_bounds import NEVER, UpperBounds
from .waypoints import Waypoints, build_ride_waypoints, clear_walks

LEAST_NETWORK = 300  # vertices
MOST_NETWORKS = 8  # on one piece of ground
LINKED_SHARE = 4  # one in so many of the vertices between junctions gets walks of its own
NEAREST_LINKED = 3
SPARSE_SHARE = 64
STARTS_AT_ONCE = 32
RIDE_LIMITS = ((0.4, 60), (3, 500))  # how far to search for a ride: the cost for each metre between its ends, and more
LIMIT_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1)  # most rides are far shorter than their limit, so it is raised in steps


@dataclass(frozen=True)
class _Exits:
    """The places at which a ride can leave a scrap, in order of scrap."""

    scrap: Ints
    waypoint: Ints  # on a network
    offset: Floats  # a bound on the cost between the exit and its waypoint


@dataclass(frozen=True)
class _Ties:
    """The waypoint to which each vertex of the walk graph is tied, and a bound on the cost between the two."""

    waypoint: Ints
    offset: Floats


def build_ride_layer(
    layouts: Layouts, ground: Ground, boards_anywhere: bool, progress: Progress
) -> tuple[Layer, UpperBounds]:
    """Build the ride's layer, and a graph of real walks among the foot layout's vertices and then the ride layout's."""
    foot = layouts.foot
    ride = layouts.ride
    waypoints = build_ride_waypoints(ride)
    xy = np.concatenate([foot.xy, ride.xy])
    piece = np.concatenate([foot.piece, ride.piece])
    network, is_large = _networks(ride, waypoints)
    on_network = is_large[waypoints.nearest]
    on_first = np.append(np.zeros(len(foot.xy), dtype=bool), on_network & (network[waypoints.nearest] == 0))
    walks = _walk_graph(layouts, xy, piece, on_first, ground, progress.part(0.1, 0.7))
    # A walk may lead onto a footbridge, but not off it: a start and its waypoint must share their piece of ground.
    tail = np.arange(walks.size).repeat(np.diff(walks.indptr))
    stays = (piece[walks.indices] == piece[tail]) | (piece[walks.indices] == SEALED)
    outward = walks.matrix(np.where(stays, walks.outward, np.inf))

    def tie(on: Bools) -> _Ties:
        """Tie every vertex to the nearest of some of the ride's vertices."""
        vertices = np.flatnonzero(on & (ride.piece != SEALED))
        if not len(vertices):
            return _Ties(np.zeros(len(xy), dtype=np.int32), np.full(len(xy), NEVER))
        tree = tree_from(outward, vertices + len(foot.xy))
        nearest = vertices[tree.seed]
        return _Ties(waypoints.nearest[nearest], np.minimum(tree.cost + waypoints.offset[nearest], NEVER))

    progress(0.7, "Finding the connected roads")
    ties = [tie(on_network & (network[waypoints.nearest] == each)) for each in range(network.max(initial=0) + 1)]
    is_open = piece != SEALED
    waypoint = np.array([each.waypoint[is_open] for each in ties])
    offset = np.array([each.offset[is_open] for each in ties])
    if boards_anywhere and not on_network.all():
        waypoints = _tie_scraps(layouts, waypoints, on_network, tie(on_network), progress.part(0.8, 1))
    return Layer(ground, ride, build_fans(ride), waypoints, Entrances(xy[is_open], waypoint, offset, network)), walks


def unpruned_ride_layer(ride: Layout, ground: Ground) -> Layer:
    """Return a layer that costs nothing to build and rules nothing out.

    All its fans are whole, and no waypoints are joined.
    """
    size = len(ride.xy)
    is_open = ride.piece != SEALED
    vertex = np.arange(size, dtype=np.int32)
    no_cost = np.empty(0)
    indptr = np.zeros(size + 1, dtype=np.int32)
    waypoints = Waypoints(indptr, vertex[:0], no_cost, no_cost, vertex, vertex, np.zeros(size), ride.ends[:0])
    network = np.zeros(size, dtype=np.int8)
    offset = np.zeros((1, is_open.sum()))
    entrances = Entrances(ride.xy[is_open], vertex[None, is_open], offset, network)
    return Layer(ground, ride, whole_fans(np.flatnonzero(is_open)), waypoints, entrances)


def _walk_graph(
    layouts: Layouts, xy: Floats, piece: Ints, on_first: Bools, ground: Ground, progress: Progress
) -> UpperBounds:
    """Build a graph of real walks.

    `on_first` marks the largest networks, on which walks matter only where they lead to something else.
    """
    foot = layouts.foot
    ride = layouts.ride
    first = len(layouts.foot.xy)
    roads = np.concatenate([foot.ends[foot.two_way], ride.ends[ride.open] + first])  # all these must lead both ways
    transfers = layouts.transfers[foot.piece[layouts.transfers[:, 0]] != SEALED] + np.array([0, first])
    is_linked = (np.bincount(roads.ravel(), minlength=len(xy)) != 2) | (np.arange(len(xy)) % LINKED_SHARE == 0)
    is_linked[transfers[:, 1]] = False
    is_linked[foot.boundary] = True
    served = np.flatnonzero(is_linked & on_first & (piece != SEALED))
    if len(served) > NEAREST_LINKED:
        nearest = KDTree(rows(xy, served), balanced_tree=False).query(xy[is_linked & ~on_first], NEAREST_LINKED)[1]
        is_linked[served] = np.arange(len(served)) % SPARSE_SHARE == 0
        is_linked[served[nearest]] = True
    a, b = np.concatenate([roads, transfers, foot.boundary, clear_walks(xy, piece, is_linked, ground, progress)]).T
    cost = norm(rows(xy, a) - rows(xy, b))
    cost[: np.count_nonzero(foot.two_way)] *= foot.alpha[foot.two_way]
    return UpperBounds.of(len(xy), a, b, cost, cost)


def _networks(ride: Layout, waypoints: Waypoints) -> tuple[Ints, Bools]:
    """Return each waypoint's network, as a rank by size on its piece of ground, and whether it is on a network at all.

    A network is a large set of roads on which a ride leads from everywhere to everywhere. Scraps get the rank 0.
    """
    if not waypoints.size:
        return np.empty(0, dtype=np.int8), np.empty(0, dtype=bool)
    group = strong_components(_without_never(waypoints, waypoints.outward))
    size = np.bincount(group, weights=np.bincount(waypoints.nearest, minlength=waypoints.size))
    is_large = size >= min(LEAST_NETWORK, size.max())
    piece = ride.piece[waypoints.vertex]
    rank = np.zeros(waypoints.size, dtype=np.int64)
    ranked = np.flatnonzero(is_large[group] & (piece != SEALED))
    rank[ranked] = _rank_on_piece(piece[ranked], group[ranked], size[group[ranked]])
    is_large[group[rank >= MOST_NETWORKS]] = False
    return np.where(is_large[group], rank, 0).astype(np.int8), is_large[group]


def _rank_on_piece(piece: Ints, group: Ints, size: Floats | Ints) -> Ints:
    """Rank each waypoint's group among the groups on its piece of ground. The largest group has the rank 0."""
    order = np.lexsort((group, -size, piece))
    starts_piece = run_starts(piece[order])
    starts_group = starts_piece | run_starts(group[order])
    group_number = starts_group.cumsum()
    first_group_of_piece = group_number[starts_piece][starts_piece.cumsum() - 1]
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = group_number - first_group_of_piece
    return rank


def _tie_scraps(
    layouts: Layouts, waypoints: Waypoints, on_network: Bools, near: _Ties, progress: Progress
) -> Waypoints:
    """Tie each scrap to a waypoint of a network, so that walks to it from afar are pruned like any others.

    A ride that starts on a scrap leaves it at some *exit*: on foot, or onto a network. The offset is a bound on the
    cost from the waypoint to every exit, by riding on and then walking. So if the waypoint and its offset are cheaper
    than the walk to the scrap, they are cheaper than any trip that begins with that walk. Arriving is the mirror image.
    """
    ride = layouts.ride
    first = len(layouts.foot.xy)
    inner = ride.ends[~on_network[ride.ends].any(axis=1)]
    scrap = components(inner[:, 0], inner[:, 1], len(ride.xy))
    exits = _exits(layouts, waypoints, on_network, near, scrap)

    # The part of a scrap on each piece of ground is tied to the waypoint that is nearest to one of its vertices.
    vertex = np.flatnonzero(~on_network & (ride.piece != SEALED) & (near.offset[first:] < NEVER))
    first_of_part, part = distinct_pairs(scrap[vertex], ride.piece[vertex])
    part_vertex = vertex[first_of_part]
    part_waypoint = near.waypoint[part_vertex + first]

    # A part's offset is the cost from its waypoint to the dearest exit of its scrap.
    owner, row = members_of(exits.scrap, scrap[part_vertex])
    cost = _ride_costs(waypoints, rows(ride.xy, waypoints.vertex), part_waypoint[owner], exits.waypoint[row], progress)
    part_offset = np.zeros(len(part_vertex))
    np.maximum.at(part_offset, owner, cost + exits.offset[row])

    is_bounded = part_offset[part] < NEVER
    nearest = waypoints.nearest.copy()
    offset = waypoints.offset.copy()
    nearest[vertex[is_bounded]] = part_waypoint[part[is_bounded]]
    offset[vertex[is_bounded]] = part_offset[part[is_bounded]]
    return replace(waypoints, nearest=nearest, offset=offset)


def _exits(layouts: Layouts, waypoints: Waypoints, on_network: Bools, near: _Ties, scrap: Ints) -> _Exits:
    """Find where a ride can leave each scrap. `scrap` has a label for each vertex of the ride."""
    ride = layouts.ride
    segment, side = np.nonzero(~on_network[ride.ends])
    here = ride.ends[segment, side]
    there = ride.ends[segment, 1 - side]

    # One can alight at a vertex on open ground, or at any point of an open segment, which adds at most its length.
    is_open = ride.piece[here] != SEALED
    in_walk_graph = here[is_open] + len(layouts.foot.xy)
    along_segment = (ride.length * ride.open)[segment[is_open]]
    to_ground = _Exits(scrap[here[is_open]], near.waypoint[in_walk_graph], near.offset[in_walk_graph] + along_segment)

    # One can alight where the foot layer has a vertex at the same place, or end the trip on a street beside it.
    foot = layouts.foot
    streets = np.flatnonzero(foot.anywhere & ~foot.open)
    along_street = np.zeros(len(foot.xy))
    np.maximum.at(along_street, foot.ends[streets].ravel(), (foot.length * foot.alpha)[streets].repeat(2))
    on_foot, aboard = layouts.transfers[~on_network[layouts.transfers[:, 1]]].T
    to_foot_layer = _Exits(scrap[aboard], near.waypoint[on_foot], near.offset[on_foot] + along_street[on_foot])

    # One can ride on, where a segment joins the scrap to a network.
    joins = on_network[there]
    to_network = _Exits(scrap[here[joins]], waypoints.nearest[there[joins]], waypoints.offset[there[joins]])

    exits = stack([to_ground, to_foot_layer, to_network])
    return select(exits, exits.scrap.argsort(kind="stable"))


def _ride_costs(waypoints: Waypoints, xy: Floats, one: Ints, other: Ints, progress: Progress) -> Floats:
    """Return the cost between pairs of waypoints in the dearer direction.

    It is infinite where that is a very long way round.
    """
    cost = np.where(one == other, 0, np.inf)
    distance = norm(rows(xy, one) - rows(xy, other))
    there, back = (_without_never(waypoints, costs) for costs in (waypoints.outward, waypoints.inward))
    for attempt, (per_metre, spare) in enumerate(RIDE_LIMITS):
        pairs = np.flatnonzero(np.isinf(cost))
        starts, start = np.unique(one[pairs], return_inverse=True)
        batch = z_order(rows(xy, starts)).argsort()[start] // STARTS_AT_ONCE
        for number in np.unique(batch):
            progress((attempt + number / (batch.max() + 1)) / len(RIDE_LIMITS), "Finding the connected roads")
            some = pairs[batch == number]
            limit = per_metre * distance[some].max() + spare
            cost[some] = np.maximum(*(_costs_within(graph, one[some], other[some], limit) for graph in (there, back)))
    return cost


def _costs_within(graph: csr_array, start: Ints, end: Ints, limit: float) -> Floats:
    """Return the costs between pairs of nodes, up to a limit.

    A search costs as much as its graph is large, so the searches run only on the part that they can reach.
    """
    is_near = np.isfinite(tree_from(graph, start, limit=limit).cost)
    near = np.flatnonzero(is_near)
    number = is_near.cumsum() - 1
    part = graph[near][:, near]
    cost = np.full(len(start), np.inf)
    pending = np.flatnonzero(is_near[end])
    for share in LIMIT_SHARES:
        if not len(pending):
            break
        starts, row = np.unique(start[pending], return_inverse=True)
        cost[pending] = costs_from_each(part, number[starts], share * limit)[row, number[end[pending]]]
        pending = pending[np.isinf(cost[pending])]
    return cost


def _without_never(graph: UpperBounds, cost: Floats) -> csr_array:
    return only_edges(graph.matrix(cost), cost < NEVER)
