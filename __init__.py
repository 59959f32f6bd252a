"""QuickPath, the QGIS plugin. Nothing from QGIS is imported until QGIS asks for the plugin."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .plugin import QuickPathPlugin


def classFactory(iface: QgisInterface | None) -> QuickPathPlugin:
    """The entry point that QGIS calls. `iface` is None in qgis_process."""
    from .plugin import QuickPathPlugin

    return QuickPathPlugin()
