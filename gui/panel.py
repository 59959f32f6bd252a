"""The QuickPath panel: the project's scenarios, the analyses on the chosen one, and the study."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QFrame,
    QListWidget,
    QMessageBox,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..processing_provider import scenarios, studies
from ..processing_provider.libraries import load_core
from .analyses import Analyses
from .buttons import Action, Buttons, telling_faults, warn
from .closure_box import ClosureBox
from .line_box import LineBox, RoadBox
from .map_box import Surveyor
from .place_dialog import PlaceDialog
from .study_page import StudyPage
from .study_runner import StudyRunner
from .trip_box import TripBox

if TYPE_CHECKING:
    from ..quickpath_core import Scenario
    from ..quickpath_core.scenarios.collection import Scenarios


class Panel(QgsDockWidget):
    """The project holds the scenarios and the choice. `open_form` takes an algorithm's name and its scenarios."""

    def __init__(self, iface: QgisInterface, open_form: Callable[[str, dict[str, str]], None]) -> None:
        super().__init__("QuickPath", iface.mainWindow())
        self.setObjectName("QuickPathPanel")
        self._iface = iface
        self._project = QgsProject.instance()
        self.runner = StudyRunner(iface.mapCanvas(), self)
        self.analyses = Analyses(iface, open_form, self.runner)
        self.study = StudyPage(self.runner)
        self.pages = QTabWidget()
        self._list = QListWidget()
        self._list.setObjectName("scenarios")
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
        self.surveyor.failed.connect(warn)
        self.analyses.mended.connect(self._mend)
        self.runner.answered.connect(self._go_to_result)
        self._project.projectSaved.connect(self.study.refresh)
        self.visibilityChanged.connect(self.refresh)
        self._project.readProject.connect(self.refresh)
        self._project.cleared.connect(self.refresh)
        self.refresh()

    def remove(self) -> None:
        """Take everything out of the window."""
        self._project.readProject.disconnect(self.refresh)
        self._project.cleared.disconnect(self.refresh)
        self.visibilityChanged.disconnect(self.refresh)
        self._project.projectSaved.disconnect(self.study.refresh)
        self.surveyor.stop()
        self.study.remove()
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
        self.analyses.show_scenario(chosen)
        self.study.refresh()
        if not names and not studies.has_study(self._project):
            self.pages.setCurrentIndex(0)
        with telling_faults():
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
        buttons = Buttons(keeping)
        self._need_one = [each for text, each in buttons.by_text.items() if text not in ("New", "Import")]
        content = QWidget()
        layout = QVBoxLayout(content)
        layout.addWidget(self._list, 1)
        layout.addLayout(buttons)
        for box in self._boxes:
            layout.addWidget(box)
        layout.setContentsMargins(4, 4, 4, 4)
        self._list.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._list.setMinimumHeight(3 * self.fontMetrics().height())
        scroll = QScrollArea()  # so that the analyses stay in view on a small screen
        scroll.setWidget(content)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setMinimumWidth(content.minimumSizeHint().width() + scroll.verticalScrollBar().sizeHint().width())
        self.setWidget(QWidget())
        whole = QVBoxLayout(self.widget())
        self.pages.addTab(scroll, "Scenarios")
        self.pages.addTab(self.study, "Study")
        whole.setContentsMargins(2, 2, 2, 2)
        whole.addWidget(self.pages)
        whole.addWidget(self.analyses)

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

    def _keep(self, kept: Scenarios, chosen: str, renamed: Mapping[str, str] | None = None) -> None:
        """The study keeps a copy of each scenario that it uses, which follows the project's."""
        scenarios.keep(self._project, kept)
        if studies.has_study(self._project):
            with telling_faults():
                studies.keep(self._project, studies.opener(self._project, renamed)())
        scenarios.choose(self._project, chosen.strip())
        self.refresh()

    def _open_editor(self, name: str, settings: Any, base: str | None, change: Callable[..., Scenarios]) -> None:
        """`change` takes the project's scenarios as they are by then, with the new name and settings."""
        load_core()
        from .editor import Editor

        def keep(new: str, own: Mapping[str, Any]) -> None:
            is_edited = name in self._kept.names
            self._keep(change(self._kept, new, own), new, {name: new.strip()} if is_edited else None)

        editor = Editor(name, settings, base, keep, self)
        editor.finished.connect(editor.deleteLater)
        editor.open()

    def _new(self) -> None:
        self._open_editor(self._kept.unused_name("Scenario"), None, None, lambda kept, *made: kept.with_new(*made))

    def _duplicate(self) -> None:
        base = self._chosen
        name = self._kept.unused_name(base.name)
        self._open_editor(name, base.settings, base.name, lambda kept, new, own: kept.with_new(new, own, base.name))

    def _edit(self, *_: Any) -> None:
        with telling_faults():
            old = self._chosen
            base = None if old.base is None else old.base.name
            self._open_editor(old.name, old.settings, base, lambda kept, *edited: kept.with_edited(old.name, *edited))

    def _change(self, settings: Mapping[str, Any]) -> None:
        with telling_faults():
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

    def _mend(self, name: str, settings: Mapping[str, Any]) -> None:
        with telling_faults():
            mended = {**scenarios.named(name, self._project).settings, **settings}
            self._keep(self._kept.with_edited(name, name, mended), name)

    def _go_to_result(self, name: str) -> None:
        self.study.list.go_to(name)
        self.pages.setCurrentWidget(self.study)
        self.study.refresh()
