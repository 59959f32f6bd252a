"""Who goes where, when facilities can take only so many."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ..arrays.types import Bools, Floats, Ints
from ..runtime.progress import Progress
from .optimise.transport import transport
from .people import People

NO_CAPACITY = "no capacity"  # the status of people whose facilities are full
UNSERVED = -1


@dataclass(frozen=True)
class Assignment:
    """G groups of people, each of which lives at one demand point and goes one way."""

    groups: People  # the status of those who find every facility full is NO_CAPACITY
    facility: Ints  # (G,) or UNSERVED
    minutes: Floats  # (G,) infinite for the unserved

    @property
    def is_served(self) -> Bools:
        return self.facility != UNSERVED


def assign(times: csr_array, demand: People, capacity: Floats, numbers: Ints, progress: Progress) -> Assignment:
    """Serve the most people, then in the least total time. The result calls the columns of `times` by `numbers`."""
    if not len(numbers):
        return Assignment(demand, np.full(len(demand), UNSERVED), np.full(len(demand), np.inf))
    flows = transport(times, demand.count, capacity, lambda done: progress(done, "Allocating"))
    facility = np.append(numbers, UNSERVED)[flows.facility]
    minutes = np.full(len(flows.point), np.inf)
    served = facility != UNSERVED
    if served.any():
        minutes[served] = np.asarray(times[flows.point[served], flows.facility[served]]).ravel()
    groups = demand.take(flows.point)
    is_turned_away = ~served & (np.diff(times.indptr) > 0)[flows.point]
    groups = replace(groups, count=flows.people, status=np.where(is_turned_away, NO_CAPACITY, groups.status))
    return Assignment(groups, facility, minutes)
