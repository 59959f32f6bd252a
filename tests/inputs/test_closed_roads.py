"""`closed_roads`: by ids and by lines, with roads that are stored twice, and with gaps."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from input_helpers import UTM, X, Y, layer, quiet

import quickpath_core as qp
from quickpath_core.inputs.roads.closed import lines_of_roads
from quickpath_core.options import Options

pytestmark = quiet


def line(*points):
    return shapely.LineString(np.add(points, (X, Y)))


def open_metres(roads, **options):
    """The length that is left of each row."""
    found = qp.Network(roads, **{"speed": 60} | options).roads()
    return found.length.groupby(found.road_id).sum().reindex(range(len(roads)), fill_value=0).round(1).tolist()


def minutes(net, start, end):
    return net.matrix([np.add(start, (X, Y))], [np.add(end, (X, Y))]).minutes.iloc[0]


WEST = line((0, 0), (2800, 0))
BRIDGE = line((2800, 0), (3000, 30), (3200, 0))
EAST = line((3200, 0), (6000, 0))


@pytest.mark.parametrize(
    ("copy", "left"),
    [
        (BRIDGE, 0),
        (BRIDGE.reverse(), 0),
        (shapely.segmentize(BRIDGE, 7), 0),
        (shapely.MultiLineString([line((2800, 0), (2900, 15)), line((3200, 0), (3000, 30), (2900, 15))]), 0),
        (line((2800, 0.05), (3000.05, 30), (3200, -0.05)), 0),
        (line((2000, 0), (2800, 0), (3000, 30), (3200, 0), (3500, 0)), 1100),
        (line((3000, 530), (3000, 30), (3200, 0)), 500),
        (line((2800, 4), (3000, 34), (3200, 4)), 404.5),  # the other carriageway
        (line((2800, 0), (2804, 0.7), (3000, 35)), 203),  # a fork
        (line((3000, -50), (3000, 29.9), (3000, 30.1), (3000, 50)), 100),  # a crossing
    ],
)
@pytest.mark.parametrize("closed", [1, BRIDGE])
def test_copies_of_a_closed_road_are_closed_and_its_neighbours_are_not(copy, left, closed):
    assert open_metres(layer(WEST, BRIDGE, EAST, copy), closed_roads=[closed]) == [2800, 0, 2800, left]


def test_a_copy_is_cut_between_its_vertices():
    roads = layer(line((0, 0), (1000, 0)), line((600, 0), (400, 0)))
    assert open_metres(roads, closed_roads=[1]) == [800, 0]


@pytest.mark.parametrize("by_line", [False, True])
def test_a_tunnel_under_a_closed_street_stays_open(by_line):
    roads = layer(line((0, 0), (1000, 0)), line((200, 300), (200, 0), (800, 0)), access=["anywhere", "none"])
    closed = roads.geometry[0] if by_line else 0
    assert open_metres(roads, access="access", closed_roads=[closed]) == [0, 900]


def test_ferries_that_leave_a_harbour_together_are_closed_apart():
    north = line((0, 0), (500, 0), (500, 900))
    roads = layer(north, north.reverse(), line((0, 0), (500, 0), (500, -900)), route=["ferry"] * 3, motorcar="yes")
    assert open_metres(roads, speed=None, preset="osm", closed_roads=[0]) == [0, 0, 1400]


@pytest.mark.parametrize(
    "closed",
    [
        BRIDGE,
        [BRIDGE.reverse()],
        shapely.MultiLineString([BRIDGE]),
        gpd.GeoSeries([BRIDGE]),
        gpd.GeoSeries([BRIDGE], crs=UTM).to_crs(4326),
        [layer(BRIDGE).to_crs(3857)],
        line((2800, 0.6), (3000, 30.6), (3200, 0.6)),
    ],
)
def test_lines_close_the_roads_along_them(closed):
    roads = layer(WEST, BRIDGE, EAST)
    assert open_metres(roads, closed_roads=closed) == [2800, 0, 2800]
    assert not qp.Network(roads, speed=60, closed_roads=closed).report.warnings


def test_lines_mix_with_ids_and_may_close_a_part():
    assert open_metres(layer(WEST, BRIDGE, EAST), closed_roads=["1", line((100, 0), (400, 0))]) == [2500, 0, 2800]


def test_the_line_of_a_road_that_is_not_open_anyway_is_accepted():
    roads = layer(WEST, BRIDGE, EAST, speed=[60, 0, 60])
    assert open_metres(roads, speed="speed", closed_roads=[BRIDGE]) == [2800, 0, 2800]


@pytest.mark.parametrize(
    ("closed", "words"),
    [
        (line((0, 9), (900, 9)), r"No road runs along .* starts at \(545000, 5362009\)"),
        (line((50, -9), (50, 9)), "No road runs along"),
        (BRIDGE.buffer(5), "holds Polygon"),
        (shapely.LineString(), "is empty"),
    ],
)
def test_a_line_that_closes_nothing_is_refused(closed, words):
    with pytest.raises(qp.InputError, match=words):
        qp.Network(layer(WEST, BRIDGE, EAST), speed=60, closed_roads=[closed])


def test_a_line_that_leaves_its_road_gets_a_warning():
    with pytest.warns(qp.QuickPathWarning, match="a part of the line"):
        assert open_metres(layer(WEST), closed_roads=[line((0, 0), (500, 0), (500, 500))]) == [2300]


def test_the_lines_of_ids_close_the_same_roads_in_another_export():
    roads = layer(WEST, BRIDGE, EAST, name=["A", "Mill St", "B"])
    lines = lines_of_roads(roads.to_crs(4326), ["Mill St"], Options(road_id="name"))
    assert lines.index.tolist() == ["Mill St"]
    assert open_metres(layer(EAST, WEST, BRIDGE), closed_roads=lines) == [2800, 2800, 0]


CULVERTS = {
    "straight": [line((1490, 0), (1505, 0))],
    "curved": [line((1490, 0), (1497, 12), (1505, 0))],
    "in two parts": [line((1490, 0), (1497, 0)), line((1505, 0), (1497, 0))],
    "drawn short": [line((1491, 0), (1504, 0))],
}


@pytest.mark.parametrize("culvert", CULVERTS.values(), ids=CULVERTS)
@pytest.mark.parametrize("trip", ["own_vehicle", "one_ride"])
def test_no_gap_leads_past_a_closed_road(culvert, trip):
    side_street = line((1490, -3), (1490, -300))
    roads = layer(line((0, 0), (1490, 0)), line((1505, 0), (3000, 0)), side_street, *culvert)
    net = qp.Network(roads, speed=60, trip=trip, max_gap_m=20, closed_roads=list(range(3, len(roads))))
    assert minutes(net, (0, 0), (3000, 0)) > 19.5
    assert minutes(net, (0, 0), (1490, -300)) == pytest.approx(1.49 + 0.036 + 0.297, abs=0.001)
