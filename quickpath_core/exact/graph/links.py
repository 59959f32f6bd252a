"""Finding every walk between roads and corners that a quickest path can use."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays.idioms import rows, run_starts
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...errors import LimitError
from ...geometry.vectors import norm
from ...geometry.walking import TOUCH
from ...runtime import memory
from ...runtime.progress import Progress
from .beams import BACK, OUT
from .blocks import Block
from .candidates import NONE, WalkFinder, Walks
from .columns import SHORTEST
from .compiled import BLOCKS, loops_for
from .graph import Links
from .layer import Layer
from .leaf import Aims
from .sight import Sight, Views

LEAF_STARTS = 48
MOST_AMONG_STARTS = 200  # waypoints; a block with more among its starts is too wide for a leaf
SLOW_ALPHA = 0.7  # on quicker roads, sight is no gain in the countryside
SLOW_SHARE = 0.95
LEAST_SLOW_SEGMENTS = 500  # among fewer, even all the walks are few

# Work is counted in pairs of a start and a waypoint. One candidate walk costs about as much as WALK_WORK of those.
WALK_WORK = 40
FREE_WORK = 400_000_000
WORK_PER_START = 30_000
WORK_BEFORE_PROBE = 40_000_000
PROBE_STARTS = 24
FREE_LINKS = 2_000_000
LINKS_PER_START = 200
BYTES_PER_LINK = 400  # at the peak of assembling the graph

CLIP = "Select the features in the study area, leave out minor roads and small obstacles, or close other programs."


class _TooOpenError(LimitError):
    """Pruning has failed, since about as many walks are left as there are pairs."""


def find_links(source: Layer, target: Layer, progress: Progress, *, bands_only: bool = False) -> tuple[Links, Layer]:
    """Find the walks between the vertices of `source` and `target`, which may be one layer.

    Also returns `target`, marked with the method that found them.

    Domination comes first where there are quick roads, and sight where there are none. If the first finds too many
    walks, the other takes over, unless it has no obstacles or no roads to work with.
    """
    has_obstacles = len(target.ground.core_edges[0]) > 0
    has_roads = bool(target.layout.worth_joining.any())
    by_sight = target.by_sight or (has_obstacles and not has_roads) or _is_slow(target)

    def find(by_sight: bool) -> tuple[Links, Layer]:
        # The layer is marked first, so that the one returned keeps what the search has built on it.
        marked = target if by_sight == target.by_sight else replace(target, by_sight=by_sight)
        finder = LinkFinder(marked if source is target else source, marked, progress, bands_only)
        return finder.by_sight() if by_sight else finder.by_domination(), marked

    try:
        return find(by_sight)
    except _TooOpenError:
        if not (has_roads if by_sight else has_obstacles):
            raise
    return find(not by_sight)  # outside the handler, since the error holds all the walks found so far


def _is_slow(layer: Layer) -> bool:
    """Tell whether the roads beat the ground, but nearly all by so little that a detour on them saves nothing."""
    alpha = layer.layout.alpha[layer.layout.worth_joining]
    return (
        layer.ride_entrances is None
        and len(alpha) >= LEAST_SLOW_SEGMENTS
        and bool(np.mean(alpha >= SLOW_ALPHA) >= SLOW_SHARE)
    )


@dataclass
class LinkFinder:
    """Finds the walks of all the vertices of `source` that have a fan, and stops if they turn out quadratic."""

    source: Layer
    target: Layer
    progress: Progress
    bands_only: bool = False  # the walks to the target's vertices are known already
    _work: int = 0
    _done: int = 0

    def by_domination(self) -> Links:
        """Yield the walks that neither fans, domination nor obstacles rule out."""
        vertices = self.source.fans.vertex[run_starts(self.source.fans.vertex)]

        def clear_walks() -> Iterator[Walks]:
            probed = False
            for walks in self._candidates(vertices, LEAF_STARTS):
                here = self.progress.part(*[self._share_done(vertices)] * 2)
                clear = self.source.ground.clear(rows(self.source.layout.xy, walks.start), walks.end_xy, here)
                yield select(walks, np.flatnonzero(clear))
                if not probed and self._work > WORK_BEFORE_PROBE + WORK_PER_START * self._done / 2:
                    probed = True
                    replace(self, progress=here, _work=0, _done=0)._probe(vertices)

        return self._gather(clear_walks(), len(vertices))

    def by_sight(self) -> Links:
        """Yield the walks that neither fans nor screens rule out."""
        fans = self.source.fans
        vertices, start = np.unique(fans.vertex, return_inverse=True)
        sight = Sight(self.target, rows(self.source.layout.xy, vertices))
        wedge_quarters = 0 if self.bands_only else 2 if self.source is self.target else 4

        def aimed_walks() -> Iterator[Walks]:
            for walks in sight.walks(Views(start, fans.start, fans.width), wedge_quarters, self.progress):
                yield self._in_fan(replace(walks, start=vertices[walks.start]))
                if sight.work > FREE_WORK + WORK_PER_START * len(vertices):
                    raise self._too_open(f"more than {sight.work:,} walks")

        return self._gather(aimed_walks(), len(vertices))

    def _gather(self, batches: Iterable[Walks], starts: int) -> Links:
        found = []
        count = 0
        for walks in batches:
            found.append(self._as_links(self._without_detours(walks)))
            count += len(found[-1].start)
            if count > FREE_LINKS + LINKS_PER_START * starts:
                raise self._too_open(f"more than {count:,} walks")
            memory.require(count * BYTES_PER_LINK, f"A graph with over {count:,} walks", CLIP)
        return stack(found)

    def _probe(self, vertices: Ints) -> None:
        """Estimate the whole work from an even sample, since the blocks done so far may just be the worst."""
        sample = vertices[np.unique(np.linspace(0, len(vertices) - 1, PROBE_STARTS).astype(np.intp))]
        walks = sum(len(batch.start) for batch in self._candidates(sample, 1))
        if self._work / len(sample) * len(vertices) > FREE_WORK + WORK_PER_START * len(vertices):
            raise self._too_open(f"about {walks * len(vertices) // len(sample):,} walks")

    def _candidates(self, vertices: Ints, leaf_starts: int) -> Iterator[Walks]:
        """Yield the walks that domination and the fans at both ends leave. Starts are numbered as vertices."""
        source = self.source
        target = self.target
        xy = rows(self.source.layout.xy, vertices)
        loops = loops_for(BLOCKS, len(vertices), self.progress)
        is_own = source is target
        starts = target.own_starts(vertices) if is_own else target.tie(xy, source.layout.piece[vertices])

        def is_leaf(block: Block) -> bool:
            if len(block.starts) >= 2 * leaf_starts:
                return False
            # No hub rules out what lies among its own starts. Another layer's may be few and far apart, such as the
            # footbridges of a city, and must then be split further. A layer's own are as dense as its waypoints.
            is_small = is_own or len(block.targets) <= MOST_AMONG_STARTS
            return is_small or _count_among(block, xy, target.beams.waypoint_xy) <= MOST_AMONG_STARTS

        def leaves() -> Iterator[Block]:
            for leaf in target.leaves(starts, leaf_starts, is_leaf, loops):
                self.progress(self._share_done(vertices), "Finding the walks that can save time")
                self._done += len(leaf.starts)
                self._work += len(leaf.starts) * len(leaf.targets)
                yield leaf

        # Within a layer, a walk between two vertices would be found from both; the lower one keeps it.
        first_item = source.fans.vertex.searchsorted(vertices) if is_own else np.zeros(len(xy), dtype=np.intp)
        if self.bands_only:
            first_item[:] = target.beams.wedges
        own_vertex = (vertices if is_own else np.full(len(xy), NONE)).astype(np.int32)
        aims = Aims(source.fans.sectors(len(source.layout.xy))[vertices], first_item, own_vertex)
        for walks in WalkFinder(target, xy, aims=aims, loops=loops).walks(leaves()):
            walks = self._in_fan(replace(walks, start=vertices[walks.start]))
            self._work += WALK_WORK * len(walks.start)
            yield walks

    def _share_done(self, vertices: Ints) -> float:
        return self._done / max(len(vertices) * len(self.target.entrances.waypoint), 1)

    def _in_fan(self, walks: Walks) -> Walks:
        """Return the walks that lie in their start's fan. The direction of a very short one is mostly rounding."""
        use = self.source.fans.use_towards(walks.start, walks.end_xy - rows(self.source.layout.xy, walks.start))
        way = np.where(walks.cost < SHORTEST, walks.way, walks.way & use)
        return select(replace(walks, way=way), np.flatnonzero(way))

    def _without_detours(self, walks: Walks) -> Walks:
        """Return the walks that no chord of the roads on foot beats. Only sight leaves enough to repay the test."""
        on_foot = self.source if self.source.ride_entrances is None else self.target
        if not on_foot.by_sight or on_foot.chords is None:
            return walks
        start_xy = rows(self.source.layout.xy, walks.start)
        return select(walks, on_foot.chords.unbeaten(start_xy, walks.end_xy, walks.cost))

    def _as_links(self, walks: Walks) -> Links:
        # A walk that meets a segment at its very end needs no stop.
        layout = self.target.layout
        vertex = walks.vertex.astype(np.int32)
        on_road = np.flatnonzero(walks.vertex == NONE)
        segment = walks.segment[on_road]
        position = walks.position[on_road]
        for end, distance in enumerate((position, layout.length[segment] - position)):
            at_end = distance <= TOUCH / 100
            vertex[on_road[at_end]] = layout.ends[segment[at_end], end]
        start = walks.start.astype(np.int32)
        segment = walks.segment.astype(np.int32)
        links = Links(start, vertex, segment, walks.position, walks.cost, walks.way & OUT > 0, walks.way & BACK > 0)
        return select(links, np.flatnonzero(vertex != start)) if self.source is self.target else links

    def _too_open(self, amount: str) -> LimitError:
        return _TooOpenError(
            "too open",
            "Too few quick roads run among these {count:,} vertices and obstacle corners: {amount} between them "
            "would have to be examined. Select the features in the area of the trip, simplify or drop small obstacles, "
            "or check that the roads are quicker than the off-road speed. Or set `cell_size_m`, which computes on a "
            "grid and is nearly exact.",
            count=len(self.source.layout.xy),
            amount=amount,
        )


def _count_among(block: Block, start_xy: Floats, target_xy: Floats) -> int:
    """Return how many of a block's targets lie in the circle around its starts."""
    starts = rows(start_xy, block.starts)
    centre = starts.mean(axis=0)
    return int(np.count_nonzero(norm(rows(target_xy, block.targets) - centre) < norm(starts - centre).max()))
