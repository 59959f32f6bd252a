"""The shapes of a feed's trips, and where along its shape each call lies. Shapes change no time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....arrays.idioms import offsets_of
from ....arrays.types import Floats
from ....geometry.vectors import norm
from ....model.frame import Frame
from ....model.transit import NO_SHAPE, Transit
from ..parts import shapes_of
from .files import FeedFiles
from .stops import read_degrees

FARTHEST_STOP_M = 300  # a shape that misses one of a trip's stops by more than this is not the way of that trip
MOST_PAIRS = 5_000_000  # of a stop and a segment, to bound the memory for one trip


def with_shapes(transit: Transit, shape_ids: NDArray[np.object_], files: FeedFiles, frame: Frame) -> Transit:
    """Give each run the shape that `shape_ids` names for it, if that shape passes the run's stops."""
    drawn = _read_shapes(files, pd.Index(pd.unique(shape_ids[shape_ids != ""]), dtype=object), frame)
    offsets = transit.runs.offsets
    shape = np.full(len(shape_ids), NO_SHAPE)
    along_m = np.zeros(offsets[-1])
    number = {shape_id: position for position, shape_id in enumerate(drawn)}
    placed: dict[tuple[str, bytes], Floats | None] = {}  # most runs share their shape and their stops with others
    for run, shape_id in enumerate(shape_ids):
        if shape_id not in drawn:
            continue
        calls = slice(offsets[run], offsets[run + 1])
        stops = transit.calls.stop[calls]
        pattern = (shape_id, stops.tobytes())
        if pattern not in placed:
            placed[pattern] = place_along(drawn[shape_id], transit.stops.xy[stops])
        if placed[pattern] is not None:
            shape[run] = number[shape_id]
            along_m[calls] = placed[pattern]
    runs = replace(transit.runs, shape=shape)
    return replace(transit, runs=runs, calls=replace(transit.calls, along_m=along_m), shapes=shapes_of(drawn.values()))


def _read_shapes(files: FeedFiles, ids: pd.Index, frame: Frame) -> dict[str, Floats]:
    """Read the points of each of these shapes that can be drawn."""
    table = files.table("shapes.txt", ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"])
    table = table.take(table.positions("shape_id", ids) >= 0)
    shape = table.positions("shape_id", ids)
    order = np.lexsort((table.numbers("shape_pt_sequence"), shape))
    xy = frame.to_local(read_degrees(table, "shape_pt_lon", "shape_pt_lat")[order], "EPSG:4326")
    lines = np.split(xy, offsets_of(shape[order], len(ids))[1:-1])
    return {id_: line for id_, line in zip(ids, lines, strict=False) if len(line) > 1 and np.isfinite(line).all()}


def place_along(line: Floats, stops: Floats) -> Floats | None:
    """Return the metres along a line of each stop, in the stops' order, or None if the line does not pass them.

    The nearest point would be wrong on a loop, or on a street that is taken twice. So dynamic programming chooses the
    segments that are in order and have the least sum of distances.

    >>> out_and_back = np.array([[0.0, 0], [900, 0], [0, 0]])
    >>> place_along(out_and_back, np.array([[100.0, 5], [900, 5], [100, 5]])).tolist()
    [100.0, 900.0, 1700.0]
    """
    if len(line) * len(stops) > MOST_PAIRS:
        return None
    step = np.diff(line, axis=0)
    length = norm(step)
    east = stops[:, :1] - line[:-1, 0]
    north = stops[:, 1:] - line[:-1, 1]
    share = ((east * step[:, 0] + north * step[:, 1]) / np.maximum(length**2, 1e-12)).clip(0, 1)
    distance = np.hypot(east - share * step[:, 0], north - share * step[:, 1])
    along = length.cumsum() - (1 - share) * length

    total = distance.copy()  # the least sum up to each stop, with that stop on each segment
    backwards = np.maximum(along[:-1] - along[1:], 0)  # what it costs to put two stops in a row on one segment
    for stop in range(1, len(stops)):
        from_earlier = np.append(np.inf, np.minimum.accumulate(total[stop - 1])[:-1])
        total[stop] += np.minimum(from_earlier, total[stop - 1] + backwards[stop - 1])
    segments = [int(total[-1].argmin())]
    for stop in reversed(range(len(stops) - 1)):
        options = total[stop, : segments[-1] + 1]
        options[-1] += backwards[stop, segments[-1]]
        segments.append(int(options.argmin()))
    chosen = (np.arange(len(stops)), segments[::-1])
    found = along[chosen]
    in_order = np.maximum.accumulate(found)
    return in_order if (distance[chosen] + in_order - found).max() <= FARTHEST_STOP_M else None
