"""`Siting`: where to build next."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ..arrays.types import Bools, Floats
from ..model import Places
from ..outputs.colours import UNREACHED
from ..outputs.summary import Curve, Marks, Page, Picture, Prose, Table, curves_svg
from ..results.columns import stamped
from ..types import Minutes
from .objectives import COVERAGE
from .optimise.heuristics import TIE
from .options import inclusive
from .people import People
from .plan import Plan
from .reports.maps import ACCENT, by_time, coverage_chart, draw_maps, facility_marks
from .reports.site_terms import SiteTerms
from .reports.tables import causes_table, coverage_table, positions, report_limits, zone_names
from .tally import Tally
from .zones import NO_ZONE, Zones

SHORT_LIST = 10  # sites


@dataclass(eq=False, repr=False)
class Siting(Plan):
    """The best sites that were found for new facilities. `Network.site` makes it.

    `before`, `after`, `bound`, `greedy` and the gains are in people for the objective 'coverage', and in
    person-minutes for the objective 'median'.

    Attributes
    ----------
    sites : GeoDataFrame
        The chosen rows of the candidates, by `rank` from 1. `gain` is what a site adds to the existing facilities
        and the sites before it. `people` are those whose facility it becomes.
    objective : {'coverage', 'median'}
        What the sites were chosen for.
    before, after : float
        The value of the objective without the sites and with them.
    bound : float
        A value of the objective that no choice of as many sites can improve on.
    gap : float
        abs(`bound` − `after`) / `after`. It is 0 if the sites are proved to be the best.
    greedy : float
        The value of the objective if one site is picked after another.
    target_share : float or None
        The share of the people that the sites were to cover.
    least_count : int
        A lower bound on the number of sites that reach `target_share`.
    unreached : float
        The number of people who have no travel time even with the sites.
    population : float
        The number of people in the study area, whether they have a travel time or not.
    summary : str
        The finding in words.
    """

    sites: gpd.GeoDataFrame
    objective: str
    before: float
    after: float
    bound: float
    greedy: float
    target_share: float | None
    least_count: int
    _has_capacities: bool
    _terms: SiteTerms
    _new: Places
    _places: Places | None  # the towns by which the sites are named
    _times_before: tuple[People, Floats]
    _times_after: tuple[People, Floats]

    @property
    def gap(self) -> float:
        """The distance from `after` to `bound`, as a share of `after`. It is 0 if the sites are proved the best."""
        return 0.0 if self.bound == self.after else abs(self.bound - self.after) / self.after

    @property
    def unreached(self) -> float:
        """The number of people who have no travel time even with the sites."""
        people, minutes = self._times_after
        return float(people.count[np.isinf(minutes)].sum())

    @property
    def reaches_target(self) -> bool:
        """Whether the sites reach `target_share`. If they do not, neither do all the candidates together."""
        return self.after >= (self.target_share or 0) * self.population * (1 - 10 * TIE)

    def curve(self) -> pd.DataFrame:
        """Give the objective for each number of sites, if they are built in the order of their rank.

        Returns
        -------
        DataFrame
            `sites` from 0 upwards, with the people `covered` and their `share`. For the objective 'median', the only
            other column is `person_minutes`.
        """
        gains = self.sites["gain"].to_numpy(dtype=float)
        count = np.arange(len(gains) + 1)
        if self.objective == COVERAGE:
            covered = self.before + np.append(0, gains.cumsum())
            columns = {"covered": covered, "share": covered / self.population}
        else:
            columns = {"person_minutes": self.after + np.append(gains[::-1].cumsum()[::-1], 0)}
        return stamped(pd.DataFrame({"sites": count, **columns}), self._session.scene)

    def layer(self) -> gpd.GeoDataFrame:
        """Give `sites` in a form that any file can hold.

        Returns
        -------
        GeoDataFrame
            The sites. The gain of a site that is the first to reach some people is infinite in `sites`, and NULL
            here.
        """
        return self.sites.assign(gain=self.sites["gain"].replace(np.inf, np.nan))

    def __repr__(self) -> str:
        proof = f"gap {self.gap:.2%}" if self.gap else "optimal"
        return f"<Siting: {len(self.sites):,} sites, {self.objective} {self.before:,.0f} to {self.after:,.0f}, {proof}>"

    @property
    def _covered(self) -> tuple[People, Bools]:
        people, minutes = self._times_after
        return people, np.isfinite(minutes) & (minutes <= inclusive(self._inquiry.limit))

    @property
    def _listed(self) -> int:
        """How many of the sites a report names. A target that is out of reach would otherwise fill pages."""
        return len(self.sites) if self.reaches_target else min(len(self.sites), SHORT_LIST)

    def _finding(self, say: Prose) -> str:
        if not self.reaches_target:
            return " ".join(self._shortfall(say))
        count = len(self.sites)
        effect = self._coverage(say, count, self.after) if self.objective == COVERAGE else self._mean_time(say)
        return " ".join([effect, self._proof(say), *(self._terms.rules(say) if count else ())])

    def _with_sites(self, say: Prose, count: int) -> tuple[str, str]:
        """The words for so many sites, and those for what the times then lead to."""
        existing = self._basis.facility_words(say)
        if not count:
            return say("With no new site"), existing
        sites = say("With 1 new site") if count == 1 else say("With {count:,} new sites", count=count)
        if self._basis.facilities is None:
            return sites, say("one of the new sites") if count > 1 else say("that site")
        return sites, say("{facilities} or a new site", facilities=existing)

    def _coverage(self, say: Prose, count: int, covered: float) -> str:
        people = self.population
        sites, facilities = self._with_sites(say, count)
        earlier = say(", up from {count} ({share})", count=say.count(self.before), share=say.share(self.before, people))
        return say(
            "{sites}, {count} of {total} {noun} ({share}) {are} within {limit:g} minutes of {facilities}{earlier}.",
            sites=sites,
            count=say.count(covered),
            total=say.count(people),
            noun=say.word(self._noun),
            share=say.share(covered, people),
            are=say("have a place") if self._has_capacities else say("are"),
            limit=self._inquiry.limit,
            facilities=facilities,
            earlier=earlier if self.before and count else "",
        )

    def _mean_time(self, say: Prose) -> str:
        limit = self._inquiry.limit
        can_travel = self._demand.count[self._demand.usable].sum()
        counted = can_travel if limit < np.inf else self.population - self.unreached
        sites, facilities = self._with_sites(say, len(self.sites))
        text = say(
            "{sites}, {count} {noun} are on average {minutes:.1f} minutes from {facilities}{earlier}.",
            sites=sites,
            count=say.count(counted),
            noun=say.word(self._noun),
            minutes=self.after / (counted or 1),
            facilities=facilities,
            earlier=say(", down from {minutes:.1f}", minutes=self.before / counted) if 0 < self.before < np.inf else "",
        )
        if limit < np.inf:
            text += " " + say("In that mean, nobody counts for more than {limit:g} minutes.", limit=limit)
        if (left_out := self.population - counted) > TIE * self.population:
            text += " " + say("The mean leaves out {count} who are not reached.", count=say.count(left_out))
        return text

    def _proof(self, say: Prose) -> str:
        """How far the choice is proved to be the best, and among which candidates."""
        among = self._terms.candidates(say)
        if self.target_share is None and not self.gap:
            return say("Among {candidates}, no other choice is better.", candidates=among)
        late = say("The search ran out of time after {seconds:g} s.", seconds=self._terms.seconds)
        if self.target_share is None:
            template = "{late} Among {candidates}, no other choice is more than {gap} better."
            return say(template, late=late, candidates=among, gap=say.share(self.gap))
        share = say.share(self.target_share)
        if not len(self.sites):
            return say("The target of {share} is met already.", share=share)
        if self.least_count == len(self.sites):
            return say("Among {candidates}, no fewer sites reach the target of {share}.", candidates=among, share=share)
        template = "{late} Among {candidates}, the target of {share} takes at least {count:,}."
        return say(template, late=late, candidates=among, share=share, count=self.least_count)

    def _shortfall(self, say: Prose) -> list[str]:
        """Sentences on a target that is out of reach: the most that can be done, the causes, and the short list."""
        limit = self._inquiry.limit
        sentences = [
            say(
                "The target of {share} within {limit:g} minutes cannot be reached: with {candidates}, at most {most} "
                "are covered.",
                share=say.share(self.target_share or 0),
                limit=limit,
                candidates=self._terms.candidates(say),
                most=say.share(self.after, self.population),
            ),
            *self._terms.causes(say, self._session.scene, *self._covered, limit),
        ]
        further = self.sites["gain"].iloc[self._listed :]
        sentences.append(self._coverage(say, self._listed, self.after - further.sum()))
        if len(further):
            template = "Further sites, which number {count:,}, would add {people} in all."
            sentences.append(say(template, count=len(further), people=say.count(further.sum())))
        return [*sentences, *self._terms.rules(say)]

    def _page(self, say: Prose, minutes: Minutes | None, zones: Zones | None) -> Page:
        limits = report_limits(minutes, self._inquiry.limit, self._times_after[1])
        horizon = max(self._inquiry.limit, limits[-1]) if self._has_capacities else np.inf
        before, after = (
            Tally(limits, zones, horizon).add(*times, self._inquiry.pulse)
            for times in (self._times_before, self._times_after)
        )
        existing = self._basis.facilities
        no_time = say("Not served") if self._has_capacities else say("Not reached")
        marks = [] if existing is None else facility_marks(existing, say)
        marks.append(Marks(self._new.xy[self._listed :], "#ffffff", say("Further site")))
        marks.append(Marks(self._new.xy[: self._listed], ACCENT, say("New site"), numbered=True))
        maps = draw_maps(self._session.scene, say, by_time(after, say, no_time), zones, marks, places=self._places)
        if self.target_share is not None and len(self.sites):
            points = self.curve()
            curve = Curve(points["sites"].to_numpy(), points["share"].to_numpy(), ACCENT, say("Share in reach"))
            chart = Picture(say("Coverage by number of sites"), curves_svg([curve], limits[:0], say("New sites"), say))
        else:
            today = [] if existing is None else [(before, UNREACHED, say("Before"))]
            curves = [*today, (after, ACCENT, say("With the new sites"))]
            chart = coverage_chart(curves, say, say("Coverage by travel time"))
        tables = [
            self._site_table(say, zones),
            coverage_table(after, say, self._noun, no_time, None if existing is None else before),
            causes_table(after, say, self._noun),
        ]
        return self._basis.page(say, say("New sites"), self._told(say, zones), maps, chart, tables, zones)

    def _site_table(self, say: Prose, zones: Zones | None) -> Table:
        new = self._new.take(np.arange(self._listed))
        sites = self.sites.iloc[: self._listed]
        near = [say("near {place}", place=place) if place else "" for place in sites.get("place", [""] * len(sites))]
        names = [" ".join(filter(None, both)) for both in zip(new.names, near, strict=True)]
        columns = {
            say("Site"): [f"{rank}. \N{LEFT-TO-RIGHT MARK}{name}" for rank, name in enumerate(names, 1)],
            say("Position"): positions(self._session.scene, new.xy, say),
        }
        if zones is not None:
            titles = zone_names(zones, say)
            zone = zones.of(new.xy, np.zeros(len(new)), self._inquiry.pulse)
            columns[say("Zone")] = ["–" if each == NO_ZONE else titles[each] for each in zone]
        gains = [say.count(gain) if gain < np.inf else say("first in reach") for gain in sites["gain"]]
        columns[say("Newly covered") if self.objective == COVERAGE else say("Person-minutes saved")] = gains
        columns[say("Load") if self._has_capacities else say("Quickest for")] = list(map(say.count, sites["people"]))
        rows = list(zip(*columns.values(), strict=True))
        remark = ""
        if self._listed < len(self.sites):
            template = "The layer of sites has all {count:,}. The map and the other tables count them all."
            remark = say(template, count=len(self.sites))
        return Table(say("The sites, each after those above it"), list(columns), rows, remark=remark)
