"""Finding the roads whose closure puts the most people beyond a limit.

Each road waits in a queue under a bound on what it can cost. At first that is the people whose route may need it.
The road at the head of the queue has its bound tightened by detours and, when it heads the queue again, is closed in
earnest. A road that heads the queue with its true cost is the worst of all that are left.
"""

from __future__ import annotations

import heapq
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..arrays.idioms import slices
from ..arrays.records import stack
from ..arrays.sparse import from_entries
from ..arrays.types import Bools, Floats, Ints
from ..inputs.built_up import blocked_ground
from ..inputs.closures import close_rows
from ..model import Scene
from ..report import QuietReport
from ..results.session import Session
from ..runtime.progress import Progress
from .detours import KnownWays, route_steps
from .knock_on import KnockOn
from .options import inclusive
from .people import People
from .travel import Travel

ROUTES_AT_ONCE = 2000
ON_LINE = -1  # the position of a route that takes public transport, for which no detour is known
TRUE_COST, BY_DETOURS, BY_USERS = range(3)  # what a road's place in the queue rests on


@dataclass(frozen=True)
class Closure:
    """What closing one road costs."""

    rows: Ints  # its positions in Scene.road_ids, which share one id
    users: float  # the people whose quickest route runs on it, or needs it to get onto another road
    lost: float  # were within the limit, and are no longer
    added_minutes: float  # summed over the users who still have a way


@dataclass(frozen=True)
class Ranking:
    """The worst closures that were found, the worst first."""

    closures: list[Closure]
    bound: float  # the most that any road can cost that was not closed in earnest
    examined: int  # the roads that were
    minutes: Floats  # everyone's time with all roads open
    by_clock: float  # the people within the limit whose time comes from a timetable. They are part of `bound`


@dataclass(frozen=True)
class _Routes:
    """The quickest routes of N demand points, with all roads open."""

    minutes: Floats  # (N,)
    on_row: csr_array  # (rows of the roads, N) whose route runs on each row
    may_need: csr_array  # (rows of the roads, N) whose route may be lost when each row closes
    ways: KnownWays | None  # of the routes without public transport; None if none of those may need a road
    position: Ints  # (N,) among the routes of `ways`, or ON_LINE
    by_clock: Bools  # (N,) the time comes from a timetable, and so rests on the routes of other minutes too
    margin: Floats  # (N,) by which the route is quicker than `minutes`, as a straightened route is on terrain

    def may_lose(self, rows: Ints, points: Ints) -> Ints:
        """Find the demand points that have no known way within the limit once the rows are closed."""
        if self.ways is None:
            return points
        is_known = self.position[points] != ON_LINE
        known = points[is_known]
        return np.append(points[~is_known], known[self.ways.may_lose(rows, self.position[known], self.margin[known])])


@dataclass(frozen=True)
class RoadSearch:
    """`reopen` gives the session for another scene."""

    travel: Travel
    demand: People
    facilities: Floats
    limit: float
    reopen: Callable[[Scene], Session]

    def worst(self, count: int, seconds: float, progress: Progress) -> Ranking:
        """The time runs from when the routes are known. The first `count` closures are tried whatever it is."""
        scene = self.travel.session.scene
        people = self.demand.count
        road_of_row = pd.factorize(scene.road_ids.astype(str))[0]
        routes = self._routes(progress.part(0, 0.3))
        minutes = routes.minutes
        is_covered = minutes <= inclusive(self.limit)
        count_of_rows = len(road_of_row)
        rows_of_road = from_entries(np.ones(count_of_rows), road_of_row, np.arange(count_of_rows), (count_of_rows,) * 2)
        users = (rows_of_road @ routes.may_need).astype(bool)
        queue = [(-most, BY_USERS, road) for road, most in enumerate((users @ (people * is_covered)).tolist()) if most]
        heapq.heapify(queue)
        closures: dict[int, Closure] = {}
        began = time.monotonic()
        settled = 0
        while queue and settled < count:
            used = (time.monotonic() - began) / seconds if seconds else 1
            if used >= 1 and len(closures) >= count:
                break
            part = progress.part(*[0.3 + 0.69 * min(max(used, settled / count), 1)] * 2)
            part(0, "Closing one road after another")
            _, kind, road = heapq.heappop(queue)
            rows = np.flatnonzero(road_of_row == road)
            using = users.indices[users.indptr[road] : users.indptr[road + 1]]
            if kind == TRUE_COST:
                settled += 1
                continue
            if kind == BY_USERS:
                most = float(people[routes.may_lose(rows, using[is_covered[using]])].sum())
            else:
                closures[road] = self._closed(rows, np.union1d(using, np.flatnonzero(routes.by_clock)), routes, part)
                most = closures[road].lost
            if most:
                heapq.heappush(queue, (-most, kind - 1, road))
        costly = sorted(
            (each for each in closures.values() if each.lost), key=lambda each: (-each.lost, -each.added_minutes)
        )
        bound = max((-most for most, kind, _ in queue if kind != TRUE_COST), default=0.0)
        by_clock = float(people[is_covered & routes.by_clock].sum())
        return Ranking(costly[:count], bound + by_clock, len(closures), minutes, by_clock)

    def _routes(self, progress: Progress) -> _Routes:
        session = self.travel.session
        scene = session.scene
        towards = self.travel.towards
        xy = self.demand.xy
        surface = self.travel.surface(self.facilities, progress.part(0, 0.1))
        minutes = surface.at(xy, progress.part(0.1, 0.2))[0]
        reached = np.flatnonzero(np.isfinite(minutes))
        margin = np.zeros(len(xy))
        on_line = np.zeros(len(xy), dtype=bool)
        position = np.full(len(xy), ON_LINE)
        row_count = len(scene.road_ids)
        if not len(reached) or not len(scene.roads.row):
            nobody = csr_array((row_count, len(xy)))
            return _Routes(minutes, nobody, nobody, None, position, on_line, margin)
        knock_on = KnockOn.of(scene.roads, row_count)
        on_rows = []
        at_joints = []
        steps = []
        homes = []
        goals = []
        for batch in slices(len(reached), ROUTES_AT_ONCE):
            some = reached[batch]
            part = progress.part(0.2, 1).part(batch.start / len(reached), batch.stop / len(reached))
            on_route, facility, found = surface.routes(xy[some], part)
            routes = [route for route in found if route is not None]
            margin[some] = np.maximum(minutes[some] - on_route, 0)
            used = [np.unique(route.road[route.road >= 0]) for route in routes]
            on_rows.append([np.concatenate(used).astype(np.int64), some.repeat([len(each) for each in used])])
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
        on_row = _incidence(np.hstack(on_rows), (row_count, len(xy)))
        at_joint = _incidence(np.hstack(at_joints), (len(knock_on.xy), len(xy)))
        may_need = knock_on.rows @ on_row + knock_on.joints @ at_joint
        by_clock = on_line & (scene.transit is not None and scene.transit.by_clock)
        if not steps:
            return _Routes(minutes, on_row, may_need, None, position, by_clock, margin)
        direct = reached[~on_line[reached]]
        position[direct] = np.arange(len(direct))
        ends = np.vstack(homes), np.vstack(goals)
        ground = blocked_ground(scene, session.locator.ground)
        ways = KnownWays(scene, ground, knock_on, towards, stack(steps), *ends, self.limit)
        return _Routes(minutes, on_row, may_need, ways, position, by_clock, margin)

    def _closed(self, rows: Ints, points: Ints, routes: _Routes, progress: Progress) -> Closure:
        """Close the rows, and time the demand points that may need them."""
        scene = replace(close_rows(self.travel.session.scene, rows), report=QuietReport())
        travel = replace(self.travel, session=self.reopen(scene))
        people = self.demand.count[points]
        limit = inclusive(self.limit)
        before = routes.minutes[points]
        after = travel.quickest(self.demand.xy[points], self.facilities, progress)[0]
        added = np.where(np.isfinite(after), np.maximum(after - before, 0), 0)
        lost = people[(before <= limit) & (after > limit)].sum()
        is_user = np.isin(points, routes.on_row[rows].indices) | (after > inclusive(before))
        return Closure(rows, float(people[is_user].sum()), float(lost), float(people @ added))


def _incidence(pairs: Ints, shape: tuple[int, int]) -> csr_array:
    return from_entries(np.ones(pairs.shape[1]), pairs[0], pairs[1], shape)
