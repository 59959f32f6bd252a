"""The times of one search as look-ups, rasters and polygons."""
