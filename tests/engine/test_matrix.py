import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scenes import CRS, KINDS, at, by_hand, random_scene

import quickpath_core as qp
from benchmarks import scenario
from quickpath_core.exact.routing import matrix as search
from quickpath_core.exact.routing import table
from quickpath_core.results import matrix

ROAD = [(0, 0), (1000, 0)]


def test_two_points_beside_one_stretch_of_a_one_way_road():
    points = [at(100, 100), at(900, 100)]
    result = by_hand([ROAD], oneway="yes").matrix(points, points)
    assert result.columns.tolist() == ["origin_id", "destination_id", "minutes", "status"]
    assert result[["origin_id", "destination_id"]].to_numpy().tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]
    np.testing.assert_allclose(result["minutes"], [0, 80 + 200 * 0.99**0.5, 800, 0], rtol=1e-12)


@pytest.mark.parametrize("sides", [(12, 4), (4, 12)])
@pytest.mark.parametrize("kind", KINDS)
def test_nearest_and_max_minutes_keep_the_right_rows(kind, sides):
    scene = random_scene(kind, 3)
    net = scene.network()
    origins = scene.points[: sides[0]]
    destinations = scene.points[-sides[1] :]
    plain = scene.plain_minutes[: sides[0], -sides[1] :]
    np.testing.assert_allclose(net.matrix(origins, destinations)["minutes"], plain.ravel(), rtol=1e-9, atol=1e-11)
    limit = np.nanmedian(plain) * 1.0001
    for nearest, most in [(1, None), (3, None), (None, limit), (2, limit), (99, None)]:
        result = net.matrix(origins, destinations, nearest=nearest, max_minutes=most)
        assert result["origin_id"].unique().tolist() == list(range(len(origins)))
        for origin, rows in result.dropna().groupby("origin_id"):
            allowed = plain[origin][plain[origin] <= (most or np.inf)]
            np.testing.assert_allclose(rows["minutes"], np.sort(allowed)[:nearest] if nearest else allowed, 1e-9, 1e-11)
            np.testing.assert_allclose(rows["minutes"], plain[origin, rows["destination_id"].astype(int)], 1e-9, 1e-11)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_contracting_the_graph_changes_no_time(kind, seed, monkeypatch):
    monkeypatch.setattr(search, "SEARCHES_TO_CONTRACT", 0)
    scene = random_scene(kind, seed)
    minutes = scene.network().matrix(scene.points, scene.points[: 12 - seed])["minutes"]
    np.testing.assert_allclose(minutes, scene.plain_minutes[:, : 12 - seed].ravel(), rtol=1e-9, atol=1e-11)


def test_an_origin_with_nothing_in_reach_keeps_a_row():
    result = by_hand([ROAD]).matrix([at(0, 0), at(0, 900)], [at(1000, 0)], max_minutes=200)
    assert result["status"].tolist() == ["ok", "beyond max_minutes"]
    assert result["destination_id"].isna().tolist() == result["minutes"].isna().tolist() == [False, True]


def test_rows_without_a_position_are_kept_with_their_ids():
    points = gpd.GeoSeries([shapely.Point(at(0, 0)), None], index=["007", "x"], crs=CRS)
    with pytest.warns(qp.QuickPathWarning):
        result = by_hand([ROAD]).matrix(points, points)
    assert result["origin_id"].tolist() == ["007", "007", "x", "x"]
    assert result["status"].tolist() == ["ok", "destination: no geometry", "origin: no geometry", "origin: no geometry"]


def test_chunks_add_up_to_the_matrix(monkeypatch):
    scene = random_scene("obstacles", 2)
    net = scene.network()
    whole = net.matrix(scene.points, scene.points[:4])
    monkeypatch.setattr(search, "COSTS_AT_ONCE", 20)
    monkeypatch.setattr(matrix, "ROWS_PER_CHUNK", 8)
    monkeypatch.setattr(search, "POINTS_AT_ONCE", 3)
    chunks = list(net.matrix_chunks(scene.points, scene.points[:4]))
    assert max(map(len, chunks)) == 8
    pd.testing.assert_frame_equal(pd.concat(chunks, ignore_index=True), whole, rtol=1e-12)


def test_the_work_is_cut(data, monkeypatch):
    """Counted in searches and in the share of the nodes that they reach."""
    monkeypatch.setattr(search, "SEARCHES_TO_CONTRACT", np.inf)
    net = scenario.network("krems")
    dijkstra = table.costs_from_each
    work = []
    points = scenario.points_near_roads(scenario.roads("krems"), scenario.EPSG["krems"], 200, seed=0, spread_m=30)

    def counted(*arguments, **options):
        cost = dijkstra(*arguments, **options)
        work[-1] += (len(cost), np.isfinite(cost).mean(axis=1).sum())
        return cost

    monkeypatch.setattr(table, "costs_from_each", counted)
    for count, options in [(5, {}), (100, {}), (100, {"nearest": 1}), (100, {"max_minutes": 1})]:
        work.append(np.zeros(2))
        net.matrix(points[:100], points[100 : 100 + count], **options)
    few, whole, nearest, cut_off = work
    assert (few[0], whole[0]) == (5, 100)
    assert max(nearest[1], cut_off[1]) < whole[1] / 2


def test_entries_equal_paths_on_real_roads_with_water(data):
    net = scenario.network("north_bayreuth", obstacles="water")
    points = scenario.points_near_roads(scenario.roads("north_bayreuth"), 32632, 10, seed=2, spread_m=400)
    for row in net.matrix(points[:6], points[6:]).itertuples():
        path = net.path(points[[row.origin_id]], points[[row.destination_id]])
        assert row.minutes == pytest.approx(path.minutes, rel=1e-9)


@pytest.mark.parametrize("options", [{"nearest": 0}, {"nearest": 1.5}, {"max_minutes": -1}, {"executor": 4}])
def test_bad_options_are_named(options):
    with pytest.raises(qp.InputError, match=next(iter(options))):
        by_hand([ROAD]).matrix(at(0, 0), at(1, 1), **options)


def test_a_matrix_too_large_for_memory_is_refused():
    points = np.tile(at(0, 0), (20_000, 1))
    with pytest.raises(qp.LimitError, match="matrix_chunks"):
        by_hand([ROAD]).matrix(points, points)
