import numpy as np
import pandas as pd
import pytest
from input_helpers import directions, layer, note, parallel_roads, quiet, read_scene, scene_of, speeds

from quickpath_core.errors import InputError

pytestmark = quiet
MPH = 1.609344


@pytest.mark.parametrize(
    ("value", "kmh"),
    [
        (50, 50),
        (" 50 ", 50),
        ("50,5", 50.5),
        ("50.5 km/h", 50.5),
        ("30 mph", 30 * MPH),
        ("30MPH", 30 * MPH),
        ("10 knots", 18.52),
        ("10 m/s", 36),
        ("80; 50", 50),
        ("50|30", 30),
        ("50, 30", 30),
        ("none|30", 30),
        ("20-30 mph", 20 * MPH),
        (["50", "30 mph"], 30 * MPH),
        ("['50', '30']", 30),
        ("walk", 5),
        ("DE:urban", 50),
        ("DE:zone30", 30),
        ("DE:zone:20", 20),
        ("GB:nsl_single", 60 * MPH),
    ],
)
def test_speeds_as_people_write_them(value, kmh):
    scene = scene_of([value, 7], "speed", default_speed=11)
    assert speeds(scene) == pytest.approx([kmh, 7])
    assert not scene.report.warnings


def test_a_missing_speed_falls_back_to_the_class_and_then_the_default():
    blank = [None, np.nan, "NULL", "", "  ", "none", "signals", "XX:rural"]
    roads = parallel_roads(kmh=[*blank, None, 70], kind=["Track "] * 8 + ["lane", "track"])
    scene = read_scene(roads, speed="KMH", road_class="kind", class_speeds={"track": 15}, default_speed=11)
    assert speeds(scene) == pytest.approx([15] * 8 + [11, 70])
    assert note(scene.report, "that of their class").count == 8
    assert note(scene.report, "'lane'").examples == ("8",)
    assert not scene.report.warnings


@pytest.mark.parametrize("value", [-1, "-30", 999, np.inf, "fast", "50 furlongs", "80,100", True])
def test_a_nonsensical_speed_counts_as_missing_with_a_warning(value):
    scene = scene_of(pd.Series([value, 7], dtype=object), "speed", default_speed=11)
    assert speeds(scene) == pytest.approx([11, 7])
    assert note(scene.report, "unreadable").warning


def test_speed_zero_closes_a_road():
    scene = scene_of([0, 30], "speed")
    assert scene.roads.row.tolist() == [1]
    assert note(scene.report, "closed").warning
    with pytest.raises(InputError, match="Every road is closed"):
        scene_of([0, 0], "speed")


@pytest.mark.parametrize("dtype", ["category", "Int64", "Float64", "float32", "string", object])
def test_column_types(dtype):
    values = pd.Series([30, None, 1], dtype="Int64").astype(dtype)
    assert speeds(scene_of(values, "speed", default_speed=11)) == pytest.approx([30, 11, 1])
    assert directions(scene_of(values, "oneway", oneway_values={30: "backward"})) == "<=>"


def test_the_unit_is_that_of_bare_numbers_only():
    scene = scene_of(["30", "30 km/h", None], "speed", speed_unit="mph", default_speed=11)
    assert speeds(scene) == pytest.approx([30 * MPH, 30, 11])


@pytest.mark.parametrize(
    ("speed", "kmh"), [(40, 40), (np.float32(40), 40), ("40", 40), ("30 mph", 30 * MPH), (None, 50)]
)
def test_one_speed_for_all(speed, kmh):
    assert read_scene(parallel_roads(1), speed=speed, offroad_speed=4).roads.alpha.tolist() == [4 / kmh]


def test_alpha_is_kept_to_the_last_bit():
    alphas = np.random.default_rng(1).uniform(0.02, 2, 50)
    assert scene_of(alphas, "alpha").roads.alpha.tolist() == alphas.tolist()
    assert read_scene(parallel_roads(1), alpha=0.1).roads.alpha.tolist() == [0.1]


def test_a_missing_alpha_comes_from_the_speed():
    scene = scene_of(["0,2", None, 0, np.inf], "alpha", speed=10)
    assert scene.roads.alpha.tolist() == [0.2, 0.5, 0.5]
    assert note(scene.report, "not numbers above 0").count == 1


def test_classes_match_whatever_their_type_and_a_table_that_matches_none_is_warned_of():
    assert speeds(scene_of([1.0, 2.0], "road_class", class_speeds={"1": 80, 2: "20"})) == pytest.approx([80, 20])
    assert note(scene_of(["a"], "road_class", class_speeds={"b": 80}).report, "'a'").warning
    assert speeds(scene_of(["primary", ["track", "path"]], "road_class")) == pytest.approx([60, 5])


def test_direction_codes():
    forward = ["yes", "YES", True, 1, 1.0, "1.0", "true", "F", "ft"]
    backward = [-1, "-1.0", "reverse", "T", "t"]
    both = ["no", False, 0, "B", None, "NULL", "", [False, "no"]]
    scene = scene_of(forward + backward + both, "oneway")
    assert directions(scene) == ">" * 9 + "<" * 5 + "=" * 8
    assert not scene.report.warnings
    assert directions(scene_of([True, False], "oneway")) == ">="
    assert directions(scene_of(["Y", "N"], "oneway")) == ">="
    assert directions(scene_of(["FT", "TF", "N", None], "oneway")) == "><x="


def test_unknown_direction_codes_are_reported_and_can_be_mapped():
    scene = scene_of([0, 1, 2, None], "oneway", default_direction="backward")
    assert directions(scene) == "=><<"
    assert note(scene.report, "('2')").warning
    mapped = scene_of([0, 1, 2], "oneway", oneway_values={0: "forward", "1": "backward", 2.0: "Both"})
    assert directions(mapped) == "><="
    assert not mapped.report.warnings


def test_only_t_and_f_might_be_truth_values():
    scene = scene_of(["T", "F"], "oneway")
    assert directions(scene) == "<>"
    assert note(scene.report, "only F and T").warning


def test_columns_that_were_probably_forgotten_are_mentioned():
    assert note(read_scene(parallel_roads(highway=["path"])).report, "preset='osm'")
    assert note(read_scene(parallel_roads(ONEWAY=["yes"])).report, "oneway='ONEWAY'")


def test_access():
    roads = scene_of(["anywhere", "Ends", "none", None], "access").roads
    assert roads.anywhere.tolist() == [True, False, False, True]
    assert roads.open_ends[1:3].tolist() == [[True, True], [False, False]]
    assert not read_scene(parallel_roads(2), access="none").roads.anywhere.any()


@pytest.mark.parametrize(
    ("wkt", "is_open"),
    [
        ("MULTILINESTRING ((0 0, 500 0), (900 0, 500 0))", [[True, False], [True, False]]),
        ("MULTILINESTRING ((0 0, 500 0), (600 0, 900 0))", [[True, True], [True, True]]),
        ("LINESTRING (0 0, 500 0, 500 500, 0 0)", [[True, True]]),
        ("MULTILINESTRING ((0 0, 500 0), (500 0, 500 500, 0 0))", [[True, False], [False, True]]),
    ],
)
def test_the_joints_of_a_multi_part_line_are_not_its_ends(wkt, is_open):
    scene = read_scene(layer(wkt, [(500, 0), (500, -900)]), access="ends")
    assert scene.roads.open_ends.tolist() == [*is_open, [True, True]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"speed": "valu"}, "no column 'valu' for speed. Did you mean 'value'"),
        ({"speed": -5}, "speed must be"),
        ({"speed": [50]}, "speed must be"),
        ({"speed_unit": "ft/s"}, "speed_unit"),
        ({"offroad_speed": 0}, "offroad_speed"),
        ({"offroad_speed": None}, "offroad_speed"),
        ({"default_speed": "quick"}, "default_speed"),
        ({"alpha": 0}, "alpha must be"),
        ({"alpha": 0.1, "speed": 50}, "only one"),
        ({"class_speeds": {"a": 5}}, "needs road_class"),
        ({"road_class": "value", "class_speeds": {"a": "quick"}}, "class 'a' the speed 'quick'"),
        ({"road_class": "value", "class_speeds": {"a": 5, "A": 6}}, "two different speeds"),
        ({"road_class": "value", "class_speeds": 5}, "must be a mapping"),
        ({"oneway": "value", "oneway_values": {"a": "up"}}, "oneway_values takes"),
        ({"oneway_values": {"a": "both"}}, "needs oneway"),
        ({"default_direction": 2}, "default_direction"),
        ({"access": "value"}, "holds 'private'"),
        ({"access": "end"}, "'anywhere', 'ends' or 'none'"),
        ({"preset": "here"}, "preset must be"),
        ({"preset": "osm"}, "highway column"),
        ({"barrier_width_m": 0}, "barrier_width_m"),
        ({"max_move_m": -1}, "max_move_m"),
        ({"road_id": "id"}, "no column 'id'"),
        ({"layer": "roads"}, "not a file"),
        ({"obstacles": 5}, "obstacles must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        read_scene(parallel_roads(value=["private"]), **options)
