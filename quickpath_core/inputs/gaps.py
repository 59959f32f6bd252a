"""Gaps between drawn roads: the lines by which a ride crosses them, and a warning where it would have to."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ..arrays.idioms import batches, cheapest
from ..arrays.records import select
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..errors import LimitError
from ..geometry.ground import Ground
from ..geometry.vectors import distinct, norm
from ..geometry.walking import TOUCH
from ..model import Roads
from ..model.scene import GAP
from ..report import Report
from ..words.messages import Rows

NEAR_MISS_M = 5.0
MANY_NEAR_MISSES = 0.02  # of the ends of lines; real maps have a few, at bollards and kerbs
LEAD_IN_M = 0.001
GAPS_PER_END = 50
ENDS_AT_ONCE = 2000


@dataclass(frozen=True)
class _Gaps:
    """N gaps, each from the end of a line to the nearest point at which another line can be joined."""

    end: Ints  # 2 × line, and 1 more for its last point
    start: Floats  # (N, 2)
    stop: Floats  # (N, 2)
    is_closed: Bools  # neither side is open to walkers


def join_gaps(roads: Roads, ids: pd.Index, max_gap_m: float, ground: Ground, report: Report) -> Roads:
    """The roads, and a line at the off-road speed across each gap up to `max_gap_m` between those that are ridden."""
    ridden = roads.riding()
    gaps, is_loose = _open_gaps(roads, ground, max(max_gap_m, NEAR_MISS_M), only_loose=max_gap_m == 0)
    width = norm(gaps.stop - gaps.start)
    is_crossed = (width <= max_gap_m + TOUCH) & (max_gap_m > 0)

    nearest = cheapest(gaps.end, width)
    missed = nearest[~is_crossed[nearest] & is_loose[gaps.end[nearest]]]
    if len(missed) >= max(MANY_NEAR_MISSES * len(is_loose), 1):
        template = (
            "Some roads end within {near_miss_m:g} m of another without meeting it, and a ride stops there. "
            "`max_gap_m={width:g}` would join them"
        )
        rows = np.unique(ridden.row[gaps.end[missed] // 2])
        report.note(
            "gaps",
            template,
            rows=Rows.of(ids[rows]),
            warning=True,
            near_miss_m=NEAR_MISS_M,
            width=math.ceil(width[missed].max() * 10 - 1e-06) / 10,
        )
    if not is_crossed.any():
        return roads
    lines = _as_lines(select(gaps, np.flatnonzero(is_crossed)))
    report.note(
        "gaps",
        "A ride crosses {count:,} gaps of up to {max_gap_m:g} m, at the off-road speed",
        count=len(lines.alpha),
        max_gap_m=max_gap_m,
    )
    return roads.and_then(lines)


def gaps_past(roads: Roads, closed: Geometries) -> Ints:
    """The lines across gaps that would carry a ride past one of the `closed` lines, as positions in `roads`.

    Such a gap makes headway along the closed line, and either has an end on that line or passes all of it.
    """
    gaps = np.flatnonzero(roads.row == GAP)
    if not len(gaps) or not len(closed):
        return gaps[:0]
    lines = roads.take(gaps).linestrings()
    gap, near = shapely.STRtree(closed).query(lines, predicate="dwithin", distance=shapely.length(lines))
    ends = shapely.points(roads.xy[roads.end_points[gaps[gap]]])
    headway = abs(np.diff(shapely.line_locate_point(closed[near, None], ends))[:, 0])
    touches = (shapely.distance(closed[near, None], ends) <= LEAD_IN_M).any(axis=1)
    passes = headway >= shapely.length(closed[near]) - LEAD_IN_M
    return np.unique(gaps[gap[(headway > LEAD_IN_M) & (touches | passes)]])


def near_misses(roads: Roads, ground: Ground) -> tuple[Floats, Floats]:
    """The (N, 2) middles and the widths of the small gaps at which a ridden road ends without meeting another."""
    gaps, is_loose = _open_gaps(roads, ground, NEAR_MISS_M, only_loose=True)
    nearest = cheapest(gaps.end, norm(gaps.stop - gaps.start))
    gaps = select(gaps, nearest[is_loose[gaps.end[nearest]]])
    middles, first = np.unique((gaps.start + gaps.stop) / 2, axis=0, return_index=True)
    return middles, norm(gaps.stop - gaps.start)[first]


def _open_gaps(roads: Roads, ground: Ground, reach: float, only_loose: bool) -> tuple[_Gaps, Bools]:
    """The passable gaps among the ridden roads, and the loose ends. A gap on a bridge is passable."""
    gaps, is_loose = _find_gaps(roads.riding(), reach, only_loose)
    gaps = select(gaps, np.flatnonzero(~_barred_ends(roads)[gaps.end]))
    return select(gaps, np.flatnonzero(_is_passable(gaps, ground))), is_loose


def _find_gaps(roads: Roads, reach: float, only_loose: bool) -> tuple[_Gaps, Bools]:
    """The gaps up to `reach`, and which ends of lines meet no other line."""
    end_point = roads.end_points.ravel()
    vertex = distinct(roads.xy)[1]
    is_loose = np.bincount(vertex)[vertex[end_point]] == 1
    is_free = roads.anywhere.repeat(2)
    is_open = is_free | roads.open_ends.ravel()
    # A restricted line is joined at its ends alone, and not where it runs on into another.
    asked = np.flatnonzero(is_loose if only_loose else is_loose | is_open)
    landings = np.flatnonzero(~is_free & (is_loose | is_open))
    free = np.flatnonzero(roads.anywhere)
    targets = np.concatenate([roads.linestrings()[free], shapely.points(roads.xy[end_point[landings]])])
    target_line = np.concatenate([free, landings // 2])
    target_is_open = np.concatenate([np.ones(len(free), dtype=bool), is_open[landings]])

    points = shapely.points(roads.xy[end_point[asked]])
    tree = shapely.STRtree(targets)
    pairs = [np.empty((2, 0), dtype=np.intp)]
    for some in batches(np.ones(len(asked), dtype=np.int64), ENDS_AT_ONCE):
        pairs.append(
            tree.query(points[some], predicate="dwithin", distance=reach + TOUCH) + np.array([[some.start], [0]])
        )
        if reach > NEAR_MISS_M and pairs[-1].shape[1] > GAPS_PER_END * ENDS_AT_ONCE:
            raise LimitError(
                "too many gaps",
                "`max_gap_m={reach:g}` would join each end of a road to over {gaps_per_end} others. It is meant for "
                "slips in drawing: give a few metres.",
                reach=reach,
                gaps_per_end=GAPS_PER_END,
            )
    point, target = np.concatenate(pairs, axis=1)
    other = asked[point] // 2 != target_line[target]
    point = point[other]
    target = target[other]
    end = asked[point]
    start, stop = (
        shapely.get_coordinates(shapely.shortest_line(points[point], targets[target]))
        .reshape(-1, 2, 2)
        .transpose(1, 0, 2)
    )

    touches = norm(stop - start) <= TOUCH
    # A restricted line that ends on another without a shared vertex does not meet it. Lead it in a little further on.
    unmet = touches & ~is_free[end] & is_loose[end] & (target < len(free))
    along = shapely.line_locate_point(targets[target[unmet]], points[point[unmet]])
    stop[unmet] = shapely.get_coordinates(shapely.line_interpolate_point(targets[target[unmet]], along + LEAD_IN_M))
    is_loose[end[touches & ~unmet]] = False
    gaps = _Gaps(end, start, stop, ~is_open[end] & ~target_is_open[target])
    return select(gaps, np.flatnonzero(norm(stop - start) > TOUCH)), is_loose


def _barred_ends(roads: Roads) -> Bools:
    """The ends of ridden lines where the same road goes on for walkers only, as at a bollard. These are no slips."""
    places = pd.MultiIndex.from_arrays([roads.row.repeat(2), *roads.xy[roads.end_points.ravel()].T])
    is_ridden = roads.ridden.repeat(2)
    return places[is_ridden].isin(places[~is_ridden])


def _is_passable(gaps: _Gaps, ground: Ground) -> Bools:
    if not len(gaps.end):
        return np.empty(0, dtype=bool)
    start_inside = ground.inside(gaps.start)
    stop_inside = ground.inside(gaps.stop)
    passable = start_inside | stop_inside
    outside = np.flatnonzero(~start_inside & ~stop_inside)
    passable[outside] = ground.clear(gaps.start[outside], gaps.stop[outside])
    return passable


def _as_lines(gaps: _Gaps) -> Roads:
    """One two-way line for each gap, though most are found from both sides."""
    ends = np.sort(np.column_stack([gaps.start @ (1, 1j), gaps.stop @ (1, 1j)]), axis=1)
    gaps = select(gaps, np.unique(ends.view(float), axis=0, return_index=True)[1])
    count = len(gaps.end)
    yes = np.ones(count, dtype=bool)
    return Roads(
        xy=np.hstack([gaps.start, gaps.stop]).reshape(-1, 2),
        offsets=2 * np.arange(count + 1, dtype=np.int64),
        alpha=np.ones(count),
        forward=yes,
        backward=yes,
        anywhere=~gaps.is_closed,
        open_ends=np.zeros((count, 2), dtype=bool),
        row=np.full(count, GAP),
        walk_alpha=np.full(count, np.inf),
        ridden=yes,
        carried=~yes,
    )
