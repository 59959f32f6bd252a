"""What a user meets: the dialog's first controls, its words in messages, the progress bar and the results' looks."""

import json

import processing
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
    QgsProject,
)
from quickpath.processing_provider import preselection, wording
from support import TEMPORARY, TRIP, Log, add, algorithm, at, column, memory, one_road, run

FLAGS = QgsProcessingParameterDefinition.Flag


def clinics():
    return memory("Point", [("Point(100 50)", "Upper"), ("Point(900 50)", "Lower")], "name:string", "clinics")


def homes():
    return memory("Point", [(f"Point({x} 200)",) for x in (0, 500, 1000)], name="homes")


def load(name, **parameters):
    """The layers that a run adds to the project."""
    before = set(QgsProject.instance().mapLayers())
    processing.runAndLoadResults(f"quickpath:{name}", {"OUTPUT": TEMPORARY, **parameters}, feedback=Log())
    return [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]


def legend(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def shown_in(name):
    dialog = processing.createAlgorithmDialog(f"quickpath:{name}")
    dialog.show()
    shown = dialog.createProcessingParameters()
    dialog.close()
    return shown


def test_what_decides_the_answer_comes_first():
    for tool in QgsApplication.processingRegistry().providerById("quickpath").algorithms():
        shown = [each for each in tool.parameterDefinitions() if not each.flags() & FLAGS.FlagAdvanced]
        if tool.name() not in ("graph", "index", "queryindex", "check"):
            assert [each.name() for each in shown[:5]] == ["SCENARIO", "INPUT", "OSM_PRESET", "SPEED_FIELD", "TRIP"]
        for each in shown:
            if each.name() in ("INPUT", "START_POINTS", "END_POINTS") and each.flags() & FLAGS.FlagOptional:
                assert "needed unless" in each.description()


def test_a_new_dialog_starts_with_one_ride_and_the_likely_layers():
    roads = add(one_road())
    many = add(homes())
    few = add(clinics())
    load("paths", INPUT=roads, START_POINTS=many, END_POINT=at(0, 0))  # more lines than the roads have
    shown = shown_in("nearest")
    assert [shown[name] for name in ("INPUT", "START_POINTS", "END_POINTS")] == [roads.id(), few.id(), many.id()]
    assert shown["OUTPUT_SHARES"] and not shown["OBSTACLES"] and not shown["ELEVATION"]
    tool = algorithm("nearest")
    assert (shown["TRIP"], tool.parameterDefinition("TRIP").defaultValue()) == (1, 0)
    assert shown_in("graph")["TRIP"] == 0  # it has no other


def test_a_layer_of_roads_can_bring_its_own_choices():
    roads = add(one_road())
    many = add(homes())
    _ = add(clinics())
    roads.setCustomProperty(preselection.PRESELECTED, json.dumps({"SPEED_FIELD": "kmh", "SOURCES": many.id()}))
    shown = shown_in("isochrones")
    assert (shown["SPEED_FIELD"], shown["START_POINTS"]) == ("kmh", many.id())
    roads.setCustomProperty(preselection.PRESELECTED, "damaged")
    assert shown_in("isochrones")["INPUT"] == roads.id()


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("For its tags use `preset='osm'`.", "For its tags use the tick box 'The roads carry OpenStreetMap tags'."),
        ("`preset='overture'` needs more.", "The tick box 'The roads come from Overture Maps' needs more."),
        ("`class_speeds` needs `road_class`, too.", "'Table of class speeds' needs 'Road class field', too."),
        ("Stay within it, or give `within`.", "Stay within it, or give 'Stay within (a coast or a border)'."),
        ("Try `max_gap_m=2.5`.", "Try 'Widest gap that a ride crosses (m)' = 2.5."),
        ("Raise `max_minutes`.", "Raise 'Cut-off (minutes)'."),
        ("The roads' column {column!r} is odd.", "The roads' column '`road_class`' is odd."),
    ],
)
def test_arguments_become_labels_and_the_users_own_words_stay(said, shown):
    assert (
        wording.explained(wording.QuickPathError("odd", said, column="`road_class`"), algorithm("isochrones")) == shown
    )


def test_errors_and_warnings_name_the_controls(log):
    with pytest.raises(QgsProcessingException, match="'Road class field'") as error:
        run("path", INPUT=one_road(), OSM_PRESET=True, **TRIP)
    assert "preset" not in str(error.value) and "road_class" not in str(error.value)
    tagged = memory("LineString", [("LineString(0 0, 1000 0)", "primary")], "highway:string")
    run("path", log, INPUT=tagged, **TRIP)
    assert "tick box 'The roads carry OpenStreetMap tags'" in log


def test_two_controls_for_one_option_are_refused():
    with pytest.raises(QgsProcessingException, match="either 'Access field' or 'Access to all roads', not both"):
        run("path", INPUT=one_road(), ACCESS_FIELD="kmh", ACCESS=1, **TRIP)


@pytest.mark.parametrize("name", ["nearest", "matrix", "raster", "isochrones", "pathmap"])
def test_the_progress_bar_fills_once(log, name):
    steps = []
    log.progressChanged.connect(steps.append)
    layers = {"INPUT": one_road(), "START_POINTS": clinics(), "END_POINTS": homes()}
    run(name, log, **layers, TOLERANCE_M=10, GEOMETRY=2, OUTPUT_PATHS=TEMPORARY)
    assert steps == sorted(steps) and steps[-1] == 100
    assert len({step for step in steps if 0 < step < 100}) >= 2


def test_the_log_ends_with_the_answer_and_never_rounds_to_all(log):
    people = memory("Point", [("Point(100 60)", 8992), ("Point(100 9000)", 1)], "people:integer")
    options = {"POPULATION_FIELD": "people", "MINUTES": "5", "OUTPUT_SHARES": TEMPORARY}
    result = run("nearest", log, INPUT=one_road(), START_POINTS=clinics(), END_POINTS=people, **options)
    ours = [line for line in log.lines if not line.startswith("Results: ")]
    assert ours[-3].startswith("For travel ")
    assert ours[-2:] == ["2 of 2 rows have a time.", "Within 5 minutes: 8,992 people (99.99%)"]
    assert column(result["OUTPUT_SHARES"], "percent") == [99.99]


@pytest.mark.parametrize("name", ["isochrones", "catchments", "raster"])
def test_areas_go_beneath_the_sources_under_a_name_of_their_own(name):
    roads = add(one_road())
    sources = add(clinics())
    inputs = {"INPUT": roads, "START_POINTS": sources, "TOLERANCE_M": 20, "CELL_SIZE": 100}
    (first,) = load(name, **inputs)
    (second,) = load(name, **inputs)
    order = QgsProject.instance().layerTreeRoot().layerOrder()
    assert order[order.index(sources) :][:3] == [sources, second, first]
    assert ": from clinics, on foot" in first.name() and second.name() == f"{first.name()} (2)"


def test_legends_have_the_users_limits_and_names():
    inputs = {"INPUT": one_road(), "START_POINTS": clinics(), "MINUTES": "1.5, 2.5"}
    classes = ["0 – 1.5 min", "1.5 – 2.5 min", "over 2.5 min"]
    far = memory("Point", [("Point(0 5000)",)])
    (reached,) = load("nearest", END_POINTS=far, **inputs)
    assert legend(reached) == classes and column(reached, "source_name") == ["Upper"]
    (raster,) = load("raster", CELL_SIZE=100, **inputs)
    assert [label for label, _ in raster.renderer().legendSymbologyItems()] == ["not reached", *classes]
    assert legend(*load("catchments", TOLERANCE_M=20, **inputs)) == ["Upper", "Lower"]


def test_the_table_shows_one_decimal_and_keeps_them_all():
    (layer,) = load("path", INPUT=one_road(), **TRIP)
    (minutes,) = column(layer, "minutes")
    position = layer.fields().lookupField("minutes")
    setup = layer.editorWidgetSetup(position)
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    assert formatter.representValue(layer, position, setup.config(), None, minutes) == "3.3"
    assert minutes == pytest.approx(3.348, abs=0.001)
