"""`CriticalRoads`: the roads whose closure would cost the most."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from ..arrays.types import Bools, Geometries
from ..errors import InputError
from ..inputs.amounts import amounts
from ..inputs.columns import positive
from ..model import Places, Scene
from ..outputs.summary import Marks, Page, Prose, Table
from ..results.columns import as_layer
from ..results.session import Session
from ..runtime.progress import Progress
from ..types import Amounts, Minutes, PointsLike
from .inquiry import Inquiry
from .options import inclusive, whole_number
from .people import People
from .plan import Plan
from .reports.maps import ACCENT, by_time, draw_maps, facility_marks
from .reports.tables import causes_table, coverage_table, positions
from .road_names import RoadNames, named_places
from .road_search import Ranking, RoadSearch
from .stretches import Features, Stretches
from .zones import Zones


@dataclass(eq=False, repr=False)
class CriticalRoads(Plan):
    """The roads whose closure puts the most people beyond the limit. `Network.critical_roads` makes it.

    The roads are closed one at a time.

    Attributes
    ----------
    roads : GeoDataFrame
        The worst roads, with the worst first.
    covered : float
        The number of people who are within the limit while all roads are open.
    is_proved : bool
        Whether the whole list is proved.
    proved : int
        The number of rows at the top of `roads` that are sure to be the worst.
    bound : float
        An upper bound on the people whom a road can lose that the search did not close.
    population : float
        The number of people in the study area, whether they have a travel time or not.
    summary : str
        The finding in words.
    """

    _ranking: Ranking
    _count: int
    _parts: Features
    _places: Places | None

    @cached_property
    def roads(self) -> gpd.GeoDataFrame:
        """The worst roads, with `road_id`, `lost`, `added_minutes`, `users`, `road_class`, `rank` and `name`.

        The `users` are the people whose quickest path takes the road, or needs it to get onto another road.
        `added_minutes` is the total extra time of the users who still have a way. A road that loses nobody is left
        out. `length_m` is what closes. With named places, `place` is the nearest one, and lies `place_m` away.
        """
        scene = self._session.scene
        closures = self._ranking.closures
        row = self._names.row
        columns = {
            "road_id": scene.road_ids[row],
            **{
                name: np.array([getattr(each, name) for each in closures])
                for name in ("lost", "added_minutes", "users")
            },
            "road_class": scene.facts.class_names()[row],
            "rank": np.arange(1, len(row) + 1),
            **self._names.columns(),
            "length_m": shapely.length(self._lines),
        }
        return as_layer(scene, columns, self._lines)

    @property
    def covered(self) -> float:
        """The number of people who are within the limit while all roads are open."""
        return float(self._demand.count[self._ranking.minutes <= inclusive(self._inquiry.limit)].sum())

    @property
    def bound(self) -> float:
        """An upper bound on the people whom a road can lose that the search did not close."""
        return self._ranking.bound

    @property
    def proved(self) -> int:
        """The number of rows at the top of `roads` that are sure to be the worst."""
        return sum(closure.lost >= self.bound for closure in self._ranking.closures)

    @property
    def is_proved(self) -> bool:
        """Whether the whole list is proved. A time limit or a timetable can leave it unproved."""
        return self.proved == self._count or not self.bound

    def __repr__(self) -> str:
        return f"<CriticalRoads: {len(self.roads):,} roads, {self.proved:,} proved, {self._ranking.examined:,} closed>"

    @cached_property
    def _lines(self) -> Geometries:
        shapes = [shapely.multilinestrings(self._parts.shapes(each.parts)) for each in self._ranking.closures]
        return np.array(shapes, dtype=object)

    @cached_property
    def _names(self) -> RoadNames:
        parts = np.array([each.parts[0] for each in self._ranking.closures], dtype=np.int64)
        middles = shapely.get_coordinates(shapely.line_interpolate_point(self._lines, 0.5, normalized=True))
        return RoadNames(self._session.scene, self._parts.row[parts], middles, self._places)

    @property
    def _covered(self) -> tuple[People, Bools]:
        return self._demand, self._ranking.minutes <= inclusive(self._inquiry.limit)

    def _finding(self, say: Prose) -> str:
        closures = self._ranking.closures
        text = say(
            "With all roads open, {count} of {total} {noun} are within {limit:g} minutes.",
            count=say.count(self.covered),
            total=say.count(self.population),
            noun=say.word(self._noun),
            limit=self._inquiry.limit,
        )
        if closures:
            template = "Closing the worst road alone would put {count} beyond that: {road}."
            if isinstance(self._parts, Stretches):
                template = "Closing the worst stretch between two junctions would put {count} beyond that: {road}."
            text += " " + say(template, count=say.count(closures[0].lost), road=self._names.words(say)[0])
        if not self.is_proved and self._ranking.by_clock:
            template = (
                "With a timetable, only the roads on each reported journey were tried. The list is proved for its "
                "first {proved:,} of {count:,} places, and no road that was not tried costs more than {bound}."
            )
            return f"{text} {say(template, proved=self.proved, count=self._count, bound=say.count(self.bound))}"
        if not self.is_proved:
            template = (
                "The search ran out of time. The list is proved for its first {proved:,} of {count:,} places, and no "
                "road that was not tried costs more than {bound}."
            )
            return f"{text} {say(template, proved=self.proved, count=self._count, bound=say.count(self.bound))}"
        if not closures:
            return f"{text} {say('No single closure puts anyone beyond that.')}"
        return f"{text} {say('No other road costs more than those that are listed.')}"

    def _page(self, say: Prose, minutes: Minutes | None, zones: Zones | None) -> Page:
        scene = self._session.scene
        tally = self._tally(self._ranking.minutes, minutes, zones)
        marks = [] if self._basis.facilities is None else facility_marks(self._basis.facilities, say)
        marks.append(Marks(self._names.xy, ACCENT, say("Rank of the road"), numbered=True, is_aside=True))
        shading = by_time(tally, say, say("Not reached"))
        maps = draw_maps(
            scene, say, shading, zones, marks, lambda sketch: sketch.lines(self._lines, ACCENT, say("Critical road"))
        )
        about = zip(self.roads.itertuples(), self._names.words(say), positions(scene, self._names.xy, say), strict=True)
        rows = [
            [f"{road.rank}. {name}", where, *map(say.count, (road.length_m, road.users, road.lost, road.added_minutes))]
            for road, name, where in about
        ]
        header = [say("Road"), say("Position"), say("Length (m)")]
        header += [say("Used by"), say("Lost without it"), say("Person-minutes added")]
        tables = [
            Table(say("What closing each road alone would cost"), header, rows),
            coverage_table(tally, say, self._noun, say("Not reached")),
            causes_table(tally, say, self._noun),
        ]
        return self._basis.page(say, say("Critical roads"), self._told(say, zones), maps, None, tables, zones)


def critical_roads(
    inquiry: Inquiry,
    facilities: PointsLike,
    count: int,
    time_limit_s: float,
    by: str,
    places: PointsLike | None,
    delay_minutes: Amounts | None,
    reopen: Callable[[Scene], Session],
) -> CriticalRoads:
    """See `Network.critical_roads`. `reopen` gives the session for another scene."""
    inquiry.require_limit()
    count = whole_number(count, "count")
    seconds = positive(time_limit_s, "time_limit_s", or_zero=True)
    if not isinstance(by, str) or by not in ("feature", "stretch"):
        raise InputError("unknown choice", "`by` must be 'feature' or 'stretch', not {by!r}.", by=by)
    progress = Progress(inquiry.beat)
    session = inquiry.travel.session
    named = None if places is None else named_places(session, places)
    given = inquiry.read_facilities(facilities)
    delay = 0 if delay_minutes is None else delay_minutes
    delays = amounts(delay, given.places, "delay_minutes", "facilities", among=given.places.usable)
    order = given.in_fixed_order(delays)
    xy = given.places.xy[order]
    demand = inquiry.read_demand(1, xy[:1], progress.part(0, 0.02))
    is_whole = by == "feature" or not len(session.scene.roads.row)
    parts = Features(session.scene) if is_whole else Stretches(session.scene, progress.part(0.02, 0.03))
    search = RoadSearch(inquiry.travel, demand, xy, delays[order], inquiry.limit, parts, reopen)
    ranking = search.worst(count, seconds, progress.part(0.03, 1))
    result = CriticalRoads(
        inquiry, demand, inquiry.basis(given.places).with_delays(delays), ranking, count, parts, named
    )
    session.forget("critical roads")
    if not result.is_proved and ranking.by_clock:
        template = (
            "With a timetable, only the roads on each reported journey are tried, so the list is proved to place "
            "{proved:,} only. Other minutes of the window may need other roads"
        )
        session.note("critical roads", template, warning=True, proved=result.proved)
    elif not result.is_proved:
        template = "The search stopped at `time_limit_s={seconds:g}`, and the list is proved to place {proved:,} only"
        session.note("critical roads", template, warning=True, seconds=seconds, proved=result.proved)
    progress(1, "Found the worst roads")
    return result
