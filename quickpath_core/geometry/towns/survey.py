"""Bounds on the times in a block of built-up ground, from the times at the ends of the streets' stretches."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

import numpy as np
import shapely

from ...arrays.idioms import cheapest, rows, run_starts
from ...arrays.types import Bools, Floats, Ints
from ...model import Scene
from ...model.built_up import STRETCH_M
from ...model.solver import NO_SOURCE
from ...model.tiles import LookUp
from ...runtime.progress import Progress
from ..vectors import distinct, dot, norm
from ..walking import GRAZE


@dataclass(frozen=True)
class TimeRanges:
    """What is known of all the points in each of N blocks, or of those that step to one stretch."""

    least: Floats  # minutes
    most: Floats
    source: Ints  # NO_SOURCE if there may be several, or none


@dataclass(frozen=True)
class _Steps:
    """The steps from the centres of some blocks to the stretches around them, sorted by block."""

    block: Ints
    stretch: Ints
    share: Floats  # of the stretch, at which the step ends
    along: Floats  # (N, 2) from the centre to the step's end
    metres: Floats


class Survey:
    """Bounds the times of one field in round blocks. It looks up each stretch when a block first needs it."""

    def __init__(self, scene: Scene, look_up: LookUp, starts: Floats) -> None:
        """`starts` are the (S, 2) ends of the sources' steps."""
        self._scene = scene
        self._look_up = look_up
        self._stretches = scene.built_up.stretches
        self._minutes = np.full((len(self._stretches), 2), np.nan)
        self._source = np.full(len(self._stretches), NO_SOURCE)
        # The ends of a stretch do not tell of a source or a closure between them.
        closed = scene.closed_lines.linestrings() if len(scene.closed_lines.row) else np.empty(0, dtype=object)
        self._surprises = shapely.STRtree([*shapely.points(starts), *closed])

    def ranges(self, centre: Floats, radius: float, progress: Progress) -> TimeRanges:
        """Bound the times within `radius` of some (N, 2) centres. Nothing is known where an obstacle may bar a step."""
        # A point's step is no longer than one to the centre's nearest stretch, so it ends within this reach.
        reach = self._scene.built_up.stretch_index.query(centre)[0] + 2 * radius
        steps = self._steps_within(centre, reach)
        nearest = cheapest(steps.block, steps.metres)
        rival = np.flatnonzero(_may_be_nearest(steps, nearest[steps.block], radius))
        found = self._by_way_of(steps.stretch[rival], steps.share[rival], steps.metres[rival], radius, progress)
        first = np.flatnonzero(run_starts(steps.block[rival]))
        source = np.maximum.reduceat(found.source, first)
        is_known = self._are_clear(centre, rows(steps.along, nearest), radius)
        is_known[self._surprises.query(shapely.points(centre), predicate="dwithin", distance=reach)[0]] = False
        return TimeRanges(
            least=np.where(is_known, np.minimum.reduceat(found.least, first), 0),
            most=np.where(is_known, np.maximum.reduceat(found.most, first), np.inf),
            source=np.where(is_known & (np.minimum.reduceat(found.source, first) == source), source, NO_SOURCE),
        )

    def _steps_within(self, centre: Floats, reach: Floats) -> _Steps:
        found = self._scene.built_up.stretch_index.query_ball_point(centre, reach + STRETCH_M / 2, return_sorted=False)
        block = np.arange(len(centre)).repeat([len(each) for each in found])
        stretch = np.fromiter(chain.from_iterable(found), dtype=np.intp, count=len(block))
        ends = rows(self._stretches, stretch)
        to_start = ends[:, 0] - rows(centre, block)
        span = ends[:, 1] - ends[:, 0]
        share = (-dot(to_start, span) / np.maximum(dot(span, span), 1e-300)).clip(0, 1)
        along = to_start + span * share[:, None]
        return _Steps(block, stretch, share, along, norm(along))

    def _by_way_of(self, stretch: Ints, share: Floats, metres: Floats, radius: float, progress: Progress) -> TimeRanges:
        """Bound the times of the points that lie within `radius` of a step's start, and step to the same stretch."""
        self._learn(np.unique(stretch[np.isnan(self._minutes[stretch, 0])]), progress)
        at_start, at_end = rows(self._minutes, stretch).T
        length = norm(self._stretches[stretch, 1] - self._stretches[stretch, 0])
        pace = 1 / self._scene.metres_per_minute
        is_reached = np.isfinite(at_start) & np.isfinite(at_end)
        change = np.subtract(at_end, at_start, out=np.zeros(len(stretch)), where=is_reached)
        middle = np.where(is_reached, at_start + change * share, np.minimum(at_start, at_end)) + metres * pace
        # A step's end moves no farther than its start. Between a stretch's ends, the time leaves the straight line by
        # no more than the walk along half the stretch, which is taken to be at half the off-road speed or quicker.
        spread = (
            abs(change) * radius / np.maximum(length, radius) + (radius + length * np.where(is_reached, 1, 2)) * pace
        )
        return TimeRanges(middle - spread, np.where(is_reached, middle + spread, np.inf), self._source[stretch])

    def _learn(self, stretch: Ints, progress: Progress) -> None:
        """Look up the ends of some stretches."""
        if len(stretch):
            xy, point = distinct(self._stretches[stretch].reshape(-1, 2))
            minutes, source = self._look_up(xy, progress)
            self._minutes[stretch] = minutes[point].reshape(-1, 2)
            at_start, at_end = source[point].reshape(-1, 2).T
            self._source[stretch] = np.where(at_start == at_end, at_start, NO_SOURCE)

    def _are_clear(self, centre: Floats, along: Floats, radius: float) -> Bools:
        """Tell which steps pass every obstacle at more than `radius`."""
        is_clear = np.ones(len(centre), dtype=bool)
        obstacles = self._scene.obstacles
        if len(obstacles):
            steps = shapely.STRtree(shapely.linestrings(np.stack([centre, centre + along + GRAZE], axis=1)))
            is_clear[steps.query(obstacles, predicate="dwithin", distance=radius)[1]] = False
        return is_clear


def _may_be_nearest(steps: _Steps, best: Ints, radius: float) -> Bools:
    """Tell which stretches may be as near to some point of their block as that of the step `best` is.

    The distance to a stretch is convex, so it lies above its tangent plane. The distance to the end of the best step
    lies above its own tangent plane by no more than radius² / (2 × the step).
    """
    metres = np.maximum(steps.metres, GRAZE)
    heading = steps.along / metres[:, None]
    gain = radius * norm(heading - rows(heading, best)) + radius**2 / (2 * metres[best])
    return steps.metres - steps.metres[best] <= np.minimum(gain, 2 * radius) + GRAZE
