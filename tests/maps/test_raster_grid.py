"""The raster's grid, tiles and limits."""

import re

import numpy as np
import pytest
from map_scenes import at, network

import quickpath_core as qp
from quickpath_core.runtime import memory


@pytest.fixture(scope="module")
def field():
    """The road is slower than walking, so the time is the distance to the nearer source."""
    return network([[(0, 0), (1000, 0)]], alpha=2).field([at(0, 0), at(700, 300)])


def test_cells_are_exact_at_their_centres_north_row_first(field):
    raster = field.raster(2, (*at(-100, -201), *at(1101, 400)))
    assert raster.shape == (301, 601)
    assert raster.bounds == (*at(-100, -202), *at(1102, 400))
    x = -99 + 2 * np.arange(601)
    y = 399 - 2 * np.arange(301)[:, None]
    distances = np.stack([np.hypot(x, y), np.hypot(x - 700, y - 300)])
    np.testing.assert_allclose(raster.minutes, distances.min(axis=0) / 100, rtol=1e-12)
    np.testing.assert_allclose(np.choose(raster.source, distances), distances.min(axis=0), rtol=1e-12)
    assert raster.crs == field.network.metric_crs


def test_the_default_grid_is_aligned_and_holds_roads_and_sources(field):
    bounds = np.array(field.raster(7).bounds)
    assert (bounds % 7 == 0).all()
    assert (bounds[:2] <= at(-100, -100)).all()
    assert (bounds[2:] >= at(1100, 400)).all()


def test_every_tile_comes_once_even_if_nothing_reaches_it():
    raster = network([[(0, 0), (1000, 0)]]).field(at(0, 0), max_minutes=0.2).raster(1)
    tiles = {(row, column): minutes for row, column, minutes, _ in raster.blocks()}
    assert sorted(tiles) == [(0, column) for column in range(0, 1200, 256)]
    assert sum(tile.size for tile in tiles.values()) == raster.minutes.size
    assert np.isnan(tiles[0, 1024]).all()
    assert np.nanmax(raster.minutes) <= 0.2


def test_one_cell(field):
    assert field.raster(200, (*at(200, -500), *at(400, -300))).minutes.tolist() == [[pytest.approx(5)]]


def test_the_file_holds_the_cells_as_float32(field, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    raster = field.raster(3)
    raster.to_file(tmp_path / "minutes.tif")
    with rasterio.open(tmp_path / "minutes.tif") as file:
        assert tuple(file.bounds) == raster.bounds
        np.testing.assert_array_equal(file.read(), np.stack([raster.minutes, raster.source]).astype(np.float32))


def test_too_fine_a_grid_is_refused_with_a_size_that_is_not(field):
    with pytest.raises(qp.LimitError) as refusal:
        field.raster(0.001)
    raster = field.raster(float(re.search(r"Use cell_size_m=([\d.]+)", str(refusal.value))[1]))
    assert next(raster.blocks())[2].shape == (256, 256)
    with pytest.raises(qp.LimitError, match=r"Use cell_size_m=0\.1 .*to_file"):
        _ = raster.minutes


@pytest.mark.parametrize("size", [0, -5, float("nan"), "10", None])
def test_bad_cell_sizes(field, size):
    with pytest.raises(qp.InputError, match="cell_size_m"):
        field.raster(size)


def test_a_grid_that_the_free_memory_cannot_hold_is_refused(field, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1e8)
    with pytest.raises(qp.LimitError, match="to_file"):
        _ = field.raster(0.1).minutes
