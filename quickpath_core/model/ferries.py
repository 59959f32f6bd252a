"""Ferries, and how their waits are held among the roads.

A ferry with a wait stops a millimetre short of each port. Two one-way *links* lead across that millimetre: one goes
aboard and takes the whole wait, and one goes ashore. So any solver counts one wait for each boarding, and none for
staying aboard, without knowing of ferries.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..arrays.types import Bools, Floats, Ints

if TYPE_CHECKING:
    from .scene import Roads

LINK_M = 0.001  # the length of a link. The links of a second ferry at one port are twice as long, and so on
LONGEST_LINK_M = 0.1


@dataclass(frozen=True)
class Ferries:
    """The F rows of the roads that are ferries or car trains. One ferry may have several rows."""

    row: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # (F,) in Scene.road_ids, ascending
    ferry: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # (F,) a number that its rows share
    wait_minutes: Floats = field(default_factory=lambda: np.empty(0))  # (F,) NaN where it is not known
    names: tuple[str, ...] = ()  # (F,) '' for none

    def rows_of(self, ferry: int) -> Ints:
        """Return the rows of one ferry, as positions in `Scene.road_ids`."""
        return self.row[self.ferry == ferry]

    def name_of(self, ferry: int) -> str:
        """Return the name of one ferry, or '' if none of its rows has a name."""
        return next(filter(None, (self.names[each] for each in np.flatnonzero(self.ferry == ferry))), "")


def are_links(roads: Roads) -> Bools:
    """Tell which lines are the links between a ferry and its ports."""
    first, last = roads.xy[roads.end_points.T]
    is_short = np.hypot(*(last - first).T) < LONGEST_LINK_M
    return roads.carried & is_short & (np.diff(roads.offsets) == 2)


def ports_of(roads: Roads, ferries: Ferries) -> dict[int, Floats]:
    """Return the (N, 2) points at which one gets on and off each ferry: its open ends, and its junctions."""
    row_of_point = roads.row.repeat(np.diff(roads.offsets))
    point = roads.xy @ (1, 1j)
    is_open = np.zeros(len(point), dtype=bool)
    is_open[roads.end_points[roads.open_ends | roads.anywhere[:, None]]] = True
    on_a_ferry = np.flatnonzero(np.isin(point, point[np.isin(row_of_point, ferries.row)]))
    ports = {}
    for ferry in np.unique(ferries.ferry).tolist():
        is_own = np.isin(row_of_point[on_a_ferry], ferries.rows_of(ferry))
        own = on_a_ferry[is_own]
        is_port = is_open[own] | np.isin(point[own], point[on_a_ferry[~is_own]])
        ports[ferry] = np.unique(roads.xy[own[is_port]], axis=0)
    return ports
