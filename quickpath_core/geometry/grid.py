"""A sparse square grid of segments. It follows a long diagonal closely, which a bounding box cannot."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..arrays.idioms import batches, expand, offsets_of, ranges, run_starts, slices
from ..arrays.types import Floats, Ints
from ..model.frame import box_around
from .vectors import norm
from .walking import GRAZE

BATCH = 1 << 15  # pairs at a time: small enough for the processor's cache


class SegmentGrid:
    """Files each segment under every cell that it comes near. `entries` lists them, cell by cell, column by column."""

    def __init__(self, start: Floats, end: Floats, *, least_cell: float = 0.0) -> None:
        length = norm(end - start)
        self._corner = np.array(box_around(np.minimum(start, end))[:2])
        extent = box_around(np.maximum(start, end))[2:] - self._corner
        # The mean keeps the number of entries linear however long a few segments are.
        self.cell = max(1.5 * float(np.median(length)), length.mean() / 2, extent.max() / 2**28, least_cell, 1e-3)
        self._columns, self._rows = (int(side / self.cell) + 1 for side in extent)
        keys = []
        entries = []
        for some in slices(len(start), BATCH):
            segment, first, stop = self._spans(start[some], end[some])
            keys.append(ranges(first, stop - first))
            entries.append((segment + some.start).repeat(stop - first))
        self._keys, self.entries = _sorted_pairs(np.concatenate(keys), np.concatenate(entries))

    def near(self, start: Floats, end: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Yield batches of (row of `start`, position in `entries`) that share a cell. A pair may repeat."""
        widths = np.minimum(abs(end[:, 0] - start[:, 0]) / self.cell, self._columns).astype(np.intp) + 2
        for some in batches(widths, BATCH):
            asked, first, stop = self._spans(start[some], end[some])
            first = self._entries_before(first)
            count = self._entries_before(stop) - first
            for part in batches(count, BATCH):
                span, entry = expand(first[part], count[part])
                yield asked[part][span] + some.start, entry

    def later_in_cell(self) -> Ints:
        """Return, for each entry, how many follow it in its cell."""
        first = run_starts(self._keys)
        stop = np.append(np.flatnonzero(first)[1:], len(first))
        return stop[first.cumsum() - 1] - np.arange(len(first)) - 1

    def _entries_before(self, key: Ints) -> Ints:
        return self._keys.searchsorted(key) if self._table is None else self._table.take(key)

    @cached_property
    def _table(self) -> Ints | None:
        """The answer for every key, if the grid is full enough for such a table to be small."""
        cells = self._columns * self._rows
        return offsets_of(self._keys, cells).astype(np.int32) if cells < 32 * len(self._keys) + 1000 else None

    def _spans(self, start: Floats, end: Floats) -> tuple[Ints, Ints, Ints]:
        """Return, for each column that a segment passes, the segment and the range of keys of its cells there."""
        pad = GRAZE / self.cell
        x0, x1 = ((xy[:, 0] - self._corner[0]) / self.cell for xy in (start, end))
        y0, y1 = ((xy[:, 1] - self._corner[1]) / self.cell for xy in (start, end))
        left = np.minimum(x0, x1)
        width = np.maximum(abs(x1 - x0), 1e-30)
        left_y = np.where(x0 <= x1, y0, y1)
        rise = np.where(x0 <= x1, y1 - y0, y0 - y1)
        first = (left - pad).clip(0, self._columns).astype(np.int64)
        stop = (left + width + pad + 1).clip(0, self._columns).astype(np.int64)
        segment, column = expand(first, stop - first)
        into = column - left[segment]
        width = width[segment]
        left_y = left_y[segment]
        rise = rise[segment]
        y_in = left_y + rise * ((into - pad) / width).clip(0, 1)
        y_out = left_y + rise * ((into + (1 + pad)) / width).clip(0, 1)
        low = (np.minimum(y_in, y_out) - pad).clip(0, self._rows).astype(np.int64)
        high = (np.maximum(y_in, y_out) + (1 + pad)).clip(0, self._rows).astype(np.int64)
        column *= self._rows
        return segment, column + low, column + high


def _sorted_pairs(key: Ints, entry: Ints) -> tuple[Ints, Ints]:
    """Sort pairs by their keys. The entries ascend, and keep their order under each key."""
    bits = int(entry.max(initial=0)).bit_length()
    if int(key.max(initial=0)).bit_length() + bits > 63:
        order = key.argsort(kind="stable")
        return key[order], entry[order]
    both = np.sort(key.astype(np.int64) << bits | entry)  # several times as quick as to find an order
    return both >> bits, both & ((1 << bits) - 1)
