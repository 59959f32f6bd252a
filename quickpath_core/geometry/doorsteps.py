"""The straight step between a point on built-up ground and its street. Both solvers start and end a trip with it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays.idioms import members_of, rows, slices
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..model import Roads, Scene
from ..model.built_up import EVERYWHERE, STRETCH_M
from ..runtime.progress import SILENT, Progress
from .ground import Ground
from .streets import joinable_segments
from .vectors import distinct, dot, norm
from .walking import GRAZE, TOUCH

DETOUR_M = 1000.0  # where obstacles are in the way, a step may be this much longer than to the nearest street
FIRST_TRIED = 8  # stretches; each further round tries four times as many
PAIRS_AT_ONCE = 1 << 17
WEST_THEN_SOUTH = np.array([1, 1e-3])  # decides between equally near streets, whatever the order of the roads


@dataclass(frozen=True)
class Doorsteps:
    """Where each of N points gets onto the roads. A point that takes no step, or finds none, stays where it is."""

    xy: Floats  # (N, 2)
    metres: Floats  # (N,) 0 for a point that is not on built-up ground; infinite for one that finds no step

    def take(self, points: slice | Ints) -> Doorsteps:
        """Return the steps of some of the points."""
        return Doorsteps(self.xy[points], self.metres[points])


class DoorstepFinder:
    """Finds the steps in one scene. `ground` has the scene's obstacles, without the built-up ground.

    A point steps where it stepped before any closure. If the closure takes that step away, the point has none.
    """

    def __init__(self, scene: Scene, ground: Ground) -> None:
        self._scene = scene
        self._ground = ground
        self._areas = Ground(scene.built_up.areas)

    def covers(self, xy: Floats) -> Bools:
        """Tell which of the (N, 2) points lie on built-up ground. Its boundary is open, and a point may be NaN."""
        covered = ~np.isnan(xy[:, 0])
        if self._scene.built_up.kind != EVERYWHERE:
            covered[covered] = self._areas.inside(xy[covered])
        return covered

    def steps(self, xy: Floats, progress: Progress = SILENT) -> Doorsteps:
        """Find the steps of (N, 2) points. A point may be NaN, and one inside an obstacle finds no step."""
        metres = np.zeros(len(xy))
        if not self._scene.built_up.exists:
            return Doorsteps(xy, metres)
        on_road = xy.copy()
        for batch in slices(len(xy), PAIRS_AT_ONCE // FIRST_TRIED):
            progress(batch.start / max(len(xy), 1), "Finding the nearest streets")
            point = batch.start + np.flatnonzero(self.covers(xy[batch]))
            metres[point] = np.inf
            point = point[~self._ground.inside(rows(xy, point))]
            start = rows(xy, point)
            end = self._nearest_in_sight(start, progress.part(*[batch.start / max(len(xy), 1)] * 2))
            found = np.flatnonzero(~np.isnan(end[:, 0]))
            found = found[~self._is_closed(start[found], end[found])]
            on_road[point[found]] = end[found]
            metres[point[found]] = norm(end[found] - start[found])
        return Doorsteps(on_road, metres)

    def _nearest_in_sight(self, xy: Floats, progress: Progress) -> Floats:
        """Return the end of each point's step, or NaN. Each round tries more stretches for the unsettled points."""
        total = len(self._scene.built_up.stretches)
        end = np.full(xy.shape, np.nan)
        pending = np.arange(len(xy))
        count = FIRST_TRIED
        while len(pending) and total:
            count = min(count, total)
            is_settled = np.zeros(len(pending), dtype=bool)
            for batch in slices(len(pending), max(PAIRS_AT_ONCE // count, 1)):
                progress(0, "Finding the nearest streets")
                end[pending[batch]], is_settled[batch] = self._among_nearest(rows(xy, pending[batch]), count)
            pending = pending[~is_settled & (count < total)]
            count *= 4
        return end

    def _among_nearest(self, xy: Floats, count: int) -> tuple[Floats, Bools]:
        """Return the best step's end among each point's `count` nearest stretches, and whether no other can beat it."""
        built_up = self._scene.built_up
        to_middle, stretch = built_up.stretch_index.query(xy, count)
        start = xy.repeat(count, axis=0)
        end = _nearest_on(rows(built_up.stretches, stretch.ravel()), start)
        metres = norm(end - start).reshape(-1, count)
        longest = metres.min(axis=1) + DETOUR_M
        metres[metres > longest[:, None]] = np.inf
        best = _shortest(metres, end)
        blocked = np.flatnonzero(~self._ground_before.clear(xy, rows(end, best)))
        if len(blocked):
            others = (blocked[:, None] * count + np.arange(count)).ravel()
            is_clear = self._ground_before.clear(rows(start, others), rows(end, others))
            metres.flat[others[~is_clear]] = np.inf
            best = _shortest(metres, end)
        least = metres.flat[best]
        # No point of a stretch that was not tried is nearer than this.
        untried_m = to_middle.reshape(-1, count)[:, -1] - STRETCH_M / 2
        is_settled = np.minimum(least, longest) + GRAZE < untried_m
        is_settled[blocked] |= self._ground_before.farthest_walk(xy[blocked]) < untried_m[blocked]
        return np.where(np.isfinite(least)[:, None], rows(end, best), np.nan), is_settled

    def _is_closed(self, start: Floats, end: Floats) -> Bools:
        """Tell which steps lead through a closed area, or end on built-up ground where no road is left."""
        scene = self._scene
        is_closed = np.zeros(len(start), dtype=bool)
        if scene.lasting_obstacles is not None:
            is_closed = ~self._ground.clear(start, end)
        if len(scene.closed_lines.row):
            ends = shapely.points(end)
            doubted = np.unique(self._closed_streets.query(ends, predicate="dwithin", distance=GRAZE)[0])
            doubted = doubted[self.covers(end[doubted])]
            still_open = self._streets_left.query(ends[doubted], predicate="dwithin", distance=TOUCH)[0]
            is_closed[np.delete(doubted, still_open)] = True
        return is_closed

    @cached_property
    def _ground_before(self) -> Ground:
        lasting = self._scene.lasting_obstacles
        return self._ground if lasting is None else Ground(lasting)

    @cached_property
    def _closed_streets(self) -> shapely.STRtree:
        return shapely.STRtree(self._scene.closed_lines.linestrings())

    @cached_property
    def _streets_left(self) -> shapely.STRtree:
        """The open roads that touch a line which was closed or cut."""
        roads = self._scene.roads
        near = self._closed_streets.query(roads.linestrings(), predicate="dwithin", distance=GRAZE)[0]
        return shapely.STRtree(_as_geometries(roads.take(np.unique(near))))


def same_points(xy: Floats, others: Floats, asked: Bools) -> tuple[Ints, Ints]:
    """Return the pairs of an asked point and one of the others at the very same place. Nobody steps out and back."""
    point = np.flatnonzero(asked)
    point = point[np.isin(xy[point, 0], others[:, 0])]
    if not len(point):
        return point, point
    place = distinct(np.vstack([others, xy[point]]))[1]
    order = place[: len(others)].argsort(kind="stable")
    own, other = members_of(place[order], place[len(others) :])
    return point[own], order[other]


def _as_geometries(roads: Roads) -> Geometries:
    segments = joinable_segments(roads)
    is_landing = (segments[:, 0] == segments[:, 1]).all(axis=1)
    return np.concatenate([shapely.linestrings(segments[~is_landing]), shapely.points(segments[is_landing, 0])])


def _nearest_on(segments: Floats, xy: Floats) -> Floats:
    """Return the point of each of some (N, 2, 2) segments that is nearest to the point in the same row."""
    start = segments[:, 0]
    step = segments[:, 1] - start
    share = dot(xy - start, step) / np.maximum(dot(step, step), 1e-300)
    return start + step * share.clip(0, 1)[:, None]


def _shortest(metres: Floats, end: Floats) -> Ints:
    """Return the flat position of each row's shortest step. `end` has the steps' ends in the same flat order."""
    is_least = metres <= metres.min(axis=1, keepdims=True) + TOUCH
    rank = np.where(is_least, (end @ WEST_THEN_SOUTH).reshape(metres.shape), np.inf)
    return np.arange(len(metres)) * metres.shape[1] + rank.argmin(axis=1)
