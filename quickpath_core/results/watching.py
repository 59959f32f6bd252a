"""The base of the solvers that only look at another solver's answers, in order to warn of a doubt in them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..model.solver import Solver


@dataclass(frozen=True)
class Watching:
    """A `Solver` that passes on to `solver` whatever a subclass does not watch."""

    solver: Solver

    def __getattr__(self, name: str) -> Any:
        return getattr(self.solver, name)


def unwatched(solver: Solver) -> Solver:
    """Return the solver that does the work."""
    while isinstance(solver, Watching):
        solver = solver.solver
    return solver
