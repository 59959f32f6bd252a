"""The panel and its editor, worked with the mouse and the keys, on the sample town."""

import shutil

import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QLabel, QLineEdit, QListWidget
from qgis.utils import iface
from quickpath.gui import sample_project
from quickpath.processing_provider import scenarios
from support import add, column, memory, one_road, run, save
from tutorials import EAST_BRIDGE, FLOOD, begin, draw, without_terrain
from user import User, click, part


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


def settings(name):
    return scenarios.named(name, QgsProject.instance()).settings


def listed(user):
    names = user.panel.findChild(QListWidget, "scenarios")
    return [names.item(row).text() for row in range(names.count())]


def answer_with(monkeypatch, file):
    """The system's own file dialog cannot be worked."""
    for asking in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, asking, lambda *_: (str(file), ""))


def covered(name, **more):
    return run("coverage", SCENARIO=name, MINUTES="10", **more)["COVERED"]


def test_the_editor_recognises_the_layers_and_lists_their_classes(user):
    user.press("New")
    found = user.dialog.settings
    assert found["cover_speeds"] == "worldcover" and found["zones"].endswith("districts.gpkg")
    roads, cover = (user.dialog.tables[name].rows for name in ("road speeds", "cover speeds"))
    (layer,) = QgsProject.instance().mapLayersByName("Roads")
    assert {row.name for row in roads} == set(column(layer, "highway"))
    assert sum(row.size for row in roads) == pytest.approx(
        sum(f.geometry().length() for f in layer.getFeatures()) / 1000, rel=1e-3
    )
    assert {row.name for row in cover} == {"10", "20", "30", "40", "50"}
    user.fill_in("cover speeds", "Trees", "Your km/h", "1,5")
    user.type("Name", "Dry")
    click(user.button("OK"))
    assert any("Dry" in label.text() for label in user.dialog.findChildren(QLabel)) and user.dialog.isVisible()
    user.type("Name", "Forest")
    user.confirm()
    assert listed(user) == ["Dry", "Forest"] and ["10", "Trees", 1.5] in settings("Forest")["cover_speeds"]["rows"]


def test_a_duplicate_follows_its_base_and_has_its_own_closures(user):
    user.press("Duplicate")
    user.type("Name", "Wet")
    user.confirm()
    user.press("Close a road")
    user.click_map(*EAST_BRIDGE)
    assert len(settings("Wet")["closed_roads"]) == 1 and user.panel.closures.overlay.roads.size() == 1
    assert covered("Wet") < covered("Dry")
    user.click_map(*EAST_BRIDGE)
    assert covered("Wet") == covered("Dry")
    draw(user, FLOOD)
    user.press("Check")
    assert "Lakeside clinic" in user.findings() and "closed" in user.findings()
    user.close()

    user.select("Dry")
    assert user.panel.closures.overlay.areas.size() == 0
    user.press("Edit")
    user.type("Off-road speed (km/h)", "4")
    user.confirm()
    assert settings("Wet")["offroad_speed"] == 4
    user.select("Wet")
    user.press("Open all")
    assert covered("Wet") == covered("Dry")


def test_export_import_and_an_accessmod_table(user, monkeypatch, tmp_path):
    answer_with(monkeypatch, tmp_path / "dry")
    user.press("Export")
    answer_with(monkeypatch, tmp_path / "dry.json")
    user.press("Import")
    first, second = listed(user)
    assert settings(second) == settings(first)
    (tmp_path / "dry.json").write_text("{")
    user.press("Import")
    assert "dry.json" in iface.messageBar().currentItem().text() and len(listed(user)) == 2

    rows = [f"{code},cover {code},2,WALKING" for code in (10, 20, 30, 40, 50)] + ["1001,track,12,MOTORIZED"]
    (tmp_path / "speeds.csv").write_text("\n".join(["class,label,speed,mode", *rows]))
    answer_with(monkeypatch, tmp_path / "speeds.csv")
    user.press("New")
    click(user.button("Import an AccessMod table…"))
    user.settle()
    assert {row.own for row in user.dialog.tables["cover speeds"].rows if row.size} == {2}
    assert {row.name: row.own for row in user.dialog.tables["road speeds"].rows}["track"] == 12
    user.confirm()


def test_the_scenarios_move_with_the_project(user, tmp_path):
    project = QgsProject.instance()
    expected = covered("Dry")
    here = tmp_path / "here"
    there = tmp_path / "there"
    shutil.copytree(sample_project.sample_folder(), here)
    copies = {
        name: str(value).replace(str(sample_project.sample_folder()), str(here))
        for name, value in settings("Dry").items()
        if isinstance(value, str)
    }
    moved = dict(settings("Dry")) | copies | {"obstacles": [str(here / "water.gpkg")]}
    scenarios.keep(project, scenarios.kept_in(project).with_edited("Dry", "Dry", moved))
    assert project.write(str(here / "study.qgz"))
    project.clear()
    assert listed(user) == []
    here.rename(there)
    assert project.read(str(there / "study.qgz"))
    assert listed(user) == ["Dry"] and settings("Dry")["roads"] == str(there / "roads.gpkg")
    assert covered("Dry") == expected


def test_the_check_offers_the_nearest_zone(user, tmp_path):
    QgsProject.instance().clear()
    zone = memory("Polygon", [("Polygon((0 0, 1000 0, 1000 200, 0 200, 0 0))", "Coast")], "name:string")
    homes = memory("Point", [("Point(500 100)", 7), ("Point(500 240)", 3)], "population:integer")
    layers = {"roads": one_road(), "zones": zone, "homes": homes, "clinics": memory("Point", [("Point(0 9)",)])}
    for name, layer in layers.items():
        add(save(layer, tmp_path / f"{name}.gpkg"), name)
    user.press("New")
    user.confirm()
    user.press("Check")
    assert "3 people" in user.findings()
    click(user.button("Give them to the nearest zone"))
    user.press("Coverage")
    user.run()
    user.close()
    order = [layer.name().partition(": ")[2] for layer in QgsProject.instance().layerTreeRoot().layerOrder()]
    assert order.index("Findings") < min(order.index("Coverage by zone"), order.index("People by travel time"))
    table = run("coverage", SCENARIO=listed(user)[0], MINUTES="60")["OUTPUT"]
    assert (column(table, "zone_id"), column(table, "population")) == (["Coast"], [10])


def test_a_row_of_the_check_zooms_to_its_finding(user):
    draw(user, FLOOD)
    for _ in range(2):
        user.press("Check")
    assert user.findings().splitlines()[1].startswith("Lakeside clinic lies in a closed area")
    user.click_row(user.dialog.list, "Lakeside clinic")
    [clinics] = QgsProject.instance().mapLayersByName("Clinics")
    [lakeside] = clinics.getFeatures("name = 'Lakeside clinic'")
    view = iface.mapCanvas().extent()
    assert view.center().distance(lakeside.geometry().asPoint()) < 1 and view.width() < 3000
    assert sum("Findings" in layer.name() for layer in QgsProject.instance().mapLayers().values()) == 1
    user.close()


def test_a_form_remembers_its_values_but_the_scenario_wins(user):
    project = QgsProject.instance()

    def times():
        user.press("More", "Isochrones")
        return part(user.control("Times (minutes)"), QLineEdit).text()

    first = times()
    user.type("Times (minutes)", "3, 4")
    user.type("Delay of all sources (minutes)", "2")
    user.run()
    user.close()
    assert times() == "3, 4" and user.dialog.controls.rows["DELAY_MINUTES"].isVisible()
    assert "Within 4 minutes" in user.run()
    click(user.button("Reset"))
    values = user.dialog.controls.values()
    assert (values["MINUTES"], values["DELAY_MINUTES"]) == (first, None)
    user.close()
    scenarios.keep(project, scenarios.kept_in(project).with_edited("Dry", "Dry", {**settings("Dry"), "minutes": [7]}))
    assert times() == "7"
    user.close()


def test_one_result_is_visible_beneath_the_roads(user):
    user.press("Print layout")
    assert "no result" in iface.messageBar().currentItem().text()
    root = QgsProject.instance().layerTreeRoot()
    cover = next(node for node in root.children() if node.name() == "Land cover")
    root.insertChildNode(3, cover.clone())  # above the roads, as if it had been loaded last
    root.removeChildNode(cover)
    for analysis in ("Isochrones", "Catchments"):
        user.press("More", analysis)
        user.run()
        user.close()
    names = [layer.name() for layer in root.layerOrder() if root.findLayer(layer).isVisible()]
    assert names[3:7] == ["Boat", "Roads", "Dry: Catchments", "Land cover"] and "Dry: Isochrones" not in names
