"""What the plugin does on machines other than this one: an old Python, an old NumPy, QGIS 4's list of formats."""

import ast
import sys
from collections import namedtuple
from pathlib import Path

import numpy
import processing
import pyplugin_installer
import pytest
import qgis.utils
import quickpath
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingException
from quickpath.processing_provider import libraries


def provider():
    return QgsApplication.processingRegistry().providerById("quickpath")


def test_on_an_old_python_the_plugin_loads_and_says_what_is_needed(monkeypatch):
    real = qgis.utils.plugins["quickpath"]
    bar = qgis.utils.iface.messageBar()
    real.unload()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", namedtuple("version_info", "major minor micro")(3, 9, 5))
        plugin = quickpath.classFactory(qgis.utils.iface)
        try:
            plugin.initGui()
            assert "needs Python 3.10 or later, and this QGIS has Python 3.9" in bar.currentItem().text()
            (notice,) = provider().algorithms()
            with pytest.raises(QgsProcessingException, match="Install a newer QGIS"):
                processing.run(notice.id(), {})
        finally:
            plugin.unload()
            bar.clearWidgets()
    assert provider() is None
    real.initGui()


@pytest.mark.parametrize(
    "file", ["__init__.py", "processing_provider/__init__.py", "processing_provider/old_python.py"]
)
def test_what_an_old_python_reads_is_in_its_grammar(file):
    assert ast.parse((Path(quickpath.__file__).parent / file).read_text(encoding="utf-8"), feature_version=(3, 7))


@pytest.mark.parametrize(
    ("installed", "gdal_version", "lacking", "asked"),
    [
        ("1.26.4", "3.10.3", "scipy>=1.10", '"scipy>=1.10" "numpy==1.26.4"'),
        ("2.2.4", "3.10.3", "scipy>=1.10", '"scipy>=1.10" "numpy==2.2.4"'),
        ("1.21.5", "3.10.3", "numpy>=1.24", '"numpy>=1.24,<2"'),
        (None, "3.8.5", "numpy>=1.24", '"numpy>=1.24,<2"'),
        (None, "3.10.3", "numpy>=1.24", '"numpy>=1.24"'),
    ],
)
def test_the_advice_brings_no_numpy_2_into_a_qgis_built_for_1(monkeypatch, installed, gdal_version, lacking, asked):
    monkeypatch.setattr(gdal, "__version__", gdal_version)
    monkeypatch.setattr(numpy, "__version__", installed)
    if installed is None:
        monkeypatch.setitem(sys.modules, "numpy", None)
    assert libraries.install_advice([lacking], "win32").endswith(f"install {asked}")


def test_qgis_3_and_4_are_offered_the_same_raster_formats():
    formats = provider().supportedOutputRasterLayerFormatAndExtensions()
    assert (
        [extension for _, extension in formats] == provider().supportedOutputRasterLayerExtensions() == ["tif", "tiff"]
    )
    assert all(gdal.GetDriverByName(driver) for driver, _ in formats)


def test_the_test_profile_has_no_plugin_repository_to_contact():
    repositories = pyplugin_installer.installer_data.repositories
    assert len(repositories.all()) == 1 and not repositories.allEnabled()
