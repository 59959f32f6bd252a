"""Look-ups and their options, on networks small enough to check by hand. Walking is 100 m a minute."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from map_scenes import at, layer, network

import quickpath_core as qp

ROAD = [(0, 0), (1000, 0)]
LAKE = shapely.box(200, 200, 800, 800)
ISLAND_LAKE = LAKE - shapely.box(450, 450, 550, 550)


def points(*xy, **columns):
    return layer(shapely.points(xy), **columns)


def test_worked_values():
    assert network([ROAD]).field(at(100, 100)).at(at(900, 100))["minutes"][0] == pytest.approx(2.789975, abs=1e-6)
    net = network([ROAD, [(500, 100), (500, 1100)]])
    assert net.field(at(0, 0)).at(at(500, 1100))["minutes"][0] == pytest.approx(2.494987, abs=1e-6)


def test_direction_matters_on_a_one_way_road():
    net = network([ROAD], default_direction="forward")
    assert net.field(at(0, 0)).at(at(1000, 0))["minutes"][0] == pytest.approx(1)
    assert net.field(at(0, 0), direction="to").at(at(1000, 0))["minutes"][0] == pytest.approx(10)


@pytest.mark.parametrize("delay", ["Turn_Out", "text", [0.5, 0], np.array([0.5, 0])])
def test_a_delay_moves_the_boundary(delay):
    sources = points((0, 0), (1000, 0), turn_out=[0.5, 0], text=["0.5", "0"]).set_axis(["west", "east"])
    field = network([ROAD]).field(sources, delay_minutes=delay)
    found = field.at([at(240, 0), at(260, 0)])
    assert found["source_id"].tolist() == ["west", "east"]
    assert found["minutes"].tolist() == pytest.approx([0.74, 0.74])
    path = field.paths(at(240, 0)).iloc[0]
    assert (path["origin_id"], path["minutes"], path["length_m"]) == ("west", pytest.approx(0.74), pytest.approx(240))


def test_every_point_keeps_its_row_and_index():
    net = network([ROAD], obstacles=[ISLAND_LAKE], max_move_m=20)
    asked = layer([*shapely.points([(0, 100), (500, 210), (500, 330), (500, 500)]), None]).set_axis(list("abcda"))
    with pytest.warns(qp.QuickPathWarning):
        field = net.field(points((0, 0)).set_axis([7]))
        found = field.at(asked.to_crs(4326))
        paths = field.paths(asked)
    assert found.index.equals(asked.index)
    assert found["status"].tolist() == ["ok", "moved", "inside an obstacle", "unreachable", "no geometry"]
    assert found["minutes"].isna().tolist() == paths.geometry.isna().tolist() == [False, False, True, True, True]
    assert found["source_id"].dtype == "Int64"
    assert found["source_id"].fillna(-1).tolist() == [7, 7, -1, -1, -1]
    assert paths["destination_id"].tolist() == list("abcda")


def test_a_multi_index_survives():
    asked = points((0, 1), (0, 2)).set_axis(pd.MultiIndex.from_tuples([("a", 1), ("a", 2)]))
    assert network([ROAD]).field(at(0, 0)).at(asked).index.equals(asked.index)


def test_the_cut_off_includes_the_delay():
    field = network([ROAD]).field(at(0, 0), delay_minutes=1, max_minutes=1.5)
    found = field.at([at(499, 0), at(501, 0)])
    assert found["status"].tolist() == ["ok", "beyond max_minutes"]
    assert found["minutes"][0] == pytest.approx(1.499)


def test_duplicate_sources_go_to_the_first_with_the_least_delay():
    net = network([ROAD])
    field = net.field(points((5, 5), (5, 5), (5, 5), delay=[2, 1, 1]), delay_minutes="delay")
    assert field.at([at(5, 5), at(900, 50)])["source_id"].tolist() == [1, 1]
    assert field.catchments()["source_id"].tolist() == [1]
    assert "same place as another" in str(net.report)


def test_a_source_in_a_lake():
    net = network([ROAD], obstacles=[LAKE])
    assert net.field(at(500, 250)).at(at(500, 190))["minutes"][0] == pytest.approx(0.1)
    assert net.field(at(500, 250)).paths(at(500, 190))["status"][0] == "moved"
    with pytest.raises(qp.NoPathError, match="max_move_m"):
        net.field(at(500, 500))
    with pytest.warns(qp.QuickPathWarning, match="inside an obstacle"):
        field = net.field([at(500, 500), at(0, 0)])
    assert field.at(at(500, 190))["source_id"][0] == 1
    assert field.isochrones(1, by_source=True)["source_id"].tolist() == [1]


def test_a_source_on_an_island_reaches_only_the_island():
    field = network([ROAD], obstacles=[ISLAND_LAKE]).field(at(500, 500))
    assert field.at([at(500, 540), at(0, 0)])["status"].tolist() == ["ok", "unreachable"]
    for areas in (field.isochrones(60), field.catchments(bounds=(*at(0, 0), *at(1000, 1000))), field.path_map()):
        assert areas.area.tolist() == pytest.approx([100 * 100])
    elsewhere = (*at(0, -100), *at(100, 0))
    assert np.isnan(field.raster(10, elsewhere).minutes).all()
    assert field.isochrones(60, elsewhere).is_empty.tolist() == [True]
    assert len(field.catchments(elsewhere)) == len(field.path_map(elsewhere)) == 0
    assert isinstance(field.path_map(elsewhere), gpd.GeoDataFrame)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"direction": "towards"}, "'from' or 'to'"),
        ({"max_minutes": 0}, "max_minutes must be a number above 0"),
        ({"delay_minutes": -1}, "0 or more"),
        ({"delay_minutes": "dely"}, "Did you mean 'delay'"),
        ({"delay_minutes": "gappy"}, "'gappy'.*missing in 1 row: 1"),
        ({"delay_minutes": [1]}, "each of the 2 rows"),
        ({"delay_minutes": {0: 1}}, "a number or a column"),
        ({"delay_minutes": "delay", "max_minutes": 2}, "delay is longer than max_minutes"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(qp.InputError, match=message):
        network([ROAD]).field(points((0, 0), (9, 9), delay=[3, 4], gappy=[1, None]), **options)


class Cancelled(Exception):
    pass


@pytest.mark.parametrize(
    "call",
    [
        lambda field: field.at([at(1, 1), at(900, 900)]),
        lambda field: field.paths(at(1, 1)),
        lambda field: field.raster(20).minutes,
        lambda field: field.isochrones([2, 4], by_source=True),
        lambda field: field.catchments(),
        lambda field: field.path_map(),
    ],
)
def test_progress_rises_to_one_and_can_cancel(call):
    net = network([ROAD], obstacles=[LAKE])
    field = net.field([at(0, 0), at(900, 900)])
    fractions = []

    def cancel(fraction, message):
        raise Cancelled

    net.progress = cancel
    with pytest.raises(Cancelled):
        call(field)
    net.progress = lambda fraction, message: fractions.append(fraction)
    call(field)
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_population_shares():
    shares = qp.population_shares([2, 5, 7, np.nan], ["10", "20", "10", "10"], [10, 5, 5])
    assert shares.to_dict("list") == {"minutes": [5, 10], "population": [30, 40], "share": [0.6, 0.8]}


@pytest.mark.parametrize(
    ("population", "message"),
    [
        ([1, None], "in 1 row: 1"),
        ([1, "many"], "'many'"),
        ([1, -1], "0 or more"),
        ([0, 0], "adds up to 0"),
        ([1], "2 times"),
    ],
)
def test_bad_populations(population, message):
    with pytest.raises(qp.InputError, match=message):
        qp.population_shares([1, 2], population, [5])
