"""The graph that the index measures: true costs between *sites*, the vertices on which a walker can stand.

The engine's graph is exact only for trips that pass through a vertex, since its fans assume that the traveller
arrives or goes on. The index replaces a walk to one site by a walk to another, from which the trip then *starts*, so
it runs the same pruning with every fan wide open. It also folds each walk-ride-walk into one edge, which leaves no
nodes but the vertices.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ...arrays.idioms import cheapest, expand, offsets_of, rows
from ...arrays.records import select, stack
from ...arrays.sparse import from_entries, from_rows
from ...arrays.types import Floats, Ints
from ...errors import LimitError
from ...geometry.directions import cone_of
from ...geometry.ground import Ground
from ...geometry.layout import SEALED, Layout
from ...geometry.walking import SLACK, road_frame
from ...runtime.progress import Progress
from ...search.trees import costs_from_each
from ..graph.beams import way_back
from ..graph.fans import JOIN, LEAVE, TURN, Fans
from ..graph.graph import WALK, Links
from ..graph.layer import Layer
from ..graph.links import LinkFinder
from ..graph.waypoints import Waypoints, build_waypoints

LEAST_COST = 1e-12  # of an edge, since sparse arithmetic would lose one that costs nothing
SOURCES_AT_ONCE = 64
SECTORS = 8
# Folding pairs every walk onto a lane with every walk off it, so a segment that too many walks meet is cut up.
CROWDED = 512
WALKS_PER_CUT = 32
FREE_DETOURS = 10_000_000
DETOURS_PER_LANE = 20


@dataclass(frozen=True)
class Lanes:
    """The directions in which the segments that are worth joining can be travelled."""

    segment: Ints
    sense: Ints  # +1 from the segment's first end, -1 from its second
    tail: Ints  # a site
    head: Ints
    alpha: Floats


@dataclass(frozen=True)
class Ramps:
    """Useful walks between a site and a point on a lane."""

    lane: Ints
    position: Floats  # from the lane's tail
    site: Ints
    walk: Floats


@dataclass(frozen=True)
class Edges:
    """The edges of the site graph, sorted by tail and then head.

    Each is a walk, or a ride along a segment with perhaps a walk before and after.
    """

    tail: Ints  # a vertex
    head: Ints
    cost: Floats
    segment: Ints  # or WALK
    since: Floats  # the ride's positions on the segment
    until: Floats


@dataclass(frozen=True)
class SiteGraph:
    """Edges among all the layout's vertices, whose shortest paths are the quickest paths."""

    layout: Layout  # the engine's, with more vertices on any crowded segment
    lanes: Lanes
    entries: Ramps
    exits: Ramps
    edges: Edges

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.layout.xy)

    @cached_property
    def sites(self) -> Ints:
        """The (n,) vertex of each site."""
        return sites_of(self.layout)

    @cached_property
    def xy(self) -> Floats:
        """The (n, 2) positions of the sites."""
        return rows(self.layout.xy, self.sites)

    @cached_property
    def matrix(self) -> csr_array:
        return _matrix(self.edges, self.size)

    def edges_along(self, vertices: Ints) -> Edges:
        """Return the edges that join each vertex to the next."""
        return select(self.edges, self._keys.searchsorted(vertices[:-1].astype(np.int64) * self.size + vertices[1:]))

    @cached_property
    def _keys(self) -> Ints:
        return self.edges.tail.astype(np.int64) * self.size + self.edges.head


def sites_of(layout: Layout) -> Ints:
    """Return the vertices on open ground."""
    return np.flatnonzero(layout.piece != SEALED)


def build_site_graph(layout: Layout, ground: Ground, waypoints: Waypoints, progress: Progress) -> SiteGraph:
    """Find every walk that a quickest path between two sites, or from or to any point, can use."""
    out, back = _links(layout, ground, waypoints, progress.part(0, 0.7))
    finer = _cut_crowded(layout, stack([out, back]))
    if finer is not layout:
        layout = finer
        waypoints = build_waypoints(finer, ground, progress.part(0.7, 0.7))
        out, back = _links(layout, ground, waypoints, progress.part(0.7, 0.8))

    sites = sites_of(layout)
    size = len(layout.xy)
    site_of = np.cumsum(layout.piece != SEALED) - 1
    forward = np.flatnonzero(layout.worth_joining)
    segment = np.concatenate([forward, forward[layout.two_way[forward]]])
    as_drawn = np.arange(len(segment)) < len(forward)
    first, second = site_of[layout.ends[segment]].T
    lanes = Lanes(
        segment=segment,
        sense=np.where(as_drawn, 1, -1),
        tail=np.where(as_drawn, first, second),
        head=np.where(as_drawn, second, first),
        alpha=layout.alpha[segment],
    )
    entries = _ramps(layout, lanes, site_of, out, joining=True)
    exits = _ramps(layout, lanes, site_of, back, joining=False)

    walks_out = _walks(out)
    walks_back = _walks(back)
    walks_back = replace(walks_back, tail=walks_back.head, head=walks_back.tail)
    edges = stack([_roads(layout), walks_out, walks_back, _detours(layout, sites, lanes, entries, exits)])
    edges = select(edges, np.flatnonzero(edges.tail != edges.head))
    edges = select(edges, cheapest(edges.tail.astype(np.int64) * size + edges.head, edges.cost))
    best = _local_costs(layout.xy, _matrix(edges, size), edges.tail, edges.head, edges.cost, progress.part(0.8, 1))
    edges = select(edges, np.flatnonzero(edges.cost <= best + SLACK))
    return SiteGraph(layout, lanes, entries, exits, edges)


def _links(layout: Layout, ground: Ground, waypoints: Waypoints, progress: Progress) -> tuple[Links, Links]:
    """Return the useful walks from each site, and to it."""
    quarters = (sites_of(layout)[:, None] * TURN + np.arange(4, dtype=np.int64) * (TURN // 4)).ravel()
    fans = Fans(quarters, np.full(len(quarters), TURN // 4), np.full(len(quarters), LEAVE | JOIN, dtype=np.uint8))
    layer = Layer(ground, layout, fans, waypoints)
    links = LinkFinder(layer, layer, progress.part(0, 0.6)).by_domination()
    upper_bounds = waypoints.among_vertices(layout)
    outward = _with_short_walks(layout, upper_bounds.matrix(upper_bounds.outward), links)
    out, back = (select(links, np.flatnonzero(usable)) for usable in (links.out, links.back))
    return (
        _undominated(layout, outward, out, progress.part(0.6, 0.8), inward=False),
        _undominated(layout, outward.T.tocsr(), back, progress.part(0.8, 1), inward=True),
    )


def _with_short_walks(layout: Layout, graph: csr_array, links: Links) -> csr_array:
    """Add to the graph each vertex's shortest link in each of a few directions.

    The result is still sparse, but nearly exact.
    """
    walks = select(links, np.flatnonzero(links.vertex >= 0))
    tail = np.concatenate([walks.start, walks.vertex])
    head = np.concatenate([walks.vertex, walks.start])
    step = rows(layout.xy, head) - rows(layout.xy, tail)
    cost = np.tile(walks.cost, 2)
    sector = cone_of(step[:, 0], step[:, 1], SECTORS)
    short = cheapest(tail.astype(np.int64) * SECTORS + sector, cost)
    known = graph.tocoo()
    tail = np.concatenate([tail[short], known.row])
    head = np.concatenate([head[short], known.col])
    cost = np.concatenate([cost[short], known.data])
    best = cheapest(tail.astype(np.int64) * len(layout.xy) + head, cost)
    return from_entries(np.maximum(cost[best], LEAST_COST), tail[best], head[best], graph.shape)


def _cut_crowded(layout: Layout, links: Links) -> Layout:
    """Add vertices along the segments that very many walks meet. No travel time changes."""
    links = select(links, np.flatnonzero(links.vertex < 0))
    crowded = np.flatnonzero(np.bincount(links.segment)[links.segment] > CROWDED)
    met = np.unique(np.column_stack([links.segment[crowded], links.position[crowded].round()]), axis=0)
    cut = met[::WALKS_PER_CUT, 0].astype(np.intp)
    position = met[::WALKS_PER_CUT, 1]
    inner = (position > 0) & (position < layout.length[cut] - 1)
    cut = cut[inner]
    position = position[inner]
    if not len(cut):
        return layout
    segment = np.sort(np.concatenate([np.arange(len(layout.ends)), cut]))
    ends = rows(layout.ends, segment)
    before = cut + np.arange(len(cut))
    ends[before, 1] = ends[before + 1, 0] = len(layout.xy) + np.arange(len(cut))
    return replace(
        layout,
        xy=np.concatenate([layout.xy, layout.point_on(cut, position)]),
        piece=np.concatenate([layout.piece, layout.piece[layout.ends[cut, 0]]]),
        pinned=np.pad(layout.pinned, (0, len(cut))),
        ends=ends,
        **{name: getattr(layout, name)[segment] for name in ("alpha", "two_way", "open", "ridden", "row")},
    )


def _matrix(edges: Edges, size: int) -> csr_array:
    first = offsets_of(edges.tail, size).astype(np.int32)
    return from_rows(np.maximum(edges.cost, LEAST_COST), edges.head, first)


def _undominated(layout: Layout, graph: csr_array, links: Links, progress: Progress, *, inward: bool) -> Links:
    """Return the links that no route in `graph` beats. The pruning's bounds are loose, and keep many that are."""
    on_road = np.flatnonzero(links.vertex < 0)
    segment = links.segment[on_road]
    position = links.position[on_road]
    rates = (layout.alpha[segment], way_back(layout, segment))
    from_first, from_second = rates[::-1] if inward else rates
    # A point on a segment is reached by way of either end.
    link = np.concatenate([np.arange(len(links.start)), on_road])
    via = np.concatenate([links.vertex, layout.ends[segment, 1]])
    via[on_road] = layout.ends[segment, 0]
    ride = np.concatenate([np.zeros(len(links.start)), from_second * (layout.length[segment] - position)])
    ride[on_road] = from_first * position
    to_beat = links.cost[link] - ride - SLACK
    beaten = np.zeros(len(links.start), dtype=bool)
    beaten[link[_local_costs(layout.xy, graph, links.start[link], via, to_beat, progress) < to_beat]] = True
    return select(links, np.flatnonzero(~beaten))


def _local_costs(xy: Floats, graph: csr_array, start: Ints, end: Ints, limit: Floats, progress: Progress) -> Floats:
    """Return upper bounds on the costs between pairs of vertices, or perhaps infinite where the cost is over the limit.

    Vertices with near numbers are near, so each batch of starts searches only the box around its own pairs.
    """
    result = np.empty(len(start))
    order = start.argsort(kind="stable")
    bounds = offsets_of(start // SOURCES_AT_ONCE, 0)
    x, y = xy.T.copy()
    for first, stop in pairwise(bounds):
        if first == stop:
            continue
        progress(first / len(start), "Dropping walks that other routes beat")
        pairs = order[first:stop]
        corners = rows(xy, np.concatenate([start[pairs], end[pairs]]))
        margin = np.ptp(corners, axis=0).max() / 8
        (west, south) = corners.min(axis=0) - margin
        (east, north) = corners.max(axis=0) + margin
        inside = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
        sources, source = np.unique(inside.searchsorted(start[pairs]), return_inverse=True)
        costs = costs_from_each(graph[inside][:, inside], sources, max(limit[pairs].max(), 0))
        result[pairs] = costs[source, inside.searchsorted(end[pairs])]
    return result


def _ramps(layout: Layout, lanes: Lanes, site_of: Ints, links: Links, *, joining: bool) -> Ramps:
    """Return the links that end on a segment, by lane. An entry lies ahead of its site, and an exit behind it."""
    links = select(links, np.flatnonzero(links.vertex < 0))
    lane_of = np.full((2, len(layout.ends)), -1)  # each segment's lane as drawn, and its lane the other way
    lane_of[(lanes.sense < 0).astype(np.intp), lanes.segment] = np.arange(len(lanes.segment))
    frame = rows(layout.start, links.segment), rows(layout.direction, links.segment)
    foot = road_frame(rows(layout.xy, links.start), *frame)[0]
    ahead = links.position - foot if joining else foot - links.position
    turned, link = np.nonzero((lane_of[:, links.segment] >= 0) & (np.stack([ahead, -ahead]) >= -SLACK))
    segment = links.segment[link]
    position = links.position[link]
    position = np.where(turned, layout.length[segment] - position, position)
    return Ramps(lane_of[turned, segment], position, site_of[links.start[link]], links.cost[link])


def _walks(links: Links) -> Edges:
    links = select(links, np.flatnonzero(links.vertex >= 0))
    nowhere = np.zeros(len(links.start))
    return Edges(links.start, links.vertex, links.cost, np.full(len(nowhere), WALK), since=nowhere, until=nowhere)


def _roads(layout: Layout) -> Edges:
    (first, second) = layout.ends.T
    length = layout.length
    ahead = Edges(
        first, second, layout.alpha * length, np.arange(len(length)), since=np.zeros(len(length)), until=length
    )
    back = replace(ahead, tail=second, head=first, since=ahead.until, until=ahead.since)
    return stack([ahead, select(back, np.flatnonzero(layout.two_way))])


def _detours(layout: Layout, sites: Ints, lanes: Lanes, entries: Ramps, exits: Ramps) -> Edges:
    """Return the edges from each way onto a lane, its tail included, to each later way off it, its head included."""
    every = np.arange(len(lanes.segment))
    length = layout.length[lanes.segment]
    nothing = np.zeros(len(every))
    on = stack([Ramps(lane=every, position=nothing, site=lanes.tail, walk=nothing), entries])
    off = stack([Ramps(lane=every, position=length, site=lanes.head, walk=nothing), exits])
    off = select(off, off.lane.argsort(kind="stable"))
    first = offsets_of(off.lane, len(every))
    count = np.diff(first)[on.lane]
    if (total := count.sum(dtype=np.int64)) > FREE_DETOURS + DETOURS_PER_LANE * len(every):
        raise LimitError(
            "index too large",
            "An index would have to examine {total:,} ways to join a road and leave it again. Simplify the "
            "obstacles, use a smaller network, or use the exact `paths()`, `matrix()` or `field()`.",
            total=total,
        )
    entry, leave = expand(first[on.lane], count)
    later = on.position[entry] <= off.position[leave]
    on = select(on, entry[later])
    off = select(off, leave[later])
    cost = on.walk + lanes.alpha[on.lane] * (off.position - on.position) + off.walk
    since, until = (np.where(lanes.sense[on.lane] > 0, r.position, length[on.lane] - r.position) for r in (on, off))
    return Edges(sites[on.site], sites[off.site], cost, lanes.segment[on.lane], since, until)
