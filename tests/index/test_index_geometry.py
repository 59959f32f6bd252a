"""Each geometric step of the proof in docs/methods/index.md, on its own."""

import numpy as np
import pytest
import shapely
from scenes import KINDS, random_scene
from scipy.sparse.csgraph import dijkstra

from quickpath_core.exact.index.cells import READY, build_cells
from quickpath_core.exact.index.cones import ConeSearch
from quickpath_core.exact.index.ends import open_targets
from quickpath_core.exact.index.obstacles import Obstacles
from quickpath_core.exact.index.sites import build_site_graph
from quickpath_core.exact.index.table import full_table
from quickpath_core.exact.index.thinning import Thinner
from quickpath_core.exact.index.ways import Ways
from quickpath_core.geometry.directions import cone_count, cone_of
from quickpath_core.runtime.progress import SILENT

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def prepared(kind, seed, **size):
    scene = random_scene(kind, seed, **size)
    net = scene.network()
    engine = net.session.solver.engine(SILENT)
    graph = build_site_graph(engine.layout, engine.ground, engine.foot.waypoints, SILENT)
    return net, graph, net.scene.frame.to_local(scene.points)


def site_costs(graph):
    return dijkstra(graph.matrix, indices=graph.sites)[:, graph.sites]


def exact_costs(net, starts, ends):
    starts, ends = (net.scene.frame.to_user(xy) for xy in (starts, ends))
    minutes = net.matrix(starts, ends)["minutes"].fillna(np.inf).to_numpy().reshape(len(starts), -1)
    return minutes * net.scene.metres_per_minute


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_the_site_graph_holds_the_true_costs(kind, seed):
    net, graph, _ = prepared(kind, seed, lines=15)
    np.testing.assert_allclose(site_costs(graph), exact_costs(net, graph.xy, graph.xy), rtol=1e-9, atol=1e-7)


@pytest.mark.parametrize("epsilon", [0.001, 0.1, 0.25, 0.5, 100])
def test_cones_are_as_wide_as_the_proof_allows(epsilon):
    cones = cone_count(epsilon)
    assert 2 * np.sin(np.pi / cones) <= epsilon / (1 + epsilon) < 2 * np.sin(np.pi / (cones - 1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["open", "obstacles", "blocks"])
def test_each_cone_gives_its_nearest_visible_site_which_covers_the_rest(kind, seed):
    net, graph, points = prepared(kind, seed, lines=15, points=30)
    ways = Ways.of(graph, reverse=False)
    ground = net.session.solver.ground
    between = site_costs(graph)
    ((_, owner, target),) = ConeSearch(ways, Obstacles(ground), 0.5).targets(points)
    for point, xy in enumerate(points):
        step = graph.xy - xy
        distance = np.hypot(*step.T)
        cone = cone_of(*step.T, cone_count(0.5))
        visible = np.flatnonzero(ground.clear(np.tile(xy, (len(step), 1)), graph.xy))
        found = target[(owner == point) & (target < ways.sites)]
        nearest = [distance[visible[cone[visible] == c]].min() for c in np.unique(cone[visible])]
        np.testing.assert_allclose(np.sort(distance[found]), np.sort(nearest))
        covered = (distance[found, None] / 1.5 + between[found][:, visible]).min(axis=0)
        assert (covered <= distance[visible] + 1e-7).all()


def test_a_ways_cost_lies_above_its_tangent_plane():
    _, graph, _ = prepared("open", 2, lines=15)
    ways = Ways.of(graph, reverse=False)
    rng = np.random.default_rng(0)
    way = rng.integers(len(ways.site), size=50_000)
    on_stretch = ways.point(way, rng.choice([-0.5, 0, 0.3, 1, 1.5], len(way)) * ways.span[way])
    x, y = (on_stretch + rng.normal(size=(len(way), 2)) * rng.choice([0, 1e-12, 100], (len(way), 1))).T
    dx, dy = rng.normal(size=(2, len(way))) * 10 ** rng.uniform(-2, 3, len(way))
    priced = ways.price(way, x, y)
    assert (ways.cost(way, x + dx, y + dy) >= priced.cost + priced.slope[0] * dx + priced.slope[1] * dy - 1e-8).all()


@pytest.mark.parametrize("reverse", [False, True])
def test_a_cells_short_list_covers_every_site_from_all_of_it(reverse):
    net, graph, _ = prepared("open", 4, lines=30)
    ways = Ways.of(graph, reverse=reverse)
    ground = net.session.solver.ground
    thinner = Thinner(ways, 0.25, full_table(graph.matrix, graph.sites, SILENT), reverse, True)
    cells = build_cells(thinner, Obstacles(ground), SILENT)
    points = np.random.default_rng(0).uniform(graph.xy.min(axis=0), graph.xy.max(axis=0), (300, 2))
    exact = exact_costs(net, graph.xy, points).T if reverse else exact_costs(net, points, graph.xy)
    between = site_costs(graph).T if reverse else site_costs(graph)
    cell, kind = cells.locate(points)
    owner, way = cells.lists(cell)
    routes = ~ways.is_ride(way) & (kind[owner] == READY)
    owner = owner[routes]
    way = way[routes]
    covered = np.full(exact.shape, np.inf)
    np.minimum.at(covered, owner, ways.cost(way, *points[owner].T)[:, None] / 1.25 + between[ways.site[way]])
    assert (kind == READY).mean() > 0.9
    assert (covered <= exact + 1e-7)[kind == READY].all()
    every_target = len(open_targets(ways, ground, points, np.zeros_like(ways.targets), ways.targets)[0])
    assert len(way) / len(points) < every_target / 4


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["obstacles", "blocks"])
def test_nothing_is_visible_past_a_wall(kind, seed):
    net, _, points = prepared(kind, seed, points=40)
    ground = net.session.solver.ground
    rng = np.random.default_rng(seed)
    apex = points.repeat(100, axis=0)
    first = rng.uniform(0, 7, 4000)

    def towards(share, distance):
        angle = first + 0.4 * share
        return apex + np.column_stack([np.cos(angle), np.sin(angle)]) * np.reshape(distance, (-1, 1))

    depth = Obstacles(ground).boundary_depth(apex, towards(0, 3000), towards(1, 3000))
    closed = np.isfinite(depth)
    assert closed.sum() > 100
    for share in (0.01, 0.3, 0.6, 0.99):
        walks = shapely.linestrings(np.stack([apex, towards(share, np.where(closed, depth, 1))], axis=1)[closed])
        assert shapely.relate_pattern(walks, shapely.MultiPolygon(list(ground.polygons)), "T********").all()


@pytest.mark.parametrize("seed", range(4))
def test_going_round_obstacles_costs_no_more_than_the_detour(seed):
    net, _, points = prepared("obstacles", seed, points=25)
    a, b = np.divmod(np.arange(25**2), 25)
    bound = np.hypot(*(points[a] - points[b]).T) + Obstacles(net.session.solver.ground).detour(
        points[np.column_stack([a, b])]
    )
    assert (exact_costs(net, points, points).ravel() <= bound + 1e-7).all()
