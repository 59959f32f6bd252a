"""The editor's controls, its guesses, its red classes, and the closed roads that the panel keeps."""

import os
import re
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QComboBox, QLabel
from quickpath.gui.editor_pages import PAGES
from quickpath.processing_provider import scenarios
from support import run
from tutorials import EAST_BRIDGE, begin, without_terrain
from user import User, click


@pytest.fixture
def user():
    """With the scenario 'Dry', on level ground."""
    user = User()
    begin(user, "Dry")
    without_terrain(user)
    user.confirm()
    yield user
    QgsProject.instance().clear()
    user.panel.hide()


def red_rows(table):
    cells = [table.item(row, 0) for row in range(table.rowCount())]
    return {cell.text() for cell in cells if cell.foreground().color().name() == "#c92a2a"}


def test_the_classes_of_an_unknown_product_are_red_until_they_have_a_speed(user, tmp_path):
    project = QgsProject.instance()
    [sample] = project.mapLayersByName("Land cover")
    file = str(tmp_path / "LCFM_LCM-10_V100_2020_N45E006_MAP.tif")
    copy = gdal.Translate(file, sample.source())
    copy.GetRasterBand(1).SetDescription("MAP")
    del copy
    project.removeMapLayer(sample)
    project.addMapLayer(QgsRasterLayer(file, "Copernicus land cover"))
    project.mapLayersByName("Population")[0].setName("population__demo")
    project.removeMapLayer(project.mapLayersByName("Elevation")[0])

    user.press("New")
    found = user.dialog.settings
    assert found["land_cover"] == file and not found.keys() & {"cover_speeds", "elevation"}
    table = user.turn_to(user.dialog.tables["cover speeds"])
    assert red_rows(table) == {"10", "20", "30", "40", "50"} and table.remark.isVisible()
    user.fill_in("cover speeds", "10", "Your km/h", "2")
    assert red_rows(table) == {"20", "30", "40", "50"}
    for name in red_rows(table):
        user.fill_in("cover speeds", name, "Your km/h", "3")
    assert not red_rows(table) and not table.remark.isVisible()
    assert not red_rows(user.dialog.tables["road speeds"])
    click(user.button("Cancel"))


def test_every_setting_that_a_message_names_has_a_control(user, core):
    from quickpath.quickpath_core.scenarios.settings import DEFAULTS

    named = set()
    for file in Path(core.__file__).parent.rglob("*.py"):
        code = re.sub(r'""".*?"""|  # [^\n]*', "", file.read_text(encoding="utf-8"), flags=re.DOTALL)
        named.update(re.findall(r"`(\w+)[=`]", code))
    assert {"missing_cover", "hour", "walk_speed", "crossings"} <= named
    rows = [row for page in PAGES.values() for row in page]
    edited = {name for row in rows for name in (row.name, *row.edits)}
    assert named & DEFAULTS.keys() - edited == set()
    assert DEFAULTS.keys() - edited == set()  # a message may also name a setting through one of its values
    user.press("Edit")
    for row in rows:
        assert row.kind in ("table", "ferries") or user.control(row.label).isVisible()
    click(user.button("Cancel"))


def test_what_is_typed_and_chosen_reaches_the_scenario(user):
    user.press("Edit")
    user.choose("Direction of travel", "From the facilities")
    QTest.keyClick(fields := user.control("Delay (minutes)"), Qt.Key.Key_Down)
    assert user.dialog.settings["delay_minutes"] == fields.itemText(0) == fields.currentText() != ""
    user.type("Delay (minutes)", "1,5")
    user.choose("Language of reports", "French")
    user.type("Values of the direction field", "yes=forward, no=both")
    user.type("Times (minutes)", "soon")
    click(user.button("OK"))
    assert any("takes times above 0" in label.text() for label in user.dialog.findChildren(QLabel))
    user.type("Times (minutes)", "5, 7.5")
    user.choose("Land cover", "Land cover")
    for table, name, mode in (("road speeds", "residential", "Walking"), ("cover speeds", "Trees", "Bicycling")):
        user.fill_in(table, name, "Your km/h", "4")
        table = user.turn_to(user.dialog.tables[table])
        click(table.viewport(), table.visualItemRect(table.item(0, table.columnCount() - 1)).center())
        [box] = [each for each in table.findChildren(QComboBox) if each.isVisible()]
        QTest.keyClick(box, getattr(Qt.Key, f"Key_{mode[0]}"))
        assert table.rows[0].mode == mode.upper()
    user.confirm()
    kept = scenarios.named("Dry", QgsProject.instance())
    assert (kept.direction, kept.delay_minutes, kept.minutes, kept.language) == ("from", 1.5, [5, 7.5], "fr")
    assert kept.oneway_values == {"yes": "forward", "no": "both"} and kept.missing_cover == "open"
    assert (kept.class_speeds["rows"][0][-1], kept.cover_speeds["rows"][0][-1]) == ("WALKING", "BICYCLING")
    assert "7.5 minutes" in run("coverage", SCENARIO="Dry", TERRAIN_CELL_SIZE=100)["SUMMARY"]
    user.press("Edit")
    assert user.control("Times (minutes)").text() == "5, 7.5" and user.control("Delay (minutes)").currentText() == "1.5"
    click(user.button("Cancel"))


def test_a_clicked_road_stays_closed_under_a_filter(user):
    def covered():
        return run("coverage", SCENARIO="Dry", MINUTES="10")["COVERED"]

    project = QgsProject.instance()
    all_open = covered()
    user.press("Close a road")
    user.click_map(*EAST_BRIDGE)
    [road] = scenarios.named("Dry", project).closed_roads
    closed = covered()
    assert road["wkt"].startswith("MULTILINESTRING") and closed < all_open

    project.mapLayersByName("Roads")[0].setSubsetString("fid > 1")
    user.press("Edit")
    user.choose("Roads", "Roads")
    user.confirm()
    scenario = scenarios.named("Dry", project)
    assert "subset=" in scenario.roads and scenario.closed_roads == [road]
    closed = covered()
    assert user.panel.closures.overlay.roads.size() == 1
    user.click_map(*EAST_BRIDGE)
    assert scenarios.named("Dry", project).closed_roads is None and covered() > closed


def test_the_editor_opens_no_layer_that_reaches_outside(user, tmp_path):
    file = tmp_path / "zones.shp"
    source = "<SrcDataSource>/vsicurl/http://127.0.0.1:9/zones.geojson</SrcDataSource>"
    fields = '<Field name="name" type="String"/><GeometryType>wkbLineString</GeometryType>'
    file.write_text(f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}{fields}</OGRVRTLayer></OGRVRTDataSource>')
    user.press("Edit")
    user.dialog._change({"roads": os.fspath(file)})
    user.settle()
    assert any("may read only local files" in label.text() for label in user.dialog.findChildren(QLabel))
    assert not user.control("Speed field").isEnabled()
    click(user.button("Cancel"))
