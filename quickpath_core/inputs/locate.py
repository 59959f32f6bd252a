"""Setting the points of a query on open ground, and noticing those that are far from every road."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays.idioms import expand, run_starts
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..geometry.doorsteps import DoorstepFinder
from ..geometry.ground import Ground
from ..geometry.layout import build_layout
from ..geometry.parking import Parking, closed_segments
from ..geometry.vectors import norm
from ..model import IN_OBSTACLE, MOVED, Places, Scene
from ..model.scene import CLOSED
from ..model.trip import OWN_VEHICLE
from ..report import Report
from ..runtime.progress import SILENT
from ..words.messages import Rows
from .built_up import blocked_ground
from .places import about

FAR_M = 2000
ON_SCRAPS = (
    "{some} lie nearest to a scrap of road that leads nowhere, and an own vehicle stands there. "
    "Set `max_gap_m` if the roads have gaps, or use `trip='one_ride'`"
)
STARTS = ("start", "origins", "sources", "demand")  # the names of points at which trips begin
FACILITIES = ("sources", "facilities", "existing facilities", "candidates")  # and of those that a closure closes
JUST_OUTSIDE_M = 1000
JOINED_M = 0.1
STRETCHES_TRIED = 32  # of the streets around a house
SQUARE_M = 100  # distances to the roads are judged between squares of this side


class StreetFinder(Protocol):
    """A solver that finds the steps to the streets and the own vehicles, so that a locator need not do so again."""

    doorsteps: DoorstepFinder

    def parking(self) -> Parking: ...


class Locator:
    """Places points in one scene. A point goes where it went before any closure, so that a closure helps nobody."""

    def __init__(self, scene: Scene, ground: Ground, solver: StreetFinder | None = None) -> None:
        self._scene = scene
        self.ground = ground
        self._solver = solver
        self._doorsteps = DoorstepFinder(scene, ground) if solver is None else solver.doorsteps

    def move(self, places: Places) -> tuple[Places, Floats]:
        """The places moved out of obstacles, and how far. A place that is closed or too deep in has no position."""
        xy = places.xy.copy()
        status = places.status.copy()
        ground = self._ground_before
        usable = np.s_[:] if places.usable.all() else places.usable
        xy[usable] = ground.nearest_open(places.xy[usable])
        allowed = self._scene.max_move_m
        # A light well may be nearer than the street, but leads nowhere.
        walled = np.flatnonzero(norm(xy - places.xy) > 0)
        walled = walled[ground.piece(xy[walled]) > 0] if len(walled) else walled
        further = ground.nearest_open(places.xy[walled], self._has_no_road)
        within = norm(further - places.xy[walled]) <= allowed
        xy[walled[within]] = further[within]
        if self._scene.built_up.exists and len(moved := np.flatnonzero(norm(xy - places.xy) > 0)):
            xy[moved] = self._in_sight_of_street(places.xy[moved], xy[moved])
        step = norm(xy - places.xy)
        if self._scene.within is not None:  # the obstacle around the allowed ground has no far side
            low, high = np.reshape(self._scene.within, (2, 2))
            x, y = xy.T
            beyond = np.flatnonzero((x < low[0]) | (x > high[0]) | (y < low[1]) | (y > high[1]))
            beyond = beyond[norm(xy[beyond].clip(low, high) - xy[beyond]) > 1]
            step[beyond] = np.maximum(norm(places.xy[beyond].clip(low, high) - places.xy[beyond]), allowed + 1)
        stuck = step > allowed
        xy[stuck] = np.nan
        is_closed = self._is_closed(places.xy, xy)
        xy[is_closed] = np.nan
        step[is_closed] = 0
        status[step > 0] = MOVED
        status[stuck] = IN_OBSTACLE
        status[is_closed] = CLOSED
        return replace(places, xy=xy, status=status, given_xy=places.xy), step

    def locate(self, places: Places, name: str, report: Report) -> Places:
        """Move the places as `move` does, with notes on those that were moved, are closed or lie far from the roads."""
        located, step = self.move(places)
        usable = places.usable
        allowed = self._scene.max_move_m
        xy = located.xy
        along = np.zeros(len(places))
        if name in FACILITIES:
            outside = np.flatnonzero(step > allowed)
            xy[outside], is_cut_off = self._back_by_road(places.xy[outside])
            along[outside] = np.nan_to_num(norm(xy[outside] - places.xy[outside]))
            located.status[along > 0] = MOVED
            located.status[outside[is_cut_off]] = CLOSED
            step[outside[is_cut_off]] = 0
            step[along > 0] = 0
        stuck = step > allowed
        moved = (step > 0) & (step <= allowed)
        far = np.zeros(len(xy), dtype=bool)
        if len(self._scene.roads.alpha):
            far[usable] = self._far_from_roads(places.xy[usable])

        def note(which: Bools, template: str, warning: bool, **values: Any) -> None:
            if which.any():
                concerned = places.rows(which) if len(places) > 1 else Rows()
                report.note(name, template, rows=concerned, warning=warning, some=about(name), **values)

        template = "{some} were moved out of obstacles to open ground, by up to {farthest:.1f} m"
        note(moved, template, False, farthest=step[moved].max(initial=0))
        template = (
            "{some} lie more than {allowed:g} m inside an obstacle, and get no answer. "
            "`max_move_m={enough:.0f}` would do for all"
        )
        note(stuck, template, len(xy) > 1, allowed=allowed, enough=np.ceil(step[stuck].max(initial=0)))
        is_closed = located.status == CLOSED
        if name not in FACILITIES:
            note(is_closed, "{some} lie in a closed area, and get no answer", len(xy) > 1)
        elif is_closed.any():
            template = "{some} lie in a closed area, and so are closed"
            report.note(name, template, rows=places.rows(is_closed), warning=True, some=about(name))
        template = "{some} lie on a road outside the area, and count from where it comes in, up to {most:,.0f} m away"
        note(along > 0, template, True, most=along.max(initial=0))
        if not self.ground.is_open or len(self._scene.closed_lines.row):
            template = (
                "{some} lie on built-up ground, where an obstacle or a closure keeps them from every near street. "
                "They get no answer. Move them towards a street"
            )
            note(np.isinf(self._doorsteps.steps(xy).metres), template, True)
        note(far, "{some} lie over {km:g} km from every road, and are reached on foot", True, km=FAR_M / 1000)
        if self._scene.trip.kind == OWN_VEHICLE and name in STARTS:
            note(self.on_scraps(xy), ON_SCRAPS, True)
            if len(self._scene.closed_lines.row):
                is_shut_in = _where_placed(self._parking.is_shut_in, self._doorsteps.steps(xy).xy)
                note(is_shut_in, "{some} lie nearest to a closed road, so an own vehicle cannot leave", False)
        return located

    def on_scraps(self, xy: Floats) -> Bools:
        """Which points, of which some may be NaN, have their own vehicle on a scrap of road that leads nowhere."""
        if self._scene.trip.kind != OWN_VEHICLE:
            return np.zeros(len(xy), dtype=bool)
        return _where_placed(self._parking.leads_nowhere, self._doorsteps.steps(xy).xy)

    def _in_sight_of_street(self, given: Floats, moved: Floats) -> Floats:
        """The moved points, or for one that left its house by the back and finds no step, a near point of a street."""
        index = self._scene.built_up.stretch_index
        hidden = np.flatnonzero(np.isinf(self._doorsteps_before.steps(moved).metres))
        count = min(STRETCHES_TRIED, index.n)
        metres, stretch = (each.reshape(-1, count) for each in index.query(given[hidden], count))
        is_open = ~self._ground_before.inside(index.data[stretch.ravel()]).reshape(-1, count)
        point, rank = np.nonzero(is_open & (metres <= self._scene.max_move_m))
        first = run_starts(point)
        moved = moved.copy()
        moved[hidden[point[first]]] = index.data[stretch[point[first], rank[first]]]
        return moved

    def _is_closed(self, given: Floats, moved: Floats) -> Bools:
        """Which points lie in a closed area, or would be moved into one or across one. Either position may be NaN."""
        if self._closures.is_open:
            return np.zeros(len(given), dtype=bool)
        # The second test is of all the obstacles, since a bank is no longer open where a flood adjoins the river.
        is_closed = _where_placed(self._closures.inside, given) | _where_placed(self.ground.inside, moved)
        steps = np.flatnonzero(~is_closed & (norm(moved - given) > 0))
        is_closed[steps] = ~self._closures.clear(given[steps], moved[steps])
        return is_closed

    @cached_property
    def _closures(self) -> Ground:
        return Ground(self._scene.closures)

    @cached_property
    def _before(self) -> Scene:
        return self._scene.before_closures()

    @cached_property
    def _ground_before(self) -> Ground:
        return self.ground if self._scene.lasting_obstacles is None else Ground(self._before.obstacles)

    @cached_property
    def _doorsteps_before(self) -> DoorstepFinder:
        return DoorstepFinder(self._before, self._ground_before)

    def _back_by_road(self, xy: Floats) -> tuple[Floats, Bools]:
        """For points just outside `within`: the nearest open point of the roads that pass them, or else NaN.

        The mask marks the points that a closure cuts off from that open point. They get NaN too.
        """
        found = np.full(xy.shape, np.nan)
        is_cut_off = np.zeros(len(xy), dtype=bool)
        scene = self._scene
        if scene.within is None or not len(xy) or not scene.max_move_m:
            return found, is_cut_off
        low, high = np.reshape(scene.within, (2, 2))
        now, before = (shapely.STRtree(each.linestrings()[each.anywhere]) for each in (scene.roads, self._before.roads))
        for row, point in enumerate(shapely.points(xy)):
            around = point.buffer(JUST_OUTSIDE_M)
            passing = _roads_passing(before, around, point, scene.max_move_m)
            spots = shapely.get_coordinates(shapely.segmentize(passing, 10))
            spots = spots[~self._ground_before.inside(spots) & (spots.clip(low, high) == spots).all(axis=1)]
            if not len(spots):
                continue
            found[row] = spots[norm(spots - xy[row]).argmin()]
            entry = shapely.Point(found[row])
            to_road = shapely.shortest_line(point, shapely.union_all(_roads_passing(before, around, entry, JOINED_M)))
            still_joined = _roads_passing(now, around, entry, JOINED_M)
            is_open = shapely.dwithin(still_joined, shapely.get_point(to_road, 1), JOINED_M).any()
            is_cut_off[row] = not is_open or shapely.intersects(scene.closures, to_road).any()
        is_cut_off |= _where_placed(self.ground.inside, found)
        found[is_cut_off] = np.nan
        return found, is_cut_off

    def _has_no_road(self, areas: Geometries) -> Bools:
        roads = self._before.roads
        landings = shapely.points(roads.xy[roads.end_points[roads.open_ends]])
        ways_in = np.concatenate([roads.linestrings()[roads.anywhere], landings])
        return ~np.isin(np.arange(len(areas)), shapely.STRtree(areas).query(ways_in, predicate="intersects")[1])

    def _far_from_roads(self, xy: Floats) -> Bools:
        squares, square = _squares(xy)
        return np.isinf(self._road_squares.query(squares, distance_upper_bound=FAR_M + 3 * SQUARE_M)[0])[square]

    @cached_property
    def _parking(self) -> Parking:
        if self._solver is not None:
            return self._solver.parking()
        scene = self._scene
        ride = build_layout(scene.roads.riding(), blocked_ground(scene, self.ground), SILENT)
        return Parking(ride, closed_segments(scene), scene.built_up.rows)

    @cached_property
    def _road_squares(self) -> KDTree:
        roads = self._scene.roads
        step = np.diff(roads.xy, axis=0)
        step[roads.offsets[1:-1] - 1] = 0
        parts = (norm(step) / SQUARE_M).astype(np.intp)
        segment, part = expand(np.ones(len(parts), dtype=np.intp), parts)
        between = roads.xy[segment] + step[segment] * (part / (parts[segment] + 1))[:, None]
        return KDTree(_squares(np.concatenate([roads.xy, between]))[0], balanced_tree=False)


def _where_placed(test: Callable[[Floats], Bools], xy: Floats) -> Bools:
    """The result of a test for each point, and False for a point that is NaN."""
    result = np.zeros(len(xy), dtype=bool)
    placed = ~np.isnan(xy[:, 0])
    result[placed] = test(xy[placed])
    return result


def _roads_passing(lines: shapely.STRtree, around: shapely.Polygon, point: shapely.Point, most_m: float) -> Geometries:
    """The parts of the lines inside `around` that pass within `most_m` of the point, or are joined to such a part."""
    near = shapely.intersection(lines.geometries[lines.query(around, predicate="intersects")], around)
    near = shapely.get_parts(near)
    joined = shapely.get_parts(shapely.union_all(shapely.buffer(near, JOINED_M)))
    return near[shapely.intersects(near, shapely.union_all(joined[shapely.distance(joined, point) <= most_m]))]


def _squares(xy: Floats) -> tuple[Floats, Ints]:
    """The centres of the squares that hold a point, and each point's square."""
    cell = np.rint(xy / SQUARE_M).astype(np.int64) + (1 << 30)
    keys, square = np.unique(cell[:, 0] << 31 | cell[:, 1], return_inverse=True)
    return (np.column_stack(np.divmod(keys, 1 << 31)) - (1 << 30)) * float(SQUARE_M), square
