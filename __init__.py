"""QuickPath, the QGIS plugin. Nothing from QGIS is imported until QGIS asks for the plugin."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .plugin import QuickPathPlugin
    from .processing_provider.old_python import OldPythonPlugin

OLDEST_PYTHON = (3, 10)


def classFactory(iface: QgisInterface | None) -> QuickPathPlugin | OldPythonPlugin:
    """The entry point that QGIS calls. `iface` is None in qgis_process."""
    if sys.version_info < OLDEST_PYTHON:
        from .processing_provider.old_python import OldPythonPlugin

        return OldPythonPlugin(iface)
    from .plugin import QuickPathPlugin

    return QuickPathPlugin()
