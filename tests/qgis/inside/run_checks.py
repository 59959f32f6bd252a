"""Runs the checks of this folder, inside QGIS. QUICKPATH_CHECKS narrows them, as pytest's -k does."""

import os
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent

AT_START = [name for name in ("geopandas", "quickpath.quickpath_core.model") if name in sys.modules]
os.environ["QUICKPATH_LOADED_AT_START"] = " ".join(AT_START)
options = ["-p", "qgis_fixtures", "-p", "no:cacheprovider", "-c", os.devnull, "-o", "python_files=check_*.py"]
folders = [f"--rootdir={HERE}", f"--confcutdir={HERE}", "--basetemp=checks", "--junitxml=checks.xml"]
pytest.main(
    [
        *options,
        *folders,
        "--tb=short",
        "-r",
        "N",
        "--disable-warnings",
        "--durations=5",
        "-k",
        os.environ.get("QUICKPATH_CHECKS", ""),
        str(HERE),
    ]
)
