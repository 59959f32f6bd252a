"""The ground divided by a label of the winning wavelet: its source for catchments, its anchor for the path map."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely

from ...arrays.types import Box, Floats, Geometries, Ints
from ...geometry.boxes import grown, longer_side
from ...geometry.ground import boundary_edges
from ...geometry.polygons import label_runs
from ...runtime.progress import Progress
from .borders import borders
from .crossings import JOINING, on_grid, plane_graph
from .ends import FINE
from .evaluator import NO_WAVELET, Evaluator
from .faces import NO_LABEL, Faces
from .isochrones import area_within_limit, open_part
from .rays import Shadows
from .survey import FINDING, Survey, survey

DOUBT = 4 * FINE  # a line may be this share of the tolerance from the border that it stands for
OFF_CENTRE = np.array([np.cos(1), np.sin(1)]) / np.exp(1)  # in no direction or proportion that a drawing would have
FACES_AT_ONCE = 1 << 13


def partition(
    evaluator: Evaluator, shadows: Shadows, label: Ints, box: Box, tolerance: float, progress: Progress
) -> tuple[Ints, Geometries]:
    """Return the labels that win any ground in the box, ascending, and the ground of each.

    `label` has one entry per wavelet.

    The borders, and any other lines besides, cut the plane into faces, and each face goes to the label that wins well
    inside it. That leaves no gap and no overlap, whatever the lines' errors.
    """
    progress(0, FINDING)
    tolerance = min(tolerance, max(longer_side(box) / 100, 1))  # a coarser one would save nothing
    # Obstacles and the limit only cut: the faces beyond them are dropped.
    within = shapely.box(*box)
    cuts = evaluator.ground.polygons
    if np.isfinite(evaluator.limit):
        area = area_within_limit(evaluator, shadows, grown(box, 1), tolerance, progress.part(0, 0.2))
        within = open_part(evaluator, area)
        progress = progress.part(0.2, 1)
        cuts = shapely.get_parts(within)
    found = survey(evaluator, shadows, label, box, tolerance, progress.part(0, 0.25))
    plain_label, plain = _plain_areas(found, evaluator.pulse)
    frame = shapely.box(*on_grid(np.array(box)))
    atlas = None
    lines = [boundary_edges(np.concatenate([[frame], shapely.get_parts(plain), cuts]))]
    if (contest := found.contest) is not None:
        atlas = contest.follower.atlas
        row_label = label[contest.rays.wavelet]
        lines.append(borders(contest.follower, contest.rays, contest.intervals, row_label, progress.part(0.25, 0.75)))
    start, end = (np.concatenate(ends) for ends in zip(*lines, strict=True))
    outer = grown(box, 1)
    is_near = ((np.maximum(start, end) >= outer[:2]) & (np.minimum(start, end) <= outer[2:])).all(axis=1)
    faces = Faces(*plane_graph(start[is_near], end[is_near], progress.part(0.75, 0.87)), evaluator.pulse)
    progress(0.9, JOINING)
    polygons = faces.polygons()

    shapely.prepare([frame, within])
    face_label = np.full(len(polygons), NO_LABEL)
    for first in range(0, len(polygons), FACES_AT_ONCE):
        progress(0.92 + 0.06 * first / len(polygons), JOINING)
        xy = _inner_points(polygons[first : first + FACES_AT_ONCE], DOUBT * tolerance)
        face = np.flatnonzero(shapely.contains_xy(frame, xy) & shapely.intersects_xy(within, xy))
        face = face[evaluator.reached(xy[face])]
        area, point = shapely.STRtree(shapely.points(xy[face])).query(plain, predicate="intersects")
        face_label[first + face[point]] = plain_label[area]
        if atlas is not None:
            winner = atlas.look_up(xy[face], np.full(len(face), np.inf))[1]
            face_label[first + face[winner != NO_WAVELET]] = label[winner[winner != NO_WAVELET]]
    return faces.united(face_label)


def _inner_points(faces: Geometries, margin: float) -> Floats:
    """Return a point in each face: at least `margin` from its boundary, unless the face is tiny or thin all over."""
    points = shapely.point_on_surface(faces)
    boundaries = shapely.boundary(faces)
    room = shapely.distance(points, boundaries)
    close = np.flatnonzero((room < 2 * margin) & (shapely.area(faces) > 16 * margin**2))
    cores = shapely.buffer(faces[close], -2 * margin, quad_segs=1)
    close = close[~shapely.is_empty(cores)]
    cores = cores[~shapely.is_empty(cores)]
    points[close] = shapely.point_on_surface(cores)
    room[close] = shapely.distance(points[close], boundaries[close])
    # A wavelet that wins no ground can still tie along one ray, which may well pass through the very middle.
    return shapely.get_coordinates(points) + room[:, None] * OFF_CENTRE


def _plain_areas(found: Survey, pulse: Callable[[], None]) -> tuple[Ints, Geometries]:
    """Return the labels of the plain blocks, and the area of each."""
    order, start, stop = label_runs(found.plain_label)
    boxes = shapely.box(*on_grid(found.plain[order]).T)
    areas = boxes[start]
    for group in np.flatnonzero(stop - start > 1):
        pulse()
        areas[group] = shapely.union_all(boxes[start[group] : stop[group]])
    shapely.prepare(areas)
    return found.plain_label[order[start]], areas
