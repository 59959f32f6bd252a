"""The roads as a table, from a file, a graph or a layer."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...errors import InputError
from ...options import Options
from ...report import Report
from ..columns import code, column_names, flat_ids, get_column, match_name, whole_ids
from ..reading import load_layer, notes_of
from .graphs import edge_table, is_graphml, node_table, read_graphml
from .named import wanted_columns


@dataclass(frozen=True)
class RoadTable:
    """A row for each road, and what only a graph has."""

    table: gpd.GeoDataFrame
    is_directed: bool = False  # its column `graphs.DIRECTION` says which way each edge goes
    nodes: gpd.GeoDataFrame | None = None  # those that have tags


def road_table(roads: Any, options: Options, report: Report) -> RoadTable:
    """Read the roads as a table. A file or a graph gives only the columns that the options need."""
    is_file = isinstance(roads, (str, os.PathLike))
    if options.layer is not None and (not is_file or is_graphml(roads)):
        template = "`layer` chooses a layer in a file, but the roads are not a file with layers. Leave it out."
        raise InputError("no such layer", template)
    if is_file and is_graphml(roads):
        roads = read_graphml(roads, report)
    elif is_file:
        wanted = wanted_columns(options)
        roads = load_layer(roads, layer=options.layer, kind="roads", encoding=options.encoding, columns=wanted)
    if isinstance(roads, gpd.GeoSeries):
        return RoadTable(gpd.GeoDataFrame(geometry=roads))
    if isinstance(roads, gpd.GeoDataFrame):
        report.extend(notes_of(roads, "file"))
        return RoadTable(roads)
    if hasattr(roads, "is_multigraph"):
        return RoadTable(edge_table(roads, wanted_columns(options)), roads.is_directed(), node_table(roads))
    template = "`roads` must be a GeoDataFrame, a file's path or an OSMnx graph, not a {given}."
    raise InputError("wrong type", template, given=type(roads).__name__)


def road_ids(table: pd.DataFrame, road_id: str | None) -> pd.Index:
    """Each row's id. Whole numbers that were saved as 1.0 are whole again."""
    if road_id is None:
        return flat_ids(table.index)
    return whole_ids(flat_ids(pd.Index(get_column(table, road_id, "road_id"))))


def oneway_option(oneway: Any, table: pd.DataFrame) -> Any:
    """A command line gives true and false as text."""
    if isinstance(oneway, str) and match_name(oneway, column_names(table)) is None:
        return {"true": True, "yes": True, "false": False, "no": False}.get(code(oneway), oneway)
    return bool(oneway) if isinstance(oneway, np.bool_) else oneway
