"""Adding people up by travel time, a batch at a time, in memory that does not grow with their number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays.idioms import distinct_pairs, run_starts
from ..arrays.records import select, stack
from ..arrays.types import Floats, Ints
from ..model import ids_or_null
from ..model.solver import NO_SOURCE
from .optimise.rows import ratio
from .options import inclusive
from .people import People
from .squares import Squares
from .zones import NO_ZONE, Parts, Zones

CURVE_STEPS = 240


@dataclass(frozen=True)
class _Sums:
    """The people in each of N groups."""

    zone: Ints
    source: Ints
    band: Ints  # the first limit that holds them. After the limits come those beyond, and those without a time
    people: Floats

    def merged(self) -> _Sums:
        """The same people, with each group once."""
        is_new = run_starts(self.zone) | run_starts(self.source) | run_starts(self.band)  # a raster has long runs
        starts = np.flatnonzero(is_new)
        runs = select(self, starts)
        people = np.add.reduceat(self.people, starts)
        first, group = distinct_pairs(runs.zone.astype(np.int64) * 2**32 + runs.band, runs.source)
        totals = pd.Series(people, dtype=float).groupby(group).sum()  # pandas makes up for the rounding of a long sum
        return replace(select(runs, first), people=totals.to_numpy())


class Tally:
    """People by zone, source and limit; along a curve from 0 to twice the last limit; and by square, for a map."""

    def __init__(self, limits: Floats, zones: Zones | None, horizon: float = np.inf) -> None:
        """No time is known beyond the `horizon`."""
        self.limits = limits
        self.zones = zones
        self.horizon = horizon
        self.untimed: Counter[str] = Counter()  # the people who have no time, by their status
        self.beyond = 0.0  # the people who have a time, but not within the last limit
        self.squares = Squares(3)  # everyone, those with a time, and their minutes
        self._steps = np.linspace(0, min(2 * limits[-1], horizon), CURVE_STEPS + 1)
        self._by_step = np.zeros(CURVE_STEPS + 2)
        self._sums: list[_Sums] = []
        self._without_zone = 0.0
        self._in_zones: Tally | None = None  # it is kept apart from the time that someone is in no zone

    @property
    def studied(self) -> Tally:
        """The tally that a report draws: that of the people in the zones if there are any, and otherwise this one."""
        if self.zones is None:
            return self
        in_zones = self._in_zones or self._without_zones()
        return in_zones if in_zones._sums else self

    @property
    def outside_zones(self) -> float:
        """The people whom `studied` leaves out."""
        return 0 if self.studied is self else self._without_zone

    def add(
        self,
        people: People,
        minutes: Floats,
        pulse: Callable[[], None],
        source: Ints | None = None,
        parts: Parts | None = None,
    ) -> Tally:
        """Count some more. Their time is infinite if they have none. `parts` are their zones, if those are known."""
        zone = np.full(len(people), NO_ZONE)
        if self.zones is not None:
            point, zone, share = parts or self.zones.shares(people, pulse)
            people = replace(people.take(point), count=people.count[point] * share)
            minutes = minutes[point]
            source = None if source is None else source[point]
        if self._in_zones is None and (zone == NO_ZONE).any() and self.zones is not None:
            self._in_zones = self._without_zones()
        if self._in_zones is not None and len(inside := np.flatnonzero(zone != NO_ZONE)):
            self._in_zones.add(people.take(inside), minutes[inside], pulse)
        count = people.count
        self._without_zone += count[zone == NO_ZONE].sum()
        is_reached = np.isfinite(minutes)
        band = np.where(is_reached, inclusive(self.limits).searchsorted(minutes), len(self.limits) + 1)
        source = np.where(is_reached, 0 if source is None else source, NO_SOURCE)
        self._sums.append(_Sums(zone, source, band, count).merged())
        self._by_step += np.bincount(inclusive(self._steps).searchsorted(minutes), count, len(self._by_step))
        self.beyond += count[band == len(self.limits)].sum()
        if not is_reached.all():
            self.untimed.update(pd.Series(count[~is_reached]).groupby(people.status[~is_reached]).sum().to_dict())
        self.squares.add(people, count, count * is_reached, count * np.where(is_reached, minutes, 0))
        pulse()
        return self

    def _without_zones(self) -> Tally:
        """A tally of the people so far, which goes on by itself and knows no zones."""
        other = copy(self)
        other.zones = None
        other.untimed = self.untimed.copy()
        other.squares = copy(self.squares)
        other._by_step = self._by_step.copy()
        other._sums = [sums for sums in self._sums if len(sums.people)]
        return other

    def table(self, by_zone: bool = False, source_ids: pd.Index | None = None) -> pd.DataFrame:
        """A row for each limit, and for each zone or source or both. The people in none have a NULL id, and come last.

        Every zone or source has its rows. With both, only the pairs that have people do.
        """
        sums = stack(self._sums)
        zone_ids = self.zones.ids if by_zone and self.zones is not None else None
        # Counting from the end puts the -1 of no zone, or no source, last.
        zones, sources = (1 if ids is None else len(ids) + 1 for ids in (zone_ids, source_ids))
        key = sums.zone.astype(np.int64) % zones * sources + sums.source % sources
        groups = np.union1d(key, np.arange(max(zones, sources) - 1 if 1 in (zones, sources) else 0))
        counts = np.zeros((len(groups), len(self.limits) + 2))
        np.add.at(counts, (groups.searchsorted(key), sums.band), sums.people)
        running = counts.cumsum(axis=1)
        each = len(self.limits)
        columns = {}
        for name, ids, number in (
            ("zone_id", zone_ids, groups // sources),
            ("source_id", source_ids, groups % sources),
        ):
            if ids is not None:
                columns[name] = ids_or_null(ids, np.where(number == len(ids), -1, number).repeat(each))
        population = running[:, -1].repeat(each)
        covered = running[:, :each].ravel()
        return pd.DataFrame(
            columns
            | {
                "minutes": np.tile(self.limits, len(groups)),
                "population": population,
                "covered": covered,
                "share": ratio(covered, population),
                "unreached": counts[:, -1].repeat(each),
            }
        )

    def curve(self) -> pd.DataFrame:
        """The people `covered` within each of many `minutes`, and their `share`."""
        running = self._by_step.cumsum()
        return pd.DataFrame({"minutes": self._steps, "covered": running[:-1], "share": running[:-1] / running[-1]})

    def by_square(self) -> dict[str, Floats]:
        """The `population`, the `unreached` and the mean `minutes` of each of `squares`."""
        people, reached, person_minutes = self.squares.sums
        return {"population": people, "unreached": people - reached, "minutes": ratio(person_minutes, reached)}
