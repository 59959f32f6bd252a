"""The values with which each form was last run, which the project keeps."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProject

from ..processing_provider import scenarios, studies

_LAYERS = ("source", "raster", "vector", "multilayer")  # the types of the parameters that take layers


def remember(algorithm: QgsProcessingAlgorithm, values: Mapping[str, Any], project: QgsProject) -> None:
    """Keep the plain values of a run. An output's file is not kept, so that no later run replaces it unasked."""
    kept = {
        name: value
        for name, value in values.items()
        if _is_plain(value) and not algorithm.parameterDefinition(name).isDestination()
    }
    project.writeEntry(scenarios.SCOPE, studies.FORMS, json.dumps(_all(project) | {algorithm.name(): kept}))


def remembered(algorithm: QgsProcessingAlgorithm, project: QgsProject) -> dict[str, Any]:
    """Give the last values, less those of layers and scenarios that are gone. The panel chooses the scenario."""
    kept = _all(project).get(algorithm.name())
    values = {}
    for name, value in kept.items() if isinstance(kept, dict) else ():
        definition = algorithm.parameterDefinition(name)
        if definition is None or definition.isDestination() or name == "SCENARIO" or not _is_plain(value):
            continue
        if definition.type() in _LAYERS:
            is_there = all(project.mapLayer(str(each)) or _is_file(each) for each in _listed(value))
        elif name.endswith(scenarios.SUFFIX):
            is_there = value in scenarios.names_in(project)
        else:
            is_there = True
        if is_there:
            values[name] = value
    return values


def _all(project: QgsProject) -> dict[str, Any]:
    try:
        return dict(json.loads(scenarios.entry(project, studies.FORMS) or "{}"))
    except (TypeError, ValueError):  # a damaged project must not keep a form from opening
        return {}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _is_plain(value: Any) -> bool:
    return all(isinstance(each, (str, int, float)) for each in _listed(value))


def _is_file(source: Any) -> bool:
    """A path to another computer is not tried, since a project can come from someone else."""
    path = str(source).partition("|")[0]
    return not path.replace("\\", "/").startswith("//") and os.path.isfile(path)
