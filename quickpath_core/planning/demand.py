"""The demand of an allocation or a siting, all in memory: as given, or summed into squares, or refused as too much."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..arrays.types import Floats
from ..errors import LimitError
from ..inputs.columns import positive
from ..runtime import memory
from ..runtime.progress import Progress
from .optimise.rows import sums_by
from .people import People, on_open_ground
from .population import POINTS_AT_ONCE, Population
from .squares import LEAST_SIDE_M, coarsen, most_central, one_in_each, square_numbers
from .travel import Travel

BYTES_PER_POINT = 600  # at the peak
BYTES_PER_PAIR = 80  # a pair counts if its time is within the limit
MOST_PAIRS = 5e9  # more take hours to search, however few of them are kept
SAMPLE = 50
MARGIN = 0.7  # a suggestion leaves room, since the free memory changes


@dataclass(frozen=True)
class DemandReader:
    """Reads the demand that is to be paired with so many facilities or candidates, within `limit` minutes."""

    population: Population
    travel: Travel
    limit: float
    site_count: int
    site_xy: Floats | None  # None if the sites are yet to be picked from the demand

    def read(self, demand_cell_m: Any, progress: Progress) -> People:
        """Everyone, on open ground. Raises LimitError, before the search, if the machine cannot hold the problem."""
        side = None if demand_cell_m is None else positive(demand_cell_m, "demand_cell_m")
        most = self._most_points(share_kept=1 if self.limit == np.inf else 0)
        parts: list[People] = []
        held = 0
        for people, _ in self.population.batches(progress):
            parts.append(people if side is None else summed(self.population.locate(people), side))
            held += len(parts[-1])
            if held > most and side is not None:
                parts = [summed(People.joined(parts), side)]
                held = len(parts[0])
            if held > most:
                break
        demand = People.joined(parts) if side is None else summed(People.joined(parts), side)
        if len(demand) > self._most_points(share_kept=1):
            most = self._most_points(self._share_kept(demand, progress.part(1, 1)))
            if len(demand) > most or held > self._most_points(share_kept=0):
                self._refuse(most, progress.part(1, 1))
        if side is None:
            parts = []
            for first in range(0, len(demand), POINTS_AT_ONCE):
                progress(1, "Setting the demand on open ground")
                parts.append(self.population.locate(demand.take(slice(first, first + POINTS_AT_ONCE))))
            demand = People.joined(parts)
        if self.travel.towards:
            self.population.look_for_scraps(demand)
        self.population.report()
        if side is not None:
            template = "The demand was summed into {count:,} squares of {side:g} m, each at its most central point"
            self.travel.session.note(self.population.name, template, count=len(demand), side=side)
        return demand

    def _most_points(self, share_kept: float) -> float:
        room = max(memory.available(), memory.UNCHECKED_BYTES)
        return min(
            room / (BYTES_PER_POINT + BYTES_PER_PAIR * share_kept * self.site_count), MOST_PAIRS / self.site_count
        )

    def _share_kept(self, demand: People, progress: Progress) -> float:
        """About what share of the pairs lie within the limit, going by a few of them."""
        if self.limit == np.inf:
            return 1
        rng = np.random.default_rng(0)
        sample = on_open_ground(self.travel.session, demand.take(rng.integers(len(demand), size=20 * SAMPLE)))
        some = rng.permutation(sample.xy[sample.usable] if self.site_xy is None else self.site_xy)[:SAMPLE]
        if not len(some):
            return 0
        return self.travel.pairs(sample.xy, some, self.limit, progress).nnz / (len(sample) * len(some))

    def _refuse(self, most: float, progress: Progress) -> NoReturn:
        points = 0
        side = LEAST_SIDE_M
        held = 0
        parts: list[Floats] = []
        for people, _ in self.population.batches(progress):
            xy = people.home[people.usable]
            parts.append(xy[one_in_each(square_numbers(xy, side))])
            points = points + len(people)
            held = held + len(parts[-1])
            if held > max(2 * most, POINTS_AT_ONCE):
                examples, side = self._thinned(np.vstack(parts), side, most)
                parts = [examples]
                held = len(examples)
        examples, side = self._thinned(np.vstack(parts), side, most)
        raise LimitError(
            "too much demand",
            "{points:,} demand points and {site_count:,} facilities or candidates are too many for this machine, "
            "which can take about {most:,.0f} such points. Give `demand_cell_m={side:g}`, which sums the people into "
            "{count:,} squares of that side. A shorter `max_minutes` or fewer sites also help.",
            points=points,
            site_count=self.site_count,
            most=most,
            side=side,
            count=len(examples),
        )

    @staticmethod
    def _thinned(xy: Floats, side: float, most: float) -> tuple[Floats, float]:
        square, side = coarsen(xy, side, MARGIN * most)
        return xy[one_in_each(square)], side


def summed(people: People, side_m: float) -> People:
    """One point for the people of each square who can travel, and one for each reason why others cannot."""
    home = np.nan_to_num(people.home)
    reason = np.zeros(len(home), dtype=np.int64)
    reason[~people.usable] = pd.factorize(people.status[~people.usable])[0] + 1
    key = square_numbers(home, side_m).astype(np.int64) * (reason.max() + 1) + reason
    group = np.unique(key, return_inverse=True)[1] if reason.any() else key
    return replace(
        people.take(most_central(home, people.count, group)),
        count=sums_by(group, people.count),
        spacing_m=max(side_m, people.spacing_m),
        are_cells=False,
    )
