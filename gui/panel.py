"""The QuickPath panel: the project's scenarios, and the analyses on the chosen one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessing, QgsProcessingException, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QFrame,
    QGridLayout,
    QGroupBox,
    QListWidget,
    QMenu,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ..processing_provider import scenarios
from ..processing_provider.algorithms import ALGORITHMS
from ..processing_provider.algorithms.question import SUMMARY
from ..processing_provider.libraries import load_core
from ..quickpath_core import QuickPathError
from ..quickpath_core.questions.catalogue import QUESTIONS
from .background import Log, Run, worded
from .closure_box import ClosureBox
from .line_box import LineBox, RoadBox
from .map_box import Surveyor
from .place_dialog import PlaceDialog
from .print_layout import open_layout
from .trip_box import TripBox

if TYPE_CHECKING:
    from ..quickpath_core import Scenario
    from ..quickpath_core.scenarios.collection import Scenarios

Action = Callable[[], Any] | Mapping[str, Callable[[], Any]]  # what a button does, or the entries of its menu
WITH_BUTTONS = ("check", "coverage", "compare")
MORE = (
    *("isochrones", "raster", "catchments", "nearest", "path", "matrix"),
    *(each.algorithm for each in QUESTIONS.values() if each.algorithm not in WITH_BUTTONS),
)


class Panel(QgsDockWidget):
    """The project holds the scenarios and the choice. `open_form` takes an algorithm's name and its scenarios."""

    def __init__(self, iface: QgisInterface, open_form: Callable[[str, dict[str, str]], None]) -> None:
        super().__init__("QuickPath", iface.mainWindow())
        self.setObjectName("QuickPathPanel")
        self._iface = iface
        self._open_form = open_form
        self._project = QgsProject.instance()
        self.runs: list[Run] = []
        self._list = QListWidget()
        self.surveyor = Surveyor(self)
        self.closures = ClosureBox(iface.mapCanvas(), self.surveyor)
        self.lines = LineBox(iface.mapCanvas(), self.surveyor)
        self.planned = RoadBox(iface.mapCanvas(), self.surveyor)
        self.trips = TripBox(iface.mapCanvas())
        self._boxes = (self.closures, self.planned, self.lines, self.trips)
        self._need_one: list[QWidget] = []
        self._lay_out()
        self._list.currentTextChanged.connect(self._choose)
        self._list.itemActivated.connect(self._edit)
        for box in self._boxes:
            box.changed.connect(self._change)
        self.surveyor.failed.connect(self._warn)
        self.visibilityChanged.connect(self.refresh)
        self._project.readProject.connect(self.refresh)
        self._project.cleared.connect(self.refresh)
        self.refresh()

    def remove(self) -> None:
        """Take everything out of the window."""
        self._project.readProject.disconnect(self.refresh)
        self._project.cleared.disconnect(self.refresh)
        self.visibilityChanged.disconnect(self.refresh)
        self.surveyor.stop()
        for box in self._boxes:
            box.remove()
        self._iface.removeDockWidget(self)
        self.deleteLater()

    def refresh(self, *_: Any) -> None:
        """Show what the project holds. The core is loaded only once the panel is in view and has a scenario."""
        names = scenarios.names_in(self._project)
        chosen = scenarios.chosen_in(self._project)
        self._list.blockSignals(True)
        if names != [self._list.item(row).text() for row in range(self._list.count())]:
            self._list.clear()
            self._list.addItems(names)
        self._list.setCurrentRow(names.index(chosen) if chosen else -1)
        self._list.blockSignals(False)
        for widget in self._need_one:
            widget.setEnabled(chosen is not None)
        with self._telling_faults():
            shown = self._chosen if chosen and self.isVisible() else None
            for box in (self.closures, self.planned, self.lines):
                box.show_settings({} if shown is None else shown.settings)
            self.trips.show_scenario(shown)

    def add_scenario(self, scenario: Scenario) -> None:
        """Keep a scenario in the project, under a name that no other has, and choose it."""
        name = self._kept.unused_name(scenario.name)
        self._keep(self._kept.with_new(name, scenario.settings), name)

    def _lay_out(self) -> None:
        starting: dict[str, Callable[[], Any]] = {"From the project's layers…": self._new}
        starting["From a place…"] = lambda: PlaceDialog(self._iface, self.add_scenario, self).show()
        keeping: dict[str, Action] = {"New": starting, "Edit": self._edit, "Duplicate": self._duplicate}
        keeping |= {"Import": self._import, "Export": self._export, "Remove": self._remove}
        asking: dict[str, Callable[[], Any]] = {
            "Check": self._check,
            "Coverage": partial(self._analyse, "coverage"),
            "Compare": self._compare,
        }
        asking |= {"Live path": self._follow, "Print layout": partial(open_layout, self._iface)}
        more = QPushButton("More")
        titles = {algorithm.NAME: algorithm.TITLE for algorithm in ALGORITHMS}
        more.setMenu(QMenu(more))
        for name in MORE:
            more.menu().addAction(f"{titles[name]}…", partial(self._analyse, name))
        content = QWidget()
        analyses = QGroupBox("Analyses")
        analyses.setLayout(self._buttons(asking))
        analyses.layout().addWidget(more, 1, 2)
        self._need_one.append(analyses)
        layout = QVBoxLayout(content)
        layout.addWidget(self._list, 1)
        layout.addLayout(self._buttons(keeping))
        for box in self._boxes:
            layout.addWidget(box)
        layout.setContentsMargins(0, 0, 0, 0)
        self._list.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._list.setMinimumHeight(3 * self.fontMetrics().height())
        scroll = QScrollArea()  # so that the analyses stay in view on a small screen
        scroll.setWidget(content)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setMinimumWidth(content.minimumSizeHint().width() + scroll.verticalScrollBar().sizeHint().width())
        self.setWidget(QWidget())
        whole = QVBoxLayout(self.widget())
        whole.addWidget(scroll)
        whole.addWidget(analyses)

    def _buttons(self, actions: Mapping[str, Action]) -> QGridLayout:
        grid = QGridLayout()
        for number, (text, action) in enumerate(actions.items()):
            button = QPushButton(text)
            if callable(action):
                button.clicked.connect(partial(self._do, action))
            else:
                button.setMenu(QMenu(button))
                for entry, chosen in action.items():
                    button.menu().addAction(entry, partial(self._do, chosen))
            grid.addWidget(button, *divmod(number, 3))
            if text not in ("New", "Import"):
                self._need_one.append(button)
        return grid

    def _do(self, action: Callable[[], Any], *_: Any) -> None:
        with self._telling_faults():
            action()

    @contextmanager
    def _telling_faults(self) -> Iterator[None]:
        try:
            yield
        except (QuickPathError, QgsProcessingException, OSError) as error:
            self._warn(worded(error))

    def _warn(self, message: str) -> None:
        self._iface.messageBar().pushWarning("QuickPath", message)

    @property
    def _kept(self) -> Scenarios:
        return scenarios.kept_in(self._project)

    @property
    def _chosen(self) -> Scenario:
        return scenarios.named(scenarios.chosen_in(self._project) or "", self._project)

    def _choose(self, name: str) -> None:
        if name != scenarios.chosen_in(self._project):
            scenarios.choose(self._project, name)
            self.refresh()

    def _keep(self, kept: Scenarios, chosen: str) -> None:
        scenarios.keep(self._project, kept)
        scenarios.choose(self._project, chosen.strip())
        self.refresh()

    def _open_editor(self, name: str, settings: Any, base: str | None, change: Callable[..., Scenarios]) -> None:
        """`change` takes the project's scenarios as they are by then, with the new name and settings."""
        load_core()
        from .editor import Editor

        editor = Editor(name, settings, base, lambda new, own: self._keep(change(self._kept, new, own), new), self)
        editor.finished.connect(editor.deleteLater)
        editor.open()

    def _new(self) -> None:
        self._open_editor(self._kept.unused_name("Scenario"), None, None, lambda kept, *made: kept.with_new(*made))

    def _duplicate(self) -> None:
        base = self._chosen
        name = self._kept.unused_name(base.name)
        self._open_editor(name, base.settings, base.name, lambda kept, new, own: kept.with_new(new, own, base.name))

    def _edit(self, *_: Any) -> None:
        with self._telling_faults():
            old = self._chosen
            base = None if old.base is None else old.base.name
            self._open_editor(old.name, old.settings, base, lambda kept, *edited: kept.with_edited(old.name, *edited))

    def _change(self, settings: Mapping[str, Any]) -> None:
        with self._telling_faults():
            name = self._chosen.name
            self._keep(self._kept.with_edited(name, name, settings), name)

    def _remove(self) -> None:
        name = self._chosen.name
        if QMessageBox.question(self, "QuickPath", f"Remove the scenario '{name}'?") == QMessageBox.StandardButton.Yes:
            rest = self._kept.without(name)
            self._keep(rest, next(iter(rest.names), ""))

    def _import(self) -> None:
        if file := QFileDialog.getOpenFileName(
            self, "Import a scenario", self._project.absolutePath(), scenarios.FILES
        )[0]:
            self.add_scenario(scenarios.named(file, None))

    def _export(self) -> None:
        if file := QFileDialog.getSaveFileName(
            self, "Export the scenario", self._project.absolutePath(), scenarios.FILES
        )[0]:
            file = file if file.lower().endswith(".json") else f"{file}.json"
            self._chosen.save(file)
            self._iface.messageBar().pushSuccess("QuickPath", f"Wrote {file}. Send its layers along with it.")

    def _analyse(self, name: str) -> None:
        self._open_form(name, {"SCENARIO": scenarios.chosen_in(self._project) or ""})

    def _compare(self) -> None:
        """The chosen scenario is the second of the two, unless it is the first of the list."""
        chosen = self._chosen
        names = self._kept.names
        pair = [chosen.base.name if chosen.base else names[0], chosen.name]
        if pair[0] == pair[1]:
            pair[1] = next(iter(names[1:]), "")
        self._open_form("compare", {"SCENARIO": pair[0], "AFTER_SCENARIO": pair[1]})

    def _run(self, name: str, done: Callable[[dict[str, Any], Log], None], **parameters: Any) -> None:
        def finish(results: dict[str, Any] | None, log: Log) -> None:
            if results is not None:
                done(results, log)
            elif not log.isCanceled():
                self._warn(log.failure)

        self.runs = [run for run in self.runs if not run.is_over]
        self.runs.append(Run(name, {"SCENARIO": self._chosen.name, **parameters}, finish))

    def _follow(self) -> None:
        def ready(_: Any, log: Log) -> None:
            for warning in log.warnings:
                self._warn(warning)
            self._iface.messageBar().pushInfo("QuickPath", "Click a start on the map.")

        self._run("live", ready)

    def _check(self) -> None:
        layer = QgsProcessingOutputLayerDefinition(QgsProcessing.TEMPORARY_OUTPUT, self._project)
        self._run("check", partial(self._show_findings, self._chosen.name), OUTPUT=layer)

    def _show_findings(self, name: str, results: dict[str, Any], _: Log) -> None:
        headline, *lines = results[SUMMARY].splitlines()
        box = QMessageBox(QMessageBox.Icon.Information, "QuickPath", headline, QMessageBox.StandardButton.Close, self)
        box.setInformativeText("\n".join(lines[:12] + ["…"] * (len(lines) > 12)))
        box.setDetailedText("\n".join(lines) if len(lines) > 12 else "")
        if metres := results["NEAREST_ZONE_M"]:
            offer = box.addButton("Give them to the nearest zone", QMessageBox.ButtonRole.AcceptRole)
            offer.clicked.connect(lambda: self._do(partial(self._adopt, name, metres)))
        box.finished.connect(box.deleteLater)
        box.open()

    def _adopt(self, name: str, metres: float) -> None:
        settings = {**scenarios.named(name, self._project).settings, "nearest_zone_m": metres}
        self._keep(self._kept.with_edited(name, name, settings), name)
