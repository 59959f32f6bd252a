"""First-due and second-due areas, against the matrix at random points."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from planning_helpers import along, plain

import quickpath_core as qp
from quickpath_core.sample import valley_town

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
TOWN = valley_town()
WATER = TOWN.water.union_all()
DELAYS = np.array([2, 0.5, 1])
LIMIT = 9


def random_points(count):
    west, south, east, north = TOWN.roads.total_bounds
    points = shapely.points(np.random.default_rng(31).uniform((west, south), (east, north), (count, 2)))
    return gpd.GeoSeries(points[~shapely.intersects(WATER, points)], crs=TOWN.roads.crs)


def ranked(net, points, direction):
    """The first and the second clinic of each point, and -1 for none."""
    is_from = direction == "from"
    table = net.matrix(TOWN.clinics, points) if is_from else net.matrix(points, TOWN.clinics)
    minutes = table["minutes"].fillna(np.inf).to_numpy()
    minutes = (minutes.reshape(3, -1).T if is_from else minutes.reshape(-1, 3)) + DELAYS
    return np.where(np.sort(minutes, axis=1) <= LIMIT, minutes.argsort(axis=1), -1).T[:2]


@pytest.mark.parametrize(
    ("options", "direction", "least_right"),
    [
        ({"trip": "one_ride"}, "to", 0.99),
        ({"trip": "own_vehicle"}, "from", 0.99),
        ({"trip": "one_ride", "cell_size_m": 60}, "from", 0.95),
        ({"trip": "own_vehicle"}, "to", 0.93),  # these times have no outlines
    ],
)
def test_the_areas_cover_the_ground_and_agree_with_the_matrix(options, direction, least_right, tmp_path):
    terrain = {"elevation": TOWN.write_terrain(tmp_path)["elevation"]} if "cell_size_m" in options else {}
    net = qp.Network(TOWN.roads, **TOWN.options | options | terrain)
    result = net.backup(TOWN.homes, TOWN.clinics, LIMIT, weight="population", direction=direction, delay_minutes=DELAYS)
    points = random_points(300)
    dues = {"first_due": result.first_due(), "second_due": result.second_due()}
    for (name, layer), expected in zip(dues.items(), ranked(net, points, direction), strict=True):
        assert list(layer.columns) == ["facility_id", "people", "geometry"] and layer.is_valid.all()
        areas = layer.set_index(layer["facility_id"].fillna(-1))
        assert len(set(expected)) >= 3
        is_right = shapely.contains(areas.geometry[expected].to_numpy(), points.to_numpy())
        assert is_right.mean() >= least_right
        assert (points[~is_right].distance(areas.boundary.union_all()) <= layer.attrs["tolerance_m"]).all()
        assert areas.area.sum() == pytest.approx(areas.union_all().area, rel=1e-4)
        assert areas.intersection(WATER).area.sum() < 1
        people = result.facilities[name]
        assert areas["people"].reindex(people.index, fill_value=0).tolist() == people.tolist()
        assert areas["people"].sum() == TOWN.homes["population"].sum()


def test_without_a_second_facility_all_the_ground_has_none():
    homes = along([5, 40])
    for stations, delays in ((along([0]), [0]), (along([0, 20]), [0, 99])):
        result = plain().backup(homes, stations, 15, delay_minutes=delays)
        [(_, people, area)] = result.second_due().itertuples(index=False)
        assert result.second_due()["facility_id"].isna().all() and people == 2 and homes.within(area).all()
        first = result.first_due()
        assert first.area[0] == pytest.approx(np.pi * 15**2, rel=0.02) and first["people"].tolist() == [1, 1]


def test_of_two_facilities_at_one_place_the_later_is_second():
    result = plain().backup(along([5]), along([0, 0], index=["a", "b"]), 15, delay_minutes=[5, 0])
    first, second = (areas.set_index("facility_id").area for areas in (result.first_due(), result.second_due()))
    assert first["b"] == pytest.approx(np.pi * 15**2, rel=0.02) and "a" not in first
    assert second["a"] == pytest.approx(np.pi * 10**2, rel=0.02) and "b" not in second
