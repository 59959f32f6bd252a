"""`Allocation`: who goes where, when facilities can take only so many."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from ..arrays.types import Bools, Floats, Ints
from ..outputs.drawing import INK
from ..outputs.summary import Page, Prose, Table
from ..results.columns import as_layer, stamped
from ..runtime.progress import Progress
from ..types import Amounts, Minutes, PointsLike
from .areas import areas_of
from .assignment import NO_CAPACITY, Assignment, assign
from .doubles import LISTED_TWICE
from .facilities import Facilities, user_points
from .inquiry import Inquiry
from .optimise.rows import ratio, sums_by
from .people import People
from .plan import Plan
from .reports.maps import ACCENT, by_time, coverage_chart, draw_maps, facility_marks
from .reports.tables import causes_table, coverage_table, names_of, report_limits
from .tally import Tally
from .zones import Zones


@dataclass(eq=False, repr=False)
class Allocation(Plan):
    """Who goes to which facility, when each facility has a capacity. `Network.allocate` makes it.

    The most people are served that the capacities allow, in the least total time. The people of one demand point may
    be split between facilities.

    Attributes
    ----------
    facilities : GeoDataFrame
        The facilities with their loads.
    flows : GeoDataFrame
        The people who go from each demand point to each facility.
    unserved : GeoDataFrame
        The people who get no place, and the reason.
    catchments : GeoDataFrame
        The area in which each facility's people live.
    served : float
        The number of people who get a place.
    mean_minutes : float
        The mean travel time of the people who get a place.
    population : float
        The number of people in the study area, whether they have a travel time or not.
    summary : str
        The finding in words.
    """

    _facilities: Facilities
    _capacity: Floats
    _assigned: Assignment

    @property
    def served(self) -> float:
        """The number of people who get a place."""
        return float(self._assigned.groups.count[self._assigned.is_served].sum())

    @property
    def mean_minutes(self) -> float:
        """The mean travel time of the people who get a place. It is NaN if nobody does."""
        groups, _, minutes = self._trips
        return float(groups.count @ minutes / self.served) if self.served else np.nan

    @cached_property
    def flows(self) -> gpd.GeoDataFrame:
        """A straight line for each trip, with `demand_id`, `facility_id`, `people` and `minutes`."""
        (groups, facility, minutes) = self._trips
        places = self._facilities.places
        columns = {
            "demand_id": groups.ids,
            "facility_id": places.ids[facility],
            "people": groups.count,
            "minutes": minutes,
        }
        ends = np.stack([groups.home, places.xy[facility]], axis=1)
        return as_layer(
            self._session.scene, columns, shapely.linestrings(ends[:, :: 1 if self._inquiry.travel.towards else -1])
        )

    @cached_property
    def facilities(self) -> gpd.GeoDataFrame:
        """The facilities, with `capacity`, `load`, `used` (load / capacity), `mean_minutes` and `status`."""
        (groups, facility, minutes) = self._trips
        count = len(self._capacity)
        load = sums_by(facility, groups.count, count)
        person_minutes = sums_by(facility, groups.count * minutes, count)
        # A sum of fractions of people misses a capacity by a last digit or so.
        load = np.where(np.isclose(load, self._capacity, rtol=1e-9, atol=0), self._capacity, load)
        columns = {
            "capacity": self._capacity,
            "load": load,
            "used": ratio(load, self._capacity),
            "mean_minutes": ratio(person_minutes, load),
            "status": self._facilities.places.status,
        }
        return self._facilities.layer(np.arange(count), columns)

    @cached_property
    def unserved(self) -> gpd.GeoDataFrame:
        """The people who get no place, as points with `demand_id`, `people` and `status`.

        The status is 'no capacity' if every facility in reach is full. Otherwise it says why no facility is in
        reach.
        """
        left = self._assigned.groups.take(np.flatnonzero(~self._assigned.is_served))
        scene = self._session.scene
        status = np.where(left.usable & (left.status != NO_CAPACITY), self._inquiry.failure, left.status)
        columns = {"demand_id": left.ids, "people": left.count, "status": status}
        return stamped(gpd.GeoDataFrame(columns, geometry=user_points(scene, left.home)), scene)

    @cached_property
    def catchments(self) -> gpd.GeoDataFrame:
        """Where each facility's people live: `facility_id` and `people`. The unserved have a NULL id."""
        groups = self._assigned.groups
        facility = self._assigned.facility
        return areas_of(self._session.scene, self._facilities.places, groups, facility, self._inquiry.pulse)

    @property
    def _covered(self) -> tuple[People, Bools]:
        return self._assigned.groups, self._assigned.is_served

    def _finding(self, say: Prose) -> str:
        limit = self._inquiry.limit
        text = say(
            "Of {total} {noun}, {count} ({share}) are served by {facilities}{within}{mean}.",
            facilities=self._basis.facility_words(say),
            within=say(" within {limit:g} minutes", limit=limit) if limit < np.inf else "",
            total=say.count(self.population),
            noun=say.word(self._noun),
            count=say.count(self.served),
            share=say.share(self.served, self.population),
            mean=say(", in {minutes:.1f} minutes on average", minutes=self.mean_minutes) if self.served else "",
        )
        groups = self._assigned.groups
        left = groups.count * ~self._assigned.is_served
        has_choice = groups.status == NO_CAPACITY
        if people := left[has_choice].sum():
            text += " " + say("{count} find every facility in reach full.", count=say.count(people))
        if people := left[~has_choice].sum():
            text += " " + say("{count} have no facility in reach.", count=say.count(people))
        full = say("Full facilities: {full:,} of {count:,}.", full=self._is_full.sum(), count=self._is_counted.sum())
        return f"{text} {full}"

    def _page(self, say: Prose, minutes: Minutes | None, zones: Zones | None) -> Page:
        groups = self._assigned.groups
        times = self._assigned.minutes
        limits = report_limits(minutes, self._inquiry.limit, times)
        tally = Tally(limits, zones, max(self._inquiry.limit, limits[-1])).add(groups, times, self._inquiry.pulse)
        kinds = [(~self._is_full, "#ffffff", say("Facility with room")), (self._is_full, INK, say("Full facility"))]
        marks = facility_marks(self._facilities.places, say, kinds)
        maps = draw_maps(self._session.scene, say, by_time(tally, say, say("Mostly not served")), zones, marks)
        chart = coverage_chart([(tally, ACCENT, say("Share served"))], say, say("Served within each time"))
        tables = [
            coverage_table(tally, say, self._noun, say("Not served")),
            causes_table(tally, say, self._noun),
            self._load_table(say),
        ]
        return self._basis.page(say, say("Allocation"), self._told(say, zones), maps, chart, tables, zones)

    def __repr__(self) -> str:
        return f"<Allocation: {self.served:,.0f} of {self.population:,.0f} served>"

    @property
    def _trips(self) -> tuple[People, Ints, Floats]:
        """The groups who are served, with the facility and the time of each."""
        assigned = self._assigned
        served = np.flatnonzero(self._assigned.is_served)
        return assigned.groups.take(served), assigned.facility[served], assigned.minutes[served]

    @property
    def _is_full(self) -> Bools:
        return self._is_counted & (self.facilities["load"].to_numpy() >= self._capacity)

    @property
    def _is_counted(self) -> Bools:
        return self._facilities.places.status != LISTED_TWICE

    def _load_table(self, say: Prose) -> Table:
        def cells(room: float, people: float, minutes: float) -> list[str]:
            return [say.count(room), say.count(people), say.share(people, room), say.figure(minutes)]

        loads = self.facilities.reset_index(drop=True).sort_values(["used", "load"], ascending=False, kind="stable")
        names = names_of(self._session.scene, self._facilities.places, say)
        return Table(
            say("By facility"),
            [say("Facility"), say("Capacity"), say("Load"), say("Used"), say("Mean minutes")],
            [[names[row], *cells(*each)] for row, *each in loads[["capacity", "load", "mean_minutes"]].itertuples()],
            [say("All"), *cells(self._capacity.sum(), self.served, self.mean_minutes)],
            remark=say("The most people are served, in the least total time, so not always by their nearest facility."),
        )


def allocate(inquiry: Inquiry, facilities: PointsLike, capacity: Amounts) -> Allocation:
    """See `Network.allocate`."""
    progress = Progress(inquiry.beat)
    travel = inquiry.travel
    given = inquiry.read_facilities(facilities)
    given, room = given.counted_once(capacity, "capacity", needs_all=True)
    order = given.in_fixed_order(room)
    xy = given.places.xy[order]
    demand = inquiry.read_demand(len(xy), xy, progress.part(0, 0.05))
    times = travel.pairs(demand.xy, xy, inquiry.limit, progress.part(0.05, 0.8))
    assigned = assign(times, demand, room[order], order, progress.part(0.8, 1))
    progress(1, "Allocated the people")
    return Allocation(inquiry, demand, inquiry.basis(given.places), given, room, assigned)
