"""The roads as short straight pieces, each with its time in either direction."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import spsolve

from ...arrays.idioms import cheapest, expand, rows, run_starts
from ...arrays.records import stack
from ...arrays.sparse import from_entries
from ...arrays.types import Bools, Floats, Ints
from ...geometry.layout import SEALED, Layout
from ...geometry.vectors import norm, point_keys
from ...model import Scene
from ...model.terrain import BICYCLING, MOTORIZED, WALKING
from ...model.trip import FASTEST_WALK_KMH
from ...runtime.progress import Progress
from ...search.graphs import components
from ..grid.slope import minutes_for
from ..land.land import ROUGH, Land, Pieces

PIECES_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Stretches:
    """S pieces of road.

    Where an array has two columns, the first is for travel from `start` to `end`, and the second for the way back.
    Pieces in a row are mostly alike, so some values are kept only once for each of R runs of like pieces.
    """

    start: Floats  # (S, 2)
    end: Floats  # (S, 2)
    nodes: Ints  # (S, 2) at the start and the end
    row: Ints  # position in Scene.road_ids
    open: Bools  # can be joined and left on foot at any point
    riding: Bools  # (S, 2)
    minutes: Floats  # (S, 2) infinite where it may not be travelled
    run: Ints
    level: Floats  # (R, 2) the heights of the ends of a bridge, tunnel or ferry; NaN for a road on the ground
    push_kmh: Floats  # (R,) of a bicycle; 0 where it is not walked
    kmh: Floats  # (R, 2) on the flat
    mode: Ints  # (R, 2)

    def then(self, others: Stretches) -> Stretches:
        """Return these pieces, followed by others."""
        return stack([self, replace(others, run=others.run + np.int32(len(self.kmh)))])

    def pieces(self, land: Land, way: Ints, start: Floats, end: Floats, parts: int) -> Pieces:
        """Split steps along some of the stretches where their slope changes."""
        pieces = land.pieces(start, end, parts, with_cover=False)
        level = rows(self.level, self.run[way])
        raised = np.flatnonzero(~np.isnan(level[:, 0])[pieces.step])
        step = pieces.step[raised]
        first, last, origin = *level[step].astype(float).T, self.start[way[step]]
        grade = (last - first) / norm(self.end[way[step]] - origin)
        begins = norm(start[step] - origin)
        ends = norm(end[step] - origin)
        pieces.height[raised] = first + grade * (begins + (ends - begins) * pieces.share[raised])
        pieces.rise[raised] = grade * np.sign(ends - begins) * pieces.metres[raised]
        return pieces


@dataclass(frozen=True)
class Roadway:
    """The nodes and the pieces of one layout."""

    xy: Floats  # (V, 2) the layout's vertices, then the points that cut its segments
    walkable: Bools  # (V,) a walker can step between the node and the ground
    ways: Stretches
    first_way: Ints  # (segments + 1,) each segment's pieces are a run, in order


def cut(xy: Floats, ends: Ints, count: Ints) -> tuple[Floats, Ints, Ints]:
    """Cut segments into `count` equal pieces.

    Returns the vertices with the new ones last, the pieces, and their segments.
    """
    segment, part = expand(np.zeros_like(count), count)
    is_new = part > 0
    start = rows(xy, ends[segment[is_new], 0])
    new_xy = start + (rows(xy, ends[segment[is_new], 1]) - start) * (part / count[segment])[is_new, None]
    pieces = rows(ends, segment).astype(np.int64)
    pieces[is_new, 0] = pieces[np.flatnonzero(is_new) - 1, 1] = len(xy) + np.arange(len(new_xy))
    return np.concatenate([xy, new_xy]), pieces, segment


def cells_along(metres: Floats, cell_m: float) -> Ints:
    """Return how many pieces of at most a cell each length needs."""
    return np.maximum(np.ceil(metres / cell_m), 1).astype(np.int64)


def lay_ways(scene: Scene, layout: Layout, land: Land, cell_m: float, walks_too: Bools, progress: Progress) -> Roadway:
    """Cut a layout's roads into timed pieces.

    `layout.row` holds positions among the scene's lines. The lines in `walks_too` are also walked, both ways.
    """
    roads = scene.roads
    is_street = layout.anywhere & np.isin(roads.row[layout.row], scene.built_up.rows)
    count = np.where(layout.open | is_street, cells_along(layout.length, cell_m), 1)
    xy, nodes, segment = cut(layout.xy, layout.ends, count)
    line = layout.row[segment]
    ridden = layout.ridden[segment]
    kmh = scene.offroad_speed / layout.alpha[segment]
    walk_kmh = scene.offroad_speed / roads.walk_alpha[line]
    # A ferry carries its walkers, and its bicycles.
    is_carried = roads.carried[line] | (~roads.anywhere[line] & (walk_kmh > FASTEST_WALK_KMH))
    walk_mode = np.where(is_carried, MOTORIZED, WALKING)
    own_mode = np.append(scene.facts.mode, -1)[roads.row[line]]
    riding_mode = np.where(own_mode > WALKING, own_mode, BICYCLING if scene.trip.vehicle == "bicycle" else MOTORIZED)
    mode = np.where(ridden & ~is_carried, riding_mode, walk_mode).astype(np.uint8)
    level: NDArray[Any] = np.full(nodes.shape, np.nan, dtype=np.float32)  # as fine as the heights themselves
    raised = np.flatnonzero(~roads.anywhere[line])
    if not land.is_level:
        level[raised] = _span_heights(scene, layout, land)[layout.ends[segment[raised]]]
    ways = Stretches(
        start=rows(xy, nodes[:, 0]),
        end=rows(xy, nodes[:, 1]),
        nodes=nodes.astype(np.int32),
        row=roads.row[line].astype(np.int32),
        open=layout.open[segment],
        run=np.arange(len(nodes), dtype=np.int32),
        level=level,
        push_kmh=walk_kmh,
        kmh=np.column_stack([kmh, kmh * layout.two_way[segment]]),
        mode=np.column_stack([mode, mode]),
        riding=np.column_stack([ridden, ridden]),
        minutes=np.empty(nodes.shape),
    )
    options = [ways]
    if walks_too.any():
        both = {
            "kmh": walk_kmh * (walks_too & ~roads.carried)[line],
            "mode": walk_mode,
            "riding": np.zeros_like(ridden),
            "minutes": np.empty(len(line)),
        }
        options.append(replace(ways, **{name: np.column_stack([values, values]) for name, values in both.items()}))
    _time(options, land, progress)
    if walks_too.any():
        on_foot = options[1].minutes < ways.minutes
        ways = replace(
            ways, **{name: np.where(on_foot, getattr(options[1], name), getattr(ways, name)) for name in both}
        )
    walkable = np.append(layout.piece != SEALED, layout.open.repeat(count - 1))
    return Roadway(xy, walkable, _in_runs(ways), np.append(0, count.cumsum()))


def _in_runs(ways: Stretches) -> Stretches:
    """Join the runs of like pieces, where each piece is still a run of its own."""
    is_first = run_starts(ways.push_kmh) | ~np.isnan(ways.level[:, 0])
    for values in (np.isnan(ways.level[:, 0]), *ways.kmh.T, *ways.mode.T):
        is_first |= run_starts(values)
    first = np.flatnonzero(is_first)
    kept = {name: rows(getattr(ways, name), first) for name in ("level", "push_kmh", "kmh", "mode")}
    return replace(ways, run=is_first.cumsum(dtype=np.int32) - 1, **kept)


def _time(options: list[Stretches], land: Land, progress: Progress) -> None:
    """Fill in the minutes of several ways of travelling the same pieces, each of which is a run of its own."""
    ways = options[0]
    for first in range(0, len(ways.row), PIECES_AT_ONCE):
        progress(first / len(ways.row), "Timing the roads")
        some = np.arange(first, min(first + PIECES_AT_ONCE, len(ways.row)))
        pieces = ways.pieces(land, some, ways.start[some], ways.end[some], ROUGH)
        way = some[pieces.step]
        slope = pieces.slope
        for option in options:
            for side, sign in enumerate((1, -1)):
                kmh = np.where(option.kmh[way, side] > 0, option.kmh[way, side], 1)
                factor = land.slopes.by_mode(sign * slope, option.mode[way, side], kmh, option.push_kmh[way])
                minutes = np.bincount(pieces.step, minutes_for(pieces.metres, kmh) * factor, len(some))
                option.minutes[some, side] = np.where(option.kmh[some, side] > 0, minutes, np.inf)


def _span_heights(scene: Scene, layout: Layout, land: Land) -> Floats:
    """Return each vertex's height, where a line that cannot be joined runs straight between its ends on the ground.

    The parts of a walked bridge or tunnel run straight together. A motorway comes down to the ground at the end of each
    of its lines, since nothing tells it from a tunnel, and only its profile depends on that.
    """
    heights = land.sample(layout.xy).height
    roads = scene.roads
    size = len(layout.xy)
    is_span = ~roads.anywhere[layout.row]
    on_ground = layout.piece != SEALED
    on_ground[layout.ends[~is_span]] = True
    degree = np.bincount(layout.ends.ravel(), minlength=size)
    on_ground |= degree < 2
    is_motorway = is_span & np.isinf(roads.walk_alpha[layout.row]) & ~roads.open_ends[layout.row].any(axis=1)
    line_ends = roads.xy[roads.end_points[np.unique(layout.row[is_motorway])]]
    on_ground |= np.isin(point_keys(layout.xy), point_keys(line_ends))
    ends = layout.ends[is_span]
    length = layout.length[is_span]
    # A side branch that leads nowhere has no say in the height of the junction that it leaves.
    is_junction = ~on_ground & (degree > 2)
    if is_junction.any():
        is_side_end = _side_ends(layout.xy, ends, on_ground, on_ground & (degree == 1))
        heights[is_junction] = _stretched(heights, on_ground & ~is_side_end, ends, length)[is_junction]
    return _stretched(heights, on_ground | is_junction, ends, length)


def _side_ends(xy: Floats, spans: Ints, on_ground: Bools, is_dead_end: Bools) -> Bools:
    """Return each structure's dead ends, except the farthest apart that it needs to have two ends on the ground."""
    structure = components(spans[:, 0], spans[:, 1], len(xy))
    is_side_end = is_dead_end.copy()
    for wanted in (1, 2):
        is_kept = on_ground & ~is_side_end
        count = np.bincount(structure, is_kept, len(xy))
        counted = np.where(count[structure] > 0, is_kept, is_side_end)
        sums = np.column_stack([np.bincount(structure, counted * along, len(xy)) for along in xy.T])
        middle = sums / np.maximum(np.bincount(structure, counted, len(xy)), 1)[:, None]
        offered = np.flatnonzero(is_side_end & (count[structure] < wanted))
        is_side_end[offered[cheapest(structure[offered], -norm(xy[offered] - middle[structure[offered]]))]] = False
    return is_side_end


def _stretched(heights: Floats, is_fixed: Bools, spans: Ints, length: Floats) -> Floats:
    """Make each height that is not fixed the mean of its neighbours' heights, in which nearer neighbours weigh more.

    The ground's faint pull settles loops.
    """
    size = len(heights)
    aloft = np.flatnonzero(~is_fixed)
    heights = heights.copy()
    if not len(aloft):
        return heights
    (tail, head) = np.concatenate([spans, spans[:, ::-1]]).T
    weight = np.tile(1 / length, 2)
    links = from_entries(weight, tail, head, (size, size))[aloft]
    pull = 1e-12
    own = np.arange(len(aloft))
    totals = from_entries(np.bincount(tail, weight, size)[aloft] + pull, own, own)
    heights[aloft] = spsolve((totals - links[:, aloft]).tocsc(), links @ (heights * is_fixed) + pull * heights[aloft])
    return heights
