"""Whose quickest path needs each part of the roads, and the tests that tell who would keep a way without it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import slices
from ..arrays.records import stack
from ..arrays.sparse import from_entries
from ..arrays.types import Bools, Floats, Ints
from ..inputs.built_up import blocked_ground
from ..model.path_tree import NO_STEP, PathTree
from ..model.solver import TimeSurface
from ..runtime.progress import Progress
from ..search.trees import marked_ancestors
from .detours import KnownWays, route_steps
from .knock_on import NO_JOINT, KnockOn
from .options import inclusive
from .path_trees import ROUTES_AT_ONCE, one_search
from .stretches import Features
from .travel import Travel

ON_LINE = -1  # the position of a route that takes public transport, for which no detour is known

# A bound takes the parts that close and some demand points. It returns those for whom it finds no way within the limit.
Bound = Callable[[Ints, Ints, Progress], Ints]


@dataclass(frozen=True)
class RoadUsers:
    """The quickest paths of N demand points, with all roads open."""

    minutes: Floats  # (N,)
    on_part: csr_array  # (parts of the roads, N) whose path runs on each part
    may_need: csr_array  # (parts of the roads, N) whose path may be lost when each part closes
    by_clock: Bools  # (N,) the time comes from a timetable, and so rests on the routes of other minutes too
    bounds: tuple[Bound, ...] = ()  # the cheapest first


def find_users(
    travel: Travel, surface: TimeSurface, xy: Floats, delays: Floats, limit: float, parts: Features, progress: Progress
) -> RoadUsers:
    """Follow the paths of the demand points at `xy` on a surface, whose facilities have these delays."""
    scene = travel.session.scene
    minutes = surface.at(xy, progress.part(0, 0.2))[0]
    if np.isinf(minutes).all() or not len(scene.roads.row):
        nobody = csr_array((len(parts.row), len(xy)))
        return RoadUsers(minutes, nobody, nobody, np.zeros(len(xy), dtype=bool))
    knock_on = KnockOn.of(parts.lines, len(parts.row))
    if scene.terrain is None or scene.transit is not None:
        return _by_routes(travel, surface, xy, minutes, delays, limit, parts, knock_on, progress.part(0.2, 1))
    searched = one_search(surface, progress.part(0.2, 0.4))
    detours = searched.detours(xy, parts.under, inclusive(limit), progress.part(0.4, 0.9))
    return _by_tree(detours, minutes, limit, knock_on)


def _by_tree(detours: Any, minutes: Floats, limit: float, knock_on: KnockOn) -> RoadUsers:
    """Read the users from the tree of the terrain solver's `detours`, which also bound the times."""
    tree: PathTree = detours.tree
    steps = tree.steps
    on_part = _on_paths(tree, detours.steps_on_stretches)
    # A path does more than go on along one road at its two ends, off the roads, and where it changes road or vehicle.
    changes = (steps.parent == NO_STEP) | (steps.road < 0) | (np.arange(len(steps)) < len(minutes))
    changes |= (steps.road != steps.road[steps.parent]) | (steps.riding != steps.riding[steps.parent])
    step = np.flatnonzero(changes)
    came_from = np.where(steps.parent[step, None] == NO_STEP, steps.start[step], steps.end[steps.parent[step]])
    joint = knock_on.joint_at(np.vstack([came_from, steps.start[step], steps.end[step]]))
    pairs = np.array([joint, np.tile(step, 3)])[:, joint != NO_JOINT]
    at_joint = _on_paths(tree, _incidence(pairs, (len(knock_on.xy), len(steps))))

    def bound(times: Callable[[Ints, Floats, Ints, Progress], Floats]) -> Bound:
        def may_lose(closed: Ints, points: Ints, progress: Progress) -> Ints:
            barred = knock_on.xy[knock_on.joints[closed].indices]
            return points[times(knock_on.rows[closed].indices, barred, points, progress) > inclusive(limit)]

        return may_lose

    may_need = knock_on.rows @ on_part + knock_on.joints @ at_joint
    bounds = bound(detours.by_known_ways), bound(detours.by_search)
    return RoadUsers(minutes, on_part, may_need, np.zeros(len(minutes), dtype=bool), bounds)


def _on_paths(tree: PathTree, of_steps: csr_array) -> csr_array:
    """Turn a matrix with a column for each step into one with a column for each point, whose path has those steps."""
    parent = tree.steps.parent
    by_step = of_steps.T.tocsr().astype(bool).astype(np.float32)
    # A step adds nothing if its parent has all that it has.
    shared = by_step.multiply(by_step[parent]).sum(axis=1).ravel() * (parent != NO_STEP)
    reached = np.flatnonzero(np.isfinite(tree.minutes))
    point, step = marked_ancestors(parent, np.diff(by_step.indptr) > shared, reached)
    return csr_array(by_step.T @ _incidence(np.array([step, reached[point]]), (len(parent), len(tree.minutes))))


def _by_routes(
    travel: Travel,
    surface: TimeSurface,
    xy: Floats,
    minutes: Floats,
    delays: Floats,
    limit: float,
    parts: Features,
    knock_on: KnockOn,
    progress: Progress,
) -> RoadUsers:
    """Trace everyone's route. The routes and the roads are the known ways that bound the times."""
    scene = travel.session.scene
    towards = travel.towards
    reached = np.flatnonzero(np.isfinite(minutes))
    margin = np.zeros(len(xy))  # by which each route is quicker than `minutes`, as a straightened route is on terrain
    on_line = np.zeros(len(xy), dtype=bool)
    on_parts = []
    at_joints = []
    steps = []
    homes = []
    goals = []
    set_out = []
    for batch in slices(len(reached), ROUTES_AT_ONCE):
        some = reached[batch]
        part = progress.part(batch.start / len(reached), batch.stop / len(reached))
        on_route, facility, found = surface.routes(xy[some], part)
        routes = parts.renumbered([route for route in found if route is not None])
        margin[some] = np.maximum(minutes[some] - on_route, 0)
        used = [np.unique(route.road[route.road >= 0]) for route in routes]
        on_parts.append([np.concatenate(used).astype(np.int64), some.repeat([len(each) for each in used])])
        route, joint = knock_on.joints_of(routes)
        at_joints.append([joint, some[route]])
        on_line[some] = [bool(route.line_rides) for route in routes]
        direct = np.flatnonzero(~on_line[some])
        if not len(direct):
            continue
        more, first, last = route_steps(
            scene, [routes[each] for each in direct], (some if towards else facility)[direct]
        )
        steps.append(more)
        homes.append(first if towards else last)
        goals.append(last if towards else first)
        set_out.append(delays[facility[direct]])
    on_part = _incidence(np.hstack(on_parts), (len(parts.row), len(xy)))
    at_joint = _incidence(np.hstack(at_joints), (len(knock_on.xy), len(xy)))
    may_need = knock_on.rows @ on_part + knock_on.joints @ at_joint
    users = RoadUsers(minutes, on_part, may_need, on_line & (scene.transit is not None and scene.transit.by_clock))
    if not steps:
        return users
    direct = reached[~on_line[reached]]
    position = np.full(len(xy), ON_LINE)
    position[direct] = np.arange(len(direct))
    ground = blocked_ground(scene, travel.session.locator.ground)
    ends = np.vstack(homes), np.vstack(goals), np.concatenate(set_out)
    ways = KnownWays(replace(scene, roads=parts.lines), ground, knock_on, towards, stack(steps), *ends, limit)

    def may_lose(closed: Ints, points: Ints, progress: Progress) -> Ints:
        is_known = position[points] != ON_LINE
        known = points[is_known]
        return np.append(points[~is_known], known[ways.may_lose(closed, position[known], margin[known])])

    return replace(users, bounds=(may_lose,))


def _incidence(pairs: Ints, shape: tuple[int, int]) -> csr_array:
    return from_entries(np.ones(pairs.shape[1], dtype=np.float32), pairs[0], pairs[1], shape)
