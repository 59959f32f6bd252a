"""Runs the checks in inside/ in each real QGIS, on the plugin as its zip installs it."""

import json
import subprocess
import zipfile
from contextlib import ExitStack
from xml.etree import ElementTree

import desktop
import geopandas as gpd
import pytest
from shapely import LineString

VERSIONS = desktop.VERSIONS
CHECKS = sorted(path.stem for path in desktop.INSIDE.glob("check_*.py"))


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    """Every version, running side by side. Each has its own screen, or one would take the other's keyboard."""
    homes = {version: tmp_path_factory.mktemp(f"qgis-{version}") for version in VERSIONS}
    for version in VERSIONS:
        desktop.install(version)
    with ExitStack() as screens:
        script = desktop.INSIDE / "run_checks.py"
        running = {
            version: desktop.start(
                version, screens.enter_context(desktop.screen()), home, script, QUICKPATH_VERSION=version
            )
            for version, home in homes.items()
        }
        try:
            for process in running.values():
                process.wait(timeout=1200)
        finally:
            for process in running.values():
                process.kill()
    return {version: (running[version].returncode, homes[version]) for version in VERSIONS}


@pytest.mark.parametrize("version", VERSIONS)
def test_qgis_neither_crashes_nor_hangs(sessions, version):
    status, home = sessions[version]
    assert status == 0, (home / "log.txt").read_text()[-8000:]


@pytest.mark.parametrize("module", CHECKS)
@pytest.mark.parametrize("version", VERSIONS)
def test_inside(sessions, version, module):
    cases = ElementTree.parse(sessions[version][1] / "checks.xml").iter("testcase")
    cases = [case for case in cases if module in f"{case.get('classname')} {case.get('name')}"]
    faults = [f"{case.get('name')}\n{fault.text}" for case in cases for fault in case]  # a skip counts too
    assert cases
    if faults:
        pytest.fail("\n\n".join(faults), pytrace=False)


@pytest.mark.parametrize("version", set(VERSIONS) & {"3.44"})
def test_qgis_process(tmp_path, version):
    desktop.install(version)
    zipfile.ZipFile(desktop.build_zip(tmp_path)).extractall(tmp_path / "profiles/default/python/plugins")
    road = LineString([(500_000, 5_000_000), (501_000, 5_000_000)])
    gpd.GeoDataFrame(geometry=[road], crs=32632).to_file(tmp_path / "roads.gpkg")

    def qgis_process(*arguments):
        command = desktop.command(version, "qgis_process", *arguments)
        env = desktop.environment(version, tmp_path, QGIS_CUSTOM_CONFIG_PATH=tmp_path)
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    qgis_process("plugins", "enable", "quickpath")
    listed = json.loads(qgis_process("list", "--json"))["providers"]["quickpath"]["algorithms"]
    assert "quickpath:path" in listed and "quickpath:live" not in listed  # which needs a map to click on
    inputs = ["INPUT=roads.gpkg", "START_POINT=500100,5000100", "END_POINT=500900,5000100", "OUTPUT=path.geojson"]
    results = json.loads(qgis_process("run", "quickpath:path", "--json", "--", *inputs))["results"]
    expected = (80 + 200 * 0.99**0.5) * 60 / 5000
    assert results["TRAVEL_MINUTES"] == pytest.approx(expected, rel=1e-9)
    assert gpd.read_file(tmp_path / "path.geojson")["minutes"].tolist() == pytest.approx([expected], rel=1e-9)

    # A project from QGIS 4, of which QGIS 3 can read only our own element.
    dry = {"name": "Dry", "settings": {"roads": "roads.gpkg"}}
    scenarios = json.dumps({"quickpath": "scenarios", "format": 1, "written_by": "0.1.0", "scenarios": [dry]})
    project = f'<qgis version="4.2.0"><quickpath><scenarios>{scenarios}</scenarios></quickpath></qgis>'
    (tmp_path / "study.qgs").write_text(project)
    options = ["--json", f"--PROJECT_PATH={tmp_path / 'study.qgs'}", "--", "SCENARIO=Dry", *inputs[1:]]
    results = json.loads(qgis_process("run", "quickpath:path", *options))["results"]
    assert results["TRAVEL_MINUTES"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("version", VERSIONS)
def test_the_geotiff_writer_on_gdals_bindings(tmp_path, version):
    """QGIS has no rasterio, and only QGIS has these bindings."""
    desktop.install(version)
    options = ["-p", "no:cacheprovider", f"--basetemp={tmp_path}/inner", "tests/outputs/test_geotiff.py"]
    command = desktop.command(version, "python3", "-m", "pytest", *options)
    env = desktop.environment(version, tmp_path)
    done = subprocess.run(command, cwd=desktop.CHECKOUT, env=env, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
