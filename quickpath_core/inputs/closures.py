"""Closing roads by their ids, and cutting those in closed areas, such as a flood."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Floats, Geometries
from ..errors import InputError
from ..geometry.walking import GRAZE
from ..model import Roads
from ..model.scene import GAP
from ..report import Report
from ..runtime.progress import Progress
from ..words.messages import Rows
from .columns import listing


def without_closed(roads: Roads, ids: pd.Index, closed: Any, report: Report) -> Roads:
    """The roads less those with one of the ids in `closed`, however each id is spelled: 7, 7.0 or '7'."""
    wanted = [str(each) for each in (closed if pd.api.types.is_list_like(closed) else [closed])]
    if not wanted:
        return roads
    known = pd.Index([_spelled(str(each)) for each in ids])
    if unknown := [each for each in wanted if _spelled(each) not in known]:
        template = (
            "No road has the id {unknown} of `closed_roads`. The ids are those of `road_id`, or else the rows' own "
            "numbers, such as {examples}."
        )
        raise InputError("unknown road", template, unknown=listing(unknown, 5), examples=listing(ids[:3]))
    is_closed = known.isin([_spelled(each) for each in wanted])
    report.note("closures", "Closed roads are neither ridden nor walked", rows=Rows.of(ids[is_closed]))
    return roads.take(np.flatnonzero(~np.append(is_closed, False)[roads.row]))


def _spelled(road_id: str) -> str:
    return road_id.strip().removesuffix(".0")


def cut_roads(roads: Roads, ids: pd.Index, closures: Geometries, report: Report, progress: Progress) -> Roads:
    """What is left of the roads outside the polygons, bridges and tunnels too. One along a boundary stays."""
    cores = shapely.buffer(closures, -GRAZE, join_style="mitre")
    shapely.prepare(cores)
    closure, line = shapely.STRtree(roads.linestrings()).query(cores, predicate="intersects")
    cut = np.unique(line)
    rows = np.setdiff1d(roads.row[cut], GAP)
    if not len(cut):
        report.note("closures", "The closures cut no road; they only block the ground", warning=len(roads.alpha) > 0)
        return roads
    report.note("closures", "Roads in the closures were cut", rows=Rows.of(ids[rows]))

    pieces = []
    parent = []
    for done, number in enumerate(cut):
        progress(done / len(cut), "Cutting the roads in the closures")
        near = closure[line == number]
        left = _outside(roads.xy[roads.offsets[number] : roads.offsets[number + 1]], closures[near], cores[near])
        pieces += left
        parent += [number] * len(left)
    whole = roads.take(np.setdiff1d(np.arange(len(roads.alpha)), cut))
    if not pieces:
        return whole
    parents = roads.take(np.array(parent))
    parts = replace(parents, xy=np.concatenate(pieces), offsets=np.cumsum([0, *map(len, pieces)], dtype=np.int64))
    # A bridge that is cut cannot be left at the cut.
    is_old_end = (parts.xy[parts.end_points] == parents.xy[parents.end_points]).all(axis=2)
    return whole.and_then(replace(parts, open_ends=parents.open_ends & is_old_end))


def _outside(xy: Floats, closures: Geometries, cores: Geometries) -> list[Floats]:
    """The pieces of one line. It goes segment by segment, since an overlay may reorder a line that crosses itself."""
    segments = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    meets = shapely.intersects(cores[:, None], segments)
    pieces: list[list[Floats]] = []
    for number, (start, end) in enumerate(pairwise(xy)):
        spans = [(start, end)]
        if meets[:, number].any():
            spans = _spans(shapely.difference(segments[number], shapely.union_all(closures[meets[:, number]])), start)
        for first, last in spans:
            if pieces and (pieces[-1][-1] == first).all():
                pieces[-1].append(last)
            else:
                pieces.append([first, last])
    return [np.array(piece) for piece in pieces]


def _spans(left: shapely.Geometry, start: Floats) -> list[tuple[Floats, Floats]]:
    """The parts of a straight segment, each by its two ends, in order from `start`."""

    def distance(point: Floats) -> float:
        return float(np.hypot(*(point - start)))

    parts = [
        sorted(shapely.get_coordinates(part), key=distance) for part in shapely.get_parts(left) if part.length > GRAZE
    ]
    return sorted(((points[0], points[-1]) for points in parts), key=lambda span: distance(span[0]))
