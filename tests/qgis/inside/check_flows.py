"""Flows, stretches and lines as sources in QGIS."""

import processing
import pytest
from qgis.core import QgsProcessing, QgsProject
from support import TEMPORARY, algorithm, column, run


def test_flows_are_drawn_wider_the_busier_they_are(town):
    people = {"START_POINTS": town.clinics, "END_POINTS": town.homes, "POPULATION_FIELD": "population"}
    result = processing.runAndLoadResults("quickpath:flows", {**town.options, **people, "OUTPUT": TEMPORARY})
    layer = QgsProject.instance().mapLayer(result["OUTPUT"])
    expected = town.network.field(town.data.clinics, "to").flows(town.data.homes, "population")
    assert column(layer, "people") == pytest.approx(expected["people"].tolist())
    widths = [rule.symbol().width() for rule in layer.renderer().rootRule().children()]
    assert len(widths) == 5 and widths == sorted(widths, reverse=True)
    assert result["REACHED"] == town.data.homes["population"].sum()


def test_a_new_dialog_closes_stretches_and_a_script_whole_features():
    critical = algorithm("criticalroads")
    parameter = critical.parameterDefinition("BY")
    assert parameter.options()[parameter.defaultValueForGui()] == "Stretches between junctions"
    assert parameter.options()[parameter.defaultValue()] == "Whole features"


def test_lines_are_sources(town):
    coverage = algorithm("coverage")
    kinds = coverage.parameterDefinition("START_POINTS").dataTypes()
    assert QgsProcessing.SourceType.TypeVectorLine in kinds
    people = {"END_POINTS": town.homes, "POPULATION_FIELD": "population"}
    result = run("coverage", **town.options, **people, START_POINTS=town.options["INPUT"], MINUTES="0.5")
    expected = town.network.field(town.data.roads).coverage(town.data.homes, 0.5, "population")
    assert result["COVERED"] == expected["covered"][0] > 0
