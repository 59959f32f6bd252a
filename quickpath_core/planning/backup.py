"""`Backup`: who comes first and who second, and what closing each facility would cost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from ..arrays.types import Bools, Floats, Ints
from ..geometry.polygons import as_multipolygons, to_user
from ..model import ids_or_null
from ..outputs.colours import BACKUP_COLOURS, UNREACHED
from ..outputs.summary import Page, Prose, Table
from ..results.columns import as_layer, stamped, time_or_nan
from ..runtime.progress import Heartbeat, Progress
from ..types import Amounts, Minutes, PointsLike
from .due_areas import DueAreas
from .facilities import Facilities
from .inquiry import Inquiry
from .optimise.rows import least_in_rows, sums_by
from .people import People
from .plan import Plan
from .reports.maps import ACCENT, Shading, coverage_chart, draw_maps, facility_marks
from .reports.tables import by_zone, causes_table, names_of
from .squares import Squares
from .tally import Tally
from .zones import Zones, zone_sums


@dataclass(frozen=True)
class _Due:
    """For each demand point, a facility and its time with the delay; -1 and infinity if none is within the limit."""

    facility: Ints
    minutes: Floats


@dataclass(eq=False, repr=False)
class Backup(Plan):
    """Everyone's quickest and second quickest facility within the limit. `Network.backup` makes it.

    Attributes
    ----------
    demand : GeoDataFrame
        The people with their first and second facility.
    facilities : GeoDataFrame
        The facilities with what closing each would cost.
    covered : float
        The number of people who have a facility within the limit.
    without_backup : float
        The number of people who have exactly one facility within the limit.
    population : float
        The number of people in the study area, whether they have a travel time or not.
    summary : str
        The finding in words.
    """

    _facilities: Facilities
    _delays: Floats
    _first: _Due
    _second: _Due

    @property
    def covered(self) -> float:
        """The number of people who have a facility within the limit."""
        return float(self._demand.count[self._first.facility >= 0].sum())

    @property
    def without_backup(self) -> float:
        """The number of people who have exactly one facility within the limit."""
        return float(self._alone.sum())

    @cached_property
    def demand(self) -> gpd.GeoDataFrame:
        """A point for each row or populated cell, with its first and second facility.

        The columns are `people`, `first_id`, `first_minutes`, `second_id`, `second_minutes` and `status`. The times
        include the delays. A facility and its time are NULL beyond the limit.
        """
        columns = {}
        for name, due in (("first", self._first), ("second", self._second)):
            columns[f"{name}_id"] = ids_or_null(self._facilities.places.ids, due.facility)
            columns[f"{name}_minutes"] = time_or_nan(due.minutes)
        return self._demand_layer(columns | {"status": self._status(self._first.minutes)})

    @cached_property
    def facilities(self) -> gpd.GeoDataFrame:
        """The rows of the facilities, with the people for whom each is `first_due` and `second_due`.

        If a facility closes, the people in `lost` are beyond the limit. `added_minutes` is the total extra time of
        the facility's other people.
        """
        count = len(self._facilities.places)
        people = self._demand.count
        first = self._first
        second = self._second

        def total(due: _Due, amount: Floats) -> Floats:
            return sums_by(due.facility + 1, amount, count + 1)[1:]

        columns = {
            "first_due": total(first, people),
            "second_due": total(second, people),
            "lost": total(first, self._alone),
            "added_minutes": total(first, people * np.nan_to_num(time_or_nan(second.minutes) - first.minutes)),
            "status": self._facilities.places.status,
        }
        return self._facilities.layer(np.arange(count), columns)

    def first_due(self) -> gpd.GeoDataFrame:
        """Draw the ground on which each facility is the quickest within the limit, as `Field.catchments` does.

        Returns
        -------
        GeoDataFrame
            A polygon for each facility, with `facility_id` and `people`. The row with a NULL id has the rest of the
            ground and of the people. The borders are true to `attrs["tolerance_m"]`.
        """
        return self._areas(0)

    def second_due(self) -> gpd.GeoDataFrame:
        """Draw the ground on which each facility is the second quickest within the limit.

        Returns
        -------
        GeoDataFrame
            A polygon for each facility, with `facility_id` and `people`. The row with a NULL id has the rest of the
            ground and of the people. The borders are true to `attrs["tolerance_m"]`.
        """
        return self._areas(1)

    def squares(self) -> gpd.GeoDataFrame:
        """Sum the people into squares, for a map.

        Returns
        -------
        GeoDataFrame
            Up to 20,000 squares with their `population`, `covered` and `without_backup`.
        """
        columns = dict(zip(("population", "covered", "without_backup"), self._squares.sums, strict=True))
        return as_layer(self._session.scene, columns, self._squares.boxes())

    def __repr__(self) -> str:
        return f"<Backup: {self.without_backup:,.0f} of {self.covered:,.0f} covered have no second facility>"

    @property
    def _alone(self) -> Floats:
        return self._demand.count * ((self._first.facility >= 0) & (self._second.facility < 0))

    @property
    def _amounts(self) -> tuple[Floats, Floats, Floats]:
        return self._demand.count, self._demand.count * (self._first.facility >= 0), self._alone

    @cached_property
    def _squares(self) -> Squares:
        return Squares.of(self._demand, *self._amounts)

    def _areas(self, rank: int) -> gpd.GeoDataFrame:
        scene = self._session.scene
        places = self._facilities.places
        order = self._facilities.in_fixed_order(self._delays)
        drawing = DueAreas(
            self._inquiry.travel, places.xy[order], self._delays[order], self._inquiry.limit, self._demand.xy
        )
        beat = Heartbeat(self._session.callback, "Finding the boundaries")
        drawn, tolerance = drawing.draw(rank, Progress(beat, 0, 0.95))
        # Each array has an entry for every facility, and a last one for none.
        areas = np.full(len(places) + 1, shapely.MultiPolygon(), dtype=object)
        for position, area in drawn.items():
            areas[np.append(order, -1)[position]] = area
        due = (self._first, self._second)[rank]
        people = sums_by(due.facility % len(areas), self._demand.count, len(areas))
        rows = np.flatnonzero((shapely.area(areas) > 0) | (people > 0))
        columns = {
            "facility_id": ids_or_null(places.ids, np.where(rows < len(places), rows, -1)),
            "people": people[rows],
        }
        shapes = to_user(as_multipolygons(areas[rows]), scene.frame, beat.pulse)
        layer = gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(shapes), crs=scene.frame.crs)
        layer.attrs["tolerance_m"] = tolerance
        beat(1, "Drew the map")
        return stamped(layer, scene)

    @property
    def _covered(self) -> tuple[People, Bools]:
        return self._demand, self._first.facility >= 0

    def _finding(self, say: Prose) -> str:
        text = say(
            "Of {total} {noun}, {count} ({share}) are within {limit:g} minutes of {facilities}. Of those, {alone} have "
            "no second one in that time.",
            facilities=self._basis.facility_words(say),
            total=say.count(self.population),
            noun=say.word(self._noun),
            count=say.count(self.covered),
            share=say.share(self.covered, self.population),
            limit=self._inquiry.limit,
            alone=say.count(self.without_backup),
        )
        lost = self.facilities["lost"].to_numpy()
        if lost.any():
            [name] = names_of(self._session.scene, self._facilities.places, say, np.array([lost.argmax()]))
            worst = say("Closing {name} would cost the most: {count}.", name=name, count=say.count(lost.max()))
            text += f" {worst}"
        return text

    def _page(self, say: Prose, minutes: Minutes | None, zones: Zones | None) -> Page:
        scene = self._session.scene
        places = self._facilities.places
        limit = self._inquiry.limit
        pulse = self._inquiry.pulse
        first, second = (
            Tally(np.array([limit]), zones, limit).add(self._demand, due.minutes, pulse)
            for due in (self._first, self._second)
        )
        people, covered, alone = self._squares.sums
        most = np.argmax([covered - alone, alone, people - covered], axis=0)
        labels = say("Two or more in reach"), say("Only one in reach"), say("None in reach")
        classes = [(most == number, BACKUP_COLOURS[number], label) for number, label in enumerate(labels)]
        shading = Shading(say("Facilities within {limit:g} minutes", limit=limit), self._squares, classes)
        maps = draw_maps(scene, say, shading, zones, facility_marks(places, say))
        curves = [(first, UNREACHED, say("The first facility")), (second, ACCENT, say("The second facility"))]

        def cells(row: Floats) -> list[str]:
            total, some, one = row
            return list(map(say.count, (total, some - one, one, total - some)))

        sums = zone_sums(zones, self._demand, pulse, *self._amounts).T
        tables = [
            self._facility_table(say),
            by_zone(say, zones, [say.word(self._noun).capitalize(), *labels], sums, cells),
            causes_table(first, say, self._noun),
        ]
        chart = coverage_chart(curves, say, say("Coverage by travel time"))
        return self._basis.page(say, say("Backup"), self._told(say, zones), maps, chart, tables, zones)

    def _facility_table(self, say: Prose) -> Table:
        names = names_of(self._session.scene, self._facilities.places, say)
        counts = self.facilities[["first_due", "second_due", "lost", "added_minutes"]].to_numpy()
        rows = [[names[row], *map(say.count, counts[row])] for row in np.argsort(-counts[:, 2], kind="stable")]
        header = [
            say("Facility"),
            say("First for"),
            say("Second for"),
            say("Lost without it"),
            say("Person-minutes added"),
        ]
        return Table(say("What closing each facility would cost"), header, rows)


def backup(inquiry: Inquiry, facilities: PointsLike, delay_minutes: Amounts | None) -> Backup:
    """See `Network.backup`."""
    inquiry.require_limit()
    progress = Progress(inquiry.beat)
    given = inquiry.read_facilities(facilities)
    given, delays = given.counted_once(0 if delay_minutes is None else delay_minutes, "delay_minutes")
    places = given.places
    order = given.in_fixed_order(delays)
    demand = inquiry.read_demand(len(order), places.xy[order], progress.part(0, 0.05))
    times = inquiry.travel.pairs(demand.xy, places.xy[order], inquiry.limit, progress.part(0.05, 1), delays[order])
    facility = np.append(order[times.indices], -1)
    left = times.data.copy()
    dues = []
    for _ in ("first", "second"):
        minutes, entry = least_in_rows(times, left)
        dues.append(_Due(np.where(np.isfinite(minutes), facility[entry], -1), minutes))
        left[entry[entry >= 0]] = np.inf
    progress(1, "Found the first and the second")
    return Backup(inquiry, demand, inquiry.basis(places).with_delays(delays), given, delays, *dues)
