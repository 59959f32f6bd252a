"""Each shortcut of the maps against the plain way, on seeded random networks."""

import numpy as np
import pytest
import shapely
from map_scenes import (
    BOUNDS,
    KINDS,
    at,
    check_partition,
    layer,
    network,
    open_points,
    quickest_source,
    random_field,
    same_time,
)

import quickpath_core as qp
from quickpath_core.exact.maps import bundles, cells, evaluator, painting, wavelets
from quickpath_core.exact.maps.blocks import Backlog, Blocks, Lists
from quickpath_core.exact.maps.rays import Shadows, rays_of
from quickpath_core.exact.maps.sightlines import NO_INTERVAL, Sightlines
from quickpath_core.runtime.progress import SILENT

TRIPS = ("mixed", "one_ride", "own_vehicle", "walk")


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_one_point_gets_the_answer_that_it_gets_among_many(seed, monkeypatch):
    monkeypatch.setattr(bundles, "SIZE", 3)
    monkeypatch.setattr(bundles, "FIRST_TRY", 1)
    field, _ = random_field(KINDS[seed], seed, TRIPS[seed % 4])
    vertices = field.network.roads().get_coordinates().to_numpy()[:16]
    xy = np.vstack([open_points(field.network, 60), vertices, [at(-9000, 4000)]])
    many = field.at(xy)
    for first in range(0, len(xy), 16):
        few = field.at(xy[first : first + 16])
        np.testing.assert_allclose(few["minutes"], many["minutes"][first : first + 16], rtol=1e-12, atol=1e-12)
        assert few["status"].tolist() == many["status"][first : first + 16].tolist()


@pytest.mark.parametrize("kind", ["open", "grid"])
@pytest.mark.parametrize("seed", range(4))
def test_painting_gives_the_cells_of_the_quadtree(kind, seed, monkeypatch):
    field, _ = random_field(kind, seed, TRIPS[seed])
    grids = [
        (20, (*at(-110, -110), *at(1110, 1110))),  # centres on the lattice's roads and vertices
        (150, BOUNDS),
        (0.5, (*at(300, 400), *at(900, 420))),  # two windows, which most wavelets enter from outside
        (7, (*at(4000, -3000), *at(4500, -2500))),
    ]
    monkeypatch.setattr(painting, "MOST_CELLS", np.inf)
    monkeypatch.setattr(painting, "MOST_STROKES", np.inf)
    with monkeypatch.context() as patch:
        patch.setattr(cells, "_evaluate", None)
        painted = [field.raster(*grid).minutes for grid in grids[:2]]
    painted += [field.raster(*grid).minutes for grid in grids[2:]]
    monkeypatch.setattr(painting, "MOST_STROKES", 0)
    for minutes, grid in zip(painted, grids, strict=True):
        np.testing.assert_allclose(minutes, field.raster(*grid).minutes, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("kind", ["grid", "walls"])
def test_small_batches_change_nothing(kind, monkeypatch):
    field, _ = random_field(kind, 1)
    xy = open_points(field.network, 300)
    expected = field.at(xy)["minutes"]
    monkeypatch.setattr(evaluator, "PAIRS", 50)
    monkeypatch.setattr(wavelets, "WAVELETS_AT_ONCE", 7)
    np.testing.assert_allclose(random_field(kind, 1)[0].at(xy)["minutes"], expected, rtol=1e-12)


def test_a_backlog_joins_small_batches_and_gives_deep_full_ones_first():
    def add(level, *counts):
        code = np.array(counts)
        zero = np.zeros(len(counts))
        listed = Lists(np.append(0, code.cumsum()), code.repeat(code))
        nothing = Lists(np.zeros(len(counts) + 1, dtype=int), code[:0])
        backlog.add(Blocks(level, 1.0, zero, zero, code, zero, zero, listed, nothing), np.arange(len(counts)))

    backlog = Backlog(6)
    for level, *counts in [(1, 1), (2, 2), (2, 3), (3, 9, 4)]:
        add(level, *counts)
    given = [(blocks.level, blocks.wavelets.items.tolist()) for blocks in iter(backlog.next_batch, None)]
    assert given == [(3, [9] * 9), (1, [1]), (2, [2, 2, 3, 3, 3]), (3, [4] * 4)]


@pytest.mark.parametrize("kind", ["blocks", "lakes", "walls"])
def test_intervals_see_what_walks_see(kind):
    field, _ = random_field(kind, 0)
    plain = field.surface.spread.evaluator(lambda: None)
    rng = np.random.default_rng(0)
    every = np.arange(len(plain.wavelets))
    shadows = Shadows(plain.ground)
    rays = rays_of(plain.wavelets, every, every * 0 + 600.0, np.inf)
    sightlines = Sightlines(shadows, rays, shadows.intervals(rays, SILENT, ""))
    for _ in range(20):
        x, y = rays.one(rng.uniform(rays.low, rays.high)).point(rng.uniform(1, 500, len(rays)))
        interval, seen = sightlines.look(every, x, y)
        truth = plain.sees(every, x, y, np.zeros(len(every)))
        has_interval = interval != NO_INTERVAL
        assert has_interval.mean() > 0.5
        assert (seen == truth)[has_interval].all()
        centre = np.column_stack([x, y]) + rng.uniform(-14, 14, (len(every), 2))
        may_see = sightlines._may_see(every, centre, 20)
        assert may_see[truth & has_interval].all()
        assert not may_see.all()


@pytest.mark.parametrize("seed", range(4))
def test_cells_that_start_in_the_midst_of_others_are_found(seed):
    """Late sources that only just win, and the ends of tunnels, lie between rays that one rival ends."""
    rng = np.random.default_rng(seed)
    tunnels = [[(0, 0), end] for end in rng.uniform(100, 900, (4, 2))]
    lines = [[(0, 0), (1000, 0)], [(0, 0), (0, 1000)], *tunnels]
    huts = shapely.buffer(shapely.points(rng.uniform(50, 950, (12 * (seed % 2), 2))), 8, quad_segs=1)
    roads = layer(list(map(shapely.LineString, lines)), alpha=[0.2, 0.3, 0.7, 0.6, 0.5, 0.4])
    roads["access"] = ["anywhere"] * 2 + ["ends"] * 4
    net = qp.Network(roads, alpha="alpha", access="access", obstacles=layer(huts) if len(huts) else None)
    xy = rng.uniform(0, 1000, (12, 2))
    late = net.field(at(0, 0)).at(layer(shapely.points(xy)))["minutes"] * rng.uniform(0.9, 0.999, 12)
    sources = layer(shapely.points([(0, 0), *xy]), delay=[0, *late])
    field = net.field(sources, delay_minutes="delay")
    xy = open_points(net, 6000)
    check_partition(field, field.path_map(BOUNDS, tolerance_m=1), xy, same_time)
    catchments = field.catchments(BOUNDS, tolerance_m=1)
    check_partition(field, catchments, xy, quickest_source(field, sources))
    assert set(catchments["source_id"]) >= set(field.at(xy)["source_id"].dropna())


def test_two_discs_that_overlap_a_little_share_the_lens():
    """Every outermost ray of both sources ends at the limit, so only rays in between can find the border."""
    sources = layer(shapely.points([(0, 500), (181, 575)]))
    field = network([[(0, 0), (10, 0)]]).field(sources, max_minutes=1)
    areas = field.catchments((*at(-200, 300), *at(400, 900)), tolerance_m=0.5).area
    assert areas[0] == pytest.approx(areas[1], abs=10)


def test_a_walker_crosses_a_road_ahead_of_the_ride():
    """The second source wins a small patch on the far side of the road, in the midst of both cells of the ride."""
    sources = layer(shapely.points([(0, 0), (500, 560)]), delay=[0, 2.05])
    net = network([[(0, 0), (1000, 1000)]], alpha=0.2, trip="one_ride", boarding_minutes=1)
    field = net.field(sources, delay_minutes="delay")
    xy = np.random.default_rng(0).uniform(at(490, 490), at(590, 590), (5000, 2))
    assert field.at(at(540, 533))["source_id"].tolist() == [1]
    check_partition(field, field.path_map((*at(450, 450), *at(650, 650)), tolerance_m=0.5), xy, same_time)


def test_a_cone_that_ties_along_the_middle_of_a_cell_does_not_get_it():
    field, _ = random_field("blocks", 38)
    check_partition(field, field.path_map(BOUNDS, tolerance_m=10), open_points(field.network, 6000), same_time)
