"""One route from several, each of which starts where the one before it ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays.types import Ints
from ..model.solver import Profile, Route, Wait
from ..results.path import step_lengths

IDLE_M = 1e-6  # a route that is shorter than this goes nowhere


def joined(routes: Sequence[Route]) -> Route:
    """Join one or more routes, with all their waits and rides. Those that go nowhere are left out."""
    routes = [route for route in routes if route.waits or step_lengths(route).sum() > IDLE_M] or routes[:1]
    first_step = np.cumsum([0, *(len(route.road) for route in routes[:-1])])
    placed = list(zip(first_step.tolist(), routes, strict=True))
    return Route(
        xy=np.concatenate([routes[0].xy[:1], *(route.xy[1:] for route in routes)]),
        minutes=np.concatenate([route.minutes for route in routes]),
        road=np.concatenate([route.road for route in routes]),
        speed_kmh=np.concatenate([route.speed_kmh for route in routes]),
        riding=np.concatenate([route.riding for route in routes]),
        profile=_joined_profile(routes, first_step),
        line_rides=tuple(
            replace(ride, first_step=first + ride.first_step) for first, route in placed for ride in route.line_rides
        ),
        further_waits=tuple(Wait(first + wait.point, wait.minutes) for first, route in placed for wait in route.waits),
    )


def _joined_profile(routes: Sequence[Route], first_step: Ints) -> Profile | None:
    if all(route.profile is None for route in routes):
        return None
    parts = [
        each.profile or Profile(np.arange(len(each.road)), step_lengths(each), each.minutes, None) for each in routes
    ]
    heights = [part.height_m for part in parts if part.height_m is not None]
    return Profile(
        np.concatenate([first + part.step for first, part in zip(first_step, parts, strict=True)]),
        np.concatenate([part.metres for part in parts]),
        np.concatenate([part.minutes for part in parts]),
        np.concatenate([heights[0][:1], *(each[1:] for each in heights)]) if len(heights) == len(parts) else None,
    )
