"""`NewRoads`: the planned roads and bridges that would help the most."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Bools, Floats
from ..inputs.amounts import amounts
from ..inputs.dependencies import source_name
from ..outputs.summary import Marks, Page, Prose, Table
from ..results.columns import as_layer, time_or_nan
from ..runtime.progress import Progress
from ..types import Amounts, LayerLike, Minutes, PointsLike
from .building.ranking import NAME, NOTICED_MINUTES, Benefit, Candidates, Tune, minutes_saved
from .building.trials import Trials
from .inquiry import Inquiry
from .options import inclusive
from .people import People
from .plan import Plan
from .reports.maps import ACCENT, by_time, draw_maps, facility_marks
from .reports.tables import coverage_table, positions
from .zones import Zones


@dataclass(eq=False, repr=False)
class NewRoads(Plan):
    """Planned roads, ranked by what each would do alone. `Network.new_roads` makes it.

    Attributes
    ----------
    roads : GeoDataFrame
        The candidates, with the best first.
    helped : GeoDataFrame
        The people whom the best road helps.
    covered : float
        The number of people who are within the limit without any new road.
    population : float
        The number of people in the study area, whether they have a travel time or not.
    summary : str
        The finding in words.
    """

    _candidates: Candidates
    _benefits: list[Benefit]  # of each candidate
    _before: Floats
    _after: Floats  # with the best road

    @cached_property
    def roads(self) -> gpd.GeoDataFrame:
        """The candidates, with `road_id`, `name`, `gained`, `saved_minutes`, `connected`, `helped`, `length_m`, `rank`.

        `gained` is the rise in the number of people within the limit, and it decides the rank. `saved_minutes` is the
        fall in the total time of all the people who have a way both with the road and without it, and it decides
        ties. The people who had no way before save no minutes, and are counted in `connected`. `helped` are those
        people, and the people who save at least a tenth of a minute.
        """
        order = self._order
        lines = self._candidates.lines[order]
        columns = {
            "road_id": self._candidates.ids[order],
            "name": [self._candidates.names[each] or None for each in order],
            **pd.DataFrame([asdict(self._benefits[each]) for each in order]).to_dict("list"),
            "length_m": shapely.length(lines),
            "rank": np.arange(1, len(order) + 1),
        }
        return as_layer(self._session.scene, columns, lines)

    @cached_property
    def helped(self) -> gpd.GeoDataFrame:
        """The demand points that the best road helps, with `people`, `minutes_before`, `minutes_after` and `gains`.

        `gains` tells whether the road brings the point within the limit. A time is NaN where there is no way.
        """
        before = self._before
        after = self._after
        limit = inclusive(self._inquiry.limit)
        gains = (before > limit) & (after <= limit)
        layer = self._demand_layer({"minutes_before": time_or_nan(before), "minutes_after": after, "gains": gains})
        is_connected = np.isinf(before) & np.isfinite(after)
        return layer[gains | is_connected | (minutes_saved(before, after) >= NOTICED_MINUTES)]

    @property
    def covered(self) -> float:
        """The number of people who are within the limit without any new road."""
        return float(self._demand.count[self._covered[1]].sum())

    def __repr__(self) -> str:
        return f"<NewRoads: {len(self._benefits):,} roads, of which the best gains {max(self._benefits).gained:,.0f}>"

    @property
    def _order(self) -> list[int]:
        return sorted(range(len(self._benefits)), key=self._benefits.__getitem__, reverse=True)

    @property
    def _covered(self) -> tuple[People, Bools]:
        return self._demand, self._before <= inclusive(self._inquiry.limit)

    def _name(self, number: int, say: Prose) -> str:
        return self._candidates.names[number] or say("Road {id}", id=str(self._candidates.ids[number]))

    def _finding(self, say: Prose) -> str:
        first = self._order[0]
        best = self._benefits[first]
        noun = say.word(self._noun)
        today = say(
            "Without a new road, {count} of {total} {noun} are within {limit:g} minutes of {facilities}.",
            count=say.count(self.covered),
            total=say.count(self.population),
            noun=noun,
            limit=self._inquiry.limit,
            facilities=self._basis.facility_words(say),
        )
        if best.gained <= 0 and not best.helped:
            return f"{today} {say('No planned road brings more within that time, or saves anyone time.')}"
        sentences = [today]
        name = self._name(first, say)
        if len(self._benefits) > 1:
            template = "Of the {count:,} planned roads, each judged alone, the best is {name}."
            sentences.append(say(template, count=len(self._benefits), name=name))
        else:
            sentences.append(say("The planned road is {name}.", name=name))
        if best.gained > 0:
            sentences.append(say("It brings {gained} more within that time.", gained=say.count(best.gained)))
        else:
            sentences.append(say("It does not raise the number within that time."))
        template = "It saves {saved} person-minutes if everyone travels once."
        sentences.append(say(template, saved=say.count(best.saved_minutes)))
        if best.connected:
            template = "It also gives a way to {count} who had none, and whose minutes are not counted."
            sentences.append(say(template, count=say.count(best.connected)))
        return " ".join(sentences)

    def _page(self, say: Prose, minutes: Minutes | None, zones: Zones | None) -> Page:
        scene = self._session.scene
        order = self._order
        lines = self._candidates.lines[order]
        middles = shapely.get_coordinates(shapely.line_interpolate_point(lines, 0.5, normalized=True))
        before = self._tally(self._before, minutes, zones)
        after = self._tally(self._after, minutes, zones)
        marks = [] if self._basis.facilities is None else facility_marks(self._basis.facilities, say)
        marks.append(Marks(middles, ACCENT, say("Rank of the road"), numbered=True, is_aside=True))
        shading = by_time(before, say, say("Not reached"))
        label = say("Planned road")
        maps = draw_maps(scene, say, shading, zones, marks, lambda sketch: sketch.lines(lines, ACCENT, label))
        columns = {"gained": say("Gained"), "saved_minutes": say("Person-minutes saved"), "helped": say("Helped")}
        columns |= {"connected": say("Had no way")} if self.roads["connected"].any() else {}
        rows = [
            [f"{rank}. {self._name(number, say)}", where, say.figure(line.length / 1000, ",.2f")]
            + [say.count(getattr(self._benefits[number], name)) for name in columns]
            for rank, (number, line, where) in enumerate(
                zip(order, lines, positions(scene, middles, say), strict=True), 1
            )
        ]
        header = [say("Road"), say("Position"), "km", *columns.values()]
        remark = say(
            "Gained: the rise in the number within {limit:g} minutes. Helped: those who save 6 seconds or more.",
            limit=self._inquiry.limit,
        )
        covered = coverage_table(after, say, self._noun, say("Not reached"), before)
        tables = [
            Table(say("What building each road alone would bring"), header, rows, remark=remark),
            replace(covered, title=say("With the best road")),
        ]
        return self._basis.page(say, say("New roads"), self._told(say, zones), maps, None, tables, zones)


def new_roads(
    inquiry: Inquiry, facilities: PointsLike, candidates: LayerLike, delay_minutes: Amounts | None, tune: Tune
) -> NewRoads:
    """See `Network.new_roads`."""
    inquiry.require_limit()
    progress = Progress(inquiry.beat)
    travel = inquiry.travel
    planned = Candidates.read(travel.session, candidates, tune, progress.part(0, 0.02))
    given = inquiry.read_facilities(facilities)
    delay = 0 if delay_minutes is None else delay_minutes
    delays = amounts(delay, given.places, "delay_minutes", given.name, among=given.places.usable)
    order = given.in_fixed_order(delays)
    xy = given.places.xy[order]
    demand = inquiry.read_demand(1, xy[:1], progress.part(0.02, 0.05))
    share = 0.05 + 0.95 / (1 + min(len(planned.ids), 6))
    before = travel.quickest(demand.xy, xy, progress.part(0.05, share), delays[order])[0]

    benefits: dict[int, Benefit] = {}
    best = None
    after = before
    trials = Trials(travel, demand.xy, xy, delays[order], before)
    for number, minutes in trials.times(planned.roads, progress.part(share, 1)):
        benefits[number] = Benefit.of(demand.count, before, minutes, inquiry.limit)
        if best is None or (benefits[number], -number) > (benefits[best], -best):
            best = number
            after = minutes
    basis = inquiry.basis(given.places, NAME, candidates=source_name(candidates)).with_delays(delays)
    progress(1, "Ranked the new roads")
    return NewRoads(inquiry, demand, basis, planned, [benefits[each] for each in sorted(benefits)], before, after)
