"""Adding people up by travel time, a batch at a time, in memory that does not grow with their number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays.idioms import run_starts
from ..arrays.types import Floats, Ints
from ..model import ids_or_null
from ..model.solver import NO_SOURCE
from .optimise.rows import ratio
from .options import inclusive
from .people import People
from .squares import Squares
from .zones import NO_ZONE, Parts, Zones

CURVE_STEPS = 240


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
        self._sums: list[pd.Series] = []
        self._without_zone = 0.0
        self._in_zones = None if zones is None else Tally(limits, None, horizon)

    @property
    def studied(self) -> Tally:
        """The tally that a report draws: that of the people in the zones if there are any, and otherwise this one."""
        return self._in_zones if self._in_zones is not None and self._in_zones._sums else self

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
        if self._in_zones is not None and len(inside := np.flatnonzero(zone != NO_ZONE)):
            self._in_zones.add(people.take(inside), minutes[inside], pulse)
        count = people.count
        self._without_zone += count[zone == NO_ZONE].sum()
        is_reached = np.isfinite(minutes)
        band = np.where(is_reached, inclusive(self.limits).searchsorted(minutes), len(self.limits) + 1)
        keys = [zone, np.where(is_reached, 0 if source is None else source, NO_SOURCE), band]
        first = np.flatnonzero(run_starts(keys[0]) | run_starts(keys[1]) | run_starts(band))  # a raster has long runs
        self._sums.append(pd.Series(np.add.reduceat(count, first)).groupby([key[first] for key in keys]).sum())
        self._by_step += np.bincount(inclusive(self._steps).searchsorted(minutes), count, len(self._by_step))
        self.beyond += count[band == len(self.limits)].sum()
        self.untimed.update(pd.Series(count[~is_reached]).groupby(people.status[~is_reached]).sum().to_dict())
        self.squares.add(people, count, count * is_reached, count * np.where(is_reached, minutes, 0))
        pulse()
        return self

    def table(self, by_zone: bool = False, source_ids: pd.Index | None = None) -> pd.DataFrame:
        """A row for each limit, and for each zone or source or both. The people in none have a NULL id, and come last.

        Every zone or source has its rows. With both, only the pairs that have people do.
        """
        sums = pd.concat(self._sums)
        zone, source, band = (sums.index.get_level_values(level).to_numpy() for level in range(3))
        zone_ids = self.zones.ids if by_zone and self.zones is not None else None
        # Counting from the end puts the -1 of no zone, or no source, last.
        zones, sources = (1 if ids is None else len(ids) + 1 for ids in (zone_ids, source_ids))
        key = zone.astype(np.int64) % zones * sources + source % sources
        groups = np.union1d(key, np.arange(max(zones, sources) - 1 if 1 in (zones, sources) else 0))
        counts = np.zeros((len(groups), len(self.limits) + 2))
        np.add.at(counts, (groups.searchsorted(key), band), sums.to_numpy())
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
