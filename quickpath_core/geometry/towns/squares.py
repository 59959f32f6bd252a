"""Dividing a region by the labels of its points: marching squares, on those blocks of a grid that may hold a border."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays.idioms import slices
from ...arrays.records import select, stack
from ...arrays.types import Bools, Floats, Geometries, Ints
from ...model.built_up import cut_evenly
from ...runtime.progress import Progress
from ..ground import boundary_edges
from ..polygons import polygon_parts
from ..vectors import norm

NO_LABEL = -1
FAR_OUTSIDE = -2  # the label of a corner whose squares all miss the region
LEAF = 4  # squares along the side of the smallest block
LARGEST_TESTED_M = 500.0  # a larger block is divided without a test, which would take many streets and seldom succeed
HALVINGS = 3  # of a square's side, to find where a border crosses it
INSIDE_M = 1e-3  # a point outside the region stands for the point this far inside the region's nearest edge
OFF_ROUND = np.array([0.382, 0.293])  # of a square. It keeps the corners off the round places at which sources lie
SHIFT_M = 1e-6
BLOCKS_AT_ONCE = 1 << 12
CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])  # of a square. Side k leads from corner k to the next
BESIDE = np.array([(0, -1), (1, 0), (0, 1), (-1, 0)])  # the square beyond each side
MESSAGE = "Drawing the built-up ground"

Labeller = Callable[[Floats, Progress], Ints]  # the label of each of some (N, 2) points, or NO_LABEL
PlainTest = Callable[[Floats, float, Progress], Bools]  # whether one label holds within a radius of each centre


@dataclass(frozen=True)
class _Squares:
    """N squares whose corners differ."""

    place: Ints  # (N, 2) column and row
    label: Ints  # (N, 4) of the corners

    @property
    def is_crossed(self) -> Bools:
        """(N, 4) whether a border crosses each side."""
        return self.label != np.roll(self.label, -1, axis=1)


class Grid:
    """Squares over a region. A point is labelled rightly if all within a square's diagonal of it has one label."""

    def __init__(self, region: shapely.Geometry, diagonal_m: float, label_of: Labeller) -> None:
        self._region = region
        self._side_m = diagonal_m / np.sqrt(2)
        self._label_of = label_of
        self._origin = np.array(region.bounds[:2]) - (LEAF + OFF_ROUND) * self._side_m
        shapely.prepare(region)
        edges = cut_evenly(np.stack(boundary_edges(polygon_parts(region)), axis=1), self._side_m)
        along = edges[:, 1] - edges[:, 0]
        inwards = along[:, ::-1] * (-1, 1) / np.maximum(norm(along), INSIDE_M)[:, None]
        self._rim = KDTree(edges.mean(axis=1) + INSIDE_M * inwards, balanced_tree=False, compact_nodes=False)

    def faces(self, is_plain: PlainTest, progress: Progress) -> tuple[Ints, Geometries]:
        """Return the labels and the polygons of the region's parts, without those that have NO_LABEL."""
        leaves = self._leaves(is_plain, progress.part(0, 0.25))
        squares = self._along_borders(leaves, progress.part(0.25, 0.65))
        borders = self._borders(squares, progress.part(0.65, 0.85))
        progress(0.85, MESSAGE)
        lines = shapely.union(self._region.boundary, shapely.line_merge(shapely.multilinestrings(borders)))
        progress(0.9, MESSAGE)
        faces = shapely.get_parts(shapely.polygonize([lines]))
        inner = shapely.get_coordinates(shapely.point_on_surface(faces))
        kept = shapely.contains_xy(self._region, inner)
        label = self._labels_of_faces(faces[kept], inner[kept], squares, progress.part(0.95, 0.95))
        return label[label != NO_LABEL], faces[kept][label != NO_LABEL]

    def _xy(self, place: Floats | Ints) -> Floats:
        return self._origin + place * self._side_m

    def _leaves(self, is_plain: PlainTest, progress: Progress) -> Ints:
        """Return the (N, 2) columns and rows of the smallest blocks that meet the region and may hold a border."""
        extent = (self._region.bounds[2:] - self._origin).max() / self._side_m / LEAF
        depth = int(np.ceil(np.log2(extent)))
        blocks = np.zeros((1, 2), dtype=np.int64)
        for level in reversed(range(depth)):
            blocks = (2 * blocks[:, None] + CORNERS).reshape(-1, 2)
            size = LEAF << level
            kept = []
            for some in slices(len(blocks), BLOCKS_AT_ONCE):
                done = (1 + some.start / max(len(blocks), 1)) / 2 ** (level + 1)  # each level is twice the work
                progress(done, MESSAGE)
                kept.append(self._undecided(blocks[some], size, is_plain, progress.part(done, done)))
            blocks = np.concatenate(kept)
        return blocks

    def _undecided(self, blocks: Ints, size: int, is_plain: PlainTest, progress: Progress) -> Ints:
        """Return those of some blocks, of `size` squares a side, that meet the region and may hold a border."""
        size_m = size * self._side_m
        radius = size_m / np.sqrt(2)
        centre = self._xy((blocks + 0.5) * size)
        meets = self._rim.query(centre, distance_upper_bound=radius + self._side_m)[1] < self._rim.n
        meets[~meets] = shapely.contains_xy(self._region, centre[~meets])
        if size_m > LARGEST_TESTED_M or not meets.any():
            return blocks[meets]
        return blocks[meets][~is_plain(centre[meets], radius, progress)]

    def _along_borders(self, leaves: Ints, progress: Progress) -> _Squares:
        """Return the squares with a border. A border that leaves the given blocks is followed, so that none is open."""
        found: list[_Squares] = []
        seen = _keys(leaves)
        while not found or len(leaves):
            parts = []
            for some in slices(len(leaves), BLOCKS_AT_ONCE):
                done = 1 if found else some.start / max(len(leaves), 1)
                progress(done, MESSAGE)
                parts.append(self._squares_in(leaves[some], progress.part(done, done)))
            found.append(stack(parts))
            square, side = np.nonzero(found[-1].is_crossed)
            onward = np.setdiff1d(_keys((found[-1].place[square] + BESIDE[side]) // LEAF), seen)
            seen = np.append(seen, onward)
            leaves = _places(onward)
        return stack(found)

    def _squares_in(self, leaves: Ints, progress: Progress) -> _Squares:
        within = np.indices((LEAF + 1, LEAF + 1)).transpose(1, 2, 0)
        place = leaves[:, None, None] * LEAF + within
        keys, corner = np.unique(_keys(place).ravel(), return_inverse=True)
        # No corner of a square that meets the region is farther than two sides from the points of the rim.
        label = self._labels(self._xy(_places(keys)), 2 * self._side_m, progress)[corner].reshape(place.shape[:-1])
        label = np.stack([label[:, x : x + LEAF, y : y + LEAF].ravel() for x, y in CORNERS], axis=1)
        has_border = (label != label[:, :1]).any(axis=1) & (label != FAR_OUTSIDE).all(axis=1)
        return select(_Squares(place[:, :-1, :-1].reshape(-1, 2), label), np.flatnonzero(has_border))

    def _labels(self, xy: Floats, reach_m: float, progress: Progress) -> Ints:
        """Label some points. One that lies up to `reach_m` outside the region takes the label just inside it."""
        outside = np.flatnonzero(~shapely.contains_xy(self._region, xy))
        nearest = self._rim.query(xy[outside], distance_upper_bound=reach_m)[1]
        is_near = nearest < self._rim.n
        xy = xy.copy()
        xy[outside[is_near]] = self._rim.data[nearest[is_near]]
        asked = np.delete(np.arange(len(xy)), outside[~is_near])
        label = np.full(len(xy), FAR_OUTSIDE)
        if len(asked):
            label[asked] = self._label_of(xy[asked], progress)
        return label

    def _borders(self, squares: _Squares, progress: Progress) -> Geometries:
        """Return the lines across the squares. Two crossings are joined to each other, and more to their middle."""
        square, side = np.nonzero(squares.is_crossed)
        # Both squares beside a side must get the same crossing, so each side is taken once, from its lower corner.
        lower = np.array([0, 1, 3, 0])[side]
        start = squares.place[square] + CORNERS[lower]
        axis = side % 2
        _, first, shared = np.unique(2 * _keys(start) + axis, return_index=True, return_inverse=True)
        label = squares.label[square, lower]
        crossing = self._crossings(start[first], np.eye(2)[axis[first]], label[first], progress)[shared]
        count = np.bincount(square)[square]
        middle = np.column_stack([np.bincount(square, along)[square] for along in crossing.T]) / count[:, None]
        pairs = crossing[count == 2].reshape(-1, 2, 2)
        spokes = np.stack([crossing, middle], axis=1)[count > 2]
        return shapely.linestrings(np.concatenate([pairs, spokes]))

    def _crossings(self, start: Ints, along: Floats, label: Ints, progress: Progress) -> Floats:
        """Find by bisection where the label of each side's start ends."""
        share = np.full(len(start), 0.5)
        for some in slices(len(start), LEAF**2 * BLOCKS_AT_ONCE):
            done = some.start / max(len(start), 1)
            for halving in range(HALVINGS):
                progress(done, MESSAGE)
                xy = self._xy(start[some] + along[some] * share[some, None])
                goes_on = self._labels(xy, np.inf, progress.part(done, done)) == label[some]
                share[some] += np.where(goes_on, 1, -1) / 2 ** (halving + 2)
        return self._xy(start + along * share[:, None])

    def _labels_of_faces(self, faces: Geometries, inner: Floats, squares: _Squares, progress: Progress) -> Ints:
        """Give each face the label of a corner in it, or else that of its `inner` point, which may lie in a sliver."""
        keys, first = np.unique(_keys(squares.place[:, None] + CORNERS).ravel(), return_index=True)
        corners = shapely.STRtree(shapely.points(self._xy(_places(keys))))
        face, corner = corners.query(faces, predicate="contains")
        label = np.full(len(faces), FAR_OUTSIDE)
        label[face] = squares.label.ravel()[first[corner]]
        without_corner = label == FAR_OUTSIDE
        # The very middle of a face may be a source, which takes no step and so differs from all the points around it.
        label[without_corner] = self._labels(inner[without_corner] + SHIFT_M * OFF_ROUND, np.inf, progress)
        return label


def _keys(place: Ints) -> Ints:
    """Return one number for each (..., 2) column and row."""
    return place[..., 0] << 30 | place[..., 1]


def _places(keys: Ints) -> Ints:
    return np.column_stack(np.divmod(keys, 1 << 30))
