"""`Index`: the public face of the (1+ε) index."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from .arrays.idioms import rows
from .arrays.types import Arrays, Floats, Ints
from .errors import InputError, LimitError
from .exact.index.oracle import Oracle
from .exact.index.parts import CACHE, Parts, build_parts, pack_parts, unpack_parts
from .exact.solver import ExactSolver
from .model import Places
from .outputs.notebook import summary_html
from .results.columns import pair_status, stamped, time_or_nan
from .results.path import Path, path_between
from .results.paths import pair_up
from .results.session import HasSession
from .results.watching import unwatched
from .runtime.progress import Callback, Progress
from .sessions import STALE, pack_session
from .storage.archive import File, write_archive
from .storage.values import pack_ids, unpack_ids
from .types import PointsLike
from .words.arguments import SHARED
from .words.docstrings import with_arguments

DESTINATION_XY = "index/homing/xy"  # part of the format, unlike the other arrays of an index
TABLES = ("wspd", "full")
LEAST_EPSILON = 0.001
TRIPS_AT_ONCE = 4096
_FIXED_DESTINATION = {
    name: f"{SHARED[name]} Leave it out if the index has a fixed destination." for name in ("end", "destinations")
}


@with_arguments(SHARED | _FIXED_DESTINATION)
class Index:
    """Travel times by look-up, each between the exact time and 1 + `epsilon` times that. `Network.index` makes it.

    Attributes
    ----------
    network : Network
        The network that the index was built on.
    epsilon : float
        The greatest relative error.
    kind : {'wspd', 'full', 'destination'}
        The kind of table, or 'destination' for an index with a fixed destination.
    destination : tuple of float or None
        The fixed destination, as `(x, y)` in the roads' CRS.
    vertices : int
        The number of vertices that the table spans.
    entries : int
        The number of items in the table and in the cells' lists.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> town = valley_town()
    >>> network = qp.Network(town.roads, **town.options)
    >>> index = network.index(epsilon=0.25, destination=town.end)
    >>> bool(index.minutes(town.start)[0] <= 1.25 * network.path(town.start, town.end).minutes)
    True
    """

    def __init__(
        self,
        network: HasSession,
        *,
        epsilon: float = 0.1,
        destination: PointsLike | None = None,
        table: Literal["wspd", "full"] = "wspd",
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
        """Make an index from the contents of its file, as `load` does. A stale index is built again.

        Parameters
        ----------
        network : Network
            The network that the file holds.
        meta : dict
            The file's header.
        arrays : dict of numpy.ndarray
            The file's arrays.

        Returns
        -------
        Index
            The index that was saved.
        """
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
        solver = unwatched(network.session.solver)
        if scene.transit is not None:
            raise InputError(
                "not with transit",
                "An index cannot hold public transport. Use `matrix()`, `paths()` or `field()`, or leave out "
                "`transit`.",
            )
        if not isinstance(solver, ExactSolver):
            raise InputError(
                "not on terrain",
                "An index exists only for the exact solver. With `land_cover`, elevation or `cell_size_m`, use "
                "`matrix()`, or `field()` for one destination.",
            )
        solver.require_one_stage("An index can be built")
        if scene.built_up.exists:
            raise InputError(
                "not on built-up ground",
                "An index cannot keep its bound on built-up ground, where the times jump from one street to the next. "
                "Use `matrix()`, or `field()` for one destination, or set `built_up='none'`.",
            )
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

    def fork(self, progress: Callback | bool | None = None) -> Index:
        """Share the index with another thread or user. Nothing is copied or built again.

        Returns
        -------
        Index
            The same index on a fork of its network, which has its own `report` and `progress`.
        """
        index = Index.__new__(Index)
        vars(index).update(vars(self))
        index.network = self.network.fork(progress)
        return index

    def minutes(self, origins: PointsLike, destinations: PointsLike | None = None) -> Floats:
        """Look up the times between points that are paired row by row. Either side may be one point.

        Returns
        -------
        numpy.ndarray
            The minutes for each pair, or NaN where there is no path.
        """
        starts, ends = self._locate(origins, destinations)
        return time_or_nan(self._minutes(starts, ends, *pair_up(starts, ends)))

    def table(self, origins: PointsLike, destinations: PointsLike | None = None) -> pd.DataFrame:
        """Look up the times between points that are paired row by row, and give them with their ids.

        Returns
        -------
        pandas.DataFrame
            A row for each pair, with `origin_id`, `destination_id`, `minutes` and `status`.
        """
        starts, ends = self._locate(origins, destinations)
        origin, destination = pair_up(starts, ends)
        minutes = self._minutes(starts, ends, origin, destination)
        columns = {
            "origin_id": starts.ids[origin],
            "destination_id": ends.ids[destination],
            "minutes": time_or_nan(minutes),
            "status": pair_status(starts.status[origin], ends.status[destination], minutes),
        }
        return stamped(pd.DataFrame(columns), self.network.session.scene)

    def path(self, start: PointsLike, end: PointsLike | None = None) -> Path:
        """Find a real path that takes no longer than the index says.

        Returns
        -------
        Path
            The path, with its time, its length and its legs.

        Raises
        ------
        NoPathError
            If the end cannot be reached from the start.
        """
        self._check_given(end)
        origin = self.network.session.locate_one(start, name="start")
        destination = self.network.session.locate_one(end, name="end") if self._place is None else self._place
        progress = self.network.session.reporter()
        path = path_between(self.network, origin, destination, self._oracle.route(origin.xy, destination.xy, progress))
        progress(1, "Found the path")
        return path

    def save(self, file: File) -> None:
        """Write the index, with its network, to a file that `load` opens. The usual extension is .qpi."""
        (network, arrays) = pack_session(self.network.session)
        parts = self._oracle.parts
        levels = 0 if parts.table is None else len(parts.table.levels)
        meta = {"network": network, "epsilon": self.epsilon, "kind": self.kind, "cache": CACHE, "levels": levels}
        arrays |= pack_parts(parts)
        if self._place is not None:
            meta["destination_id"], ids = pack_ids(self._place.ids, "index/destination_id")
            meta["destination_status"] = self._place.status[0]
            arrays |= ids | {DESTINATION_XY: self._place.xy}
        session = self.network.session
        write_archive(file, "index", meta, arrays, session.scene.files, Progress(session.callback, 1, 1))

    def _check_given(self, destinations: PointsLike | None) -> None:
        if self._place is not None and destinations is not None:
            template = "This index has a fixed destination, so give it only where the trips start."
            raise InputError("fixed destination", template)
        if self._place is None and destinations is None:
            template = "This index has no fixed destination, so give it both ends of the trips."
            raise InputError("fixed destination", template)

    def _locate(self, origins: PointsLike, destinations: PointsLike | None) -> tuple[Places, Places]:
        self._check_given(destinations)
        starts = self.network.session.locate(origins, name="origins")
        if self._place is not None:
            return starts, self._place
        return starts, self.network.session.locate(destinations, name="destinations")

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

    def __getstate__(self) -> tuple[HasSession, float, str, Places | None, Parts]:
        return self.network, self.epsilon, self.kind, self._place, self._oracle.parts

    def __setstate__(self, state: tuple[HasSession, float, str, Places | None, Parts]) -> None:
        self._set_up(*state)

    def _repr_html_(self) -> str:
        return summary_html(repr(self), {"Greatest error": f"{100 * self.epsilon:g}%"}, self.network)

    def __repr__(self) -> str:
        return f"<Index: {self.kind}, epsilon {self.epsilon:g}, {self.vertices:,} vertices, {self.entries:,} entries>"
