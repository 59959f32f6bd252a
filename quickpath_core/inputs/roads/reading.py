"""From a road layer and the options to clean lines in local metres."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from ...arrays.types import Bools, Geometries, Ints
from ...errors import InputError
from ...model import Roads
from ...model.frame import Frame
from ...model.scene import RoadFacts, Tuning, row_names
from ...options import Options
from ...report import Report
from ...runtime.progress import Progress
from ..columns import Column, RowNotes, match_name
from ..crs.choice import check_degrees, choose_frame, require_crs
from ..files.osm import outlines
from ..files.osm_roads import tagged_nodes
from ..places import active_geometry
from ..shapes import mask_of
from .access import ANYWHERE, open_ends
from .attributes import Attributes, plain_attributes, preset_attributes
from .graphs import DIRECTION
from .levels import Levels, read_levels
from .lines import Lines, metres_along, metres_of_rows, read_lines
from .osm.barriers import cut_at_barriers
from .osm.classes import CLASS_SPEEDS
from .osm.ferries import crossing_speeds
from .osm.tags import Tags
from .osm.vehicles import vehicle_named
from .overture.segments import as_ways
from .presets import OSM, OVERTURE, fitting_preset, mention_unused, preset_named
from .tables import oneway_option, road_ids, road_table
from .traffic.settings import road_settings
from .traffic.slowing import NOT_DENSE, in_traffic, with_speed_factor
from .weights import as_alpha


@dataclass(frozen=True)
class _StretchNotes(RowNotes):
    """Notes on stretches of rows, which count and name the rows."""

    row: Any = None  # the row of each stretch

    def note(self, kind: str, rows: Bools, template: str, /, *, warning: bool = False, **values: Any) -> None:
        found = np.flatnonzero(self.select(rows))
        firsts = found[np.unique(self.row[found], return_index=True)[1]]
        super().note(kind, mask_of(firsts, len(rows)), template, warning=warning, **values)


@dataclass(frozen=True)
class RoadLayer:
    """What was read of the roads."""

    roads: Roads  # those that are open
    ids: pd.Index  # of all the layer's rows
    frame: Frame  # the plane that was chosen for them
    facts: RoadFacts
    tuning: Tuning
    drawn: Lines  # the lines of all the rows, in the layer's CRS
    levels: Levels
    table: pd.DataFrame  # the rows themselves

    def unused_lines(self) -> Geometries:
        """The lines of the rows that are not open, such as those of speed 0, in local metres."""
        unused = self.drawn.select(~np.isin(self.drawn.row, self.roads.row))
        local = replace(unused, xy=self.frame.to_local(unused.xy))
        placed = local.select(~np.isin(np.arange(len(local.row)), local.line_of_point[~np.isfinite(local.xy).all(1)]))
        return placed.linestrings()


def read_roads(
    roads: Any,
    options: Options,
    offroad_kmh: float,
    report: Report,
    progress: Progress,
    frame: Frame | None = None,
    settings_of: Callable[[Lines], Ints] | None = None,
) -> RoadLayer:
    """Read a layer, a file or a graph. Planned roads take their `frame` and their settings from the other roads."""
    preset = preset_named(options.preset)
    vehicle = vehicle_named(options.vehicle)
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
    drawn = lines
    check_degrees(lines.xy, crs, "roads")
    notes = RowNotes(report, ids, mask_of(lines.row, len(table)))
    tags = Tags(table)
    levels = read_levels(tags, shapes, options, notes)
    if preset is None and options.level is None and fitting_preset(table):
        levels = replace(levels, shared_vertices_meet=True)
    row: Ints = np.arange(len(table))  # in the user's layer, for each row of `table`
    if preset == OVERTURE:
        ways, lines, row = as_ways(table, lines, metres_along(lines, crs), vehicle, notes, progress.part(0.5, 0.7))
        tags = Tags(ways)
        table = table.iloc[row]
        notes = _StretchNotes(report, ids[row], row=row)
    edges = Column.of(table[DIRECTION]) if source.is_directed else None
    if preset is None:
        mention_unused(table, options, source.is_directed, report)
        if vehicle.name != "car":
            report.note(
                "speed", "Without a preset, `vehicle={name!r}` changes no road's speed or access", name=vehicle.name
            )
        attributes = plain_attributes(table, options, offroad_kmh, edges, notes)
    else:
        lengths_m = partial(metres_of_rows, lines, crs, len(table))
        attributes = preset_attributes(table, tags, options, vehicle, offroad_kmh, edges, lengths_m, notes)
    lines = lines.select(attributes.is_open[lines.row])
    if not len(lines.row):
        template = "Every road is closed or was skipped. Check the speeds and the other options.\n{report}"
        raise InputError("no open road", template, report=report)

    progress(0.7, "Projecting roads")
    if frame is None:
        frame, local = choose_frame(lines.xy, crs, options.crs, report)
    else:
        local = frame.to_local(lines.xy, crs)
    lines = replace(lines, xy=local).without_repeats()  # points a few bits apart can become one
    if preset == OSM:
        timed = attributes.carried & attributes.is_open & ~attributes.has_own_speed
        attributes = _with_crossings(attributes, as_alpha(crossing_speeds(tags, timed, lines, notes), offroad_kmh))

    is_dense = ~attributes.kind.isin(NOT_DENSE) & (attributes.ridden | attributes.kind.isin(CLASS_SPEEDS))
    setting = road_settings(lines, is_dense, ~attributes.carried, options.setting)
    if settings_of is not None and options.setting is None:
        setting[lines.row] = settings_of(lines)
    attributes, tuning = in_traffic(attributes, setting, options, vehicle, offroad_kmh, notes)
    unscaled = attributes
    attributes, factor = with_speed_factor(unscaled, table, options.speed_factor, notes)

    barred = np.zeros(len(lines.row), dtype=bool)
    if preset == OSM:
        nodes = source.nodes if source.nodes is not None else tagged_nodes(table, report, progress.part(0.8, 1))
        if nodes is not None and len(nodes):
            node_notes = RowNotes(report, nodes.index)
            lines, barred = cut_at_barriers(lines, attributes.ridden[lines.row], nodes, frame, vehicle, node_notes)
    found = _roads(lines, attributes, barred, row)
    facts = _facts(RoadFacts.of(found, len(ids), offroad_kmh), unscaled, setting, row, offroad_kmh)
    facts = replace(facts, level=levels.level, names=_names(source.table))
    return RoadLayer(found, ids, frame, facts, replace(tuning, speed_factor=factor), drawn, levels, source.table)


def _names(table: pd.DataFrame) -> tuple[str, ...]:
    """Each row's name, or else its number, such as RN2. The result is empty if no row has either."""
    numbers = table[[column]].set_axis(["name"], axis=1) if (column := match_name("ref", table.columns)) else None
    pairs = zip_longest(row_names(table), row_names(numbers), fillvalue="")
    names = tuple(name or number for name, number in pairs)
    return names if any(names) else ()


def _facts(known: RoadFacts, attributes: Attributes, setting: Ints, row: Ints, offroad_kmh: float) -> RoadFacts:
    """A row that was cut into stretches takes after one of them."""
    which, classes = pd.factorize(np.array(["", *attributes.classes.codes], dtype=object))
    road_class = known.road_class.copy()
    by_row = known.setting.copy()
    mode = known.mode.copy()
    road_class[row] = which[1:][attributes.classes.which]
    by_row[row[setting >= 0]] = setting[setting >= 0]
    mode[row] = attributes.mode
    kmh = np.zeros_like(known.kmh)
    kmh[row[attributes.ridden]] = as_alpha(attributes.alpha.min(axis=0), offroad_kmh)[attributes.ridden]
    return replace(known, kmh=kmh, classes=tuple(classes), road_class=road_class, setting=by_row, mode=mode)


def _with_crossings(attributes: Attributes, alpha: Any) -> Attributes:
    """Give the ferries' `alpha` to everyone who may use the row, except where it is NaN."""
    riding, walking = (
        np.where(np.isnan(alpha) | np.isinf(old), old, alpha) for old in (attributes.alpha, attributes.walk_alpha)
    )
    return replace(attributes, alpha=riding, walk_alpha=walking)


def _roads(lines: Lines, attributes: Attributes, barred: Bools, row: Ints) -> Roads:
    """A line whose two directions differ in speed becomes two one-way lines, of which the first is walked."""
    walk_alpha = attributes.walk_alpha[lines.row]
    access = attributes.access[lines.row]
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
        carried=attributes.carried[lines.row],
    )
    if not is_split.any() and np.isfinite(roads.alpha).all():
        return roads
    walked_back = np.where(roads.carried, walk_alpha, np.inf)
    returning = replace(roads, alpha=backward, forward=~is_split, backward=is_split, walk_alpha=walked_back)
    roads = roads.take(np.flatnonzero(np.isfinite(roads.alpha))).and_then(returning.take(np.flatnonzero(is_split)))
    return roads.take(np.argsort(roads.row, kind="stable"))
