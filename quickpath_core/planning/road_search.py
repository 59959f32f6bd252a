"""Finding the roads whose closure puts the most people beyond a limit.

Each road waits in a queue under a bound on what it can cost. At first that is the people whose route may need it.
Each time that a road heads the queue, its bound is tightened by a dearer test, and the last test closes it in earnest.
A road that heads the queue with its true cost is the worst of all that are left.
"""

from __future__ import annotations

import heapq
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays.sparse import from_entries
from ..arrays.types import Floats, Ints
from ..model import Scene
from ..report import QuietReport
from ..results.session import Session
from ..runtime.progress import Progress
from .options import inclusive
from .people import People
from .road_users import RoadUsers, find_users
from .stretches import Features
from .travel import Travel


@dataclass(frozen=True)
class Closure:
    """What closing one road costs."""

    parts: Ints  # of the roads, as `Features` numbers them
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
class RoadSearch:
    """`reopen` gives the session for another scene."""

    travel: Travel
    demand: People
    facilities: Floats
    delays: Floats
    limit: float
    parts: Features
    reopen: Callable[[Scene], Session]

    def worst(self, count: int, seconds: float, progress: Progress) -> Ranking:
        """The time runs from when the routes are known. The first `count` closures are tried whatever it is."""
        people = self.demand.count
        group = self.parts.group
        surface = self.travel.surface(self.facilities, progress.part(0, 0.05), self.delays)
        paths = progress.part(0.05, 0.3)
        known = find_users(self.travel, surface, self.demand.xy, self.delays, self.limit, self.parts, paths)
        is_covered = known.minutes <= inclusive(self.limit)
        parts_of_road = from_entries(np.ones(len(group)), group, np.arange(len(group)), (len(group),) * 2)
        users = (parts_of_road @ known.may_need).astype(bool)
        untried = len(known.bounds) + 1
        queue = [(-most, untried, road) for road, most in enumerate((users @ (people * is_covered)).tolist()) if most]
        heapq.heapify(queue)
        in_doubt: dict[int, Ints] = {}  # for each road, the demand points that its bounds have not cleared
        closures: dict[int, Closure] = {}
        began = time.monotonic()
        settled = 0
        while queue and settled < count:
            used = (time.monotonic() - began) / seconds if seconds else 1
            if used >= 1 and len(closures) >= count:
                break
            part = progress.part(*[0.3 + 0.69 * min(max(used, (settled + len(closures)) / 2 / count), 1)] * 2)
            part(0, "Closing one road after another")
            _, tests_left, road = heapq.heappop(queue)
            if not tests_left:
                settled += 1
                continue
            parts = np.flatnonzero(group == road)
            using = users.indices[users.indptr[road] : users.indptr[road + 1]]
            if tests_left > 1:
                may_lose = known.bounds[untried - tests_left]
                in_doubt[road] = may_lose(parts, in_doubt.get(road, using[is_covered[using]]), part)
                most = float(people[in_doubt[road]].sum())
            else:
                closures[road] = self._closed(parts, np.union1d(using, np.flatnonzero(known.by_clock)), known, part)
                most = closures[road].lost
            if most:
                heapq.heappush(queue, (-most, tests_left - 1, road))
        costly = sorted(
            (each for each in closures.values() if each.lost), key=lambda each: (-each.lost, -each.added_minutes)
        )
        bound = max((-most for most, tests_left, _ in queue if tests_left), default=0.0)
        by_clock = float(people[is_covered & known.by_clock].sum())
        return Ranking(costly[:count], bound + by_clock, len(closures), known.minutes, by_clock)

    def _closed(self, parts: Ints, points: Ints, known: RoadUsers, progress: Progress) -> Closure:
        """Close the parts, and time the demand points that may need them."""
        scene = replace(self.parts.closed(parts), report=QuietReport())
        travel = replace(self.travel, session=self.reopen(scene))
        people = self.demand.count[points]
        limit = inclusive(self.limit)
        before = known.minutes[points]
        after = travel.quickest(self.demand.xy[points], self.facilities, progress, self.delays)[0]
        added = np.where(np.isfinite(after), np.maximum(after - before, 0), 0)
        lost = people[(before <= limit) & (after > limit)].sum()
        is_user = np.isin(points, known.on_part[parts].indices) | (after > inclusive(before))
        return Closure(parts, float(people[is_user].sum()), float(lost), float(people @ added))
