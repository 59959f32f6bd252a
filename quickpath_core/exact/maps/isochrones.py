"""The ground within a cost, as one polygon."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays.types import Bools, Box, Geometries
from ...geometry.boxes import grown
from ...geometry.polygons import as_multipolygons, polygon_parts, unite
from ...geometry.vectors import z_order
from ...runtime.progress import Progress
from .blocks import Blocks, overlaps, square_around
from .ends import OVERLAP, Follower
from .evaluator import Evaluator
from .outlines import outlines
from .rays import Shadows, rays_of
from .reach import Reach, worth_dividing

OUTLINING = "Outlining the ground within reach"


def area_within_limit(
    evaluator: Evaluator, shadows: Shadows, box: Box, tolerance: float, progress: Progress
) -> shapely.Geometry:
    """Return an area whose `open_part` is the ground in the box that costs no more than the evaluator's limit.

    It is the union of what each wavelet reaches. Blocks that are known to lie wholly within stand in for most wavelets,
    and only the wavelets of the other blocks are drawn. No feature is too thin to be found, since nothing is sampled.
    """

    def undecided(blocks: Blocks) -> Bools:
        return blocks.ceiling > evaluator.limit

    shapes: list[Geometries] = []
    reach = Reach(evaluator.wavelets)
    for leaves in evaluator.descend(
        [evaluator.root(square_around(box))],
        lambda blocks: overlaps(blocks.x, blocks.y, blocks.half, box),
        lambda blocks: undecided(blocks) & worth_dividing(blocks),
    ):
        whole = leaves.boxes[~undecided(leaves)] + OVERLAP * np.array([-1, -1, 1, 1])
        shapes.append(shapely.box(*whole.T))
        reach.add(leaves.take(np.flatnonzero(undecided(leaves))))

    rays = rays_of(evaluator.wavelets, reach.wavelets, reach.metres[reach.wavelets] + tolerance, evaluator.limit)
    rays = rays.towards(grown(box, tolerance))
    intervals = shadows.intervals(rays, progress.part(0.1, 0.2), OUTLINING)
    for row, polygons in outlines(Follower(evaluator, shadows, tolerance), rays, intervals):
        progress(0.2 + 0.3 * row.max(initial=0) / len(rays), OUTLINING)
        shapes.append(polygons)
    if not sum(map(len, shapes)):
        return shapely.MultiPolygon()
    pieces = np.concatenate(shapes)
    pieces = pieces[z_order(shapely.bounds(pieces)[:, :2])]
    invalid = ~shapely.is_valid(pieces)
    pieces[invalid] = shapely.buffer(pieces[invalid], 0)
    whole = _without_cracks(unite(pieces, progress.part(0.5, 0.9), OUTLINING))
    return as_multipolygons(np.array([shapely.intersection(whole, shapely.box(*box))]))[0]


def _without_cracks(area: shapely.Geometry) -> shapely.Geometry:
    """Fill the holes that are only as wide as rounding, or as an interval too narrow to draw."""
    rings, polygon = shapely.get_rings(polygon_parts(area), return_index=True)
    is_shell = np.diff(polygon, prepend=-1) != 0
    keep = is_shell | (shapely.area(shapely.polygons(rings)) > OVERLAP * shapely.length(rings))
    return shapely.multipolygons(shapely.polygons(rings[keep], indices=polygon[keep]))


def open_part(evaluator: Evaluator, area: shapely.Geometry) -> shapely.Geometry:
    """Cut out the obstacles, and the courtyards and islands that no path reaches."""
    parts = polygon_parts(area)
    if evaluator.boundary is not None and len(parts):
        area = shapely.multipolygons(parts)
        shapely.prepare(area)
        obstacles = evaluator.ground.polygons[shapely.intersects(area, evaluator.ground.polygons)]
        evaluator.pulse()
        parts = polygon_parts(shapely.difference(area, shapely.multipolygons(obstacles)))
        evaluator.pulse()
        parts = parts[evaluator.reached(shapely.get_coordinates(shapely.point_on_surface(parts)))]
    parts = parts[shapely.area(parts) > OVERLAP * shapely.length(parts)]
    return shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon()
