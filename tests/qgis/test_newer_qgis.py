"""No QGIS 4 is at hand, so the zip is installed in a QGIS 3.44 that lacks what QGIS 4.2 lacks."""

import json

import desktop
import pytest


@pytest.mark.parametrize("version", set(desktop.VERSIONS) & {"3.44"})
def test_the_panel_passes_its_scenario_without_the_old_dialog_classes(tmp_path, version):
    desktop.install(version)
    with desktop.screen() as display:
        script = desktop.INSIDE / "use_panel.py"
        qgis = desktop.start(version, display, tmp_path, script, QUICKPATH_FIRST=desktop.INSIDE / "hide_old_names.py")
        try:
            assert qgis.wait(timeout=300) == 0, (tmp_path / "log.txt").read_text()
        finally:
            qgis.kill()
    found = json.loads((tmp_path / "found.json").read_text(encoding="utf-8"))
    assert not found["has the old class"] and found["map tool"] == "LiveTool"

    # The farthest person needs 1.2 minutes at the dry season's 50 km/h, and 10 minutes at the wet season's 6 km/h.
    coverage = found["coverage"]
    assert (coverage["population"], coverage["covered"]) == ([15], [14])
    assert coverage["percent"] == pytest.approx([93.3], abs=0.05)
    assert "93.3%" in coverage["log"] and "93.3" in coverage["report"]
    comparison = found["comparison"]
    assert (comparison["covered_before"], comparison["covered_after"], comparison["lost"]) == ([15], [14], [1])
    assert "Wet" in comparison["report"] and "Dry" in comparison["report"]
