"""A one-page HTML report: a map, a curve, tables and assumptions. It has no script and needs no other file."""

from .curves import Curve, curves_svg
from .page import Page, Table
from .sketch import Marks, Sketch

__all__ = ["Curve", "Marks", "Page", "Sketch", "Table", "curves_svg"]
