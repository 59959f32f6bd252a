"""The plain solver: the full, unpruned transportation graph on networkx.

It is quadratic, shares no geometry with the engine, and is short enough to check by eye. Tests compare with it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import networkx as nx
import shapely

from .model import Scene

Point = tuple[float, float]
TOUCH, GRAZE = 1e-8, 1e-7


class Segment(NamedTuple):
    """One direction of a straight piece of road."""

    start: Point
    end: Point
    alpha: float
    anywhere: bool


class PlainSolver:
    """Minutes between any two of `points`, which are in the scene's local metres.

    A node is a place on the ground, `("ground", point)`, on the roads that can be joined anywhere, `("road", point)`,
    or on the others, `("restricted", point)`.
    """

    def __init__(self, scene: Scene, points: Sequence[Any]) -> None:
        self._scene, self._points = scene, [(float(x), float(y)) for x, y in points]
        self._solid = shapely.buffer(shapely.union_all(scene.obstacles), -GRAZE, join_style="mitre")
        shapely.prepare(self._solid)
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(("ground", point) for point in self._points)

        segments, line_ends = list(_segments(scene)), list(_open_ends(scene))
        free = [segment for segment in segments if segment.anywhere]
        drawn = {point for segment in free for point in (segment.start, segment.end)}
        junctions = drawn | _crossings(free, scene)
        corners = {(x, y) for x, y in shapely.get_coordinates(scene.obstacles).tolist()}
        vertices = [point for point in {*self._points, *junctions, *corners, *line_ends} if self._is_open(point)]

        walks = [*combinations(vertices, 2)]
        for segment in segments:
            stops = [segment.start, segment.end]
            if segment.anywhere:
                stops += [point for point in junctions if _lies_on(point, segment)]
                for vertex in vertices:
                    feet = [foot for foot in _feet(vertex, segment) if self._is_open(foot)]
                    walks += [(vertex, foot) for foot in feet]
                    stops += feet
                for stop in filter(self._is_open, stops):
                    self._join(("ground", stop), ("road", stop), 0)
            self._chain(segment, stops)
        for point in filter(self._is_open, line_ends):
            self._join(("ground", point), ("restricted", point), 0)
        for point in drawn:
            self._join(("road", point), ("restricted", point), 0)
        blocked = shapely.intersects(self._solid, shapely.linestrings(walks)) if walks else []
        for (a, b), is_blocked in zip(walks, blocked, strict=True):
            if not is_blocked:
                self._join(("ground", a), ("ground", b), math.dist(a, b))

    def minutes_from(self, origin: int) -> list[float]:
        """From one of the points to each of them; infinite where there is no way."""
        cost = nx.single_source_dijkstra_path_length(self.graph, ("ground", self._points[origin]))
        return [cost.get(("ground", point), math.inf) / self._scene.metres_per_minute for point in self._points]

    def _is_open(self, point: Point) -> bool:
        return not shapely.intersects_xy(self._solid, *point)

    def _chain(self, segment: Segment, stops: list[Point]) -> None:
        level = "road" if segment.anywhere else "restricted"
        for a, b in pairwise(sorted(set(stops), key=lambda stop: math.dist(segment.start, stop))):
            self._add((level, a), (level, b), segment.alpha * math.dist(a, b))
            if math.dist(a, b) < TOUCH:  # one place, whose order along the road is only rounding
                self._add((level, b), (level, a), math.dist(a, b))

    def _join(self, a: Any, b: Any, cost: float) -> None:
        self._add(a, b, cost)
        self._add(b, a, cost)

    def _add(self, a: Any, b: Any, cost: float) -> None:
        if cost < self.graph.get_edge_data(a, b, {"weight": math.inf})["weight"]:
            self.graph.add_edge(a, b, weight=cost)


def _segments(scene: Scene) -> Iterator[Segment]:
    roads = scene.roads
    for line, (first, stop) in enumerate(pairwise(roads.offsets)):
        for a, b in pairwise((x, y) for x, y in roads.xy[first:stop].tolist()):
            if roads.forward[line]:
                yield Segment(a, b, float(roads.alpha[line]), bool(roads.anywhere[line]))
            if roads.backward[line]:
                yield Segment(b, a, float(roads.alpha[line]), bool(roads.anywhere[line]))


def _open_ends(scene: Scene) -> Iterator[Point]:
    roads = scene.roads
    for line, (first, stop) in enumerate(pairwise(roads.offsets)):
        yield from ((x, y) for x, y in roads.xy[[first, stop - 1]][roads.open_ends[line]].tolist())


def _crossings(segments: list[Segment], scene: Scene) -> set[Point]:
    """Where the roads meet each other and the obstacles' boundaries."""
    lines = [shapely.LineString(ends) for ends in {tuple(sorted(segment[:2])) for segment in segments}]
    pairs = [*combinations(lines, 2), *((line, area.boundary) for line in lines for area in scene.obstacles)]
    return {(x, y) for a, b in pairs for x, y in shapely.get_coordinates(a.intersection(b)).tolist()}


def _frame(point: Point, segment: Segment) -> tuple[float, float, float]:
    """The point's position along the segment and its distance from the segment's line, and the segment's length."""
    (x, y), (x0, y0), (x1, y1), length = point, segment.start, segment.end, math.dist(segment.start, segment.end)
    along = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / length
    return along, abs((y - y0) * (x1 - x0) - (x - x0) * (y1 - y0)) / length, length


def _lies_on(point: Point, segment: Segment) -> bool:
    along, offset, length = _frame(point, segment)
    return offset <= TOUCH and 0 <= along <= length


def _feet(point: Point, segment: Segment) -> Iterator[Point]:
    """The entry from the point and the exit towards it, where they fall on the segment."""
    if segment.alpha < 1:
        along, offset, length = _frame(point, segment)
        shift = offset * segment.alpha / math.sqrt(1 - segment.alpha**2)
        (x0, y0), (x1, y1) = segment.start, segment.end
        for share in ((along + shift) / length, (along - shift) / length):
            if 0 < share < 1:
                yield x0 + share * (x1 - x0), y0 + share * (y1 - y0)
