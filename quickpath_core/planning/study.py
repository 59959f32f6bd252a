"""What every planning question is given: people, a direction of travel, and perhaps a limit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..model import Floats
from ..progress import Heartbeat, Progress
from ..results.session import Session
from ..workers import check_executor
from .demand import DemandReader
from .options import is_towards, time_limit
from .population import People, Population
from .travel import Travel

MOST_SPREAD = 250_000  # points into which large cells and polygons are spread, since each is paired with every site


@dataclass(frozen=True)
class Study:
    """The direction and the limit are checked. The demand is read once the sites are known."""

    travel: Travel
    limit: float
    beat: Heartbeat
    demand: Any
    weight: Any
    demand_cell_m: float | None
    spread: bool

    @classmethod
    def of(
        cls,
        session: Session,
        demand: Any,
        weight: Any,
        max_minutes: float | None,
        direction: str,
        demand_cell_m: float | None,
        spread: bool,
        executor: Any = None,
    ) -> Study:
        """From the arguments of `Network.allocate` and its like."""
        limit, beat = time_limit(max_minutes), Heartbeat(session.callback, "Reading the demand")
        check_executor(executor)
        return cls(Travel(session, is_towards(direction), executor), limit, beat, demand, weight, demand_cell_m, spread)

    def read_demand(self, site_count: int, site_xy: Floats | None, progress: Progress) -> People:
        """Everyone, on open ground. `site_xy` is None if the sites are yet to be picked from the demand."""
        most = MOST_SPREAD if self.spread or self.demand_cell_m is None else 0
        session = self.travel.session
        population = Population.read(session, self.demand, self.weight, "demand", spread=self.spread, most_spread=most)
        return DemandReader(population, self.travel, self.limit, site_count, site_xy).read(self.demand_cell_m, progress)
