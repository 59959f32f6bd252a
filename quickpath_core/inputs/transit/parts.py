"""Choosing runs from a `Transit`, and joining several into one. A part on the way may have no run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...arrays.idioms import ranges
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...model.transit import NO_SHAPE, Runs, Shapes, Stops, Transfers, Transit


def shapes_of(lines: Iterable[Floats]) -> Shapes:
    """Pack some polylines."""
    lines = list(lines)
    return Shapes(np.concatenate([np.empty((0, 2)), *lines]), _offsets([len(line) for line in lines]))


def take_runs(transit: Transit, runs: Ints, later_s: Floats | None = None) -> Transit:
    """Return the runs at some positions, which may repeat. Each is made `later_s` later."""
    sizes = np.diff(transit.runs.offsets)[runs]
    taken = take_stretches(transit, runs, transit.runs.offsets[runs], sizes)
    if later_s is None:
        return taken
    calls = taken.calls
    shift_s = later_s.repeat(sizes)
    return replace(taken, calls=replace(calls, arrive_s=calls.arrive_s + shift_s, depart_s=calls.depart_s + shift_s))


def take_stretches(transit: Transit, runs: Ints, first_call: Ints, sizes: Ints) -> Transit:
    """Return a run for each stretch of `sizes` calls of one of the `runs`."""
    old = transit.runs
    new = Runs(_offsets(sizes), old.line[runs], old.headway_s[runs], old.shape[runs])
    return replace(transit, runs=new, calls=select(transit.calls, ranges(first_call, sizes)))


def without_unused(transit: Transit) -> Transit:
    """Drop the stops and the lines that no run serves."""
    stops = transit.stops
    served = np.flatnonzero(np.bincount(transit.calls.stop))
    number = np.full(len(stops.xy), -1)
    number[served] = np.arange(len(served))
    rules = transit.transfers
    rules = Transfers(number[rules.from_stop], number[rules.to_stop], rules.least_s)
    lines, line = np.unique(transit.runs.line, return_inverse=True)
    return replace(
        transit,
        stops=Stops(stops.xy[served], stops.usable[served], tuple(stops.names[stop] for stop in served)),
        line_names=tuple(transit.line_names[each] for each in lines),
        runs=replace(transit.runs, line=line),
        calls=replace(transit.calls, stop=number[transit.calls.stop]),
        transfers=select(rules, np.flatnonzero((rules.from_stop >= 0) & (rules.to_stop >= 0))),
    )


def joined(parts: Sequence[Transit]) -> Transit:
    """Return the stops, lines and runs of all the parts, one part after the other."""
    if len(parts) == 1:
        return parts[0]
    first_stop = _offsets([len(part.stops.xy) for part in parts])
    first_line = _offsets([len(part.line_names) for part in parts])
    first_shape = _offsets([len(part.shapes.offsets) - 1 for part in parts])
    lines = []
    shapes = []
    calls = []
    transfers = []
    for part, stop, line, shape in zip(parts, first_stop, first_line, first_shape, strict=False):
        lines.append(part.runs.line + line)
        shapes.append(np.where(part.runs.shape == NO_SHAPE, NO_SHAPE, part.runs.shape + shape))
        calls.append(replace(part.calls, stop=part.calls.stop + stop))
        rules = part.transfers
        transfers.append(Transfers(rules.from_stop + stop, rules.to_stop + stop, rules.least_s))
    return Transit(
        stops=Stops(
            np.concatenate([part.stops.xy for part in parts]),
            np.concatenate([part.stops.usable for part in parts]),
            tuple(name for part in parts for name in part.stops.names),
        ),
        line_names=tuple(name for part in parts for name in part.line_names),
        runs=Runs(
            _offsets(np.concatenate([np.diff(part.runs.offsets) for part in parts])),
            np.concatenate(lines),
            np.concatenate([part.runs.headway_s for part in parts]),
            np.concatenate(shapes),
        ),
        calls=stack(calls),
        shapes=Shapes(
            np.concatenate([part.shapes.xy for part in parts]),
            _offsets(np.concatenate([np.diff(part.shapes.offsets) for part in parts])),
        ),
        transfers=stack(transfers),
    )


def _offsets(sizes: Sequence[int] | Ints) -> Ints:
    return np.append(0, np.cumsum(sizes, dtype=np.int64))
