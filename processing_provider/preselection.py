"""The scenario or the layers that a new dialog starts with, and how those layers give way to a scenario.

QGIS leaves optional inputs blank, and ours are optional only in name.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..quickpath_core import QuickPathError
from . import compat, controls, declared, roads, scenarios
from . import parameters as p
from .presentation import IS_RESULT

if TYPE_CHECKING:
    from ..quickpath_core import Scenario
    from .algorithms.base import Algorithm

FOR_FORM = "FOR_FORM"  # in an algorithm's configuration: it is for our own form, which hides what a scenario answers
PRESELECTED = "quickpath/preselected"  # on a layer of roads: JSON of the parameters that go with it, as the sample has
# To count the features of a server's layer or of an OpenStreetMap file would hold up the window.
_QUICK_TO_COUNT = (
    "GPKG",
    "ESRI Shapefile",
    "GeoJSON",
    "FlatGeobuf",
    "SQLite",
    "CSV",
    "Delimited text file",
    "Memory storage",
)


def preselect(
    algorithm: Algorithm,
    sources: str | None,
    points: str | None,
    configuration: Mapping[str, object] | None,
) -> None:
    """A new dialog starts with the scenario that the panel has chosen, or else with the likely layers.

    The most lines are taken for the roads, the fewest points for the sources, and the most for the points.
    `sources` and `points` name those parameters, if the algorithm has them. Scripts and models are not affected.
    """
    if not compat.on_main_thread():
        return
    chosen = scenarios.chosen_in(QgsProject.instance())
    if chosen and algorithm.parameterDefinition("SCENARIO") is not None:
        algorithm.parameterDefinition("SCENARIO").setGuiDefaultValueOverride(chosen)
        if FOR_FORM not in (configuration or {}):
            with suppress(ValueError, LookupError, TypeError):  # a run says what is wrong with the scenario
                settings = scenarios.plain_settings(QgsProject.instance(), chosen)
                for started, shown in declared.starting_values(algorithm, settings).items():
                    algorithm.parameterDefinition(started).setGuiDefaultValueOverride(shown)
            return
    lines = _layers(QgsWkbTypes.GeometryType.LineGeometry)
    places = _layers(QgsWkbTypes.GeometryType.PointGeometry)
    choices = {"INPUT": lines[-1:], sources: places[:1], points: places[1:][-1:]}
    values = {name: layers[0].id() for name, layers in choices.items() if layers}
    if lines and algorithm.parameterDefinition("INPUT") is not None:
        values |= {sources if name == "SOURCES" else name: value for name, value in _going_with(lines[-1]).items()}
    for name, value in values.items():
        if name and (parameter := algorithm.parameterDefinition(name)) is not None:
            parameter.setGuiDefaultValueOverride(value)


def without_preselected(algorithm: Algorithm, parameters: dict[str, Any]) -> dict[str, Any]:
    """A dialog's values, less the layers and fields that it filled in and that a scenario or a saved network holds.

    A direction, a time or a language that is still as the dialog first showed it becomes the scenario's.
    """
    if not controls.UNTOUCHED.keys() <= parameters.keys():  # a dialog passes every control, and qgis_process need not
        return parameters
    preselected = set()
    for definition in algorithm.parameterDefinitions():
        name = definition.name()
        shown = definition.guiDefaultValueOverride()
        if name not in controls.UNTOUCHED and isinstance(shown, str) and parameters.get(name) == shown:
            preselected.add(name)
    scenario = _scenario_among(parameters)
    if scenario is None:
        is_saved = p.is_empty(parameters.get("SCENARIO")) and not p.is_empty(parameters.get("NETWORK"))
        return parameters | dict.fromkeys(preselected & set(roads.PARAMETERS) if is_saved else ())
    starting = {
        name: value
        for name, value in declared.starting_values(algorithm, scenario.settings).items()
        if parameters.get(name) == algorithm.parameterDefinition(name).defaultValueForGui()
    }
    return parameters | dict.fromkeys(preselected & algorithm.answered_by(scenario)) | starting


def tell_what_is_unused(
    algorithm: QgsProcessingAlgorithm,
    given: Mapping[str, object],
    used: Mapping[str, object],
    feedback: QgsProcessingFeedback,
) -> None:
    """Say in the log that a scenario overrides the initial values, which a dialog or a model passes on unasked."""
    unused = [each for each in algorithm.parameterDefinitions() if each.name() in given.keys() - used.keys()]
    if unused:
        feedback.pushInfo("The scenario overrides every layer and option that still has its initial value.")
    for definition in unused:
        if given[definition.name()] != definition.defaultValueForGui():
            feedback.pushWarning(
                f"This choice of '{p.label(definition)}' is the default of scripts and models, so it does not "
                "override the scenario. Set it in the scenario itself."
            )


def _scenario_among(parameters: Mapping[str, object]) -> Scenario | None:
    if not p.is_empty(parameters.get("SCENARIO")):
        with suppress(QuickPathError, QgsProcessingException):  # the run says what is wrong with the scenario
            return scenarios.named(str(parameters["SCENARIO"]), QgsProject.instance())
    return None


def _going_with(lines: QgsVectorLayer) -> dict[str, Any]:
    try:
        return dict(json.loads(lines.customProperty(PRESELECTED) or "{}"))
    except (TypeError, ValueError):  # a damaged project must not keep every algorithm from running
        return {}


def _layers(geometry: QgsWkbTypes.GeometryType) -> list[QgsVectorLayer]:
    """The project's own layers of one kind, the smallest first."""
    layers = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsVectorLayer)
        and layer.geometryType() == geometry
        and layer.isValid()
        and layer.storageType() in _QUICK_TO_COUNT
        and not layer.customProperty(IS_RESULT)
    ]
    return sorted(layers, key=lambda layer: layer.featureCount())
