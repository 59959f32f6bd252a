"""The roads that are walked and those that are ridden, as two layouts, and where one gets from one to the other."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..arrays.idioms import rows
from ..arrays.types import Bools, Ints
from ..model import Roads
from ..runtime.progress import Progress
from ..search.graphs import components
from .ground import Ground
from .layout import UNUSED, Layout, Mesh, lay_out, split_lines


@dataclass(frozen=True)
class Layouts:
    """The walked and the ridden roads. One boards and alights at the `transfers`, and at any open point of `ride`."""

    foot: Layout  # at the walk speeds and two-way but for ferries, with the obstacles' boundaries
    ride: Layout  # without boundaries, but split where it meets them
    transfers: Ints  # (N, 2) a vertex of each, at one place
    is_needed: Bools  # (N,) False where boarding or alighting at the next vertex is always as quick


def build_layouts(roads: Roads, ground: Ground, progress: Progress, *, needed_only: bool = False) -> Layouts:
    """Each layout connects as it would if its lines were the only ones.

    With `needed_only`, the foot layout leaves out the roads that are no better than ground of one speed beside them.
    """
    whole, point = split_lines(roads, ground, progress)
    walked = np.isfinite(roads.walk_alpha)
    ridden = roads.ridden
    foot, ride = (_apart(whole, roads, lines) for lines in (walked, ridden))
    line_of_point = np.arange(len(roads.alpha)).repeat(np.diff(roads.offsets))
    foot_point, ride_point = np.full((2, len(point)), UNUSED)
    foot_point[point[walked[line_of_point]]] = foot.drawn[walked[line_of_point]]
    ride_point[point[ridden[line_of_point]]] = ride.drawn[ridden[line_of_point]]
    shared = np.flatnonzero((foot_point != UNUSED) & (ride_point != UNUSED))
    in_foot, in_ride = np.zeros((2, len(foot.xy)), dtype=bool)
    in_foot[foot.ends] = in_foot[foot.boundary] = in_ride[ride.ends] = True
    same = np.flatnonzero(in_foot & in_ride)
    shared = shared[foot_point[shared] != ride_point[shared]]
    transfers = np.column_stack([np.append(foot_point[shared], same), np.append(ride_point[shared], same)])

    progress(0.85, "Finding enclosed ground")
    foot_walkable = foot.walkable(roads, walked, ground)
    ride_walkable = ride.walkable(roads, ridden, ground)
    ride_walkable[transfers[foot_walkable[transfers[:, 0]], 1]] = True
    if needed_only:
        is_junction = np.zeros(len(foot.xy), dtype=bool)
        is_junction[transfers[:, 0]] = True
        inner = np.delete(point, roads.end_points.ravel())
        passed = inner[np.bincount(point)[inner] == 1]  # by one line, which may be boarded at its ends as well
        is_junction[foot_point[passed[foot_point[passed] != UNUSED]]] = False
        foot = foot.only(~_is_idle(foot, roads, foot_walkable, is_junction, ground))
    # Where a walkway that cannot be left meets the ride, the traveller cannot shift the change either.
    ride_pinned = ride.pinned()
    ride_pinned[transfers[~foot_walkable[transfers[:, 0]], 1]] = True

    foot_layout, foot_number = lay_out(foot, roads.as_walked(), foot_walkable, foot.pinned(), ground)
    ride_layout, ride_number = lay_out(
        replace(ride, boundary=ride.boundary[:0]), roads, ride_walkable, ride_pinned, ground
    )
    is_needed = ~np.isin(transfers[:, 0], _mid_street(whole, roads))
    transfers = np.column_stack([foot_number[transfers[:, 0]], ride_number[transfers[:, 1]]])
    is_used = (transfers != UNUSED).all(axis=1)
    return Layouts(foot_layout, ride_layout, transfers[is_used], is_needed[is_used])


def _mid_street(mesh: Mesh, roads: Roads) -> Ints:
    """Return the vertices that only one passage passes, on which the ride is at least as quick as the walk.

    Whoever walks to such a vertex and rides on could have boarded at the vertex before. Alighting is the mirror image.
    """
    is_street = roads.anywhere & roads.ridden & ~roads.carried & (roads.alpha <= roads.walk_alpha)
    streets = np.flatnonzero(~mesh.open & is_street[mesh.line])
    leaving, arriving = np.full((2, len(mesh.xy)), UNUSED)
    leaving[mesh.ends[streets, 0]] = mesh.line[streets]
    arriving[mesh.ends[streets, 1]] = mesh.line[streets]
    degree = np.bincount(np.append(mesh.ends, mesh.boundary), minlength=len(mesh.xy))
    return np.flatnonzero((degree == 2) & (leaving == arriving) & (leaving != UNUSED))


def _apart(mesh: Mesh, roads: Roads, lines: Bools) -> Mesh:
    """The mesh of some lines. A restricted one meets the others only where one of these same lines has a vertex."""
    size = len(mesh.xy)
    on_free_line = np.zeros(len(mesh.xy), dtype=bool)
    on_free_line[mesh.drawn[(lines & roads.anywhere).repeat(np.diff(roads.offsets))]] = True
    own = np.where(on_free_line, 0, size) + np.arange(size)  # every vertex has a copy that is off the others' mesh
    mesh = mesh.only(lines[mesh.line])
    ends = np.where(roads.anywhere[mesh.line, None], mesh.ends, own[mesh.ends])
    return replace(mesh, xy=np.concatenate([mesh.xy, mesh.xy]), ends=ends, drawn=own[mesh.drawn])


def _is_idle(foot: Mesh, roads: Roads, walkable: Bools, is_junction: Bools, ground: Ground) -> Bools:
    """Which segments no walker needs: they are no quicker than the ground, and one can walk beside them.

    A bridge or tunnel is judged as a whole, since it cannot be left midway. It stays if a ride is joined on it.
    """
    is_slow = roads.walk_alpha[foot.line] >= 1
    barred = np.flatnonzero(~foot.open)
    ends = rows(foot.ends, barred)
    start = rows(foot.xy, ends[:, 0])
    end = rows(foot.xy, ends[:, 1])
    # A line that can be joined anywhere is barred only where its middle lies in an obstacle, so it needs no test.
    needed = roads.anywhere[foot.line[barred]] | ~is_slow[barred] | (is_junction & ~walkable)[ends].any(axis=1)
    needed[~needed] = ground.inside(start[~needed])
    needed[~needed] = ground.inside(end[~needed])
    needed[~needed] = ~ground.clear(start[~needed], end[~needed])
    segment, side = np.nonzero(~walkable[ends])
    size = len(barred) + len(foot.xy)
    structure = components(segment, len(barred) + ends[segment, side], size)[: len(barred)]
    idle = is_slow.copy()
    idle[barred] = ~np.isin(structure, structure[needed])
    return idle


def mixed_roads(roads: Roads, ground: Ground, only_rows: Ints | None = None) -> Roads:
    """The roads, and a walked copy of each that is one-way or quicker on foot, unless the ground beside it will do.

    With `only_rows`, only the roads at those positions of `Scene.road_ids` get a copy.
    """
    helps = np.isfinite(roads.walk_alpha) & (
        ~(roads.forward & roads.backward | roads.carried) | (roads.walk_alpha < roads.alpha)
    )
    if only_rows is not None:
        helps &= np.isin(roads.row, only_rows)
    walked = roads.take(np.flatnonzero(helps)).on_foot()
    needed = ~walked.anywhere | (walked.alpha < 1)
    needed[shapely.STRtree(walked.linestrings()).query(ground.polygons, predicate="intersects")[1]] = True
    return roads.and_then(walked.take(np.flatnonzero(needed)))
