"""A line among the sources counts from all along it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scenes import CORNER, CRS

import quickpath_core as qp
from quickpath_core.cli import main
from quickpath_core.inputs import line_sources

METRES_PER_MINUTE = 5000 / 60


def layer(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.transform(np.array(shapes), lambda xy: xy + CORNER), crs=CRS)


def scattered(seed):
    """Three bent roads, and homes all around them."""
    rng = np.random.default_rng(seed)
    roads = layer(*shapely.linestrings(rng.uniform(0, 2000, (3, 3, 2))), name=list("abc"))
    on_roads = shapely.line_interpolate_point(
        roads.geometry.translate(*-np.array(CORNER)).to_numpy(), 0.31, normalized=True
    )
    return roads, layer(*shapely.points(rng.uniform(-300, 2300, (60, 2))), *on_roads)


@pytest.mark.parametrize(("cell", "per_root_m", "spacing_m"), [(None, 20, 10), (None, 0.7, 120), (25, 20, 10)])
def test_a_walk_to_the_nearest_line_is_too_long_by_half_the_spacing_at_most(cell, per_root_m, spacing_m, monkeypatch):
    monkeypatch.setattr(line_sources, "POINTS_PER_ROOT_M", per_root_m)
    roads, homes = scattered(1)
    field = qp.Network(roads, speed=60, trip="walk", cell_size_m=cell).field(roads.set_index("name"), "to")
    metres = shapely.distance(homes.geometry.to_numpy()[:, None], roads.geometry.to_numpy())
    found = field.at(homes)
    excess = found["minutes"].to_numpy() * METRES_PER_MINUTE - metres.min(axis=1)
    assert excess.min() > -1e-6 and (excess <= spacing_m / 2 + (0.015 * metres.min(axis=1) if cell else 0)).all()
    is_clear = np.diff(np.sort(metres)[:, :2])[:, 0] > spacing_m + 20
    assert found["source_id"][is_clear].tolist() == roads["name"].to_numpy()[metres.argmin(axis=1)][is_clear].tolist()
    assert field.catchments(tolerance_m=20)["source_id"].tolist() == list("abc")


@pytest.mark.parametrize("trip", ["mixed", "one_ride", "own_vehicle"])
@pytest.mark.parametrize("direction", ["to", "from"])
def test_a_line_is_as_quick_as_the_quickest_of_its_points(trip, direction):
    roads, homes = scattered(2)
    net = qp.Network(roads, speed=30, trip=trip, obstacles=layer(shapely.box(2400, 0, 2500, 900)))
    river = shapely.LineString([(-400, 500), (-400, 800)])
    clinic = shapely.Point(2000, 2100)
    dense = layer(clinic, *shapely.points(shapely.get_coordinates(shapely.segmentize(river, 1))))
    expected = net.field(dense, direction, [0] + [2] * (len(dense) - 1)).at(homes[:20])
    found = net.field(layer(clinic, river), direction, [0, 2]).at(homes[:20])
    excess = (found["minutes"] - expected["minutes"]) * METRES_PER_MINUTE
    assert excess.min() > -1e-6 and excess.max() <= 5 and set(found["source_id"]) == {0, 1}


def test_the_part_of_a_line_in_an_obstacle_does_not_count():
    road = layer(shapely.LineString([(0, 0), (1000, 0)]))
    net = qp.Network(road, speed=60, trip="walk", obstacles=layer(shapely.box(300, -50, 700, 50)))
    found = net.field(road.geometry[0]).at(layer(shapely.Point(400, 50), shapely.Point(900, 0)))
    assert (found["minutes"] * METRES_PER_MINUTE).tolist() == pytest.approx([150, 0], abs=1e-6)


def test_the_rural_access_index_takes_one_command(tmp_path, monkeypatch):
    roads, homes = scattered(3)
    monkeypatch.chdir(tmp_path)
    roads.to_crs(4326).to_file("roads.gpkg")
    homes.to_file("homes.gpkg")
    options = "--speed 60 --trip walk --sources roads.gpkg --population homes.gpkg --minutes 3 -o index.csv"
    options += " --report index.html"
    assert not main(["coverage", "roads.gpkg", *options.split()])
    within = homes.distance(shapely.union_all(roads.geometry.to_numpy())) <= 3 * METRES_PER_MINUTE
    assert pd.read_csv("index.csv")["share"].tolist() == pytest.approx([within.mean()])
    assert "minutes of the nearest line (roads)" in (tmp_path / "index.html").read_text(encoding="utf-8")
