"""The part of the panel in which one gives the times of some trips, and sees the model's times beside them."""

from __future__ import annotations

import threading
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAbstractItemView, QGridLayout, QHeaderView, QPushButton, QTableWidget, QTableWidgetItem

from ..processing_provider.worker import Cancelled
from .background import Background
from .follower import Position
from .line_tool import LineTool, line_band, line_through
from .map_box import MapBox, core

if TYPE_CHECKING:
    from ..quickpath_core import Scenario
    from ..quickpath_core.model.known_trips import KnownFit

COLOUR = "#7048e8"
HEADINGS = ("Trip", "You say", "Model")
MOST_ROWS_SHOWN = 5


class TripBox(MapBox):
    """A box that shows the trips whose times the planner knows, and adds or removes one."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__("Trips that you know", canvas)
        self.background = Background(self)
        self.background.failed.connect(self._say)
        self.lines = line_band(canvas, COLOUR)
        self.lines.setWidth(2)
        self.table = QTableWidget(0, len(HEADINGS))
        self._timed: tuple[str, list[dict[str, Any]]] | None = None  # the name and the settings that were last timed
        self._outdated = threading.Event()  # for the timing in hand
        self._fit: KnownFit | None = None
        self._verdict = ""
        self._delete = QPushButton("Delete the trip")
        self._delete.clicked.connect(self._delete_chosen)
        tool = LineTool(canvas, COLOUR, most=2)
        tool.drawn.connect(self._ask_minutes)
        self._bands += [self.lines, tool.band]
        self._add = self._button("Add a trip", tool, "Click the start, and then the end.")
        self._lay_out()

    def show_scenario(self, scenario: Scenario | None) -> None:
        """Show the chosen scenario's trips. They are timed again if the scenario or one of its bases has changed."""
        timed = None if scenario is None else (scenario.name, _all_settings(scenario))
        if timed != self._timed:
            self._timed = timed
            self._outdated.set()
            self._outdated = threading.Event()
            self._fit = None
            self._verdict = ""
            if scenario is not None and scenario.known_trips:
                self._verdict = "Timing the trips…"
                outdated = self._outdated
                self.background.call(partial(_fit_of, scenario, outdated), partial(self._take_fit, outdated))
        self.show_settings({} if scenario is None else scenario.settings)

    def remove(self) -> None:
        self._outdated.set()
        self.background.stop()
        super().remove()

    def _lay_out(self) -> None:
        table = self.table
        table.setHorizontalHeaderLabels(HEADINGS)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        layout = QGridLayout(self)
        layout.addWidget(self._add, 0, 0)
        layout.addWidget(self._delete, 0, 1)
        layout.addWidget(table, 1, 0, 1, 2)
        layout.addWidget(self.label, 2, 0, 1, 2)

    def _trips(self) -> list[dict[str, Any]]:
        return core().drawn_items(self._settings, "known_trips") if self._settings else []

    def _describe(self) -> None:
        self.label.setText(self._verdict or "Five trips help to correct the speeds.")

    def _say(self, verdict: str) -> None:
        self._verdict = verdict
        self._draw()

    def _draw(self) -> None:
        trips = self._trips()
        self._describe()
        self._add.setEnabled(not isinstance(self._settings.get("known_trips"), str))  # a file is edited elsewhere
        self._delete.setEnabled(bool(trips))
        self.lines.reset(QgsWkbTypes.GeometryType.LineGeometry)
        table = self.table
        table.setRowCount(len(trips))
        for row, trip in enumerate(trips):
            if trip.get("crs"):
                self.lines.addGeometry(
                    line_through([trip["start"], trip["end"]]), QgsCoordinateReferenceSystem(trip["crs"])
                )
            texts = [trip.get("name") or str(row + 1), f"{trip['minutes']:g} min", self._modelled(row)]
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                if column:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                table.setItem(row, column, item)
        table.selectRow(len(trips) - 1)
        table.setVisible(bool(trips))
        rows_height = min(len(trips), MOST_ROWS_SHOWN) * table.verticalHeader().defaultSectionSize()
        table.setFixedHeight(table.horizontalHeader().sizeHint().height() + rows_height + 2 * table.frameWidth())

    def _modelled(self, row: int) -> str:
        if self._fit is None:
            return ""
        minutes = self._fit.trips[row].modelled
        return "none" if minutes is None else f"{minutes:.1f} min"

    def _take_fit(self, outdated: threading.Event, fit: KnownFit | None) -> None:
        if outdated.is_set():
            return
        self._fit = fit
        if fit is None:
            self._say("The trips are not used, since the scenario has a calibration or another vehicle.")
            return
        left_out = [f" '{trip.name}' is left out: {trip.status}." for trip in fit.trips if trip.fitted is None]
        self._say(f"The times of {fit.mode} are multiplied by {fit.factor:.2f}." + "".join(left_out))

    def _ask_minutes(self, ends: list[Position]) -> None:
        from .number_form import NumberForm  # which needs the core

        trip = {"start": list(ends[0]), "end": list(ends[1]), "crs": self._map_crs()}

        def keep(answers: dict[str, str | float]) -> None:
            self.changed.emit(core().with_item(self._settings, "known_trips", trip | answers))

        questions = {"It usually takes": {"minutes": "minutes, from door to door"}}
        NumberForm("New trip", f"Trip {len(self._trips()) + 1}", questions, keep, self).open()

    def _delete_chosen(self) -> None:
        self.changed.emit(core().without_item(self._settings, "known_trips", self.table.currentRow()))


def _all_settings(scenario: Scenario) -> list[dict[str, Any]]:
    """Return the settings of a scenario and of its bases, on which its factor may rest."""
    return [dict(scenario.settings), *([] if scenario.base is None else _all_settings(scenario.base))]


def _fit_of(scenario: Scenario, outdated: threading.Event) -> KnownFit | None:
    """Time the trips, unless the answer is no longer wanted. Only for the background's thread."""

    def stop_if_outdated(fraction: float, message: str) -> None:
        if outdated.is_set():
            raise Cancelled

    with suppress(Cancelled):
        return scenario.network(stop_if_outdated).scene.tuning.known_trips
    return None
