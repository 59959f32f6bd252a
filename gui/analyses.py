"""The part of the panel that asks about the chosen scenario."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessing, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGroupBox

from ..processing_provider import layer_tree, presentation, scenarios
from ..processing_provider.algorithms import ALGORITHMS
from ..processing_provider.algorithms.question import SUMMARY
from ..quickpath_core.questions.catalogue import QUESTIONS
from .background import Log, Run
from .buttons import Action, Buttons, warn
from .findings import Findings
from .print_layout import open_layout
from .study_runner import StudyRunner

WITH_BUTTONS = ("check", "coverage", "compare")
MORE = (
    *("isochrones", "raster", "catchments", "nearest", "path", "matrix"),
    *(each.algorithm for each in QUESTIONS.values() if each.algorithm not in WITH_BUTTONS),
)
LONGEST_NAME = 30  # letters of the scenario's name in the title, which must not widen the panel


class Analyses(QGroupBox):
    """`open_form` takes an algorithm's name and its scenarios."""

    mended = pyqtSignal(str, object)  # a scenario's name, and the settings that the user took from its check

    def __init__(
        self, iface: QgisInterface, open_form: Callable[[str, dict[str, str]], None], runner: StudyRunner
    ) -> None:
        super().__init__()
        self._iface = iface
        self._open_form = open_form
        self._project = QgsProject.instance()
        self._chosen = ""
        self.runs: list[Run] = []
        titles = {algorithm.NAME: algorithm.TITLE for algorithm in ALGORITHMS}
        actions: dict[str, Action] = {
            "Check": self._check,
            "Coverage": partial(self._analyse, "coverage"),
            "Compare": self._compare,
            "Live path": self._follow,
            "Print layout": partial(open_layout, iface, runner),
            "More": {f"{titles[name]}…": partial(self._analyse, name) for name in MORE},
        }
        self.setLayout(Buttons(actions))

    def show_scenario(self, name: str | None) -> None:
        """Take the name of the chosen scenario."""
        self._chosen = name or ""
        self.setEnabled(name is not None)
        self.setTitle(f"Analyses: {name[:LONGEST_NAME].replace('&', '&&')}" if name else "Analyses")

    def _analyse(self, name: str) -> None:
        self._open_form(name, {"SCENARIO": self._chosen})

    def _compare(self) -> None:
        """The chosen scenario is the second of the two, unless it is the first of the list."""
        chosen = scenarios.named(self._chosen, self._project)
        names = scenarios.names_in(self._project)
        pair = [chosen.base.name if chosen.base else names[0], chosen.name]
        if pair[0] == pair[1]:
            pair[1] = next(iter(names[1:]), "")
        self._open_form("compare", {"SCENARIO": pair[0], "AFTER_SCENARIO": pair[1]})

    def _run(self, name: str, done: Callable[[dict[str, Any], Log], None], **parameters: Any) -> None:
        def finish(results: dict[str, Any] | None, log: Log) -> None:
            if results is not None:
                done(results, log)
            elif not log.isCanceled():
                warn(log.failure)

        self.runs = [run for run in self.runs if not run.is_over]
        self.runs.append(Run(name, {"SCENARIO": self._chosen, **parameters}, finish))

    def _follow(self) -> None:
        def ready(_: Any, log: Log) -> None:
            for warning in log.warnings:
                warn(warning)
            self._iface.messageBar().pushInfo("QuickPath", "Click a start on the map.")

        self._run("live", ready)

    def _check(self) -> None:
        """The findings of a scenario replace its earlier ones."""
        layer_tree.remove(self._findings_of(self._chosen), self._project)
        layer = QgsProcessingOutputLayerDefinition(QgsProcessing.TEMPORARY_OUTPUT, self._project)
        self._run("check", partial(self._show_findings, self._chosen), OUTPUT=layer)

    def _findings_of(self, name: str) -> list[QgsMapLayer]:
        wanted = (name, QUESTIONS["check"].outputs[0].label)
        return [
            layer
            for layer in layer_tree.results_in(self._project)
            if (layer.customProperty(presentation.SCENARIO), layer.customProperty(presentation.TITLE)) == wanted
            and layer.providerType() == "memory"
        ]

    def _show_findings(self, name: str, results: dict[str, Any], _: Log) -> None:
        if (layer := next(iter(self._findings_of(name)), None)) is None:
            return
        layer.setCustomProperty("skipMemoryLayersCheck", 1)  # QGIS need not warn that a check will be lost
        dialog = Findings(results[SUMMARY].splitlines()[0], layer, self._iface.mapCanvas(), self)
        if metres := results["NEAREST_ZONE_M"]:
            dialog.offer("Give them to the nearest zone", partial(self.mended.emit, name, {"nearest_zone_m": metres}))
        dialog.show()
