"""`Rounds`: the day rounds of a team that visits some stops from its depot."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...outputs import write
from ...outputs.gpx import GpxFile
from ...outputs.summary import Page, Prose
from ...results.columns import as_layer, stamped, time_or_nan
from ...results.path import step_lengths
from ...types import FilePath, Language
from ...words.docstrings import with_arguments
from ..arguments import ARGUMENTS
from ..reports.basis import Basis
from .days import Days
from .sheets import finding, report_page


@with_arguments(ARGUMENTS)
@dataclass(eq=False, repr=False)
class Rounds:
    """Rounds that each start and end at the depot. `Network.rounds` makes it.

    Attributes
    ----------
    visits : GeoDataFrame
        A point for each stop that is visited, in the order of travel.
    routes : GeoDataFrame
        A line for each round.
    unvisited : GeoDataFrame
        A point for each stop that no round visits, with the cause.
    total_minutes : float
        The time of all the rounds, with the stays.
    least_rounds : int
        No plan visits the same stops in fewer rounds.
    is_proved : bool
        Whether both the number of rounds and their time are proved to be the least.
    summary : str
        The finding in words.
    """

    _days: Days
    _basis: Basis

    @cached_property
    def visits(self) -> gpd.GeoDataFrame:
        """The stops that are visited, with `round` and `order`, which count from 1, and `stop_id` and `name`.

        `travel_minutes` is the time from the stop before. `arrive_minutes` and `leave_minutes` count from the start of
        the round and include the earlier stays. `arrive_time` and `leave_time` are those times on the clock.
        """
        days = self._days
        rows = np.array([row for day in days.each for row in day.rows], dtype=np.int64)
        arrive = np.array([minutes for day in days.each for minutes in day.arrive_minutes[:-1]], dtype=float)
        leave = arrive + days.stays[rows]
        columns = {
            "round": np.array([day.number for day in days.each for _ in day.rows], dtype=np.int64),
            "order": np.array([order + 1 for day in days.each for order in range(len(day.rows))], dtype=np.int64),
            "stop_id": days.stops.ids[rows],
            "name": np.array(days.stops.names, dtype=object)[rows],
            "travel_minutes": np.array([leg.total_minutes for day in days.each for leg in day.legs[:-1]], dtype=float),
            "arrive_minutes": arrive,
            "stay_minutes": days.stays[rows],
            "leave_minutes": leave,
            "arrive_time": np.array(list(map(days.clock, arrive)), dtype=object),
            "leave_time": np.array(list(map(days.clock, leave)), dtype=object),
        }
        return as_layer(days.scene, columns, shapely.points(days.stop_xy[rows]))

    @cached_property
    def routes(self) -> gpd.GeoDataFrame:
        """A line for each `round`, with its `stops`, its `minutes` with the stays, `travel_minutes` and `length_m`."""
        each = self._days.each
        columns = {
            "round": np.array([day.number for day in each], dtype=np.int64),
            "stops": np.array([len(day.rows) for day in each], dtype=np.int64),
            "minutes": np.array([day.minutes for day in each], dtype=float),
            "travel_minutes": np.array([day.route.total_minutes for day in each], dtype=float),
            "length_m": np.array([step_lengths(day.route).sum() for day in each], dtype=float),
        }
        return as_layer(self._days.scene, columns, np.array([day.line for day in each], dtype=object))

    @cached_property
    def unvisited(self) -> gpd.GeoDataFrame:
        """The stops that no round visits, with `stop_id`, `name`, the `cause`, and the `minutes` that each would need.

        The cause is 'beyond max_minutes', 'unreachable', 'no way back', or what is wrong with the stop's position.
        """
        days = self._days
        rows = days.unvisited
        columns = {
            "stop_id": days.stops.ids[rows],
            "name": np.array(days.stops.names, dtype=object)[rows],
            "cause": days.causes[rows],
            "minutes": time_or_nan(days.alone[rows]),
        }
        xy = days.stop_xy[rows]
        points = shapely.points(xy)
        points[np.isnan(xy[:, 0])] = None
        return as_layer(days.scene, columns, points)

    @property
    def total_minutes(self) -> float:
        """The time of all the rounds, with the stays."""
        return float(sum(day.minutes for day in self._days.each))

    @property
    def least_rounds(self) -> int:
        """A lower bound on the number of rounds. On terrain it holds for the times of the grid."""
        return self._days.fewest

    @property
    def is_proved(self) -> bool:
        """Whether both the number of rounds and their time are proved to be the least. On terrain they never are."""
        return self._days.is_best and self._days.is_exact

    @property
    def summary(self) -> str:
        """The finding in words."""
        return finding(self._days, self._basis, Prose())

    def to_file(self, path: FilePath) -> None:
        """Write the rounds for a GPS device, or write the visits.

        Parameters
        ----------
        path
            A .gpx file gets a track for each round, and a waypoint for the depot and each visit. Any other extension
            names a format as for `write`, and the file gets `visits`.
        """
        write(self.gpx().layer if str(path).lower().endswith(".gpx") else self.visits, path)

    def gpx(self, language: Language = "en") -> GpxFile:
        """Make the GPX file without saving it. A waypoint's name starts with its round and its order, such as 2.5.

        Returns
        -------
        GpxFile
            The file. Its method `save` writes it.
        """
        say = Prose(language)
        days = self._days
        depot = as_layer(days.scene, {"name": [days.depot_name(say)]}, shapely.points(days.depot.xy))
        visits = self.visits
        names = [f"{visit.round}.{visit.order} {visit.name}".strip() for visit in visits.itertuples()]
        waypoints = visits[["stop_id", "arrive_time", "leave_time", "geometry"]].astype({"stop_id": object})
        tracks = self.routes[["minutes", "length_m", "geometry"]]
        titles = [say("Day {number}", number=day.number) for day in days.each]
        parts = [depot, waypoints.assign(name=names), tracks.assign(name=titles)] if days.each else [depot]
        return GpxFile(stamped(pd.concat(parts, ignore_index=True), days.scene))

    def page(self, title: str | None = None, credit: str | None = None, language: Language = "en") -> Page:
        """Lay out the report without saving it.

        Returns
        -------
        Page
            The report. Its method `write` saves it as `write_report` does.
        """
        return report_page(self._days, self._basis, Prose(language)).captioned(title, credit)

    def write_report(
        self, path: FilePath, *, title: str | None = None, credit: str | None = None, language: Language = "en"
    ) -> None:
        """Write a report with the finding, a map, a sheet for each day and an annex."""
        self.page(title, credit, language).write(path)

    def __repr__(self) -> str:
        days = self._days
        stops = f"{len(days.stops) - len(days.unvisited):,} of {len(days.stops):,} stops"
        return f"<Rounds: {len(days.each):,}, which visit {stops} in {self.total_minutes:,.1f} minutes>"
