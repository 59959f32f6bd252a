"""A project's scenarios open whole, whichever QGIS and whichever release of the plugin saved the project."""

import json
import zipfile
from xml.etree import ElementTree

import pytest
import qgis.utils
from qgis.core import QgsProject
from quickpath.processing_provider import scenarios
from support import TRIP, beside_the_road, one_road, run, save

WET = "Pluies <é> & boue"
# As the first release wrote them.
SCENARIOS = {
    "quickpath": "scenarios",
    "format": 1,
    "written_by": "0.1.0",
    "scenarios": [
        {"name": "Dry", "settings": {"roads": "roads.gpkg", "speed": "kmh"}},
        {"name": WET, "based_on": "Dry", "settings": {"speed": 20}},
    ],
}


@pytest.fixture
def released(tmp_path):
    """A project's file with the entries alone. The plugin does not follow a project that is not the window's."""
    save(one_road(), tmp_path / "roads.gpkg")
    project = QgsProject()
    project.writeEntry("QuickPath", "scenarios", json.dumps(SCENARIOS))
    project.writeEntry("QuickPath", "chosen", WET)
    assert project.write(str(tmp_path / "study.qgs"))
    assert ElementTree.parse(tmp_path / "study.qgs").find("quickpath") is None
    return tmp_path / "study.qgs"


def save_as_qgis_4(file):
    """Rewrite the entries as QGIS 4 does: each key is a `name`, where QGIS 3 has it as the tag."""
    tree = ElementTree.parse(file)
    for element in list(tree.find("properties").iter()):
        if element.tag != "value":
            element.set("name", element.tag)
            element.tag = "properties"
    tree.write(file, encoding="utf-8")


def assert_whole():
    project = QgsProject.instance()
    assert scenarios.names_in(project) == ["Dry", WET] and scenarios.chosen_in(project) == WET
    assert not project.isDirty()
    for name, kmh in (("Dry", 50), (WET, 20)):
        assert run("path", SCENARIO=name, **TRIP)["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(kmh))


def test_a_project_of_the_first_release(released):
    assert QgsProject.instance().read(str(released))
    assert_whole()


def test_a_project_that_qgis_4_saved_without_the_plugin(released):
    save_as_qgis_4(released)
    assert QgsProject.instance().read(str(released))
    assert_whole()


def test_our_own_element_is_enough_and_follows_the_file(released, tmp_path):
    project = QgsProject.instance()
    file = tmp_path / "elsewhere" / "study.qgs"
    file.parent.mkdir()
    assert project.read(str(released)) and project.write(str(file))
    tree = ElementTree.parse(file)
    assert tree.findtext("quickpath/scenarios") == tree.findtext("properties/QuickPath/scenarios")
    tree.find("properties").remove(tree.find("properties/QuickPath"))
    tree.write(file, encoding="utf-8")
    save_as_qgis_4(file)
    assert project.read(str(file))
    assert_whole()
    assert project.write() and project.read()  # as QGIS 3 saves it in its turn
    assert_whole()


@pytest.mark.parametrize("suffix", [".qgs", ".qgz"])
def test_a_project_of_qgis_4_that_opened_before_the_plugin(released, suffix):
    save_as_qgis_4(released)
    with zipfile.ZipFile(released.with_suffix(".qgz"), "w") as archive:
        archive.write(released, released.name)
    plugin = qgis.utils.plugins["quickpath"]
    plugin.unload()
    try:
        assert QgsProject.instance().read(str(released.with_suffix(suffix)))
    finally:
        plugin.initGui()
    assert_whole()


def test_a_project_without_scenarios_gets_no_element(tmp_path):
    assert QgsProject.instance().write(str(tmp_path / "other.qgs"))
    assert ElementTree.parse(tmp_path / "other.qgs").find("quickpath") is None
