"""The walks that no screen hides, found at a cost that follows what each start can see.

An obstacle's edge is a screen in every direction. So is a two-way road for the walks that cross it at less than the
angle arccos α, since following the road for a little way would be quicker. Each start sends out its view, one quarter
of the compass at a time, across the columns of `columns.py`. Where there are no obstacles, a view also ends at its
horizon, which `horizons.py` finds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...arrays.idioms import expand, rows, run_starts
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...geometry.grid import SegmentGrid
from ...geometry.vectors import heading, norm
from ...geometry.walking import SLACK
from ...runtime.progress import Progress
from .candidates import WalkFinder, Walks
from .columns import OBSTACLE, SHORTEST, TICKS, Columns, Intervals, Pieces, Sighted, holds, ticks
from .compiled import COLUMNS, loops_for
from .layer import Layer
from .leaf import Pairs
from .upper_bounds import NEVER

EDGES_PER_COLUMN = 5  # a column is as wide as so many screens are long
MOST_COLUMNS = 1000
WIDEST_VIEW = 0.2  # radians; a wider view is split, so that each part has a horizon of its own
BEAM_MARGIN = 4 * SLACK / SHORTEST  # radians; a beam's slack can turn the shortest walk by a quarter of this


@dataclass(frozen=True)
class Views:
    """Ranges of directions in radians, each under π wide. A start, a beam or a screen may own several."""

    owner: Ints
    first: Floats
    width: Floats

    @classmethod
    def all_round(cls, count: int) -> Views:
        """Return views in every direction, for starts that have no fan."""
        start, quarter = np.divmod(np.arange(4 * count), 4)
        return cls(start, (quarter - 0.5) * np.pi / 2, np.full(len(start), np.pi / 2))

    def split(self, widest: float) -> Views:
        """Return the views in even parts that are at most so wide."""
        parts = (self.width / widest).astype(np.intp) + 1
        view, part = expand(np.zeros_like(parts), parts)
        width = (self.width / parts)[view]
        return Views(self.owner[view], self.first[view] + part * width, width)

    def within(self, quarter: int) -> Intervals:
        """Return the part of each view that lies in the quarter."""
        middle = self.first + self.width / 2 - quarter * np.pi / 2
        middle -= np.rint(middle / (2 * np.pi)) * (2 * np.pi)
        near = np.flatnonzero(abs(middle) - self.width / 2 < np.pi / 4 + 2 * SLACK)
        first, last = (np.clip(middle[near] + side * (self.width[near] / 2 + SLACK), -1, 1) for side in (-1, 1))
        low = np.maximum(ticks(np.tan(first)), -TICKS)
        high = np.minimum(ticks(np.tan(last)) + 1, TICKS)
        return select(Intervals(self.owner[near].astype(np.int64), low, high), np.flatnonzero(low < high))


@dataclass
class Sight:
    """Finds the clear walks up to `reach` from the points `xy` into a layer's beams, and counts its `work`."""

    layer: Layer
    xy: Floats
    reach: float = np.inf
    work: int = 0

    def walks(self, views: Views, wedge_quarters: int, progress: Progress) -> Iterator[Walks]:
        """Yield the clear walks in at least one batch.

        Wedges are sought in the first `wedge_quarters` quarters: east, north, west, south.

        Two are enough where the starts are the layer's own vertices, since each pair is then found from one side.
        """
        loops = loops_for(COLUMNS, max(len(self.xy), len(self.layer.layout.xy)), progress)
        beams = self.layer.beams
        is_band = beams.item >= beams.wedges
        yield self._short_walks(np.flatnonzero(is_band | (wedge_quarters > 0)))
        into_beams = self._into_beams()
        views, reach = self._with_reach(views)
        numbered = replace(views, owner=np.arange(len(reach)))
        quarters = 4 if is_band.any() else wedge_quarters
        for quarter in range(quarters):
            targets = into_beams.within(quarter)
            targets = select(targets, np.flatnonzero(is_band[targets.owner] | (quarter < wedge_quarters)))
            if not len(targets.owner):
                continue
            fresh = numbered.within(quarter)
            start = views.owner[fresh.owner]
            columns = self._columns(quarter, targets, rows(self.xy, start), reach[fresh.owner])
            sweep = partial(columns.sweep_compiled, loops) if loops else columns.sweep
            for batch in sweep(fresh.low, fresh.high):
                progress((quarter + batch.share_done) / quarters, "Finding the walks that can save time")
                self.work += batch.work
                yield self._clear_walks(batch.sighted, columns, start, quarter)

    def _with_reach(self, views: Views) -> tuple[Views, Floats]:
        """Return the views, split if they have horizons, and the length of the longest walk to seek in each."""
        chords = self.layer.chords
        if chords is None:
            return views, np.full(len(views.owner), float(self.reach))
        views = views.split(WIDEST_VIEW)
        return views, np.minimum(chords.horizons(rows(self.xy, views.owner), views.first, views.width), self.reach)

    @cached_property
    def _targets(self) -> tuple[Floats, Floats]:
        """The two ends of each beam's target. Those of a wedge are the same."""
        ends = self.layer.beams.ends
        return rows(self.layer.layout.xy, ends[:, 0]), rows(self.layer.layout.xy, ends[:, 1])

    @cached_property
    def _roads(self) -> tuple[Floats, Floats, Views]:
        """The two ends of the segments that are screens, and the directions that they hide.

        Next to a pinned vertex, an obstacle may lie between the road and the walk. The ride has no such screens, since
        following one would be a second ride.
        """
        layout = self.layer.layout
        is_walked = self.layer.ride_entrances is None
        is_screen = layout.worth_joining & layout.two_way & ~layout.pinned[layout.ends].any(axis=1) & is_walked
        segment = np.flatnonzero(is_screen)
        critical = np.arccos(layout.alpha[segment]) - 2 * SLACK
        first = heading(rows(layout.direction, segment)) - critical
        hidden = Views(np.tile(np.arange(len(segment)), 2), np.append(first, first + np.pi), np.tile(2 * critical, 2))
        return rows(layout.start, segment), rows(layout.xy, layout.ends[segment, 1]), hidden

    def _into_beams(self) -> Views:
        """Return the directions of the walks into each beam. A band has one from either side of its segment."""
        beams = self.layer.beams
        fans = self.layer.fans
        wedge = np.flatnonzero(beams.item < beams.wedges)
        band = np.flatnonzero(beams.item >= beams.wedges)
        across = heading(beams.planes[band, 0, :2])
        first = np.concatenate([fans.start[beams.item[wedge]] + np.pi, across - np.pi / 2, across + np.pi / 2])
        width = np.append(fans.width[beams.item[wedge]], np.zeros(2 * len(band)))
        return Views(np.concatenate([wedge, band, band]), first - BEAM_MARGIN, width + 2 * BEAM_MARGIN)

    def _columns(self, quarter: int, targets: Intervals, xy: Floats, reach: Floats) -> Columns:
        """Turn everything so that the quarter faces east, and cut it into columns. Each view has `xy` and `reach`."""
        start, end = (_turned(rows(points, targets.owner), quarter) for points in self._targets)
        edge_start, edge_end = (_turned(points, quarter) for points in self.layer.ground.core_edges)
        # An edge that runs more north than east or west has its obstacle on the side of all the starts.
        can_face = edge_end[:, 1] - edge_start[:, 1] < abs(edge_end[:, 0] - edge_start[:, 0]) * (1 + SLACK)
        whole = np.full(can_face.sum(), TICKS, dtype=np.int64)
        road_start, road_end, hidden = self._roads
        roads = hidden.within(quarter)
        screens = stack([Intervals(np.full_like(whole, OBSTACLE), -whole, whole), roads])
        screen_start = np.concatenate([edge_start[can_face], _turned(rows(road_start, roads.owner), quarter)])
        screen_end = np.concatenate([edge_end[can_face], _turned(rows(road_end, roads.owner), quarter)])

        x = np.concatenate([start, end, screen_start, screen_end])[:, 0]
        west = x.min() - 1
        span = x.max() + 1 - west
        usual = float(np.median(norm(screen_end - screen_start))) if len(screen_start) else span
        width = max(EDGES_PER_COLUMN * usual, span / MOST_COLUMNS)
        borders = west + width * np.arange(int(span / width) + 2)
        planes = self.layer.beams.planes.copy()
        planes[:, :, :2] = _turned(planes[:, :, :2].reshape(-1, 2), quarter).reshape(-1, 2, 2)
        return Columns(
            _turned(xy, quarter),
            planes,
            borders,
            Pieces(start, end, targets, borders),
            Pieces(screen_start, screen_end, screens, borders - SHORTEST / 2),
            reach,
        )

    def _short_walks(self, beam: Ints) -> Walks:
        """Return the walks into some beams that are too short to have a direction."""
        start, end = (rows(points, beam) for points in self._targets)
        if not len(beam):
            return self._resolve(self.xy, beam, beam)
        grid = SegmentGrid(start, end, least_cell=1)
        pairs = [np.empty(0, dtype=np.int64)]
        # The two diagonals of a small square touch every cell that the square does.
        for corner in SHORTEST * np.array([[1, 1], [1, -1]]):
            for point, entry in grid.near(self.xy - corner, self.xy + corner):
                pairs.append(point.astype(np.int64) * len(beam) + grid.entries[entry])
        keys = np.sort(np.concatenate(pairs), kind="stable")
        point, found = np.divmod(keys[run_starts(keys)], len(beam))
        inside = holds(rows(self.layer.beams.planes, beam[found]), rows(self.xy, point))
        walks = self._resolve(self.xy, point[inside], beam[found[inside]])
        walks = select(walks, np.flatnonzero(walks.cost < 2 * SHORTEST))
        return select(walks, np.flatnonzero(self.layer.ground.clear(rows(self.xy, walks.start), walks.end_xy)))

    def _resolve(self, xy: Floats, start: Ints, beam: Ints) -> Walks:
        unbounded = np.full(len(start), NEVER)
        pairs = Pairs(start, self.layer.beams.item[beam], unbounded, unbounded)
        return WalkFinder(self.layer, xy, self.reach).resolve(pairs)

    def _clear_walks(self, sighted: Sighted, columns: Columns, view_start: Ints, quarter: int) -> Walks:
        """Return the sighted walks that are clear.

        A walk within its interval is clear up to the column, so only the rest of it is tested.
        """
        start = view_start[sighted.view]
        xy = rows(self.xy, start)
        walks = self._resolve(xy, np.arange(len(xy)), sighted.beam)
        run, rise = _turned(walks.end_xy - rows(xy, walks.start), quarter).T
        tick = ticks(rise / np.maximum(run, SHORTEST / 2))
        within = (run >= SHORTEST / 2) & (tick >= sighted.low[walks.start]) & (tick < sighted.high[walks.start])
        within &= walks.cost <= columns.reach[sighted.view[walks.start]]
        walks = select(walks, np.flatnonzero(within))
        run = run[within]
        xy = rows(xy, walks.start)
        # From a little before the column, since the edges on its very border have not been looked at.
        west = columns.borders[sighted.column[walks.start]]
        share = ((west - _turned(xy, quarter)[:, 0] - SHORTEST) / run).clip(0, 1)
        clear = self.layer.ground.clear(xy + (walks.end_xy - xy) * share[:, None], walks.end_xy)
        return select(replace(walks, start=start[walks.start]), np.flatnonzero(clear))


def _turned(xy: Floats, quarter: int) -> Floats:
    """Turn points clockwise by so many quarters of a turn, with no rounding."""
    x, y = xy.T
    return np.column_stack([(x, y), (y, -x), (-x, -y), (-y, x)][quarter])
