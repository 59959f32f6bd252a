"""Roads that cross on different levels do not meet."""

import warnings

import geopandas as gpd
import numpy as np
import pytest
import shapely
from input_helpers import X, Y, layer
from scenes import KINDS, plain_minutes, trip_scene

import quickpath_core as qp
from quickpath_core.inputs.roads.presets import preset_columns

AROUND = 13  # minutes from (0, 0) to (3000, 2000) by the link
TURNING = 5  # and by a turn at the crossing


def line(*points):
    return shapely.LineString([(X + x, Y + y, *z) for x, y, *z in points])


def overpass(**columns):
    """Two roads cross at (3000, 0), and a link joins their ends."""
    link = line((6000, 0), (6000, 3000), (3000, 3000))
    return layer(line((0, 0), (6000, 0)), line((3000, -3000), (3000, 3000)), link, **columns)


def split_overpass(**columns):
    """The same roads, each split at the crossing: west, east, south, north and the link."""
    ends = [(0, 0), (3000, 0)], [(3000, 0), (6000, 0)], [(3000, -3000), (3000, 0)], [(3000, 0), (3000, 3000)]
    return layer(*(line(*each) for each in ends), overpass().geometry[2], **columns)


def network(roads, **options):
    """A network that gives no warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", qp.QuickPathWarning)
        return qp.Network(roads, **{"speed": 60, "trip": "own_vehicle"} | options)


def minutes(net, start=(0, 0), end=(3000, 2000)):
    points = gpd.GeoSeries(shapely.points(np.add([start, end], (X, Y))), crs=overpass().crs)
    return net.paths(points[:1], points[1:]).minutes.iloc[0]


COLUMNS = [
    {"POS_SOL": [0, 1, 0]},
    {"POS_SOL": ["-1", "Gué ou radier", "0"]},
    {"position_par_rapport_au_sol": ["1", "2", None]},
    {"layer": [None, "1", None]},
    {"HDU_X": [0, 1, 0]},
    {"BWF": [None, 1870, None]},
    {"medium": ["T", "L", None]},
    {"STUFE": [0, 1, 999998]},
    {"verticalPosition": ["onGroundSurface", "suspendedOrElevated", "onGroundSurface"]},
    {"STRUCTTYPE": ["None", "Bridge", "None"]},
    {"bridge": [False, True, False]},
    {"TUNNEL": ["Y", "N", "N"]},
    {"fclass": ["primary"] * 3, "bridge": ["F", "T", "F"]},
    {"F_ZLEV": [0, 1, 0], "T_ZLEV": [0, 0, 0]},
    {"start_node": ["a", "c", "b"], "end_node": ["b", "d", "d"]},
    {"TNIDF": [1, 3, 2], "TNIDT": [2, 4, 4]},
]


@pytest.mark.parametrize("columns", COLUMNS, ids=str)
def test_the_usual_columns_are_read_unasked(columns):
    assert minutes(network(overpass(**columns))) == pytest.approx(AROUND)
    assert {name.lower() for name in columns} <= preset_columns(None)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"F_ZLEV": [0, 0, 0, 1, 0], "T_ZLEV": [0, 0, 1, 0, 0]}, AROUND),
        ({"F_ELEV": [0, -1, 0, 0, 0], "T_ELEV": [-1, 0, 0, 0, 0]}, AROUND),
        ({"F_ZLEV": [0, 1, 0, 1, 0], "T_ZLEV": [1, 0, 1, 0, 0]}, TURNING),  # a junction above the ground
        ({"F_ELEV": [310, 322, 305, 322, 330], "T_ELEV": [322, 330, 322, 340, 340]}, TURNING),
        ({"POS_SOL": [0, 0, 1, 1, 0]}, AROUND),
        ({"POS_SOL": [0, 0, 0, 1, 0]}, TURNING),  # a bridge starts at the junction
        ({"POS_SOL": [0, 1, 0, 1, 0]}, TURNING),  # two bridges do
        ({"level": [1, 1, 2, 2, 3]}, TURNING),  # a rank
        ({"layer": ["main", "main", "minor", "minor", "main"]}, TURNING),  # the names of merged layers
        ({"highway": ["primary"] * 5, "layer": [0, 0, 1, 1, 0]}, TURNING),  # a shared node is a junction
    ],
    ids=str,
)
@pytest.mark.parametrize("access", ["anywhere", "some"])
def test_lines_that_are_split_at_the_crossing(columns, expected, access):
    roads = split_overpass(**columns, some=["anywhere", "none", "ends", "anywhere", "anywhere"])
    assert minutes(network(roads, access=access)) == pytest.approx(expected)


@pytest.mark.parametrize("solver", [{}, {"cell_size_m": 100}], ids=["exact", "terrain"])
@pytest.mark.parametrize("roads", [overpass(POS_SOL=[0, 1, 0]), split_overpass(POS_SOL=[0, 0, 1, 1, 0])])
def test_every_answer_keeps_to_the_levels(roads, solver, tmp_path):
    roads.to_crs(4326).to_file(tmp_path / "roads.gpkg")
    network(tmp_path / "roads.gpkg", max_gap_m=10, **solver).save(tmp_path / "roads.qpn")
    net = qp.load(tmp_path / "roads.qpn")
    start, end = (gpd.GeoSeries([shapely.Point(X + x, Y + y)], crs=roads.crs) for x, y in [(0, 0), (3000, 2000)])
    found = [minutes(net), net.matrix(start, end).minutes[0], net.field(start).at(end).minutes[0]]
    assert found == pytest.approx([AROUND] * 3, rel=1e-3)


def test_other_trips_change_roads_on_foot():
    roads = overpass(POS_SOL=[0, 1, 0])
    assert minutes(network(roads, trip="one_ride")) == pytest.approx(AROUND)
    assert minutes(network(roads, trip="mixed")) == pytest.approx(TURNING + 25 * (np.sqrt(143) - 1) / 1000)
    assert minutes(network(roads, trip="walk")) == pytest.approx(np.hypot(3, 2) * 12)


def test_a_road_that_ends_near_an_overpass_still_meets_its_road():
    roads = layer(*overpass().geometry, line((3000, 10), (3500, 500)), POS_SOL=[0, 1, 0, 1])
    assert minutes(network(roads), (3000, 2000), (3500, 500)) == pytest.approx(1.99 + np.hypot(0.5, 0.49))


def test_the_copy_of_a_bridge_is_a_bridge():
    roads = layer(*overpass().geometry, overpass().geometry[1].reverse())
    assert minutes(network(roads, crossings="overpasses")) == pytest.approx(AROUND)


@pytest.mark.parametrize(("height", "expected"), [(106, AROUND), (101, TURNING), (-1000, TURNING)])
def test_lines_with_heights(height, expected):
    roads = split_overpass()
    roads.geometry = shapely.force_3d(roads.geometry.to_numpy(), 100)
    roads.loc[2, "geometry"] = line((3000, -3000, 100), (3000, 0, height))
    roads.loc[3, "geometry"] = line((3000, 0, height), (3000, 3000, 100))
    assert minutes(network(roads)) == pytest.approx(expected)


def test_heights_that_disagree_at_junctions_are_not_read():
    roads = split_overpass()
    roads.geometry = shapely.force_3d(roads.geometry.to_numpy(), [100, 100, 120, 120, 0])
    assert minutes(network(roads)) == pytest.approx(TURNING)


def test_columns_can_be_named(tmp_path):
    split_overpass(a=[0, 0, 0, 1, 0], b=[0, 0, 1, 0, 0], deck=[0, 0, "yes", "yes", 0]).to_file(tmp_path / "roads.gpkg")
    for level in ("a, b", "deck"):
        assert minutes(network(tmp_path / "roads.gpkg", level=level)) == pytest.approx(AROUND)
    with pytest.raises(qp.QuickPathWarning, match=r"not understood \('high'\)"):
        network(overpass(deck=[0, "high", 0]), level="deck")
    with pytest.raises(qp.InputError, match="no column 'deck'"):
        network(overpass(), level="deck")


def test_a_bare_crossing_among_drawn_junctions_is_a_doubt():
    with pytest.warns(qp.QuickPathWarning, match="At 1 place roads cross without a shared vertex.* It counts"):
        assert minutes(qp.Network(overpass(), speed=60, trip="own_vehicle")) == pytest.approx(TURNING)
    assert minutes(network(overpass(), crossings="overpasses")) == pytest.approx(AROUND)
    assert minutes(network(overpass(POS_SOL=[0, 1, 0]), crossings="junctions")) == pytest.approx(TURNING)
    assert minutes(network(overpass(POS_SOL=[0, 0, 0]))) == pytest.approx(TURNING)
    assert minutes(network(overpass()[:2])) == pytest.approx(TURNING)
    with pytest.raises(qp.InputError, match="must be 'junctions' or 'overpasses'"):
        network(overpass(), crossings="bridges")


@pytest.mark.parametrize("options", [{}, {"preset": "osm"}])
def test_a_spiral_ramp_does_not_meet_itself(options):
    ramp = layer(line((0, 0), (600, 0), (600, 100), (500, 100), (500, -500)), highway=["tertiary"])
    assert minutes(network(ramp, **options), end=(500, -500)) == pytest.approx(1.4)


def test_a_loop_that_was_drawn_too_long_meets_itself():
    loop = layer(line((0, 0), (600, 0), (600, 100), (500, 100), (500, -1)))
    assert minutes(network(loop), end=(500, 100)) == pytest.approx(0.6)


def test_ways_on_different_layers_do_not_meet():
    roads = overpass(highway=["primary"] * 3, layer=[None, "-1", None], tunnel=[None, "building_passage", None])
    assert minutes(network(roads, preset="osm")) == pytest.approx(AROUND)


@pytest.mark.parametrize("trip", ["one_ride", "own_vehicle"])
def test_the_spiral_ramp_of_monaco(data, trip):
    roads = gpd.read_file(data / "monaco.gpkg", layer="roads", where="osm_id = '220547251'").to_crs(32632)
    ramp = roads.geometry[0]
    net = network(roads, preset="osm", speed=None, traffic="none", trip=trip)
    assert net.path(ramp.coords[0], ramp.coords[-1]).minutes == pytest.approx(ramp.length / 1000 / 40 * 60)


def test_a_closure_spares_the_road_on_another_level():
    roads = layer(line((0, 0), (900, 0)), line((0, 0), (900, 0)), line((900, 0), (0, 0)), POS_SOL=[0, 1, 0])
    assert network(roads, closed_roads=[0]).roads().road_id.tolist() == [1]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_random_levels_keep_every_road_and_the_exact_times(kind, seed):
    scene, options = trip_scene(kind, seed, lines=8, points=6)
    scene.roads["deck"] = np.random.default_rng(seed).integers(-1, 2, 8)
    options["trip"] = ["mixed", "one_ride", "own_vehicle"][seed]
    net = scene.network(level="deck", **options)
    flat = scene.network(crossings="junctions", **options)
    lengths = [each.roads().length.groupby(each.roads().road_id).sum() for each in (net, flat)]
    np.testing.assert_allclose(*lengths, atol=1e-4)
    found = net.matrix(scene.points, scene.points).minutes.to_numpy().reshape(6, 6)
    np.testing.assert_allclose(found, plain_minutes(net, scene.points), rtol=1e-6, atol=1e-9)
