"""The parts of the roads that close one at a time: whole features, or the stretches between junctions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..arrays.idioms import distinct_pairs, offsets_of
from ..arrays.sparse import from_entries
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..geometry.chainage import SAME_M, Chainage, distinct_places
from ..geometry.ground import Ground
from ..geometry.layout import Mesh, split_lines
from ..geometry.overlaps import Overlaps
from ..geometry.vectors import norm
from ..inputs.closures import close_parts, close_rows
from ..model import Scene
from ..model.scene import GAP
from ..model.solver import Route
from ..runtime.progress import Progress
from ..search.graphs import components


class Features:
    """Each row of the roads is one part. The parts that share an id close together.

    `lines` are the roads with the number of their part in place of their row. For each part, `row` is its position in
    `Scene.road_ids`, and `group` is a number that the parts share which close together.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.lines = scene.roads
        self.row: Ints = np.arange(len(scene.road_ids))
        self.group = pd.factorize(scene.road_ids.astype(str))[0]

    def shapes(self, parts: Ints) -> Geometries:
        """Return the lines of some parts."""
        return self.lines.take(np.flatnonzero(np.isin(self.lines.row, parts))).linestrings()

    def closed(self, parts: Ints) -> Scene:
        """Return the scene in which some parts are closed."""
        return close_rows(self.scene, parts)

    def under(self, start: Floats, end: Floats, road: Ints) -> csr_array:
        """Tell on which parts some straight steps run, as a matrix with a row for each part."""
        step = np.flatnonzero((road >= 0) & (norm(end - start) > SAME_M))
        return from_entries(np.ones(len(step)), road[step], step, (len(self.row), len(road)))

    def renumbered(self, routes: Sequence[Route]) -> list[Route]:
        """Return the routes with the number of a part as the road of each step."""
        return list(routes)


class Stretches(Features):
    """Each part is a stretch of one feature. It ends at a junction, or where the feature ends. A ferry stays whole."""

    def __init__(self, scene: Scene, progress: Progress) -> None:
        roads = scene.roads
        self.scene = scene
        self._chainage = chainage = Chainage(roads)
        mesh = split_lines(roads, Ground(np.empty(0, dtype=object)), progress)[0]
        is_junction = _junctions(mesh)
        onward = np.flatnonzero(is_junction[mesh.ends[:, 0]] & ~roads.carried[mesh.line])
        start, end = mesh.xy[mesh.ends[onward].T]
        spans = chainage.spans(start, end, roads.row[mesh.line[onward]])
        places = distinct_places(np.append(chainage.of_lines, spans.low))[0]
        inside = np.flatnonzero(np.diff(chainage.line_at(places)) == 0)
        self._low = places[inside]
        self._high = places[inside + 1]
        self._line = line = chainage.line_at(self._low)
        pieces = chainage.cut(self._low, self._high)

        # Two lines of one feature are one stretch where they meet and no other road does.
        piece, side = np.nonzero(np.column_stack([self._low, self._high]) == chainage.of_lines[line])
        vertex = np.where(pieces.carried[piece], -1, mesh.drawn[roads.end_points[line[piece], side]])
        is_joined = (vertex < 0) | ~is_junction[vertex]
        piece = piece[is_joined]
        first, meeting = distinct_pairs(pieces.row[piece], vertex[is_joined])
        stretch = components(piece, piece[first[meeting]], len(line))
        self.lines = replace(pieces, row=np.where(pieces.row == GAP, GAP, stretch))
        self.row = pieces.row[np.unique(stretch, return_index=True)[1]]
        self.group = np.arange(len(self.row))

    def closed(self, parts: Ints) -> Scene:
        piece = np.flatnonzero(np.isin(self.lines.row, parts))
        line = self._line[piece]
        origin = self._chainage.of_lines[line, 0]
        closing = Overlaps(line, np.arange(len(line)), self._low[piece] - origin, self._high[piece] - origin)
        return close_parts(self.scene, closing, self.shapes(parts))

    def under(self, start: Floats, end: Floats, road: Ints) -> csr_array:
        step, stretch, _ = self._along(start, end, road)
        return from_entries(np.ones(len(step)), stretch, step, (len(self.row), len(road)))

    def renumbered(self, routes: Sequence[Route]) -> list[Route]:
        """A step that passes a junction is cut there."""
        start = np.vstack([route.xy[:-1] for route in routes])
        end = np.vstack([route.xy[1:] for route in routes])
        road = np.concatenate([route.road for route in routes])
        step, stretch, share = self._along(start, end, road)
        others = np.setdiff1d(np.arange(len(road)), step)
        step = np.append(step, others)
        share = np.append(share, np.zeros(len(others)))
        order = np.lexsort((share, step))
        step = step[order]
        stretch = np.append(stretch, road[others].clip(None, -1))[order]
        is_first = np.diff(step, prepend=-1) > 0
        share = np.where(is_first, 0, share[order])
        xy = start[step] + (end - start)[step] * share[:, None]
        taken = np.where(np.roll(is_first, -1), 1, np.roll(share, -1)) - share
        first_steps = np.cumsum([0, *(len(route.road) for route in routes)])
        bounds = offsets_of(step, len(road))[first_steps]
        cut = []
        for route, first, low, high in zip(routes, first_steps, bounds, bounds[1:], strict=False):
            own = step[low:high] - first
            points = np.vstack([xy[low:high], route.xy[-1:]])
            steps = (route.minutes[own] * taken[low:high], stretch[low:high], route.speed_kmh[own], route.riding[own])
            cut.append(Route(points, *steps, route.wait_minutes, line_rides=route.line_rides))
        return cut

    def _along(self, start: Floats, end: Floats, road: Ints) -> tuple[Ints, Ints, Floats]:
        """Return each step with each stretch on which it runs, and the share of the step that comes before that."""
        spans = self._chainage.spans(start, end, road).cut_at(self._low)
        piece = self._low.searchsorted((spans.low + spans.high) / 2) - 1
        origin = start[spans.step]
        metres = np.minimum(*(norm(self._chainage.xy_at(each) - origin) for each in (spans.low, spans.high)))
        return spans.step, self.lines.row[piece], metres / norm(end[spans.step] - origin)


def _junctions(mesh: Mesh) -> Bools:
    """Tell which vertices have more than two neighbours. A road that is stored twice has them only once."""
    segments = np.unique(np.sort(mesh.ends, axis=1), axis=0)
    return np.bincount(segments.ravel(), minlength=len(mesh.xy)) > 2
