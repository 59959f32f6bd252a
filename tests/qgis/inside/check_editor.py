"""The editor's guesses, its red classes, and the closed roads that the panel keeps."""

import os

import pytest
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtWidgets import QLabel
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
