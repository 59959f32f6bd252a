"""Keeping apart the roads that cross on different levels.

Roads that can be joined anywhere meet wherever they cross. So at an overpass, a short stretch of all but one of the
roads gets the access `none`, and a vertex that the roads share is moved a little for each level.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...arrays.types import Floats, Ints
from ...geometry.ground import Ground
from ...geometry.layout import Mesh, split_lines
from ...geometry.vectors import heading, norm
from ...model import Roads
from ...model.scene import GAP
from ...model.trip import MIXED, WALK
from ...options import Options
from ...report import Report
from ...runtime.progress import SILENT
from ...words.messages import Rows
from .levels import JUNCTIONS, crossings_named
from .lines import Lines
from .reading import RoadLayer

SPAN_M = 25.0  # the most that is not joined on foot, on each side of an overpass
SPAN_SHARE = 0.45  # the most of the way to the next junction that is not joined on foot
SPIRAL_M = 500.0  # a loop up to this length that passes over itself is a ramp, and is not joined on foot
SHIFT_M = 1e-6  # between the vertices of two levels
CLEARANCE_M = 3.0  # lines with heights pass over each other if they are this far apart
LOWEST_M = -500.0  # a lower height stands for "unknown"
OVERSHOOT_M = 2.0  # a line that crosses itself this near its end was drawn too long
FEW_CROSSINGS = 0.2  # as a share of the junctions at shared vertices


def with_overpasses(roads: Roads, layer: RoadLayer, options: Options, trip: str, report: Report) -> Roads:
    """The roads of the layer, which may have gained lines across gaps, without the junctions that are overpasses."""
    levels = layer.levels
    is_ride = trip not in (MIXED, WALK)
    is_asked = any(option is not None for option in (options.preset, options.level, options.crossings))
    if not len(roads.row) or crossings_named(options.crossings) == JUNCTIONS:
        return roads
    is_stated = levels.level.any() or levels.is_noded.any() or levels.heights is not None
    # A traveller who may change roads on foot gains little at an overpass, so mere hints are not followed up.
    if not is_ride and not is_asked and (levels.shared_vertices_meet or not is_stated):
        return roads
    may_warn = is_ride and not levels.is_complete and options.crossings is None
    is_all = may_warn or levels.is_noded.any() or levels.heights is not None
    chosen = np.arange(len(roads.row)) if is_all else _near_levels(roads, levels.level)
    if not len(chosen):
        return roads

    some = roads.take(chosen)
    mesh = split_lines(some, Ground(np.empty(0, dtype=object)), SILENT)[0]
    arms = _arms(some, mesh)
    arms["tier"] = _tiers(arms, mesh, layer)
    is_apart = arms.groupby("vertex")["tier"].transform("max") > 0
    if may_warn:
        _warn_of_crossings(arms[~is_apart], layer.ids, report)
    if not is_apart.any():
        return roads
    raised = arms[arms["tier"] > 0]
    count = raised["vertex"].nunique()
    template = "At {count:,} overpasses, roads cross without meeting"
    if count == 1:
        template = "At 1 overpass, roads cross without meeting"
    rows = Rows.of(layer.ids[np.unique(raised["row"])])
    report.note("levels", template, rows=rows, count=count)
    changed, arm_line = np.unique(raised["line"], return_inverse=True)
    drawn = mesh.drawn[np.isin(np.arange(len(chosen)), changed).repeat(np.diff(some.offsets))]
    result = roads.without(chosen[changed]).and_then(_raise(some.take(changed), drawn, raised.assign(line=arm_line)))
    return result.take(np.argsort(result.row, kind="stable"))


def _near_levels(roads: Roads, level: Floats) -> Ints:
    """The lines that are off the ground or cross themselves, and the lines that those touch."""
    lines = roads.linestrings()
    special = lines[((level[roads.row] != 0) & (roads.row != GAP)) | ~shapely.is_simple(lines)]
    return np.unique(shapely.STRtree(lines).query(special, predicate="dwithin", distance=SHIFT_M)[1])


def _arms(roads: Roads, mesh: Mesh) -> pd.DataFrame:
    """A row for each way in which a line leaves a vertex where lines meet.

    An arm leads from `vertex` towards `neighbour`. It starts `along` its line, and runs with the line if `sense` is 1.
    `ways` counts the vertex's distinct neighbours, and `room` is the distance to the line's next fork or to its end.
    """
    length = norm(mesh.xy[mesh.ends[:, 1]] - mesh.xy[mesh.ends[:, 0]])
    stop = pd.Series(length).groupby(mesh.line).cumsum()
    start = stop.groupby(mesh.line).shift(fill_value=0.0)
    columns = {
        "vertex": mesh.ends.ravel(),
        "neighbour": mesh.ends[:, ::-1].ravel(),
        "line": mesh.line.repeat(2),
        "along": np.column_stack([start, stop]).ravel(),
        "sense": np.tile([1, -1], len(length)),
        "length": stop.groupby(mesh.line).transform("max").to_numpy().repeat(2),
    }
    arms = pd.DataFrame(columns)
    arms["is_end"] = (arms["along"] == 0) | (arms["along"] == arms["length"])
    arms = arms[arms["is_end"] | (np.bincount(mesh.ends.ravel())[mesh.ends.ravel()] > 2)].copy()
    arms["ways"] = arms.groupby("vertex")["neighbour"].transform("nunique")
    arms = arms[arms["is_end"] | (arms["ways"] > 2)].copy()
    # The arms are in order along each line, so each one faces the next or the one before.
    faced = np.arange(len(arms)) + arms["sense"].to_numpy()
    arms["room"] = abs(arms["along"].to_numpy()[faced] - arms["along"])
    arms["is_spiral"] = (arms["vertex"].to_numpy()[faced] == arms["vertex"]) & (arms["room"] <= SPIRAL_M)
    arms["row"] = roads.row[arms["line"]]
    arms["is_free"] = roads.anywhere[arms["line"]]

    line_of_point = np.arange(len(roads.row)).repeat(np.diff(roads.offsets))
    points = pd.MultiIndex.from_arrays([mesh.drawn, line_of_point])
    arms["is_drawn"] = pd.MultiIndex.from_frame(arms[["vertex", "line"]]).isin(points)
    by_vertex = arms.groupby("vertex")
    # One line that passes a vertex of its own has two arms there.
    is_shared = by_vertex["is_end"].transform("any") | (by_vertex["is_drawn"].transform("sum") > 2)
    arms["is_crossing"] = ~is_shared & (arms["ways"] >= 4) & (by_vertex["row"].transform("min") != GAP)
    return arms[arms["row"] != GAP].reset_index(drop=True)


def _tiers(arms: pd.DataFrame, mesh: Mesh, layer: RoadLayer) -> Ints:
    """A number for each arm. Only the arms with the same number meet at a vertex, and those with 0 stay as they are."""
    levels = layer.levels
    row = arms["row"].to_numpy()
    xy = mesh.xy[arms["vertex"]]
    arms = arms.assign(
        heading=heading(mesh.xy[arms["neighbour"]] - xy),
        level=_arm_levels(arms, xy, layer),
        height=_arm_heights(arms, xy, layer) / CLEARANCE_M,
        is_noded=levels.is_noded[row],
        is_inner=np.minimum(arms["along"], arms["length"] - arms["along"]) > OVERSHOOT_M,
    )
    by_vertex = arms.groupby("vertex")
    is_own = (by_vertex["row"].transform("nunique") == 1) & by_vertex["is_inner"].transform("all")
    tier = np.zeros(len(arms), dtype=np.int64)
    is_passing = arms["is_crossing"] & (by_vertex["is_noded"].transform("all") | is_own)
    # A passage is known by its two neighbours, so that the copies of a road stay together.
    passage = arms[is_passing].groupby(["vertex", "line", "along"])["neighbour"].transform("min")
    tier[is_passing] = passage.groupby(arms["vertex"][is_passing]).rank(method="dense") - 1

    may_part = (arms["ways"] > 2) & (arms["is_crossing"] | (not levels.shared_vertices_meet))
    for name in ("height", "level"):
        differs = by_vertex[name].transform("max") - by_vertex[name].transform("min") >= 1
        for _, here in arms[may_part & differs].groupby("vertex"):
            is_stated = name == "level" and levels.at_ends is not None and here["is_end"].all()
            if (found := _by_level(here[name].to_numpy(), here["heading"].to_numpy(), is_stated)).any():
                tier[here.index] = found
    return tier


def _by_level(level: Floats, headings: Floats, is_stated: bool) -> Ints:
    """The tiers of the arms at one vertex, in order of their distance from the ground.

    Unless the levels are stated for this very point, the roads must pass each other: a bridge meets those at its end.
    """
    flat = np.zeros(len(level), dtype=np.int64)
    if np.isnan(level).any():
        return flat
    ordered = np.sort(level)
    floors = ordered[np.diff(ordered, prepend=-np.inf) >= 1]
    floor = np.searchsorted(floors, level, side="right") - 1
    around = floor[np.argsort(headings)]
    passes = (around != np.roll(around, 1)).sum() > len(floors) and np.bincount(floor).min() >= 2
    return abs(floors).argsort().argsort()[floor] if passes or is_stated else flat


def _arm_levels(arms: pd.DataFrame, xy: Floats, layer: RoadLayer) -> Floats:
    """The level of each arm's row, or that of the row's end where the arm starts there and the layer gives one."""
    row = arms["row"].to_numpy()
    level = layer.levels.level[row]
    if layer.levels.at_ends is None:
        return level
    drawn = layer.drawn
    side = (arms["sense"] < 0).to_numpy().astype(int)
    part = np.where(side == 0, np.searchsorted(drawn.row, row), np.searchsorted(drawn.row, row, side="right") - 1)
    is_there = norm(layer.frame.to_local(drawn.xy[drawn.end_points[part, side]]) - xy) < SHIFT_M
    return np.where(arms["is_end"] & is_there, layer.levels.at_ends[row, side], level)


def _arm_heights(arms: pd.DataFrame, xy: Floats, layer: RoadLayer) -> Floats:
    """The height of each arm's line at the vertex. All are NaN unless the heights agree where roads surely meet."""
    unknown = np.full(len(arms), np.nan)
    if layer.levels.heights is None:
        return unknown
    lines = layer.levels.heights[arms["row"]]
    along = shapely.line_locate_point(lines, shapely.points(layer.frame.to_user(xy)))
    found, arm = shapely.get_coordinates(
        shapely.line_interpolate_point(lines, along), include_z=True, return_index=True
    )
    height = unknown.copy()
    height[arm] = np.where(found[:, 2] > LOWEST_M, found[:, 2], np.nan)
    meeting = pd.Series(height)[arms["ways"].isin([2, 3])].groupby(arms["vertex"])
    disagrees = meeting.max() - meeting.min() >= CLEARANCE_M
    return unknown if disagrees.sum() > 0.05 * len(disagrees) else height


def _warn_of_crossings(arms: pd.DataFrame, ids: pd.Index, report: Report) -> None:
    """Warn if a few lines merely cross, in a layer that draws nearly all its junctions with a shared vertex."""
    crossing = arms[arms["is_crossing"]]
    count = crossing["vertex"].nunique()
    junctions = (arms[arms["is_drawn"]].groupby("vertex")["row"].nunique() > 1).sum()
    if junctions >= 2 and 0 < count <= max(FEW_CROSSINGS * junctions, 1):
        template = (
            "At {count:,} places roads cross without a shared vertex, though the other junctions have one. They count "
            "as junctions. If they are bridges, give `crossings='overpasses'` or the column `level`. If they are not, "
            "give `crossings='junctions'`"
        )
        if count == 1:
            template = (
                "At 1 place roads cross without a shared vertex, though the other junctions have one. It counts as a "
                "junction. If it is a bridge, give `crossings='overpasses'` or the column `level`. If it is not, give "
                "`crossings='junctions'`"
            )
        report.note("levels", template, rows=Rows.of(ids[np.unique(crossing["row"])]), warning=True, count=count)


def _raise(roads: Roads, vertex_of_point: Ints, arms: pd.DataFrame) -> Roads:
    """The lines with the first stretch of each arm cut out as a line that is not joined, and its vertex moved."""
    lines = Lines(roads.xy, np.diff(roads.offsets), np.arange(len(roads.row)))
    along = lines.along
    tiers = arms.groupby(["vertex", "line"])["tier"].max()
    tier = tiers.reindex(pd.MultiIndex.from_arrays([vertex_of_point, lines.line_of_point]), fill_value=0)
    lines = replace(lines, xy=lines.xy + SHIFT_M * tier.to_numpy()[:, None])

    arms = arms[arms["is_free"]]
    start = along[roads.offsets[arms["line"]]] + arms["along"].to_numpy()
    reach = np.where(
        arms["is_spiral"] & arms["is_crossing"], arms["room"], np.minimum(SPAN_M, SPAN_SHARE * arms["room"])
    )
    stop = start + arms["sense"].to_numpy() * reach
    pieces, span = lines.cut(along, stop)
    pieces = pieces.without_repeats()  # a cut may fall within rounding of a vertex
    # A piece is in a stretch if more stretches begin before its middle than end there.
    middle = span.mean(axis=1)
    begun = np.searchsorted(np.sort(np.minimum(start, stop)), middle, side="right")
    is_raised = begun > np.searchsorted(np.sort(np.maximum(start, stop)), middle, side="left")
    parents = roads.take(pieces.row)
    return replace(parents, xy=pieces.xy, offsets=pieces.offsets, anywhere=parents.anywhere & ~is_raised)
