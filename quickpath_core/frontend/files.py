"""The formats of outputs, and replacing a file only once its successor is whole."""

from ..errors import naming_failures
from ..outputs.atomic import Replacement
from ..outputs.formats import LAYERS, PICTURES, RASTERS, TABLES, Target, missing
from ..storage.kinds import is_scenario

__all__ = [
    "LAYERS",
    "PICTURES",
    "RASTERS",
    "TABLES",
    "Replacement",
    "Target",
    "is_scenario",
    "missing",
    "naming_failures",
]
