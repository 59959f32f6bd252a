"""exact <= answer <= (1+ε) × exact, for every kind of index."""

import numpy as np
import pytest
import shapely
from index_checks import KINDS_OF_INDEX, assert_within, check_all_kinds, exact_matrix, with_neighbours
from scenes import KINDS, at, by_hand, random_scene

from quickpath_core.exact.index import cells

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
EPSILONS = [0.5, 0.25, 0.1]


@pytest.mark.parametrize("epsilon", EPSILONS)
@pytest.mark.parametrize("kind", KINDS)
def test_against_the_plain_solver(kind, epsilon):
    scene = random_scene(kind, EPSILONS.index(epsilon))
    check_all_kinds(scene.network(), scene.points, scene.plain_minutes, epsilon)


@pytest.mark.parametrize("seed", [3, 4, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 40))])
@pytest.mark.parametrize("kind", KINDS)
def test_near_and_far_pairs_in_busier_scenes(kind, seed):
    scene = random_scene(kind, seed, lines=20, points=25)
    net = scene.network()
    points = with_neighbours(scene.points, seed)
    check_all_kinds(net, points, exact_matrix(net, points), [0.5, 0.25, 0.1, 0.01, 3][seed % 5])


@pytest.mark.parametrize("epsilon", EPSILONS)
@pytest.mark.parametrize("kind", KINDS)
def test_cones_and_rays_alone(kind, epsilon, monkeypatch):
    monkeypatch.setattr(cells, "LONGEST_LIST", -1)  # no cell gets a list
    monkeypatch.setattr(cells, "DEEPEST", 0)
    seed = 50 + EPSILONS.index(epsilon)
    scene = random_scene(kind, seed, lines=20, points=25)
    net = scene.network()
    points = with_neighbours(scene.points, seed)
    check_all_kinds(net, points, exact_matrix(net, points), epsilon, ["wspd", "destination"])


@pytest.mark.parametrize("oneway", ["no", "-1"])
def test_a_long_segment_that_many_walks_meet_is_cut_up(oneway):
    rng = np.random.default_rng(0)
    tracks = [[(x, y), (x + 5, y + 10)] for x, y in zip(np.arange(150) * 60, rng.uniform(10, 40, 150), strict=True)]
    net = by_hand([[(0, 0), (9000, 0)], *tracks], oneway=oneway)
    points = rng.uniform(at(0, -50), at(9000, 80), (30, 2))
    check_all_kinds(net, points, exact_matrix(net, points), 0.1, ["wspd"])
    index = net.index(destination=at(100, -10))
    assert index.vertices > 302
    assert index.path(at(8900, -10)).legs["road_id"].dropna().tolist() == [0]


def test_the_slack_is_used():
    scene = random_scene("open", 1, lines=40, points=30)
    net = scene.network()
    exact = exact_matrix(net, scene.points).ravel()
    answer = check_all_kinds(net, scene.points, exact.reshape(30, 30), 0.5, ["wspd"])
    assert (answer > 1.1 * exact).any()


def trip(net, kind, start, end, epsilon=0.1):
    if kind == "destination":
        return net.index(epsilon, destination=at(*end)).minutes(at(*start))
    return net.index(epsilon, table=kind).minutes(at(*start), at(*end))


@pytest.mark.parametrize("kind", KINDS_OF_INDEX)
class TestByHand:
    def test_one_stretch_of_road(self, kind):
        net = by_hand([[(0, 0), (1000, 0)]])
        assert trip(net, kind, (100, 100), (900, 100)) == pytest.approx(80 + 200 * np.sqrt(0.99))

    def test_against_a_one_way_road(self, kind):
        net = by_hand([[(0, 0), (1000, 0)]], oneway="yes")
        assert trip(net, kind, (900, 100), (100, 100)) == pytest.approx(800)

    def test_leaving_a_road_for_the_end_of_another(self, kind):
        net = by_hand([[(0, 0), (1000, 0)], [(500, 100), (500, 1100)]])
        assert_within(trip(net, kind, (0, 0), (500, 1100)), np.array([150 + 100 * np.sqrt(0.99)]), 0.1)

    def test_the_second_of_two_long_parallel_roads(self, kind):
        """Both are in one bucket and no vertex is near, yet the first hit is the slower by almost 1+ε."""
        net = by_hand([[(-9e4, 0), (9e4, 0)], [(-9e4, -1), (9e4, -1)]], alpha=[0.13, 0.09])
        exact = 0.09 * 2000 + 4 * np.sqrt(1 - 0.09**2)
        assert trip(net, kind, (0, 1), (2000, 1), epsilon=0.5) == pytest.approx(exact)

    def test_two_sides_of_a_thin_wall(self, kind):
        net = by_hand([[(0, 500), (10, 500)]], obstacles=[shapely.box(-300, -0.1, 300, 0.1)])
        assert_within(trip(net, kind, (0, 1), (0, -1)), np.array([2 * np.hypot(300, 0.9) + 0.2]), 0.1)

    def test_no_vertex_can_be_stood_on(self, kind):
        net = by_hand([[(0, 0), (1000, 0)]], access="none")
        assert trip(net, kind, (0, 1), (1000, 1)) == pytest.approx(1000)

    def test_roads_no_quicker_than_walking(self, kind):
        net = by_hand([[(0, 0), (1000, 0)]], alpha=1.5)
        assert trip(net, kind, (0, 0), (1000, 0)) == pytest.approx(1000)

    def test_going_nowhere(self, kind):
        assert trip(by_hand([[(0, 0), (1000, 0)]]), kind, (300, 40), (300, 40)) == 0
