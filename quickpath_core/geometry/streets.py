"""Streets: the roads to which a point on built-up ground may step."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays.idioms import rows
from ..arrays.types import Bools, Floats, Ints
from ..model import Roads
from ..search.graphs import components
from .vectors import distinct
from .walking import TOUCH

SIZEABLE_M = 2000  # of connected roads. Fewer are a scrap, unless they come to half of the largest network
MAJOR_SHARE = 0.1  # of the largest network
AMID_M = 250.0  # a minor network that lies mostly this near to a major one is a scrap too, such as the paths of a park


def segment_ends(roads: Roads) -> Floats:
    """Return the (S, 2, 2) ends of the segments of all the lines."""
    first = np.delete(np.arange(len(roads.xy)), roads.offsets[1:] - 1)
    return rows(roads.xy, np.column_stack([first, first + 1]))


def joinable_segments(roads: Roads) -> Floats:
    """Return the (S, 2, 2) ends of the segments on which the lines can be joined. An open end has no length."""
    landings = roads.xy[roads.end_points[roads.open_ends & ~roads.anywhere[:, None]]]
    free = segment_ends(roads.take(np.flatnonzero(roads.anywhere)))
    return np.concatenate([free, np.stack([landings, landings], axis=1)])


def networks(roads: Roads) -> Ints:
    """Return for each line a label, which the connected lines share."""
    count = len(roads.alpha)
    vertex = distinct(roads.xy)[1]
    network = components(_line_of_point(roads), count + vertex, count + len(vertex))[:count]
    # Lines also meet where they cross without a shared vertex. That is looked into only for the minor networks.
    size = _network_metres(roads, network)
    free = np.flatnonzero(roads.anywhere)
    doubted = np.flatnonzero(size[free] < max(SIZEABLE_M, MAJOR_SHARE * size.max(initial=0)))
    if not len(doubted):
        return network
    lines = roads.take(free).linestrings()
    one, other = shapely.STRtree(lines).query(lines[doubted], predicate="dwithin", distance=TOUCH)
    return components(network[free[doubted[one]]], network[free[other]], network.max() + 1)[network]


def are_scraps(roads: Roads, network: Ints) -> Bools:
    """Tell which of the lines lead nowhere: their network is small, or cut off amid a far larger one."""
    line = _line_of_point(roads)
    size = _network_metres(roads, network)
    is_scrap = size < min(SIZEABLE_M, size.max(initial=0) / 2) - TOUCH
    is_major = size >= MAJOR_SHARE * size.max(initial=0)
    minor = np.flatnonzero((~is_scrap & ~is_major)[line])
    if len(minor):
        majors = KDTree(
            roads.xy.compress(is_major[line], axis=0), leafsize=256, balanced_tree=False, compact_nodes=False
        )
        is_amid = np.isfinite(majors.query(roads.xy[minor], distance_upper_bound=AMID_M)[0])
        is_scrap |= np.bincount(network[line[minor]], is_amid - 0.5, network.max() + 1)[network] > 0
    return is_scrap


def _line_of_point(roads: Roads) -> Ints:
    return np.arange(len(roads.alpha)).repeat(np.diff(roads.offsets))


def _network_metres(roads: Roads, network: Ints) -> Floats:
    """Return for each line the length of its whole network."""
    return np.bincount(network.repeat(np.diff(roads.offsets) - 1), roads.segments()[1]).astype(float)[network]
