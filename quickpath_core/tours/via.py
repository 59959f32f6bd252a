"""The path by way of some points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays.types import Floats
from ..errors import NoPathError
from ..model import MOVED, OK, Places
from ..model.solver import Route
from ..model.trip import OWN_VEHICLE
from ..results.path import Path
from ..results.session import HasSession, Session
from ..runtime.progress import Heartbeat, Progress
from ..types import PointsLike
from .joining import joined
from .legs import Legs
from .times import HOME

VIA = "via points"  # what messages call them
SAME_PLACE_M = 1e-3


def has_points(via: PointsLike) -> bool:
    """Whether a path has any point to go by. An empty list has none, but an empty layer is an error later."""
    return not (isinstance(via, (list, tuple, np.ndarray)) and not len(via))


def path_via(network: HasSession, origin: Places, destination: Places, via: PointsLike) -> Path:
    """See `Network.path`."""
    session = network.session
    stops = session.locate(via, name=VIA)
    if not stops.usable.all():
        raise NoPathError(
            "no position",
            "Some of the via points cannot be visited ({causes}): {rows}. Move them, or leave them out.",
            causes="; ".join(sorted(set(stops.status[~stops.usable]))),
            rows=stops.rows(~stops.usable),
        )
    progress = Progress(Heartbeat(session.callback, "Finding the path"))
    xy = np.concatenate([origin.xy, stops.xy, destination.xy])
    if session.scene.trip.kind == OWN_VEHICLE:
        found = _with_own_vehicle(session, xy, progress)
    else:
        found = session.solver.routes(xy[:-1], xy[1:], progress)[1]
    routes = [route for route in found if route is not None]
    _require_all([route is not None for route in found])
    note_timetable(session, VIA)
    progress(1, "Found the path")
    statuses = (*origin.status, *stops.status, *destination.status)
    return Path(network, joined(routes), MOVED if MOVED in statuses else OK)


def note_timetable(session: Session, kind: str) -> None:
    """Warn that the later legs of a trip do not know the time of day."""
    transit = session.scene.transit
    if transit is not None and transit.by_clock:
        template = (
            "Each leg is timed as if it set out at the scenario's time of departure, so the waits for public "
            "transport later in the day may differ. Check them in the timetable"
        )
        session.note(kind, template, warning=True)


def _with_own_vehicle(session: Session, xy: Floats, progress: Progress) -> list[Route | None]:
    comes_back = np.abs(xy[0] - xy[-1]).max() <= SAME_PLACE_M
    points = xy[:-1] if comes_back else xy
    order = [*range(len(points)), *[HOME] * bool(comes_back)]
    legs = Legs.between(session, points, progress.part(0, 0.8), ends_at_last=not comes_back)
    states = legs.times.states(order)[1:]
    if comes_back:
        states[-1] = states[-1][:1]
    _require_all([bool(np.isfinite(state).any()) for state in states])
    return legs.routes([order], progress.part(0.8, 1))[0]


def _require_all(has_way: Sequence[bool]) -> None:
    """Raise an error that names the first leg without a way."""
    if all(has_way):
        return
    names = ["the start", *(f"via point {number}" for number in range(1, len(has_way))), "the end"]
    leg = has_way.index(False)
    raise NoPathError(
        "no path",
        "There is no way from {here} to {there}. Check the obstacles, and the one-way and access values of bridges "
        "and ferries.",
        here=names[leg],
        there=names[leg + 1],
    )
