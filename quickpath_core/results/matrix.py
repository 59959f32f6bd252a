"""Matrices as tables, origin by origin."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, LimitError
from ..inputs.columns import positive
from ..model import Floats, Ints, Places, Scene
from ..progress import Progress
from ..search.engine import Engine
from ..search.locate import OK
from ..search.matrix import MatrixSolver
from ..search.workers import Shared, check_executor, workers_for
from ..storage.tables import pack_engine, unpack_engine
from .columns import BEYOND_LIMIT, UNREACHABLE, as_minutes, ids_or_null, pair_status

COSTS_AT_ONCE, POINTS_AT_ONCE = 32_000_000, 50_000
ROWS_PER_CHUNK = 500_000
MOST_ROWS_IN_MEMORY = 50_000_000


@dataclass(frozen=True)
class MatrixRequest:
    """The checked arguments of `Network.matrix`."""

    scene: Scene
    origins: Places
    destinations: Places
    nearest: int | None
    max_minutes: float | None
    executor: Any
    in_memory: bool

    def __post_init__(self) -> None:
        nearest = self.nearest
        if nearest is not None and (isinstance(nearest, bool) or not isinstance(nearest, Integral) or nearest < 1):
            raise InputError(f"nearest must be a whole number of 1 or more, or None for all, not {nearest!r}.")
        check_executor(self.executor)
        if self._limit == np.inf:
            self._check_size(len(self.origins) * min(nearest or len(self.destinations), len(self.destinations)))

    def chunks(self, engine: Engine, progress: Progress) -> Iterator[pd.DataFrame]:
        """The rows, about ROWS_PER_CHUNK at a time."""
        origins, usable, total = self.origins, np.flatnonzero(self.destinations.usable), 0
        block = int(np.clip(COSTS_AT_ONCE // len(self.destinations), 1, POINTS_AT_ONCE))
        step = max(ROWS_PER_CHUNK // len(self.destinations), 1)
        with ExitStack() as cleanup:
            workers, shared = workers_for(self.executor, cleanup), Shared(engine, pack_engine, unpack_engine)
            # Very many destinations go in tiles, so that only one tile's gates are in memory.
            tiles, solver = [usable[i : i + POINTS_AT_ONCE] for i in range(0, len(usable), POINTS_AT_ONCE)], None
            for first in range(0, len(origins), block):
                some = np.arange(first, min(first + block, len(origins)))
                cost, placed = np.full((len(some), len(self.destinations)), np.inf), origins.usable[some]
                part = progress.part(first / len(origins), (some[-1] + 1) / len(origins))
                for number, tile in enumerate(tiles if placed.any() else []):
                    here = part.part(number / len(tiles), (number + 1) / len(tiles))
                    if solver is None or len(tiles) > 1:
                        solver = MatrixSolver(
                            shared, self.destinations.xy[tile], self._limit, workers, here.part(0, 0.1)
                        )
                    cost[np.ix_(placed, tile)] = solver.costs(origins.xy[some[placed]], self.nearest, here.part(0.1, 1))
                for row in range(0, len(some), step):
                    chunk = self._rows(some[row : row + step], cost[row : row + step])
                    total += len(chunk)
                    self._check_size(total)
                    part(1, "Searching")
                    yield chunk

    @property
    def _limit(self) -> float:
        if self.max_minutes is None or self.max_minutes == np.inf:
            return np.inf
        return positive(self.max_minutes, "max_minutes", or_zero=True) * self.scene.metres_per_minute

    def _rows(self, origins: Ints, cost: Floats) -> pd.DataFrame:
        if self.nearest is None and self.max_minutes is None:
            row, destination = np.divmod(np.arange(cost.size), cost.shape[1])
            destination_ids = self.destinations.ids[destination]
        else:
            row, destination = self._chosen(cost)
            destination_ids = ids_or_null(self.destinations.ids, destination)
        found = np.where(destination < 0, np.inf, cost[row, destination])
        status = pair_status(
            self.origins.status[origins[row]],
            np.append(self.destinations.status, OK)[destination],
            found,
            UNREACHABLE if self._limit == np.inf else BEYOND_LIMIT,
        )
        columns = {
            "origin_id": self.origins.ids[origins[row]],
            "destination_id": destination_ids,
            "minutes": as_minutes(self.scene, found),
            "status": status,
        }
        return pd.DataFrame(columns)

    def _chosen(self, cost: Floats) -> tuple[Ints, Ints]:
        """The pairs that `nearest` and `max_minutes` keep; destination -1 for an origin left with none."""
        row, destination = np.nonzero(np.isfinite(cost))
        if self.nearest is not None:
            order = np.lexsort((cost[row, destination], row))
            order = order[np.arange(len(row)) - row.searchsorted(row) < self.nearest]
            row, destination = row[order], destination[order]
        alone = np.setdiff1d(np.arange(len(cost)), row)
        place = row.searchsorted(alone)
        return np.insert(row, place, alone), np.insert(destination, place, -1)

    def _check_size(self, rows: int) -> None:
        if self.in_memory and rows > MOST_ROWS_IN_MEMORY:
            raise LimitError(
                f"A matrix of {rows:,} rows or more does not fit in memory; the most is {MOST_ROWS_IN_MEMORY:,}. "
                "Cut it with nearest or max_minutes, or stream it with matrix_chunks or 'quickpath matrix'."
            )
