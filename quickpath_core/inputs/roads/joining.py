"""Joining the ends of planned roads to the roads that they touch, or that they were drawn a little short of."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...arrays.idioms import cheapest
from ...arrays.types import Bools, Floats, Geometries, Ints
from ...geometry.ground import Ground
from ...geometry.vectors import dot, norm
from ...geometry.walking import GRAZE, TOUCH
from ...model import Roads, Scene
from ...model.scene import GAP

REACH_M = 25.0  # an end joins a road that is this near
TOUCHING_M = 1.0  # an end that is this near a road is surely meant for it
SNAP_M = 0.01  # an end moves this far, to make up for the rounding of coordinates


@dataclass(frozen=True)
class Joined:
    """The result of `join`. The planned lines have E ends, which are listed line by line."""

    roads: Roads  # the scene's lines, with a vertex at each new junction
    planned: Roads  # the planned lines likewise, followed by the short links from their ends
    is_loose: Bools  # (E,) the end has joined no road, or for a line that is ridden, no road that is ridden
    was_met: Bools  # which of the scene's loose ends have joined a planned line


@dataclass(frozen=True)
class _Nearby:
    """N pairs of an end and the nearest point of a line that the end may join."""

    end: Ints
    line: Ints
    xy: Floats  # (N, 2)
    metres: Floats
    rank: Floats  # the lowest is joined. A bridge or a motorway comes last, unless the end touches it

    def best(self, among: Bools) -> Ints:
        """Return the position of each end's best pair, among some of the pairs."""
        some = np.flatnonzero(among)
        return some[cheapest(self.end[some], self.rank[some])]


def join(scene: Scene, planned: Roads, ground: Ground) -> Joined:
    """Join each end to the nearest road that is walked, the nearest that is ridden, and the nearest planned line."""
    roads = scene.roads
    is_tunnel = np.append(scene.facts.level, 0)[roads.row] < 0
    targets = np.flatnonzero((roads.row != GAP) & ~roads.carried & ~is_tunnel)
    ends = planned.end_points.ravel()
    near = _nearby(planned.xy[ends], roads, targets, ground)
    snapped = near.best(near.metres <= SNAP_M)
    xy = planned.xy.copy()
    xy[ends[near.end[snapped]]] = near.xy[snapped]
    planned = replace(planned, xy=xy)

    own_line = np.arange(len(ends)) // 2
    lines = np.arange(len(planned.row))
    among = _nearby(xy[ends], planned, lines, ground)
    is_other = among.line != own_line[among.end]
    # The two directions of a road may be two lines, which do not join each other.
    is_other &= ~_are_copies(planned, among.line, own_line[among.end])
    to_planned = among.best(is_other)
    # Where a planned road only goes on as another, its end does not reach out for the roads that it passes.
    goes_on = np.zeros(len(ends), dtype=bool)
    goes_on[among.end[to_planned]] = among.metres[to_planned] <= TOUCHING_M
    near = _nearby(xy[ends], roads, targets, ground)
    is_meant = ~goes_on[near.end] | (near.metres <= TOUCHING_M)
    walked = near.best(is_meant & np.isfinite(roads.walk_alpha[near.line] + planned.walk_alpha[own_line[near.end]]))
    ridden = near.best(is_meant & roads.ridden[near.line] & planned.ridden[own_line[near.end]])
    to_roads = np.union1d(walked, ridden)
    is_joined = np.zeros(len(ends), dtype=bool)
    is_joined[near.end[to_roads]] = ~planned.ridden[own_line[near.end[to_roads]]]
    is_joined[near.end[ridden]] = True
    to_planned = to_planned[~is_joined[among.end[to_planned]] | goes_on[among.end[to_planned]]]
    is_joined[among.end[to_planned]] = True

    earlier = _nearby(scene.planned.loose_xy, planned, lines, ground)
    met = earlier.best(np.ones(len(earlier.end), dtype=bool))
    start = np.vstack([xy[ends[near.end[to_roads]]], xy[ends[among.end[to_planned]]], earlier.xy[met]])
    stop = np.vstack([near.xy[to_roads], among.xy[to_planned], scene.planned.loose_xy[earlier.end[met]]])
    parent = np.concatenate([own_line[near.end[to_roads]], own_line[among.end[to_planned]], earlier.line[met]])
    links = _links(planned, parent, start, stop)
    return Joined(
        _with_vertices(roads, near.line[is_meant], near.xy[to_roads]),
        _with_vertices(planned, lines, np.vstack([among.xy[to_planned], earlier.xy[met]])).and_then(links),
        ~is_joined,
        np.isin(np.arange(len(scene.planned.loose_row)), earlier.end[met]),
    )


def _are_copies(roads: Roads, one: Ints, other: Ints) -> Bools:
    ends = roads.xy[roads.end_points]
    return (roads.row[one] == roads.row[other]) & (ends[one] == ends[other]).all(axis=(1, 2))


def _nearby(xy: Floats, roads: Roads, lines: Ints, ground: Ground) -> _Nearby:
    """Pair some (E, 2) ends with those of the `lines` that are within reach, and that no obstacle parts them from."""
    lines = _within_reach(roads, lines, xy)
    shapes: Geometries = roads.take(lines).linestrings()
    points = shapely.points(xy)
    end, found = shapely.STRtree(shapes).query(points, predicate="dwithin", distance=REACH_M)
    stop = shapely.get_coordinates(shapely.shortest_line(points[end], shapes[found]))[1::2]
    for pair, line in enumerate(lines[found]):
        vertices = roads.xy[roads.offsets[line] : roads.offsets[line + 1]]
        to_vertex = norm(vertices - stop[pair])
        if to_vertex.min() <= SNAP_M:
            stop[pair] = vertices[to_vertex.argmin()]
    metres = norm(stop - xy[end])
    # A line that ends in the water is meant to reach the bank. One that ends on land is not meant to cross more water.
    is_open = ground.inside(xy[end]) | ground.inside(stop) | (metres <= TOUCHING_M)
    is_open[~is_open] = ground.clear(xy[end[~is_open]], stop[~is_open])
    is_restricted = ~roads.anywhere[lines[found]]
    rank = metres + is_restricted * np.where(metres > TOUCHING_M, REACH_M, SNAP_M)
    return _Nearby(end[is_open], lines[found[is_open]], stop[is_open], metres[is_open], rank[is_open])


def _within_reach(roads: Roads, lines: Ints, xy: Floats) -> Ints:
    """Return those of the lines whose box comes near the box of some points. It saves making a shape of every road."""
    if not len(lines) or not len(xy):
        return lines[:0]
    low = np.minimum.reduceat(roads.xy, roads.offsets[:-1])[lines]
    high = np.maximum.reduceat(roads.xy, roads.offsets[:-1])[lines]
    return lines[((low <= xy.max(axis=0) + REACH_M) & (high >= xy.min(axis=0) - REACH_M)).all(axis=1)]


def _links(planned: Roads, parent: Ints, start: Floats, stop: Floats) -> Roads:
    """Return a straight two-way line for each gap, with the speeds of its `parent` among the planned lines."""
    ends = np.hstack([start, stop])
    gaps = np.unique(ends, axis=0, return_index=True)[1]
    gaps = gaps[norm(stop - start)[gaps] > TOUCH]
    yes = np.ones(len(gaps), dtype=bool)
    return replace(
        planned.take(parent[gaps]),
        xy=ends[gaps].reshape(-1, 2),
        offsets=2 * np.arange(len(gaps) + 1, dtype=np.int64),
        forward=yes,
        backward=yes,
        open_ends=np.zeros((len(gaps), 2), dtype=bool),
    )


def _with_vertices(roads: Roads, lines: Ints, junctions: Floats) -> Roads:
    """Give the `lines` a vertex at each of the (N, 2) junctions on them, since a bridge meets only at vertices."""
    is_chosen = np.isin(np.arange(len(roads.row)), lines).repeat(np.diff(roads.offsets))
    is_chosen[roads.offsets[1:] - 1] = False
    first = np.flatnonzero(is_chosen)
    start = roads.xy[first]
    step = roads.xy[first + 1] - start
    length = norm(step)
    found = []
    for junction in np.unique(junctions, axis=0):
        along = dot(junction - start, step) / length
        is_on = norm(start + step * (along / length)[:, None] - junction) <= GRAZE
        is_on &= (along > GRAZE) & (along < length - GRAZE)
        found += [(point, metres, *junction) for point, metres in zip(first[is_on], along[is_on], strict=True)]
    if not found:
        return roads
    added = np.array(sorted(found))
    after = added[:, 0].astype(np.int64)
    offsets = roads.offsets + after.searchsorted(roads.offsets)
    return replace(roads, xy=np.insert(roads.xy, after + 1, added[:, 2:], axis=0), offsets=offsets)
