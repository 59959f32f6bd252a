"""Loads the core on first use, or says how to install what it lacks."""

from __future__ import annotations

import importlib
import os
import re
import sys
import warnings
from functools import cache
from pathlib import Path
from types import ModuleType

from qgis.core import QgsProcessingException

REQUIREMENTS = Path(__file__).resolve().parents[1] / "requirements.txt"

INSTALL = "Install libraries"  # the menu's item
NUMBA = "numba>=0.61"
NUMBA_GAIN = "about twice as quick"  # on terrain
# C extensions that the core imports late. Their first import belongs on the main thread, with the others.
_LATE_IMPORTS = ("scipy.sparse.csgraph", "scipy.spatial", "osgeo.gdal")
# Their wheels bring GEOS, PROJ and GDAL along. In requirements.txt they precede geopandas, which imports them.
_WITH_OWN_COPIES = ("shapely", "pyproj", "pyogrio")


@cache
def load_core() -> ModuleType:
    """The package `quickpath_core` that ships inside the plugin."""
    if found := faults():
        raise QgsProcessingException(
            f"{lacking(found)}\nChoose Plugins > QuickPath > {INSTALL}, or install them by hand. "
            f"{install_advice(list(found), platform())}\nThen restart QGIS."
        )
    for name in _LATE_IMPORTS:
        importlib.import_module(name)
    has_numba()
    importlib.import_module("..quickpath_core.network", __package__)
    from .. import quickpath_core
    from ..quickpath_core import QuickPathWarning

    warnings.simplefilter("ignore", QuickPathWarning)  # the algorithm's log shows them, with the rest of the report
    return quickpath_core


def faults() -> dict[str, str]:
    """Return each requirement that this QGIS does not meet, with what is wrong."""
    importlib.invalidate_caches()  # the user may have installed a library since the last try
    return {line: fault for line in REQUIREMENTS.read_text().split() if (fault := _fault(line))}


def lacking(found: dict[str, str]) -> str:
    """Put the result of `faults` into a sentence."""
    return f"QuickPath needs Python libraries that this QGIS lacks: {'; '.join(found.values())}."


def has_numba() -> bool:
    """Import numba, and tell whether it can be used. The core does without numba, and says why."""
    return _fault(NUMBA) is None


def has_numpy() -> bool:
    """Tell whether QGIS has loaded a NumPy, which must then stay."""
    return sys.modules.get("numpy") is not None


def name_of(requirement: str) -> str:
    """Return the library that a requirement such as 'scipy>=1.10' asks for."""
    return requirement.partition(">=")[0]


def install_advice(requirements: list[str], system: str) -> str:
    """Say which command installs the libraries, and where to type it."""
    wanted = " ".join(f'"{requirement}"' for requirement in sparing_numpy(requirements))
    if system == "win32":
        return f"Open the OSGeo4W Shell from the Start menu and run:\npython -m pip install {wanted}"
    if system == "darwin":
        return f'Run in Terminal:\n"{_mac_python()}" -m pip install --user {wanted}'
    if system == "flatpak":
        return f"Run in a terminal:\nflatpak run --command=pip3 org.qgis.qgis install --user {wanted}"
    if system == "conda":
        return f"Run in the environment that holds QGIS:\nconda install -c conda-forge {wanted}"
    # The variable lets pip install for one user on a distribution that manages its Python; an older pip ignores it.
    return (
        f"Run in a terminal:\nPIP_BREAK_SYSTEM_PACKAGES=1 {sys.base_prefix}/bin/python3 -m pip install --user {wanted}"
    )


def sparing_numpy(requirements: list[str]) -> list[str]:
    """The requirements, such that pip leaves NumPy as it is, or at least in the series that QGIS was built for."""
    from osgeo import gdal

    numpy = sys.modules.get("numpy")
    if numpy and not any(line.startswith("numpy") for line in requirements):
        return [*requirements, f"numpy=={numpy.__version__}"]
    # GDAL's bindings before 3.9 can only have been built for NumPy 1, and fail beside NumPy 2.
    needs_1 = _release(numpy.__version__) < [2] if numpy else _release(gdal.__version__) < [3, 9]
    return [f"{line},<2" if needs_1 and line.startswith("numpy") else line for line in requirements]


def _fault(requirement: str) -> str | None:
    name, least = requirement.split(">=")
    try:
        found = _import(name).__version__
    except Exception as error:  # a library built for another NumPy fails in many ways
        absent = isinstance(error, ModuleNotFoundError) and error.name == name
        return f"{name} is missing" if absent else f"{name} does not load ({error})"
    return f"{name} {found} is older than {least}" if _release(found) < _release(least) else None


def _import(name: str) -> ModuleType:
    if name not in _WITH_OWN_COPIES or not hasattr(os, "RTLD_DEEPBIND"):
        return importlib.import_module(name)
    # On Linux a wheel's calls would land partly in QGIS's copy of its C library, and corrupt the memory of both.
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        return importlib.import_module(name)
    finally:
        sys.setdlopenflags(flags)


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:2]]


def platform() -> str:
    """Name the system, or the kind of package that QGIS came in."""
    if os.environ.get("FLATPAK_ID"):
        return "flatpak"
    return "conda" if Path(sys.prefix, "conda-meta").is_dir() else sys.platform


def python() -> Path:
    """Return the program that runs QGIS's Python by itself. `sys.executable` may be QGIS."""
    if sys.platform == "win32":
        return Path(sys.base_prefix, "python.exe")
    return _mac_python() if sys.platform == "darwin" else Path(sys.base_prefix, "bin", "python3")


def _mac_python() -> Path:
    """The application bundle's own Python, which has moved between releases."""
    folder = Path(sys.executable).parent
    places = [folder / "python", folder / "bin" / "python3", folder / "python3"]
    return next((place for place in places if place.exists()), Path(sys.prefix, "bin", "python3"))
