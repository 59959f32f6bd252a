"""Finding the roads whose closure puts the most people beyond a limit.

Each road waits in a queue under a bound on what it can cost. At first that is the people whose route uses it. The road
at the head of the queue has its bound tightened by detours and, when it heads the queue again, is closed in earnest. A
road that heads the queue with its true cost is the worst of all that are left.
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
from ..model import Scene
from ..report import QuietReport
from ..results.session import Session
from ..runtime.progress import Progress
from .detours import KnownWays, route_steps
from .options import inclusive
from .population import People
from .travel import Travel

ROUTES_AT_ONCE = 2000
TRUE_COST, BY_DETOURS, BY_USERS = range(3)  # what a road's place in the queue rests on


@dataclass(frozen=True)
class Closure:
    """What closing one road costs."""

    rows: Ints  # its positions in Scene.road_ids, which share one id
    users: float  # the people whose quickest route runs on it
    lost: float  # were within the limit, and are no longer
    added_minutes: float  # summed over the users who still have a way


@dataclass(frozen=True)
class Ranking:
    """The worst closures that were found, the worst first."""

    closures: list[Closure]
    bound: float  # the most that any road can cost that was not closed in earnest
    examined: int  # the roads that were
    minutes: Floats  # everyone's time with all roads open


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
        minutes, users, may_lose = self._routes(road_of_row, progress.part(0, 0.3))
        is_covered = minutes <= inclusive(self.limit)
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
                at_risk = using[is_covered[using]]
                most = float(people[at_risk[may_lose(rows, at_risk)]].sum())
            else:
                closures[road] = self._closed(rows, using, minutes[using], part)
                most = closures[road].lost
            if most:
                heapq.heappush(queue, (-most, kind - 1, road))
        costly = sorted(
            (each for each in closures.values() if each.lost), key=lambda each: (-each.lost, -each.added_minutes)
        )
        bound = max((-most for most, kind, _ in queue if kind != TRUE_COST), default=0.0)
        return Ranking(costly[:count], bound, len(closures), minutes)

    def _routes(self, road_of_row: Ints, progress: Progress) -> tuple[Floats, csr_array, Callable[[Ints, Ints], Bools]]:
        """Everyone's time; the (roads, demand) who use each road; and who may be lost without some rows."""
        session = self.travel.session
        towards = self.travel.towards
        xy = self.demand.xy
        surface = self.travel.surface(self.facilities, progress.part(0, 0.1))
        minutes = surface.at(xy, progress.part(0.1, 0.2))[0]
        reached = np.flatnonzero(np.isfinite(minutes))
        roads = [reached[:0]]
        people = [reached[:0]]
        steps = []
        homes = []
        goals = []
        margin = np.zeros(len(xy))
        position = np.zeros(len(xy), dtype=np.int64)
        position[reached] = np.arange(len(reached))
        for batch in slices(len(reached), ROUTES_AT_ONCE):
            some = reached[batch]
            part = progress.part(0.2, 1).part(batch.start / len(reached), batch.stop / len(reached))
            on_route, facility, found = surface.routes(xy[some], part)
            routes = [route for route in found if route is not None]
            margin[some] = np.maximum(minutes[some] - on_route, 0)  # on terrain, a straightened route is quicker
            used = [np.unique(road_of_row[route.road[route.road >= 0]]) for route in routes]
            roads.append(np.concatenate(used).astype(np.int64))
            people.append(some.repeat([len(each) for each in used]))
            more, first, last = route_steps(session.scene, routes, some if towards else facility)
            steps.append(more)
            homes.append(first if towards else last)
            goals.append(last if towards else first)
        road = np.concatenate(roads)
        person = np.concatenate(people)
        users = from_entries(np.ones(len(road)), road, person, (max(len(road_of_row), 1), len(xy)))
        if not len(road):
            return minutes, users, lambda rows, some: np.zeros(len(some), dtype=bool)
        ground = session.locator.ground
        ways = KnownWays(session.scene, ground, towards, stack(steps), np.vstack(homes), np.vstack(goals), self.limit)
        return minutes, users, lambda rows, some: ways.may_lose(rows, position[some], margin[some])

    def _closed(self, rows: Ints, users: Ints, before: Floats, progress: Progress) -> Closure:
        scene = self.travel.session.scene
        people = self.demand.count[users]
        limit = inclusive(self.limit)
        roads = scene.roads.take(np.flatnonzero(~np.isin(scene.roads.row, rows)))
        travel = replace(self.travel, session=self.reopen(replace(scene, roads=roads, report=QuietReport())))
        after = travel.quickest(self.demand.xy[users], self.facilities, progress)[0]
        added = np.where(np.isfinite(after), np.maximum(after - before, 0), 0)
        lost = people[(before <= limit) & (after > limit)].sum()
        return Closure(rows, float(people.sum()), float(lost), float(people @ added))
