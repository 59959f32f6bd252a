"""Every difference between QGIS 3.22 and 4, and between Qt 5 and 6."""

from __future__ import annotations

import time
from typing import Any

from qgis.core import Qgis, QgsField, QgsProcessingFeatureSourceDefinition
from qgis.PyQt import QtCore, QtGui

# The names of a column's type in QMetaType and in QVariant.
_FIELD_TYPES = {
    bool: ("Bool", "Bool"),
    int: ("LongLong", "LongLong"),
    float: ("Double", "Double"),
    str: ("QString", "String"),
}


def make_field(name: str, kind: type) -> QgsField:
    """A field for values of the Python type `kind`."""
    new, old = _FIELD_TYPES[kind]
    if Qgis.QGIS_VERSION_INT >= 33800:
        return QgsField(name, getattr(QtCore.QMetaType.Type, new))
    return QgsField(name, getattr(QtCore.QVariant.Type, old))


def plain_values(values: list[Any]) -> list[Any]:
    """Attribute values without Qt's types: NULL, a QVariant on Qt 5, becomes None, and a date its ISO text."""
    return [value if type(value) in (str, int, float) else _plain(value) for value in values]


def _plain(value: Any) -> Any:
    if isinstance(value, (QtCore.QDate, QtCore.QTime, QtCore.QDateTime)):
        return value.toString(QtCore.Qt.DateFormat.ISODate)
    if isinstance(value, dict):  # a JSON field
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return plain_values(value)
    return None if isinstance(value, QtCore.QVariant) else value


def on_main_thread() -> bool:
    """Whether the project and the window may be touched."""
    return QtCore.QThread.currentThread() == QtCore.QCoreApplication.instance().thread()


def takes_every_feature(definition: QgsProcessingFeatureSourceDefinition) -> bool:
    """Whether no option of an input leaves features out. Filter expressions came with QGIS 3.32."""
    expression = getattr(definition, "filterExpression", "")
    return not definition.selectedFeaturesOnly and definition.featureLimit < 0 and not expression


def set_text_size(label: Any, points: int) -> None:
    """Set the size of a label in a layout. A label has a text format only since QGIS 3.24."""
    if hasattr(label, "textFormat"):
        text = label.textFormat()
        text.setSize(points)
        label.setTextFormat(text)
    else:
        font = label.font()
        font.setPointSize(points)
        label.setFont(font)


def list_report(icon: QtGui.QIcon, title: str, file: str) -> None:
    """Put a report into Processing's Results Viewer. Its list is not a stable part of QGIS, so it may be missing."""
    try:
        from processing.core.ProcessingResults import resultsList
    except ImportError:
        return
    resultsList.addResult(icon=icon, name=title, timestamp=time.localtime(), result=file)
