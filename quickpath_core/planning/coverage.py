"""`Coverage`: how many people live within each travel time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol

import geopandas as gpd
import numpy as np
import pandas as pd

from ..arrays.types import Box, Floats
from ..errors import InputError
from ..model import Places
from ..model.solver import PointSurface
from ..outputs.summary import Marks, Page, Prose, Sketch, Table
from ..results.columns import as_layer, stamped
from ..results.map_options import time_limits
from ..results.session import HasSession
from ..runtime.progress import Heartbeat
from ..types import Amounts, Bounds, FilePath, Language, LayerLike, Minutes, PeopleLike
from ..words.docstrings import with_arguments
from .arguments import ARGUMENTS
from .doubles import first_rows
from .population import Population
from .reports.basis import Basis, not_counted
from .reports.maps import ACCENT, by_time, coverage_chart, draw_maps
from .reports.sources import source_marks
from .reports.tables import causes_table, coverage_table, names_of
from .reports.values import several
from .tally import Tally
from .zones import read_zones, required


class TimedField(Protocol):
    """A `Field` or a `Referral`."""

    network: HasSession
    direction: str
    max_minutes: float | None
    sources: Places
    delays: Floats

    @property
    def surface(self) -> PointSurface: ...

    def raster_box(self, bounds: Bounds | None = None) -> Box: ...


@with_arguments(ARGUMENTS)
class Coverage:
    """The people within each of some travel times on a field, as tables, layers and a report.

    `Field.coverage` gives `table` alone. Everyone in the study area is in the totals, whether they have a time or
    not.

    Parameters
    ----------
    field
        The field or the referral that gives the travel times.

    Attributes
    ----------
    totals : DataFrame
        The count for everyone, with a row for each limit.
    summary : str
        The finding in words.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> town = valley_town()
    >>> net = qp.Network(town.roads, **town.options)
    >>> result = qp.Coverage(net.field(town.clinics, direction="to"), town.homes, [3, 60])
    >>> result.totals["share"].round(2).tolist()
    [0.51, 1.0]
    """

    def __init__(
        self,
        field: TimedField,
        population: PeopleLike,
        minutes: Minutes,
        weight: Amounts | None = None,
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        spread: bool = False,
        nearest_zone_m: float = 0,
    ) -> None:
        self._field = field
        self._session = field.network.session
        counted_by = read_zones(self._session, zones, zone_id, nearest_zone_m)
        self._tally = Tally(limits_on(field, minutes), counted_by, field.max_minutes or np.inf)
        people = Population.read(self._session, population, weight, "population", spread=spread, zones=counted_by)
        beat = Heartbeat(self._session.callback, "Counting the people")
        first_row = first_rows(field.sources)  # a facility that is listed twice has one catchment
        for some, progress in people.located(beat):
            if field.direction == "to":
                people.look_for_scraps(some)
            times, source = people.look_up(field.surface, some, progress)
            self._tally.add(some, times, beat.pulse, first_row[source])
        if counted_by is not None:
            counted_by.report()
        self._noun = people.noun
        self._outside_area = people.outside
        self._basis = basis_of(field, people).with_values(minutes=several(self._tally.limits))
        beat(1, "Counted the people")

    @property
    def totals(self) -> pd.DataFrame:
        """The count for everyone, with a row for each limit.

        The columns are `minutes`, `population`, `covered`, `share`, and `unreached` for the people who have no time.
        """
        return stamped(self._tally.table(), self._session.scene)

    @property
    def summary(self) -> str:
        """The finding in words. If there are zones, it is about the people who live in them."""
        return self._finding(Prose())

    def table(self, by_source: bool = False) -> pd.DataFrame:
        """Count the people within each limit, for each zone if there are zones.

        Returns
        -------
        DataFrame
            The columns of `totals`, after `zone_id` and `source_id` where those apply. The people outside every
            zone, or with no source, have rows whose id is NULL. So the rows add up to `totals`.
        """
        table = self._tally.table(by_zone=True, source_ids=self._field.sources.ids if by_source else None)
        return stamped(table, self._session.scene)

    def curve(self) -> pd.DataFrame:
        """Count the people in small steps of time, from 0 to twice the last limit.

        Returns
        -------
        DataFrame
            The columns `minutes`, `covered` and `share`.
        """
        return stamped(self._tally.curve(), self._session.scene)

    def zones(self) -> gpd.GeoDataFrame:
        """Give the zones with their counts, for a map.

        Returns
        -------
        GeoDataFrame
            A polygon for each zone, with `population`, `unreached`, and `covered_30`, `share_30` and so on.
        """
        zones = required(self._tally.zones)
        limits = self._tally.limits
        return zones.layer(wide(self.table(), limits, ("population", "unreached"), ("covered", "share")))

    def squares(self) -> gpd.GeoDataFrame:
        """Sum the people into squares, for a map.

        Returns
        -------
        GeoDataFrame
            Up to 20,000 squares with their `population`, `unreached` and mean `minutes`.
        """
        return as_layer(self._session.scene, self._tally.by_square(), self._tally.squares.boxes())

    def page(
        self, title: str | None = None, credit: str | None = None, language: Language = "en", by_source: bool = False
    ) -> Page:
        """The report, ready to be saved. For QuickPath's own use."""
        say = Prose(language)
        page = self.page_with(say, say("Coverage"), *source_marks(self._basis, say))
        tables = [*page.tables, self._facility_table(say)] if by_source else page.tables
        return replace(page, tables=tables).captioned(title, credit)

    def page_with(
        self, say: Prose, title: str, marks: Sequence[Marks], add: Callable[[Sketch], None] | None = None
    ) -> Page:
        """The report with other things on its map. For QuickPath's own use."""
        tally = self._tally
        no_time = say("Over {limit:g} min", limit=tally.horizon) if tally.horizon < np.inf else say("Not reached")
        maps = draw_maps(self._session.scene, say, by_time(tally, say, no_time), tally.zones, marks, add)
        chart = coverage_chart([(tally, ACCENT, say("Share in reach"))], say, say("Coverage by travel time"))
        tables = [coverage_table(tally, say, self._noun, no_time), causes_table(tally, say, self._noun)]
        return self._basis.page(say, title, self._finding(say), maps, chart, tables, tally.zones)

    def write_report(
        self,
        path: FilePath,
        *,
        title: str | None = None,
        credit: str | None = None,
        language: Language = "en",
        by_source: bool = False,
    ) -> None:
        """Write an HTML or Word file with the finding, the map, the tables and an annex."""
        self.page(title, credit, language, by_source).write(path)

    def __repr__(self) -> str:
        last = self.totals.iloc[-1]
        return f"<Coverage: {last['covered']:,.0f} of {last['population']:,.0f} within {last['minutes']:g} minutes>"

    def _finding(self, say: Prose) -> str:
        totals = self._tally.studied.table()
        people = totals["population"][0]
        unreached = totals["unreached"][0]
        counts = [
            say(
                "{count} ({share}) are within {limit:g} minutes",
                count=say.count(covered),
                share=say.share(covered, people),
                limit=limit,
            )
            for limit, covered in zip(totals["minutes"], totals["covered"], strict=True)
        ]
        counts[0] = say("{within} of {facilities}", within=counts[0], facilities=self._basis.facility_words(say))
        within = say("; ").join(counts)
        text = say("Of {count} {noun}, {within}.", count=say.count(people), noun=say.word(self._noun), within=within)
        if unreached and (cut_off := self._field.max_minutes):
            template = "{count} are not reached within the cut-off of {limit:g} minutes."
            text += " " + say(template, count=say.count(unreached), limit=cut_off)
        elif unreached:
            text += " " + say("{count} are not reached.", count=say.count(unreached))
        text += self._basis.conditions(say, text)
        outside_zones = self._tally.outside_zones
        return text + not_counted(say, outside_zones, self._outside_area) + self._basis.closed(say)

    def _facility_table(self, say: Prose) -> Table:
        sources = self._field.sources
        limits = self._tally.limits
        columns = wide(self._tally.table(source_ids=sources.ids), limits, ["population"], ["covered"])
        counts = np.column_stack(list(columns.values()))[: len(sources)]
        names = names_of(self._session.scene, sources, say)
        rows = [[names[row], *map(say.count, counts[row])] for row in np.argsort(-counts[:, 0], kind="stable")]
        header = [say("Facility"), say("Quickest for"), *(say("Within {limit:g} min", limit=each) for each in limits)]
        return Table(say("By facility"), header, rows)


def limits_on(field: TimedField, minutes: Minutes) -> Floats:
    """The limits by which to count, of which none may lie beyond the field's own."""
    limits = time_limits(minutes, "minutes")
    if field.max_minutes is not None and limits[-1] > field.max_minutes:
        raise InputError(
            "beyond the limit",
            "A limit of {limits:g} minutes lies beyond this field's `max_minutes={horizon:g}`. Raise "
            "`max_minutes`, or leave it out.",
            limits=limits[-1],
            horizon=field.max_minutes,
        )
    return limits


def basis_of(field: TimedField, people: Population) -> Basis:
    """What a count of people on a field rests on."""
    session = field.network.session
    subjects = ("sources", "population", "zones")
    basis = Basis.of(session, field.direction == "to", subjects, field.sources, population=people.origin)
    basis = replace(basis, onward=getattr(field, "onward", ()))  # only a referral has further legs
    basis = replace(basis, lines=getattr(field, "lines", None))  # and only a field has lines as sources
    return basis.with_delays(field.delays).with_values(max_minutes=field.max_minutes, **people.values)


def wide(table: pd.DataFrame, limits: Floats, once: Sequence[str], by_limit: Sequence[str]) -> dict[str, Floats]:
    """From a table with a row for each group and limit, the columns of one with a row for each group."""
    columns = {name: table[name].to_numpy()[:: len(limits)] for name in once}
    for number, limit in enumerate(limits):
        columns |= {limit_column(name, limit): table[name].to_numpy()[number :: len(limits)] for name in by_limit}
    return columns


def limit_column(name: str, limit: float) -> str:
    """The name of a column that holds `name` for one limit.

    >>> limit_column("share", 7.5)
    'share_7_5'
    """
    return f"{name}_{limit:.12g}".replace(".", "_")
