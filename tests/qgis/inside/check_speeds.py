"""Traffic, speed factors, closed roads, and recorded journeys."""

import pytest
from qgis.core import QgsProcessingException
from support import TEMPORARY, TRIP, X, Y, algorithm, at, beside_the_road, column, memory, minutes, one_road, run

TYPICAL = 1
EMPTY = 2
ALONG = {"START_POINT": at(0, 0), "END_POINT": at(1000, 0)}


def tagged():
    return memory("LineString", [("LineString(0 0, 1000 0)", "primary", 0.25)], "highway:string wet:double")


def along(log=None, **options):
    return run("path", log, INPUT=tagged(), OSM_PRESET=True, **ALONG, **options)["TRAVEL_MINUTES"]


def test_a_new_dialog_has_typical_traffic_and_a_script_gets_a_warning(log):
    assert algorithm("path").parameterDefinition("TRAFFIC").defaultValueForGui() == TYPICAL
    assert along(log) == along(TRAFFIC=EMPTY) < along(TRAFFIC=TYPICAL) != along(TRAFFIC=TYPICAL, COUNTRY="pt")
    assert "WARNING These times are for empty roads" in log and "'Traffic' = 'Typical traffic'" in log


def test_speed_factors_and_closed_roads():
    for options in ({"SPEED_FACTOR": 0.25}, {"SPEED_FACTOR_FIELD": "wet"}, {"CLASS_FACTORS": "track=0; primary=0,25"}):
        assert along(**{"SPEED_FACTOR": 1, **options}) == pytest.approx(4 * along())
    assert along(CLOSED_ROADS="1") == pytest.approx(12)
    with pytest.raises(QgsProcessingException, match="takes pairs of a name and a number"):
        along(CLASS_FACTORS="primary")


def test_a_saved_network_passes_over_the_dialogs_traffic(tmp_path, log):
    file = run("prepare", INPUT=one_road(), SPEED_FIELD="kmh", OUTPUT=str(tmp_path / "net.qpn"))["OUTPUT"]
    assert run("path", log, NETWORK=file, TRAFFIC=TYPICAL, **TRIP)["TRAVEL_MINUTES"] == pytest.approx(beside_the_road())
    assert "'Traffic' has no effect" in log


def test_validate_calibrate_and_use(tmp_path):
    """All the journeys take twice as long as the road's speed says."""
    rows = [(f"LineString({x} 0, 1000 0)", 2 * (1000 - x) * 0.06 / 50) for x in range(0, 600, 20)]
    table = tmp_path / "runs.csv"
    lines = [f"{X + x},{Y},{X + 1000},{Y},{took}" for x, (_, took) in zip(range(0, 600, 20), rows, strict=True)]
    table.write_text("\n".join(["start_x,start_y,end_x,end_y,minutes", *lines]))
    roads = {"INPUT": one_road(), "SPEED_FIELD": "kmh"}
    outputs = {"OUTPUT_ROUTES": TEMPORARY, "OUTPUT_SQUARES": TEMPORARY, "OUTPUT_REPORT": str(tmp_path / "check.html")}
    for journeys in ({"JOURNEYS": memory("LineString", rows, "minutes:double")}, {"JOURNEYS_FILE": str(table)}):
        result = run("validate", **roads, **journeys, **outputs)
        assert (result["RATIO"], result["ERROR"], result["COUNT"]) == pytest.approx((2, 0.5, 30))
        assert column(result["OUTPUT_ROUTES"], "ratio") == pytest.approx([2] * 30)
    fit = run("calibrate", **roads, **journeys, **outputs, OUTPUT=str(tmp_path / "fit.json"))
    assert fit["ERROR_AFTER"] < 0.01 and "Factors on the time" in (tmp_path / "check.html").read_text(encoding="utf-8")
    assert minutes(one_road(), CALIBRATION=fit["OUTPUT"], PERCENTILE=90, **ALONG) == pytest.approx(2.4, rel=0.02)
