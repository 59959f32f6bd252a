"""The faces of a plane graph, and their unions, as polygons."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely
from scipy.sparse.csgraph import breadth_first_order

from ...arrays.idioms import cheapest, rows, run_starts
from ...arrays.sparse import from_rows
from ...arrays.types import Floats, Geometries, Ints
from ...geometry.vectors import heading
from ...search.graphs import components

NO_LABEL = -1
_OUTSIDE = -1  # the face around everything


class Faces:
    """The bounded faces of a graph from `plane_graph`.

    Each edge is two half-edges, one each way, and each has a face on its left. They are numbered by the vertex that
    they leave, so from west to east, and around it anticlockwise from west.
    """

    def __init__(self, xy: Floats, edges: Ints, pulse: Callable[[], None]) -> None:
        pulse()
        tail = edges.ravel()
        head = edges[:, ::-1].ravel()
        order = np.lexsort((heading(rows(xy, head) - rows(xy, tail)), tail))
        number = np.empty_like(order)
        number[order] = np.arange(len(order))
        self._xy = xy
        self._tail = tail[order]
        self._opposite = number[order ^ 1]
        self._pulse = pulse
        self._face = self._find_faces()

    def polygons(self) -> Geometries:
        """Return the faces, in order of their numbers."""
        return self._polygons(self._face)

    def united(self, label: Ints) -> tuple[Ints, Geometries]:
        """Return the faces' labels, ascending and without NO_LABEL, and the MultiPolygon of each label."""
        if (label == NO_LABEL).all():
            return label[:0], np.empty(0, dtype=object)
        left = self._face
        right = self._face[self._opposite]
        alike = (left != _OUTSIDE) & (right != _OUTSIDE) & (label[left] == label[right])
        group = components(left[alike], right[alike], len(label))
        kept = np.flatnonzero(label != NO_LABEL)
        _, first, part = np.unique(group[kept], return_index=True, return_inverse=True)
        part_of_face = np.full(len(label) + 1, _OUTSIDE)  # _OUTSIDE selects the last entry
        part_of_face[kept] = part
        parts = self._polygons(part_of_face[left])
        part_label = label[kept[first]]
        order = part_label.argsort(kind="stable")
        begins = run_starts(part_label[order])
        return part_label[order[begins]], shapely.multipolygons(parts[order], indices=begins.cumsum() - 1)

    def _find_faces(self) -> Ints:
        """Return the face on the left of each half-edge."""
        tail = self._tail
        opposite = self._opposite
        begins = run_starts(tail)
        clockwise = np.arange(len(tail)) - 1
        clockwise[begins] = np.flatnonzero(np.roll(begins, -1))
        ring, in_order = self._rings(clockwise[opposite])

        # Each connected piece of the graph has one outer ring, which passes west of its westernmost vertex.
        piece = components(tail, tail[opposite], len(self._xy))[tail]
        westernmost = np.unique(piece, return_index=True)[1]
        outer = ring[clockwise[westernmost]]
        is_shell = np.ones(ring.max() + 1, dtype=bool)
        is_shell[outer] = False
        face = np.where(is_shell, is_shell.cumsum() - 1, _OUTSIDE)

        # An outer ring is a hole in the smallest face around it.
        in_order = in_order[is_shell[ring[in_order]]]
        shells = shapely.polygons(shapely.linearrings(rows(self._xy, tail[in_order]), indices=face[ring[in_order]]))
        self._pulse()
        corners = shapely.STRtree(shapely.points(rows(self._xy, tail[westernmost])))
        shell, hole = corners.query(shells, predicate="contains")
        smallest = cheapest(hole, shapely.area(shells)[shell])
        face[outer[hole[smallest]]] = shell[smallest]
        return face[ring]

    def _polygons(self, part: Ints) -> Geometries:
        """Return a polygon for each of some connected parts of the plane.

        `part` is the one on the left of each half-edge.
        """
        tail = self._tail
        opposite = self._opposite
        edge = np.flatnonzero((part != part[opposite]) & (part != _OUTSIDE))
        edge = edge[part[edge].argsort(kind="stable")]
        leaving = np.arange(len(edge))
        arriving = (part[edge].astype(np.int64) * len(tail) + opposite[edge]).argsort()
        # Where a part touches itself at a vertex, its half-edges arrive and leave in turns. Going on by the next one
        # anticlockwise keeps to one neighbour, so that no ring touches itself.
        begins = run_starts(part[edge]) | run_starts(tail[edge])
        next_leaving = leaving + 1
        next_leaving[np.roll(begins, -1)] = np.flatnonzero(begins)
        following = np.empty_like(leaving)
        following[arriving] = np.where(opposite[edge[arriving]] < edge, leaving, next_leaving)
        ring, in_order = self._rings(following)

        # Rings are numbered by their first half-edge, so each part's begin with the westernmost: its shell.
        rings = shapely.linearrings(rows(self._xy, tail[edge[in_order]]), indices=ring[in_order])
        self._pulse()
        return shapely.polygons(rings, indices=part[edge[in_order[run_starts(ring[in_order])]]])

    def _rings(self, following: Ints) -> tuple[Ints, Ints]:
        """Find the cycles of a permutation.

        Returns each item's cycle, numbered by their first items, and all the items, cycle by cycle.
        """
        self._pulse()
        size = len(following)
        _, first, ring = np.unique(components(np.arange(size), following, size), return_index=True, return_inverse=True)
        ring = first.argsort().argsort()[ring]
        first = np.sort(first)
        self._pulse()
        # A search from an extra item, which leads to the first of each cycle, meets each cycle's items in order.
        offsets = np.append(np.arange(size + 1), size + len(first))
        graph = from_rows(np.ones(offsets[-1]), np.append(following, first), offsets)
        met = breadth_first_order(graph, size, return_predecessors=False)[1:]
        self._pulse()
        return ring, met[ring[met].argsort(kind="stable")]
