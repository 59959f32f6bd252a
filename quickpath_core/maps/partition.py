"""The ground divided by a label of the winning wave: its source for catchments, its front for the path map."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from ..geometry.arrays import cheapest
from ..inputs.frame import box_around
from ..model import Bools, Floats, Geometries, Ints
from ..progress import Progress
from .blocks import Blocks, Box, overlaps, square_around
from .evaluator import NO_WAVE, Evaluator
from .isochrones import ground_within_limit
from .lookup import Atlas
from .options import grown
from .outlines import FINE, Tracer
from .polygons import LONGEST_EDGE, as_multipolygons, label_runs
from .rays import Walls, rays_of
from .reach import Reach, worth_dividing

GRID = 2.0**-16  # metres; corners are rounded to this, which makes the two copies of a shared side one
POINTS_PER_SHEET = 20_000
NO_LABEL = -1


def partition(
    evaluator: Evaluator, walls: Walls, label: Ints, box: Box, tolerance: float, progress: Progress
) -> tuple[Ints, Geometries]:
    """The labels that win any ground in the box, ascending, and the ground of each. `label` has one entry per wave.

    Outlines are traced one by one, so they overlap a little. All of them together cut the plane into faces, and each
    face goes to one label. That leaves no gap and no overlap, whatever the outlines' errors.
    """
    progress(0, "Finding the boundaries")
    # Obstacles and the limit only cut: the faces beyond them are dropped.
    within, cuts = shapely.box(*box), evaluator.ground.polygons
    if np.isfinite(evaluator.limit):
        within = ground_within_limit(evaluator, walls, grown(box, 1), tolerance, progress.part(0, 0.15))
        cuts = shapely.get_parts(within)
    shapely.prepare(within)
    outlines, outline_label, atlas = _outlines(evaluator, walls, label, box, tolerance, progress.part(0.15, 0.55))
    rings = np.concatenate([shapely.get_exterior_ring(outlines), shapely.get_rings(cuts)])

    tree, box = shapely.STRtree(outlines), tuple(np.rint(np.array(box) / GRID) * GRID)
    pieces, piece_labels, done, total = [], [], 0, max(shapely.get_num_coordinates(rings).sum(), 1)
    for sheet, lines in _sheets(box, rings):
        progress(0.55 + 0.4 * done / total, "Joining the boundaries")
        done += shapely.get_num_coordinates(lines).sum()
        faces = _faces(sheet, lines)
        xy = shapely.get_coordinates(shapely.point_on_surface(faces))
        reached = evaluator.reached(xy) & shapely.intersects_xy(within, xy)
        faces, xy, near = faces[reached], xy[reached], tree.query(shapely.box(*sheet))
        face_label = _covering_label(faces, xy, outlines[near], outline_label[near], tolerance)
        unsure = np.flatnonzero(face_label == NO_LABEL)
        if atlas is not None:
            winner = atlas.look_up(_inner_points(faces[unsure]), np.full(len(unsure), np.inf))[1]
            face_label[unsure] = np.where(winner == NO_WAVE, NO_LABEL, label[winner])
        kept = face_label != NO_LABEL
        found, areas = _dissolve(faces[kept], face_label[kept], evaluator, one_sheet=True)
        piece_labels.append(found)
        pieces.append(areas)
    found, areas = _dissolve(np.concatenate(pieces), np.concatenate(piece_labels), evaluator, one_sheet=False)
    return found, as_multipolygons(areas)


def _outlines(
    evaluator: Evaluator, walls: Walls, label: Ints, box: Box, tolerance: float, progress: Progress
) -> tuple[Geometries, Ints, Atlas | None]:
    """Polygons that cover the ground, their labels, and an atlas of all places where two labels may meet."""
    plain, plain_label, contested = _survey(evaluator, label, box)
    shapes, labels, atlas = [shapely.box(*plain.T)], [plain_label], None
    if len(contested):
        origins = np.column_stack([evaluator.waves.x[contested], evaluator.waves.y[contested]])
        region = grown(box_around(np.vstack([origins, box[:2], box[2:]])), 2 * tolerance)
        atlas, reach = _chart(evaluator, contested, region)
        rays = rays_of(evaluator.waves, contested, reach + tolerance)
        for row, polygons in Tracer(evaluator, walls, tolerance, atlas, region).outlines(rays):
            progress(0.2 + 0.8 * row.max(initial=0) / len(rays), "Tracing the boundaries")
            shapes.append(polygons)
            labels.append(label[contested[row]])
    return np.concatenate(shapes), np.concatenate(labels), atlas


def _survey(evaluator: Evaluator, label: Ints, box: Box) -> tuple[Floats, Ints, Ints]:
    """The boxes of the blocks that are all of one label, those labels, and the waves of all other blocks."""

    def mixed(blocks: Blocks) -> Bools:
        listed, block = label[blocks.waves.items], blocks.waves.owner
        return np.bincount(block[listed != listed[blocks.waves.offsets[block]]], minlength=len(blocks)) > 0

    boxes, labels, contested = [np.empty((0, 4))], [label[:0]], np.zeros(len(label), dtype=bool)
    for leaves in evaluator.descend(
        evaluator.root(square_around(box)),
        lambda blocks: overlaps(blocks.x, blocks.y, blocks.half, box),
        lambda blocks: mixed(blocks) & worth_dividing(blocks),
    ):
        is_mixed = mixed(leaves)
        boxes.append(leaves.boxes[~is_mixed])
        labels.append(label[leaves.waves.items[leaves.waves.offsets[:-1][~is_mixed]]])
        contested[leaves.waves.items[is_mixed[leaves.waves.owner]]] = True
    return np.concatenate(boxes), np.concatenate(labels), np.flatnonzero(contested)


def _chart(evaluator: Evaluator, contested: Ints, region: Box) -> tuple[Atlas | None, Floats]:
    """An atlas of wherever in the region these waves may win, and how far from their origins that is."""
    is_contested = np.zeros(len(evaluator.waves), dtype=bool)
    is_contested[contested] = True

    def involved(blocks: Blocks) -> Bools:
        return np.bincount(blocks.waves.owner[is_contested[blocks.waves.items]], minlength=len(blocks)) > 0

    square, reach, kept = square_around(region), Reach(evaluator.waves), []
    for leaves in evaluator.descend(
        evaluator.root(square),
        lambda blocks: overlaps(blocks.x, blocks.y, blocks.half, region),
        lambda blocks: involved(blocks) & worth_dividing(blocks),
    ):
        kept.append(leaves.take(np.flatnonzero(involved(leaves))))
        reach.add(kept[-1])
    return Atlas(evaluator, square, kept) if kept else None, reach.metres[contested]


def _sheets(box: Box, lines: Geometries) -> Iterator[tuple[Box, Geometries]]:
    """Halve the box until its parts hold few enough points to be overlaid in a moment, and clip the lines to each."""
    xmin, ymin, xmax, ymax = box
    # The margin lets lines cross a sheet's frame rather than end on it.
    outer, bounds = grown(box, 0.01), shapely.bounds(lines)
    meets = (bounds[:, 2:] >= outer[:2]).all(axis=1) & (bounds[:, :2] <= outer[2:]).all(axis=1)
    lines, bounds = lines[meets], bounds[meets]
    crosses = (bounds[:, :2] < outer[:2]).any(axis=1) | (bounds[:, 2:] > outer[2:]).any(axis=1)
    lines = np.concatenate([lines[~crosses], shapely.get_parts(shapely.clip_by_rect(lines[crosses], *outer))])
    if shapely.get_num_coordinates(lines).sum() <= POINTS_PER_SHEET or max(xmax - xmin, ymax - ymin) < 10:
        yield box, lines
    elif xmax - xmin > ymax - ymin:
        middle = round((xmin + xmax) / 2)
        yield from _sheets((xmin, ymin, middle, ymax), lines)
        yield from _sheets((middle, ymin, xmax, ymax), lines)
    else:
        middle = round((ymin + ymax) / 2)
        yield from _sheets((xmin, ymin, xmax, middle), lines)
        yield from _sheets((xmin, middle, xmax, ymax), lines)


def _faces(sheet: Box, lines: Geometries) -> Geometries:
    """The polygons into which the lines cut the sheet."""
    network = shapely.multilinestrings(np.append(lines, shapely.box(*sheet).exterior))
    noded = shapely.segmentize(shapely.union_all(network, grid_size=GRID), LONGEST_EDGE)
    faces = shapely.get_parts(shapely.polygonize([noded]))
    bounds = shapely.bounds(faces)
    return faces[(bounds[:, :2] >= sheet[:2]).all(axis=1) & (bounds[:, 2:] <= sheet[2:]).all(axis=1)]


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
