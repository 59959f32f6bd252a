"""Day rounds and a path by way of some points."""

from pathlib import Path

import processing
import pytest
from qgis.core import QgsProcessingException, QgsProject
from support import TEMPORARY, Log, algorithm, at, column, memory, one_road, run

BY_CAR = {"SPEED_FIELD": "kmh", "OFFROAD_SPEED": 6, "TRIP": 2}


def villages():
    rows = [("Point(300 0)", "Near", 20, 2), ("Point(900 0)", "Far", 30, 1), ("Point(500 1500)", "Hill", 30, 3)]
    return memory("Point", rows, "name:string stay:integer rank:integer")


def test_rounds_give_styled_layers_a_report_and_a_gpx_file():
    tool = algorithm("rounds")
    parameters = {each.name(): TEMPORARY for each in tool.destinationParameterDefinitions()}
    parameters |= {"INPUT": one_road(60), **BY_CAR, "END_POINTS": villages(), "START_POINT": at(0, 0)}
    parameters |= {"STAY_FIELD": "stay", "MAX_MINUTES": 40, "END_ID_FIELD": "name", "LANGUAGE": 1}
    result = processing.runAndLoadResults("quickpath:rounds", parameters, feedback=Log())
    layers = {each.name().partition(":")[0]: each for each in QgsProject.instance().mapLayers().values()}
    assert (result["ROUNDS"], result["UNVISITED"]) == (2, 1)
    assert result["TOTAL_MINUTES"] == pytest.approx(20.6 + 31.8)
    visits = layers["Visits"]
    arrivals = dict(zip(column(visits, "stop_id"), column(visits, "arrive_minutes"), strict=True))
    assert arrivals == pytest.approx({"Near": 0.3, "Far": 0.9})
    assert column(layers["Stops not visited"], "cause") == ["beyond max_minutes"]
    for layer in (visits, layers["Rounds"]):
        assert [item.label() for item in layer.renderer().legendSymbolItems()] == ["Day 1", "Day 2"]
    assert "Jour 2" in Path(result["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    assert Path(result["OUTPUT_GPX"]).read_text(encoding="utf-8").count("<trk>") == 2


def test_a_depot_is_one_point():
    with pytest.raises(QgsProcessingException, match="must be one point, not 3"):
        run("rounds", INPUT=one_road(60), **BY_CAR, END_POINTS=villages(), START_POINTS=villages())


def test_a_path_takes_its_points_in_the_order_of_a_field():
    stops = villages()
    stops.setSubsetString("\"name\" != 'Hill'")
    trip = {"INPUT": one_road(60), **BY_CAR, "START_POINT": at(0, 0), "END_POINT": at(1000, 0), "VIA_POINTS": stops}
    assert run("path", **trip)["TRAVEL_MINUTES"] == pytest.approx(1)
    assert run("path", **trip, VIA_ORDER_FIELD="rank")["TRAVEL_MINUTES"] == pytest.approx(0.9 + 0.6 + 0.7)
