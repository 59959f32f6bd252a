"""From a road layer and the options to clean lines in local metres."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model import Bools, Ints, Roads
from ...model.frame import Frame
from ...options import Options
from ...progress import Progress
from ...report import Report
from ..columns import Column, RowNotes
from ..crs.choice import check_degrees, choose_frame, require_crs
from ..files.osm import outlines
from ..files.osm_roads import tagged_nodes
from ..places import active_geometry
from ..shapes import mask_of
from .access import ANYWHERE, open_ends
from .attributes import Attributes, plain_attributes, preset_attributes
from .graphs import DIRECTION
from .lines import Lines, metres_along, read_lines
from .osm.barriers import cut_at_barriers
from .osm.ferries import crossing_speeds
from .osm.tags import Tags
from .osm.vehicles import vehicle_named
from .overture.segments import as_ways
from .presets import OSM, OVERTURE, mention_unused, preset_named
from .tables import oneway_option, road_ids, road_table
from .weights import as_alpha


@dataclass(frozen=True)
class _StretchNotes(RowNotes):
    """Notes on stretches of rows, which count and name the rows."""

    row: Any = None  # the row of each stretch

    def note(self, kind: str, rows: Bools, template: str, /, *, warning: bool = False, **values: Any) -> None:
        found = np.flatnonzero(self.select(rows))
        firsts = found[np.unique(self.row[found], return_index=True)[1]]
        super().note(kind, mask_of(firsts, len(rows)), template, warning=warning, **values)


def read_roads(
    roads: Any, options: Options, offroad_kmh: float, report: Report, progress: Progress
) -> tuple[Roads, pd.Index, Frame]:
    """The open roads, the ids of all the layer's rows, and the plane that was chosen for them."""
    preset, vehicle = preset_named(options.preset), vehicle_named(options.vehicle)
    progress(0, "Reading roads")
    source = road_table(roads, options, report)
    table = source.table
    geometry = active_geometry(table, "roads")
    if table.empty:
        template = "The roads layer is empty. Check its filter or selection, or choose another layer."
        raise InputError("empty layer", template)
    crs = require_crs(geometry.crs, "roads")
    ids = road_ids(table, options.road_id)
    options = replace(options, preset=preset, oneway=oneway_option(options.oneway, table))

    progress(0.5, "Checking roads")
    shapes = outlines(geometry.to_numpy()) if preset == OSM else geometry.to_numpy()
    lines = read_lines(shapes, RowNotes(report, ids))
    check_degrees(lines.xy, crs, "roads")
    notes = RowNotes(report, ids, mask_of(lines.row, len(table)))
    tags = Tags(table)
    row: Ints = np.arange(len(table))  # in the user's layer, for each row of `table`
    if preset == OVERTURE:
        ways, lines, row = as_ways(table, lines, metres_along(lines, crs), vehicle, notes, progress.part(0.5, 0.7))
        tags, table, notes = Tags(ways), table.iloc[row], _StretchNotes(report, ids[row], row=row)
    edges = Column.of(table[DIRECTION]) if source.is_directed else None
    if preset is None:
        mention_unused(table, options, source.is_directed, report)
        if vehicle.name != "car":
            report.note(
                "speed", "Without a preset, `vehicle={name!r}` changes no road's speed or access", name=vehicle.name
            )
        attributes = plain_attributes(table, options, offroad_kmh, edges, notes)
    else:
        lengths_m = np.zeros(len(table))
        np.add.at(lengths_m, lines.row, np.diff(metres_along(lines, crs)[lines.end_points])[:, 0])
        attributes = preset_attributes(table, tags, options, vehicle, offroad_kmh, edges, lengths_m, notes)
    lines = lines.select(attributes.is_open[lines.row])
    if not len(lines.row):
        template = "Every road is closed or was skipped. Check the speeds and the other options.\n{report}"
        raise InputError("no open road", template, report=report)

    progress(0.7, "Projecting roads")
    frame, local = choose_frame(lines.xy, crs, options.crs, report)
    lines = replace(lines, xy=local).without_repeats()  # points a few bits apart can become one
    barred = np.zeros(len(lines.row), dtype=bool)
    if preset == OSM:
        attributes = _with_crossings(
            attributes, as_alpha(crossing_speeds(tags, attributes.timed, lines, notes), offroad_kmh)
        )
        nodes = source.nodes if source.nodes is not None else tagged_nodes(table, report, progress.part(0.8, 1))
        if nodes is not None and len(nodes):
            node_notes = RowNotes(report, nodes.index)
            lines, barred = cut_at_barriers(lines, attributes.ridden[lines.row], nodes, frame, vehicle, node_notes)
    return _roads(lines, attributes, barred, row), ids, frame


def _with_crossings(attributes: Attributes, alpha: Any) -> Attributes:
    """With `alpha`, where it is not NaN, for all who may use the row."""
    riding, walking = (
        np.where(np.isnan(alpha) | np.isinf(old), old, alpha) for old in (attributes.alpha, attributes.walk_alpha)
    )
    return replace(attributes, alpha=riding, walk_alpha=walking)


def _roads(lines: Lines, attributes: Attributes, barred: Bools, row: Ints) -> Roads:
    """A line whose two directions differ in speed becomes two one-way lines, of which the first is walked."""
    walk_alpha, access = attributes.walk_alpha[lines.row], attributes.access[lines.row]
    forward, backward = np.where(barred, walk_alpha, attributes.alpha[:, lines.row])
    is_split = np.isfinite(forward) & np.isfinite(backward) & (forward != backward)
    roads = Roads(
        xy=lines.xy,
        offsets=lines.offsets,
        alpha=np.where(np.isfinite(forward), forward, backward),
        forward=np.isfinite(forward),
        backward=np.isfinite(backward) & ~is_split,
        anywhere=access == ANYWHERE,
        open_ends=open_ends(replace(lines, row=row[lines.row]), access),
        row=row[lines.row],
        walk_alpha=walk_alpha,
        ridden=attributes.ridden[lines.row] & ~barred,
    )
    if not is_split.any() and not barred.any():
        return roads
    returning = replace(
        roads, alpha=backward, forward=~is_split, backward=is_split, walk_alpha=np.full(len(backward), np.inf)
    )
    roads = roads.take(np.flatnonzero(np.isfinite(roads.alpha))).and_then(returning.take(np.flatnonzero(is_split)))
    return roads.take(np.argsort(roads.row, kind="stable"))
