"""How the points of a query join the nodes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays.idioms import rows
from ...arrays.records import select, stack
from ...arrays.types import Bools, Floats, Ints
from ...geometry.vectors import dot
from ..graph.engine import ON_FOOT, Engine, Roadsides
from ..graph.links import LINK_CELLS, POINT_CELLS, Links
from ..land.land import Samples


@dataclass(frozen=True)
class AccessEdges:
    """A walk between a point and a node; or one to the side of a road, and the road between there and the node."""

    point: Ints
    node: Ints
    minutes: Floats
    way: Ints  # ON_FOOT for a plain walk
    share: Floats  # of the way, at which the walk meets it

    def roadside(self, engine: Engine, row: int) -> Floats:
        """Where one of them meets its road."""
        start = engine.ways.start[self.way[row]]
        end = engine.ways.end[self.way[row]]
        return start + (end - start) * self.share[row]


def access_on_foot(engine: Engine, points: Samples, leaving: bool, thorough: bool = True) -> AccessEdges:
    """The walks that leave the points, or arrive at them. The search is not `thorough` for a raster's many cells."""
    is_on_street = engine.on_streets(points.xy)
    in_the_open = np.flatnonzero(~is_on_street)
    walks = _of_points(_walks_to_nodes(engine, select(points, in_the_open), leaving, thorough), in_the_open)
    return stack([walks, access_by_road(engine, engine.roadsides, points, is_on_street, leaving, thorough)])


def _of_points(access: AccessEdges, points: Ints) -> AccessEdges:
    """Return the edges of some chosen points, with the numbers that these have among all the points."""
    return replace(access, point=points[access.point])


def _walks_to_nodes(engine: Engine, points: Samples, leaving: bool, thorough: bool) -> AccessEdges:
    linker = engine.linker
    cells = linker.to_cells(points, POINT_CELLS if thorough else 1)
    point, entrance = linker.nearest(points.xy, engine.entrance_tree, 16 if thorough else 4)
    entrances = linker.between(points, point, engine.entrance_ground, entrance)

    def walks(found: Links, node: Ints) -> AccessEdges:
        minutes = found.out if leaving else found.back
        count = len(node)
        return AccessEdges(found.point, node, minutes, np.full(count, ON_FOOT), np.zeros(count))

    return stack([walks(cells, cells.other), walks(entrances, engine.entrances[entrances.other])])


def access_by_road(
    engine: Engine, roadsides: Roadsides, points: Samples, is_on_street: Bools, leaving: bool, thorough: bool = True
) -> AccessEdges:
    """The edges by way of the nearest pieces of road, so that a point on a road need not walk to a node.

    A point on a street in the blocked ground takes only the pieces that pass through it.
    """
    in_the_open = np.flatnonzero(~is_on_street)
    beside = _of_points(_by_roadsides(engine, roadsides, select(points, in_the_open), leaving, thorough), in_the_open)
    if roadsides.streets is None:
        return beside
    on_street = np.flatnonzero(is_on_street)
    point, way, share = roadsides.streets.at(rows(points.xy, on_street))
    return stack([beside, along_the_road(engine, on_street[point], np.zeros(len(point)), way, share, leaving)])


def _by_roadsides(engine: Engine, roadsides: Roadsides, points: Samples, leaving: bool, thorough: bool) -> AccessEdges:
    point, found = engine.linker.nearest(points.xy, roadsides.tree, 8 if thorough else 2, LINK_CELLS - 0.5)
    way = roadsides.way[found]
    start = rows(engine.ways.start, way)
    along = rows(engine.ways.end, way) - rows(engine.ways.start, way)
    share = (dot(rows(points.xy, point) - start, along) / dot(along, along)).clip(0, 1)
    links = engine.linker.between(
        points, point, engine.land.sample(start + along * share[:, None]), np.arange(len(way))
    )
    walk = links.out if leaving else links.back
    return along_the_road(engine, links.point, walk, way[links.other], share[links.other], leaving)


def along_the_road(engine: Engine, point: Ints, walk: Floats, way: Ints, share: Floats, leaving: bool) -> AccessEdges:
    """The edges from a walk's end, which lies at `share` of a piece of road, to each of the piece's nodes."""
    ways = engine.ways
    halves = []
    for end, part in ((0, share), (1, 1 - share)):
        whole = ways.minutes[way, 1 - end if leaving else end]
        minutes = walk + np.where(part > 1e-9, whole, 0) * part
        access = AccessEdges(point, ways.nodes[way, end], minutes, way, share)
        halves.append(select(access, np.flatnonzero(np.isfinite(minutes))))
    return stack(halves)
