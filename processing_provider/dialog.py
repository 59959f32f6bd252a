"""An algorithm's dialog, which hides the questions that a scenario or a saved network has answered."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from processing.gui.AlgorithmDialog import AlgorithmDialog
from processing.gui.ParametersPanel import ParametersPanel
from qgis.core import QgsProcessingException, QgsProcessingOutputHtml, QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QGroupBox, QWidget

from ..quickpath_core import QuickPathError
from . import direction, roads, scenarios
from . import parameters as p

NONE, FROM_FILE = "None", "From a file…"
LAYERS = ("facilities", "population")  # a dialog still asks for these if the scenario lacks them


class ScenarioBox(QComboBox):
    """The project's scenarios, in the place of a parameter's box for a file. That box still holds the value."""

    def __init__(self, wrapper: Any, context: Any) -> None:
        super().__init__()
        self._wrapper, self._context = wrapper, context
        hidden = wrapper.wrappedWidget()
        layout = hidden.parentWidget().layout()
        layout.insertWidget(layout.indexOf(hidden), self)
        self.setToolTip(wrapper.parameterDefinition().toolTip())
        self.activated.connect(self._choose)

    @property
    def value(self) -> str:
        return self._wrapper.parameterValue() or ""

    def show_value(self) -> None:
        self.clear()
        self.addItem(NONE, "")
        for name in filter(None, dict.fromkeys([*scenarios.names_in(QgsProject.instance()), self.value])):
            self.addItem(name, name)
        self.addItem(FROM_FILE, None)
        self.setCurrentIndex(self.findData(self.value))

    def _choose(self, row: int) -> None:
        value = self.itemData(row)
        if row == self.count() - 1:
            value = QFileDialog.getOpenFileName(self, "Scenario", "", scenarios.FILES)[0] or self.value
        self._wrapper.setParameterValue(value, self._context)
        self.show_value()


class Controls(ParametersPanel):
    """Those that are `hidden` are neither checked nor passed to the algorithm."""

    hidden: Collection[str] = ()
    wrappers: dict[str, Any]

    def createProcessingParameters(self, *flags: Any) -> dict[str, Any]:
        every = self.wrappers
        self.wrappers = {name: wrapper for name, wrapper in every.items() if name not in self.hidden}
        try:
            return super().createProcessingParameters(*flags)
        finally:
            self.wrappers = every


class Dialog(AlgorithmDialog):
    """QGIS's own, with a list of the project's scenarios in each box for one."""

    def __init__(self, algorithm: Any, parent: QWidget | None) -> None:
        super().__init__(algorithm, False, parent)
        panel = self.mainWidget()
        self._wrappers, self._context = panel.wrappers, panel.processing_context
        self._beside: Collection[str] = ()  # given beside a scenario, as from the history
        self._advanced = sip.cast(panel.findChild(QGroupBox, "grpAdvanced"), QgsCollapsibleGroupBoxBasic)
        names = [name for name in self._wrappers if name.endswith(scenarios.SUFFIX)]
        self.boxes = {name: ScenarioBox(self._wrappers[name], self._context) for name in names}
        self._wrappers["SCENARIO"].setParameterValue(scenarios.chosen_in(QgsProject.instance()), self._context)
        for name in {*names, "NETWORK"} & self._wrappers.keys():
            self._wrappers[name].widgetValueHasChanged.connect(self._refresh)
        self._advanced.collapsedStateChanged.connect(self._show_and_hide)
        self._refresh()

    def setParameters(self, parameters: dict[str, Any]) -> None:
        parameters = dict(parameters)
        if direction.RELEASED_NAME in parameters and direction.RELEASED_NAME in self._wrappers:
            meant = direction.from_released(self.algorithm(), int(parameters.pop(direction.RELEASED_NAME) or 0))
            if parameters.get(direction.NAME) is None:
                parameters[direction.NAME] = list(direction.CHOICES).index(meant)
        if parameters.get("INPUT") or parameters.get("NETWORK"):
            parameters.setdefault("SCENARIO", "")
        given = roads.beside_scenario(parameters) if parameters.get("SCENARIO") else {}
        self._beside = [name for name, value in given.items() if not p.is_empty(value)]
        super().setParameters(parameters)
        self._refresh()

    def getParametersPanel(self, algorithm: Any, parent: QWidget) -> Controls:
        return Controls(parent, algorithm)

    def finish(self, *results: Any, **options: Any) -> None:
        """The Results Viewer calls a report by its output's description."""
        compared = filter(None, map(self._scenario, ("AFTER_SCENARIO", "SCENARIO")))
        names = " against ".join(scenario.name for scenario in compared)
        reports = [each for each in self.algorithm().outputDefinitions() if isinstance(each, QgsProcessingOutputHtml)]
        for report in reports:
            title = self.algorithm().parameterDefinition(report.name()).description()
            report.setDescription(f"{names}: {title}" if names else title)
        super().finish(*results, **options)

    def _scenario(self, name: str = "SCENARIO") -> Any:
        if name in self.boxes:
            with suppress(QuickPathError, QgsProcessingException):  # running it says what is wrong
                return scenarios.named(self.boxes[name].value, QgsProject.instance())
        return None

    def _refresh(self, *_: Any) -> None:
        hidden = set()
        if self.boxes["SCENARIO"].value:
            scenario = self._scenario()
            settings = {} if scenario is None else scenario.settings
            answered = {
                name
                for name, setting in self.algorithm().FROM_SCENARIO.items()
                if setting in settings or setting not in LAYERS
            }
            # A tool that takes no raster of people asks for points, if the scenario has only that.
            if "population" not in settings or (
                "POPULATION_RASTER" not in self._wrappers and _is_raster(settings["population"])
            ):
                answered -= {"END_POINTS", "POPULATION_FIELD", "SPREAD"}
            hidden = {*roads.PARAMETERS, "NETWORK", *answered} - set(self._beside)
            for name in hidden & {"START_POINTS", "EXISTING_POINTS"}:  # so that its fields can be chosen
                self._wrappers[name].setParameterValue(settings["facilities"], self._context)
        elif "NETWORK" in self._wrappers and self._wrappers["NETWORK"].parameterValue():
            hidden = set(roads.PARAMETERS)
        self.mainWidget().hidden = hidden | {direction.RELEASED_NAME}
        for box in self.boxes.values():
            box.show_value()
        self._show_and_hide()

    def _show_and_hide(self, *_: Any) -> None:
        has_advanced = False
        for name, wrapper in self._wrappers.items():
            widget, is_wanted = self.boxes.get(name, wrapper.wrappedWidget()), name not in self.mainWidget().hidden
            is_advanced = self._advanced.isAncestorOf(widget)
            has_advanced |= is_advanced and is_wanted
            for each in (part for part in (widget, wrapper.wrappedLabel()) if part is not None):
                each.setVisible(is_wanted and not (is_advanced and self._advanced.isCollapsed()))
            if name in self.boxes:
                wrapper.wrappedWidget().hide()
        self._advanced.setVisible(has_advanced)


def _is_raster(source: Any) -> bool:
    from ..quickpath_core.frontend.reading import is_raster

    return is_raster(source, unless_vector=True)
