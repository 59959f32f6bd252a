"""Results as users see them, the same for every solver: paths, tables, fields, rasters and layers."""
