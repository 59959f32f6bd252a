"""Setting the points of a query on open ground, and noticing those that are far from every road."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays.idioms import expand
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..geometry.ground import Ground
from ..geometry.layout import build_layout
from ..geometry.parking import Parking
from ..geometry.vectors import norm
from ..model import IN_OBSTACLE, MOVED, Places, Scene
from ..model.scene import CLOSED
from ..model.trip import OWN_VEHICLE
from ..report import Report
from ..runtime.progress import SILENT
from ..words.messages import Rows
from .places import about

FAR_M = 2000
STARTS = ("start", "origins", "sources", "demand")  # the names of points at which trips begin
FACILITIES = ("sources", "facilities", "existing facilities", "candidates")  # and of those that a closure closes
JUST_OUTSIDE_M = 1000
SQUARE_M = 100  # distances to the roads are judged between squares of this side


class Locator:
    """Places points in one scene."""

    def __init__(self, scene: Scene, ground: Ground) -> None:
        self._scene = scene
        self.ground = ground

    def move(self, places: Places) -> tuple[Places, Floats]:
        """The places moved out of obstacles, and how far. One that is too deep in loses its position."""
        xy = places.xy.copy()
        status = places.status.copy()
        usable = np.s_[:] if places.usable.all() else places.usable
        xy[usable] = self.ground.nearest_open(places.xy[usable])
        allowed = self._scene.max_move_m
        # A light well may be nearer than the street, but leads nowhere.
        walled = np.flatnonzero(norm(xy - places.xy) > 0)
        walled = walled[self.ground.piece(xy[walled]) > 0] if len(walled) else walled
        further = self.ground.nearest_open(places.xy[walled], self._has_no_road)
        within = norm(further - places.xy[walled]) <= allowed
        xy[walled[within]] = further[within]
        step = norm(xy - places.xy)
        if self._scene.within is not None:  # the obstacle around the allowed ground has no far side
            low, high = np.reshape(self._scene.within, (2, 2))
            beyond = np.flatnonzero((xy < low) | (xy > high)) // 2
            beyond = beyond[norm(xy[beyond].clip(low, high) - xy[beyond]) > 1]
            step[beyond] = np.maximum(norm(places.xy[beyond].clip(low, high) - places.xy[beyond]), allowed + 1)
        stuck = step > allowed
        moved = (step > 0) & (step <= allowed)
        xy[stuck] = np.nan
        status[stuck] = IN_OBSTACLE
        status[moved] = MOVED
        return replace(places, xy=xy, status=status, given_xy=places.xy), step

    def locate(self, places: Places, name: str, report: Report) -> Places:
        """As `move`, with notes on those that were moved or lie far from the roads."""
        (located, step) = self.move(places)
        usable = places.usable
        allowed = self._scene.max_move_m
        xy = located.xy
        is_closed = np.zeros(len(places), dtype=bool)
        along = np.zeros(len(places))
        if name in FACILITIES:
            is_closed = self.in_closures(places.xy)
            outside = np.flatnonzero((step > allowed) & ~is_closed)
            xy[outside] = self._back_by_road(places.xy[outside])
            along[outside] = np.nan_to_num(norm(xy[outside] - places.xy[outside]))
            xy[is_closed] = np.nan
            located.status[is_closed] = CLOSED
            located.status[along > 0] = MOVED
            step[is_closed | (along > 0)] = 0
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
        if is_closed.any():
            template = "{some} lie in a closed area, and so are closed"
            report.note(name, template, rows=places.rows(is_closed), warning=True, some=about(name))
        template = "{some} lie on a road outside the area, and count from where it comes in, up to {most:,.0f} m away"
        note(along > 0, template, True, most=along.max(initial=0))
        note(far, "{some} lie over {km:g} km from every road, and are reached on foot", True, km=FAR_M / 1000)
        if self._scene.trip.kind == OWN_VEHICLE and name in STARTS:
            stranded = np.zeros(len(xy), dtype=bool)
            placed = ~np.isnan(xy[:, 0])
            stranded[placed] = self._parking.leads_nowhere(xy[placed])
            template = (
                "{some} lie nearest to a scrap of road that leads nowhere, and an own vehicle stands there. "
                "Set `max_gap_m` if the roads have gaps, or use `trip='one_ride'`"
            )
            note(stranded, template, True)
        return located

    def in_closures(self, xy: Floats) -> Bools:
        """Which points, of which some may be NaN, lie in a closed area."""
        inside = np.zeros(len(xy), dtype=bool)
        placed = ~np.isnan(xy[:, 0])
        inside[placed] = self._closures.inside(xy[placed])
        return inside

    @cached_property
    def _closures(self) -> Ground:
        return Ground(self._scene.closures)

    def _back_by_road(self, xy: Floats) -> Floats:
        """For points just outside `within`: the nearest open point of the roads that pass them, or else NaN."""
        found = np.full(xy.shape, np.nan)
        scene = self._scene
        if scene.within is None or not len(xy) or not scene.max_move_m:
            return found
        lines = scene.roads.linestrings()[scene.roads.anywhere]
        tree = shapely.STRtree(lines)
        for row, point in enumerate(shapely.points(xy)):
            around = point.buffer(JUST_OUTSIDE_M)
            near = shapely.intersection(lines[tree.query(around, predicate="intersects")], around)
            joined = shapely.get_parts(shapely.union_all(shapely.buffer(near, 0.1)))
            passing = shapely.union_all(joined[shapely.distance(joined, point) <= scene.max_move_m])
            spots = shapely.get_coordinates(shapely.segmentize(near[shapely.intersects(near, passing)], 10))
            spots = spots[~self.ground.inside(spots) & (spots.clip(*np.reshape(scene.within, (2, 2))) == spots).all(1)]
            if len(spots):
                found[row] = spots[norm(spots - xy[row]).argmin()]
        return found

    def _has_no_road(self, areas: Geometries) -> Bools:
        roads = self._scene.roads
        landings = shapely.points(roads.xy[roads.end_points[roads.open_ends]])
        ways_in = np.concatenate([roads.linestrings()[roads.anywhere], landings])
        return ~np.isin(np.arange(len(areas)), shapely.STRtree(areas).query(ways_in, predicate="intersects")[1])

    def _far_from_roads(self, xy: Floats) -> Bools:
        squares, square = _squares(xy)
        return np.isinf(self._road_squares.query(squares, distance_upper_bound=FAR_M + 3 * SQUARE_M)[0])[square]

    @cached_property
    def _parking(self) -> Parking:
        return Parking(build_layout(self._scene.roads.riding(), self.ground, SILENT))

    @cached_property
    def _road_squares(self) -> KDTree:
        roads = self._scene.roads
        step = np.diff(roads.xy, axis=0)
        step[roads.offsets[1:-1] - 1] = 0
        parts = (norm(step) / SQUARE_M).astype(np.intp)
        segment, part = expand(np.ones(len(parts), dtype=np.intp), parts)
        between = roads.xy[segment] + step[segment] * (part / (parts[segment] + 1))[:, None]
        return KDTree(_squares(np.concatenate([roads.xy, between]))[0], balanced_tree=False)


def _squares(xy: Floats) -> tuple[Floats, Ints]:
    """The centres of the squares that hold a point, and each point's square."""
    cell = np.rint(xy / SQUARE_M).astype(np.int64) + (1 << 30)
    keys, square = np.unique(cell[:, 0] << 31 | cell[:, 1], return_inverse=True)
    return (np.column_stack(np.divmod(keys, 1 << 31)) - (1 << 30)) * float(SQUARE_M), square
