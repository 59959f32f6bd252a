"""quickpath:live, the dialog that prepares a network for the live map tool. It exists only where there is a window."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt.QtWidgets import QApplication, QDialog

from ..processing_provider import parameters as p
from ..processing_provider import roads, wording
from ..processing_provider.algorithms.base import ROUTES, Algorithm
from ..processing_provider.job import Job
from ..processing_provider.provider import QuickPathProvider
from .live_tool import LiveTool


class LivePath(Algorithm):
    """Makes the quickest path and its minutes follow the cursor on the map.

    Choose the roads and the trip, and run this. Then click a start on the map and move the cursor. Each further
    click keeps the path in a temporary layer. A right click, or Esc, lets you choose another start.

    The paths are for the layers as they are now. After editing one, run this again.
    """

    NAME = "live"
    TITLE = "Live quickest path"
    GROUP = ROUTES
    GUIDE = "how-to/live-path.md"
    TAGS = "interactive, map tool, cursor, route"

    _prepared: tuple[Any, Any] | None = None  # the network and its CRS

    def parameters(self) -> list[p.Parameter]:
        return []

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagHideFromModeler

    def execute(self, job: Job) -> None:
        network = roads.network(job)
        self._prepared = job.call(lambda: network.prepare().fork()), job.crs
        job.answer("Ready. Close this dialog, and click a start on the map.")

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        prepared = self._prepared
        self._prepared = None
        provider = QgsApplication.processingRegistry().providerById("quickpath")  # the plugin may be off by now
        if prepared is not None and isinstance(provider, WindowProvider) and not (feedback and feedback.isCanceled()):
            provider.tool.use(*prepared, wording.DialogWording(self))
            for dialog in _toolbox_dialogs():
                if dialog.algorithm().id() == self.id():
                    dialog.rejected.connect(provider.tool.outlast_dialog)  # as it closes
        return {}


def _toolbox_dialogs() -> list[QDialog]:
    """QGIS's own dialogs for algorithms, which put the earlier map tool back when they close.

    They are known by their members, since their class is not stable. QGIS 4.2 has none, and leaves the map tool alone.
    """
    dialogs = [window for window in QApplication.topLevelWidgets() if isinstance(window, QDialog)]
    return [dialog for dialog in dialogs if hasattr(dialog, "algorithm") and hasattr(dialog, "algorithmFinished")]


class WindowProvider(QuickPathProvider):
    """The provider with the live path as well."""

    def __init__(self, tool: LiveTool) -> None:
        super().__init__()
        self.tool = tool

    def loadAlgorithms(self) -> None:
        super().loadAlgorithms()
        self.addAlgorithm(LivePath())
