"""A graph of cost bounds that can be cut down and searched in both directions."""

from __future__ import annotations

from dataclasses import dataclass
from types import ModuleType

import numpy as np
from scipy.sparse import csr_array

from ...arrays.idioms import expand, offsets_of, run_starts
from ...arrays.sparse import from_rows
from ...arrays.types import Floats, Ints
from ...search.trees import costs_from_each

NEVER = 1e15  # the cost of no route; finite, so that sums and differences stay numbers
FARTHEST = 1e9  # stands in for dearer bounds: no walk is this long, and coordinates keep their digits beside it
ONE_WAY_SHARE = 0.1  # below this share of one-way edges, the dearer way is a good bound and spares a second search


@dataclass(frozen=True)
class UpperBounds:
    """A graph in CSR form. Each edge stands in the rows of both its ends, so one structure serves both directions."""

    indptr: Ints
    indices: Ints
    outward: Floats  # the cost from the row's node to the column's
    inward: Floats  # and back

    @classmethod
    def of(cls, size: int, a: Ints, b: Ints, there: Floats, back: Floats) -> UpperBounds:
        """Build the graph of some edges between a and b. Each direction takes the cheapest of any parallel edges."""
        key = np.concatenate([a.astype(np.int64) * size + b, b.astype(np.int64) * size + a])
        order = key.argsort()
        first = np.flatnonzero(run_starts(key[order]))
        row, column = np.divmod(key[order[first]], size)
        outward, inward = (np.minimum.reduceat(np.concatenate(c)[order], first) for c in ((there, back), (back, there)))
        return cls(offsets_of(row, size).astype(np.int32), column.astype(np.int32), outward, inward)

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.indptr) - 1

    def matrix(self, cost: Floats) -> csr_array:
        """Return the graph as a SciPy matrix with the given costs."""
        return from_rows(cost, self.indices, self.indptr)

    def part(self, nodes: Ints, loops: ModuleType | None = None) -> UpperBounds:
        """Return the graph among some nodes, numbered in the order given. `loops` are those of `block_loops.py`."""
        if loops:
            return UpperBounds(
                *loops.part(self.indptr, self.indices, self.outward, self.inward, nodes.astype(np.int64))
            )
        number = np.full(self.size, -1, dtype=np.int32)
        number[nodes] = np.arange(len(nodes))
        first = self.indptr[nodes]
        row, edge = expand(first, self.indptr[nodes + 1] - first)
        column = number[self.indices[edge]]
        inside = (column >= 0).nonzero()[0]
        edge = edge[inside]
        indptr = offsets_of(row[inside], len(nodes)).astype(np.int32)
        return UpperBounds(indptr, column[inside], self.outward[edge], self.inward[edge])

    def costs(self, hubs: Ints, each_way: bool = False, loops: ModuleType | None = None) -> tuple[Floats, Floats]:
        """Return upper bounds on the (hubs, nodes) costs from each hub, and to it.

        `each_way` always tells the two apart. `loops` are those of `block_loops.py`.
        """
        one_way = np.count_nonzero(abs(self.outward - self.inward) > 1e-6)
        if one_way <= (0 if each_way else ONE_WAY_SHARE * len(self.indices)):
            either = self._costs_by(np.maximum(self.outward, self.inward), hubs, loops)
            return either, either
        return self._costs_by(self.outward, hubs, loops), self._costs_by(self.inward, hubs, loops)

    def _costs_by(self, cost: Floats, hubs: Ints, loops: ModuleType | None) -> Floats:
        if loops:
            return loops.costs_from(self.indptr, self.indices, cost, hubs.astype(np.int64))
        return np.minimum(costs_from_each(self.matrix(cost), hubs), NEVER)
