"""A raster, such as a flood map or a land mask, as the polygons of its cells that are neither 0 nor empty."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ...errors import InputError
from ...model.frame import parse_crs
from ...report import Report
from ...runtime.memory import require
from ...words.messages import Text
from ..rasters import open_raster
from ..terrain.windows import cell_polygons, warn_of_bands

OVERLAP_CELLS = 1e-4  # by which they grow, so that no path slips between two that meet at a corner
BYTES_PER_MASK_CELL = 6
BYTE_FILL = 255  # marks the cells in a mask of two values, and mostly stands for no data beside others


def marked_cells(source: Any, option: str, report: Report) -> gpd.GeoDataFrame:
    """The polygons of the raster's cells above 0, in the raster's own CRS."""
    with open_raster(source, option) as raster:
        work = Text("Reading {cells:,} cells of {file}", cells=raster.whole.cells, file=raster.name)
        require(raster.whole.cells * BYTES_PER_MASK_CELL, work, "Cut the raster to the study area.")
        if raster.is_picture:
            template = "{file} is a colour image. Give `{option}` the raster that it was drawn from."
            raise InputError("picture as raster", template, file=raster.name, option=option)
        warn_of_bands(raster, option, report)
        marked = np.empty(raster.shape, dtype=bool)
        negative = 0
        filled = 0
        at_byte_fill = 0
        for strip in raster.whole.strips():
            values = raster.read(strip)
            fills = raster.undeclared_fills(values)
            marked[strip.slices] = (values > 0) & ~fills
            negative += int((values < 0).sum())
            filled += int(fills.sum())
            at_byte_fill += int((values == BYTE_FILL).sum())
    if option == "within" and not marked.any():
        template = "No cell of {file} holds a value above 0, so `within` leaves no ground. Choose another raster."
        raise InputError("empty layer", template, file=raster.name)
    if filled:
        template = (
            "{cells:,} cells of {file} hold a number that stands for no data, and do not count for `{option}`. Set it "
            "as the nodata value"
        )
        report.note("obstacles", template, warning=True, cells=filled, file=raster.name, option=option)
    if raster.dtype == np.uint8 and 0 < at_byte_fill < marked.sum():
        template = (
            "{cells:,} cells of {file} hold 255, and count for `{option}`. If that stands for no data, set it as the "
            "nodata value"
        )
        report.note("obstacles", template, warning=True, cells=at_byte_fill, file=raster.name, option=option)
    template = "`{option}` is the {cells:,} cells of {file} that hold a value above 0"
    report.note("obstacles", template, option=option, cells=int(marked.sum()), file=raster.name)
    if negative:
        template = "{cells:,} cells of {file} are below 0, and do not count for `{option}`"
        report.note("obstacles", template, warning=True, cells=negative, file=raster.name, option=option)
    if marked.size > 1 and marked.all() and option != "within":
        template = "Every cell of {file} counts for `{option}`. Give the free ground the value 0 or no data"
        report.note("obstacles", template, warning=True, file=raster.name, option=option)
    polygons = cell_polygons(marked, raster.name, Text("Cut the raster to the study area, or give it larger cells."))
    polygons = shapely.buffer(polygons, OVERLAP_CELLS, join_style="mitre")
    return gpd.GeoDataFrame(geometry=shapely.transform(polygons, raster.to_crs), crs=parse_crs(raster.crs))
