"""A made-up town to try QuickPath on, with no file to download."""

from .town import Town, valley_town

__all__ = ["Town", "valley_town"]
