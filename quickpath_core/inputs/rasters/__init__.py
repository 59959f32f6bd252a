"""Opening a raster and reading it by window: through rasterio, or through GDAL's bindings where that is missing."""

from .opening import is_raster, open_raster
from .source import RasterSource, Window

__all__ = ["RasterSource", "Window", "is_raster", "open_raster"]
