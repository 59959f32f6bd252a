import json

import geopandas as gpd
import pytest
import shapely
import shapely.ops
from input_helpers import (
    UTM,
    X,
    Y,
    directions,
    lengths,
    minutes,
    note,
    parallel_roads,
    quiet,
    read_scene,
    ride_speeds,
    speeds,
    walk_speeds,
)

import quickpath_core as qp

pytestmark = quiet
COLUMNS = ("subtype", "class", "subclass", "access_restrictions", "speed_limits", "road_flags", "road_surface")


def segments(*rows):
    """A segment of 1 km for each dict, a residential road unless it says otherwise."""
    rows = [{"subtype": "road", "class": "residential", **row} for row in rows]
    return parallel_roads(**{name: [row.get(name) for row in rows] for name in COLUMNS})


def scene_of(*rows, **options):
    return read_scene(segments(*rows), preset="overture", **options)


def rule(access_type, between=None, **when):
    return {"access_type": access_type, "between": between, "when": when or None}


def limit(value, unit="km/h", between=None, **when):
    return {"max_speed": {"value": value, "unit": unit}, "between": between, "when": when or None}


def test_classes_flags_and_surfaces():
    scene = scene_of(
        {"class": "motorway"},
        {"class": "motorway", "subclass": "link"},
        {"class": "primary", "road_flags": [{"values": ["is_link", "is_bridge"]}]},
        {"class": "primary", "road_surface": [{"value": "unpaved"}]},
        {"class": "unknown"},
        {"class": "footway", "speed_limits": [limit(30)]},
        {"subtype": "water", "class": None},
        {"subtype": "rail", "class": "unknown"},
        {"road_flags": [{"values": ["is_under_construction"]}]},
    )
    assert speeds(scene) == pytest.approx([100, 60, 40, 30, 30, 5, 20, 0, 0])
    assert walk_speeds(scene) == pytest.approx([0, 0, 5, 5, 5, 5, 20, 0, 0])
    assert scene.roads.anywhere.tolist() == [False, False, False, True, True, True, False]
    assert (directions(scene), scene.report.warnings) == ("=======xx", [])


def test_speed_limits():
    scene = scene_of(
        {"speed_limits": [limit(30, "mph")]},
        {"speed_limits": [limit(70), limit(50, heading="backward")]},
        {"speed_limits": [limit(70), limit(60, mode=["hgv"]), limit(20, during="Mo-Fr 08:00-09:00")]},
    )
    assert ride_speeds(scene) == pytest.approx([48.28032, 70, 70])
    assert ride_speeds(scene, "backward") == pytest.approx([48.28032, 50, 70])
    assert note(scene.report, "at certain times").examples == ("2",)


ONE_WAY = rule("denied", heading="backward")


@pytest.mark.parametrize(
    ("rules", "car", "emergency", "bicycle", "foot"),
    [
        ([ONE_WAY], ">", ">", ">", 5),
        ([rule("denied", heading="forward", mode=["motor_vehicle"])], "<", "<", "=", 5),
        ([ONE_WAY, rule("allowed", heading="backward", mode=["bicycle"])], ">", ">", "=", 5),
        ([ONE_WAY, rule("allowed", recognized=["as_private"])], ">", ">", ">", 5),
        ([rule("denied")], "x", "x", "x", 0),
        ([rule("denied"), rule("designated", mode=["foot", "emergency"])], "x", "=", "x", 5),
        ([rule("denied", mode=["foot"])], "=", "=", "=", 0),
        ([rule("allowed", using=["to_farm", "for_forestry"], mode=["motor_vehicle"])], "x", "=", "=", 5),
        ([rule("denied"), rule("allowed", using=["at_destination"])], "=", "=", "=", 5),
        (
            [rule("denied", vehicle=[{"dimension": "weight", "comparison": "greater_than", "value": 7}])],
            "=",
            "=",
            "=",
            5,
        ),
    ],
)
def test_access_rules(rules, car, emergency, bicycle, foot):
    for vehicle, expected in {"car": car, "emergency": emergency, "bicycle": bicycle}.items():
        scene = scene_of({"access_restrictions": rules}, {}, vehicle=vehicle)
        ridden = "x><="[bool(ride_speeds(scene)[0]) + 2 * bool(ride_speeds(scene, "backward")[0])]
        assert (ridden, walk_speeds(scene)[0]) == (expected, pytest.approx(foot)), vehicle


PARTS = {
    "speed_limits": [limit(60, between=[0.0, 0.25]), limit(20, between=[0.25, 1.0])],
    "access_restrictions": [rule("denied", between=[0.5, 1.0], heading="backward")],
    "road_flags": [{"values": ["is_bridge"], "between": [0.5, 0.6]}],
}


def save_as(roads, path):
    if path.suffix == ".parquet":
        roads.to_parquet(path)
    elif path.suffix == ".geojson":
        path.write_text(roads.to_json())
    elif path.stem == "printed":  # by way of GeoParquet, which makes arrays of the lists
        roads.to_parquet(path.with_suffix(".parquet"))
        gpd.read_parquet(path.with_suffix(".parquet")).to_file(path)
    else:
        roads.assign(**{name: roads[name].map(json.dumps) for name in PARTS}).to_file(path)
    return path


@pytest.mark.parametrize("name", [None, "roads.parquet", "roads.geojson", "json.gpkg", "printed.gpkg"])
def test_rules_for_part_of_a_segment(tmp_path, name):
    roads = segments(PARTS, {}).to_crs(4326).assign(id=["a", "b"])
    net = qp.Network(save_as(roads, tmp_path / name) if name else roads, preset="overture", road_id="id")
    lines = net.scene.roads
    assert lengths(net.scene) == pytest.approx([250, 250, 100, 400, 1000], abs=0.02)
    assert net.scene.road_ids[lines.row].tolist() == ["a"] * 4 + ["b"]
    assert lines.backward.tolist() == [True, True, False, False, True]
    assert lines.anywhere.tolist() == [True, True, False, True, True]
    assert minutes(net, (0, 0), (1000, 0)) == pytest.approx(0.25 + 2.25, abs=1e-4)


def test_a_rule_that_ends_at_a_vertex_adds_none_and_notes_count_segments():
    roads = segments({"road_flags": [{"values": ["is_bridge"], "between": [0.33333, 0.66667]}]})
    roads.geometry = gpd.GeoSeries([shapely.LineString([(X + 100 * i, Y) for i in range(4)])], crs=UTM)
    scene = read_scene(roads, preset="overture")
    assert (len(scene.roads.xy), lengths(scene)) == (6, [100, 100, 100])
    assert note(scene.report, "that of their class").count == 1


def test_the_users_options_hold_on_each_part():
    assert set(5 / scene_of(PARTS, class_speeds={"residential": 25}).roads.alpha) == {25, 20}
    assert scene_of(PARTS, oneway=False).roads.backward.all()


def test_what_is_not_overtures_is_refused_or_warned_of():
    with pytest.raises(qp.InputError, match="needs the column class"):
        read_scene(parallel_roads(highway=["primary"]), preset="overture")
    for broken in ('[{"max_speed": {"val', [{"max_speed": 50}], "50"):
        with pytest.raises(qp.InputError, match="in row 1 are not in the form"):
            scene_of({}, {"speed_limits": broken})
    assert note(read_scene(parallel_roads(**{"class": ["primary"]}), preset="overture").report, "lack").warning


def test_without_the_preset_a_warning_names_it():
    assert note(read_scene(segments({})).report, "preset='overture'").warning
    assert not read_scene(segments({}), speed=30).report.warnings


@pytest.mark.parametrize("later", ["designated", "allowed"])
def test_a_rule_without_a_heading_leaves_a_street_one_way(later):
    rules = [ONE_WAY, rule(later, mode=["bicycle"])]
    both_ways = [ONE_WAY, rule(later, mode=["bicycle"], heading="backward")]
    scene = scene_of({"access_restrictions": rules}, {"access_restrictions": both_ways}, vehicle="bicycle")
    assert [kmh > 0 for kmh in ride_speeds(scene, "backward")] == [False, True]


def test_a_clipped_segment_is_noticed_by_its_box():
    roads = segments({"speed_limits": [limit(20, between=[0.5, 1])]}).to_crs(4326)
    roads["bbox"] = [dict(zip(("xmin", "ymin", "xmax", "ymax"), roads.total_bounds, strict=True))]
    assert not read_scene(roads, preset="overture").report.warnings
    roads.geometry = [shapely.ops.substring(roads.geometry[0], 0, 0.4, normalized=True)]
    assert note(read_scene(roads, preset="overture").report, "clipped").warning


def test_a_clipped_segment_is_noticed_by_its_connectors():
    roads = segments({"speed_limits": [limit(20, between=[0.5, 1])]})
    roads["connectors"] = [[{"connector_id": str(at), "at": at} for at in (0, 0.3, 1)]]
    roads.geometry = [shapely.LineString([(X, Y), (X + 300, Y), (X + 1000, Y)])]
    assert not read_scene(roads, preset="overture").report.warnings
    roads.geometry = [shapely.LineString([(X, Y), (X + 300, Y), (X + 800, Y)])]
    assert note(read_scene(roads, preset="overture").report, "clipped").warning


def test_leave_for_residents_to_go_the_wrong_way_is_none_for_all():
    residents = rule("allowed", heading="backward", recognized=["as_private"])
    scene = scene_of({"access_restrictions": [ONE_WAY, residents]})
    assert directions(scene) == directions(scene_of({"access_restrictions": [ONE_WAY]})) != directions(scene_of({}))
