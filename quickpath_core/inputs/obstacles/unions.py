"""Repairs and unites polygons, touching only those that need it."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays.types import Geometries, Ints
from ...errors import LimitError
from ...runtime.progress import Progress
from ...search.graphs import components
from ..limits import MAX_OBSTACLE_CORNERS, check_corners
from ..shapes import POLYGON, single_parts

SLIT_WIDTH_M = 0.01  # a gap this narrow ...
SLIT_LENGTH_M = 1.0  # ... and this long is left by rounding or an earlier projection, and is no passage
_BATCH = 2000  # polygons between two progress reports
_MANY_CORNERS = 5000  # of one polygon, which is then united with its small neighbours last
_CROWDED = 2_000_000  # overlapping boxes, past which it is quicker to unite everything than to list the pairs


def polygons_of(geometries: Geometries) -> Geometries:
    """The single polygons among the geometries."""
    parts, _ = single_parts(geometries)
    return parts[shapely.get_dimensions(parts) == POLYGON]


def repair(geometries: Geometries) -> Geometries:
    """Valid single polygons that cover what the outer rings enclose, less the holes."""
    polygons = polygons_of(geometries)
    valid = shapely.is_valid(polygons)
    mended = np.empty((~valid).sum(), dtype=object)
    for position, polygon in enumerate(polygons[~valid]):
        # Ring by ring: by the even-odd rule of make_valid alone, two holes that overlap would make an island.
        shell, *holes = map(_enclosed, shapely.get_rings(polygon))
        mended[position] = shapely.difference(shell, shapely.union_all(holes)) if holes else shell
    return np.concatenate([polygons[valid], polygons_of(mended)])


def _enclosed(ring: shapely.LinearRing) -> shapely.Geometry:
    """make_valid keeps both halves of a bow tie; a zero buffer keeps ground that the ring goes round twice."""
    if shapely.get_num_coordinates(ring) < 4:
        return shapely.Polygon()
    polygon = shapely.polygons(ring)
    return shapely.union_all(polygons_of(np.array([shapely.make_valid(polygon), shapely.buffer(polygon, 0)])))


def unite(polygons: Geometries, progress: Progress) -> Geometries:
    """The union of valid polygons, as single ones. Those that meet no other, which are most, stay as they are."""
    if len(polygons) < 2:
        return polygons
    group = _groups(polygons, progress.part(0, 0.3))
    sizes = np.bincount(group)
    members = polygons[np.argsort(group, kind="stable")]
    ends = np.cumsum(sizes)
    united = members[ends - 1]
    for position in np.flatnonzero(sizes > 1):
        start = ends[position] - sizes[position]
        end = ends[position]
        share = progress.part(0.3 + 0.7 * start / len(polygons), 0.3 + 0.7 * end / len(polygons))
        united[position] = _union(members[start:end], share)
    return polygons_of(united)


def slits(polygons: Geometries, progress: Progress) -> Geometries:
    """Thin polygons that would close the slits between united polygons in metres. A touch at a point stays open."""
    tree = shapely.STRtree(polygons)
    found = [polygons[:0]]
    if _crowded(tree):
        return found[0]
    for start in range(0, len(polygons), _BATCH):
        progress(start / len(polygons), "Closing slits between obstacles")
        large, small = (polygons[each] for each in _close_pairs(tree, start, SLIT_WIDTH_M))
        rim = shapely.buffer(small, SLIT_WIDTH_M, join_style="mitre")
        nearby = shapely.intersection(large, shapely.envelope(shapely.buffer(rim, 1, join_style="mitre")))
        both = polygons_of(shapely.intersection(rim, shapely.buffer(nearby, SLIT_WIDTH_M, join_style="mitre")))
        found.append(both[shapely.length(both) > 2 * SLIT_LENGTH_M])
    return np.concatenate(found)


def _close_pairs(tree: shapely.STRtree, start: int, metres: float) -> tuple[Ints, Ints]:
    """Pair each polygon of the batch from `start` with the later ones within the metres. The larger one comes first."""
    polygons = tree.geometries
    boxes = shapely.bounds(polygons[start : start + _BATCH]) + metres * np.array([-1, -1, 1, 1])
    one, other = tree.query(shapely.box(*boxes.T))
    one += start
    pairs = np.array([one, other])[:, one < other]
    # Preparing the larger of each pair keeps a lake among thousands of houses cheap.
    corners = shapely.get_num_coordinates(polygons[pairs])
    pairs = np.where(corners[0] < corners[1], pairs[::-1], pairs)
    large, small = polygons[pairs]
    shapely.prepare(large)
    is_close = shapely.dwithin(large, small, metres) if metres else shapely.intersects(large, small)
    shapely.destroy_prepared(large)
    return pairs[0, is_close], pairs[1, is_close]


def _sample(polygons: Geometries, size: int) -> Geometries:
    return polygons[np.random.default_rng(0).permutation(len(polygons))[:size]]


def _crowded(tree: shapely.STRtree) -> bool:
    """Whether the boxes overlap in far more pairs than there are polygons."""
    count = len(tree.geometries)
    if count**2 < _CROWDED:
        return False
    return tree.query(_sample(tree.geometries, 50)).shape[1] / 50 * count > max(_CROWDED, 50 * count)


def _groups(polygons: Geometries, progress: Progress) -> Ints:
    """A label for each polygon, equal for any two that meet."""
    tree = shapely.STRtree(polygons)
    if _crowded(tree):
        _refuse_lattice(polygons)
        return np.zeros(len(polygons), dtype=int)
    pairs = []
    for start in range(0, len(polygons), _BATCH):
        progress(start / len(polygons), "Merging obstacles")
        pairs.append(_close_pairs(tree, start, 0))
    one, other = np.concatenate(pairs, axis=1)
    return components(one, other, len(polygons))


def _refuse_lattice(polygons: Geometries) -> None:
    """A heap of blobs unites into a simple shape, but thin shapes that all cross leave a corner at every crossing."""
    sample = _sample(polygons, 200)
    half, whole = (shapely.get_num_coordinates(shapely.union_all(part)) for part in (sample[:100], sample))
    expected = whole * (len(polygons) / len(sample)) ** 2
    if whole > 3 * half and whole > 2 * shapely.get_num_coordinates(sample).sum() and expected > MAX_OBSTACLE_CORNERS:
        raise LimitError(
            "too many corners",
            "The obstacles cross each other so often that together they would have about {expected:,.0f} corners, "
            "and the limit is {max_obstacle_corners:,}. Check that this is the right layer, or clip it.",
            expected=expected,
            max_obstacle_corners=MAX_OBSTACLE_CORNERS,
        )


def _union(polygons: Geometries, progress: Progress) -> shapely.Geometry:
    """union_all, by halves where it would take too long to stay silent."""
    progress(0, "Merging obstacles")
    if len(polygons) <= _BATCH:
        corners = shapely.get_num_coordinates(polygons)
        if corners.max() > max(_MANY_CORNERS, corners.sum() / 2):  # union_all would go through it at every level
            return shapely.union(polygons[corners.argmax()], shapely.union_all(np.delete(polygons, corners.argmax())))
        return shapely.union_all(polygons)
    corner = shapely.bounds(polygons)[:, :2]
    low, high = np.array_split(polygons[np.argsort(corner[:, np.ptp(corner, axis=0).argmax()])], 2)
    halves = [_union(low, progress.part(0, 0.45)), _union(high, progress.part(0.45, 0.9))]
    check_corners(int(shapely.get_num_coordinates(halves).sum()))
    return shapely.union(*halves)
