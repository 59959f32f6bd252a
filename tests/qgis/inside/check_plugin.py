"""The plugin as installed: its algorithms, its help, and what it says where a library is missing."""

import importlib.util
import os
import re
import sys
from pathlib import Path

import pytest
import qgis.utils
from qgis.core import Qgis, QgsApplication, QgsProcessingException, QgsProcessingParameterDefinition
from qgis.PyQt.QtCore import QUrl
from quickpath.processing_provider import libraries
from quickpath.quickpath_core.questions.catalogue import QUESTIONS
from support import algorithm, beside_the_road, minutes, one_road

NAMES = ["path", "paths", "nearest", "matrix", "raster", "isochrones", "catchments", "pathmap"]
NAMES += ["graph", "prepare", "index", "queryindex", *(question.algorithm for question in QUESTIONS.values())]


def provider():
    return QgsApplication.processingRegistry().providerById("quickpath")


def test_this_is_the_stack_that_is_meant():
    import pyproj

    assert "/profiles/default/python/plugins/quickpath/" in libraries.__file__
    if os.environ["QUICKPATH_VERSION"] == "3.44":
        assert Qgis.QGIS_VERSION.startswith("3.44.")
    elif os.environ.get("CI"):
        assert Qgis.QGIS_VERSION.startswith("3.22.")
    assert not importlib.util.find_spec("rtree")  # as in QGIS's own installers
    assert pyproj.__version__ == "3.7.2" or sys.version_info < (3, 11)
    assert pyproj.proj_version_str == pyproj.__proj_compiled_version__  # the wheel runs on its own PROJ, not QGIS's


def test_the_algorithms_are_listed_without_loading_the_core():
    assert sorted(each.name() for each in provider().algorithms() if each.name() != "live") == sorted(NAMES)
    assert os.environ["QUICKPATH_LOADED_AT_START"] == ""
    assert not provider().icon().pixmap(16).isNull()


@pytest.mark.parametrize("name", NAMES)
def test_help_and_few_common_parameters(name):
    tool = algorithm(name)
    assert tool.shortDescription() in tool.shortHelpString() and len(tool.shortHelpString()) > 150
    forward = Path(QUrl(tool.helpUrl()).toLocalFile())
    page, _, anchor = re.search(r'href="(.*?)"', forward.read_text(encoding="utf-8"))[1].partition("#")
    assert (f'id="{anchor}"' if anchor else "<h1") in (forward.parent / page).read_text(encoding="utf-8")
    assert [each.name() for each in tool.parameterDefinitions() if not each.help()] == []
    assert len(tool.parameterDefinitions()) >= len(tool.parameters())  # QGIS drops a repeated name
    advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    shown = {
        each.name() for each in tool.parameterDefinitions() if not (each.flags() & advanced or each.isDestination())
    }
    # In planning the people come as a raster or as points. Siting also asks how many sites, and how large.
    most = 17 if tool.groupId() != "planning" else 23 if name == "site" else 20
    assert (
        len(shown - {"SCENARIO", "LEVEL2_SCENARIO", "LANGUAGE"}) <= most
    )  # check_scenarios counts what is left beside a scenario


def test_the_manual_names_every_algorithm_and_parameter():
    pages = [Path(__file__).parents[3] / "docs" / page for page in ("qgis.md", "options.md", "questions.md")]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    names = {each.name() for tool in provider().algorithms() for each in tool.parameterDefinitions()}
    assert [name for name in [*NAMES, *names] if f"`{name}`" not in manual] == []


def test_parameters_match_the_native_tool():
    native = QgsApplication.processingRegistry().algorithmById("native:shortestpathpointtopoint")
    ours = algorithm("path")
    for theirs in native.parameterDefinitions():
        if theirs.name() not in ("STRATEGY", "TOLERANCE", "POINT_TOLERANCE"):
            own = ours.parameterDefinition(theirs.name())
            assert (own.type(), own.defaultValue()) == (theirs.type(), theirs.defaultValue()), theirs.name()


@pytest.mark.parametrize("fault", ["missing", "old"])
def test_a_missing_or_old_library_gives_the_command(monkeypatch, fault):
    import shapely

    libraries.load_core.cache_clear()
    if fault == "missing":
        monkeypatch.setitem(sys.modules, "shapely", None)
    else:
        monkeypatch.setattr(shapely, "__version__", "1.8.5")
    command = r'(pip install --user|conda install -c conda-forge) "shapely>=2.0" "numpy=='
    with pytest.raises(QgsProcessingException, match=rf"(?s)shapely (is missing|1.8.5 is older).*{command}"):
        minutes(one_road())
    monkeypatch.undo()
    assert minutes(one_road()) == pytest.approx(beside_the_road())


@pytest.mark.parametrize(
    ("platform", "words"),
    [("win32", "OSGeo4W Shell"), ("darwin", "Terminal"), ("flatpak", "flatpak run"), ("conda", "conda install")],
)
def test_each_platform_has_its_command(platform, words):
    advice = libraries.install_advice(["geopandas>=1.0"], platform)
    assert words in advice and '"geopandas>=1.0"' in advice


def test_switching_the_plugin_off_and_on():
    plugin = qgis.utils.plugins["quickpath"]
    minutes(one_road())
    plugin.unload()
    assert provider() is None
    plugin.initGui()
    assert minutes(one_road()) == pytest.approx(beside_the_road())


@pytest.mark.parametrize("module", ["panel", "menu", "live_tool"])
def test_a_failure_in_the_window_is_told_and_spares_the_algorithms(monkeypatch, module):
    plugin = qgis.utils.plugins["quickpath"]
    for name in ("quickpath.gui.menu", "quickpath.gui.live_algorithm"):
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, f"quickpath.gui.{module}", None)
    try:
        plugin.initGui()
        told = qgis.utils.iface.messageBar().currentItem().text()
        assert "could not start" in told and module in told and plugin.menu is None
        assert minutes(one_road()) == pytest.approx(beside_the_road())
    finally:
        monkeypatch.undo()
        qgis.utils.iface.messageBar().clearWidgets()
        plugin.initGui()
