"""A route as the searches find it, before it is straightened and timed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.types import Floats, Ints
from ...geometry.vectors import norm
from ..graph.engine import ON_FOOT, Engine, RoadEdges
from ..grid.lattice import NONE
from .access import AccessEdges


@dataclass(frozen=True)
class Track:
    """A route of N straight steps, as a search found it."""

    xy: Floats  # (N + 1, 2)
    way: Ints  # (N,) position in Engine.ways, ON_FOOT or DOORSTEP

    @classmethod
    def walk(cls, *xy: Floats) -> Track:
        """Make a track that walks through some points."""
        return cls(np.array(xy), np.full(len(xy) - 1, ON_FOOT))

    @property
    def metres(self) -> float:
        return float(norm(np.diff(self.xy, axis=0)).sum())

    def then(self, other: Track) -> Track:
        """Return this track followed by another, which starts at its end."""
        return Track(np.concatenate([self.xy, other.xy[1:]]), np.append(self.way, other.way))

    def reversed(self) -> Track:
        return Track(self.xy[::-1], self.way[::-1])


def access_track(
    engine: Engine, access: AccessEdges, row: int, point: Floats, node: Floats, walk: Track | None = None
) -> Track:
    """Return the track from a point to a node.

    `walk` leads to the roadside, if that is not reached in a straight line.
    """
    if access.way[row] == ON_FOOT:
        return Track.walk(point, node)
    roadside = access.roadside(engine, row)
    return (walk or Track.walk(point, roadside)).then(Track(np.array([roadside, node]), access.way[row : row + 1]))


def tree_track(nodes: Ints, minutes: Floats, xy: Floats, edges: RoadEdges, reverse: bool) -> Track:
    """Return the track along some nodes, each the parent of the next."""
    return Track(xy, ways_between(nodes[:-1], nodes[1:], np.diff(minutes), edges, reverse))


def ways_between(parent: Ints, node: Ints, minutes: Floats, edges: RoadEdges, reverse: bool) -> Ints:
    """Return the way of each of some steps of a search, or ON_FOOT. A step is on a road that explains its time."""
    edge = edges.find(*((node, parent) if reverse else (parent, node)))
    on_road = np.flatnonzero(edge != NONE)
    on_road = on_road[edges.minutes_of(edge[on_road]) <= minutes[on_road] * (1 + 1e-4) + 1e-9]
    way = np.full(len(edge), ON_FOOT)
    way[on_road] = edges.way[edge[on_road]]
    return way
