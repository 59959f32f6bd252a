"""Reports, as HTML or for Word: a finding, maps, a curve, tables and an annex. A document joins several."""

from .blocks import Picture, Sheet, Table, legend
from .curves import Curve, curves_svg
from .document import Document
from .page import Page
from .prose import Prose
from .sketch import Marks, Sketch
from .writable import REPORTS

__all__ = [
    "REPORTS",
    "Curve",
    "Document",
    "Marks",
    "Page",
    "Picture",
    "Prose",
    "Sheet",
    "Sketch",
    "Table",
    "curves_svg",
    "legend",
]
