"""The ground divided by a label of the winning wavelet: its source for catchments, its anchor for the path map."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from ...geometry.arrays import select
from ...geometry.boxes import grown, longer_side
from ...geometry.ground import boundary_edges
from ...geometry.polygons import label_runs
from ...model import Box, Floats, Geometries, Ints
from ...progress import Progress
from .borders import borders
from .crossings import JOINING, on_grid, plane_graph
from .ends import FINE, Follower
from .evaluator import NO_WAVELET, Evaluator
from .faces import NO_LABEL, Faces
from .isochrones import area_within_limit, open_part
from .lookup import Atlas
from .rays import Shadows, Shafts, rays_of
from .reach import Reach
from .sightlines import Sightlines
from .survey import FINDING, Survey, survey

DOUBT = 4 * FINE  # a line may be this share of the tolerance from the border that it stands for
FACES_AT_ONCE = 1 << 13


def partition(
    evaluator: Evaluator, shadows: Shadows, label: Ints, box: Box, tolerance: float, progress: Progress
) -> tuple[Ints, Geometries]:
    """The labels that win any ground in the box, ascending, and the ground of each. `label` has one entry per wavelet.

    The borders, and any other lines besides, cut the plane into faces, and each face goes to the label that wins well
    inside it. That leaves no gap and no overlap, whatever the lines' errors.
    """
    progress(0, FINDING)
    tolerance = min(tolerance, max(longer_side(box) / 100, 1))  # a coarser one would save nothing
    # Obstacles and the limit only cut: the faces beyond them are dropped.
    within, cuts = shapely.box(*box), evaluator.ground.polygons
    if np.isfinite(evaluator.limit):
        area = area_within_limit(evaluator, shadows, grown(box, 1), tolerance, progress.part(0, 0.2))
        within, progress = open_part(evaluator, area), progress.part(0.2, 1)
        cuts = shapely.get_parts(within)
    shapely.prepare(within)
    found = survey(evaluator, label, box, 2 * tolerance, progress.part(0, 0.25))
    lines, atlas = _borders(evaluator, shadows, found, label, box, tolerance, progress.part(0.25, 0.7))
    plain_label, plain = _plain_areas(found, evaluator.pulse)

    frame = shapely.box(*on_grid(np.array(box)))
    edges = boundary_edges(np.concatenate([[frame], shapely.get_parts(plain), cuts]))
    start, end = (np.concatenate(ends) for ends in zip(lines, edges, strict=True))
    is_near = (np.maximum(start, end) >= grown(box, 1)[:2]) & (np.minimum(start, end) <= grown(box, 1)[2:])
    start, end = start[is_near.all(axis=1)], end[is_near.all(axis=1)]
    faces = Faces(*plane_graph(start, end, progress.part(0.7, 0.85)), evaluator.pulse)
    polygons = faces.polygons()
    shapely.prepare(frame)

    face_label = np.full(len(polygons), NO_LABEL)
    for first in range(0, len(polygons), FACES_AT_ONCE):
        progress(0.9 + 0.07 * first / len(polygons), JOINING)
        xy = _inner_points(polygons[first : first + FACES_AT_ONCE], DOUBT * tolerance)
        face = np.flatnonzero(
            shapely.contains_xy(frame, xy) & shapely.intersects_xy(within, xy) & evaluator.reached(xy)
        )
        area, point = shapely.STRtree(shapely.points(xy[face])).query(plain, predicate="intersects")
        face_label[first + face[point]] = plain_label[area]
        if atlas is not None:
            winner = atlas.look_up(xy[face], np.full(len(face), np.inf))[1]
            face_label[first + face[winner != NO_WAVELET]] = label[winner[winner != NO_WAVELET]]
    return faces.united(face_label)


def _borders(
    evaluator: Evaluator, shadows: Shadows, found: Survey, label: Ints, box: Box, tolerance: float, progress: Progress
) -> tuple[tuple[Floats, Floats], Atlas | None]:
    """The starts and ends of the segments around the contested wavelets' ground, and an atlas of that ground."""
    if not found.leaves:
        return (np.empty((0, 2)), np.empty((0, 2))), None
    reach = Reach(evaluator.wavelets)
    for leaves in found.leaves:
        reach.add(leaves)
    rays = rays_of(evaluator.wavelets, reach.wavelets, reach.metres[reach.wavelets] + tolerance, evaluator.limit)
    shafts = shadows.shafts(rays, evaluator.pulse)
    if evaluator.boundary is not None and len(shafts.row):
        evaluator = replace(evaluator, sightlines=Sightlines(shadows, rays, shafts))
    atlas = Atlas(evaluator, found.square, found.region, found.leaves)

    rays = rays.towards(grown(box, tolerance))
    low, high = np.maximum(shafts.low, rays.low[shafts.row]), np.minimum(shafts.high, rays.high[shafts.row])
    traced = np.flatnonzero(found.contested[rays.wavelet[shafts.row]] & (low < high))
    shafts = select(Shafts(shafts.row, low, high, shafts.edge), traced)
    return borders(Follower(evaluator, shadows, tolerance, atlas), rays, shafts, label[rays.wavelet], progress), atlas


def _inner_points(faces: Geometries, margin: float) -> Floats:
    """A point in each face: at least `margin` from its boundary, unless the face has no room for more than a few such."""
    points = shapely.point_on_surface(faces)
    large = np.flatnonzero(shapely.area(faces) > 16 * margin**2)
    close = large[shapely.distance(points[large], shapely.boundary(faces[large])) < margin]
    cores = shapely.buffer(faces[close], -margin, quad_segs=1)
    has_core = ~shapely.is_empty(cores)
    points[close[has_core]] = shapely.point_on_surface(cores[has_core])
    return shapely.get_coordinates(points)


def _plain_areas(found: Survey, pulse: Callable[[], None]) -> tuple[Ints, Geometries]:
    """The labels of the plain blocks, and the area of each."""
    order, start, stop = label_runs(found.plain_label)
    boxes = shapely.box(*on_grid(found.plain[order]).T)
    areas = boxes[start]
    for group in np.flatnonzero(stop - start > 1):
        pulse()
        areas[group] = shapely.union_all(boxes[start[group] : stop[group]])
    shapely.prepare(areas)
    return found.plain_label[order[start]], areas
