"""The one algorithm behind every question of the catalogue."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingOutputString, QgsWkbTypes

from ...quickpath_core.questions.answer import Answer, Product
from ...quickpath_core.questions.resolve import Values, resolve_question
from ...quickpath_core.questions.run import ask, open_case
from ...quickpath_core.questions.spec import Output, Question
from .. import declared, direction, roads, scenarios
from .. import parameters as p
from ..job import Job
from ..reader import LayerReader
from ..styles import Style
from ..tables import Column, OutputTable, to_table
from .base import Algorithm

if TYPE_CHECKING:
    import pandas as pd

SUMMARY = "SUMMARY"  # the result that holds the finding in words
_WKB_TYPES = {
    "table": QgsWkbTypes.Type.NoGeometry,
    "points": QgsWkbTypes.Type.Point,
    "lines": QgsWkbTypes.Type.LineString,
    "multilines": QgsWkbTypes.Type.MultiLineString,
    "polygons": QgsWkbTypes.Type.Polygon,
    "multipolygons": QgsWkbTypes.Type.MultiPolygon,
}


class QuestionAlgorithm(Algorithm):
    """Declares its parameters from a question, opens the layers, asks on the worker, and writes the answer."""

    QUESTION: ClassVar[Question]

    def parameters(self) -> list[p.Parameter]:
        question = self.QUESTION
        return [
            *([] if question.on_network else [scenarios.main_parameter()]),
            *declared.parameters(*question.inputs),
            *direction.released_parameters(self.NAME),
            *map(declared.destination, question.outputs),
        ]

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputString(SUMMARY, "The finding in words"))

    def resolve(self, job: Job) -> Values:
        given = declared.given(job, self.INPUTS) | (roads.described(job) if self.ON_ROADS else {})
        return job.call(lambda: resolve_question(self.QUESTION, given, job.scenario))

    def execute(self, job: Job) -> dict[str, Any]:
        reader = LayerReader(job)
        case = open_case(self.QUESTION, job.values, reader)
        answer = job.call(lambda: ask(self.QUESTION, case))
        self._name_outputs(job, answer)
        for output in self.QUESTION.outputs:
            if any(answer.used[name] is None for name in output.needs):
                job.outputs.skip(output.parameter)
            elif job.outputs.wanted(output.parameter):
                self._write(job, output, answer, reader)
        for line in answer.summary.splitlines():
            job.answer(line)
        numbers = {name.upper(): _plain(answer.numbers.get(name)) for name in self.QUESTION.numbers}
        return {**numbers, SUMMARY: answer.summary}

    def labelled(self, table: OutputTable, output: Output, reader: LayerReader) -> OutputTable:
        """Put the user's own ids into a table. A row for each facility also gets the fields of their layer."""
        for column, name in output.ids.items():
            if column in table.columns and name in reader.layers:
                with_attributes = column == output.index and name != "demand"
                table = reader.layers[name][0].labelled(table, column, with_attributes=with_attributes)
        return table.with_percent() if output.kind == "table" and "share" in table.columns else table

    def _name_outputs(self, job: Job, answer: Answer) -> None:
        if self.ON_ROADS:
            job.outputs.describe((answer.network or answer.case.network).scene.provenance)
        job.outputs.heading = answer.heading or job.outputs.heading
        if "sources" in answer.used:
            job.name_after_sources(answer.used["direction"])

    def _write(self, job: Job, output: Output, answer: Answer, reader: LayerReader) -> None:
        product = answer.products[output.name]
        style = _style(product, output, reader)
        if output.kind == "raster":
            file = job.outputs.geotiff(output.parameter, style)
            job.call(lambda: product.make().to_file(file))
        elif output.kind in ("report", "calibration", "gpx"):
            file = job.outputs.file(output.parameter)
            job.call(lambda: product.make().save(file))
        else:
            table = job.call(lambda: to_table(_own_columns(product.make(), output)))
            if not self.ON_ROADS:
                job.crs = QgsCoordinateReferenceSystem.fromWkt(table.crs)
                job.outputs.metadata = table.metadata
            table = self.labelled(table, output, reader)
            job.outputs.write(output.parameter, table, _WKB_TYPES[output.kind], job.crs, style)


class Referral(QuestionAlgorithm):
    """A referral's links join different layers, so they get the names of their ends in place of ids."""

    def labelled(self, table: OutputTable, output: Output, reader: LayerReader) -> OutputTable:
        if output.name != "links":
            return super().labelled(table, output, reader)
        names = [layer.names_by_feature() for layer in (*reader.layers["facilities"], *reader.layers["then"])]
        for end, shift in (("from", -1), ("to", 0)):
            ends = zip(table["level"], table[f"{end}_id"], strict=True)
            table = table.with_column(
                f"{end}_name", Column(str, [names[level + shift].get(key) for level, key in ends])
            )
        return table


_OWN_STEPS: Mapping[str, type[QuestionAlgorithm]] = {"referral": Referral}


def algorithm_for(question: Question) -> type[QuestionAlgorithm]:
    """Make the class of a question's algorithm."""
    facilities = [each for each in question.inputs if each.setting == "facilities"]

    class Declared(_OWN_STEPS.get(question.name, QuestionAlgorithm)):  # type: ignore[misc]
        __doc__ = question.help
        QUESTION = question
        NAME = question.algorithm
        TITLE = question.title
        GROUP = (question.group.name, question.group.title)
        TAGS = question.tags
        GUIDE = question.guide
        NUMBERS: ClassVar = {name.upper(): label for name, label in question.numbers.items()}
        ON_ROADS = question.on_network
        SOURCES = facilities[0].controls[0].name if facilities else None
        INPUTS = question.inputs

    return Declared


def _own_columns(frame: pd.DataFrame, output: Output) -> pd.DataFrame:
    """Turn the index into a column, and drop the user's columns, which come back from the layer with their types."""
    from ...quickpath_core.model.scene import COPIED_COLUMNS

    if not output.index:
        return frame
    return frame.drop(columns=frame.attrs.get(COPIED_COLUMNS, [])).reset_index(names=output.index)


def _style(product: Product, output: Output, reader: LayerReader) -> Style | None:
    options = dict(product.style_options)
    if product.style == "areas":  # its legend names the facilities
        options["names"] = reader.layers[output.ids["facility_id"]][0].names()
    return style_named(product.style, options)


def style_named(name: str, options: Mapping[str, Any]) -> Style | None:
    """Find a product's style. Its name is a function of `planning_styles`, or else 'module.function'."""
    if not name:
        return None
    module, _, function = name.rpartition(".")
    return partial(getattr(import_module(f"...{module or 'planning_styles'}", __name__), function), **options)


def _plain(number: Any) -> float | None:
    """QGIS cannot hold a NumPy number."""
    return number.item() if hasattr(number, "item") else number
