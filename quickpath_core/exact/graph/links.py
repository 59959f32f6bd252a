"""Finding every walk between roads and corners that a quickest path can use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ... import memory
from ...errors import LimitError
from ...geometry.arrays import rows, select, stack
from ...geometry.ground import Ground
from ...geometry.layout import Layout
from ...geometry.walking import TOUCH
from ...model import Ints
from ...progress import Progress
from .beams import Beams
from .blocks import Block, Pruner, Starts
from .candidates import BACK, OUT, WalkFinder, Walks
from .fans import Fans
from .graph import Links
from .landmarks import Landmarks
from .leaf import Aims

LEAF_STARTS = 48
SHORTEST_AIMED = 1e-3  # metres; the direction of a shorter walk is mostly rounding, so no fan judges it

# Work is counted in pairs of a start and a landmark. One candidate walk costs about as much as WALK_WORK of those.
WALK_WORK = 40
FREE_WORK, WORK_PER_START = 400_000_000, 30_000
WORK_BEFORE_PROBE, PROBE_STARTS = 40_000_000, 24
FREE_LINKS, LINKS_PER_START = 2_000_000, 200
BYTES_PER_LINK = 400  # at the peak of assembling the graph

CLIP = "Clip the layers to the study area, leave out minor roads and small obstacles, or close other programs."


@dataclass
class LinkFinder:
    """Runs the pruning over all the vertices that have a fan, and stops it if it turns out quadratic."""

    layout: Layout
    ground: Ground
    fans: Fans
    beams: Beams
    landmarks: Landmarks
    progress: Progress
    _work: int = 0
    _done: int = 0

    def links(self) -> Links:
        """The walks that neither fans, domination nor obstacles rule out."""
        vertices = np.unique(self.fans.vertex)
        found, count, probed = [], 0, False
        for walks in self._aimed_walks(vertices, LEAF_STARTS):
            here = self.progress.part(*[self._done / max(len(vertices), 1)] * 2)
            found.append(self._as_links(walks, here))
            count += len(found[-1].start)
            if count > FREE_LINKS + LINKS_PER_START * len(vertices):
                raise self._too_open(f"more than {count:,} walks")
            memory.require(count * BYTES_PER_LINK, f"A graph with over {count:,} walks", CLIP)
            if not probed and self._work > WORK_BEFORE_PROBE + WORK_PER_START * self._done / 2:
                probed = True
                replace(self, progress=here, _work=0, _done=0)._probe(vertices)
        return stack(found)

    def _probe(self, vertices: Ints) -> None:
        """Estimate the whole work from an even sample, since the blocks done so far may just be the worst."""
        sample = vertices[np.unique(np.linspace(0, len(vertices) - 1, PROBE_STARTS).astype(np.intp))]
        walks = sum(len(batch.start) for batch in self._aimed_walks(sample, 1))
        if self._work / len(sample) * len(vertices) > FREE_WORK + WORK_PER_START * len(vertices):
            raise self._too_open(f"about {walks * len(vertices) // len(sample):,} walks")

    def _aimed_walks(self, vertices: Ints, leaf_starts: int) -> Iterator[Walks]:
        """The candidates that also lie in their start's fan. Starts are numbered as vertices."""
        xy = rows(self.layout.xy, vertices)
        starts = Starts(
            xy, self.layout.piece[vertices], self.landmarks.nearest[vertices], self.landmarks.offset[vertices]
        )
        pruner = Pruner(
            self.layout,
            self.beams,
            self.landmarks,
            starts,
            leaf_starts,
            lambda block: len(block.starts) < 2 * leaf_starts,
        )

        def leaves() -> Iterator[Block]:
            for leaf in pruner.leaves():
                self.progress(self._done / len(vertices), "Finding the walks that can save time")
                self._done += len(leaf.starts)
                self._work += len(leaf.starts) * len(leaf.targets)
                yield leaf

        aims = Aims(self.fans.sectors(len(self.layout.xy))[vertices], self.fans.vertex.searchsorted(vertices))
        for walks in WalkFinder(self.layout, self.fans, self.landmarks, self.beams, xy, aims=aims).walks(leaves()):
            start = vertices[walks.start]
            # A walk between two vertices is found from both; the lower one keeps it.
            once = np.flatnonzero((walks.vertex < 0) | (walks.vertex > start))
            walks = select(replace(walks, start=start), once)
            use = self.fans.use_towards(walks.start, walks.end_xy - rows(self.layout.xy, walks.start))
            way = np.where(walks.cost < SHORTEST_AIMED, walks.way, walks.way & use)
            walks = select(replace(walks, way=way), np.flatnonzero(way))
            self._work += WALK_WORK * len(walks.start)
            yield walks

    def _as_links(self, walks: Walks, progress: Progress) -> Links:
        # A walk that meets a segment at its very end needs no stop.
        vertex, on_road = walks.vertex.astype(np.int32), np.flatnonzero(walks.vertex < 0)
        segment, position = walks.segment[on_road], walks.position[on_road]
        for end, distance in enumerate((position, self.layout.length[segment] - position)):
            at_end = distance <= TOUCH / 100
            vertex[on_road[at_end]] = self.layout.ends[segment[at_end], end]
        start, segment = walks.start.astype(np.int32), walks.segment.astype(np.int32)
        links = Links(start, vertex, segment, walks.position, walks.cost, walks.way & OUT > 0, walks.way & BACK > 0)
        kept = np.flatnonzero(vertex != start)
        clear = self.ground.clear(rows(self.layout.xy, start[kept]), rows(walks.end_xy, kept), progress)
        return select(links, kept[clear])

    def _too_open(self, amount: str) -> LimitError:
        return LimitError(
            f"Too few quick roads run among these {len(self.layout.xy):,} vertices and obstacle corners: {amount} "
            "between them would have to be examined. Clip the layers to the area of the trip, simplify or drop small "
            "obstacles, or check that the roads are quicker than the off-road speed."
        )
