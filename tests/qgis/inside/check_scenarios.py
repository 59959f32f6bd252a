"""Scenarios in QGIS: the parameter of every algorithm, the short dialogs, and what the results are called."""

import json
from pathlib import Path

import processing
import pytest
from osgeo import gdal
from processing.core.ProcessingResults import resultsList
from qgis.core import QgsApplication, QgsProcessingException, QgsProject, QgsVectorLayer
from quickpath.processing_provider import controls, scenarios
from support import TEMPORARY, TRIP, Log, add, algorithm, beside_the_road, column, memory, one_road, run, save
from user import User


@pytest.fixture
def dry(core, tmp_path):
    """One road, two clinics and three homes, kept in the project and chosen."""
    clinics = memory("Point", [("Point(100 50)", "Upper"), ("Point(900 50)", None)], "name:string")
    homes = memory("Point", [(f"Point({x} 200)", 10) for x in (0, 500, 1000)], "people:integer")
    layers = {"roads": one_road(), "facilities": clinics, "population": homes}
    settings = {name: save(layer, tmp_path / f"{name}.gpkg") for name, layer in layers.items()}
    settings |= {"speed": "kmh", "weight": "people", "credit": "Our survey"}
    project = QgsProject.instance()
    scenarios.keep(project, scenarios.kept_in(project).with_new("Dry", settings))
    scenarios.choose(project, "Dry")
    return scenarios.named("Dry", project)


def opened(name, **parameters):
    dialog = processing.createAlgorithmDialog(f"quickpath:{name}", parameters)
    dialog.show()
    QgsApplication.processEvents()
    return dialog


def in_view(dialog):
    wrappers = dialog.mainWidget().wrappers.items()
    return [name for name, each in wrappers if dialog.boxes.get(name, each.wrappedWidget()).isVisible()]


def test_by_name_by_file_and_overruled(dry, tmp_path, log):
    dry.save(tmp_path / "dry.json")
    for given in ("Dry", str(tmp_path / "dry.json")):
        assert run("path", SCENARIO=given, **TRIP)["TRAVEL_MINUTES"] == pytest.approx(beside_the_road())
    quicker = run("path", log, SCENARIO="Dry", INPUT=one_road(80), **TRIP)
    assert quicker["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(80)) and "overrule" in log
    with pytest.raises(QgsProcessingException, match=r"no scenario 'Wet'.*: Dry"):
        run("path", SCENARIO="Wet", **TRIP)
    Path(dry.settings["roads"]).unlink()
    with pytest.raises(QgsProcessingException, match=r"roads\.gpkg"):
        run("path", SCENARIO="Dry", **TRIP)


def test_the_defaults_that_a_model_passes_on_overrule_nothing(dry, tmp_path):
    dry.changed("Slow", offroad_speed=2).save(tmp_path / "slow.json")
    tool = algorithm("path")
    defaults = {name: tool.parameterDefinition(name).defaultValue() for name in controls.UNTOUCHED}
    alone, in_model = (run("path", SCENARIO=str(tmp_path / "slow.json"), **TRIP, **more) for more in ({}, defaults))
    assert in_model["TRAVEL_MINUTES"] == alone["TRAVEL_MINUTES"] > 2 * beside_the_road()


def test_with_a_scenario_a_dialog_asks_only_its_own_questions(dry):
    add(one_road(80))  # which a dialog fills in
    for tool in QgsApplication.processingRegistry().providerById("quickpath").algorithms():
        if tool.parameterDefinition("SCENARIO"):
            dialog = opened(tool.name())
            shown, passed = in_view(dialog), dialog.createProcessingParameters
            assert shown[0] == "SCENARIO" and not {"INPUT", "TRIP", "ELEVATION"} & set(shown), tool.name()
            if tool.name() == "coverage":
                assert len(shown) <= 10 and passed()["SCENARIO"] == "Dry" and "INPUT" not in passed()
            dialog.close()


def test_the_controls_come_back_without_a_scenario_and_go_with_a_saved_network(dry, tmp_path):
    roads, user = add(one_road()), User()
    user.dialog = opened("isochrones")
    user.choose("Scenario", "None")
    assert "INPUT" in in_view(user.dialog) and user.dialog.createProcessingParameters()["INPUT"] == roads.id()
    user.dialog.setParameters({"NETWORK": run("prepare", SCENARIO="Dry", OUTPUT=str(tmp_path / "n.qpn"))["OUTPUT"]})
    assert "INPUT" not in in_view(user.dialog) and "INPUT" not in user.dialog.createProcessingParameters()
    user.close()


@pytest.mark.parametrize(("name", "released_to"), [("coverage", 1), ("allocate", 0), ("site", 0), ("isochrones", 1)])
def test_the_direction_means_the_same_in_every_dialog(dry, name, released_to):
    tool = algorithm(name)
    assert tool.parameterDefinition("FACILITY_DIRECTION").options()[0] == "To the facilities"
    for released, meant in ((released_to, 0), (1 - released_to, 1)):
        dialog = opened(name, SCENARIO="Dry", TRAVEL_DIRECTION=released)
        passed = dialog.createProcessingParameters()
        assert passed["FACILITY_DIRECTION"] == meant and "TRAVEL_DIRECTION" not in passed
        assert "FACILITY_DIRECTION" in in_view(dialog)
        dialog.close()


def test_results_have_the_scenarios_name_group_and_metadata(dry, tmp_path):
    user, root = User(), QgsProject.instance().layerTreeRoot()
    user.dialog = opened("coverage")
    user.run()
    user.close()
    names = {each.name() for each in root.findGroup("Dry").findLayers()}
    assert names == {"Dry: Coverage table", "Dry: People by travel time"}
    assert resultsList.getResults()[-1].name == "Dry: Coverage report"
    assert QgsProject.instance().mapLayersByName("Dry: Coverage table")[0].metadata().rights() == ["Our survey"]

    raster = run("raster", SCENARIO="Dry", CELL_SIZE=100, OUTPUT=str(tmp_path / "times.tif"))["OUTPUT"]
    areas = run("catchments", SCENARIO="Dry", TOLERANCE_M=20, OUTPUT=str(tmp_path / "areas.gpkg"))["OUTPUT"]
    file = gdal.OpenEx(areas.partition("|")[0])
    for metadata in (gdal.Open(raster).GetMetadata(), file.GetMetadata() | file.GetLayer(0).GetMetadata()):
        assert metadata["QUICKPATH_SCENARIO"] == "Dry" and json.loads(metadata["QUICKPATH_SETTINGS"])["speed"] == "kmh"
    assert QgsVectorLayer(areas).featureCount() == 2


def test_facilities_without_a_name_have_colours_of_their_own():
    clinics = memory(
        "Point", [(f"Point({x} 50)", name) for x, name in ((0, "A"), (500, None), (900, None))], "name:string"
    )
    inputs = {"INPUT": one_road(), "START_POINTS": clinics, "TOLERANCE_M": 20, "OUTPUT": TEMPORARY}
    processing.runAndLoadResults("quickpath:catchments", inputs, feedback=Log())
    (layer,) = QgsProject.instance().mapLayers().values()
    items = layer.renderer().legendSymbolItems()
    assert len({item.symbol().color().name() for item in items}) == len(column(layer, "source_id")) == 3
    assert "None" not in [item.label() for item in items]
