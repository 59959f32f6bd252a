"""An OSMnx graph as a table of roads. OSMnx itself is not needed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...errors import InputError
from ...model import Floats
from ...model.frame import parse_crs
from ..columns import ALL_COLUMNS, code, match_name

DIRECTION = "quickpath_direction"


def edge_table(graph: Any, columns: Sequence[Any]) -> gpd.GeoDataFrame:
    """One row per road, with the id 'u-v-key' and those of `columns` that the edges have.

    A directed graph holds a two-way road as two edges. Where they agree in all of `columns` they become one row,
    which the column `DIRECTION` marks as two-way.
    """
    if graph.graph.get("crs") is None:
        raise InputError("The graph has no CRS. Set it as OSMnx does, as in graph.graph['crs'] = 'EPSG:4326'.")
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    names = list(dict.fromkeys(name for *_, data in edges for name in data if name != "geometry"))
    found = (match_name(column, names) for column in columns if isinstance(column, str))
    wanted = [name for name in dict.fromkeys(found) if name is not None]

    ids, lines, values = [], [], []
    two_way: list[bool] = []
    unpaired: dict[tuple[bytes, tuple[frozenset[str], ...]], int] = {}
    for *key, data in edges:
        xy = _course(graph, key[0], key[1], data)
        # OSMnx lists the values of merged ways in no fixed order.
        meaning = tuple(frozenset(code(data.get(name)).split(";")) for name in wanted)
        twin = unpaired.pop((xy[::-1].tobytes(), meaning), None) if graph.is_directed() else None
        if twin is not None:
            two_way[twin] = True
            continue
        unpaired[xy.tobytes(), meaning] = len(two_way)
        ids.append("-".join(map(str, key)))
        lines.append(shapely.linestrings(xy) if len(xy) > 1 else None)
        values.append([data.get(name) for name in wanted])
        two_way.append(False)

    table = pd.DataFrame(values, columns=wanted, index=pd.Index(ids), dtype=object)
    table[DIRECTION] = np.where(two_way, "both", "forward")
    roads = gpd.GeoDataFrame(table, geometry=lines, crs=parse_crs(graph.graph["crs"]))
    roads.attrs[ALL_COLUMNS] = [*names, DIRECTION]
    return roads


def _course(graph: Any, start: Any, end: Any, data: dict[str, Any]) -> Floats:
    """An edge's points in the order of travel."""
    if not graph.is_directed():  # OSMnx keeps an undirected edge's direction in these attributes
        start, end = data.get("from", start), data.get("to", end)
    try:
        ends = np.array([(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in (start, end)], dtype=float)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"The graph's edge from {start!r} to {end!r} has an end without the numbers x and y. "
            "Give every node its position, as OSMnx does."
        ) from None
    line = data.get("geometry")
    if line is None:
        return ends
    xy = shapely.get_coordinates(shapely.from_wkt(line) if isinstance(line, str) else line)
    drawn_backwards = len(xy) > 1 and np.abs(xy[[-1, 0]] - ends).sum() < np.abs(xy[[0, -1]] - ends).sum()
    return xy[::-1] if drawn_backwards else xy
