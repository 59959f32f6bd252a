"""Points with their people."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays.types import Bools, Floats, Ints
from ..model import Places
from ..results.session import Session


@dataclass(frozen=True)
class People:
    """N points with their people. Those of a raster's cell have the id row × width + column."""

    home: Floats  # (N, 2) where they were given, in local metres; NaN where that is no position
    xy: Floats  # (N, 2) where they travel from; NaN where they cannot
    count: Floats  # (N,)
    ids: pd.Index  # (N,)
    status: NDArray[np.object_]  # (N,) as in `Places`
    spacing_m: float = 0  # between the points, where they stand for the cells of a grid
    are_cells: bool = False  # the people of each point live all over a square of that side around it

    def __len__(self) -> int:
        return len(self.count)

    @property
    def usable(self) -> Bools:
        return ~np.isnan(self.xy[:, 0])

    def take(self, rows: Ints | slice) -> People:
        """Some of the people. The result may share its arrays with these."""
        if isinstance(rows, slice):
            places = {name: getattr(self, name)[rows] for name in ("home", "xy")}
        elif len(rows) == len(self) and np.array_equal(rows, np.arange(len(self))):
            return self
        else:
            places = {name: getattr(self, name).take(rows, axis=0) for name in ("home", "xy")}
        return replace(self, **places, count=self.count[rows], ids=self.ids[rows], status=self.status[rows])

    @staticmethod
    def joined(parts: Sequence[People]) -> People:
        names = ("home", "xy", "count", "status")
        arrays: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return replace(parts[0], ids=parts[0].ids.append([part.ids for part in parts[1:]]), **arrays)


def on_open_ground(session: Session, people: People) -> People:
    """The people moved out of obstacles, with nothing reported."""
    places = session.locator.move(Places(people.home, people.ids, people.status))[0]
    return replace(people, xy=places.xy, status=places.status)
