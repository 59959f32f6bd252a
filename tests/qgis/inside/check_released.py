"""What models and scripts of an earlier release rely on is still there. See tests/released/promises.py."""

import runpy
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingParameterDefinition, QgsVectorLayer
from support import TEMPORARY, TRIP, algorithm, memory, one_road, run

broken = runpy.run_path(str(Path(__file__).parents[2] / "released/promises.py"))["broken"]


def parameter_facts():
    for tool in QgsApplication.processingRegistry().providerById("quickpath").algorithms():
        needed = []
        for each in tool.parameterDefinitions():
            name = f"{tool.id()} {each.name()}"
            yield f"{name} is a {each.type()}, by default {each.defaultValue()!r}"
            if each.type() == "enum":
                yield from (f"{name} choice {number} is {label}" for number, label in enumerate(each.options()))
            if not each.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional and each.defaultValue() is None:
                needed.append(each.name())
        yield f"{tool.id()} needs ({', '.join(sorted(needed))})"
        yield from (f"{tool.id()} gives {each.name()}, an {each.type()}" for each in tool.outputDefinitions())


def field_facts():
    places = memory("Point", [("Point(100 100)",), ("Point(900 100)",)])
    layers = {"INPUT": one_road(), "START_POINTS": places, "END_POINTS": places, "TOLERANCE_M": 20}
    runs = dict.fromkeys(["paths", "matrix", "nearest", "catchments", "pathmap", "graph"], layers)
    runs["path"] = {"INPUT": one_road(), **TRIP}
    runs["isochrones"] = {**layers, "RINGS": True, "BY_SOURCE": True}
    runs["queryindex"] = {"INDEX": run("index", INPUT=one_road())["OUTPUT"], **TRIP}
    for name, parameters in runs.items():
        tool = algorithm(name)
        outputs = {each.name(): TEMPORARY for each in tool.destinationParameterDefinitions()}
        for output, layer in run(name, **parameters, **outputs).items():
            if isinstance(layer, QgsVectorLayer):
                yield from (f"quickpath:{name} {output} has the field {field}" for field in layer.fields().names())


def test_released_ids_parameters_and_fields():
    assert broken("qgis.txt", [*parameter_facts(), *field_facts()]) == []
