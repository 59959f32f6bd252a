"""A form's parameters as the values of a question in a study, in which every layer is a file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from processing.tools.dataobjects import createContext
from qgis.core import (
    QgsFeatureSink,
    QgsFeatureSource,
    QgsFields,
    QgsProcessingException,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..processing_provider import declared, studies
from ..processing_provider.job import Job
from ..processing_provider.layers import crs_text
from ..quickpath_core.questions.spec import Level
from .background import Log
from .project_layers import STUDY_OUTPUT, source_of

if TYPE_CHECKING:
    from ..processing_provider.algorithms.question import QuestionAlgorithm
    from ..quickpath_core import Scenario

COPIES = "Copies of layers"  # a folder among the results
COPIED = (
    "The study keeps a copy of '{name}' as it is now, since no file holds just that. If you change the layer, run this "
    "form again."
)


def asked(algorithm: QuestionAlgorithm, parameters: dict[str, Any], log: Log) -> tuple[Scenario, dict[str, Any]]:
    """Give the scenario and the values that the parameters stand for. The log tells of each layer that was copied."""
    job = Job(algorithm, parameters, createContext(log), log)
    given = declared.given(job, algorithm.INPUTS)
    values = {name: _plain(job, value) for name, value in given.items() if value is not None}
    values.pop("language", None)  # a study has one language for all its questions
    return job.scenarios["SCENARIO"], values


def copy_of(features: QgsFeatureSource, project: QgsProject) -> str:
    """Write a layer's features to a new file among the results, and give that file."""
    folder = studies.made_folder(project) / COPIES
    folder.mkdir(exist_ok=True)
    file = studies.unused(folder, file_name(features.sourceName()), ".gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.layerOptions = ["FID=quickpath_row"]  # a field named fid would become the key, and may hold a value twice
    fields: QgsFields = features.fields()
    writer = QgsVectorFileWriter.create(
        str(file), fields, features.wkbType(), features.sourceCrs(), project.transformContext(), options
    )
    try:
        is_open = writer.hasError() == QgsVectorFileWriter.WriterError.NoError
        if not is_open or not writer.addFeatures(features.getFeatures(), QgsFeatureSink.Flag.FastInsert):
            raise QgsProcessingException(f"Cannot copy '{features.sourceName()}' to {file}: {writer.errorMessage()}")
    finally:
        del writer  # closes the file
    return str(file)


def file_name(title: str) -> str:
    """Make a title fit for the name of a file on any system."""
    return " ".join(re.findall(r"[\w-]+", title))[:60].strip() or "Layer"


def _plain(job: Job, value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(job, each) for each in value]
    if isinstance(value, Level):
        return replace(value, facilities=_plain(job, value.facilities))
    if isinstance(value, declared.Chosen):
        return _layer(job, value.parameter) if value.parameter in job.sources else _point(job, value.parameter)
    return str(value) if isinstance(value, Path) else value


def _point(job: Job, name: str) -> Mapping[str, str]:
    crs = job.algorithm.parameterAsPointCrs(job.parameters, name, job.context)
    if not crs.isValid():
        raise QgsProcessingException(f"'{job.label(name)}' has no CRS. Pick the point on the map.")
    return {"wkt": job.algorithm.parameterAsPoint(job.parameters, name, job.context).asWkt(), "crs": crs_text(crs)}


def _layer(job: Job, name: str) -> str:
    """Give a layer's file, or a copy if the file does not hold what was chosen or is one that a rerun replaces."""
    layer = job.algorithm.parameterAsVectorLayer(job.parameters, name, job.context)
    is_whole = isinstance(job.parameters[name], str) or name in job.whole
    is_as_saved = layer is not None and is_whole and _is_as_saved(layer, job.sources[name][0].columns)
    if is_as_saved and not layer.customProperty(STUDY_OUTPUT) and (source := source_of(layer)) is not None:
        return source
    features = job.algorithm.parameterAsSource(job.parameters, name, job.context)
    job.feedback.pushInfo(COPIED.format(name=features.sourceName()))
    return copy_of(features, QgsProject.instance())


def _is_as_saved(layer: QgsVectorLayer, columns: list[str]) -> bool:
    """A joined or a virtual field is not in the file, and QGIS alone knows how it was told to read a text file."""
    fields = layer.fields()
    origins = {fields.fieldOrigin(fields.lookupField(column)) for column in columns}
    is_stored = origins <= {QgsFields.FieldOrigin.OriginProvider}
    return is_stored and layer.providerType() == "ogr" and not layer.isModified()
