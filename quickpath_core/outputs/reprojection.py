"""Showing a raster's picture in another CRS than the raster's own."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from ..arrays.types import Box
from ..errors import InputError
from ..model.frame import Frame
from .drawing import Image

PIXELS = 1200  # along each side of the new picture, so that even a few large cells keep straight edges


def box_in(box: Box, frame: Frame, crs: CRS) -> Box:
    """Give the box in `crs` around a box in the metric CRS."""
    west, south, east, north = np.subtract(box, np.tile(frame.origin, 2))
    outline = shapely.segmentize(shapely.box(west, south, east, north), max(east - west, north - south) / 50)
    bounds = gpd.GeoSeries(frame.geometries_to_user(np.array([outline])), crs=frame.crs).to_crs(crs).total_bounds
    if not np.isfinite(bounds).all():
        template = "The raster lies outside the area of {crs}. Choose another `crs`."
        raise InputError("unknown crs", template, crs=crs.name)
    return tuple(bounds.tolist())


def image_in(image: Image, frame: Frame, crs: CRS) -> Image:
    """Resample an image from the metric CRS. Each new pixel takes the value of the old pixel under its centre."""
    bounds = box_in(image.bounds, frame, crs)
    shares = (np.arange(PIXELS) + 0.5) / PIXELS
    x, y = np.meshgrid(bounds[0] + shares * (bounds[2] - bounds[0]), bounds[3] - shares * (bounds[3] - bounds[1]))
    metric = frame.to_local(np.column_stack([x.ravel(), y.ravel()]), crs) + frame.origin
    west, south, east, north = image.bounds
    rows, columns = image.classes.shape
    row = (north - metric[:, 1]) / (north - south) * rows
    column = (metric[:, 0] - west) / (east - west) * columns
    inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
    old_pixel = (row[inside].astype(np.intp), column[inside].astype(np.intp))
    minutes = np.full(x.size, np.nan)
    minutes[inside] = image.minutes[old_pixel]
    classes = np.zeros(x.size, dtype=np.uint8)
    classes[inside] = image.classes[old_pixel]
    return replace(image, minutes=minutes.reshape(x.shape), classes=classes.reshape(x.shape), bounds=bounds)
