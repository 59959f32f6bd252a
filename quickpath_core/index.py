"""`Index`: the public face of the (1+ε) index."""

from __future__ import annotations

import math
from copy import copy
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .arrays.idioms import rows
from .arrays.types import Arrays, Floats, Ints
from .errors import InputError, LimitError
from .exact.index.oracle import Oracle
from .exact.index.parts import CACHE, Parts, build_parts, pack_parts, unpack_parts
from .exact.solver import ExactSolver
from .model import Places
from .results.columns import pair_status, time_or_nan
from .results.path import Path, path_between
from .results.paths import pair_up
from .results.session import HasSession
from .runtime.progress import Callback, Progress
from .sessions import STALE, pack_session
from .storage.archive import File, write_archive
from .storage.ids import pack_ids, unpack_ids

DESTINATION_XY = "index/homing/xy"  # part of the format, unlike the other arrays of an index
TABLES = ("wspd", "full")
LEAST_EPSILON = 0.001
TRIPS_AT_ONCE = 4096


class Index:
    """Travel times by look-up, each between the exact time and 1 + `epsilon` times that. Made by `Network.index`.

    Attributes: `network`, `epsilon`, `kind` (`wspd`, `full` or `destination`), `destination` (a fixed one as `(x, y)`
    in the roads' CRS, or None), `vertices` (how many the table spans) and `entries` (how many it and the cells hold).
    """

    def __init__(
        self, network: HasSession, *, epsilon: float = 0.1, destination: Any = None, table: str = "wspd"
    ) -> None:
        if isinstance(epsilon, bool) or not isinstance(epsilon, Real) or not LEAST_EPSILON <= float(epsilon) < math.inf:
            raise InputError(
                "bad number",
                "`epsilon` must be a number from {least_epsilon:g} up, not {epsilon!r}: 0.1 lets a time be up to 10% "
                "too long. For exact times use `paths()`, `matrix()` or `field()`.",
                least_epsilon=LEAST_EPSILON,
                epsilon=epsilon,
            )
        if not isinstance(table, str) or table not in TABLES:
            raise InputError("unknown choice", '`table` must be "wspd" or "full", not {table!r}.', table=table)
        place = None if destination is None else network.session.locate_one(destination, name="destination")
        self._set_up(network, float(epsilon), table if place is None else "destination", place, None)

    @classmethod
    def unpack(cls, network: HasSession, meta: dict[str, Any], arrays: Arrays) -> Index:
        """The inverse of `save`, from the contents of its file. A stale index is built again."""
        place = None
        parts = None
        fixed = meta["kind"] == "destination"
        if fixed:
            ids = unpack_ids(meta["destination_id"], arrays, "index/destination_id")
            place = Places(arrays[DESTINATION_XY], ids, np.array([meta["destination_status"]], dtype=object))
        if meta.get("cache") == CACHE:
            parts = unpack_parts(arrays, fixed, meta["levels"])
        else:
            network.session.scene.report.forget("stale")
            network.session.note("stale", STALE, what="index")
        index = cls.__new__(cls)
        index._set_up(network, meta["epsilon"], meta["kind"], place, parts)
        return index

    def _set_up(
        self, network: HasSession, epsilon: float, kind: str, place: Places | None, parts: Parts | None
    ) -> None:
        scene = network.session.scene
        solver = network.session.solver
        if not isinstance(solver, ExactSolver):
            raise InputError(
                "not on terrain",
                "An index exists only for the exact solver. With `land_cover`, elevation or `cell_size_m`, use "
                "`matrix()`, or `field()` for one destination.",
            )
        solver.require_one_stage("An index can be built")
        self.network = network
        self.epsilon = epsilon
        self.kind = kind
        self._place = place
        self.destination = None if place is None else tuple(scene.frame.to_user(place.xy)[0].tolist())
        self._oracle = Oracle(scene, solver.ground, parts or self._build(solver), epsilon)
        self.vertices = self._oracle.vertices
        self.entries = self._oracle.entries

    def _build(self, solver: ExactSolver) -> Parts:
        engine, progress = solver.prepared(self.network.session.reporter(), 0.1)
        destination = None if self._place is None else self._place.xy
        try:
            parts = build_parts(engine, self.epsilon, destination, self.kind == "full", progress)
        except MemoryError as error:
            raise LimitError(
                "index too large",
                'The index does not fit in memory. Use a larger `epsilon`, the table "wspd", a fixed destination, or '
                "a smaller network.",
            ) from error
        progress(1, "Built the index")
        return parts

    def fork(self, progress: Callback | None = None) -> Index:
        """The same index on a fork of its network, for another thread or user. It is free."""
        index = copy(self)
        index.network = self.network.fork(progress)
        return index

    def minutes(self, origins: Any, destinations: Any = None) -> Floats:
        """The times between points paired row by row, NaN where there is no path. Either side may be one point."""
        starts, ends = self._locate(origins, destinations)
        return time_or_nan(self._minutes(starts, ends, *pair_up(starts, ends)))

    def table(self, origins: Any, destinations: Any = None) -> pd.DataFrame:
        """The same times with their ids: `origin_id`, `destination_id`, `minutes`, `status`."""
        starts, ends = self._locate(origins, destinations)
        origin, destination = pair_up(starts, ends)
        minutes = self._minutes(starts, ends, origin, destination)
        columns = {
            "origin_id": starts.ids[origin],
            "destination_id": ends.ids[destination],
            "minutes": time_or_nan(minutes),
            "status": pair_status(starts.status[origin], ends.status[destination], minutes),
        }
        return pd.DataFrame(columns)

    def path(self, start: Any, end: Any = None) -> Path:
        """A real path that takes no longer than `minutes` says. Raises `NoPathError` if there is none."""
        self._check_given(end)
        origin = self.network.session.locate_one(start, name="start")
        destination = self.network.session.locate_one(end, name="end") if self._place is None else self._place
        progress = self.network.session.reporter()
        path = path_between(self.network, origin, destination, self._oracle.route(origin.xy, destination.xy, progress))
        progress(1, "Found the path")
        return path

    def save(self, file: File) -> None:
        """Write the index, with its network, to a file that `load` opens."""
        (network, arrays) = pack_session(self.network.session)
        parts = self._oracle.parts
        levels = 0 if parts.table is None else len(parts.table.levels)
        meta = {"network": network, "epsilon": self.epsilon, "kind": self.kind, "cache": CACHE, "levels": levels}
        arrays |= pack_parts(parts)
        if self._place is not None:
            meta["destination_id"], ids = pack_ids(self._place.ids, "index/destination_id")
            meta["destination_status"] = self._place.status[0]
            arrays |= ids | {DESTINATION_XY: self._place.xy}
        write_archive(file, "index", meta, arrays, Progress(self.network.session.callback, 1, 1))

    def _check_given(self, destinations: Any) -> None:
        if self._place is not None and destinations is not None:
            template = "This index has a fixed destination, so give it only where the trips start."
            raise InputError("fixed destination", template)
        if self._place is None and destinations is None:
            template = "This index has no fixed destination, so give it both ends of the trips."
            raise InputError("fixed destination", template)

    def _locate(self, origins: Any, destinations: Any) -> tuple[Places, Places]:
        self._check_given(destinations)
        starts = self.network.session.locate(origins, name="origins")
        return starts, self.network.session.locate(
            destinations, name="destinations"
        ) if self._place is None else self._place

    def _minutes(self, starts: Places, ends: Places, origin: Ints, destination: Ints) -> Floats:
        progress = self.network.session.reporter()
        usable = np.flatnonzero(starts.usable[origin] & ends.usable[destination])
        minutes = np.full(len(origin), np.inf)
        for done in range(0, len(usable), TRIPS_AT_ONCE):
            trips = usable[done : done + TRIPS_AT_ONCE]
            here = progress.part(*[done / len(usable)] * 2)
            start = rows(starts.xy, origin[trips])
            end = rows(ends.xy, destination[trips])
            minutes[trips] = self._oracle.minutes(start, end, here)
        progress(1, "Looked up the trips")
        return minutes

    def __repr__(self) -> str:
        return f"<Index: {self.kind}, epsilon {self.epsilon:g}, {self.vertices:,} vertices, {self.entries:,} entries>"
