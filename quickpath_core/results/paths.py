"""Many paths as one layer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..arrays.types import Floats, Ints
from ..errors import InputError
from ..model import Places, Scene
from ..model.solver import OFFROAD, Route
from .columns import as_layer, pair_status, time_or_nan
from .path import step_lengths
from .session import Session


def pair_up(origins: Places, destinations: Places) -> tuple[Ints, Ints]:
    """Choose the rows to pair: one by one, or all with the other side's only point."""
    if len(origins) != len(destinations) and 1 not in (len(origins), len(destinations)):
        raise InputError(
            "wrong length",
            "There are {count:,} origins and {ends:,} destinations, but they are paired row by row. Give as "
            "many of each, or one point on either side; for all pairs use `matrix()`.",
            count=len(origins),
            ends=len(destinations),
        )
    rows = np.arange(max(len(origins), len(destinations)))
    return rows % len(origins), rows % len(destinations)


def paths_between(session: Session, origins: Places, destinations: Places) -> gpd.GeoDataFrame:
    """Make the layer that `Network.paths` returns."""
    origin, destination = pair_up(origins, destinations)
    usable = np.flatnonzero(origins.usable[origin] & destinations.usable[destination])
    minutes = np.full(len(origin), np.inf)
    progress = session.reporter()
    routes: list[Route | None] = [None] * len(origin)
    minutes[usable], found = session.solver.routes(
        origins.xy[origin[usable]], destinations.xy[destination[usable]], progress
    )
    for pair, route in zip(usable, found, strict=True):
        routes[pair] = route
    status = pair_status(origins.status[origin], destinations.status[destination], minutes)
    table = route_table(session.scene, origins.ids[origin], destinations.ids[destination], minutes, routes, status)
    progress(1, "Found the paths")
    return table


def route_table(
    scene: Scene, origin_ids: Any, destination_ids: Any, minutes: Floats, routes: Sequence[Route | None], status: Any
) -> gpd.GeoDataFrame:
    """Make a layer with a row for each route. A route is None where there is no path."""
    length, offroad = np.full((2, len(routes)), np.nan)
    lines = np.full(len(routes), None, dtype=object)
    for row, route in enumerate(routes):
        if route is not None:
            steps = step_lengths(route)
            length[row] = steps.sum()
            offroad[row] = steps[route.road == OFFROAD].sum()
            lines[row] = shapely.linestrings(route.xy)
    columns = {
        "origin_id": origin_ids,
        "destination_id": destination_ids,
        "minutes": time_or_nan(minutes),
        "length_m": length,
        "offroad_m": offroad,
        "status": status,
    }
    return as_layer(scene, columns, lines)
