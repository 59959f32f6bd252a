import networkx as nx
import pytest
import shapely
from input_helpers import (
    X,
    Y,
    directions,
    layer,
    lengths,
    note,
    parallel_roads,
    polylines,
    quiet,
    read_scene,
    speeds,
    street,
    ways,
)

from quickpath_core.errors import InputError

pytestmark = quiet


def test_speeds_and_what_is_skipped():
    scene = ways(
        street(maxspeed="20"),
        {"highway": "motorway", "maxspeed": "none"},
        {"route": "ferry"},
        {"highway": "construction"},
        {"highway": "proposed"},
        {"waterway": "river"},
        street(access="no"),
        street(access="no", foot="yes", maxspeed="50"),
        street(access="no", motor_vehicle="yes"),
        street(motor_vehicle="no"),
        street(access="private"),
        {"route": "ferry", "motor_vehicle": "no"},
    )
    assert speeds(scene) == pytest.approx([20, 100, 20, 0, 0, 0, 0, 5, 30, 5, 30, 20])
    assert note(scene.report, "not roads in use").count == 2
    assert not scene.report.warnings


def test_an_unknown_highway_is_warned_of():
    assert note(ways(street(), {"highway": "goat_track"}).report, "goat_track").warning


def test_implied_one_ways():
    motorway = {"highway": "motorway"}
    scene = ways(
        motorway,
        {**motorway, "oneway": "no"},
        street(junction="roundabout"),
        street(junction="circular", oneway="-1"),
        street(),
    )
    assert directions(scene) == ">=><="


def test_access_by_tags():
    scene = ways(
        street(bridge="no", tunnel="no", layer="0"),
        street(tunnel="building_passage"),
        street(layer="1"),
        street(layer="roads_west"),
        street(bridge="viaduct"),
        {"route": "ferry"},
        street(tunnel="yes", layer="-1"),
        street(tunnel="yes", layer="-3"),
        street(tunnel="yes", foot="no"),
        {"highway": "motorway_link"},
        {"highway": "motorway", "bridge": "yes"},
        {"highway": "trunk", "motorroad": "yes"},
    )
    assert scene.roads.anywhere.tolist() == [True] * 4 + [False] * 8
    assert scene.roads.open_ends[4:].tolist() == [[True, True]] * 3 + [[False, False]] * 5
    assert scene.facts.level[2] != 0


def test_a_bridge_of_several_ways_is_closed_at_its_joints_and_where_it_enters_a_tunnel():
    bridge = street(bridge="yes")
    scene = ways(bridge, bridge, bridge, street(tunnel="yes"), bridge, chain=True)
    assert scene.roads.open_ends.ravel().tolist() == [True] + [False] * 8 + [True]


def test_options_override_the_preset():
    scene = ways({"highway": "motorway", "kmh": 70}, speed="kmh", oneway=False, access="anywhere")
    assert (speeds(scene), directions(scene), scene.roads.anywhere.tolist()) == (pytest.approx([70]), "=", [True])
    assert speeds(ways(street(), class_speeds={"residential": 12})) == pytest.approx([12])


def test_a_geofabrik_shapefile():
    roads = parallel_roads(
        fclass=["primary", "track_grade2", "primary"],
        maxspeed=[70, 0, 0],
        oneway=["F", "B", "T"],
        bridge=["F", "T", "F"],
        tunnel=["F", "F", "F"],
        layer=[0, 1, 0],
    )
    scene = read_scene(roads, preset="osm")
    assert (speeds(scene), directions(scene)) == (pytest.approx([70, 15, 60]), ">=<")
    assert scene.roads.anywhere.tolist() == [True, False, True]


def test_tags_packed_in_other_tags():
    packed = ['"source:maxspeed"=>"90","maxspeed"=>"20","oneway"=>"-1"', None, '"route"=>"ferry"']
    roads = parallel_roads(highway=["primary", "primary", None], other_tags=packed)
    scene = read_scene(roads, preset="osm")
    assert (speeds(scene), directions(scene)) == (pytest.approx([20, 60, 20]), "<==")
    assert speeds(read_scene(roads, speed="maxspeed")) == pytest.approx([20, 50, 50])


def test_a_river_in_a_culvert_blocks_nothing():
    rivers = layer([(X, Y + 50), (X + 99, Y + 50)], [(X, Y + 70), (X + 99, Y + 70)], tunnel=["culvert", None])
    assert len(ways(street(), obstacles=rivers).obstacles) == 1


@pytest.fixture
def graph():
    graph = nx.MultiDiGraph(crs="EPSG:32633")
    graph.add_nodes_from((i, {"x": X + 300 * i, "y": Y}) for i in range(4))
    bend = shapely.LineString([(X, Y), (X + 150, Y + 200), (X + 300, Y)])
    graph.add_edge(0, 1, highway="primary", maxspeed=["50", "30"], oneway=False, geometry=bend)
    graph.add_edge(1, 0, highway="primary", maxspeed=["30", "50"], oneway=False, geometry=bend)
    graph.add_edge(2, 1, highway=["track", "service"], oneway=True)
    graph.add_edge(2, 3, highway="primary", maxspeed="70")
    graph.add_edge(3, 2, highway="primary", maxspeed="40")
    return graph


def test_a_directed_graph_goes_the_way_of_its_edges(graph):
    scene = read_scene(graph, preset="osm")
    assert scene.road_ids.tolist() == ["0-1-0", "2-1-0", "2-3-0", "3-2-0"]
    assert (speeds(scene), directions(scene)) == (pytest.approx([30, 15, 70, 40]), "=>>>")
    assert lengths(scene) == [500, 300, 300, 300]
    assert polylines(scene)[1][0, 0] > polylines(scene)[1][1, 0]
    assert directions(read_scene(graph)) == "=>="
    assert directions(read_scene(graph.to_undirected())) == "==="


def test_a_graph_needs_a_crs_and_positions(graph):
    graph.add_edge(3, "nowhere")
    with pytest.raises(InputError, match="'nowhere' has an end without"):
        read_scene(graph)
    with pytest.raises(InputError, match="no CRS"):
        read_scene(nx.path_graph(2))
