"""Coverage, allocation and siting, on this QGIS's own SciPy and GDAL."""

from itertools import combinations
from pathlib import Path

import numpy as np
import processing
import pytest
from qgis.core import QgsProcessingException, QgsProject
from scipy.sparse import csr_array
from support import TEMPORARY, Log, X, Y, column, memory, one_road, run

# Far enough from the road that everyone walks: 100 m take 1.2 minutes.
ROW = 1500


def along(rows, fields, name="layer"):
    return memory("Point", [(f"Point({x} {ROW})", *values) for x, *values in rows], fields, name)


def villages():
    rows = [(0, "a", 3), (100, "b", 4), (200, "c", 4), (300, "d", 2)]
    return {"END_POINTS": along(rows, "code:string people:integer"), "POPULATION_FIELD": "people"}


def clinics():
    return along([(50, "West <b>", 5), (150, "Middle", 0), (250, "East", 6)], "name:string load:integer", "clinics")


def zones():
    square = f"Polygon((-50 {ROW - 90}, 150 {ROW - 90}, 150 {ROW + 90}, -50 {ROW + 90}, -50 {ROW - 90}))"
    return {"ZONES": memory("Polygon", [(square, "Hills")], "district:string"), "ZONE_ID_FIELD": "district"}


def load(name, **parameters):
    """The legend of each layer that a run adds to the project, by its title."""
    processing.runAndLoadResults(f"quickpath:{name}", {"INPUT": one_road(), **parameters}, feedback=Log())
    layers = [layer for layer in QgsProject.instance().mapLayers().values() if layer.isSpatial()]
    return {
        each.name().split(":")[0]: [item.label() for item in each.renderer().legendSymbolItems()] for each in layers
    }


def test_coverage_of_a_raster(tmp_path, log, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "terrain")
    from raster_files import write_raster  # only now, as the plugin must be the first to import pyproj

    cells = np.array([[3, 4, -99999, 2]], dtype=np.float32)
    raster = write_raster(tmp_path / "people.tif", cells, X - 50, Y + ROW + 50, 100, nodata=-99999)
    inputs = {"START_POINTS": along([(0, "Town")], "name:string"), "POPULATION_RASTER": raster, "MINUTES": "1, 2"}
    outputs = {"OUTPUT_ZONES": TEMPORARY, "OUTPUT_SQUARES": TEMPORARY, "OUTPUT_REPORT": str(tmp_path / "r.html")}
    result = run("coverage", log, INPUT=one_road(), **inputs, **zones(), **outputs, REPORT_TITLE="Our <valley>")
    assert (result["POPULATION"], result["COVERED"]) == (9, 7) and "7 (100.0%) are within 2 minutes" in log
    table = result["OUTPUT"]
    assert (column(table, "zone_id"), column(table, "covered")) == (["Hills", "Hills", None, None], [3, 7, 0, 0])
    assert column(result["OUTPUT_ZONES"], "share_2") == [1] and sum(column(result["OUTPUT_SQUARES"], "population")) == 9
    page = Path(result["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    assert "Our &lt;valley&gt;" in page and "Hills" in page

    result = run("coverage", INPUT=one_road(), **inputs, **outputs, BY_SOURCE=True, START_ID_FIELD="name")
    assert column(result["OUTPUT"], "source_id") == ["Town", "Town"] and not result.get("OUTPUT_ZONES")
    legends = load("coverage", OUTPUT=TEMPORARY, **inputs, **zones(), **outputs)
    assert legends["Coverage by zone"][0] == "95% – 100% within 2 min"
    assert legends["People by travel time"] == ["0 – 1 min", "1 – 2 min", "over 2 min"]


def test_allocation(tmp_path, log):
    inputs = {"START_POINTS": clinics(), "CAPACITY_FIELD": "load", **villages(), "MAX_MINUTES": 1}
    outputs = {"OUTPUT_FLOWS": TEMPORARY, "OUTPUT_UNSERVED": TEMPORARY, "OUTPUT_REPORT": TEMPORARY}
    result = run("allocate", log, INPUT=one_road(), **inputs, **outputs, START_ID_FIELD="name", END_ID_FIELD="code")
    assert (result["POPULATION"], result["SERVED"]) == (13, 11) and "2 find every facility in reach full" in log
    loads = result["OUTPUT"]
    flows = result["OUTPUT_FLOWS"]
    assert column(loads, "load") == column(loads, "input_load") == [5, 0, 6] and column(loads, "used") == [1, None, 1]
    assert column(flows, "facility_id") == ["West <b>", "West <b>", "East", "East"]
    assert column(flows, "demand_id") == list("abcd") and sum(column(result["OUTPUT_UNSERVED"], "people")) == 2
    assert "West &lt;b&gt;" in Path(result["OUTPUT_REPORT"]).read_text(encoding="utf-8")
    legends = load("allocate", OUTPUT=TEMPORARY, **inputs, **outputs)
    assert legends["Facility loads"][0] == "full" and len(legends["Unserved people"]) == 2 and legends["Flows"]


def test_siting(tmp_path, log):
    inputs = {**villages(), "CANDIDATE_POINTS": clinics(), "COUNT": 2, "MAX_MINUTES": 1}
    result = run("site", log, INPUT=one_road(), **inputs, **zones(), OUTPUT_REPORT=str(tmp_path / "r.html"))
    assert (result["BEFORE"], result["AFTER"], result["GAP"]) == (0, 13, 0) and "no other choice is better" in log
    assert (column(result["OUTPUT"], "name"), column(result["OUTPUT"], "gain")) == (["West <b>", "East"], [7, 6])
    existing = along([(0, "old")], "name:string")
    result = run("site", INPUT=one_road(), **villages(), EXISTING_POINTS=existing, COUNT=1, OBJECTIVE=1)
    assert (result["BEFORE"], result["AFTER"]) == pytest.approx((18 * 1.2, 6 * 1.2))
    assert column(result["OUTPUT"], "candidate_id") == [3]
    load("site", OUTPUT=TEMPORARY, **inputs)
    assert next(iter(QgsProject.instance().mapLayers().values())).labeling().settings().fieldName == '"rank"'


def test_the_integer_program_on_this_scipy():
    from quickpath.quickpath_core.planning.optimise.bounds import Program

    benefit = np.maximum(np.random.default_rng(0).normal(size=(60, 10)), 0)
    sites, is_best = Program.of(csr_array(benefit)).solve(3, 60)
    best = max(benefit[:, choice].max(axis=1).sum() for choice in combinations(range(10), 3))
    assert is_best and benefit[:, sites].max(axis=1).sum() == pytest.approx(best)


def test_cancelling_the_search_leaves_the_old_report(tmp_path):
    class Impatient(Log):
        def setProgressText(self, text):
            if "Choosing the sites" in text:
                self.cancel()

    (tmp_path / "r.html").write_text("old")
    xy = np.random.default_rng(0).uniform(0, 2000, (1500, 2))
    homes = memory("Point", [(f"Point({x} {ROW + y})",) for x, y in xy])
    options = {"COUNT": 30, "MAX_MINUTES": 2.5, "TIME_LIMIT_S": 3600, "OUTPUT_REPORT": str(tmp_path / "r.html")}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("site", Impatient(), INPUT=one_road(), END_POINTS=homes, **options)
    assert (tmp_path / "r.html").read_text() == "old"


def test_errors_name_the_rows_and_the_controls():
    gaps = {"END_POINTS": along([(0, 1), (9, None)], "people:integer"), "POPULATION_FIELD": "people"}
    for name, parameters, message in [
        ("site", {**gaps, "MAX_MINUTES": 5}, r"missing in 1 row: 2"),
        ("site", villages(), r"needs 'Time \(minutes\)'"),
        ("site", {"MAX_MINUTES": 5}, "Give 'Population raster' or 'Population points'"),
        ("allocate", {"START_POINTS": clinics(), **villages()}, "Give 'Capacity field' or"),
        (
            "allocate",
            {"START_POINTS": clinics(), **villages(), "CAPACITY_FIELD": "name"},
            r"3 rows: West <b>, Middle, East",
        ),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            run(name, INPUT=one_road(), **parameters)
