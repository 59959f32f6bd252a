"""Drawing results, and writing several of them as one step."""

from ..outputs.batch import Batch
from ..outputs.columns import is_layer, storable
from ..outputs.drawing import Drawing
from ..outputs.layers import check_sheet_size
from ..outputs.plot import ProfilePicture
from ..outputs.summary import Page
from ..outputs.tables import csv_text
from ..outputs.themes import draw_frame, draw_path, draw_raster
from ..results.path import path_between
from ..runtime.progress import Progress

__all__ = [
    "Batch",
    "Drawing",
    "Page",
    "ProfilePicture",
    "Progress",
    "check_sheet_size",
    "csv_text",
    "draw_frame",
    "draw_path",
    "draw_raster",
    "is_layer",
    "path_between",
    "storable",
]
