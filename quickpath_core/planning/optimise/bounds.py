"""How much the best choice of sites can be worth at most: by Lagrangian relaxation, or exactly for a small problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from ...arrays.sparse import from_entries
from ...arrays.types import Floats, Ints
from .benefits import nested_sets
from .rows import keep_entries, reduce_rows

PATIENCE = 8  # steps without a better bound, after which the step is halved
LEAST_STEP = 0.01
MOMENTUM = 0.7
STEPS_OF_ROOM = 10


@dataclass(frozen=True)
class Relaxation:
    """Give each row a `level` for nothing, and let it also take from *every* site whatever exceeds that level.

    No choice is worth less so, whatever the levels. And the sites no longer affect each other: the best are those with
    the most `surplus`.
    """

    level: Floats  # (rows,)
    surplus: Floats  # (candidates,)
    order: Ints  # (candidates,) by falling surplus
    bound: float


def relax(
    benefit: csr_array, count: int, level: Floats, target: float, steps: int, has_time: Callable[[], bool]
) -> Relaxation:
    """Lower the bound towards `target` by subgradient steps from the levels given. It takes at least one."""
    scale = reduce_rows(benefit, benefit.data, np.maximum, 0)
    floor = np.full(len(level), np.inf)
    moved = 0.0
    best = None
    direction = np.zeros(len(level))
    step = 1.0
    stalled = 0
    for _ in range(steps):
        if (level < floor).any():  # entries beneath their row's level add nothing, and most stay far beneath it
            floor = level - STEPS_OF_ROOM * moved * scale
            by_site = keep_entries(benefit, benefit.data > floor.repeat(np.diff(benefit.indptr))).tocsc()
            filled = np.flatnonzero(np.diff(by_site.indptr))
        above = by_site.data - level.take(by_site.indices)
        np.maximum(above, 0, out=above)
        surplus = np.zeros(benefit.shape[1])
        surplus[filled] = np.add.reduceat(above, by_site.indptr[filled])
        order = np.argsort(-surplus, kind="stable")
        bound = float(level.sum() + surplus[order[:count]].sum())
        if best is None or bound < best.bound:
            best = Relaxation(level, surplus, order, bound)
            stalled = 0
        elif (stalled := stalled + 1) == PATIENCE:
            step = step / 2
            stalled = 0
            floor = np.full(len(level), np.inf)
        if best.bound <= target or step < LEAST_STEP or not has_time():
            break
        # A row that takes from two sites needs a higher level, and one that takes from none a lower.
        entries = np.concatenate([np.arange(*by_site.indptr[site : site + 2]) for site in order[:count]])
        excess = np.bincount(by_site.indices[entries[above[entries] > 0]], minlength=len(level)) - 1
        direction = MOMENTUM * direction + (1 - MOMENTUM) * excess
        direction[((level <= 0) & (direction < 0)) | ((level >= scale) & (direction > 0))] = 0
        if not (size := scale @ direction**2):
            break
        move = step * (bound - target) / size * direction
        level = np.clip(level + move * scale, 0, scale)
        moved = max(-move.min(), 0)
    return best  # type: ignore[return-value]


@dataclass(frozen=True)
class Program:
    """The integer program. A set counts as covered if the set before it is, or if its last candidate is chosen."""

    candidates: int
    last: Ints  # (sets,)
    before: Ints  # (sets,) or -1
    worth: Floats  # (sets,)

    @classmethod
    def of(cls, benefit: csr_array) -> Program:
        return cls(benefit.shape[1], *nested_sets(benefit))

    def solve(self, count: int, seconds: float) -> tuple[Ints | None, bool]:
        """The best sites that HiGHS finds in that time, if any, and whether it proved them the best."""
        sets = np.arange(len(self.worth))
        size = self.candidates + len(self.worth)
        follows = np.flatnonzero(self.before >= 0)
        rows = np.concatenate([sets, sets, follows])
        columns = np.concatenate([self.candidates + sets, self.last, self.candidates + self.before[follows]])
        signs = np.where(np.arange(len(rows)) < len(sets), 1.0, -1.0)
        is_site = (np.arange(size) < self.candidates).astype(float)
        result = milp(
            np.append(np.zeros(self.candidates), -1e6 * self.worth / self.worth.sum()),  # its tolerances are absolute
            integrality=is_site,
            bounds=Bounds(0, 1),
            constraints=[
                LinearConstraint(from_entries(signs, rows, columns, (len(sets), size)), -np.inf, 0),
                LinearConstraint(csr_array(is_site[None]), count, count),
            ],
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )
        if result.x is None:
            return None, False
        return np.argsort(-result.x[: self.candidates], kind="stable")[:count], result.status == 0
