"""`Coverage`: how many people live within each travel time."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, Protocol

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..model import Floats, Places
from ..model.solver import TimeSurface
from ..outputs.counts import count_of
from ..outputs.drawing import INK
from ..outputs.summary import Marks, Page
from ..progress import Heartbeat, Progress
from ..results.columns import as_layer
from ..results.map_options import time_limits
from ..results.session import HasSession, Session
from .pages import ACCENT, assumptions, curves_of, map_of, share_of, zone_table
from .population import Population
from .tally import Tally
from .zones import read_zones


class TimedField(Protocol):
    """A `Field`."""

    network: HasSession
    direction: str
    max_minutes: float | None
    sources: Places
    delays: Floats
    surface: TimeSurface


class Coverage:
    """The people within each of the limits `minutes` on a field, as tables, layers and a report.

    `Field.coverage` gives `table` alone. `population` is a raster of people per cell, or points or polygons with the
    column `weight`, and one person each without. With `spread`, a polygon's people live all over it. Everyone is in the
    totals, whether they have a time or not.
    """

    def __init__(
        self,
        field: TimedField,
        population: Any,
        minutes: Any,
        weight: Any = None,
        zones: Any = None,
        zone_id: Any = None,
        spread: bool = False,
    ) -> None:
        limits, horizon = time_limits(minutes, "minutes"), field.max_minutes or np.inf
        if limits[-1] > horizon:
            raise InputError(
                "beyond the limit",
                "A limit of {limits:g} minutes lies beyond this field's `max_minutes={horizon:g}`. Raise "
                "`max_minutes`, or leave it out.",
                limits=limits[-1],
                horizon=horizon,
            )
        self._field, self._session = field, field.network.session
        self._tally = Tally(limits, read_zones(self._session, zones, zone_id), horizon)
        count_people(
            Population.read(self._session, population, weight, "population", spread=spread),
            [(field.surface, self._tally)],
            self._session,
        )
        self._assumptions = assumptions(self._session, field.direction == "to", ("sources", "population", "zones"))
        self._assumptions.append(f"Number of facilities: {field.sources.usable.sum():,}")
        if field.delays.any():
            self._assumptions.append(f"Times include each facility's delay, of up to {field.delays.max():g} minutes")

    @property
    def totals(self) -> pd.DataFrame:
        """A row for each limit: `minutes`, `population`, `covered`, `share`, and `unreached`, who have no time."""
        return self._tally.table()

    @property
    def summary(self) -> str:
        """The totals in words."""
        totals = self.totals
        people, unreached = totals["population"][0], totals["unreached"][0]
        within = [
            f"{count_of(covered)} ({share_of(covered, people)}) are within {limit:g} minutes"
            for limit, covered in zip(totals["minutes"], totals["covered"], strict=True)
        ]
        left = f" {count_of(unreached)} are not reached." if unreached else ""
        return f"Of {count_of(people)} people, {'; '.join(within)}.{left}"

    def table(self, by_source: bool = False) -> pd.DataFrame:
        """The same for each `zone_id` if there are zones, and with `by_source` for each quickest `source_id`.

        The people outside every zone, or with no source, have rows whose id is NULL. So the rows add up to `totals`.
        """
        return self._tally.table(by_zone=True, source_ids=self._field.sources.ids if by_source else None)

    def curve(self) -> pd.DataFrame:
        """`minutes`, `covered` and `share` in small steps, from 0 to twice the last limit."""
        return self._tally.curve()

    def zones(self) -> gpd.GeoDataFrame:
        """A polygon for each zone, with `population`, `unreached`, and `covered_30`, `share_30` and so on."""
        zones, limits, crs = self._tally.zones, self._tally.limits, self._session.scene.frame.crs
        if zones is None:
            raise InputError("missing option", "A layer of zones needs zones. Give the polygons to count by.")
        table = self.table().iloc[: len(zones.ids) * len(limits)]
        columns = {name: table[name].array[:: len(limits)] for name in ("zone_id", "population", "unreached")}
        for number, limit in enumerate(limits):
            for name in ("covered", "share"):
                columns[limit_column(name, limit)] = table[name].array[number :: len(limits)]
        return gpd.GeoDataFrame(columns, geometry=zones.shapes(crs), crs=crs)

    def squares(self) -> gpd.GeoDataFrame:
        """A map of the people: up to 20,000 squares with their `population`, `unreached` and mean `minutes`."""
        corners, columns = self._tally.squares()
        return as_layer(self._session.scene, columns, shapely.box(*corners.T, *(corners + self._tally.side_m).T))

    def page(self, title: str | None = None, credit: str | None = None) -> Page:
        """The report, ready to be saved. For QuickPath's own use."""
        sources, tally = self._field.sources, self._tally
        no_time = f"Over {self._field.max_minutes:g} min" if self._field.max_minutes else "Not reached"
        pictures = [
            map_of(self._session, tally, [Marks(sources.xy[sources.usable], INK, "Facility")], no_time),
            curves_of([(tally, ACCENT, "Share of the people")], "Coverage by travel time"),
        ]
        page = Page("Coverage", self.summary, pictures, [zone_table(tally, no_time)], self._assumptions)
        return page.captioned(title, credit)

    def write_report(
        self, path: str | os.PathLike[str], *, title: str | None = None, credit: str | None = None
    ) -> None:
        """Write one HTML page with the map, the coverage curve, the table by zone and the assumptions."""
        self.page(title, credit).write(path)

    def __repr__(self) -> str:
        last = self.totals.iloc[-1]
        return f"<Coverage: {last['covered']:,.0f} of {last['population']:,.0f} within {last['minutes']:g} minutes>"


def count_people(people: Population, counts: Sequence[tuple[TimeSurface, Tally]], session: Session) -> None:
    """Add everyone to each tally, by the times of its surface."""
    beat = Heartbeat(session.callback, "Counting the people")
    for given, progress in people.batches(Progress(lambda fraction, _: beat(fraction, "Counting the people"))):
        some = people.locate(given)
        for surface, tally in counts:
            look_up = surface.at_cells if people.is_raster else surface.at
            tally.add(some.home, some.count, *look_up(some.xy, progress), beat.pulse)
    people.report()
    if (zones := counts[0][1].zones) is not None:
        zones.report()
    beat(1, "Counted the people")


def limit_column(name: str, limit: float) -> str:
    """The name of a column that holds `name` for one limit.

    >>> limit_column("share", 7.5)
    'share_7_5'
    """
    return f"{name}_{limit:.12g}".replace(".", "_")
