"""Matrices as tables, origin by origin."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..arrays.types import Floats, Ints
from ..errors import InputError, LimitError
from ..inputs.columns import positive
from ..model import OK, Places, ids_or_null
from ..model.solver import Times
from ..runtime.progress import Heartbeat, Progress
from ..runtime.workers import check_executor
from .columns import BEYOND_LIMIT, UNREACHABLE, pair_status, stamped, time_or_nan
from .session import Session

ROWS_PER_CHUNK = 500_000
MOST_ROWS_IN_MEMORY = 50_000_000


@dataclass(frozen=True)
class MatrixRequest:
    """The checked arguments of `Network.matrix`."""

    session: Session
    origins: Places
    destinations: Places
    nearest: int | None
    max_minutes: float | None
    executor: Any
    lengths: bool
    skip_self: bool = False

    def __post_init__(self) -> None:
        nearest = self.nearest
        if nearest is not None and (isinstance(nearest, bool) or not isinstance(nearest, Integral) or nearest < 1):
            template = "`nearest` must be a whole number of 1 or more, or None for all, not {nearest!r}."
            raise InputError("bad number", template, nearest=nearest)
        check_executor(self.executor)
        if self.max_minutes not in (None, np.inf):
            positive(self.max_minutes, "max_minutes", or_zero=True)

    def whole(self) -> pd.DataFrame:
        """All the rows as one table, if they fit in memory."""
        if self._limit == np.inf:
            self._check_size(len(self.origins) * min(self.nearest or len(self.destinations), len(self.destinations)))
        chunks = []
        total = 0
        for chunk in self.chunks():
            chunks.append(chunk)
            total += len(chunk)
            self._check_size(total)
        return stamped(pd.concat(chunks, ignore_index=True), self.session.scene)

    def chunks(self) -> Iterator[pd.DataFrame]:
        """The rows, about ROWS_PER_CHUNK at a time."""
        step = max(ROWS_PER_CHUNK // len(self.destinations), 1)
        beat = Heartbeat(self.session.callback, "Searching")
        for origins, times in self._blocks(Progress(beat)):
            before = np.append(0, self.origins.usable[origins].cumsum())
            for first in range(0, len(origins), step):
                some = origins[first : first + step]
                found = slice(before[first], before[first + len(some)])
                length_m = None if times.length_m is None else self._spread_out(some, times.length_m[found])
                beat.pulse()
                yield self._rows(some, self._spread_out(some, times.minutes[found]), length_m)
        beat(1, "Found the times")

    def _spread_out(self, origins: Ints, values: Floats) -> Floats:
        """The solver's values, with infinite rows and columns for the points that have no position."""
        table = np.full((len(origins), len(self.destinations)), np.inf)
        table[np.ix_(self.origins.usable[origins], self.destinations.usable)] = values
        return table

    def _blocks(self, progress: Progress) -> Iterator[tuple[Ints, Times]]:
        """All the origins, run by run, with the solver's times for the points that have a position."""
        usable = np.flatnonzero(self.origins.usable)
        destinations = self.destinations.xy[self.destinations.usable]
        if not len(usable) or not len(destinations):
            nothing = np.empty((len(usable), len(destinations)))
            yield np.arange(len(self.origins)), Times(nothing, nothing if self.lengths else None)
            return
        starts = np.concatenate([[0], usable[1:], [len(self.origins)]])
        done = 0
        spare = (
            int(np.bincount(self._id_codes[1] + 1).max()) if self.skip_self else 0
        )  # the pairs that will be left out
        nearest = self.nearest and self.nearest + spare
        for times in self.session.solver.table(
            self.origins.xy[usable], destinations, nearest, self._limit, self.executor, progress, self.lengths
        ):
            yield np.arange(starts[done], starts[done + len(times.minutes)]), times
            done += len(times.minutes)

    @property
    def _limit(self) -> float:
        return np.inf if self.max_minutes is None else float(self.max_minutes)

    @cached_property
    def _id_codes(self) -> list[Ints]:
        """A number for each origin and for each destination, which is the same where the id is; -1 for no id."""
        return np.split(pd.factorize(self.origins.ids.append(self.destinations.ids))[0], [len(self.origins)])

    def _rows(self, origins: Ints, minutes: Floats, length_m: Floats | None) -> pd.DataFrame:
        row: Ints
        destination: Ints
        is_kept = np.ones(minutes.shape, dtype=bool)
        if self.skip_self:
            is_kept = (self._id_codes[0][origins, None] != self._id_codes[1]) | (self._id_codes[1] < 0)
            minutes = np.where(is_kept, minutes, np.inf)
        if self.nearest is None and self.max_minutes is None:
            row, destination = np.nonzero(is_kept)
            destination_ids = self.destinations.ids[destination]
        else:
            row, destination = self._chosen(minutes)
            destination_ids = ids_or_null(self.destinations.ids, destination)
        found = np.where(destination < 0, np.inf, minutes[row, destination])
        columns = {
            "origin_id": self.origins.ids[origins][row],
            "destination_id": destination_ids,
            "minutes": time_or_nan(found),
        }
        if length_m is not None:
            columns["length_m"] = np.where(np.isfinite(found), length_m[row, destination], np.nan)
        table = pd.DataFrame(columns | {"status": self._status(origins, row, destination, found)})
        return stamped(table, self.session.scene)

    def _status(self, origins: Ints, row: Ints, destination: Ints, minutes: Floats) -> pd.Index:
        """Millions of pairs share a few statuses, so each is worked out once, with a time and without."""
        origin_kind, origin_kinds = pd.factorize(self.origins.status[origins])
        destination_kind, destination_kinds = pd.factorize(np.append(self.destinations.status, OK))
        cases = np.meshgrid(origin_kinds, destination_kinds, [np.inf, 0], indexing="ij")
        start, end, time = (each.ravel() for each in cases)
        statuses = pd.Index(pair_status(start, end, time, UNREACHABLE if self._limit == np.inf else BEYOND_LIMIT))
        kinds = origin_kind[row] * len(destination_kinds) + destination_kind[destination]
        return statuses.take(2 * kinds + np.isfinite(minutes))

    def _chosen(self, minutes: Floats) -> tuple[Ints, Ints]:
        """The pairs that `nearest` and `max_minutes` keep; destination -1 for an origin left with none."""
        row, destination = np.nonzero(np.isfinite(minutes))
        if self.nearest is not None:
            order = np.lexsort((minutes[row, destination], row))
            order = order[np.arange(len(row)) - row.searchsorted(row) < self.nearest]
            row = row[order]
            destination = destination[order]
        alone = np.setdiff1d(np.arange(len(minutes)), row)
        place = row.searchsorted(alone)
        return np.insert(row, place, alone), np.insert(destination, place, -1)

    def _check_size(self, rows: int) -> None:
        if rows > MOST_ROWS_IN_MEMORY:
            raise LimitError(
                "too many rows",
                "A matrix of {row_count:,} rows or more does not fit in memory; the most is {most_rows_in_memory:,}. "
                "Cut it with `nearest` or `max_minutes`, or stream it with `matrix_chunks()`.",
                row_count=rows,
                most_rows_in_memory=MOST_ROWS_IN_MEMORY,
            )
