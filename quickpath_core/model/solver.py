"""What a solver is asked, and what it answers. Results, outputs and front ends know no more of a solver than this.

Points are (N, 2) arrays in local metres, on open ground. Times are minutes, and infinite where there is no way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..arrays.types import Arrays, Bools, Box, Floats, Geometries, Ints
from ..report import Report
from ..runtime.progress import Progress

OFFROAD = -1  # the road of a step that is on none
TRANSIT = -2  # the road of a step on public transport
NO_SOURCE = -1  # the source of a place that none reaches
# These are the kinds of note that a solver writes.
SOLVER_NOTES = (
    "estimated error",
    "points without data",
    "routes without data",
    "search",
    "ferry",
    "walks through towns",
)
ESTIMATED_ERROR, POINTS_WITHOUT_DATA, ROUTES_WITHOUT_DATA, SEARCH, FERRY_WITHOUT_WAIT, TOWN_WALKS = SOLVER_NOTES


@dataclass(frozen=True)
class Profile:
    """A route in P short pieces, each of one speed and about one slope."""

    step: Ints  # (P,) of the route
    metres: Floats  # (P,)
    minutes: Floats  # (P,)
    height_m: Floats | None  # (P + 1,) at their ends; None without elevation


@dataclass(frozen=True)
class Wait:
    """A wait for a vehicle, at one point of a route."""

    point: int  # position in Route.xy
    minutes: float


@dataclass(frozen=True)
class LineRide:
    """The steps of a route that are made on one line of public transport."""

    first_step: int
    line: str
    from_stop: str
    to_stop: str


@dataclass(frozen=True)
class Route:
    """N straight steps in travel order. A route that goes nowhere has one, of no length."""

    xy: Floats  # (N + 1, 2)
    minutes: Floats  # (N,)
    road: Ints  # (N,) position in Scene.road_ids, OFFROAD or TRANSIT
    speed_kmh: Floats  # (N,)
    riding: Bools  # (N,) in the vehicle
    wait_minutes: float = 0.0  # for the vehicle; it comes on top of the steps
    waits_at: int = 0  # position in `xy`
    profile: Profile | None = None  # None where each step has one speed and no height
    line_rides: tuple[LineRide, ...] = ()  # in travel order
    further_waits: tuple[Wait, ...] = ()  # in travel order: a trip on public transport may wait many times

    @property
    def waits(self) -> list[Wait]:
        """All the waits that take any time, in travel order."""
        return [wait for wait in (Wait(self.waits_at, self.wait_minutes), *self.further_waits) if wait.minutes]

    @property
    def total_minutes(self) -> float:
        """The time of the steps and the waits together."""
        return float(self.minutes.sum()) + sum(wait.minutes for wait in self.waits)


@dataclass(frozen=True)
class RoutePieces:
    """P straight pieces of routes, each of one speed."""

    middle: Floats  # (P, 2)
    metres: Floats
    minutes: Floats
    road: Ints  # position in Scene.road_ids, OFFROAD or TRANSIT
    riding: Bools


def route_pieces(route: Route) -> RoutePieces:
    """The pieces of a route's profile, or its steps if it has no profile."""
    along = np.append(0, np.hypot(*np.diff(route.xy, axis=0).T).cumsum())
    pieces = route.profile or Profile(np.arange(len(route.road)), np.diff(along), route.minutes, None)
    halfway = pieces.metres.cumsum() - pieces.metres / 2
    middle = np.column_stack([np.interp(halfway, along, axis) for axis in route.xy.T])
    return RoutePieces(middle, pieces.metres, pieces.minutes, route.road[pieces.step], route.riding[pieces.step])


@dataclass(frozen=True)
class Times:
    """The times, and perhaps the lengths, in some rows of a matrix."""

    minutes: Floats  # (origins, destinations)
    length_m: Floats | None = None  # of the same routes, if asked for


@dataclass(frozen=True)
class PathMap:
    """C cells, whose points all end their path alike."""

    areas: Geometries  # (C,)
    source: Ints  # (C,)
    columns: dict[str, Any]  # what it takes to work out the time and the last leg in each


@dataclass(frozen=True)
class ExportedGraph:
    """V nodes and E directed edges."""

    xy: Floats  # (V, 2)
    tail: Ints  # (E,)
    head: Ints  # (E,)
    minutes: Floats  # (E,)
    road: Ints  # (E,) position in Scene.road_ids, or OFFROAD


@dataclass(frozen=True)
class Sources:
    """S distinct points from which a field spreads, or towards which it gathers."""

    xy: Floats  # (S, 2)
    delay_minutes: Floats  # (S,)
    number: Ints  # (S,) by which the answers name each. The points along one line share a number


class Tiled(Protocol):
    """What a raster is made from."""

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        """The centres of a grid, in tiles of 256 × 256: (first row, first column, time, source)."""


class PointSurface(Tiled, Protocol):
    """A time and a source for every place. A point that is NaN gets no time."""

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        """The time and the source for each point."""

    def at_cells(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        """The time and the source for the centres of a raster's cells. The solver's own cells serve if they match."""


class TimeSurface(PointSurface, Protocol):
    """The time between the quickest of some sources and every place, with the routes and the outlines."""

    def routes(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints, list[Route | None]]:
        """The time and the source for each point, and the route between the point and its source."""

    def box_within(self, minutes: float) -> Box:
        """A box around the sources and all that they reach in that time."""

    def boundary_length(self, box: Box, minutes: float) -> float:
        """About how many metres of boundary a map of the box would have to trace."""

    def isochrones(self, minutes: Floats, box: Box, tolerance_m: float, rings: bool, progress: Progress) -> Geometries:
        """The ground within each of the ascending times; with `rings`, less that within the one before."""

    def catchments(self, box: Box, tolerance_m: float, progress: Progress) -> tuple[Ints, Geometries]:
        """The sources that are quickest anywhere in the box, and the ground on which each is."""

    def path_map(self, box: Box, tolerance_m: float, progress: Progress) -> PathMap:
        """The quickest-path map of the box."""


class Solver(Protocol):
    """Answers for one scene. Threads may share it. It keeps what it prepares for a query, which changes no time."""

    is_exact: bool
    cache_version: str  # `unpack` takes only what was packed under the same one

    def reporting_to(self, report: Report) -> Solver:
        """Give this prepared solver for another session. Queries add their SOLVER_NOTES to that session's report."""

    def prepare(self, progress: Progress) -> None:
        """Do now what the first query would do."""

    def routes(self, start: Floats, end: Floats, progress: Progress) -> tuple[Floats, list[Route | None]]:
        """The time and the route between points that are paired row by row."""

    def table(
        self,
        origins: Floats,
        destinations: Floats,
        nearest: int | None,
        max_minutes: float,
        executor: Any,
        progress: Progress,
        lengths: bool = False,
    ) -> Iterator[Times]:
        """The (origins, destinations) times, some origins at a time and in their order.

        Those beyond `max_minutes` are infinite, and those beyond each origin's `nearest` quickest may be.
        """

    def field(self, sources: Sources, reverse: bool, max_minutes: float, progress: Progress) -> TimeSurface:
        """The times from the sources, or with `reverse` towards them, up to `max_minutes`."""

    def graph(self, progress: Progress) -> ExportedGraph:
        """The transportation graph."""

    def pack(self, progress: Progress) -> Arrays:
        """What it has prepared, for a saved file."""

    def unpack(self, arrays: Arrays) -> None:
        """Take over what `pack` gave for the same scene, in place of preparing."""
