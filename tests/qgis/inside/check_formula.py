"""The expression in docs/maps.md gives the exact time from a cell's attributes."""

import re
from pathlib import Path

import processing
import pytest
from support import TEMPORARY, at, column, memory, minutes, one_road, run


def test_the_documented_expression():
    page = (Path(__file__).parents[3] / "docs" / "maps.md").read_text(encoding="utf-8")
    formula = re.search(r"```qgis\n(.*?)```", page, re.DOTALL)[1]
    places = [(600, 60), (600, -60), (90, 80), (1050, 20)]
    points = memory("Point", [(f"Point({x} {y})",) for x, y in places])
    cells = run("pathmap", INPUT=one_road(), SPEED_FIELD="kmh", START_POINT=at(100, 50))["OUTPUT"]
    for name, options in (
        ("reprojectlayer", {"TARGET_CRS": "EPSG:4326"}),
        ("joinattributesbylocation", {"JOIN": cells, "PREDICATE": [0], "METHOD": 1}),
        ("fieldcalculator", {"FIELD_NAME": "minutes", "FIELD_TYPE": 0, "FORMULA": formula}),
    ):
        points = processing.run(f"native:{name}", {"INPUT": points, "OUTPUT": TEMPORARY, **options})["OUTPUT"]
    assert column(points, "kind") == ["road", "road", "source", "vertex"]
    exact = [minutes(one_road(), START_POINT=at(100, 50), END_POINT=at(*place)) for place in places]
    assert column(points, "minutes") == pytest.approx(exact, rel=1e-8)
