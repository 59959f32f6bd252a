"""The live tool's side in the core: one search from a start, then a look-up for each place of the cursor.

All of it runs on a Python thread, for the reason that `worker` gives, and hands back only numbers, text and WKB.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from ..processing_provider.worker import Cancelled
from ..quickpath_core import QuickPathError

if TYPE_CHECKING:
    from ..quickpath_core import Network
    from ..quickpath_core.report import Note

Position = tuple[float, float]  # in the roads' CRS
NO_PATH = "No path"


@dataclass(frozen=True)
class Answer:
    """A path in the roads' CRS."""

    numbers: dict[str, float]  # minutes, length_m, offroad_m and, with elevation, ascent_m and descent_m
    whole: bytes
    ridden: bytes
    walked: bytes
    in_transit: bytes  # on public transport or a ferry
    warnings: list[Note]  # those that no earlier path from this start had


class Follower:
    """The paths from one start. Only `cancel` and `fraction` may be used from another thread."""

    def __init__(self, network: Network, start: Position) -> None:
        self.start = start
        self.fraction = 0.0
        self._cancelled = threading.Event()
        self._shared = network
        self._told: set[Note] = set()

    def cancel(self) -> None:
        """Make the work in hand, and any later, raise `Cancelled`."""
        self._cancelled.set()

    def search(self) -> list[Note]:
        """Spread from the start. Returns the warnings about it."""
        self._network = self._shared.fork(self._progress)
        self._origin = self._network.session.locate_one(self.start, name="start")
        self._surface = self._network.field(self.start).surface
        return [note for note in self._network.report if note.warning and note.kind == "start"]

    def glance(self, end: Position) -> Answer | str:
        """The path, or a few words on why there is none. Prepares nothing more, wherever the cursor strays."""
        scene = self._network.scene
        if scene.terrain is not None and scene.within is None:
            (x, y) = scene.frame.to_local(end)
            (west, south, east, north) = scene.terrain.box
            if not (west <= x <= east and south <= y <= north):
                return "Beyond the prepared terrain: click to search there"
        try:
            return self.path_to(end)
        except QuickPathError:
            return NO_PATH

    def path_to(self, end: Position) -> Answer:
        """As `Field.paths`, but without its GeoDataFrame, which would take as long as the look-up."""
        import numpy as np
        import shapely

        from ..quickpath_core.model.solver import FERRY_WITHOUT_WAIT, TRANSIT
        from ..quickpath_core.results.path import path_between

        session = self._network.session
        destination = session.locate_one(end, name="end")
        route = self._surface.routes(destination.xy, session.reporter())[2][0]
        path = path_between(self._network, self._origin, destination, route)
        numbers = {name: getattr(path, name) for name in ("minutes", "length_m", "offroad_m", "ascent_m", "descent_m")}
        xy = shapely.get_coordinates(path.geometry)
        means = np.zeros(0, dtype=int)  # for each step: 0 on foot, 1 riding, and 2 on public transport or a ferry
        if route is not None:
            means = np.where(np.isin(route.road, [TRANSIT, *session.scene.ferries.row]), 2, route.riding)
        first = np.flatnonzero(np.diff(means, prepend=-1))
        stretches = np.array([shapely.LineString(xy[a : b + 1]) for a, b in pairwise([*first, len(xy)])])
        lines = [shapely.MultiLineString(list(stretches[means[first] == kind])).wkb for kind in range(3)]
        notes = [note for note in self._network.report if note.kind == FERRY_WITHOUT_WAIT and note not in self._told]
        self._told.update(notes)
        known = {name: float(value) for name, value in numbers.items() if value is not None}
        return Answer(known, path.geometry.wkb, walked=lines[0], ridden=lines[1], in_transit=lines[2], warnings=notes)

    def _progress(self, fraction: float, message: str) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        self.fraction = fraction
