"""From the arguments of `Network.site` to a `Siting`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..arrays.types import Floats, Ints
from ..errors import InputError
from ..inputs.amounts import amounts
from ..inputs.columns import positive
from ..model import Places, ids_or_null
from ..outputs.phrases import count_of, percent
from ..results.session import Session
from ..runtime.progress import Progress
from ..types import Amounts
from ..words.messages import Rows, Text
from .assignment import assign
from .candidates import most_offered, populated_places
from .facilities import Facilities
from .inquiry import Inquiry
from .objectives import COVERAGE, OBJECTIVES, Outcome, Problem
from .optimise.rows import sums_by
from .options import inclusive, whole_number
from .people import People
from .reports.site_terms import SiteTerms
from .road_names import named_places
from .siting import Siting

EXISTING = "existing facilities"


@dataclass(frozen=True)
class SiteRequest:
    """The arguments of `Network.site` that its `Inquiry` does not hold."""

    candidates: Any
    count: int | None
    existing: Any
    objective: str
    time_limit_s: float
    target_share: float | None
    capacity: Any
    delay_minutes: Any
    existing_capacity: Any
    existing_delay_minutes: Any
    places: Any
    max_road_m: float | None


@dataclass(frozen=True)
class _Sites:
    """The usable rows of a layer, in a fixed order."""

    rows: Ints
    xy: Floats
    delays: Floats
    capacity: Floats


@dataclass(frozen=True)
class _Choice:
    outcome: Outcome
    people: Floats  # of each site
    before: tuple[People, Floats]  # everyone's time
    after: tuple[People, Floats]


def site(inquiry: Inquiry, request: SiteRequest) -> Siting:
    """See `Network.site`."""
    progress = Progress(inquiry.beat)
    session = inquiry.travel.session
    count = request.count or 1
    _check(request, inquiry)
    places = None if request.places is None else named_places(session, request.places)
    built = _existing(inquiry, request.existing)
    old = _sites(built, request)
    if request.candidates is None:
        demand = inquiry.read_demand(most_offered(count), None, progress.part(0, 0.04))
        offered, offer = populated_places(session, demand, count, request.max_road_m)
        new = _enough(_sites(offered, request, may_repeat=False), count)
    else:
        offer = None
        offered = inquiry.read_facilities(request.candidates, "candidates")
        new = _enough(_sites(offered, request), count)
        demand = inquiry.read_demand(len(new.xy), new.xy, progress.part(0, 0.04))

    goal = (request.target_share or 0) * demand.count.sum()
    problem = Problem(
        inquiry.travel, demand, new.xy, new.delays, request.count, goal, inquiry.limit, request.time_limit_s
    )
    if request.capacity is None:
        choice = _by_nearest(problem, old, new, request.objective, progress.part(0.04, 0.99))
    else:
        choice = _by_capacity(problem, old, new, progress.part(0.04, 0.99))

    outcome = choice.outcome
    rows = new.rows[choice.outcome.sites]
    chosen = offered.places.take(rows)
    columns = {"rank": np.arange(1, len(rows) + 1), "gain": outcome.gains, "people": choice.people}
    if request.candidates is None or places is not None or inquiry.zones is not None:
        columns |= _whereabouts(inquiry, chosen.xy, places)
    siting = Siting(
        inquiry,
        demand,
        inquiry.basis(None),
        sites=offered.layer(rows, columns),
        objective=request.objective,
        before=outcome.before,
        after=outcome.after,
        bound=outcome.bound,
        greedy=outcome.greedy,
        target_share=request.target_share,
        least_count=outcome.least_count,
        _has_capacities=request.capacity is not None,
        _terms=SiteTerms(len(new.rows), chosen.origin, offer, request.time_limit_s, float(new.delays.max())),
        _new=chosen,
        _places=places,
        _times_before=choice.before,
        _times_after=choice.after,
    )
    _report(session, siting, inquiry.limit, request.time_limit_s)
    basis = inquiry.basis(None if built is None else built.places, "siting", EXISTING, "candidates")
    basis = basis.with_values(
        candidate_count=len(new.rows),
        candidate_cell_m=offer and offer.side_m,
        max_road_m=offer and offer.road_m,
        site_delay_minutes=None if request.delay_minutes is None else new.delays,
        target_share=request.target_share and Text("{share:.4g}%", share=100 * request.target_share),
    )
    delays = np.zeros(0 if built is None else len(built.places))
    delays[old.rows] = old.delays
    progress(1, "Chose the sites")
    return replace(siting, _basis=basis.with_delays(delays))


def _by_nearest(problem: Problem, old: _Sites, new: _Sites, objective: str, progress: Progress) -> _Choice:
    travel = problem.travel
    demand = problem.demand
    before = travel.quickest(demand.xy, old.xy, progress.part(0, 0.15), old.delays)[0]
    if objective == COVERAGE:
        outcome = problem.most_covered(before, progress.part(0.15, 0.9))
    else:
        outcome = problem.least_time(before, problem.count or 0, progress.part(0.15, 0.9))
    sites = outcome.sites
    minutes, quickest = travel.quickest(demand.xy, new.xy[sites], progress.part(0.9, 1), new.delays[sites])
    won = (minutes < before) & (minutes <= inclusive(problem.limit))
    people = sums_by(quickest[won], demand.count[won], len(sites))
    return _Choice(outcome, people, (demand, before), (demand, np.minimum(minutes, before)))


def _by_capacity(problem: Problem, old: _Sites, new: _Sites, progress: Progress) -> _Choice:
    demand = problem.demand
    capacity = np.append(new.capacity, old.capacity)
    delays = np.append(new.delays, old.delays)
    times = problem.travel.pairs(demand.xy, np.vstack([new.xy, old.xy]), problem.limit, progress.part(0, 0.6), delays)
    outcome = problem.most_served(times, capacity, progress.part(0.6, 0.9))
    existing = len(new.xy) + np.arange(len(old.xy))
    before, after = (
        assign(times[:, opened], demand, capacity[opened], opened, progress.part(0.9, 1))
        for opened in (existing, np.append(outcome.sites, existing))
    )
    loads = sums_by(after.facility[after.is_served], after.groups.count[after.is_served], len(capacity))
    return _Choice(outcome, loads[outcome.sites], (before.groups, before.minutes), (after.groups, after.minutes))


def _sites(layer: Facilities | None, request: SiteRequest, may_repeat: bool = True) -> _Sites:
    """A facility that is listed twice matters only with capacities, and only a user's layer `may_repeat` one."""
    if layer is None:
        return _Sites(np.empty(0, dtype=np.int64), np.empty((0, 2)), np.empty(0), np.empty(0))
    name = layer.name

    def argument(option: str) -> tuple[Amounts, str]:
        given = getattr(request, option)
        if name == EXISTING and (own := getattr(request, f"existing_{option}")) is not None:
            return own, f"existing_{option}"
        if name == EXISTING and not isinstance(given, (str, Real, type(None))):
            template = "`{option}` holds a number for each candidate, so give `existing_{option}` too."
            raise InputError("missing option", template, option=option)
        return 0 if given is None else given, option

    def read(places: Places, option: str) -> Floats:
        given, option = argument(option)
        return amounts(given, places, option, name, among=places.usable)

    if request.capacity is not None and may_repeat:
        layer, capacity = layer.counted_once(*argument("capacity"))
    else:
        capacity = read(layer.places, "capacity")
    delays = read(layer.places, "delay_minutes")
    rows = layer.in_fixed_order(delays, capacity)
    return _Sites(rows, layer.places.xy[rows], delays[rows], capacity[rows])


def _existing(inquiry: Inquiry, given: Any) -> Facilities | None:
    inquiry.travel.session.forget(EXISTING)
    if given is None or (hasattr(given, "__len__") and len(given) == 0):
        return None
    return inquiry.read_facilities(given, EXISTING, may_be_closed=True)


def _whereabouts(inquiry: Inquiry, xy: Floats, places: Places | None) -> dict[str, Any]:
    longitude, latitude = inquiry.travel.session.scene.frame.to_degrees(xy).T
    columns: dict[str, Any] = {"longitude": longitude, "latitude": latitude}
    if inquiry.zones is not None:
        columns["zone_id"] = ids_or_null(inquiry.zones.ids, inquiry.zones.of(xy, np.zeros(len(xy)), inquiry.pulse))
    if places is not None:
        metres, nearest = KDTree(places.xy).query(xy)
        columns |= {"place": np.array(places.names, dtype=object)[nearest], "place_m": metres}
    return columns


def _check(request: SiteRequest, inquiry: Inquiry) -> None:
    objective = request.objective
    share = request.target_share
    if request.count is not None or share is None:
        whole_number(request.count, "count")
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        template = "`objective` must be 'coverage' or 'median', not {objective!r}."
        raise InputError("unknown choice", template, objective=objective)
    if objective == COVERAGE and inquiry.limit == np.inf:
        template = "Siting for coverage needs `max_minutes`, the time within which people count as covered."
        raise InputError("missing option", template)
    positive(request.time_limit_s, "time_limit_s", or_zero=True)
    if request.max_road_m is not None:
        positive(request.max_road_m, "max_road_m")
    if share is not None and positive(share, "target_share") > 1:
        template = "`target_share` is a share of the people from 0 to 1, such as 0.9 for 90%, not {given:g}."
        raise InputError("bad number", template, given=share)
    if share is not None and request.count is not None:
        template = "`target_share` decides the number of sites. Give that or `count`, but not both."
        raise InputError("conflicting options", template)
    for option in ("target_share", "capacity"):
        if objective != COVERAGE and getattr(request, option) is not None:
            template = "`{option}` is for the most people within a time. Use `objective='coverage'`, or leave it out."
            raise InputError("conflicting options", template, option=option)
    if request.capacity is None and request.existing_capacity is not None:
        raise InputError("missing option", "`existing_capacity` needs `capacity`, which is that of the new sites.")
    for option in ("capacity", "delay_minutes"):
        if request.candidates is None and not isinstance(getattr(request, option), (Real, type(None))):
            template = (
                "Without `candidates`, `{option}` must be one number for all new sites. Give that of the existing "
                "facilities as `existing_{option}`."
            )
            raise InputError("conflicting options", template, option=option)


def _enough(candidates: _Sites, count: int) -> _Sites:
    usable = len(candidates.rows)
    if usable < count:
        template = "`count` is {count:,}, but only {usable:,} candidates can be used. Lower it, or give more."
        raise InputError("too few candidates", template, count=count, usable=usable)
    return candidates


def _report(session: Session, siting: Siting, limit: float, seconds: float) -> None:
    note = session.note
    gains = siting.sites["gain"].to_numpy()
    session.forget("siting")
    if siting.gap:
        template = (
            "The search stopped at `time_limit_s={seconds:g}`, and other sites may do up to {gap} better. Raise "
            "`time_limit_s` to narrow that"
        )
        note("siting", template, seconds=seconds, gap=percent(siting.gap))
    if not siting.reaches_target:
        template = (
            "The target of {target:.1%} cannot be reached, since all the candidates together reach {most:.1%}. Raise "
            "`max_minutes`, or give other `candidates`"
        )
        note("siting", template, warning=True, target=siting.target_share, most=siting.after / siting.population)
    if not gains.all():
        idle = siting.sites.index[gains == 0]
        note("siting", "Some sites add nothing, so fewer would do", rows=Rows.of(idle), warning=True)
    if siting.objective != COVERAGE and limit < np.inf:
        note("siting", "In the total time, nobody counts for more than `max_minutes={limit:g}`", limit=limit)
    elif siting.objective != COVERAGE and siting.unreached:
        template = "{people} people reach no facility, and are not in the total time"
        note("siting", template, people=count_of(siting.unreached))
