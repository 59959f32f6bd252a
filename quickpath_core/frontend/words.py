"""Putting messages and results into words."""

from ..errors import RASTER_TOO_FINE
from ..outputs.formats import inert
from ..outputs.names import input_name
from ..outputs.phrases import climb, conditions, count_of, length, percent
from ..report import Note
from ..words.labels import LANGUAGES, Labels
from ..words.messages import Rows, Text, Wording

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
