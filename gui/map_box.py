"""What the panel's boxes share: each changes the chosen scenario by clicks on the map."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QGroupBox, QLabel, QPushButton

from ..processing_provider.fingerprints import file_fingerprint
from ..processing_provider.layers import crs_text
from ..processing_provider.scenarios import kept_in
from .background import Background

if TYPE_CHECKING:
    from ..quickpath_core.scenarios.survey import RoadSurvey


def core() -> ModuleType:
    """Return the core's names for editors. The core is loaded only once there is a scenario."""
    from ..quickpath_core.scenarios import editing

    return editing


class Surveyor(Background):
    """Answers questions about a scenario's roads, which it reads again only when their settings or file change."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._survey: tuple[Any, Any] = None, None  # what the last one was made with, and itself; for the thread only

    def ask(
        self, settings: Mapping[str, Any], question: Callable[[RoadSurvey], Any], done: Callable[[Any], None]
    ) -> None:
        """Give `done` the answer. Without roads nothing is asked."""
        editing = core()
        roads = settings.get("roads")
        surveyed = {name: settings.get(name) for name in editing.SURVEYED}
        permission = kept_in(QgsProject.instance()).permission

        def answer() -> Any:
            permission.require({"roads": roads})
            key = surveyed, file_fingerprint(Path(str(roads).partition("|")[0])) or object()
            if self._survey[0] != key:
                self._survey = key, editing.RoadSurvey.of(surveyed, permission)
            return question(self._survey[1])

        if roads is not None:
            self.call(answer, done)


class MapBox(QGroupBox):
    """A box that shows a part of a scenario on the map, and hands back its settings with a change."""

    changed = pyqtSignal(object)

    def __init__(self, title: str, canvas: QgsMapCanvas) -> None:
        super().__init__(title)
        self.label = QLabel()
        self.label.setWordWrap(True)
        self._canvas = canvas
        self._settings: Mapping[str, Any] = {}
        self._tools: list[QgsMapTool] = []
        self._bands: list[QgsRubberBand] = []  # all that the box has put on the map
        canvas.destinationCrsChanged.connect(self._draw)

    def show_settings(self, settings: Mapping[str, Any]) -> None:
        """Show the chosen scenario's settings, which are empty if no scenario is chosen."""
        self._settings = settings
        self.setEnabled(bool(settings))
        if not settings:
            self._put_tools_away()
        self._draw()

    def remove(self) -> None:
        """Leave nothing on the map."""
        self._put_tools_away()
        self._canvas.destinationCrsChanged.disconnect(self._draw)
        for band in self._bands:
            self._canvas.scene().removeItem(band)

    def _draw(self) -> None:
        """Show the settings on the map and in the box."""
        raise NotImplementedError

    def _describe(self) -> None:
        """Say in the label what the scenario holds."""
        raise NotImplementedError

    def _button(self, text: str, tool: QgsMapTool, hint: str) -> QPushButton:
        """Return a button that turns a map tool on and off. The label shows the hint while the tool is on."""
        button = QPushButton(text)
        button.setCheckable(True)
        button.clicked.connect(lambda is_on: (self._canvas.setMapTool if is_on else self._canvas.unsetMapTool)(tool))
        tool.activated.connect(lambda: self.label.setText(hint))
        tool.deactivated.connect(lambda: button.setChecked(False))
        tool.deactivated.connect(self._describe)
        self._tools.append(tool)
        return button

    def _put_tools_away(self) -> None:
        for tool in self._tools:
            self._canvas.unsetMapTool(tool)

    def _map_crs(self) -> str:
        return crs_text(self._canvas.mapSettings().destinationCrs())
