"""`Index`: the public face of the (1+ε) index."""

from __future__ import annotations

import math
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import InputError, LimitError, NoPathError
from ..geometry.arrays import rows
from ..model import Floats, Ints, Places
from ..progress import Progress
from ..results.columns import as_minutes, pair_status
from ..results.path import Path
from ..results.paths import pair_up
from ..search.locate import MOVED, OK
from ..storage.archive import Arrays, File, write_archive
from ..storage.ids import pack_ids, unpack_ids
from ..storage.networks import pack_network, unpack_network
from .parts import Parts, build_parts, pack_parts, unpack_parts
from .routes import route_of
from .ways import Ways

if TYPE_CHECKING:
    from ..network import Network

TABLES = ("wspd", "full")
LEAST_EPSILON = 0.001
TRIPS_AT_ONCE = 4096


class Index:
    """Travel times by look-up, each between the exact time and 1 + `epsilon` times that. Made by `Network.index`.

    Attributes: `network`, `epsilon`, `kind` (`wspd`, `full` or `destination`), `destination` (a fixed one as `(x, y)`
    in the roads' CRS, or None), `vertices` (how many the table spans) and `entries` (how many it and the cells hold).
    """

    def __init__(self, network: Network, *, epsilon: float = 0.1, destination: Any = None, table: str = "wspd") -> None:
        if isinstance(epsilon, bool) or not isinstance(epsilon, Real) or not LEAST_EPSILON <= float(epsilon) < math.inf:
            raise InputError(
                f"epsilon must be a number from {LEAST_EPSILON:g} up, not {epsilon!r}: 0.1 lets a time be up to 10% "
                "too long. For exact times use paths, matrix or field."
            )
        if not isinstance(table, str) or table not in TABLES:
            raise InputError(f'table must be "wspd" or "full", not {table!r}.')
        place = None if destination is None else network.locate_one(destination, name="destination")
        engine, progress = network._prepared(share=0.1)
        try:
            parts = build_parts(engine, float(epsilon), None if place is None else place.xy, table == "full", progress)
        except MemoryError as error:
            raise LimitError(
                'The index does not fit in memory. Use a larger epsilon, the table "wspd", a fixed destination, or '
                "a smaller network."
            ) from error
        self._set_up(network, float(epsilon), table if place is None else "destination", place, parts)
        progress(1, "Built the index")

    def _set_up(self, network: Network, epsilon: float, kind: str, place: Places | None, parts: Parts) -> None:
        self.network, self.epsilon, self.kind = network, epsilon, kind
        self.destination = None if place is None else tuple(network.scene.frame.to_user(place.xy)[0].tolist())
        self.vertices = len(parts.graph.sites)
        costs = self.vertices if parts.table is None else parts.table.entries
        self.entries = costs + sum(len(cells.way) for cells in parts.cells)
        self._place, self._parts = place, parts
        self._lookup = parts.lookup(network.engine.ground, epsilon)

    def minutes(self, origins: Any, destinations: Any = None) -> Floats:
        """The times between points paired row by row, NaN where there is no path. Either side may be one point."""
        starts, ends = self._locate(origins, destinations)
        return as_minutes(self.network.scene, self._costs(starts, ends, *pair_up(starts, ends)))

    def table(self, origins: Any, destinations: Any = None) -> pd.DataFrame:
        """The same times with their ids: `origin_id`, `destination_id`, `minutes`, `status`."""
        starts, ends = self._locate(origins, destinations)
        origin, destination = pair_up(starts, ends)
        cost = self._costs(starts, ends, origin, destination)
        columns = {
            "origin_id": starts.ids[origin],
            "destination_id": ends.ids[destination],
            "minutes": as_minutes(self.network.scene, cost),
            "status": pair_status(starts.status[origin], ends.status[destination], cost),
        }
        return pd.DataFrame(columns)

    def path(self, start: Any, end: Any = None) -> Path:
        """A real path that takes no longer than `minutes` says. Raises `NoPathError` if there is none."""
        self._check_given(end)
        origin = self.network.locate_one(start, name="start")
        destination = self.network.locate_one(end, name="end") if self._place is None else self._place
        answer = self._lookup.answer(origin.xy, destination.xy, Progress(self.network.progress))
        if np.isinf(answer.cost[0]):
            raise NoPathError(
                "The end cannot be reached from the start: obstacles enclose one of them, and no road that may be "
                "taken leads across. Check the obstacles, and the one-way and access values of bridges and ferries."
            )
        route = route_of(self._parts, self._lookup.starts.ways, self._last_ways, answer, origin.xy, destination.xy)
        Progress(self.network.progress)(1, "Found the path")
        status = MOVED if MOVED in (origin.status[0], destination.status[0]) else OK
        return Path(self.network, route, status, self._parts.graph.layout)

    def save(self, file: File) -> None:
        """Write the index, with its network, to a file that `load` opens."""
        network, arrays = pack_network(self.network)
        levels = 0 if self._parts.table is None else len(self._parts.table.levels)
        meta = {"network": network, "epsilon": self.epsilon, "kind": self.kind, "levels": levels}
        if self._place is not None:
            meta["destination_id"], ids = pack_ids(self._place.ids, "index/destination_id")
            meta["destination_status"] = self._place.status[0]
            arrays |= ids
        progress = Progress(self.network.progress, 1, 1)
        write_archive(file, "index", meta, arrays | pack_parts(self._parts), progress)

    @cached_property
    def _last_ways(self) -> Ways:
        return Ways.of(self._parts.graph, reverse=True) if self._lookup.ends is None else self._lookup.ends.ways

    def _check_given(self, destinations: Any) -> None:
        if self._place is not None and destinations is not None:
            raise InputError("This index has a fixed destination, so give it only where the trips start.")
        if self._place is None and destinations is None:
            raise InputError("This index has no fixed destination, so give it both ends of the trips.")

    def _locate(self, origins: Any, destinations: Any) -> tuple[Places, Places]:
        self._check_given(destinations)
        starts = self.network.locate(origins, name="origins")
        return starts, self.network.locate(destinations, name="destinations") if self._place is None else self._place

    def _costs(self, starts: Places, ends: Places, origin: Ints, destination: Ints) -> Floats:
        progress = Progress(self.network.progress)
        usable = np.flatnonzero(starts.usable[origin] & ends.usable[destination])
        cost = np.full(len(origin), np.inf)
        for done in range(0, len(usable), TRIPS_AT_ONCE):
            trips, here = usable[done : done + TRIPS_AT_ONCE], progress.part(*[done / len(usable)] * 2)
            start, end = rows(starts.xy, origin[trips]), rows(ends.xy, destination[trips])
            cost[trips] = self._lookup.answer(start, end, here).cost
        progress(1, "Looked up the trips")
        return cost

    def __repr__(self) -> str:
        return f"<Index: {self.kind}, epsilon {self.epsilon:g}, {self.vertices:,} vertices, {self.entries:,} entries>"


def load_index(meta: dict[str, Any], arrays: Arrays) -> Index:
    """The inverse of `Index.save`, from the contents of its file."""
    network = unpack_network(meta["network"], arrays)
    parts = unpack_parts(arrays, meta["kind"] == "destination", meta["levels"])
    place = None
    if parts.homing is not None:
        ids = unpack_ids(meta["destination_id"], arrays, "index/destination_id")
        place = Places(parts.homing.xy, ids, np.array([meta["destination_status"]], dtype=object))
    index = Index.__new__(Index)
    index._set_up(network, meta["epsilon"], meta["kind"], place, parts)
    return index
