"""What the results share that keep everyone's time: their people, their summary and their report."""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..arrays.types import Bools, Floats
from ..outputs.summary import Page, Prose
from ..results.columns import stamped
from ..results.map_options import time_limits
from ..results.session import Session
from ..types import FilePath, Language, LayerLike, Minutes
from ..words.docstrings import with_arguments
from .arguments import ARGUMENTS
from .facilities import user_points
from .inquiry import Inquiry
from .people import People
from .reports.basis import Basis, not_counted
from .reports.tables import report_limits
from .reports.values import several
from .tally import Tally
from .zones import Zones, read_zones, zone_sums


@with_arguments(ARGUMENTS)
@dataclass(eq=False, repr=False)
class Plan(ABC):
    """A result whose report can count by any limits and zones."""

    _inquiry: Inquiry
    _demand: People
    _basis: Basis

    @property
    def population(self) -> float:
        """The number of people in the study area, whether they have a travel time or not."""
        return float(self._demand.count.sum())

    @property
    def summary(self) -> str:
        """The finding in words."""
        return self._told(Prose(), self._inquiry.zones)

    def write_report(
        self,
        path: FilePath,
        *,
        minutes: Minutes | None = None,
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        title: str | None = None,
        credit: str | None = None,
        language: Language = "en",
        nearest_zone_m: float = 0,
    ) -> None:
        """Write an HTML or Word file with the finding, the map, the tables and an annex.

        The report counts by the question's own limit and zones, unless others are given here.
        """
        self.page(minutes, zones, zone_id, title, credit, language, nearest_zone_m).write(path)

    def page(
        self,
        minutes: Minutes | None = None,
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        title: str | None = None,
        credit: str | None = None,
        language: Language = "en",
        nearest_zone_m: float = 0,
    ) -> Page:
        """Lay out the report without saving it.

        Returns
        -------
        Page
            The report. Its method `write` saves it as `write_report` does.
        """
        counted_by = read_zones(self._session, zones, zone_id, nearest_zone_m) or self._inquiry.zones
        plan = copy(self)
        if minutes is not None:
            plan._basis = self._basis.with_values(minutes=several(time_limits(minutes, "minutes")))
        return plan._page(Prose(language), minutes, counted_by).captioned(title, credit)

    @abstractmethod
    def _finding(self, say: Prose) -> str: ...

    @abstractmethod
    def _page(self, say: Prose, minutes: Minutes | None, zones: Zones | None) -> Page: ...

    @property
    def _session(self) -> Session:
        return self._inquiry.travel.session

    @property
    def _noun(self) -> str:
        return self._inquiry.population.noun

    @property
    @abstractmethod
    def _covered(self) -> tuple[People, Bools]:
        """The people, and which of them have a facility within the limit, or a place at one."""

    def _told(self, say: Prose, zones: Zones | None) -> str:
        """The finding. It is about everyone who takes part, so the zones get a sentence first if they hold fewer."""
        text = self._finding(say)
        text += self._basis.conditions(say, text)
        text += not_counted(say, 0, self._inquiry.population.outside) + self._basis.closed(say)
        if zones is None:
            return text
        people, is_covered = self._covered
        sums = zone_sums(zones, people, self._inquiry.pulse, people.count, people.count * is_covered)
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

    def _tally(self, times: Floats, minutes: Minutes | None, zones: Zones | None) -> Tally:
        """Everyone by their `times`, within the report's `minutes`."""
        return Tally(report_limits(minutes, self._inquiry.limit, times), zones).add(
            self._demand, times, self._inquiry.pulse
        )

    def _status(self, minutes: Floats) -> NDArray[np.object_]:
        """Give each demand point's status, which says why the point has no time, or else whether it was moved."""
        return np.where(np.isinf(minutes) & self._demand.usable, self._inquiry.failure, self._demand.status)

    def _demand_layer(self, columns: dict[str, ArrayLike]) -> gpd.GeoDataFrame:
        """A point for each of the demand, indexed by its id, with its `people` and then the columns."""
        demand = self._demand
        scene = self._session.scene
        table = pd.DataFrame({"people": demand.count, **columns}, index=demand.ids)
        return stamped(gpd.GeoDataFrame(table, geometry=user_points(scene, demand.home)), scene)
