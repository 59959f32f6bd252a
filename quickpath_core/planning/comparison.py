"""`compare`: who gains and who loses between two fields, such as those of a dry and a wet season."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Bools, Floats
from ..errors import InputError
from ..model import OK
from ..model.frame import box_around, carried_over
from ..outputs.summary import Page, Prose
from ..results.change import ChangeRaster
from ..results.columns import as_layer, stamped, time_or_nan
from ..results.session import pool_inputs
from ..runtime.progress import Heartbeat
from ..types import Amounts, Bounds, FilePath, Language, LayerLike, Minutes, PeopleLike
from ..words.docstrings import with_arguments
from .arguments import ARGUMENTS
from .coverage import TimedField, basis_of, limits_on, wide
from .optimise.rows import ratio
from .options import inclusive
from .people import on_open_ground
from .population import Population
from .reports.compared import Compared, Side
from .reports.values import several
from .squares import Squares
from .tally import Tally
from .zones import read_zones, required, zone_sums

COUNTS = ("covered_before", "covered_after", "gained", "lost")
MINUTES = ("saved_minutes", "added_minutes")
SAME_MINUTES = 1e-6  # two times that differ by less than this differ only by rounding


@with_arguments(ARGUMENTS)
@dataclass(eq=False, repr=False)
class Comparison:
    """A comparison counts the same people on two fields. `compare` makes it.

    Its layers are in the CRS of the first field's roads.

    Attributes
    ----------
    table : DataFrame
        The counts for each limit and each zone.
    totals : DataFrame
        The counts for everyone, with a row for each limit.
    summary : str
        The finding in words.
    """

    _fields: tuple[TimedField, TimedField]
    _sums: Compared

    @cached_property
    def table(self) -> pd.DataFrame:
        """The counts for each limit, and for each `zone_id` if there are zones.

        The other columns are those of `totals`. The people in no zone have a NULL id.
        """
        if self._sums.zones is None:
            return self.totals
        count = len(self._sums.counts) - (not self._sums.counts[-1].any())
        ids = self._sums.zones.ids_for(count).repeat(len(self._sums.limits))
        return self._rows(self._sums.counts[:count], self._sums.minutes[:count], zone_id=ids)

    @property
    def totals(self) -> pd.DataFrame:
        """The counts for everyone, with a row for each limit.

        The columns are `minutes`, `population`, `covered_before`, `covered_after`, `gained` and `lost`. The people
        who `gained` are within the limit only after the change, and the people who `lost` only before it.

        `saved_minutes` adds up the time saved by everyone whose trip is quicker, and `added_minutes` the extra time of
        everyone whose trip is slower. Both count the people who have a time before and after, whatever the limit.
        """
        return self._rows(self._sums.counts.sum(axis=0, keepdims=True), self._sums.minutes.sum(axis=0, keepdims=True))

    @property
    def summary(self) -> str:
        """The finding in words. If there are zones, it is about the people who live in them."""
        return self._sums.finding(Prose())

    def zones(self) -> gpd.GeoDataFrame:
        """Give the zones with their counts, for a map.

        Returns
        -------
        GeoDataFrame
            A polygon for each zone, with `population`, `covered_before_30`, `lost_30` and so on, `saved_minutes` and
            `added_minutes`.
        """
        columns = wide(self.table, self._sums.limits, ["population"], COUNTS) | wide(
            self.table, self._sums.limits, MINUTES, ()
        )
        return required(self._sums.zones).layer(columns)

    def squares(self) -> gpd.GeoDataFrame:
        """Sum the people into squares, for a map.

        Returns
        -------
        GeoDataFrame
            Up to 20,000 squares with their `population`, their mean `change_minutes`, and the people who are
            `cut_off` or `newly_reached`.
        """
        people, timed, change, cut_off, new = self._sums.squares.sums
        columns = {
            "population": people,
            "change_minutes": ratio(change, timed),
            "cut_off": cut_off,
            "newly_reached": new,
        }
        return as_layer(self._sums.before.basis.scene, columns, self._sums.squares.boxes())

    def raster(self, cell_size_m: float, bounds: Bounds | None = None) -> ChangeRaster:
        """Map the change in travel time, on the cells of the first field's raster.

        Returns
        -------
        Raster
            The time after the change minus the time before it.
        """
        before, after = self._fields
        sides = (before.network, before.surface), (after.network, after.surface)
        return ChangeRaster(*sides, cell_size_m, before.raster_box(bounds), aligned=bounds is None)

    def page(self, title: str | None = None, credit: str | None = None, language: Language = "en") -> Page:
        """The report, ready to be saved. For QuickPath's own use."""
        return self._sums.page(Prose(language)).captioned(title, credit)

    def write_report(
        self, path: FilePath, *, title: str | None = None, credit: str | None = None, language: Language = "en"
    ) -> None:
        """Write an HTML or Word file with the map of the change, who gains and loses, and how the two differ."""
        self.page(title, credit, language).write(path)

    def __repr__(self) -> str:
        last = self.totals.iloc[-1]
        return f"<Comparison: {last['gained']:,.0f} gained and {last['lost']:,.0f} lost at {last['minutes']:g} minutes>"

    def _rows(self, counts: Floats, minutes: Floats, **first: Any) -> pd.DataFrame:
        columns = dict(zip(("population", *COUNTS), counts.reshape(-1, 1 + len(COUNTS)).T, strict=True))
        columns |= {name: minutes[:, number].repeat(len(self._sums.limits)) for number, name in enumerate(MINUTES)}
        table = pd.DataFrame({**first, "minutes": np.tile(self._sums.limits, len(counts)), **columns})
        return stamped(table, self._sums.after.basis.scene)


def compare(
    before: TimedField,
    after: TimedField,
    population: PeopleLike,
    minutes: Minutes,
    weight: Amounts | None = None,
    zones: LayerLike | None = None,
    zone_id: str | None = None,
    spread: bool = False,
    nearest_zone_m: float = 0,
) -> Comparison:
    """Count the same people on two fields or two referrals, to find who gains and who loses.

    Parameters
    ----------
    before, after : Field or Referral
        The travel times before the change and after it. Both must run in the same direction.
    population : PeopleLike
        A raster of people per cell, or points or polygons.
    minutes : float or list of float
        The time limit within which people count as covered, or several limits.
    weight : Amounts, optional
        The number of people at each point or polygon. By default a column such as `population` is used, and without
        such a column each row counts once.
    zones : LayerLike, optional
        Polygons, such as districts, for each of which the people are counted.
    zone_id : str, optional
        The column that names the zones.
    spread : bool, default False
        Whether the people of a polygon live all over it. By default they live at one point in it.
    nearest_zone_m : float, default 0
        People outside every zone count in the nearest zone, if it lies within this many metres.

    Returns
    -------
    Comparison
        The counts, with their layers and their report.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> town = valley_town()
    >>> net = qp.Network(town.roads, **town.options)
    >>> before = net.field(town.clinics, direction="to")
    >>> after = net.field(town.clinics[:1], direction="to")
    >>> qp.compare(before, after, town.homes, 5).totals["gained"].tolist()
    [0.0]
    """
    _check(before, after)
    first = before.network.session
    second = after.network.session
    second.forget("population")  # the notes on these people go to the first
    limits = limits_on(after, limits_on(before, minutes))
    counted_by = read_zones(first, zones, zone_id, nearest_zone_m)
    people = Population.read(first, population, weight, "population", spread=spread, zones=counted_by)
    people.add_area(second.scene)
    tallies = [Tally(limits, counted_by, field.max_minutes or np.inf) for field in (before, after)]
    counts = np.zeros((1 if counted_by is None else len(counted_by.ids) + 1, len(limits), 1 + len(COUNTS)))
    person_minutes = np.zeros((len(counts), 4))
    squares = Squares(5)
    beat = Heartbeat(first.callback, "Counting the people")
    for some, progress in people.located(beat):
        home = carried_over(some.home, first.scene.frame, second.scene.frame)
        status = np.where(np.isnan(home[:, 0]), some.status, OK)
        moved = on_open_ground(second, replace(some, home=home, status=status))
        if before.direction == "to":
            people.look_for_scraps(some, (second, moved))
        old = people.look_up(before.surface, some, progress.part(0, 0.5))[0]
        new = people.look_up(after.surface, moved, progress.part(0.5, 1))[0]
        parts = None if counted_by is None else counted_by.shares(some, beat.pulse)
        tallies[0].add(some, old, beat.pulse, parts=parts)
        tallies[1].add(replace(moved, home=some.home), new, beat.pulse, parts=parts)
        amounts = [some.count * which for limit in inclusive(limits) for which in _groups(old <= limit, new <= limit)]
        sums = zone_sums(counted_by, some, beat.pulse, *amounts, parts=parts).T
        counts[: len(sums)] += sums.reshape(len(sums), len(limits), -1)
        _, _, _, is_new, is_cut_off = _groups(np.isfinite(old), np.isfinite(new))
        change = time_or_nan(new) - time_or_nan(old)
        saved, added = (np.where(each > SAME_MINUTES, each, 0) for each in (-change, change))
        amounts = [some.count * each for each in (saved, added, saved > 0, added > 0)]
        sums = zone_sums(counted_by, some, beat.pulse, *amounts, parts=parts).T
        person_minutes[: len(sums)] += sums
        by_square = 1, ~np.isnan(change), np.nan_to_num(change), is_cut_off, is_new
        squares.add(some, *(some.count * each for each in by_square))
    if counted_by is not None:
        counted_by.report()
    beat(1, "Counted the people")
    pool_inputs(before.network, after.network)
    first_side, second_side = (
        Side(tally, basis_of(field, people).with_values(minutes=several(limits)))
        for field, tally in zip((before, after), tallies, strict=True)
    )
    compared = Compared(
        first_side, second_side, counted_by, counts, person_minutes, squares, people.noun, people.outside
    )
    return Comparison((before, after), compared)


def _groups(was: Bools, stays: Bools) -> list[Bools]:
    """Everyone, and then those of COUNTS."""
    return [np.ones_like(was), was, stays, stays & ~was, was & ~stays]


def _check(before: TimedField, after: TimedField) -> None:
    for name, field in (("before", before), ("after", after)):
        if not hasattr(field, "surface"):
            template = "`{name}` must be a field, not a {given}. Make one with `field()`."
            raise InputError("wrong type", template, name=name, given=type(field).__name__)
    if before.direction != after.direction:
        template = (
            "The fields run in opposite directions: one {first} the facilities and one {second} them. Give both the "
            "same `direction`."
        )
        raise InputError("opposite directions", template, first=before.direction, second=after.direction)
    frames = [field.network.session.scene.frame for field in (after, before)]
    west, south, east, north = after.raster_box()
    corners = carried_over(np.array([(west, south), (west, north), (east, south), (east, north)]), *frames)
    if np.isnan(corners).any() or not shapely.box(*box_around(corners)).intersects(shapely.box(*before.raster_box())):
        template = "The two fields do not overlap, so nobody can be compared. Check that both are of the same area."
        raise InputError("no overlap", template)
