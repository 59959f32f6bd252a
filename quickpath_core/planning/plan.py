"""What the results share that keep everyone's time: their people, their summary and their report."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..arrays.types import Floats
from ..outputs.summary import Page, Prose
from ..results.columns import stamped
from ..results.session import Session
from .facilities import user_points
from .population import People
from .reports.basis import Basis
from .reports.tables import report_limits
from .study import Study
from .tally import Tally
from .zones import Zones, read_zones


@dataclass(eq=False, repr=False)
class Plan(ABC):
    """A result whose report can count by any limits and zones."""

    _study: Study
    _demand: People
    _basis: Basis

    @property
    def population(self) -> float:
        """Everyone."""
        return float(self._demand.count.sum())

    @property
    def summary(self) -> str:
        """The result in words."""
        return self._told(Prose())

    def write_report(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Write an HTML file with the finding, the map, the tables and an annex. The options are `page`'s."""
        self.page(**options).write(path)

    def page(
        self,
        minutes: Any = None,
        zones: Any = None,
        zone_id: Any = None,
        title: str | None = None,
        credit: str | None = None,
        language: str = "en",
        nearest_zone_m: float = 0,
    ) -> Page:
        """The report, with the people within each of `minutes` by zone. `credit` names the source of the data."""
        counted_by = read_zones(self._session, zones, zone_id, nearest_zone_m) or self._study.zones
        return self._page(Prose(language), minutes, counted_by).captioned(title, credit)

    @abstractmethod
    def _finding(self, say: Prose) -> str: ...

    @abstractmethod
    def _page(self, say: Prose, minutes: Any, zones: Zones | None) -> Page: ...

    @property
    def _session(self) -> Session:
        return self._study.travel.session

    @property
    def _noun(self) -> str:
        return self._study.population.noun

    def _told(self, say: Prose) -> str:
        return self._finding(say) + self._basis.closed(say)

    def _tally(self, times: Floats, minutes: Any, zones: Zones | None) -> Tally:
        """Everyone by their `times`, within the report's `minutes`."""
        return Tally(report_limits(minutes, self._study.limit, times), zones).add(
            self._demand, times, self._study.pulse
        )

    def _status(self, minutes: Floats) -> Any:
        """Of each demand point: why it has no time, or else whether it was moved."""
        return np.where(np.isinf(minutes) & self._demand.usable, self._study.failure, self._demand.status)

    def _demand_layer(self, columns: dict[str, Any]) -> gpd.GeoDataFrame:
        """A point for each of the demand, indexed by its id, with its `people` and then the columns."""
        demand = self._demand
        scene = self._session.scene
        table = pd.DataFrame({"people": demand.count, **columns}, index=demand.ids)
        return stamped(gpd.GeoDataFrame(table, geometry=user_points(scene, demand.home)), scene)
