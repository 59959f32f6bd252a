"""`Allocation`: who goes where, when facilities can take only so many."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import csr_array

from ..inputs.amounts import amounts
from ..model import Bools, Floats, Ints
from ..outputs.counts import count_of
from ..outputs.drawing import INK
from ..outputs.summary import Marks, Page, Table
from ..progress import Progress
from ..results.columns import BEYOND_LIMIT, UNREACHABLE, as_layer
from .facilities import Facilities, user_points
from .optimise.rows import sums_by
from .optimise.transport import transport
from .pages import ACCENT, assumptions, curves_of, map_of, report_limits, row_names, share_of, zone_table
from .plan import Plan
from .population import People
from .study import Study
from .tally import Tally
from .zones import Zones

NO_CAPACITY = "no capacity"


@dataclass(eq=False, repr=False)
class Allocation(Plan):
    """The most people that the capacities allow are served, in the least total time. Made by `Network.allocate`.

    The people of one demand point may be split between facilities. `population` is everyone, `served` those who have
    a place, and `mean_minutes` their mean time.
    """

    _study: Study
    _facilities: Facilities
    _capacity: Floats
    _demand: People
    _has_choice: Bools  # for each demand point
    _point: Ints  # this and the rest for each group of people who go the same way
    _people: Floats
    _facility: Ints  # -1 for those who are not served
    _minutes: Floats
    _assumptions: list[str]

    @property
    def population(self) -> float:
        return float(self._demand.count.sum())

    @property
    def served(self) -> float:
        return float(self._people[self._is_served].sum())

    @property
    def mean_minutes(self) -> float:
        total = self._people[self._is_served] @ self._minutes[self._is_served]
        return float(total / self.served) if self.served else np.nan

    @cached_property
    def flows(self) -> gpd.GeoDataFrame:
        """`demand_id`, `facility_id`, `people` and `minutes`, with a straight line in the direction of travel."""
        point, facility, places = self._point[self._is_served], self._facility[self._is_served], self._facilities.places
        columns = {
            "demand_id": self._demand.ids[point],
            "facility_id": places.ids[facility],
            "people": self._people[self._is_served],
            "minutes": self._minutes[self._is_served],
        }
        ends = np.stack([self._demand.home[point], places.xy[facility]], axis=1)
        return as_layer(
            self._session.scene, columns, shapely.linestrings(ends[:, :: 1 if self._study.travel.towards else -1])
        )

    @cached_property
    def facilities(self) -> gpd.GeoDataFrame:
        """The rows given, with `capacity`, `load`, `used` (load / capacity), `mean_minutes` and `status`."""
        facility, people, count = self._facility[self._is_served], self._people[self._is_served], len(self._capacity)
        load = sums_by(facility, people, count)
        person_minutes = sums_by(facility, people * self._minutes[self._is_served], count)
        # A sum of fractions of people misses a capacity by a last digit or so.
        load = np.where(np.isclose(load, self._capacity, rtol=1e-9, atol=0), self._capacity, load)
        columns = {
            "capacity": self._capacity,
            "load": load,
            "used": load / np.where(self._capacity > 0, self._capacity, np.nan),
            "mean_minutes": person_minutes / np.where(load > 0, load, np.nan),
            "status": self._facilities.places.status,
        }
        return self._facilities.layer(np.arange(count), columns)

    @cached_property
    def unserved(self) -> gpd.GeoDataFrame:
        """`demand_id` and the `people` left there. `status` is 'no capacity', or says why no facility is in reach."""
        point = self._point[~self._is_served]
        status = self._demand.status[point]
        status[self._demand.usable[point]] = UNREACHABLE if self._study.limit == np.inf else BEYOND_LIMIT
        status[self._has_choice[point]] = NO_CAPACITY
        columns = {"demand_id": self._demand.ids[point], "people": self._people[~self._is_served], "status": status}
        return gpd.GeoDataFrame(columns, geometry=user_points(self._session.scene, self._demand.home[point]))

    @property
    def summary(self) -> str:
        """The result in words."""
        text = f"Of {count_of(self.population)} people, {count_of(self.served)} "
        text += f"({share_of(self.served, self.population)}) are served"
        text += f", in {self.mean_minutes:.1f} minutes on average." if self.served else "."
        left = self._people * ~self._is_served
        for which, words in (
            (self._has_choice, "find every facility in reach full"),
            (~self._has_choice, "have no facility in reach"),
        ):
            if people := left[which[self._point]].sum():
                text += f" {count_of(people)} {words}."
        return f"{text} Full facilities: {self._is_full.sum():,} of {len(self._capacity):,}."

    def _page(self, minutes: Any, zones: Zones | None) -> Page:
        limits = report_limits(minutes, self._study.limit, self._minutes)
        tally = Tally(limits, zones, max(self._study.limit, limits[-1]))
        tally.add(self._demand.home[self._point], self._people, self._minutes, self._facility, self._study.beat.pulse)
        places, is_full = self._facilities.places, self._is_full
        marks = [
            Marks(places.xy[places.usable & ~is_full], "#ffffff", "Facility with room"),
            Marks(places.xy[places.usable & is_full], INK, "Full facility"),
        ]
        pictures = [
            map_of(self._session, tally, marks, "Mostly not served"),
            curves_of([(tally, ACCENT, "Share of the people")], "Served within each time"),
        ]
        within = f" within {self._study.limit:g} minutes" if self._study.limit < np.inf else ""
        aim = (
            f"The most people are served{within}, then in the least total time, so not always by their nearest facility"
        )
        tables = [zone_table(tally, "Not served"), self._load_table()]
        return Page("Allocation", self.summary, pictures, tables, [aim, *self._assumptions])

    def __repr__(self) -> str:
        return f"<Allocation: {self.served:,.0f} of {self.population:,.0f} served>"

    @property
    def _is_served(self) -> Bools:
        return self._facility >= 0

    @property
    def _is_full(self) -> Bools:
        return self.facilities["load"].to_numpy() >= self._capacity

    def _load_table(self) -> Table:
        layer = self.facilities.sort_values(["used", "load"], ascending=False, kind="stable")
        names = [*row_names(layer), "All"]
        capacity, load = [*layer["capacity"], self._capacity.sum()], [*layer["load"], self.served]
        rows = [
            [name, count_of(room), count_of(people), share_of(people, room), f"{minutes:.1f}" if people else "–"]
            for name, room, people, minutes in zip(
                names, capacity, load, [*layer["mean_minutes"], self.mean_minutes], strict=True
            )
        ]
        return Table("By facility", ["Facility", "Capacity", "Load", "Used", "Mean minutes"], rows[:-1], rows[-1])


def allocate(study: Study, facilities: Any, capacity: Any) -> Allocation:
    """See `Network.allocate`."""
    progress, travel = Progress(study.beat), study.travel
    given = Facilities.read(travel.session, facilities, "facilities")
    room = amounts(capacity, given.places, "capacity", "facilities")
    order = given.in_fixed_order(room)
    xy = given.places.xy[order]
    demand = study.read_demand(len(xy), xy, progress.part(0, 0.05))
    times = travel.pairs(demand.xy, xy, study.limit, progress.part(0.05, 0.8))
    flows = transport(times, demand.count, room[order], lambda done: progress(0.8 + done / 5, "Allocating"))
    facility, minutes = np.append(order, -1)[flows.facility], np.full(len(flows.point), np.inf)
    minutes[facility >= 0] = _entries(times, flows.point[facility >= 0], flows.facility[facility >= 0])
    assumed = assumptions(travel.session, travel.towards, ("facilities", "demand"))
    progress(1, "Allocated the people")
    has_choice = np.diff(times.indptr) > 0
    return Allocation(study, given, room, demand, has_choice, flows.point, flows.people, facility, minutes, assumed)


def _entries(matrix: csr_array, row: Ints, column: Ints) -> Floats:
    return np.asarray(matrix[row, column]).ravel() if len(row) else np.empty(0)
