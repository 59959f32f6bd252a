"""The prepared network: everything that a search needs, as arrays in local metres."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from ... import memory
from ...geometry.ground import Ground
from ...geometry.layout import SEALED, Layout, build_layout
from ...model import Floats, Ints, Roads
from ...progress import SILENT, Progress
from ..graph.beams import Beams, build_beams
from ..graph.fans import Fans, build_fans
from ..graph.graph import Graph, assemble
from ..graph.landmarks import Landmarks, build_landmarks
from ..graph.links import CLIP, LinkFinder
from .access import AccessEdges, find_access_edges
from .tree import Tree, grow_tree

BYTES_PER_POINT = 1000  # before any walk is found


@dataclass(frozen=True)
class Engine:
    """Never changed once built, so threads may share it."""

    ground: Ground
    layout: Layout
    fans: Fans
    landmarks: Landmarks
    graph: Graph

    def access_edges(
        self, xy: Floats, *, reverse: bool = False, reach: float = np.inf, progress: Progress = SILENT
    ) -> AccessEdges:
        """The first walks of quickest paths from the (N, 2) open points; with `reverse`, the last walks to them."""
        return find_access_edges(self, xy, reverse, reach, progress)

    def search(
        self,
        xy: Floats,
        delay: Floats | None = None,
        *,
        reverse: bool = False,
        limit: float = np.inf,
        progress: Progress = SILENT,
    ) -> Tree:
        """One search from all the (N, 2) open points, each starting at its `delay`; with `reverse`, towards them."""
        access = self.access_edges(xy, reverse=reverse, reach=limit, progress=progress)
        return grow_tree(self, xy, np.zeros(len(xy)) if delay is None else delay, access, reverse, limit)

    @cached_property
    def beams(self) -> Beams:
        """The regions from which a walk to each vertex and segment can pay."""
        return build_beams(self.layout, self.fans, self.landmarks)

    @cached_property
    def node_xy(self) -> Floats:
        """Where the graph's nodes are."""
        return self.graph.node_xy(self.layout)

    @cached_property
    def footholds(self) -> tuple[Ints, KDTree]:
        """The vertices that a walker can stand on, and an index of their positions."""
        vertices = np.flatnonzero(self.layout.piece != SEALED)
        return vertices, KDTree(self.layout.xy[vertices], balanced_tree=False, compact_nodes=False)

    @cached_property
    def usual_alpha(self) -> float:
        """The cost of a typical metre of travel. It only guesses how far to search first."""
        lengths = self.layout.length
        return float(np.minimum(self.layout.alpha, 1) @ lengths / lengths.sum()) if len(lengths) else 1.0


def build_engine(roads: Roads, ground: Ground, progress: Progress) -> Engine:
    """Prepare the roads for searches."""
    points = len(roads.xy) + int(shapely.get_num_coordinates(ground.polygons).sum())
    memory.require(points * BYTES_PER_POINT, f"Preparing {points:,} road vertices and obstacle corners", CLIP)
    progress(0, "Splitting roads where they meet")
    layout = build_layout(roads, ground, progress.part(0, 0.08))
    progress(0.08, "Finding where roads can be left")
    fans = build_fans(layout)
    progress(0.11, "Linking nearby roads")
    landmarks = build_landmarks(layout, ground, progress.part(0.11, 0.2))
    links = LinkFinder(
        layout, ground, fans, build_beams(layout, fans, landmarks), landmarks, progress.part(0.2, 0.97)
    ).links()
    progress(0.97, "Assembling the graph")
    return Engine(ground, layout, fans, landmarks, assemble(layout, links))
