"""Adding people up by travel time, a batch at a time, in memory that does not grow with their number."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..arrays import run_starts
from ..model import Floats, Ints, ids_or_null
from ..model.solver import NO_SOURCE
from .options import inclusive
from .squares import LEAST_SIDE_M, coarsen, one_in_each
from .zones import NO_ZONE, Zones

CURVE_STEPS = 240
MOST_SQUARES = 20_000


class Tally:
    """People by zone, source and limit; along a curve from 0 to twice the last limit; and by square, for a map."""

    def __init__(self, limits: Floats, zones: Zones | None, horizon: float = np.inf) -> None:
        """No time is known beyond the `horizon`."""
        self.limits, self.zones = limits, zones
        self._steps = np.linspace(0, min(2 * limits[-1], horizon), CURVE_STEPS + 1)
        self._by_step = np.zeros(CURVE_STEPS + 2)
        self._sums: list[pd.Series] = []
        self.side_m = LEAST_SIDE_M
        self._square_xy, self._by_square = np.empty((0, 2)), np.empty((0, 3))

    def add(self, xy: Floats, people: Floats, minutes: Floats, source: Ints, pulse: Callable[[], None]) -> None:
        """Count people at local points, which may be NaN. Their time is infinite if they have none."""
        is_reached = np.isfinite(minutes)
        zone = np.full(len(xy), NO_ZONE) if self.zones is None else self.zones.of(xy, people, pulse)
        band = np.where(is_reached, inclusive(self.limits).searchsorted(minutes), len(self.limits) + 1)
        keys = [zone, np.where(is_reached, source, NO_SOURCE), band]
        first = np.flatnonzero(run_starts(keys[0]) | run_starts(keys[1]) | run_starts(band))  # a raster has long runs
        self._sums.append(pd.Series(np.add.reduceat(people, first)).groupby([key[first] for key in keys]).sum())
        self._by_step += np.bincount(inclusive(self._steps).searchsorted(minutes), people, len(self._by_step))
        amounts = np.column_stack([people, people * is_reached, people * np.where(is_reached, minutes, 0)])
        is_placed = ~np.isnan(xy[:, 0])
        xy, amounts = np.vstack([self._square_xy, xy[is_placed]]), np.vstack([self._by_square, amounts[is_placed]])
        square, self.side_m = coarsen(xy, self.side_m, MOST_SQUARES)
        self._square_xy = xy[one_in_each(square)]
        self._by_square = np.column_stack([np.bincount(square, column) for column in amounts.T])
        pulse()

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
        running, each = counts.cumsum(axis=1), len(self.limits)
        columns = {}
        for name, ids, number in (
            ("zone_id", zone_ids, groups // sources),
            ("source_id", source_ids, groups % sources),
        ):
            if ids is not None:
                columns[name] = ids_or_null(ids, np.where(number == len(ids), -1, number).repeat(each))
        population, covered = running[:, -1].repeat(each), running[:, :each].ravel()
        return pd.DataFrame(
            columns
            | {
                "minutes": np.tile(self.limits, len(groups)),
                "population": population,
                "covered": covered,
                "share": covered / np.where(population > 0, population, np.nan),
                "unreached": counts[:, -1].repeat(each),
            }
        )

    def curve(self) -> pd.DataFrame:
        """The people `covered` within each of many `minutes`, and their `share`."""
        running = self._by_step.cumsum()
        return pd.DataFrame({"minutes": self._steps, "covered": running[:-1], "share": running[:-1] / running[-1]})

    def squares(self) -> tuple[Floats, dict[str, Floats]]:
        """The south-west corner of each square that has people, with their number and their mean time."""
        people, reached, person_minutes = self._by_square.T
        minutes = person_minutes / np.where(reached > 0, reached, np.nan)
        corners = np.floor(self._square_xy / self.side_m) * self.side_m
        return corners, {"population": people, "unreached": people - reached, "minutes": minutes}
