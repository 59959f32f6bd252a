"""Isochrones, catchments and cells whose shapes are known. Walking is 100 m a minute."""

import re

import numpy as np
import pytest
import shapely
from map_scenes import CORNER, at, cell_formula, containing, layer, network, open_points, random_field

import quickpath_core as qp
from quickpath_core.exact.maps import surface

ROAD = [(0, 0), (1000, 0)]
BOUNDS = (*at(0, -300), *at(1000, 300))


@pytest.mark.parametrize("tolerance", [0.1, 5, 50])
def test_a_thin_finger_reaches_its_tip_at_any_tolerance(tolerance):
    field = network([[(0, 0), (9000, 0)]], alpha=0.002).field(at(0, 0))
    finger = field.isochrones(0.1, tolerance_m=tolerance).geometry[0]
    exact = shapely.union(shapely.Point(at(0, 0)).buffer(10, quad_segs=256), shapely.Point(at(5000, 0))).convex_hull
    assert finger.bounds[2] == pytest.approx(at(5000, 0)[0], abs=0.01)
    assert finger.contains(shapely.LineString([at(0, 0), at(4999, 0)]))
    assert shapely.hausdorff_distance(finger, exact, densify=0.1) < tolerance / 16


def test_a_slow_pocket_is_a_hole_however_small():
    ring_road = [(0, 0), (200, 0), (200, 200), (0, 200), (0, 0)]
    field = network([ring_road], alpha=0.01).field(at(0, 0))
    slowest = field.raster(0.05, (*at(95, 95), *at(105, 105))).minutes.max()
    early, late = field.isochrones([slowest - 0.002, slowest + 0.002], tolerance_m=20).geometry
    assert [len(part.interiors) for part in (*early.geoms, *late.geoms)] == [1, 0]


def test_rings_divide_the_total():
    field = network([ROAD], obstacles=[shapely.box(100, 50, 300, 90)]).field(at(0, 0), delay_minutes=1)
    totals = field.isochrones([3, 0.5, 2, 2])
    rings = field.isochrones([3, 0.5, 2], rings=True)
    assert rings[["from_minutes", "minutes"]].to_numpy().tolist() == [[0, 0.5], [0.5, 2], [2, 3]]
    assert totals.is_empty.tolist() == rings.is_empty.tolist() == [True, False, False]
    assert rings.area.cumsum().tolist() == pytest.approx(totals.area.tolist(), rel=1e-9)
    assert rings.geometry[1].intersection(rings.geometry[2]).area < 1e-6
    assert set(rings.geom_type) == {"MultiPolygon"}


def test_each_source_gets_its_own_isochrones_and_brings_its_attributes():
    sources = layer(shapely.points([(0, 500), (100, 500)]), code=["007", "008"], Minutes=[0, 1]).set_axis(["a", "b"])
    found = network([ROAD]).field(sources, delay_minutes="Minutes").isochrones([1, 3], by_source=True)
    assert found.columns.tolist() == ["source_id", "minutes", "code", "Minutes_2", "area_km2", "geometry"]
    assert found["area_km2"].tolist() == pytest.approx((found.area / 1e6).tolist())
    assert found[["source_id", "code"]].to_numpy().tolist() == [["a", "007"]] * 2 + [["b", "008"]] * 2
    assert found.area.tolist() == pytest.approx(np.pi * np.array([100, 300, 0, 200]) ** 2, rel=1e-3)


def test_bounds_cut_isochrones():
    found = network([ROAD]).field(at(0, 0)).isochrones(60, bounds=BOUNDS)
    assert found.geometry[0].symmetric_difference(shapely.box(*BOUNDS)).area < 1e-6


def test_catchments_meet_where_the_times_do():
    sources = layer(shapely.points([(0, 0), (1000, 0), (500, 0)]), delay=[0, 0, 9], name=["west", "east", "late"])
    found = network([ROAD]).field(sources, delay_minutes="delay").catchments(BOUNDS, tolerance_m=1)
    assert found["name"].tolist() == ["west", "east"]
    assert shapely.hausdorff_distance(found.geometry[0], shapely.box(*at(0, -300), *at(500, 300))) < 0.1
    assert found.area.sum() == pytest.approx(1000 * 600, rel=1e-9)


def test_the_cells_of_one_road():
    cells = network([ROAD], alpha=0.6).field(at(-50, 0)).path_map((*at(-200, -300), *at(1400, 300)))
    assert cells["kind"].tolist() == ["source", "vertex", "road"]
    assert cells["anchor_minutes"].tolist() == pytest.approx([0, 6.5, 0.5])
    assert (cells[["anchor_x", "anchor_y"]] - CORNER).to_numpy().tolist() == [[-50, 0], [1000, 0], [0, 0]]
    assert cells.iloc[2][["road_id", "road_dx", "road_dy", "alpha"]].tolist() == [0, 1, 0, 0.6]
    assert cells["road_id"].isna().tolist() == [True, True, False]
    assert set(cells["anchor_crs"]) == {"EPSG:32632"}


@pytest.mark.parametrize("seed", [0, 1])
def test_a_cell_gives_the_last_leg(seed):
    field, _ = random_field("walls", seed)
    cells = field.path_map(tolerance_m=1)
    xy = open_points(field.network, 200)
    found = containing(cells.geometry, xy)
    inner = (found >= 0) & (shapely.distance(cells.boundary.to_numpy()[found], shapely.points(xy)) > 1)
    paths = field.paths(xy[inner]).geometry.to_numpy()
    bends = shapely.get_coordinates(shapely.get_point(paths, -2 if field.direction == "from" else 1))
    assert inner.sum() > 50
    np.testing.assert_allclose(cell_formula(cells.iloc[found[inner]], xy[inner])[1], bends, rtol=0, atol=1e-6)


def test_the_default_tolerance_suits_the_extent_and_is_reported():
    net = network([[(0, 0), (30_000, 0)]])
    field = net.field(at(0, 0))
    assert field.catchments().attrs["tolerance_m"] == 5
    assert "true to 5 m" in str(net.report)
    assert field.catchments(BOUNDS).attrs["tolerance_m"] == field.isochrones(1).attrs["tolerance_m"] == 0.2


@pytest.mark.parametrize("draw", ["catchments", "path_map", "isochrones"])
def test_too_fine_a_tolerance_is_refused_with_one_that_works(draw):
    call = getattr(network([ROAD]).field(at(0, 0), max_minutes=1), draw)
    levels = [1] * (draw == "isochrones")
    with pytest.raises(qp.LimitError) as refusal:
        call(*levels, tolerance_m=1e-7)
    advice = float(re.search(r"Use tolerance_m=([\d.]+)", str(refusal.value))[1])
    assert call(*levels, bounds=(*at(0, 0), *at(20, 20)), tolerance_m=advice).area.sum() == pytest.approx(400)


def test_too_large_a_path_map_is_refused(monkeypatch):
    monkeypatch.setattr(surface, "MOST_MAP_WAVELETS", 3)
    with pytest.raises(qp.LimitError, match="Give bounds"):
        network([ROAD]).field(at(0, 0)).path_map()


@pytest.mark.parametrize(
    ("minutes", "message"), [([], "empty"), ([5, 0], "above 0"), ("5, 10", "above 0"), ([11], "max_minutes=10")]
)
def test_bad_times(minutes, message):
    with pytest.raises(qp.InputError, match=message):
        network([ROAD]).field(at(0, 0), max_minutes=10).isochrones(minutes)


@pytest.mark.parametrize("kind", ["lakes", "walls"])
def test_under_a_cut_off_catchments_and_cells_fill_its_isochrone(kind):
    field, _ = random_field(kind, 2)
    bounds = (*at(-500, -500), *at(1500, 1500))
    reached = field.isochrones(field.max_minutes, bounds, tolerance_m=20).geometry[0]
    for areas in (field.catchments(bounds, tolerance_m=20), field.path_map(bounds, tolerance_m=20)):
        covered = shapely.union_all(areas.geometry)
        assert covered.symmetric_difference(reached).area < 1e-3 * reached.area
        assert covered.length == pytest.approx(reached.length, rel=0.01)  # a crack would add to it


def test_courtyards_that_open_only_onto_each_other_are_left_out():
    courtyards = [shapely.box(200, 200, 300, 300).exterior, shapely.box(300, 300, 400, 400).exterior]
    building = shapely.Polygon(shapely.box(100, 100, 500, 500).exterior, courtyards)
    field = network([ROAD], obstacles=[building]).field(at(0, 0))
    bounds = (*at(0, 0), *at(600, 600))
    for areas in (field.isochrones(900, bounds), field.catchments(bounds), field.path_map(bounds)):
        assert areas.area.sum() == pytest.approx(600**2 - 400**2)


@pytest.mark.parametrize(("corner", "side", "tolerance"), [(300, 0.5, None), (300_000, 50, None), (0, 900, 1e9)])
def test_odd_windows_and_tolerances(corner, side, tolerance):
    field, _ = random_field("open", 0)
    bounds = (*at(corner, corner), *at(corner + side, corner + side))
    for areas in (field.isochrones(9000, bounds, tolerance), field.path_map(bounds, tolerance)):
        assert areas.area.sum() == pytest.approx(side**2, rel=1e-4)


def test_rings_have_no_slivers_along_obstacles():
    rings = random_field("lakes", 0)[0].isochrones([2, 3, 4], rings=True)
    assert rings.buffer(-1e-5, join_style="mitre").length.tolist() == pytest.approx(rings.length.tolist(), abs=0.5)
