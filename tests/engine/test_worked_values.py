"""Answers that can be checked by hand. At 0.06 km/h off-road, a minute is a metre of walking."""

from math import hypot, sqrt

import networkx as nx
import numpy as np
import pytest
import shapely
from scenes import CORNER, at, by_hand

import quickpath_core as qp

ROAD = [(0, 0), (1000, 0)]
RIVER = shapely.box(400, -5000, 600, 5000)


def minutes(net, start, end):
    return net.path(at(*start), at(*end)).minutes


def test_a_walk_leaves_a_road_for_the_end_of_another():
    net = by_hand([ROAD, [(500, 100), (500, 1100)]])
    assert minutes(net, (0, 0), (500, 1100)) == pytest.approx(150 + 100 * sqrt(0.99), rel=1e-12)
    assert round(minutes(net, (0, 0), (500, 1100)), 4) == 249.4987


def test_two_points_beside_one_stretch():
    path = by_hand([ROAD]).path(at(100, 100), at(900, 100))
    assert path.minutes == pytest.approx(80 + 200 * sqrt(0.99), rel=1e-12)
    assert round(path.minutes, 4) == 278.9975
    assert path.legs["mode"].tolist() == ["offroad", "road", "offroad"]
    assert path.legs["road_id"].isna().tolist() == [True, False, True]
    assert path.legs["speed_kmh"].tolist() == [0.06, 0.6, 0.06]
    assert path.offroad_m == pytest.approx(200 / sqrt(0.99))


def test_a_one_way_road_helps_one_way():
    net = by_hand([ROAD], oneway="yes")
    assert minutes(net, (0, 0), (1000, 0)) == pytest.approx(100)
    assert minutes(net, (1000, 0), (0, 0)) == pytest.approx(1000)


@pytest.mark.parametrize(("access", "whole", "part"), [("anywhere", 100, 80), ("ends", 100, 300), ("none", 1000, 800)])
def test_access(access, whole, part):
    net = by_hand([ROAD], access=access)
    assert minutes(net, (0, 0), (1000, 0)) == pytest.approx(whole)
    assert minutes(net, (100, 0), (900, 0)) == pytest.approx(part)


def test_a_motorway_is_reached_by_a_slow_road_that_shares_a_vertex_but_not_by_one_that_only_touches():
    kinds = {"alpha": [0.1, 2, 2], "access": ["none", "anywhere", "anywhere"]}
    shared = by_hand([ROAD, [(0, 0), (0, 10)], [(1000, 0), (1000, 10)]], **kinds)
    touching = by_hand([ROAD, [(0, -10), (0, 10)], [(1000, 0), (1000, 10)]], **kinds)
    assert minutes(shared, (0, 10), (1000, 10)) == pytest.approx(120)
    assert minutes(touching, (0, 10), (1000, 10)) == pytest.approx(1000)


def test_a_slow_footbridge_is_kept():
    net = by_hand([[(390, 0), (610, 0)]], alpha=2, obstacles=[RIVER])
    assert minutes(net, (100, 400), (900, 400)) == pytest.approx(500 + 400 + 500)


def test_roads_connect_where_they_cross_inside_an_obstacle():
    net = by_hand([ROAD, [(500, -300), (500, 300)]], obstacles=[shapely.box(400, -200, 600, 200)])
    assert minutes(net, (0, 0), (500, 300)) == pytest.approx(80)


def test_adjoining_obstacles_leave_no_seam():
    halves = [shapely.box(100, 1900, 200, 2000), shapely.box(100, 2000, 200, 2100)]
    assert minutes(by_hand([ROAD], obstacles=halves), (0, 2000), (300, 2000)) == pytest.approx(
        100 + 2 * hypot(100, 100)
    )


def test_a_point_in_an_obstacle_moves_only_so_far():
    net = by_hand([ROAD], obstacles=[RIVER], max_move_m=50)
    path = net.path(at(420, 1000), at(0, 1000))
    assert (path.status, path.minutes) == ("moved", pytest.approx(400))
    assert "moved out of obstacles" in str(net.report)
    with pytest.raises(qp.NoPathError, match="more than 50 m"):
        net.path(at(500, 1000), at(0, 1000))


def test_an_enclosed_end_is_an_error_alone_and_a_status_among_many():
    moat = shapely.box(0, 100, 300, 400) - shapely.box(100, 200, 200, 300)
    net = by_hand([ROAD], obstacles=[moat], max_move_m=10)
    with pytest.raises(qp.NoPathError, match="cannot be reached"):
        net.path(at(0, 0), at(150, 250))
    with pytest.warns(qp.QuickPathWarning, match="max_move_m"):
        paths = net.paths(at(0, 0), [at(150, 250), at(1000, 0), at(50, 150), at(5, 250)])
    assert paths["status"].tolist() == ["unreachable", "ok", "destination: inside an obstacle", "moved"]
    assert paths["minutes"].isna().tolist() == paths.geometry.isna().tolist() == [True, False, True, False]


def test_a_path_to_the_start_takes_no_time():
    path = by_hand([ROAD]).path(at(5, 5), at(5, 5))
    assert (path.minutes, path.length_m, path.legs["minutes"].sum()) == (0, 0, 0)


def test_a_far_point_is_answered_with_a_warning():
    with pytest.warns(qp.QuickPathWarning, match="from every road"):
        assert minutes(by_hand([ROAD]), (0, 9000), (0, 0)) == pytest.approx(9000)


def test_unequal_numbers_of_points_are_refused():
    with pytest.raises(qp.InputError, match="2 origins and 3 destinations"):
        by_hand([ROAD]).paths([at(0, 0)] * 2, [at(1, 1)] * 3)


def test_the_exported_graph_gives_the_same_time():
    net = by_hand([ROAD, [(500, 100), (500, 1100)]])
    graph = net.to_networkx()
    layer = net.to_geodataframe()
    node = {(data["x"] - CORNER[0], data["y"] - CORNER[1]): node for node, data in graph.nodes(data=True)}
    assert nx.dijkstra_path_length(graph, node[0, 0], node[500, 1100], "minutes") == pytest.approx(249.4987, abs=1e-4)
    assert len(layer) == graph.number_of_edges()
    np.testing.assert_allclose(layer["minutes"], layer.length * np.where(layer["mode"] == "road", 0.1, 1), atol=1e-8)


def test_an_exception_from_progress_cancels_and_leaves_the_network_usable():
    def cancel(fraction, message):
        if fraction > 0.15:
            raise KeyboardInterrupt

    net = by_hand([ROAD])
    seen = []
    net.progress = cancel
    with pytest.raises(KeyboardInterrupt):
        net.prepare()
    net.progress = lambda fraction, message: seen.append(fraction)
    assert minutes(net, (0, 0), (1000, 0)) == pytest.approx(100)
    assert seen == sorted(seen)
    assert seen[-1] == 1
