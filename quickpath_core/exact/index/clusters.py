"""Nested clusters of sites, each level with about half the travel radius of the one before.

The clusters only decide how small the table gets. Its bound rests on the times that `table` measures, so the
distances here may be rough: round trips along single links, within one cluster.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ...arrays.idioms import cheapest
from ...arrays.sparse import from_entries
from ...arrays.types import Floats, Ints
from ...runtime.progress import Progress
from ...search.graphs import strong_components
from ...search.trees import tree_from

SHRINK = 0.8  # of the radius, from one round of splitting to the next
BRANCHING = 2.2  # a level has at least this many times the clusters of the level before
ONE_WAY_ROUND_TRIP = 4.0  # guessed cost of there and back, for a link with no link back, over the link's own


@dataclass(frozen=True)
class Clusters:
    """One level: m clusters of the n sites. The children of one parent are numbered in a row."""

    label: Ints  # (n,) each site's cluster
    centre: Ints  # (m,) each cluster's representative site
    radius: Floats  # (m,) a guess of the longest round trip from the centre to a member


def singletons(parent: Ints) -> Clusters:
    """Return the level in which every site is a cluster, given each site's cluster in the level before."""
    centre = np.argsort(parent, kind="stable")
    return Clusters(np.argsort(centre), centre, np.zeros(len(parent)))


def nested_clusters(graph: csr_array, sites: Ints, progress: Progress) -> list[Clusters]:
    """Build the levels of clusters, from coarse ones to single sites. All members of a cluster can reach each other."""
    count = len(sites)
    trips = _round_trips(graph, sites)
    label: Ints = strong_components(trips)
    centre: Ints = np.unique(label, return_index=True)[1]
    parent: Ints = np.zeros(count, dtype=np.intp)
    levels: list[Clusters] = []
    wanted = 4 * np.sqrt(count)  # fewer clusters than this are hardly ever well separated
    while np.square(np.bincount(label)).sum() > 4 * count:
        inner = _within(trips, parent)
        while len(centre) < min(wanted, (count + len(levels[-1].centre)) / 2 if levels else count):
            progress(len(centre) / count, "Clustering by travel time")
            centre = _split(inner, centre)
            centre = _middles(trips, *_nearest(inner, centre))
        distance, label = _nearest(inner, centre)
        order = np.argsort(parent[centre], kind="stable")
        centre = centre[order]
        label = np.argsort(order)[label]
        levels.append(Clusters(label, centre, distance[cheapest(label, -distance)]))
        parent = label
        wanted = BRANCHING * len(centre)
    return [*levels, singletons(parent)]


def _round_trips(graph: csr_array, sites: Ints) -> csr_array:
    """Return a symmetric graph of the sites, with no edge between two that cannot reach each other."""
    piece = strong_components(graph)[sites]
    there = _within(graph[sites][:, sites], piece)
    back = there.T.tocsr()
    both = there + back
    one_way = both - both.multiply(there.minimum(back) > 0)
    return (both + (ONE_WAY_ROUND_TRIP - 1) * one_way).tocsr()


def _within(graph: csr_array, label: Ints) -> csr_array:
    """Return the edges whose two ends share a label."""
    edges = graph.tocoo()
    keep = label[edges.row] == label[edges.col]
    return from_entries(edges.data[keep], edges.row[keep], edges.col[keep], graph.shape)


def _nearest(graph: csr_array, centre: Ints) -> tuple[Floats, Ints]:
    """Return each site's distance to its nearest centre, and that centre's position in `centre`."""
    tree = tree_from(graph, centre)
    return tree.cost, tree.seed


def _split(graph: csr_array, centre: Ints) -> Ints:
    """Choose more centres.

    They are the farthest member of each of the widest clusters, which are at least a tenth of all clusters.
    """
    distance, label = _nearest(graph, centre)
    farthest = cheapest(label, -distance)
    radius = distance[farthest]
    wide = radius >= min(SHRINK * radius.max(), np.quantile(radius, 0.9))
    return np.concatenate([centre, farthest[wide & (radius > 0)]])


def _middles(graph: csr_array, distance: Floats, label: Ints) -> Ints:
    """Return, for each cluster, the member halfway between two that lie far apart."""
    inner = _within(graph, label)
    from_one_end = tree_from(inner, cheapest(label, -distance)).cost
    from_other_end = tree_from(inner, cheapest(label, -from_one_end)).cost
    return cheapest(label, np.maximum(from_one_end, from_other_end))
