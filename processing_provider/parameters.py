"""Short ways to declare a parameter. None can be declared without its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QVariant

Parameter: TypeAlias = QgsProcessingParameterDefinition

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
SHAPES = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = QgsProcessing.SourceType.TypeVector
FILES = QgsProcessing.SourceType.TypeFile

_NEEDED = " – needed "


def advanced(*parameters: Parameter) -> list[Parameter]:
    """Fold these away in the dialog."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def needed(parameter: Parameter, when: str) -> Parameter:
    """Say when an input is needed that QGIS marks as optional, because another can stand in for it."""
    parameter.setDescription(f"{parameter.description()}{_NEEDED}{when}")
    return parameter


def label(parameter: Parameter) -> str:
    """What messages call a parameter."""
    return parameter.description().partition(_NEEDED)[0]


def is_empty(value: object) -> bool:
    """Whether a parameter's value says that it is not set."""
    return value is None or isinstance(value, QVariant) or (isinstance(value, (str, list)) and not value)


def layer(name: str, label: str, help: str, types: Sequence[int], *, optional: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterFeatureSource(name, label, list(types), optional=optional), help)


def layers(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterMultipleLayers(name, label, SHAPES, optional=True), help)


def files(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterMultipleLayers(name, label, FILES, optional=True), help)


def raster(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterRasterLayer(name, label, optional=True), help)


def field(name: str, label: str, help: str, of: str) -> Parameter:
    return _helped(QgsProcessingParameterField(name, label, parentLayerParameterName=of, optional=True), help)


def point(name: str, label: str, help: str, *, optional: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterPoint(name, label, optional=optional), help)


def number(name: str, label: str, help: str, default: float | None = None) -> Parameter:
    """A number of 0 or more, optional if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, optional=default is None, minValue=0)
    parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    return _helped(parameter, help)


def count(name: str, label: str, help: str, default: int | None = None) -> Parameter:
    """Make a whole number of 1 or more, which is optional if it has no default."""
    kind = QgsProcessingParameterNumber.Type.Integer
    return _helped(QgsProcessingParameterNumber(name, label, kind, default, optional=default is None, minValue=1), help)


def choice(name: str, label: str, help: str, options: Sequence[str], default: int = 0) -> Parameter:
    return _helped(QgsProcessingParameterEnum(name, label, list(options), defaultValue=default), help)


def switch(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterBoolean(name, label, defaultValue=False), help)


def text(name: str, label: str, help: str, default: str | None = None) -> Parameter:
    return _helped(QgsProcessingParameterString(name, label, default, optional=default is None), help)


def crs(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterCrs(name, label, optional=True), help)


def extent(name: str, label: str, help: str) -> Parameter:
    return _helped(QgsProcessingParameterExtent(name, label, optional=True), help)


def file(name: str, label: str, help: str, kinds: str, *, optional: bool = True) -> Parameter:
    return _helped(QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds), help)


def sink(name: str, label: str, help: str, kind: int, *, optional: bool = False, by_default: bool = True) -> Parameter:
    parameter = QgsProcessingParameterFeatureSink(name, label, kind, optional=optional, createByDefault=by_default)
    return _helped(parameter, help)


def raster_output(name: str, label: str, help: str, *, optional: bool = False, by_default: bool = True) -> Parameter:
    parameter = QgsProcessingParameterRasterDestination(name, label, optional=optional, createByDefault=by_default)
    return _helped(parameter, help)


def file_output(
    name: str, label: str, help: str, kinds: str, *, optional: bool = False, by_default: bool = True
) -> Parameter:
    parameter = QgsProcessingParameterFileDestination(name, label, kinds, optional=optional, createByDefault=by_default)
    return _helped(parameter, help)


def _helped(parameter: Parameter, help: str) -> Parameter:
    parameter.setHelp(help)
    return parameter
