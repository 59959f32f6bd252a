"""An HTML report: a finding, maps, a curve, tables and an annex. It has no script and needs no other file."""

from .curves import Curve, curves_svg
from .page import Page, Picture, Table
from .prose import Prose
from .sketch import Marks, Sketch

__all__ = ["Curve", "Marks", "Page", "Picture", "Prose", "Sketch", "Table", "curves_svg"]
