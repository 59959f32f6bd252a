"""An OSMnx graph, or its GraphML file, as a table of roads. OSMnx itself is not needed."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...arrays.types import Floats
from ...errors import InputError
from ...model.frame import parse_crs
from ...report import Report
from ..columns import ALL_COLUMNS, code, match_name
from ..files.layers import reading
from ..files.sources import parse_source

DIRECTION = "quickpath_direction"


def is_graphml(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).lower().endswith((".graphml", ".graphml.gz", ".graphml.bz2"))


def read_graphml(path: str | os.PathLike[str], report: Report) -> Any:
    """The graph in a file that OSMnx saved. Its values stay text, which `code` reads as it reads the values."""
    import networkx as nx

    file = parse_source(path, None).path
    with reading(file, report):
        try:
            return nx.read_graphml(file, force_multigraph=True)
        except (SyntaxError, EOFError, nx.NetworkXError) as error:  # the XML parser's error is a SyntaxError
            raise ValueError(str(error)) from error


def node_table(graph: Any) -> gpd.GeoDataFrame | None:
    """The nodes that have a position and OpenStreetMap's tags for a barrier or a signal, by id."""
    nodes = {
        node: data
        for node, data in graph.nodes(data=True)
        if {"x", "y"} <= data.keys() and not {"barrier", "highway", "railway"}.isdisjoint(data)
    }
    if not nodes:
        return None
    table = pd.DataFrame(list(nodes.values()), index=pd.Index(list(nodes), dtype=object, tupleize_cols=False))
    points = shapely.points(table[["x", "y"]].to_numpy(dtype=float))
    return gpd.GeoDataFrame(table, geometry=points, crs=parse_crs(graph.graph["crs"]))


def edge_table(graph: Any, columns: Sequence[Any]) -> gpd.GeoDataFrame:
    """One row per road, with the id 'u-v-key' and those of `columns` that the edges have.

    A directed graph holds a two-way road as two edges. Where they agree in all of `columns` they become one row,
    which the column `DIRECTION` marks as two-way.
    """
    if graph.graph.get("crs") is None:
        template = "The graph has no CRS. Set it as OSMnx does, as in graph.graph['crs'] = 'EPSG:4326'."
        raise InputError("no crs", template)
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    names = list(dict.fromkeys(name for *_, data in edges for name in data if name != "geometry"))
    found = (match_name(column, names) for column in columns if isinstance(column, str))
    wanted = [name for name in dict.fromkeys(found) if name is not None]

    ids = []
    lines = []
    values = []
    two_way: list[bool] = []
    unpaired: dict[tuple[bytes, tuple[frozenset[str], ...]], int] = {}
    for *key, data in edges:
        xy = _course(graph, key[0], key[1], data)
        # OSMnx lists the values of merged ways in no fixed order.
        meaning = tuple(frozenset(code(data.get(name)).split(";")) for name in wanted if name != "reversed")
        reverse = unpaired.pop((xy[::-1].tobytes(), meaning), None) if graph.is_directed() else None
        if reverse is not None:
            two_way[reverse] = True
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
        start = data.get("from", start)
        end = data.get("to", end)
    try:
        ends = np.array([(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in (start, end)], dtype=float)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "invalid coordinates",
            "The graph's edge from {start!r} to {end!r} has an end without the numbers x and y. Give every node its "
            "position, as OSMnx does.",
            start=start,
            end=end,
        ) from None
    line = data.get("geometry")
    if line is None:
        return ends
    xy = shapely.get_coordinates(shapely.from_wkt(line) if isinstance(line, str) else line)
    drawn_backwards = len(xy) > 1 and np.abs(xy[[-1, 0]] - ends).sum() < np.abs(xy[[0, -1]] - ends).sum()
    return xy[::-1] if drawn_backwards else xy
