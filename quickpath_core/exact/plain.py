"""The plain solver: the full, unpruned transportation graph on networkx.

It is quadratic, shares no geometry with the engine, and is short enough to check by eye. Tests compare with it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, filterfalse, pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import shapely

from ..arrays.types import Geometries
from ..model import Roads, Scene
from ..model.built_up import EVERYWHERE, STRETCH_M
from ..model.scene import GAP
from ..model.trip import MIXED, ONE_RIDE, OWN_VEHICLE, WALK

Point = tuple[float, float]
Node = tuple[str, str, Point]
TOUCH = 1e-8
GRAZE = 1e-7
DETOUR_M = 1000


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
    Built-up ground is solid like an obstacle. A point on it is replaced by the end of its step, which "start" and "end"
    nodes join to the roads there.
    """

    def __init__(self, scene: Scene, points: Sequence[Any]) -> None:
        self._scene = scene
        self._given = [(float(x), float(y)) for x, y in points]
        self._points, self._steps = zip(*(_step(scene, point) for point in self._given), strict=True)
        self._solid = _solid(_blocked(scene))
        shapely.prepare(self._solid)
        self.graph = nx.DiGraph()
        roads = scene.roads
        trip = scene.trip
        if trip.kind == MIXED:
            walked_back = roads.take(np.flatnonzero(np.isin(roads.row, scene.built_up.rows) | trip.walks_back))
            stages = {"after": roads.and_then(walked_back.on_foot())}
        elif trip.kind == WALK:
            stages = {"after": roads.on_foot()}
        else:
            stages = {"before": roads.on_foot(), "ride": roads.riding(), "after": roads.on_foot()}
        self._first = next(iter(stages))
        self._wait = trip.boarding_minutes * scene.metres_per_minute
        self._spots = {point: self._parking(point) for point in self._points} if trip.kind == OWN_VEHICLE else {}

        segments = {stage: list(_segments(lines)) for stage, lines in stages.items()}
        free = [segment for segment in chain(*segments.values()) if segment.anywhere]
        junctions = {point for segment in free for point in segment[:2]} | _crossings(free, _blocked(scene))
        junctions |= {*chain(*self._spots.values()), *filterfalse(self._is_open, self._points)}
        corners = {(x, y) for x, y in shapely.get_coordinates(_blocked(scene)).tolist()}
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
        for point in filterfalse(self._is_open, self._points):
            self._join_passages(point, stages)

    def minutes_from(self, origin: int) -> list[float]:
        """The minutes from one of the points to every point. They are infinite where there is no way."""
        start = self._points[origin]
        boardings = [
            (("before", "ground" if self._is_open(spot) else "road", spot), ("ride", "road", spot))
            for spot in self._spots.get(start, [])
        ]
        self.graph.add_edges_from(boardings, weight=self._wait)
        cost = nx.single_source_dijkstra_path_length(self.graph, (self._first, self._level(start, "start"), start))
        self.graph.remove_edges_from(boardings)
        minutes = []
        for given, end, step in zip(self._given, self._points, self._steps, strict=True):
            least = min(cost.get((stage, self._level(end, "end"), end), math.inf) for stage in ("before", "after"))
            total = 0 if given == self._given[origin] else self._steps[origin] + least + step
            minutes.append(total / self._scene.metres_per_minute)
        return minutes

    def _level(self, point: Point, on_passage: str) -> str:
        return "ground" if self._is_open(point) else on_passage

    def _join_passages(self, point: Point, stages: dict[str, Roads]) -> None:
        """A trip may start and end on each road that could be joined at this point if the ground were open."""
        start = (self._first, "start", point)
        self.graph.add_node(start)
        for stage, lines in stages.items():
            landings = [end for end in _open_ends(lines) if math.dist(end, point) <= TOUCH]
            for node in [(stage, "road", point), *((stage, "restricted", end) for end in landings)]:
                self._add(node, ("after", "end", point), 0)
                if stage != "ride":
                    self._add(start, node, 0)
                elif self._scene.trip.kind == ONE_RIDE:
                    self._add(start, node, self._wait)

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


def _solid(polygons: Geometries) -> shapely.Geometry:
    return shapely.buffer(shapely.union_all(polygons), -GRAZE, join_style="mitre")


def _blocked(scene: Scene) -> Geometries:
    """The obstacles and the built-up ground."""
    if not scene.built_up.exists:
        return scene.obstacles
    return shapely.get_parts(shapely.union_all([*scene.obstacles, *scene.built_up.areas]))


def _step(scene: Scene, point: Point) -> tuple[Point, float]:
    """The end and the length of a point's step to its street. The length is infinite if there is no such step."""
    built_up = scene.built_up
    if built_up.kind != EVERYWHERE and not shapely.intersects_xy(_solid(built_up.areas), *point):
        return point, 0
    offers = []
    for a, b in built_up.streets:
        for stretch in pairwise(np.linspace(a, b, max(math.ceil(math.dist(a, b) / STRETCH_M), 1) + 1)):
            offers.append(shapely.shortest_line(shapely.Point(point), shapely.LineString(stretch)))
    longest = shapely.length(offers).min() + DETOUR_M
    solid_before = _solid(scene.before_closures().obstacles)
    offers = [offer for offer in offers if offer.length <= longest and not offer.intersects(solid_before)]
    if not offers:
        return point, math.inf
    nearest = [offer for offer in offers if offer.length <= shapely.length(offers).min() + TOUCH]
    step = min(nearest, key=lambda offer: offer.coords[1][0] + offer.coords[1][1] / 1000)
    return (point, math.inf) if step.intersects(_solid(scene.obstacles)) else (step.coords[1], step.length)


def _nearest_spots(scene: Scene, start: Point) -> list[Point]:
    """The points nearest to the start of the ridden roads that can be joined anywhere, outside the obstacles.

    A road that is walked and touches built-up ground counts along its whole length.
    """
    roads = scene.roads
    blocked = _blocked(scene)
    solid = _solid(blocked)
    is_usable = roads.ridden & roads.anywhere & (roads.row != GAP)
    streets = roads.take(np.flatnonzero(is_usable & np.isin(roads.row, scene.built_up.rows)))
    spots = [shapely.shortest_line(line, shapely.Point(start)).coords[0] for line in _lines(_segments(streets))]
    for segment in _segments(roads.take(np.flatnonzero(is_usable))):
        stops = sorted({*segment[:2], *_crossings([segment], blocked)}, key=lambda stop: _frame(stop, segment)[0])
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


def _lines(segments: Iterable[Segment]) -> list[shapely.LineString]:
    return [shapely.LineString(ends) for ends in {tuple(sorted(segment[:2])) for segment in segments}]


def _crossings(segments: list[Segment], obstacles: Geometries) -> set[Point]:
    """Where the roads meet each other and the obstacles' boundaries."""
    lines = _lines(segments)
    pairs = [*combinations(lines, 2), *((line, area.boundary) for line in lines for area in obstacles)]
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
