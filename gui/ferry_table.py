"""The table in which one says how often each ferry sails."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QBrush
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from .editor_controls import parse_number
from .speed_table import LACKING

if TYPE_CHECKING:
    from ..quickpath_core.scenarios.sailings import FerryRow

HEADINGS = ("Ferry", "Length (km)", "Sailings a day", "Sailings a week", "Wait (min)")
PERIODS = {2: "per_day", 3: "per_week"}  # for each column that can be edited


class FerryTable(QTableWidget):
    """A table whose `rows` follow the user's edits. A ferry without a known wait is red."""

    edited = pyqtSignal()
    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(0, len(HEADINGS))
        self.rows: list[FerryRow] = []
        self.setHorizontalHeaderLabels(HEADINGS)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self.itemChanged.connect(self._edited)

    def show_rows(self, rows: Sequence[FerryRow]) -> None:
        """Show these rows in place of any others."""
        self.rows = list(rows)
        self.blockSignals(True)
        self.setRowCount(len(rows))
        for number in range(len(rows)):
            for column in range(len(HEADINGS)):
                item = QTableWidgetItem()
                if column:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if column not in PERIODS:
                    item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                self.setItem(number, column, item)
        self.blockSignals(False)
        for number, row in enumerate(rows):
            self._fill(number, row.sailings)

    def _fill(self, number: int, sailings: dict[str, float]) -> None:
        row = self.rows[number]
        wait = row.usual if row.own is None else row.own
        counts = [f"{sailings[period]:g}" if period in sailings else "" for period in PERIODS.values()]
        texts = [row.name, f"{row.km:,.1f}", *counts, "not known" if wait is None else f"{wait:,.0f}"]
        self.blockSignals(True)
        for column, text in enumerate(texts):
            self.item(number, column).setText(text)
            self.item(number, column).setForeground(QBrush(LACKING) if wait is None else self.palette().text())
        self.blockSignals(False)

    def _edited(self, item: QTableWidgetItem) -> None:
        number = item.row()
        try:
            count = parse_number(item.text())
        except ValueError:
            count = 0
        if count == 0:
            self.refused.emit(f"'{item.text()}' is not a number above 0. If a ferry never sails, close it like a road.")
            self._fill(number, self.rows[number].sailings)
            return
        period = PERIODS[item.column()]
        self.rows[number] = self.rows[number].with_sailings(period, count)
        self._fill(number, {} if count is None else {period: count})
        self.edited.emit()
