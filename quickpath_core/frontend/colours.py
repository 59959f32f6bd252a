"""The colours of the reports, so that a map in QGIS looks the same."""

from ..outputs.colours import BACKUP_COLOURS, CHANGE_CLASSES, CUT_OFF, NEWLY_REACHED, UNREACHED, change_labels, ramp
from ..planning.accessibility import access_classes

__all__ = [
    "BACKUP_COLOURS",
    "CHANGE_CLASSES",
    "CUT_OFF",
    "NEWLY_REACHED",
    "UNREACHED",
    "access_classes",
    "change_labels",
    "ramp",
]
