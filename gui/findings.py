"""The findings of a check, as a list whose rows zoom to their places."""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby

from qgis.core import QgsFeature, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QVBoxLayout,
    QWidget,
)

from ..processing_provider.wording import capitalised

SIZE = (400, 380)
ONE_PLACE = 5_000  # the scale at which a single finding is shown
HINT = "Click a blue row to see its place on the map."
_PLACES = Qt.ItemDataRole.UserRole


class Findings(QDialog):
    """Lists the rows of a layer of findings, with the warnings first. It leaves the map free to be used."""

    def __init__(self, headline: str, layer: QgsVectorLayer, canvas: QgsMapCanvas, parent: QWidget) -> None:
        super().__init__(parent)
        self._layer = layer
        self._canvas = canvas
        self.headline = QLabel(headline)
        self.headline.setTextFormat(Qt.TextFormat.PlainText)
        self.headline.setStyleSheet("font-weight: bold")
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setSpacing(2)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentItemChanged.connect(self._zoom)
        self.list.itemClicked.connect(self._zoom)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self._buttons.rejected.connect(self.reject)
        self.finished.connect(self.deleteLater)
        layer.willBeDeleted.connect(self.reject)
        self._fill()
        layout = QVBoxLayout(self)
        for widget in (self.headline, self.list, QLabel(HINT), self._buttons):
            layout.addWidget(widget)
        self._buttons.setFocus()  # the list would choose its first row, and so move the map
        self.setWindowTitle("Check")
        self.resize(*SIZE)
        self.move(canvas.mapToGlobal(canvas.rect().topLeft()) - self.rect().topRight() / 2)

    def offer(self, text: str, chosen: Callable[[], None]) -> None:
        """Add a button that mends a finding, and closes the list."""
        button = self._buttons.addButton(text, QDialogButtonBox.ButtonRole.ActionRole)
        button.clicked.connect(lambda: chosen())
        button.clicked.connect(self.accept)

    def _fill(self) -> None:
        """A finding that sums up others of its kind has no place of its own, and shows all of theirs."""
        rows = sorted(self._layer.getFeatures(), key=lambda row: (not row["warning"], row["kind"], row.hasGeometry()))
        for _, group in groupby(rows, lambda row: row["kind"]):
            of_a_kind = list(group)
            placed = [row.id() for row in of_a_kind if row.hasGeometry()]
            for row in of_a_kind:
                self._add(row, [row.id()] if row.hasGeometry() else placed)

    def _add(self, row: QgsFeature, places: list[int]) -> None:
        icons = QStyle.StandardPixmap
        icon = self.style().standardIcon(
            icons.SP_MessageBoxWarning if row["warning"] else icons.SP_MessageBoxInformation
        )
        item = QListWidgetItem(icon, capitalised(row["message"]).rstrip(".") + ".", self.list)
        item.setData(_PLACES, places)
        if places:
            item.setForeground(self.palette().link())

    def _zoom(self, item: QListWidgetItem | None, *_: object) -> None:
        places = None if item is None else item.data(_PLACES)
        if not places or sip.isdeleted(self._layer):
            return
        self._layer.selectByIds(places)
        box = self._canvas.mapSettings().layerExtentToOutputExtent(self._layer, self._layer.boundingBoxOfSelected())
        if len(places) > 1 and (side := max(box.width(), box.height())):
            self._canvas.setExtent(box.buffered(0.2 * side))
        else:
            self._canvas.setCenter(box.center())
            self._canvas.zoomScale(ONE_PLACE)
        self._canvas.refresh()
