"""An upper bound on the people whom closing a road puts beyond the limit, without preparing the network again.

The known ways are a graph: the steps of everyone's quickest route, the roads, and straight walks between the roads and
the facilities. Each of its paths is a trip that can be made. So whoever keeps a path within the limit, once the road is
taken out, is not lost. Its edges lead away from the facilities, whichever way the people travel.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..arrays.idioms import cheapest, offsets_of
from ..arrays.records import select, stack
from ..arrays.sparse import from_rows
from ..arrays.types import Bools, Floats, Ints
from ..geometry.ground import Ground
from ..geometry.vectors import norm
from ..model import Roads, Scene
from ..model.solver import OFFROAD, Route
from ..model.terrain import BICYCLING, WALKING
from ..model.trip import MIXED, OWN_VEHICLE, WALK
from ..search.trees import tree_from
from .knock_on import NO_JOINT, KnockOn
from .options import inclusive

RIDING, AFTER_RIDE, BEFORE_RIDE = range(3)  # stages of a trip. Each own vehicle has a stage of its own before its ride
ROUNDING_M = 0.002  # that a walk may be longer than between its rounded ends
WALKS_PER_FACILITY = 400  # that are tried
MOST_WALKS = 500_000  # that are tried in all


@dataclass(frozen=True)
class Steps:
    """S moves in travel order. A place is x and y in whole millimetres, and the stage of the trip."""

    start: Ints  # (S, 3)
    end: Ints  # (S, 3)
    minutes: Floats  # (S,)
    road: Ints  # (S,) position in Scene.road_ids, or OFFROAD

    def distinct(self) -> Steps:
        """Keep only the quickest step between each two places."""
        return select(self, cheapest(numbered(np.hstack([self.start, self.end])), self.minutes))


def route_steps(scene: Scene, routes: Sequence[Route], starts: Ints) -> tuple[Steps, Ints, Ints]:
    """The distinct steps of some routes, and the first and the last place of each. `starts` tells origins apart."""
    xy, stages, minutes, road = zip(*map(partial(_in_stages, scene.trip.kind), routes, starts.tolist()), strict=True)
    places = _places(np.concatenate(xy), np.concatenate(stages))
    last = np.cumsum([len(points) for points in xy], dtype=np.int64) - 1
    first = np.delete(np.arange(len(places)), last)
    steps = Steps(places[first], places[first + 1], np.concatenate(minutes), np.concatenate(road))
    return steps.distinct(), places[np.append(0, last[:-1] + 1)], places[last]


class KnownWays:
    """For N people with routes. `homes` and `goals` are the places at their end and at the facilities' end.

    `delays` are those of each person's facility.
    """

    def __init__(
        self,
        scene: Scene,
        ground: Ground,
        knock_on: KnockOn,
        towards: bool,
        steps: Steps,
        homes: Ints,
        goals: Ints,
        delays: Floats,
        limit: float,
    ) -> None:
        self._scene = scene
        self._ground = ground
        self._knock_on = knock_on
        self._limit = inclusive(limit)
        self._home_xy = homes[:, :2] / 1000
        roads = _timed_roads(scene)
        stops = np.flatnonzero(roads.anywhere.repeat(np.diff(roads.offsets)))
        stops = stops[~ground.inside(roads.xy[stops])] if scene.terrain is None else stops[:0]
        self._stop_xy = roads.xy[stops]
        self._stop_road = roads.row.repeat(np.diff(roads.offsets))[stops]
        is_own = scene.trip.kind == OWN_VEHICLE  # which is boarded at one place only
        self._walks_home = not (is_own and towards)
        self._wait = 0 if scene.trip.kind in (MIXED, WALK) else scene.trip.boarding_minutes
        steps = stack([steps, _road_steps(roads, scene)])
        steps = Steps(steps.end, steps.start, steps.minutes, steps.road) if towards else steps
        self._boards_at_home = towards
        goals, first = np.unique(goals, axis=0, return_index=True)
        self._delays = delays[first]
        if towards or not is_own:
            steps = stack([steps, self._walks_from(goals)])
        steps = steps.distinct()
        parts = [steps.start, steps.end, homes, goals, _places(self._stop_xy, RIDING)]
        places = np.vstack(parts)
        nodes = numbered(places)
        self._joint = knock_on.joint_at(places[np.unique(nodes, return_index=True)[1], :2] / 1000)  # of each node
        tail, head, self._homes, self._goals, self._stops = np.split(
            nodes, np.cumsum([len(part) for part in parts[:-1]])
        )
        # A walk that passes over a tunnel's vertex shares its node, but does not lead into the tunnel.
        is_walk = steps.road == OFFROAD
        walked = self._joint[np.concatenate([tail[is_walk], head[is_walk], self._homes, self._goals])]
        walked = walked[walked != NO_JOINT]
        self._false_joints = np.unique(walked[knock_on.is_sealed[walked]])
        order = tail.argsort(kind="stable")
        self._tail = tail[order]
        self._road = steps.road[order]
        self._graph = from_rows(steps.minutes[order], head[order], offsets_of(tail[order], int(nodes.max()) + 1))

    def may_lose(self, closed: Ints, people: Ints, margin: Floats) -> Bools:
        """Which of the people have no known way within the limit, less their `margin`, without the closed rows."""
        graph = self._graph
        is_cut = np.isin(self._joint, np.append(self._false_joints, self._knock_on.joints[closed].indices))
        closed = self._knock_on.rows[closed].indices
        minutes = np.where(np.isin(self._road, closed) | is_cut[self._tail] | is_cut[graph.indices], np.inf, graph.data)
        cost = tree_from(from_rows(minutes, graph.indices, graph.indptr), self._goals, self._delays, self._limit).cost
        is_lost = cost[self._homes[people]] + margin > self._limit
        stops = np.flatnonzero(
            np.isfinite(cost[self._stops]) & ~np.isin(self._stop_road, closed) & ~is_cut[self._stops]
        )
        if self._walks_home and is_lost.any() and len(stops):
            is_lost[is_lost] = ~self._walks_in_time(self._home_xy[people[is_lost]], stops, cost[self._stops[stops]])
        return is_lost

    def _walks_in_time(self, homes: Floats, stops: Ints, minutes: Floats) -> Bools:
        """Whether the straight walk to the most promising stop is clear, and keeps the trip within the limit."""
        spare_m = (self._limit - minutes - self._wait * self._boards_at_home) * self._scene.metres_per_minute
        xy = self._stop_xy[stops]
        near = np.flatnonzero(norm(xy - xy.clip(homes.min(axis=0), homes.max(axis=0))) < spare_m)
        if not len(near):
            return np.zeros(len(homes), dtype=bool)
        near = near[:: len(near) * len(homes) // MOST_WALKS + 1]
        left_m = spare_m[near] - cdist(homes, xy[near])
        in_time = left_m.max(axis=1) > ROUNDING_M
        in_time[in_time] = self._ground.clear(homes[in_time], xy[near][left_m.argmax(axis=1)[in_time]])
        return in_time

    def _walks_from(self, goals: Ints) -> Steps:
        count = min(WALKS_PER_FACILITY, len(self._stop_xy))
        goal = np.arange(len(goals)).repeat(count)
        xy = goals[:, :2] / 1000
        stop = KDTree(self._stop_xy).query(xy, count)[1].ravel() if count else goal
        is_clear = self._ground.clear(xy[goal], self._stop_xy[stop])
        goal = goal[is_clear]
        stop = stop[is_clear]
        minutes = (norm(xy[goal] - self._stop_xy[stop]) + ROUNDING_M) / self._scene.metres_per_minute
        minutes += self._wait * (not self._boards_at_home)
        return Steps(goals[goal], _places(self._stop_xy[stop], RIDING), minutes, self._stop_road[stop])


def numbered(rows: Ints) -> Ints:
    """Number the distinct rows of an array from 0."""
    order = np.lexsort(rows.T)
    number = np.empty(len(rows), dtype=np.int64)
    number[order] = np.append(False, np.diff(rows[order], axis=0).any(axis=1)).cumsum()[: len(rows)]
    return number


def _in_stages(trip: str, route: Route, start: int) -> tuple[Floats, Ints, Floats, Ints]:
    """A route's points with their stages, and its steps' times and roads. To board and to alight are steps too."""
    if trip in (MIXED, WALK):
        return route.xy, np.full(len(route.xy), RIDING), route.minutes, route.road
    on_foot = BEFORE_RIDE + start * (trip == OWN_VEHICLE)
    ridden = np.flatnonzero(route.riding)
    if not len(ridden):
        return route.xy, np.full(len(route.xy), on_foot), route.minutes, route.road
    boards, alights = changes = [ridden[0], ridden[-1] + 1]
    return (
        np.insert(route.xy, changes, route.xy[changes], axis=0),
        np.repeat([on_foot, RIDING, AFTER_RIDE], [boards + 1, alights - boards + 1, len(route.xy) - alights]),
        np.insert(route.minutes, changes, [route.wait_minutes, 0]),
        np.insert(route.road, changes, route.road[[boards, alights - 1]]),
    )


def _places(xy: Floats, stage: Ints | int) -> Ints:
    return np.column_stack([np.rint(xy * 1000), np.broadcast_to(stage, len(xy))]).astype(np.int64)


def _timed_roads(scene: Scene) -> Roads:
    """The roads that the trip travels at their own speed. On terrain, slopes slow walkers and cyclists."""
    roads = scene.roads
    trip = scene.trip
    if scene.terrain is None:
        return roads if trip.kind == MIXED else roads.on_foot() if trip.kind == WALK else roads.riding()
    has_motor = trip.kind != WALK and trip.vehicle != "bicycle"
    return roads.riding() if has_motor and not np.isin(scene.facts.mode, (WALKING, BICYCLING)).any() else Roads.none()


def _road_steps(roads: Roads, scene: Scene) -> Steps:
    line = np.arange(len(roads.alpha)).repeat(np.diff(roads.offsets) - 1)
    first = np.delete(np.arange(len(roads.xy)), roads.offsets[1:] - 1)
    places = _places(roads.xy, RIDING)
    minutes = roads.segments()[1] * roads.alpha[line] / scene.metres_per_minute
    forward = Steps(places[first], places[first + 1], minutes, roads.row[line])
    backward = Steps(forward.end, forward.start, minutes, forward.road)
    return stack(
        [select(forward, np.flatnonzero(roads.forward[line])), select(backward, np.flatnonzero(roads.backward[line]))]
    )
