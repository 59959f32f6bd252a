"""Times from small .osm files, worked out from their lengths and speeds, and the forms that such files come in."""

import bz2
import gzip
import re

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from input_helpers import UTM, X, Y, lengths, minutes, note, osm_text, quiet, read_scene, speeds, street

import quickpath_core as qp
from quickpath_core.inputs.files import osm
from quickpath_core.inputs.reading import with_rest_of_osm_file
from quickpath_core.inputs.roads.osm import barriers

pytestmark = quiet
ROUNDING = 0.0005  # minutes to walk 4 cm: a file's coordinates are rounded to about 1 cm
ROAD = [(0, 0), (6000, 0)]
PRIMARY = {"highway": "primary"}
PIER = {"man_made": "pier"}
DECK = ([(0, 0), (120, 0), (120, 30), (0, 30), (0, 0)], {"highway": "pedestrian", "area": "yes"})


@pytest.fixture
def save(tmp_path):
    def save(content, name="town.osm"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def river(west, east):
    return gpd.GeoSeries([shapely.box(X + west, Y - 50_000, X + east, Y + 50_000)], crs=UTM)


@pytest.mark.parametrize(
    ("ways", "options", "start", "end", "expected"),
    [
        ([(ROAD, street(maxspeed=50))], {"class_speeds": {"residential": 15}}, 0, 6000, 24),
        ([(ROAD, {"highway": "steps"})], {"class_speeds": {"primary": 70}}, 0, 6000, 72),
        ([(ROAD, {"route": "ferry", "duration": "01:00"})], {"obstacles": river(1, 5999)}, 0, 6000, 60),
        (
            [
                ([(-100, 0), (-10, 0)], street()),
                ([(-10, 0), (50, 0)], PIER),
                ([(50, 0), (5950, 0)], {"route": "ferry"}),
                ([(5950, 0), (6010, 0)], PIER),
            ],
            {"obstacles": river(0, 6000)},
            -100,
            6010,
            0.18 + 0.72 + 17.7 + 0.72,
        ),
        ([([(0, 0), (100, 0)], street(oneway="yes", bridge="yes"))], {"obstacles": river(10, 90)}, 100, 0, 1.2),
        ([(ROAD, {"highway": "footway", "maxspeed": 30})], {}, 0, 6000, 72),
        ([(ROAD, {"highway": "unclassified", "motor_vehicle": "agricultural"})], {}, 0, 6000, 72),
        ([(ROAD, {**PRIMARY, "maxspeed:forward": 30, "maxspeed:backward": 20})], {}, 0, 6000, 12),
        ([(ROAD, {**PRIMARY, "maxspeed:forward": 30, "maxspeed:backward": 20})], {}, 6000, 0, 18),
        ([(ROAD, {**PRIMARY, "layer": "west"})], {}, 0, 3000, 3),
        ([([(15, 0), (45, 0)], {"highway": "footway", "tunnel": "yes"})], {"obstacles": river(20, 40)}, 0, 60, 0.72),
        ([DECK], {"obstacles": river(10, 110)}, 0, 120, 1.44),
    ],
    ids=[
        "own class speed", "partial class table", "ferry duration", "ferry from a pier", "against a one-way bridge",
        "limit on a footway", "farm vehicles only", "limit forward", "limit backward", "layer is a name", "underpass",
        "pedestrian deck",
    ],
)  # fmt: skip
def test_the_time_of_a_trip(save, ways, options, start, end, expected):
    net = qp.Network(save(osm_text(*ways)), preset="osm", **options)
    assert minutes(net, (start, 0), (end, 0)) == pytest.approx(expected, abs=ROUNDING)


def ways_first(text):
    nodes = re.findall("<node.*\n", text)
    return re.sub("<node.*\n", "", text).replace("</osm>", f"{''.join(nodes)}</osm>")


THREE_NODES = ([(0, 0), (3000, 0), (6000, 0)], PRIMARY)
ROUTE = '<relation id="1"><member type="way" ref="1" role=""/><tag k="type" v="route"/></relation>'
DELETED = """<way id='9' user='a>b' action='delete'><nd ref='1'/><nd ref='3'/><tag k='highway' v='trunk'/></way>"""


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("unsorted.osm", osm_text(THREE_NODES, ids=[900, 5, 70])),
        ("negative.osm", osm_text(THREE_NODES, ids=[-1, -2, 70]).replace('way id="1"', 'way id="-3"')),
        ("overpass.osm", ways_first(osm_text(THREE_NODES, extra=ROUTE))),
        ("edited.osm", osm_text(THREE_NODES, extra=DELETED)),
        ("town.osm.xml", osm_text(THREE_NODES)),
        ("town.osm.gz", gzip.compress(osm_text(THREE_NODES).encode())),
        ("TOWN.OSM.BZ2", bz2.compress(osm_text(THREE_NODES, ids=[3, 2, 1]).encode())),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_valid_files_in_any_order_and_packing(save, name, content):
    assert minutes(qp.Network(save(content, name), preset="osm"), (0, 0), (6000, 0)) == pytest.approx(6, abs=ROUNDING)
    with pytest.raises(qp.InputError, match=f"Cannot read .*{name}"):
        qp.Network(save(content[:-12], name), preset="osm")


def test_closed_ways_and_piers_follow_the_highways_and_keep_their_direction(save):
    ring = ([(0, 100), (0, 200), (100, 200), (0, 100)], street(oneway="yes", amenity="parking"))
    file = save(osm_text(DECK, ([(0, 0), (0, -50)], PIER), ring, (ROAD, PRIMARY)))
    scene = read_scene(file, preset="osm", road_id="osm_id")
    assert dict(zip(scene.road_ids, speeds(scene), strict=True)) == pytest.approx({"4": 60, "2": 5, "1": 5, "3": 30})
    assert scene.road_ids[:2].tolist() == ["4", "2"]
    last = scene.roads.take(np.flatnonzero(~scene.roads.backward))
    assert np.diff(last.xy[:2], axis=0)[0] == pytest.approx([0, 100], abs=0.05)
    filtered = read_scene(f"{file}|layername=roads|subset=highway = 'primary'", preset="osm")
    assert (len(filtered.road_ids), note(filtered.report, "Not read: closed ways").count) == (1, 2)


def test_a_polygon_among_the_roads_is_travelled_along_its_outline():
    square = gpd.GeoDataFrame({"highway": ["pedestrian"]}, geometry=[shapely.box(X, Y, X + 30, Y + 20)], crs=UTM)
    assert lengths(read_scene(square, preset="osm")) == [100]


def barred_metres(scene):
    return np.array(lengths(scene))[~scene.roads.ridden].sum()


@pytest.mark.parametrize(
    ("tags", "stopped"),
    [
        ({"barrier": "bollard"}, "car emergency"),
        ({"barrier": "bollard", "bollard": "removable"}, "car"),
        ({"barrier": "bollard", "motorcar": "yes"}, ""),
        ({"barrier": "block", "emergency": "yes"}, "car"),
        ({"barrier": "stile"}, "car emergency bicycle"),
        ({"barrier": "gate"}, ""),
        ({"barrier": "gate", "access": "private"}, ""),
        ({"barrier": "gate", "motor_vehicle": "forestry"}, "car"),
        ({"barrier": "gate", "locked": "yes"}, "car emergency bicycle"),
        ({"highway": "crossing", "bicycle": "no"}, ""),
    ],
    ids=str,
)
def test_a_barrier_leaves_a_metre_to_walk(tags, stopped):
    graph = nx.Graph([(0, 1, PRIMARY), (1, 2, PRIMARY)], crs=UTM)
    graph.add_nodes_from((node, {"x": X + 3000 * node, "y": Y, **(tags if node == 1 else {})}) for node in range(3))
    for vehicle in ("car", "emergency", "bicycle"):
        scene = read_scene(graph, preset="osm", vehicle=vehicle)
        assert barred_metres(scene) == pytest.approx(1 if vehicle in stopped.split() else 0), vehicle
        assert sum(lengths(scene)) == pytest.approx(6000)


BOLLARD = [((3000, 0), {"barrier": "bollard"})]


def test_a_bollard_between_two_ways_stops_a_car_and_one_on_a_junction_is_counted(save):
    halves = ([(0, 0), (3000, 0)], PRIMARY), ([(6000, 0), (3000, 0)], PRIMARY)
    assert barred_metres(read_scene(save(osm_text(*halves, nodes=BOLLARD)), preset="osm")) == pytest.approx(1)
    side = ([(3000, 0), (3000, 50)], street())
    scene = read_scene(save(osm_text(THREE_NODES, side, nodes=BOLLARD)), preset="osm")
    assert (barred_metres(scene), note(scene.report, "junction").examples) == (0, ("2",))


@pytest.mark.parametrize("seed", range(3))
def test_no_point_near_a_node_is_ruled_out_by_its_x(seed):
    rng = np.random.default_rng(seed)
    node_x = rng.uniform(-500_000, 500_000, 1000)
    assert barriers._share_a_strip(node_x + rng.uniform(-0.02, 0.02, 1000), node_x).all()
    assert barriers._share_a_strip(node_x + 1, node_x).mean() < 0.01


def test_a_ride_goes_round_a_bollard(save):
    detour = ([(0, 0), (0, 4000), (6000, 4000), (6000, 0)], PRIMARY)
    file = save(osm_text(THREE_NODES, detour, nodes=BOLLARD))
    for vehicle, expected in {"car": 14, "bicycle": 24}.items():
        net = qp.Network(file, preset="osm", trip="one_ride", vehicle=vehicle, max_gap_m=2)
        assert minutes(net, (0, 0), (6000, 0)) == pytest.approx(expected, abs=ROUNDING)
    assert not qp.Network(file, preset="osm", trip="one_ride", traffic="none").report.warnings


def test_a_walker_takes_the_ferry_and_not_the_motorway(save):
    ferry = ([(0, 0), (6000, 0)], {"route": "ferry", "duration": "1:40"})
    motorway = ([(0, 0), (3000, 10), (6000, 0)], {"highway": "motorway", "bridge": "yes"})
    net = qp.Network(save(osm_text(ferry, motorway)), preset="osm", trip="walk", obstacles=river(1, 5999))
    assert minutes(net, (0, 0), (6000, 0)) == pytest.approx(100, abs=ROUNDING)


def test_a_layer_that_was_read_first_keeps_its_bollards(save):
    file = save(osm_text(THREE_NODES, DECK, nodes=BOLLARD))
    roads = qp.read_layer(file, kind="roads")
    assert barred_metres(read_scene(roads[roads.highway == "primary"].to_crs(UTM), preset="osm")) == pytest.approx(1)
    as_in_qgis = gpd.read_file(file, layer="lines", fid_as_index=True)[["highway", "other_tags", "geometry"]]
    scene = read_scene(with_rest_of_osm_file(as_in_qgis, str(file), is_whole=True), preset="osm")
    assert (scene.road_ids.tolist(), barred_metres(scene)) == ([1, 2], pytest.approx(301, abs=0.05))


@pytest.mark.parametrize("name", ["andorra.osm.pbf", "krems.osm.gz"])
def test_a_small_index_reads_what_the_usual_one_does(data, name, monkeypatch):
    file = str(data / "as_saved" / name)
    source = osm.prepared_content(file) or file
    assert osm._index_options(source)
    small = osm.read_osm_layer(source, "lines", None)
    monkeypatch.setattr(osm, "USUAL_INDEX_MB", 0)
    assert small.to_wkb().equals(osm.read_osm_layer(source, "lines", None).to_wkb())


def test_the_real_files(data):
    krems = read_scene(data / "as_saved" / "krems.osm.gz", preset="osm")
    assert note(krems.report, "turn restrictions").count == 9
    assert note(krems.report, "closed ways").count == 2
    assert note(krems.report, "'bollard'").examples == ("1245746064",)
    net = qp.Network(data / "as_saved" / "andorra.osm.pbf", preset="osm")
    assert [note.kind for note in net.report.warnings + krems.report.warnings] == ["traffic"]
    assert note(net.report, "closed to the vehicle (car)").count == 11


def test_a_real_file_with_its_ids_negated_and_its_order_reversed(data, save):
    file = data / "as_saved" / "krems.osm.gz"
    text = re.sub(r"""\b(id|ref)=(["'])(\d)""", r"\1=\2-\3", gzip.decompress(file.read_bytes()).decode())
    elements = [found[0] for found in re.finditer(r"<(node|way|relation) [^>]*?(?:/>|>.*?</\1>)", text, re.DOTALL)]
    turned = read_scene(save(f'<osm version="0.6">{"".join(reversed(elements))}</osm>'), preset="osm")
    original = read_scene(file, preset="osm")
    assert sorted(lengths(turned) * turned.roads.alpha) == pytest.approx(
        sorted(lengths(original) * original.roads.alpha)
    )
