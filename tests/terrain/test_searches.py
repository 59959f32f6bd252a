"""The compiled search against NumPy's, and the shortcuts of a matrix against whole searches."""

import os
import re
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from grounds import HALF, grid_file, network, placed
from scenes import CORNER

import quickpath_core as qp
from quickpath_core.inputs.terrain import cell_size
from quickpath_core.model.terrain import SlopeCurve, search_bytes
from quickpath_core.terrain.graph import moves, planes, walks
from quickpath_core.terrain.grid import slope
from quickpath_core.terrain.land import land, pixels
from quickpath_core.terrain.maps import cells
from quickpath_core.terrain.matrices import by_roads, jobs, table
from quickpath_core.terrain.routes import estimate
from quickpath_core.terrain.searches import delta_stepping, spread

CURVES = ["tobler", "campbell", pd.DataFrame({"slope_percent": [-40, 0, 40], "kmh": [3, 5, 1]})]
MODES = pd.DataFrame({"class": [1, 2, 3], "speed": [4, 2, 12], "mode": ["WALKING", "WALKING", "BICYCLING"]})


def scene(folder, seed, trip, modes=False, **options):
    """Hills, patchy cover, a fence, a pond and an island; one-way roads that cross, and scraps that lead nowhere."""
    rng = np.random.default_rng(seed)
    a, b, c = rng.uniform(60, 200, 3)
    heights = grid_file(folder / "dem.tif", lambda x, y: 500 + 30 * np.sin(x / a) * np.cos(y / b) * (x > -300))
    kinds = 4 if modes else 2
    cover = grid_file(folder / "cover.tif", lambda x, y: 1 + (x // c + y // a) % kinds * (y > -200), dtype="uint8")
    speeds = (
        pd.concat([MODES, pd.DataFrame({"class": [4], "speed": [20], "mode": ["MOTORIZED"]})]) if modes else MODES[:2]
    )
    starts = rng.uniform(-HALF, HALF, (5, 2))
    lines = [*rng.uniform(-HALF, HALF, (5, 3, 2)), *np.stack([starts, starts * 0.8], axis=1)]
    hub = rng.uniform(-200, 200, 2)
    lines[:3] = [np.vstack([hub, line]) for line in lines[:3]]
    island = shapely.box(380, 380, 560, 560).difference(shapely.box(420, 420, 520, 520))
    obstacles = [shapely.LineString(rng.uniform(-HALF, HALF, (2, 2))), shapely.Point(-starts[0]).buffer(60), island]
    columns = {"speed": rng.choice([15, 50], len(lines)), "oneway": rng.choice(["no", "no", "yes"], len(lines))}
    terrain = {"elevation": heights, "land_cover": cover, "cover_speeds": speeds, "obstacles": placed(obstacles)}
    return network(lines, columns, trip=trip, **terrain, **options)


def points(seed, count):
    xy = np.random.default_rng(seed).uniform(-HALF + 5, HALF - 5, (count, 2))
    return np.vstack([xy, [470, 470 - seed]]) + CORNER


pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


@pytest.mark.parametrize("seed", range(12))
def test_both_searches_give_the_same_times(tmp_path, monkeypatch, seed):
    pytest.importorskip("numba")
    monkeypatch.setattr(delta_stepping, "CELLS_PER_THREAD", 20)
    monkeypatch.setattr(delta_stepping.os, "sched_getaffinity", lambda _: range(3), raising=False)
    monkeypatch.setattr(moves, "USUAL_TILES", 5)
    trip = ["mixed", "one_ride", "walk", "own_vehicle"][seed % 4]
    net = scene(tmp_path, seed, trip, modes=seed % 2, slope_curve=CURVES[seed % 3])
    found = {}
    for name in ("compiled", "NumPy"):
        monkeypatch.setenv("QUICKPATH_SEARCH", name)
        directions = ["from"] if trip == "own_vehicle" else ["from", "to"]
        found[name] = [net.field(points(seed, 2), direction).raster(10).minutes for direction in directions]
        assert f"The {name} search ran" in str(net.report)
    assert np.isfinite(found["NumPy"]).mean() > 0.5
    np.testing.assert_allclose(found["compiled"], found["NumPy"], rtol=1e-5)


@pytest.mark.parametrize(
    "curve",
    [
        SlopeCurve(),
        SlopeCurve("campbell"),
        SlopeCurve("table", (-3, 3), (5, 5)),
        SlopeCurve("table", (-0.6, -0.2, -0.1, 0, 0.1, 0.2, 2.5), (4, 1, 6, 5, 1, 4, 3)),
    ],
)
def test_no_strides_are_quicker_than_the_least_factor_of_their_mean_slope(curve):
    slopes = slope.Slopes.of(curve)
    rng = np.random.default_rng(0)
    strides = rng.uniform(-3, 3, 20_000) ** 3 / 9 + rng.normal(size=(4, 20_000)) * rng.choice([0, 0.01, 0.3], 20_000)
    least = replace(slopes, factor=slopes.least_factor).walking(strides.mean(axis=0))
    ratio = slopes.walking(strides).mean(axis=0) / least
    assert ratio.min() > 1 - 1e-6 and np.quantile(ratio, 0.1) < 1.001


@pytest.mark.parametrize("seed", range(3))
def test_both_searches_agree_on_rough_ground_with_a_curve_that_is_not_convex(tmp_path, monkeypatch, seed):
    pytest.importorskip("numba")
    rng = np.random.default_rng(seed)
    found = []
    heights = grid_file(tmp_path / "dem.tif", lambda x, y: 500 + x / 9 + rng.normal(0, 3, x.shape))
    curve = pd.DataFrame({"slope_percent": [-60, -20, -10, 0, 10, 20, 60], "kmh": [4, 1, 6, 5, 1, 4, 3]})
    for name in ("compiled", "NumPy"):
        monkeypatch.setenv("QUICKPATH_SEARCH", name)
        field = network(elevation=heights, slope_curve=curve).field(points(seed, 1), ["from", "to"][seed % 2])
        found.append(field.raster(10).minutes)
    np.testing.assert_allclose(*found, rtol=1e-5)


@pytest.mark.parametrize("without", [(), ("elevation",), ("cover",), ("elevation", "cover")])
@pytest.mark.parametrize("parts", [land.ROUGH, land.FINE])
def test_compiled_walks_take_as_long_as_their_pieces(tmp_path, monkeypatch, without, parts):
    pytest.importorskip("numba")
    monkeypatch.setenv("QUICKPATH_SEARCH", "")
    monkeypatch.setattr(land, "STEPS_AT_ONCE", 700)
    made = scene(tmp_path, 1, "walk", modes=True).scene
    rng = np.random.default_rng(parts)
    ground = land.Land(made, replace(made.terrain, **dict.fromkeys(without)))
    # Some steps leave the rasters, some are very long, and some go nowhere or along an axis.
    start = rng.uniform(-900, 900, (2000, 2)) + CORNER - made.frame.origin
    end = start + rng.normal(size=start.shape) * rng.choice([0, 3, 50, 900], start.shape)
    found = ground.minutes(start, end, parts)
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy")
    pieces = ground.pieces(start, end, parts)
    assert ground.cover.cells is not None
    np.testing.assert_allclose(found, np.bincount(pieces.step, pieces.minutes(ground.slopes)), rtol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_both_searches_read_the_same_ground_at_the_cells(tmp_path, monkeypatch, seed):
    pytest.importorskip("numba")
    net = scene(tmp_path, seed, "walk", modes=seed > 0, cell_size_m=[40, 7, 20][seed])
    found = []
    engine = net.session.solver.engines.over(net.scene.terrain.box, net.session.reporter(), 0)[0]
    for name in ("compiled", "NumPy"):
        monkeypatch.setenv("QUICKPATH_SEARCH", name)
        found.append(planes.Planes(engine.lattice, engine.land))
        found[-1].lay(np.arange(len(engine.lattice.tile_row)), lambda: None)
    np.testing.assert_array_equal(*(each.pace_at(np.asarray) for each in found))
    for plane in ("height", "mode", "kind", "least_pace"):
        np.testing.assert_array_equal(*(getattr(each, plane) for each in found))


@pytest.mark.parametrize("kind", [np.float32, complex])
def test_both_searches_read_the_same_values_between_centres(monkeypatch, kind):
    pytest.importorskip("numba")
    rng = np.random.default_rng(0)
    found = []
    values = rng.uniform(0, 3000, (7, 10)).view(complex) if kind is complex else rng.random((7, 5), dtype=kind)
    values.flags.writeable = False  # as on a worker
    column, row = rng.uniform(-2, 9, (500, 2)).T
    for name in ("compiled", "NumPy"):
        monkeypatch.setenv("QUICKPATH_SEARCH", name)
        found.append(pixels.bilinear(values, column, row))
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("tiles", [3, 12, 1024])
def test_tiles_that_another_thread_times_ahead_give_the_same_map(tmp_path, monkeypatch, tiles):
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy")
    monkeypatch.setattr(moves, "USUAL_TILES", tiles)
    time_tile = moves.Moves.time_tile
    threads = set()
    found = []

    def watched(*arguments):
        threads.add(threading.get_ident())
        time_tile(*arguments)

    monkeypatch.setattr(moves.Moves, "time_tile", watched)
    for cores in (1, 2):
        monkeypatch.setattr(delta_stepping.os, "sched_getaffinity", lambda _, cores=cores: range(cores), raising=False)
        found.append(scene(tmp_path, 6, "one_ride", cell_size_m=5).field(points(6, 1)).raster(5).minutes)
        assert (len(threads) > 1) == (cores > 1)
    np.testing.assert_allclose(*found, rtol=1e-9)


@pytest.mark.parametrize("cut", [{}, {"max_minutes": 6}, {"nearest": 2}])
@pytest.mark.parametrize("seed", range(8))
def test_a_matrix_by_way_of_the_roads_has_the_times_of_whole_searches(tmp_path, monkeypatch, seed, cut):
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy" if seed < 2 else "")
    monkeypatch.setattr(by_roads, "FIRST_CELLS", 3)
    monkeypatch.setattr(table, "ORIGINS_PER_BLOCK", 5)
    monkeypatch.setattr(table, "MOST_DOUBTS", 4)
    trip = ["one_ride", "own_vehicle"][seed % 2]
    net = scene(tmp_path, seed, trip, modes=seed == 7, boarding_minutes=seed % 3, cell_size_m=20)
    found = []
    for pays in (True, False):
        monkeypatch.setattr(table, "roads_pay", lambda *_, pays=pays: pays)
        found.append(net.matrix(points(seed, 11), points(seed + 20, 6), **cut))
    assert found[0].minutes.notna().sum() > 6
    pd.testing.assert_frame_equal(*found, rtol=1e-6)


def test_the_first_rows_of_many_origins_come_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "roads_pay", lambda *_: True)
    net = scene(tmp_path, 1, "one_ride", cell_size_m=40)
    reports = []
    chunks = net.fork(lambda share, _: reports.append(share)).matrix_chunks(points(1, 3000), points(2, 3))
    assert len(next(chunks)) < 1000 and reports[-1] < 0.3
    chunks.close()


@pytest.mark.parametrize("trip", ["mixed", "one_ride", "own_vehicle"])
@pytest.mark.parametrize("many_origins", [True, False])
def test_a_search_with_a_limit_looks_at_all_that_is_near(tmp_path, monkeypatch, trip, many_origins):
    net = scene(tmp_path, 3, trip, cell_size_m=20)
    ends = [points(3, 150), points(4, 5)][:: 1 if many_origins else -1]
    monkeypatch.setattr(table, "roads_pay", lambda *_: False)
    expected = net.matrix(*ends, max_minutes=3)
    monkeypatch.setattr(jobs, "MANY_TARGETS", 0)
    assert expected.minutes.notna().sum() > 20
    pd.testing.assert_frame_equal(net.matrix(*ends, max_minutes=3), expected, rtol=1e-9)


def test_the_walk_to_a_vehicle_is_that_of_a_search_of_its_own(tmp_path):
    net = scene(tmp_path, 5, "own_vehicle", cell_size_m=20)
    (start, *ends) = points(5, 12)
    on_cells = net.matrix(ends, [start]).minutes
    paths = net.paths(ends, start).minutes
    assert on_cells.notna().sum() > 8
    np.testing.assert_allclose(on_cells, paths, rtol=0.1)


def test_numpy_holds_the_moves_of_few_tiles_however_many_sources_there_are(tmp_path, monkeypatch):
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy")
    monkeypatch.setattr(moves, "USUAL_TILES", 8)
    net = scene(tmp_path, 0, "walk", cell_size_m=2).prepare()
    engine = net.session.solver.engines.over(net.scene.terrain.box, net.session.reporter(), 0)[0]
    sources = net.session.locate(points(0, 1500), name="sources")
    tracemalloc.start()
    try:
        xy = sources.xy[sources.usable]
        spread.Spread(engine, xy, np.zeros(len(xy)), False, np.inf).run(net.session.reporter())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 80 * engine.lattice.size  # the moves of all tiles would take 192 bytes a cell


@pytest.mark.parametrize("name", ["compiled", "NumPy"])
@pytest.mark.parametrize("count", [1, 500])
def test_the_estimate_of_memory_covers_a_whole_run(tmp_path, monkeypatch, name, count):
    monkeypatch.setenv("QUICKPATH_SEARCH", name)
    monkeypatch.setattr(walks, "LINKS_PER_CHUNK", 1 << 16)  # tracemalloc would count its pages that are never written
    scene(tmp_path, 0, "one_ride", cell_size_m=40).field(points(0, 1))  # so that no import is counted
    net = scene(tmp_path, 0, "one_ride", cell_size_m=2)
    tracemalloc.start()
    try:
        net.field(points(0, count))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    engine = net.session.solver.engines.over(net.scene.terrain.box, net.session.reporter(), 0)[0]
    assert 20 * engine.lattice.size < peak < search_bytes(engine.lattice.size, len(engine.entrances))


def test_too_fine_cells_are_refused_at_once_with_a_size_that_fits(tmp_path, monkeypatch):
    monkeypatch.setattr(cell_size, "available", lambda: 5e7)
    with pytest.raises(qp.LimitError, match="too fine") as refusal:
        scene(tmp_path, 0, "one_ride", cell_size_m=1)
    advised = float(re.search(r"Use \D*([\d.]+)", str(refusal.value))[1])
    assert np.isfinite(scene(tmp_path, 0, "one_ride", cell_size_m=advised).field(points(0, 1)).raster(50).minutes).any()


@pytest.mark.parametrize("name", ["compiled", "NumPy"])
def test_a_search_that_is_cancelled_halfway_leaves_no_thread_and_no_trace(tmp_path, monkeypatch, name):
    monkeypatch.setenv("QUICKPATH_SEARCH", name)
    monkeypatch.setattr("quickpath_core.runtime.progress.HEARTBEAT_S", 0)
    monkeypatch.setattr(delta_stepping, "CELLS_PER_THREAD", 20)
    monkeypatch.setattr(delta_stepping.os, "sched_getaffinity", lambda _: range(2), raising=False)
    expected = scene(tmp_path, 2, "walk", cell_size_m=5).field(points(2, 1)).raster(5).minutes
    net = scene(tmp_path, 2, "walk", cell_size_m=5).prepare()
    threads = set(threading.enumerate())

    def cancel(share, message):
        if share > 0.5 and message == "Searching the terrain":
            raise InterruptedError

    with pytest.raises(InterruptedError):
        net.fork(cancel).field(points(2, 1))
    assert set(threading.enumerate()) <= threads
    np.testing.assert_allclose(net.field(points(2, 1)).raster(5).minutes, expected, rtol=1e-9)


SCRIPT = """
import shapely, geopandas as gpd, quickpath_core as qp
said = set()
area = gpd.GeoSeries([shapely.box(500_000, 0, 500_300, 300)], crs=32632)
net = qp.Network(None, within=area, cell_size_m=10, progress=lambda share, message: said.add(message))
print(round(net.path((500_010, 10), (500_260, 10)).minutes, 6), net.report, said)
"""


def run_apart(**variables):
    env = {name: value for name, value in os.environ.items() if name != "QUICKPATH_SEARCH"} | variables
    return subprocess.run([sys.executable, "-c", SCRIPT], env=env, capture_output=True, text=True, check=True).stdout


def test_the_search_is_compiled_once_and_says_so(tmp_path):
    pytest.importorskip("numba")
    first, second = (run_apart(NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert "Compiling" in first and "Compiling" not in second
    assert second.startswith("3.0 ") and "The compiled search ran" in second


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("ModuleNotFoundError('none', name='numba')", "is not installed"), ("OSError('no DLL')", "work here (no DLL)")],
)
def test_a_missing_or_broken_numba_means_the_numpy_search(tmp_path, fault, cause):
    (tmp_path / "numba.py").write_text(f"raise {fault}")
    said = run_apart(PYTHONPATH=os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]))
    assert said.startswith("3.0 ") and "The NumPy search ran" in said and cause in said


def test_an_old_numba_means_the_numpy_search(tmp_path):
    (tmp_path / "numba.py").write_text("__version__ = '0.60.0'")
    said = run_apart(PYTHONPATH=os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]))
    assert said.startswith("3.0 ") and "The NumPy search ran" in said and "0.60.0 is too old" in said


@pytest.mark.parametrize("cell_size_m", [None, 20])
def test_coverage_towards_the_facilities_in_ones_own_vehicle(cell_size_m):
    net = network([[(-500, 0), (500, 0)], [(0, 0), (0, 500)]], trip="own_vehicle", cell_size_m=cell_size_m)
    homes = points(1, 40)
    clinics = points(2, 2)
    times = net.matrix(homes, clinics).minutes.to_numpy().reshape(-1, 3)
    for delays in ([1, 1, 1], [0, 4, 2]):
        field = net.field(clinics, "to", delay_minutes=delays)
        best = (times + delays).min(axis=1)
        np.testing.assert_allclose(field.at(homes).minutes, best, rtol=1e-6)
        assert field.coverage(homes, [7]).covered.tolist() == [(best <= 7).sum()]
    np.testing.assert_allclose(field.paths(homes).minutes, best, rtol=0.03)
    grid = field.raster(300)
    centre = grid.bounds[0] + 450, grid.bounds[3] - 450
    assert grid.minutes[1, 1] == pytest.approx(field.at([centre]).minutes[0])
    with pytest.raises(qp.InputError, match="no outlines"):
        field.isochrones([5])


def test_people_on_the_solvers_own_cells_get_the_rasters_times_without_a_look_up(tmp_path, monkeypatch):
    net = scene(tmp_path, 2, "one_ride", cell_size_m=20, max_move_m=0)
    people = grid_file(tmp_path / "people.tif", lambda x, y: (abs(x) < HALF) & (abs(y) < HALF))
    field = net.field(points(2, 3))
    monkeypatch.setattr(cells, "targets_at", None)
    expected = [(field.raster(20).minutes <= limit).sum() for limit in (3, 6)]
    assert field.coverage(people, [3, 6]).covered.tolist() == expected


def test_isochrones_need_no_second_search(tmp_path, monkeypatch):
    field = scene(tmp_path, 2, "one_ride", cell_size_m=20).field(points(2, 3))
    monkeypatch.setattr(spread, "search", None)
    assert field.isochrones([5, 60]).area_km2.is_monotonic_increasing


@pytest.mark.unix("the clock that Dask uses on Windows never settles under Wine")
def test_planning_on_dask_survives_the_loss_of_a_worker(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("quickpath_core.runtime.progress.HEARTBEAT_S", 0)
    monkeypatch.setattr(table, "roads_pay", lambda engine, origins, destinations, nearest, limit: limit == np.inf)
    net = scene(tmp_path, 4, "one_ride", cell_size_m=30)
    homes = points(4, 40)
    clinics = points(5, 9)

    def allocated(net, executor):
        served = net.allocate(homes, clinics, 3, max_minutes=8, executor=executor)
        return served.served, served.mean_minutes

    questions = [
        lambda net, executor: net.site(homes, clinics, 2, max_minutes=5, executor=executor).after,
        lambda net, executor: net.matrix(homes, clinics, executor=executor).minutes,
        allocated,
    ]
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "processes": True}
    with distributed.LocalCluster(n_workers=2, **settings) as cluster, distributed.Client(cluster) as client:
        victims = []

        def kill_one(share, message):
            if share > 0.3 and message == "Searching the terrain" and victims:
                os.kill(victims.pop(), 9)

        for ask in questions:
            client.wait_for_workers(2)
            victims.append(min(client.run(os.getpid).values()))
            np.testing.assert_allclose(ask(net.fork(kill_one), client), ask(net, None), rtol=1e-9)
            assert not victims
    with ThreadPoolExecutor(2) as pool:
        for ask in questions:
            np.testing.assert_allclose(ask(net, pool), ask(net, None), rtol=1e-9)


def test_a_long_walk_over_a_missing_tile_is_noticed_as_a_short_one_is(tmp_path, monkeypatch):
    heights = grid_file(tmp_path / "dem.tif", lambda x, y: np.where(abs(x) < 380, np.nan, 500 + y / 20))
    counts = []
    for moves_judged in (10_000, 15):
        monkeypatch.setattr(estimate, "LONG_WALK", moves_judged)
        net = network(elevation=heights)
        net.field([np.add(CORNER, (-550, 0))])
        counts.append(int(re.search(r"(\d+) of \d+ routes that were examined run far", str(net.report))[1]))
    assert counts[0] == counts[1] > 3


def test_the_ends_of_long_walks_tell_the_error_of_the_whole(tmp_path, monkeypatch):
    net = scene(tmp_path, 0, "walk", cell_size_m=10)
    medians = []
    for moves_judged in (10_000, 15):
        monkeypatch.setattr(estimate, "LONG_WALK", moves_judged)
        net.field(points(0, 1))
        medians.append(float(re.search(r"by ([\d.]+)% at the median", str(net.report))[1]))
    whole, ends = medians
    assert 0 < whole / 2 <= ends <= whole * 3
