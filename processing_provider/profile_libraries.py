"""The libraries that the user has installed into the QGIS profile, from the plugin's menu."""

from __future__ import annotations

import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from qgis.core import QgsApplication

HOME = "quickpath-libraries"
UNFINISHED = "unfinished"  # the folder of an installation that has not passed its trial yet


def folder() -> Path:
    """Return the folder for this Python and this NumPy. A newer QGIS thus never loads an older one's libraries."""
    python = f"{sys.implementation.cache_tag}-{sysconfig.get_platform()}"
    return Path(QgsApplication.qgisSettingsDirPath(), HOME, f"{python}-numpy-{_own_numpy()}")


def installations() -> list[Path]:
    """List the finished installations, oldest first. Each has its own folder, since Windows locks a loaded library."""
    return sorted((each for each in folder().glob("*") if each.name.isdigit()), key=lambda each: int(each.name))


def next_installation() -> Path:
    """Return the folder that the next finished installation gets."""
    return folder() / str(max((int(each.name) for each in installations()), default=0) + 1)


def activate() -> None:
    """Put the installations before QGIS's own libraries on Python's path, to override those that are too old."""
    for each in installations():
        if not is_active(each):
            sys.path.insert(0, str(each))


def is_active(installation: Path) -> bool:
    """Tell whether Python looks in an installation. One that is newer than this start of QGIS waits for the next."""
    return str(installation) in sys.path


def _own_numpy() -> str:
    """Return the version of the NumPy that QGIS brings, without importing it."""
    outside = [entry for entry in sys.path if HOME not in entry]
    return next((each.version for each in metadata.distributions(name="numpy", path=outside)), "none")
