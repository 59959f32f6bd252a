"""Rounds by PyVRP, where it is installed."""

from __future__ import annotations

import time
import warnings
from typing import Any

import numpy as np

from ...runtime.progress import Progress
from .search import MESSAGE, Orders, Problem

UNITS = 1_000_000  # PyVRP counts in whole numbers, and the limit is so many
IDLE_STEPS_PER_STOP = 60  # without a better plan, after which it stops


def installed_pyvrp() -> Any:
    """Give the module, or None if it is missing or cannot be loaded."""
    try:
        import pyvrp
    except ImportError:
        return None
    return pyvrp


def rounds_by_pyvrp(
    pyvrp: Any, problem: Problem, most_rounds: int, seconds: float, progress: Progress, idle_steps: float | None = None
) -> tuple[Orders | None, bool]:
    """Give the best rounds that it finds, or None if they break the limit. Also tell whether the time ran out."""
    from pyvrp.exceptions import PenaltyBoundWarning

    stop = _Stop(seconds, idle_steps or IDLE_STEPS_PER_STOP * len(problem.stays), progress)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)  # it says only that a plan is hard to find
        best = pyvrp.solve(_data(pyvrp, problem, most_rounds), stop, seed=0, collect_stats=False, display=False).best
    if not (best.is_feasible() and best.is_complete()):
        return None, stop.ran_out
    if hasattr(pyvrp, "Location"):  # from PyVRP 0.14, clients are numbered apart from depots
        return [[each.idx + 1 for each in route if each.is_client()] for route in best.routes()], stop.ran_out
    return [list(route.visits()) for route in best.routes()], stop.ran_out


def _data(pyvrp: Any, problem: Problem, most_rounds: int) -> Any:
    """State the problem with times as distances, whose limit has one name in all releases. Times are rounded up."""
    distance = np.ceil((problem.legs + problem.stays) / problem.limit * UNITS).astype(np.int64)
    np.fill_diagonal(distance, 0)
    stops = range(1, len(distance))
    common = {
        "vehicle_types": [pyvrp.VehicleType(most_rounds, max_distance=UNITS, fixed_cost=UNITS)],
        "distance_matrices": [distance],
        "duration_matrices": [np.zeros_like(distance)],
    }
    if hasattr(pyvrp, "Location"):
        locations = [pyvrp.Location(0, 0) for _ in distance]
        clients = [pyvrp.Client(stop) for stop in stops]
        return pyvrp.ProblemData(locations=locations, clients=clients, depots=[pyvrp.Depot(0)], **common)
    return pyvrp.ProblemData(clients=[pyvrp.Client(0, 0) for _ in stops], depots=[pyvrp.Depot(0, 0)], **common)


class _Stop:
    """PyVRP asks this after each step whether to stop, which is also the moment to report and to cancel."""

    def __init__(self, seconds: float, idle_steps: float, progress: Progress) -> None:
        self._start = time.monotonic()
        self._seconds = seconds
        self._most_idle = idle_steps
        self._progress = progress
        self._best = float("inf")
        self._idle = 0
        self.ran_out = False

    def __call__(self, best_cost: float) -> bool:
        self._idle = 0 if best_cost < self._best else self._idle + 1
        self._best = min(self._best, best_cost)
        elapsed = time.monotonic() - self._start
        self.ran_out = elapsed >= self._seconds
        self._progress(1 if self.ran_out else elapsed / self._seconds, MESSAGE)
        return self.ran_out or self._idle >= self._most_idle
