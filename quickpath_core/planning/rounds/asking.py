"""From the arguments of `Network.rounds` to its result."""

from __future__ import annotations

import re

import numpy as np

from ...arrays.types import Floats
from ...errors import InputError, LimitError
from ...inputs.amounts import amounts
from ...inputs.columns import positive
from ...inputs.locate import ON_SCRAPS
from ...inputs.places import about
from ...model import Places
from ...results.columns import BEYOND_LIMIT, UNREACHABLE
from ...results.session import Session
from ...runtime.progress import Heartbeat, Progress
from ...tours.legs import Legs
from ...tours.times import HOME
from ...tours.via import note_timetable
from ...types import Amounts, PointsLike
from ...words.messages import Text
from ..options import inclusive, time_limit
from ..reports.basis import Basis
from .days import NO_WAY_BACK, Day, Days
from .result import Rounds
from .schedule import Schedule, schedule

MOST_STOPS = 500
KIND = "rounds"  # of the notes on the plan


def rounds(
    session: Session,
    stops: PointsLike,
    depot: PointsLike,
    stay_minutes: Amounts,
    max_minutes: float | None,
    time_limit_s: float,
    leave_at: str,
) -> Rounds:
    """See `Network.rounds`."""
    limit = time_limit(max_minutes)
    seconds = positive(time_limit_s, "time_limit_s", or_zero=True)
    leave_minutes = _minutes_after_midnight(leave_at)
    progress = Progress(Heartbeat(session.callback, "Reading the stops"))
    home = _read_depot(session, depot)
    places = _read_stops(session, stops)
    stays = amounts(stay_minutes, places, "stay_minutes", "stops", among=places.usable)

    # The points are sorted, so that the plan does not depend on the order of the rows.
    rows = np.lexsort((stays, *places.xy.T))
    rows = rows[places.usable[rows]]
    legs = Legs.between(session, np.concatenate([home.xy, places.xy[rows]]), progress.part(0, 0.5))
    plan = schedule(legs, np.append(0, stays[rows]), inclusive(limit), seconds, progress.part(0.5, 1))

    found = [(rows[np.array(order) - 1], routes) for order, routes in zip(plan.orders, plan.routes, strict=True)]
    found.sort(key=lambda each: _bearing(places.xy[each[0]].mean(axis=0) - home.xy[0]))
    each = [Day(number, visited, stays[visited], routes) for number, (visited, routes) in enumerate(found, 1)]
    alone = np.full(len(places), np.inf)
    alone[rows] = plan.alone[1:]
    can_arrive = [np.isfinite(legs.times.states([HOME, stop + 1])[-1]).any() for stop in range(len(rows))]
    causes = places.status.copy()
    causes[rows] = np.select(
        [np.isfinite(alone[rows]), np.array(can_arrive, bool)], [BEYOND_LIMIT, NO_WAY_BACK], UNREACHABLE
    )
    days = Days(
        scene=session.scene,
        depot=home,
        stops=places,
        stays=stays,
        limit=limit,
        leave_minutes=leave_minutes,
        each=each,
        alone=alone,
        causes=causes,
        fewest=plan.fewest,
        is_best=plan.is_best,
        is_exact=session.solver.is_exact,
    )
    _write_notes(session, days, plan)
    basis = Basis.of(session, None, ("stops", "depot", KIND), stops=places.origin, depot=home.origin)
    progress(1, "Planned the rounds")
    return Rounds(days, basis.with_values(leave_at=Text("{time}", time=days.clock(0))))


def _minutes_after_midnight(leave_at: str) -> int:
    match = re.fullmatch(r"([01]?\d|2[0-3])[:.h]([0-5]\d)(:00)?", str(leave_at).strip())
    if match is None:
        template = "`leave_at` must be a time of day such as '07:30', not {given!r}."
        raise InputError("bad time", template, given=leave_at)
    return 60 * int(match[1]) + int(match[2])


def _read_depot(session: Session, depot: PointsLike) -> Places:
    home = session.locate(depot, name="depot")
    if len(home) != 1:
        template = "`depot` must be one point, not {count:,}. Choose one, and plan the rounds of each depot in turn."
        raise InputError("several points", template, count=len(home))
    if not home.usable[0]:
        template = "The depot cannot be used ({status}). Move it to open ground."
        raise InputError("no position", template, status=home.status[0])
    if session.locator.on_scraps(home.xy)[0]:
        session.note("depot", ON_SCRAPS, warning=True, some=about("depot"))
    return home


def _read_stops(session: Session, stops: PointsLike) -> Places:
    places = session.locate(stops, name="stops")
    if len(places) > MOST_STOPS:
        template = "There are {count:,} stops, and rounds are planned for at most {most:,}. Plan each district in turn."
        raise LimitError("too many stops", template, count=len(places), most=MOST_STOPS)
    return places


def _bearing(step: Floats) -> float:
    """The rounds are numbered clockwise from the north."""
    return float(np.arctan2(*step) % (2 * np.pi))


def _write_notes(session: Session, days: Days, plan: Schedule) -> None:
    session.forget(KIND)
    note_timetable(session, KIND)
    if len(days.unvisited):
        template = "No round can visit some of the stops"
        session.note(KIND, template, rows=days.stops.rows(days.unvisited), warning=True)
    if plan.was_hurried:
        template = (
            "The search used up its time, so another run may give other rounds. Raise `time_limit_s` to avoid that"
        )
        session.note(KIND, template)
