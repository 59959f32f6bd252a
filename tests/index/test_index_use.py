"""The index as a user meets it."""

import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from engine.test_real_paths import check_path, shrunk
from index_checks import KINDS_OF_INDEX, ROUNDING, assert_within, with_neighbours
from scenes import CRS, KINDS, at, by_hand, random_scene
from scipy.sparse.csgraph import dijkstra

import quickpath_core as qp
from quickpath_core.exact.index import parts, table
from quickpath_core.storage.archive import read_archive, write_archive

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
MOAT = shapely.box(0, 200, 400, 600) - shapely.box(150, 350, 250, 450)


def build(net, kind, destination):
    return net.index(0.25, destination=destination) if kind == "destination" else net.index(0.25, table=kind)


def ends(index, origins, destinations):
    return (origins,) if index.destination else (origins, destinations)


@pytest.fixture(scope="module")
def moated():
    return by_hand([[(0, 0), (1000, 0)]], obstacles=[MOAT], max_move_m=20)


@pytest.fixture(scope="module")
def index(moated):
    return moated.index()


@pytest.mark.parametrize("kind_of_index", ["wspd", "destination"])
@pytest.mark.parametrize("kind", KINDS)
def test_paths_are_real_and_no_slower_than_the_answer(kind, kind_of_index):
    scene = random_scene(kind, 1, lines=12, points=15)
    net = scene.network()
    index = build(net, kind_of_index, scene.points[0])
    solid = shrunk([s if s.area else s.buffer(0.49, cap_style="flat", join_style="bevel") for s in scene.obstacles])
    targets = scene.points[np.zeros(15, dtype=int)] if index.destination else np.roll(scene.points, 1, axis=0)
    answers = index.minutes(*ends(index, scene.points, targets))
    exact = net.paths(scene.points, targets)["minutes"]
    for start, end, answer, least in zip(scene.points, targets, answers, exact, strict=True):
        if np.isnan(least):
            with pytest.raises(qp.NoPathError):
                index.path(*ends(index, start, end))
            continue
        path = index.path(*ends(index, start, end))
        assert least - ROUNDING <= path.minutes <= answer + ROUNDING
        check_path(path, scene.roads, solid, start, end)


@pytest.mark.parametrize("kind", KINDS_OF_INDEX)
def test_a_time_needs_no_graph_search(kind, monkeypatch):
    scene = random_scene("obstacles", 1)
    net = scene.network()
    points = with_neighbours(scene.points, 0)
    index = build(net, kind, points[0])
    exact = net.paths(points, points[0])["minutes"].to_numpy()
    for name, module in list(sys.modules.items()):
        if name.startswith("quickpath_core.") and getattr(module, "dijkstra", None) is dijkstra:
            monkeypatch.delattr(module, "dijkstra")
    assert_within(index.minutes(*ends(index, points, points[0])), exact, 0.25)


@pytest.mark.parametrize("kind", KINDS_OF_INDEX)
def test_a_loaded_index_gives_the_same(kind, tmp_path):
    scene = random_scene("obstacles", 3)
    points = with_neighbours(scene.points, 0)
    index = build(scene.network(), kind, gpd.GeoSeries([shapely.Point(points[0])], index=["007"], crs=CRS))
    index.save(tmp_path / "é x.qpi")
    loaded = qp.load(tmp_path / "é x.qpi")
    assert isinstance(loaded, qp.Index)
    assert (repr(loaded), loaded.destination) == (repr(index), index.destination)
    trips = ends(index, points, points[::-1])
    pd.testing.assert_frame_equal(loaded.table(*trips), index.table(*trips))
    trip = ends(index, points[np.nanargmax(index.minutes(*ends(index, points, points[0])))], points[0])
    assert loaded.path(*trip).geometry == index.path(*trip).geometry


@pytest.mark.parametrize("fault", ["cut", "missing array", "unsound graph"])
def test_a_damaged_index_is_named(index, tmp_path, fault):
    file = tmp_path / "a.qpi"
    index.save(file)
    kind, meta, arrays = read_archive(file)
    if fault == "cut":
        file.write_bytes(file.read_bytes()[:-500])
    elif fault == "missing array":
        write_archive(file, kind, meta, {name: a for name, a in arrays.items() if name != "index/level0/words"}, ())
    else:
        write_archive(file, kind, meta, arrays | {"index/edges/head": arrays["index/edges/head"] + 99}, ())
    with pytest.raises(qp.InputError, match=r"a\.qpi is truncated or damaged"):
        qp.load(file)


def test_every_row_is_kept_with_its_id_and_status(moated, index):
    places = {"field": at(500, 50), "bank": at(5, 300), "deep": at(75, 400), "island": at(200, 400)}
    origins = gpd.GeoSeries([*map(shapely.Point, places.values()), None], index=[*places, "null"], crs=CRS).to_crs(4326)
    found = index.table(origins, at(900, 10))
    exact = moated.paths(origins, at(900, 10))
    assert list(found.columns) == ["origin_id", "destination_id", "minutes", "status"]
    pd.testing.assert_frame_equal(found.drop(columns="minutes"), pd.DataFrame(exact[found.columns.drop("minutes")]))
    assert found["status"][[0, 1, 3]].tolist() == ["ok", "moved", "unreachable"]
    assert_within(found["minutes"].to_numpy(), exact["minutes"].to_numpy(), 0.1)
    np.testing.assert_array_equal(index.minutes(origins, at(900, 10)), found["minutes"])
    assert index.path(places["bank"], at(900, 10)).status == "moved"


def test_one_pair_gives_an_array(index):
    assert index.minutes(at(0, 0), at(1000, 0)).tolist() == pytest.approx([100])
    assert (index.kind, index.epsilon, index.destination) == ("wspd", 0.1, None)


def test_a_fixed_destination_is_moved_out_of_an_obstacle(moated):
    index = moated.index(destination=at(5, 300))
    assert index.destination == pytest.approx(at(0, 300), abs=1e-6)
    assert index.table(at(-30, 300)).iloc[0][["minutes", "status"]].tolist() == [pytest.approx(30), "moved"]


@pytest.mark.parametrize("epsilon", [0, -0.1, 1e-9, float("nan"), float("inf"), "0.1", None, True])
def test_a_bad_epsilon(moated, epsilon):
    with pytest.raises(qp.InputError, match="epsilon must be a number"):
        moated.index(epsilon)


def test_wrong_calls(moated, index):
    with pytest.raises(qp.InputError, match='"wspd" or "full"'):
        moated.index(table="dense")
    with pytest.raises(qp.InputError, match="must be one point"):
        moated.index(destination=[at(0, 0), at(1, 1)])
    with pytest.raises(qp.InputError, match="paired row by row"):
        index.minutes([at(0, 0)] * 2, [at(1, 1)] * 3)
    fixed = moated.index(destination=at(0, 0))
    for call in ("minutes", "table", "path"):
        with pytest.raises(qp.InputError, match="no fixed destination"):
            getattr(index, call)(at(0, 0))
        with pytest.raises(qp.InputError, match="has a fixed destination"):
            getattr(fixed, call)(at(0, 0), at(1, 1))


def test_a_full_table_that_will_not_fit_is_refused():
    net = by_hand([np.column_stack([np.arange(23_000) * 10, np.arange(23_000) % 2])])
    with pytest.raises(qp.LimitError, match=r"23,000 vertices would take 2\.1 GB.*wspd"):
        net.index(table="full")


def test_a_fixed_destination_serves_where_pairs_are_refused(moated, monkeypatch):
    monkeypatch.setattr(parts, "MAX_PAIRED_SITES", 5)
    monkeypatch.setattr(table, "MAX_ENTRIES", 5)
    with pytest.raises(qp.LimitError, match="fixed destination"):
        moated.index()
    assert moated.index(destination=at(0, 0), table="full").minutes(at(1000, 0)) == pytest.approx(100)


def test_progress_rises_to_one_and_can_cancel():
    scene = random_scene("obstacles", 0)
    seen = []
    net = scene.network()
    net.progress = lambda fraction, message: seen.append(fraction)
    index = net.index()
    assert (np.diff(seen) >= -1e-12).all()
    assert seen[-1] == 1

    def cancel(fraction, message):
        raise KeyboardInterrupt

    net.progress = cancel
    for call in (net.index, lambda: index.minutes(scene.points, scene.points[0])):
        with pytest.raises(KeyboardInterrupt):
            call()
