"""A journey on public transport, and the route that it makes together with its legs on the streets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays.types import Floats, Ints
from ..geometry.vectors import norm
from ..model.solver import TRANSIT, LineRide, Profile, Route, Solver, Wait
from ..model.transit import NO_SHAPE, Transit
from ..runtime.progress import Progress

SAME_PLACE_M = 1e-6


@dataclass(frozen=True)
class Ride:
    """One ride on a line."""

    first_call: int  # position in Transit.calls
    last_call: int
    leaves_s: float | None = None  # by the clock, the seconds after the traveller set out; None by headway


Journey = list[Ride]


def rides_along(nodes: Ints, hops: int) -> list[tuple[int, int]]:
    """Return the first and the last hop of each ride on a path through a graph, whose first nodes are the hops."""
    on_board = np.concatenate([[False], nodes < hops, [False]])
    begins, ends = np.flatnonzero(on_board[1:] != on_board[:-1]).reshape(-1, 2).T
    return list(zip(nodes[begins].tolist(), nodes[ends - 1].tolist(), strict=True))


def run_of(transit: Transit, call: int) -> int:
    """Return the run that makes a call."""
    return int(transit.runs.offsets.searchsorted(call, side="right")) - 1


def stops_of(transit: Transit, journey: Journey) -> Floats:
    """Return the positions at which one gets on, gets off, gets on again and so forth."""
    calls = [call for ride in journey for call in (ride.first_call, ride.last_call)]
    return transit.stops.xy[transit.calls.stop[calls]]


def trace(solver: Solver, ends: Sequence[Floats], progress: Progress) -> list[Route]:
    """Find the routes of legs that are known to exist. Each is given by its (2, 2) ends, and is traced only once."""
    if not ends:
        return []
    pairs, number = np.unique(np.reshape(ends, (-1, 4)), axis=0, return_inverse=True)
    routes = traced(solver.routes(pairs[:, :2].copy(), pairs[:, 2:].copy(), progress)[1])
    return [routes[each] for each in number.ravel()]


def traced(routes: Sequence[Route | None]) -> list[Route]:
    """Return the routes of legs that have a time, and so must have a route."""
    found = [route for route in routes if route is not None]
    if len(found) < len(routes):
        raise RuntimeError("The wrapped solver has a time for a leg, but no route.")
    return found


def trace_changes(
    transit: Transit, solver: Solver, journeys: Sequence[Journey], progress: Progress
) -> list[list[Route]]:
    """Find the routes of each journey's changes."""
    ends = [change for journey in journeys for change in stops_of(transit, journey)[1:-1].reshape(-1, 2, 2)]
    routes = iter(trace(solver, ends, progress))
    return [[next(routes) for _ in journey[1:]] for journey in journeys]


def whole_route(transit: Transit, journey: Journey, legs: Sequence[Route]) -> Route:
    """Join a journey's rides and its legs, of which there is one before each ride and one after the last."""
    parts = [legs[0]]
    now_s = 60 * legs[0].total_minutes
    for number, ride in enumerate(journey):
        if ride.leaves_s is not None:
            # On terrain a traced leg does not take quite the time that the search found.
            wait_s = max(ride.leaves_s - now_s, 0)
        else:
            wait_s = transit.runs.headway_s[run_of(transit, ride.first_call)] / 2
            if number:
                least_s = _least_change_s(transit, journey[number - 1].last_call, ride.first_call)
                wait_s += max(least_s - 60 * legs[number].total_minutes, 0)
        on_line = _on_line(transit, ride, legs[number], legs[number + 1])
        parts += [replace(on_line, wait_minutes=float(wait_s) / 60), legs[number + 1]]
        now_s += 60 * (parts[-2].total_minutes + parts[-1].total_minutes)
    return _joined([part for part in parts if not _goes_nowhere(part)])


def _least_change_s(transit: Transit, from_call: int, to_call: int) -> float:
    transfers = transit.transfers
    stop = transit.calls.stop
    is_rule = (transfers.from_stop == stop[from_call]) & (transfers.to_stop == stop[to_call])
    return float(transfers.least_s[is_rule].sum())


def _on_line(transit: Transit, ride: Ride, before: Route, after: Route) -> Route:
    """Make the route of a ride, at one speed. Its height changes evenly between the legs before and after it."""
    calls = transit.calls
    xy = _ride_shape(transit, ride)
    metres = norm(np.diff(xy, axis=0))
    share = metres / metres.sum() if metres.any() else np.full(len(metres), 1 / len(metres))
    total = (calls.arrive_s[ride.last_call] - calls.depart_s[ride.first_call]) / 60
    minutes = total * share
    profile = None
    if before.profile is not None and after.profile is not None:
        low = before.profile.height_m
        high = after.profile.height_m
        along = np.append(0, share.cumsum())
        height = None if low is None or high is None else np.interp(along, [0, 1], [low[-1], high[0]])
        profile = Profile(np.arange(len(metres)), metres, minutes, height)
    names = transit.stops.names
    line = transit.line_names[transit.runs.line[run_of(transit, ride.first_call)]]
    return Route(
        xy=xy,
        minutes=minutes,
        road=np.full(len(metres), TRANSIT),
        speed_kmh=np.full(len(metres), 0.06 * metres.sum() / total if total else np.nan),
        riding=np.ones(len(metres), dtype=bool),
        profile=profile,
        line_rides=(LineRide(0, line, names[calls.stop[ride.first_call]], names[calls.stop[ride.last_call]]),),
    )


def _ride_shape(transit: Transit, ride: Ride) -> Floats:
    """Return the points of a ride from stop to stop, along its run's shape if there is one."""
    stops = transit.stops.xy[transit.calls.stop[ride.first_call : ride.last_call + 1]]
    shape = transit.runs.shape[run_of(transit, ride.first_call)]
    if shape == NO_SHAPE:
        return stops
    points = transit.shapes.xy[transit.shapes.offsets[shape] : transit.shapes.offsets[shape + 1]]
    along_m = np.append(0, norm(np.diff(points, axis=0)).cumsum())
    start_m, end_m = transit.calls.along_m[[ride.first_call, ride.last_call]]
    return np.vstack([stops[0], points[(along_m > start_m) & (along_m < end_m)], stops[-1]])


def _goes_nowhere(route: Route) -> bool:
    return not route.line_rides and not route.waits and norm(np.diff(route.xy, axis=0)).sum() < SAME_PLACE_M


def _joined(parts: Sequence[Route]) -> Route:
    """Join routes, each of which starts where the one before it ends."""
    first_steps = np.cumsum([0, *(len(part.road) for part in parts[:-1])]).tolist()
    placed = list(zip(first_steps, parts, strict=True))
    return Route(
        xy=np.vstack([parts[0].xy[:1], *(part.xy[1:] for part in parts)]),
        minutes=np.concatenate([part.minutes for part in parts]),
        road=np.concatenate([part.road for part in parts]),
        speed_kmh=np.concatenate([part.speed_kmh for part in parts]),
        riding=np.concatenate([part.riding for part in parts]),
        profile=_joined_profile(placed),
        line_rides=tuple(replace(ride, first_step=first) for first, part in placed for ride in part.line_rides),
        further_waits=tuple(Wait(first + wait.point, wait.minutes) for first, part in placed for wait in part.waits),
    )


def _joined_profile(placed: Sequence[tuple[int, Route]]) -> Profile | None:
    """Join the profiles of routes, each of which is given with the position of its first step."""
    profiles = [replace(part.profile, step=first + part.profile.step) for first, part in placed if part.profile]
    if len(profiles) < len(placed):
        return None
    heights = [profile.height_m for profile in profiles if profile.height_m is not None]
    return Profile(
        np.concatenate([profile.step for profile in profiles]),
        np.concatenate([profile.metres for profile in profiles]),
        np.concatenate([profile.minutes for profile in profiles]),
        np.concatenate([heights[0][:1], *(height[1:] for height in heights)]) if heights else None,
    )
