"""A query on a fork leaves the original alone, so that one prepared network can serve many users."""

import geopandas as gpd
import pytest
import shapely

import quickpath_core as qp

START = (500_100, 5_000_100)
END = (500_900, 5_000_100)
IN_THE_POND = (500_500, 5_000_495)


@pytest.fixture
def network():
    road = gpd.GeoDataFrame(geometry=[shapely.LineString([(500_000, 5_000_000), (501_000, 5_000_000)])], crs=32632)
    pond = gpd.GeoDataFrame(geometry=[shapely.box(500_400, 5_000_400, 500_600, 5_000_500)], crs=32632)
    return qp.Network(road, obstacles=pond)


@pytest.mark.parametrize(
    "query",
    [
        lambda network: network.path(IN_THE_POND, END),
        lambda network: network.matrix([IN_THE_POND], [END]),
        lambda network: network.field([IN_THE_POND]).isochrones([2], tolerance_m=20),
        lambda network: network.index().table([IN_THE_POND], [END]),
    ],
)
def test_a_fork_has_its_own_report_and_progress(network, query):
    original_calls = []
    fork_calls = []
    network.progress = lambda *call: original_calls.append(call)
    before = list(network.report)
    fork = network.fork(lambda *call: fork_calls.append(call))
    query(fork)
    assert fork_calls and not original_calls
    assert "moved" in str(fork.report)
    assert list(network.report) == list(fork.fork().report) == before
    assert fork.path(START, END).minutes == network.path(START, END).minutes


def test_a_fork_of_an_index(network):
    index = network.index()
    calls = []
    before = list(network.report)
    fork = index.fork(lambda *call: calls.append(call))
    minutes = fork.minutes(IN_THE_POND, END)
    assert calls and "moved" in str(fork.network.report)
    assert list(network.report) == before and network.progress is None
    assert minutes == index.minutes(IN_THE_POND, END)
