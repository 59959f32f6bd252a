"""What the results share that keep everyone's time: their people, their summary and their report."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..arrays.types import Bools, Floats
from ..outputs.summary import Page, Prose
from ..results.columns import stamped
from ..results.session import Session
from .facilities import user_points
from .people import People
from .reports.basis import Basis, not_counted
from .reports.tables import report_limits
from .study import Study
from .tally import Tally
from .zones import Zones, read_zones, zone_sums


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
        return self._told(Prose(), self._study.zones)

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

    @property
    @abstractmethod
    def _covered(self) -> tuple[People, Bools]:
        """The people, and which of them have a facility within the limit, or a place at one."""

    def _told(self, say: Prose, zones: Zones | None) -> str:
        """The finding. It is about everyone who takes part, so the zones get a sentence first if they hold fewer."""
        text = self._finding(say) + not_counted(say, 0, self._study.population.outside) + self._basis.closed(say)
        if zones is None:
            return text
        people, is_covered = self._covered
        sums = zone_sums(zones, people, self._study.pulse, people.count, people.count * is_covered)
        total, covered = sums[:, : len(zones.ids)].sum(axis=1)
        outside = sums[0, len(zones.ids) :].sum()
        if not (total and outside):
            return text
        in_zones = say(
            "In the zones, {count} of {total} {noun} ({share}) are covered. The figures that follow include {outside} "
            "who are outside every zone.",
            count=say.count(covered),
            total=say.count(total),
            noun=say.word(self._noun),
            share=say.share(covered, total),
            outside=say.count(outside),
        )
        return f"{in_zones} {text}"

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
