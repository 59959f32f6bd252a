"""From a road layer and the options to clean lines in local metres."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import geopandas as gpd
import pandas as pd

from ...errors import InputError
from ...model import Roads
from ...model.frame import Frame
from ...options import Options
from ...progress import Progress
from ...report import Report
from ..columns import RowNotes, code, flat_ids, get_column
from ..crs.choice import choose_frame, require_crs
from ..places import active_geometry
from ..reading import load_layer, notes_of
from .access import ANYWHERE, open_ends
from .attributes import RoadOptions, read_attributes
from .directions import BACKWARD, FORWARD
from .graphs import DIRECTION, edge_table
from .lines import read_lines


def read_roads(
    roads: Any, given: Options, offroad_kmh: float, report: Report, progress: Progress
) -> tuple[Roads, pd.Index, Frame]:
    """The open roads, the ids of all the layer's rows, and the plane that was chosen for them."""
    if given.preset is not None and code(given.preset) != "osm":
        raise InputError(f"preset must be 'osm' or None, not {given.preset!r}.")
    options = RoadOptions(
        speed=given.speed,
        speed_unit=given.speed_unit,
        road_class=given.road_class,
        class_speeds=given.class_speeds,
        default_speed=given.default_speed,
        offroad_speed=offroad_kmh,
        alpha=given.alpha,
        oneway=given.oneway,
        oneway_values=given.oneway_values,
        default_direction=given.default_direction,
        access=given.access,
        walk_speed=given.walk_speed,
        osm=given.preset is not None,
        encoding=given.encoding,
    )
    progress(0, "Reading roads")
    table, options = _road_table(roads, given.layer, given.road_id, options, report)
    geometry = active_geometry(table, "roads")
    if table.empty:
        raise InputError("The roads layer is empty. Check its filter or selection, or choose another layer.")
    roads_crs = require_crs(geometry.crs, "roads")
    ids = flat_ids(table.index if given.road_id is None else pd.Index(get_column(table, given.road_id, "road_id")))

    progress(0.6, "Checking roads")
    lines = read_lines(geometry.to_numpy(), RowNotes(report, ids))
    attributes = read_attributes(table, options, RowNotes(report, ids), lines.row)
    lines = lines.select(attributes.is_open[lines.row])
    if not len(lines.row):
        raise InputError(f"Every road is closed or was skipped. Check the speeds and the other options.\n{report}")

    progress(0.8, "Projecting roads")
    frame, local = choose_frame(lines.xy, roads_crs, given.crs, report)
    lines = replace(lines, xy=local).without_repeats()  # points a few bits apart can become one
    direction, line_access = attributes.direction[lines.row], attributes.access[lines.row]
    clean_roads = Roads(
        xy=lines.xy,
        offsets=lines.offsets,
        alpha=attributes.alpha[lines.row],
        forward=direction & FORWARD > 0,
        backward=direction & BACKWARD > 0,
        anywhere=line_access == ANYWHERE,
        open_ends=open_ends(lines, line_access),
        row=lines.row,
        walk_alpha=attributes.walk_alpha[lines.row],
        ridden=attributes.ridden[lines.row],
    )
    return clean_roads, ids, frame


def _road_table(
    roads: Any, layer: str | None, road_id: str | None, options: RoadOptions, report: Report
) -> tuple[gpd.GeoDataFrame, RoadOptions]:
    """The roads as a table, and the options that go with it."""
    if isinstance(roads, (str, os.PathLike)):
        wanted = [*options.columns(), road_id]
        roads = load_layer(roads, layer=layer, kind="roads", encoding=options.encoding, columns=wanted)
    elif layer is not None:
        raise InputError("layer chooses a layer in a file, but the roads are not a file. Leave it out.")
    if isinstance(roads, gpd.GeoSeries):
        return gpd.GeoDataFrame(geometry=roads), options
    if isinstance(roads, gpd.GeoDataFrame):
        report.extend(notes_of(roads, "file"))
        return roads, options
    if hasattr(roads, "is_multigraph"):
        table = edge_table(roads, [*options.columns(), road_id])
        if roads.is_directed() and options.oneway is not False:  # the edges themselves say which way one may go
            options = replace(options, oneway=DIRECTION, oneway_values=None)
        return table, options
    raise InputError(f"roads must be a GeoDataFrame, a file's path or an OSMnx graph, not a {type(roads).__name__}.")
