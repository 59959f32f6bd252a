"""Opening a raster and reading it by window: through rasterio, or through GDAL's bindings where that is missing."""

from .opening import is_raster, open_raster, raster_files
from .source import RasterSource, Window
from .tiles import centred

__all__ = ["RasterSource", "Window", "centred", "is_raster", "open_raster", "raster_files"]
