"""A made-up town to try QuickPath on, with no file to download."""

from .town import CORNER, Town, valley_town

__all__ = ["CORNER", "Town", "valley_town"]
