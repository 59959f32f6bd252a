"""Maps of real networks with obstacles, and the examples of docs/maps.md."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from map_scenes import (
    check_isochrones,
    check_partition,
    containing,
    minutes_by_source,
    open_points,
    quickest_source,
    same_time,
)

import quickpath_core as qp

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def real_field(data, name, obstacles, *, in_metres=True):
    file = data / f"{name}.gpkg"
    roads = gpd.read_file(file, layer="roads")
    roads = roads.to_crs(roads.estimate_utm_crs()) if in_metres else roads
    net = qp.Network(roads, preset="osm", obstacles=gpd.read_file(file, layer=obstacles))
    sources = gpd.read_file(file, layer="places")[:4].to_crs(roads.crs)
    return net.field(sources), sources


@pytest.mark.parametrize(
    ("name", "obstacles", "window_m"),
    [
        ("north_bayreuth", "water", 2500),
        ("helsinki", "buildings", 500),
        pytest.param("liechtenstein", "water", 8000, marks=pytest.mark.slow),
        pytest.param("monaco", "buildings", 1000, marks=pytest.mark.slow),
    ],
)
def test_all_maps_agree_with_paths(data, name, obstacles, window_m):
    field, sources = real_field(data, name, obstacles)
    raster = field.raster(window_m / 100)
    rows, columns = np.random.default_rng(0).permutation(np.argwhere(~np.isnan(raster.minutes)))[:25].T
    west, _, _, north = raster.bounds
    xy = np.column_stack([columns + 0.5, -rows - 0.5]) * raster.cell_size_m + (west, north)
    exact = minutes_by_source(field, sources, xy).min(axis=0)
    np.testing.assert_allclose(raster.minutes[rows, columns], exact, rtol=1e-9)
    np.testing.assert_allclose(field.at(xy)["minutes"], exact, rtol=1e-9)

    middle = sources.get_coordinates().median().to_numpy()
    bounds = (*(middle - window_m / 2), *(middle + window_m / 2))
    xy = open_points(field.network, 20_000, bounds=bounds)
    levels = field.at(xy)["minutes"].quantile([0.2, 0.7]).round(2).tolist()
    check_isochrones(field, levels, xy, bounds=bounds)
    check_partition(field, field.catchments(bounds), xy, quickest_source(field, sources))
    check_partition(field, field.path_map(bounds), xy, same_time)


def test_maps_come_back_valid_in_degrees(data):
    field, sources = real_field(data, "north_bayreuth", "water", in_metres=False)
    middle = sources.get_coordinates().iloc[0].to_numpy()
    bounds = (*(middle - 0.01), *(middle + 0.01))
    xy = np.random.default_rng(0).uniform(bounds[:2], bounds[2:], (3000, 2))
    truth = field.at(xy)
    rings = field.isochrones([1, 2, 3], rings=True)
    cells = field.path_map(bounds)
    for areas in (rings, cells, field.catchments(bounds)):
        assert areas.crs == sources.crs
        assert areas.is_valid.all()
    on_land = (truth["status"] == "ok").to_numpy()
    truth = truth[on_land]
    xy = xy[on_land]
    clear_cut = (abs(truth["minutes"] - truth["minutes"].round()) > 0.01).to_numpy()
    ring = np.where(truth["minutes"] < 3, truth["minutes"] // 1, -1)
    assert (containing(rings.geometry, xy) == ring)[clear_cut].all()
    found = containing(cells.geometry, xy)
    assert (found >= 0).all()
    metric = gpd.GeoSeries.from_xy(*xy.T, crs=sources.crs).to_crs(cells["anchor_crs"][0]).get_coordinates()
    assert same_time(cells.iloc[found], truth, metric.to_numpy()).mean() > 0.995


def test_the_example_in_the_docs_runs(tmp_path, monkeypatch):
    pytest.importorskip("rasterio")
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs" / "maps.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert 0 < names["shares"]["share"][0] < names["shares"]["share"][1] <= 1
    assert (tmp_path / "minutes.tif").is_file()
    assert len(gpd.read_file("maps.gpkg", layer="catchments")) == 3
