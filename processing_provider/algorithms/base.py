"""What every algorithm shares."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtGui import QIcon

from ...quickpath_core.questions.resolve import Values, answered_by, resolve
from ...quickpath_core.questions.spec import Input
from .. import compat, declared, manual, preselection, roads
from ..job import Job
from ..parameters import Parameter
from ..worker import Cancelled

if TYPE_CHECKING:
    from ...quickpath_core import Scenario

ICON = str(Path(__file__).resolve().parents[2] / "icon.svg")

# Toolbox groups: id and title.
ROUTES = ("routes", "Paths and matrices")
MAPS = ("maps", "Travel-time maps")
NETWORKS = ("networks", "Prepared networks")

CANCELLED = "Cancelled. No file was changed."
TOLERANCE_OUTPUT = {"BOUNDARY_TOLERANCE_M": "Tolerance of boundaries (m)"}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's docstring is its help in the dialog, and the first paragraph its tooltip."""

    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[tuple[str, str]]
    TAGS: ClassVar[str]
    NUMBERS: ClassVar[dict[str, str]] = {}  # results that are numbers, with their labels
    ON_ROADS: ClassVar[bool] = True  # whether it takes the parameters of a network
    FOLDED: ClassVar[tuple[str, ...]] = ()  # the topics of a network's options that it has little use for
    SOURCES: ClassVar[str | None] = None  # the input for few points, such as clinics, which a new dialog fills
    POINTS: ClassVar[str | None] = None  # likewise for many, such as homes
    INPUTS: ClassVar[tuple[Input, ...]] = ()  # those of its inputs that the core declares, and a scenario may give
    GUIDE: ClassVar[str] = ""  # its page in the manual, if that is not its group's section of the page on QGIS

    def parameters(self) -> list[Parameter]:
        """Make the algorithm's own inputs and outputs."""
        raise NotImplementedError

    def execute(self, job: Job) -> dict[str, Any] | None:
        """Do the work and write the outputs. Returns the results that are numbers."""
        raise NotImplementedError

    def resolve(self, job: Job) -> Values:
        """Find the value of each of `INPUTS`, among the parameters and the scenario's settings."""
        given = declared.given(job, self.INPUTS)
        return job.call(lambda: resolve(self.INPUTS, given, job.scenario))

    def implied_columns(self, job: Job, name: str, fields: list[str]) -> set[str]:
        """List those `fields` of the input `name` that the core may read unasked, in lower case."""
        from ...quickpath_core.planning.usual_columns import implied_columns

        if name == "ZONES":
            return {field.lower() for field in implied_columns(fields, "zones")}
        is_cover = name == "LAND_COVER_POLYGONS" and not job.given("COVER_CLASS_FIELD")
        if is_cover or name in ("JOURNEYS", "ADDED_ROADS", "CANDIDATE_ROADS"):
            return {field.lower() for field in fields}  # the core looks for times, classes or speeds among them all
        return roads.implied_columns(job, name) if self.ON_ROADS else set()

    def answered_by(self, scenario: Scenario) -> set[str]:
        """List the parameters that a scenario answers, so that a form need not ask them."""
        answered = {control.name for each in answered_by(self.INPUTS, scenario) for control in each.controls}
        return {*roads.PARAMETERS, "NETWORK", *answered}

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        parameters = self.parameters()
        if self.ON_ROADS:
            inputs = [parameter for parameter in parameters if not parameter.isDestination()]
            outputs = [parameter for parameter in parameters if parameter.isDestination()]
            parameters = [
                *roads.first_parameters(self.FOLDED),
                *inputs,
                *roads.further_parameters(self.FOLDED),
                *outputs,
            ]
        for parameter in parameters:
            self.addParameter(parameter)
        for name, label in self.NUMBERS.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))
        preselection.preselect(self, self.SOURCES, self.POINTS, configuration)

    def preprocessParameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        return preselection.without_preselected(self, parameters)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._job: Job | str
        try:
            used = roads.beside_scenario(parameters)
            preselection.tell_what_is_unused(self, parameters, used, feedback)
            self._job = Job(self, used, context, feedback)
        except Cancelled:
            self._job = CANCELLED
        except QgsProcessingException as error:
            self._job = str(error)  # raised here, it would reach a script only as "There were errors"
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        job = self._job
        del self._job  # the job refers to us, and a cycle would leave its layers to any thread's garbage collector
        if isinstance(job, str):
            raise QgsProcessingException(job)
        try:
            with job.running(context, feedback):
                job.take(self.resolve(job))
                results = {**(self.execute(job) or {}), **job.outputs.commit()}
        except Cancelled:
            if compat.on_main_thread():  # a script must not go on as if there were results
                raise QgsProcessingException(CANCELLED) from None
            feedback.pushInfo(CANCELLED)  # a background task knows that it was cancelled, and needs no error
            return {}
        feedback.setProgress(100)
        return results

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def groupId(self) -> str:
        return self.GROUP[0]

    def group(self) -> str:
        return self.GROUP[1]

    def tags(self) -> list[str]:
        return ["network", "travel time", "off-road", *self.TAGS.split(", ")]

    def shortDescription(self) -> str:
        return self._paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(self._paragraphs())

    def helpUrl(self) -> str:
        return manual.url(self.GUIDE or manual.section(self.GROUP[1]))

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def _paragraphs(self) -> list[str]:
        return [" ".join(paragraph.split()) for paragraph in inspect.cleandoc(self.__doc__ or "").split("\n\n")]
