"""Roads and their tables as other programs hand them over, and the slips that are easy to make with them."""

import pytest
from input_helpers import X, Y, directions, layer, note, parallel_roads, quiet, read_scene, scene_of, speeds

pytestmark = quiet
ACCESSMOD = "class,label,speed,mode\n1,Cropland,3,WALKING\n1001,Main road,80,MOTORIZED\n1002.0,Track,12,BICYCLING\n"


@pytest.mark.parametrize("classes", [[1001, 1002], [1001.0, 1002.0], ["1001.0", "1002"], ["Main road", "track"]])
def test_accessmods_table_by_class_or_by_label(tmp_path, classes):
    (tmp_path / "scenario.csv").write_text(ACCESSMOD)
    scene = scene_of(classes, "road_class", class_speeds=tmp_path / "scenario.csv")
    assert speeds(scene) == pytest.approx([80, 12])
    assert "'mode'" not in note(scene.report, "Not used").message
    assert note(scene.report, "No road has these classes") and not scene.report.warnings


def test_row_numbers_in_a_table_are_not_taken_for_its_classes(tmp_path):
    (tmp_path / "speeds.csv").write_text("fid;road_class;speed_kmh;remark\n1;2;80;\n2;1;40;rough\n3;1.001;9;\n4;7;7;\n")
    scene = scene_of([1, 2, 3, 4, 1001], "road_class", class_speeds=tmp_path / "speeds.csv")
    assert speeds(scene) == pytest.approx([40, 80, 50, 50, 9])


@pytest.mark.parametrize(("value", "kmh"), [("62,1371 mph", 99.99997), ("33,333", 33.333), ("50,000", 50)])
def test_a_decimal_comma_with_many_digits(value, kmh):
    assert speeds(scene_of([value], "speed")) == pytest.approx([kmh], abs=1e-3)


def test_oneway_as_the_word_false_or_true():
    roads = parallel_roads(highway=["motorway", "primary"])
    assert directions(read_scene(roads, preset="osm", oneway="false")) == "=="
    assert directions(read_scene(roads, preset="osm", oneway="True")) == ">>"
    assert directions(read_scene(roads.assign(false=["-1", "no"]), oneway="false")) == "<="


def test_road_ids_that_were_saved_as_floats():
    assert repr(scene_of([1.0, 20.0], "road_id").road_ids.tolist()) == "[1, 20]"
    assert repr(scene_of([1.0, 2.5], "road_id").road_ids.tolist()) == "[1.0, 2.5]"


@pytest.mark.parametrize("column", ["highway", "FCLASS"])
def test_openstreetmaps_columns_without_a_speed_get_a_warning_that_names_the_preset(tmp_path, column):
    parallel_roads(**{column: ["primary", "footway"]}).to_file(tmp_path / "roads.shp")
    assert note(read_scene(tmp_path / "roads.shp").report, "preset='osm'").warning
    for options in ({"speed": 30}, {"default_speed": 30}, {"road_class": column}):
        assert not read_scene(tmp_path / "roads.shp", **options).report.warnings
    assert not read_scene(parallel_roads(**{column: ["US 23", "I 70"]})).report.warnings


def test_the_roads_as_their_own_obstacles_get_a_warning():
    roads = parallel_roads(3)
    assert note(read_scene(roads, obstacles=roads.to_crs(4326)).report, "holds the roads themselves").warning
    assert not read_scene(roads, obstacles=layer([(X, Y), (X, Y + 100)])).report.warnings
