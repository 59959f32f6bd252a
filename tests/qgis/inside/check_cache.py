"""A network is reused while nothing has changed, and never after."""

import os
import time

import pytest
from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
    edit,
)
from quickpath.processing_provider.compat import make_field
from support import WALKED, Log, add, at, beside_the_road, feature, memory, minutes, one_road, run, save, shape

FORMATS = [".gpkg", ".shp", ".geojson"]


def two_roads():
    return memory("LineString", [("LineString(0 0, 1000 0)", 50), ("LineString(0 200, 1000 200)", 20)], "kmh:double")


def takes(kmh, roads, **options):
    """Twice, so that whatever can be cached is, before the caller changes something."""
    expected = WALKED if kmh is None else beside_the_road(kmh)
    assert minutes(roads, **options) == pytest.approx(expected, rel=1e-9)
    time.sleep(0.06)  # a file that was written this instant is not trusted to show its next change
    log = Log()
    assert minutes(roads, log, **options) == pytest.approx(expected, rel=1e-9)
    assert "Reusing" in log


def first_id(layer):
    return next(layer.getFeatures()).id()


@pytest.fixture(params=[*FORMATS, "memory"])
def roads(request, tmp_path):
    return add(two_roads() if request.param == "memory" else save(two_roads(), tmp_path / f"roads{request.param}"))


@pytest.mark.parametrize("as_path", [False, True])
@pytest.mark.parametrize("suffix", FORMATS)
def test_an_unchanged_file_is_not_even_read(tmp_path, log, suffix, as_path):
    path = save(two_roads(), tmp_path / f"roads{suffix}")
    roads = path if as_path else add(path)
    takes(50, roads)
    minutes(roads, log)
    assert "Reusing" in log and "Reading" not in log


def test_unsaved_undone_and_saved_edits(roads):
    takes(50, roads)
    speed = roads.fields().lookupField("kmh")
    roads.startEditing()
    roads.changeAttributeValue(first_id(roads), speed, 80)
    takes(80, roads)
    roads.changeGeometry(first_id(roads), shape("LineString(0 -900, 1000 -900)"))
    takes(20, roads)
    roads.rollBack()
    takes(50, roads)
    with edit(roads):
        roads.changeAttributeValue(first_id(roads), speed, 60)
    takes(60, roads)


def test_an_edit_that_bypasses_the_layer(roads):
    takes(50, roads)
    assert roads.dataProvider().changeAttributeValues({first_id(roads): {roads.fields().lookupField("kmh"): 70}})
    takes(70, roads)


def test_filters_and_selections(roads):
    takes(50, roads)
    roads.setSubsetString("kmh < 30")
    takes(20, roads)
    roads.setSubsetString("")
    selected = QgsProcessingFeatureSourceDefinition(roads.id(), True)
    for kmh in (20, 50):
        roads.selectByExpression(f"kmh = {kmh}")
        takes(kmh, selected)
    roads.selectByExpression("kmh = 20")
    takes(50, roads)
    roads.removeSelection()
    with pytest.raises(QgsProcessingException, match="nothing selected"):
        minutes(selected)


def test_a_first_run_keeps_the_selection(roads):
    roads.selectByExpression("kmh = 20")
    takes(20, QgsProcessingFeatureSourceDefinition(roads.id(), True))
    assert roads.selectedFeatureCount() == 1


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_file_replaced_on_disk(tmp_path, suffix):
    roads = add(save(one_road(50), tmp_path / f"roads{suffix}"))
    takes(50, roads)
    (tmp_path / "new").mkdir()
    save(one_road(90), tmp_path / "new" / f"roads{suffix}")
    for part in (tmp_path / "new").iterdir():
        old = (tmp_path / part.name).stat()
        os.utime(part, ns=(old.st_atime_ns, old.st_mtime_ns))  # as a copy that keeps its times would be
        os.replace(part, tmp_path / part.name)
    takes(90, roads)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_file_edited_by_other_software(tmp_path, suffix):
    path = save(one_road(50), tmp_path / f"roads{suffix}")
    roads = add(path)
    takes(50, roads)
    dataset = ogr.Open(path, 1)
    row = dataset.GetLayer(0).GetNextFeature()
    row.SetField("kmh", 90)
    dataset.GetLayer(0).SetFeature(row)
    del row, dataset
    takes(90, roads)


def test_a_virtual_layer_follows_its_source():
    source = add(one_road(50))
    roads = add(QgsVectorLayer("?query=select geometry, kmh * 2 as kmh from road", "doubled", "virtual"))
    takes(100, roads)
    source.dataProvider().changeAttributeValues({first_id(source): {0: 10}})
    takes(20, roads)


def test_virtual_and_joined_fields(tmp_path):
    roads = add(save(one_road(50), tmp_path / "roads.gpkg"))
    position = roads.addExpressionField("kmh + 10", make_field("brisk", float))
    takes(60, roads, SPEED_FIELD="brisk")
    roads.updateExpressionField(position, "kmh + 20")
    takes(70, roads, SPEED_FIELD="brisk")

    limits = add(memory("None", [(None, 50, 30)], "kmh:double wet:double", "limits"))
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(limits)
    join.setJoinFieldName("kmh")
    join.setTargetFieldName("kmh")
    roads.addJoin(join)
    takes(30, roads, SPEED_FIELD="limits_wet")
    with edit(limits):
        limits.changeAttributeValue(first_id(limits), 1, 40)
    takes(40, roads, SPEED_FIELD="limits_wet")


def test_a_new_crs_on_the_same_file(tmp_path, log):
    roads = add(save(one_road(50), tmp_path / "roads.gpkg"))
    takes(50, roads)
    roads.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    assert minutes(roads, log) == pytest.approx(WALKED, rel=0.005)  # the road is now 470 km away
    assert "Reusing" not in log


def test_options_obstacles_and_the_class_table(tmp_path):
    roads = one_road()
    table = tmp_path / "speeds.csv"
    takes(50, roads)
    takes(None, roads, DEFAULT_DIRECTION=1)
    takes(30, roads, SPEED_FIELD=None, DEFAULT_SPEED=30)
    for kmh in (70, 80):
        table.write_text(f"class,kmh\n50,{kmh}\n")
        takes(kmh, roads, SPEED_FIELD=None, CLASS_FIELD="kmh", CLASS_SPEEDS=str(table))
    fences = memory("LineString", [("LineString(0 900, 10 900)",)])
    takes(50, roads, OBSTACLES=fences)
    fences.dataProvider().addFeature(feature(fences, "LineString(-5000 50, 5000 50)"))
    takes(None, roads, OBSTACLES=fences)


def test_one_runs_points_leave_no_note_for_the_next(log):
    roads = one_road()
    first = Log()
    homes = memory("Point", [("Point(0 0)",), (None,)])
    run("paths", first, INPUT=roads, SPEED_FIELD="kmh", START_POINTS=homes, END_POINT=at(9, 9))
    minutes(roads, log)
    assert "without a position" in first
    assert "Reusing" in log and "without a position" not in log
