"""What an `Allocation` and a `Siting` share."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from typing import Any

from ..outputs.summary import Page
from ..results.session import Session
from .study import Study
from .zones import Zones, read_zones


class Plan(ABC):
    """A result that keeps everyone's time, so that its report can count by any limits and zones."""

    _study: Study

    @property
    def _session(self) -> Session:
        return self._study.travel.session

    def write_report(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Write one HTML page with the map, the curve, the tables and the assumptions. The options are `page`'s."""
        self.page(**options).write(path)

    def page(
        self,
        minutes: Any = None,
        zones: Any = None,
        zone_id: Any = None,
        title: str | None = None,
        credit: str | None = None,
    ) -> Page:
        """The report, with the people within each of `minutes` by zone. `credit` names the source of the data."""
        return self._page(minutes, read_zones(self._session, zones, zone_id)).captioned(title, credit)

    @abstractmethod
    def _page(self, minutes: Any, zones: Zones | None) -> Page: ...
