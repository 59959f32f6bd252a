"""A made-up town to try QuickPath on, with no file to download."""

from .journeys import FILE_NAME as JOURNEYS_FILE
from .journeys import made_up_journeys
from .town import CORNER, Town, valley_town

__all__ = ["CORNER", "JOURNEYS_FILE", "Town", "made_up_journeys", "valley_town"]
