"""Seeded random networks, and checks of maps against the exact time."""

import geopandas as gpd
import numpy as np
import shapely

import quickpath_core as qp

CRS = "EPSG:32632"
CORNER = np.array([500_000.0, 5_200_000.0])
SIDE = 1000.0
BOUNDS = (*(CORNER - 100), *(CORNER + SIDE + 100))
KINDS = ("open", "grid", "blocks", "lakes", "walls")
SPEED = 6  # km/h off the roads: 100 m a minute


def at(x, y):
    return tuple(CORNER + np.array([x, y]))


def layer(geometries, **columns):
    """Shapes given around (0, 0), moved to coordinates of UTM size."""
    moved = shapely.transform(np.array(geometries, dtype=object), lambda xy: xy + CORNER)
    return gpd.GeoDataFrame(columns, geometry=moved, crs=CRS)


def network(lines, alpha=0.1, obstacles=(), **options):
    obstacles = layer(obstacles) if len(obstacles) else None
    roads = layer([shapely.LineString(line) for line in lines])
    return qp.Network(roads, alpha=alpha, obstacles=obstacles, offroad_speed=SPEED, **options)


def random_field(kind, seed, trip="mixed"):
    """A field and its sources. Grids put roads, corners and sources on one lattice, so that ties abound."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    on_lattice = kind in ("grid", "blocks")
    if on_lattice:
        steps = np.arange(0, SIDE + 1, 200)
        lines = [[(a, 0), (a, SIDE)] for a in steps] + [[(0, a), (SIDE, a)] for a in steps]
        lines = [line for line in lines if rng.random() < 0.8]
        alpha = rng.choice([0.1, 0.5], len(lines)) if seed % 2 else np.full(len(lines), 0.2)
    else:
        lines = [
            rng.uniform(0, SIDE, 2) + rng.normal(0, 110, (rng.integers(2, 7), 2)).cumsum(axis=0) for _ in range(14)
        ]
        alpha = rng.choice([0.02, 0.1, 0.1, 0.3, 0.7, 0.98, 1.3], len(lines))
    roads = layer(
        [shapely.LineString(line) for line in lines],
        alpha=alpha,
        oneway=rng.choice(["no", "no", "yes", "-1"], len(lines)),
        access=rng.choice(["anywhere"] * 6 + ["ends", "none"], len(lines)),
    )
    obstacles = _obstacles(kind, rng)
    options = {}
    if trip != "mixed":
        roads["walk"] = rng.choice([0, 4, SPEED, SPEED, 8], len(lines))
        options = {"trip": trip, "walk_speed": "walk", "boarding_minutes": 0 if trip == "walk" else seed % 3 / 2}
    net = qp.Network(
        roads,
        alpha="alpha",
        oneway="oneway",
        access="access",
        obstacles=layer(obstacles) if obstacles else None,
        offroad_speed=SPEED,
        max_move_m=SIDE,
        **options,
    )
    count = rng.integers(1, 5)
    xy = rng.integers(0, 11, (count, 2)) * 100.0 if on_lattice else rng.uniform(0, SIDE, (count, 2))
    sources = layer(shapely.points(xy), delay=rng.choice([0, 0, 0.5, 1.25], count))
    direction = "from" if trip == "own_vehicle" else ("from", "to")[(seed + KINDS.index(kind)) % 2]
    options = {"direction": direction, "max_minutes": 4.0 if seed % 3 == 2 else None}
    return net.field(sources, delay_minutes="delay", **options), sources


def _obstacles(kind, rng):
    if kind == "blocks":
        corners = rng.integers(0, 19, (30, 2)) * 50.0
        return list(shapely.box(*corners.T, *(corners + rng.integers(1, 3, (30, 2)) * 50).T))
    if kind == "lakes":
        shapes = []
        for centre in rng.uniform(0, SIDE, (5, 2)):
            angle = np.linspace(0, 2 * np.pi, 12, endpoint=False)
            shore = rng.uniform(50, 170, (12, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
            shapes.append(shapely.Polygon(centre + shore, [centre + shore * 0.6] if rng.random() < 0.5 else []))
        return shapes
    if kind == "walls":
        return [
            shapely.LineString(rng.uniform(0, SIDE, 2) + rng.normal(0, 130, (4, 2)).cumsum(axis=0)) for _ in range(7)
        ]
    return []


def open_points(net, count, seed=0, bounds=BOUNDS):
    """Random (N, 2) points outside the obstacles, half of them beside the roads, where features are thin."""
    rng = np.random.default_rng(seed)
    roads = net.roads().geometry.to_numpy()
    on_roads = shapely.line_interpolate_point(rng.choice(roads, count // 2), rng.random(count // 2), normalized=True)
    beside = shapely.get_coordinates(on_roads) + rng.normal(0, (bounds[2] - bounds[0]) / 1000, (count // 2, 2))
    xy = np.vstack([rng.uniform(bounds[:2], bounds[2:], (count // 2, 2)), beside])
    xy = xy[(xy > bounds[:2]).all(axis=1) & (xy < bounds[2:]).all(axis=1)]
    covered = shapely.STRtree(shapely.points(xy)).query(net.obstacles().geometry.to_numpy(), predicate="intersects")[1]
    return np.delete(xy, covered, axis=0)


def minutes_by_source(field, sources, xy):
    """(source, point) times from `Network.paths`, which shares nothing with the evaluator. Infinite where none."""
    delays = sources["delay"] if "delay" in sources else np.zeros(len(sources))
    rows = []
    for source, delay in zip(sources.geometry, delays, strict=True):
        ends = (source, xy) if field.direction == "from" else (xy, source)
        rows.append(field.network.paths(*ends)["minutes"].fillna(np.inf).to_numpy() + delay)
    minutes = np.array(rows)
    return np.where(minutes <= (field.max_minutes or np.inf), minutes, np.inf)


def containing(areas, xy):
    """For each point the position of the one area that holds it, or -1."""
    area, point = shapely.STRtree(shapely.points(xy)).query(np.asarray(areas), predicate="contains")
    assert len(np.unique(point)) == len(point), "areas overlap"
    found = np.full(len(xy), -1)
    found[point] = area
    return found


def distance_to_boundary(areas, xy):
    rings = shapely.get_parts(shapely.boundary(np.asarray(areas)))
    if not len(rings) or not len(xy):
        return np.full(len(xy), np.inf)
    return shapely.STRtree(rings).query_nearest(shapely.points(xy), return_distance=True, all_matches=False)[1]


def cell_formula(cells, xy):
    """The minutes and the start of the last leg, by the formula of docs/maps.md. `cells` has one row per point."""
    anchor = cells[["anchor_x", "anchor_y"]].to_numpy()
    road = cells[["road_dx", "road_dy"]].to_numpy()
    (dx, dy) = (xy - anchor).T
    alpha = cells["alpha"].to_numpy()
    on_road = (cells["kind"] == "road").to_numpy()
    along = dx * road[:, 0] + dy * road[:, 1]
    beside = abs(dx * road[:, 1] - dy * road[:, 0])
    metres = np.where(on_road, alpha * along + np.sqrt(1 - alpha**2) * beside, np.hypot(dx, dy))
    ride = along - beside * alpha / np.sqrt(1 - alpha**2)
    minutes = cells["anchor_minutes"].to_numpy() + metres * 0.06 / cells["offroad_kmh"].to_numpy()
    return minutes, np.where(on_road[:, None], anchor + road * ride[:, None], anchor)


def check_isochrones(field, levels, xy, **options):
    """Valid and nested, and every point on the wrong side is within the tolerance of the drawn boundary."""
    totals = field.isochrones(levels, **options)
    minutes = field.at(xy)["minutes"].to_numpy()
    assert totals["minutes"].tolist() == levels
    assert totals.is_valid.all()
    areas = totals.geometry.to_numpy()
    tolerance = totals.attrs["tolerance_m"]
    assert (shapely.area(shapely.difference(areas[:-1], areas[1:])) < 1e-4).all()
    for level, area in zip(levels, areas, strict=True):
        wrong = (containing([area], xy) == 0) != (minutes <= level)
        assert (distance_to_boundary([area], xy[wrong]) <= tolerance).all()
        # The time changes no faster than one walks, so this holds within the tolerance of the true boundary.
        assert (abs(minutes[wrong] - level) <= tolerance / field.network.scene.metres_per_minute).all()
    return totals


def check_partition(field, areas, xy, is_right):
    """Valid, no overlap, no gap, and right wherever a point is farther than the tolerance from a drawn boundary."""
    assert areas.is_valid.all()
    assert not areas.is_empty.any()
    truth = field.at(xy)
    found = containing(areas.geometry, xy)
    reached = truth["minutes"].notna().to_numpy()
    covered = found >= 0
    wrong = reached != covered
    if field.max_minutes is None:
        assert not wrong.any()
    both = reached & covered
    wrong[both] = ~is_right(areas.iloc[found[both]], truth[both], xy[both])
    assert (distance_to_boundary(areas.geometry, xy[wrong]) <= areas.attrs["tolerance_m"]).all()
    assert wrong.mean() < 0.01


def same_time(cells, truth, xy):
    return np.isclose(cell_formula(cells, xy)[0], truth["minutes"], rtol=1e-9, atol=1e-7)


def quickest_source(field, sources):
    """The test for a catchment: the source is the one that `at` names, or ties with it."""

    def is_right(catchments, truth, xy):
        named = catchments["source_id"].to_numpy()
        right = named == truth["source_id"].to_numpy()
        for source in np.unique(named[~right]):
            rows = np.flatnonzero(~right & (named == source))
            delay = "delay" if "delay" in sources else None
            own = field.network.field(sources.loc[[source]], field.direction, delay).at(xy[rows])["minutes"]
            right[rows] = np.isclose(own, truth["minutes"].iloc[rows], rtol=1e-9, atol=1e-7)
        return right

    return is_right
