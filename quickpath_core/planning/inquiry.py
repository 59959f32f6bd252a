"""What every planning question is given: people, a direction of travel, and perhaps a limit and zones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays.types import Floats
from ..errors import InputError
from ..model import Places
from ..results.columns import BEYOND_LIMIT, UNREACHABLE
from ..results.session import Session
from ..runtime.progress import Heartbeat, Progress
from ..runtime.workers import check_executor
from ..types import Amounts, ExecutorLike, LayerLike, PeopleLike, PointsLike
from .demand import DemandReader
from .facilities import Facilities
from .options import is_towards, time_limit
from .people import People
from .population import Population
from .reports.basis import Basis
from .travel import Travel, warn_of_scraps
from .zones import Zones, read_zones

MOST_SPREAD = 250_000  # points into which large cells and polygons are spread, since each is paired with every site


@dataclass(frozen=True)
class Inquiry:
    """The checked arguments of a question. The demand is set on open ground once the sites are known."""

    travel: Travel
    limit: float
    beat: Heartbeat
    population: Population
    demand_cell_m: float | None
    zones: Zones | None

    @classmethod
    def of(
        cls,
        session: Session,
        demand: PeopleLike,
        weight: Amounts | None,
        max_minutes: float | None,
        direction: str,
        demand_cell_m: float | None,
        spread: bool,
        executor: ExecutorLike | None = None,
        zones: tuple[LayerLike | None, str | None, float] = (None, None, 0),
        keeps_empty: bool = False,
    ) -> Inquiry:
        """From the arguments of `Network.allocate` and its like. `zones` are those of `read_zones`."""
        limit = time_limit(max_minutes)
        beat = Heartbeat(session.callback, "Reading the demand")
        check_executor(executor)
        travel = Travel(session, is_towards(direction), executor)
        counted_by = read_zones(session, *zones)
        population = Population.read(
            session,
            demand,
            weight,
            "demand",
            spread=spread,
            most_spread=MOST_SPREAD if spread or demand_cell_m is None else 0,
            keeps_empty=keeps_empty and demand_cell_m is None,
            zones=counted_by,
        )
        return cls(travel, limit, beat, population, demand_cell_m, counted_by)

    @property
    def failure(self) -> str:
        """The status of someone who can travel, but gets no time."""
        return UNREACHABLE if self.limit == np.inf else BEYOND_LIMIT

    def pulse(self) -> None:
        """Give the user a chance to cancel."""
        self.beat.pulse()

    def require_limit(self) -> None:
        """Refuse to go on without `max_minutes`, for a question that has no meaning without a limit."""
        if self.limit == np.inf:
            template = "This question needs `max_minutes`, the time within which people count as covered."
            raise InputError("missing option", template)

    def read_demand(self, site_count: int, site_xy: Floats | None, progress: Progress) -> People:
        """Everyone, on open ground. `site_xy` is None if the sites are yet to be picked from the demand."""
        reader = DemandReader(self.population, self.travel, self.limit, site_count, site_xy)
        return reader.read(self.demand_cell_m, progress)

    def read_facilities(
        self, source: PointsLike, name: str = "facilities", *, may_be_closed: bool = False
    ) -> Facilities:
        """As `Facilities.read`, with a warning where a trip from a facility can get nowhere."""
        session = self.travel.session
        facilities = Facilities.read(session, source, name, may_be_closed=may_be_closed)
        if not self.travel.towards:
            warn_of_scraps(session, name, facilities.places, session.locator.on_scraps(facilities.places.xy))
        return facilities

    def basis(self, facilities: Places | None, *subjects: str, **sources: str) -> Basis:
        """What the result rests on, now that the work is done."""
        subjects = (*subjects, "facilities", "demand", "zones")
        travel = self.travel
        people = self.population.origin
        basis = Basis.of(travel.session, travel.towards, subjects, facilities, population=people, **sources)
        return basis.with_values(**self.population.values)
