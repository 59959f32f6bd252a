"""Streets: the roads to which a point on built-up ground may step."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays.types import Bools, Floats, Ints
from ..model import Roads
from ..search.graphs import components
from .vectors import distinct, norm
from .walking import TOUCH

SIZEABLE_M = 2000  # of connected roads. Fewer are a scrap, unless they come to half of the largest network


def segment_ends(roads: Roads) -> Floats:
    """Return the (S, 2, 2) ends of the segments of all the lines."""
    first = np.delete(np.arange(len(roads.xy)), roads.offsets[1:] - 1)
    return roads.xy[np.column_stack([first, first + 1])]


def joinable_segments(roads: Roads) -> Floats:
    """Return the (S, 2, 2) ends of the segments on which the lines can be joined. An open end has no length."""
    landings = roads.xy[roads.end_points[roads.open_ends & ~roads.anywhere[:, None]]]
    free = segment_ends(roads.take(np.flatnonzero(roads.anywhere)))
    return np.concatenate([free, np.stack([landings, landings], axis=1)])


def are_scraps(roads: Roads) -> Bools:
    """Tell which of the lines belong to no sizeable network of these lines."""
    count = len(roads.alpha)
    points = np.diff(roads.offsets)
    line = np.arange(count).repeat(points)
    vertex = distinct(roads.xy)[1]
    metres = np.bincount(np.arange(count).repeat(points - 1), norm(np.diff(segment_ends(roads), axis=1)[:, 0]), count)
    network = components(line, count + vertex, count + len(vertex))[:count]
    # Lines also meet where they cross without a shared vertex. That can matter only to the small networks.
    free = np.flatnonzero(roads.anywhere)
    doubted = np.flatnonzero(_network_metres(network, metres)[free] < SIZEABLE_M)
    if len(doubted):
        lines = roads.take(free).linestrings()
        one, other = shapely.STRtree(lines).query(lines[doubted], predicate="dwithin", distance=TOUCH)
        network = components(network[free[doubted[one]]], network[free[other]], network.max() + 1)[network]
    size = _network_metres(network, metres)
    return size < min(SIZEABLE_M, size.max(initial=0) / 2) - TOUCH


def _network_metres(network: Ints, metres: Floats) -> Floats:
    """Return for each line the length of its whole network."""
    return np.bincount(network, metres)[network]
