"""Shows the wait for a ferry as a wait of the route, and not as a very slow step."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model import Scene
from ..model.ferries import LONGEST_LINK_M
from ..model.solver import Profile, Route, Wait

SLOWEST_KMH = 0.05  # a link that is slower than this holds a wait


def with_ferry_waits(scene: Scene, route: Route) -> Route:
    """Return the same route with a `Wait` for each boarding, and with each link as a part of the crossing beside it."""
    ferries = scene.ferries
    is_aboard = np.isin(route.road, ferries.row[ferries.wait_minutes > 0])
    metres = np.hypot(*np.diff(route.xy, axis=0).T)
    crossing = np.flatnonzero(is_aboard & (metres >= LONGEST_LINK_M))
    if not len(crossing):
        return route
    # On terrain a link may be only the first pieces of a step.
    pieces = route.profile or Profile(np.arange(len(metres)), metres, route.minutes, None)
    holds_wait = is_aboard[pieces.step] & (0.06 * pieces.metres < SLOWEST_KMH * pieces.minutes)
    held = np.bincount(pieces.step, pieces.minutes * holds_wait, len(metres))
    boarding = np.flatnonzero(held)
    waited = np.zeros(len(metres))
    waited[boarding] = ferries.wait_minutes[ferries.row.searchsorted(route.road[boarding])]
    share_left = np.divide(np.maximum(held - waited, 0), held, np.ones(len(held)), where=held > 0)
    piece_minutes = pieces.minutes * np.where(holds_wait, share_left[pieces.step], 1)

    # A link that goes aboard belongs to the crossing after it, and any other link to the crossing before it.
    link = np.flatnonzero(is_aboard & (metres < LONGEST_LINK_M))
    like = np.arange(len(metres))
    like[link] = crossing[(crossing.searchsorted(link) - (held[link] == 0)).clip(0, len(crossing) - 1)]
    waits = [*route.further_waits, *(Wait(step, float(waited[step])) for step in boarding.tolist())]
    return replace(
        route,
        minutes=np.bincount(pieces.step, piece_minutes, len(metres)).astype(float),
        road=route.road[like],
        speed_kmh=route.speed_kmh[like],
        riding=route.riding[like],
        profile=route.profile and replace(pieces, minutes=piece_minutes),
        further_waits=tuple(sorted(waits, key=lambda wait: wait.point)),
    )
