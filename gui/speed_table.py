"""The table in which one gives each class of road or of land cover its speed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QBrush, QColor
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHeaderView,
    QLabel,
    QStyledItemDelegate,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from .editor_controls import parse_number

if TYPE_CHECKING:
    from ..quickpath_core.scenarios.speed_rows import SpeedRow

# These columns can be edited.
OWN = 3
FACTOR = 4
LACKING = QColor("#c92a2a")
MODES = ("", "Walking", "Bicycling", "Motorized")
MODE_HELP = "As in AccessMod. Slopes slow walkers and cyclists, but not motor vehicles."


class _ModeChoice(QStyledItemDelegate):
    """Edits a cell with a list of the modes. A choice takes effect at once."""

    def createEditor(self, parent: QWidget, _option: object, _index: QModelIndex) -> QWidget:
        box = QComboBox(parent)
        box.addItems(MODES)
        box.activated.connect(lambda _: self.commitData.emit(box))
        return box


class SpeedTable(QTableWidget):
    """A table whose `rows` follow the user's edits. Its `remark` belongs below it."""

    speed_edited = pyqtSignal()
    factor_edited = pyqtSignal()
    refused = pyqtSignal(str)

    def __init__(self, size: str, *, has_factors: bool) -> None:
        headings = ["Class", size, "Usual km/h", "Your km/h", *["Factor"] * has_factors, "Mode"]
        super().__init__(0, len(headings))
        self.rows: list[SpeedRow] = []
        self.remark = QLabel("QuickPath does not know the classes in red. Type their speeds under 'Your km/h'.")
        self.remark.setStyleSheet(f"color: {LACKING.name()}")
        self.remark.setWordWrap(True)
        self.remark.hide()
        self.setHorizontalHeaderLabels(headings)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self._mode = len(headings) - 1
        self.setItemDelegateForColumn(self._mode, _ModeChoice(self))
        self.horizontalHeaderItem(self._mode).setToolTip(MODE_HELP)
        self.itemChanged.connect(self._edited)

    def show_rows(self, rows: Sequence[SpeedRow]) -> None:
        """Show these rows in place of any others."""
        self.rows = list(rows)
        self.blockSignals(True)
        self.setRowCount(len(rows))
        for number, row in enumerate(rows):
            name = f"{row.label} ({row.name})" if row.label else row.name or "No class"
            figures = ["" if each is None else f"{each:g}" for each in (row.usual, row.own, row.factor)]
            texts = [name, f"{row.size:,.1f}", *figures][: self._mode]
            for column, text in enumerate([*texts, row.mode.capitalize()]):
                item = QTableWidgetItem(text)
                if 0 < column < self._mode:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if column < OWN:
                    item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                self.setItem(number, column, item)
        self.blockSignals(False)
        self._mark()

    def _mark(self) -> None:
        """Colour the classes that lack a speed, and say so in words below the table."""
        self.blockSignals(True)
        for number, row in enumerate(self.rows):
            for column in range(self.columnCount()):
                self.item(number, column).setForeground(QBrush(LACKING) if row.lacks_speed else self.palette().text())
        self.blockSignals(False)
        self.remark.setVisible(any(row.lacks_speed for row in self.rows))

    def _mode_edited(self, item: QTableWidgetItem, row: SpeedRow) -> None:
        """The usual speed is for the usual mode, so another mode needs a speed of its own."""
        if item.text() and row.own is None:
            self.refused.emit("Type the speed of that mode under 'Your km/h' first.")
            item.setText("")
        elif item.text().upper() != row.mode:
            self.rows[item.row()] = replace(row, mode=item.text().upper())
            self.speed_edited.emit()

    def _edited(self, item: QTableWidgetItem) -> None:
        row = self.rows[item.row()]
        if item.column() == self._mode:
            self._mode_edited(item, row)
            return
        is_speed = item.column() == OWN
        try:
            number = parse_number(item.text())
        except ValueError:
            self.refused.emit(f"'{item.text()}' is not a number of 0 or more.")
            old = row.own if is_speed else row.factor
            item.setText("" if old is None else f"{old:g}")
            return
        self.rows[item.row()] = replace(row, own=number) if is_speed else replace(row, factor=number)
        self._mark()
        (self.speed_edited if is_speed else self.factor_edited).emit()
