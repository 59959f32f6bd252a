"""The editor's table of ferries. A scenario keeps each wait with the ferry's line, which outlasts the rows' numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..inputs.roads.ferries import given_waits
from ..inputs.transit.lines import SERVICE_MINUTES
from ..model import Scene
from ..report import QuietReport
from ..storage.schema import Json
from .closed_roads import kept_line


@dataclass(frozen=True)
class FerryRow:
    """One ferry of the roads' layer. Its waits are in minutes, and None where there is none."""

    name: str
    km: float
    line: dict[str, Json]  # as a scenario keeps it
    usual: float | None  # from the layer's tags
    own: float | None  # from the scenario

    @property
    def sailings(self) -> dict[str, float]:
        """The scenario's wait as sailings `per_day` or `per_week`, of which a whole number is preferred."""
        if not self.own:
            return {}
        counts = {period: round(minutes / 2 / self.own, 6) for period, minutes in SERVICE_MINUTES.items()}
        period = min(counts, key=lambda period: (counts[period] < 1, not counts[period].is_integer()))
        return {period: counts[period]}

    def with_sailings(self, period: str, count: float | None) -> FerryRow:
        """Return the ferry with so many sailings `per_day` or `per_week`. One waits half the time between two."""
        return replace(self, own=SERVICE_MINUTES[period] / count / 2 if count else None)


def ferry_rows(scene: Scene, given: object) -> list[FerryRow]:
    """Return the ferries of a scene that was read without `ferry_wait_minutes`, with the waits of that setting."""
    ferries = scene.ferries
    names = dict(zip(ferries.row.tolist(), ferries.names, strict=True))
    own = given_waits(replace(scene, report=QuietReport()), names, given)
    found = []
    for ferry in np.unique(ferries.ferry).tolist():
        rows = ferries.rows_of(ferry)
        lines = scene.roads.take(np.flatnonzero(np.isin(scene.roads.row, rows))).linestrings()
        shape = shapely.transform(shapely.multilinestrings(lines), scene.frame.to_user)
        name = ferries.name_of(ferry)
        usual = float(ferries.wait_minutes[ferries.ferry == ferry].max())
        found.append(
            FerryRow(
                name=name or f"No name ({scene.road_ids[rows[0]]})",
                km=float(scene.facts.metres[rows].sum()) / 1000,
                line=kept_line(name, shape, scene.frame.crs),
                usual=None if math.isnan(usual) else usual,
                own=max((own[row] for row in rows.tolist() if row in own), default=None),
            )
        )
    return sorted(found, key=lambda row: row.name)


def ferry_setting(rows: Sequence[FerryRow]) -> dict[str, list[dict[str, Json]] | None]:
    """Return the setting that the table stands for."""
    return {"ferry_wait_minutes": [row.line | {"minutes": row.own} for row in rows if row.own is not None] or None}
