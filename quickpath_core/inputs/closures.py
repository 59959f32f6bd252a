"""Closing roads, and cutting the roads in closed areas, such as a flood."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from ..arrays.records import select, stack
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..errors import InputError
from ..geometry.overlaps import WHOLE, Overlaps, overlaps
from ..geometry.vectors import norm
from ..geometry.walking import GRAZE
from ..model import Roads, Scene
from ..model.ferries import are_links
from ..model.scene import GAP
from ..runtime.progress import Progress
from ..words.messages import Rows, Text
from .gaps import gaps_past
from .obstacles.unions import unite
from .roads.closed import ids_and_lines, rows_with_ids
from .shapes import mask_of, single_parts

COPY_M = 0.2  # two copies of a road lie this close, even where degrees were rounded to six decimals
TRACED_M = 1.0  # a line that was traced, or taken from another export, lies this close to its road


def with_closed_roads(scene: Scene, closed_roads: object, unused: Geometries) -> Scene:
    """Close the roads that the option `closed_roads` names. `unused` are the layer's lines that are not open anyway."""
    wanted, guides = ids_and_lines(closed_roads, scene.frame)
    rows = rows_with_ids(scene.road_ids, wanted)
    if not len(rows) and not len(guides):
        return scene
    stretches = stack([_rows_and_copies(scene, rows), _along_guides(scene, guides, unused)])
    touched = np.unique(scene.roads.row[stretches.line])
    ids = scene.road_ids[np.union1d(rows, touched)]
    scene.report.note("closures", "Closed roads are neither ridden nor walked", rows=Rows.of(ids))
    provenance = replace(scene.provenance, closed_roads=scene.road_ids[touched].nunique())
    return replace(_without_stretches(scene, stretches), provenance=provenance)


def close_rows(scene: Scene, rows: Ints) -> Scene:
    """Close the roads at these positions of `scene.road_ids` just as `closed_roads` would, with their copies."""
    return _without_stretches(scene, _rows_and_copies(scene, rows))


def close_parts(scene: Scene, parts: Overlaps, shapes: Geometries) -> Scene:
    """Close some parts of the lines of `scene.roads`, with their copies. `shapes` are those parts as geometries."""
    return _without_stretches(scene, _with_copies(scene, scene.roads.linestrings(), parts, shapes))


def closed_with(scene: Scene, rows: Ints) -> Ints:
    """The positions in `scene.roads` of the lines that `close_rows` removes or cuts, copies and gaps included."""
    stretches = _rows_and_copies(scene, rows)
    closed = _pieces(scene.roads, stretches)[2]
    return np.union1d(stretches.line, gaps_past(scene.roads, closed))


def _rows_and_copies(scene: Scene, rows: Ints) -> Overlaps:
    """The lines of these rows, and the stretches of other rows that store the same road again."""
    lines = scene.roads.linestrings()
    own = np.flatnonzero(np.isin(scene.roads.row, rows))
    whole = Overlaps(own, np.arange(len(own)), np.zeros(len(own)), shapely.length(lines[own]))
    return _with_copies(scene, lines, whole, lines[own])


def _with_copies(scene: Scene, lines: Geometries, parts: Overlaps, shapes: Geometries) -> Overlaps:
    """Some parts of the lines, and the stretches that store those parts again."""
    roads = scene.roads
    length = shapely.length(lines)
    found = overlaps(lines, shapes, COPY_M)
    original = parts.line[found.guide]
    level = _levels(scene)
    is_copy = (level[found.line] == level[original]) & (roads.row[found.line] != GAP)
    is_copy &= ~are_links(roads)[found.line]  # the lines of one ferry have the same links where they meet
    # Two ferries may share their way out of a harbour.
    is_copy &= ~roads.carried[original] | (found.length >= WHOLE * np.maximum(length[found.line], length[original]))
    return stack([parts, select(found, np.flatnonzero(is_copy))])


def _levels(scene: Scene) -> Ints:
    """A number for each line. Lines with different numbers are different roads, even where one lies over the other."""
    roads = scene.roads
    is_on_ground = np.isin(roads.row, roads.row[roads.anywhere])
    kinds = pd.DataFrame({"level": scene.facts.level[roads.row], "ground": is_on_ground, "carried": roads.carried})
    return kinds.groupby(list(kinds)).ngroup().to_numpy()


def _along_guides(scene: Scene, guides: Geometries, unused: Geometries) -> Overlaps:
    """The stretches of roads that run along the lines of `closed_roads`."""
    roads = scene.roads
    drawn = np.flatnonzero((roads.row != GAP) & ~are_links(roads))
    lines = np.concatenate([roads.linestrings()[drawn], unused])
    length = shapely.length(guides)
    found = overlaps(lines, guides, COPY_M)
    # The wider search could take in a neighbour, so it is only for the guides that need it.
    inexact = np.flatnonzero(_metres_covered(lines, guides, found) < length - 2 * COPY_M)
    traced = overlaps(lines, guides[inexact], TRACED_M)
    found = stack([found, replace(traced, guide=inexact[traced.guide])])
    _check_guides(scene, guides, found, _metres_covered(lines, guides, found) < WHOLE * length)

    found = select(found, np.flatnonzero(found.line < len(drawn)))
    found = replace(found, line=drawn[found.line])
    # A guide that follows one road all the way means that road, and not a tunnel that runs under a part of it.
    places = pd.MultiIndex.from_arrays([found.guide, _levels(scene)[found.line]])
    is_followed = found.length >= length[found.guide] - COPY_M
    is_meant = places.isin(places[is_followed]) | ~mask_of(found.guide[is_followed], len(guides))[found.guide]
    return select(found, np.flatnonzero(is_meant))


def _metres_covered(lines: Geometries, guides: Geometries, found: Overlaps) -> Floats:
    """How much of each guide lies along the lines that were found for it. Copies of a road count once."""
    covered = overlaps(guides, lines[np.unique(found.line)], TRACED_M)
    metres = np.zeros(len(guides))
    reached = np.zeros(len(guides))
    is_found = mask_of(found.guide, len(guides))
    for number in np.argsort(covered.start):
        guide = covered.line[number]
        metres[guide] += max(covered.stop[number] - max(covered.start[number], reached[guide]), 0)
        reached[guide] = max(reached[guide], covered.stop[number])
    return metres * is_found


def _check_guides(scene: Scene, guides: Geometries, found: Overlaps, is_partial: Bools) -> None:
    """Refuse a line of `closed_roads` that matches no road, and warn of one that matches only in part."""

    def first_of(which: Bools) -> Text:
        x, y = scene.frame.to_user(shapely.get_coordinates(guides[which.argmax()])[0])
        return Text("({x:.9g}, {y:.9g})", x=x, y=y)

    is_unmatched = ~mask_of(found.guide, len(guides))
    if is_unmatched.any():
        template = (
            "No road runs along the line of `closed_roads` that starts at {start}. The line must lie within "
            "{metres:g} m of its road. Check its CRS and the roads' filter, or close the road again."
        )
        raise InputError("unknown road", template, start=first_of(is_unmatched), metres=TRACED_M)
    if is_partial.any():
        template = (
            "No road runs along a part of the line of `closed_roads` that starts at {start}, and that part closes "
            "nothing. Check whether the roads have changed"
        )
        scene.report.note("closures", template, warning=True, start=first_of(is_partial))


def _without_stretches(scene: Scene, stretches: Overlaps) -> Scene:
    return _with_pieces(scene, np.unique(stretches.line), *_pieces(scene.roads, stretches))


def _pieces(roads: Roads, stretches: Overlaps) -> tuple[list[Floats], list[int], Geometries]:
    """The pieces that the stretches leave of their lines, the line of each piece, and the stretches as geometries."""
    pieces = []
    parent = []
    closed: list[shapely.LineString] = []
    for number in np.unique(stretches.line):
        xy = roads.xy[roads.offsets[number] : roads.offsets[number + 1]]
        own = stretches.line == number
        left, gone = _split(xy, stretches.start[own], stretches.stop[own])
        pieces += left
        parent += [number] * len(left)
        closed += map(shapely.LineString, gone)
    return pieces, parent, np.array(closed, dtype=object)


def _split(xy: Floats, start: Floats, stop: Floats) -> tuple[list[Floats], list[Floats]]:
    """The pieces of a line outside some stretches, and those inside. A stretch that ends near a vertex ends on it."""
    along = np.append(0, norm(np.diff(xy, axis=0)).cumsum())
    limits = np.column_stack([start, stop])
    nearest = along[abs(along - limits[..., None]).argmin(axis=-1)]
    limits = np.where(abs(nearest - limits) <= COPY_M, nearest, limits)
    position = np.union1d(along, limits)
    position = position[np.isin(position, along) | (np.diff(position, prepend=-np.inf) > GRAZE)]  # no point twice
    points = np.column_stack([np.interp(position, along, axis) for axis in xy.T])
    middle = (position[:-1] + position[1:]) / 2
    is_inside = ((middle > limits[:, :1]) & (middle < limits[:, 1:])).any(axis=0)
    changes = [0, *np.flatnonzero(np.diff(is_inside)) + 1, len(middle)]
    outside = [points[first : last + 1] for first, last in pairwise(changes) if not is_inside[first]]
    inside = [points[first : last + 1] for first, last in pairwise(changes) if is_inside[first]]
    return outside, inside


def _with_pieces(scene: Scene, cut: Ints, pieces: list[Floats], parent: list[int], closed: Geometries) -> Scene:
    """The scene with the `cut` lines replaced by their pieces, and without the gaps that lead past what is `closed`."""
    roads = scene.roads
    left = roads.without(np.union1d(cut, gaps_past(roads, closed)))
    if pieces:
        parents = roads.take(np.array(parent))
        offsets = np.cumsum([0, *map(len, pieces)], dtype=np.int64)
        parts = replace(parents, xy=np.concatenate(pieces), offsets=offsets)
        # A bridge that is cut cannot be left at the cut.
        is_old_end = (parts.xy[parts.end_points] == parents.xy[parents.end_points]).all(axis=2)
        left = left.and_then(replace(parts, open_ends=parents.open_ends & is_old_end))
    return replace(scene, roads=left, closed_lines=scene.closed_lines.and_then(roads.take(cut)))


def with_closed_areas(scene: Scene, progress: Progress) -> Scene:
    """Block the ground of `scene.closures`, and cut every road inside them. A road along their boundary stays."""
    roads = scene.roads
    closures = scene.closures
    lines = roads.linestrings()
    cores = shapely.buffer(closures, -GRAZE, join_style="mitre")
    shapely.prepare(cores)
    closure, line = shapely.STRtree(lines).query(cores, predicate="intersects")
    cut = np.unique(line)
    if len(cut):
        rows = np.setdiff1d(roads.row[cut], GAP)
        scene.report.note("closures", "Roads in the closures were cut", rows=Rows.of(scene.road_ids[rows]))
    else:
        scene.report.note("closures", "The closures cut no road; they only block the ground", warning=len(lines) > 0)

    pieces = []
    parent = []
    for done, number in enumerate(cut):
        progress(0.5 * done / len(cut), "Cutting the roads in the closures")
        near = closure[line == number]
        left = _outside(roads.xy[roads.offsets[number] : roads.offsets[number + 1]], closures[near], cores[near])
        pieces += left
        parent += [number] * len(left)
    closed = lines[:0]
    if (roads.row == GAP).any():
        is_road = roads.row[line] != GAP
        closed = single_parts(shapely.intersection(lines[line[is_road]], closures[closure[is_road]]))[0]
    scene = _with_pieces(scene, cut, pieces, parent, closed[shapely.length(closed) > 0])
    obstacles = unite(np.concatenate([scene.obstacles, closures]), progress.part(0.5, 1))
    return replace(scene, obstacles=obstacles, lasting_obstacles=scene.obstacles)


def _outside(xy: Floats, closures: Geometries, cores: Geometries) -> list[Floats]:
    """The pieces of one line. It goes segment by segment, since an overlay may reorder a line that crosses itself."""
    segments = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    meets = shapely.intersects(cores[:, None], segments)
    pieces: list[list[Floats]] = []
    for number, (start, end) in enumerate(pairwise(xy)):
        spans = [(start, end)]
        if meets[:, number].any():
            spans = _spans(shapely.difference(segments[number], shapely.union_all(closures[meets[:, number]])), start)
        for first, last in spans:
            if pieces and (pieces[-1][-1] == first).all():
                pieces[-1].append(last)
            else:
                pieces.append([first, last])
    return [np.array(piece) for piece in pieces]


def _spans(left: shapely.Geometry, start: Floats) -> list[tuple[Floats, Floats]]:
    """The parts of a straight segment, each by its two ends, in order from `start`."""

    def distance(point: Floats) -> float:
        return float(np.hypot(*(point - start)))

    parts = [
        sorted(shapely.get_coordinates(part), key=distance) for part in shapely.get_parts(left) if part.length > GRAZE
    ]
    return sorted(((points[0], points[-1]) for points in parts), key=lambda span: distance(span[0]))
