"""Builds the ferries' waits into the roads, in the way that `model/ferries.py` describes."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ...arrays.types import Floats
from ...geometry.vectors import norm
from ...model import Roads, Scene
from ...model.ferries import LINK_M, ports_of
from ...words.messages import Rows


def with_links(scene: Scene) -> Scene:
    """Return the scene in which one waits before boarding each ferry that has a wait."""
    ferries = scene.ferries
    roads = scene.roads
    waits = np.isin(roads.row, ferries.row[ferries.wait_minutes > 0])
    if not waits.any():
        return scene
    ports = ports_of(roads, ferries)
    lines = _closed_between_ends(scene, roads.take(np.flatnonzero(waits)))
    position = ferries.row.searchsorted(lines.row)
    line_of_point = np.arange(len(lines.row)).repeat(np.diff(lines.offsets))
    ferry_of_point = ferries.ferry[position][line_of_point]

    moved = lines.xy.copy()
    ferries_at = Counter[tuple[float, ...]]()
    for ferry in np.unique(ferry_of_point).tolist():
        own = np.flatnonzero(ferry_of_point == ferry)
        for port in ports[ferry]:
            points = own[(lines.xy[own] == port).all(axis=1)]
            # Ferries that leave a port on the same course must not meet where their links end.
            ferries_at[tuple(port)] += 1
            moved[points] = port + _course(lines, points[0]) * LINK_M * ferries_at[tuple(port)]

    wait_m = ferries.wait_minutes[position] * scene.metres_per_minute
    afloat = replace(lines, xy=moved, open_ends=np.zeros_like(lines.open_ends))
    others = roads.without(np.flatnonzero(waits))
    return replace(scene, roads=others.and_then(afloat).and_then(_links(lines, moved, wait_m)))


def _closed_between_ends(scene: Scene, lines: Roads) -> Roads:
    """Give the ferries the access `ends`, since a ferry that is joined anywhere has no place for its wait."""
    if lines.anywhere.any():
        rows = Rows.of(scene.road_ids[np.unique(lines.row[lines.anywhere])])
        scene.report.note("ferries", "Ferries with a wait are joined and left only at their ports", rows=rows)
    return replace(lines, anywhere=np.zeros_like(lines.anywhere), open_ends=lines.open_ends | lines.anywhere[:, None])


def _course(lines: Roads, point: int) -> Floats:
    """Return the unit vector from a point of a line towards the next point, or at its end towards the one before."""
    neighbour = point - 1 if point + 1 in lines.offsets else point + 1
    step = lines.xy[neighbour] - lines.xy[point]
    return step / np.hypot(*step)


def _links(lines: Roads, moved: Floats, wait_m: Floats) -> Roads:
    """Return the links of each line at each of its ports. `wait_m` is each line's wait as metres of walking."""
    point = np.flatnonzero((moved != lines.xy).any(axis=1))
    line = lines.offsets.searchsorted(point, side="right") - 1
    is_open = np.zeros(len(lines.xy), dtype=bool)
    is_open[lines.end_points[lines.open_ends]] = True
    yes = np.ones(len(point), dtype=bool)
    ashore = replace(
        lines.take(line),
        xy=np.stack([lines.xy[point], moved[point]], axis=1).reshape(-1, 2),
        offsets=2 * np.arange(len(point) + 1, dtype=np.int64),
        forward=~yes,
        backward=yes,
        open_ends=np.column_stack([is_open[point], ~yes]),
    )
    wait_alpha = wait_m[line] / norm(moved[point] - lines.xy[point])
    aboard = replace(
        ashore, alpha=ashore.alpha + wait_alpha, walk_alpha=ashore.walk_alpha + wait_alpha, forward=yes, backward=~yes
    )
    return ashore.and_then(aboard)
