"""Graphs as OSMnx makes and saves them."""

import osmnx
import pytest
from input_helpers import lengths, minutes, note, osm_text, quiet, read_scene, speeds

import quickpath_core as qp

pytestmark = quiet
PRIMARY = {"highway": "primary"}


@pytest.fixture
def graph_of(tmp_path, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", [*osmnx.settings.useful_tags_way, "maxspeed:forward"])

    def graph_of(*ways, simplify):
        (tmp_path / "town.osm").write_text(osm_text(*ways))
        return osmnx.graph_from_xml(tmp_path / "town.osm", simplify=simplify)

    return graph_of


def with_a_bridge(length):
    """Three ways in a row, of which the middle one is a bridge of 20 m with a limit."""
    west = length / 2 - 10
    east = length / 2 + 10
    bridge = {**PRIMARY, "bridge": "yes", "maxspeed": 30}
    return ([(0, 0), (west, 0)], PRIMARY), ([(west, 0), (east, 0)], bridge), ([(east, 0), (length, 0)], PRIMARY)


def test_a_short_bridge_does_not_spread_over_a_merged_edge(graph_of):
    graph = graph_of(*with_a_bridge(6000), simplify=True)
    for roads in (graph, osmnx.graph_to_gdfs(graph, nodes=False)):
        scene = read_scene(roads, preset="osm")
        assert scene.roads.anywhere.all()
        # The limit holds on one of three ways, and is taken to hold on half of the others: 2/3 at 30 and 1/3 at 60.
        assert speeds(scene)[0] == pytest.approx(36)
        assert note(scene.report, "simplify=False").warning
    assert not read_scene(graph_of(*with_a_bridge(60), simplify=True), preset="osm").roads.anywhere.any()
    assert note(read_scene(graph, speed="maxspeed").report, "simplify=False").warning


@pytest.mark.parametrize("name", ["town.graphml", "town.graphml.gz"])
def test_graphml(graph_of, tmp_path, name):
    osmnx.save_graphml(graph_of(*with_a_bridge(6000), simplify=False), tmp_path / name)
    net = qp.Network(tmp_path / name, preset="osm")
    assert minutes(net, (6000, 0), (0, 0)) == pytest.approx(5.98 + 0.04, abs=0.0005)
    assert (len(net.scene.road_ids), [note.kind for note in net.report.warnings]) == (3, ["traffic"])
    osmnx.save_graphml(graph_of(*with_a_bridge(6000), simplify=True), tmp_path / name)
    scene = read_scene(tmp_path / name, preset="osm")
    assert (lengths(scene), speeds(scene)) == (pytest.approx([6000], abs=0.05), pytest.approx([36]))
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-30])
    with pytest.raises(qp.InputError, match=f"Cannot read .*{name}"):
        qp.Network(tmp_path / name)


def test_a_limit_for_one_direction_follows_the_way_and_not_the_edge(graph_of):
    limited = {**PRIMARY, "maxspeed:forward": 30}
    graph = graph_of(([(3000, 0), (6000, 0)], limited), ([(0, 0), (3000, 0)], limited), simplify=False)
    net = qp.Network(graph, preset="osm")
    assert (minutes(net, (0, 0), (6000, 0)), minutes(net, (6000, 0), (0, 0))) == pytest.approx((12, 6), abs=0.0005)
