"""The ground divided by a label of the winning wavelet: its source for catchments, its anchor for the path map."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ...geometry.arrays import cheapest
from ...geometry.boxes import grown, longer_side
from ...geometry.polygons import as_multipolygons, label_runs
from ...model import Bools, Box, Floats, Geometries, Ints
from ...model.frame import box_around
from ...progress import Progress
from .blocks import Blocks, overlaps, square_around
from .evaluator import NO_WAVELET, Evaluator
from .faces import faces_by_sheet
from .isochrones import area_within_limit, open_part
from .lookup import Atlas
from .outlines import FINE, Tracer
from .rays import Shadows, rays_of
from .reach import Reach, worth_dividing

NO_LABEL = -1


def partition(
    evaluator: Evaluator, shadows: Shadows, label: Ints, box: Box, tolerance: float, progress: Progress
) -> tuple[Ints, Geometries]:
    """The labels that win any ground in the box, ascending, and the ground of each. `label` has one entry per wavelet.

    Outlines are traced one by one, so they overlap a little. All of them together cut the plane into faces, and each
    face goes to one label. That leaves no gap and no overlap, whatever the outlines' errors.
    """
    progress(0, "Finding the boundaries")
    tolerance = min(tolerance, max(longer_side(box) / 100, 1))  # a coarser one only makes the outlines overlap more
    # Obstacles and the limit only cut: the faces beyond them are dropped.
    within, cuts = shapely.box(*box), evaluator.ground.polygons
    if np.isfinite(evaluator.limit):
        area = area_within_limit(evaluator, shadows, grown(box, 1), tolerance, progress.part(0, 0.15))
        within = open_part(evaluator, area)
        cuts = shapely.get_parts(within)
    shapely.prepare(within)
    outlines, outline_label, atlas = _outlines(evaluator, shadows, label, box, tolerance, progress.part(0.15, 0.55))
    rings = np.concatenate([shapely.get_exterior_ring(outlines), shapely.get_rings(cuts)])

    tree, pieces, piece_labels = shapely.STRtree(outlines), [], []
    for sheet, faces, done in faces_by_sheet(box, rings):
        progress(0.55 + 0.4 * done, "Joining the boundaries")
        xy = shapely.get_coordinates(shapely.point_on_surface(faces))
        reached = evaluator.reached(xy) & shapely.intersects_xy(within, xy)
        faces, xy, near = faces[reached], xy[reached], tree.query(shapely.box(*sheet))
        face_label = _covering_label(faces, xy, outlines[near], outline_label[near], tolerance)
        unsure = np.flatnonzero(face_label == NO_LABEL)
        if atlas is not None:
            winner = atlas.look_up(_inner_points(faces[unsure]), np.full(len(unsure), np.inf))[1]
            face_label[unsure] = np.where(winner == NO_WAVELET, NO_LABEL, label[winner])
        kept = face_label != NO_LABEL
        found, areas = _dissolve(faces[kept], face_label[kept], evaluator, one_sheet=True)
        piece_labels.append(found)
        pieces.append(areas)
    found, areas = _dissolve(np.concatenate(pieces), np.concatenate(piece_labels), evaluator, one_sheet=False)
    return found, as_multipolygons(areas)


def _outlines(
    evaluator: Evaluator, shadows: Shadows, label: Ints, box: Box, tolerance: float, progress: Progress
) -> tuple[Geometries, Ints, Atlas | None]:
    """Polygons that cover the ground, their labels, and an atlas of all places where two labels may meet."""
    plain, plain_label, contested = _survey(evaluator, label, box)
    shapes, labels = [shapely.box(*plain.T)], [plain_label]
    origins = np.column_stack([evaluator.wavelets.x[contested], evaluator.wavelets.y[contested]])
    region = grown(box_around(np.vstack([origins, box[:2], box[2:]])), 2 * tolerance)
    leaves, reach = _chart(evaluator, contested, region)
    if not leaves:
        return shapes[0], plain_label, None
    all_rays = rays_of(evaluator.wavelets, contested, reach + tolerance, evaluator.limit)
    rays = all_rays.towards(grown(box, tolerance))
    shafts = shadows.shafts(rays, evaluator.pulse)
    # Most wavelets turn out to be in no shadow at all, which spares the atlas its dearest test.
    head_start = evaluator.head_start.copy()
    whole = np.flatnonzero((rays.low == all_rays.low) & (rays.high == all_rays.high))
    head_start[contested[whole]] = np.maximum(head_start[contested], shadows.clear_length(rays, shafts))[whole]
    atlas = Atlas(replace(evaluator, head_start=head_start), square_around(region), leaves)
    for row, polygons in Tracer(evaluator, shadows, tolerance, atlas, region).outlines(rays, shafts):
        progress(0.2 + 0.8 * row.max(initial=0) / len(rays), "Tracing the boundaries")
        shapes.append(polygons)
        labels.append(label[contested[row]])
    return np.concatenate(shapes), np.concatenate(labels), atlas


def _survey(evaluator: Evaluator, label: Ints, box: Box) -> tuple[Floats, Ints, Ints]:
    """The boxes of the blocks that are all of one label, those labels, and the wavelets of all other blocks."""

    def mixed(blocks: Blocks) -> Bools:
        listed, block = label[blocks.wavelets.items], blocks.wavelets.owner
        return np.bincount(block[listed != listed[blocks.wavelets.offsets[block]]], minlength=len(blocks)) > 0

    boxes, labels, contested = [np.empty((0, 4))], [label[:0]], np.zeros(len(label), dtype=bool)
    for leaves in evaluator.descend(
        evaluator.root(square_around(box)),
        lambda blocks: overlaps(blocks.x, blocks.y, blocks.half, box),
        lambda blocks: mixed(blocks) & worth_dividing(blocks),
    ):
        is_mixed = mixed(leaves)
        boxes.append(leaves.boxes[~is_mixed])
        labels.append(label[leaves.wavelets.items[leaves.wavelets.offsets[:-1][~is_mixed]]])
        contested[leaves.wavelets.items[is_mixed[leaves.wavelets.owner]]] = True
    return np.concatenate(boxes), np.concatenate(labels), np.flatnonzero(contested)


def _chart(evaluator: Evaluator, contested: Ints, region: Box) -> tuple[list[Blocks], Floats]:
    """The leaves in the region in which these wavelets may win, and how far from their origins that is."""
    is_contested = np.zeros(len(evaluator.wavelets), dtype=bool)
    is_contested[contested] = True

    def involved(blocks: Blocks) -> Bools:
        return np.bincount(blocks.wavelets.owner[is_contested[blocks.wavelets.items]], minlength=len(blocks)) > 0

    reach, kept = Reach(evaluator.wavelets), []
    for leaves in evaluator.descend(
        evaluator.root(square_around(region)),
        lambda blocks: overlaps(blocks.x, blocks.y, blocks.half, region),
        lambda blocks: involved(blocks) & worth_dividing(blocks),
    ):
        kept.append(leaves.take(np.flatnonzero(involved(leaves))))
        reach.add(kept[-1])
    return [leaves for leaves in kept if len(leaves)], reach.metres[contested]


def _covering_label(faces: Geometries, xy: Floats, outlines: Geometries, label: Ints, tolerance: float) -> Ints:
    """The label of the outlines that cover each face, or NO_LABEL where the evaluator has to decide."""
    outline, face = shapely.STRtree(shapely.points(xy)).query(outlines, predicate="intersects")
    result = np.full(len(faces), NO_LABEL)
    lowest = cheapest(face, label[outline])
    result[face[lowest]] = label[outline[lowest]]
    # The thin overlap of two neighbours always goes to the same one, which keeps their boundary smooth.
    disputed = np.unique(face[label[outline] != result[face]])
    is_thick = shapely.area(faces[disputed]) > 2 * FINE * tolerance * shapely.length(faces[disputed])
    result[disputed[is_thick]] = NO_LABEL
    return result


def _inner_points(faces: Geometries) -> Floats:
    """A point in the thick of each face, and not in one of its hair-thin tails."""
    cores = shapely.buffer(faces, -shapely.area(faces) / shapely.length(faces), quad_segs=1)
    return shapely.get_coordinates(shapely.point_on_surface(np.where(shapely.is_empty(cores), faces, cores)))


def _dissolve(areas: Geometries, label: Ints, evaluator: Evaluator, *, one_sheet: bool) -> tuple[Ints, Geometries]:
    """One area per label. The faces of one sheet share their corners, which allows a quicker union."""
    order, start, stop = label_runs(label)
    areas, union = areas[order], shapely.coverage_union_all if one_sheet else shapely.union_all
    result = areas[start]
    for group in np.flatnonzero(stop - start > 1):
        evaluator.pulse()
        result[group] = union(areas[start[group] : stop[group]])
    return label[order[start]], result
