"""Seeded random scenes that are awkward on purpose, and the plain solver's answers for them."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

import quickpath_core as qp
from quickpath_core.arrays.sparse import from_entries
from quickpath_core.exact.plain import PlainSolver

CRS = "EPSG:32632"
CORNER = np.array([512_000.0, 5_400_000.0])
ALPHAS = [0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 0.9, 0.99, 1.0, 1.4]
KINDS = ["open", "grid", "restricted", "obstacles", "blocks"]


@dataclass
class RandomScene:
    roads: gpd.GeoDataFrame  # alpha, oneway, access
    obstacles: list
    points: np.ndarray  # (N, 2), all on open ground

    def network(self, **options):
        obstacles = gpd.GeoSeries(self.obstacles, crs=CRS) if self.obstacles else None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", qp.QuickPathWarning)
            return qp.Network(
                self.roads, alpha="alpha", oneway="oneway", access="access", obstacles=obstacles, **options
            )

    @cached_property
    def plain_minutes(self):
        """(N, N) between the points; NaN where there is no way."""
        return plain_minutes(self.network(), self.points)


def plain_minutes(net, points):
    solver = PlainSolver(net.scene, net.scene.frame.to_local(points))
    minutes = np.array([solver.minutes_from(origin) for origin in range(len(points))])
    return np.where(np.isinf(minutes), np.nan, minutes)


def trip_scene(kind, seed, **sizes):
    """A random scene and options for its trips: walk speeds from none to twice the off-road speed, and a wait."""
    scene = random_scene(kind, seed, **sizes)
    rng = np.random.default_rng([seed, 11])
    scene.roads["walk"] = rng.choice(rng.choice([0, 3, 5, 5, 6, 10], 3), len(scene.roads))
    return scene, {"walk_speed": "walk", "boarding_minutes": rng.choice([0, 0.5, 2])}


def town_scene(kind, seed, **sizes):
    """A scene for trips, with two towns that hold about half of it. Its lines are so few that many are scraps."""
    scene, options = trip_scene(kind, seed, **sizes)
    rng = np.random.default_rng([seed, 29])
    scene.roads.loc[0, ["walk", "access"]] = [5, "anywhere"]
    if kind in ("grid", "blocks"):
        towns = [shapely.box(*low, *(low + rng.integers(3, 7, 2) * 100)) for low in rng.integers(0, 6, (2, 2)) * 100]
    else:
        towns = [shapely.Point(centre).buffer(380, quad_segs=2) for centre in rng.uniform(100, 900, (2, 2))]
    return scene, options | {"built_up": [shapely.transform(town, lambda xy: xy + CORNER) for town in towns]}


def random_scene(kind, seed, *, lines=9, points=12):
    """`grid` and `blocks` lie on a lattice, so that much touches, overlaps and ties exactly."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    on_lattice = kind in ("grid", "blocks")
    roads = _lattice_lines(rng, lines) if on_lattice else _winding_lines(rng, lines)
    obstacles = {"obstacles": _lakes, "blocks": _buildings}.get(kind, lambda _: [])(rng)
    restricted = kind == "restricted" or (obstacles and seed % 2)
    table = {
        "alpha": rng.choice(rng.choice(ALPHAS, rng.integers(1, 5)), len(roads)),
        "oneway": rng.choice(["no", "no", "yes", "-1"], len(roads)),
        "access": rng.choice(["anywhere", "anywhere", "ends", "none"] if restricted else ["anywhere"], len(roads)),
    }
    obstacles = [shapely.transform(shape, lambda xy: xy + CORNER) for shape in obstacles]
    roads = gpd.GeoDataFrame(table, geometry=[shapely.LineString(line + CORNER) for line in roads], crs=CRS)
    return RandomScene(roads, obstacles, _points(rng, roads, obstacles, points, on_lattice))


def _winding_lines(rng, count):
    """Each starts in the open, on another's vertex or in the middle of another's segment, or overlaps one."""
    lines = []
    for _ in range(count):
        start = rng.uniform(0, 1000, (1, 2))
        how = rng.integers(5) if lines else 0
        if how > 1:
            other = lines[rng.integers(len(lines))]
            a, b = other[rng.integers(len(other) - 1) :][:2]
            start = [[a], [(a + b) / 2], [(3 * a + b) / 4, (a + 3 * b) / 4]][how - 2]
        steps = rng.integers(1, 6)
        heading = rng.uniform(0, 7) + np.cumsum(rng.normal(0, rng.choice([0, 0.2, 1.2]), steps))
        step = np.column_stack([np.cos(heading), np.sin(heading)]) * rng.uniform(30, 250, (steps, 1))
        lines.append(np.vstack([start, start[-1] + step.cumsum(axis=0)]))
    return lines


def _lattice_lines(rng, count):
    moves = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (1, 0), (0, 1), (1, 1), (1, -1)])
    lines = []
    for _ in range(count):
        steps = rng.integers(1, 4)
        step = moves[rng.integers(len(moves), size=steps)] * rng.integers(1, 5, (steps, 1))
        lines.append(np.vstack([rng.integers(0, 8, 2), step]).cumsum(axis=0) * 100.0)
    return lines


def _lakes(rng):
    shapes = []
    for _ in range(rng.integers(2, 5)):
        centre = rng.uniform(0, 1000, 2)
        corners = rng.integers(4, 8)
        angle = (np.arange(corners) + rng.uniform(0, 0.8, corners)) * 2 * np.pi / corners
        spokes = np.column_stack([np.cos(angle), np.sin(angle)]) * rng.uniform(60, 260, (corners, 1))
        shapes.append(shapely.Polygon(centre + spokes, [centre + spokes * 0.6] if rng.random() < 0.5 else []))
    return [*shapes, shapely.LineString(rng.uniform(0, 1000, (3, 2)))]


def _buildings(rng):
    shapes = []
    for _ in range(rng.integers(4, 9)):
        low = rng.integers(0, 8, 2) * 100.0
        block = shapely.box(*low, *(low + rng.integers(1, 4, 2) * 100))
        shapes.append(block - block.buffer(-25, join_style="mitre") if rng.random() < 0.3 else block)
    return shapes


def _points(rng, roads, obstacles, count, on_lattice):
    """In the open, on roads, on their vertices, and on the corners and edges of obstacles."""
    areas = [shape for shape in obstacles if shape.geom_type == "Polygon"]
    solid = shapely.union_all([shape.buffer(-1e-8 if shape in areas else 2) for shape in obstacles])
    inner = shapely.union_all(areas).buffer(-1e-8)
    points = []
    while len(points) < count:
        how = rng.integers(6 if areas else 4)
        point = CORNER + (rng.integers(-1, 20, 2) * 50.0 if on_lattice and how else rng.uniform(-100, 1100, 2))
        if how > 1:
            line = roads.geometry[rng.integers(len(roads))] if how < 4 else areas[rng.integers(len(areas))].exterior
            a, b = np.array(line.coords)[rng.integers(len(line.coords) - 1) :][:2]
            point = a if how % 2 else (a + b) / 2
        if not shapely.intersects_xy([solid, inner], *point).any():
            points.append(point)
    return np.array(points)


def at(x, y):
    """A point of a scene that is drawn about (0, 0)."""
    return CORNER[0] + x, CORNER[1] + y


def by_hand(lines, *, alpha=0.1, oneway="no", access="anywhere", obstacles=(), **options):
    """A network drawn about (0, 0), in which a minute is a metre of walking."""
    geometry = [shapely.LineString(np.array(line) + CORNER) for line in lines]
    roads = gpd.GeoDataFrame({"geometry": geometry, "alpha": alpha, "oneway": oneway, "access": access}, crs=CRS)
    obstacles = [shapely.transform(shape, lambda xy: xy + CORNER) for shape in obstacles]
    return RandomScene(roads, obstacles, np.empty((0, 2))).network(offroad_speed=0.06, **options)


def tied_graph(rng, size=60):
    """A random graph whose small whole costs make many ties, and circles that cost nothing."""
    tail, head = np.divmod(rng.choice(size * size, rng.integers(50, 400), replace=False), size)
    tail, head = tail[tail != head], head[tail != head]
    return from_entries(rng.integers(0, 6, len(tail)).astype(float), tail, head, (size, size))
