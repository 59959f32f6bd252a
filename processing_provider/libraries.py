"""Loads the core on first use, or says how to install what it lacks."""

from __future__ import annotations

import importlib
import os
import re
import sys
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from qgis.core import QgsProcessingException

REQUIREMENTS = Path(__file__).resolve().parents[1] / "requirements.txt"

SPEED_UP = "Make terrain runs quicker"  # the menu's item
NUMBA_GAIN = "about twice as quick"
# C extensions that the core imports late. Their first import belongs on the main thread, with the others.
_LATE_IMPORTS = ("scipy.sparse.csgraph", "scipy.spatial", "osgeo.gdal")
# Their wheels bring GEOS, PROJ and GDAL along. In requirements.txt they precede geopandas, which imports them.
_WITH_OWN_COPIES = ("shapely", "pyproj", "pyogrio")


@cache
def load_core() -> ModuleType:
    """The package `quickpath_core` that ships inside the plugin."""
    importlib.invalidate_caches()  # the user may have installed a library since the last try
    faults = {line: fault for line in REQUIREMENTS.read_text().split() if (fault := _fault(line))}
    if faults:
        raise QgsProcessingException(
            f"QuickPath needs Python libraries that this QGIS lacks: {'; '.join(faults.values())}.\n"
            f"{install_advice(list(faults), _platform())}\nThen restart QGIS."
        )
    for name in _LATE_IMPORTS:
        importlib.import_module(name)
    with suppress(Exception):  # the core does without it, and says why
        importlib.import_module("numba")
    importlib.import_module("..quickpath_core.network", __package__)
    from .. import quickpath_core
    from ..quickpath_core import QuickPathWarning

    warnings.simplefilter("ignore", QuickPathWarning)  # the algorithm's log shows them, with the rest of the report
    return quickpath_core


def speed_advice() -> str:
    """How to get the compiled search, without a change to QGIS's own NumPy."""
    load_core()
    if "numba" in sys.modules:
        return "numba is installed, so searches with elevation or land cover are as quick as they can be."
    return (
        f"Searches with elevation or land cover are {NUMBA_GAIN} with the free library numba. The times stay the "
        f"same.\n\n{install_advice(['numba'], _platform())}\n\nThen restart QGIS. The command names your version of "
        "NumPy, so that it stays as it is."
    )


def install_advice(requirements: list[str], platform: str) -> str:
    """Say which command installs the libraries, and where to type it."""
    wanted = " ".join(f'"{requirement}"' for requirement in _sparing_numpy(requirements))
    if platform == "win32":
        return f"Open the OSGeo4W Shell from the Start menu and run:\npython -m pip install {wanted}"
    if platform == "darwin":
        python = _mac_python()
        return f'Run in Terminal:\n"{python}" -m pip install --user {wanted}'
    if platform == "flatpak":
        return f"Run in a terminal:\nflatpak run --command=pip3 org.qgis.qgis install --user {wanted}"
    if platform == "conda":
        return f"Run in the environment that holds QGIS:\nconda install -c conda-forge {wanted}"
    # The variable lets pip install for one user on a distribution that manages its Python; an older pip ignores it.
    return (
        f"Run in a terminal:\nPIP_BREAK_SYSTEM_PACKAGES=1 {sys.base_prefix}/bin/python3 -m pip install --user {wanted}"
    )


def _sparing_numpy(requirements: list[str]) -> list[str]:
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


def _platform() -> str:
    if os.environ.get("FLATPAK_ID"):
        return "flatpak"
    return "conda" if Path(sys.prefix, "conda-meta").is_dir() else sys.platform


def _mac_python() -> Path:
    """The application bundle's own Python, which has moved between releases. `sys.executable` may be QGIS."""
    folder = Path(sys.executable).parent
    places = [folder / "python", folder / "bin" / "python3", folder / "python3"]
    return next((place for place in places if place.exists()), Path(sys.prefix, "bin", "python3"))
