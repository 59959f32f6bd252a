"""`Siting`: where to build next."""

from __future__ import annotations

from dataclasses import dataclass, field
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
from ..progress import Progress
from ..results.session import Session
from .candidates import most_offered, populated_places
from .facilities import Facilities
from .objectives import COVERAGE, OBJECTIVES, Problem
from .optimise.rows import sums_by
from .options import inclusive
from .pages import ACCENT, assumptions, curves_of, map_of, report_limits, row_names, share_of, zone_table
from .plan import Plan
from .population import People
from .study import Study
from .tally import Tally
from .zones import Zones


@dataclass(eq=False, repr=False)
class Siting(Plan):
    """The best sites that were found. Made by `Network.site`.

    `sites` holds the chosen rows of the candidates, by `rank`. Each has its `gain` over the existing facilities and
    the sites before it, and the `people` whose quickest facility it becomes. `before`, `after` and the gains are people
    for the objective 'coverage', and person-minutes for 'median'. No choice does better than `bound`, and `gap` is the
    distance from `after` to it, as a share of `after`: 0 if the sites are proved the best. `greedy` is what picking
    one site after another comes to. `population` is everyone, of whom `unreached` have no time even with the sites.
    """

    sites: gpd.GeoDataFrame
    objective: str
    before: float
    after: float
    bound: float
    greedy: float
    _study: Study
    _demand: People
    _existing: Floats
    _new: Floats
    _minutes_before: Floats
    _minutes_after: Floats
    _assumptions: list[str] = field(default_factory=list)

    @property
    def gap(self) -> float:
        return 0.0 if self.bound == self.after else abs(self.bound - self.after) / self.after

    @property
    def population(self) -> float:
        return float(self._demand.count.sum())

    @property
    def unreached(self) -> float:
        return float(self._demand.count[np.isinf(self._minutes_after)].sum())

    @property
    def summary(self) -> str:
        """The result in words."""
        count, people = len(self.sites), self.population
        text = f"With {count:,} new site{'s' * (count > 1)}, "
        if self.objective == COVERAGE:
            text += f"{count_of(self.after)} of {count_of(people)} people ({share_of(self.after, people)}) are within "
            text += f"{self._study.limit:g} minutes"
            text += f", up from {count_of(self.before)} ({share_of(self.before, people)})." if self.before else "."
        else:
            counted = (
                self._demand.count[self._demand.usable].sum() if self._study.limit < np.inf else people - self.unreached
            )
            text += f"the mean time of {count_of(counted)} people is {self.after / (counted or 1):.1f} minutes"
            text += f", down from {self.before / counted:.1f}." if 0 < self.before < np.inf else "."
        if self.gap:
            return f"{text} The search ran out of time; no other choice is more than {percent(self.gap)} better."
        return f"{text} No other choice of the candidates is better."

    def layer(self) -> gpd.GeoDataFrame:
        """`sites` for a file, in which the infinite gain of a site that reaches people first is NULL."""
        return self.sites.assign(gain=self.sites["gain"].replace(np.inf, np.nan))

    def _page(self, minutes: Any, zones: Zones | None) -> Page:
        limits = report_limits(minutes, self._study.limit, self._minutes_after)
        before, after = Tally(limits, zones), Tally(limits, zones)
        for tally, times in ((before, self._minutes_before), (after, self._minutes_after)):
            tally.add(
                self._demand.home, self._demand.count, times, np.zeros(len(times), dtype=int), self._study.beat.pulse
            )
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

    def _report(self, seconds: float) -> None:
        note, gains = self._session.note, self.sites["gain"].to_numpy()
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
        if self.objective != COVERAGE and self._study.limit < np.inf:
            template = "In the total time, nobody counts for more than `max_minutes={limit:g}`"
            note("siting", template, limit=self._study.limit)
        elif self.objective != COVERAGE and self.unreached:
            template = "{people} people reach no facility, and are not in the total time"
            note("siting", template, people=count_of(self.unreached))
        subjects = ("siting", "existing facilities", "candidates", "demand")
        self._assumptions = assumptions(self._session, self._study.travel.towards, subjects)


def site(study: Study, candidates: Any, count: int, existing: Any, objective: str, time_limit_s: float) -> Siting:
    """See `Network.site`."""
    progress, travel, session = Progress(study.beat), study.travel, study.travel.session
    _check(count, objective, study.limit)
    seconds = positive(time_limit_s, "time_limit_s", or_zero=True)
    built = _existing(session, existing)
    offered = None if candidates is None else _enough(Facilities.read(session, candidates, "candidates"), count)
    known = None if offered is None else offered.places.xy[offered.places.usable]
    demand = study.read_demand(most_offered(count) if known is None else len(known), known, progress.part(0, 0.04))
    offered = offered or _enough(populated_places(session, demand, count), count)
    order = offered.in_fixed_order()

    before, xy = travel.quickest(demand.xy, built, progress.part(0.04, 0.2))[0], offered.places.xy[order]
    problem = Problem(travel, demand, before, xy, count, study.limit, seconds)
    outcome = (problem.most_covered if objective == COVERAGE else problem.least_time)(progress.part(0.2, 0.9))

    new = xy[outcome.sites]
    minutes, quickest = travel.quickest(demand.xy, new, progress.part(0.9, 0.99))
    won = (minutes < before) & (minutes <= inclusive(study.limit))
    people = sums_by(quickest[won], demand.count[won], count)
    sites = offered.layer(
        order[outcome.sites], {"rank": np.arange(1, count + 1), "gain": outcome.gains, "people": people}
    )
    figures = (outcome.before, outcome.after, outcome.bound, outcome.greedy)
    siting = Siting(sites, objective, *figures, study, demand, built, new, before, np.minimum(minutes, before))
    siting._report(seconds)
    progress(1, "Chose the sites")
    return siting


def _existing(session: Session, given: Any) -> Floats:
    session.scene.report.forget("existing facilities")
    if given is None or (hasattr(given, "__len__") and len(given) == 0):
        return np.empty((0, 2))
    built = Facilities.read(session, given, "existing facilities")
    return built.places.xy[built.in_fixed_order()]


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
