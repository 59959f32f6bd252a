"""The times between the demand and the facilities, from a solver's tables and fields."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from ..arrays.sparse import from_rows
from ..arrays.types import Bools, Floats, Ints
from ..inputs.locate import ON_SCRAPS
from ..inputs.places import about
from ..model import Places
from ..model.solver import NO_SOURCE, Sources, TimeSurface
from ..results.session import Session
from ..results.surfaces import surface_of
from ..runtime.progress import Progress
from ..types import ExecutorLike
from .optimise.rows import keep_entries, with_data
from .options import inclusive


@dataclass(frozen=True)
class Travel:
    """Travel `towards` the facilities, or from them. A demand point that is NaN gets no time."""

    session: Session
    towards: bool
    executor: ExecutorLike | None = None

    def pairs(
        self, demand: Floats, facilities: Floats, limit: float, progress: Progress, delays: Floats | None = None
    ) -> csr_array:
        """(demand, facilities) with an entry, which may be 0, for each time within the limit, any delay included."""
        if delays is not None and delays.any():
            times = self.pairs(demand, facilities, max(limit - delays.min(), 0), progress)
            times = with_data(times, times.data + delays[times.indices])
            return keep_entries(times, times.data <= inclusive(limit))
        is_usable = ~np.isnan(demand[:, 0])
        shape = (len(demand), len(facilities))
        if not is_usable.any():
            return csr_array(shape)
        ends = (demand[is_usable], facilities) if self.towards else (facilities, demand[is_usable])
        blocks = self.session.solver.table(*ends, None, inclusive(limit), self.executor, progress)
        times = vstack([_finite(block.minutes) for block in blocks], format="csr")
        times = times if self.towards else times.T.tocsr()
        offsets = times.indptr[np.append(0, is_usable.cumsum())]
        return from_rows(times.data, times.indices, offsets, shape[1])

    def quickest(
        self, demand: Floats, facilities: Floats, progress: Progress, delays: Floats | None = None
    ) -> tuple[Floats, Ints]:
        """Each demand point's time to its quickest facility, and which that is; inf and NO_SOURCE for none."""
        if not len(facilities):
            return np.full(len(demand), np.inf), np.full(len(demand), NO_SOURCE)
        return self.surface(facilities, progress.part(0, 0.4), delays).at(demand, progress.part(0.4, 1))

    def surface(
        self, facilities: Floats, progress: Progress, delays: Floats | None = None, limit: float = np.inf
    ) -> TimeSurface:
        """The time between every place and the quickest of one or more facilities, up to the limit."""
        delays = np.zeros(len(facilities)) if delays is None else delays
        order = delays.argsort(kind="stable")
        distinct = np.sort(order[np.unique(facilities[order] @ [1, 1j], return_index=True)[1]])
        sources = Sources(facilities[distinct], delays[distinct], distinct)
        return surface_of(self.session, sources, self.towards, limit, progress)


def warn_of_scraps(session: Session, kind: str, places: Places, on_scraps: Bools) -> None:
    """Warn of the facilities from which a trip sets out in an own vehicle that can get nowhere."""
    if on_scraps.any():
        session.note(kind, ON_SCRAPS, rows=places.rows(on_scraps), warning=True, some=about("facilities"))


def _finite(minutes: Floats) -> csr_array:
    is_finite = np.isfinite(minutes)
    columns = np.broadcast_to(np.arange(minutes.shape[1], dtype=np.int32), minutes.shape)
    offsets = np.append(0, is_finite.sum(axis=1).cumsum())
    return from_rows(minutes[is_finite], columns[is_finite], offsets, minutes.shape[1])
