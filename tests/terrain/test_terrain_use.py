"""All that a network offers, on the sample town with its hills and forest."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import shapely
from distributed import Client
from grounds import network, placed
from matplotlib.figure import Figure
from scenes import at

import quickpath_core as qp
from quickpath_core.sample import valley_town
from quickpath_core.terrain.graph import moves
from quickpath_core.terrain.searches import delta_stepping

TOWN = valley_town()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return TOWN.write_terrain(tmp_path_factory.mktemp("town"))


def town(files, **options):
    terrain = {name: files[name] for name in ("elevation", "land_cover", "cover_speeds")}
    return qp.Network(TOWN.roads, **TOWN.options, **terrain, **{"cell_size_m": 50} | options)


@pytest.fixture(scope="module")
def net(files):
    return town(files, trip="one_ride", boarding_minutes=2)


@pytest.fixture(scope="module")
def matrix(net):
    return net.matrix(TOWN.homes[:9], TOWN.clinics, lengths=True)


def test_the_hills_and_the_forest_slow_the_sample_trip(files, net):
    flat = qp.Network(TOWN.roads, **TOWN.options, trip="one_ride", boarding_minutes=2)
    assert net.path(TOWN.start, TOWN.end).minutes > 1.3 * flat.path(TOWN.start, TOWN.end).minutes
    covered = net.field(TOWN.clinics, "to").coverage(files["population"], 600)
    assert covered.covered[0] == pytest.approx(TOWN.homes.population.sum())


def test_legs_and_profile_add_up(net):
    path = net.path(TOWN.start, TOWN.end)
    legs = path.legs
    profile = path.profile
    assert legs["mode"].tolist()[:3] == ["offroad", "boarding", "road"]
    for name in ("minutes", "length_m", "ascent_m", "descent_m"):
        assert legs[name].sum() == pytest.approx(getattr(path, name))
    assert profile[["distance_m", "minutes"]].iloc[-1].tolist() == pytest.approx([path.length_m, path.minutes])
    assert path.ascent_m - path.descent_m == pytest.approx(profile.height_m.iloc[-1] - profile.height_m[0])
    ax = path.plot_profile(Figure().subplots())
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), profile.height_m)
    assert max(np.nanmax(line.get_ydata()) for line in ax.figure.axes[1].lines) == pytest.approx(110)


def test_an_exact_path_has_a_profile_of_speeds():
    path = qp.Network(TOWN.roads, **TOWN.options).path(TOWN.start, TOWN.end)
    assert "height_m" not in path.profile and path.profile.minutes.iloc[-1] == pytest.approx(path.minutes)
    assert path.plot_profile(Figure().subplots()).get_ylabel() == "Speed (km/h)"


def test_a_path_that_goes_nowhere(net):
    path = net.path(TOWN.start, TOWN.start)
    assert (path.minutes, path.length_m, path.ascent_m, len(path.legs)) == (0, 0, 0, 1)
    path.plot_profile(Figure().subplots())


def test_every_way_of_asking_gives_the_same_times(net, matrix):
    homes = TOWN.homes[:9]
    table = matrix.minutes.to_numpy().reshape(9, 3)
    np.testing.assert_allclose(net.matrix(homes[:2], TOWN.clinics).minutes, table[:2].ravel(), rtol=1e-5)
    np.testing.assert_allclose(net.matrix(homes, TOWN.clinics, nearest=1).minutes, table.min(axis=1), rtol=1e-5)
    np.testing.assert_allclose(net.matrix(homes[:1], TOWN.clinics, nearest=2).minutes, np.sort(table[0])[:2], rtol=1e-5)
    limit = np.median(table) + 0.01
    assert net.matrix(homes, TOWN.clinics, max_minutes=limit).minutes.count() == (table <= limit).sum()
    field = net.field(TOWN.clinics, "to")
    np.testing.assert_allclose(field.at(homes).minutes, table.min(axis=1), rtol=1e-5)
    paths = field.paths(homes)
    np.testing.assert_allclose(paths.minutes, table.min(axis=1), rtol=0.02)
    lengths = matrix.length_m.to_numpy().reshape(9, 3)[np.arange(9), table.argmin(axis=1)]
    np.testing.assert_allclose(paths.length_m, lengths, rtol=0.03)


@pytest.mark.parametrize(
    "kind",
    [
        "threads",
        "processes",
        pytest.param("dask", marks=pytest.mark.unix("the clock that Dask uses on Windows never settles under Wine")),
    ],
)
def test_matrices_on_executors(net, matrix, kind):
    make = {
        "threads": lambda: ThreadPoolExecutor(2),
        "processes": lambda: ProcessPoolExecutor(1, multiprocessing.get_context("spawn")),
        "dask": lambda: Client(processes=False, n_workers=1, dashboard_address=None),
    }
    with make[kind]() as executor:
        pd.testing.assert_frame_equal(net.matrix(TOWN.homes[:9], TOWN.clinics, executor=executor, lengths=True), matrix)


def test_it_saves_and_loads_without_the_rasters(net, matrix, tmp_path):
    net.save(tmp_path / "town.qpn")
    loaded = qp.load(tmp_path / "town.qpn")
    assert not loaded.is_exact and "Estimated error" not in str(loaded.report)
    pd.testing.assert_frame_equal(loaded.matrix(TOWN.homes[:9], TOWN.clinics, lengths=True), matrix)


def test_polygons_save_and_load(tmp_path):
    cover = placed([shapely.box(-100, -700, 100, 700)], **{"class": ["forest"]})
    network(land_cover=cover, cover_speeds={"forest": 2}, cell_size_m=50).save(tmp_path / "a.qpn")
    assert qp.load(tmp_path / "a.qpn").path(at(-200, 0), at(200, 0)).minutes == pytest.approx(2.4 + 6)


def test_each_run_reports_its_own_error_to_its_own_fork(net):
    ours = net.fork()
    other = net.fork()
    for run in (lambda: ours.path(TOWN.start, TOWN.end), lambda: ours.matrix([TOWN.start], TOWN.clinics)):
        run()
        assert str(ours.report).count("Estimated error of this run, with cells of 50 m") == 1
    assert "(3 examined)" in str(ours.report) and "Estimated" not in str(other.report)


def test_what_needs_the_exact_solver_names_what_to_use(net):
    for call, words in [
        (net.index, "use matrix"),
        (net.to_networkx, "use matrix"),
        (net.to_geodataframe, "use matrix"),
        (net.field(TOWN.clinics, max_minutes=3).path_map, r"use raster\(\) or catchments"),
    ]:
        with pytest.raises(qp.InputError, match=words):
            call()


def test_a_closure_cuts_the_roads(files):
    flood = shapely.box(503_600, 5_201_700, 504_000, 5_202_400)
    assert not town(files, closures=flood).path(TOWN.start, TOWN.end).geometry.intersects(flood.buffer(-0.01))


def test_progress_rises_and_cancels(files):
    net = town(files).prepare()
    seen = []
    net.progress = lambda fraction, message: seen.append(fraction)
    expected = net.field(TOWN.clinics).at(TOWN.homes).minutes
    field_calls = seen[: seen.index(1) + 1]
    assert field_calls == sorted(field_calls) and len(field_calls) > 2

    def cancel(fraction, message):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        net.fork(cancel).field(TOWN.clinics)
    pd.testing.assert_series_equal(net.field(TOWN.clinics).at(TOWN.homes).minutes, expected)


def test_times_do_not_depend_on_memory_or_on_the_numpy_version(files, monkeypatch):
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy")
    expected = town(files, cell_size_m=75).field(TOWN.clinics).raster(75).minutes
    monkeypatch.setattr(moves, "USUAL_TILES", 4)
    monkeypatch.setattr(delta_stepping, "CELLS_AT_ONCE", 50)
    monkeypatch.setattr(delta_stepping, "_lower", delta_stepping._lower_by_rounds)
    found = town(files, cell_size_m=75).field(TOWN.clinics).raster(75).minutes
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_32_bit_default_integers_give_the_same_map(qp32, files, monkeypatch):
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy")
    options = {name: files[name] for name in ("elevation", "land_cover", "cover_speeds")} | {"max_slope_deg": 20}
    fields = [
        package.Network(TOWN.roads, **TOWN.options, **options, cell_size_m=75, trip="one_ride").field(TOWN.clinics)
        for package in (qp, qp32)
    ]
    np.testing.assert_array_equal(*(field.raster(60).minutes for field in fields))
    np.testing.assert_array_equal(*(field.catchments().area_km2 for field in fields))
    np.testing.assert_array_equal(*(field.paths(TOWN.homes[:2]).minutes for field in fields))
