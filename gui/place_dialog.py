"""New > From a place: the user chooses a district, sees the sources, and then downloads them."""

from __future__ import annotations

import html
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsMapLayerProxyModel,
    QgsSettings,
)
from qgis.gui import QgisInterface, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ..processing_provider.libraries import load_core
from ..processing_provider.worker import Cancelled
from ..quickpath_core.fetching.catalogue import SOURCES, UNTRIED
from ..quickpath_core.words.labels import Labels
from .background import Background
from .place_layers import as_frame, polygons_of, show_folder
from .proxy import qgis_connection

if TYPE_CHECKING:
    from ..quickpath_core import Scenario
    from ..quickpath_core.fetching.borders import Borders
    from ..quickpath_core.fetching.plan import Plan
    from ..quickpath_core.runtime.progress import Progress

MIRROR = "quickpath/mirror"  # among QGIS's settings
WHOLE_COUNTRY = "The whole country"


class PlaceDialog(QDialog):
    """Nothing is fetched before a click, and nothing large before the click on Download."""

    def __init__(self, iface: QgisInterface, keep: Callable[[Scenario], None], parent: QWidget) -> None:
        load_core()
        super().__init__(parent)
        self.setWindowTitle("A scenario from a place")
        self._iface = iface
        self._keep = keep
        self._plan: Plan | None = None
        self._background: Background | None = None
        self._stop = threading.Event()
        self._latest = (0.0, "")
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._show_progress)
        self._make_controls()
        self._lay_out()
        self.country.currentTextChanged.connect(self._clear_districts)
        self.polygons.layerChanged.connect(self._forget_plan)
        self.district.currentTextChanged.connect(self._forget_plan)
        self.margin.valueChanged.connect(self._forget_plan)
        self.mirror.textChanged.connect(self._forget_plan)
        self.finished.connect(self.deleteLater)
        self._clear_districts()

    @property
    def busy(self) -> bool:
        return self._background is not None

    def reject(self) -> None:
        """Cancel stops the work that is under way, or else closes the dialog."""
        if not self.busy:
            super().reject()
            return
        self._rest()
        self.status.setText("Cancelled. What was downloaded is kept, and the next try goes on from there.")

    def _make_controls(self) -> None:
        from ..quickpath_core.fetching.names import countries

        self.country = QComboBox()
        self.district = QComboBox()
        for box in (self.country, self.district):
            box.setEditable(True)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.country.addItems([each.name for each in countries()])
        self.country.setCurrentIndex(-1)
        self.polygons = QgsMapLayerComboBox()
        self.polygons.setFilters(QgsMapLayerProxyModel.Filter.PolygonLayer)
        self.polygons.setAllowEmptyLayer(True)
        self.polygons.setLayer(None)
        self.polygons.setToolTip("If some of the layer's polygons are selected, only those count.")
        self.margin = QSpinBox()
        self.margin.setRange(0, 200)
        self.margin.setValue(20)
        self.margin.setToolTip("The quickest way and the nearest facility may lie outside the district.")
        self.folder = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.mirror = QLineEdit(QgsSettings().value(MIRROR, "", str))
        self.mirror.setPlaceholderText("Optional: a folder or an address with a copy of the sources")
        self.sources = QTextBrowser()
        self.sources.setOpenExternalLinks(True)
        self.status = QLabel()
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.bar = QProgressBar()
        self._listing = self._button("List the districts", self._list_districts)
        self._planning = self._button("Show the sizes", self._make_plan)
        self._download = self._button("Download", self._fetch)

    def _button(self, text: str, action: Callable[[], None]) -> QPushButton:
        button = QPushButton(text)
        button.setAutoDefault(False)
        button.clicked.connect(lambda: action())
        return button

    def _lay_out(self) -> None:
        districts = QHBoxLayout()
        districts.addWidget(self.district, 1)
        districts.addWidget(self._listing)
        self._form = QWidget()
        form = QFormLayout(self._form)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Country", self.country)
        form.addRow("District", districts)
        form.addRow("Or these polygons", self.polygons)
        form.addRow("Margin (km)", self.margin)
        form.addRow("Folder for the data", self.folder)
        form.addRow("Mirror", self.mirror)
        caution = QLabel(UNTRIED)
        caution.setWordWrap(True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        for button in (self._planning, self._download):
            buttons.addButton(button, QDialogButtonBox.ButtonRole.ActionRole)
        layout = QVBoxLayout(self)
        for widget in (self._form, self.sources, caution, self.status, self.bar, buttons):
            layout.addWidget(widget)
        self.resize(46 * self.fontMetrics().height(), 34 * self.fontMetrics().height())

    def _clear_districts(self, *_: Any) -> None:
        self.district.clear()
        self.district.addItem(WHOLE_COUNTRY)
        self._forget_plan()

    def _forget_plan(self, *_: Any) -> None:
        if not self.busy:  # the layers on offer may change during a download
            self._show_plan(None)

    def _show_plan(self, plan: Plan | None) -> None:
        self._plan = plan
        rows = plan.rows() if plan else [(each.title, each.provider, each.licence, "") for each in SOURCES.values()]
        lines = ["<tr><th align=left>" + "<th align=left>".join(["Data", "Source", "Licence", "Size"])]
        for source, row in zip(SOURCES.values(), rows, strict=True):
            title, provider, licence, size = map(html.escape, row)
            lines.append(
                f'<tr><td>{title}<td><a href="{source.page}">{provider}</a><td>{licence}<td><nobr>{size}</nobr>'
            )
        warnings = (
            "".join(f"<p>{html.escape(note.worded(Labels()))}.</p>" for note in plan.report.warnings) if plan else ""
        )
        self.sources.setHtml(f"<table cellpadding=3 width=100%>{''.join(lines)}</table>{warnings}")
        hint = "Click 'Show the sizes', which fetches only the borders and a list of files. Then click 'Download'."
        self.status.setText(f"{plan.heading}. {plan.total}" if plan else hint)
        self._enable()

    def _enable(self) -> None:
        self._form.setEnabled(not self.busy)
        self._planning.setEnabled(not self.busy and bool(self.country.currentText().strip()))
        self._download.setEnabled(not self.busy and self._plan is not None)
        self.district.setEnabled(self.polygons.currentLayer() is None)
        self._listing.setEnabled(self._planning.isEnabled() and self.polygons.currentLayer() is None)
        self.bar.setVisible(self.busy)

    def _start(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        """Each job has a thread of its own, so that one which waits for a silent server holds up no other."""
        from ..quickpath_core.runtime.progress import Progress

        stop = self._stop = threading.Event()

        def tell(share: float, message: str) -> None:
            if stop.is_set():
                raise Cancelled
            self._latest = (share, message)

        self._latest = (0.0, "")
        self._background = Background(self)
        self._background.destroyed.connect(lambda *_: stop.set())
        self._background.failed.connect(self.status.setText)
        self._background.settled.connect(self._rest)
        self._background.call(lambda: work(Progress(tell)), done)
        self._timer.start(100)
        self._enable()

    def _rest(self) -> None:
        self._stop.set()
        self._timer.stop()
        if self._background is not None:
            self._background.stop()
            self._background = None
        self._enable()

    def _show_progress(self) -> None:
        share, message = self._latest
        self.bar.setRange(0, 100 if share else 0)
        self.bar.setValue(round(100 * share))
        self.status.setText(message)

    def _with_borders(self, work: Callable[[Borders, Progress], Any], done: Callable[[Any], None]) -> None:
        from ..quickpath_core.fetching.borders import Borders
        from ..quickpath_core.fetching.names import find_country
        from ..quickpath_core.fetching.store import Store

        country = self.country.currentText()
        mirror = self.mirror.text().strip().strip('"')  # Windows copies a path with quotes
        connection = qgis_connection()
        QgsSettings().setValue(MIRROR, mirror)

        def with_borders(progress: Progress) -> Any:
            store = Store(mirror or None, None, connection)
            return work(Borders(store, find_country(country), progress.part(0, 0)), progress.part(0, 0))

        self._start(with_borders, done)

    def _list_districts(self) -> None:
        def show(labels: list[str]) -> None:
            self._clear_districts()
            self.district.addItems(labels)
            self._show_plan(None)
            self.status.setText(f"Choose one of the {len(labels):,} districts, or type the name of a smaller one.")

        self._with_borders(lambda borders, _: list(borders.listed()), show)

    def _make_plan(self) -> None:
        from ..quickpath_core.fetching.plan import make_plan

        name = self.district.currentText().strip()
        layer = self.polygons.currentLayer()
        drawn = None if layer is None else polygons_of(layer)
        margin_km = self.margin.value()

        def plan(borders: Borders, progress: Progress) -> Plan:
            named = None if name in ("", WHOLE_COUNTRY) else name
            return make_plan(borders, named if drawn is None else as_frame(*drawn), margin_km, progress)

        self._show_plan(None)
        self._with_borders(plan, self._show_plan)

    def _fetch(self) -> None:
        from ..quickpath_core.fetching.folder import UNOFFICIAL, fill_folder

        plan = self._plan
        folder = Path(os.path.expanduser(self.folder.filePath().strip()))
        if plan is None or not folder.is_absolute():
            self.status.setText("Choose a folder for the data. A new, empty one is best.")
            return

        def show(scenario: Scenario) -> None:
            self._rest()
            show_folder(scenario.name, folder, scenario.credit, self._iface.mapCanvas())
            self._keep(scenario)
            bar = self._iface.messageBar()
            for note in plan.report.warnings:
                bar.pushWarning("QuickPath", html.escape(f"{note.worded(Labels())}."))
            if scenario.facilities is not None:
                bar.pushWarning("QuickPath", f"{UNOFFICIAL}.")
                bar.pushSuccess("QuickPath", "The scenario is ready. Click Coverage for a first map.")
            self.accept()

        self._start(lambda progress: fill_folder(plan, folder, progress), show)
