"""The edges on foot other than the lattice's moves: roads, boundaries, and the short walks that join them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from ..arrays import ranges, run_starts
from ..model import Floats, Ints
from ..sparse import from_rows
from .stages import ROUND_UP


class WalkGraph:
    """Gathers links, which a country has by the ten million, with little more memory than the graph will take."""

    def __init__(self, size: int) -> None:
        self._degree = np.zeros(size + 1, dtype=np.int32)
        self._batches: list[tuple[Ints, Ints, Ints, Floats, Floats]] = []

    def add(self, one: Ints, other: Ints, there: Floats, back: Floats) -> None:
        """Links with their minutes each way, which are infinite where that is barred."""
        tail = np.concatenate([one, other]).astype(np.int32)
        order = tail.argsort(kind="stable")
        first = np.flatnonzero(run_starts(tail[order]))
        nodes, count = tail[order[first]], np.diff(first, append=len(tail)).astype(np.int32)
        self._degree[nodes + 1] += count
        out, home = (
            np.concatenate(each).astype(np.float32)[order] * np.float32(ROUND_UP)
            for each in ([there, back], [back, there])
        )
        self._batches.append((nodes, count, np.concatenate([other, one]).astype(np.int32)[order], out, home))

    def finish(self, pulse: Callable[[], None]) -> tuple[csr_array, csr_array]:
        """With the travel, and against it. They share all but the minutes. Two nodes may have several edges."""
        offsets = self._degree.cumsum(dtype=np.int32, out=self._degree)
        heads, minutes = np.empty(offsets[-1], dtype=np.int32), np.empty((2, offsets[-1]), dtype=np.float32)
        filled = offsets.copy()
        while self._batches:
            pulse()
            nodes, count, head, out, home = self._batches.pop()
            place = ranges(filled[nodes], count)
            heads[place], minutes[0, place], minutes[1, place] = head, out, home
            filled[nodes] += count
        return from_rows(minutes[0], heads, offsets), from_rows(minutes[1], heads, offsets)
