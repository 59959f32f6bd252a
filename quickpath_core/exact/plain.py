"""The plain solver: the full, unpruned transportation graph on networkx.

It is quadratic, shares no geometry with the engine, and is short enough to check by eye. Tests compare with it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import shapely

from ..model import Roads, Scene
from ..model.scene import GAP
from ..model.trip import MIXED, ONE_RIDE, OWN_VEHICLE, WALK

Point = tuple[float, float]
Node = tuple[str, str, Point]
TOUCH = 1e-8
GRAZE = 1e-7


class Segment(NamedTuple):
    """One direction of a straight piece of road."""

    start: Point
    end: Point
    alpha: float
    anywhere: bool


class PlainSolver:
    """Minutes between any two of `points`, which are in the scene's local metres.

    A node is `(stage, level, point)`. The stage is "before", "ride" or "after"; a trip with no ride of its own has
    only the last. The level is the "ground", the "road"s that can be joined anywhere, or the "restricted" ones.
    """

    def __init__(self, scene: Scene, points: Sequence[Any]) -> None:
        self._scene = scene
        self._points = [(float(x), float(y)) for x, y in points]
        self._solid = _solid(scene)
        shapely.prepare(self._solid)
        self.graph = nx.DiGraph()
        roads = scene.roads
        trip = scene.trip
        if trip.kind == MIXED:
            stages = {"after": roads.and_then(roads.on_foot()) if trip.walks_back else roads}
        elif trip.kind == WALK:
            stages = {"after": roads.on_foot()}
        else:
            stages = {"before": roads.on_foot(), "ride": roads.riding(), "after": roads.on_foot()}
        self._first = next(iter(stages))
        self._wait = trip.boarding_minutes * scene.metres_per_minute
        self._spots = {point: self._parking(point) for point in self._points} if trip.kind == OWN_VEHICLE else {}

        segments = {stage: list(_segments(lines)) for stage, lines in stages.items()}
        free = [segment for segment in chain(*segments.values()) if segment.anywhere]
        junctions = {point for segment in free for point in segment[:2]} | _crossings(free, scene)
        junctions |= set(chain(*self._spots.values()))
        corners = {(x, y) for x, y in shapely.get_coordinates(scene.obstacles).tolist()}
        line_ends = {stage: list(filter(self._is_open, _open_ends(lines))) for stage, lines in stages.items()}
        vertices = [*filter(self._is_open, {*self._points, *junctions, *corners, *chain(*line_ends.values())})]

        walks = {*combinations(vertices, 2)}
        landings: dict[str, set[Node]] = {}  # where each stage's roads meet the ground
        for stage in stages:
            landings[stage] = {(stage, "restricted", point) for point in line_ends[stage]}
            for segment in segments[stage]:
                stops = [segment.start, segment.end]
                if segment.anywhere:
                    stops += [point for point in junctions if _lies_on(point, segment)]
                    for vertex in vertices:
                        feet = [foot for foot in _feet(vertex, segment) if self._is_open(foot)]
                        walks.update((vertex, foot) for foot in feet)
                        stops += feet
                    landings[stage].update((stage, "road", stop) for stop in filter(self._is_open, stops))
                    for point in segment[:2]:
                        self._join((stage, "road", point), (stage, "restricted", point), 0)
                self._chain(stage, segment, stops)

        pairs = list(walks)
        blocked = shapely.intersects(self._solid, shapely.linestrings(pairs)) if pairs else []
        for stage in set(stages) - {"ride"}:
            self.graph.add_nodes_from((stage, "ground", point) for point in self._points)
            for node in landings[stage]:
                self._join((stage, "ground", node[2]), node, 0)
            for (a, b), is_blocked in zip(pairs, blocked, strict=True):
                if not is_blocked:
                    self._join((stage, "ground", a), (stage, "ground", b), math.dist(a, b))
        if "ride" in stages:
            drawn = [{point for segment in segments[stage] for point in segment[:2]} for stage in ("ride", "after")]
            self._link_stages(landings["ride"], drawn[0] & drawn[1], junctions)

    def minutes_from(self, origin: int) -> list[float]:
        """The minutes from one of the points to every point. They are infinite where there is no way."""
        start = self._points[origin]
        boardings = [((("before", "ground", spot)), ("ride", "road", spot)) for spot in self._spots.get(start, [])]
        self.graph.add_edges_from(boardings, weight=self._wait)
        cost = nx.single_source_dijkstra_path_length(self.graph, (self._first, "ground", start))
        self.graph.remove_edges_from(boardings)
        least = [
            min(cost.get((stage, "ground", end), math.inf) for stage in ("before", "after")) for end in self._points
        ]
        return [each / self._scene.metres_per_minute for each in least]

    def _link_stages(self, landings: set[Node], shared: set[Point], junctions: set[Point]) -> None:
        """One boards and alights on the ground, and where a road that is walked meets one that is ridden."""
        changes = [("ground", level, point) for _, level, point in landings]
        changes += [("restricted", "restricted", point) for point in shared]
        changes += [("road", "road", point) for point in junctions]
        for on_foot, riding, point in changes:
            if ("after", on_foot, point) in self.graph and ("ride", riding, point) in self.graph:
                self._add(("ride", riding, point), ("after", on_foot, point), 0)
                if self._scene.trip.kind == ONE_RIDE:
                    self._add(("before", on_foot, point), ("ride", riding, point), self._wait)

    def _parking(self, start: Point) -> list[Point]:
        """Where the vehicle stood before any closure, if the road is still open there."""
        spots = _nearest_spots(self._scene, start)
        before = _nearest_spots(self._scene.before_closures(), start)
        return [spot for spot in spots if math.dist(start, spot) <= math.dist(start, before[0]) + TOUCH]

    def _is_open(self, point: Point) -> bool:
        return not shapely.intersects_xy(self._solid, *point)

    def _chain(self, stage: str, segment: Segment, stops: list[Point]) -> None:
        level = "road" if segment.anywhere else "restricted"
        for a, b in pairwise(sorted(set(stops), key=lambda stop: math.dist(segment.start, stop))):
            self._add((stage, level, a), (stage, level, b), segment.alpha * math.dist(a, b))
            if math.dist(a, b) < TOUCH:  # one place, whose order along the road is only rounding
                self._add((stage, level, b), (stage, level, a), math.dist(a, b))

    def _join(self, a: Node, b: Node, cost: float) -> None:
        self._add(a, b, cost)
        self._add(b, a, cost)

    def _add(self, a: Node, b: Node, cost: float) -> None:
        if cost < self.graph.get_edge_data(a, b, {"weight": math.inf})["weight"]:
            self.graph.add_edge(a, b, weight=cost)


def _solid(scene: Scene) -> shapely.Geometry:
    return shapely.buffer(shapely.union_all(scene.obstacles), -GRAZE, join_style="mitre")


def _nearest_spots(scene: Scene, start: Point) -> list[Point]:
    """The points nearest to the start of the ridden roads that can be joined anywhere, outside the obstacles."""
    roads = scene.roads
    solid = _solid(scene)
    spots = []
    for segment in _segments(roads.take(np.flatnonzero(roads.ridden & roads.anywhere & (roads.row != GAP)))):
        stops = sorted({*segment[:2], *_crossings([segment], scene)}, key=lambda stop: _frame(stop, segment)[0])
        for a, b in pairwise(stops):
            if math.dist(a, b) > TOUCH and not shapely.intersects_xy(solid, (a[0] + b[0]) / 2, (a[1] + b[1]) / 2):
                spots.append(shapely.shortest_line(shapely.LineString([a, b]), shapely.Point(start)).coords[0])
    nearest = min((math.dist(start, spot) for spot in spots), default=0)
    return [spot for spot in set(spots) if math.dist(start, spot) <= nearest + TOUCH]


def _segments(roads: Roads) -> Iterator[Segment]:
    for line, (first, stop) in enumerate(pairwise(roads.offsets)):
        for a, b in pairwise((x, y) for x, y in roads.xy[first:stop].tolist()):
            if roads.forward[line]:
                yield Segment(a, b, float(roads.alpha[line]), bool(roads.anywhere[line]))
            if roads.backward[line]:
                yield Segment(b, a, float(roads.alpha[line]), bool(roads.anywhere[line]))


def _open_ends(roads: Roads) -> Iterator[Point]:
    for line, (first, stop) in enumerate(pairwise(roads.offsets)):
        yield from ((x, y) for x, y in roads.xy[[first, stop - 1]][roads.open_ends[line]].tolist())


def _crossings(segments: list[Segment], scene: Scene) -> set[Point]:
    """Where the roads meet each other and the obstacles' boundaries."""
    lines = [shapely.LineString(ends) for ends in {tuple(sorted(segment[:2])) for segment in segments}]
    pairs = [*combinations(lines, 2), *((line, area.boundary) for line in lines for area in scene.obstacles)]
    return {(x, y) for a, b in pairs for x, y in shapely.get_coordinates(a.intersection(b)).tolist()}


def _frame(point: Point, segment: Segment) -> tuple[float, float, float]:
    """The point's position along the segment and its distance from the segment's line, and the segment's length."""
    (x, y) = point
    (x0, y0) = segment.start
    (x1, y1) = segment.end
    length = math.dist(segment.start, segment.end)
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
        (x0, y0) = segment.start
        (x1, y1) = segment.end
        for share in ((along + shift) / length, (along - shift) / length):
            if 0 < share < 1:
                yield x0 + share * (x1 - x0), y0 + share * (y1 - y0)
