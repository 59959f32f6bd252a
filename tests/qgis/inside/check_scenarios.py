"""Scenarios in QGIS: the parameter of every algorithm, the forms, the toolbox, and what the results are called."""

import json
import threading
from pathlib import Path

import processing
import pytest
from osgeo import gdal
from processing.core.ProcessingResults import resultsList
from qgis.core import QgsApplication, QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QProgressBar
from qgis.utils import iface
from quickpath.gui.question_form import WARNING_COLOUR, QuestionForm
from quickpath.processing_provider import controls, preselection, scenarios
from quickpath.processing_provider.job import Job
from support import (
    TEMPORARY,
    TRIP,
    Log,
    add,
    algorithm,
    beside_the_road,
    column,
    memory,
    one_road,
    run,
    save,
    wait_until,
)
from user import User, button_in, click, run_in_toolbox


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


def opened(name):
    """Our own form, as the menu opens it."""
    form = QuestionForm(iface, name, {})
    form.show()
    QgsApplication.processEvents()
    return form


def in_view(form):
    return [name for name, row in form.controls.rows.items() if row.isVisible()]


def from_toolbox(name, **typed):
    """The results and the log of QGIS's own dialog, with these values put into it."""
    dialog = processing.createAlgorithmDialog(f"quickpath:{name}", typed)
    dialog.show()
    try:
        return run_in_toolbox(dialog)
    finally:
        dialog.close()


def test_by_name_by_file_and_overridden(dry, tmp_path, log):
    dry.save(tmp_path / "dry.json")
    for given in ("Dry", str(tmp_path / "dry.json")):
        assert run("path", SCENARIO=given, **TRIP)["TRAVEL_MINUTES"] == pytest.approx(beside_the_road())
    quicker = run("path", log, SCENARIO="Dry", INPUT=one_road(80), **TRIP)
    assert quicker["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(80)) and "overrides" in log
    with pytest.raises(QgsProcessingException, match=r"no scenario 'Wet'.*: Dry"):
        run("path", SCENARIO="Wet", **TRIP)
    Path(dry.settings["roads"]).unlink()
    with pytest.raises(QgsProcessingException, match=r"roads\.gpkg"):
        run("path", SCENARIO="Dry", **TRIP)


def test_the_defaults_that_a_model_passes_on_override_nothing(dry, tmp_path):
    dry.changed("Slow", offroad_speed=2).save(tmp_path / "slow.json")
    tool = algorithm("path")
    defaults = {name: tool.parameterDefinition(name).defaultValue() for name in controls.UNTOUCHED}
    alone, in_model = (run("path", SCENARIO=str(tmp_path / "slow.json"), **TRIP, **more) for more in ({}, defaults))
    assert in_model["TRAVEL_MINUTES"] == alone["TRAVEL_MINUTES"] > 2 * beside_the_road()


def test_with_a_scenario_a_form_asks_only_its_own_questions(dry):
    add(one_road(80))  # which a form fills in
    for tool in QgsApplication.processingRegistry().providerById("quickpath").algorithms():
        if tool.parameterDefinition("SCENARIO"):
            form = opened(tool.name())
            shown = in_view(form)
            assert shown[0] == "SCENARIO" and not {"INPUT", "TRIP", "ELEVATION"} & set(shown), tool.name()
            if tool.name() == "coverage":
                assert shown == ["SCENARIO", "FACILITY_DIRECTION", "MINUTES", "BY_SOURCE", "LANGUAGE"]
                passed = form.controls.values()
                assert passed["SCENARIO"] == "Dry" and not {"INPUT", "TRAVEL_DIRECTION"} & passed.keys()
            if tool.name() == "calibrate":
                assert "OUTPUT" in shown and "OUTPUT_REPORT" not in shown
            form.close()


@pytest.fixture
def fire(dry):
    """Beside the chosen scenario. The two homes at the ends are within its longest time, but only just."""
    project = QgsProject.instance()
    own = {"direction": "from", "delay_minutes": 1, "minutes": [2, 4.2], "language": "fr"}
    scenarios.keep(project, scenarios.kept_in(project).with_new("Fire", {**dry.settings, **own}, "Dry"))
    return scenarios.named("Fire", project)


def test_every_algorithm_starts_with_the_scenarios_direction_delay_times_and_language(fire):
    backup = run("backup", SCENARIO="Fire", OUTPUT_REPORT=TEMPORARY)
    assert run("coverage", SCENARIO="Fire")["COVERED"] == backup["COVERED"] == 20
    assert 'lang="fr"' in Path(backup["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    assert run("coverage", SCENARIO="Fire", DELAY_MINUTES=0)["COVERED"] == 30
    assert run("backup", SCENARIO="Fire", MAX_MINUTES=30)["COVERED"] == run("backup", SCENARIO="Dry")["COVERED"] == 30
    assert column(run("isochrones", SCENARIO="Fire", TOLERANCE_M=20)["OUTPUT"], "minutes") == [2, 4.2]
    times = [column(run("nearest", SCENARIO=name)["OUTPUT"], "minutes") for name in ("Dry", "Fire")]
    assert times[1] == pytest.approx([each + 1 for each in times[0]])


def test_a_form_and_the_toolbox_show_the_scenarios_values(fire):
    user = User()
    user.dialog = opened("backup")
    shown = user.dialog.controls
    names = ("FACILITY_DIRECTION", "MAX_MINUTES", "LANGUAGE")
    user.choose("Scenario", "Fire")
    assert [shown.wrappers[name].parameterValue() for name in names] == [1, 4.2, 1]
    assert not {*names, "DELAY_FIELD", "DELAY_MINUTES"} & shown.values().keys()
    user.choose("Direction of travel", "To the facilities")
    assert shown.values()["FACILITY_DIRECTION"] == 0
    user.choose("Scenario", "Dry")
    assert [shown.values()[name] for name in names] == [0, 30, 0]
    user.close()
    results, log = from_toolbox("backup", SCENARIO="Fire")
    assert results["COVERED"] == 20 and "as the scenario has them" in log
    scenarios.choose(QgsProject.instance(), "Fire")
    raster = algorithm("raster")
    assert [raster.parameterDefinition(name).defaultValueForGui() for name in (names[0], "MINUTES")] == [1, "2, 4.2"]
    assert from_toolbox("backup", MAX_MINUTES=30)[0]["COVERED"] == 30


def test_a_form_asks_for_the_layers_that_the_scenario_lacks(dry):
    project = QgsProject.instance()
    form = opened("coverage")
    bare = {"roads": dry.settings["roads"]}
    scenarios.keep(project, scenarios.kept_in(project).with_edited("Dry", "Dry", bare))
    asked = {"START_POINTS", "POPULATION_RASTER", "END_POINTS", "POPULATION_FIELD"}
    assert not asked & set(in_view(form))
    assert asked <= form.controls.values().keys() and asked <= set(in_view(form))


def test_the_controls_come_back_without_a_scenario_and_go_with_a_saved_network(dry, tmp_path):
    roads = add(one_road())
    user = User()
    user.dialog = opened("isochrones")
    user.choose("Scenario", "None")
    assert "INPUT" in in_view(user.dialog) and user.dialog.controls.values()["INPUT"] == roads.id()
    user.type(
        "Saved network, in place of roads", run("prepare", SCENARIO="Dry", OUTPUT=str(tmp_path / "n.qpn"))["OUTPUT"]
    )
    assert "INPUT" not in in_view(user.dialog) and "INPUT" not in user.dialog.controls.values()
    user.close()


def test_a_form_says_what_is_wrong_and_can_be_run_again(dry):
    user = User()
    user.dialog = form = opened("path")
    click(user.button("Run"))
    assert form.status.text() == "'Start point' is empty, or its value is wrong." and not form.is_running
    user.type("Start point", TRIP["START_POINT"])
    user.type("End point", TRIP["END_POINT"])
    roads = Path(dry.settings["roads"])
    moved = roads.rename(roads.with_name("moved.gpkg"))
    click(user.button("Run"))
    wait_until(lambda: not form.is_running)
    assert "roads.gpkg" in form.status.text() and "Traceback" not in form.status.text()
    moved.rename(roads)
    assert f"{beside_the_road():.2f} minutes" in user.run()


def test_a_form_counts_and_colours_its_warnings(dry):
    roads = add(dry.settings["roads"], "Roads")
    roads.startEditing()
    roads.changeAttributeValue(1, roads.fields().lookupField("kmh"), 80)
    user = User()
    user.dialog = form = opened("coverage")
    assert "The edits to 'Roads' are not saved" in user.run()
    roads.rollBack()
    assert form.status.text() == "Finished, with 1 warning." and form.log.toHtml().count(WARNING_COLOUR) == 1


@pytest.fixture
def held(monkeypatch):
    """An event that holds up the search of every run until it is set."""
    release = threading.Event()
    call = Job.call
    monkeypatch.setattr(Job, "call", lambda job, work: release.wait(60) and call(job, work))
    yield release
    release.set()


def test_a_run_can_be_cancelled_and_outlasts_its_form(dry, held):
    user = User()
    user.dialog = form = opened("coverage")
    click(user.button("Run"))
    assert form.findChild(QProgressBar).isVisible() and not user.button("Run").isEnabled()
    click(user.button("Cancel"))
    held.set()
    wait_until(lambda: not form.is_running)
    assert form.status.text() == "Cancelled. No file was changed." and not QgsProject.instance().mapLayers()

    held.clear()
    click(user.button("Run"))
    user.close()
    assert not form.isVisible()
    held.set()
    wait_until(form.isVisible)
    assert form.status.text().startswith("Finished") and len(QgsProject.instance().mapLayers()) == 2


def test_a_new_project_gets_no_result_of_the_one_before(dry, held):
    form = opened("coverage")
    click(button_in(form, "Run"))
    QgsProject.instance().clear()
    assert sip.isdeleted(form)
    held.set()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    QgsApplication.processEvents()
    assert not QgsProject.instance().mapLayers()


def test_the_toolbox_starts_with_the_chosen_scenario_and_says_what_overrides_it(dry):
    quick = add(one_road(80))
    results, log = from_toolbox("path", **TRIP)
    assert results["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(50))
    assert "The scenario overrides every layer and option that still has its initial value." in log
    assert "does not override" not in log
    results, log = from_toolbox("path", INPUT=quick.id(), TRIP=0, **TRIP)
    assert results["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(80)) and "overrides" in log
    assert "This choice of 'How people travel' is the default of scripts and models" in log


def test_what_the_toolbox_fills_in_gives_way_to_a_scenarios_file_or_a_saved_network(dry, tmp_path):
    dry.save(tmp_path / "dry.json")
    network = run("prepare", SCENARIO="Dry", OUTPUT=str(tmp_path / "dry.qpn"))["OUTPUT"]
    QgsProject.instance().clear()
    add(one_road(80)).setCustomProperty(preselection.PRESELECTED, json.dumps({"SPEED_FIELD": "kmh"}))
    add(memory("Point", [("Point(0 9000)",)]))  # the likely clinics, which nobody would reach in time
    for given in ({"SCENARIO": str(tmp_path / "dry.json")}, {"NETWORK": network}):
        assert from_toolbox("path", **given, **TRIP)[0]["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(50))
    assert from_toolbox("coverage", SCENARIO=str(tmp_path / "dry.json"), MINUTES="10")[0]["COVERED"] == 30


@pytest.mark.parametrize(("name", "released_to"), [("coverage", 1), ("allocate", 0), ("site", 0), ("isochrones", 1)])
def test_the_direction_means_the_same_in_every_form(dry, name, released_to):
    tool = algorithm(name)
    assert tool.parameterDefinition("FACILITY_DIRECTION").options()[0] == "To the facilities"
    assert tool.parameterDefinition("TRAVEL_DIRECTION").options()[released_to].startswith("To")
    form = opened(name)
    assert "FACILITY_DIRECTION" in in_view(form) and "TRAVEL_DIRECTION" not in form.controls.rows


def test_results_have_the_scenarios_name_group_and_metadata(dry, tmp_path):
    user = User()
    root = QgsProject.instance().layerTreeRoot()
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


@pytest.mark.parametrize(("name", "released_to"), [("coverage", 1), ("allocate", 0)])
def test_either_parameter_sets_the_direction(dry, name, released_to):
    clinic = memory("Point", [("Point(900 50)",)])
    one_way = {"SCENARIO": "Dry", "START_POINTS": clinic, "DEFAULT_DIRECTION": 0, "MINUTES": "5", "CAPACITY": 99}
    towards, away = (run(name, **one_way, FACILITY_DIRECTION=number)["SUMMARY"] for number in (0, 1))
    assert run(name, **one_way, TRAVEL_DIRECTION=released_to)["SUMMARY"] == towards
    assert run(name, **one_way, TRAVEL_DIRECTION=1 - released_to)["SUMMARY"] == away != towards


def test_no_output_replaces_the_base_of_a_scenario(dry, tmp_path):
    dry.save(tmp_path / "dry.json")
    dry.changed("Wet", speed_factor=0.5).save(tmp_path / "wet.json")
    with pytest.raises(QgsProcessingException, match="would overwrite an input"):
        run("check", SCENARIO=str(tmp_path / "wet.json"), OUTPUT=str(tmp_path / "dry.json"))


def test_a_remote_layer_needs_the_tick_in_the_menu(dry, tmp_path):
    settings = {"roads": "/vsicurl/http://127.0.0.1:9/roads.gpkg"}
    file = tmp_path / "theirs.json"
    file.write_text(json.dumps({"quickpath": "scenario", "format": 2, "name": "Theirs", "settings": settings}))
    with pytest.raises(QgsProcessingException, match="Plugins > QuickPath > Let scenarios read"):
        run("path", SCENARIO=str(file), **TRIP)
    scenarios.allow_remote(True)
    try:
        with pytest.raises(QgsProcessingException) as refusal:
            run("path", SCENARIO=str(file), **TRIP)
    finally:
        scenarios.allow_remote(False)
    assert "Let scenarios read" not in str(refusal.value)
