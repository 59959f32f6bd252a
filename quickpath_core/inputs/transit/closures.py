"""What closures do to lines. A closed area cuts a line as it cuts a road, and the pieces keep their times."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...arrays.idioms import run_starts
from ...arrays.types import Bools, Geometries, Ints
from ...geometry.vectors import norm
from ...geometry.walking import GRAZE
from ...model import Scene
from ...model.transit import NO_SHAPE, Transit
from ..columns import listing
from ..shapes import mask_of
from .parts import take_stretches

BESIDE_M = 15  # a line that comes this close to a closed road may run on it


def after_closures(transit: Transit, scene: Scene) -> Transit:
    """Cut the lines in closed areas, and warn of lines that pass a closed road."""
    if not len(scene.closures) and not scene.provenance.closed_roads:
        return transit
    runs = transit.runs
    run = np.arange(len(runs.line)).repeat(np.diff(runs.offsets) - 1)
    start = np.arange(len(run)) + run  # of each hop, which leads from one call to the next
    ways, way = _ways(transit, run, start)
    tree = shapely.STRtree(ways)
    cores = shapely.buffer(scene.closures, -GRAZE, join_style="mitre")
    is_closed = mask_of(tree.query(cores, predicate="intersects")[1], len(ways))[way]

    def lines_of(hops: Bools) -> str:
        return listing(dict.fromkeys(transit.line_names[line] for line in np.unique(runs.line[run[hops]])), 5)

    closed_roads = scene.closed_lines.linestrings()
    closed_roads = np.delete(closed_roads, shapely.STRtree(closed_roads).query(cores, predicate="intersects")[1])
    is_beside = mask_of(tree.query(shapely.buffer(closed_roads, BESIDE_M), predicate="intersects")[1], len(ways))[way]
    if (is_beside & ~is_closed).any():
        template = (
            "Public transport passes a closed road, and still runs there: {lines}. To cut a line, put an area of "
            "`closures` on it"
        )
        scene.report.note("closures", template, warning=True, lines=lines_of(is_beside & ~is_closed))
    if not is_closed.any():
        return transit
    template = "Closed areas cut these lines, which still run on each side: {lines}"
    scene.report.note("closures", template, lines=lines_of(is_closed))

    # A closed stretch stays as a run that takes nobody, so that a closure never turns a timetable into headways.
    first = np.flatnonzero(run_starts(run) | run_starts(is_closed))
    sizes = np.diff(first, append=len(run)) + 1
    cut = take_stretches(transit, run[first], start[first], sizes)
    is_open = ~is_closed[first].repeat(sizes)
    calls = replace(cut.calls, pickup=cut.calls.pickup & is_open, drop_off=cut.calls.drop_off & is_open)
    return replace(cut, calls=calls)


def _ways(transit: Transit, run: Ints, start: Ints) -> tuple[Geometries, Ints]:
    """Return the distinct lines that the hops follow, and the position of each hop's line among them."""
    calls = transit.calls
    shapes = transit.shapes
    hops = pd.DataFrame(
        {
            "shape": transit.runs.shape[run],
            "from_stop": calls.stop[start],
            "to_stop": calls.stop[start + 1],
            "from_m": calls.along_m[start],
            "to_m": calls.along_m[start + 1],
        }
    )
    lines = np.split(shapes.xy, shapes.offsets[1:-1])
    along = [np.append(0, norm(np.diff(line, axis=0)).cumsum()) for line in lines]
    ways = []
    for shape, from_stop, to_stop, from_m, to_m in hops.drop_duplicates().itertuples(index=False):
        xy = transit.stops.xy[[from_stop, to_stop]]
        if shape != NO_SHAPE:
            metres = along[shape]
            passed = np.concatenate([[from_m], metres[(metres > from_m) & (metres < to_m)], [to_m]])
            xy = np.column_stack([np.interp(passed, metres, axis) for axis in lines[shape].T])
        ways.append(shapely.LineString(xy))
    return np.array(ways, dtype=object), hops.groupby(list(hops), sort=False).ngroup().to_numpy()
