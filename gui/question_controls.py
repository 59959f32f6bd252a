"""The controls of a form: one of QGIS's for each parameter of an algorithm, less those that the scenario answers."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from processing.tools.dataobjects import createContext
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputHtml,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsProject,
)
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsCollapsibleGroupBoxBasic,
    QgsGui,
    QgsPanelWidget,
    QgsProcessingContextGenerator,
    QgsProcessingGui,
    QgsProcessingParameterWidgetContext,
)
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QFileDialog, QLabel, QVBoxLayout, QWidget

from ..processing_provider import declared, direction, roads, scenarios
from ..processing_provider import parameters as p
from ..quickpath_core import QuickPathError

if TYPE_CHECKING:
    from ..processing_provider.algorithms.base import Algorithm
    from ..quickpath_core import Scenario

NONE = "None"
FROM_FILE = "From a file…"
ADVANCED = "Advanced Parameters"
OUTPUTS = "Where to save the results"
FACILITIES = ("START_POINTS", "EXISTING_POINTS")  # the parameters that a scenario's facilities answer
_ONE_RUN_PER_FEATURE = QgsProcessingFeatureSourceDefinition.Flag.FlagCreateIndividualOutputPerInputFeature


class ScenarioBox(QComboBox):
    """A list of the project's scenarios. Its `value` is a scenario's name, a scenario's file, or '' for none."""

    changed = pyqtSignal()

    def __init__(self, value: str) -> None:
        super().__init__()
        self.value = value
        self._fill()
        self.activated.connect(self._choose)

    def showPopup(self) -> None:
        self._fill()  # the panel may have made a scenario since the form opened
        super().showPopup()

    def scenario(self) -> Scenario | None:
        """The chosen scenario, if there is one and it can be read."""
        if self.value:
            with suppress(QuickPathError, QgsProcessingException):  # a run says what is wrong
                return scenarios.named(self.value, QgsProject.instance())
        return None

    def _fill(self) -> None:
        names = scenarios.names_in(QgsProject.instance())
        if self.value and self.value not in names:
            names.append(self.value)
        self.clear()
        self.addItem(NONE, "")
        for name in names:
            self.addItem(name, name)
        self.addItem(FROM_FILE)
        self.setCurrentIndex(self.findData(self.value))

    def _choose(self, row: int) -> None:
        if row == self.count() - 1:
            self.value = QFileDialog.getOpenFileName(self, "Scenario", "", scenarios.FILES)[0] or self.value
        else:
            self.value = self.itemData(row)
        self._fill()
        self.changed.emit()


class _ContextHolder(QgsProcessingContextGenerator):
    """Gives QGIS's controls the context in which they look for layers."""

    def __init__(self) -> None:
        super().__init__()
        self._context = createContext()

    def processingContext(self) -> QgsProcessingContext:
        return self._context


class Controls(QgsPanelWidget):
    """A row for each parameter. The rows that the scenario answers are hidden, and give the algorithm no value.

    The direction, the times and the language start as the scenario has them, and give a value only if they are changed.
    """

    def __init__(
        self,
        algorithm: Algorithm,
        values: Mapping[str, str],
        surroundings: QgsProcessingParameterWidgetContext,
        form: QDialog,
    ) -> None:
        """`values` gives the scenarios to start with, by parameter."""
        super().__init__(form)
        self._algorithm = algorithm
        self._holder = _ContextHolder()
        self._left_out: set[str] = set()
        self.hidden: set[str] = set()
        self.from_scenario: dict[str, object] = {}  # what the scenario has filled in, by parameter
        self.rows: dict[str, QWidget] = {}
        self.boxes: dict[str, ScenarioBox] = {}
        self.wrappers: dict[str, QgsAbstractProcessingParameterWidgetWrapper] = {}

        layout = QVBoxLayout(self)
        self._folds = {title: QgsCollapsibleGroupBoxBasic(title, self) for title in (ADVANCED, OUTPUTS)}
        layouts = {title: QVBoxLayout(fold) for title, fold in self._folds.items()}
        layouts[""] = layout
        for definition in algorithm.parameterDefinitions():
            name = definition.name()
            if name == direction.RELEASED_NAME:  # it is only for older scripts and models
                continue
            if name.endswith(scenarios.SUFFIX):
                self.rows[name] = self._scenario_row(definition, values.get(name, definition.defaultValueForGui()))
            else:
                self.rows[name] = self._standard_row(definition, surroundings, form)
            layouts[self._fold_of(definition)].addWidget(self.rows[name])
        for fold in self._folds.values():
            layout.addWidget(fold)
            fold.setCollapsed(True)
            fold.collapsedStateChanged.connect(self._show_rows)
        layout.addStretch()

        for wrapper in self.wrappers.values():
            wrapper.postInitialize(list(self.wrappers.values()))
        if "NETWORK" in self.wrappers:
            self.wrappers["NETWORK"].widgetValueHasChanged.connect(self._hide_answered)
        self._hide_answered()

    def values(self) -> dict[str, object]:
        """The parameters for a run. Raises QgsProcessingException if a control holds what the algorithm cannot take."""
        self._hide_answered()  # the scenario may have been edited since the form opened
        values: dict[str, object] = {name: box.value for name, box in self.boxes.items()}
        for name, wrapper in self.wrappers.items():
            is_the_scenarios = name in self.from_scenario and wrapper.parameterValue() == self.from_scenario[name]
            if name not in self.hidden and not is_the_scenarios:
                values[name] = _value_of(wrapper)
        return values

    def show_values(self, values: Mapping[str, object]) -> None:
        """Set some controls. A control that the scenario fills in gets the scenario's value instead."""
        for name, wrapper in self.wrappers.items():  # in their order, so that a layer comes before its fields
            if name in values:
                wrapper.setParameterValue(self.from_scenario.get(name, values[name]), self._holder.processingContext())

    def leave_out(self, names: Collection[str]) -> None:
        """Hide these rows too, in place of those that were left out before."""
        self._left_out = set(names)
        self._hide_answered()

    def unfold(self, names: Collection[str]) -> None:
        """Open each fold that holds one of these rows, unless that row is hidden."""
        for name in self.rows.keys() & set(names) - self.hidden:
            if title := self._fold_of(self._algorithm.parameterDefinition(name)):
                self._folds[title].setCollapsed(False)

    def _scenario_row(self, definition: p.Parameter, value: str | None) -> QWidget:
        box = ScenarioBox(value or "")
        box.setToolTip(definition.toolTip())
        box.changed.connect(self._start_afresh if definition.name() == "SCENARIO" else self._hide_answered)
        self.boxes[definition.name()] = box
        return _row(QLabel(definition.description()), box)

    def _standard_row(
        self, definition: p.Parameter, surroundings: QgsProcessingParameterWidgetContext, form: QDialog
    ) -> QWidget:
        registry = QgsGui.processingGuiRegistry()
        wrapper = registry.createParameterWidgetWrapper(definition, QgsProcessingGui.WidgetType.Standard)
        wrapper.setParent(self)
        wrapper.setDialog(form)  # so that the form makes way while a point is picked on the map
        wrapper.setWidgetContext(surroundings)
        wrapper.registerProcessingContextGenerator(self._holder)
        self.wrappers[definition.name()] = wrapper
        widget = wrapper.createWrappedWidget(self._holder.processingContext())
        return _row(wrapper.createWrappedLabel(), widget)

    def _fold_of(self, definition: p.Parameter) -> str:
        """The title of the group in which a parameter is folded away, or '' if it stays in view."""
        if not definition.isDestination():
            return ADVANCED if definition.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced else ""
        is_report = isinstance(self._algorithm.outputDefinition(definition.name()), QgsProcessingOutputHtml)
        # A layer is loaded and a report is offered. Any other file is of use only if the user knows where it is.
        return "" if definition.type() == "fileDestination" and not is_report else OUTPUTS

    def _start_afresh(self) -> None:
        """Another scenario was chosen, so its values replace whatever the controls hold."""
        self._hide_answered()
        self.show_values(self.from_scenario)

    def _follow(self, scenario: Scenario | None) -> None:
        """Show the scenario's values in the controls that the user has left alone."""
        before = self.from_scenario
        self.from_scenario = {} if scenario is None else declared.starting_values(self._algorithm, scenario.settings)
        for name in before.keys() | self.from_scenario.keys():
            usual = self._algorithm.parameterDefinition(name).defaultValueForGui()
            shown = self.wrappers[name].parameterValue()
            if shown == before.get(name, usual) or p.is_empty(shown):
                self.show_values({name: usual})

    def _hide_answered(self, *_: object) -> None:
        scenario = self.boxes["SCENARIO"].scenario() if "SCENARIO" in self.boxes else None
        if scenario is not None:
            self.hidden = self._algorithm.answered_by(scenario)
            self._offer_fields_of_facilities(scenario)
        elif "NETWORK" in self.wrappers and self.wrappers["NETWORK"].parameterValue():
            self.hidden = set(roads.PARAMETERS)
        else:
            self.hidden = set()
        self.hidden |= self._left_out
        self._follow(scenario)
        self._show_rows()

    def _offer_fields_of_facilities(self, scenario: Scenario) -> None:
        """A control for a field lists the fields of another control's layer, even if that control is hidden."""
        for name in self.hidden.intersection(FACILITIES, self.wrappers):
            self.wrappers[name].setParameterValue(scenario.settings["facilities"], self._holder.processingContext())

    def _show_rows(self, *_: object) -> None:
        used_folds = set()
        for name, row in self.rows.items():
            title = self._fold_of(self._algorithm.parameterDefinition(name))
            is_folded = title in self._folds and self._folds[title].isCollapsed()
            row.setVisible(name not in self.hidden and not is_folded)
            if name not in self.hidden:
                used_folds.add(title)
        for title, fold in self._folds.items():
            fold.setVisible(title in used_folds)


def _row(label: QLabel | None, widget: QWidget) -> QWidget:
    """A control beneath its label. A tick box has no label of its own."""
    row = QWidget()
    layout = QVBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    if label is not None:
        label.setWordWrap(True)
        layout.addWidget(label)
    layout.addWidget(widget)
    return row


def _value_of(wrapper: QgsAbstractProcessingParameterWidgetWrapper) -> object:
    definition = wrapper.parameterDefinition()
    value = wrapper.parameterValue()
    if not definition.checkValueIsAcceptable(value):
        raise QgsProcessingException(f"'{p.label(definition)}' is empty, or its value is wrong.")
    if isinstance(value, QgsProcessingFeatureSourceDefinition) and value.flags & _ONE_RUN_PER_FEATURE:
        raise QgsProcessingException(
            f"This form cannot iterate over '{p.label(definition)}'. The Processing Toolbox can do that."
        )
    if isinstance(value, QgsProcessingOutputLayerDefinition) and wrapper.customProperties().get("OPEN_AFTER_RUNNING"):
        value.destinationProject = QgsProject.instance()
    return value
