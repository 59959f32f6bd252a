"""`Siting`: where to build next."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import geopandas as gpd
import numpy as np

from ..errors import InputError
from ..inputs.columns import positive
from ..messages import Rows
from ..model import Floats
from ..outputs.colours import UNREACHED
from ..outputs.counts import count_of
from ..outputs.drawing import INK
from ..outputs.phrases import percent
from ..outputs.summary import Marks, Page, Table
from ..progress import Heartbeat, Progress
from ..results.session import Session
from .candidates import most_offered, populated_places
from .demand import DemandReader
from .facilities import Facilities
from .objectives import COVERAGE, OBJECTIVES, Problem
from .optimise.rows import sums_by
from .options import inclusive, is_towards, time_limit
from .pages import ACCENT, assumptions, curves_of, map_of, report_limits, row_names, share_of, zone_table
from .plan import Plan
from .population import Population
from .tally import Tally
from .travel import Travel
from .zones import Zones


class Siting(Plan):
    """The best sites that were found. Made by `Network.site`.

    `sites` holds the chosen rows of the candidates, by `rank`. Each has its `gain` over the existing facilities and
    the sites before it, and the `people` whose quickest facility it becomes. `before`, `after` and the gains are people
    for the objective 'coverage', and person-minutes for 'median'. No choice does better than `bound`, and `gap` is the
    distance from `after` to it, as a share of `after`: 0 if the sites are proved the best. `greedy` is what picking
    one site after another comes to. `population` is everyone, of whom `unreached` have no time even with the sites.
    """

    def __init__(
        self,
        session: Session,
        demand: Any,
        candidates: Any,
        count: int,
        *,
        existing: Any,
        weight: Any,
        objective: str,
        max_minutes: float | None,
        time_limit_s: float,
        direction: str,
        demand_cell_m: float | None,
    ) -> None:
        self._session, self._limit, self.objective = session, time_limit(max_minutes), objective
        _check(count, objective, self._limit)
        seconds = positive(time_limit_s, "time_limit_s", or_zero=True)
        self._travel = travel = Travel(session, is_towards(direction))
        self._beat = Heartbeat(session.callback, "Reading the demand")
        progress = Progress(self._beat)

        session.scene.report.forget("existing facilities")
        has_existing = existing is not None and not (hasattr(existing, "__len__") and len(existing) == 0)
        self._existing = np.empty((0, 2))
        if has_existing:
            built = Facilities.read(session, existing, "existing facilities")
            self._existing = built.places.xy[built.in_fixed_order()]
        offered = None if candidates is None else _enough(Facilities.read(session, candidates, "candidates"), count)
        population = Population(session, demand, weight, "demand")
        known = None if offered is None else offered.places.xy[offered.places.usable]
        reader = DemandReader(
            population, travel, self._limit, most_offered(count) if known is None else len(known), known
        )
        self._demand = reader.read(demand_cell_m, progress.part(0, 0.04))
        offered = offered or _enough(populated_places(session, self._demand, count), count)
        order = offered.in_fixed_order()

        self._minutes_before = travel.quickest(self._demand.xy, self._existing, progress.part(0.04, 0.2))[0]
        xy = offered.places.xy[order]
        problem = Problem(travel, self._demand, self._minutes_before, xy, count, self._limit, seconds)
        outcome = (problem.most_covered if objective == COVERAGE else problem.least_time)(progress.part(0.2, 0.9))
        self.before, self.after, self.bound, self.greedy = outcome.before, outcome.after, outcome.bound, outcome.greedy
        self.gap = 0.0 if self.bound == self.after else abs(self.bound - self.after) / self.after

        self._new = xy[outcome.sites]
        minutes, site = travel.quickest(self._demand.xy, self._new, progress.part(0.9, 0.99))
        self._minutes_after = np.minimum(minutes, self._minutes_before)
        self.population = float(self._demand.count.sum())
        self.unreached = float(self._demand.count[np.isinf(self._minutes_after)].sum())
        won = (minutes < self._minutes_before) & (minutes <= inclusive(self._limit))
        people = sums_by(site[won], self._demand.count[won], count)
        columns = {"rank": np.arange(1, count + 1), "gain": outcome.gains, "people": people}
        self.sites = offered.layer(order[outcome.sites], columns)
        self._report(outcome.gains, seconds)
        subjects = ("siting", "existing facilities", "candidates", "demand")
        self._assumptions = assumptions(session, travel.towards, subjects)
        progress(1, "Chose the sites")

    @property
    def summary(self) -> str:
        """The result in words."""
        count, people = len(self.sites), self.population
        text = f"With {count:,} new site{'s' * (count > 1)}, "
        if self.objective == COVERAGE:
            text += f"{count_of(self.after)} of {count_of(people)} people ({share_of(self.after, people)}) are within "
            text += f"{self._limit:g} minutes"
            text += f", up from {count_of(self.before)} ({share_of(self.before, people)})." if self.before else "."
        else:
            counted = self._demand.count[self._demand.usable].sum() if self._limit < np.inf else people - self.unreached
            text += f"the mean time of {count_of(counted)} people is {self.after / (counted or 1):.1f} minutes"
            text += f", down from {self.before / counted:.1f}." if 0 < self.before < np.inf else "."
        if self.gap:
            return f"{text} The search ran out of time; no other choice is more than {percent(self.gap)} better."
        return f"{text} No other choice of the candidates is better."

    def layer(self) -> gpd.GeoDataFrame:
        """`sites` for a file, in which the infinite gain of a site that reaches people first is NULL."""
        return self.sites.assign(gain=self.sites["gain"].replace(np.inf, np.nan))

    def _page(self, minutes: Any, zones: Zones | None) -> Page:
        limits = report_limits(minutes, self._limit, self._minutes_after)
        before, after = Tally(limits, zones), Tally(limits, zones)
        for tally, times in ((before, self._minutes_before), (after, self._minutes_after)):
            tally.add(self._demand.home, self._demand.count, times, np.zeros(len(times), dtype=int), self._beat.pulse)
        marks = [Marks(self._existing, INK, "Existing facility"), Marks(self._new, ACCENT, "New site", numbered=True)]
        today = [(before, UNREACHED, "Before")] if len(self._existing) else []
        pictures = [
            map_of(self._session, after, marks, "Not reached"),
            curves_of([*today, (after, ACCENT, "With the new sites")], "Coverage by travel time"),
        ]
        tables = [self._site_table(), zone_table(after, "Not reached", before if today else None)]
        return Page("New sites", self.summary, pictures, tables, self._assumptions)

    def __repr__(self) -> str:
        proof = f"gap {self.gap:.2%}" if self.gap else "optimal"
        return f"<Siting: {len(self.sites):,} sites, {self.objective} {self.before:,.0f} to {self.after:,.0f}, {proof}>"

    def _site_table(self) -> Table:
        sites, unit = self.sites, "People newly covered" if self.objective == COVERAGE else "Person-minutes saved"
        rows = [
            [
                f"{rank}. \N{LEFT-TO-RIGHT MARK}{name}",
                count_of(gain) if gain < np.inf else "first in reach",
                count_of(people),
            ]
            for rank, name, gain, people in zip(
                sites["rank"], row_names(sites), sites["gain"], sites["people"], strict=True
            )
        ]
        return Table("The sites, each after those above it", ["Site", unit, "People for whom it is quickest"], rows)

    def _report(self, gains: Floats, seconds: float) -> None:
        note = self._session.note
        self._session.scene.report.forget("siting")
        if self.gap:
            template = (
                "The search stopped at `time_limit_s={seconds:g}`, and other sites may do up to {gap} better. Raise "
                "`time_limit_s` to narrow that"
            )
            note("siting", template, seconds=seconds, gap=percent(self.gap))
        if not gains.all():
            idle = self.sites.index[gains == 0]
            note("siting", "Some sites add nothing, so fewer would do", rows=Rows.of(idle), warning=True)
        if self.objective != COVERAGE and self._limit < np.inf:
            template = "In the total time, nobody counts for more than `max_minutes={limit:g}`"
            note("siting", template, limit=self._limit)
        elif self.objective != COVERAGE and self.unreached:
            template = "{people} people reach no facility, and are not in the total time"
            note("siting", template, people=count_of(self.unreached))


def _check(count: Any, objective: Any, limit: float) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise InputError("bad number", "`count` must be a whole number of 1 or more, not {count!r}.", count=count)
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        template = "`objective` must be 'coverage' or 'median', not {objective!r}."
        raise InputError("unknown choice", template, objective=objective)
    if objective == COVERAGE and limit == np.inf:
        template = "Siting for coverage needs `max_minutes`, the time within which people count as covered."
        raise InputError("missing option", template)


def _enough(candidates: Facilities, count: int) -> Facilities:
    usable = int(candidates.places.usable.sum())
    if usable < count:
        template = "`count` is {count:,}, but only {usable:,} candidates can be used. Lower it, or give more."
        raise InputError("too few candidates", template, count=count, usable=usable)
    return candidates
