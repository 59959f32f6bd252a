"""Putting messages and results into words."""

from ..errors import RASTER_TOO_FINE
from ..labels import LANGUAGES, Labels
from ..messages import Rows, Text, Wording
from ..outputs.counts import count_of
from ..outputs.names import input_name
from ..outputs.phrases import climb, conditions, length, percent
from ..outputs.text import inert
from ..report import Note

__all__ = [
    "LANGUAGES",
    "RASTER_TOO_FINE",
    "Labels",
    "Note",
    "Rows",
    "Text",
    "Wording",
    "climb",
    "conditions",
    "count_of",
    "inert",
    "input_name",
    "length",
    "percent",
]
