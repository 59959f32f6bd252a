"""The sums of a comparison, and its finding and its report."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays.types import Floats
from ...outputs.colours import UNREACHED
from ...outputs.summary import Page, Prose, Table
from ..squares import Squares
from ..tally import Tally
from ..zones import Zones
from .basis import Basis, not_counted
from .differences import change_maps, changes_told, differences
from .maps import ACCENT, coverage_chart
from .tables import by_zone, causes_table


@dataclass(frozen=True)
class Side:
    """The people by their times on one of the two fields, and what those times rest on."""

    tally: Tally
    basis: Basis


@dataclass(frozen=True)
class Compared:
    """The same people, counted before and after a change."""

    before: Side
    after: Side
    zones: Zones | None
    counts: Floats  # (zones, limits, population and the counts), with a last row for the people in no zone
    minutes: Floats  # (zones, 4) likewise: the person-minutes saved and added, and the people who have each
    squares: Squares  # everyone; those with both times, and their change; those cut off; those newly reached
    noun: str
    outside_area: float  # the people who live outside the study areas of both fields

    @property
    def limits(self) -> Floats:
        """The minutes within which the people were counted."""
        return self.before.tally.limits

    def page(self, say: Prose) -> Page:
        """Lay out the report. Its annex is that of the second side, and a table tells how the first differs."""
        before = self.before
        after = self.after
        names = self._names(say)
        maps = change_maps(before.basis, after.basis, self.squares, self.zones, say)
        curves = [(before.tally, UNREACHED, names[0]), (after.tally, ACCENT, names[1])]
        chart = coverage_chart(curves, say, say("Coverage by travel time"))
        causes = causes_table(after.tally, say, self.noun)
        tables = [
            *(self._limit_table(say, number) for number in range(len(self.limits))),
            self._minutes_table(say),
            differences(before.basis, after.basis, names, say),
            replace(causes, title=say("{scenario}: {title}", scenario=names[1], title=causes.title)),
        ]
        basis = replace(after.basis, warnings=[*before.basis.warnings, *after.basis.warnings])
        page = basis.page(say, "", self.finding(say), maps, chart, tables, self.zones)
        heading = say("{after} compared with {before}", before=names[0], after=names[1])
        return replace(page, title=heading)

    def _names(self, say: Prose) -> tuple[str, str]:
        first, second = (side.basis.scene.provenance.scenario for side in (self.before, self.after))
        return (first, second) if first and second and first != second else (say("Before"), say("After"))

    def finding(self, say: Prose) -> str:
        """Who gains and loses, the minutes saved and added, and what was changed."""
        before = self.before.basis
        after = self.after.basis
        studied = slice(-1) if self.zones is not None and self.counts[:-1].any() else slice(None)
        facilities = after.facility_words(say)
        if facilities != before.facility_words(say):
            facilities = say("one of the facilities")
        sentences = [
            say(
                "{within}, coverage goes from {old} ({old_share}) to {new} ({new_share}) of {total} {noun}: {gained} "
                "gain it and {lost} lose it.",
                within=self._within(say, limit, facilities),
                old=say.count(old),
                old_share=say.share(old, people),
                new=say.count(new),
                new_share=say.share(new, people),
                total=say.count(people),
                noun=say.word(self.noun),
                gained=say.count(gained),
                lost=say.count(lost),
            )
            for limit, (people, old, new, gained, lost) in zip(self.limits, self.counts[studied].sum(0), strict=True)
        ]
        text = " ".join([*sentences, *self._minutes_told(say, *self.minutes[studied].sum(axis=0))])
        text += changes_told(before, after, self._names(say), facilities, say)
        return text + not_counted(say, self.before.tally.outside_zones, self.outside_area) + after.closed(say)

    def _within(self, say: Prose, limit: float, facilities: str) -> str:
        within = say("Within {limit:g} minutes", limit=limit)
        is_first = limit == self.limits[0]
        return say("{within} of {facilities}", within=within, facilities=facilities) if is_first else within

    def _minutes_told(self, say: Prose, saved: float, added: float, quicker: float, slower: float) -> list[str]:
        sentences = []
        if saved:
            template = (
                "The trips of {count} are quicker, by {mean:,.1f} minutes on average: {total} person-minutes saved."
            )
            sentences.append(say(template, count=say.count(quicker), mean=saved / quicker, total=say.count(saved)))
        if added:
            template = (
                "The trips of {count} are slower, by {mean:,.1f} minutes on average: {total} person-minutes added."
            )
            sentences.append(say(template, count=say.count(slower), mean=added / slower, total=say.count(added)))
        sentences = sentences or [say("No trip is quicker or slower.")]
        is_slight = 0 < saved < quicker or 0 < added < slower
        if is_slight and any(side.basis.scene.terrain is not None for side in (self.before, self.after)):
            sentences.append(say("A change of under a minute may come from the grid alone."))
        horizon = min(self.before.tally.horizon, self.after.tally.horizon)
        if horizon < np.inf:
            sentences.append(say("That counts only the trips within the cut-off of {limit:g} minutes.", limit=horizon))
        elif self.squares.sums[3:].any():
            sentences.append(say("That counts only those who are reached both before and after."))
        return sentences

    def _minutes_table(self, say: Prose) -> Table:
        header = [say("Quicker trips"), say("Person-minutes saved"), say("Slower trips"), say("Person-minutes added")]
        table = by_zone(say, self.zones, header, self.minutes[:, [2, 0, 3, 1]], lambda row: [*map(say.count, row)])
        remark = say("Each person makes one trip. Those who are not reached both before and after are left out.")
        return replace(table, title=say("Time saved and added"), remark=remark)

    def _limit_table(self, say: Prose, number: int) -> Table:
        def cells(row: Floats) -> list[str]:
            people, old, new, gained, lost = row
            shares = say.share(old, people), say.share(new, people)
            return [
                say.count(people),
                say.count(old),
                shares[0],
                say.count(new),
                shares[1],
                *map(say.count, (gained, lost)),
            ]

        (first, second) = self._names(say)
        header = [
            say.word(self.noun).capitalize(),
            first,
            say("Share"),
            second,
            say("Share"),
            say("Gain"),
            say("Lose"),
        ]
        table = by_zone(say, self.zones, header, self.counts[:, number], cells)
        return replace(table, title=say("Within {limit:g} minutes", limit=self.limits[number]))
