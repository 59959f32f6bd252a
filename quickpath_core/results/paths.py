"""Many paths as one layer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..errors import InputError
from ..graph.graph import WALK
from ..model import Floats, Ints, Places, Scene
from ..progress import Progress
from ..search.engine import Engine
from ..search.route import Route
from ..search.trips import quickest_routes
from .columns import as_layer, as_minutes, pair_status
from .path import tidy


def pair_up(origins: Places, destinations: Places) -> tuple[Ints, Ints]:
    """The rows to pair: one by one, or all with the other side's only point."""
    if len(origins) != len(destinations) and 1 not in (len(origins), len(destinations)):
        raise InputError(
            f"There are {len(origins):,} origins and {len(destinations):,} destinations, but they are paired row by "
            "row. Give as many of each, or one point on either side; for all pairs use matrix."
        )
    rows = np.arange(max(len(origins), len(destinations)))
    return rows % len(origins), rows % len(destinations)


def paths_between(
    scene: Scene, engine: Engine, origins: Places, destinations: Places, progress: Progress
) -> gpd.GeoDataFrame:
    """The layer of `Network.paths`."""
    origin, destination = pair_up(origins, destinations)
    usable = np.flatnonzero(origins.usable[origin] & destinations.usable[destination])
    cost = np.full(len(origin), np.inf)
    routes: list[Route | None] = [None] * len(origin)
    cost[usable], found = quickest_routes(
        engine, origins.xy[origin[usable]], destinations.xy[destination[usable]], progress
    )
    for pair, route in zip(usable, found, strict=True):
        routes[pair] = route
    status = pair_status(origins.status[origin], destinations.status[destination], cost)
    return route_table(scene, origins.ids[origin], destinations.ids[destination], cost, routes, status)


def route_table(
    scene: Scene, origin_ids: Any, destination_ids: Any, cost: Floats, routes: Sequence[Route | None], status: Any
) -> gpd.GeoDataFrame:
    """One row for each route, which is None where there is none."""
    length, offroad = np.full((2, len(routes)), np.nan)
    lines = np.full(len(routes), None, dtype=object)
    for row, route in enumerate(routes):
        if route is not None:
            route, steps = tidy(route)
            length[row], offroad[row] = steps.sum(), steps[route.segment == WALK].sum()
            lines[row] = shapely.linestrings(route.xy)
    columns = {
        "origin_id": origin_ids,
        "destination_id": destination_ids,
        "minutes": as_minutes(scene, cost),
        "length_m": length,
        "offroad_m": offroad,
        "status": status,
    }
    return as_layer(scene, columns, lines)
