"""The ways QGIS runs an algorithm: its dialog, a background task, a model and a batch. And how it is cancelled."""

import gc
import threading

import processing
import pytest
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProject,
)
from qgis.utils import iface
from quickpath.processing_provider import worker
from support import (
    TEMPORARY,
    TRIP,
    Log,
    add,
    algorithm,
    beside_the_road,
    column,
    minutes,
    one_road,
    run,
    save,
    wait_until,
)

IN_USE = []  # a task does not keep its context and feedback alive


@pytest.fixture(autouse=True)
def release_tasks():
    yield
    gc.collect()  # a finished batch counts as a running task until Python lets go of it
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    IN_USE.clear()


def start_task(tool, parameters):
    """A list that receives the results."""
    context = QgsProcessingContext()
    log = Log()
    results = []
    context.setProject(QgsProject.instance())
    task = QgsProcessingAlgRunnerTask(tool, parameters, context, log)
    task.executed.connect(lambda ok, values: results.append(values if ok else log))
    IN_USE.append((task, context, log))
    QgsApplication.taskManager().addTask(task)
    return results


def in_degrees(roads):
    parameters = {"INPUT": roads, "TARGET_CRS": QgsCoordinateReferenceSystem("EPSG:4326"), "OUTPUT": TEMPORARY}
    return add(processing.run("native:reprojectlayer", parameters)["OUTPUT"])


def loaded():
    return {layer.name().partition(":")[0]: layer for layer in QgsProject.instance().mapLayers().values()}


def test_background_tasks_one_after_another():
    """With pyproj 3.7.2 on Qt's threads, the second would end QGIS."""
    roads = in_degrees(one_road())
    for kmh in (50, 50, 20, 30):
        results = start_task(
            algorithm("path"), {"INPUT": roads.id(), "DEFAULT_SPEED": kmh, "OUTPUT": TEMPORARY, **TRIP}
        )
        wait_until(results.__len__)
        assert results[0]["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(kmh), rel=0.005)


def test_background_tasks_side_by_side(town):
    tasks = [start_task(algorithm("path"), {**town.options, **town.trip, "OUTPUT": TEMPORARY}) for _ in range(3)]
    wait_until(lambda: all(tasks))
    expected = town.network.path(town.data.start, town.data.end).minutes
    assert [results[0]["TRAVEL_MINUTES"] for results in tasks] == pytest.approx([expected] * 3, rel=1e-9)


def test_the_dialog_loads_styled_layers():
    roads = add(one_road())
    dialog = processing.createAlgorithmDialog("quickpath:path", {"INPUT": roads.id(), **TRIP})
    dialog.show()
    dialog.runButton().click()
    wait_until(lambda: len(loaded()) == 3)
    dialog.close()
    assert column(loaded()["Quickest path"], "minutes") == pytest.approx([beside_the_road()])
    legend = loaded()["Legs"].renderer().legendSymbolItems()
    assert [item.label() for item in legend] == ["riding", "off-road"]
    assert legend[0].symbol().color() != legend[1].symbol().color()


def test_a_new_dialog_does_not_take_the_active_roads_for_obstacles():
    iface.setActiveLayer(add(one_road()))
    dialog = processing.createAlgorithmDialog("quickpath:graph")
    assert not dialog.createProcessingParameters()["OBSTACLES"]


def test_a_file_is_loaded_and_styled_too(tmp_path):
    parameters = {"INPUT": one_road(), "OUTPUT": TEMPORARY, "OUTPUT_LEGS": str(tmp_path / "legs.gpkg"), **TRIP}
    processing.runAndLoadResults("quickpath:path", parameters)
    (legs,) = (layer for layer in loaded().values() if layer.providerType() == "ogr")
    assert [item.label() for item in legs.renderer().legendSymbolItems()] == ["riding", "off-road"]


def model_of(algorithm_id):
    """Roads -> the algorithm -> its vertices, with parameters as the native tool takes them."""
    model = QgsProcessingModelAlgorithm("trip")
    source = QgsProcessingModelChildParameterSource
    model.addModelParameter(QgsProcessingParameterFeatureSource("roads"), QgsProcessingModelParameter("roads"))
    route = QgsProcessingModelChildAlgorithm(algorithm_id)
    route.setChildId("route")
    route.addParameterSources("INPUT", [source.fromModelParameter("roads")])
    for name, value in {**TRIP, "STRATEGY": 1, "DEFAULT_SPEED": 50, "DEFAULT_DIRECTION": 2}.items():
        route.addParameterSources(name, [source.fromStaticValue(value)])
    vertices = QgsProcessingModelChildAlgorithm("native:extractvertices")
    vertices.setChildId("vertices")
    vertices.addParameterSources("INPUT", [source.fromChildOutput("route", "OUTPUT")])
    output = QgsProcessingModelOutput("corners")
    output.setChildId("vertices")
    output.setChildOutputName("OUTPUT")
    vertices.setModelOutputs({"corners": output})
    model.addChildAlgorithm(route)
    model.addChildAlgorithm(vertices)
    model.updateDestinationParameters()
    return model


def test_a_model_switches_by_the_algorithms_id():
    for algorithm_id in ("native:shortestpathpointtopoint", "quickpath:path"):
        QgsProject.instance().clear()
        model = model_of(algorithm_id)
        name = model.destinationParameterDefinitions()[0].name()
        processing.runAndLoadResults(model, {"roads": one_road(), name: TEMPORARY})
        (corners,) = loaded().values()  # and no phantom layer
    assert column(corners, "minutes") == pytest.approx([beside_the_road()] * 4)


def test_a_model_in_the_background_twice(tmp_path):
    roads = in_degrees(one_road())
    model = model_of("quickpath:path")
    for number in range(2):
        file = str(tmp_path / f"corners{number}.gpkg")
        results = start_task(model, {"roads": roads.id(), model.destinationParameterDefinitions()[0].name(): file})
        wait_until(results.__len__)
        assert column(file, "minutes") == pytest.approx([beside_the_road()] * 4, rel=0.005)


def test_a_batch(tmp_path):
    roads = add(save(one_road(), tmp_path / "roads.gpkg"))
    speeds = [50, 20]
    dialog = BatchAlgorithmDialog(algorithm("path"), iface.mainWindow())
    panel = dialog.mainWidget()
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    panel.addRow()
    for row, kmh in enumerate(speeds):
        for name, value in {"INPUT": roads.id(), "DEFAULT_SPEED": kmh, **TRIP}.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, context)
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            str(tmp_path / f"{kmh}.gpkg")
        )
    dialog.runAlgorithm()
    wait_until(lambda: (tmp_path / "20.gpkg").exists() and dialog.runButton().isEnabled())
    dialog.close()
    for kmh in speeds:
        assert column(str(tmp_path / f"{kmh}.gpkg"), "minutes") == pytest.approx([beside_the_road(kmh)])


def test_a_cancel_in_the_core_keeps_the_file_and_the_next_answer_right(tmp_path, town, log, monkeypatch):
    old = tmp_path / "path.geojson"
    old.write_text("yesterday's work")
    report = worker.Worker.progress
    calls = []

    def cancel_midway(self, fraction, message):
        calls.append(message)
        if fraction > 0.2 and "Read the layers" in calls[:-1]:  # in the building of the graph
            log.cancel()
            assert self._cancelled.wait(60)
        report(self, fraction, message)

    monkeypatch.setattr(worker.Worker, "progress", cancel_midway)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("path", log, OUTPUT=str(old), **town.options, **town.trip)
    monkeypatch.undo()
    assert "Found the path" not in calls
    assert old.read_text() == "yesterday's work" and list(tmp_path.iterdir()) == [old]
    expected = town.network.path(town.data.start, town.data.end).minutes
    assert run("path", **town.options, **town.trip)["TRAVEL_MINUTES"] == pytest.approx(expected, rel=1e-9)


def test_a_cancel_does_not_wait_for_a_call_that_cannot_be_interrupted(log, monkeypatch):
    from quickpath.quickpath_core import Network

    released = threading.Event()
    roads = one_road()
    after = Log()
    monkeypatch.setattr(Network, "path", lambda *_: (log.cancel(), released.wait(120)))
    try:
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            minutes(roads, log)
        monkeypatch.undo()
        assert minutes(roads, after) == pytest.approx(beside_the_road())
        assert "Reusing" not in after  # that network is still in use
    finally:
        released.set()


def test_a_cancel_in_the_background_is_no_error(monkeypatch):
    from quickpath.quickpath_core import Network

    def cancelling_path(network, *_):
        IN_USE[-1][2].cancel()
        while True:
            network.progress(0.5, "Searching")

    monkeypatch.setattr(Network, "path", cancelling_path)
    results = start_task(algorithm("path"), {"INPUT": add(one_road()).id(), "OUTPUT": TEMPORARY, **TRIP})
    wait_until(results.__len__)
    assert results[0].lines[-1] == "Cancelled. No file was changed." and "ERROR" not in results[0]


def test_progress_reaches_qgis(log):
    seen = threading.Event()
    relay = worker.Worker(log)
    log.progressChanged.connect(lambda percent: percent == 40 and seen.set())
    assert relay.call(lambda: (relay.progress(0.4, "Halfway"), seen.wait(60))[1])
    assert "Halfway" in log
