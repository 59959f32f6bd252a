"""The outputs of one run: sinks and files, their styles, and the results that the algorithm returns."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsWkbTypes,
)

from . import compat, presentation, styles
from .files import StagedFile
from .layers import ROWS_PER_CHECK
from .parameters import is_empty
from .tables import OutputTable
from .worker import Worker

if TYPE_CHECKING:
    from ..quickpath_core.model.scene import Provenance

MOST_TEMPORARY_BYTES = 2e9  # a temporary layer lives in QGIS's memory, beside the user's unsaved work
BYTES_PER_ROW = 300


@dataclass
class _Output:
    value: Any  # the parameter as given
    staged: StagedFile | None  # None for a temporary layer or a database, which QGIS writes directly
    result: str | None = None
    style: styles.Style | None = None


class Outputs:
    """Checks every destination before the work starts, and changes no file until `commit`."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        worker: Worker,
    ) -> None:
        self._algorithm = algorithm
        self._parameters = parameters
        self._context = context
        self._worker = worker
        self._outputs: dict[str, _Output] = {}
        self.details: list[str] = []  # what tells this run's layers from another's, for their names
        self.heading = ""  # the scenario's name, with which they then begin instead
        self.metadata: dict[str, str] = {}  # on that scenario, for the files
        self.sources_id: str | None = None  # the layer that is to stay above the areas

    def open(self, inputs: list[str]) -> None:
        """Find the destinations, and refuse one that is among the `inputs` or is used twice."""
        others: list[StagedFile] = []
        for definition in self._algorithm.destinationParameterDefinitions():
            value = self._parameters.get(definition.name())
            if not (text := self._text(value)):
                continue
            staged = self._stage(definition, text, value, inputs)
            self._outputs[definition.name()] = _Output(value, staged)
            if staged is None:
                continue
            if any(map(staged.clashes_with, others)):
                raise QgsProcessingException(f"Two outputs would go to {staged.target}. Give each its own name.")
            others.append(staged)

    def describe(self, provenance: Provenance) -> None:
        """Name the results after a network's scenario, if it has one, and give them its settings as metadata."""
        self.heading = provenance.scenario
        self.metadata = provenance.metadata

    def wanted(self, name: str) -> bool:
        """Whether the user asked for an optional output."""
        return name in self._outputs

    def skip(self, name: str) -> None:
        """Leave out an optional output that this run has nothing for."""
        output = self._outputs.pop(name, None)
        if output is not None and output.staged is not None:
            output.staged.discard()

    def check_room(self, name: str, rows: int, geometry_bytes: int = 0) -> None:
        """Refuse a temporary layer that would not fit in memory."""
        text = self._text(self._parameters.get(name))
        temporary = text == QgsProcessing.TEMPORARY_OUTPUT or text.startswith("memory:")
        if temporary and rows * BYTES_PER_ROW + geometry_bytes > MOST_TEMPORARY_BYTES:
            raise QgsProcessingException(
                f"The result has {rows:,} rows or more, too much for a temporary layer. Save it to a file."
            )

    def file(self, name: str, style: styles.Style | None = None) -> Path:
        """The path to which the core is to write a raster, a network or an index."""
        output = self._outputs.get(name)
        if output is None or output.staged is None:
            raise QgsProcessingException(f"Give a file for the output {name}.")
        output.style = style
        return output.staged.path

    def geotiff(self, name: str, style: styles.Style | None) -> Path:
        """Give the file to which a raster output is written, which must be a GeoTIFF."""
        file = self.file(name, style)
        if file.suffix.lower() not in (".tif", ".tiff"):
            raise QgsProcessingException(f"The raster is a GeoTIFF, so its name must end in .tif, not {file.suffix}.")
        return file

    def write(
        self,
        name: str,
        tables: OutputTable | Iterable[OutputTable],
        wkb_type: QgsWkbTypes.Type,
        crs: QgsCoordinateReferenceSystem,
        style: styles.Style | None = None,
    ) -> None:
        """Write one table, or several with the same columns, if this output is wanted."""
        if not self.wanted(name):
            return
        output = self._outputs[name]
        output.style = style
        sink = None
        count = 0
        geometry_bytes = 0
        try:
            for table in [tables] if isinstance(tables, OutputTable) else tables:
                count += len(table)
                geometry_bytes += sum(len(wkb) for wkb in table.wkb or [] if wkb)
                self.check_room(name, count, geometry_bytes)
                if output.staged is not None and output.staged.path.suffix.lower() == ".csv":
                    table = _with_inert_text(table)
                if sink is None:
                    fields = _fields(table)
                    sink = self._sink(name, fields, wkb_type, crs)
                self._add(sink, fields, table, QgsWkbTypes.isMultiType(wkb_type))
            if sink is not None and not sink.flushBuffer():
                raise QgsProcessingException(f"Could not write the output {name}: {sink.lastError()}")
        finally:
            del sink  # closes the file, also when a traceback keeps this frame alive
        if output.staged is not None:
            output.staged.check_rows(count)
            output.staged.describe(self.metadata)

    def commit(self) -> dict[str, Any]:
        """Put the files in place, and have QGIS load and style what the user wants to see."""
        self._worker.check()
        run = uuid.uuid4().hex
        has_point = not is_empty(self._parameters.get("START_POINT"))
        sources = presentation.NO_SOURCES if has_point else self.sources_id
        for name, output in self._outputs.items():
            if output.staged is not None:
                output.result = output.staged.commit()
                self._load_later(name, output)
            # A post-processor on a layer that is not to be loaded would give models a phantom layer.
            if self._context.willLoadLayerOnCompletion(output.result):
                title = self._algorithm.parameterDefinition(name).description()
                details = ", ".join(self.details[::-1])
                look = presentation.Presentation(
                    title,
                    details,
                    output.style,
                    sources,
                    self.heading,
                    self.metadata,
                    run,
                    name == presentation.LEADING,
                )
                presentation.attach(self._context.layerToLoadOnCompletionDetails(output.result), look)
        return {name: output.result for name, output in self._outputs.items()}

    def discard(self) -> None:
        """Remove whatever was written aside."""
        for output in self._outputs.values():
            if output.staged is not None:
                output.staged.discard()

    def _text(self, value: Any) -> str:
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        return str(value) if value else ""

    def _stage(self, definition: Any, text: str, value: Any, inputs: list[str]) -> StagedFile | None:
        layer = None
        if text == QgsProcessing.TEMPORARY_OUTPUT:
            if definition.type() == "sink":
                return None
            text = definition.generateTemporaryDestination()
        elif isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
            return None  # the user chose to append to a layer
        elif text.startswith("ogr:dbname="):
            uri = QgsDataSourceUri(text.removeprefix("ogr:"))
            text = uri.database()
            layer = uri.table() or None
        elif re.match(r"\w{3,}:|/vsi", text.removeprefix("ogr:")):
            return None
        elif "|layername=" in text:
            text, layer = text.split("|layername=", 1)
        path = Path(text.removeprefix("ogr:"))
        if not path.suffix and not path.is_dir():
            path = path.with_suffix(f".{definition.defaultFileExtension()}")
        return StagedFile(path, layer, inputs)

    def _sink(
        self, name: str, fields: QgsFields, wkb_type: QgsWkbTypes.Type, crs: QgsCoordinateReferenceSystem
    ) -> QgsFeatureSink:
        output = self._outputs[name]
        destination = output.value
        if output.staged is not None:
            destination = QgsProcessingOutputLayerDefinition(str(output.staged.path))
            destination.createOptions = getattr(output.value, "createOptions", {})
        sink, output.result = self._algorithm.parameterAsSink(
            {name: destination}, name, self._context, fields, wkb_type, crs
        )
        if sink is None:
            raise QgsProcessingException(self._algorithm.invalidSinkError(self._parameters, name))
        return sink

    def _add(self, sink: QgsFeatureSink, fields: QgsFields, table: OutputTable, multi: bool) -> None:
        rows = zip(*(column.values for column in table.columns.values()), strict=True)
        for number, row in enumerate(rows):
            if number % ROWS_PER_CHECK == 0:
                self._worker.check()
            feature = QgsFeature(fields)
            feature.setAttributes(list(row))
            if table.wkb is not None and (wkb := table.wkb[number]) is not None:
                geometry = QgsGeometry()
                geometry.fromWkb(wkb)
                if multi:
                    geometry.convertToMultiType()
                feature.setGeometry(geometry)
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(f"Could not write a row of the result: {sink.lastError()}")

    def _load_later(self, name: str, output: _Output) -> None:
        project = getattr(output.value, "destinationProject", None)
        definition = self._algorithm.parameterDefinition(name)
        if project is not None and definition.type() != "fileDestination":
            title = output.value.destinationName or definition.description()
            self._context.addLayerToLoadOnCompletion(
                output.result, QgsProcessingContext.LayerDetails(title, project, name)
            )


def _with_inert_text(table: OutputTable) -> OutputTable:
    from ..quickpath_core.outputs.formats import inert

    columns = {
        name: replace(column, values=[inert(value) if isinstance(value, str) else value for value in column.values])
        for name, column in table.columns.items()
    }
    return replace(table, columns=columns)


def _fields(table: OutputTable) -> QgsFields:
    fields = QgsFields()
    for name, column in table.columns.items():
        if isinstance(column.kind, type):
            fields.append(compat.make_field(name, column.kind))
        else:
            # The input's type without its constraints: an id that is unique there repeats in a matrix.
            like = column.kind
            fields.append(
                QgsField(name, like.type(), like.typeName(), like.length(), like.precision(), "", like.subType())
            )
    return fields
