"""The scenario editor. It only shows settings and changes them: what they mean is the core's business."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..processing_provider.scenarios import kept_in
from ..quickpath_core import QuickPathError
from ..quickpath_core.options import OPTIONS
from ..quickpath_core.scenarios import editing as core
from . import project_layers
from .background import Background, worded
from .editor_controls import NONE, Amount, Choice, Entry, LayerChoice, LayersChoice, Tick
from .editor_pages import COVER_SPEEDS, PAGES, ROAD_SPEEDS, Row
from .ferry_table import FerryTable
from .speed_table import SpeedTable

IMPORT = "Import an AccessMod table…"
ADD_FEED = "Add a timetable (GTFS)…"
# The panel lists what was drawn or clicked for these settings. The editor shows only their other items.
_WITH_DRAWN_ITEMS = ("closures", "closed_roads", "added_roads", "transit")


class Editor(QDialog):
    """`keep` gets the name and the settings, and may refuse them with an error. Without `settings`, it guesses them."""

    def __init__(
        self,
        name: str,
        settings: Mapping[str, Any] | None,
        base: str | None,
        keep: Callable[[str, dict[str, Any]], None],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("QuickPath scenario")
        self.settings = dict(settings or {})
        self._keep = keep
        self._is_new = settings is None
        self._permission = kept_in(QgsProject.instance()).permission
        self._columns: dict[str, list[str]] = {}  # for each layer's path
        self._layers, left_out = project_layers.offered(QgsProject.instance())
        self._controls: dict[str, tuple[Row, Any]] = {}
        self._surveyed: dict[str, Any] = {}  # for each table, the settings that its classes were last asked for with
        self._classes: dict[str, Any] = {ROAD_SPEEDS: {}, COVER_SPEEDS: {}}
        self.background = Background(self)
        self.tables = {
            ROAD_SPEEDS: SpeedTable("Length (km)", has_factors=True),
            COVER_SPEEDS: SpeedTable("Area (km²)", has_factors=False),
        }
        self.ferries = FerryTable()
        self._name = QLineEdit(name)
        self._tabs = QTabWidget()
        self._status = QLabel()
        self._fault = QLabel()
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._lay_out(base, left_out)
        self._connect()
        if settings is None:
            self._tabs.setEnabled(False)
            self._ask(partial(core.recognised, self._layers, self._permission), self._change)
        self._change({})

    def accept(self) -> None:
        self._buttons.setFocus()  # which ends any edit in a table
        entries = {row.label: getattr(control, "entry", control) for row, control in self._controls.values()}
        unsound = [label for label, entry in entries.items() if isinstance(entry, Entry) and not entry.is_sound]
        try:
            if unsound:
                self._fault.setText(f"'{unsound[0]}' takes {entries[unsound[0]].takes}.")
                return
            self._keep(self._name.text(), self.settings)
        except QuickPathError as error:
            self._fault.setText(worded(error))
            return
        super().accept()

    def _lay_out(self, base: str | None, left_out: list[str]) -> None:
        top = QFormLayout()
        layout = QVBoxLayout(self)
        top.addRow("Name", self._name)
        layout.addLayout(top)
        remarks = [f"It is based on '{base}', and follows that in all that you leave as it is."] * (base is not None)
        if left_out:
            remarks.append(
                f"Not offered, since a scenario reads files: {', '.join(left_out)}. Save them with Export > Save As."
            )
        for label in (*map(QLabel, remarks), self._tabs, self._status, self._fault, self._buttons):
            if isinstance(label, QLabel):
                label.setWordWrap(True)
            layout.addWidget(label)
        self._fault.setStyleSheet("color: #c92a2a")
        for title, rows in PAGES.items():
            page = QWidget()
            form = QFormLayout(page)
            for row in rows:
                self._add(row, form)
            self._tabs.addTab(page, title)
        self._name.selectAll()
        self.resize(760, 680)

    def _add(self, row: Row, form: QFormLayout) -> None:
        if row.kind in ("table", "ferries"):
            hint = QLabel(row.label)
            hint.setWordWrap(True)
            form.addRow(hint)
            if row.kind == "ferries":
                form.addRow(self.ferries)
                return
            for widget in (self.tables[row.name], self.tables[row.name].remark, _button(IMPORT, self._import_table)):
                form.addRow(widget)
            return
        control = self._control(row)
        control.setToolTip(row.help)
        self._controls[row.name] = row, control
        form.addRow(row.label, control)
        if row.kind == "feeds":
            control.setToolTip(OPTIONS[row.name].help)
            form.addRow("", _button(ADD_FEED, self._add_feed))

    def _control(self, row: Row) -> Any:
        changed = partial(self._set, row.name)
        match row.kind:
            case "layer":
                return LayerChoice(self._layers, row.takes, changed)
            case "layers" | "feeds":
                return LayersChoice(self._layers, row.takes, changed)
            case "choice" | "field":
                layers = {each.source: each.title for each in self._layers if each.kind in row.takes}
                return Choice(
                    {**row.choices, **layers},
                    changed,
                    lambda value: "My own table" if isinstance(value, dict) else str(value),
                )
            case "tick":
                return Tick(changed)
            case "amount":
                return Amount(row.hint, changed)
        return Entry(row.hint, changed, row.kind)

    def _connect(self) -> None:
        roads = self.tables[ROAD_SPEEDS]
        cover = self.tables[COVER_SPEEDS]
        edit = partial(self._change, in_tables=False)
        roads.speed_edited.connect(lambda: edit(core.road_settings(roads.rows, "preset" in self.settings)))
        roads.factor_edited.connect(lambda: edit(core.factor_setting(roads.rows)))
        cover.speed_edited.connect(lambda: edit(core.cover_settings(self.settings, cover.rows)))
        self.ferries.edited.connect(lambda: edit(core.ferry_setting(self.ferries.rows)))
        for signal in (roads.refused, cover.refused, self.ferries.refused, self.background.failed):
            signal.connect(self._fault.setText)
        self.background.settled.connect(self._settle)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self.finished.connect(self.background.stop)

    def _set(self, name: str, value: Any) -> None:
        self._fault.clear()
        if name in _WITH_DRAWN_ITEMS:
            files = value if isinstance(value, list) else filter(None, [value])
            self._change({name: [*files, *core.drawn_items(self.settings, name)] or None})
        elif self._controls[name][0].kind == "layer":
            title = next((each.title for each in self._layers if each.source == value), "")
            is_new = self._is_new and self.settings.get("built_up") in (None, "auto")
            columns = self._columns_of(value)
            guess = partial(core.going_with, name, value, columns, self._permission, title, is_new=is_new)
            self._ask(guess, lambda more: self._change({name: value, **more}))
        else:
            self._change({name: value})

    def _change(self, settings: Mapping[str, Any], *, in_tables: bool = True) -> None:
        self.settings = {name: value for name, value in (self.settings | dict(settings)).items() if value is not None}
        for name, (row, control) in self._controls.items():
            value = self.settings.get(name)
            if row.of:
                columns = self._columns_of(self.settings.get(row.of))
                control.choices = {None: NONE, **row.choices, **dict(zip(columns, columns, strict=True))}
                control.setEnabled(bool(columns) or row.kind == "amount")
            elif row.kind == "choice" and value is None and name in OPTIONS:
                value = OPTIONS[name].default
            elif name == "closures":
                value = next(iter(core.files_of(self.settings, name)), None)
            elif name in _WITH_DRAWN_ITEMS:
                value = core.files_of(self.settings, name)
            control.show_value(value)
        if in_tables:
            self._survey()
            self._fill_tables()

    def _columns_of(self, source: object) -> list[str]:
        """QGIS opens the layer to list its fields, so the layer must be one that the scenario may read."""
        if not isinstance(source, str):
            return []
        if source not in self._columns:
            is_allowed = self._permission.allows(source)
            self._columns[source] = project_layers.columns_of(source, self._layers) if is_allowed else []
        return self._columns[source]

    def _survey(self) -> None:
        """Ask for the classes of the roads and of the cover, where the settings that decide them have changed."""
        roads = {name: self.settings.get(name) for name in core.SURVEYED}
        cover = self.settings.get("land_cover"), self.settings.get("cover_class")
        if self._surveyed.get(ROAD_SPEEDS) != roads:
            self._surveyed[ROAD_SPEEDS] = roads
            self._classes[ROAD_SPEEDS] = {}
            self.ferries.show_rows([])
            self._ask(partial(self._read_roads, roads, self.settings.get("ferry_wait_minutes")), self._take_roads)
        if self._surveyed.get(COVER_SPEEDS) != cover:
            self._surveyed[COVER_SPEEDS] = cover
            self._classes[COVER_SPEEDS] = {}
            self._ask(
                lambda: core.cover_areas(*cover, self._permission) if cover[0] else {},
                partial(self._take_classes, COVER_SPEEDS),
            )

    def _read_roads(self, roads: Mapping[str, Any], waits: object) -> tuple[Any, list[Any]]:
        """Return the roads' classes and their ferries. Only for the background's thread."""
        if not roads["roads"]:
            return {}, []
        survey = core.RoadSurvey.of(roads, self._permission)
        return survey.classes(), core.ferry_rows(survey.scene, waits)

    def _take_roads(self, found: tuple[Any, list[Any]]) -> None:
        classes, ferries = found
        self.ferries.show_rows(ferries)
        self._take_classes(ROAD_SPEEDS, classes)

    def _take_classes(self, table: str, classes: Any) -> None:
        self._classes[table] = classes
        self._fill_tables()

    def _fill_tables(self) -> None:
        for table, rows in ((ROAD_SPEEDS, core.road_rows), (COVER_SPEEDS, core.cover_rows)):
            try:
                classes = self._classes[table]
                self.tables[table].show_rows(rows(self.settings, classes, self._permission) if classes else [])
            except QuickPathError as error:
                self._fault.setText(worded(error))

    def _import_table(self) -> None:
        if file := QFileDialog.getOpenFileName(self, IMPORT, "", "Tables (*.csv *.txt *.tsv *.xlsx *.ods)")[0]:
            self._ask(partial(core.from_accessmod, self.settings, file), self._change)

    def _add_feed(self) -> None:
        """Ask for a GTFS feed, beginning in the folder of the roads if the scenario may read those."""
        roads = self.settings.get("roads")
        folder = os.path.dirname(str(roads).partition("|")[0]) if self._columns_of(roads) else ""
        if file := QFileDialog.getOpenFileName(self, ADD_FEED, folder, "GTFS feeds (*.zip)")[0]:
            self._set("transit", list(dict.fromkeys([*core.files_of(self.settings, "transit"), os.path.abspath(file)])))

    def _ask(self, work: Callable[[], Any], done: Callable[[Any], None]) -> None:
        self._status.setText("Reading the layers…")
        self._buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(False)
        self.background.call(work, done)

    def _settle(self) -> None:
        self._status.clear()
        self._tabs.setEnabled(True)
        self._buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(True)


def _button(text: str, action: Callable[[], None]) -> QPushButton:
    button = QPushButton(text)
    button.setAutoDefault(False)
    button.clicked.connect(action)
    return button
